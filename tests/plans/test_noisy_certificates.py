"""The figures of a plan with noisy gates, against observables at 50 digits, Stim's sampler and the other evaluators."""

import json
from decimal import Decimal, localcontext
from functools import cache
from itertools import product
from math import prod, sqrt

import numpy as np
import pytest
import stim
from pytest import approx
from support import code_stage, hashing_stage, random_protocol

from edp_catalog import InputError, Protocol, evaluate_circuit, evaluate_plan, get_protocol, synthesize
from edp_catalog.algebra.couplings import Ending
from edp_catalog.algebra.protocol import from_circuit
from edp_catalog.plans.memory import circuit_stages

ERRORS = {"gate_error": 0.004, "measurement_error": 0.007}
INPUT = {"fidelity": 0.97, "noise": "x=1,y=2,z=5"}


def random_circuit(n, k, gates, seed):
    """The label of a circuit with random gates, of which the first ones link every wire to a measured one."""
    rng = np.random.default_rng(seed)
    wires = [(i, k + i % (n - k)) for i in range(k)] + [(i, int(rng.integers(k))) for i in range(k, n)]
    wires += [rng.choice(n, 2, replace=False).tolist() for _ in range(gates - n)]
    couplings = [(min(pair), int(rng.integers(1, 4)), max(pair), int(rng.integers(1, 4))) for pair in wires]
    measured = {wire: int(rng.integers(1, 4)) for wire in range(k, n)}
    return from_circuit(tuple(couplings), Ending.keeping(range(k), measured)).circuit


