from math import inf, sqrt

import numpy as np
import pytest
from hypothesis import given, strategies
from pytest import approx
from schedules import DEVICE, LETTERS, random_schedule, simulate
from support import reference

from edp_catalog import InputError, evaluate, evaluate_circuit, evaluate_schedule, get_protocol
from edp_catalog.algebra.composition import nested
from edp_catalog.distillation.noise import Noise
from edp_catalog.link.schedule_text import parse_schedule

ERRORS = {"gate_error": 0.02, "measurement_error": 0.03}


@pytest.mark.parametrize("row", reference("link.csv"), ids=range(15))
def test_the_reference_figures(row):
    result = evaluate_schedule(row["schedule"], row["fidelity"], **{key: row[key] for key in DEVICE})
    assert (result.output_fidelity, result.rate) == (
        approx(row["output_fidelity"], abs=1e-12),
        approx(row["rate"], 1e-9),
    )
    assert sum(vars(result.error_budget).values()) == approx(result.output_error)


NESTED = (
    "make 0; store 0y; make 1; make 2; gate 1z2z; measure 1x; store 2x; compare; make 3; make 4; gate 3x4y; "
    "measure 3z; compare; gate 2y4x; measure 4z; compare; make 5; gate 2z5z; measure 5x; compare; "
    "gate 0x2z; measure 0z; compare"
)


@pytest.mark.parametrize("text", [NESTED, *(random_schedule(seed, 4) for seed in (3, 8, 11))], ids=range(4))
def test_a_simulation_event_by_event(text, file):
    lab = "pair-rate = 50\nlatency = 0.015\n[alice]\nt1 = 0.9\nt2 = 1.5\ngate-error = 0.03\n"
    lab += "[bob]\nt2 = 0.7\ngate-error = 0.005\nmeasurement-error = 0.04"
    n, runs = parse_schedule(text).n, 60_000
    fidelities, noises = [0.93 - 0.02 * i for i in range(n)], [f"x=1,y={i},z=3" for i in range(n)]
    with pytest.warns(UserWarning, match="The two nodes differ"):
        result = evaluate_schedule(text, fidelities, noise=noises, hardware=file(lab, "lab.toml"))
    raw = [Noise.parse(noise).state(fidelity) for noise, fidelity in zip(noises, fidelities, strict=True)]
    errors, time, used = simulate(text, raw, [(0.03, 0, 0.9, 1.5), (0.005, 0.04, inf, 0.7)], 50, 0.015, runs)
    for name, chance in result.output_state.items():
        seen = (errors == [LETTERS.index(letter) for letter in name.lower()]).all(axis=1).mean()
        assert seen == approx(chance, abs=4.5 * sqrt(chance / runs)), name
    assert time.mean() == approx(result.k / result.rate, abs=4 * time.std() / sqrt(runs))
    assert used.mean() == approx(result.k * result.raw_pairs, abs=4 * used.std() / sqrt(runs) + 1e-12)
    assert result.error_budget.memory > 0.01


WITH_CUTOFFS = [
    NESTED.replace("make 2", "make 2 within 30ms")
    .replace("make 4", "make 4 within 60ms")
    .replace("make 5", "make 5 within 40ms"),
    "make 0; make 1 within 10ms; gate 0z1z; measure 1x; make 2 within 25ms; gate 0x2z; measure 2x; compare",
]


@pytest.mark.parametrize("text", WITH_CUTOFFS, ids=["nested", "pumping"])
def test_cutoffs_and_moves_event_by_event(text, file):
    lab = "pair-rate = 50\nlatency = 0.005\nt1 = 0.9\nt2 = 0.5\n[alice]\nmove-error = 0.04\n[bob]\nmove-error = 0.01"
    with pytest.warns(UserWarning, match="The two nodes differ"):
        result = evaluate_schedule(text, 0.9, noise="x=1,y=2,z=3", hardware=file(lab, "lab.toml"))
    raw, runs = [Noise.parse("x=1,y=2,z=3").state(0.9)] * result.n, 40_000
    errors, time, used = simulate(text, raw, [(0, 0, 0.9, 0.5)] * 2, 50, 0.005, runs, move_errors=(0.04, 0.01))
    for name, chance in result.output_state.items():
        assert (errors == LETTERS.index(name.lower())).mean() == approx(chance, abs=4 * sqrt(chance / runs)), name
    assert time.mean() == approx(1 / result.rate, abs=4 * time.std() / sqrt(runs))
    assert used.mean() == approx(result.raw_pairs, abs=4 * used.std() / sqrt(runs))


