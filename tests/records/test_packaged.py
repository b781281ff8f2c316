"""The records that the package carries."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace

import duckdb
import pytest
import records_page
from pytest import approx
from support import reference

from edp_catalog import evaluate_strategy
from edp_catalog.chain.question import ChainQuestion, search_id
from edp_catalog.distillation.iteration import TIE
from edp_catalog.distillation.nearby import neighbours
from edp_catalog.hardware import search
from edp_catalog.kinds import RECORD_KINDS
from edp_catalog.loaders import manifest
from edp_catalog.loaders.builders.records import RECIPE, WERNER
from edp_catalog.loaders.dataset_readme import write_readme
from edp_catalog.plans.memory.borrowing import borrowed
from edp_catalog.queries import Catalog
from edp_catalog.storage import overlay, record_files
from edp_catalog.storage.record_files import PACKAGED
from edp_catalog.storage.sql_text import rows_by_name

pytestmark = pytest.mark.usefixtures("packaged")
WITHIN_REACH = {0.7: 0.041180, 0.8: 0.175770, 0.9: 0.456796, 0.95: 0.672641, 0.99: 0.910305}


def rows_of(table):
    with overlay.records_alone() as connection:
        return rows_by_name(
            connection.execute(f"SELECT * REPLACE (fidelity::DOUBLE AS fidelity) FROM {table} ORDER BY ALL")
        )


def test_they_are_a_small_ordinary_dataset():
    listed = manifest.parse((PACKAGED / manifest.MANIFEST).read_bytes())
    assert [str(part) for part in listed.parts] == [kind.name for kind in RECORD_KINDS]
    assert sum(path.stat().st_size for path in PACKAGED.rglob("*") if path.is_file()) <= 5_000_000


def test_they_are_what_the_command_computes():
    searches = {replace(task, fidelity=f).id for task, grid in RECIPE.circuits for f in grid}
    assert {row["id"] for row in rows_of("circuit_search")} == searches
    assert {row["id"] for row in rows_of("memory_plan")} == {request.id for request in RECIPE.plans}
    chains = {search_id(ChainQuestion.of(keywords).values) for keywords in RECIPE.chains}
    assert {row["id"] for row in rows_of("chain_result")} == chains
    strategies = {(row["block"], row["fidelity"]) for row in rows_of("adaptive_result")}
    assert strategies == {(block, f) for block in (6, None) for f in RECIPE.strategy_grid}


def test_a_seeded_sample_holds_by_the_plain_evaluators():
    found = Catalog().verify(records=True, sample=3, seed=1)
    assert (found.problems, found.checked_records) == ([], 12)


@pytest.mark.parametrize("fidelity", WITHIN_REACH)
def test_the_known_yields_are_passed(fidelity):
    plan = Catalog().plan(fidelity, adaptive=True)
    assert WITHIN_REACH[fidelity] + 1e-5 < plan.yield_ < plan.upper_bound
    assert evaluate_strategy(plan.strategy, fidelity).yield_ == approx(plan.yield_, rel=1e-12)


def test_they_agree_with_the_searches_outside():
    catalog = Catalog()
    assert catalog.plan(0.8, adaptive=True, block=6).yield_ == approx(0.175770, abs=5e-7)
    for row in reference("memory-plans.csv"):
        plan = catalog.plan(f"{1 - row['input_error']:.3f}", target_error=row["target_error"], memory=row["memory"])
        assert plan.from_records and plan.reached and plan.raw_pairs < row["prototype"] + 5e-4
    for row in reference("noisy-plans.csv"):
        plan = catalog.plan(**{key: row[key] for key in row.keys() - {"one_output", "prototype", "stages"}})
        assert plan.from_records and plan.reached and plan.raw_pairs < row["prototype"]
    for row in reference("noisy-circuits.csv"):
        question = {key: row[key] for key in ("gate_error", "measurement_error", "max_pairs", "max_gates")}
        if row["fidelity"] == 0.9 and row["max_pairs"] <= 5:
            best = catalog.best(row["fidelity"], **question)
            assert best.from_records and best.points[0].value == approx(row["output_fidelity"], abs=1e-11)


def test_an_annealed_front_ends_no_search_for_a_least_success(monkeypatch):
    searched = []
    monkeypatch.setattr(search, "find", lambda task, **_: searched.append(task.min_success) or [])
    question = {"gate_error": 0.009375, "measurement_error": 0.01, "max_pairs": 9, "max_gates": 12, "width": 4}
    for least in (None, 0.3):
        best = Catalog().best(0.9, min_success=least, **question)
        assert best.from_records and best.points[0].success_probability >= (least or 0)
    assert searched == [0.3]


def test_the_first_questions_compile_nothing(db):
    script = """
