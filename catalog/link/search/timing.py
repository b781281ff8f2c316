"""The annealing's form of a schedule: a packed circuit and a timing.

The timing has a row for each wire. It is relative to that wire's own gates, so it stays sensible when the circuit
changes. A slot is the place in time just before a gate.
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
from edp_catalog.runtime.compiling import inlined
from edp_catalog.runtime.random_numbers import draw

#: The columns of a timing. LEAD is by how many slots the pair is made early. RANK is its order among the pairs made in
#: one slot. LAG is by how many slots a comparison follows its measurement. The columns from FIRST_AXIS on give the
#: storage axis in each wait, relative to the Pauli of the wire's next gate.
LEAD, RANK, LAG, FIRST_AXIS = range(4)
_AXES = 8
_MOST_LEAD, _RANKS, _MOST_LAG = 8, 6, 2
#: With this lag, the outcome has no comparison of its own, and waits for that of another pair.
_NO_COMPARISON = 1000
#: The rows of the scratch space in which a schedule is laid out. Each has an entry for each wire.
_MAKE_SLOT, _LAST_GATE, _GATES_DONE = range(3)
#: The ways to change a timing. The last is left out where axes do not matter.
_CHANGE_LEAD, _CHANGE_RANK, _CHANGE_LAG, _SWITCH_COMPARISON, _REORDER, _CHANGE_AXIS = range(6)


def plain_timing() -> np.ndarray:
    """The timing in which each pair is made when it is needed, and each outcome is compared at once."""
    return np.zeros((MAX_WIRES, FIRST_AXIS + _AXES), dtype=np.int64)


def new_scratch() -> np.ndarray:
    return np.zeros((3, MAX_WIRES), dtype=np.int64)


@inlined
def _reorder(rng: np.ndarray, circuit: np.ndarray) -> None:
    """Move a gate some way forwards or backwards in time, with all the gates that must then move along."""
    here, there = draw(rng, circuit[GATES]), draw(rng, circuit[GATES])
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


@inlined
def change_timing(rng: np.ndarray, circuit: np.ndarray, timing: np.ndarray, has_axes: bool) -> None:
    """Make one random change to the timing. The gates may change their order, but the circuit stays the same."""
    wire = draw(rng, circuit[packed.PAIRS])
    # There are more axes than anything else to choose, so they get several draws.
    way = min(draw(rng, 2 * _CHANGE_AXIS if has_axes else _CHANGE_AXIS), _CHANGE_AXIS)
    if way == _CHANGE_LEAD:
        timing[wire, LEAD], timing[wire, RANK] = draw(rng, 1 + draw(rng, _MOST_LEAD + 1)), draw(rng, _RANKS)
    elif way == _CHANGE_RANK:
        timing[wire, RANK] = draw(rng, _RANKS)
    elif way == _CHANGE_LAG:
        timing[wire, LAG] = draw(rng, _MOST_LAG + 1)
    elif way == _SWITCH_COMPARISON:
        timing[wire, LAG] = 0 if timing[wire, LAG] == _NO_COMPARISON else _NO_COMPARISON
    elif way == _REORDER:
        if circuit[GATES]:
            _reorder(rng, circuit)
    else:
        waits = 1
        for time in range(circuit[GATES]):
            waits += has_member(wires_of(circuit[FIRST_GATE + time]), wire)
        timing[wire, FIRST_AXIS + draw(rng, waits) % _AXES] += 1 + draw(rng, 2)


@inlined
def _axis(circuit: np.ndarray, timing: np.ndarray, scratch: np.ndarray, wire: int, slot: int) -> int:
    """The storage axis of a wire in this slot. After the wire's last gate, it is relative to that gate's Pauli."""
    letter = Z
    for time in range(min(slot, max(0, scratch[_LAST_GATE, wire])), circuit[GATES]):
        i, on_i, j, on_j = unpack_gate(circuit[FIRST_GATE + time])
        if wire in (i, j):
            letter = on_i if wire == i else on_j
            break
    return Z + (letter - Z + timing[wire, FIRST_AXIS + scratch[_GATES_DONE, wire] % _AXES]) % 3


@inlined
def _find_slots(circuit: np.ndarray, timing: np.ndarray, k: int, scratch: np.ndarray) -> None:
    """For each wire, find the slot in which it is made and the time of its last gate."""
    for wire in range(circuit[packed.PAIRS]):
        first, last = circuit[GATES] if wire < k else 0, -1
        for time in range(circuit[GATES]):
            if has_member(wires_of(circuit[FIRST_GATE + time]), wire):
                first, last = time if last < 0 else first, time
        scratch[_MAKE_SLOT, wire], scratch[_LAST_GATE, wire] = max(0, first - timing[wire, LEAD]), last
        scratch[_GATES_DONE, wire] = 0


@inlined
def lay_out(circuit: np.ndarray, timing: np.ndarray, k: int, scratch: np.ndarray, schedule: np.ndarray) -> int:
    """Write the packed schedule, and return its width."""
    _find_slots(circuit, timing, k, scratch)
    pairs, gates, column, held, width, pending = circuit[packed.PAIRS], circuit[GATES], FIRST_STEP, 0, 0, 0
    for slot in range(gates + 1):
        for wire in range(k, pairs):
            if slot < gates and has_member(pending, wire) and scratch[_LAST_GATE, wire] + 1 + timing[wire, LAG] == slot:
                schedule[column], column, pending = COMPARISON, column + 1, 0
        for rank in range(_RANKS):
            for wire in range(pairs):
                if scratch[_MAKE_SLOT, wire] == slot and timing[wire, RANK] == rank:
                    schedule[column], column = pack_make(wire, _axis(circuit, timing, scratch, wire, slot)), column + 1
                    held, width = held + 1, max(width, held + 1)
                    if wire >= k and scratch[_LAST_GATE, wire] < 0:
                        held, pending = held - 1, pending | (1 << wire)
        if slot == gates:
            break
        gate = circuit[FIRST_GATE + slot]
        i, _, j, _ = unpack_gate(gate)
        for wire in (i, j):
            scratch[_GATES_DONE, wire] += 1
            if wire >= k and scratch[_LAST_GATE, wire] == slot:
                held, pending = held - 1, pending | (1 << wire)
        axis_i, axis_j = _axis(circuit, timing, scratch, i, slot + 1), _axis(circuit, timing, scratch, j, slot + 1)
        schedule[column], column = pack_step(GATE, gate, axis_i, axis_j), column + 1
    schedule[column] = COMPARISON
    schedule[PAIRS], schedule[STEPS], schedule[MEASURED] = pairs, column + 1 - FIRST_STEP, circuit[packed.MEASURED]
    schedule[SIZE] = size_of(pairs, gates, width, schedule[STEPS])
    return width
