"""The seeded search past the proved sizes, and the trial of flips. Neither proves anything.

A chain holds one protocol, and wants the highest fidelity at some least speed. Each of its steps changes the order of
gates and waits at random: it adds or removes a pair, a gate or a comparison, or moves one. Then it explores all choices
for the new steps and for a few others, and goes on from the best by the Metropolis rule.
"""

import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import exp, inf, log, prod

from edp_catalog.algebra.letters import X, Z
from edp_catalog.link.schedule import COMPARE, GATE, MAKE, MEASURE, NO_FLIPS, STORE, Step
from edp_catalog.link.task import FIDELITY, Demands
from edp_catalog.untwirled.search.exploring import explore
from edp_catalog.untwirled.search.front import Front, Member
from edp_catalog.untwirled.search.task import TIE, UntwirledTask
from edp_catalog.untwirled.search.templates import (
    choices_at,
    compared_at,
    ending_start,
    is_searched,
    of_kind,
    template_of,
    with_cutoffs_and_stores,
)

#: One step explores about so many expectations.
_STEP_ENTRIES = 400_000
#: The temperature of a chain, as a share of the output error.
_TEMPERATURE = 0.03
_LEAST_ERROR = 1e-12
_MOST_TRIES = 50
#: So many neighbouring choices of flips are tried together.
_FLIP_WINDOW = 2
#: Flips that raise the fidelity are kept for the next trial if they keep this share of the speed.
_SPEED_KEPT = 0.95


def _explored(steps: Sequence[Step], free: set[int], task: UntwirledTask, front: Front) -> Front:
    return explore(task, [template_of(steps, free, task, with_flips=True)], ending_start(steps), front)


def offer_as_it_is(steps: Sequence[Step], task: UntwirledTask, front: Front) -> None:
    _explored(steps, set(), task, front)


def try_flips(member: Member, task: UntwirledTask, demands: Demands) -> list[Member]:
    """The front of a protocol with other flips and letters, which are changed a few at a time."""
    front, best = Front(demands), member
    places = [
        position
        for position in range(len(member.steps))
        if any(step.flips != NO_FLIPS for step in choices_at(member.steps, position, task, True))
    ]
    least_speed = demands.min_rate if demands.aim == FIDELITY else _SPEED_KEPT * member.speed
    for start in range(max(1, len(places) - _FLIP_WINDOW + 1)):
        steps, free = best.steps, set(places[start : start + _FLIP_WINDOW])
        # Flipping a measured qubit changes which outcomes an early comparison should accept.
        measurements = [one for one in free if steps[one].kind == MEASURE]
        free |= {next(i for i in range(one, len(steps)) if steps[i].kind == COMPARE) for one in measurements}
        found = _explored(steps, free, task, Front(Demands(min_fidelity=task.raw_fidelity))).members
        front.merge(found)
        best = max([best, *(one for one in found if one.speed >= least_speed)], key=lambda one: one.fidelity)
    return front.members


@dataclass
class _Draft:
    """A protocol as it is changed. A step with no letters, or a comparison with no rule, has its choice still open."""

    #: The steps that make pairs, the gates and the early comparisons.
    core: list[Step]
    measurements: dict[int, Step]
    #: Each `store`, by its pair and by the number of gates that the pair has had.
    stores: dict[tuple[int, int], Step]

    @classmethod
    def of(cls, steps: Sequence[Step]) -> "_Draft":
        gates, stores = Counter[int](), {}
        for step in steps:
            gates.update(step.pairs if step.kind == GATE else ())
            if step.kind == STORE:
                stores[step.pairs[0], gates[step.pairs[0]]] = step
        core = [step for step in steps[:-1] if step.kind in (MAKE, GATE, COMPARE)]
        return cls(core, {step.pairs[0]: step for step in of_kind(steps, MEASURE)}, stores)

    def change(self, rng: random.Random, is_on_link: bool) -> None:
        pairs = [step.pairs[0] for step in of_kind(self.core, MAKE)]
        place, gates = rng.randint(1, len(self.core)), of_kind(self.core, GATE)
        way = rng.choice(
            ["add pair"] * 3
            + [
                "remove pair",
                "add gate",
                "add gate",
                "remove gate",
                "move",
                "move",
                "rewire",
                "output",
                "letters",
                "letters",
            ]
            + ["compare"] * 2 * is_on_link
        )
        # With "letters" nothing changes here, and only other choices are explored.
        if way == "add pair":
            new = max(pairs) + 1
            self.core[place:place] = [Step(MAKE, (new,)), Step(GATE, (rng.choice(pairs), new))]
            self.measurements[new] = Step(MEASURE, (new,))
        elif way == "remove pair" and self.measurements:
            pair = self.measurements.pop(rng.choice(sorted(self.measurements))).pairs[0]
            self.core = [step for step in self.core if pair not in step.pairs]
        elif way in ("add gate", "remove gate", "rewire") and len(pairs) > 1:
            if way != "add gate" and gates:
                place = self.core.index(rng.choice(gates))
                del self.core[place]
            if way != "remove gate":
                self.core.insert(place, Step(GATE, tuple(rng.sample(pairs, 2))))
        elif way == "move":
            self.core.insert(place, self.core.pop(rng.randrange(len(self.core))))
        elif way == "output" and self.measurements:
            output = rng.choice([pair for pair in pairs if pair not in self.measurements])
            del self.measurements[rng.choice(sorted(self.measurements))]
            self.measurements[output] = Step(MEASURE, (output,))
        elif way == "compare":
            others = [step for step in self.core if step.kind != COMPARE]
            self.core = (
                others
                if others != self.core and rng.random() < 0.5
                else [*self.core[:place], Step(COMPARE), *self.core[place:]]
            )

    def steps(self, is_on_link: bool) -> list[Step] | None:
        """Its steps, with the pairs numbered as they are made.

        None if some pair has no gate, or one before it is made.
        """
        core = self.core if is_on_link else sorted(self.core, key=lambda step: step.kind != MAKE)
        numbers = {step.pairs[0]: number for number, step in enumerate(of_kind(core, MAKE))}
        left = Counter(pair for gate in of_kind(core, GATE) for pair in gate.pairs)
        steps, done, made = list[Step](), Counter[int](), set[int]()
        for step in core:
            made.update(step.pairs if step.kind == MAKE else ())
            if not made.issuperset(step.pairs) or not left.keys() >= self.measurements.keys():
                return None
            done.update(step.pairs if step.kind == GATE else ())
            steps.append(step)
            for pair in step.pairs if is_on_link else ():
                if pair in self.measurements and done[pair] == left[pair]:
                    steps.append(self.measurements[pair])
                elif (pair, done[pair]) in self.stores:
                    steps.append(self.stores[pair, done[pair]])
        steps += [] if is_on_link else sorted(self.measurements.values(), key=lambda step: numbers[step.pairs[0]])
        renumbered = (replace(step, pairs=tuple(map(numbers.__getitem__, step.pairs)), cutoff=inf) for step in steps)
        return [*renumbered, Step(COMPARE)] if made and steps[0].kind == MAKE else None


