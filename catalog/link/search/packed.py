"""A schedule as a row of integers, for the compiled searches.

The row holds its size, its numbers of pairs and of steps, the measured Paulis, and then each step. As in a packed
circuit, the outputs are the first k wires and a set of wires is a bit mask. A step makes a pair, is a gate, or
compares. A wire that is no output is measured after its last step. A step also holds the axis along which each of its
wires is stored afterwards, or I where that does not matter.
"""

import numpy as np

from edp_catalog.algebra.letters import IDENTITY, Z
from edp_catalog.algebra.packed_letters import LETTER_BITS, letter_at, placed
from edp_catalog.hardware.packed import GATE_BITS, PLACE_OF_I, PLACE_OF_J, letter_pair, pack_gate, unpack_gate
from edp_catalog.link import schedule
from edp_catalog.link.schedule import Schedule, Step
from edp_catalog.runtime.compiling import inlined, plain

SIZE, PAIRS, STEPS, MEASURED, FIRST_STEP = range(5)
MAKE, GATE, COMPARE = range(1, 4)
#: From its highest bits down, a step holds its kind, its two axes, and a packed gate. The gate of a `make` has its wire
#: twice.
_KIND_SHIFT = GATE_BITS + 2 * LETTER_BITS
COMPARISON = COMPARE << _KIND_SHIFT
#: A schedule's size is one number, whose digits in this base are its pairs, gates, width and steps.
_SIZE_BASE = 256


def room_for(pairs: int, gates: int) -> int:
    """The length of a row. Each pair but one may have a comparison of its own, and the last may compare nothing."""
    return FIRST_STEP + 2 * pairs + gates + 1


@inlined
def pack_step(kind: int, gate: int, axis_i: int, axis_j: int) -> int:
    return (kind << _KIND_SHIFT) | (letter_pair(axis_i, axis_j) << GATE_BITS) | gate


@inlined
def pack_make(wire: int, axis: int) -> int:
    return pack_step(MAKE, pack_gate(wire, IDENTITY, wire, IDENTITY), axis, axis)


@inlined
def kind_of(packed: int) -> int:
    return packed >> _KIND_SHIFT


@inlined
def gate_of(packed: int) -> int:
    return packed & ((1 << GATE_BITS) - 1)


@inlined
def axes_of(packed: int) -> tuple[int, int]:
    return letter_at(packed >> GATE_BITS, PLACE_OF_I), letter_at(packed >> GATE_BITS, PLACE_OF_J)


@inlined
def with_letter(string: int, place: int, letter: int) -> int:
    return string ^ placed(letter_at(string, place) ^ letter, place)


@inlined
def size_of(pairs: int, gates: int, width: int, steps: int) -> int:
    return ((pairs * _SIZE_BASE + gates) * _SIZE_BASE + width) * _SIZE_BASE + steps


@inlined
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for column in range(FIRST_STEP + source[STEPS]):
        target[column] = source[column]


def _unpacked(packed: int) -> tuple[int, list[tuple[int, int, int]]]:
    """A step's kind, and each of its wires with its letter and its axis."""
    kind, (i, on_i, j, on_j) = plain(kind_of)(packed), plain(unpack_gate)(plain(gate_of)(packed))
    axis_i, axis_j = (plain(letter_at)(packed >> GATE_BITS, place) for place in (PLACE_OF_I, PLACE_OF_J))
    return kind, {MAKE: [(i, on_i, axis_i)], GATE: [(i, on_i, axis_i), (j, on_j, axis_j)], COMPARE: []}[kind]


def wires_in_order(row: np.ndarray) -> list[int]:
    """The wire of each pair of the schedule."""
    steps = map(_unpacked, row[FIRST_STEP : FIRST_STEP + row[STEPS]].tolist())
    return [wires[0][0] for kind, wires in steps if kind == MAKE]


def to_schedule(row: np.ndarray, k: int, has_axes: bool) -> Schedule:
    """Unpack a schedule. It gets a `store` only where an axis changes before a wait."""
    unpacked = [_unpacked(packed) for packed in row[FIRST_STEP : FIRST_STEP + row[STEPS]].tolist()]
    pair_of = {wire: pair for pair, wire in enumerate(wires_in_order(row))}
    last = {wire: position for position, (_, wires) in enumerate(unpacked) for wire, _, _ in wires}
    steps: list[Step] = []
    axes, wanted = dict[int, int](), dict[int, int]()
    for position, (kind, wires) in enumerate(unpacked):
        wires.sort(key=lambda one: pair_of[one[0]])
        pairs = tuple(pair_of[wire] for wire, _, _ in wires)
        if kind == GATE:
            steps.append(Step(schedule.GATE, pairs, tuple(letter for _, letter, _ in wires)))
        else:
            changes = {pair: axis for pair, axis in wanted.items() if axis not in (IDENTITY, axes.get(pair, Z))}
            steps += [Step(schedule.STORE, (pair,), (changes[pair],)) for pair in sorted(changes) if has_axes]
            steps.append(Step(schedule.MAKE if kind == MAKE else schedule.COMPARE, pairs))
            axes |= changes
        for pair, (wire, _, axis) in zip(pairs, wires, strict=True):
            wanted[pair] = axis
            if wire >= k and last[wire] == position:
                steps.append(Step(schedule.MEASURE, (pair,), (plain(letter_at)(int(row[MEASURED]), wire),)))
                del wanted[pair]
    return Schedule(tuple(steps))
