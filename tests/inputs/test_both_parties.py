import random
from contextlib import suppress
from itertools import product

import numpy as np
import pytest
import stim
from pytest import approx
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap
from support import random_protocol, slow_but_for

from edp_catalog import (
    InputError,
    evaluate,
    evaluate_circuit,
    get_protocol,
    parse_protocol,
    read_circuit,
    read_codes,
    synthesize,
)
from edp_catalog.circuits.programs import stim_unitary

PREPARED = "H 0 2\nCX 0 1 2 3\n"
CHECKED = f"{PREPARED}CX 0 2 1 3\nM 2 3\n"
QASM = """OPENQASM 3.0;
include "stdgates.inc";
qubit[4] q; bit[2] c;
h q[0]; cx q[0], q[1]; h q[2]; cx q[2], q[3];
rx(pi/2) q[{0, 2}]; rx(-pi/2) q[{1, 3}];
cx q[0], q[2]; cx q[1], q[3];
c = measure q[2:3];
"""
THREE = """OPENQASM 3.0;
qubit[3] a; qubit[3] b; qubit spare; bit[2] x; bit[2] y;
h a; cx a, b;
cx a[0], a[1:2]; cx b[0], b[1:2];
x = measure a[1:2]; y = measure b[1:2];
"""


def figures(code, fidelity=0.8):
    found = evaluate(code, fidelity)
    return found.protocol.n, found.protocol.k, round(found.success_probability, 6), round(found.output_fidelity, 6)


def test_a_published_circuit_is_read_as_both_parties(edp, file):
    result = edp("eval", file(QASM, "dejmps.qasm"), "--fidelity", 0.8)
    for words in ("[[2,1]]", "0.768888889", "0.838150289"):
        assert words in result.out
    for words in ("Alice has the qubits 0, 2 and Bob 1, 3", "0-1, 2-3 prepared as phi+ by line 4", "of 2-3 agree"):
        assert words in result.err
    assert read_circuit(QASM).protocol.circuit == get_protocol("dejmps").circuit


def test_double_selection():
    text = "H 0 2 4\nCX 0 1 2 3 4 5\nTICK\nCX 0 2 1 3\nCX 4 2 5 3\nM 2 3\nMX 4 5\n"
    for detectors in ("", "DETECTOR rec[-1] rec[-2]\nDETECTOR rec[-1] rec[-2] rec[-3] rec[-4]"):
        assert figures(stim.Circuit(text + detectors)) == (3, 1, 0.581630, 0.887417)


def test_pairs_that_are_not_prepared_must_be_named(edp, file):
    path = file("OPENQASM 3; qubit[2] left; qubit[2] right; cx left[1], left[0]; cx right[0], right[1];"
                "measure left[0]; measure right[1];")  # fmt: skip
    question = ("eval", path, "--fidelity", 0.8, "--compare", "no")
    assert "mirrored halves" in edp.refusal(*question)
    for pairs in ("0-3,1-2", "left[0] - right[1], 2-1"):
        found = edp.json(*question, "--pairs", pairs)
        assert (found["n"], found["success_probability"], found["output_fidelity"]) == approx((2, 0.768889, 0.838150))
    assert edp.json(*question, "--parties", 1)["n"] == 4
    assert edp.json("import", path, "--pairs", "0-3,1-2", "--grid", "0.8:0.8:1")[0]["label"] == found["label"]
    for flags, message in [
        ("--pairs 0-2,1-3", "only one party measures"),
        ("--pairs 0-1,2-3", "crosses"),
        ("--pairs 0-3", "no half of a Bell pair"),
        ("--pairs 0-3,1-3", "twice"),
        ("--pairs 0-3,1-4", "does not have"),
        ("--pairs 0,3", "names no pairs"),
        ("--pairs 0-3,1-2 --parties 1", "Leave out"),
        ("--parties 2", "prepares no Bell pairs"),
    ]:
        assert message in edp.refusal(*question, *flags.split())
    assert "Give one" in edp.refusal("show", "qpa", "--pairs", "0-1")
    assert "no program" in edp.refusal("show", "--file", file("ZZ"), "--parties", 1)


def test_register_names_prove_nothing():
    code = read_circuit("OPENQASM 3; qubit alice; qubit bob; cx alice, bob; measure bob;")
    assert (code.stabilizer.n, code.reading.format) == (2, "one party's circuit in OpenQASM")