def _changed(member: Member, task: UntwirledTask, rng: random.Random) -> tuple[list[Step], set[int]] | None:
    """The steps after one or two random changes, and the positions whose choices are open.

    None if they are not valid.
    """
    draft, is_on_link = _Draft.of(member.steps), task.link is not None
    for _ in range(rng.choice((1, 1, 2))):
        draft.change(rng, is_on_link)
    if not (drafted := draft.steps(is_on_link)):
        return None
    usual = {GATE: (Z, X), MEASURE: (Z,)}
    steps = [replace(step, letters=step.letters or usual.get(step.kind, ())) for step in drafted]
    if not is_searched(steps, task):
        return None
    steps = list(with_cutoffs_and_stores(steps, task)) if is_on_link else steps
    lettered = (position for position, step in enumerate(steps) if step.kind in usual)
    free = {
        position
        for position, step in zip(lettered, (one for one in drafted if one.kind in usual), strict=True)
        if not step.letters
    }
    for position, step in enumerate(steps[:-1]):
        if step.kind == COMPARE and (
            not step.accepted or len(step.accepted[0][0]) != len(compared_at(steps, position))
        ):
            free.add(position)
    return steps, free


def _entries(steps: Sequence[Step], free: set[int], task: UntwirledTask) -> int:
    """About how many expectations it takes to explore these choices."""
    counts, cut, n = (
        {one: len(choices_at(steps, one, task, True)) for one in free},
        ending_start(steps),
        len(of_kind(steps, MAKE)),
    )
    lanes = prod(count for position, count in counts.items() if position < cut)
    table = 4 ** (2 * n - len(of_kind(steps[:cut], MEASURE))) if task.link else 0
    return lanes * table // 2 + prod(counts.values()) * 4**n


def _neighbourhood(member: Member, task: UntwirledTask, rng: random.Random) -> tuple[list[Step], set[int]]:
    for _ in range(_MOST_TRIES):
        changed = _changed(member, task, rng)
        if changed and _entries(*changed, task) <= 8 * _STEP_ENTRIES:
            break
    else:
        changed = list(member.steps), set()
    steps, free = changed
    for position in rng.sample(range(len(steps)), len(steps)):
        if _entries(steps, free | {position}, task) <= _STEP_ENTRIES:
            free.add(position)
    return steps, free


def run_chain(start: Member, least_speed: float, task: UntwirledTask, seed: int, steps: int) -> list[Member]:
    """Run one chain. Returns the protocols that it went through, the best first."""
    rng, current, visited = random.Random(seed), start, [start]
    demands = Demands(aim=FIDELITY, min_rate=least_speed)

    def energy(member: Member) -> float:
        is_wanted = member.speed >= least_speed * (1 - TIE) and is_searched(member.steps, task)
        return log(max(1 - member.fidelity, _LEAST_ERROR)) if is_wanted else inf

    for _ in range(steps):
        # Drawing the highest error that would be kept beforehand lets the bound drop everything worse.
        worst_error = exp(min(0.0, energy(current) - _TEMPERATURE * log(1 - rng.random())))
        front = Front(replace(demands, min_fidelity=1 - worst_error))
        if found := _explored(*_neighbourhood(current, task, rng), task, front).members:
            visited.append(current := found[0])
    return sorted(visited, key=energy)
