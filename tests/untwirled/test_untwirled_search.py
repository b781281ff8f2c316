"""The searches on untwirled pairs, against the reference and against searches with no symmetry and no bound."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from laboratory import random_state
from pytest import approx
from support import reference, slow_but_for

from edp_catalog import Family, evaluate_untwirled, parse_state
from edp_catalog.algebra.couplings import Ending
from edp_catalog.algebra.protocol import from_circuit
from edp_catalog.device.link import Link
from edp_catalog.device.node import Node
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.link.task import FIDELITY, RATE, Demands
from edp_catalog.queries import Catalog
from edp_catalog.runtime.progress import silent
from edp_catalog.runtime.workers import serial
from edp_catalog.untwirled.circuit import LabCircuit
from edp_catalog.untwirled.search import finding, templates
from edp_catalog.untwirled.search.exploring import explore
from edp_catalog.untwirled.search.front import Front
from edp_catalog.untwirled.search.members import evaluated, protocol_of
from edp_catalog.untwirled.search.results import front_of, speed_of
from edp_catalog.untwirled.search.stabilizers import search_stabilizers, stabilizer_circuits
from edp_catalog.untwirled.search.task import UntwirledTask

SINGLE_CLICK = "single-click:alpha=0.3,dephasing=0.02"
#: A single-click state with something of everything mixed in, so that it has no symmetry.
STATE = parse_state(0.9 * parse_state("single-click:alpha=0.2").whole_matrix + 0.1 * random_state(5, weight=0))
PERFECT = Node(), Node()
NOISY = Node(gate_error=0.004, readout_error=(0.01, 0.01)), Node(gate_error=0.001, readout_error=(0.005, 0.005))
UNEQUAL = replace(NOISY[0], readout_error=(0.03, 0.002)), NOISY[1]
RELAXING = replace(UNEQUAL[0], t1=0.5, t2=0.7, move_error=0.003), replace(UNEQUAL[1], t1=0.9, t2=0.6)
LINK = Link(pair_rate=100, t1=0.6, t2=0.6, latency=0.004, cutoff=0.03)


def task_of(nodes, pairs, gates=None, k=1, link=None, width=None, **demands):
    task = UntwirledTask.of(STATE, nodes, link, k=k, pairs=pairs, gates=gates, width=width)
    return replace(task, demands=Demands(**demands))


def figures(outputs):
    return np.array([(one.output_fidelity, speed_of(one)) for one in outputs]).reshape(-1, 2)


def figures_in(front):
    return np.array([(one.fidelity, one.speed) for one in front.members])


@pytest.mark.parametrize("row", reference("untwirled.csv"), ids=range(9))
def test_every_row_of_the_untwirled_reference_is_found_and_proved(row):
    best = Catalog().best(state=row["state"], no_twirl=True, max_pairs=row["max_pairs"], min_success=row["min_success"])
    assert (best.points[0].value, best.twirled_value) == approx((row["output_fidelity"], row["twirled"]), abs=5e-7)
    again = evaluate_untwirled(best.overall.circuit, row["state"], accept_outcomes=best.accept_outcomes)
    assert again.output_fidelity == approx(best.points[0].value) and again.success_probability >= row["min_success"]
    assert best.overall.proved and not best.twirled


@pytest.mark.parametrize(("n", "k"), slow_but_for([(3, 1), (4, 1), (4, 2), (5, 1), (5, 2)], (3, 1), (4, 1), (4, 2)))
def test_one_order_of_the_pairs_does_for_all_stabilizers(n, k):
    every, reduced = (sum(len(one.gates) for one in stabilizer_circuits(n, k, reorders)) for reorders in (False, True))
    assert reduced < every / n and every == Family(2, n, k).stabilizer_count
    task, fronts = task_of(PERFECT, n, k=k), [Front(Demands(min_fidelity=STATE.fidelity**k)) for _ in range(2)]
    for front, reorders in zip(fronts, (False, True), strict=True):
        search_stabilizers(task, front, reorders)
    assert len(fronts[0].members) > 3 and figures_in(fronts[0]) == approx(figures_in(fronts[1]), abs=3e-9)


def plain_front(protocols, task):
    """The front of the rules that sort the outcomes, for some protocols that accept everything."""
    points = []
    for protocol in protocols:
        output = evaluated(protocol, task)
        outcomes = sorted(zip(output.outcome_fidelities, output.outcome_shares, strict=True), reverse=True)
        fidelities, shares = np.array(outcomes).T
        points += zip((fidelities * shares).cumsum() / shares.cumsum(), shares.cumsum() * speed_of(output), strict=True)
    front, fastest = [], 0
    for fidelity, speed in sorted(points, key=lambda point: (-round(point[0], 10), -point[1])):
        if speed > fastest * (1 + 1e-9) and fidelity > task.raw_fidelity + 1e-9:
            front, fastest = [*front, (fidelity, speed)], speed
    return np.array(front)


def every_circuit(n, gates, flips):
    everything = tuple(product(map("".join, product("01", repeat=n - 1)), repeat=2))
    choices = [(i, a, j, b) for i, j in combinations(range(n), 2) for a, b in product((1, 2, 3), repeat=2)]
    for couplings, letters in product(product(choices, repeat=gates), product((1, 2, 3), repeat=n - 1)):
        if len({wire for gate in couplings for wire in gate[::2]}) == n:
            protocol = from_circuit(couplings, Ending.keeping([0], dict(enumerate(letters, 1))))
            for paulis in product(product((0,), *[flips] * (n - 1)), repeat=2):
                yield LabCircuit(protocol=protocol, paulis=paulis, accepted=everything)


@pytest.mark.parametrize(
    ("pairs", "gates", "nodes"),
    slow_but_for([(2, 1, UNEQUAL), (2, 2, NOISY), (3, 2, NOISY)], (2, 1, UNEQUAL), (2, 2, NOISY)),
)
def test_the_search_of_untwirled_circuits_equals_the_plain_evaluation_of_all(pairs, gates, nodes):
    task, flips = task_of(nodes, pairs, gates), (0, 2) if nodes is UNEQUAL else (0,)
    circuits = (
        one for n in range(2, pairs + 1) for count in range(1, gates + 1) for one in every_circuit(n, count, flips)
    )
    assert figures(finding.find(task)) == approx(plain_front(circuits, task), abs=3e-9)


def test_the_search_of_untwirled_schedules_equals_the_plain_evaluation_of_all():
    nodes = tuple(replace(node, readout_error=(0.01, 0.01), t1=np.inf) for node in RELAXING)
    texts = (
        f"make 0; store 0{first}; make 1; gate 0{a}1{b}; measure {pair}{letter}; store {1 - pair}{last}; compare "
        "accept 0:0,0:1,1:0,1:1"
        for (first, a, b, letter, last), pair in product(product("xyz", repeat=5), (0, 1))
    )
    task = task_of(nodes, 2, 1, link=LINK)
    assert figures(finding.find(task)) == approx(plain_front(map(parse_schedule, texts), task), rel=3e-9)


@pytest.mark.parametrize(("pairs", "gates", "k"), slow_but_for([(3, 3, 1), (4, 2, 2), (4, 3, 1)], (3, 3, 1), (4, 2, 2)))
def test_one_placing_of_the_gates_does_for_all_that_are_alike(pairs, gates, k):
    task = replace(task_of(NOISY, pairs, gates, k), min_pairs=pairs)
    reduced, every = Front(task.beating_raw_pairs), Front(task.beating_raw_pairs)
    for template in templates.every_template(task, pairs, gates):
        explore(task, [template], pairs, reduced)
    for wires in product(combinations(range(pairs), 2), repeat=gates):
        steps = templates.circuit_steps(((i, 1, j, 1) for i, j in wires), dict.fromkeys(range(k, pairs), 1), pairs)
        if templates.is_searched(steps, task):
            explore(task, [templates.template_of(steps, range(len(steps)), task, False)], pairs, every)
    assert figures_in(reduced) == approx(figures_in(every), abs=3e-9)


SCREENED = [
    (UNEQUAL, 3, 2, 1, None),
    (NOISY, 3, 3, 2, None),
    (RELAXING, 2, 1, 1, LINK),
    (RELAXING, 3, 2, 1, replace(LINK, latency=0)),
    (RELAXING, 3, 2, 1, LINK),
    (RELAXING, 3, 2, 2, LINK),
    (NOISY, 4, 3, 1, None),
]


@pytest.mark.long
@pytest.mark.parametrize(("nodes", "pairs", "gates", "k", "link"), slow_but_for(SCREENED, *SCREENED[:3]))
def test_the_screen_drops_nothing_of_the_front(nodes, pairs, gates, k, link, monkeypatch):
    task, fronts = task_of(nodes, pairs, gates, k, link), []
    monkeypatch.setattr(finding, "_GATES_IN_BEGINNING", 1)
    for is_quick in (True, False):
        monkeypatch.setattr(UntwirledTask, "quick", is_quick)
        finding.search_templates(task, front := Front(task.beating_raw_pairs), serial, silent)
        fronts.append(figures_in(front))
    assert len(front.members) > 2 and fronts[1] == approx(fronts[0], rel=3e-9)
    assert figures(evaluated(protocol_of(one, task), task) for one in front.members) == approx(fronts[1], rel=1e-10)


def test_the_tables_follow_nested_restarts_as_the_plain_evaluator_does():
    text = (
        "make 0; store 0y flip bob; make 1; store 1x; make 2; make 3; gate 2z3x; measure 3z flip alice; store 2y flip "
        "both; compare; gate 1x2y; measure 2x; compare; gate 0z1x; measure 1z; store 0x flip alice; compare"
    )
    task = task_of(RELAXING, 4, 3, link=LINK)
    steps = templates.with_cutoffs_and_stores(finding.steps_of(parse_schedule(text), task), task)
    free = [position for position, step in enumerate(steps) if step.kind == "compare"]
    front = explore(
        task, [templates.template_of(steps, free, task, True)], templates.ending_start(steps), Front(Demands())
    )
    members = front.members[:: len(front.members) // 4]
    expected = np.array([(one.fidelity, one.speed) for one in members])
    assert figures(evaluated(protocol_of(one, task), task) for one in members) == approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    "task", [task_of(PERFECT, 4), task_of(NOISY, 3, 2, width=2), task_of(RELAXING, 2, 1, link=LINK)], ids=range(3)
)
def test_an_untwirled_search_for_one_aim_finds_its_point_of_the_front(task):
    whole = finding.find(task)
    middle = whole[len(whole) // 2]
    for demands in (
        Demands(aim=FIDELITY),
        Demands(aim=FIDELITY, min_rate=speed_of(middle) * 0.999),
        Demands(aim=RATE, min_fidelity=middle.output_fidelity - 1e-6),
    ):
        assert figures(finding.find(replace(task, demands=demands))) == approx(
            figures(front_of(whole, demands)), rel=3e-9
        )
    assert max(one.width for one in whole) <= task.max_width


def test_no_rule_at_all_beats_the_highest_fidelity():
    task = task_of(NOISY, 2, 1, aim=FIDELITY)
    (best,) = finding.find(task)
    rules = [rule for size in (1, 2, 3, 4) for rule in combinations(product("01", repeat=2), size)]
    outputs = (
        evaluated(replace(circuit, accepted=rule), task) for circuit in every_circuit(2, 1, (0,)) for rule in rules
    )
    assert max(one.output_fidelity for one in outputs) == approx(best.output_fidelity, abs=1e-12)


@pytest.mark.long
@pytest.mark.parametrize(
    "device", [{}, pytest.param({"pair_rate": 100, "t1": 2, "t2": 1}, marks=pytest.mark.slow)], ids=["circuits", "link"]
)
def test_past_the_proved_sizes_it_is_seeded_and_never_worse_than_the_twirled_answer(device, monkeypatch):
    for name, value in (("PROVED_CIRCUITS", 2), ("PROVED_SCHEDULES", 2)):
        monkeypatch.setattr(f"edp_catalog.untwirled.search.task.{name}", value)
    monkeypatch.setattr(finding, "_STEPS", 4)
    monkeypatch.setattr(finding, "_STAGES", 1)
    question = {"state": "damped:alice=0.1,bob=0.1,white=0.1", "max_pairs": 4, "gate_error": 0.002, **device}
    best, twirled = Catalog().best(no_twirl=True, **question), Catalog().best(**question)
    name = twirled.overall.schedule if device else twirled.overall.circuit
    on_true_state = evaluate_untwirled(name, question["state"], gate_error=0.002, **device)
    assert (
        best.points[0].value >= on_true_state.output_fidelity - 1e-9 and best.twirled_value == twirled.points[0].value
    )
    assert not best.overall.proved and best.proof[0].startswith("Not proved") and best.overall.raw_pairs > 2
    assert device or best == Catalog().best(no_twirl=True, **question)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pairs", "device", "fidelity"),
    [
        (5, {}, 0.998338),
        (4, {"gate_error": 0.005, "measurement_error": 0.01}, 0.979102),
        (3, {"pair_rate": 100, "t2": 0.2}, 0.93),
    ],
)
def test_the_largest_proved_sizes(pairs, device, fidelity):
    best = Catalog().best(state=SINGLE_CLICK, no_twirl=True, max_pairs=pairs, **device)
    assert best.overall.proved and best.points[0].value >= fidelity - 1e-6


@pytest.mark.long
def test_two_outputs_on_a_link_may_be_one_distilled_pair_and_a_raw_one():
    front = Catalog().pareto(state=SINGLE_CLICK, no_twirl=True, k=2, max_pairs=3, max_gates=1, pair_rate=100)
    assert (front.points[0].output_fidelity, front.points[0].rate) == approx((0.9608 * 0.686, 200 / (2 / 0.245 + 1)))


def test_a_width_makes_it_a_search_of_circuits_also_in_its_proved_part():
    task = task_of(PERFECT, 5, width=4)
    assert not task.proved and task.proved_part.extent.startswith("circuits") and not task.proved_part.quick


@pytest.mark.slow
def test_exactly_six_pairs_are_reached_from_the_proved_sizes(monkeypatch):
    monkeypatch.setattr(finding, "_STEPS", 3)
    monkeypatch.setattr(finding, "_STAGES", 1)
    (found,) = finding.find(replace(task_of(PERFECT, 6, aim=FIDELITY, min_rate=0.01), min_pairs=6))
    assert found.n == 6 and found.output_fidelity > 0.95