@pytest.mark.parametrize(
    "text",
    [
        "H 0\nCX 0 1\nM 1",
        "SQRT_X 0 1 2 3\nCX 0 1 2 3\nM 1 3\nSQRT_X 0 2\nCX 0 2\nM 2",
        "H 0 2\nCX 0 1 2 3\nM 1 3\nCX 0 2\nM 2",
    ],
)
def test_one_party_may_start_with_gates_that_would_entangle(text):
    assert read_circuit(text).protocol == read_circuit(text, parties=1).protocol


PREPARATIONS = [
    "H {a}\nCX {a} {b}",
    "X {b}\nH {b}\nCX {b} {a}",
    "RX {a}\nR {b}\nCX {a} {b}\nY {a}",
    "H {a} {b}\nCZ {a} {b}\nH {b}\nX {a}",
    "SQRT_XX {a} {b}\nS {a}",
]
SINGLES = {"H": "H", "S": "S_DAG", "SQRT_X": "SQRT_X", "C_XYZ": "C_XYZ", "Y": "I"}
DOUBLES = {"CX": "CX", "CZ": "CZ", "CY": "CY", "XCY": "XCY", "SQRT_ZZ": "SQRT_ZZ_DAG", "ISWAP": "ISWAP"}


def random_program(draw, n):
    """Pairs are made on shuffled qubits, and a measured one gives its qubits to the next. `{i}` follows pair i."""
    qubits = draw.sample(range(8), 8)
    free, held, lines, detectors = [qubits[0:2], qubits[2:4], qubits[4:6]], [], [], []
    for made in range(n + 2):
        if made < n:
            held.append(free.pop())
            a, b = held[-1]
            lines += [f"R {a} {b}", draw.choice(PREPARATIONS).format(a=a, b=b), f"{{{made}}} {b}", "TICK"]
        for _ in range(3 if len(held) > 1 else 0):
            for gates, pairs in ((SINGLES, draw.sample(held, 1)), (DOUBLES, draw.sample(held, 2))):
                names = draw.choice(list(gates.items()))
                lines += [f"{names[side]} {' '.join(str(pair[side]) for pair in pairs)}" for side in (0, 1)]
        if len(held) == 3 or (made >= n and len(held) > 1):
            free.append(held.pop(draw.randrange(len(held))))
            lines.append(f"{draw.choice(['M', 'MX', 'MRY'])} {free[-1][0]} {free[-1][1]}")
            detectors.append("DETECTOR rec[-1] rec[-2]")
            lines += detectors[-1:]
    return "\n".join(lines), held[0]


@pytest.mark.parametrize("seed", range(12))
def test_stim_finds_the_same_figures_by_trying_every_raw_error(seed):
    draw, weights = random.Random(seed), {"I": 0.7, "X": 0.02, "Y": 0.08, "Z": 0.2}
    n = draw.choice([2, 3, 4])
    program, (a, b) = random_program(draw, n)
    readout = f"\nMPP Z{a}*Z{b} X{a}*X{b}\nOBSERVABLE_INCLUDE(0) rec[-2]\nOBSERVABLE_INCLUDE(1) rec[-1]"
    expected = dict.fromkeys("IXZY", 0.0)
    for errors in product(weights, repeat=n):
        circuit = stim.Circuit(program.format(*(e if e == "I" else f"{e}_ERROR(1)" for e in errors)) + readout)
        (fired,), (flips,) = circuit.compile_detector_sampler().sample(1, separate_observables=True)
        if not fired.any():
            expected["IXZY"[flips[0] + 2 * flips[1]]] += np.prod([weights[error] for error in errors])
    clean = "\n".join(line for line in program.split("\n") if not line.startswith("{"))
    found = evaluate_circuit(read_circuit(clean), 0.7, noise="x=1,y=4,z=10")
    assert {e: found.success_probability * found.output_state.get(e, 0) for e in expected} == approx(expected)


def test_the_rule_is_what_perfect_pairs_give():
    singlets = read_circuit("X 0 1 2 3\n" + CHECKED)
    assert "prepared as psi-" in singlets.note and "of 2-3 agree" in singlets.note and "0-1 as psi+" in singlets.note
    assert "of 2-3 differ" in read_circuit("X 3\n" + CHECKED).note
    assert "of 2-3 differ" in read_circuit(f"{PREPARED}CX 0 2 1 3\nX 2\nM 2 3").note


