"""Small random changes to the circuit of a stage, for the annealing. `time` is a position in its list of gates."""

import numpy as np

from edp_catalog.hardware.mutations import any_axis, other_axis
from edp_catalog.hardware.packed import ROTATION_COUNT, ROTATIONS, pack_gate, unpack_gate, wires_of
from edp_catalog.plans.memory.gate_search.rows import (
    FIRST_ENDING,
    FIRST_GATE,
    GATES,
    PAIRS,
    ending_of,
    role_and_letter,
)
from edp_catalog.runtime.compiling import inlined
from edp_catalog.runtime.random_numbers import draw

_ADD, _REMOVE, _CHANGE_LETTER, _CHANGE_WIRE, _MOVE, _PASS, _ROTATE, _EXCHANGE = range(8)
#: Each way to change a circuit stands as often as it is to be drawn. These shares were tuned on stages of 5 to 20
#: pairs.
_WAYS = np.repeat(np.arange(8), [30, 5, 3, 3, 6, 3, 3, 7])
#: A gate moves by up to this many places, and counts as near a time within as many.
_NEAR = 4


@inlined
def _gate_at(rng: np.ndarray, row: np.ndarray, time: int) -> tuple[int, int, int, int]:
    """The gate at this time, with its two wires in a random order."""
    i, on_i, j, on_j = unpack_gate(row[FIRST_GATE + time])
    return (i, on_i, j, on_j) if draw(rng, 2) else (j, on_j, i, on_i)


@inlined
def _other_wire(rng: np.ndarray, row: np.ndarray, wire: int, time: int) -> int:
    """Draw a wire other than this one. Three times in four, it is one that has a gate near this time."""
    other = wire
    if row[GATES] and draw(rng, 4):
        other = _gate_at(rng, row, min(row[GATES] - 1, max(0, time - _NEAR + draw(rng, 2 * _NEAR))))[0]
    return other if other != wire else (wire + 1 + draw(rng, row[PAIRS] - 1)) % row[PAIRS]


@inlined
def _insert(row: np.ndarray, time: int, gate: int) -> None:
    for column in range(FIRST_GATE + row[GATES], FIRST_GATE + time, -1):
        row[column] = row[column - 1]
    row[FIRST_GATE + time] = gate
    row[GATES] += 1


@inlined
def _remove(row: np.ndarray, time: int) -> int:
    gate = row[FIRST_GATE + time]
    row[GATES] -= 1
    for column in range(FIRST_GATE + time, FIRST_GATE + row[GATES]):
        row[column] = row[column + 1]
    return int(gate)


@inlined
def _letter_on(gate: int, wire: int) -> int:
    i, on_i, j, on_j = unpack_gate(gate)
    return on_i * (i == wire) + on_j * (j == wire)


@inlined
def _next_in_the_way(row: np.ndarray, time: int, step: int, gate: int) -> int:
    """From this time on, in one direction, the first gate that does not commute with this one or has both its wires."""
    i, on_i, j, on_j = unpack_gate(gate)
    while 0 <= time < row[GATES]:
        at_i, at_j = _letter_on(row[FIRST_GATE + time], i), _letter_on(row[FIRST_GATE + time], j)
        if (at_i and at_j) or (at_i and at_i != on_i) or (at_j and at_j != on_j):
            break
        time += step
    return time


@inlined
def _multiply(row: np.ndarray, time: int, gate: int) -> None:
    """Insert a gate. If it can reach a gate with the same wires and one same letter, the two become one, or cancel."""
    i, on_i, j, on_j = unpack_gate(gate)
    for later in range(2):
        other = _next_in_the_way(row, time - 1 + later, 2 * later - 1, gate)
        if 0 <= other < row[GATES] and wires_of(row[FIRST_GATE + other]) == wires_of(gate):
            at_i, at_j = _letter_on(row[FIRST_GATE + other], i), _letter_on(row[FIRST_GATE + other], j)
            if at_i == on_i and at_j == on_j:
                _remove(row, other)
                return
            if at_i == on_i or at_j == on_j:
                row[FIRST_GATE + other] = pack_gate(i, (at_i ^ on_i) or on_i, j, (at_j ^ on_j) or on_j)
                return
    _insert(row, time, gate)


