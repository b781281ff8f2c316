"""The default catalog is built as it is asked for, and answers as if it were whole."""

import json
import os
from dataclasses import asdict

import pytest
from support import EDP, contents, holding, run_edp, size_limit, started

from edp_catalog.cli import access
from edp_catalog.queries import Catalog


def families():
    return [(row.p, row.n, row.k, row.coverage) for row in Catalog().info().families]


@pytest.mark.slow
def test_each_question_builds_what_it_needs_and_sql_the_rest(edp, db, default_db):
    first = edp("best", 0.6, 0.9, "-n", 3, "-k", 2)
    assert "Building the default catalog" in first.err
    assert first.out == edp.text("best", 0.6, 0.9, "-n", 3, "-k", 2, "--db", default_db)
    assert families() == [(2, 3, 2, "complete")]
    assert "`edp build` stores the rest" in edp.text("info")

    for question in (["cost", 0.8, "--target-fidelity", 0.82, "-n", 5, "-k", 3], ["eval", "qpa", "--fidelity", 0.7]):
        assert edp.json(*question) == edp.json(*question, "--db", default_db)
    assert families() == [(2, 2, 1, "complete"), (2, 3, 2, "complete"), (2, 5, 3, "codes")]

    # Python never writes, so it computes what is lacking.
    assert asdict(Catalog().best(0.6, 0.9, n=4, k=1)) == asdict(Catalog(default_db).best(0.6, 0.9, n=4, k=1))
    with pytest.warns(UserWarning, match="Only part"):
        assert Catalog().sql("SELECT count(*) AS c FROM families") == [{"c": 3}]

    assert edp.json("sql", "SELECT count(*) AS c FROM codes") == [{"c": 585}]
    assert contents(db) == contents(default_db)


def test_a_read_only_part_answers_and_says_that_it_is_partial(edp, default_db, monkeypatch):
    edp.text("best", 0.7, "-n", 2)
    monkeypatch.setattr(access, "_is_writable", lambda path: False)
    assert edp.json("best", 0.7, "-n", 3) == edp.json("best", 0.7, "-n", 3, "--db", default_db)
    for command in (["sql", "FROM families"], ["export", "out"]):
        assert "\nOnly part of the default catalog" in "\n" + edp(*command).err
    assert families() == [(2, 2, 1, "complete")]


@pytest.mark.long
def test_a_full_disk_gives_no_partial_count(edp, db):
    edp.text("best", 0.7, "-n", 2)
    for command in (["sql", "SELECT count(*) FROM protocols"], ["best", 0.7, "-n", 4, "-k", 1]):
        failed = run_edp(*command, preexec_fn=size_limit(100_000))
        assert (failed.returncode, failed.stdout) == (2, "")
        assert "disk is full" in failed.stderr.splitlines()[-1]


def test_beside_another_reader_a_question_computes_and_sql_refuses(edp, db, default_db):
    edp.text("best", 0.7, "-n", 2)
    with holding(db, read_only=True) as reader:
        assert edp.json("best", 0.7, "-n", 3) == edp.json("best", 0.7, "-n", 3, "--db", default_db)
        assert f"process {reader.pid}" in edp.refusal("sql", "SELECT count(*) FROM protocols")
    assert families() == [(2, 2, 1, "complete")]


@pytest.mark.long
def test_two_first_runs_at_once_both_answer(edp, default_db):
    question = ["best", "0.7", "--max-pairs", "3", "--format", "json"]
    with started(*EDP, *question) as first, started(*EDP, *question) as second:
        results = [(json.loads(process.communicate()[0]), process.returncode) for process in (first, second)]
    assert results == [(edp.json(*question, "--db", default_db), 0)] * 2


@pytest.mark.long
def test_a_command_waits_for_another_that_has_the_file(edp, db, monkeypatch):
    edp.text("build", 2, 1)
    with started(*EDP, "build", "4", "1", "--grid", "0.5:0.99:0.0001") as builder:
        # From here on it has the file. A reader that came sooner could have turned it away.
        assert any("enumerating" in line for line in builder.stderr)
        unranked = edp("eval", "qpa", "--fidelity", 0.7)
        assert unranked.status == 0 and "in use" in unranked.err
        monkeypatch.setattr(access, "WAIT_SECONDS", 0)
        assert (impatient := edp("best", 0.7)).status == 2 and f"in use by process {builder.pid}" in impatient.err
        monkeypatch.setattr(access, "WAIT_SECONDS", 60)
        monkeypatch.setattr(access.time, "sleep", lambda _: builder.kill())
        patient = edp("best", 0.7, "-n", 2)
    assert patient.status == 0 and f"Waiting up to 60 s for process {builder.pid}" in patient.err


def test_another_noise_needs_no_stored_family(edp, default_db):
    question = ["best", 0.7, 0.8, "--noise", "x=1,z=3", "--max-pairs", 3]
    assert edp.json(*question) == edp.json(*question, "--db", default_db)
    assert families() == []


def test_a_family_outside_the_default_builds_nothing(edp, db):
    assert "edp build 7 1" in edp.refusal("best", 0.7, "-n", 7, "-k", 1)
    assert not db.exists()


@pytest.mark.slow
def test_compiling_is_announced_once_and_shared_between_processes(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "numba")}
    runs = [run_edp("best", 0.7, "-n", 2, "--db", tmp_path / name, env=environment) for name in "ab"]
    assert [run.stderr.count("Compiling") for run in runs] == [1, 0]
    assert runs[0].stdout == runs[1].stdout != ""


def test_progress_in_a_pipe_is_a_line_for_each_kind_of_work(edp):
    lines = edp("build", 3, "--grid", "0.7:0.8:0.1").err.splitlines()
    assert sum("evaluating" in line for line in lines) == 1
    assert len(lines) <= 6
