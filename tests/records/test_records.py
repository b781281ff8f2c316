"""How records are built and used, on a few that are computed here."""

import gzip
import json
import shutil
from dataclasses import replace

import pytest
from pytest import approx
from support import TESTS, alter, bare, contents, slow_but_for

from edp_catalog import evaluate_plan, evaluate_strategy, loaders
from edp_catalog.adaptive import regrouping
from edp_catalog.adaptive.blocks import best_on_block
from edp_catalog.adaptive.search_limits import QUICK
from edp_catalog.adaptive.strategy import HASH, Strategy
from edp_catalog.cli import access
from edp_catalog.device.hardware import Hardware
from edp_catalog.distillation.nearby import neighbours
from edp_catalog.distillation.noise import Noise
from edp_catalog.hardware import search
from edp_catalog.hardware.task import Task
from edp_catalog.kinds import RECORD_KINDS
from edp_catalog.loaders.builders import memory, record_strategies, records
from edp_catalog.loaders.builders.records import WERNER, Recipe
from edp_catalog.plans.memory.search import cheapest
from edp_catalog.queries import Catalog

pytestmark = pytest.mark.long
HARDWARE = ("--gate-error", 0.01, "--measurement-error", 0.01)
FEW = Recipe(
    circuits=[
        (
            Task.of(Hardware(gate_error=0.01, measurement_error=0.01), WERNER, k=1, pairs=3, gates=3, width=None),
            [0.85, 0.9],
        )
    ],
    plans=memory.requests(memory.on_grid(WERNER, [0.97, 0.99]), target_error=1e-5, memory=8, effort=2),
    strategy_grid=[0.88, 0.9],
    strategy_effort=replace(QUICK, block=3, bound_credits=(0.5,), least_gain=1e-4),
    chains=[{"fidelity": 0.99, "segments": 2, "pair_rate": 10, "t2": 1, "max_pairs": 1}],
)
VIEWS = [view for kind in RECORD_KINDS for view in kind.views]


def on_one_block(noise, fidelity, effort):
    """In place of the search with regrouping, which has its own tests and takes long to compile."""
    return replace(best_on_block(noise, fidelity, 4 if fidelity == 0.9 else 2), proved=False)


@pytest.fixture(scope="module")
def few_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("few") / "records [x=1]"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(record_strategies, "_best_of_both", on_one_block)
        patch.setattr(records, "RECIPE", FEW)
        loaders.build(records=folder)
    return folder


@pytest.fixture
def few(few_folder, monkeypatch):
    monkeypatch.setenv("EDP_RECORDS", str(few_folder))
    return few_folder


@pytest.fixture
def no_search(monkeypatch):
    for module, name in ((search, "find"), (cheapest, "plans_for"), (regrouping, "best_strategy")):
        monkeypatch.setattr(module, name, lambda *_, **__: pytest.fail("It searched."))


@pytest.fixture
def poor_searches(monkeypatch):
    """They find next to nothing, so that any better answer is borrowed."""
    monkeypatch.setattr(cheapest, "plans_for", lambda request, *_, **__: [request.answered(())])
    monkeypatch.setattr(regrouping, "best_strategy", lambda *_, **__: Strategy(0.0, HASH))
    monkeypatch.setattr(search, "find", lambda *_, **__: [])


def views_of(edp):
    return {view: edp.json("sql", f"FROM {view} ORDER BY ALL") for view in VIEWS}


def test_the_build_resumes_and_writes_the_same_files(edp, few_folder, tmp_path, monkeypatch, db):
    monkeypatch.setattr(records, "RECIPE", FEW)
    monkeypatch.setattr(record_strategies, "_best_of_both", on_one_block)
    shutil.copy(records.work_file(few_folder), tmp_path / "again.duckdb")
    alter(tmp_path / "again.duckdb", "DELETE FROM adaptive_result WHERE fidelity = 0.88; DELETE FROM memory_plan")
    assert [row["new_fidelities"] for row in edp.json("build", "--records", "again")] == [0, 2, 1, 1, 0]
    assert (tmp_path / "again/datapackage.json").read_text() == (few_folder / "datapackage.json").read_text()
    assert "Wrote the records to again" in edp.text("build", "--records", "again")
    assert not db.exists()
    assert "Leave out N and --grid" in edp.refusal("build", 3, "--records", "again", "--grid", "0.6:0.7:0.1")
    assert "Name a new or empty folder" in edp.refusal("build", "--records", tmp_path)


