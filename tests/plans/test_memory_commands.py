"""Plans within a memory, from the command line to their programs and the catalog."""

import csv
import json
import shutil
from itertools import pairwise
from math import prod, sqrt

import pytest
import stim
from pytest import approx
from qiskit import qasm2
from support import alter, bare, code_stage, contents, hashing_stage, random_protocol, slow_but_for

from edp_catalog import evaluate_plan, get_protocol, loaders
from edp_catalog.plans.memory.search import cheapest
from edp_catalog.queries import Catalog

QUESTION = (0.99, "--target-error", 1e-6, "--memory", 12)


def test_a_plan_is_shown_stage_by_stage_and_recomputed_from_its_file(edp, db):
    plan = edp.json("plan", *QUESTION, "--save", "plan.json")
    memory, size = 1, 1
    for stage in plan["stages"]:
        memory, size = max(stage["n"], stage["n"] - size + memory), stage["k"]
        assert (stage["kind"], stage["accept"], stage["memory"]) == ("code", "zero", memory)
    assert plan["raw_pairs"] == approx(prod(s["n"] / (s["k"] * s["success_probability"]) for s in plan["stages"]))
    assert plan["reached"] and plan["exact"] and plan["memory"] == memory <= 12 and not db.exists()
    again = edp.json("eval", "--plan", "plan.json", "--fidelity", 0.99)
    assert again | {"proof": plan["proof"]} == plan
    report = edp.text("plan", *QUESTION)
    assert all(text in report for text in (f"{plan['raw_pairs']:.5f}", "best found", "fewer than 1.08789"))
    assert "does not meet its aim" in edp.text("eval", "--plan", "plan.json", "--fidelity", 0.9)


def test_a_bound_is_marked_and_rounded_up(edp, file):
    stages = [code_stage(get_protocol("qpa"), 2), hashing_stage(40, 40, (9, 1), (20, 500))]
    saved = file(json.dumps({"fidelity": 0.99, "stages": stages}))
    report, plan = edp.text("eval", "--plan", saved), edp.json("eval", "--plan", saved)
    raw_pairs, error = (
        float(line.split("at most ")[1].split()[0]) for line in report.splitlines() if "at most" in line
    )
    assert plan["raw_pairs"] <= raw_pairs == approx(plan["raw_pairs"], rel=1e-5)
    assert plan["pair_error"] <= error == approx(plan["pair_error"], rel=1e-3)
    rows = list(csv.DictReader(edp.text("eval", "--plan", saved, "--format", "csv").splitlines()))
    assert [(row["exact"], row["stabilizer"], row["list_size"]) for row in rows] == [
        ("true", "YY", ""),
        ("false", "", "500"),
    ]


def test_plans_with_no_stages_and_targets_out_of_reach(edp):
    assert "already" in edp.text("plan", 0.99, "--target-fidelity", 0.9, "--memory", 2)
    assert "Nothing distils" in edp.text("plan", 0.5, "--target-error", 0.1, "--memory", 9)
    closest = edp.json("plan", 0.9, "--target-error", 1e-9, "--memory", 3)
    assert not closest["reached"] and 1e-9 < closest["pair_error"] < 0.1
    for command in ("plan", "pareto"):
        assert f"{closest['pair_error']:.3e}" in edp.text(command, 0.9, "--target-error", 1e-9, "--memory", 3)
    assert "No plan" in edp("pareto", 0.9, "--target-error", 1e-9, "--memory", 3, "--format", "csv").err


@pytest.mark.long
@pytest.mark.long
def test_a_missed_target_points_to_stages_that_reuse_qubits(edp):
    question = ("plan", 0.9, "--target-error", 0.06, "--memory", 2)
    assert "-k 1 may also help" in " ".join(edp.text(*question).split())
    assert edp.json(*question, "-k", 1, "--max-pairs", 3)["reached"]


