from dataclasses import replace
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pytest
from pytest import approx
from support import reference, slow_but_for

from edp_catalog import Protocol, evaluate_circuit
from edp_catalog.algebra.couplings import Ending, schedule
from edp_catalog.algebra.letters import AXES
from edp_catalog.algebra.protocol import from_circuit
from edp_catalog.device.hardware import Hardware
from edp_catalog.distillation.noise import Noise
from edp_catalog.hardware import search
from edp_catalog.hardware.outcome import noisy_step
from edp_catalog.hardware.packed import pack_gate
from edp_catalog.hardware.task import Task, front
from edp_catalog.queries import Catalog
from edp_catalog.runtime.compiling import plain

ROWS, QEVO = reference("noisy-circuits.csv"), reference("qevo.csv")
HARDWARE = ("--gate-error", 0.01, "--measurement-error", 0.01)


def sized(rows, quick):
    return [pytest.param(row, marks=[] if quick(row) else [pytest.mark.slow]) for row in rows]


@pytest.mark.parametrize("row", sized(ROWS, lambda row: row["max_gates"] < 6))
def test_reference_optima_are_proved(row):
    best = Catalog().best(row["fidelity"], **{name: row[name] for name in list(row)[1:5]})
    (point,) = best.points
    assert (point.value, point.success_probability) == approx(
        (row["output_fidelity"], row["success_probability"]), abs=1e-12
    )
    assert best.overall.proved
    errors = {name: row[name] for name in ("gate_error", "measurement_error")}
    assert evaluate_circuit(best.overall.circuit, row["fidelity"], **errors).output_fidelity == approx(
        point.value, abs=1e-14
    )


@pytest.mark.parametrize("row", sized(QEVO, lambda row: row["max_gates"] < 6))
@pytest.mark.long
def test_every_circuit_of_qevo_is_reached(row):
    limits = {name: row[name] for name in ("width", "max_pairs", "max_gates")}
    best = Catalog().best(0.9, gate_error=0.009375, measurement_error=0.01, **limits)
    assert best.points[0].value >= row["output_fidelity"] - 1e-12
    assert best.overall.proved == (row["max_gates"] < 7) != best.proof[0].startswith("Not proved")
    assert (
        np.array([best.overall.width, best.overall.raw_pairs, best.overall.two_qudit_gates]) <= [*limits.values()]
    ).all()


def width_by_every_order(wires, k):
    def peak(order):
        spans = [[t for t, g in enumerate(order) if w in wires[g]] + ([len(order)] if w < k else []) for w in range(5)]
        return max(sum(bool(span) and span[0] <= t <= span[-1] for span in spans) for t in range(len(order) + 1))

    linked = [(a, b) for a, b in combinations(range(len(wires)), 2) if set(wires[a]) & set(wires[b])]
    return min(peak(o) for o in permutations(range(len(wires))) if all(o.index(a) < o.index(b) for a, b in linked))


def unreduced(task):
    """Every list of gates and every measurement, with no symmetry and no bound: (n, gates, width, error, success)."""
    rows, pack = [], plain(pack_gate)
    for n, count in product(range(task.k + 1, task.max_pairs + 1), range(1, task.max_gates + 1)):
        letters = np.array(list(product([pack(0, a, 0, b) for a, b in product(AXES, AXES)], repeat=count)))
        measured = [sum(a << 2 * w for w, a in enumerate(own, task.k)) for own in product((1, 2, 3), repeat=n - task.k)]
        for wires in product(combinations(range(n), 2), repeat=count):
            if set(range(task.k, n)) <= {wire for pair in wires for wire in pair}:
                gates = np.tile(letters + [pack(i, 0, j, 0) for i, j in wires], (len(measured), 1))
                heads = np.column_stack(np.broadcast_arrays(n, count, np.repeat(measured, len(letters))))
                figures = search.figures(task, np.hstack([heads, gates]))
                figures = figures[figures[:, 0] < task.raw_error - 1e-12]
                rows.append(
                    np.hstack([np.tile([n, count, width_by_every_order(wires, task.k)], (len(figures), 1)), figures])
                )
    return np.concatenate(rows)


def corners(rows):
    rows = rows[:, 3:].round(11)
    rows = rows[np.lexsort((-rows[:, 1], rows[:, 0]))]
    return rows[rows[:, 1] > np.maximum.accumulate(np.r_[-1, rows[:-1, 1]])]