@inlined
def _pass(rng: np.ndarray, row: np.ndarray, time: int) -> None:
    """Move a gate past the next that does not commute with it, and add the gate that keeps the protocol the same."""
    step, gate = 2 * draw(rng, 2) - 1, row[FIRST_GATE + time]
    other = _next_in_the_way(row, time + step, step, gate)
    if 0 <= other < row[GATES] and wires_of(row[FIRST_GATE + other]) != wires_of(gate):
        i, on_i, j, on_j = unpack_gate(gate)
        a, on_a, b, on_b = unpack_gate(row[FIRST_GATE + other])
        if i in (a, b):
            i, on_i, j = j, on_j, i
        if a == j:
            a, on_a = b, on_b
        _insert(row, other, _remove(row, time))
        _multiply(row, other - (step > 0) + draw(rng, 3), pack_gate(i, on_i, a, on_a))


@inlined
def _relabel(row: np.ndarray, start: int, stop: int, wire: int, other: int, rotation: int) -> None:
    """In the gates of these times, rotate the letters on one wire, and let it change places with another, or itself.

    The endings count as the time after the last gate.
    """
    for column in range(FIRST_GATE + start, FIRST_GATE + min(stop, row[GATES])):
        i, on_i, j, on_j = unpack_gate(row[column])
        on_i, on_j = ROTATIONS[rotation * (i == wire), on_i], ROTATIONS[rotation * (j == wire), on_j]
        i ^= (wire ^ other) * ((i == wire) | (i == other))
        j ^= (wire ^ other) * ((j == wire) | (j == other))
        row[column] = pack_gate(i, on_i, j, on_j)
    if stop > row[GATES]:
        role, letter = role_and_letter(row, wire)
        row[FIRST_ENDING + wire] = row[FIRST_ENDING + other]
        row[FIRST_ENDING + other] = ending_of(role, ROTATIONS[rotation, letter])


@inlined
def change(rng: np.ndarray, row: np.ndarray) -> None:
    """Make one random change, which adds at most one gate."""
    gates, way = row[GATES], _WAYS[draw(rng, len(_WAYS))]
    if way == _ADD or not gates:
        time = draw(rng, gates + 1)
        wire = draw(rng, row[PAIRS]) if draw(rng, 2) else _other_wire(rng, row, -1, time)
        _multiply(row, time, pack_gate(wire, any_axis(rng), _other_wire(rng, row, wire, time), any_axis(rng)))
        return
    time = draw(rng, gates)
    i, on_i, j, on_j = _gate_at(rng, row, time)
    if way == _REMOVE:
        _remove(row, time)
    elif way == _CHANGE_LETTER:
        row[FIRST_GATE + time] = pack_gate(i, on_i, j, other_axis(rng, on_j))
    elif way == _CHANGE_WIRE:
        row[FIRST_GATE + time] = pack_gate(i, on_i, _other_wire(rng, row, i, time), any_axis(rng))
    elif way == _MOVE:
        distance = (1 + draw(rng, _NEAR)) * (2 * draw(rng, 2) - 1)
        _insert(row, min(gates - 1, max(0, time + distance)), _remove(row, time))
    elif way == _PASS:
        _pass(rng, row, time)
    else:
        # The stretch begins at this gate or at the start. It ends after some later gate, or takes in the endings.
        start, stop = (
            time * draw(rng, 2),
            gates + 1 if draw(rng, 2) else time + 1 + draw(rng, gates - time) * draw(rng, 2),
        )
        if way == _ROTATE:
            _relabel(row, start + (stop > gates) * draw(rng, 2), stop, i, i, 1 + draw(rng, ROTATION_COUNT - 1))
        else:
            other = j if draw(rng, 2) else _other_wire(rng, row, i, time)
            _relabel(row, start, stop, i, other, draw(rng, ROTATION_COUNT) * draw(rng, 2))
