"""A noise that is not stored is searched with bounds. Stored, every orbit is evaluated to the end."""

import shutil
from dataclasses import asdict

import pytest
from pytest import approx
from support import slow_but_for

from edp_catalog import loaders
from edp_catalog.distillation.iteration import ITERATIONS
from edp_catalog.families import shortlist
from edp_catalog.queries import Catalog

pytestmark = pytest.mark.long
GRID = "0.3:0.95:0.05"
LOPSIDED = "x=1,y=2,z=5"


def same(found, expected):
    if isinstance(expected, dict):
        return found.keys() == expected.keys() and all(same(found[key], expected[key]) for key in expected)
    if isinstance(expected, list | tuple):
        return len(found) == len(expected) and all(map(same, found, expected))
    return found == (approx(expected, rel=1e-12, abs=1e-300) if isinstance(expected, float) else expected)


def questions(iteration):
    ranges = [(0.3, 0.95), (0.55, 0.8), (0.7, 0.95), (0.9, 0.95), (0.65, 0.65), (0.5, 0.5), (0.6137, 0.7211)]
    asked = [("best", ends, {}) for ends in ranges]
    limits = [{"max_gates": 2}, {"max_gates": 0}, {"min_fidelity": 0.8}, {"min_success": 0.6}, {"min_fidelity": 1}]
    asked += [("best", (0.6, 0.9), limit) for limit in limits]
    asked += [("cost", pair, {}) for pair in [(0.7, 0.9), (0.6, 0.999999), (0.9, 0.8), (0.45, 0.9), (0.8, 0.8)]]
    asked += [("cost", (0.75, 0.99), {"max_gates": 2})]
    if iteration:
        return [(name, arguments, keywords | {"iteration": iteration}) for name, arguments, keywords in asked]
    # These look at the first round alone, or choose their own iteration.
    asked += [("best", (0.55, 0.9), {"objective": one}) for one in ("fidelity", "pair-fidelity", "success")]
    asked += [("pareto", (0.7,), {"objective": one}) for one in ("fidelity", "pair-fidelity")]
    asked += [("pareto", (0.8,), {"objective": "pair-fidelity", "max_gates": 2, "min_success": 0.5})]
    return asked + [("plan", (0.7,), t) for t in ({}, {"target_fidelity": 0.99}, {"target_error": 1e-12})]


def compare(tmp_path, sizes, noise, iteration, p=2, already=()):
    pruned, whole = tmp_path / "pruned.duckdb", tmp_path / "whole.duckdb"
    for n, k in sizes:
        loaders.build(n, k, p=p, grid=GRID, db=pruned)
    for n, k in already:
        loaders.build(n, k, p=p, grid=GRID, noise=noise, iteration=iteration, db=pruned)
    shutil.copy(pruned, whole)
    for n, k in sizes:
        loaders.build(n, k, p=p, grid=GRID, noise=noise, iteration=iteration, db=whole)
    for name, arguments, keywords in questions(iteration):
        found, expected = (
            asdict(getattr(Catalog(db), name)(*arguments, p=p, noise=noise, **keywords)) for db in (pruned, whole)
        )
        assert same(found, expected), (name, arguments, keywords, found, expected)


@pytest.mark.parametrize("iteration", slow_but_for(ITERATIONS, "shuffled"))
def test_every_iteration_on_lopsided_noise(tmp_path, monkeypatch, iteration):
    monkeypatch.setattr(shortlist, "SHARD", 300)
    compare(tmp_path, [(3, 1), (2, 1) if iteration == "joint" else (3, 2)], LOPSIDED, iteration)


@pytest.mark.slow
def test_stored_and_unstored_families_together(tmp_path):
    compare(tmp_path, [(2, 1), (3, 1), (3, 2)], "x=3,z=1", None, already=[(2, 1)])


@pytest.mark.slow
def test_qutrits(tmp_path):
    compare(tmp_path, [(2, 1)], "X=4,Z=1,XZ=2", "joint", p=3)


@pytest.mark.slow
@pytest.mark.parametrize("iteration", [None, *ITERATIONS[1:]])
def test_four_pairs(tmp_path, iteration):
    compare(tmp_path, [(3, 2), (4, 1), (4, 2)], LOPSIDED, iteration)
