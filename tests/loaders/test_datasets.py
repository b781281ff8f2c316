import hashlib
import json
import re
import shutil
import threading
import traceback
import zipfile
from base64 import b64encode
from collections import Counter
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import duckdb
import pytest
from pytest import approx
from support import TESTS, alter, contents, edit_manifest, forge, slow_but_for

from edp_catalog import DatasetError, loaders
from edp_catalog.kinds import COLLECTIONS
from edp_catalog.loaders import downloading
from edp_catalog.loaders.dataset_readme import write_readme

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
        fault = self.server.faults.pop(0) if self.path == self.server.victim and self.server.faults else None
        self.server.credentials = self.headers["Authorization"]
        if self.path.startswith(("/moved/", "/loop/")):
            self.send_response(302)
            self.send_header("Location", self.path.replace("/moved/", "/data/"))
            self.end_headers()
        elif fault == "drop":
            with self.send_head() as file:
                self.wfile.write(file.read(100))
        elif isinstance(fault, tuple):
            status, headers, body = fault
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)
        elif fault:
            self.send_error(fault)
        else:
            super().do_GET()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(dataset, monkeypatch):
    monkeypatch.setattr(downloading, "RETRIES", 2)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=dataset.parent)) as running:
        running.requests, running.faults, running.url = Counter(), [], f"http://127.0.0.1:{running.server_port}"
        running.victim, running.waits = f"/data/{VICTIM}", []
        monkeypatch.setattr(downloading, "time", SimpleNamespace(sleep=running.waits.append))
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def files_of(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_manifest_describes_every_file(small_dataset):
    package = json.loads((small_dataset / "datapackage.json").read_text())
    found = files_of(small_dataset)
    assert set(found) == {"README.md", "headline.png", "datapackage.json", *(r["path"] for r in package["resources"])}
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


def test_the_readme_explains_the_dataset_by_itself(small_dataset):
    readme = (small_dataset / "README.md").read_text()
    assert "| 0.7 | 0.02355 | 3 | 2.2.1.3-1-d |" in readme and "| 0.9 | 0.372508 | 0 | hashing alone |" in readme
    assert "(headline.png)" in readme and (small_dataset / "headline.png").read_bytes().startswith(b"\x89PNG")
    digest = hashlib.sha256((small_dataset / "datapackage.json").read_bytes()).hexdigest()
    assert re.search(rf"@misc{{edp-catalog-{digest[:12]},[^@]*{digest}", readme)


def test_a_dataset_in_which_nothing_distils_has_no_plot(edp, small_dataset, tmp_path):
    shutil.copytree(small_dataset, tmp_path / "out")
    loaders.build(2, 1, grid="0.4:0.4:1")
    edp.text("export", "out")
    assert "headline.png" not in (tmp_path / "out" / "README.md").read_text() + str(files_of(tmp_path / "out").keys())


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


@pytest.mark.long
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


@pytest.mark.long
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
@pytest.mark.long
def test_http_faults_merge_nothing(edp, server, db, folder, faults, message):
    server.faults += faults
    assert message in edp.refusal("fetch", f"{server.url}/{folder}")
    assert not db.exists()


@pytest.mark.parametrize("change", [lambda data: data[:-9], lambda data: data + bytes(10**6), lambda data: data[::-1]])
def test_cut_off_or_altered_files_are_refused(edp, server, dataset, db, monkeypatch, change):
    monkeypatch.setattr(downloading, "RETRIES", 0)
    (dataset / VICTIM).write_bytes(change((dataset / VICTIM).read_bytes()))
    for source in (dataset, f"{server.url}/data"):
        assert f"{VICTIM} is cut off or altered" in edp.refusal("fetch", source)
    assert not db.exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda package: package.update(format_version=99), "newer"),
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
        ("winners/2.2.1.complete.parquet", "SELECT * REPLACE (yield * 1.01 AS yield) FROM t", "disagrees with"),
        ("winners/2.2.1.complete.parquet", None, "not valid"),
        ("encoder_class/2.4.2.codes.parquet", "SELECT * REPLACE (x_id AS z_id) FROM t", "hyperbolic"),
    ],
)
@pytest.mark.long
def test_bad_rows_with_good_hashes_merge_nothing(edp, dataset, db, path, query, message):
    loaders.build(2, 1, grid="0.75:0.75:0.1")
    before = contents(db)
    forge(dataset, path, query)
    assert message in edp.refusal("fetch", dataset)
    assert contents(db) == before


def test_a_folder_in_the_path_is_no_column(edp, dataset, tmp_path):
    (tmp_path / "k=7").mkdir()
    moved = dataset.rename(tmp_path / "k=7" / "data[1]")
    assert "Checked and merged" in edp.text("fetch", moved, "--family", "2.2.1")


def test_sources_that_are_no_dataset(edp, tmp_path):
    assert "has no datapackage.json" in edp.refusal("fetch", tmp_path)
    assert "http://" in edp.refusal("fetch", f"file://{tmp_path}")
    (tmp_path / "datapackage.json").write_text("<html>")
    assert "no JSON" in edp.refusal("fetch", tmp_path)