def test_a_record_is_no_worse_than_its_neighbours(few_folder):
    query = "SELECT yield, strategy FROM adaptive_performance WHERE block IS NULL ORDER BY fidelity"
    (lower, own), (_, lent) = bare(records.work_file(few_folder), query)
    assert own == lent and lower == evaluate_strategy(json.loads(lent), 0.88).yield_


def test_questions_need_no_search_and_no_catalog(edp, few, no_search, db):
    questions = [
        ("best", 0.9, *HARDWARE, "--max-pairs", 3),
        ("pareto", 0.85, *HARDWARE, "--max-pairs", 2),
        ("plan", 0.9, "--adaptive"),
        ("plan", 0.9, "--adaptive", "--block", 3),
        ("plan", 0.99, "--target-error", 1e-5, "--memory", 8),
    ]
    for question in questions:
        assert edp.json(*question)["from_records"] is True
        assert "From the records" in " ".join(edp.text(*question).split())
        assert "From the records" in edp(*question, "--format", "csv").err
    assert [edp.json(*question)["proved"] for question in questions[2:4]] == [False, True]
    assert evaluate_plan(edp.json(*questions[-1])).raw_pairs == edp.json(*questions[-1])["raw_pairs"]
    assert not db.exists()


@pytest.mark.parametrize(
    ("question", "key"),
    [
        (("best", 0.9, *HARDWARE, "--max-pairs", 3), "points"),
        (("plan", 0.9, "--adaptive", "--block", 3), "strategy"),
        (("plan", 0.99, "--target-error", 1e-5, "--memory", 8, "--effort", 2), "stages"),
    ],
)
def test_a_fresh_search_finds_the_same(edp, few, question, key):
    fresh = edp.json(*question, "--fresh")
    assert (fresh["from_records"], fresh[key]) == (False, edp.json(*question)[key])
    assert "records" not in edp.text(*question, "--fresh")


@pytest.mark.parametrize(("fidelity", "noise"), [(0.893, "werner"), (0.95, "werner"), (0.9, "x=4,y=5,z=6")])
def test_the_strategies_of_neighbours_are_tried(edp, few, small, poor_searches, fidelity, noise):
    plan = edp.json("plan", fidelity, "--adaptive", "--noise", noise)
    assert plan["from_records"] and not plan["proved"] and "found for F = 0." in plan["proof"][-1]
    stored = [json.loads(row["strategy"]) for row in edp.json("sql", "FROM adaptive_performance")]
    walked = [evaluate_strategy(tree, fidelity, noise=noise).yield_ for tree in [plan["strategy"], *stored]]
    assert plan["yield"] == walked[0] == approx(max(walked), rel=1e-9)


def test_a_strategy_that_lacks_a_branch_is_passed_over(edp, small, monkeypatch):
    loaders.build(adaptive=True, block=3, noise="x=1,z=2", grid="0.9:0.9:1")
    loaders.build(adaptive=True, block=2, noise="x=1,y=1,z=2", grid="0.9:0.9:1")
    monkeypatch.setattr(regrouping, "best_strategy", lambda *_, **__: Strategy(0.0, HASH))
    alter(
        small, """UPDATE adaptive_result SET strategy = replace(strategy, '{"kind":"hash"}', 'null') WHERE block = 3"""
    )
    plan = edp.json("plan", 0.9, "--adaptive")
    assert not plan["from_records"] and "x=1,y=1,z=2" in plan["proof"][-1]


@pytest.mark.slow
def test_a_stored_block_can_beat_a_record(edp, few, db):
    loaders.build(adaptive=True, block=5, grid="0.9:0.9:1")
    plan = edp.json("plan", 0.9, "--adaptive")
    assert (plan["yield"], plan["from_records"], plan["proved"]) == (approx(0.448476083924), False, False)


