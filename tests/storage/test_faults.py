"""Real processes, really killed."""

import signal
import subprocess
import sys
import time

import pytest
from support import EDP, bare, contents, holding, run_edp, size_limit, started

from edp_catalog import CatalogError, loaders
from edp_catalog.queries import Catalog
from edp_catalog.storage import catalog_file

pytestmark = pytest.mark.long
GRID = "0.501:0.999:0.0005"
BUILD = ["build", "3", "2", "--grid", GRID]
FINE_POINTS = 997


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "catalog.duckdb"
    loaders.build(2, 1, db=path)
    loaders.build(3, 2, grid=GRID, db=path)
    return contents(path)


def wait_for(process, words):
    assert any(words in line for line in process.stderr), f"the build ended before it said {words!r}"


def assert_nothing_partial(db):
    stored = {(row.n, row.k): len(row.fidelities) for row in Catalog().info().families}
    assert stored in ({(2, 1): 99}, {(2, 1): 99, (3, 2): FINE_POINTS})
    rows = bare(db, "SELECT count(*) FROM distinct_performance WHERE n = 3")
    assert rows == [(763 * stored.get((3, 2), 0),)]
    return (3, 2) in stored


def kill_at_report(number):
    """Run the build in a process that dies, with no chance to clean up, at its nth report of progress."""
    script = (
        "import itertools, os; from edp_catalog.loaders import build; count = itertools.count(1); "
        f"build(3, 2, grid='{GRID}', progress=lambda *_: next(count) == {number} and os.kill(os.getpid(), 9))"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL


@pytest.mark.slow
def test_kills_lose_no_finished_work_and_the_same_command_resumes(db, whole):
    loaders.build(2, 1)
    finished = []
    for number in (1, 2, 3, 4):
        kill_at_report(number)
        assert not assert_nothing_partial(db)
        finished += bare(db, "SELECT count(*) - 99 FROM finished_work")[0]
    assert finished == [0, 0, 0, 256]
    assert "did not finish" in Catalog().best(0.7).notes[0]
    with pytest.raises(CatalogError, match=r"No \[\[3,2\]\] family"):
        Catalog().best(0.7, n=3, k=2)
    for delay in (0.4, 0.6):
        with started(*EDP, *BUILD) as process:
            process.stderr.readline()
            time.sleep(delay)
        assert_nothing_partial(db)
    assert run_edp(*BUILD).returncode == 0
    assert contents(db) == whole


@pytest.mark.slow
def test_best_resumes_its_own_first_build(db, default_db):
    with started(*EDP, "best", "0.7", "-n", "4") as process:
        wait_for(process, "[[4,1]]: stored")
    assert bare(db, "SELECT count(*) FROM protocols WHERE (n, k) = (4, 2)") == [(0,)]
    assert "0.0235992" in run_edp("best", 0.7, "-n", 4).stdout
    assert run_edp("export", "dataset", "-n", 2).returncode == 0
    assert contents(db) == contents(default_db)


@pytest.mark.slow
def test_a_killed_fetch_merges_nothing(db, small_dataset, small_db):
    with started(*EDP, "fetch", small_dataset) as process:
        wait_for(process, "checking")
    assert Catalog().info().families == []
    assert run_edp("fetch", small_dataset).returncode == 0
    assert contents(db) == contents(small_db)


@pytest.mark.slow
def test_a_full_disk_gets_one_message_and_the_build_resumes(db, whole):
    loaders.build(2, 1)
    for room in (100_000, 3_000_000):
        failed = run_edp(*BUILD, preexec_fn=size_limit(db.stat().st_size + room))
        assert (failed.returncode, "Traceback" in failed.stderr) == (2, False)
        assert "disk is full" in failed.stderr.splitlines()[-1]
        assert_nothing_partial(db)
    assert run_edp(*BUILD).returncode == 0
    assert contents(db) == whole


@pytest.mark.parametrize("room", [5_000, 100_000])
def test_a_full_disk_leaves_no_half_made_catalog(db, room):
    failed = run_edp("build", 2, 1, preexec_fn=size_limit(room))
    assert (failed.returncode, "disk is full" in failed.stderr) == (2, True)
    assert list(db.parent.iterdir()) == []


def test_a_lock_names_its_holder(edp, small):
    with holding(small, read_only=False) as writer:
        for command in (["best", 0.7], ["build", 2, 1]):
            message = edp.refusal(*command)
            assert f"process {writer.pid}" in message
            assert "Wait" in message
        assert edp.json("eval", "qpa", "--fidelity", 0.7)["rounds"] == 3


def test_readers_share_a_catalog_and_keep_a_writer_out(edp, small):
    with holding(small, read_only=True) as reader:
        assert edp.json("best", 0.7)["coverage"]
        assert f"process {reader.pid}" in edp.refusal("build", 2, 1)


def test_reading_commands_change_nothing_in_a_read_only_folder(edp, small, tmp_path_factory):
    out = tmp_path_factory.mktemp("export")
    before = (small.read_bytes(), small.stat().st_mtime_ns, small.parent.stat().st_mtime_ns)
    small.chmod(0o444)
    small.parent.chmod(0o555)
    for command in (
        ["best", 0.6123, "--noise", "x=1,z=2"],
        ["info"],
        ["sql", "FROM codes"],
        ["plan", 0.8],
        ["verify"],
        ["export", out],
    ):
        edp.text(*command)
    assert (small.read_bytes(), small.stat().st_mtime_ns, small.parent.stat().st_mtime_ns) == before
    small.parent.chmod(0o755)


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM orbit",
        "DROP VIEW protocols",
        "CREATE TABLE t AS SELECT 1",
        "SELECT 1; UPDATE orbit SET label = ''",
        "COPY (SELECT 1) TO 'catalog.duckdb' (FORMAT csv)",
        "EXPLAIN ANALYZE COPY (SELECT 1) TO 'catalog.duckdb' (FORMAT csv)",
        "EXPLAIN (ANALYZE) COPY (SELECT 1) TO 'catalog.duckdb' (FORMAT csv)",
        "DETACH edp",
        "ATTACH 'other.duckdb'",
        "SET enable_external_access = true",
    ],
)
def test_sql_cannot_change_the_catalog(edp, small, query):
    before = small.read_bytes()
    assert edp.refusal("sql", query)
    assert small.read_bytes() == before
    assert list(small.parent.iterdir()) == [small]


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_a_closed_pipe_ends_quietly(small, form):
    with started(*EDP, "sql", "FROM performance", "--format", form) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 0)