@pytest.mark.parametrize(
    ("cutoff", "fidelity", "rate"),
    [(None, 0.879271, 40.64815), ("10ms", 0.904997, 32.76477), ("2ms", 0.921345, 13.32568)],
)
def test_the_reference_figures_with_a_cutoff(cutoff, fidelity, rate):
    steps = "make 0; make 1; gate 0z1x; measure 1z; compare"
    result = evaluate_schedule(steps, 0.9, pair_rate=100, t1=0.1, t2=0.1, cutoff=cutoff)
    assert (result.output_fidelity, result.rate) == (approx(fidelity, abs=5e-7), approx(rate, abs=5e-6))
    assert evaluate_schedule(result.schedule, 0.9, pair_rate=100, t1=0.1, t2=0.1) == result


@given(strategies.integers(0, 10**6))
def test_with_no_decay_it_is_one_pass_of_the_circuit(seed):
    schedule = parse_schedule(random_schedule(seed))
    fidelities = np.linspace(0.7, 0.95, schedule.n)
    result = evaluate_schedule(schedule, fidelities, noise="x=1,y=2,z=5", pair_rate=7, **ERRORS)
    assert result.rate * result.raw_pairs == approx(7)
    if schedule.circuit:
        one_pass = evaluate_circuit(schedule.circuit, fidelities, noise="x=1,y=2,z=5", **ERRORS)
        assert result.output_state == approx(one_pass.output_state, abs=1e-14)
        assert (result.success_probability, result.pair_fidelity) == approx(
            (one_pass.success_probability, one_pass.pair_fidelity)
        )
        assert vars(result.error_budget) == approx(vars(one_pass.error_budget) | {"memory": 0}, abs=1e-14)


def test_the_circuit_that_is_best_with_perfect_memory_can_be_worse_than_nothing():
    as_needed = (
        "make 0; make 1; gate 0x1z; make 2; gate 0z2z; make 3; gate 2y3x; measure 3z; gate 1x2x; measure 1z; "
        "measure 2z; compare"
    )
    device = {"gate_error": 0.01, "measurement_error": 0.01, "pair_rate": 20}
    assert evaluate_schedule(as_needed, 0.9, **device).output_fidelity == approx(0.980, abs=5e-4)
    assert evaluate_schedule(as_needed, 0.9, t1=1, t2=1, **device).output_fidelity == approx(0.880, abs=5e-4)


def test_a_comparison_that_never_succeeds_is_refused():
    with pytest.raises(InputError, match="comparison at step 4 succeeds less than once"):
        evaluate_schedule("make 0; make 1; measure 1z; compare", 0, noise="x=1", pair_rate=1)


def test_pumping_and_nesting_follow_the_map_of_deutsch_et_al():
    def step(one, other):
        (i, z, x, y), (i2, z2, x2, y2) = one, other
        weights = np.array([i * i2 + y * y2, i * y2 + y * i2, x * x2 + z * z2, x * z2 + z * x2])
        return weights / weights.sum()

    def state(protocol):
        weights = evaluate(protocol, 0.8, noise="x=1,y=2,z=5", rounds=1).steps[0].state
        return [weights[letter] for letter in "IZXY"]

    raw = Noise.parse("x=1,y=2,z=5").state(0.8)
    once = step(raw, raw)
    assert state("pumping") == approx(step(once, raw))
    assert state("pumping-3") == approx(step(step(once, raw), raw))
    assert state("pumping-4") == approx(step(state("pumping-3"), raw))
    assert state(nested(get_protocol("dejmps"), 2)) == approx(step(once, once))
