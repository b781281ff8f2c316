from dataclasses import replace
from itertools import pairwise

import pytest
from support import reference, slow_but_for

from edp_catalog import evaluate_plan
from edp_catalog.distillation.noise import Noise
from edp_catalog.plans.memory.request import Request
from edp_catalog.plans.memory.searching import best_plan
from edp_catalog.runtime.workers import serial

pytestmark = pytest.mark.long
ROWS = {(row["input_error"], row["memory"]): row for row in reference("memory-plans.csv")}


def request(fidelity, target, memory, noise="werner"):
    return Request(noise=Noise.parse(noise), fidelity=fidelity, target=target, memory=memory)


@pytest.mark.parametrize(("error", "memory"), slow_but_for(ROWS, (0.001, 10), (0.01, 30), (0.01, 100), (0.05, 300)))
def test_plans_beat_the_constant_rate_search_and_the_prototype(error, memory):
    row = ROWS[error, memory]
    plan = evaluate_plan(best_plan(request(1 - error, row["target_error"], memory)))
    assert plan.reached and plan.memory <= memory and plan.pair_error <= row["target_error"]
    assert plan.floor < plan.raw_pairs <= row["prototype"]
    assert row["constant_rate"] is None or plan.raw_pairs < row["constant_rate"]


@pytest.mark.parametrize(
    ("fidelity", "noise", "targets", "memories"),
    [
        (0.98, "x=1,y=1,z=20", (1e-3, 1e-6, 2e-7), (4, 7, 12, 13, 200)),
        pytest.param(
            0.9, "werner", (1e-3, 1e-6, 1e-9, 1e-12, 1e-15), (*range(2, 25), 100, 1000), marks=pytest.mark.slow
        ),
    ],
)
def test_more_memory_or_a_looser_target_never_costs_more(fidelity, noise, targets, memories):
    plans = [[best_plan(request(fidelity, target, memory, noise)) for memory in memories] for target in targets]
    costs = [[plan.raw_pairs if plan.reached else float("inf") for plan in row] for row in plans]
    for line in [*costs, *zip(*reversed(costs), strict=True)]:
        assert all(after <= before * (1 + 1e-9) for before, after in pairwise(line)), costs
    assert costs[0][-1] < costs[-1][-1] < costs[-1][0]


def test_the_answer_is_the_same_on_any_number_of_cores():
    asked = request(0.97, 1e-6, 14, "x=1,y=2,z=5")
    assert best_plan(asked, serial) == best_plan(asked)


@pytest.mark.slow
def test_effort_buys_a_cheaper_plan():
    asked = request(0.95, 1e-15, 16, "x=1,y=2,z=5")
    assert best_plan(replace(asked, effort=8)).raw_pairs < 0.95 * best_plan(asked).raw_pairs


def test_a_first_stage_may_be_any_code_of_the_catalog():
    # With annealed codes alone, which are fitted for their error and nothing else, this costs 10.96.
    plan = best_plan(request(0.99, 1e-12, 10))
    assert plan.stages[0].n == 5 and plan.raw_pairs < 10.6


def test_one_kind_of_error_is_cheaper_to_remove():
    werner, dephased = (best_plan(request(0.98, 1e-8, 8, noise)) for noise in ("werner", "dephasing"))
    assert dephased.reached and dephased.raw_pairs < werner.raw_pairs / 2


@pytest.mark.parametrize(("fidelity", "noise"), [(0.501, "dephasing"), (0.51, "werner")])
def test_barely_entangled_pairs_do_as_well_as_by_repeated_dejmps(fidelity, noise):
    (i, x, z, y), raw_pairs, rounds = Noise.parse(noise).state(fidelity), 1, 6
    for _ in range(rounds):
        success = (i + y) ** 2 + (x + z) ** 2
        i, x, z, y = (weight / success for weight in (i * i + y * y, x * x + z * z, 2 * i * y, 2 * x * z))
        raw_pairs *= 2 / success
    plan = best_plan(request(fidelity, (1 - i) * (1 + 1e-9), rounds + 1, noise))
    assert plan.reached and plan.raw_pairs <= raw_pairs * (1 + 1e-9)


def test_a_target_out_of_reach_gives_the_least_error():
    plans = [best_plan(request(0.9, 1e-15, memory)) for memory in (2, 3, 5)]
    assert not any(plan.reached for plan in plans)
    assert all(after.pair_error < before.pair_error for before, after in pairwise(plans))
    assert best_plan(request(0.9, plans[-1].pair_error, 5)).reached
