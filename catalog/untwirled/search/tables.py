"""Run every choice for the beginning of a template forwards, on tables of Pauli correlations.

A table has a row for each of Alice's strings on the pairs made so far, and a column for each of Bob's. A measured pair
keeps two letters, I and its measured one. Each party's step is a matrix on its own side of the table. Many choices are
run together, as the **lanes** of one array.

Waits and restarts are treated as in `on_link`, of which this uses no code. Taking I away from the letter along the
memory's axis gives a basis in which every entry only decays.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from math import prod

import numpy as np

from edp_catalog.algebra.letters import IDENTITY, Z
from edp_catalog.device.node import ALICE, BOB, Node
from edp_catalog.link.schedule import COMPARE, GATE, MAKE, MEASURE, STORE, Step
from edp_catalog.untwirled.search.operators import GATE_IMAGES, GATE_SIGNS, correlations, hadamard, kron
from edp_catalog.untwirled.search.task import LEAST_CHANCE, UntwirledTask
from edp_catalog.untwirled.search.templates import Template, compared_at, without_rules

#: About so many entries are held at each step, and so many in a block.
_STEP_ENTRIES, _BLOCK_ENTRIES = 2**20, 2**19
#: A block has at least this many lanes, so that the screen's inner loops are long.
_BLOCK_LANES = 81
#: An entry below this share of the trace is rounding.
_ROUNDING = 1e-13
_HELD, _MEASURED = 4, 2

#: The latest `store` of each held pair.
Stores = dict[int, Step]


@dataclass(frozen=True)
class _Lanes:
    tables: np.ndarray
    #: Which choice each lane took at each step, and the mean time that one try has taken so far.
    choices: np.ndarray
    seconds: np.ndarray
    #: The tables and the times at each position to which an early comparison goes back.
    before: dict[int, tuple[np.ndarray, np.ndarray]]

    def part(self, lanes: slice | np.ndarray) -> "_Lanes":
        before = {start: (tables[lanes], seconds[lanes]) for start, (tables, seconds) in self.before.items()}
        return _Lanes(self.tables[lanes], self.choices[lanes], self.seconds[lanes], before)

    def choosing(self, choice: int) -> "_Lanes":
        return replace(self, choices=np.column_stack([self.choices, np.full(len(self.choices), choice)]))


def _joined(parts: Sequence[_Lanes]) -> _Lanes:
    if len(parts) == 1:
        return parts[0]
    before = {
        start: (
            np.concatenate([one.before[start][0] for one in parts]),
            np.concatenate([one.before[start][1] for one in parts]),
        )
        for start in parts[0].before
    }
    tables, choices, seconds = (
        np.concatenate([getattr(one, name) for one in parts]) for name in ("tables", "choices", "seconds")
    )
    return _Lanes(tables, choices, seconds, before)


@dataclass(frozen=True)
class Block:
    """Some lanes after the whole beginning. On a link they are scaled, so that the chance of an outcome is a rate."""

    #: The axes are Alice's string, Bob's string and the lane.
    tables: np.ndarray
    choices: np.ndarray


def _on_both_sides(tables: np.ndarray, alice: np.ndarray, bob: np.ndarray) -> np.ndarray:
    return alice @ (tables.reshape(-1, tables.shape[2]) @ bob.T).reshape(len(tables), tables.shape[1], len(bob))


def _side(sizes: Sequence[int], on_pairs: dict[int, np.ndarray]) -> np.ndarray:
    """The matrix for one side of a table that acts on some pairs and leaves the others.

    Pair 0 has the highest digit.
    """
    return reduce(kron, [on_pairs.get(pair, np.eye(size)) for pair, size in enumerate(sizes)], np.ones((1, 1)))


def stored_as(stores: Stores, pair: int) -> Step:
    return stores.get(pair, Step(STORE, (pair,), (Z,)))


def _decay_rates(store: Step, node: Node) -> np.ndarray:
    rates = np.full(4, 1 / node.t2)
    rates[IDENTITY], rates[store.letters[0]] = 0, 1 / node.t1
    return rates


def _decay_basis(store: Step, party: int, direction: int) -> np.ndarray:
    """The change to the basis in which entries only decay, or with the direction −1 the change back."""
    change = np.eye(4)
    change[store.letters[0], IDENTITY] = direction * (1 if store.flips[party] else -1)
    return change


def decay_matrix(store: Step, party: int, node: Node, seconds: float) -> np.ndarray:
    """What a wait of a fixed length does to one party's letters on a pair."""
    decay = np.diag(np.exp(-_decay_rates(store, node) * seconds))
    return _decay_basis(store, party, -1) @ decay @ _decay_basis(store, party, 1)


def misreading(node: Node) -> np.ndarray:
    """The chance of each bit that is read, for each true bit. The plain evaluators have their own, to stay apart."""
    false_one, false_zero = node.readout_error
    return np.array([[1 - false_one, false_zero], [false_one, 1 - false_zero]])


