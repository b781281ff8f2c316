import csv
import io
import shutil
from math import sqrt

import pytest
import stim
from pytest import approx
from support import alter, bare, contents

from edp_catalog import loaders
from edp_catalog.inputs.names import published_name
from edp_catalog.link.search import finding
from edp_catalog.link.task import Searched
from edp_catalog.queries import Catalog

pytestmark = pytest.mark.long

DEVICE = {"gate_error": 0.002, "measurement_error": 0.002, "pair_rate": 100, "t1": 3, "t2": 3, "latency": "1ms"}
FLAGS = [word for key, value in DEVICE.items() for word in (f"--{key.replace('_', '-')}", value)]
POOR = [
    "--pair-rate",
    50,
    "--t1",
    2,
    "--t2",
    0.4,
    "--latency",
    "10ms",
    "--gate-error",
    0.02,
    "--measurement-error",
    0.01,
]
NESTED = (
    "make 0; make 1; gate 0z1y; measure 0x; store 1x; compare; make 2; store 2y; make 3; gate 2x3z; measure 2y; "
    "compare; gate 1z3x; measure 1x; store 3y; compare"
)


def test_the_fastest_schedule_that_is_clean_enough(edp):
    limits = ["--max-pairs", 4, "--max-gates", 3, "--width", 3]
    report = edp.text("best", 0.85, "--objective", "rate", "--min-fidelity", 0.93, *limits, *FLAGS, "--details")
    assert "fidelity 0.959494 at 15.04 pairs a second" in report and "Proved best among all schedules" in report
    assert "not distilling  fidelity 0.850000 at 100.0 pairs a second" in report and "no decay" not in report
    assert "fail   ↑────────────────?    ↑────────────────?" in report and "\nq2 " in report and "\nq3 " not in report


def test_do_not_distil_is_an_answer(edp):
    for question in (["--pair-rate", 1, "--t1", 1, "--t2", 1], [*FLAGS, "--objective", "rate", "--min-fidelity", 0.9]):
        result = edp.json("best", 0.9, "--max-pairs", 3, *question)
        (point,) = result["points"]
        assert (point["winner"], point["schedule"], point["output_fidelity"]) == ("nothing", None, approx(0.9))
        assert point["rate"] == result["pair_rate"] and result["overall"]["proved"]
        assert "Do not distil" in edp.text("best", 0.9, "--max-pairs", 3, *question)


def test_a_demand_out_of_reach_gives_the_closest(edp):
    (point,) = edp.json("best", 0.85, "--objective", "rate", "--min-fidelity", 0.99, "--max-pairs", 3, *FLAGS)["points"]
    (best,) = edp.json("best", 0.85, "--max-pairs", 3, *FLAGS)["points"]
    assert (point["winner"], point["rate"], point["closest"]["schedule"]) == ("infeasible", None, best["schedule"])
    assert edp.json("best", 0.85, "--min-rate", 101, *FLAGS)["points"][0]["winner"] == "infeasible"


def test_a_range_has_one_schedule_for_all_of_it(edp):
    arguments = ["best", 0.94, 0.99, "--max-pairs", 3, "--max-gates", 2, "--min-rate", 25, *FLAGS]
    result = edp.json(*arguments)
    assert [point["fidelity"] for point in result["points"]] == [0.94, 0.95, 0.96, 0.97, 0.98, 0.99]
    for point in result["points"]:
        own = edp.json("eval", result["overall"]["schedule"], "--fidelity", point["fidelity"], *FLAGS)
        assert point["overall_value"] == approx(own["output_fidelity"] if own["rate"] >= 25 else 0)
        assert point["rate"] >= 25
    assert "worst case" in edp.text(*arguments)


def test_the_front_with_the_named_protocols(edp, tmp_path):
    arguments = ["pareto", 0.85, "--max-gates", 3, *FLAGS]
    result, report = edp.json(*arguments), edp.text(*arguments, "--plot", "-o", "front.svg")
    points, named = result["points"], {one["name"]: one for one in result["named"]}
    assert len(list(csv.DictReader(io.StringIO(edp.text(*arguments, "--format", "csv"))))) == len(points) > 10
    assert f"of its {len(points)} points" in report and "not distilling" in report
    whole = edp.text(*arguments, "--details")
    assert all(point["schedule"] in whole for point in points)
    assert [name for name, one in named.items() if not one["within_limits"]] == ["expedient"]
    alone = edp.json("eval", "expedient", "--fidelity", 0.85, *FLAGS, "--compare", "no")
    assert (named["expedient"]["output_fidelity"], alone["width"]) == (approx(alone["output_fidelity"]), 5)
    for name, one in named.items():
        is_matched = any(all(p[key] >= one[key] - 1e-11 for key in ("output_fidelity", "rate")) for p in points)
        assert (
            is_matched == one["within_limits"]
            and published_name(name.partition(",")[0]) in (tmp_path / "front.svg").read_text()
        )


