from dataclasses import replace
from itertools import product
from math import inf

import numpy as np
import pytest
from pytest import approx
from schedules import DEVICE, skeletons
from support import reference, slow_but_for

from edp_catalog import evaluate_circuit, evaluate_schedule, get_protocol
from edp_catalog.device.hardware import Hardware
from edp_catalog.device.link import Link
from edp_catalog.distillation.noise import Noise
from edp_catalog.hardware.packed import pack_gate
from edp_catalog.hardware.task import Task
from edp_catalog.link import arrangement
from edp_catalog.link.search import compiled_evaluator, finding, packed
from edp_catalog.link.search.path import setting_of
from edp_catalog.link.task import FIDELITY, RATE, Demands, LinkTask, front
from edp_catalog.queries import Catalog
from edp_catalog.runtime.compiling import kernel, plain
from edp_catalog.runtime.workers import serial

pytestmark = pytest.mark.long
LINKS = {
    "depolarizing": Link(pair_rate=100, t1=0.8, t2=0.8, latency=0.004),
    "dephasing": Link(pair_rate=100, t2=0.4),
    "relaxing": Link(pair_rate=100, t1=0.5, t2=1, latency=0.006),
    "cut off": Link(pair_rate=100, t1=0.5, t2=0.5, latency=0.002, cutoff=0.012, move_error=0.004),
}


def task_of(link, pairs, gates, k=1, width=None, noise="werner", fidelity=0.86, **demands):
    circuits = Task.of(Hardware(gate_error=0.003, measurement_error=0.006), Noise.parse(noise), k, pairs, gates, width)
    return LinkTask(circuits=circuits, link=LINKS[link], demands=Demands(**demands)).at(fidelity)


def figures(found):
    return np.array([(one.output_fidelity, one.rate) for one in found]).reshape(-1, 2)


@pytest.mark.parametrize("row", reference("link.csv"), ids=range(15))
def test_every_row_of_the_reference_is_found_and_proved(row):
    keywords = {key: row[key] for key in (*DEVICE, "max_pairs", "max_gates", "width", "min_fidelity")}
    result = Catalog().best(row["fidelity"], objective="rate" if row["min_fidelity"] else None, **keywords)
    (point,) = result.points
    assert (point.output_fidelity, point.rate) == (approx(row["output_fidelity"], abs=1e-12), approx(row["rate"], 1e-9))
    assert result.overall.proved and result.overall.schedule == point.schedule and result.overall.width <= row["width"]


@kernel
def run_all(setting, own_bench, rows, results):
    for row in range(len(rows)):
        results[row, 0], results[row, 1] = compiled_evaluator.run(setting, own_bench, rows[row])


@kernel
def pack_step(kind, gate, axis_i, axis_j):
    return packed.pack_step(kind, gate, axis_i, axis_j)


def with_all_letters(skeleton, task):
    """Packed rows with every letter at each gate and each measurement, and every axis before each wait."""
    own = task.circuits
    n = sum(kind == "make" for kind, *_ in skeleton)
    options = [
        [
            sum(letter << 2 * wire for wire, letter in enumerate(letters, own.k))
            for letters in product((1, 2, 3), repeat=n - own.k)
        ]
    ]

    def axes(position, wire):
        later = skeleton[position + 1 :]
        end = next((i for i, (_, *wires) in enumerate(later) if wire in wires), len(later) if wire < own.k else 0)
        waits = any(kind == "make" or (kind == "compare" and task.link.latency) for kind, *_ in later[:end])
        return (1, 2, 3) if waits and task.link.has_axes else (1,)

    for position, (kind, *wires) in enumerate(skeleton):
        if kind == "compare":
            options.append([packed.COMPARISON])
        elif kind == "make":
            gate = plain(pack_gate)(wires[0], 0, wires[0], 0)
            options.append([pack_step(packed.MAKE, gate, axis, axis) for axis in axes(position, wires[0])])
        else:
            gates = [plain(pack_gate)(wires[0], a, wires[1], b) for a, b in product((1, 2, 3), repeat=2)]
            options.append(
                [pack_step(packed.GATE, *one) for one in product(gates, *(axes(position, w) for w in wires))]
            )
    columns = np.meshgrid([0], [n], [len(skeleton)], *options, indexing="ij")
    return np.stack([column.ravel() for column in columns], axis=1)


def unreduced_front(task):
    """Of every schedule, by the evaluator of the annealing: no symmetry, no bound, and unlinked pairs too."""
    own, kept = task.circuits, []
    setting, own_bench = setting_of(own, task.link), compiled_evaluator.new_workspace(own.max_width, 20)
    for n, gates in product(range(own.k + 1, own.max_pairs + 1), range(1, own.max_gates + 1)):
        for skeleton in skeletons(n, own.k, gates, own.max_width):
            rows = with_all_letters(skeleton, task)
            results = np.empty((len(rows), 2))
            run_all(setting, own_bench, rows, results)
            kept.append(results[results[:, 0] > task.raw_fidelity + 2e-13])
    results = np.concatenate(kept)
    results = results[np.lexsort((-results[:, 1], -results[:, 0].round(12)))]
    fastest_so_far = np.maximum.accumulate(np.append(0, results[:-1, 1]))
    return results[results[:, 1] > fastest_so_far * (1 + 1e-12)]


