"""The commands on pairs that are not twirled: their reports, programs, circuit files, refusals and storage."""

import csv
import io
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from dense import CNOT, H, S, act
from laboratory import corrected, fidelity, matrix_of, random_state
from pytest import approx
from support import alter, bare, contents

from edp_catalog import InputError, evaluate, loaders, parse_state
from edp_catalog.algebra.couplings import Ending
from edp_catalog.algebra.protocol import from_circuit
from edp_catalog.queries import Catalog

SINGLE_CLICK = "single-click:alpha=0.3,dephasing=0.02"
STATE = ("--state", SINGLE_CLICK)
LINK = ("--pair-rate", 100, "--t1", 1, "--t2", 0.2, "--gate-error", 0.005, "--measurement-error", 0.01)
HEADLINE = ("best", *STATE, "--no-twirl", "--max-pairs", 4, "-k", 1, "--objective", "fidelity", "--min-success", 0.01)


def rule_of(result):
    return ",".join(f"{one['alice']}:{one['bob']}" for one in result["accept_outcomes"])


def saved(rho, name="rho.npy"):
    np.save(name, rho)
    return name


def test_the_best_protocol_for_a_single_click_link(edp, db):
    report = edp.text(*HEADLINE)
    assert "0.998338" in report and "with a twirl  fidelity 0.903267" in report and "Proved best among all" in report
    (command,) = (line for line in report.splitlines() if line.startswith("edp circuit"))
    Path("best.qasm").write_text(edp.text(*shlex.split(command)[1:]))
    assert edp.json("eval", "best.qasm", *STATE, "--no-twirl")["output_fidelity"] == approx(0.998338, abs=5e-7)
    assert not db.exists()


@pytest.mark.long
@pytest.mark.parametrize(
    "words",
    [
        ("best", "--max-pairs", 2, "--gate-error", 0.01),
        ("best", "--max-pairs", 2, "--max-gates", 1, *LINK),
        ("pareto", "--max-pairs", 2, "--gate-error", 0.01),
        ("eval", "dejmps"),
        ("eval", "dejmps", "--gate-error", 0.01),
        ("eval", "make 0; make 1; gate 0z1x; measure 1z; compare", *LINK),
        ("circuit", "dejmps"),
        ("circuit", "make 0; make 1; gate 0z1x; measure 1z; compare"),
    ],
    ids=range(8),
)
def test_the_json_keeps_its_keys(words, edp):
    twirled, own = edp.json(*words, *STATE), edp.json(*words, *STATE, "--no-twirl")
    assert (twirled["twirled"], own["twirled"]) == (True, False) and twirled.keys() <= own.keys()
    assert all(one.keys() == {"alice", "bob", "correction"} for one in own["accept_outcomes"])
    if "points" in own:
        assert twirled["points"][0].keys() <= own["points"][0].keys()
        assert own["twirled_value"] == twirled["points"][0].get("value", twirled["points"][0].get("output_fidelity"))
    if words[0] != "circuit":
        assert fidelity(matrix_of(own["output_matrix"])) == approx(own.get("points", [own])[0]["output_fidelity"])
    assert list(csv.DictReader(io.StringIO(edp.text(*words, *STATE, "--no-twirl", "--format", "csv"))))
    assert edp.text(*words, *STATE, "--no-twirl")


def test_the_output_of_eval_is_a_state_again(edp, file):
    first = edp.json(
        "eval", "single-selection", "--accept-outcomes", "1:1", "--state", "damped:alice=0.2,bob=0.2", "--rounds", 2
    )
    second = edp.json(
        "eval", first["circuit"], "--accept-outcomes", "1:1", "--state", file(json.dumps(first), "out.json")
    )
    assert first["output_fidelity"] == approx(0.944444, abs=5e-7)
    assert second["output_fidelity"] == approx(first["steps"][1]["output_fidelity"], abs=1e-12)


