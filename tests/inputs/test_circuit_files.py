import re

import pytest
import stim
from exporters import protocol_of
from pytest import approx
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit import Qubit
from qiskit.circuit.library import CXGate
from qiskit.quantum_info import Clifford, Operator, Pauli
from qiskit_aer.noise import depolarizing_error

from edp_catalog import (
    InputError,
    evaluate,
    evaluate_circuit,
    get_protocol,
    parse_protocol,
    read_circuit,
    read_codes,
    to_stim,
)

QEVO = ("--fidelity", 0.9, "--gate-error", 0.009375, "--measurement-error", 0.01)
EXPEDIENT = "R 1 2\nCZ 0 1 1 2\nMRX 1 2\nTICK\nXCZ 0 1\nCZ 1 2\nH 1 2\nM 1 2\n"
V2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\n'
V3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[2] q;\n'


def test_a_circuit_with_reuse_is_evaluated_and_compared(edp, file):
    found = edp.json("eval", file(EXPEDIENT, "mine.stim"), *QEVO)
    assert found["circuit"] == get_protocol("expedient").circuit
    assert (found["output_fidelity"], found["n"], found["width"]) == (approx(0.980500, abs=5e-7), 5, 3)
    best = found["best_of_size"]
    assert (best["output_fidelity"], best["proved"]) == (approx(0.981307002722), True)
    assert best["gap"] == approx(best["output_fidelity"] - found["output_fidelity"])
    assert "0.000807 lower in fidelity" in edp.text("eval", "--file", "mine.stim", *QEVO)
    assert "not compared" in edp.text("eval", "mine.stim", *QEVO, *["--fidelity", 0.8] * 4)
    assert edp.json("eval", "mine.stim", "--fidelity", 0.9)["yield"] > 0


def test_a_long_narrow_circuit(file):
    (code,) = read_codes(file("REPEAT 20 {\nCX 0 1\nMR 1\nH 0\n}"))
    found = evaluate_circuit(code, 0.95, gate_error=0.001)
    assert (code.stabilizer.n, found.width, found.two_qudit_gates) == (21, 2, 20)
    assert 0.95 < found.output_fidelity < 0.99


def test_every_unitary_of_stim_gives_the_protocol_of_its_tableau(file):
    for name, gate in stim.gate_data().items():
        if gate.is_unitary and not gate.takes_pauli_targets:
            circuit = stim.Circuit(f"CX 0 1 2 0\n{name} 0 1\nCZ 1 2\nS 0\nCY 0 1")
            back = circuit.to_tableau().inverse()
            expected = parse_protocol([back.y_output(0), back.x_output(2)], back.x_output(1), back.z_output(1))
            assert read_codes(file(f"{circuit}\nMY 0\nMX 2"))[0].protocol == expected, name


