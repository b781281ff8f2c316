"""A schedule as a packed circuit and a timing, for the annealing.

The timing has a row for each wire, relative to that wire's own gates, so it stays sensible when the circuit changes.
A slot is the place in time just before a gate.
"""

import numpy as np

from edp_catalog.algebra.letters import Z
from edp_catalog.hardware import packed
from edp_catalog.hardware.packed import FIRST_GATE, GATES, MAX_WIRES, has_member, unpack_gate, wires_of
from edp_catalog.link.search.packed import (
    COMPARISON,
    FIRST_STEP,
    GATE,
    MEASURED,
    PAIRS,
    SIZE,
    STEPS,
    pack_make,
    pack_step,
    size_of,
)
from edp_catalog.runtime.compiling import step
from edp_catalog.runtime.dice import draw

#: LEAD: by how many slots the pair is made early. RANK: its order among those made in one slot. LAG: by how many slots
#: a comparison follows its measurement. From FIRST_AXIS on: each wait's axis, counted from the next gate's letter.
LEAD, RANK, LAG, FIRST_AXIS = range(4)
_AXES = 8
_MOST_LEAD, _RANKS, _MOST_LAG = 8, 6, 2
#: As a lag: the outcome waits for the comparison of another.
_NO_COMPARISON = 1000
#: Rows of the room in which a schedule is laid out, each by wire.
_MAKE_SLOT, _LAST_GATE, _GATES_DONE = range(3)
#: The ways to change a timing. The last is left out where axes do not matter.
_CHANGE_LEAD, _CHANGE_RANK, _CHANGE_LAG, _SWITCH_COMPARISON, _REORDER, _CHANGE_AXIS = range(6)


def plain_timing() -> np.ndarray:
    """Each pair is made when it is needed, and each outcome is compared at once."""
    return np.zeros((MAX_WIRES, FIRST_AXIS + _AXES), dtype=np.int64)


def new_room() -> np.ndarray:
    return np.zeros((3, MAX_WIRES), dtype=np.int64)


@step
def _reorder(dice: np.ndarray, circuit: np.ndarray) -> None:
    """Take a gate some way on or back in time, with all the gates that must then go along."""
    here, there = draw(dice, circuit[GATES]), draw(dice, circuit[GATES])
    forward = 1 if there > here else -1
    carried_wires, first_carried = wires_of(circuit[FIRST_GATE + here]), FIRST_GATE + here
    for column in range(FIRST_GATE + here + forward, FIRST_GATE + there + forward, forward):
        gate = circuit[column]
        if wires_of(gate) & carried_wires:
            carried_wires |= wires_of(gate)
            continue
        for carried in range(column, first_carried, -forward):
            circuit[carried] = circuit[carried - forward]
        circuit[first_carried] = gate
        first_carried += forward


@step
def change_timing(dice: np.ndarray, circuit: np.ndarray, timing: np.ndarray, has_axes: bool) -> None:
    """The circuit's gates may change their order, but it remains the same circuit."""
    wire = draw(dice, circuit[packed.PAIRS])
    # There are more axes than anything else to choose, so they get several draws.
    way = min(draw(dice, 2 * _CHANGE_AXIS if has_axes else _CHANGE_AXIS), _CHANGE_AXIS)
    if way == _CHANGE_LEAD:
        timing[wire, LEAD], timing[wire, RANK] = draw(dice, 1 + draw(dice, _MOST_LEAD + 1)), draw(dice, _RANKS)
    elif way == _CHANGE_RANK:
        timing[wire, RANK] = draw(dice, _RANKS)
    elif way == _CHANGE_LAG:
        timing[wire, LAG] = draw(dice, _MOST_LAG + 1)
    elif way == _SWITCH_COMPARISON:
        timing[wire, LAG] = 0 if timing[wire, LAG] == _NO_COMPARISON else _NO_COMPARISON
    elif way == _REORDER:
        if circuit[GATES]:
            _reorder(dice, circuit)
    else:
        waits = 1
        for time in range(circuit[GATES]):
            waits += has_member(wires_of(circuit[FIRST_GATE + time]), wire)
        timing[wire, FIRST_AXIS + draw(dice, waits) % _AXES] += 1 + draw(dice, 2)


@step
def _axis(circuit: np.ndarray, timing: np.ndarray, room: np.ndarray, wire: int, slot: int) -> int:
    """After its last gate, a wire counts from that gate's letter."""
    letter = Z
    for time in range(min(slot, max(0, room[_LAST_GATE, wire])), circuit[GATES]):
        i, on_i, j, on_j = unpack_gate(circuit[FIRST_GATE + time])
        if wire in (i, j):
            letter = on_i if wire == i else on_j
            break
    return Z + (letter - Z + timing[wire, FIRST_AXIS + room[_GATES_DONE, wire] % _AXES]) % 3


@step
def _find_slots(circuit: np.ndarray, timing: np.ndarray, k: int, room: np.ndarray) -> None:
    for wire in range(circuit[packed.PAIRS]):
        first, last = circuit[GATES] if wire < k else 0, -1
        for time in range(circuit[GATES]):
            if has_member(wires_of(circuit[FIRST_GATE + time]), wire):
                first, last = time if last < 0 else first, time
        room[_MAKE_SLOT, wire], room[_LAST_GATE, wire] = max(0, first - timing[wire, LEAD]), last
        room[_GATES_DONE, wire] = 0


@step
def lay_out(circuit: np.ndarray, timing: np.ndarray, k: int, room: np.ndarray, schedule: np.ndarray) -> int:
    """Write the packed schedule, and return its width."""
    _find_slots(circuit, timing, k, room)
    pairs, gates, column, held, width, pending = circuit[packed.PAIRS], circuit[GATES], FIRST_STEP, 0, 0, 0
    for slot in range(gates + 1):
        for wire in range(k, pairs):
            if slot < gates and has_member(pending, wire) and room[_LAST_GATE, wire] + 1 + timing[wire, LAG] == slot:
                schedule[column], column, pending = COMPARISON, column + 1, 0
        for rank in range(_RANKS):
            for wire in range(pairs):
                if room[_MAKE_SLOT, wire] == slot and timing[wire, RANK] == rank:
                    schedule[column], column = pack_make(wire, _axis(circuit, timing, room, wire, slot)), column + 1
                    held, width = held + 1, max(width, held + 1)
                    if wire >= k and room[_LAST_GATE, wire] < 0:
                        held, pending = held - 1, pending | (1 << wire)
        if slot == gates:
            break
        gate = circuit[FIRST_GATE + slot]
        i, _, j, _ = unpack_gate(gate)
        for wire in (i, j):
            room[_GATES_DONE, wire] += 1
            if wire >= k and room[_LAST_GATE, wire] == slot:
                held, pending = held - 1, pending | (1 << wire)
        axis_i, axis_j = _axis(circuit, timing, room, i, slot + 1), _axis(circuit, timing, room, j, slot + 1)
        schedule[column], column = pack_step(GATE, gate, axis_i, axis_j), column + 1
    schedule[column] = COMPARISON
    schedule[PAIRS], schedule[STEPS], schedule[MEASURED] = pairs, column + 1 - FIRST_STEP, circuit[packed.MEASURED]
    schedule[SIZE] = size_of(pairs, gates, width, schedule[STEPS])
    return width