def in_aer(program, version, rho, n, outputs):
    """The share of accepted shots and their output, if a program runs on raw pairs in this state."""
    from qiskit import QuantumCircuit, qasm2, qasm3
    from qiskit.quantum_info import Kraus
    from qiskit_aer import AerSimulator

    circuit = (qasm2 if version == "qasm" else qasm3).loads(program)
    whole = QuantumCircuit(*circuit.qregs, *circuit.cregs)
    values, vectors = np.linalg.eigh(rho)
    preparation = Kraus(
        [
            np.sqrt(max(value, 0)) * np.outer(vector, start)
            for value, vector in zip(values, vectors.T, strict=True)
            for start in np.eye(4)
        ]
    )
    for pair in range(n):
        whole.append(preparation, [n + pair, pair])
    whole.compose(circuit, inplace=True)
    whole.save_density_matrix([qubit for wire in reversed(outputs) for qubit in (n + wire, wire)], pershot=True)
    result = AerSimulator(method="density_matrix", seed_simulator=1).run(whole, shots=1500, memory=True).result()
    shots = zip(result.data()["density_matrix"], result.get_memory(), strict=True)
    # The bit `accept` is declared last, so it is printed first.
    accepted = [state.data for state, bits in shots if bits.startswith("1")]
    return len(accepted) / 1500, np.mean(accepted, axis=0)


@pytest.mark.long
@pytest.mark.parametrize(("version", "flags"), [("qasm", ()), ("qasm3", ("--align",))])
def test_qiskit_aer_runs_the_program_on_the_true_state(version, flags, edp):
    rho = random_state(4, "Y", 0.6)
    words = (
        from_circuit(((0, 3, 1, 2), (0, 3, 2, 3)), Ending.keeping([0], {1: 3, 2: 2})).circuit + "@YIX:IXZ",
        "--state",
        saved(rho),
        *flags,
        "--accept-outcomes",
        "01:11,10:00,00:00,11:10,00:11,10:01,01:01",
    )
    own, written = edp.json("eval", *words), edp.json("circuit", *words, "--to", version)
    success, output = in_aer(written["program"], version, rho, 3, written["outputs"])
    assert success == approx(own["success_probability"], abs=0.04)
    assert output == approx(matrix_of(own["output_matrix"]), abs=0.02)
    assert len({one["correction"] for one in own["accept_outcomes"]}) > 1


@pytest.mark.long
@pytest.mark.parametrize("align", [(), ("--align",)])
def test_qiskit_aer_repeats_a_schedule_until_it_is_accepted(align, edp):
    from qiskit import qasm3
    from qiskit_aer import AerSimulator

    text = (
        "make 0; store 0y flip bob; make 1; make 2; gate 1z2x; measure 2z flip alice; compare accept 0:1; gate 0x1y; "
        "measure 1x; compare accept 10:11,10:01"
    )
    written = edp.json("circuit", text, *STATE, *align, "--to", "qasm3")
    circuit = qasm3.loads(written["program"])
    circuit.save_density_matrix([3, 0])
    result = AerSimulator(seed_simulator=1).run(circuit, shots=20).result()
    assert fidelity(result.data()["density_matrix"].data) == approx(1)
    assert {tuple(key.split()[-3:]) for key in result.get_counts()} <= {("1", "11", "01"), ("1", "10", "01")}


@pytest.mark.parametrize(
    ("form", "align"),
    [
        *((form, ()) for form in ("text", "stim", "qasm", "qasm3", "json", "csv")),
        *((form, ("--align",)) for form in ("qasm", "qasm3", "csv")),
    ],
)
def test_its_own_files_read_back(form, align, edp, file):
    state = ("--state", saved(random_state(2)), "--readout-error", "0.04,0.01", *align)
    words = ("2.3.1.0906-30-02.0x1z0z2x@YIX:IXZ", "--accept-outcomes", "01:11,10:00", *state)
    written = file(edp.text("circuit", *words, *(("--format", form) if form in ("json", "csv") else ("--to", form))))
    own, again = edp.json("eval", *words), edp.json("eval", written, "--no-twirl", *state)
    assert again["accept_outcomes"] == own["accept_outcomes"]
    assert matrix_of(again["output_matrix"]) == approx(matrix_of(own["output_matrix"]), abs=1e-14)
    assert "with --no-twirl" in edp.refusal("eval", written, *state)
    if align:
        assert "Give --align" in edp.refusal("eval", written, "--no-twirl", *state[:-1])


EPL = """OPENQASM 3.0;
include "stdgates.inc";
qubit[4] q;
bit[2] c;
bit {flag};
h q[0]; cx q[0], q[1]; {first}
h q[2]; cx q[2], q[3]; {second}
cx q[0], q[2]; cx q[1], q[3];
c[0] = measure q[2];
c[1] = measure q[3];
{flag} = {rule};
"""


