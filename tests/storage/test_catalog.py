import gzip
import json
import shutil
import subprocess
import sys

import pytest
from pytest import approx
from sqlalchemy import func, select
from sqlalchemy.orm import Session
from support import ROOT, TESTS, alter, bare, contents, slow_but_for

import edp_catalog
from edp_catalog import CatalogError, Protocol, loaders, migrations
from edp_catalog.cli import access
from edp_catalog.codes.weight_enumerators import weight_enumerators
from edp_catalog.queries import Catalog
from edp_catalog.storage import catalog_file
from edp_catalog.storage.models import protocols as models

RELEASED = sorted((TESTS / "fixtures").glob("format-*"))


@pytest.mark.long
def test_default_catalog_stores_every_row(catalog):
    expected = [
        (2, 2, 1, 15, 90),
        (2, 3, 1, 315, 1890),
        (2, 3, 2, 63, 45360),
        (2, 4, 1, 11475, 68850),
        (2, 4, 2, 5355, 3855600),
    ]
    expected += [(3, 2, 1, 40, 960), (3, 3, 1, 3640, 87360)]
    query = (
        "FROM (SELECT p, n, k, count(*) FROM stabilizers WHERE coverage = 'complete' GROUP BY ALL) "
        "JOIN (SELECT p, n, k, count(DISTINCT label) FROM protocols GROUP BY ALL) USING (p, n, k) ORDER BY p, n, k"
    )
    assert bare(catalog.path, query) == expected
    at = "WHERE (p, n, k) = (2, 4, 2) AND fidelity = 0.7"
    assert bare(catalog.path, f"SELECT count(*) FROM performance {at}") == [(3_855_600,)]
    assert bare(catalog.path, f"SELECT count(*), sum(protocol_count) FROM distinct_performance {at}") == [
        (27_624, 3_855_600)
    ]
    assert bare(
        catalog.path, "SELECT DISTINCT p, fidelities[1]::DOUBLE, len(fidelities) FROM scenarios ORDER BY p"
    ) == [(2, 0.505, 99), (3, 0.335, 133)]


FAMILIES_TO_DRAW_FROM = [("n = 3 AND k = 2", 800), ("n = 6 AND k = 3", 10), ("true", 40000)]


@pytest.mark.parametrize(("families", "one_in"), slow_but_for(FAMILIES_TO_DRAW_FROM, *FAMILIES_TO_DRAW_FROM[:2]))
def test_rows_of_the_views_are_what_their_labels_say(catalog, families, one_in):
    rows = catalog.sql(
        f"FROM (FROM performance WHERE {families}) JOIN (FROM protocols WHERE {families}) USING (label) "
        f"WHERE fidelity = 0.68 AND hash(label) % {one_in} = 0"
    )
    assert len(rows) > 4
    for row in rows:
        protocol = Protocol.from_label(row["label"])
        result = edp_catalog.evaluate(protocol, row["fidelity"], iteration=row["iteration"])
        spelled = (protocol.stabilizer.generators, protocol.logical_x, protocol.logical_z)
        assert [row["stabilizer"], row["logical_x"], row["logical_z"]] == [",".join(part) for part in spelled]
        assert (row["yield"], row["rounds"], row["entropy"]) == approx((result.yield_, result.rounds, result.entropy))
        assert row["distance"] == weight_enumerators(protocol.stabilizer).distance


def test_every_column_has_a_comment(small):
    assert bare(small, "SELECT table_name FROM duckdb_columns() WHERE NOT internal AND comment IS NULL") == [
        ("alembic_version",)
    ]


def test_models_map_the_stored_rows(small):
    with Session(migrations.engine(small)) as session:
        assert session.scalar(select(func.count()).select_from(models.EncoderClass)) == 90 + 45360 + 11
        assert len(session.scalars(select(models.Code)).first().weight_enumerator) == 5


