from itertools import product

import numpy as np
import pytest
from pytest import approx
from support import random_protocol, slow_but_for

import edp_catalog
from edp_catalog import Protocol, get_protocol
from edp_catalog.algebra.protocol import from_rows
from edp_catalog.distillation import baselines
from edp_catalog.distillation.noise import Noise
from edp_catalog.distillation.rounds import marginals
from edp_catalog.plans.holding import memories
from edp_catalog.plans.splittings import splittings

pytestmark = pytest.mark.long


def replay(labels, fidelity, noise):
    """The yield of a sequence, passing each state on by name as a joint distribution."""
    p = Protocol.from_label(labels[0]).p
    assert p == 2
    state, kept = dict(zip("IZXY", Noise.parse(noise).state(fidelity), strict=True)), 1.0
    for protocol in map(Protocol.from_label, labels):
        size = len(next(iter(state)))
        if protocol.n % size:
            state = {c: sum(w * name.count(c) for name, w in state.items()) / size for c in "IXYZ"}
            size = 1
        joint = {"": 1.0}
        for _ in range(protocol.n // size):
            joint = {a + b: v * w for (a, v), (b, w) in product(joint.items(), state.items())}
        step = edp_catalog.evaluate(protocol, state=joint, iteration="none").steps[0]
        state, kept = step.state, kept * step.kept
    return kept, step


BOUNDS = [(0.70, 0.025102), (0.75, 0.058215), (0.85, 0.203459)]


@pytest.mark.parametrize(("fidelity", "bound"), slow_but_for(BOUNDS, BOUNDS[1]))
def test_plans_reach_the_reference_bounds(edp, catalog, fidelity, bound):
    plan = edp.json("plan", fidelity)
    kept, last = replay([step["label"] for step in plan["steps"]], fidelity, "werner")
    assert plan["yield"] == approx(kept * (1 - last.entropy / last.protocol.k))
    assert plan["steps"][-1]["state"] == approx(last.state)
    assert bound <= plan["yield"] <= baselines.upper_bound(Noise.parse("werner"), fidelity)
    assert "lower bound" in edp.text("plan", fidelity)


@pytest.mark.parametrize(
    ("fidelity", "settings"),
    [(0.55, {}), (0.8, {}), (0.66, {"max_pairs": 3}), (0.7, {"noise": "x=1,y=1,z=8", "max_pairs": 3}), (0.6, {"p": 3})],
)
def test_plan_is_never_worse_than_the_best_repeated_protocol(catalog, fidelity, settings):
    plan = catalog.plan(fidelity, **settings)
    assert plan.repeated_yield == catalog.best(fidelity, **settings).points[0].value
    assert plan.yield_ >= plan.repeated_yield * (1 - 1e-12)
    assert all(Protocol.from_label(step.label).n <= settings.get("max_pairs", 6) for step in plan.steps)


def test_plan_to_a_target(catalog):
    plan = catalog.plan(0.7, target_fidelity=0.99)
    kept, last = replay([step.label for step in plan.steps], 0.7, "werner")
    assert last.pair_fidelity >= 0.99
    assert plan.yield_ == approx(kept)
    assert 1 / kept < catalog.cost(0.7, 0.99).raw_pairs


def test_plans_with_no_steps(catalog):
    assert (catalog.plan(0.97).steps, catalog.plan(0.97).yield_) == (
        [],
        approx(catalog.best(0.97).points[0].hashing_yield),
    )
    assert (catalog.plan(0.45).steps, catalog.plan(0.45).yield_) == ([], 0)
    assert catalog.plan(0.9, target_fidelity=0.8).yield_ == 1


@pytest.mark.parametrize(("p", "k", "count"), [(2, 2, 10), (2, 3, 1120), (3, 2, 45)])
def test_a_splitting_is_a_class_with_the_state_that_it_states(p, k, count):
    # |Sp(2k, p)| over the turns and the orders of k pairs.
    ways, protocol = splittings(p, k), random_protocol(p, k + 1, k, seed=1)
    assert len(ways.planes) == count

    def state_of(one):
        return edp_catalog.run_sequence([one], 0.8, noise="x=1,z=5,xz=2")[0].feed(k, "joint")[0]

    before = state_of(protocol)
    for splitting in range(0, count, 1 + count // 12):
        rows, state = ways.reclassed(np.array(protocol.rows), before, splitting)
        assert state == approx(state_of(from_rows(p, rows.tolist())))
        pairs = marginals(state, p)
        assert ways.shuffled_pairs(before)[splitting] == approx(pairs.mean(axis=0))
        assert ways.worst_pair_errors(before[None])[0, splitting] == approx(1 - pairs[:, 0].min())


@pytest.mark.parametrize(("fidelity", "target", "raw_pairs"), [(0.7, 1e-15, 353.745), (0.8, 1e-9, 53.195)])
def test_plans_choose_the_class_that_a_shuffle_needs(catalog, fidelity, target, raw_pairs):
    plan = catalog.plan(fidelity, target_error=target)
    kept, last = replay([step.label for step in plan.steps], fidelity, "werner")
    assert last.pair_error <= target and 1 / kept == approx(1 / plan.yield_) and 1 / kept <= raw_pairs


def test_every_plan_says_what_memory_it_needs(edp, catalog):
    assert memories([get_protocol(name) for name in ("qpa", "watanabe", "watanabe", "double-selection", "qpa")]) == [
        *(2, 5, 7),
        *(None, None),
    ]
    fixed = edp.json("plan", 0.9, "--target-error", 1e-3, "--max-pairs", 2)
    assert [step["memory"] for step in fixed["steps"]] == [2, 3, 4] and fixed["memory"] == 4
    cases = {
        "--target-error 1e-3 --max-pairs 2": "at most 4 qubits",
        "--target-error 1e-6": "shuffles pairs across many blocks",
        "": "Hashing works across many blocks",
        "--adaptive --block 2": "Hashing works across many blocks",
    }
    for flags, words in cases.items():
        report = " ".join(edp.text("plan", 0.9, *flags.split(), "--details").split())
        assert words in report and "--memory" in report