@pytest.mark.parametrize(
    "logic",
    [
        "bit flag = (x[0] ^ y[0]) | (x[1] ^ y[1]);",
        "bool good = x == y;",
        "bit[2] d = x ^ y; bit good; if (d == 0) good = 1;",
        "int flag = 0; for int i in [0:1] { if (x[i] != y[i]) { flag = 1; } }",
        "bit flag; if (x == 0 && y == 0 || x == 1 && y == 1 || x == 2 && y == 2 || x == 3 && y == 3) {} else flag = 1;",
        "cx a[1:2], b[1:2]; bit[2] d = measure b[1:2]; if (d != 0) x spare; bit flag = measure spare;",
        "bit[2] d = x ^ y; bit unused = measure spare;",
    ],
)
def test_logic_that_asks_for_agreement_is_the_usual_rule(logic):
    assert read_circuit(THREE + logic).protocol.circuit == read_circuit(THREE).protocol.circuit


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{THREE}bit flag = x[0] ^ y[0];", r"Line 5.*a\[2\] and b\[2\], which is never compared"),
        (f"{THREE}bit flag = (x[0] ^ y[0]) & (x[1] ^ y[1]);", "Line 6.*another accept rule"),
        (f"{THREE}bit[2] d = x ^ y;\nbit good = d != 3;", "Line 7.*another accept rule"),
        (f"{THREE}bit[2] d = x ^ y; bit flag = d[0];", "Line 5.*never compared"),
        (f"{PREPARED}SWAP 1 2\nCX 0 1 2 3\nM 1 3", "swapped about for a device"),
        (f"{THREE}bit good = x == 0 && y == 0;", "Line 6.*random.*another accept rule"),
        (f"{THREE}if ((x ^ y) == 3) x b[0];", "Line 6.*corrects errors"),
        (f"{THREE}if (x[0]) z b[0];", "Line 6.*random"),
        (f"{THREE}if (x == y) h b[0];", "Line 6.*only a Pauli correction"),
        (
            f"{THREE}measure a[0];\nmeasure b[0];",
            "3 of its 3 pairs, as in lines 5, 6, 7.*last measurement of the output",
        ),
        (f"{THREE}cx a[0], b[0]; h a[0];\nmeasure a[0]; measure b[0];", "Line 6.*crosses"),
        (f"{CHECKED}DETECTOR rec[-1]", "Line 5.*random"),
        (f"{CHECKED}DETECTOR rec[-1] rec[-2]\nM 0 1", "Line 6.*last measurement of the output"),
        (f"{CHECKED}M 0 1\nOBSERVABLE_INCLUDE(0) rec[-1] rec[-2]", "Line 5.*last measurement of the output"),
        (f"{CHECKED}CX 2 0", "Line 5.*joins a measured qubit"),
        (f"{CHECKED}H 0", "Line 5.*none of the four Bell states"),
        (f"{CHECKED}MPP Z0*Z1", "Line 5.*product of Paulis"),
        (f"{PREPARED}CX 0 2\nCX 1 2\nM 2 3", "Line 4.*crosses.*--parties 1"),
        (f"{PREPARED}CX 0 2\nM 2 3", "Line 4.*random"),
        (f"{PREPARED}CX 0 2 1 3\nM 2\nMX 3", "Line 5.*random"),
        (f"{PREPARED}CX 0 2 1 3\nM 2", "Line 4.*only one party"),
        (f"{PREPARED}CX 0 2 1 3\nCX 2 4 3 4\nM 4", "Line 4.*no half of a Bell pair"),
        (f"{PREPARED}CX 0 2 1 3\nR 2 3", "Line 4.*throws a pair away"),
        ("H 0 1 2 3\nCZ 0 1 2 3\nCX 0 2 3 1\nM 2\nMX 3", "Line 2.*not clear when it is one of the four"),
        (f"{PREPARED}CX 0 2 1 3\nX_ERROR(0.1) 2 3\nM 2 3", "Line 4.*outside the model"),
        (f"{PREPARED}E(0.1) X1 X3\nCX 0 2 1 3\nM 2 3", "Line 3.*outside the model"),
        (f"X_ERROR(0.1) 0\n{CHECKED}", "Line 1.*outside the model"),
        (f"{PREPARED}CX 0 2 1 3\nDEPOLARIZE2(0.1) 0 2\nM 2 3", "Line 4.*not the same at every CNOT"),
        (f"{PREPARED}CX 0 2 1 3\nM(0.1) 2\nM 3", "Line 4.*not the same at every measurement"),
        ("H 0\nCX 0 1 2 3\nCX 0 2 1 3\nM 2 3", "Line 2.*qubit 2 is no half of a Bell pair"),
        ("CX 0 1 2 3\nM 0 1 2 3", "mirrored halves"),
    ],
)
def test_what_is_not_modelled_is_named_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        read_circuit(text)