@pytest.mark.parametrize(("fidelity", "noise"), [(0.98, "werner"), (0.985, "x=4,y=5,z=6")])
def test_the_plans_of_neighbours_are_tried(edp, few, poor_searches, fidelity, noise):
    plan = edp.json("plan", fidelity, "--noise", noise, "--target-error", 1e-5, "--memory", 9)
    assert plan["from_records"] and plan["reached"] and "found for F = 0.9" in plan["proof"][-1]
    again = evaluate_plan(plan)
    assert (again.fidelity, again.notes, again.raw_pairs) == (fidelity, (), plan["raw_pairs"])
    assert not edp.json("plan", fidelity, "--noise", noise, "--target-error", 1e-5, "--memory", 3)["reached"]
    front = edp.json("pareto", fidelity, "--noise", noise, "--target-error", 1e-5, "--memory", 9)
    assert front["from_records"] and front["points"][-1]["raw_pairs"] == plan["raw_pairs"]


def test_a_heuristic_search_is_no_worse_than_a_stored_circuit(edp, few, poor_searches):
    small, large = (edp.json("best", 0.9, *HARDWARE, "--max-pairs", pairs) for pairs in (3, 9))
    assert large["overall"]["circuit"] == small["overall"]["circuit"] is not None
    assert large["from_records"] and not large["overall"]["proved"]


def test_neighbours_are_the_nearest_of_each_kind():
    noises = ("werner", "x=1,y=1,z=2", "x=1,y=1,z=3", "z=1")
    rows = [{"noise": n, "fidelity": f, "kind": k} for n in noises for f in (0.6, 0.7, 0.8, 0.9) for k in "ab"]
    for fidelity, near in ((0.7, {0.6, 0.7, 0.8}), (0.75, {0.7, 0.8}), (0.95, {0.9})):
        chosen = neighbours(rows, Noise.parse("werner"), fidelity, lambda row: row["kind"])
        assert chosen == [row for row in rows if row["fidelity"] in near and row["noise"] != "z=1"]


def test_sql_sees_what_a_catalog_that_fetched_them_holds(edp, few, small, tmp_path, monkeypatch):
    before, beside = small.read_bytes(), views_of(edp)
    assert all(beside.values()) and small.read_bytes() == before
    assert "Permission" in edp.refusal("sql", f"FROM '{few / 'datapackage.json'}'").replace("permission", "Permission")
    small.unlink()
    assert views_of(edp) == beside
    assert "only the records" in edp("sql", "FROM circuits").err
    assert "no catalog" in edp.refusal("sql", "FROM families")
    assert edp("sql", f"FROM circuits, '{few / 'datapackage.json'}'").status == 2
    monkeypatch.setenv("EDP_RECORDS", "none")
    edp.text("fetch", few)
    assert views_of(edp) == beside
    monkeypatch.setenv("EDP_RECORDS", str(few))
    assert views_of(edp) == beside


@pytest.mark.parametrize("name", slow_but_for(["format-1", "format-2"], "format-2"))
def test_beside_an_older_catalog_that_is_read_only(edp, few, db, name, monkeypatch, tmp_path):
    records = views_of(edp)
    db.write_bytes(before := gzip.decompress((TESTS / "fixtures" / name / "catalog.duckdb.gz").read_bytes()))
    own = bare(db, "SELECT count(*) FROM adaptive_performance")[0][0] if name == "format-2" else 0
    monkeypatch.setattr(access, "_is_writable", lambda path: False)
    both = views_of(edp)
    assert len(both["adaptive_performance"]) >= max(own, len(records["adaptive_performance"]))
    assert all(row in both[view] for view in VIEWS for row in records[view])
    assert edp.json("plan", 0.9, "--adaptive")["from_records"]
    assert edp.json("verify")["ok"]
    edp.text("export", "out")
    assert db.read_bytes() == before
    monkeypatch.setenv("EDP_RECORDS", "none")
    monkeypatch.setenv("EDP_DB", str(tmp_path / "copy.duckdb"))
    edp.text("fetch", "out")
    assert views_of(edp) == both


def test_a_users_row_stands_beside_a_record(edp, few, db, monkeypatch):
    monkeypatch.setattr(regrouping, "best_strategy", lambda *_: replace(best_on_block(WERNER, 0.9, 2), proved=False))
    loaders.build(adaptive=True, grid="0.9:0.9:1")
    rows = edp.json("sql", "SELECT yield FROM adaptive_performance WHERE fidelity = 0.9 AND block IS NULL ORDER BY 1")
    assert [row["yield"] for row in rows] == approx([0.410534795515, 0.442372831338])
    assert edp.json("plan", 0.9, "--adaptive")["yield"] == rows[1]["yield"]


