from functools import reduce
from itertools import permutations

import numpy as np
import openqasm3
import pytest
import stim
from hypothesis import given
from pytest import approx
from qiskit import ClassicalRegister, QuantumCircuit, qasm2, qasm3
from qiskit.quantum_info import Clifford
from qiskit_aer import AerSimulator
from qiskit_aer.noise import pauli_error
from support import protocols_of, random_protocol

import edp_catalog
from edp_catalog import Family, class_of_unitary, get_protocol, parse_protocol, synthesize
from edp_catalog.algebra.protocol import from_rows
from edp_catalog.circuits.greedy_decoder import couplings
from edp_catalog.circuits.programs import stim_unitary
from edp_catalog.families.fewest_gates import gate_counts, shortest_decoder


def class_of_tableau(decoder, measured, outputs):
    encoder = decoder.inverse()
    parts = ([encoder.z_output(w) for w in measured], map(encoder.x_output, outputs), map(encoder.z_output, outputs))
    return parse_protocol(*([str(pauli)[1:] for pauli in part] for part in parts))


def gate_matrix(gate, n, p):
    """From the definitions in the docs, not from the product's symplectic matrices."""
    j, omega = np.arange(p), np.exp(2j * np.pi / p)
    if gate.name == "SUM":
        levels = np.array(list(np.ndindex(*[p] * n)))
        levels[:, gate.wires[1]] = (levels[:, gate.wires[1]] + levels[:, gate.wires[0]]) % p
        return np.eye(p**n)[:, np.ravel_multi_index(levels.T, [p] * n)]
    if gate.name == "S":
        single = np.eye(p)[:, gate.parameter * j % p]
    else:
        base = omega ** np.outer(j, j) / np.sqrt(p) if gate.name == "F" else np.diag(omega ** (j * (j - 1) // 2))
        single = np.linalg.matrix_power(base, gate.parameter)
    return reduce(np.kron, [single if wire == gate.wires[0] else np.eye(p) for wire in range(n)])


@pytest.mark.parametrize("size", [(2, 3, 1), (2, 3, 2), (3, 2, 1), (2, 4, 1)])
def test_fewest_gates_equal_a_search_over_every_protocol(size):
    p, n, k = size
    found, identity = gate_counts(Family(*size)), np.eye(2 * n, dtype=np.int16)
    rows = found.space.protocols(np.arange(len(found.space)))

    def after(*additions):
        """Where a gate takes each protocol. It adds multiples of some columns of (a|b) to others."""
        matrix = identity.copy()
        for source, target, times in additions:
            matrix[source, target] += times
        return found.space.numbers(rows @ matrix % p)

    # Two shears on a wire generate its Cliffords.
    moves = [(0, after(shear)) for i in range(n) for shear in ((i, n + i, 1), (n + i, i, 1))]
    moves += [(1, after((i, j, 1), (n + j, n + i, -1))) for i, j in permutations(range(n), 2)]
    fewest = np.full(len(rows), 99)
    for wires in permutations(range(n)):
        outputs, measured = np.array(wires[:k]), np.array(wires[k:])
        fewest[found.space.numbers(identity[[*n + measured, *outputs, *n + outputs]][None])] = 0
    before = None
    while not np.array_equal(before, fewest):
        before = fewest
        fewest = np.min([fewest, *(fewest[moved] + cost for cost, moved in moves)], axis=0)
    assert np.array_equal(fewest, found.counts)
    for number in range(0, len(rows), len(rows) // 7):
        assert len(shortest_decoder(rows[number], Family(*size))) == fewest[number]


def test_histogram_of_fewest_gates(catalog):
    rows = catalog.sql(
        "SELECT count(*) AS c FROM protocols WHERE (p, n, k) = (2, 4, 2) "
        "GROUP BY two_qudit_gates ORDER BY two_qudit_gates"
    )
    assert [row["c"] for row in rows] == [3888, 60912, 445176, 1650456, 1679616, 15552]


@pytest.mark.parametrize(
    ("name", "gates", "proved"),
    [("watanabe", 4, True), ("qpa", 1, True), ("five-qubit", 6, True), ("steane", 9, False)],
)
def test_named_circuits(edp, name, gates, proved):
    result = edp.json("circuit", name)
    assert (result["two_qudit_gates"], result["gates_proved"]) == (gates, proved)
    decoder = stim.Circuit(result["stim"]).to_tableau()
    assert class_of_tableau(decoder, result["measured"], result["outputs"]) == get_protocol(name)
    assert ("heuristic" in edp.text("circuit", name)) != proved


@given(protocols_of((2, 2, 1), (2, 3, 2), (2, 4, 1), (2, 4, 3), (2, 6, 2), (2, 9, 5), (2, 15, 1), (2, 30, 8)))
def test_stim_finds_the_protocol_in_its_circuit(protocol):
    circuit = synthesize(protocol)
    decoder = stim.Circuit(stim_unitary(circuit)).to_tableau()
    assert class_of_tableau(decoder, circuit.measured, circuit.outputs) == protocol


@pytest.mark.parametrize("size", [(2, 4, 1), (2, 4, 2), (3, 3, 1), (5, 2, 1)])
def test_circuits_have_the_stored_gate_count_and_the_heuristic_is_close(size):
    counts = gate_counts(Family(*size))
    numbers = np.random.default_rng(2).integers(len(counts.space), size=25)
    rows = counts.space.protocols(numbers)
    assert [synthesize(from_rows(size[0], one)).two_qudit_gates for one in rows] == counts.counts[numbers].tolist()
    excess = [len(couplings(one, size[0], 64)) for one in rows] - counts.counts[numbers]
    assert excess.min() >= 0
    assert excess.mean() < 0.2


@pytest.mark.parametrize("size", [(3, 2, 1), (3, 3, 1), (3, 4, 2), (3, 4, 3), (5, 3, 2), (7, 2, 1), (19, 2, 1)])
def test_qudit_gates_multiply_to_a_decoder_of_the_class(size):
    p, n, k = size
    protocol = random_protocol(*size, seed=5)
    circuit = synthesize(protocol)
    alice, bob = (
        reduce(np.matmul, [gate_matrix(gate, n, p) for gate in reversed(gates)])
        for gates in (circuit.alice_gates, circuit.gates)
    )
    assert np.allclose(alice, bob.conj())
    ordered = bob.reshape([p] * n + [-1]).transpose(*circuit.measured, *circuit.outputs, n).reshape(p**n, -1)
    assert class_of_unitary(ordered.conj().T, k, p) == protocol


@pytest.mark.parametrize(
    ("name", "noise"), [("watanabe", "werner"), ("qpa", "x=1,y=2,z=7"), ("2.4.2.8779-0332-2d37", "x=3,z=1")]
)
def test_sampling_the_stim_circuit_gives_the_catalogs_numbers(edp, name, noise):
    state = ("--fidelity", "0.7", "--noise", noise)
    circuit = stim.Circuit(edp.text("circuit", name, "--to", "stim", "--simulate", *state))
    detectors, errors = circuit.compile_detector_sampler(seed=1).sample(400_000, separate_observables=True)
    kept, expected = errors[~detectors.any(axis=1)], edp.json("eval", name, *state)
    assert len(kept) / len(errors) == approx(expected["success_probability"], abs=0.004)
    for pauli, chance in expected["output_state"].items():
        bits = [bit for letter in pauli for bit in (letter in "XY", letter in "ZY")]
        assert (kept == bits).all(axis=1).mean() == approx(chance, abs=0.005)


def test_perfect_pairs_agree_in_the_raw_outcomes(edp):
    pairs = stim.Circuit("H 0 1 2 3\nCX 0 4 1 5 2 6 3 7")
    outcomes = (
        (pairs + stim.Circuit(edp.text("circuit", "watanabe", "--to", "stim"))).compile_sampler(seed=0).sample(50)
    )
    assert outcomes.any()
    assert (outcomes[:, :2] == outcomes[:, 2:]).all()


def test_sampled_corrections_give_the_merged_fidelity(edp):
    state = ("five-qubit", "--fidelity", "0.85", "--accept", "all")
    result = edp.json("circuit", *state, "--to", "stim", "--simulate")
    sampler = stim.Circuit(result["program"]).compile_detector_sampler(seed=2)
    detectors, errors = sampler.sample(200_000, separate_observables=True)
    fixes = {
        rule["difference"]: [rule["correction"] in "XY", rule["correction"] in "ZY"] for rule in result["accepted"]
    }
    applied = np.array([fixes[f"{number:04b}"] for number in range(16)])[detectors @ [8, 4, 2, 1]]
    assert (errors == applied).all(axis=1).mean() == approx(edp.json("eval", *state)["output_fidelity"], abs=0.004)


@pytest.mark.parametrize("name", ["watanabe", "qpa", "steane"])
def test_qiskit_reads_the_same_gates_from_openqasm(edp, name):
    loaded = qasm2.loads(edp.text("circuit", name, "--to", "qasm"))
    circuit = synthesize(get_protocol(name))
    assert loaded.count_ops()["measure"] == 2 * len(circuit.measured)
    loaded.remove_final_measurements()
    theirs = stim.Circuit(edp_catalog.to_stim(circuit)).to_tableau(ignore_measurement=True).to_numpy()
    ours = Clifford(loaded)
    assert np.array_equal(np.block([[theirs[0], theirs[1]], [theirs[2], theirs[3]]]), ours.symplectic_matrix)
    assert np.array_equal(np.concatenate(theirs[4:]), ours.phase)


@pytest.mark.parametrize("language", ["qasm", "qasm3"])
@pytest.mark.parametrize(
    ("name", "accept"),
    [("qpa", "zero"), ("watanabe", "00,01,11"), pytest.param("five-qubit", "all", marks=pytest.mark.slow)],
)
@pytest.mark.long
def test_qiskit_runs_openqasm_to_the_right_statistics(edp, language, name, accept):
    state = (name, "--fidelity", 0.8, "--noise", "x=1,y=2,z=5", "--accept", accept)
    built, expected = edp.json("circuit", *state, "--to", language), edp.json("eval", *state)
    if language == "qasm3":
        openqasm3.parse(built["program"])
    loaded, n, k = (qasm2 if language == "qasm" else qasm3).loads(built["program"]), built["n"], built["k"]
    errors = ClassicalRegister(2 * k, "errors")
    whole = QuantumCircuit(*loaded.qregs, *loaded.cregs, errors)
    for i in range(n):
        whole.h(i)
        whole.cx(i, n + i)
        whole.append(pauli_error([("I", 0.8), ("X", 0.025), ("Y", 0.05), ("Z", 0.125)]), [n + i])
    whole.compose(loaded, inplace=True)
    for i, wire in enumerate(built["outputs"]):
        whole.cx(wire, n + wire)
        whole.h(wire)
        whole.measure([wire, n + wire], errors[2 * i : 2 * i + 2])
    counts = AerSimulator(method="stabilizer", seed_simulator=1).run(whole, shots=12_000).result().get_counts()
    accepted = right = 0
    for key, count in counts.items():
        bits = dict(zip((register.name for register in whole.cregs), reversed(key.split()), strict=True))
        if bits["accept"] == "1" if "accept" in bits else bits["alice_out"] == bits["bob_out"]:
            accepted += count
            if "1" not in bits["errors"]:
                right += count
    found = (accepted / 12_000, right / accepted)
    assert found == approx((expected["success_probability"], expected["output_fidelity"]), abs=0.015)


@pytest.mark.parametrize(
    ("fidelity", "noise"),
    [
        (0.7, "werner"),
        (0.7, "x=1,y=1,z=8"),
        (0.3, "z=1"),
        (0.3, "x=1,y=1,z=8"),
        (0.6, "x=1,y=2,z=5"),
        (1, "werner"),
        (0.7, "x=1,z=1"),
    ],
)
def test_stim_gives_a_detector_error_model(edp, fidelity, noise):
    state = ("watanabe", "--fidelity", fidelity, "--noise", noise)
    program = edp.text("circuit", *state, "--to", "stim", "--simulate")
    # X and Z that never come together are no product of independent errors.
    assert ("approximate_disjoint_errors" in program) == (noise == "x=1,z=1")
    model = stim.Circuit(program).detector_error_model(approximate_disjoint_errors=noise == "x=1,z=1")
    assert (model.num_detectors, model.num_observables) == (2, 4)
    if noise != "x=1,z=1":
        detectors, _, _ = model.compile_sampler(seed=0).sample(200_000)
        assert 1 - detectors.any(axis=1).mean() == approx(edp.json("eval", *state)["success_probability"], abs=0.005)


def test_drawings_fold_to_the_page(edp):
    lines = edp.text("circuit", random_protocol(2, 9, 5, 1).label).splitlines()
    assert any(line.endswith("»") for line in lines)
    assert max(map(len, (line for line in lines if "─" in line))) <= 80


def test_qubit_languages_refuse_qudits(edp):
    assert "--to text" in edp.refusal("circuit", "3.2.1.24-05-09", "--to", "stim")
    assert "SUM" in edp.text("circuit", "3.2.1.24-05-09")