def test_a_name_gets_its_best_order_and_its_distance_from_the_best(edp, file):
    arguments = ["eval", "dejmps", "--rounds", 2, "--fidelity", 0.85, *FLAGS]
    result = edp.json(*arguments)
    again = edp.json("eval", "--schedule", file(result["schedule"]), "--fidelity", 0.85, *FLAGS)
    assert all(result[key] == approx(again[key]) for key in ("output_fidelity", "rate", "raw_pairs", "error_budget"))
    assert (result["arranged"], result["order_proved"], again["arranged"], again["cleanest"]) == (
        True,
        True,
        False,
        None,
    )
    assert result["orders"][-1]["rate"] == approx(15.03752184) and result["orders"][0]["schedule"] == result["schedule"]
    best = edp.json("best", 0.85, *FLAGS)["points"][0]
    assert result["cleanest"]["gap"] == approx(best["output_fidelity"] - result["output_fidelity"])
    assert result["as_fast"]["rate"] >= result["rate"] and result["as_clean"]["rate"] > result["rate"]
    assert "was given the best order and comparisons" in edp.text(*arguments)


def test_a_hardware_file_serves_every_command(edp, file):
    lab = ["--hardware", file("\n".join(f'{key} = "{value}"' for key, value in DEVICE.items()), "lab.toml")]
    for command in (["best", 0.9, "--max-gates", 2], ["eval", NESTED, "--fidelity", 0.9], ["circuit", "pumping"]):
        assert edp.json(*command, *lab) == edp.json(*command, *FLAGS)
    assert edp.json("best", 0.9, "--max-gates", 2, *lab, "--t2", 1)["t2"] == 1
    plan = ["plan", 0.9, "--target-fidelity", 0.92, "--max-pairs", 2]
    from_file = edp.json(*plan, *lab)
    assert from_file["steps"] == edp.json(*plan, *FLAGS[:4])["steps"] and "perfect memory" in from_file["notes"][0]
    assert edp.refusal("plan", 0.9, "--adaptive", *lab).endswith("Leave out --hardware.")
    gates_only = ["eval", "dejmps", "--fidelity", 0.9]
    assert edp.json(*gates_only, "--hardware", file("gate-error = 0.01")) == edp.json(*gates_only, "--gate-error", 0.01)


@pytest.mark.parametrize(
    "arguments",
    [
        ["best", 0.8, "-n", 2],
        ["pareto", 0.9, "--gate-error", 0.01, "--max-pairs", 2],
        ["eval", "dejmps", "--fidelity", 0.9],
        ["eval", "dejmps", "--fidelity", 0.9, "--gate-error", 0.01],
        ["cost", 0.8, "--target-fidelity", 0.9, "-n", 2],
        ["plan", 0.9, "--adaptive", "--block", 2],
    ],
)
def test_answers_for_perfect_memory_say_so(edp, small, arguments):
    report = " ".join(edp.text(*arguments).split())
    assert report.count("This assumes") == report.count("no decay while pairs wait") == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["best", 0.9, "--objective", "rate", "--min-fidelity", 0.95], "Give --pair-rate"),
        (["best", 0.9, "--objective", "rate", *FLAGS], "with --min-fidelity"),
        (["best", 0.9, "--objective", "yield", *FLAGS], "Leave out --objective yield"),
        (["best", 0.9, "--min-success", 0.5, *FLAGS], "Leave out --min-success"),
        (["best", 0.9, "-p", 3, "--pair-rate", 1], "for qubits"),
        (["eval", NESTED, "--fidelity", 0.9], "Give --pair-rate"),
        (["eval", NESTED, "--fidelity", 0.9, "--width", 2, *FLAGS], "holds 3 pairs at once"),
        (["eval", "dejmps", "--schedule", NESTED, "--fidelity", 0.9, *FLAGS], "no other protocol"),
        (["eval", "--schedule", "missing.txt", "--fidelity", 0.9, *FLAGS], "missing.txt: It cannot be read"),
        (["eval", "expedient", "--fidelity", 0.9, "--width", 2, *FLAGS], "holds 3 pairs at once"),
        (["eval", "dejmps", "--fidelity", "0.9,0.8", *FLAGS], "all alike"),
        (["eval", "dejmps", "--fidelity", 0.9, "--accept", "all", *FLAGS], "Leave out --accept"),
        (["eval", "watanabe", "--fidelity", 0.9, "--rounds", 2, *FLAGS], "Leave out --rounds"),
        (["eval", "--plan", "plan.json", *FLAGS], "assume perfect memory"),
        (["build", "--adaptive", "--pair-rate", 1], "Leave out --pair-rate"),
    ],
)
def test_refusals(edp, arguments, cause):
    assert cause in edp.refusal(*arguments)


