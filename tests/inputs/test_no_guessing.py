"""A circuit is read exactly as its language says. Where it shows signs of another reading, the user must choose."""

import re

import pytest
from pytest import approx
from qiskit import QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit.library import PauliGate
from qiskit.quantum_info import Clifford

from edp_catalog import InputError, evaluate, get_protocol, read_circuit

BENNETT = approx((0.768889, 0.838150), abs=5e-7)


def figures(program, fidelity=0.8, noise="werner", **flags):
    result = evaluate(read_circuit(program, **flags), fidelity, noise=noise)
    return result.success_probability, result.output_fidelity


def both_parties(before="", after="", definitions=""):
    return (
        f"OPENQASM 3.0;\n{definitions}\nqubit[4] q; bit[2] c;\nh q[0]; cx q[0], q[1]; h q[2]; cx q[2], q[3];\n"
        f"{before}\ncx q[0], q[2]; cx q[1], q[3];\nc[0] = measure q[2]; c[1] = measure q[3];\n{after}\n"
    )


@pytest.mark.parametrize(
    ("program", "pairs"),
    [
        (
            "qreg a[2]; qreg b[2]; creg d[1];\ncx a[0],a[1]; cx b[0],b[1]; cx a[1],b[1]; measure b[1] -> d[0];",
            "0-2,1-3",
        ),
        ("CX 0 1 3 2\nCX 2 1\nM 1 2\nDETECTOR rec[-2]", "0-3,1-2"),
        ("CX 0 1 2 3\nCX 1 4 3 4\nM 4", "0-2,1-3"),
        ("H 0 2\nCX 0 1 2 3\nCX 0 2 1 3\nCX 2 3\nM 3", "0-1,2-3"),
    ],
)
def test_halves_that_meet_only_to_compare_need_their_pairs(program, pairs):
    with pytest.raises(InputError, match=r"--pairs.*--parties 1"):
        read_circuit(program)
    assert figures(program, pairs=pairs) == BENNETT


def test_a_raw_pair_may_be_compared_by_a_gate_too():
    by_gates, plain = (
        read_circuit(f"CX 0 1 3 4\n{end}", pairs="0-3,1-4,2-5") for end in ("CX 1 4 2 5\nM 4 5", "M 1 4 2 5")
    )
    assert by_gates.protocol == plain.protocol


def test_a_comparison_by_feedforward():
    program = "qubit[4] q; bit seen; bit differ;\ncx q[0], q[2]; cx q[1], q[3]; seen = measure q[3];\n"
    assert figures(program + "if (seen) { x q[2]; }\ndiffer = measure q[2];", pairs="0-1,2-3") == BENNETT
    with pytest.raises(InputError, match="last gate"):
        read_circuit(program + "if (seen) { x q[2]; }\nh q[2]; h q[2]; differ = measure q[2];", pairs="0-1,2-3")


@pytest.mark.parametrize(
    ("program", "success"),
    [
        (
            "qreg data[3]; qreg ancilla[2]; creg s[2];\nreset ancilla; cx data[0], ancilla[0]; cx data[1], ancilla[0];"
            "cx data[1], ancilla[1]; cx data[2], ancilla[1]; measure ancilla -> s;",
            0.813333,
        ),
        ("RX 3\nCX 3 0 3 1\nMRX 3\nCX 3 1 3 2\nMX 3", 0.813333),
    ],
)
def test_qubits_that_alone_are_reset_are_named_as_ancillas(edp, file, program, success):
    message = edp.refusal("eval", file(program), "--fidelity", 0.9)
    assert "ancillas" in message and "--parties 1" in message
    checks = re.search("--stabilizer ([IXYZ,]+)", message)[1]
    found = edp.json("eval", "--stabilizer", checks, "--fidelity", 0.9)
    assert (found["success_probability"], found["output_fidelity"]) == approx((success, 0.9), abs=5e-7)
    assert edp.json("eval", file(program), "--fidelity", 0.9, "--parties", 1, "--compare", "no")["n"] == 5


@pytest.mark.parametrize(
    ("program", "sizes"),
    [
        ("CX 0 1 2 3\nM 1 3\nH 0 2\nCX 0 2\nM 2", (4, 1)),
        ("CX 0 1 2 3\nCX 0 2 1 3\nM 2 3", (4, 2)),
        ("CX 0 3 1 3 2 3\nM 3", (4, 3)),
        ("R 0 1 2\nCX 0 2 1 2\nM 2", (3, 2)),
        ("REPEAT 2 {\nR 1\nCX 0 1\nM 1\nH 0\n}", (3, 1)),
        ("CX 0 2 1 2\nMR 2\nH 0 1\nCX 0 2 1 2\nM 2", (4, 2)),
    ],
)
def test_ordinary_circuits_of_one_party_need_no_flag(program, sizes):
    protocol = read_circuit(program).protocol
    assert (protocol.n, protocol.k) == sizes


@pytest.mark.parametrize(
    "logic",
    [
        "bit ok; if (int[2](c) == 0 || int[2](c) == -1) ok = 1;",
        "bit ok; if (uint[2](c) == 0 || uint[2](c) == 3) ok = 1;",
        "int[2] s = c; int[8] wide = s; bool ok = wide == 0 || wide == -1;",
        "uint[2] u = c; bool ok = u == 0 || ~u == 0;",
        'bool ok = c == "00" || c == "11";',
        "def same(bit[2] r) -> bool { return r ^ 3; }\nbool ok = !same(c) || !bool(c);",
        "bit first = c[0]; bit bad = first ^ c[1];",
        "int k = 1.0 < 2.0; k = 3;",
        "bit ok = c[0] == c[1]; bit[2] raw = c;",
    ],
)
def test_classical_logic_has_the_widths_and_signs_of_the_specification(logic):
    assert figures(both_parties(after=logic)) == BENNETT