def test_the_front_falls_with_the_memory_and_ends_at_the_plan(edp, tmp_path):
    points = edp.json("pareto", *QUESTION, "-o", "front.svg")["points"]
    assert len(points) > 2 and (tmp_path / "front.svg").exists()
    assert all(a["memory"] < b["memory"] and a["raw_pairs"] > b["raw_pairs"] for a, b in pairwise(points))
    for point in (points[0], points[-1]):
        assert point["raw_pairs"] == Catalog().plan(0.99, target_error=1e-6, memory=point["memory"]).raw_pairs
    assert "memory (qubits" in edp.text("pareto", *QUESTION, "--plot")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("plan 0.9 --memory 30", "--target-error"),
        ("plan 0.9 --target-error 1e-6 --memory 1", "2 to 1,000"),
        ("plan 0.9 --target-error 1e-6 --memory 1001", "2 to 1,000"),
        ("plan 0.9 --target-error 1e-16 --memory 9", "1e-15"),
        ("plan 0.9 --target-error 1e-6 --memory 9 -p 3", "for qubits"),
        ("plan 0.9 --target-error 1e-6 --memory 9 --effort 0", "1 to 256"),
        ("plan 0.9 --target-error 1e-6 --effort 2", "Give --memory"),
        ("plan 0.9 --target-error 1e-6 --memory 9 --max-pairs 1", "at least 2"),
        ("plan 0.9 --gate-error 0.01", "--target-error"),
        ("plan 0.9 --target-error 1e-6 --gate-error 0.01 -k 0", "at least 1"),
        ("plan 0.9 --target-error 1e-6 --injection-error 0.01", "Give --memory"),
        ("plan 0.9 --target-error 1e-6 --memory 9 --injection-error 0.99", "not a fidelity"),
        ("plan 0.9 --target-error 1e-6 --memory 9 --injection-rejection 1", "leaves no pairs"),
        ("plan 0.9 --target-error 1e-6 --save plan.json", "--memory"),
        ("plan 0.1 --noise z=1 --target-error 1e-6 --memory 9", "undo it first"),
        ("plan 0.9 --adaptive --memory 9", "Leave out --memory"),
        ("pareto 0.9 --target-error 1e-6", "Give --memory"),
        ("pareto 0.9 --target-error 1e-6 --gate-error 0.01", "Give --memory"),
        ("build --memory 9 --gate-error 0.01", "Give --target-error"),
        ("build 2 1 --injection-error 0.01", "Add --memory"),
        ("eval qpa --fidelity 0.9 --injection-error 0.01", "--plan"),
        ("build 4 --memory 9", "Leave out N"),
        ("build --memory 9 2000", "2 to 1,000"),
        ("build --target-error 1e-6", "Add --memory"),
        ("build 2 1 --effort 2", "Add --memory"),
        ("build --memory 9 --block 2", "Add --adaptive"),
        ("eval qpa --plan plan.json", "no other protocol"),
        ("eval --plan plan.json --gate-error 0.01", "perfect gates"),
        ("eval --plan plan.json --fidelity 0.8,0.9", "one fidelity"),
        ("circuit qpa --stage 1", "--plan"),
        ("circuit --plan plan.json --to stim", "--stage, from 1 to 2"),
        ("circuit --plan plan.json --stage 3", "from 1 to 2"),
        ("circuit --plan plan.json --stage 1 --seed 4", "only codes"),
        ("circuit --plan plan.json --stage 2 --stop 2", "no stop 2"),
        ("decode 0000 --plan plan.json --seed 1 --stage 1", "is a code"),
        ("decode 000 --plan plan.json --seed 1", "4 digits"),
    ],
)
def test_refusals(edp, file, db, words, cause):
    stages = [code_stage(get_protocol("qpa"), 2), hashing_stage(8, 8, (4, 1))]
    file(json.dumps({"fidelity": 0.99, "stages": stages}), "plan.json")
    assert cause in edp.refusal(*words.split()) and not db.exists()


def test_stim_gives_the_figures_of_each_stage_from_its_program(edp, file):
    stages = [code_stage(get_protocol("watanabe"), 4), code_stage(random_protocol(2, 6, 3, seed=5), 3)]
    saved, shots = file(json.dumps({"fidelity": 0.8, "noise": "x=1,y=2,z=5", "stages": stages})), 200_000
    for number, stage in enumerate(edp.json("eval", "--plan", saved)["stages"], 1):
        program = edp.text("circuit", "--plan", saved, "--stage", number, "--to", "stim", "--simulate")
        sampler = stim.Circuit(program).compile_detector_sampler(seed=1)
        detectors, errors = sampler.sample(shots, separate_observables=True)
        kept = errors[~detectors.any(axis=1)].reshape(-1, stage["k"], 2).any(axis=2)
        assert len(kept) / shots == approx(stage["success_probability"], abs=2 / sqrt(shots))
        assert kept.mean(axis=0).max() == approx(stage["pair_error"], abs=2 / sqrt(len(kept)))
    assert [stage["n"] for stage in edp.json("circuit", "--plan", saved)["stages"]] == [4, 6]


