"""The compiled evaluator of packed circuits, which the annealing calls millions of times.

It keeps the probability of every Pauli error on the pairs that are held. A pair joins them at its first gate, and
leaves when it is measured after its last gate. Nothing is ever subtracted, so tiny errors keep their digits.
"""

from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.letters import X, Z
from edp_catalog.algebra.packed_letters import LETTER_BITS, LETTER_MASK, letter_at, placed, string_count
from edp_catalog.device.hardware import Hardware
from edp_catalog.hardware.packed import (
    COUPLED,
    FIRST_GATE,
    GATES,
    LETTER_PAIRS,
    MAX_WIRES,
    MEASURED,
    PAIRS,
    PLACE_OF_I,
    PLACE_OF_J,
    unpack_gate,
)
from edp_catalog.runtime.compiling import inlined, kernel

#: The most pairs that are held at once.
MAX_HELD = 7
_NOT_MADE = -1


class Workspace(NamedTuple):
    """The input and the hardware, and the arrays that an evaluation works in."""

    k: int
    #: Whether the error that counts is that of the worst output pair, and not that of the block.
    by_pair: bool
    depolarizing: float
    misreading: float
    raw: np.ndarray
    #: The probability of each packed error on the held pairs. After a run, these are the accepted outputs.
    held: np.ndarray
    #: For each wire: its place in those packed errors, and the time of its last gate.
    place: np.ndarray
    last_gate: np.ndarray
    #: Scratch space for the 16 probabilities of the errors on a gate's two pairs.
    moved: np.ndarray


def new_workspace(raw: list[float], hardware: Hardware, k: int, by_pair: bool = False) -> Workspace:
    return Workspace(
        k=k,
        by_pair=by_pair,
        depolarizing=hardware.depolarizing,
        misreading=hardware.misreading,
        raw=np.array(raw),
        held=np.empty(4**MAX_HELD),
        place=np.zeros(MAX_WIRES, dtype=np.int64),
        last_gate=np.zeros(MAX_WIRES, dtype=np.int64),
        moved=np.empty(LETTER_PAIRS),
    )


@inlined
def _make(workspace: Workspace, wire: int, pairs_held: int) -> None:
    """Add a raw pair at the next place.

    The entries with no error there are written last, since they overwrite the input.
    """
    errors, workspace.place[wire] = string_count(pairs_held), pairs_held
    for letter in range(3, -1, -1):
        for error in range(errors):
            workspace.held[letter * errors + error] = workspace.held[error] * workspace.raw[letter]


@inlined
def on_places(letters: int, place_i: int, place_j: int) -> int:
    """Move the two letters of a gate to the places of its pairs in a packed error."""
    return placed(letter_at(letters, PLACE_OF_I), place_i) | placed(letter_at(letters, PLACE_OF_J), place_j)


@inlined
def _couple(workspace: Workspace, gate: int, pairs_held: int) -> None:
    """Apply a gate. It permutes the errors on its two pairs, and a fault spreads their probability evenly."""
    i, on_i, j, on_j = unpack_gate(gate)
    place_i, place_j, held = workspace.place[i], workspace.place[j], workspace.held
    own_bits = placed(LETTER_MASK, place_i) | placed(LETTER_MASK, place_j)
    # `others` runs through the errors on all other pairs. An unsigned index spares the check for a negative one.
    others = 0
    while others < string_count(pairs_held):
        total = 0.0
        for letters in range(LETTER_PAIRS):
            weight = held[np.uint64(others | on_places(letters, place_i, place_j))]
            workspace.moved[np.uint64(COUPLED[on_i, on_j, letters])] = weight
            total += weight
        depolarized = total * (workspace.depolarizing / LETTER_PAIRS)
        for letters in range(LETTER_PAIRS):
            weight = (1 - workspace.depolarizing) * workspace.moved[letters] + depolarized
            held[np.uint64(others | on_places(letters, place_i, place_j))] = weight
        # Add one, and let the carry pass through the gate's own bits.
        others = ((others | own_bits) + 1) & ~own_bits


@inlined
def _measure(workspace: Workspace, wire: int, letter: int, pairs_held: int, n: int) -> None:
    """Keep the runs in which the two outcomes are read as equal, and close the gap that the measured pair leaves."""
    place, held = workspace.place[wire], workspace.held
    seen = X if letter == Z else Z
    for error in range(string_count(pairs_held - 1)):
        below = error & (string_count(place) - 1)
        before = np.uint64(((error - below) << LETTER_BITS) | below)
        agree = held[before] + held[before | np.uint64(placed(letter, place))]
        differ = held[before | np.uint64(placed(seen, place))] + held[before | np.uint64(placed(seen ^ letter, place))]
        held[error] = agree * (1 - workspace.misreading) + differ * workspace.misreading
    for other in range(n):
        if workspace.place[other] > place:
            workspace.place[other] -= 1


@inlined
def _figures(workspace: Workspace) -> tuple[float, float]:
    any_wrong = first_wrong = second_wrong = 0.0
    for error in range(1, string_count(workspace.k)):
        any_wrong += workspace.held[error]
        if letter_at(error, 0):
            first_wrong += workspace.held[error]
        if letter_at(error, 1):
            second_wrong += workspace.held[error]
    success = workspace.held[0] + any_wrong
    wrong = max(first_wrong, second_wrong) if workspace.by_pair else any_wrong
    return wrong / success if success > 0 else 1.0, success


@inlined
def run(workspace: Workspace, circuit: np.ndarray) -> tuple[float, float]:
    """The output error and the success probability of a circuit, which must hold at most MAX_HELD pairs at once."""
    n, pairs_held = circuit[PAIRS], 0
    for wire in range(n):
        workspace.place[wire] = _NOT_MADE
    for time in range(circuit[GATES]):
        i, _, j, _ = unpack_gate(circuit[FIRST_GATE + time])
        workspace.last_gate[i] = workspace.last_gate[j] = time
    workspace.held[0] = 1.0
    for time in range(circuit[GATES]):
        i, _, j, _ = unpack_gate(circuit[FIRST_GATE + time])
        for wire in (i, j):
            if workspace.place[wire] == _NOT_MADE:
                _make(workspace, wire, pairs_held)
                pairs_held += 1
        _couple(workspace, circuit[FIRST_GATE + time], pairs_held)
        for wire in (i, j):
            if wire >= workspace.k and workspace.last_gate[wire] == time:
                _measure(workspace, wire, letter_at(circuit[MEASURED], wire), pairs_held, n)
                pairs_held -= 1
    for output in range(workspace.k):
        if workspace.place[output] == _NOT_MADE:
            _make(workspace, output, pairs_held)
            pairs_held += 1
    return _figures(workspace)


@kernel
def run_all(workspace: Workspace, circuits: np.ndarray, errors: np.ndarray, successes: np.ndarray) -> None:
    for row in range(len(circuits)):
        errors[row], successes[row] = run(workspace, circuits[row])