@pytest.mark.parametrize(
    ("logic", "message"),
    [
        ("bit ok; if (!c[0]) ok = 1;", "another accept rule"),
        ("bool ok = c[1];", "another accept rule"),
        ("bit[2] f; f[0] = c[0] ^ c[1]; f[1] = !c[0]; bit ok = !f[0];", "another accept rule"),
        ("bit ok; if (int[2](c) == 0 || int[2](c) == 3) ok = 1;", "another accept rule"),
        ("bit ok; if (int[8](c) == 0 || int[8](c) == 3) ok = 1;", r"2 bits cannot be cast to int\[8\]"),
        ("bit ok = uint[1](c);", r"does not fit into the 1 bits of uint\[1\]"),
        ("bool ok = uint[2](c) == -1;", "signed value with an unsigned"),
        ("uint[2] k = 3; k += 1;", r"4 does not fit into uint\[2\]"),
        ("for int[2] i in [0:3] { }", r"2 does not fit into int\[2\]"),
        ("angle[4] a = 1.0;", "type angle of that width"),
        ("angle a = pi; float f = a / 0.5;", "type angle"),
        ("def f() -> bit { return 1; }\nbit b = false && f();", "may or may not run"),
    ],
)
def test_other_flags_and_undefined_values_are_refused_by_name(logic, message):
    with pytest.raises(InputError, match=message):
        read_circuit(both_parties(after=logic))


def test_a_flag_in_one_partys_circuit_is_not_dropped():
    with pytest.raises(InputError, match="flag by one party's outcome"):
        read_circuit("qubit[2] q; bit c; bit ok;\ncx q[0], q[1]; c = measure q[1]; if (c) ok = 1;")


def test_an_angle_wraps_round_and_a_float_does_not():
    program = "qubit[2] q; {} a = 3 * pi / 2; a += a;\nry(a / 6) q; ry(pi / {}) q;\ncx q[0], q[1]; measure q[1];"
    turned = read_circuit("H 0 1\nCX 0 1\nM 1").stabilizer
    assert read_circuit(program.format("angle", 3)).stabilizer == turned
    assert read_circuit(program.format("float", 1)).stabilizer == turned


def test_a_files_own_gates_are_applied():
    sleep = both_parties("sleep q;", definitions="gate sleep a { h a; }")
    assert figures(sleep, noise="x=1,y=2,z=5")[1] == approx(0.9007, abs=5e-5)
    loop = both_parties("g q[0]; g q[1];", definitions="gate g a { for int i in [0:1] { h a; } }")
    assert figures(loop) == BENNETT


@pytest.mark.parametrize("export", [qasm2.dumps, qasm3.dumps])
def test_an_empty_register(export):
    circuit = QuantumCircuit(2, 1)
    circuit.add_register(QuantumRegister(0, "spare"))
    circuit.cx(0, 1), circuit.measure(1, 0)
    assert "[0] spare" in export(circuit) or "spare[0]" in export(circuit)
    assert figures(export(circuit)) == BENNETT


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("qreg q[2];\nrx(1.57) q; cx q[0], q[1]; measure q[1];", "1.57 is near π/2. If you mean that, write pi/2"),
        ("qreg q[2];\nrx(-3.14) q; cx q[0], q[1]; measure q[1];", "-3.14 is near -π. If you mean that, write -pi"),
        ("H 0 1\nCX 0 2 1 3\nMPP Z0*Z1 Z2*Z3\nDETECTOR rec[-1] rec[-2]", "--stabilizer"),
        ("MPP Z0*Z1", "--stabilizer"),
        ("from qiskit import QuantumCircuit\nhalf = QuantumCircuit(2, 1)\nhalf.cx(0, 1)\n", "qiskit.qasm3.dumps"),
    ],
)
def test_a_refusal_names_the_way_out(edp, file, content, advice):
    assert advice in edp.refusal("eval", file(content), "--fidelity", 0.8)


def test_qiskit_subcircuits_cliffords_and_pauli_gates():
    def named_alike(*gates):
        circuit = QuantumCircuit(1, name="turn")
        for gate in gates:
            getattr(circuit, gate)(0)
        return circuit

    check, inner = QuantumCircuit(2, 1), QuantumCircuit(2)
    inner.cx(0, 1), inner.append(PauliGate("XZ"), [0, 1])
    check.append(inner.to_gate(), [0, 1]), check.measure(1, 0)
    whole = QuantumCircuit(2, 1)
    whole.append(Clifford(named_alike("sx")), [0])
    # Two different gates of one name, which give the same as the Clifford.
    whole.append(named_alike("h").to_gate(), [1]), whole.append(named_alike("s", "h").to_gate(), [1])
    whole.append(PauliGate("ZY"), [0, 1])
    whole.append(check, [0, 1], [0])
    assert read_circuit(whole).protocol == get_protocol("dejmps")


def test_qiskits_export_of_a_pauli_gate():
    circuit = QuantumCircuit(2, 1)
    circuit.append(PauliGate("XY"), [0, 1]), circuit.cx(0, 1), circuit.measure(1, 0)
    assert figures(qasm2.dumps(circuit)) == BENNETT
