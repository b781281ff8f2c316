"""A real scheduler and two worker processes, on loopback."""

import socket
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace

import pytest
from distributed import Client
from support import contents

from edp_catalog import EdpError, loaders
from edp_catalog.adaptive.search_limits import QUICK
from edp_catalog.loaders import cluster as cluster_module
from edp_catalog.loaders.builders import memory, records

pytestmark = pytest.mark.long
BUILDS = [
    {"n": 3, "k": 2, "noise": "x=1,y=2,z=7"},
    {"n": 6, "k": 2},
    {"gate_error": 0.01, "grid": "0.8:0.9:0.05"},
    {"adaptive": True, "block": 3, "grid": "0.8:0.9:0.05"},
    {"memory": [5, 8], "target_error": 1e-4, "grid": "0.98:0.99:0.01"},
    {"pair_rate": 100, "t2": 1, "max_gates": 2, "grid": "0.8:0.9:0.1"},
    {"segments": 2, "pair_rate": 100, "t2": 1, "max_pairs": 1, "grid": "0.98:0.99:0.01"},
]


def build_all(db, **settings):
    for build in BUILDS:
        loaders.build(**build, db=db, **settings)
    return contents(db)


@pytest.fixture(scope="module")
def local_rows(tmp_path_factory):
    return build_all(tmp_path_factory.mktemp("local") / "catalog.duckdb")


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:

        def start(*arguments):
            command = [
                sys.executable,
                "-m",
                "dask",
                *arguments,
                "--host",
                "127.0.0.1",
                "--scheduler-file",
                "scheduler.json",
            ]
            command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = stack.enter_context(
                subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        workers = [start("worker", "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path) for _ in range(2)]
        client = stack.enter_context(
            Client(scheduler_file=tmp_path / "scheduler.json", timeout=60, set_as_default=False)
        )
        client.wait_for_workers(2, timeout=60)
        yield client, scheduler, workers


def test_cluster_rows_equal_local_rows_also_when_a_worker_is_killed(cluster, tmp_path, local_rows):
    client, _, workers = cluster
    address = client.scheduler.address
    reports = []

    def kill_one(task, done, total):
        reports.append(task)
        if sum("evaluating" in report for report in reports) == 2:
            workers[0].kill()

    assert build_all(tmp_path / "one.duckdb", scheduler=address, progress=kill_one) == local_rows
    assert workers[0].poll() is not None


@pytest.mark.slow
def test_both_workers_share_the_builds(cluster, db, local_rows):
    client = cluster[0]
    assert build_all(db, scheduler=client.scheduler.address) == local_rows
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.slow
def test_noisy_plans_from_a_cluster_equal_local_ones(cluster, tmp_path):
    build = {"memory": 6, "target_error": 1e-3, "gate_error": 1e-4, "grid": "0.98:0.99:0.01"}
    loaders.build(**build, db="local.duckdb")
    loaders.build(**build, db="cluster.duckdb", scheduler=cluster[0].scheduler.address)
    assert contents(tmp_path / "cluster.duckdb") == contents(tmp_path / "local.duckdb")


@pytest.mark.slow
def test_records_from_a_cluster_equal_local_ones(cluster, tmp_path, monkeypatch):
    few = records.Recipe(
        circuits=[(records.RECIPE.circuits[0][0], [0.85, 0.9])],
        plans=memory.requests(memory.on_grid(records.WERNER, [0.98, 0.99]), 1e-5, memory=8, effort=2),
        strategy_grid=[0.97, 0.98, 0.99],
        strategy_effort=replace(QUICK, block=4, bound_credits=(0.9,)),
        chains=[records.RECIPE.chains[-1] | {"segments": 2, "effort": 1}],
    )
    monkeypatch.setattr(records, "RECIPE", few)
    loaders.build(records="local")
    loaders.build(records="cluster", scheduler=cluster[0].scheduler.address)
    assert (tmp_path / "local/datapackage.json").read_text() == (tmp_path / "cluster/datapackage.json").read_text()


@pytest.mark.parametrize("listens", [False, True], ids=["no server", "another server"])
def test_a_scheduler_that_is_not_there(edp, db, monkeypatch, listens):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 1)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        if listens:
            reserved.listen()
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert "No Dask scheduler" in edp.refusal("build", 2, 1, "--scheduler", address)
    assert not db.exists()


@pytest.mark.slow
def test_a_lost_scheduler_gets_one_message_and_the_build_resumes(cluster, db, local_rows):
    client, scheduler, _ = cluster
    with pytest.raises(EdpError, match="was lost"):
        build_all(db, scheduler=client.scheduler.address, progress=lambda task, *_: "eval" in task and scheduler.kill())
    assert build_all(db) == local_rows


def test_a_build_with_no_workers_says_that_it_waits(cluster, db, monkeypatch):
    client, _, workers = cluster
    address = client.scheduler.address

    def kill_all(task, *_):
        if task.startswith("waiting for workers"):
            raise InterruptedBuild
        for worker in workers if "evaluating" in task else ():
            worker.kill()

    with pytest.raises(InterruptedBuild):
        build_all(db, scheduler=address, progress=kill_all)
    monkeypatch.setattr(cluster_module, "WORKER_SECONDS", 0)
    reports = []
    with pytest.raises(EdpError, match="has no workers"):
        build_all(db, scheduler=address, progress=lambda task, *_: reports.append(task))
    assert reports == [f"waiting for workers: start some with `dask worker {address}`"]


class InterruptedBuild(Exception):
    pass


@pytest.mark.parametrize(
    ("package", "version", "message"),
    [("python", "3.99.1", "Python 3.99"), ("dask", "1.0", "Dask 1.0"), ("edp_catalog", None, "edp-catalog none")],
)
def test_a_mismatch_gets_one_message_before_any_code_is_sent(edp, db, cluster, package, version, message):
    client, _, _ = cluster

    def pretend(dask_worker):
        def versions(packages=None):
            report = dask_worker.versions(packages)
            return report | {"packages": report["packages"] | {package: version}}

        dask_worker.handlers["versions"] = versions
        del dask_worker.handlers["run"]

    client.run(pretend)
    assert f"has {message}, but" in edp.refusal("build", 2, 1, "--scheduler", client.scheduler.address)
    assert not db.exists()


def test_a_scheduler_too_old_for_a_client_gets_the_same_message(edp, db, cluster):
    client, _, _ = cluster

    def pretend(dask_scheduler):
        def versions(packages=None):
            report = dask_scheduler.versions(packages)
            return report | {"packages": report["packages"] | {"distributed": "2025.1.0"}}

        # That release's handler lacks a keyword that later clients send as they start.
        dask_scheduler.handlers |= {"versions": versions, "identity": lambda: {}}

    client.run_on_scheduler(pretend)
    message = edp.refusal("build", 2, 1, "--scheduler", client.scheduler.address)
    assert "The scheduler has Dask distributed 2025.1.0, but" in message
    assert not db.exists()