def test_quantinuums_logic_in_version_2():
    program = "OPENQASM 2.0; qreg q[4]; creg c[3]; h q[0]; cx q[0], q[1]; h q[2]; cx q[2], q[3]; cx q[0], q[2];"
    program += "cx q[1], q[3]; measure q[2] -> c[0]; measure q[3] -> c[1]; c[2] = (c[0] ^ c[1]);"
    assert figures(read_circuit(program)) == (2, 1, 0.768889, 0.838150)


def bbpssw_in_qiskit(barrier):
    circuit = QuantumCircuit(4, 2)
    circuit.h([0, 2])
    circuit.cx([0, 2], [1, 3])
    if barrier:
        circuit.barrier()
    circuit.cx([0, 1], [2, 3])
    circuit.measure([2, 3], [0, 1])
    return circuit


@pytest.mark.parametrize("entangler", ["cx", "cz", "ecr", "rzz"])
@pytest.mark.parametrize("level", [0, 1, 2])
def test_a_compiled_circuit_keeps_its_figures_or_is_refused(entangler, level):
    settings = {"basis_gates": ["rz", "sx", "x", entangler], "optimization_level": level, "seed_transpiler": 0}
    expected = read_circuit(bbpssw_in_qiskit(barrier=False)).protocol
    assert read_circuit(transpile(bbpssw_in_qiskit(barrier=True), **settings)).protocol == expected
    for more in ({}, {"coupling_map": CouplingMap.from_line(4), "initial_layout": [0, 1, 2, 3]}):
        with suppress(InputError):
            assert read_circuit(transpile(bbpssw_in_qiskit(barrier=False), **settings, **more)).protocol == expected


def test_qiskit_may_initialize_the_pairs():
    circuit = QuantumCircuit(4, 2)
    for pair in ([0, 1], [2, 3]):
        circuit.initialize([0, 0.5**0.5, -(0.5**0.5), 0], pair)
    circuit.cx([0, 1], [2, 3])
    circuit.measure([2, 3], [0, 1])
    assert read_circuit(circuit).protocol == read_circuit(CHECKED).protocol


def test_unlike_gates_are_evaluated_only_as_perfect():
    start, end = "H 0 2 4\nCX 0 1 2 3 4 5\n", "\nM 2 3 4 5"
    unlike, alike = (read_circuit(f"{start}CX 0 2 0 4 {bobs}{end}") for bobs in ("1 5 1 3", "1 3 1 5"))
    assert evaluate(unlike, 0.8) == evaluate(alike, 0.8)
    with pytest.raises(InputError, match=r"Line 3.*same gates in the same order"):
        evaluate_circuit(unlike, 0.8, gate_error=0.01)


def test_noise_in_a_file_must_be_the_noise_that_is_asked_about(edp, file):
    noise = "DEPOLARIZE2(0.125) 0 1\nH 2 3\nPAULI_CHANNEL_1(0.1, 0.02, 0) 2\n"
    path = file(f"{PREPARED}{noise}CX 0 2 1 3\nDEPOLARIZE2(0.01) 0 2 1 3\nM(0.02) 2 3\n")
    message = edp.refusal("eval", path, "--fidelity", 0.8)
    flags = "--fidelity 0.9 --fidelity 0.88 --noise werner --noise y=1,z=5 --gate-error 0.01 --measurement-error 0.02"
    assert "Line 3" in message and flags in message
    found = edp.json("eval", path, *flags.split())
    experiment = stim.Circuit(
        path.read_text() + "DETECTOR rec[-1] rec[-2]\nMPP X0*X1 Z0*Z1\nDETECTOR rec[-1]\nDETECTOR rec[-2]"
    )
    fired = experiment.compile_detector_sampler(seed=0).sample(400_000)
    kept = fired[~fired[:, 0]]
    sampled = len(kept) / len(fired), 1 - kept.any(axis=1).mean()
    assert (found["success_probability"], found["output_fidelity"]) == approx(sampled, abs=0.003)
    for command in (["plot", "--no-optimum"], ["import"], ["show"]):
        assert "Line 3" in edp.refusal(*command, path)


