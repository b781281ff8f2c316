"""Search for rounds of noisy circuits with one output each that reach a target error with few raw pairs.

Each round is fed with the outputs of the round before. First a library of good circuits is collected, from the Pareto
fronts on the raw pairs and on typical outputs of a round. The best repetition of a single circuit is the first plan to
beat. Then comes a beam search. Each round tries every circuit of the library on every state of the beam, with its
inputs rotated to suit that state. A new state stays in the beam if, in at least one of four measures of its error, it
beats every state of the same or a lower cost. So the result proves nothing.

A circuit has each pair made when it needs it. So a round adds its width less one to the memory: those are the pairs
that wait.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.couplings import schedule
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.distillation.iteration import FLOOR, reaches, with_rounding
from edp_catalog.distillation.noise import Noise
from edp_catalog.hardware import packed
from edp_catalog.hardware.compiled_evaluator import Workspace, new_workspace, run
from edp_catalog.hardware.packed import PAIRS, ROTATION_COUNT, copy, rotate
from edp_catalog.hardware.search import find
from edp_catalog.hardware.task import Task, front
from edp_catalog.plans.memory.stages import MAX_MEMORY, Code
from edp_catalog.runtime.compiling import kernel
from edp_catalog.runtime.progress import Progress
from edp_catalog.runtime.workers import local

#: Each round at least doubles the cost, and the search ends at 1e12 raw pairs.
MAX_ROUNDS = 40
#: States whose costs are within this factor compete with each other for a place in the beam.
_BAND = 1.08
#: Typical noises after a round: isotropic, with one error far likelier than the others, or with one far rarer.
_LEFT_BY_ROUNDS = ("werner", "x=1,y=1,z=30", "x=30,y=1,z=30")

#: A repetition is given up after this many rounds with no new least error. Three rounds can check each Pauli in turn.
_IDLE_ROUNDS = 3
#: Each circuit of the library is tried in each of the six rotations, both as it is and improved.
_VARIANTS = 2 * ROTATION_COUNT


class _Node(NamedTuple):
    """The packed circuits of some rounds, the output pairs that they keep for each raw pair, and their output state."""

    path: tuple[np.ndarray, ...]
    kept: float
    state: np.ndarray
    memory: int


class _Rounds(NamedTuple):
    """Some rounds as the search ends with them. `merit` is what they keep if they reach the target, and else minus
    their error, so higher is better.
    """

    path: tuple[np.ndarray, ...]
    merit: float


def _library(task: Task, progress: Progress) -> np.ndarray:
    """The packed circuits that the rounds choose from."""
    floor = max(task.hardware.gate_error, 1e-4)
    errors = dict.fromkeys([task.raw_error, *np.geomspace(max(min(task.raw_error, 0.2), floor), floor, 3).tolist()])
    inputs = [(task.noise, task.fidelity), *((Noise.parse(name), 1 - e) for name in _LEFT_BY_ROUNDS for e in errors)]
    labels: dict[str, None] = {}
    for done, (noise, fidelity) in enumerate(inputs):
        progress("collecting circuits", done, len(inputs))
        one = replace(task, noise=noise, fidelity=fidelity, by_size=True)
        # The full size is searched for the raw pairs, and for the best pairs, where the hardware's own errors dominate.
        whole = done == 0 or (noise.is_werner and done == len(errors))
        found = find(one if whole or one.quick else one.quick_part)
        for n in range(2, task.max_pairs + 1):
            labels |= dict.fromkeys(corner.circuit for corner in front([one for one in found if one.n == n]))
    circuits = [packed.from_protocol(Protocol.from_label(label), task.max_gates) for label in labels]
    return np.array(circuits, dtype=np.int64).reshape(-1, packed.FIRST_GATE + task.max_gates)


@kernel
def _evaluate_variants(
    workspace: Workspace, library: np.ndarray, trial: np.ndarray, circuits: np.ndarray, weights: np.ndarray
) -> None:
    """Evaluate each circuit in its six rotations, and also as improved from each by rotating one input at a time."""
    for row in range(len(circuits)):
        circuit, variant = circuits[row], row % _VARIANTS
        copy(library[row // _VARIANTS], circuit)
        for wire in range(circuit[PAIRS]):
            rotate(circuit, wire, variant % ROTATION_COUNT, 0)
        least = run(workspace, circuit)[0]
        if variant >= ROTATION_COUNT:
            for wire in range(circuit[PAIRS]):
                for which in range(1, ROTATION_COUNT):
                    copy(circuit, trial)
                    rotate(trial, wire, which, 0)
                    error = run(workspace, trial)[0]
                    if error < least * (1 - 1e-9):
                        least = error
                        copy(trial, circuit)
        run(workspace, circuit)
        for letter in range(4):
            weights[row, letter] = workspace.held[letter]


def _children(task: Task, library: np.ndarray, node: _Node) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every variant of every circuit as the next round: the circuits, the pairs that they keep, and their output
    states.
    """
    circuits = np.zeros((_VARIANTS * len(library), library.shape[1]), dtype=np.int64)
    weights = np.empty((len(circuits), 4))
    _evaluate_variants(
        new_workspace(node.state.tolist(), task.hardware, 1), library, circuits[0].copy(), circuits, weights
    )
    success = weights.sum(axis=1)
    return circuits, node.kept * success / circuits[:, PAIRS], weights / np.maximum(success, 1e-300)[:, None]


