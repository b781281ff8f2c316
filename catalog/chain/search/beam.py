"""Build schemes from the raw pairs upwards, and keep the most promising for each stretch of the chain.

A candidate is a choice of inputs, a cut-off, and a circuit or a rotation. Its mean wait and its mean pair follow from
sums over the inputs' supplies, which all circuits share. So very many candidates are ranked, and only those that are
kept get a supply of their own.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import cycle, product
from math import inf, log

import numpy as np

from edp_catalog.algebra.letters import ROTATIONS, Y, Z
from edp_catalog.chain.goal import Goal
from edp_catalog.chain.model import Chain
from edp_catalog.chain.scheme import (
    DISTIL,
    RAW_PAIR,
    SWAP,
    Rotation,
    Round,
    Step,
    distilled,
    qubits_after,
    rotated,
    swapped,
)
from edp_catalog.chain.search.cutoffs import cutoff_ladders, round_cutoff
from edp_catalog.chain.search.estimates import Estimates
from edp_catalog.chain.search.gathering import LONGEST_SEARCHED_WAIT, gathered
from edp_catalog.chain.search.rounds import rounds_on, with_output_rotated
from edp_catalog.chain.search.selection import Focus, promising
from edp_catalog.chain.terms import Terms, distillation_terms, swap_terms

#: One rotation for each Pauli that can lie along the memory's Z axis.
STORAGES = tuple({rotation.index(Z): rotation for rotation in reversed(ROTATIONS)}.values())[::-1]
#: The most rounds of distillation on one stretch.
_MOST_ROUNDS = 12


@dataclass(frozen=True, eq=False)
class Member:
    step: Step
    mean_wait: float
    correlations: np.ndarray
    #: The qubits that each node of its stretch needs.
    qubits: tuple[int, ...]


@dataclass(frozen=True)
class _Candidates:
    #: By choice of inputs, by cut-off, and by circuit or rotation.
    mean_waits: np.ndarray
    correlations: np.ndarray
    #: By choice of inputs.
    qubits: Sequence[tuple[int, ...]]
    #: Makes the step from its three numbers.
    step: Callable[[int, int, int], Step]


def _stored(member: Member, rank: int) -> Step:
    """The member's pair, rotated so that one error lies along the memory's Z axis.

    With the rank 0 that is the likeliest.
    """
    letter = 1 + int(np.argsort(-member.correlations[1:].round(12), kind="stable")[rank])
    return rotated(member.step, next(storage for storage in STORAGES if storage[letter] == Z))


def rounds_for(n: int, chain: Chain) -> Sequence[Round]:
    """Where the output waits for the comparison, it matters how it is stored."""
    if n == 2 and chain.has_axes and chain.latency:
        return [with_output_rotated(circuit, storage) for storage in STORAGES for circuit in rounds_on(n)]
    return rounds_on(n)


def swap_rotations(chain: Chain) -> list[tuple[Rotation, Rotation]]:
    """The rotations of a swap's two inputs that do not change how fast they decay.

    Rotating both alike matters too if outcomes are misread, since that harms the Y correlation twice.
    """
    free = [rotation for rotation in ROTATIONS if rotation[Z] == Z or not chain.has_axes]
    of_first = {rotation.index(Y): rotation for rotation in reversed(free)}.values()
    is_misread = any(node.measurement_error for node in chain.nodes)
    return [
        (first, second)
        for first in (sorted(of_first) if is_misread else free[:1])
        for second in dict.fromkeys([first, *free])
    ]


@lru_cache(maxsize=16)
def _distillations(n: int, chain: Chain) -> tuple[Sequence[Round], Terms]:
    return rounds_for(n, chain), distillation_terms(rounds_for(n, chain), chain)


@dataclass(kw_only=True)
class Beam:
    """One pass of the search."""

    goal: Goal
    estimates: Estimates
    rng: np.random.Generator
    #: About how many schemes are kept for each stretch and each measure of quality.
    breadth: int
    #: The nodes at which a stretch may be swapped.
    splits: Callable[[Chain], Sequence[int]]
    focus: Callable[[Chain], Focus]
    #: What earlier passes found for a stretch. These compete again.
    earlier: Mapping[Chain, Sequence[Member]]
    #: Is called whenever a stretch is done.
    report: Callable[[], None]
    members: dict[Chain, list[Member]] = field(default_factory=dict)

    def _stored(self, inputs: Sequence[Member], chain: Chain) -> list[list[Step]]:
        """These inputs as they are stored: the way that loses least fidelity, and now and then a random way."""
        if not chain.has_axes:
            return [[one.step for one in inputs]]
        _, along, across, _ = chain.decay_rates
        ways = [[0 if across > along else 2] * len(inputs)]
        ways += [self.rng.integers(3, size=1 if len(set(inputs)) == 1 else len(inputs)).tolist()] * (
            self.rng.random() < 0.5
        )
        return [[_stored(one, rank) for one, rank in zip(inputs, cycle(ranks))] for ranks in ways]

    def _candidates(
        self,
        kind: str,
        inputs: Sequence[Sequence[Member]],
        chain: Chain,
        terms: Terms,
        made: Callable[[Sequence[Step], float, int], Step],
    ) -> list[_Candidates]:
        """Rank every choice of inputs with every cut-off, and with every circuit or rotation in `terms`.

        `made` makes the step from its inputs, its cut-off, and the number of its circuit or rotation.
        """
        sized = ((own, qubits_after(kind, [one.qubits for one in own], chain.generation)) for own in inputs)
        fitting = [(own, qubits) for own, qubits in sized if max(qubits) <= (self.goal.width or inf)]
        if not fitting:
            return []
        n, stored = len(inputs[0]), [(steps, qubits) for own, qubits in fitting for steps in self._stored(own, chain)]
        steps = [own for own, _ in stored]
        stretches = chain.split(steps[0][0].span) if kind == SWAP else [chain] * n
        by_input = [
            self.estimates.of_all(own, stretch)
            for own, stretch in zip(zip(*steps, strict=True), stretches, strict=True)
        ]
        cutoffs = np.full((len(steps), 1), inf)
        if n == 2 and chain.decays and not self.goal.no_cutoffs:
            waits = np.array([[one.mean_wait for one in own] for own in by_input[0 if terms.is_parallel else 1 :]]).max(
                axis=0
            )
            cutoffs = cutoff_ladders(waits, chain, terms.is_parallel, self.rng)
            cutoffs += 0 if terms.is_parallel else np.array([[one.earliest] for one in by_input[1]])
        self.estimates.count_batch(len(steps), n)
        every_term = np.array([list(product(range(4), repeat=n))])
        tries = gathered(list(zip(*by_input, strict=True)), stretches, every_term, cutoffs, terms.is_parallel)
        totals = tries.totals[:, :, terms.letters @ 4 ** np.arange(n)[::-1]]
        successes = np.einsum("icrt,rlt->icrl", totals, terms.weights, optimize=True)

        def step(choice: int, cutoff: int, number: int) -> Step:
            return made(steps[choice], round_cutoff(cutoffs[choice, cutoff], chain), number)

        return [_Candidates(*tries.figures(successes, terms.latency), [qubits for _, qubits in stored], step)]

    def _near(self, members: Sequence[Member], log_wait: float, spread: float) -> Member:
        """A random member whose mean wait is near this one."""
        wanted = log_wait + spread * self.rng.normal()
        return min(members, key=lambda one: abs(log(one.mean_wait) - wanted))

    def _swaps(self, chain: Chain, node: int) -> list[_Candidates]:
        (left, right), rotations = map(self.of, chain.split(node)), swap_rotations(chain)
        if not (left and right):
            return []
        inputs = [(one, one) for one in left] if left is right else []
        for spread in (0.1, 0.4):
            inputs += [(one, self._near(right, log(one.mean_wait), spread)) for one in left]
            inputs += [(self._near(left, log(one.mean_wait), spread), one) for one in right if left is not right]
        own = swap_terms(node, chain)
        letters = np.argsort(np.array(rotations)).swapaxes(1, 2)
        terms = Terms(letters, np.broadcast_to(own.weights, (len(rotations), 4, 4)), own.latency, True)

        def made(steps: Sequence[Step], cutoff: float, number: int) -> Step:
            return swapped(rotated(steps[0], rotations[number][0]), rotated(steps[1], rotations[number][1]), cutoff)

        return self._candidates(SWAP, list(dict.fromkeys(inputs)), chain, terms, made)

    def _rounds(self, chain: Chain, inputs: Sequence[tuple[Member, ...]]) -> list[_Candidates]:
        if not inputs or len(inputs[0]) > self.goal.max_pairs:
            return []
        circuits, terms = _distillations(len(inputs[0]), chain)
        return self._candidates(
            DISTIL,
            list(dict.fromkeys(inputs)),
            chain,
            terms,
            lambda steps, cutoff, number: distilled(circuits[number], steps, cutoff),
        )

    def _distillations_of(self, chain: Chain, new: Sequence[Member], members: Sequence[Member]) -> list[_Candidates]:
        """Copies of each new member, and each with others that come faster. The slowest input is made first."""
        others = [(one, self._near(members, log(one.mean_wait) - gap, 0.4)) for one in new for gap in (0.2, 0.8, 1.6)]
        mixed = [tuple(sorted(own, key=lambda one: -one.mean_wait)) for own in others]
        candidates = self._rounds(chain, [*((one, one) for one in new), *mixed])
        # Larger circuits cost more to rank, so only some members get them. The last steps matter most, and get more.
        count = self.breadth // (1 if self.focus(chain).goal else 3)
        for n in (3, 4):
            few = self.rng.permutation(len(new))[: max(1, count // (n - 2))].tolist()
            fed = ((first, *[second] * (n - 1)) for first, second in (mixed[3 * i + 1] for i in few))
            candidates += self._rounds(chain, [*((new[i],) * n for i in few), *fed])
        return candidates

    def _selected(self, chain: Chain, members: Sequence[Member], groups: Sequence[_Candidates]) -> list[Member]:
        """The most promising of these members and candidates, by rising mean wait."""
        if members:
            waits, correlations = (
                np.array([one.mean_wait for one in members]),
                np.array([one.correlations for one in members]),
            )
            groups = [
                _Candidates(
                    waits[:, None, None],
                    correlations,
                    [one.qubits for one in members],
                    lambda i, _, __: members[i].step,
                ),
                *groups,
            ]
        if not groups:
            return []
        sizes = [
            np.repeat([max(2 * own[0], 2 * own[-1], *own) for own in one.qubits], one.mean_waits[0].size)
            for one in groups
        ]
        numbers = promising(
            np.concatenate([one.mean_waits.ravel() for one in groups]),
            np.concatenate([one.correlations.reshape(-1, 4) for one in groups]),
            np.concatenate(sizes),
            self.goal,
            self.focus(chain),
            self.breadth,
            self.rng,
        )
        starts, chosen = np.cumsum([0, *(one.mean_waits.size for one in groups)]), {}
        for number in numbers:
            group = groups[place := int(np.searchsorted(starts, number, side="right")) - 1]
            choice, cutoff, form = map(int, np.unravel_index(number - starts[place], group.mean_waits.shape))
            chosen[group.step(choice, cutoff, form)] = group.qubits[choice]
        known = {one.step: one for one in members}
        kept = (
            known.get(step) or Member(step, own.mean_wait, own.correlations, qubits)
            for (step, qubits), own in zip(chosen.items(), self.estimates.of_all(chosen, chain), strict=True)
        )
        return sorted((one for one in kept if one.mean_wait < LONGEST_SEARCHED_WAIT), key=lambda one: one.mean_wait)

    def of(self, chain: Chain) -> list[Member]:
        if chain in self.members:
            return self.members[chain]
        members, seen = list(self.earlier.get(chain, ())), set[Member]()
        if chain.length == 1:
            (raw,) = self.estimates.of_all([RAW_PAIR], chain)
            members.append(Member(RAW_PAIR, raw.mean_wait, raw.correlations, (1, 1)))
        members = self._selected(
            chain, members, [one for node in self.splits(chain) for one in self._swaps(chain, node)]
        )
        for _ in range(_MOST_ROUNDS if self.goal.max_pairs > 1 else 0):
            if not (new := [one for one in members if one not in seen and one.mean_wait < self.focus(chain).longest]):
                break
            seen.update(new)
            members = self._selected(chain, members, self._distillations_of(chain, new, members))
        self.members[chain] = members
        self.report()
        return members
