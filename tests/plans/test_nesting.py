from decimal import Decimal
from itertools import product

import pytest
from pytest import approx
from support import slow_but_for

from edp_catalog import Protocol, evaluate_circuit, synthesize
from edp_catalog.algebra import symplectic
from edp_catalog.queries import Catalog

pytestmark = pytest.mark.long
HARDWARE = {"gate_error": 0.001, "measurement_error": 0.005}


def test_a_noisy_plan_reaches_its_target_at_the_cost_that_it_states():
    plan = Catalog().plan(0.8, target_fidelity=0.998, k=1, max_pairs=3, **HARDWARE)
    fidelity, noise, raw_pairs = 0.8, "werner", 1
    for step in plan.steps:
        found = evaluate_circuit(step.circuit, fidelity, noise=noise, **HARDWARE)
        fidelity, noise = found.output_fidelity, {name: w for name, w in found.output_state.items() if name != "I"}
        raw_pairs *= Protocol.from_label(step.circuit).n / found.success_probability
    assert (plan.reached, fidelity >= 0.998, 1 / raw_pairs) == (True, True, approx(plan.yield_))
    assert plan.yield_ >= plan.repeated_yield
    deutsch = evaluate_circuit("qpa", 0.8, rounds=10, **HARDWARE).steps
    assert plan.yield_ > next((step.kept for step in deutsch if step.output_fidelity >= 0.998), 0)


REPEATED = [(0.9, "werner", 1e-3, 1e-4), (0.8, "x=1,y=2,z=5", 1e-3, 1e-4), (0.95, "werner", 1e-5, 1e-6)]


@pytest.mark.slow
@pytest.mark.parametrize(("fidelity", "noise", "target", "gate_error"), REPEATED)
def test_no_named_circuit_beats_the_best_repeated(fidelity, noise, target, gate_error):
    settings = {"noise": noise, "gate_error": gate_error}
    plan = Catalog().plan(fidelity, target_error=target, k=1, max_pairs=3, **settings)
    for name in ("qpa", "single-selection", "double-selection"):
        steps = evaluate_circuit(name, fidelity, rounds=12, **settings).steps
        named = next(step.kept for step in steps if step.output_error <= target)
        assert plan.yield_ * (1 + 1e-9) >= plan.repeated_yield >= named * (1 - 1e-9), name
    if fidelity == 0.9:
        assert plan.repeated_yield == approx(0.04635, abs=5e-6)


def test_a_target_out_of_reach_gives_the_highest_fidelity(edp):
    question = ("plan", 0.9, "--target-error", 1e-6, "--gate-error", 0.01, "--max-pairs", 3)
    plan = edp.json(*question)
    assert (plan["reached"], plan["yield"], plan["steps"]) == (False, 0, [])
    assert 0.993 < plan["highest_fidelity"] == approx(plan["closest_steps"][-1]["output_fidelity"])
    assert plan["limited_by"] == ["gates"] and plan["least_error"] == plan["closest_steps"][-1]["pair_error"]
    report = " ".join(edp.text(*question).split())
    assert f"{plan['highest_fidelity']:.6f}" in report and "The gates are the cause" in report


@pytest.mark.slow
def test_a_memory_limits_all_rounds_together(edp):
    question = ("plan", 0.85, "--target-error", 3e-3, "--gate-error", 0.001, "--max-pairs", 3, "--max-gates", 2)
    question += ("-k", 1)
    free, *limited = (edp.json(*question, *limit) for limit in [(), *(("--memory", m) for m in (2, 4, 9))])
    for plan, limit in zip([free, *limited], (1000, 2, 4, 9), strict=True):
        widths = [synthesize(step["circuit"]).width for step in plan["steps"] or plan["closest_steps"]]
        assert plan["memory"] == 1 + sum(widths) - len(widths) <= limit
    none, tight, ample = (plan["yield"] for plan in limited)
    assert 0 == none < tight < free["yield"] <= ample and free["memory"] > 4
    assert "at most 2 qubits" in limited[0]["memory_note"]


def test_a_long_plan_is_not_cut_short():
    assert len(Catalog().plan(0.9, target_error=1e-15, measurement_error=0.05, max_pairs=2).steps) > 25


def test_nearly_perfect_gates_reach_tiny_errors():
    plan = Catalog().plan(0.99, target_error=1e-13, gate_error=1e-14, max_pairs=3)
    assert 1e-15 < plan.least_error <= 1e-13


def exact_round(protocol, block, size):
    """To 28 digits, from the definition. `block` maps the letters of `size` pairs to their weight."""
    n, k, out = protocol.n, protocol.k, {}
    for logical in product(range(2), repeat=2 * k):
        offset = (0,) * (2 * n)
        for times, row in zip(logical, protocol.rows[n - k :], strict=True):
            offset = symplectic.add(offset, row, 2, times)
        weight = 0
        for v in symplectic.coset(offset, protocol.stabilizer.rows, 2):
            term = 1
            for start in range(0, n, size):
                term *= block[tuple(2 * v[i] + v[n + i] for i in range(start, start + size))]
            weight += term
        out[tuple(2 * logical[i] + logical[k + i] for i in range(k))] = weight
    return {letters: weight / sum(out.values()) for letters, weight in out.items()}


@pytest.mark.parametrize("target", slow_but_for(["1e-12", "1e-15"], "1e-15"))
def test_tiny_targets_are_met_at_higher_precision(edp, catalog, target):
    plan = edp.json("plan", 0.95, "--target-error", target)
    block = {(0,): Decimal("0.95")} | {(letter,): Decimal(5) / 300 for letter in (1, 2, 3)}
    for step in plan["steps"]:
        protocol, size = Protocol.from_label(step["label"]), len(next(iter(block)))
        if protocol.n % size:
            block, size = {(a,): sum(w * key.count(a) for key, w in block.items()) / size for a in range(4)}, 1
        block = exact_round(protocol, block, size)
        error = max(sum(weight for key, weight in block.items() if key[i]) for i in range(protocol.k))
        assert step["pair_error"] == approx(float(error), rel=1e-10, abs=0)
    assert error <= Decimal(target)
    assert plan["yield"] >= plan["repeated_yield"] > 0
    report = edp.text("plan", 0.95, "--target-fidelity", "0." + "9" * int(target[-2:]))
    assert (f"{float(error):.3e}" in report, "1.0000" in report) == (True, False)
