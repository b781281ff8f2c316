"""Try every choice of some templates for a front, by joining each of their beginnings with each of their endings.

How the outputs are stored during the last comparison is chosen last, and only for the protocols that the screen lets
through. The screen has a bound for that wait instead.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce
from itertools import product
from math import exp

import numpy as np

from edp_catalog.algebra.letters import Z
from edp_catalog.device.node import ALICE, BOB
from edp_catalog.link.schedule import GATE, MAKE, MEASURE, STORE, Step
from edp_catalog.untwirled.search.front import Front
from edp_catalog.untwirled.search.operators import (
    RawPairs,
    carried_back,
    correlations,
    hadamard,
    kron,
    right_and_chances,
)
from edp_catalog.untwirled.search.tables import Beginning, Block, decay_matrix, misreading
from edp_catalog.untwirled.search.task import UntwirledTask
from edp_catalog.untwirled.search.templates import Template, compared_at, of_kind, outputs_of

#: About so many expectations are held at a time.
_ENTRIES = 2**18

#: Gives the expectations of Alice's packed strings beside Bob's, in some lanes.
LookUp = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def _last_wait_bound(task: UntwirledTask) -> tuple[float, float]:
    """A slope and an offset such that the last wait turns a fidelity F into at most slope·F + offset.

    Its twirled part leaves a right output right with one chance, and mends a wrong one with at most another. The drift
    towards |0⟩ adds at most (1 − e^(−latency/T1))/2 for each qubit.
    """
    latency = task.link.latency if task.link else 0.0
    along, across = (exp(-latency * sum(1 / getattr(node, name) for node in task.nodes)) for name in ("t1", "t2"))
    stays_right, is_mended = (1 + along + 2 * across) / 4, max(1 + along - 2 * across, 1 - along) / 4
    others, drift = stays_right ** (task.k - 1), sum(1 - exp(-latency / node.t1) for node in task.nodes) / 2
    return others * (stays_right - is_mended), others * is_mended + task.k * drift


class _Ending:
    """The steps of a template from `cut` on, with the observables of each choice of their letters and flips."""

    def __init__(self, task: UntwirledTask, template: Template, cut: int) -> None:
        self._task, self._template, self._cut = task, template, cut
        steps = [choices[0] for choices in template]
        self._outputs, measured = outputs_of(steps), sorted(step.pairs[0] for step in of_kind(steps, MEASURE))
        counts = [1 if choices[0].kind == STORE else len(choices) for choices in template[cut:]]
        self._choices = np.indices(counts).reshape(len(counts), -1).T
        # For a pair that the beginning has measured, Z stands for its letter, and any flip is in the table.
        gates, letters = [], np.full((len(self._choices), len(measured)), Z)
        flips = np.zeros((2, *letters.shape), dtype=np.intp)
        for choices, chosen in zip(template[cut:], self._choices.T, strict=True):
            if choices[0].kind == GATE:
                gates.append(np.array([step.coupling for step in choices], dtype=np.int32)[chosen])
            elif choices[0].kind == MEASURE:
                own = np.array([(*step.letters, *step.flips) for step in choices])[chosen].T
                letters[:, measured.index(choices[0].pairs[0])], flips[..., measured.index(choices[0].pairs[0])] = (
                    own[0],
                    own[1:],
                )
        in_order = np.array(gates, dtype=np.int32).reshape(len(gates), len(letters), 4).swapaxes(0, 1)
        self.strings, signs, gates_met = carried_back(in_order, measured, letters, self._outputs)
        flip_signs = np.sign(hadamard(len(measured)))[flips @ 2 ** np.arange(len(measured))[::-1]]
        #: For each party, the factor of each observable.
        self.factors = [
            signs * own[:, None] * node.gate_damping**gates_met
            for own, node in zip(flip_signs, task.nodes, strict=True)
        ]
        #: For each party and each measured pair, the matrix that turns the expectations of I and Z into chances.
        not_yet_compared = compared_at(steps, len(steps) - 1)
        self._readouts = [
            [misreading(node) @ hadamard(1) if pair in not_yet_compared else hadamard(1) for pair in measured]
            for node in task.nodes
        ]
        self._waits = task.link is not None and task.link.latency > 0 and task.link.decays

    def screened(self, block: Block, places: np.ndarray, front: Front) -> np.ndarray:
        """For each ending and each lane, whether it may enter the front."""
        from edp_catalog.untwirled.search.screen import screen

        by_bit = [hadamard(1)] * 2 * len(self._outputs) + self._readouts[ALICE] + self._readouts[BOB]
        readouts = np.array([matrix[0] for matrix in by_bit])
        passed = np.zeros((len(places), len(block.choices)), dtype=np.bool_)
        # With a last wait, the order of the outcomes is not known yet. The screen then gets no corners to check it by.
        corners = np.zeros((2, 0)) if self._waits else front.corners
        (alice, bob), (slope, offset) = self.factors, _last_wait_bound(self._task)
        screen(block.tables, places, alice, bob, readouts, slope, offset, *front.gain_test, corners, passed)
        return passed

    def offer(self, front: Front, look_up: LookUp, endings: np.ndarray, lanes: np.ndarray, earlier: np.ndarray) -> None:
        """Try these endings, each after its lane, whose choices are in `earlier`."""
        _, logicals, checks = self.strings.shape
        size, readouts = (
            max(1, _ENTRIES // (logicals * checks) ** 2 * (1 if self._waits else logicals)),
            [reduce(kron, own) for own in self._readouts],
        )
        # Relaxation mixes a letter with I at each party by itself, so a last wait needs the outputs' whole tables.
        of_alice, of_bob = (
            (np.s_[:, :, None, :, None], np.s_[:, None, :, None, :])
            if self._waits
            else (np.s_[..., None], np.s_[..., None, :])
        )
        for start in range(0, len(endings), size):
            own, own_lanes = endings[start : start + size], lanes[start : start + size]
            choices, strings = np.column_stack([earlier[own_lanes], self._choices[own]]), self.strings[own]
            tables = look_up(
                strings[of_alice], strings[of_bob], own_lanes.reshape(-1, *[1] * (4 if self._waits else 3))
            )
            tables = tables * self.factors[ALICE][own][of_alice] * self.factors[BOB][own][of_bob]
            for all_choices, expectations in (
                self._after_last_wait(choices, tables) if self._waits else [(choices, tables)]
            ):
                right, chances = right_and_chances(expectations, *readouts)
                kept = np.flatnonzero(front.gain_test.passed_by(right, chances))
                front.offer(right[kept], chances[kept], partial(self._steps, all_choices[kept]))

    def _after_last_wait(self, choices: np.ndarray, tables: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each way to store the outputs: all choices, and the expectations of the same string at both parties."""
        assert self._task.link is not None
        latest = {step.pairs[0]: position for position, (step, *_) in enumerate(self._template) if step.kind == STORE}
        positions, latency = [latest[pair] for pair in self._outputs], self._task.link.latency
        still_open = [position for position in positions if position >= self._cut]
        decays = [
            {
                one: np.array([decay_matrix(store, party, node, latency) for store in self._template[one]])
                for one in positions
            }
            for party, node in enumerate(self._task.nodes)
        ]
        count, logicals, _, checks, _ = tables.shape
        for chosen in product(*(range(len(self._template[position])) for position in still_open)):
            stored = choices.copy()
            stored[:, still_open] = chosen
            alice, bob = (reduce(kron, [own[one][stored[:, one]] for one in positions]) for own in decays)
            at_alice = (alice @ tables.reshape(count, logicals, -1)).reshape(count, logicals, logicals, -1)
            yield stored, (bob[:, :, None, :] @ at_alice).reshape(count, logicals, checks, checks)

    def _steps(self, all_choices: np.ndarray, row: int) -> tuple[Step, ...]:
        return tuple(choices[choice] for choices, choice in zip(self._template, all_choices[row], strict=True))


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
            passed = ending.screened(block, places, front) if screened else np.ones((len(places), len(block.choices)))
            own, lanes = np.nonzero(passed)
            ending.offer(front, partial(_in_block, beginning, block), own, lanes, block.choices)
    return front