def random_plan(*sizes, seed=0, **question):
    """Each size is (n, k). A stage has half as many gates again as it has pairs."""
    batch_sizes = [1, *(k for _, k in sizes)]
    stages = [
        {"kind": "code", "batches": n // size, "circuit": random_circuit(n, k, n + n // 2, seed + n)}
        for (n, k), size in zip(sizes, batch_sizes, strict=False)
    ]
    return {"stages": stages, **INPUT, **ERRORS, **question}


def by_observables(plan):
    """Each stage's success and the errors of its outputs, from the exported gates and the definition of the noise."""
    exact = {key: Decimal(repr(plan[key])) for key in ("fidelity", "gate_error", "measurement_error")}
    error = {letter: (1 - exact["fidelity"]) * share / 8 for letter, share in zip("XYZ", (1, 2, 5), strict=True)}
    per_gate, per_check = (1 - exact["gate_error"] * 16 / 15) ** 2, (1 - 2 * exact["measurement_error"]) ** 2

    def raw(letter):
        return 1 - 2 * sum(chance for other, chance in error.items() if letter not in ("_", other))

    def after(stage, expectation):
        circuit = synthesize(stage["circuit"])
        n, size = circuit.protocol.n, circuit.protocol.n // stage["batches"]
        gates = [(gate.wires, stim.CircuitInstruction(gate.name, gate.wires)) for gate in reversed(circuit.gates)]

        @cache
        def accepted(letters):
            total = 0
            for checks in product("_Z", repeat=len(circuit.measured)):
                observable, factor = stim.PauliString(n), (per_check ** checks.count("Z")) / 2 ** len(checks)
                for wire, letter in zip([*circuit.outputs, *circuit.measured], [*letters, *checks], strict=True):
                    observable[wire] = letter
                for wires, gate in gates:
                    factor *= per_gate if len(wires) == 2 and any(observable[wire] for wire in wires) else 1
                    observable = observable.before(gate)
                text = str(observable)[-n:]
                total += factor * prod(expectation(text[start : start + size]) for start in range(0, n, size))
            return total

        k = len(circuit.outputs)
        return k, accepted("_" * k), lambda letters: accepted(letters) / accepted("_" * k)

    figures, expectation = [], raw
    for stage in plan["stages"]:
        k, success, expectation = after(stage, expectation)
        losses = [sum(1 - expectation(f"{'_' * i}{letter}".ljust(k, "_")) for letter in "XYZ") for i in range(k)]
        figures.append((float(success), float(max(losses) / 4)))
    return figures


@pytest.mark.parametrize(
    "sizes",
    [[(4, 2), (6, 4), (8, 5)], [(32, 28)], [(8, 6), (30, 27)], [(14, 12), (24, 21)], [(3, 1), (5, 1)]],
    ids=str,
)
def test_noisy_stages_keep_the_correlations_of_their_batches(sizes):
    plan = random_plan(*sizes)
    found = evaluate_plan(plan)
    assert found.exact
    for stage, expected in zip(found.stages, by_observables(plan), strict=True):
        assert (stage.success_probability, stage.pair_error) == approx(expected, rel=1e-10)


def test_tiny_errors_keep_their_digits():
    labels = [synthesize(get_protocol("watanabe")).label, synthesize(random_protocol(2, 6, 1, seed=3)).label]
    stages = [{"kind": "code", "batches": b, "circuit": one} for b, one in zip((4, 3), labels, strict=True)]
    plan = random_plan(fidelity=0.99999999, gate_error=1e-16, measurement_error=1e-16) | {"stages": stages}
    with localcontext(prec=50):
        expected = by_observables(plan)[-1][1]
    assert expected < 1e-15 and evaluate_plan(plan).pair_error == approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize("sizes", [[(14, 9)], [(6, 4), (16, 11)], [(13, 9), (18, 14)]], ids=str)
def test_the_bounds_of_a_noisy_stage_are_on_the_safe_side(sizes, monkeypatch):
    plan = random_plan(*sizes, fidelity=0.995)
    exact = evaluate_plan(plan)
    monkeypatch.setattr(circuit_stages, "MAX_DIMENSION", 5)
    monkeypatch.setattr(circuit_stages, "_FEWER_BITS", 4)
    bound = evaluate_plan(plan)
    assert exact.exact and not bound.exact and bound.error_budget is None
    assert bound.raw_pairs > exact.raw_pairs and 1 > bound.pair_error > exact.pair_error
    assert bound.batch_error >= bound.pair_error


def test_the_bound_on_a_large_batch_is_safe_and_close(monkeypatch):
    plan = random_plan((6, 4), (8, 6), fidelity=0.995)
    exact = evaluate_plan(plan)
    monkeypatch.setattr(circuit_stages, "MOST_FOR_JOINT_STATE", 10)
    bound = evaluate_plan(plan)
    assert (exact.batch_error_exact, bound.batch_error_exact, bound.exact) == (True, False, True)
    assert exact.batch_error <= bound.batch_error < 1.05 * exact.batch_error


def test_a_stage_with_too_many_checks_gets_a_marked_bound(edp, file):
    stage = {"kind": "code", "batches": 32, "circuit": random_circuit(32, 4, gates=200, seed=1)}
    saved = file(json.dumps(random_plan(fidelity=0.999, gate_error=1e-5) | {"stages": [stage]}))
    assert "bound" in edp.text("eval", "--plan", saved) and not edp.json("eval", "--plan", saved)["exact"]


def test_one_stage_has_the_figures_of_its_circuit():
    plan = random_plan((7, 3))
    found = evaluate_plan(plan)
    circuit = evaluate_circuit(plan["stages"][0]["circuit"], 0.97, noise=INPUT["noise"], **ERRORS)
    assert found.batch_error_exact and found.batch_error == approx(circuit.output_error)
    assert found.raw_pairs == approx(7 / 3 / circuit.success_probability)
    assert found.gates_per_output == approx(10 / 3 / circuit.success_probability)


def test_the_error_budget_switches_the_causes_on_in_turn():
    plan = random_plan((4, 2), (4, 1))
    budget = evaluate_plan(plan).error_budget
    errors = [evaluate_plan(plan, gate_error=g, measurement_error=m).pair_error for g, m in [(0, 0), (0.004, 0)]]
    sums = np.cumsum([budget.raw_pairs, budget.gates, budget.measurements])
    assert sums == approx([*errors, evaluate_plan(plan).pair_error])


def test_with_perfect_gates_a_circuit_is_its_code():
    plan = random_plan((6, 4), (16, 12), gate_error=0, measurement_error=0)
    codes = [code_stage(Protocol.from_label(stage["circuit"]), stage["batches"]) for stage in plan["stages"]]
    found, expected = evaluate_plan(plan), evaluate_plan(plan | {"stages": codes})
    assert (found.raw_pairs, found.pair_error) == approx((expected.raw_pairs, expected.pair_error), rel=1e-10)
    assert expected.gates_per_output is None and found.memory == expected.memory
    assert "not fitted" in evaluate_plan(expected, gate_error=0.01).notes[0]


def test_injection_is_noise_on_both_qubits_and_a_loss():
    plan = random_plan((4, 2), noise="werner")
    found = evaluate_plan(plan, injection_error=0.03, injection_rejection=0.2)
    noisier = evaluate_plan(plan, 0.25 + (0.97 - 0.25) * (1 - 0.03 * 4 / 3) ** 2)
    assert (found.pair_error, found.raw_pairs) == approx((noisier.pair_error, noisier.raw_pairs / 0.8**2))


@pytest.mark.parametrize(
    "plan",
    [
        random_plan((4, 2), (6, 4), (8, 5), fidelity=0.99, gate_error=0.001),
        random_plan((8, 6), (24, 21), fidelity=0.99, injection_error=0.004, gate_error=0.001),
        random_plan(stages=[{"kind": "code", "batches": 5, "circuit": "expedient", "reuses_qubits": True}] * 2),
    ],
    ids=["three stages", "injection", "reused qubits"],
)
def test_stim_gives_the_figures_of_a_whole_plan(edp, file, plan):
    stages = [one | {"circuit": synthesize(one["circuit"]).label} for one in plan["stages"]]
    saved, shots = file(json.dumps(plan | {"stages": stages})), 400_000
    found, circuit = (
        edp.json("eval", "--plan", saved),
        stim.Circuit(edp.text("circuit", "--plan", saved, "--to", "stim")),
    )
    assert circuit.num_qubits == 2 * found["memory"]
    detectors, errors = circuit.compile_detector_sampler(seed=1).sample(shots, separate_observables=True)
    stage_of = np.array([place[0] for place in circuit.get_detector_coordinates().values()])
    before = ~detectors[:, stage_of < len(stages)].any(axis=1)
    kept = errors[~detectors.any(axis=1)].reshape(-1, found["stages"][-1]["k"], 2).any(axis=2)

    def near(chance, count):
        return approx(chance, abs=4 * sqrt(chance * (1 - chance) / count))

    assert len(kept) / before.sum() == near(found["stages"][-1]["success_probability"], before.sum())
    assert kept.mean(axis=0).max() == near(found["pair_error"], len(kept))
    batch_error = kept.any(axis=1).mean()
    assert batch_error == near(found["batch_error"], len(kept)) or (
        batch_error < found["batch_error"] and not found["batch_error_exact"]
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"circuit": 7}, "label of a circuit"),
        ({"circuit": get_protocol("watanabe").label}, "no gates"),
        ({"stabilizer": ["ZZII", "IIZZ"]}, "not that of its `circuit`"),
        ({"accept": "all"}, "only if all outcomes agree"),
        ({"reuses_qubits": True}, "one output from single pairs"),
        ({"reuses_qubits": 1}, "true or false"),
        ({"batches": 3}, "takes 4 pairs"),
        ({"gate_error": 0.01}, "no key of a code stage"),
    ],
)
def test_a_stage_that_contradicts_itself_is_refused(change, cause):
    plan = random_plan((4, 2))
    with pytest.raises(InputError, match=cause):
        evaluate_plan(plan | {"stages": [plan["stages"][0] | change]})


def test_noisy_gates_cannot_hash_and_false_figures_are_named():
    with pytest.raises(InputError, match="perfect gates"):
        evaluate_plan(random_plan() | {"stages": [hashing_stage(8, 8, (4, 1))]})
    plan = evaluate_plan(random_plan((4, 2))).record()
    depth, budget = evaluate_plan(plan | {"depth": 1, "error_budget": plan["error_budget"] | {"gates": 0}}).notes
    assert "`depth` of the plan is said to be 1," in depth and "`error_budget.gates`" in budget
