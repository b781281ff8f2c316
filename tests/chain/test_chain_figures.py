"""The figures of given schemes, against references and by independent routes."""

from dataclasses import replace
from math import inf, log, log2, sqrt

import numpy as np
import pytest
from pytest import approx
from repeaters import on_single_attempts, simulate
from support import chain_keywords, reference, slow_but_for

from edp_catalog import InputError, evaluate_chain, evaluate_circuit, evaluate_schedule
from edp_catalog.chain import refinement
from edp_catalog.chain.evaluation import evaluate as evaluate_on
from edp_catalog.chain.model import Chain, ChainNode, Segment
from edp_catalog.chain.question import ChainQuestion
from edp_catalog.chain.scheme_text import parse_scheme, round_name
from edp_catalog.chain.search.rounds import rounds_on

NOISY = {"t1": 300, "t2": 80, "gate_error": 0.02, "measurement_error": 0.01, "noise": "x=1,y=2,z=5"}
ATTEMPTS = {"attempt_time": 1, "attempt_success": 0.2}


def uneven(attempts, generation="sequential"):
    segments = (
        Segment(state=(0.93 + i / 100, 0.04 - i / 100, 0.02, 0.01), attempt_time=one, mean_wait=3 + i, latency=one / 2)
        for i, one in enumerate(attempts)
    )
    nodes = (
        ChainNode(t1=200 * i, t2=300 / i, gate_error=0.01 * i, measurement_error=0.03 / i, swap_success=1 - i / 20)
        for i in range(1, len(attempts) + 2)
    )
    return Chain(segments=tuple(segments), nodes=tuple(nodes), generation=generation)


def fibres(*kilometres):
    """Times are in units of 25 µs."""
    segments = (
        Segment(
            state=(0.97, 0.01, 0.01, 0.01),
            attempt_time=one / 5,
            mean_wait=one / 1.5 * 10 ** (one / 50),
            latency=one / 5,
        )
        for one in kilometres
    )
    return Chain(segments=tuple(segments), nodes=(ChainNode(t2=4000),) * (len(kilometres) + 1))


def even(segments, **keywords):
    return ChainQuestion.of({"fidelity": 0.95, "segments": segments, **keywords}).chain


@pytest.mark.parametrize("row", reference("chain-schemes.csv"), ids=lambda row: row["scheme"][-30:])
def test_the_reference_schemes(row):
    """The first three are optima of La Corte et al., arXiv 2502.02208."""
    result = evaluate_chain(row["scheme"], **chain_keywords(row))
    for name in ("output_fidelity", "rate", "key_rate"):
        assert getattr(result, name) == approx(row[name], rel=1e-6)
    assert result.numerical_error < 1e-6


def test_against_a_grid_of_single_attempts():
    kinds = ["distil", "swap", "distil", "swap"]
    plain = on_single_attempts(kinds, fidelity=0.95, success=0.1, lifetime=900, swap_success=0.8, attempts=2**13)
    chain = {"attempt_time": 1, "attempt_success": 0.1, "t1": 900, "t2": 900, "swap_success": 0.8}
    result = evaluate_chain("distil z; swap; distil z; swap", 0.95, **chain, generation="parallel", twirl=True)
    assert (result.output_fidelity, result.rate) == approx(plain, rel=1e-7)


