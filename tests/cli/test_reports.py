"""What all reports have in common."""

import shlex

import pytest

from edp_catalog import evaluate_circuit
from edp_catalog.queries import Catalog

LINK = "--pair-rate 100 --t1 3 --t2 500ms --latency 1ms --gate-error 0.002"
STATE = "--state single-click:alpha=0.3,dephasing=0.02"
NOISY = "--gate-error 0.01 --measurement-error 0.01"
#: Usual questions, each with the first words of its answer.
USUAL = {
    "best 0.6 0.9": "protocol",
    "best 0.8": "yield",
    "cost 0.7 --target-error 0.01": "raw pairs",
    "plan 0.75 --max-pairs 3": "yield",
    "plan 0.8 --adaptive": "yield",
    "eval five-qubit --fidelity 0.9 --accept all": "yield",
    f"best 0.9 {NOISY}": "fidelity",
    f"pareto 0.9 {NOISY}": "success",
    f"best 0.85 {LINK} --max-gates 3": "output",
    f"eval dejmps --fidelity 0.85 {LINK}": "output",
    f"best {STATE} --no-twirl --max-pairs 3": "fidelity",
    f"best {STATE} --no-twirl --max-pairs 2 {LINK}": "output",
    "chain 0.96 --segments 8 --attempt-time 1ms --attempt-success 0.05 --t1 20 --t2 20 --latency 1ms "
    "--gate-error 0.002 --measurement-error 0.002": "key rate",
    "plan 0.99 --target-error 1e-12 --memory 30": "raw pairs",
    "plan 0.95 --target-error 1e-3 --memory 16 --gate-error 1e-4 --measurement-error 1e-4": "raw pairs",
}


@pytest.mark.long
@pytest.mark.parametrize("question", USUAL)
def test_a_usual_report_fits_a_screen_and_begins_with_the_answer(edp, catalog, packaged, question):
    report = edp.text(*shlex.split(question))
    assert len(report.splitlines()) <= 30
    assert report.split("\n\n")[1].strip().startswith(USUAL[question])
    assert report.count("This assumes") == 1
    if "--details" in report:
        whole = edp.text(*shlex.split(question), "--details")
        assert "--details" not in whole and len(whole) > len(report[: report.index("--details")])


@pytest.mark.long
def test_the_pairs_of_one_pass_and_their_mean_cost_have_keys_of_their_own(edp, file):
    link = [*LINK.split(), "--max-gates", 2]
    best, front = edp.json("best", 0.85, *link), edp.json("pareto", 0.85, *link)["points"][0]
    evaluated = edp.json("eval", best["overall"]["schedule"], "--fidelity", 0.85, *LINK.split())
    assert best["overall"]["n"] == front["n"] == evaluated["n"] == 3
    assert best["points"][0]["mean_raw_pairs"] == evaluated["mean_raw_pairs"] == pytest.approx(front["mean_raw_pairs"])
    assert (best["overall"]["raw_pairs"], evaluated["raw_pairs"]) == (3, evaluated["mean_raw_pairs"])
    # The usual report has no drawing, and is still read back as its schedule.
    saved = file(edp.text("best", 0.85, *link))
    assert edp.json("circuit", "--schedule", saved)["schedule"] == best["overall"]["schedule"]


@pytest.mark.long
def test_an_answer_with_no_winner_calls_nothing_the_best(edp):
    report = edp.text("best", 0.85, *LINK.split(), "--max-gates", 2, "--min-fidelity", 0.999)
    assert "Nothing meets" in report and "Proved by a search of all" in report and "Proved best" not in report


def test_a_flag_that_fits_a_command_works_there(edp, small):
    cost = edp.json("cost", 0.7, "--target-fidelity", 0.99)
    assert cost == edp.json("cost", "--fidelity", 0.7, "--target-error", 0.01)
    assert (
        cost["mean_raw_pairs"]
        == Catalog().cost(state="phi+=0.7,psi+=0.1,psi-=0.1,phi-=0.1", target_error=0.01).raw_pairs
    )
    assert edp.json("best", "--fidelity", 0.8) == edp.json("best", 0.8)
    assert edp.json("build", "-n", 2, "-k", 1, "--grid", "0.7:0.7:1") == edp.json("build", 2, 1, "--grid", "0.7:0.7:1")
    assert "shuffled" in edp.text("cost", 0.9, "--target-error", 1e-3, "-n", 3).split("between rounds")[1]
    assert "hashing" in edp.text("best", 0.6, 0.9, "--plot").split("input fidelity F")[1]
    for words, advice in {
        "cost 0.7": "--target-error",
        "cost 0.7 --target-error 1e-12": "edp plan",
        "best 0.7 --fidelity 0.8": "twice",
        "best 0.7 --plot": "range",
        "eval qpa 0.7": "--fidelity 0.7",
        "build --memory 3 --target-fidelity 0.99 --target-error 0.01": "not both",
    }.items():
        assert advice in edp.refusal(*words.split())


@pytest.mark.parametrize(
    ("name", "rounds", "pairs"), [("dejmps", 3, 8), ("watanabe", 2, 8), ("double-selection", 2, 9)]
)
def test_rounds_are_written_as_one_circuit(edp, name, rounds, pairs):
    whole = edp.json("circuit", name, "--rounds", rounds)
    errors = {"gate_error": 0.01, "measurement_error": 0.02, "noise": "x=1,y=2,z=5"}
    at_once, by_rounds = (
        evaluate_circuit(whole["circuit"], 0.9, **errors),
        evaluate_circuit(name, 0.9, rounds=rounds, **errors),
    )
    assert whole["n"] == pairs
    assert at_once.output_state == pytest.approx(by_rounds.steps[-1].state)


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("bbpssw --rounds 2", "no twirl"),
        ("qpa --rounds 2 --iteration shuffled", "joint"),
        ("qpa --rounds 7", "64 pairs"),
        ("qpa --rounds 0", "1 or more"),
        ("3.2.1.24-05-09 --rounds 2", "qubits"),
        ("five-qubit --rounds 2 --accept all --fidelity 0.9", "--accept"),
        (f"epl --rounds 2 {STATE}", "its own program"),
    ],
)
def test_rounds_that_are_no_single_circuit_are_refused(edp, words, reason):
    assert reason in edp.refusal("circuit", *words.split())


def test_a_fidelity_of_two_outputs_is_not_taken_for_that_of_one(edp):
    for command in ("best", "pareto"):
        assert "With 2 outputs, each fidelity" in edp.text(command, 0.9, "-k", 2, "--max-gates", 3, *NOISY.split())