def test_decode_mends_what_the_program_of_a_seed_leaves(edp, file):
    saved = file(json.dumps({"fidelity": 0.95, "stages": [hashing_stage(20, 20, (8, 1), (14, 61))]}))
    run, verdicts = ("--plan", saved, "--seed", 11), set()
    sampler = stim.Circuit(edp.text("circuit", *run, "--to", "stim", "--simulate")).compile_detector_sampler(seed=2)
    for syndrome, errors in zip(*sampler.sample(12, separate_observables=True), strict=True):
        digits = "".join(str(int(bit)) for bit in syndrome)
        early, decision = (edp.json("decode", digits[:length], *run) for length in (8, 14))
        verdicts |= {early["verdict"], decision["verdict"]}
        if decision["verdict"] == "accept":
            assert decision["correction"] == "".join("IZXY"[2 * x + z] for x, z in errors.reshape(-1, 2))
    assert verdicts == {"accept", "continue", "reject"}
    assert qasm2.loads(edp.text("circuit", *run, "--stop", 1, "--to", "qasm")).count_ops()["measure"] == 16
    assert len({edp.json("circuit", "--plan", saved, "--stage", 1)["seed"] for _ in range(2)}) == 2


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    path = tmp_path_factory.mktemp("plans") / "catalog.duckdb"
    loaders.build(memory=[2, 12, 90], target_error=1e-6, grid="0.99:0.99:0.01", db=path)
    return path


@pytest.fixture
def stored(built, db):
    return shutil.copy(built, db)


def test_stored_plans_answer_with_no_search(edp, stored, monkeypatch):
    monkeypatch.setattr(cheapest, "plans_for", lambda request, *_, **__: [request.answered(())])
    rows = bare(stored, "SELECT memory, raw_pairs, exact, plan FROM memory_plans ORDER BY memory")
    assert [(row[0], row[1] is None, row[2]) for row in rows] == [
        (2, True, True),
        (12, False, True),
        (90, False, False),
    ]
    stored = [stage | {"mean_raw_pairs": stage["raw_pairs"]} for stage in json.loads(rows[1][3])["stages"]]
    assert edp.json("plan", *QUESTION)["stages"] == stored
    # A search that finds nothing still has the plans for less memory and stricter targets.
    assert Catalog().plan(0.99, target_error=1e-5, memory=13).raw_pairs == rows[1][1]
    assert not Catalog().plan(0.99, target_error=1e-13, memory=12).reached
    # A plan for another input is evaluated again.
    lent = Catalog().plan(0.99, noise="z=1", target_error=1e-6, memory=12)
    assert rows[1][1] != lent.raw_pairs == evaluate_plan(lent).raw_pairs and not lent.from_records
    assert not Catalog().plan(0.99, target_error=1e-6, memory=12, fresh=True).reached
    assert "already" in edp.text("build", "--memory", 12, "--target-error", 1e-6, "--grid", "0.99:0.99:0.01")


def test_the_view_shows_the_best_of_all_efforts(edp, stored):
    loaders.build(memory=12, target_error=1e-6, grid="0.99:0.99:0.01", effort=2)
    assert len(edp.json("info")["memory_plans"]) == 4
    ((cheapest_row,),) = bare(stored, "SELECT min(raw_pairs) FROM memory_plan WHERE memory = 12")
    assert bare(stored, "SELECT raw_pairs FROM memory_plans WHERE memory = 12") == [(cheapest_row,)]


def test_plans_travel_in_a_dataset(edp, stored, tmp_path):
    edp.text("export", "dataset")
    assert json.loads((tmp_path / "dataset" / "datapackage.json").read_text())["format_version"] == 3
    edp.text("fetch", "dataset", "--family", "memory", "--db", "other.duckdb")
    assert contents(tmp_path / "other.duckdb") == contents(stored)
    assert edp.json("verify")["recomputed_rows"] == 3
    (tmp_path / "row.json").write_text(edp.text("sql", "FROM memory_plans WHERE memory = 90", "--format", "json"))
    assert edp.json("eval", "--plan", "row.json")["reached"]


FORGERIES = [
    "raw_pairs = raw_pairs * 0.99",
    """plan = regexp_replace(plan, '"success_probability":0.', '"success_probability":0.9')""",
    "memory = 11",
    "target_error = 1e-7",
    "plan = '[]'",
]


@pytest.mark.parametrize("change", slow_but_for(FORGERIES, *FORGERIES[:2]))
def test_a_forged_plan_fails_verify_and_fetch(edp, stored, change):
    alter(stored, f"UPDATE memory_plan SET {change} WHERE memory = 12")
    assert edp("verify").status == 1
    edp.text("export", "dataset")
    assert "refused" in edp.refusal("fetch", "dataset", "--db", "other.duckdb")