def _error_measures(states: np.ndarray) -> np.ndarray:
    """Four measures of the error of each state, each lower for a better one.

    The next round removes a biased error more easily, so three of the measures discount the likeliest Paulis.
    """
    likeliest, second, third = np.sort(states[:, 1:], axis=1)[:, ::-1].T
    rest = second + third
    return np.array(
        [likeliest + rest, likeliest**2 + rest, (likeliest + second) ** 2 + third, likeliest * second + third]
    )


def _widths(circuits: Iterable[np.ndarray]) -> np.ndarray:
    """The width of each circuit, which rotating its inputs does not change."""
    return np.array([schedule(packed.gates_of(one), int(one[PAIRS]), [0]).width for one in circuits], dtype=np.int64)


def _root(task: Task) -> _Node:
    return _Node(path=(), kept=1.0, state=np.array(task.raw), memory=1)


@dataclass(frozen=True, kw_only=True)
class _Generation:
    """All children of the beam. The rows hold the children of each parent in turn."""

    parents: list[_Node]
    circuits: np.ndarray
    kept: np.ndarray
    states: np.ndarray
    memories: np.ndarray

    def child(self, row: int) -> _Node:
        parent = self.parents[row // (len(self.circuits) // len(self.parents))]
        return _Node(
            path=(*parent.path, self.circuits[row].copy()),
            kept=float(self.kept[row]),
            state=self.states[row].copy(),
            memory=int(self.memories[row]),
        )


def _generation(task: Task, library: np.ndarray, widths: np.ndarray, parents: list[_Node]) -> _Generation:
    by_parent = list(local(_children, ((task, library, node) for node in parents)))
    circuits, kept, states = (np.concatenate(part) for part in zip(*by_parent, strict=True))
    memories = np.concatenate([node.memory + np.repeat(widths - 1, _VARIANTS) for node in parents])
    return _Generation(parents=parents, circuits=circuits, kept=kept, states=states, memories=memories)


def _improving(
    best_so_far: np.ndarray, qualities: np.ndarray, kept: np.ndarray, memory_levels: np.ndarray
) -> list[int]:
    """The children that improve on the best so far, which is updated.

    best_so_far[measure, memory level, band] is the best value with this memory or less, and at this cost or less.
    """
    bands, chosen = (-np.log(kept) / np.log(_BAND)).astype(int), set()
    cells = memory_levels * best_so_far.shape[2] + bands
    for quality, best in zip(qualities, best_so_far, strict=True):
        order = np.lexsort((quality, cells))
        for i in order[np.unique(cells[order], return_index=True)[1]]:
            if quality[i] < best[memory_levels[i], bands[i]] * (1 - 1e-3):
                beaten = best[memory_levels[i] :, bands[i] :]
                np.minimum(beaten, quality[i], out=beaten)
                chosen.add(int(i))
    return sorted(chosen)


def _beam(task: Task, library: np.ndarray, target: float, limit: int | None, progress: Progress) -> _Rounds:
    """Run the beam search.

    With a limit on the memory, a state competes only with the states that need no more memory.
    """
    beam, widths, most = [_root(task)], _widths(library), limit or MAX_MEMORY
    closest, winner = beam[0], _repeated(task, library, target, most)
    bands = int(-np.log(FLOOR) / np.log(_BAND)) + 1
    best_so_far = np.tile(_error_measures(closest.state[None])[:, None], (1, limit or 1, bands))
    for level in range(MAX_ROUNDS):
        progress("nesting rounds", level, level + 2)
        children = _generation(task, library, widths, beam)
        kept, qualities = np.where(children.memories <= most, children.kept, 0), _error_measures(children.states)
        alive = kept > max(winner.merit * (1 + 1e-9), FLOOR)
        if (done := alive & reaches(qualities[0], target)).any():
            best = children.child(int(np.argmax(np.where(done, kept, 0))))
            winner = _Rounds(best.path, best.kept)
        least = int(np.argmin(np.where(alive, qualities[0], np.inf)))
        if alive.any() and qualities[0, least] < closest.state[1:].sum() * (1 - 1e-4):
            closest = children.child(least)
        # Another round at least halves what is kept.
        going = np.flatnonzero((kept > 2 * max(winner.merit, FLOOR)) & (children.memories < most))
        memory_levels = children.memories[going] if limit else np.zeros_like(going)
        beam = [
            children.child(going[i]) for i in _improving(best_so_far, qualities[:, going], kept[going], memory_levels)
        ]
        if not beam:
            break
    return winner if winner.path else _Rounds(closest.path, -float(closest.state[1:].sum()))


def _stages(rounds: _Rounds) -> list[Code]:
    return [Code.of(packed.to_protocol(circuit, 1), int(circuit[PAIRS])) for circuit in rounds.path]


class Nesting:
    """The search for one target. Its library of circuits serves every memory."""

    def __init__(self, task: Task, target: float, progress: Progress) -> None:
        self._task, self._target, self._progress = task, target, progress
        self._library, self._has_narrow_circuits = _library(task, progress), False
        self._unlimited = _beam(task, self._library, target, None, progress) if len(self._library) else _Rounds((), 0)

    def within(self, memory: int) -> list[Code]:
        """The cheapest rounds found that reach the target in this memory, or else those with the least error."""
        task = self._task
        if 1 + (_widths(self._unlimited.path) - 1).sum() <= memory:
            return _stages(self._unlimited)
        if not self._has_narrow_circuits:
            narrow = [_library(replace(task, max_width=width), self._progress) for width in range(2, task.max_width)]
            self._library, self._has_narrow_circuits = np.unique(np.concatenate([self._library, *narrow]), axis=0), True
        return _stages(_beam(task, self._library, self._target, memory, self._progress))

    def repeated(self, memory: int) -> list[Code]:
        """The rounds of the best repeated circuit. There are none if no circuit reaches the target in that way."""
        return _stages(_repeated(self._task, self._library, self._target, memory)) if len(self._library) else []


@kernel
def _rotate_inputs(circuit: np.ndarray, which: int) -> None:
    """Rotate all inputs of a circuit. That is the same as rotating the output of the round before."""
    for wire in range(circuit[PAIRS]):
        rotate(circuit, wire, which, 0)


@kernel
def _cheapest_repetition(
    workspace: Workspace, circuits: np.ndarray, most_rounds: np.ndarray, target: float
) -> tuple[float, int, int, int]:
    """The most pairs that are kept at the target, with the circuit, the rotation of its output and the rounds that do
    it.
    """
    raw, best = workspace.raw.copy(), (FLOOR, 0, 0, 0)
    for c in range(len(circuits)):
        for output_rotation in range(ROTATION_COUNT):
            circuit, kept, least, idle_rounds = circuits[c].copy(), 1.0, np.inf, 0
            for letter in range(4):
                workspace.raw[letter] = raw[letter]
            for rounds in range(1, most_rounds[c] + 1):
                error, success = run(workspace, circuit)
                kept *= success / circuit[PAIRS]
                idle_rounds = 0 if error < least * (1 - 1e-3) else idle_rounds + 1
                if kept <= best[0] or idle_rounds == _IDLE_ROUNDS:
                    break
                if error <= target:
                    best = (kept, c, output_rotation, rounds)
                    break
                least = min(least, error)
                for letter in range(4):
                    workspace.raw[letter] = workspace.held[letter] / success
                _rotate_inputs(circuit, output_rotation)
    return best


def _repeated(task: Task, library: np.ndarray, target: float, memory: int) -> _Rounds:
    """The cheapest way to the target that repeats one circuit, which may end by rotating its output."""
    circuits, rows = np.unique(_children(task, library, _root(task))[0], axis=0, return_index=True)
    added = _widths(library)[rows // _VARIANTS] - 1
    most_rounds = np.minimum(MAX_ROUNDS, (memory - 1) // added)
    workspace = new_workspace(task.raw, task.hardware, 1)
    kept, which, output_rotation, rounds = _cheapest_repetition(workspace, circuits, most_rounds, with_rounding(target))
    if not rounds:
        return _Rounds((), 0.0)
    path = [circuits[which]]
    while len(path) < rounds:
        path.append(path[-1].copy())
        _rotate_inputs(path[-1], output_rotation)
    return _Rounds(tuple(path), kept)