@pytest.mark.parametrize("subject", [[NESTED], ["watanabe"]], ids=["nested", "two outputs"])
def test_stim_samples_the_output_state_from_a_schedules_program(edp, subject):
    arguments, shots = [*subject, "--fidelity", 0.88, "--noise", "x=1,y=2,z=5", *POOR], 400_000
    exact = edp.json("eval", *arguments, "--compare", "no")
    program = stim.Circuit(edp.text("circuit", *arguments, "--to", "stim", "--simulate"))
    assert program.num_qubits == 2 * exact["width"]
    differs, flips = program.compile_detector_sampler(seed=1).sample(shots, separate_observables=True)
    flips = flips[~differs.any(axis=1)]
    assert len(flips) / shots == approx(exact["success_probability"], abs=0.003)
    for name, chance in exact["output_state"].items():
        pattern = [bit for letter in name for bit in (letter in "XY", letter in "ZY")]
        assert (flips == pattern).all(axis=1).mean() == approx(chance, abs=4.5 * sqrt(chance / len(flips))), name


@pytest.mark.parametrize("schedule", [NESTED, NESTED.replace("compare; gate", "gate")], ids=["nested", "two at once"])
def test_the_openqasm_loops_repeat_until_all_outcomes_agree(edp, schedule):
    from qiskit import ClassicalRegister, qasm2, qasm3
    from qiskit_aer import AerSimulator

    # Each pair gets an X error with the chance 1/4, from two spare qubits that are tossed.
    toss = "reset coin; h coin; measure coin -> heads; if (heads == 3) x bob[{0}];"
    text = edp.text("circuit", schedule, "--to", "qasm3").replace(
        "bit[4] alice_out;", "qubit[2] coin; bit[2] heads; bit[4] alice_out;"
    )
    for qubit in range(3):
        making = f"h alice[{qubit}]; cx alice[{qubit}], bob[{qubit}];"
        text = text.replace(f"reset bob[{qubit}]; {making}", f"reset bob[{qubit}]; {making} {toss.format(qubit)}")
    circuit, (output,), shots = qasm3.loads(text), edp.json("circuit", schedule)["outputs"], 1500
    alice, bob, errors = circuit.qregs[0][output], circuit.qregs[1][output], ClassicalRegister(2, "errors")
    circuit.add_register(errors)
    circuit.cx(alice, bob)
    circuit.h(alice)
    circuit.measure([alice, bob], errors)
    counts = AerSimulator(method="stabilizer").run(circuit, shots=shots, seed_simulator=1).result().get_counts()
    state = edp.json("eval", schedule, "--fidelity", 0.75, "--noise", "x=1", "--pair-rate", 1)["output_state"]
    for index, name in enumerate("IZXY"):
        seen = sum(count for key, count in counts.items() if int(key.split()[0], 2) == index)
        assert seen / shots == approx(state.get(name, 0), abs=0.035)
    assert state["I"] > 0.85 and qasm2.loads(edp.text("circuit", schedule, "--to", "qasm")).num_qubits == 6


@pytest.mark.parametrize(
    "form", ["--format table", "--format json", "--format csv", "--to stim", "--to qasm", "--to qasm3"]
)
def test_whatever_circuit_writes_of_a_schedule_reads_back(edp, file, form):
    written, settings = file(edp.text("circuit", NESTED, *form.split())), ["--fidelity", 0.9, *POOR]
    assert edp.json("eval", "--schedule", written, *settings)["schedule"] == NESTED
    if form.startswith("--to"):
        assert "Give it with --schedule" in edp.refusal("eval", written, *settings)
    else:
        assert edp.json("eval", written, *settings)["schedule"] == NESTED


@pytest.mark.parametrize("form", ["--format table", "--to qasm3"])
def test_a_schedule_reads_back_with_spaces_at_the_ends_of_its_lines(edp, file, form):
    pasted = file(edp.text("circuit", NESTED, *form.split()).replace("\n", "  \n"))
    assert edp.json("circuit", "--schedule", pasted)["schedule"] == NESTED


def test_the_json_of_a_search_serves_as_a_schedule(edp, file):
    question = [0.9, "--max-gates", 2, *FLAGS, "--format", "json"]
    best = file(edp.text("best", *question), "best.json")
    assert edp.json("circuit", best)["schedule"] == edp.json("best", *question)["overall"]["schedule"]
    assert "schedules. Give the text of one" in edp.refusal("circuit", file(edp.text("pareto", *question)))


