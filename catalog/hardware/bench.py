"""The compiled evaluator of packed circuits.

It keeps the probability of every error on the pairs that are held. A pair joins them at its first gate, and leaves when
it is measured after its last. Nothing is subtracted, so tiny errors keep their digits.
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
from edp_catalog.runtime.compiling import kernel, step

#: The most pairs that are held at once.
MAX_HELD = 7
_NOT_MADE = -1


class Bench(NamedTuple):
    k: int
    #: Whether the error that counts is that of the worst pair, not of the block.
    by_pair: bool
    depolarizing: float
    misreading: float
    raw: np.ndarray
    #: The weight of each packed error on the pairs that are held. A run leaves those of the accepted outputs here.
    held: np.ndarray
    #: By wire: its place in those errors, and the time of its last gate.
    place: np.ndarray
    last_gate: np.ndarray
    #: By letter pair: weights on their way through a gate.
    moved: np.ndarray


def new_bench(raw: list[float], hardware: Hardware, k: int, by_pair: bool = False) -> Bench:
    return Bench(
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


@step
def _make(bench: Bench, wire: int, pairs_held: int) -> None:
    """A raw pair takes the next place. The weights without an error there come last, since they are overwritten."""
    errors, bench.place[wire] = string_count(pairs_held), pairs_held
    for letter in range(3, -1, -1):
        for error in range(errors):
            bench.held[letter * errors + error] = bench.held[error] * bench.raw[letter]


@step
def on_places(letters: int, place_i: int, place_j: int) -> int:
    return placed(letter_at(letters, PLACE_OF_I), place_i) | placed(letter_at(letters, PLACE_OF_J), place_j)


@step
def _couple(bench: Bench, gate: int, pairs_held: int) -> None:
    """The gate permutes the errors on its two pairs, and a fault spreads their weight evenly."""
    i, on_i, j, on_j = unpack_gate(gate)
    place_i, place_j, held = bench.place[i], bench.place[j], bench.held
    own_bits = placed(LETTER_MASK, place_i) | placed(LETTER_MASK, place_j)
    # The error on all other pairs. An unsigned index spares the check for a negative one.
    others = 0
    while others < string_count(pairs_held):
        total = 0.0
        for letters in range(LETTER_PAIRS):
            weight = held[np.uint64(others | on_places(letters, place_i, place_j))]
            bench.moved[np.uint64(COUPLED[on_i, on_j, letters])] = weight
            total += weight
        scrambled = total * (bench.depolarizing / LETTER_PAIRS)
        for letters in range(LETTER_PAIRS):
            weight = (1 - bench.depolarizing) * bench.moved[letters] + scrambled
            held[np.uint64(others | on_places(letters, place_i, place_j))] = weight
        # Count on, with the carry passing through the gate's own bits.
        others = ((others | own_bits) + 1) & ~own_bits


@step
def _measure(bench: Bench, wire: int, letter: int, pairs_held: int, n: int) -> None:
    """Keep the runs in which the outcomes seem to agree, and close the gap that the pair leaves."""
    place, held = bench.place[wire], bench.held
    seen = X if letter == Z else Z
    for error in range(string_count(pairs_held - 1)):
        below = error & (string_count(place) - 1)
        before = np.uint64(((error - below) << LETTER_BITS) | below)
        agree = held[before] + held[before | np.uint64(placed(letter, place))]
        differ = held[before | np.uint64(placed(seen, place))] + held[before | np.uint64(placed(seen ^ letter, place))]
        held[error] = agree * (1 - bench.misreading) + differ * bench.misreading
    for other in range(n):
        if bench.place[other] > place:
            bench.place[other] -= 1


@step
def _figures(bench: Bench) -> tuple[float, float]:
    any_wrong = first_wrong = second_wrong = 0.0
    for error in range(1, string_count(bench.k)):
        any_wrong += bench.held[error]
        if letter_at(error, 0):
            first_wrong += bench.held[error]
        if letter_at(error, 1):
            second_wrong += bench.held[error]
    success = bench.held[0] + any_wrong
    wrong = max(first_wrong, second_wrong) if bench.by_pair else any_wrong
    return wrong / success if success > 0 else 1.0, success


@step
def run(bench: Bench, circuit: np.ndarray) -> tuple[float, float]:
    """The output's error and the success probability. In its own order it must hold MAX_HELD pairs at most."""
    n, pairs_held = circuit[PAIRS], 0
    for wire in range(n):
        bench.place[wire] = _NOT_MADE
    for time in range(circuit[GATES]):
        i, _, j, _ = unpack_gate(circuit[FIRST_GATE + time])
        bench.last_gate[i] = bench.last_gate[j] = time
    bench.held[0] = 1.0
    for time in range(circuit[GATES]):
        i, _, j, _ = unpack_gate(circuit[FIRST_GATE + time])
        for wire in (i, j):
            if bench.place[wire] == _NOT_MADE:
                _make(bench, wire, pairs_held)
                pairs_held += 1
        _couple(bench, circuit[FIRST_GATE + time], pairs_held)
        for wire in (i, j):
            if wire >= bench.k and bench.last_gate[wire] == time:
                _measure(bench, wire, letter_at(circuit[MEASURED], wire), pairs_held, n)
                pairs_held -= 1
    for output in range(bench.k):
        if bench.place[output] == _NOT_MADE:
            _make(bench, output, pairs_held)
            pairs_held += 1
    return _figures(bench)


@kernel
def run_all(bench: Bench, circuits: np.ndarray, errors: np.ndarray, successes: np.ndarray) -> None:
    for row in range(len(circuits)):
        errors[row], successes[row] = run(bench, circuits[row])