SIMULATED = {
    "pumping": (
        "distil x within 9; rotate zxy; distil y of 2, raw within 6; swap of 3, raw within 12",
        even(2, **ATTEMPTS, **NOISY, latency=2, swap_success=0.7),
    ),
    "three pairs at once": (
        "swap within 3; distil double-selection within 11.5",
        even(2, **ATTEMPTS, **NOISY, latency=1, generation="parallel"),
    ),
    "a Poisson process": (
        "distil double-selection within 12; swap; swap of 2, 1 within 30",
        even(3, pair_rate=0.3, **NOISY, latency=0.7, twirl=True),
    ),
    "uneven": ("swap within 4; distil z of raw, raw; swap of 1, 2 within 9; distil x", uneven([1, 0.7071, 1.3123])),
    "a long and a short fibre": ("swap within 12", fibres(50, 5)),
    "a latency between two attempts": (
        "swap within 2.5; distil x within 5.5",
        even(2, attempt_time=1, attempt_success=0.5, latency=1.3713, t2=1000),
    ),
    "attempts beside a Poisson process": (
        "swap",
        replace(fibres(30, 5), segments=(fibres(30).segments[0], Segment(state=(0.9, 0.1, 0, 0), mean_wait=2))),
    ),
    "in the same attempt": ("distil z within 0; swap within 2", uneven([2, 2], "parallel")),
}


@pytest.mark.parametrize("name", SIMULATED)
def test_against_a_simulation_event_by_event(name):
    scheme, chain, runs = parse_scheme(SIMULATED[name][0]), SIMULATED[name][1], 30_000
    result, (waits, errors) = evaluate_on(scheme, chain, "bb84"), simulate(scheme, chain, runs)
    wait = result.waiting_time
    assert wait.mean == approx(waits.mean(), abs=4 * waits.std() / sqrt(runs))
    assert (wait.standard_deviation, wait.median, wait.percentile_90, wait.percentile_99) == approx(
        (waits.std(), *np.quantile(waits, [0.5, 0.9, 0.99])), rel=0.05
    )
    for letter, weight in enumerate(result.output_state.values()):
        assert weight == approx((errors == letter).mean(), abs=4 * sqrt(weight * (1 - weight) / runs))


@pytest.mark.parametrize("latency", [0, 0.003])
def test_one_segment_is_a_link(latency):
    link = {"pair_rate": 100, "t1": 1, "t2": 0.3, "gate_error": 0.01, "measurement_error": 0.02, "latency": latency}
    link |= {"noise": "x=1,y=2,z=5"}
    on_chain = evaluate_chain("distil z", 0.9, **link)
    on_link = evaluate_schedule("make 0; make 1; gate 0z1x; measure 1z; compare", 0.9, **link)
    assert (on_chain.output_fidelity, on_chain.rate) == approx((on_link.output_fidelity, on_link.rate), rel=1e-6)
    assert vars(on_chain.error_budget) == approx(vars(on_link.error_budget), abs=1e-7)