class Beginning:
    """The steps of a template up to `cut`."""

    def __init__(self, task: UntwirledTask, template: Template, cut: int) -> None:
        self._task, self.template, self._raw = task, template[:cut], correlations(task.state.whole_matrix)
        self._steps = [choices[0] for choices in template]
        schedule = without_rules(self._steps) if task.link else None
        self._restarts = {one.position: one.restart for one in schedule.comparisons[:-1]} if schedule else {}
        #: Before each step and after the last: how many letters each pair has in the table.
        self._sizes: list[list[int]] = [[]]
        for step in self._steps[:cut]:
            sizes = [*self._sizes[-1], _HELD] if step.kind == MAKE else self._sizes[-1]
            self._sizes.append(
                [_MEASURED if step.kind == MEASURE and pair in step.pairs else size for pair, size in enumerate(sizes)]
            )

    def places(self, strings: np.ndarray) -> np.ndarray:
        """The row or column of each packed string. On a measured pair, Z stands for the letter that was measured."""
        sizes = self._sizes[-1]
        return np.asarray(sum((strings >> 2 * pair & 3) * prod(sizes[pair + 1 :]) for pair in range(len(sizes))))

    def blocks(self) -> Iterator[Block]:
        size = max(_BLOCK_LANES, _BLOCK_ENTRIES // prod(self._sizes[-1]) ** 2)
        start = _Lanes(np.ones((1, 1, 1)), np.zeros((1, 0), dtype=np.intp), np.zeros(1), {})
        waiting: list[_Lanes] = []
        for lanes in self._after(0, start, {}):
            waiting.append(replace(lanes, before={}))
            if sum(len(one.tables) for one in waiting) >= size:
                whole, waiting = _joined(waiting), []
                pieces = len(whole.tables) // size
                bounds = [len(whole.tables) * piece // pieces for piece in range(pieces + 1)]
                yield from (self._block(whole.part(slice(*ends))) for ends in pairwise(bounds))
        if waiting:
            yield self._block(_joined(waiting))

    def _block(self, lanes: _Lanes) -> Block:
        tables = np.ascontiguousarray(lanes.tables.transpose(1, 2, 0))
        if link := self._task.link:
            tables *= self._task.k / (lanes.seconds + tables[0, 0] * link.latency)
        return Block(tables, lanes.choices)

    def _after(self, position: int, lanes: _Lanes, stores: Stores) -> Iterator[_Lanes]:
        """All lanes that these lead to. Those that are run together store their pairs alike."""
        if position == len(self.template):
            yield lanes
            return
        choices = self.template[position]
        if choices[0].kind == STORE:
            for choice, store in enumerate(choices):
                yield from self._after(position + 1, lanes.choosing(choice), stores | {store.pairs[0]: store})
            return
        size = max(1, _STEP_ENTRIES // (len(choices) * prod(self._sizes[position + 1]) ** 2))
        for start in range(0, len(lanes.tables), size):
            children = self._step(position, lanes.part(slice(start, start + size)), stores)
            yield from self._after(position + 1, _joined([one.choosing(i) for i, one in enumerate(children)]), stores)

    def _step(self, position: int, lanes: _Lanes, stores: Stores) -> Iterator[_Lanes]:
        """The lanes after each choice for one step."""
        choices = self.template[position]
        if choices[0].kind == COMPARE:
            yield from self._compared(position, lanes, stores)
            return
        for step in choices:
            if step.kind == MAKE:
                yield self._made(position, lanes, stores)
            elif step.kind == GATE:
                yield replace(lanes, tables=self._coupled(lanes.tables, step, self._sizes[position]))
            else:
                rows = (np.eye(4)[[IDENTITY, *step.letters]] * [[1], [-1 if flip else 1]] for flip in step.flips)
                sides = (_side(self._sizes[position], {step.pairs[0]: own}) for own in rows)
                yield replace(lanes, tables=_on_both_sides(lanes.tables, *sides))

    def _coupled(self, tables: np.ndarray, gate: Step, sizes: list[int]) -> np.ndarray:
        digits, (i, on_i, j, on_j) = np.indices(sizes).reshape(len(sizes), -1), gate.coupling
        signs, is_met = GATE_SIGNS[on_i, on_j, digits[i], digits[j]], (digits[i] | digits[j]) != IDENTITY
        digits[[i, j]] = GATE_IMAGES[:, on_i, on_j, digits[i], digits[j]]
        sources = np.ravel_multi_index(tuple(digits), sizes)
        alice, bob = (signs * np.where(is_met, node.gate_damping, 1) for node in self._task.nodes)
        return tables.take(sources, axis=1).take(sources, axis=2) * np.outer(alice, bob)

    def _decay_bases(self, sizes: list[int], stores: Stores, direction: int) -> list[np.ndarray]:
        """Each party's matrix for the change to the basis in which entries only decay, or for the change back."""
        held = [stored_as(stores, pair) for pair, size in enumerate(sizes) if size == _HELD]
        return [
            _side(sizes, {one.pairs[0]: _decay_basis(one, party, direction) for one in held}) for party in (ALICE, BOB)
        ]

    def _rates(self, sizes: list[int], stores: Stores) -> np.ndarray:
        """The rate at which each entry decays."""
        sides = []
        for node in self._task.nodes:
            rates = [
                _decay_rates(stored_as(stores, pair), node) if size == _HELD else np.zeros(size)
                for pair, size in enumerate(sizes)
            ]
            sides.append(reduce(np.add.outer, rates, np.zeros(())).ravel())
        return np.add.outer(*sides)

    def _made(self, position: int, lanes: _Lanes, stores: Stores) -> _Lanes:
        tables, sizes, link = lanes.tables, self._sizes[position], self._task.link
        if link:
            if sizes[-1:] == [_HELD]:
                moves = (np.tile([1, *[node.move_damping] * 3], prod(sizes[:-1])) for node in self._task.nodes)
                tables = tables * np.outer(*moves)
            tables = _on_both_sides(tables, *self._decay_bases(sizes, stores, 1))
            if position in self._restarts.values():
                lanes = replace(lanes, before=lanes.before | {position: (tables, lanes.seconds)})
            totals = link.pair_rate + self._rates(sizes, stores)
            tables = tables * (-np.expm1(-totals * self._steps[position].cutoff) * link.pair_rate / totals)
            lanes = replace(lanes, seconds=lanes.seconds + tables[:, 0, 0] / link.pair_rate)
            tables = _on_both_sides(tables, *self._decay_bases(sizes, stores, -1))
        larger = tables[:, :, None, :, None] * self._raw[:, None, :]
        return replace(lanes, tables=larger.reshape(len(tables), 4 * tables.shape[1], 4 * tables.shape[1]))

    def _compared(self, position: int, lanes: _Lanes, stores: Stores) -> Iterator[_Lanes]:
        """The lanes after an early comparison with each of its rules, and after any number of failed tries."""
        assert self._task.link is not None
        sizes, pairs, latency = self._sizes[position], compared_at(self._steps, position), self._task.link.latency
        reads = (_side(sizes, dict.fromkeys(pairs, misreading(node) @ hadamard(1))) for node in self._task.nodes)
        tables = _on_both_sides(lanes.tables, *map(np.matmul, reads, self._decay_bases(sizes, stores, 1)))
        tables *= np.exp(-self._rates(sizes, stores) * latency)
        before, seconds_before = lanes.before[self._restarts[position]]
        count, older, reached = len(tables), before.shape[1], lanes.tables[:, 0, 0]
        # For each string on the repeated part's own pairs: the outcome that it stands for, and whether it is I
        # elsewhere.
        digits = np.indices(sizes).reshape(len(sizes), -1)[:, : prod(sizes) // older]
        outcome = np.ravel_multi_index(tuple(digits[pairs]), [2] * len(pairs))
        is_traced = ~np.delete(digits, pairs, axis=0).any(axis=0)
        tables = tables.reshape(count, older, len(outcome), older, len(outcome))
        by_outcome, to_expectations = (
            tables[:, :, is_traced][..., is_traced],
            _side(sizes, dict.fromkeys(pairs, 2 * hadamard(1))),
        )
        changes_back = [change @ to_expectations for change in self._decay_bases(sizes, stores, -1)]
        for step in self.template[position]:
            accepts = np.zeros((2 ** len(pairs),) * 2)
            accepts[tuple(zip(*((int(alice, 2), int(bob, 2)) for alice, bob in step.accepted), strict=True))] = 1
            failed = np.einsum("lxayb,ab->lxy", by_outcome, 1 - accepts[np.ix_(*[outcome[is_traced]] * 2)])
            may_succeed = failed[:, 0, 0] < reached * (1 - LEAST_CHANCE)
            is_known = (abs(before) > _ROUNDING * before[:, :1, :1]) & may_succeed[:, None, None]
            tries = 1 / (
                1 - np.divide(failed, before, out=np.zeros_like(failed), where=is_known).clip(0, 1 - LEAST_CHANCE)
            )
            passed = tables * (tries[:, :, None, :, None] * accepts[np.ix_(outcome, outcome)][:, None, :])
            passed = _on_both_sides(passed.reshape(lanes.tables.shape), *changes_back)
            seconds = seconds_before + (lanes.seconds + reached * latency - seconds_before) * tries[:, 0, 0]
            yield replace(lanes, tables=passed, seconds=seconds).part(np.flatnonzero(may_succeed))