@pytest.mark.parametrize("writer", [qasm2, qasm3])
def test_qiskit_programs_give_the_protocol_of_their_clifford(file, writer):
    pi = 3.141592653589793
    gates = [(name, ()) for name in ("h", "s", "sdg", "sx", "sxdg", "y", "id")]
    gates += [(name, (turns * pi / 2,)) for name in ("rx", "ry", "rz", "p") for turns in (1, 2, -1)]
    gates += [
        ("u", angles) for angles in ((pi / 2, 0, pi), (pi / 2, pi / 2, 0), (0, pi / 4, pi / 4), (pi, 0.75 * pi, pi / 4))
    ]
    pairs = [(name, ()) for name in ("cx", "cy", "cz", "swap", "iswap", "ecr", "dcx")]
    pairs += [
        ("cp", (pi,)),
        ("crz", (pi,)),
        ("rzz", (pi / 2,)),
        ("rxx", (-pi / 2,)),
        ("ryy", (pi / 2,)),
        ("rzz", (pi,)),
    ]
    for name, angles in gates + pairs:
        circuit = QuantumCircuit(3, 1)
        circuit.cx(0, 1)
        circuit.cz(1, 2)
        getattr(circuit, name)(*angles, *((0, 1) if (name, angles) in pairs else (1,)))
        circuit.cy(1, 0)
        circuit.cx(1, 2)
        clifford = Clifford.from_operator(Operator(circuit))
        rows = [
            Pauli(word[::-1]).evolve(clifford).to_label().lstrip("-")[::-1]
            for word in ("IIZ", "XII", "IXI", "ZII", "IZI")
        ]
        circuit.barrier()
        circuit.measure(2, 0)
        assert read_codes(file(writer.dumps(circuit)))[0].protocol == parse_protocol(rows[:1], rows[1:3], rows[3:]), (
            name
        )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("CX 0 1\nT 0\nM 1", "gate T is no Clifford"),
        ("OPENQASM 2.0; qreg q[2]; t q[0]; measure q[1] -> c[0];", "gate t is no Clifford"),
        ("OPENQASM 3; qubit[2] q; rz(pi/4) q[0];", r"gate rz\(0.785398\) is no Clifford"),
        ("OPENQASM 3; qubit[3] q; ccx q[0], q[1], q[2];", "gate ccx is no Clifford"),
        ("OPENQASM 3; qubit[2] q; ctrl @ s q[0], q[1];", "gate ctrl @ s is no Clifford"),
        ("OPENQASM 2.0; qreg q[2]; creg c[1]; measure q[1] -> c[0]; if(c==1) x q[0];", "no conditions"),
        ("OPENQASM 2.0; qreg q[2]; cx q[0], q[2];", "no qubit"),
        ("OPENQASM 2.0; qreg q[2]; gate g a { g a; } g q[0];", "too deeply"),
        ("CX 0 1\nM 1\nCX 0 1\nM 1", "Reset it"),
        ("CX 0 1\nR 1\nCX 0 1\nM 1", "throws a pair away"),
        ("CX 0 1\nDEPOLARIZE2(0.01) 0 1\nM 1", "--gate-error"),
        ("CX 0 1\nM(0.01) 1", "--gate-error"),
        ("CX 0 1\nM 0 1", "measures 2 of its 2"),
        ("CX 0 1", "measures 0 of its 2"),
        ("CX 0 1\nMPP Z0*Z1", "Line 2.*product of Paulis"),
        ("CX 0 1\nM 1\nCX rec[-2] 0", "Line 3.*was not made"),
        ("CX 0 1 0 2\nM 1 2\nDETECTOR rec[-1] rec[-2]", "Line 3.*another accept rule"),
        ("CX 0 1 0 2\nM 1\nM 2\nOBSERVABLE_INCLUDE(0) rec[-1]", "Line 3.*last measurement of the output"),
        ("CX 0 1\nM 1\nH[open 0", "Line 3.*not valid Stim"),
        ("REPEAT 2 {\nCX 0 1\nMR 1", "Line 1.*never closed"),
        (f"{V2}creg c[1]\nh q;\ncx q[0], q[1];", "Line 5.*missing ;"),
        (f"{V2}qreg a[0];\ncx q[0], a;", "Line 4.*positive"),
        (f"{V3}qubit[0] a;\ncx q[0], a;", "Line 4.*1 to 10,000 qubits"),
        (f"{V3}ry(1/2*pi) q;", "Line 4.*1/2 is arithmetic on whole numbers"),
        (f"{V3}ry(pi/2^1) q;", r"Line 4.*\*\* and not"),
        (f"{V3}#pragma braket noise bit_flip(0.05) q[1]", "Line 4.*adds noise"),
        (f"{V3}#pragma braket result expectation z(q[0])", "Line 4.*could act on qubits"),
        (f"{V3}@error depolarize q\nh q;", "Line 4.*annotation could act"),
        (f'{V3}include "mine.inc";', "Line 4.*not opened"),
        (f"{V3}input float a;", "Line 4.*not read"),
        (f"{V3}qubit[2] q;", "Line 4.*declared twice"),
        (f"{V3}cx q[0], q[0];", "Line 4.*twice"),
        (f"{V3}h q[0], q[1];", "Line 4.*wrong number"),
        (f"{V3}ctrl @ U(pi, 0, pi) q[0], q[1];", "Line 4.*differ on the phase"),
        (f"{V3}bit c; while (!c) {{ c = measure q[1]; }}", "Line 4.*one pass"),
        (f"{V3}bit[2] c = measure q[1]; c = measure q[0];", "Line 4.*one bit for each"),
        (f"{V3}h q[0];\nt q[1];\nh q[1];\ncz q[0], q[1];", "Line 5.*gate t is no Clifford.*before it is compiled"),
        (f"{V2}opaque magic a, b;\nmagic q[0], q[1];", "Line 5.*gate magic"),
        ("REPEAT 99999999999 {\nCX 0 1\n}", "more than"),
    ],
)
def test_what_is_no_protocol_is_refused(file, content, message):
    with pytest.raises(InputError, match=message):
        read_codes(file(content))