def test_each_party_gets_its_steps(edp):
    result, report = edp.json("circuit", "--schedule", NESTED), edp.text("circuit", NESTED, "--details")
    assert (result["qubits"], result["outputs"]) == ([0, 1, 0, 2], [2])
    comparisons = [
        (one["step"], one["goes_back_to"], one["qubits"]) for one in result["bob"] if one["kind"] == "compare"
    ]
    assert comparisons == [(6, 1, [1]), (12, 7, [2]), (16, 1, [2])]
    assert report.count("wait for pair 2 in q0") == 2 and "~x~" in report and "S_DAG" in report.split("\nBob\n")[0]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    path = tmp_path_factory.mktemp("link") / "catalog.duckdb"
    loaders.build(4, max_gates=3, grid="0.85:0.85:1", db=path, **DEVICE)
    loaders.build(3, max_gates=2, grid="0.8:0.9:0.1", noise="x=1,y=1,z=8", pair_rate=100, t2=1, db=path)
    return path


@pytest.fixture
def stored(built, db):
    return shutil.copy(built, db)


@pytest.mark.parametrize(
    "limits", [{}, {"width": 2}, {"max_pairs": 3, "min_rate": 20}, {"width": 3, "min_fidelity": 0.93}]
)
def test_stored_schedules_answer_as_a_search_does(stored, monkeypatch, limits):
    def answers(catalog):
        keywords = {"max_gates": 3, **DEVICE, **limits}
        best = catalog.best(0.85, objective="rate" if "min_fidelity" in limits else None, **keywords)
        points = [*best.points, *catalog.pareto(0.85, **keywords).points]
        return [figure for point in points for figure in (point.output_fidelity, point.rate, point.proved)]

    expected = answers(Catalog("none.duckdb"))
    monkeypatch.setattr(finding, "find", None)
    assert answers(Catalog()) == approx(expected, rel=1e-12)


def test_a_stored_front_that_is_not_proved_costs_no_proof_and_no_schedule(stored, monkeypatch):
    keywords = {"max_gates": 3, **DEVICE}
    (proved,) = Catalog().best(0.85, **keywords).points
    alter(stored, "UPDATE link_search SET proved = false")
    assert Catalog().best(0.85, **keywords).points == [proved]

    monkeypatch.setattr(finding, "find", lambda *_, **__: Searched(found=[], proved=False))
    (unproved,) = Catalog().best(0.85, **keywords).points
    assert (unproved.schedule, unproved.proved) == (proved.schedule, False)

    monkeypatch.setattr(finding, "find", None)
    assert Catalog().pareto(0.85, **keywords).points[0].schedule == proved.schedule


def test_schedules_are_in_the_view_and_travel_in_datasets(edp, stored, tmp_path):
    query = "SELECT max(rate) FROM link_performance WHERE output_fidelity >= 0.93 AND width <= 3 AND t1 = 3 AND proved"
    assert bare(stored, query) == [(approx(15.03752184),)]
    assert bare(stored, "SELECT count(DISTINCT fidelity) FROM link_performance WHERE isinf(t1)") == [(2,)]
    assert edp.json("build", 4, "--max-gates", 3, "--grid", "0.85:0.85:1", *FLAGS)[0]["new_fidelities"] == 0
    assert "T1 3 s, T2 3 s" in edp.text("info")
    edp.text("export", "link.zip", "--family", "link")
    edp.text("fetch", "link.zip", "--db", "copy.duckdb")
    assert contents(tmp_path / "copy.duckdb") == contents(stored)


@pytest.mark.parametrize(
    ("damage", "kind"),
    [
        ("UPDATE link_result SET rate = rate * 1.000001 WHERE n = 2", "performance"),
        ("UPDATE link_result SET width = 2 WHERE width = 3", "basis"),
        ("UPDATE link_result SET schedule = schedule || '; store 0x' WHERE n = 2", "basis"),
        ("UPDATE link_search SET t2 = 2", "basis"),
        ("DELETE FROM link_result WHERE n = 3", "count"),
        ("DELETE FROM link_search WHERE t1 = 3", "orphan"),
    ],
)
def test_verify_finds_damaged_schedules(stored, damage, kind):
    alter(stored, damage)
    assert kind in {problem.kind for problem in Catalog().verify(sample=20).problems}


def test_a_range_on_a_poor_memory_says_do_not_distil(edp):
    report = edp.text("best", 0.9, 0.92, "--pair-rate", 100, "--t2", 0.01, "--max-gates", 1)
    assert "0.900 to 0.920  do not distil" in report
