"""No answer shows a stored figure that has not been recomputed."""

import json
import shutil

import pytest
from pytest import approx
from support import alter, bare

from edp_catalog import loaders
from edp_catalog.storage.sql_text import quoted
from edp_catalog.verification import checking

pytestmark = pytest.mark.long
GRID = "0.88:0.9:0.01"
PLAN = "--target-error 1e-3 --memory 5"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    path = tmp_path_factory.mktemp("stored") / "catalog.duckdb"
    for kind in (
        {"gate_error": 0.01, "max_pairs": 3},
        {"gate_error": 0.01, "max_pairs": 2, "pair_rate": 100, "t2": 1},
        {"adaptive": True, "block": 2},
        {"memory": 5, "target_error": 1e-3},
    ):
        loaders.build(grid=GRID, db=path, **kind)
    return path


@pytest.fixture
def stored(built, db):
    return shutil.copy(built, db)


def halve_a_cost(db, where):
    """In the row and in its plan alike, so that only evaluating the stages shows it."""
    ((key, text),) = bare(db, f"SELECT id, plan FROM memory_plan WHERE {where}")
    plan = json.loads(text)
    plan["raw_pairs"] = plan["stages"][-1]["raw_pairs"] = plan["raw_pairs"] / 2
    alter(db, f"UPDATE memory_plan SET raw_pairs = raw_pairs / 2, plan = {quoted(json.dumps(plan))} WHERE id = {key}")


def figure(answer):
    answer = answer["points"][-1] if "points" in answer else answer
    return next(answer[key] for key in ("output_error", "yield", "raw_pairs") if key in answer)


@pytest.mark.parametrize(
    ("question", "damage"),
    [
        ("best 0.9 --gate-error 0.01 --max-pairs 3", "UPDATE circuit_result SET output_error = output_error / 2"),
        ("pareto 0.9 --gate-error 0.01 --max-pairs 3", "UPDATE circuit_result SET output_error = output_error * 0.99"),
        ("best 0.9 --gate-error 0.01 --max-pairs 2 --pair-rate 100 --t2 1", "UPDATE link_result SET rate = 2 * rate"),
        ("plan 0.9 --adaptive --block 2", "UPDATE adaptive_result SET yield = 0.5"),
        (f"plan 0.9 {PLAN}", None),
        (f"pareto 0.9 {PLAN}", None),
    ],
)
def test_a_wrong_row_is_noticed_and_left_out(edp, stored, question, damage):
    right = edp.json(*question.split())
    assert not any("differs" in note for note in right["notes"])
    alter(stored, damage) if damage else halve_a_cost(stored, "fidelity = 0.9")
    answer = edp.json(*question.split())
    assert figure(answer) == approx(figure(right))
    assert "differs from its recomputed figures" in answer["notes"][0]


def test_a_changed_copy_of_a_record_is_not_trusted(edp, packaged, db):
    edp.text("export", "records", "--family", "memory")
    edp.text("fetch", "records")
    question = ["plan", 0.99, "--target-error", 1e-6, "--memory", 10]
    right = edp.json(*question)
    halve_a_cost(db, "fidelity = 0.99 AND target_error = 1e-6 AND memory = 10")
    assert edp.json(*question)["raw_pairs"] >= right["raw_pairs"]


def test_fetch_and_verify_go_past_the_least_sample_while_there_is_time(edp, stored, monkeypatch):
    monkeypatch.setattr(checking, "LEAST_ROWS", 1)
    halve_a_cost(stored, "fidelity = 0.89")
    edp.text("export", "dataset", "--family", "memory")
    assert edp("verify").status == 1
    assert "not those of its stages" in edp.refusal("fetch", "dataset", "--db", "copy.duckdb")


def test_fetch_and_verify_say_how_many_of_how_many_they_recomputed(edp, stored, monkeypatch):
    edp.text("export", "dataset", "--family", "memory")
    assert "Recomputed 3 of 3 performance rows." in edp.text("fetch", "dataset", "--db", "whole.duckdb")
    monkeypatch.setattr(checking, "LEAST_ROWS", 1)
    monkeypatch.setattr(checking, "SECONDS_FOR_EACH_KIND", 0)
    report = edp.text("fetch", "dataset", "--db", "copy.duckdb")
    assert "Recomputed 1 of 3 performance rows." in report and "2 rows were not recomputed" in report
    found = edp.json("verify", "--db", "copy.duckdb")
    assert (found["recomputed_rows"], found["rows"]) == (1, 3)


def test_fetch_searches_again_for_proved_fronts_or_says_that_it_did_not(edp, stored, monkeypatch):
    monkeypatch.setattr(checking, "LEAST_ROWS", 1)
    best = "SELECT min(output_error) FROM circuit_result"
    alter(stored, f"DELETE FROM circuit_result WHERE output_error < 1.001 * ({best})")
    edp.text("export", "dataset", "--family", "circuits")
    assert "of the proved front is missing" in edp.refusal("fetch", "dataset", "--db", "copy.duckdb")
    monkeypatch.setattr(checking, "SECONDS_FOR_EACH_KIND", 0)
    edp.text("export", "dataset", "--family", "adaptive")
    report = edp.text("fetch", "dataset", "--db", "copy.duckdb")
    assert "Searched again for 1 of 3 proved results." in report and "still the publisher's" in report