@pytest.mark.parametrize(
    ("flag", "rule", "turn"),
    [("both", "c[0] & c[1]", "x"), ("other", "!(c[0] & c[1])", "id"), ("accept", "c == 3", "x")],
)
def test_a_users_circuit_that_accepts_only_11(flag, rule, turn, edp, file):
    path = file(EPL.format(flag=flag, rule=rule, first=f"{turn} q[1];", second=f"{turn} q[3];"), "epl.qasm")
    result = edp.json("eval", path, *STATE, "--no-twirl")
    assert (result["output_fidelity"], rule_of(result)) == (approx(0.9608), "1:1")
    assert any("first applies X" in note for note in result["notes"]) == (turn == "id")
    assert "`edp eval --no-twirl` reads any rule" in edp.refusal("eval", path, *STATE)
    assert "its own accept rule" in edp.refusal("eval", path, *STATE, "--accept-outcomes", "0:0")


@pytest.mark.parametrize(
    ("flag", "rule", "outcomes"),
    [
        ("accept", "c[0] == c[1]", "0:0,1:1"),
        ("accept", "c[0] != c[1]", "0:1,1:0"),
        ("reject", "c[0] & c[1]", "0:0,0:1,1:0"),
        ("parity", "c[0] != c[1]", "0:1,1:0"),
    ],
)
def test_a_flags_name_holds_whatever_perfect_pairs_would_give(flag, rule, outcomes, edp, file):
    """After the Hadamard gates and the flip, perfect pairs give outcomes that differ."""
    text = EPL.format(flag=flag, rule=rule, first="", second="").replace("h q[2]; cx q[2], q[3];", "")
    path = file(text.replace("h q[0]; cx q[0], q[1];", "h q[0]; h q[1];"), "own.qasm")
    assert rule_of(edp.json("eval", path, "--pairs", "0-1,2-3", *STATE, "--no-twirl")) == outcomes


def test_a_barrier_ends_the_preparation(edp, file):
    """Bob's X makes the single-click pair phi+, and Alice's X then moves its |11> to |00>."""
    text = EPL.format(flag="accept", rule="c == 0", first="barrier q; x q[0];", second="barrier q;")
    result = edp.json("eval", file(text, "own.qasm"), "--state", "single-click:alpha=0.3", "--no-twirl")
    rho, flip = parse_state("single-click:alpha=0.3").whole_matrix, H @ S @ S @ H
    state = np.kron(rho, rho)
    for gate, qubits in ((flip, [0]), (flip, [1]), (flip, [3]), (CNOT, [0, 2]), (CNOT, [1, 3])):
        state = act(state, gate, qubits)
    success, output = corrected([state.reshape(4, 4, 4, 4)[:, 0, :, 0]])
    assert result["success_probability"] == approx(success) and matrix_of(result["output_matrix"]) == approx(output)


def test_a_flag_whose_meaning_is_not_clear_is_refused(edp, file):
    path = file(EPL.format(flag="b", rule="c[0] & !c[1]", first="", second=""), "odd.qasm")
    assert "not clear which value of this bit means success" in edp.refusal("eval", path, *STATE, "--no-twirl")


@pytest.mark.parametrize("seed", range(6))
def test_a_users_gates_keep_their_signs(seed, edp, file):
    """Each party runs the same random Cliffords, and Paulis of its own. Pair i is on the qubits 2i and 2i + 1."""
    draw, rho, lines = np.random.default_rng(seed), random_state(seed, "I"), []
    state = np.kron(np.kron(rho, rho), rho)
    matrices = {"H": H, "S": S, "S_DAG": S.conj(), "CX": CNOT, "X": H @ S @ S @ H, "Z": S @ S}
    for name in [*draw.choice(["H", "S", "S", "X", "Z", "CX"], 30), "CX"]:
        pairs = draw.permutation(3)[: 1 + (name == "CX")]
        for party in [draw.integers(2)] if name in "XZ" else (0, 1):
            own, qubits = "S_DAG" if (name, party) == ("S", 0) else name, [2 * pair + party for pair in pairs]
            state, lines = act(state, matrices[own], qubits), [*lines, f"{own} {' '.join(map(str, qubits))}"]
    path = file("\n".join([*lines, "M 2 3 4 5"]), "mine.stim")
    result = edp.json("eval", path, "--pairs", "0-1,2-3,4-5", "--state", saved(rho), "--accept-outcomes", "10:11,00:01")
    success, output = corrected(state.reshape(4, 16, 4, 16)[:, bits, :, bits] for bits in (0b1101, 0b0001))
    assert result["success_probability"] == approx(success) and matrix_of(result["output_matrix"]) == approx(output)