@pytest.mark.parametrize(
    ("k", "pairs", "gates", "noise", "errors", "by_pair"),
    [
        pytest.param(1, 3, 4, "werner", (0.001, 0.08), False, marks=pytest.mark.slow),
        (1, 4, 3, "werner", (0.02, 0.01), False),
        pytest.param(1, 4, 3, "x=1,y=1,z=8", (0.002, 0.03), False, marks=pytest.mark.slow),
        (1, 3, 3, "x=1,y=1,z=8", (0.002, 0.03), False),
        (1, 3, 3, "x=1,y=3,z=9", (0.01, 0), False),
        pytest.param(1, 4, 3, "x=1,y=3,z=9", (0.01, 0), False, marks=pytest.mark.slow),
        (1, 3, 3, "y=1", (0, 0.1), False),
        pytest.param(2, 4, 3, "werner", (0.004, 0.01), False, marks=pytest.mark.slow),
        (2, 3, 3, "werner", (0.004, 0.01), False),
        (2, 4, 3, "x=5,y=2,z=1", (0.004, 0.01), True),
    ],
)
@pytest.mark.long
def test_the_reduced_search_equals_the_unreduced(k, pairs, gates, noise, errors, by_pair):
    task = replace(
        Task.of(Hardware(gate_error=errors[0], measurement_error=errors[1]), Noise.parse(noise), k, pairs, gates, None),
        fidelity=0.85,
        by_pair=by_pair,
    )
    every, stored = unreduced(task), search.every_front(task)
    assert len(every) > 100
    for width, least in product(range(2, pairs + 1), (0, 0.68)):
        own = replace(task, max_width=width, min_success=least)
        expected = corners(every[(every[:, 2] <= width) & (every[:, 4] >= least)])
        kept = [one for one in stored if one.width <= width and one.success_probability >= least]
        for found, count in ((search.find(own), None), (kept, None), (search.find(replace(own, best_only=True)), 1)):
            figures = np.reshape([(one.output_error, one.success_probability) for one in front(found)], (-1, 2))
            np.testing.assert_allclose(figures, expected[:count], atol=1e-10)


def test_a_gate_between_the_outputs_can_help_the_worse_pair(edp):
    question = "best 0.3 -k 2 --objective pair-fidelity --noise x=1,y=1,z=5 --gate-error 0.001 --max-gates 1"
    (point,) = edp.json(*question.split())["points"]
    assert (point["value"], point["proved"]) == (approx(0.339808, abs=5e-7), True)


@pytest.mark.parametrize(
    ("fidelity", "noise", "objective"),
    [
        (0.3, "x=1,y=1,z=5", "pair-fidelity"),
        (0.45, "x=1,z=30", "pair-fidelity"),
        (0.1, "x=1,y=2,z=3", "pair-fidelity"),
        (0.1, "werner", "fidelity"),
    ],
)
@pytest.mark.long
def test_the_front_holds_against_circuits_with_unlinked_pairs(fidelity, noise, objective):
    settings = {"noise": noise, "gate_error": 0.02, "measurement_error": 0.01}
    gates = [(i, a, j, b) for i, j in combinations(range(3), 2) for a in (1, 2, 3) for b in (1, 2, 3)]
    pairs, rows = [np.array(Noise.parse(noise).state(fidelity))] * 3, []
    for couplings, letter in product([*product(gates), *product(gates, repeat=2)], (1, 2, 3)):
        circuit = from_circuit(couplings, Ending({2: letter}, ((0, 2, 1), (1, 2, 1))))
        step = noisy_step(circuit, pairs, Hardware(gate_error=0.02, measurement_error=0.01))
        error = step.output_error if objective == "fidelity" else step.pair_error
        if error < 1 - fidelity ** (2 if objective == "fidelity" else 1) - 1e-12:
            rows.append((0, 0, 0, error, step.success_probability))
    found = Catalog().pareto(fidelity, k=2, max_pairs=3, max_gates=2, objective=objective, **settings).points
    figures = [(point.output_error, point.success_probability) for point in found]
    np.testing.assert_allclose(figures, corners(np.array(rows)), atol=1e-10)


@pytest.mark.parametrize("fidelity", slow_but_for([0.6, 0.9, 0.999], 0.9))
@pytest.mark.parametrize("errors", [(0.01, 0.01), (0.05, 0.2), (1e-4, 0.05)])
def test_bounds_lose_nothing_at_larger_sizes(fidelity, errors):
    task = replace(
        Task.of(Hardware(gate_error=errors[0], measurement_error=errors[1]), Noise.parse("werner"), 1, 5, 5, None),
        fidelity=fidelity,
    )
    assert front(search.find(replace(task, best_only=True))) == front(search.find(task))[:1]


def test_widths_are_the_least_over_all_orders():
    draw = np.random.default_rng(0)
    for _ in range(60):
        wires, k = [tuple(draw.choice(5, 2, replace=False).tolist()) for _ in range(5)], int(draw.integers(1, 3))
        found = schedule(tuple((i, 1, j, 2) for i, j in wires), 5, range(k))
        assert found.width == width_by_every_order(wires, k) == max(found.qubits) + 1


