"""Rounds of noisy circuits, each fed with the outputs of the one before, to reach an error with few raw pairs.

A library of good circuits is searched once. Each round then tries every one of them, with its inputs turned to suit
the pairs at hand. The rounds that are worth going on from form a beam, so the result proves nothing.

A circuit has each pair made when it needs it. So a round adds its width less one to the memory: the pairs that wait.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.couplings import schedule
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.distillation.evaluation import Step
from edp_catalog.distillation.iteration import FLOOR, reaches, with_rounding
from edp_catalog.distillation.noise import Noise
from edp_catalog.hardware import packed
from edp_catalog.hardware.bench import Bench, new_bench, run
from edp_catalog.hardware.outcome import noisy_step
from edp_catalog.hardware.packed import PAIRS, TURN_COUNT, copy, turn
from edp_catalog.hardware.search import find
from edp_catalog.hardware.task import Task, front
from edp_catalog.plans.memory.stages import MAX_MEMORY
from edp_catalog.runtime.compiling import kernel
from edp_catalog.runtime.progress import Progress
from edp_catalog.runtime.workers import local

#: Each round at least doubles the cost, which ends at 1e12 raw pairs.
MAX_ROUNDS = 40
#: Of the states whose costs are within this factor, the best few go on.
_BAND = 1.08
#: A round leaves pairs like these: with one error far likelier than the others, or one far rarer.
_LEFT_BY_ROUNDS = ("werner", "x=1,y=1,z=30", "x=30,y=1,z=30")

#: A repetition is given up after so many rounds with no new least error. Three rounds can check each letter in turn.
_IDLE_ROUNDS = 3
#: Each circuit of the library is tried in every rotation, as it is and improved.
_VARIANTS = 2 * TURN_COUNT


class _Node(NamedTuple):
    path: tuple[np.ndarray, ...]
    kept: float
    state: np.ndarray
    memory: int


@dataclass(frozen=True)
class Nesting:
    steps: tuple[Step, ...]
    #: The most pairs held at once, up to each step.
    memories: tuple[int, ...]
    #: If not, the steps are those with the least error that was found.
    reached: bool
    #: Output pairs per raw pair with the best single circuit, repeated; 0 if none of those that were met gets there.
    repeated: float


def _library(task: Task, progress: Progress) -> np.ndarray:
    floor = max(task.hardware.gate_error, 1e-4)
    errors = dict.fromkeys([task.raw_error, *np.geomspace(max(min(task.raw_error, 0.2), floor), floor, 3).tolist()])
    inputs = [(task.noise, task.fidelity), *((Noise.parse(name), 1 - e) for name in _LEFT_BY_ROUNDS for e in errors)]
    labels: dict[str, None] = {}
    for done, (noise, fidelity) in enumerate(inputs):
        progress("collecting circuits", done, len(inputs))
        one = replace(task, noise=noise, fidelity=fidelity, by_size=True)
        # The full size is searched for the raw pairs, and for the cleanest ones, where the hardware's floor shows.
        whole = done == 0 or (noise.is_werner and done == len(errors))
        found = find(one if whole or one.quick else one.quick_part)
        for n in range(2, task.max_pairs + 1):
            labels |= dict.fromkeys(corner.circuit for corner in front([one for one in found if one.n == n]))
    circuits = [packed.from_protocol(Protocol.from_label(label), task.max_gates) for label in labels]
    return np.array(circuits, dtype=np.int64).reshape(-1, packed.FIRST_GATE + task.max_gates)


@kernel
def _suit(bench: Bench, library: np.ndarray, trial: np.ndarray, circuits: np.ndarray, weights: np.ndarray) -> None:
    """Each circuit in its six rotations, and as improved from each by turning one input at a time."""
    for row in range(len(circuits)):
        circuit, variant = circuits[row], row % _VARIANTS
        copy(library[row // _VARIANTS], circuit)
        for wire in range(circuit[PAIRS]):
            turn(circuit, wire, variant % TURN_COUNT, 0)
        least = run(bench, circuit)[0]
        if variant >= TURN_COUNT:
            for wire in range(circuit[PAIRS]):
                for which in range(1, TURN_COUNT):
                    copy(circuit, trial)
                    turn(trial, wire, which, 0)
                    error = run(bench, trial)[0]
                    if error < least * (1 - 1e-9):
                        least = error
                        copy(trial, circuit)
        run(bench, circuit)
        for letter in range(4):
            weights[row, letter] = bench.held[letter]


def _children(task: Task, library: np.ndarray, node: _Node) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    circuits = np.zeros((_VARIANTS * len(library), library.shape[1]), dtype=np.int64)
    weights = np.empty((len(circuits), 4))
    _suit(new_bench(node.state.tolist(), task.hardware, 1), library, circuits[0].copy(), circuits, weights)
    success = weights.sum(axis=1)
    return circuits, node.kept * success / circuits[:, PAIRS], weights / np.maximum(success, 1e-300)[:, None]


def _qualities(states: np.ndarray) -> np.ndarray:
    """Lower is better. The more lopsided a pair is, the more the next round can make of it."""
    likeliest, second, third = np.sort(states[:, 1:], axis=1)[:, ::-1].T
    rest = second + third
    return np.array(
        [likeliest + rest, likeliest**2 + rest, (likeliest + second) ** 2 + third, likeliest * second + third]
    )


def _widths(circuits: Iterable[np.ndarray]) -> np.ndarray:
    """Turning a circuit's inputs does not change it."""
    return np.array([schedule(packed.gates_of(one), int(one[PAIRS]), [0]).width for one in circuits], dtype=np.int64)