@pytest.mark.long
def test_retry_after_is_honoured(edp, server):
    server.faults += [(429, {"Retry-After": "7"}, b""), (403, {"Retry-After": "Wed, 21 Oct 2015 07:28:00 GMT"}, b"")]
    assert "waiting 7 s" in edp("fetch", f"{server.url}/data").err
    assert server.waits == [7, 0]
    server.victim, server.faults = "/data/datapackage.json", [(503, {"Retry-After": "3600"}, b"")]
    assert "60 minutes" in edp.refusal("fetch", f"{server.url}/data")


BAD_BODIES = list(
    product(["datapackage.json", VICTIM], [b'{"name": "edp', b'{"error": "busy"}', b"<html>" + b"busy " * 9000])
)


@pytest.mark.parametrize(("victim", "body"), slow_but_for(BAD_BODIES, BAD_BODIES[0], BAD_BODIES[-1]), ids=range(6))
@pytest.mark.long
def test_a_cut_or_a_passing_error_page_is_tried_again(edp, server, db, small_db, victim, body):
    server.victim, server.faults = f"/data/{victim}", [(200, {}, body)]
    edp.text("fetch", f"{server.url}/data")
    assert contents(db) == contents(small_db)


def test_a_password_is_sent_but_never_printed(edp, server):
    url = server.url.replace("//", "//me:s3%2Fcret@")
    edp.text("fetch", f"{url}/data", "-n", 2)
    assert server.credentials == "Basic " + b64encode(b"me:s3/cret").decode()
    for arguments in (
        [f"{url}/nowhere?token=cret"],
        [f"{url}/loop"],
        [url.replace("%2F", "/")],
        [f"x{url}"],
        ["x", url],
    ):
        assert "cret" not in edp.refusal("fetch", *arguments)
    with pytest.raises(DatasetError) as caught:
        loaders.fetch(f"{url}/loop")
    assert "cret" not in "".join(traceback.format_exception(caught.value, limit=0))


@pytest.fixture
def archive(small_db, dataset):
    loaders.export(dataset.parent / "data.zip", db=small_db)
    return dataset.parent / "data.zip"


def repack(archive, change, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(archive) as old:
        members = change({name: old.read(name) for name in old.namelist()})
    with zipfile.ZipFile(archive, "w", method) as new:
        for name, data in members.items():
            new.writestr(name, data)


@pytest.mark.long
def test_a_zip_holds_the_same_files_and_gives_the_same_rows(
    edp, server, archive, db, small_db, small_dataset, tmp_path
):
    with zipfile.ZipFile(archive) as packed:
        assert {name: packed.read(name) for name in packed.namelist()} == files_of(small_dataset)
    server.victim, server.faults = "/data.zip?download=1", ["drop", (200, {}, b"<html>")]
    edp.text("fetch", f"{server.url}/data.zip?download=1")
    assert contents(db) == contents(small_db)
    before = archive.read_bytes()
    edp.text("export", archive)
    assert archive.read_bytes() == before
    repack(archive, lambda members: {f"data/{name}": data for name, data in members.items()} | {"../stray": b""})
    edp.text("fetch", archive, "--db", "second.duckdb")
    assert contents(tmp_path / "second.duckdb") == contents(small_db)
    assert list((tmp_path / "cache").iterdir()) == list(tmp_path.rglob("stray")) == []
    assert "Name a new file" in edp.refusal("export", archive)
    assert "--max-bytes" in edp.refusal("fetch", f"{server.url}/data.zip", "--max-bytes", 1000)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda members: members | {VICTIM: members[VICTIM][::-1]}, "cut off or altered"),
        (lambda members: members | {VICTIM: bytes(10**7)}, "cut off or altered"),
        (lambda members: members | {"datapackage.json": bytes(2**24 + 1)}, "larger than the limit"),
        (lambda members: {name: data for name, data in members.items() if name != VICTIM}, "not whole"),
        (lambda members: {"notes.txt": b""}, "one datapackage.json"),
    ],
)
@pytest.mark.long
def test_a_zip_is_under_the_same_guards(edp, archive, db, change, message):
    repack(archive, change)
    assert message in edp.refusal("fetch", archive)
    assert not db.exists()


def test_zips_that_cannot_be_unpacked_safely(edp, archive):
    repack(archive, dict, zipfile.ZIP_BZIP2)
    assert "other than deflate" in edp.refusal("fetch", archive)
    archive.write_bytes(archive.read_bytes()[:-99])
    assert "cut off" in edp.refusal("fetch", archive)


@pytest.mark.long
@pytest.mark.parametrize("kind", COLLECTIONS)
def test_each_kind_has_a_headline(kind, tmp_path):
    folder = shutil.copytree(TESTS / "fixtures" / "format-4" / "dataset", tmp_path / "dataset")
    package = json.loads((folder / "datapackage.json").read_text())
    write_readme(folder, package | {"families": [], "collections": [kind]})
    figure = {
        "circuits": "| 0.9 | 0.948841 | 0.715395 |",
        "adaptive": "| 0.9 | 0.410535 |",
        "memory": "| 4 | 4.10846 |",
        "link": "cutoff = 0.02",
        "untwirled": "| 0.244814 | 0.953771 |",
        "chain": "| 0.98 | 2.94166 |",
    }
    assert figure[kind] in (folder / "README.md").read_text()
