"""The evaluators for untwirled pairs, against plain density matrices and against the twirled evaluators."""

import random
from math import sqrt

import numpy as np
import pytest
from dense import BELL, act, bell_weights, string
from hypothesis import given, settings, strategies
from laboratory import Memory, corrected, fidelity, matrix_of, one_pass, random_state, simulate
from pytest import approx
from schedules import random_schedule

from edp_catalog import InputError, evaluate_circuit, evaluate_schedule, evaluate_untwirled, parse_state
from edp_catalog.algebra.couplings import Ending
from edp_catalog.algebra.protocol import from_circuit
from edp_catalog.link.schedule_text import parse_schedule

pytestmark = pytest.mark.filterwarnings("ignore:Local rotations", "ignore:Its order", "ignore:It has the eigenvalue")
SINGLE_CLICK = "single-click:alpha=0.3,dephasing=0.02"
NODES = (
    {"gate_error": 0.02, "readout_error": (0.05, 0.01), "t1": 0.15, "t2": 0.1, "move_error": 0.03},
    {"gate_error": 0.004, "readout_error": (0.0, 0.03), "t1": 0.08, "t2": 0.16},
)


def hardware_file(file, top="", keys=("gate_error", "readout_error")):
    tables = (
        f"[{party}]\n"
        + "".join(
            f"{key} = {list(value) if isinstance(value, tuple) else value}\n"
            for key, value in node.items()
            if key in keys
        )
        for party, node in zip(("alice", "bob"), NODES, strict=True)
    )
    return file(top + "".join(tables), "lab.toml")


def random_circuit(seed, n, k, gates):
    """Its protocol, and its gates and measured letters as the dense simulation takes them."""
    draw = random.Random(seed)
    wires = [draw.sample(range(n), 2) for _ in range(gates)]
    couplings = [(i, draw.randint(1, 3), j, draw.randint(1, 3)) for i, j in wires]
    measured = {wire: draw.randint(1, 3) for wire in sorted(draw.sample(range(n), n - k))}
    protocol = from_circuit(tuple(couplings), Ending.keeping(sorted(set(range(n)) - set(measured)), measured))
    return (
        protocol,
        [(i, "izxy"[a], j, "izxy"[b]) for i, a, j, b in couplings],
        {w: "izxy"[a] for w, a in measured.items()},
    )


def test_the_named_states_are_what_their_definitions_say():
    projector = {name: np.outer(vector, vector.conj()) for name, vector in BELL.items()}
    single_click = 0.7 * (0.98 * projector["X"] + 0.02 * projector["Y"]) + 0.3 * np.diag([0, 0, 0, 1])
    assert parse_state(f"{SINGLE_CLICK},white=0.1").whole_matrix == approx(0.9 * single_click + 0.1 * np.eye(4) / 4)
    damped = projector["I"]
    for qubit, chance in enumerate((0.1, 0.3)):
        damped = act(damped, np.diag([1, sqrt(1 - chance)]), [qubit]) + act(
            damped, [[0, sqrt(chance)], [0, 0]], [qubit]
        )
    assert parse_state("damped:alice=0.1,bob=0.3").whole_matrix == approx(damped)


LINK = {"gate_error": 0.005, "measurement_error": 0.01, "pair_rate": 100, "t1": 1, "t2": 0.2}


@pytest.mark.parametrize(
    ("device", "figures"),
    [
        ({}, (0.960800, 0.245000, None)),
        ({"gate_error": 0.005, "measurement_error": 0.01}, (0.941726, 0.244143, None)),
        ({"gate_error": 0.005, "readout_error": (0.05, 0.005)}, (0.897180, 0.264146, None)),
        (LINK, (0.894071, 0.245814, 12.29071)),
        (LINK | {"cutoff": "5ms"}, (0.929958, 0.244533, 6.904805)),
    ],
)
def test_the_reference_figures_of_epl(device, figures):
    result = evaluate_untwirled("epl", SINGLE_CLICK, **device)
    assert (result.output_fidelity, result.success_probability, result.rate) == approx(figures, abs=2e-6)
    assert [vars(one) for one in result.accept_outcomes] == [{"alice": "1", "bob": "1", "correction": "X"}]
    assert sum(vars(result.error_budget).values()) == approx(result.output_error)


def test_epl_is_perfect_without_dephasing_as_in_rozpedek_et_al():
    result = evaluate_untwirled("epl", "single-click:alpha=0.2")
    assert (result.output_fidelity, result.success_probability) == (1, approx(0.8**2 / 2))


