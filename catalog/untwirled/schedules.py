"""The parts of a schedule that matter only without a twirl: the accept rule of each comparison, and signed storage."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import inf, prod
from typing import NamedTuple

from edp_catalog.algebra.letters import AXES, Z
from edp_catalog.algebra.outcomes import Outcomes, check_length, selected_bits
from edp_catalog.device.link import Link
from edp_catalog.device.node import Nodes
from edp_catalog.errors import InputError
from edp_catalog.link.schedule import COMPARE, GATE, MAKE, MEASURE, NO_FLIPS, STORE, WAITS, Flips, Schedule, Step
from edp_catalog.untwirled.circuit import outcomes_with, perfect_differences

ALL_FLIPS: tuple[Flips, ...] = (NO_FLIPS, (True, False), (False, True), (True, True))


class Rule(NamedTuple):
    """What one comparison accepts. The bits of the outcomes belong to these pairs, in this order."""

    pairs: tuple[int, ...]
    accepted: Outcomes


def differences_in(steps: Iterable[Step], bell_states: Sequence[int]) -> dict[int, bool]:
    """For each measured pair, whether perfect raw pairs in these Bell states would give different outcomes."""
    steps = list(steps)
    measured = {step.pairs[0]: (step.letters[0], step.flips) for step in steps if step.kind == MEASURE}
    return perfect_differences([step.coupling for step in steps if step.kind == GATE], measured, bell_states)


def rules_of(schedule: Schedule, bell_states: Sequence[int]) -> dict[int, Rule]:
    """The rule of each comparison, by position."""
    differences, rules = differences_in(schedule.steps, bell_states), {}
    for one in schedule.comparisons:
        if listed := schedule.steps[one.position].accepted:
            rules[one.position] = Rule(one.measured, listed)
        else:
            rules[one.position] = Rule(one.pairs, outcomes_with([differences[pair] for pair in one.pairs]))
    return rules


def with_rule(schedule: Schedule, accepted: Outcomes) -> Schedule:
    """The schedule that accepts these outcomes of all its measured pairs.

    An earlier comparison goes on if its outcomes are a part of some accepted ones.
    """
    measured, steps = sorted(schedule.measured), list(schedule.steps)
    check_length(accepted, len(measured))
    #: How many outcomes pass in each part that no later comparison repeats, by the position where it begins.
    counts: dict[int, int] = {}
    for one in schedule.comparisons:
        own = selected_bits(accepted, map(measured.index, one.measured))
        steps[one.position] = replace(steps[one.position], accepted=own if one.pairs else ())
        if one.pairs:
            counts = {start: count for start, count in counts.items() if start < one.restart} | {one.restart: len(own)}
    if prod(counts.values()) != len(accepted):
        raise InputError(
            "This schedule has parts that restart by themselves, and the accept rule ties their outcomes together. "
            "Accept every combination of what each part accepts, or compare them all at the end."
        )
    return Schedule(tuple(steps))


def store_options(pair: int, nodes: Nodes, with_flips: bool) -> list[Step]:
    """The ways to store a pair that can make a difference, the plainest first."""
    relaxes, decays = (
        any(lifetime != inf for lifetime in own) for own in zip(*((one.t1, one.t2) for one in nodes), strict=True)
    )
    flips = ALL_FLIPS if with_flips and relaxes else ALL_FLIPS[:1]
    return [Step(STORE, (pair,), (axis,), flips=own) for own, axis in product(flips, AXES if decays else (Z,))]


def _meets_a_wait(later: Sequence[Step], pair: int, link: Link) -> bool:
    """Whether time passes before a pair's next gate."""
    for step in later:
        if step.kind == MAKE or (step.kind == COMPARE and link.latency > 0):
            return True
        if step.kind == GATE and pair in step.pairs:
            return False
    return False


def with_every_store(steps: Sequence[Step], link: Link) -> list[Step]:
    """The same schedule, with one `store` at each place where the storage of a pair can be chosen and matters."""
    result, stored, busy = list[Step](), dict[int, Step](), set[int]()
    for position, step in enumerate(steps):
        if step.kind == STORE:
            stored[step.pairs[0]] = step
            continue
        if step.kind in WAITS:
            waiting = (pair for pair in sorted(busy) if _meets_a_wait(steps[position:], pair, link))
            result += [stored.get(pair, Step(STORE, (pair,), (Z,))) for pair in waiting]
            busy = set()
        busy = busy - set(step.pairs) if step.kind == MEASURE else busy | set(step.pairs)
        result.append(step)
    return result


def without_idle_stores(steps: Iterable[Step]) -> Schedule:
    """The schedule of these steps, without each `store` that changes nothing."""
    result, stored = [], dict[int, Step]()
    for step in steps:
        if step.kind == STORE:
            before, stored[step.pairs[0]] = stored.get(step.pairs[0], Step(STORE, step.pairs, (Z,))), step
            if before == step:
                continue
        result.append(step)
    return Schedule(tuple(result))


def in_plain_order(gates: Sequence[Step], measurements: Mapping[int, Step], n: int) -> list[Step]:
    """The steps that make each pair when it is needed, measure it after its last gate, and compare at the end."""
    last = {pair: time for time, gate in enumerate(gates) for pair in gate.pairs}
    steps, made = list[Step](), 0
    for time, needed in enumerate([*(max(gate.pairs) + 1 for gate in gates), n]):
        for pair in range(made, needed):
            steps += [Step(MAKE, (pair,)), *([measurements[pair]] if pair in measurements and pair not in last else [])]
        made = max(made, needed)
        for gate in gates[time : time + 1]:
            steps += [gate, *(measurements[pair] for pair in gate.pairs if pair in measurements and last[pair] == time)]
    return [*steps, Step(COMPARE)]