def test_the_best_circuit_is_drawn_and_becomes_a_program(edp, db):
    question = ("best", 0.9, "-k", 1, "--max-pairs", 4, "--max-gates", 4, *HARDWARE)
    report, overall = " ".join(edp.text(*question).split()), edp.json(*question)["overall"]
    for words in ("0.980146", "0.587445", "─●─", overall["circuit"], "Proved best among all circuits", "gates 0.0"):
        assert words in report
    assert (overall["raw_pairs"], overall["two_qudit_gates"], overall["proved"]) == (4, 4, True)
    assert Protocol.from_label(overall["circuit"]).label == overall["label"]
    assert edp.text("circuit", overall["circuit"], "--to", "qasm").count("cx bob") == 4
    assert not db.exists()


def test_objectives_ranges_and_fronts(edp):
    points = edp.json("pareto", 0.9, *HARDWARE)["points"]
    assert (points[0]["output_fidelity"], points[-1]["output_fidelity"]) == approx((0.980146048246, 0.916070763261))
    assert all(a["success_probability"] < b["success_probability"] for a, b in pairwise(points))
    likeliest = edp.json("best", 0.9, *HARDWARE, "--objective", "success", "--min-fidelity", 0.97)["overall"]["circuit"]
    assert likeliest == [point for point in points if point["output_fidelity"] >= 0.97][-1]["circuit"]
    assert edp.json("best", 0.9, *HARDWARE, "-n", 3)["overall"]["raw_pairs"] == 3
    assert edp.json("best", 0.9, *HARDWARE, "--min-fidelity", 0.99)["points"][0]["winner"] == "infeasible"
    ranged = edp.json("best", 0.97, 0.999, *HARDWARE)
    assert [segment["winner"] for segment in ranged["segments"]][-1] == "nothing"
    assert (ranged["overall"]["proved"], ranged["points"][-1]["value"]) == (False, approx(0.999))
    assert "no circuit within the constraints beats" in edp.text("best", 0.97, 0.999, *HARDWARE)


def test_with_perfect_hardware_circuits_do_what_protocols_do(catalog):
    for k, gates in ((1, 2), (1, 3), (2, 4)):
        limits = {"k": k, "max_pairs": 4, "max_gates": gates, "objective": "fidelity"}
        assert catalog.best(0.8, gate_error=0, **limits).points[0].value == approx(
            catalog.best(0.8, **limits).points[0].value
        )
    assert catalog.best(0.8, gate_error=0, objective="yield") == catalog.best(0.8)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("best 0.9 --gate-error 0.99", "wholly random"),
        ("eval qpa --fidelity 0.9 --measurement-error 0.6", "wholly random"),
        ("best 0.9 --gate-error -0.1", "between 0 and 1"),
        ("best 0.9 --gate-error 0.01 -p 3", "for qubits"),
        ("eval 3.2.1.24-05-09 --fidelity 0.9 --gate-error 0.01", "for qubits"),
        ("build -p 3 --gate-error 0.01", "for qubits"),
        ("best 0.9 --gate-error 0.01 --objective yield", "Hashing needs perfect gates"),
        ("plan 0.9 --gate-error 0.01", "Hashing needs perfect gates"),
        ("best 0.9 --gate-error 0.01 --max-pairs 50", "2 to 20 pairs"),
        ("pareto 0.9 --gate-error 0.01 --max-gates 31", "1 to 30 gates"),
        ("best 0.9 --gate-error 0.01 -k 3", "1 or 2 output pairs"),
        ("best 0.9 --gate-error 0.01 --width 1", "Raise --width"),
        ("best 0.9 --gate-error 0.01 -n 5 --max-gates 2", "4 gates or more"),
        ("best 0.9 --gate-error 0.01 --accept best", "Leave out"),
        ("eval qpa --fidelity 0.9 --gate-error 0.01 --accept all", "Leave out --accept"),
        ("best 0.9 --gate-error 0.01 -k 2 --objective pair-fidelity --min-fidelity 0.96", "that of the block"),
        ("build 2 1 --width 2", "Add --gate-error"),
        ("plan 0.9 --target-error 1e-16", "1e-15"),
    ],
)
def test_refusals(edp, tmp_path, command, message):
    assert message in edp.refusal(*command.split())
    assert list(tmp_path.iterdir()) == []


def test_the_proof_names_the_least_success_where_a_circuit_could_fall_below_it():
    proofs = [Catalog().best(f, gate_error=0, max_pairs=3, noise="z=1").proof[0] for f in (1e-4, 0.1)]
    assert ["success probability of at least 1e-09" in proof for proof in proofs] == [True, False]
