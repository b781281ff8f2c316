"""Hashing as a protocol: Stim carries sampled errors through the drawn gates, and the decoder sees only syndromes."""

from itertools import product
from math import prod, sqrt

import numpy as np
import pytest
import stim
from pytest import approx
from support import code_stage, hashing_stage

from edp_catalog import InputError, draw_hashing, evaluate_plan, get_protocol, run_sequence
from edp_catalog.plans.memory.hashing import Tiers
from edp_catalog.plans.memory.likely_errors import LikelyErrors

NOISE = "x=1,y=2,z=5"


def carried(error, gates):
    text = "\n".join(f"{gate.name} {' '.join(map(str, gate.wires))}" for gate in gates)
    return stim.PauliString(error).after(stim.Circuit(text))


def run_once(run, error):
    """The errors on the outputs after Bob's correction; None if he rejects."""
    measured = run.stops[0].measured
    while True:
        after = carried(error, run.gates(measured))
        decision = run.decode("".join(str(int(flip)) for flip in after.to_numpy()[0][:measured]))
        if decision.verdict == "accept":
            return str(after[measured:] * stim.PauliString(decision.correction)).lstrip("+-i")
        if decision.verdict == "reject":
            return None
        measured = decision.measured


def sampler(state, draw):
    return lambda batches: "".join(draw.choice(list(state), batches, p=list(state.values())))


def check_bound(stage, outputs):
    """Within three standard deviations. The bound must also be near enough to mean something."""
    accepted = [one for one in outputs if one is not None]
    right = [one for one in accepted if not one.strip("_")]
    slack, wrong = 1.5 / sqrt(len(outputs)), len(accepted) - len(right)
    assert stage.success_probability - slack <= len(right) / len(outputs) <= stage.success_probability + 0.15
    most_wrong = stage.pair_error * len(accepted)
    assert most_wrong / 8 < wrong <= most_wrong + 3 * sqrt(most_wrong)
    assert sum(map(len, right)) / len(outputs) >= stage.k * (stage.success_probability - slack)


@pytest.mark.parametrize("stops", [[(8, 37)], [(3, 1), (7, 13), (9, 60)]], ids=["one stop", "three"])
@pytest.mark.long
def test_sampled_hashing_keeps_its_bound(stops):
    plan = {"stages": [hashing_stage(12, 12, *stops)], "fidelity": 0.88, "noise": NOISE}
    errors = sampler({"I": 0.88, "X": 0.015, "Y": 0.03, "Z": 0.075}, np.random.default_rng(1))
    outputs = [run_once(draw_hashing(plan, 1, seed), errors(12)) for seed in range(700)]
    check_bound(evaluate_plan(plan).stages[0], outputs)


def test_sampled_hashing_of_correlated_batches_keeps_its_bound():
    plan = {"stages": [code_stage(get_protocol("watanabe"), 4), hashing_stage(10, 5, (3, 1), (8, 40))], "fidelity": 0.8}
    errors = sampler(run_sequence(["watanabe"], 0.8)[0].state, np.random.default_rng(2))
    outputs = [run_once(draw_hashing(plan, 2, seed), errors(5)) for seed in range(500)]
    check_bound(evaluate_plan(plan).stages[1], outputs)


@pytest.mark.long
def test_sampled_pooling_of_batches_of_any_size_keeps_its_bound():
    plan = {"stages": [hashing_stage(10, 10, (4, 1), (8, 31)), hashing_stage(16, 3, (3, 1))], "fidelity": 0.94}
    errors, seeds = sampler({"I": 0.94, **dict.fromkeys("XYZ", 0.02)}, np.random.default_rng(3)), iter(range(10**6))
    used, outputs = 0, []
    for seed in range(400):
        batches = []
        while len(batches) < 3:
            used += 10
            batches += filter(None, [run_once(draw_hashing(plan, 1, next(seeds)), errors(10))])
        outputs.append(run_once(draw_hashing(plan, 2, seed, n=len("".join(batches))), "".join(batches)))
    bound, delivered = evaluate_plan(plan), "".join(filter(None, outputs))
    assert 0.6 * bound.raw_pairs < used / len(delivered) <= bound.raw_pairs
    assert 0 < 1 - delivered.count("_") / len(delivered) <= bound.pair_error


def test_every_error_is_hidden_by_a_check_half_the_time():
    plan = {"stages": [hashing_stage(3, 3, (2, 1))], "fidelity": 0.9}
    runs = [draw_hashing(plan, 1, seed).gates(2) for seed in range(400)]
    for error in ("XII", "IIZ", "YYY", "IZX"):
        hidden = sum(not carried(error, gates).to_numpy()[0][:2].any() for gates in runs)
        # Of the 63 errors, 15 commute with two independent checks.
        assert hidden / len(runs) == approx(15 / 63, abs=0.06)


def test_the_list_has_at_least_the_weight_that_the_bound_takes():
    state, batches = np.array([0.9, 0.07, 0.02, 0.01]), 6
    chances = sorted((prod(letters) for letters in product(state, repeat=batches)), reverse=True)
    for size in (1, 5, 19, 200, 4**batches):
        listed = LikelyErrors.listing(state, np.zeros((batches, 4), dtype=np.int64), size)
        errors = listed.spelled(np.arange(size))
        inside, outside = Tiers.of_state(state).repeated(batches).split(size)
        assert len(np.unique(errors, axis=0)) == size and inside + outside == approx(1)
        assert 0.999 * sum(chances[:size]) <= inside <= state[errors].prod(axis=1).sum() * (1 + 1e-12)


def test_a_seed_always_stands_for_the_same_gates():
    run = draw_hashing({"stages": [hashing_stage(4, 4, (2, 1))]}, 1, 7, fidelity=0.9)
    assert [(gate.name, *gate.wires) for gate in run.gates(2)] == [
        ("H", 1),
        ("SQRT_X", 2),
        ("H", 3),
        ("CX", 0, 1),
        ("CX", 1, 0),
        ("CX", 2, 0),
        ("CX", 3, 0),
        ("SQRT_X", 2),
        ("H", 3),
        ("CX", 1, 2),
        ("CX", 2, 1),
        ("CX", 3, 1),
    ]
    for syndrome in ("0", "0a", "000"):
        with pytest.raises(InputError, match="2 digits"):
            run.decode(syndrome)
