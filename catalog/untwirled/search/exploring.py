"""Try every choice of some templates for a front, by joining each of their beginnings with each of their endings.

Two kinds of choice are made last, and only for the protocols that a bound lets through: how the outputs are stored
during the last comparison, and which qubits are flipped before a readout with unequal errors. The bound for the second
is a readout with equal errors that is so good that the true one, flipped or not, is that readout with further errors.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import product
from math import exp

import numpy as np

from edp_catalog.algebra.letters import Z
from edp_catalog.device.node import ALICE, BOB, Node
from edp_catalog.link.schedule import GATE, MAKE, MEASURE, STORE, Step
from edp_catalog.untwirled.schedules import ALL_FLIPS
from edp_catalog.untwirled.search.front import Front
from edp_catalog.untwirled.search.operators import (
    RawPairs,
    carried_back,
    correlations,
    kron,
    outcome_weights,
    right_and_chances,
)
from edp_catalog.untwirled.search.tables import Beginning, Block, decay_matrix, misreading
from edp_catalog.untwirled.search.task import UntwirledTask
from edp_catalog.untwirled.search.templates import Template, compared_at, of_kind, outputs_of

#: About so many expectations are held at a time.
_ENTRIES = 2**18


def _equal_error_bound(node: Node) -> float:
    """The largest equal readout error from which further errors give the node's own."""
    false_one, false_zero = node.readout_error
    return min(false_one / (1 + false_one - false_zero), false_zero / (1 + false_zero - false_one))


def _further_errors(node: Node, flip: bool) -> np.ndarray:
    if not node.has_unequal_readout:
        return np.eye(2)[:, :: -1 if flip else 1]
    equal = misreading(Node(readout_error=(_equal_error_bound(node),) * 2))
    return (misreading(node) @ np.linalg.inv(equal))[:, :: -1 if flip else 1]


def _last_wait_bound(task: UntwirledTask) -> tuple[float, float]:
    """A slope and an offset such that the last wait turns a fidelity F into at most slope·F + offset.

    Its twirled part leaves a right output right with one chance, and mends a wrong one with at most another. The drift
    towards |0⟩ adds at most half of the relaxed share, for each qubit.
    """
    latency = task.link.latency if task.link else 0.0
    along, across = (exp(-latency * sum(1 / getattr(node, name) for node in task.nodes)) for name in ("t1", "t2"))
    stays_right, is_mended = (1 + along + 2 * across) / 4, max(1 + along - 2 * across, 1 - along) / 4
    others, drift = stays_right ** (task.k - 1), sum(1 - exp(-latency / node.t1) for node in task.nodes) / 2
    return others * (stays_right - is_mended), others * is_mended + task.k * drift


@dataclass(frozen=True)
class _Rows:
    """Some protocols, each as its choice at every step and its flips before the last readout, with their weights."""

    choices: np.ndarray
    flips: np.ndarray
    weights: np.ndarray

    def part(self, rows: np.ndarray | slice) -> "_Rows":
        return _Rows(self.choices[rows], self.flips[rows], self.weights[rows])


