"""A report says all that its JSON says about how far it holds, and its advice can be followed."""

import re
import shlex

import pytest
from pytest import approx
from qiskit import QuantumCircuit

from edp_catalog import draw_hashing, evaluate, evaluate_schedule, parse_stabilizer, parse_state

SINGLE_CLICK = "0 0 0 0\n0 0.3 0.3 0\n0 0.3 0.3 0\n0 0 0 0.4\n"
#: Entangled, though its twirl is not.
HALF_CLICK = "0 0 0 0\n0 0.25 0.25 0\n0 0.25 0.25 0\n0 0 0 0.5\n"
NODES = "gate-error = 0.01\n[bob]\ngate-error = 0.02\n"
CIRCUITS, LINK = "--hardware nodes.toml --max-pairs 3", "--hardware nodes.toml --max-pairs 3 --pair-rate 100 --t2 1"
ANNEALED = "0.9 --gate-error 0.009375 --measurement-error 0.01 --max-pairs 7 --max-gates 7 --width 3"

#: For each engine, a question with an answer and one without.
QUESTIONS = [
    *(f"best 0.8 --noise z=1{more}" for more in ("", " --min-fidelity 0.9999")),
    *(f"pareto 0.8 --noise z=1{more}" for more in ("", " --min-fidelity 0.9999")),
    *(f"cost {fidelity} --noise z=1 --target-fidelity 0.9" for fidelity in (0.8, 0.5)),
    *(f"plan {fidelity} --noise z=1 --max-pairs 2" for fidelity in (0.8, 0.5)),
    *(
        f"{command} 0.9 {device}{more}"
        for command in ("best", "pareto")
        for device in (CIRCUITS, LINK)
        for more in ("", " --min-fidelity 0.9999")
    ),
    *(f"plan 0.9 {CIRCUITS} --target-error {target}" for target in (0.05, 1e-6)),
    *(
        f"{command} {fidelity} --target-error 1e-3 --memory {memory}"
        for command in ("plan", "pareto")
        for fidelity, memory in ((0.95, 4), (0.7, 2), (0.5, 2))
    ),
    *(f"plan {fidelity} --adaptive --block 2" for fidelity in (0.9, 0.6)),
    f"eval dejmps --fidelity 0.9 {LINK.replace('--max-pairs 3', '--compare no')}",
    "eval bbpssw --fidelity 0.9 --hardware nodes.toml",
    "circuit qpa --hardware nodes.toml",
]


def in_one_line(text):
    return " ".join(text.split())


@pytest.fixture(autouse=True)
def files(file):
    file(NODES, "nodes.toml"), file(SINGLE_CLICK, "click.txt"), file(HALF_CLICK, "half.txt")


@pytest.mark.long
@pytest.mark.parametrize("question", QUESTIONS)
def test_a_report_has_the_proof_and_the_notes_of_its_json(edp, small, question):
    result, report = edp.json(*question.split()), in_one_line(edp.text(*question.split()))
    beside_csv = edp(*question.split(), "--format", "csv").err
    sentences = [*result.get("proof", ()), *result["notes"]]
    assert sentences or result["floor"] is None
    assert [sentence for sentence in sentences if sentence not in report or sentence not in beside_csv] == []


@pytest.mark.parametrize("command", ["pareto", "best"])
def test_a_heuristic_search_does_not_say_that_nothing_exists(edp, packaged, command):
    report = in_one_line(edp.text(command, *ANNEALED.split(), "--min-fidelity", 0.995))
    assert "was found that meets the constraints" in report and "Not proved" in report
    assert "Nothing meets" not in report


def test_bounds_are_said_to_hold_only_for_the_twirled_state(edp):
    plan = ["--target-error", 1e-3, "--memory", 4]
    half, whole = (in_one_line(edp.text("plan", "--state", name, *plan)) for name in ("half.txt", "click.txt"))
    assert "not entangled" not in half and "The state itself is entangled" in half
    assert "floor 34.4241" in whole and "no protocol makes" not in whole and "without the twirl, fewer may do" in whole
    assert "nothing distils after the twirl" in edp.text("plan", "--state", "half.txt", "--adaptive", "--block", 2)
    assert "no protocol makes" in edp.text("plan", "--state", "phi+=0.6,psi+=0.2,psi-=0.2", *plan)
    assert parse_state("half.txt").twirled and not parse_state("phi+=0.6,psi+=0.4").twirled