CASES = [
    ("depolarizing", 3, 2, 1, 3, "x=1,y=2,z=5"),
    ("relaxing", 2, 2, 1, 2, "x=1,y=1,z=4"),
    ("dephasing", 3, 2, 1, 2, "werner"),
    ("depolarizing", 3, 2, 2, 3, "werner"),
    ("cut off", 3, 2, 1, 3, "x=1,y=2,z=5"),
    ("relaxing", 3, 2, 1, 3, "werner"),
    ("relaxing", 3, 2, 2, 3, "z=1"),
    ("depolarizing", 3, 3, 1, 3, "werner"),
    ("depolarizing", 4, 3, 1, 3, "werner"),
    ("depolarizing", 4, 3, 2, 3, "x=1,y=1,z=4"),
    ("dephasing", 3, 3, 1, 2, "x=1,y=2,z=5"),
]


@pytest.mark.parametrize(("link", "pairs", "gates", "k", "width", "noise"), slow_but_for(CASES, *CASES[:5]))
def test_the_search_of_schedules_equals_the_unreduced(link, pairs, gates, k, width, noise):
    task = task_of(link, pairs, gates, k, width, noise)
    expected, result = unreduced_front(task), finding.find(task)
    assert result.proved and len(expected) and figures(result.found) == approx(expected, rel=1e-11)
    assert figures(map(task.recomputed, result.found)) == approx(expected, rel=1e-11)


def test_both_compiled_evaluators_follow_cutoffs_and_moves_through_nested_restarts(monkeypatch):
    def orders():
        return arrangement.arrange(
            get_protocol("expedient"), 0.86, Noise.parse("x=1,y=2,z=5"), Hardware(), LINKS["cut off"]
        )

    exhaustive = orders()
    monkeypatch.setattr(arrangement, "_EXHAUSTIVE_SIZE", 0)
    found = [*exhaustive.front, *orders().front]
    assert any(one.schedule.count("compare") > 1 for one in found) and all(
        "within 12ms" in one.schedule for one in found
    )
    assert figures(found) == approx(figures(map(exhaustive.task.recomputed, found)), rel=1e-11)


@pytest.mark.parametrize(("link", "gates"), [("depolarizing", 4), ("relaxing", 3)])
def test_a_search_for_one_aim_finds_its_point_of_the_front(link, gates):
    whole = finding.find(task_of(link, 4, gates)).found
    middle = whole[len(whole) // 2]
    for demands in (
        {"aim": FIDELITY},
        {"aim": FIDELITY, "min_rate": middle.rate},
        {"aim": RATE, "min_fidelity": middle.output_fidelity},
    ):
        task = task_of(link, 4, gates, **demands)
        assert figures(finding.find(task, runner=serial).found) == approx(figures(front(whole, task.demands)), 1e-12)


@pytest.mark.parametrize(("name", "link"), [("expedient", "depolarizing"), ("pumping", "relaxing")])
def test_the_bounds_lose_no_order_of_a_circuit(name, link, monkeypatch):
    def orders():
        return arrangement.arrange(
            get_protocol(name), 0.86, Noise.parse("x=1,y=2,z=5"), Hardware(gate_error=0.003), LINKS[link]
        )

    bounded = orders()
    # The annealing has no bounds and another evaluator, and on so few orders it meets them all.
    monkeypatch.setattr(arrangement, "_EXHAUSTIVE_SIZE", 0)
    monkeypatch.setattr(arrangement, "_SPARE_WIDTH", 3)
    annealed = orders()
    assert bounded.proved and not annealed.proved
    assert front([*bounded.front, *annealed.front], Demands())[0].output_fidelity == approx(
        bounded.front[0].output_fidelity, 1e-13
    )
    for one in annealed.front:
        assert (figures(bounded.front) >= figures([one]) * (1 - 1e-12)).all(axis=1).any()
    assert figures(annealed.front[:1]) == approx(figures(bounded.front[:1]), 1e-12)


@pytest.mark.parametrize("name", ["dejmps", "bbpssw", "watanabe", "double-selection"])
@pytest.mark.filterwarnings("ignore:Each raw pair is twirled")
def test_with_no_decay_a_protocol_keeps_its_own_output(name):
    settings = {"noise": "x=1,y=2,z=5", "gate_error": 0.01, "measurement_error": 0.02}
    on_link = evaluate_schedule(name, 0.85, pair_rate=10, **settings)
    assert on_link.output_state == approx(evaluate_circuit(name, 0.85, **settings).output_state)


def test_a_size_that_takes_too_long_is_annealed_and_not_called_proved(monkeypatch):
    task = task_of("depolarizing", 5, 4, aim=FIDELITY)
    proved = finding.find(task)
    monkeypatch.setattr(finding, "_WORK", 1000)
    monkeypatch.setattr(finding, "_STEPS_PER_GATE", 1000)
    annealed = finding.find(task)
    assert (proved.proved, annealed.proved, max(annealed.proved_sizes)) == (True, False, (4, 4))
    assert figures(annealed.found) == approx(figures(proved.found), 1e-12) and annealed.found[0].n == 5
    assert finding.find(task, runner=serial) == annealed


@pytest.mark.slow
@pytest.mark.parametrize("link", ["depolarizing", "dephasing"])
def test_past_the_proved_sizes_more_pairs_buy_more(link):
    task = task_of(link, 9, 9, width=4, aim=FIDELITY)
    task = replace(task, link=replace(task.link, t1=inf if task.link.has_axes else 20, t2=20))
    small, large = finding.find(task.within(5, 5)), finding.find(task)
    (best,) = large.found
    assert small.proved and not large.proved and task.admits(best)
    assert 1 - best.output_fidelity < 0.8 * (1 - small.found[0].output_fidelity)
    assert figures([task.recomputed(best)]) == approx(figures([best]), 1e-11)