@pytest.mark.parametrize(("seed", "n", "k"), [(1, 2, 1), (2, 3, 1), (3, 3, 2), (4, 4, 2), (5, 4, 1)])
def test_circuits_against_density_matrices(seed, n, k, file):
    protocol, gates, measured = random_circuit(seed, n, k, n + 1)
    states = [random_state(10 * seed + pair, "IXYZ"[pair]) for pair in range(n)]
    branches = one_pass(gates, measured, states, NODES)
    accepted = random.Random(seed).sample(sorted(branches), 1 + len(branches) // 3)
    result = evaluate_untwirled(protocol, states=states, accept_outcomes=accepted, hardware=hardware_file(file))
    success, rho = corrected(branches[outcome] for outcome in accepted)
    assert (result.success_probability, result.output_fidelity) == approx((success, fidelity(rho)), abs=1e-13)
    assert matrix_of(result.output_matrix) == approx(rho, abs=1e-13)


@pytest.mark.parametrize(("n", "k", "iteration"), [(2, 1, None), (4, 2, "joint"), (3, 2, "shuffled")])
def test_a_further_round_takes_the_untwirled_output(n, k, iteration):
    protocol, gates, measured = random_circuit(7, n, k, n)
    accepted, blocks = [("0" * (n - k), "0" * (n - k)), ("1" * (n - k), "0" * (n - k))], [random_state(3)] * n
    result = evaluate_untwirled(protocol, blocks[0], accept_outcomes=accepted, rounds=2, iteration=iteration)
    for step in result.steps:
        branches = one_pass(gates, measured, blocks)
        success, rho = corrected(branches[outcome] for outcome in accepted)
        assert (step.success_probability, step.output_fidelity) == approx((success, fidelity(rho)), abs=1e-12)
        blocks = [rho] * (n // k)
        if iteration == "shuffled":
            blocks = [sum(np.einsum(pattern, rho.reshape([4] * 4)) for pattern in ("aibi->ab", "iaib->ab")) / 2] * n


@pytest.mark.parametrize("bell_state", ["phi+", "psi-"])
@pytest.mark.parametrize(("seed", "n", "k"), [(1, 3, 1), (2, 6, 2), (3, 8, 1)])
def test_on_bell_diagonal_pairs_a_circuit_has_its_twirled_figures(seed, n, k, bell_state):
    others = [name for name in ("phi+", "phi-", "psi+", "psi-") if name != bell_state]
    state = parse_state({bell_state: 0.97, **dict(zip(others, (0.015, 0.01, 0.005), strict=True))})
    protocol, errors = random_circuit(seed, n, k, 2 * n)[0], {"gate_error": 0.002, "measurement_error": 0.004}
    own, twirled = (
        evaluate_untwirled(protocol, state, rounds=2, **errors),
        evaluate_circuit(protocol, state=state, rounds=2, **errors),
    )
    assert own.output_state == approx(twirled.output_state, abs=1e-13)
    assert own.twirled_value == approx(twirled.output_fidelity, abs=1e-13)
    assert vars(own.error_budget) == approx(vars(twirled.error_budget), abs=1e-13)
    for name in ("success_probability", "output_fidelity", "pair_fidelity", "kept"):
        assert getattr(own.steps[1], name) == approx(getattr(twirled.steps[1], name), abs=1e-12)


@settings(max_examples=12)
@given(strategies.integers(0, 10**6))
def test_on_bell_diagonal_pairs_a_schedule_has_its_twirled_figures(seed):
    schedule, state = parse_schedule(random_schedule(seed, 6)), parse_state("psi+=0.97,phi+=0.02,psi-=0.01")
    device = {"pair_rate": 100, "latency": 0.002, "gate_error": 0.003, "move_error": 0.002, "cutoff": 0.02}
    own, twirled = (run(schedule, state=state, t2=3, **device) for run in (evaluate_untwirled, evaluate_schedule))
    assert own.output_state == approx(twirled.output_state, abs=1e-13)
    assert (own.rate, own.raw_pairs, own.success_probability) == approx(
        (twirled.rate, twirled.raw_pairs, twirled.success_probability), 1e-11
    )
    own, twirled = (run(schedule, state=state, t1=2, **device) for run in (evaluate_untwirled, evaluate_schedule))
    assert own.twirled_value == approx(twirled.output_fidelity, abs=1e-13)


NESTED = (
    "make 0; store 0y flip bob; make 1 within 30ms; store 1x; make 2 within 25ms; gate 1z2x; measure 2z flip alice; "
    "store 1y flip both; compare accept 0:1,1:0,1:1; gate 0x1y; measure 0y; store 1x flip alice; compare accept "
    "00:01,01:10,10:11,11:00,11:11,10:01"
)


@pytest.mark.slow
def test_untwirled_relaxation_cutoffs_and_restarts_event_by_event(file):
    states, runs = [random_state(pair, "IXI"[pair], 0.6) for pair in range(3)], 2000
    lab = hardware_file(file, "pair-rate = 60\nlatency = 0.01\n", NODES[0])
    result = evaluate_untwirled(NESTED, states=states, hardware=lab)
    fixes = {(one.alice, one.bob): string("I" + one.correction) for one in result.accept_outcomes}
    outcomes, outputs, times = zip(*simulate(NESTED, states, NODES, 60, 0.01, runs), strict=True)
    outputs = np.array([fixes[outcome] @ rho @ fixes[outcome] for outcome, rho in zip(outcomes, outputs, strict=True)])
    assert (abs(outputs.mean(axis=0) - matrix_of(result.output_matrix)) < 4 * outputs.std(axis=0) / sqrt(runs)).all()
    assert np.mean(times) == approx(1 / result.rate, abs=4 * np.std(times) / sqrt(runs))
    shares = [outcomes.count(outcome) / runs for outcome in fixes]
    assert shares == approx(result.outcome_shares, abs=2 / sqrt(runs))


def test_relaxation_in_a_wait_is_exact(file):
    """The wait for the second pair is integrated by Gauss's rule, and the comparison takes a fixed time."""
    states, (points, weights) = [random_state(1), random_state(2)], np.polynomial.legendre.leggauss(12)
    first, branches = Memory(NODES, states[0], [0], {0: ("y", [1, -1])}).moved(0), {}
    for seconds, weight in zip(0.01 * (points + 1), weights, strict=True):
        memory = first.waited(seconds)
        memory = memory.with_state(np.kron(memory.rho, states[1]), [0, 1]).gate(0, "y", 1, "x")
        for bits, after in memory.measured(0, "x", (-1, 1)).items():
            after.stores[1] = "x", [-1, -1]
            branches[bits] = branches.get(bits, 0) + weight * np.exp(-60 * seconds) * after.waited(0.03).rho
    text = (
        "make 0; store 0y flip bob; make 1 within 20ms; gate 0y1x; measure 0x flip alice; store 1x flip both; compare"
    )
    lab = hardware_file(file, "pair-rate = 60\nlatency = 0.03\n", NODES[0])
    result = evaluate_untwirled(text, states=states, accept_outcomes="0:1,1:1", hardware=lab)
    assert matrix_of(result.output_matrix) == approx(corrected([branches[0, 1], branches[1, 1]])[1], abs=1e-12)


def test_a_link_with_perfect_memory_is_one_pass_with_six_pairs_and_two_outputs():
    text = (
        "make 0; make 1; make 2; make 3; gate 0z2x; gate 1y3x; gate 2z3y; measure 3z; make 4; gate 0x4z; gate 1z4y; "
        "measure 4x; make 5; gate 2y5z; gate 1x5x; measure 2x; measure 5z; compare"
    )
    states, rule = [random_state(pair) for pair in range(6)], "0110:0100,1111:1111,0001:1000"
    on_link = evaluate_untwirled(text, states=states, accept_outcomes=rule, pair_rate=6, gate_error=0.01)
    once = evaluate_untwirled(on_link.circuit, states=states, accept_outcomes=rule, gate_error=0.01)
    assert matrix_of(on_link.output_matrix) == approx(matrix_of(once.output_matrix), abs=1e-12)
    assert (on_link.width, on_link.rate) == (4, approx(2 * once.success_probability))


def test_a_circuit_on_a_link_keeps_its_rule_when_it_is_put_in_order():
    label, rule = "2.3.1.2a05-02-11.0z2x0x1x@IXI:IIX", "11:10,01:10"
    once = evaluate_untwirled(label, SINGLE_CLICK, accept_outcomes=rule, readout_error="0.05,0.005")
    on_link = evaluate_untwirled(label, SINGLE_CLICK, accept_outcomes=rule, readout_error="0.05,0.005", pair_rate=10)
    assert (on_link.output_fidelity, on_link.success_probability) == approx(
        (once.output_fidelity, once.success_probability)
    )


def test_a_state_that_rounding_made_unphysical_is_replaced_by_the_nearest():
    rho = parse_state("single-click:alpha=0.3").whole_matrix + np.diag([-0.001, 0, 0, 0.001])
    with pytest.warns(UserWarning, match="nearest state was taken"):
        result = evaluate_untwirled("epl", rho)
    assert min(bell_weights(matrix_of(result.output_matrix)).values()) > -1e-12


def test_a_rule_that_ties_separate_parts_together_is_refused():
    text = "make 0; make 1; gate 0z1x; measure 1z; compare; make 2; make 3; gate 2z3x; measure 3z; compare"
    assert evaluate_untwirled(text, SINGLE_CLICK, accept_outcomes="11:11", pair_rate=1).output_fidelity == approx(
        0.9608**2
    )
    with pytest.raises(InputError, match="ties their outcomes together"):
        evaluate_untwirled(text, SINGLE_CLICK, accept_outcomes="11:11,00:00", pair_rate=1)
