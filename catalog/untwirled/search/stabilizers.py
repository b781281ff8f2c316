"""Search every stabilizer, for perfect gates. It needs no compiling.

Two encoders of one stabilizer differ by a Clifford on the outputs and by how the outcomes are labelled. That only
permutes the output errors and the pairs of outcomes, so any circuit for the stabilizer will do. The raw pairs are
alike, so one stabilizer will do for all that differ in the order of the pairs.

A breadth-first search lists them. It starts from the circuits with no gate, and puts every gate in front of each
circuit that gave a new stabilizer. So each stabilizer also gets a circuit with the fewest gates.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.letters import AXES
from edp_catalog.link.schedule import Step
from edp_catalog.untwirled.search.front import Front, Member
from edp_catalog.untwirled.search.operators import (
    GATE_LETTERS,
    Operators,
    RawPairs,
    carried_back,
    correlations,
    hadamard,
    right_and_chances,
    through_gate,
)
from edp_catalog.untwirled.search.task import LEAST_CHANCE, UntwirledTask
from edp_catalog.untwirled.search.templates import circuit_steps

#: So many stabilizers are put into every order at a time, and so many expectations are held at a time.
_CHUNK, _ENTRIES = 1024, 2**18


class Circuits(NamedTuple):
    """Circuits with equally many gates, whose outputs are the first k wires."""

    #: For each circuit: its gates (i, letter, j, letter), its measured letters, and its stabilizer's packed generators.
    gates: np.ndarray
    letters: np.ndarray
    generators: np.ndarray


def _keys(generators: np.ndarray, n: int) -> np.ndarray:
    """A number that is equal just for equal stabilizers: the rows of the reduced echelon form, side by side."""
    rows = [row.astype(np.uint16) for row in np.moveaxis(generators, -1, 0)]
    for pivot, other in permutations(range(len(rows)), 2):
        # Adding a row makes another smaller exactly if that one has the row's leading bit.
        rows[other] = np.minimum(rows[other], rows[other] ^ rows[pivot])
    for first, second in combinations(range(len(rows)), 2):
        rows[first], rows[second] = np.minimum(rows[first], rows[second]), np.maximum(rows[first], rows[second])
    return np.sum([row.astype(np.int64) << 2 * n * place for place, row in enumerate(rows)], axis=0)


def _is_among(keys: np.ndarray, sorted_keys: np.ndarray) -> np.ndarray:
    return np.asarray(sorted_keys[np.searchsorted(sorted_keys, keys) % len(sorted_keys)] == keys)


def _new_ones(generators: np.ndarray, n: int, reordered: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The index of the first stabilizer of each class that has not been seen, and the keys that are then seen."""
    keys, firsts = np.unique(_keys(generators, n), return_index=True)
    waiting, chosen, found = np.flatnonzero(~_is_among(keys, seen)), [np.zeros(0, dtype=np.intp)], [seen]
    while len(waiting):
        chunk = np.sort(firsts[waiting[np.argsort(firsts[waiting])[:_CHUNK]]])
        images = _keys(reordered[:, generators[chunk]], n)
        chosen.append(chunk[np.sort(np.unique(images.min(axis=0), return_index=True)[1])])
        found.append(np.sort(images, axis=None))
        waiting = waiting[~_is_among(keys[waiting], found[-1])]
    return np.concatenate(chosen), np.sort(np.concatenate(found))


def stabilizer_circuits(n: int, k: int, reorders: bool = True) -> Iterator[Circuits]:
    """One circuit for each stabilizer, by rising number of gates. With `reorders`, one for all orders of its pairs."""
    strings, orders = np.arange(4**n), list(permutations(range(n))) if reorders else [tuple(range(n))]
    reordered = np.array([sum((strings >> 2 * i & 3) << 2 * to for i, to in enumerate(order)) for order in orders])
    moves = np.array([(i, a, j, b) for i, j in combinations(range(n), 2) for a, b in GATE_LETTERS], dtype=np.int32)
    moved = np.array([through_gate(strings, move)[0] for move in moves], dtype=np.uint16)
    letters = np.array(list(product(AXES, repeat=n - k)), dtype=np.int32)
    generators, reordered = (letters << 2 * np.arange(k, n)).astype(np.uint16), reordered.astype(np.uint16)
    new, seen = _new_ones(generators, n, reordered, np.array([-1]))
    circuits = Circuits(np.zeros((len(new), 0, 4), dtype=np.int32), letters[new], generators[new])
    while len(circuits.gates):
        yield circuits
        generators = moved[:, circuits.generators].swapaxes(0, 1).reshape(-1, n - k)
        new, seen = _new_ones(generators, n, reordered, seen)
        parents, firsts = np.divmod(new, len(moves))
        gates = np.concatenate([moves[firsts, None], circuits.gates[parents]], axis=1)
        circuits = Circuits(gates, circuits.letters[parents], generators[new])


def _steps(gates: np.ndarray, letters: np.ndarray, k: int, row: int) -> tuple[Step, ...]:
    return circuit_steps(gates[row].tolist(), dict(enumerate(letters[row].tolist(), k)), k + letters.shape[1])


@cache
def _listed(n: int, k: int, reorders: bool) -> list[Circuits]:
    return list(stabilizer_circuits(n, k, reorders))


def _in_batches(task: UntwirledTask, reorders: bool = True) -> Iterator[tuple[int, np.ndarray, np.ndarray, Operators]]:
    """The stabilizers within the task's limits: their n, their gates, their measured letters and their observables."""
    for n in task.pair_counts:
        for circuits in _listed(n, task.k, reorders)[: task.max_gates + 1]:
            for start in range(0, len(circuits.gates), size := _ENTRIES // 4**n):
                gates, letters = circuits.gates[start : start + size], circuits.letters[start : start + size]
                yield n, gates, letters, carried_back(gates, range(task.k, n), letters, range(task.k))


def search_stabilizers(task: UntwirledTask, front: Front, reorders: bool = True) -> None:
    """Offer every stabilizer within the task's limits to the front."""
    table = correlations(task.state.whole_matrix)
    for n, gates, letters, (strings, signs, _) in _in_batches(task, reorders):
        expectations = RawPairs(table, n).expectations(strings[..., None], strings[..., None, :])
        readout = hadamard(n - task.k)
        right, chances = right_and_chances(expectations * signs[..., None] * signs[..., None, :], readout, readout)
        rows = np.flatnonzero(front.gain_test.passed_by(right, chances))
        front.offer(right[rows], chances[rows], partial(_steps, gates[rows], letters[rows], task.k))


def twirled_front(task: UntwirledTask) -> list[Member]:
    """The front of the same stabilizers on twirled pairs, if they accept only what perfect pairs give."""
    errors, front = np.array(task.state.qubit_noise.state(task.state.fidelity)), Front(task.beating_raw_pairs)
    table = np.diag([1, *(2 * (errors[0] + errors[1:]) - 1)])
    for n, gates, letters, (strings, _, _) in _in_batches(task):
        agreeing = RawPairs(table, n).expectations(strings, strings).mean(axis=2)
        rows = np.flatnonzero(agreeing[:, 0] > LEAST_CHANCE)
        # All accepted outcomes count as one here.
        right, chances = agreeing[rows].mean(axis=1, keepdims=True), agreeing[rows, :1]
        front.offer(right, chances, partial(_steps, gates[rows], letters[rows], task.k))
    return [replace(member, accepted=()) for member in front.members]