def _root(task: Task) -> _Node:
    return _Node(path=(), kept=1.0, state=np.array(task.raw), memory=1)


@dataclass(frozen=True, kw_only=True)
class _Generation:
    """The rows hold the children of each parent in turn."""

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
    broods = list(local(_children, ((task, library, node) for node in parents)))
    circuits, kept, states = (np.concatenate(part) for part in zip(*broods, strict=True))
    memories = np.concatenate([node.memory + np.repeat(widths - 1, _VARIANTS) for node in parents])
    return _Generation(parents=parents, circuits=circuits, kept=kept, states=states, memories=memories)


def _record_breakers(records: np.ndarray, qualities: np.ndarray, kept: np.ndarray, shelves: np.ndarray) -> list[int]:
    """records[quality, shelf, band] is the best so far on this shelf or a lower one, at this cost or less."""
    bands, chosen = (-np.log(kept) / np.log(_BAND)).astype(int), set()
    cells = shelves * records.shape[2] + bands
    for quality, record in zip(qualities, records, strict=True):
        order = np.lexsort((quality, cells))
        for i in order[np.unique(cells[order], return_index=True)[1]]:
            if quality[i] < record[shelves[i], bands[i]] * (1 - 1e-3):
                beaten = record[shelves[i] :, bands[i] :]
                np.minimum(beaten, quality[i], out=beaten)
                chosen.add(int(i))
    return sorted(chosen)


def _beam(task: Task, library: np.ndarray, target: float, limit: int | None, progress: Progress) -> Nesting:
    """With a limit on the memory, a state competes only with those that need no more."""
    beam, widths, most = [_root(task)], _widths(library), limit or MAX_MEMORY
    closest, repeated = beam[0], _repeated(task, library, target, most) if len(library) else None
    winner = repeated
    bands = int(-np.log(FLOOR) / np.log(_BAND)) + 1
    records = np.tile(_qualities(closest.state[None])[:, None], (1, limit or 1, bands))
    for level in range(MAX_ROUNDS if len(library) else 0):
        progress("nesting rounds", level, level + 2)
        young = _generation(task, library, widths, beam)
        kept, qualities = np.where(young.memories <= most, young.kept, 0), _qualities(young.states)
        alive = kept > (winner.kept * (1 + 1e-9) if winner else FLOOR)
        if (done := alive & reaches(qualities[0], target)).any():
            winner = young.child(int(np.argmax(np.where(done, kept, 0))))
        least = int(np.argmin(np.where(alive, qualities[0], np.inf)))
        if alive.any() and qualities[0, least] < closest.state[1:].sum() * (1 - 1e-4):
            closest = young.child(least)
        # Another round at least halves what is kept.
        going = np.flatnonzero((kept > (2 * winner.kept if winner else 2 * FLOOR)) & (young.memories < most))
        shelves = young.memories[going] if limit else np.zeros_like(going)
        beam = [young.child(going[i]) for i in _record_breakers(records, qualities[:, going], kept[going], shelves)]
        if not beam:
            break
    path = (winner or closest).path
    return Nesting(
        steps=_walked(task, path),
        memories=tuple((1 + np.cumsum(_widths(path) - 1)).tolist()),
        reached=winner is not None,
        repeated=repeated.kept if repeated else 0.0,
    )


