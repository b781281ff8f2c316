import hashlib
import json
import re
import shutil
import threading
from collections import Counter
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import duckdb
import pytest
from pytest import approx
from support import alter, contents

from edp_catalog import loaders
from edp_catalog.loaders import sources

VICTIM = "orbit_performance/2.4.2.codes.parquet"


@pytest.fixture
def dataset(small_dataset, tmp_path):
    return Path(shutil.copytree(small_dataset, tmp_path / "site" / "data"))


class Handler(SimpleHTTPRequestHandler):
    def handle(self):
        # A client hangs up on a file that is too long. The server's complaint would land in the captured stderr.
        with suppress(ConnectionError):
            super().handle()

    def do_GET(self):
        self.server.requests[self.path] += 1
        fault = self.server.faults.pop(0) if self.path == f"/data/{VICTIM}" and self.server.faults else None
        if self.path.startswith(("/moved/", "/loop/")):
            self.send_response(302)
            self.send_header("Location", self.path.replace("/moved/", "/data/"))
            self.end_headers()
        elif fault == "drop":
            with self.send_head() as file:
                self.wfile.write(file.read(100))
        elif fault:
            self.send_error(fault)
        else:
            super().do_GET()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(dataset, monkeypatch):
    monkeypatch.setattr(sources, "RETRIES", 2)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=dataset.parent)) as running:
        running.requests, running.faults, running.url = Counter(), [], f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def edit_manifest(dataset, change):
    package = json.loads((dataset / "datapackage.json").read_text())
    change(package)
    (dataset / "datapackage.json").write_text(json.dumps(package))


def forge(dataset, path, query):
    """Replace a file and make the manifest agree, as a careless publisher would."""
    file = dataset / path
    if query:
        duckdb.connect().execute(f"CREATE TABLE t AS FROM '{file}'; COPY ({query}) TO '{file}' (FORMAT parquet)")
    else:
        file.write_bytes(b"SELECT 'no parquet'")
    content = file.read_bytes()
    stated = {"bytes": len(content), "hash": f"sha256:{hashlib.sha256(content).hexdigest()}"}
    edit_manifest(dataset, lambda package: next(r for r in package["resources"] if r["path"] == path).update(stated))