def test_builds_add_to_what_is_there(small):
    (grid,) = loaders.build(2, 1, grid="0.7:0.8:0.05")
    loaders.build(2, 1, iteration="twirled", noise="z=3,x=1", grid="0.7:0.7:0.1")
    assert grid.new_fidelities == 1
    stored = {(s.noise, s.iteration): s.fidelities for s in Catalog().info().families if s.n == 2}
    assert stored == {("werner", "joint"): [0.6, 0.7, 0.75, 0.8, 0.9], ("x=1,z=3", "twirled"): [0.7]}
    before = contents(small)
    assert loaders.build(2, 1, grid="0.7:0.8:0.05")[0].new_fidelities == 0
    assert contents(small) == before
    assert not Catalog().verify(sample=None).problems


def test_rows_do_not_depend_on_the_order_of_builds(small_db, db):
    for n, k, coverage in [(4, 2, "codes"), (3, 2, None), (2, 1, None)]:
        for grid in ("0.8:0.9:0.1", "0.6:0.8:0.1"):
            loaders.build(n, k, coverage=coverage, grid=grid)
    assert contents(db) == contents(small_db)


def test_larger_primes(edp):
    assert edp.json("build", 2, 1, "-p", 7, "--grid", "0.5:0.5:0.1")[0]["protocols"] == 400 * 336
    best = edp.json("best", 0.5, "-p", 7)
    assert edp.json("eval", best["overall"]["label"], "--fidelity", 0.5)["yield"] == approx(best["points"][0]["value"])