@pytest.mark.parametrize("n", slow_but_for([2, 3, 4], 2, 3))
def test_with_perfect_memories_a_round_is_a_circuit_with_noisy_gates(n):
    hardware = {"noise": "x=1,y=2,z=5", "gate_error": 0.02, "measurement_error": 0.01}
    for circuit in rounds_on(n)[:: 1 + len(rounds_on(n)) // 6]:
        result = evaluate_chain(f"distil {round_name(circuit)}", 0.9, pair_rate=1, **hardware)
        plain = evaluate_circuit(str(circuit.protocol.circuit), 0.9, **hardware)
        assert (result.output_fidelity, n * result.rate) == approx((plain.output_fidelity, plain.success_probability))


@pytest.mark.parametrize("success", [0.5, 1e-3, 1e-7])
def test_rare_attempts_cost_no_more_and_keep_their_digits(success):
    """A swap within 64 attempts has its mean wait in closed form."""
    fails, first = 1 - success, 1 / (success * (2 - success))
    within = -np.expm1(64 * np.log1p(-success)) / success
    in_time = success**2 * first * (1 + 2 * fails * within)
    chain = even(2, attempt_time=1, attempt_success=success, t2=600)
    result = refinement.refined(parse_scheme("swap within 64"), chain)
    assert result.mean_wait == approx(first * (1 + 2 * success * fails * within) / in_time, rel=1e-7)
    assert sum(one.arrivals.size for one in result.supplies.known.values()) < 100_000


def test_a_cutoff_between_two_attempts_only_delays_the_failures():
    """Where the grid cannot resolve the attempts, the whole ones must still decide what is in time."""
    chain = even(2, attempt_time=1, attempt_success=0.001, t2=3000)
    whole, longer = (evaluate_on(parse_scheme(f"swap within {one}"), chain, "bb84") for one in (53, 53.7312))
    failures = 1 / whole.steps[0].in_time_probability - 1
    assert longer.waiting_time.mean == approx(whole.waiting_time.mean + 0.7312 * failures, rel=2e-6)
    assert longer.output_fidelity == approx(whole.output_fidelity, abs=1e-6)


@pytest.mark.parametrize("text", ["swap within 4.5; distil z within 17", "distil z; swap"])
def test_the_estimated_error_covers_attempts_of_unequal_lengths(text, monkeypatch):
    scheme, chain = parse_scheme(text), uneven([0.94, 1.26])
    exact = refinement.refined.__wrapped__(scheme, chain)
    monkeypatch.setattr(refinement, "_LARGEST_RESOLVING", 1)
    monkeypatch.setattr(refinement, "_LARGEST_EARLY", 2**11)
    rounded = refinement.refined.__wrapped__(scheme, chain)
    assert exact.error < 1e-6 < refinement.largest_difference(rounded, exact) < rounded.error < 0.01


def test_a_mirrored_chain_gives_the_same():
    chain = uneven([1, 1, 1], "parallel")
    mirrored = replace(chain, segments=chain.segments[::-1], nodes=chain.nodes[::-1])
    one = evaluate_on(parse_scheme("swap within 5; swap of 1, raw; distil y"), chain, "bb84")
    other = evaluate_on(parse_scheme("swap within 5; swap of raw, 1; distil y"), mirrored, "bb84")
    assert (one.rate, one.output_state) == (approx(other.rate), approx(other.output_state))


def test_the_key_fractions():
    def entropy(*chances):
        return -sum(chance * log2(chance) for chance in chances)

    bb84, six_state = (
        evaluate_chain("raw", 0.92, noise="x=1,y=2,z=5", pair_rate=3, key=key) for key in (None, "six-state")
    )
    assert bb84.key_rate == approx(3 * (1 - entropy(0.03, 0.97) - entropy(0.06, 0.94)))
    assert six_state.key_fraction == approx(1 - entropy(0.92, 0.01, 0.02, 0.05))
    assert evaluate_chain("raw", 0.8, pair_rate=3).key_rate == 0
    assert (bb84.waiting_time.median, bb84.waiting_time.percentile_99) == approx((log(2) / 3, log(100) / 3), rel=1e-3)


def test_the_budget_adds_up_and_names_the_causes():
    result = evaluate_chain("distil z; swap; distil x; swap", 0.95, **ATTEMPTS, **NOISY)
    assert sum(vars(result.error_budget).values()) == approx(result.output_error)
    perfect = evaluate_chain(result, 0.95, **ATTEMPTS, noise=NOISY["noise"])
    assert result.error_budget.raw_pairs == approx(perfect.output_error)
    lasting = evaluate_chain(result, 0.95, **ATTEMPTS, **NOISY | {"t1": inf, "t2": inf})
    assert result.error_budget.memory == approx(result.output_error - lasting.output_error)


@pytest.mark.parametrize(("generation", "qubits"), [("sequential", (3, 4, 5, 2)), ("parallel", (4, 8, 6, 2))])
def test_the_qubits_of_each_node(generation, qubits):
    scheme = (
        "distil z; swap; distil z; swap of 3, 1"
        if generation == "sequential"
        else "distil z; swap; swap of 2, raw; distil z"
    )
    assert evaluate_chain(scheme, 0.95, pair_rate=1, generation=generation).qubits == qubits


def test_a_scheme_that_never_delivers_is_refused():
    with pytest.raises(InputError, match="as good as never succeeds"):
        evaluate_chain("distil z within 0.5", 0.95, **ATTEMPTS)