KEYS = ("label", "success_probability", "output_fidelity", "pair_fidelity", "yield", "rounds", "output_state")
INPUT = ("--fidelity", 0.85, "--noise", "x=1,y=2,z=5")


@pytest.mark.parametrize("form", ["--to stim", "--to qasm", "--to qasm3", "--to text", "--format json", "--format csv"])
@pytest.mark.parametrize(
    ("name", "accept"),
    [
        ("qpa", "zero"),
        ("bbpssw", "zero"),
        ("watanabe", "zero"),
        ("watanabe", "01,11"),
        pytest.param("five-qubit", "all", marks=pytest.mark.slow),
        pytest.param("five-qubit", "best", marks=pytest.mark.slow),
        (parse_protocol("ZZI,IZZ", "XXX", "ZII").label, "all"),
        (random_protocol(2, 4, 3, 5).label, "zero"),
        pytest.param(random_protocol(2, 6, 3, 1).label, "zero", marks=pytest.mark.slow),
        (read_circuit("I 0\nH 3\nCX 1 2\nM 2").protocol.label, "zero"),
    ],
)
def test_whatever_circuit_writes_reads_back(edp, file, name, accept, form):
    question = (*INPUT, "--accept", accept)
    path = file(edp.text("circuit", name, *question, *form.split()))
    found, expected = edp.json("eval", path, *question, "--compare", "no"), edp.json("eval", name, *question)
    assert [found[key] for key in KEYS] == [expected[key] for key in KEYS]
    if accept != "zero":
        advice = edp.refusal("eval", path, *INPUT).rstrip(".").split()[-2:]
        assert edp.json("eval", path, *INPUT, *advice)["yield"] == expected["yield"]


@pytest.mark.parametrize("name", ["bbpssw", "watanabe", "stringent"])
@pytest.mark.parametrize("noise", ["x=1,y=2,z=5", "x=1,z=1"])
def test_an_experiment_reads_back_with_its_flags(edp, file, name, noise):
    question = ("--fidelity", 0.85, "--noise", noise, "--gate-error", 0.01, "--measurement-error", 0.02)
    path = file(edp.text("circuit", name, *question, "--to", "stim", "--simulate"))
    found, expected = edp.json("eval", path, *question, "--compare", "no"), edp.json("eval", name, *question)
    assert [found[key] for key in (*KEYS, "circuit")] == [expected[key] for key in (*KEYS, "circuit")]
    assert "--gate-error 0.01 --measurement-error 0.02" in edp.refusal("eval", path, *question[:4])


def test_large_and_qudit_circuits_read_back(edp, file):
    large = random_protocol(2, 30, 4, 0)
    assert read_codes(file(edp.text("circuit", large.label, "--to", "qasm3")))[0].protocol == large
    question = ("--fidelity", 0.9, "--accept", "all")
    path = file(edp.text("circuit", "3.2.1.24-05-09", *question))
    assert edp.json("eval", path, *question)["yield"] == edp.json("eval", "3.2.1.24-05-09", *question)["yield"]


def test_an_edited_file_is_read_by_its_gates(edp, file):
    program = edp.text("circuit", "qpa", "--to", "stim")
    unrotated = "\n".join(line for line in program.split("\n") if not line.startswith(("H", "S")))
    assert read_circuit(unrotated).stabilizer.generators == ("ZZ",)
    corrected = edp.text("circuit", "five-qubit", "--to", "qasm3", "--accept", "all", "--fidelity", 0.9)
    with pytest.raises(InputError, match="table in its comments"):
        read_circuit(corrected.replace(") y bob", ") z bob"))


@pytest.mark.parametrize("count", slow_but_for([40, 150], 40))
def test_one_partys_decoders_are_seldom_taken_for_both_and_never_misread(count):
    refused = 0
    for seed in range(count):
        n = 3 + seed % 5
        circuit = synthesize(random_protocol(2, n, 1 + seed % 2, seed))
        text = f"{stim_unitary(circuit)}\nM {' '.join(map(str, circuit.measured))}"
        try:
            assert read_circuit(text).stabilizer == circuit.protocol.stabilizer
        except InputError as error:
            assert "--parties 1" in str(error)
            refused += 1
    assert refused <= 3