@pytest.mark.parametrize(
    "command",
    ["best", "pareto", "cost --target-fidelity 0.9", "plan --max-pairs 2", "eval qpa", "show qpa", "plot --no-optimum"],
)
def test_a_report_names_a_state_as_the_user_did(edp, small, file, command):
    file("0.4123456 0 0 0.4\n0 0.0765432 0 0\n0 0 0.0111112 0\n0.4 0 0 0.5\n", "lab.txt")
    result = edp(*command.split(), "--state", "lab.txt")
    assert "lab.txt, twirled" in in_one_line(result.out)
    assert "holds only for the twirled state" in in_one_line(result.out)
    assert not re.search("[xyz]=[0-9]{5}", result.out + result.err)


def test_a_report_names_a_noise_as_the_user_did(edp):
    assert "F = 0.8, noise z=0.35,x=0.0222" in edp.text("eval", "qpa", "--fidelity", 0.8, "--noise", "z=0.35,x=0.0222")


@pytest.mark.long
@pytest.mark.parametrize(
    "question",
    [
        "plan 0.9 --adaptive --block 2",
        "plan 0.8 --target-fidelity 0.9 --max-pairs 2",
        "best --state 'my state.txt' --align -n 2",
        "plan 0.95 --target-error 1e-3 --memory 4 --save 'my plan.json'",
    ],
)
def test_advice_works_when_it_is_followed(edp, small, file, question):
    """Each command in a report runs, and each flag that stands alone in it can be added to the question."""
    file("0.46 0 0 0.44\n0 0.03 0 0\n0 0 0.01 0\n0.44 0 0 0.5\n", "my state.txt")
    report = in_one_line(edp.text(*shlex.split(question), "--details"))
    commands = [command for command in re.findall("`edp ([^`]+)`", report) if " " in command]
    assert commands
    for command in commands:
        # The smallest sizes keep the searches short.
        smaller = ["--block", 2] if "--adaptive" in command else []
        edp.text(*shlex.split(command), *smaller)
    for flag in re.findall(r"--[a-z][\w-]+", re.sub("`[^`]+`", "", report)):
        edp.text(*shlex.split(question), flag, 2)


def test_advice_is_about_the_catalog_that_was_named(edp):
    edp.text("build", 2, 1, "--db", "my own.duckdb", "--grid", "0.7:0.7:1")
    question = ["best", 0.7, "-n", 3, "-k", 1, "--db", "my own.duckdb"]
    edp.text(*shlex.split(re.search("`edp ([^`]+)`", edp.refusal(*question))[1]))
    assert "[[3,1]]" in edp.text(*question)


def test_no_build_is_advised_that_would_be_refused(edp, small):
    refusal = edp.refusal("best", 0.8, "-p", 37)
    assert "cannot be built" in refusal and "edp build" not in refusal


def test_an_empty_plan_claims_no_figure(edp, small):
    (proof,) = edp.json("plan", 0.4, "--target-fidelity", 0.9, "--max-pairs", 2)["proof"]
    assert proof.startswith("Not proved to be out of reach")
    assert edp.json("pareto", 0.4, "--target-error", 1e-3, "--memory", 3)["proof"] == []


def test_a_cost_that_was_found_is_an_upper_bound(edp, small):
    report = in_one_line(edp.text("plan", 0.8, "--target-fidelity", 0.9, "--max-pairs", 2))
    assert "its cost is an upper bound" in report and "lower bound" not in report


def test_a_wide_schedule_reports_its_progress_and_may_have_many_pairs(edp):
    steps = [f"make {i}" for i in range(6)]
    for i in range(6, 66):
        steps += [f"make {i}", f"gate {i % 6}z{i}z", f"measure {i}x", "compare"]
    result = edp("eval", "--schedule", "; ".join(steps), "--fidelity", 1, "--pair-rate", 66)
    assert "evaluating the schedule" in result.err
    assert "fidelity 1.00000 at 6.000 pairs a second" in result.out


def test_python_functions_pass_their_notes_on():
    with pytest.warns(UserWarning, match="The two nodes differ") as caught:
        evaluate_schedule("qpa", 0.9, hardware="nodes.toml", pair_rate=100)
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="twirled as it arrives"):
        evaluate_schedule("bbpssw", 0.9, pair_rate=100)
    with pytest.warns(UserWarning, match="count from 1"):
        parse_stabilizer("Z1Z2")
    with pytest.warns(UserWarning, match="own noise z=1"):
        stage = {"kind": "hashing", "n": 8, "k": 4, "batches": 8, "list_size": 1}
        draw_hashing({"fidelity": 0.99, "noise": "z=1", "stages": [stage]}, 1, 0, fidelity=0.98)
    waiting = QuantumCircuit(2, 1)
    waiting.delay(100, 0), waiting.cx(0, 1), waiting.measure(1, 0)
    with pytest.warns(UserWarning, match="skipped the delay"):
        assert evaluate(waiting, 0.8).output_fidelity == approx(0.838150, abs=5e-7)