@pytest.mark.long
def test_alembic_works_from_the_checkout(db):
    for command in ("upgrade head", "check", "downgrade base", "upgrade head"):
        done = subprocess.run(
            [sys.executable, "-m", "alembic", *command.split()], cwd=ROOT, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
    assert Catalog().info().families == []


def test_readers_know_every_revision():
    assert (
        tuple(sorted(path.name[:8] for path in (migrations.FOLDER / "versions").glob("edp_*.py")))
        == catalog_file.REVISIONS
    )


@pytest.fixture
def older(db, small_db):
    migrations.migrate(db, catalog_file.REVISIONS[0])
    copies = [f"INSERT INTO {table} FROM new.{table}" for table in sorted(contents(db)) if table != "alembic_version"]
    alter(db, f"ATTACH '{small_db}' AS new (READ_ONLY);" + ";".join(copies))
    return db


def test_older_catalog_is_upgraded(edp, older, small_db):
    with pytest.raises(CatalogError, match="older format"):
        Catalog().info()
    assert edp.json("sql", "SELECT count(*) AS c FROM protocols") == [{"c": 90 + 45360 + 11}]
    assert contents(older) == contents(small_db)


def test_failed_upgrade_leaves_the_catalog_whole(edp, older):
    alter(older, "CREATE TABLE milestones AS SELECT 'in the way' AS mine")
    before = contents(older)
    result = edp("info")
    assert (result.status, "is unchanged" in result.err) == (2, True)
    assert contents(older) == before
    assert bare(older, "SELECT count(*) FROM duckdb_views() WHERE NOT internal") == [(0,)]


@pytest.mark.parametrize("command", [["best", 0.7], ["build", 2, 1], ["sql", "SELECT 1"], ["verify"]])
def test_newer_catalog_is_refused_untouched(edp, small, command):
    alter(small, "UPDATE alembic_version SET version_num = 'edp_9999'")
    before = small.read_bytes()
    assert "newer" in edp.refusal(*command)
    assert small.read_bytes() == before


@pytest.mark.parametrize("kind", ["text", "duckdb", "sqlite", "parquet"])
def test_a_file_that_is_no_catalog_is_left_alone(edp, tmp_path, small_dataset, kind):
    path = tmp_path / f"mine.{'csv' if kind == 'text' else kind}"
    if kind == "duckdb":
        alter(path, "CREATE TABLE alembic_version AS SELECT 'theirs' AS version_num")
    elif kind == "parquet":
        shutil.copy(next(small_dataset.glob("orbit/*")), path)
    else:
        path.write_bytes(b"a,b\n1,2\n" if kind == "text" else b"SQLite format 3\0" + bytes(8192))
    before = path.read_bytes()
    for command in (["best", 0.7], ["build", 2, 1], ["info"]):
        assert "not an edp catalog" in edp.refusal(*command, "--db", path)
    assert path.read_bytes() == before


def test_a_cut_off_catalog_gets_one_message(edp, small):
    small.write_bytes(small.read_bytes()[:20_000])
    assert "damaged" in edp.refusal("best", 0.7)


def test_odd_paths(edp, tmp_path):
    path = tmp_path / "it's 100% [new]" / "a#b.db"
    edp.text("build", 2, 1, "--grid", "0.7:0.7:0.1", "--db", path)
    edp.text("export", path.parent / "x=1*", "--db", path)
    edp.text("fetch", path.parent / "x=1*")
    assert "question mark" in edp.refusal("build", 2, 1, "--db", "what?.duckdb")
    assert edp.json("--db", path, "best", 0.7) == edp.json("best", 0.7)


def test_released_formats_are_kept():
    assert RELEASED


@pytest.mark.parametrize("folder", RELEASED, ids=lambda folder: folder.name)
@pytest.mark.parametrize("source", ["catalog", "dataset"])
@pytest.mark.long
def test_released_formats_open_whole(edp, db, folder, source):
    if source == "catalog":
        db.write_bytes(gzip.decompress((folder / "catalog.duckdb.gz").read_bytes()))
    else:
        edp.text("fetch", folder / "dataset")
    for query, rows in json.loads((folder / "answers.json").read_text()).items():
        if source == "catalog" or "named" not in query:
            assert edp.json("sql", query) == [approx(row) for row in rows]
    assert edp.json("verify", "--all")["ok"]
    assert edp.json("best", 0.7, "-n", 2)["points"][0]["value"] == approx(0.023550036460)
    assert edp.json("build", 2, 1, "--grid", "0.7:0.75:0.05")[0]["new_fidelities"] == 1


@pytest.mark.parametrize("folder", RELEASED, ids=lambda folder: folder.name)
@pytest.mark.long
def test_released_catalogs_are_read_without_being_written(edp, db, folder, monkeypatch):
    db.write_bytes(before := gzip.decompress((folder / "catalog.duckdb.gz").read_bytes()))
    assert Catalog().best(0.7, n=2).points[0].value == approx(0.023550036460)
    assert not Catalog().verify().problems
    monkeypatch.setattr(access, "_is_writable", lambda path: False)
    for command in (["best", 0.7], ["verify"], ["info"], ["export", "out"]):
        edp.text(*command)
    assert db.read_bytes() == before


def test_no_macro_has_a_with_clause(small):
    """DuckDB 1.4.0 and 1.4.1 lose it. The slow test below tries those clients."""
    definitions = bare(small, "SELECT macro_definition FROM duckdb_functions() WHERE NOT internal")
    assert definitions and not any("WITH " in definition for (definition,) in definitions)


@pytest.mark.slow
@pytest.mark.parametrize("version", ["1.3.2", "1.4.0", "1.4.1"])
def test_older_duckdb_clients_read_every_view_and_macro(small, tmp_path, version):
    subprocess.run([sys.executable, "-m", "pip", "install", "--target", "client", f"duckdb=={version}"], check=True)
    sources = [name for (name,) in bare(small, "SELECT view_name FROM duckdb_views() WHERE NOT internal")]
    queries = [
        f"SELECT count(*) FROM {one}" for one in (*sources, "best_protocols(0.6, 0.9, n := 2)", "one_round_at(0.8)")
    ]
    script = (
        "import duckdb, sys; c = duckdb.connect(sys.argv[1], read_only=True); "
        "print(duckdb.__version__, [c.execute(query).fetchall() for query in sys.argv[2:]])"
    )
    done = subprocess.run([sys.executable, "-c", script, small, *queries], cwd="client", capture_output=True, text=True)
    assert done.stdout == f"{version} {[bare(small, query) for query in queries]}\n"