def test_a_build_that_equals_a_record_is_the_users_own(edp, few):
    edp.text("build", *HARDWARE, "--max-pairs", 3, "--grid", "0.9:0.9:1")
    assert [search["fidelities"] for search in edp.json("info")["circuit_searches"]] == [[0.9]]
    assert edp.json("verify")["recomputed_rows"] > 0
    assert edp.json("sql", "SELECT count(*) AS searches FROM circuit_search") == [{"searches": 2}]


def test_the_records_alone_can_be_exported(edp, few, tmp_path, db):
    edp.text("export", "out", *(word for kind in RECORD_KINDS for word in ("--family", kind.name)))
    assert (tmp_path / "out/datapackage.json").read_text() == (few / "datapackage.json").read_text()
    assert "no catalog" in edp.refusal("export", "all")
    assert "edp verify --records" in edp.refusal("verify")


def test_a_default_build_copies_them_for_other_clients(edp, few, db, default_db):
    shutil.copy(default_db, db)
    beside, before = views_of(edp), Catalog().info()
    edp.text("build")
    assert [bare(db, f"SELECT count(*) FROM {view}") for view in VIEWS] == [[(len(beside[view]),)] for view in VIEWS]
    assert views_of(edp) == beside
    assert replace(Catalog().info(), bytes=0) == replace(before, bytes=0)
    assert before.records == {"circuits": 2, "adaptive": 4, "memory": 2, "chain": 1}
    assert edp.json("plan", 0.9, "--adaptive")["from_records"]


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE adaptive_result SET yield = yield + 1e-6 WHERE block IS NULL",
        "UPDATE memory_plan SET raw_pairs = raw_pairs - 0.01",
        "UPDATE circuit_result SET output_error = output_error * 0.999",
    ],
)
def test_verify_finds_a_wrong_record_and_a_wrong_copy(edp, few, db, monkeypatch, damage):
    assert edp.json("verify", "--records", "--all")["checked_records"] == 9
    edp.text("fetch", few)
    sound = edp.json("verify")
    assert (sound["ok"], sound["recomputed_rows"], sound["records"], sound["checked_records"]) == (True, 0, 9, 4)
    alter(db, damage)
    result = edp("verify")
    assert result.status == 1 and "The catalog is damaged" in result.out
    edp.text("export", "wrong")
    monkeypatch.setenv("EDP_RECORDS", "wrong")
    result = edp("verify", "--records")
    assert result.status == 1 and "performance: the records" in result.out


def test_a_changed_file_gives_no_answer(edp, few, small, tmp_path, monkeypatch):
    changed = shutil.copytree(few, tmp_path / "changed") / "adaptive_result/all.parquet"
    changed.write_bytes(changed.read_bytes() + b" ")
    monkeypatch.setenv("EDP_RECORDS", str(tmp_path / "changed"))
    before = contents(small)
    for command in (("plan", 0.9, "--adaptive"), ("sql", "FROM circuits"), ("export", "out")):
        assert "all.parquet was changed" in edp.refusal(*command)
    result = edp("verify")
    assert result.status == 1 and "The records are damaged" in result.out
    assert edp.json("plan", 0.9, "--adaptive", "--block", 2, "--fresh")["proved"]
    assert contents(small) == before
    monkeypatch.setenv("EDP_RECORDS", "nowhere")
    assert "EDP_RECORDS=none" in edp.refusal("best", 0.9, *HARDWARE)


def test_a_plot_takes_its_points_from_them(edp, few, poor_searches):
    result = edp("plot", "--adaptive", "--no-optimum", "--range", 0.88, 0.9, "--format", "json")
    curve = {row["fidelity"]: row["yield"] for row in json.loads(result.out) if row["curve"] == "adaptive"}
    assert [curve[f] for f in (0.88, 0.9)] == [edp.json("plan", f, "--adaptive")["yield"] for f in (0.88, 0.9)]
    assert len(curve) > 2 and list(curve.values()) == sorted(set(curve.values()))
    assert "uses the records" in result.err