import sys
from edp_catalog.cli.main import main
assert main("best 0.9 --gate-error 0.01 --measurement-error 0.01".split()) == 0
assert main("plan 0.99 --target-error 1e-12 --memory 30".split()) == 0
assert "numpy" not in sys.modules
assert main("plan 0.8 --adaptive".split()) == 0
assert not {"numba", "sqlalchemy", "pyarrow"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("From the records") == 3 and "Proved best among all circuits" in done.stdout
    assert not db.exists()


def test_the_page_shows_them():
    assert records_page.PAGE.read_text() == records_page.render()


@pytest.mark.slow
def test_every_record_holds():
    found = Catalog().verify(records=True, sample=1000)
    assert (found.problems, found.checked_records) == ([], found.records)


@pytest.mark.slow
def test_no_strategy_is_beaten_by_a_neighbour_or_by_ordinary_rounds(catalog):
    """A question that has a record tries neither."""
    rows = rows_of("adaptive_result")
    for row in (row for row in rows if row["block"] is None):
        beside = neighbours(rows, WERNER, row["fidelity"], lambda one: one["block"])
        rivals = [evaluate_strategy(json.loads(one["strategy"]), row["fidelity"]).yield_ for one in beside]
        assert max(catalog.plan(row["fidelity"]).yield_, *rivals) <= row["yield"] * (1 + TIE)


@pytest.mark.slow
def test_no_plan_is_beaten_by_a_neighbour():
    rows = rows_of("memory_plan")
    for request in RECIPE.plans:
        errors = {key: value for key, value in request.columns.items() if value and key != "noise"}
        own = Catalog().plan(**errors, target_error=request.target, memory=request.memory)
        for row in (row for row in rows if row["memory_used"] <= request.memory and row["id"] != request.id):
            if (row["gate_error"] > 0) == request.hardware.noisy and row["pair_error"] < 100 * request.target:
                assert not borrowed(row["plan"], request, cost_to_beat=own.raw_pairs), (request, row["id"])


@pytest.mark.parametrize(("name", "matched"), [("set[1]", "set1"), ("set*", "sets"), ("se?", "set"), ("a=1{b,c}", "x")])
def test_a_path_is_no_pattern(edp, small, tmp_path, monkeypatch, name, matched):
    """The folder that the name would match as a pattern holds other rows."""
    shutil.copytree(PACKAGED, tmp_path / name)
    (tmp_path / matched / "memory_plan").mkdir(parents=True)
    others = f"FROM '{PACKAGED}/memory_plan/all.parquet' LIMIT 1"
    duckdb.sql(f"COPY ({others}) TO '{tmp_path / matched}/memory_plan/all.parquet'")
    monkeypatch.setenv("EDP_RECORDS", name)
    assert edp.json("sql", "SELECT count(*) AS plans FROM memory_plans") == [{"plans": 75}]
    assert edp.json("info")["records"]["memory"] == len(RECIPE.plans)
    edp.text("export", f"{name}/../out{name}", "--family", "2.2.1")
    edp.text("fetch", f"out{name}", "--db", "copy[1]*.duckdb")
    assert edp.json("sql", "SELECT count(*) AS n FROM protocols", "--db", "copy[1]*.duckdb") == [{"n": 90}]


def test_the_readme_of_the_records_is_up_to_date(tmp_path):
    folder = shutil.copytree(record_files.PACKAGED, tmp_path / "records")
    write_readme(folder, json.loads((folder / "datapackage.json").read_text()))
    assert (folder / "README.md").read_text() == (record_files.PACKAGED / "README.md").read_text()
    assert (record_files.PACKAGED / "headline.png").exists()