def files_of(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_manifest_describes_every_file(small_dataset):
    package = json.loads((small_dataset / "datapackage.json").read_text())
    found = files_of(small_dataset)
    assert set(found) == {"README.md", "datapackage.json", *(r["path"] for r in package["resources"])}
    assert (package["format_version"], [f["coverage"] for f in package["families"]]) == (
        1,
        ["complete", "complete", "codes"],
    )
    for resource in package["resources"]:
        table = duckdb.connect().sql(f"FROM '{small_dataset / resource['path']}'")
        assert resource["hash"] == f"sha256:{hashlib.sha256(found[resource['path']]).hexdigest()}"
        assert (resource["rows"], [f["name"] for f in resource["schema"]["fields"]]) == (len(table), table.columns)
        assert all(field["description"] for field in resource["schema"]["fields"])


def test_readme_queries_need_only_duckdb_or_pandas(dataset, monkeypatch, capsys):
    monkeypatch.chdir(dataset)
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", (dataset / "README.md").read_text(), re.DOTALL))
    (row,) = duckdb.connect().execute(blocks["sql"]).fetchall()
    assert row[2:] == ("2.2.1.3-1-d", "ZZ", "IZ", "XY", approx(0.0235500364598), 3, 6)
    exec(blocks["python"], {})
    assert "2.2.1.3-1-d" in capsys.readouterr().out


def test_round_trip_gives_the_same_rows_and_the_same_files(edp, db, small_db, small_dataset, tmp_path):
    edp.text("fetch", small_dataset)
    assert contents(db) == contents(small_db)
    edp.text("export", "again")
    assert files_of(tmp_path / "again") == files_of(small_dataset)


def test_chosen_families(edp, small, tmp_path):
    edp.text("export", "out")
    assert [row["n"] for row in edp.json("export", "out", "--family", "2.2.1", "--family", "2.4.2")] == [2, 4]
    assert not list(tmp_path.glob("out/*/2.3.2*"))
    assert [row["n"] for row in edp.json("fetch", "out", "-n", 4, "--db", "other.duckdb")] == [4]
    assert "2.2.1, 2.4.2" in edp.refusal("fetch", "out", "--family", "2.3.2")


def test_export_overwrites_nothing_foreign(edp, small, tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "README.md").write_text("my notes")
    assert "new or empty" in edp.refusal("export", "mine")
    assert "could not be written" in edp.refusal("export", "mine/README.md")
    assert files_of(tmp_path / "mine") == {"README.md": b"my notes"}


def test_fetch_keeps_what_the_user_had_and_twice_changes_nothing(edp, db, small_dataset, tmp_path):
    loaders.build(2, 1, grid="0.7:0.75:0.05")
    loaders.build(4, 2, coverage="codes", grid="0.85:0.85:0.1")
    loaders.build(2, 1, noise="z=1", grid="0.7:0.7:0.1")
    (tmp_path / "mine.txt").write_text("ZZZ")
    edp.text("import", "mine.txt")
    assert [row["new_fidelities"] for row in edp.json("fetch", small_dataset)] == [3, 4, 4]
    info = edp.json("info")
    assert ([len(row["fidelities"]) for row in info["families"]], info["named_protocols"]) == ([5, 1, 4, 5], ["mine"])
    before = db.read_bytes()
    assert "Nothing new" in edp.text("fetch", small_dataset)
    assert db.read_bytes() == before
    assert edp.json("verify", "--all")["ok"]


def test_fetch_finishes_an_unfinished_build(edp, small, small_db, small_dataset):
    alter(small, "UPDATE finished_work SET published = false")
    edp.text("fetch", small_dataset)
    assert contents(small) == contents(small_db)


def test_http_with_redirects_a_dropped_connection_and_a_cache(edp, server, db, small_db):
    server.faults += ["drop", 503]
    edp.text("fetch", f"{server.url}/moved/")
    assert contents(db) == contents(small_db)
    assert server.requests[f"/data/{VICTIM}"] == 3
    server.requests.clear()
    edp.text("fetch", f"{server.url}/data/datapackage.json", "--db", "second.duckdb")
    assert list(server.requests) == ["/data/datapackage.json"]


def test_a_damaged_cache_is_mended(edp, server, tmp_path):
    edp.text("fetch", f"{server.url}/data", "-n", 2)
    for path in (tmp_path / "cache").iterdir():
        path.write_bytes(b"rot")
    assert edp.json("fetch", f"{server.url}/data", "-n", 2, "--db", "second.duckdb")[0]["new_fidelities"] == 4


@pytest.mark.parametrize(
    ("folder", "faults", "message"),
    [
        ("nowhere", [], "404"),
        ("data", [404], "404"),
        ("data", ["drop"] * 3, "3 tries"),
        ("loop", [], "TooManyRedirects"),
    ],
)
def test_http_faults_merge_nothing(edp, server, db, folder, faults, message):
    server.faults += faults
    assert message in edp.refusal("fetch", f"{server.url}/{folder}")
    assert not db.exists()


@pytest.mark.parametrize("change", [lambda data: data[:-9], lambda data: data + bytes(10**6), lambda data: data[::-1]])
def test_cut_off_or_altered_files_are_refused(edp, server, dataset, db, monkeypatch, change):
    monkeypatch.setattr(sources, "RETRIES", 0)
    (dataset / VICTIM).write_bytes(change((dataset / VICTIM).read_bytes()))
    for source in (dataset, f"{server.url}/data"):
        assert f"{VICTIM} is cut off or altered" in edp.refusal("fetch", source)
    assert not db.exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda package: package.update(format_version=2), "newer"),
        (lambda package: package.pop("families"), "no valid 'families'"),
        (lambda package: package["resources"].pop(), "not whole"),
        (lambda package: package["resources"][0].update(path="../outside.parquet"), "no file inside"),
        (lambda package: package["resources"][0].update(path="/outside.parquet"), "no file inside"),
        (lambda package: package["resources"][0].update(path="a/..\\..\\b.parquet"), "no file inside"),
        (lambda package: package["resources"][0].update(hash="sha256:../outside"), "no SHA-256"),
        (lambda package: package["resources"][0].update(bytes=10**12), "past the limit"),
        (lambda package: package["resources"][1].update(rows=10**12), "past the limit"),
        (lambda package: package["resources"][-1].update(rows=1), "rows, but"),
        (
            lambda package: package["families"][0].update(coverage="complete'; DROP TABLE family; --"),
            "Unknown coverage",
        ),
        (lambda package: package["families"][0].update(n=40), "too large"),
    ],
)
def test_bad_manifests_are_refused(edp, dataset, small, change, message):
    before = contents(small)
    edit_manifest(dataset, change)
    assert message in edp.refusal("fetch", dataset)
    assert contents(small) == before


def test_links_cannot_leave_the_folder(edp, dataset, tmp_path):
    (dataset / VICTIM).rename(tmp_path / "outside.parquet")
    (dataset / VICTIM).symlink_to(tmp_path / "outside.parquet")
    assert "leaves the dataset" in edp.refusal("fetch", dataset)


@pytest.mark.parametrize(
    ("path", "query", "message"),
    [
        (VICTIM, "SELECT * REPLACE (yield * 1.01 AS yield) FROM t", "differ from their recomputed"),
        (VICTIM, "SELECT * REPLACE (7::BIGINT AS scenario_id) FROM t", "another family"),
        (VICTIM, "SELECT * REPLACE (NULL::DOUBLE AS yield) FROM t", "not valid"),
        (VICTIM, 'SELECT *, 1 AS "x); DROP TABLE family; --" FROM t', "columns of its table"),
        (VICTIM, None, "not valid"),
        ("encoder_class/2.4.2.codes.parquet", "SELECT * REPLACE (x_id AS z_id) FROM t", "hyperbolic"),
    ],
)
def test_bad_rows_with_good_hashes_merge_nothing(edp, dataset, db, path, query, message):
    loaders.build(2, 1, grid="0.75:0.75:0.1")
    before = contents(db)
    forge(dataset, path, query)
    assert message in edp.refusal("fetch", dataset)
    assert contents(db) == before


def test_sources_that_are_no_dataset(edp, tmp_path):
    assert "has no datapackage.json" in edp.refusal("fetch", tmp_path)
    assert "http://" in edp.refusal("fetch", f"file://{tmp_path}")
    (tmp_path / "datapackage.json").write_text("<html>")
    assert "no JSON" in edp.refusal("fetch", tmp_path)
