"""The search for plans with noisy gates, and the commands around it."""

import csv
import gzip
import json
import shutil
from itertools import pairwise

import pytest
from pytest import approx
from support import TESTS, alter, bare, contents, reference, slow_but_for
from test_noisy_certificates import random_plan

from edp_catalog import Protocol, evaluate_plan, loaders
from edp_catalog.plans.memory import searching
from edp_catalog.plans.memory.gate_search import cheapest
from edp_catalog.plans.memory.gate_search.drafts import Draft, rows_of
from edp_catalog.plans.memory.request import Request
from edp_catalog.queries import Catalog
from edp_catalog.runtime.workers import serial

pytestmark = pytest.mark.long
ROWS = reference("noisy-plans.csv")
ERRORS = {"gate_error": 1e-3, "measurement_error": 1e-3}
QUESTION = (0.95, "--target-error", 1e-3, "--gate-error", 1e-3, "--measurement-error", 1e-3, "--memory", 6)
#: The manual says that an easier question costs at most this many times as much.
MARGIN = 1.05


def question_of(row):
    return {key: row[key] for key in ("fidelity", "gate_error", "measurement_error", "target_error", "memory")}


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(cheapest, "plans_with_circuits", lambda request, *_: [request.answered(())])


@pytest.mark.parametrize("errors", [{}, {"gate_error": 1e-15, "measurement_error": 0, "fidelity": 1 - 1e-14}], ids=str)
def test_the_compiled_evaluator_agrees_with_the_plain_one(errors):
    plan = evaluate_plan(random_plan((4, 2), (8, 5), (10, 6), **errors))
    draft = Draft.of_raw_pairs(plan.conditions)
    for row, stage in zip(rows_of([Protocol.from_label(one.circuit) for one in plan.stages]), plan.stages, strict=True):
        draft = draft.with_stage(row, plan.conditions.hardware)
        assert (draft.raw_pairs, draft.error) == approx((stage.raw_pairs, stage.pair_error), rel=1e-9, abs=0)
    assert evaluate_plan(
        plan.record() | {"stages": [{"kind": "code", **vars(one)} for one in draft.stages]}
    ).pair_error == (approx(plan.pair_error, rel=1e-9, abs=0))


@pytest.mark.parametrize("number", slow_but_for(range(len(ROWS)), 3))
def test_the_search_passes_the_prototype(number):
    plan = Catalog().plan(**question_of(ROWS[number]))
    assert plan.reached and plan.exact and plan.raw_pairs < 0.96 * ROWS[number]["prototype"]
    assert evaluate_plan(plan).raw_pairs == plan.raw_pairs == approx(1 / plan.yield_)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(len(ROWS)))
def test_one_output_is_no_dearer_than_nested_circuits(number):
    plan = Catalog().plan(**question_of(ROWS[number]), k=1)
    assert {stage.k for stage in plan.stages} == {1} and plan.raw_pairs < ROWS[number]["one_output"] + 5e-4


@pytest.mark.slow
@pytest.mark.parametrize(("memory", "target", "pairs", "gates"), [(3, 2.5e-3, 5, 5), (3, 7.2e-4, 8, 10)])
def test_a_plan_is_never_dearer_than_a_single_circuit(memory, target, pairs, gates):
    front = Catalog().pareto(0.95, **ERRORS, max_pairs=pairs, max_gates=gates, width=memory).points
    single = min(one.raw_pairs / one.success_probability for one in front if one.output_error <= target)
    plan = Catalog().plan(0.95, **ERRORS, target_error=target, memory=memory)
    # The longer circuits are annealed, and annealing within other limits ends a little differently.
    assert plan.reached and plan.memory <= memory and plan.raw_pairs <= single * (1 + (1e-9 if pairs <= 5 else 1e-3))


def test_a_stored_circuit_is_a_plan_too(packaged, no_search):
    errors = {"gate_error": 0.009375, "measurement_error": 0.01}
    (best,) = Catalog().best(0.9, **errors, max_pairs=14, max_gates=15, width=3).points
    plan = Catalog().plan(0.9, **errors, target_error=best.output_error, memory=3)
    assert plan.reached and plan.raw_pairs <= 14 / best.success_probability * (1 + 1e-9)
    assert not Catalog().plan(0.9, **errors, target_error=best.output_error, memory=3, max_pairs=9).reached


@pytest.mark.slow
def test_an_easier_question_costs_no_more_than_the_margin():
    def cost(error, target, memory):
        return Catalog().plan(0.95, gate_error=error, target_error=target, memory=memory).raw_pairs

    questions = [(1e-3, 1e-3, 8), (1e-3, 1e-3, 10), (5e-4, 1e-3, 10), (5e-4, 2e-3, 10), (5e-4, 2e-3, 14)]
    assert all(easier <= MARGIN * harder for harder, easier in pairwise(cost(*one) for one in questions))


@pytest.mark.parametrize(("target", "memory"), slow_but_for([(1e-6, 8), (1e-12, 30)], (1e-6, 8)))
def test_nearly_perfect_gates_cost_what_perfect_ones_do(target, memory):
    noisy, perfect = (Catalog().plan(0.99, target_error=target, memory=memory, gate_error=g) for g in (1e-16, None))
    assert noisy.has_circuits and perfect.exact and noisy.raw_pairs <= perfect.raw_pairs * (1 + 1e-9)


