from itertools import product

import numpy as np
import pytest
from hypothesis import given, strategies
from pytest import approx
from support import protocols_of

import edp_catalog as edp
from edp_catalog import Family
from edp_catalog.distillation.iteration import ITERATIONS
from edp_catalog.distillation.noise import Noise
from edp_catalog.distillation.planes import YIELD
from edp_catalog.families import sweep
from edp_catalog.families.orbits import complete_orbits
from edp_catalog.families.protocol_space import ProtocolSpace
from edp_catalog.families.scenario import Scenario
from edp_catalog.families.symmetry import group_order

pytestmark = pytest.mark.long
LOPSIDED = {2: "x=1,y=2,z=7", 3: "x=1,x2=2,z=7,z2=3,xz=1,x2z=5", 5: "x=1,z=3,x2z3=2"}


@given(
    protocols_of((2, 2, 1), (2, 3, 2), (2, 4, 2), (2, 5, 1), (2, 6, 2), (2, 6, 3), (3, 3, 1), (3, 3, 2), (5, 2, 1)),
    strategies.sampled_from(ITERATIONS),
    strategies.booleans(),
)
def test_compiled_evaluator_equals_the_general_one(protocol, iteration, lopsided):
    iteration = "shuffled" if iteration == "joint" and protocol.n % protocol.k else iteration
    noise = Noise.parse(LOPSIDED[protocol.p] if lopsided else "werner", protocol.p)
    grid = [0.0, 0.3, 0.55, 0.66, 0.77, 0.88, 1.0]
    scenario = Scenario(protocol.family, "complete", noise, iteration)
    planes = sweep.iterated(np.array([protocol.rows], np.int16), np.zeros(1, np.int16), scenario, grid, True).planes
    for lane, fidelity in enumerate(grid):
        r = edp.evaluate(protocol, fidelity, noise=noise, iteration=iteration)
        expected = [
            r.success_probability,
            r.output_fidelity or 0,
            r.pair_fidelity or 0,
            r.entropy or 0,
            r.rounds,
            r.yield_,
        ]
        assert planes[:, lane, 0].tolist() == approx(expected, rel=1e-8, abs=1e-13)


def _assert_reduction_is_exact(family, noise, iteration, grid):
    scenario = Scenario.of(family, "complete", noise, iteration)
    space, orbits = ProtocolSpace(family), complete_orbits(scenario)
    found = orbits.representatives
    reduced = sweep.iterated(found.rows, found.gates, scenario, grid, False).planes
    for numbers in np.array_split(np.arange(len(space)), 1 + len(space) // 200_000):
        full = sweep.iterated(space.protocols(numbers), np.zeros(len(numbers), np.int16), scenario, grid, False).planes
        np.testing.assert_allclose(reduced[:, :, orbits.membership[numbers]], full, rtol=1e-8, atol=1e-13)
    assert found.sizes.sum() == family.protocol_count
    assert not (group_order(family, scenario.noise, iteration) % found.sizes).any()
    return full[YIELD]


@pytest.mark.parametrize(
    ("size", "noise", "iteration"),
    [
        (size, noise, iteration)
        for size, iteration in product([(2, 2, 1), (2, 3, 1), (2, 3, 2), (3, 2, 1), (5, 2, 1)], ITERATIONS)
        for noise in ["werner", LOPSIDED[size[0]], "x=1,y=1,z=8" if size[0] == 2 else "z=1,z2=1"]
        if iteration != "joint" or size[2] == 1
    ],
)
def test_reduced_search_equals_unreduced(size, noise, iteration):
    assert _assert_reduction_is_exact(Family(*size), noise, iteration, [0.62, 0.78]).max() > 0


@pytest.mark.parametrize("noise", ["werner", "x=1,y=1,z=8", LOPSIDED[2]])
def test_joint_blocks_reduce_exactly_on_a_sample(noise):
    scenario = Scenario.of(Family(2, 4, 2), "complete", noise)
    orbits = complete_orbits(scenario)
    numbers = np.random.default_rng(1).integers(len(orbits.membership), size=5000)
    rows = ProtocolSpace(scenario.family).protocols(numbers), orbits.representatives.rows[orbits.membership[numbers]]
    own, shared = (sweep.iterated(part, np.zeros(5000, np.int16), scenario, [0.63], False).planes for part in rows)
    np.testing.assert_allclose(own, shared, rtol=1e-8, atol=1e-13)
    if noise == "werner":
        assert (len(orbits.numbers), orbits.representatives.sizes.max()) == (27_624, 144)


@pytest.mark.slow
@pytest.mark.parametrize("iteration", ["joint", "shuffled", "twirled"])
def test_reduced_search_equals_unreduced_for_all_of_4_2(iteration):
    assert _assert_reduction_is_exact(Family(2, 4, 2), "x=1,y=1,z=8", iteration, [0.65]).max() > 0


def test_milestones_do_not_depend_on_the_room_set_aside(monkeypatch):
    scenario = Scenario.of(Family(2, 3, 2), "complete")
    found = complete_orbits(scenario).representatives
    roomy = sweep.iterated(found.rows, found.gates, scenario, [0.51, 0.8], True)
    monkeypatch.setattr(sweep, "FIRST_ROOM", 2)
    assert len(roomy.entries) > 8
    assert np.array_equal(sweep.iterated(found.rows, found.gates, scenario, [0.51, 0.8], True).entries, roomy.entries)