def test_a_measurement_in_a_declaration_counts(file):
    text = "OPENQASM 3;\npragma mine\nqubit[3] q; bit a; cx q[0], q[1]; cx q[0], q[2]; a = measure q[1];"
    assert read_codes(file(f"{text} bit b = measure q[2];"))[0].stabilizer.generators == ("ZIZ", "IZZ")


@pytest.mark.parametrize(
    "body",
    [
        "rx(pi/2) q; delay[100dt] q[0]; cx q[0], q[1]; measure q[1];",
        "v q[0]; v q[1]; cnot q[0], q[1]; measure q[1];",
        "pow(0.5) @ x q; ctrl @ x q[0], q[1]; measure q[1];",
        "inv @ sxdg q; negctrl @ x q[0], q[1]; measure q[-1];",
        "h q; t q; t q; h q; cx q[0], q[1]; rz(0.3) q[1]; measure q[1];",
        "sx q; rz(0.7) q[0]; rx(0.2) q[1]; cx q[0], q[1]; rz(-0.7) q[0]; rx(-0.2) q[1]; measure q[1];",
        "const int n = 2; for int i in [0:n - 1] { rx(1.5708) q[i]; } let b = q[1]; box { cx q[0], b; } measure b;",
        "def mx(qubit a) -> bit { bit b; h a; measure a -> b; h a; return b; } sx q; h q[1]; cz q[0], q[1]; "
        "bit c = mx(q[1]) ^ 1;",
        "gate half(t) a { rx(t / 2) a; } half(2 * arcsin(1)) q; cx q[0], q[1]; measure q[1];",
        "\n#pragma braket unitary([[0.70710678, -0.70710678im], [-0.70710678im, 0.70710678]]) q[0]\n"
        "sx q[1]; cnot q[0], q[1]; measure q[1];",
    ],
)
def test_ways_to_write_dejmps(body):
    assert read_circuit(V3 + body).protocol.circuit == get_protocol("dejmps").circuit


@pytest.mark.parametrize(
    "body",
    [
        "opaque delay(t) a; rx(1/2*pi) q; delay(20) q[0]; CX q[0], q[1];",
        "gate box(angle) in { U(angle, -pi/2, pi/2) in; } box(-2^2 * -pi/8) q; cx q[0], q[1];",
        "U1q(0.5*pi, 0) q; h q[1]; ZZ q[0], q[1]; sdg q; h q[1];",
    ],
)
def test_version_2_has_its_own_words_and_arithmetic(body):
    program = f"{V2}creg output[1]; {body} measure q[1] -> output[0];"
    assert read_circuit(program).protocol.circuit == get_protocol("dejmps").circuit


def figures(program, fidelity, **settings):
    found = evaluate_circuit(read_circuit(program), fidelity, **settings)
    return found.two_qudit_gates, round(found.success_probability, 6), round(found.output_fidelity, 6)


RZX = "gate rzx(t) a, b { h b; cx a, b; rz(t) b; cx a, b; h b; }\n"


def test_a_defined_gate_is_charged_the_cnots_that_its_matrix_needs():
    ecr = f"{V2}{RZX}gate ecr a, b {{ rzx(pi/4) a, b; x a; rzx(-pi/4) a, b; }} ecr q[0], q[1]; measure q[1];"
    assert figures(ecr, 0.8) == (1, 0.768889, 0.838150)
    rzx = f"{V2}{RZX}sx q; rzx(pi/2) q[0], q[1]; sdg q[0]; sxdg q[1]; measure q[1];"
    assert figures(rzx, 0.9, gate_error=0.01) == (1, 0.867586, 0.918124)


def test_a_files_own_definition_goes_before_the_usual_one():
    """This rzz(π/2) is Z⊗Z, which needs no CNOT. The same two CNOTs are charged where they are gates of the circuit."""
    body, settings = "cx {0}, {1}; rz(2 * {2}) {1}; cx {0}, {1};", {"noise": "z=1", "gate_error": 0.01}
    defined = f"{V3}gate rzz(t) a, b {{ {body.format(*'abt')} }} h q; rzz(pi/2) q[0], q[1]; h q; measure q[1];"
    assert figures(defined, 0.9, **settings) == (0, 1, 0.9)
    assert "rzz(1.5708) counted as 0 CNOTs" in read_circuit(defined).note
    written_out = f"{V3}h q; {body.format('q[0]', 'q[1]', 'pi/2')} h q; measure q[1];"
    assert figures(written_out, 0.9, **settings)[2] == 0.886061