class _Ending:
    """The steps of a template from `cut` on, with the observables of each choice of their letters."""

    def __init__(self, task: UntwirledTask, template: Template, cut: int) -> None:
        self._task, self._template, self._cut = task, template, cut
        steps = [choices[0] for choices in template]
        self._outputs, self._measured = outputs_of(steps), sorted(step.pairs[0] for step in of_kind(steps, MEASURE))
        #: The pairs whose readout is still to come.
        self._unread = compared_at(steps, len(steps) - 1)
        counts = [1 if choices[0].kind == STORE else len(choices) for choices in template[cut:]]
        self._choices = np.indices(counts).reshape(len(counts), -1).T
        gates, letters = [], np.full((len(self._choices), len(self._measured)), Z)
        for choices, chosen in zip(template[cut:], self._choices.T, strict=True):
            if choices[0].kind == GATE:
                gates.append(np.array([step.coupling for step in choices], dtype=np.int32)[chosen])
            elif choices[0].kind == MEASURE:
                letters[:, self._measured.index(choices[0].pairs[0])] = np.array([step.letters[0] for step in choices])[
                    chosen
                ]
        in_order = np.array(gates, dtype=np.int32).reshape(len(gates), len(letters), 4).swapaxes(0, 1)
        self.strings, signs, gates_met = carried_back(in_order, self._measured, letters, self._outputs)
        self.factors = [signs * node.gate_damping**gates_met * self._readout_factors(node) for node in task.nodes]
        self.entries = self.strings[0].size * self.strings.shape[2]

    def _readout_factors(self, node: Node) -> np.ndarray:
        damping = 1 - 2 * _equal_error_bound(node)
        return reduce(np.kron, [np.array([1, damping if pair in self._unread else 1]) for pair in self._measured])

    def offer(
        self, front: Front, look_up: "_LookUp", endings: np.ndarray, lanes: np.ndarray, earlier: np.ndarray
    ) -> None:
        """Try these endings, each after its lane, whose choices are in `earlier`."""
        task = self._task
        waits = task.link is not None and task.link.latency > 0 and task.link.decays
        size = max(1, _ENTRIES // (self.entries * (self.strings.shape[1] if waits else 1)))
        for start in range(0, len(endings), size):
            own, own_lanes = endings[start : start + size], lanes[start : start + size]
            choices = np.column_stack([earlier[own_lanes], self._choices[own]])
            strings, alice, bob = self.strings[own], self.factors[ALICE][own], self.factors[BOB][own]
            no_flips = np.zeros((len(own), 0), dtype=np.intp)
            if not waits:
                expectations = look_up(strings[..., None], strings[..., None, :], own_lanes[:, None, None, None])
                weights = outcome_weights(expectations * alice[..., None] * bob[..., None, :])
                self._offer_with_flips(front, _Rows(choices, no_flips, weights))
                continue
            # Relaxation mixes a letter with I at each party by itself, so the outputs' whole tables are needed.
            of_alice, of_bob = np.s_[:, :, None, :, None], np.s_[:, None, :, None, :]
            tables = look_up(strings[of_alice], strings[of_bob], own_lanes[:, None, None, None, None])
            tables = tables * alice[of_alice] * bob[of_bob]
            for stored, expectations in self._after_last_wait(choices, tables):
                self._offer_with_flips(front, _Rows(stored, no_flips, outcome_weights(expectations)))

    def _after_last_wait(self, choices: np.ndarray, tables: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each way to store the outputs: all choices, and the expectations of the same string at both parties."""
        assert self._task.link is not None
        latest = {step.pairs[0]: position for position, (step, *_) in enumerate(self._template) if step.kind == STORE}
        positions = [latest[pair] for pair in self._outputs]
        still_open = [position for position in positions if position >= self._cut]
        decays = [
            [
                np.array(
                    [decay_matrix(store, party, node, self._task.link.latency) for store in self._template[position]]
                )
                for position in positions
            ]
            for party, node in enumerate(self._task.nodes)
        ]
        count, logicals, _, checks, _ = tables.shape
        for chosen in product(*(range(len(self._template[position])) for position in still_open)):
            stored = choices.copy()
            stored[:, still_open] = chosen
            alice, bob = (
                reduce(kron, [one[stored[:, position]] for one, position in zip(own, positions, strict=True)])
                for own in decays
            )
            both = (alice[..., None] * bob[..., None, :]).reshape(count, logicals, -1)
            yield stored, (both @ tables.reshape(count, logicals**2, -1)).reshape(count, logicals, checks, checks)

    def _offer_with_flips(self, front: Front, rows: _Rows) -> None:
        """Drop what the bound rules out. For the rest, try the flips of one more pair, or else the accept rules."""
        right, chances = right_and_chances(rows.weights)
        kept = np.flatnonzero(front.gain_test.passed_by(right, chances))
        if not len(kept):
            return
        rows, done, nodes = rows.part(kept), rows.flips.shape[1], self._task.nodes
        if done == len(self._unread) or not any(node.has_unequal_readout for node in nodes):
            front.offer(right[kept], chances[kept], partial(self._steps, rows))
            return
        place = self._measured.index(self._unread[done])
        for choice, flips in enumerate(ALL_FLIPS):
            alice, bob = (
                reduce(
                    kron,
                    [_further_errors(node, flip) if one == place else np.eye(2) for one in range(len(self._measured))],
                )
                for node, flip in zip(nodes, flips, strict=True)
            )
            weights = alice @ (rows.weights.reshape(-1, len(bob)) @ bob.T).reshape(rows.weights.shape)
            self._offer_with_flips(
                front, _Rows(rows.choices, np.column_stack([rows.flips, np.full(len(kept), choice)]), weights)
            )

    def _steps(self, rows: _Rows, row: int) -> tuple[Step, ...]:
        flips = {(pair,): ALL_FLIPS[choice] for pair, choice in zip(self._unread, rows.flips[row], strict=False)}
        steps = (choices[choice] for choices, choice in zip(self._template, rows.choices[row], strict=True))
        return tuple(
            replace(step, flips=flips[step.pairs]) if step.kind == MEASURE and step.pairs in flips else step
            for step in steps
        )


#: Gives the expectations of Alice's packed strings beside Bob's, in some lanes.
_LookUp = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def _in_block(
    beginning: Beginning, block: Block, alices: np.ndarray, bobs: np.ndarray, lanes: np.ndarray
) -> np.ndarray:
    _, side, count = block.tables.shape
    return block.tables.take(beginning.places(alices) * (side * count) + (beginning.places(bobs) * count + lanes))


def explore(
    task: UntwirledTask, templates: Sequence[Template], cut: int, front: Front, screened: bool = False
) -> Front:
    """Offer every choice of these templates to the front, and return it. The templates are alike before `cut`."""
    endings = [_Ending(task, template, cut) for template in templates]
    if task.link is None and not screened:
        assert all(step.kind == MAKE for step, *_ in templates[0][:cut]), "the endings must hold all the gates"
        raw = RawPairs(correlations(task.state.whole_matrix), cut)
        for ending in endings:
            every, no_choice = np.arange(len(ending.strings)), np.zeros((1, cut), dtype=np.intp)
            ending.offer(front, lambda alices, bobs, _: raw.expectations(alices, bobs), every, 0 * every, no_choice)
        return front
    beginning = Beginning(task, templates[0], cut)
    all_places = [beginning.places(ending.strings) for ending in endings]
    for block in beginning.blocks():
        for ending, places in zip(endings, all_places, strict=True):
            passed = np.full((len(places), len(block.choices)), not screened)
            if screened:
                from edp_catalog.untwirled.search.screen import screen

                alice, bob = ending.factors
                screen(
                    block.tables, places, alice / ending.entries, bob, *_last_wait_bound(task), *front.gain_test, passed
                )
            own, lanes = np.nonzero(passed)
            ending.offer(front, partial(_in_block, beginning, block), own, lanes, block.choices)
    return front