def test_paulis_straight_after_a_preparation_belong_to_the_protocol_if_the_state_is_there_already(edp, file):
    plain, flipped = (
        edp.json(
            "eval",
            file(EPL.format(flag="accept", rule="c == 0", first=first, second=""), "a.qasm"),
            "--state",
            "damped:bob=0.3",
            "--no-twirl",
        )
        for first in ("", "x q[0]; x q[1];")
    )
    assert plain["output_fidelity"] < 0.95 and flipped["output_fidelity"] == approx(1)


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (("plan", *STATE, "--no-twirl"), "are for twirled pairs"),
        (("plan", *STATE, "--no-twirl", "--adaptive"), "are for twirled pairs"),
        (("cost", *STATE, "--no-twirl", "--target-fidelity", 0.99), "are for twirled pairs"),
        (("best", *STATE, "--no-twirl", "--objective", "yield"), "are for twirled pairs"),
        (("best", 0.7, "-p", 3, "--no-twirl"), "modelled for qubits"),
        (("best", 0.7, 0.8, "--no-twirl"), "about one state"),
        (("best", *STATE, "--no-twirl", "--max-pairs", 7), "2 to 6 pairs"),
        (("best", *STATE, "--no-twirl", "-k", 3), "1 or 2 outputs"),
        (("best", *STATE, "--no-twirl", "--accept", "best"), "Leave out --accept"),
        (("best", "--state", "XX=0.8,YY=-0.8,ZZ=0.7", "--no-twirl"), "give only the twirled state"),
        (("best", "--state", "single-click:alpha=best,rate-at=0.1"), "with --pair-rate"),
        (("best", "--state", "single-click:alpha=best", "--pair-rate", 1), "go together"),
        (("best", "--state", "single-click:alpha=0,3"), "with decimal points"),
        (("best", "--state", "damped:alpha=0.3"), "takes alice, bob and white"),
        (("eval", "epl", "--state", "single-click:alpha=best,rate-at=0.1"), "give a value for it"),
        (("eval", "epl"), "Give their --state"),
        (("eval", "epl", *STATE, "--accept-outcomes", "11"), "is no pair of outcomes"),
        (("eval", "epl", *STATE, "--accept-outcomes", "11:11"), "each party measures 1 pair"),
        (("eval", "epl", "--state", "phi+=1", "--accept-outcomes", "0:1"), "occur less than once"),
        (("eval", "bbpssw", *STATE, "--no-twirl"), "twirls each pair by its definition"),
        (("eval", "stringent", *STATE, "--no-twirl"), "up to n + k = 12"),
        (("eval", "qpa", *STATE, "--no-twirl", "--accept", "all"), "--accept-outcomes, not --accept"),
        (("eval", "qpa", *STATE, "--readout-error", "0.05"), "takes two chances"),
        (("eval", "qpa", *STATE, "--readout-error", "0.05,0", "--measurement-error", 0.01), "Keep one"),
        (("eval", "make 0 within 1ms; make 1; gate 0z1x; measure 1z; compare", *STATE, *LINK), "nothing to drop"),
        (("circuit", "epl", *STATE, "--to", "stim", "--simulate"), "only Pauli noise"),
        (("show", "epl"), "so it has no yield"),
        (("plot", "qpa", "--no-twirl"), "sweep a named state"),
        (("plot", *STATE, "--sweep", "beta"), "but no 'beta'"),
        (("build", "--state", "phi+=0.9,phi-=0.1", "--no-twirl"), "for named states"),
        (("build", *STATE, "--no-twirl", "--pair-rate", 1, "--cutoff", "best"), "for one cut-off"),
    ],
    ids=range(31),
)
def test_refusals_without_a_twirl(words, reason, edp, db):
    assert reason in edp.refusal(*words) and not db.exists()