def test_a_build_goes_on_when_nobody_reads_its_progress(db):
    with started(*EDP, "build", "2", "1") as process:
        process.stderr.close()
        assert process.wait() == 0
    assert bare(db, "SELECT count(*) FROM protocols") == [(90,)]


def test_ctrl_c_ends_quietly(db):
    loaders.build(2, 1)
    with started(*EDP, *BUILD) as process:
        wait_for(process, "evaluating")
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == ("", 130)
    assert not assert_nothing_partial(db)


def test_ctrl_c_stops_a_long_query(small):
    with started(*EDP, "sql", "SELECT sum(hash(i)) FROM range(10000000000000) t(i)") as process:
        time.sleep(2)
        process.send_signal(signal.SIGINT)
        assert (process.wait(20), process.stderr.read()) == (130, "")


def test_a_second_call_during_a_stream_keeps_writers_out(small):
    catalog = Catalog()
    with catalog.stream("FROM performance") as (_, rows):
        next(rows)
        assert catalog.info().families and catalog.sql("SELECT 1") and catalog.best(0.71).points
        assert "in use by" in run_edp("build", 2, 1).stderr
        with pytest.raises(CatalogError, match="already open in this process"):
            loaders.build(2, 1)
        assert sum(1 for _ in rows) == 4 * (90 + 45360 + 11) - 1
    assert run_edp("build", 2, 1).returncode == 0


def test_the_lock_message_of_windows(small):
    message = 'Cannot open file "c": in use.\n\nFile is already open in \nC:\\Python\\python.exe (PID 99999999)'
    assert "process 99999999 (C:\\Python\\python.exe)" in str(catalog_file.explain(OSError(message), small))


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_a_closed_pipe_as_windows_reports_it(small, form):
    script = (
        "import errno, io, sys; from edp_catalog.cli.main import run\n"
        "class Closed(io.StringIO):\n"
        "    def write(self, text): raise OSError(errno.EINVAL, 'Invalid argument')\n"
        "sys.stdout = Closed(); run()"
    )
    done = subprocess.run([sys.executable, "-c", script, "sql", "SELECT 1", "--format", form], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize(
    "words", ["explain (analyze)", "EXPLAIN (FORMAT json, ANALYZE)", "/* é */ explain analyze", "explain"]
)
def test_explain_takes_its_options(edp, small, words):
    assert edp.json("sql", f"{words} select 1")
    assert edp.json("sql", f"{words} (select 1)")
    assert "read-only" in edp.refusal("sql", f"{words} delete from orbit")