@pytest.mark.parametrize(
    ("body", "cnots"),
    [
        ("cx a, b; cx b, c;", 2),
        ("cx a, b; cx b, c; cx a, b; cx b, c;", 1),
        ("ccx a, b, c; x a; ccx a, b, c;", 1),
        ("swap a, b; swap b, c;", 6),
    ],
)
def test_gates_on_three_qubits(body, cnots):
    start, end = "OPENQASM 3; qubit[3] q;", "measure q[2];"
    code = read_circuit(f"{start} gate g a, b, c {{ {body} }} g q[0], q[1], q[2]; {end}")
    on_q = re.sub(r"\b[abc]\b", lambda name: f"q[{'abc'.index(name[0])}]", body)
    unitary = Operator(qasm3.loads(f'OPENQASM 3; include "stdgates.inc"; qubit[3] q; {on_q}'))
    assert (code.protocol, len(code.protocol.couplings)) == (protocol_of(unitary.reverse_qargs().data), cnots)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("text", ["CX 1 0\nMRX 1", "RX 0 1\nCX 1 0\nMRY 1\nH 0\nSQRT_XX 1 0\nMX !1\nTICK"])
def test_stims_openqasm_is_read_as_its_circuit(text, version):
    circuit = stim.Circuit(text)
    assert (
        read_circuit(circuit.to_qasm(open_qasm_version=version)).protocol.circuit
        == read_circuit(circuit).protocol.circuit
    )


def test_a_turn_after_the_last_reset_makes_no_pair():
    program = f"{V2}cx q[1], q[0]; h q[1]; measure q[1]; reset q[1]; h q[1];"
    assert figures(program, 0.9, noise="z=1", gate_error=0.01)[::2] == (1, 0.978179)


@pytest.mark.parametrize(
    "text", ["CX[a] 0 1\nM[b#] 1", "stim.Circuit('''\n    CX 0 1\n    M 1\n''')", "SPP Z0*X1\nS 0\nSQRT_X 1\nMPP Z1"]
)
def test_more_of_stims_language(file, text):
    assert read_codes(file(text))[0].protocol.circuit == "2.2.1.3-c-1.0z1x"


def test_what_is_skipped_is_said(edp, file):
    path = file(f"{V3}pragma mine\ndelay[1us] q;\ncx q[0], q[1]; measure q[1];")
    assert "skipped the pragma in line 4, the delay in line 5" in edp("show", path).err


def test_python_takes_the_circuits_of_stim_and_qiskit():
    theirs = QuantumCircuit(QuantumRegister(1, "keep"), [Qubit()], ClassicalRegister(1))
    theirs.sx([0, 1])
    theirs.unitary(Operator(CXGate()), [0, 1])
    theirs.measure(1, 0)
    for circuit in (theirs, stim.Circuit("SQRT_X 0 1\nCX 0 1\nM 1")):
        assert evaluate(circuit, 0.8) == evaluate("qpa", 0.8)
        assert evaluate_circuit(circuit, 0.8, gate_error=0.01) == evaluate_circuit("qpa", 0.8, gate_error=0.01)
        assert to_stim(circuit) == to_stim("qpa")
    theirs.append(depolarizing_error(0.1, 1), [0])
    with pytest.raises(InputError):
        evaluate(theirs, 0.8)


def test_plot_takes_circuit_files(edp, file):
    file("SQRT_X 0 1\nCX 0 1\nM 1", "one.stim")
    file("SQRT_X 0 1\nSQRT_X_DAG 2 3\nCX 0 1 2 3\nM 1 3", "both.stim")

    def curve(name, *flags):
        return [row["yield"] for row in edp.json("plot", name, *flags, "--no-optimum") if row["curve"] == name]

    assert curve("one.stim") == curve("both.stim", "--pairs", "0-2,1-3") == curve("qpa") != []
    assert "--pairs" in edp.refusal("plot", "both.stim", "--no-optimum")