def test_epl_is_no_twirled_protocol_but_an_imported_one_keeps_the_name(edp, file):
    with pytest.raises(InputError, match="evaluate_untwirled"):
        evaluate("epl", 0.8)
    loaders.import_protocols(file("XX"), name="epl", grid="0.8:0.8:1")
    assert edp.json("eval", "epl", "--fidelity", 0.8)["stabilizer"] == ["XX"]


def test_a_twirled_answer_says_what_it_loses(edp):
    notes = " ".join(edp.json("best", *STATE, "--gate-error", 0, "--max-pairs", 2)["notes"])
    assert "Without the twirl, 2 pairs reach the fidelity 0.960800 with the success 0.245" in notes
    assert "reaches the fidelity 0.960800" in " ".join(edp.json("eval", "qpa", *STATE)["notes"])
    assert "Without the twirl" not in edp.text("eval", "qpa", "--state", "phi+=0.8,psi+=0.2")


def test_a_twirled_question_uses_the_mean_readout_error_and_says_so(edp, file):
    lab = file("readout-error = [0.05, 0.005]", "lab.toml")
    own, mean = (
        edp.json("eval", "qpa", "--fidelity", 0.9, *flags)
        for flags in (("--hardware", lab), ("--measurement-error", 0.0275))
    )
    assert (
        own["output_fidelity"] == approx(mean["output_fidelity"])
        and "the mean of the two readout errors" in own["notes"][0]
    )
    assert (
        edp.json("eval", "qpa", "--fidelity", 0.9, "--hardware", lab, "--measurement-error", 0.01)["measurement_error"]
        == 0.01
    )
    assert not any("mean" in note for note in edp.json("eval", "epl", *STATE, "--hardware", lab)["notes"])


def test_a_sweep_of_a_named_state(edp):
    rows = edp.json(
        "plot",
        "epl",
        "qpa",
        "--state",
        "single-click:dephasing=0.02",
        "--sweep",
        "alpha",
        "--range",
        0.06,
        0.3,
        "--max-pairs",
        2,
    )
    last = {row["curve"]: row["output_fidelity"] for row in rows if row["alpha"] == 0.3}
    expected = {"epl, not twirled": 0.9608, "best, not twirled": 0.9608, "best, twirled": 0.81171, "raw pairs": 0.686}
    assert last == approx(
        expected | {"qpa, twirled": evaluate("qpa", state=parse_state(SINGLE_CLICK)).output_fidelity}, abs=1e-6
    )


@pytest.mark.long
@pytest.mark.slow
def test_stored_fronts_answer_and_travel(edp, db, monkeypatch):
    questions = [
        ("--max-pairs", 3, "--readout-error", "0.02,0.01", "--max-gates", 2),
        ("--max-pairs", 2, "--max-gates", 1, *LINK, "--cutoff", "5ms"),
    ]
    fresh = [edp.json("pareto", *STATE, "--no-twirl", *flags)["points"] for flags in questions]
    for flags in questions:
        edp.text("build", *STATE, "--no-twirl", *flags)
    assert bare(db, "SELECT count(*), count(rate) FROM untwirled_performance") == [
        (sum(map(len, fresh)), len(fresh[1]))
    ]
    assert "single-click:alpha=0.3" in edp.text("info") and Catalog().verify().problems == []
    loaders.export("dataset")
    loaders.fetch("dataset", db="copy.duckdb")
    assert (
        contents("copy.duckdb") == contents(db)
        and json.loads(Path("dataset/datapackage.json").read_text())["format_version"] == 4
    )
    with monkeypatch.context() as patch:
        patch.setattr("edp_catalog.queries.untwirled.searches.find", None)
        assert [edp.json("pareto", *STATE, "--no-twirl", *flags)["points"] for flags in questions] == fresh
    alter(db, "UPDATE untwirled_result SET output_fidelity = output_fidelity + 0.001 WHERE rate IS NULL")
    damaged = edp.json("best", *STATE, "--no-twirl", *questions[0])
    assert damaged["points"][0]["value"] == approx(fresh[0][0]["output_fidelity"]) and "differs" in damaged["notes"][-1]
    alter(db, "DELETE FROM untwirled_result WHERE rate = (SELECT max(rate) FROM untwirled_result)")
    assert {problem.kind for problem in Catalog().verify().problems} == {"performance", "count"}