@pytest.mark.parametrize(
    ("question", "causes"),
    [
        ({"gate_error": 1e-9, "memory": 3}, ["memory"]),
        ({"measurement_error": 0.02, "memory": 2}, ["memory"]),
        ({"gate_error": 1e-9, "measurement_error": 0.3, "memory": 2}, ["measurements"]),
        ({"gate_error": 0.2, "memory": 2}, ["gates"]),
        ({"gate_error": 1e-3, "injection_error": 0.4}, []),
    ],
    ids=str,
)
def test_a_missed_target_is_blamed_on_its_cause(question, causes):
    plan = Catalog().plan(0.9, target_error=1e-5, max_pairs=2, **question)
    assert (plan.reached, plan.limited_by, plan.yield_, plan.steps) == (False, causes, 0, [])


@pytest.mark.slow
def test_a_front_begins_with_the_rounds_that_reuse_their_qubits(edp, file):
    first, second = Catalog().pareto(0.95, target_error=2e-3, memory=4, max_pairs=3, **ERRORS).points
    assert (first.memory, second.memory) == (3, 4) and first.raw_pairs > second.raw_pairs
    assert first.stages[0].reuses_qubits
    assert "can share a qubit" in edp.text("circuit", "--plan", file(first.text()), "--stage", 1, "--to", "qasm")


@pytest.mark.slow
def test_a_front_against_the_target_rises_as_the_target_falls(edp, tmp_path):
    question = (0.99, "--target-error", 1e-4, "--gate-error", 1e-5, "--memory", 4, "--max-pairs", 2)
    points = edp.json("pareto", *question, "--against", "target", "-o", "front.svg")["points"]
    assert [plan["target_error"] for plan in points] == [3e-3, 1e-3, 3e-4, 1e-4]
    assert all(looser["raw_pairs"] <= stricter["raw_pairs"] for looser, stricter in pairwise(points))
    assert all(plan["pair_error"] <= plan["target_error"] for plan in points) and (tmp_path / "front.svg").exists()


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    path = tmp_path_factory.mktemp("noisy plans") / "catalog.duckdb"
    loaders.build(memory=6, target_error=1e-3, grid="0.95:0.95:0.01", db=path, **ERRORS)
    loaders.build(memory=6, target_error=1e-3, grid="0.95:0.95:0.01", db=path, injection_rejection=0.5)
    loaders.build(memory=6, target_error=1e-3, grid="0.95:0.95:0.01", db=path)
    return path


@pytest.fixture
def stored(built, db):
    return shutil.copy(built, db)


@pytest.mark.slow
def test_the_number_of_cores_changes_no_plan(built):
    ((text,),) = bare(built, "SELECT plan FROM plans WHERE gate_error > 0")
    conditions = evaluate_plan(text).conditions
    assert searching.best_plan(Request(**vars(conditions), target=1e-3, memory=6), serial).text() == text


def test_a_noisy_plan_is_saved_checked_and_shown(edp, stored, no_search, file):
    plan = edp.json("plan", *QUESTION, "--save", "plan.json")
    assert plan["reached"] and plan["raw_pairs"] < 6.58 and plan["yield"] == approx(1 / plan["raw_pairs"])
    assert [step["circuit"] for step in plan["steps"]] == [stage["circuit"] for stage in plan["stages"]]
    for saved in ("plan.json", file(json.dumps(plan))):
        again = edp.json("eval", "--plan", saved)
        assert again["notes"] == [] and all(
            again[key] == plan[key] for key in again.keys() - {"proof", "notes", "repeated_circuits"}
        )
    report = edp.text("plan", *QUESTION, "--details")
    assert all(words in report for words in ("error from", "whole batch", "two-qubit gates", "depth"))
    rows = list(csv.DictReader(edp.text("plan", *QUESTION, "--format", "csv").splitlines()))
    assert float(rows[-1]["kept"]) == approx(plan["yield"]) and rows[-1]["depth"]
    assert "OPENQASM 3" in edp.text("circuit", "--plan", "plan.json", "--stage", 2, "--to", "qasm3")


def test_a_stored_plan_is_evaluated_again_for_better_gates(stored, no_search):
    own, lent = (
        Catalog().plan(0.95, target_error=1e-3, memory=6, gate_error=g, measurement_error=g) for g in (1e-3, 5e-4)
    )
    assert lent.gate_error == 5e-4 and evaluate_plan(lent).raw_pairs == lent.raw_pairs < own.raw_pairs


def test_the_released_view_keeps_to_perfect_plans(stored):
    (noisy, injected, perfect) = bare(stored, "SELECT raw_pairs FROM plans ORDER BY gate_error DESC, raw_pairs DESC")
    assert bare(stored, "SELECT raw_pairs FROM memory_plans") == [perfect]
    assert noisy[0] >= perfect[0] == approx(injected[0] / 4)


def test_noisy_plans_travel_in_a_dataset_and_a_forged_one_is_caught(edp, stored, tmp_path):
    edp.text("export", "dataset")
    assert json.loads((tmp_path / "dataset" / "datapackage.json").read_text())["format_version"] == 4
    edp.text("fetch", "dataset", "--db", "other.duckdb")
    assert contents(tmp_path / "other.duckdb") == contents(stored) and edp.json("verify")["recomputed_rows"] == 3
    alter(stored, "UPDATE memory_plan SET gate_error = 0.002 WHERE gate_error > 0")
    assert edp("verify").status == 1


def test_an_older_catalog_does_not_mix_up_the_records(edp, db, packaged):
    query = ("sql", "SELECT count(*) AS plans, max(raw_pairs) AS most FROM memory_plans WHERE target_error = 1e-12")
    db.write_bytes(gzip.decompress((TESTS / "fixtures" / "format-3" / "catalog.duckdb.gz").read_bytes()))
    assert edp.json(*query) == edp.json(*query, "--db", "none.duckdb")
    assert edp.json("sql", "SELECT count(*) AS plans FROM plans WHERE gate_error > 0")[0]["plans"] > 20
