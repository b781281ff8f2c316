"""Compiled code must follow its source, whichever file that is in."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx
from support import ROOT

import edp_catalog
from edp_catalog import loaders
from edp_catalog.distillation.planes import PLANES
from edp_catalog.families import sweep

# The second entry costs 1% more than the first, so it is kept unless that counts as a tie.
SCRIPT = """
import numpy as np
from edp_catalog.families.milestones import add_to_front
fronts, sizes = np.zeros((1, 4, 6)), np.zeros(1, dtype=np.int64)
for gates, cost in enumerate((2.02, 2.0)):
    add_to_front(fronts, sizes, 0, np.array([0, gates, 1, cost, 0.9, 0.9]))
print(sizes[0], sum(add_to_front.stats.cache_hits.values()))
"""


def replace_in(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.slow
def test_the_cache_follows_other_files_and_survives_damage(tmp_path):
    copy = shutil.copytree(
        Path(edp_catalog.__file__).parent, tmp_path / "edp_catalog", ignore=lambda *_: ["__pycache__"]
    )
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "numba"), "PYTHONDONTWRITEBYTECODE": "1"}

    def kept_and_hits():
        return subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True).stdout

    assert [kept_and_hits(), kept_and_hits()] == ["2 0\n", "2 1\n"]
    replace_in(next(copy.rglob("iteration.py")), "TIE = 1e-9", "TIE = 1e-1")
    assert kept_and_hits() == "1 0\n"
    for pattern, damage in (("*.nbi", lambda data: b""), ("*.nbc", lambda data: data[:999] + bytes(99) + data[1098:])):
        (path,) = (tmp_path / "numba").rglob(pattern)
        path.write_bytes(damage(path.read_bytes()))
        assert kept_and_hits() == "1 0\n"
    assert kept_and_hits() == "1 1\n"


def test_verify_does_not_rely_on_the_kernels(edp, monkeypatch):
    sound = sweep.iterated

    def stale(*arguments):
        shard = sound(*arguments)
        shard.planes[PLANES["yield"]] *= 0.9
        return shard

    monkeypatch.setattr(sweep, "iterated", stale)
    loaders.build(2, 1)
    result = edp("verify")
    assert (result.status, "plain evaluator" in result.out) == (1, True)


@pytest.mark.slow
def test_a_real_upgrade(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)

    def run(*command):
        return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True).stdout

    def stored_and_evaluated(db):
        run("fresh/bin/edp", "build", 2, 1, "--db", db)
        best = json.loads(run("fresh/bin/edp", "best", 0.7, "--db", db, "--format", "json"))
        own = run("fresh/bin/edp", "eval", best["overall"]["label"], "--fidelity", 0.7, "--format", "json")
        return best["points"][0]["value"], json.loads(own)["yield"]

    run("git", "clone", ROOT, "checkout")
    run(sys.executable, "-m", "venv", "fresh")
    run("fresh/bin/pip", "install", "./checkout")
    before = stored_and_evaluated("old.duckdb")
    shutil.rmtree("checkout/build")
    replace_in(next(Path("checkout").rglob("iteration.py")), "ZERO_RATE = 1e-13", "ZERO_RATE = 0.7")
    # An installer that keeps the dates of files that did not change leaves Numba nothing to notice.
    dates = {path: path.stat() for path in Path("fresh").rglob("edp_catalog/**/*.py")}
    run("fresh/bin/pip", "install", "./checkout")
    assert list(Path("fresh").rglob("*.nbi"))
    for path, stat in dates.items():
        os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    stored, evaluated = stored_and_evaluated("new.duckdb")
    assert stored == approx(evaluated) != approx(before[0])