def _merit(nesting: Nesting) -> float:
    """Positive only where the target is reached."""
    if not nesting.steps:
        return -1.0
    return nesting.steps[-1].kept if nesting.reached else -nesting.steps[-1].output_error


def nest(task: Task, target: float, limit: int | None, progress: Progress) -> Nesting:
    library = _library(task, progress)
    free = _beam(task, library, target, None, progress)
    if limit is None or not free.steps:
        return free
    narrower = [_library(replace(task, max_width=width), progress) for width in range(2, task.max_width)]
    library = np.unique(np.concatenate([library, *narrower]), axis=0)
    # More memory than the free plan takes would only widen the beam.
    limited = _beam(task, library, target, min(limit, free.memories[-1]), progress)
    best = limited if free.memories[-1] > limit else max(free, limited, key=_merit)
    repeated = _repeated(task, library, target, limit)
    return replace(best, repeated=repeated.kept if repeated else 0.0)


@kernel
def _turn_inputs(circuit: np.ndarray, which: int) -> None:
    """Turning the output of every round is the same as turning all inputs of the next, once more each time."""
    for wire in range(circuit[PAIRS]):
        turn(circuit, wire, which, 0)


@kernel
def _cheapest_repetition(
    bench: Bench, circuits: np.ndarray, most_rounds: np.ndarray, target: float
) -> tuple[float, int, int, int]:
    """The most pairs kept at the target, by which circuit, with which turn of its output, and in how many rounds."""
    raw, best = bench.raw.copy(), (FLOOR, 0, 0, 0)
    for c in range(len(circuits)):
        for output_turn in range(TURN_COUNT):
            circuit, kept, least, idle_rounds = circuits[c].copy(), 1.0, np.inf, 0
            for letter in range(4):
                bench.raw[letter] = raw[letter]
            for rounds in range(1, most_rounds[c] + 1):
                error, success = run(bench, circuit)
                kept *= success / circuit[PAIRS]
                idle_rounds = 0 if error < least * (1 - 1e-3) else idle_rounds + 1
                if kept <= best[0] or idle_rounds == _IDLE_ROUNDS:
                    break
                if error <= target:
                    best = (kept, c, output_turn, rounds)
                    break
                least = min(least, error)
                for letter in range(4):
                    bench.raw[letter] = bench.held[letter] / success
                _turn_inputs(circuit, output_turn)
    return best


def _repeated(task: Task, library: np.ndarray, target: float, memory: int) -> _Node | None:
    """The cheapest way to the target that uses one circuit throughout, which may end by turning its output."""
    circuits, rows = np.unique(_children(task, library, _root(task))[0], axis=0, return_index=True)
    added = _widths(library)[rows // _VARIANTS] - 1
    most_rounds = np.minimum(MAX_ROUNDS, (memory - 1) // added)
    bench = new_bench(task.raw, task.hardware, 1)
    kept, which, output_turn, rounds = _cheapest_repetition(bench, circuits, most_rounds, with_rounding(target))
    if not rounds:
        return None
    path = [circuits[which]]
    while len(path) < rounds:
        path.append(path[-1].copy())
        _turn_inputs(path[-1], output_turn)
    state = _walked(task, tuple(path))[-1].feed(1, "joint")[0]
    return _Node(path=tuple(path), kept=kept, state=state, memory=1 + rounds * int(added[which]))


def _walked(task: Task, path: tuple[np.ndarray, ...]) -> tuple[Step, ...]:
    """The rounds again, by the plain evaluator."""
    state, kept, steps = np.array(task.raw), 1.0, []
    for circuit in path:
        protocol = packed.to_protocol(circuit, 1)
        step = noisy_step(protocol, [state] * protocol.n, task.hardware, kept)
        assert step
        steps.append(step)
        state, kept = step.feed(1, "joint")[0], step.kept
    return tuple(steps)
