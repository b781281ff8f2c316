"""Small random changes to a packed circuit, for the annealing. `time` is a position in the circuit's list of gates."""

import numpy as np

from edp_catalog.algebra.letters import IDENTITY
from edp_catalog.algebra.packed_letters import bit_count, letter_at
from edp_catalog.hardware.packed import (
    FIRST_GATE,
    GATES,
    MEASURED,
    PAIRS,
    ROTATION_COUNT,
    first_wires,
    has_member,
    pack_gate,
    rotate,
    set_measured,
    unpack_gate,
    wires_of,
)
from edp_catalog.runtime.compiling import inlined
from edp_catalog.runtime.random_numbers import draw

#: A change may pass the limit on gates by this many, before the circuit is cut back.
SLACK = 4

#: The ways to change a circuit. The first four make it grow. Rotating a wire stands twice, to be drawn twice as often.
(
    _ADD_GATE,
    _ADD_DOUBLE_CHECK,
    _ADD_CHECK_OF_TWO,
    _ADD_CHECK,
    _CHANGE_LETTER,
    _CHANGE_BOTH_LETTERS,
    _CHANGE_MEASUREMENT,
    _CHANGE_WIRE,
    _MOVE_NEAR,
    _MOVE_ANYWHERE,
    _ROTATE_WIRE,
    _ROTATE_WIRE_AGAIN,
    _EXCHANGE_WIRES,
    _SHRINK,
) = range(14)
_WAYS = _SHRINK + 1
#: How far _MOVE_NEAR moves a gate, and within how many gates a check of two pairs touches the second.
_NEAR, _CHECK_SPAN = 2, 4
#: One time in this many, a wire is drawn from all wires and not only from those that are held.
_ANY_WIRE = 16


@inlined
def any_axis(rng: np.ndarray) -> int:
    return 1 + draw(rng, 3)


@inlined
def other_axis(rng: np.ndarray, axis: int) -> int:
    return 1 + (axis + draw(rng, 2)) % 3


@inlined
def wires_between(circuit: np.ndarray, start: int, stop: int) -> int:
    """The set of wires that the gates from `start` up to `stop`, exclusive, act on."""
    wires = 0
    for time in range(start, stop):
        wires |= wires_of(circuit[FIRST_GATE + time])
    return wires


@inlined
def _wire_near(rng: np.ndarray, circuit: np.ndarray, k: int, time: int) -> int:
    """Draw a wire that is held just before this gate, or that has a gate next to that time."""
    gates = circuit[GATES]
    made = wires_between(circuit, 0, min(gates, time + 1))
    wires = made & (wires_between(circuit, max(0, time - 1), gates) | first_wires(k))
    if not wires or draw(rng, _ANY_WIRE) == 0:
        wires = first_wires(circuit[PAIRS])
    # Drop some of the lowest wires, and take the lowest that is left.
    for _ in range(draw(rng, bit_count(wires))):
        wires &= wires - 1
    return bit_count((wires & -wires) - 1)


@inlined
def _insert(circuit: np.ndarray, time: int, gate: int) -> None:
    for column in range(FIRST_GATE + circuit[GATES], FIRST_GATE + time, -1):
        circuit[column] = circuit[column - 1]
    circuit[FIRST_GATE + time] = gate
    circuit[GATES] += 1


@inlined
def _remove(circuit: np.ndarray, time: int) -> int:
    gate = circuit[FIRST_GATE + time]
    circuit[GATES] -= 1
    for column in range(FIRST_GATE + time, FIRST_GATE + circuit[GATES]):
        circuit[column] = circuit[column + 1]
    return int(gate)


@inlined
def _exchanged(wire: int, one: int, other: int) -> int:
    if wire == one:
        return other
    return one if wire == other else wire


@inlined
def _exchange(circuit: np.ndarray, one: int, other: int, stop: int) -> None:
    """Let two wires change places in the gates before `stop`."""
    for column in range(FIRST_GATE, FIRST_GATE + stop):
        i, on_i, j, on_j = unpack_gate(circuit[column])
        circuit[column] = pack_gate(_exchanged(i, one, other), on_i, _exchanged(j, one, other), on_j)


@inlined
def _add_check(rng: np.ndarray, circuit: np.ndarray, time: int, wire: int, letter: int) -> int:
    """Add a new pair that checks a Pauli on a wire. Returns the Pauli by which the new pair is coupled."""
    new, on_new = circuit[PAIRS], any_axis(rng)
    circuit[PAIRS] += 1
    set_measured(circuit, new, other_axis(rng, on_new))
    _insert(circuit, time, pack_gate(wire, letter, new, on_new))
    return on_new


@inlined
def _grow(rng: np.ndarray, circuit: np.ndarray, k: int, way: int) -> None:
    """Add a gate, or a check by a new pair. Any `way` that is not named here adds a single check."""
    time = draw(rng, circuit[GATES] + 1)
    wire, other = _wire_near(rng, circuit, k, time), _wire_near(rng, circuit, k, time)
    letter, new = any_axis(rng), circuit[PAIRS]
    if way == _ADD_GATE:
        if wire != other:
            _insert(circuit, time, pack_gate(wire, letter, other, any_axis(rng)))
        return
    on_new = _add_check(rng, circuit, time, wire, letter)
    if way == _ADD_DOUBLE_CHECK:
        # Double selection: a second pair checks what the first would pass back.
        _add_check(rng, circuit, time + draw(rng, 2), new, on_new)
    elif way == _ADD_CHECK_OF_TWO:
        time, on_other = min(time + draw(rng, _CHECK_SPAN), circuit[GATES]), any_axis(rng)
        _insert(circuit, time, pack_gate(other, on_other, new, on_new if draw(rng, 2) else any_axis(rng)))


@inlined
def _shrink(rng: np.ndarray, circuit: np.ndarray, k: int, whole_pair: bool) -> None:
    """Remove one gate, or all the gates of one measured pair."""
    if whole_pair and circuit[PAIRS] > k:
        wire = k + draw(rng, circuit[PAIRS] - k)
        for time in range(circuit[GATES] - 1, -1, -1):
            if has_member(wires_of(circuit[FIRST_GATE + time]), wire):
                _remove(circuit, time)
    elif circuit[GATES]:
        _remove(circuit, draw(rng, circuit[GATES]))


@inlined
def change(rng: np.ndarray, circuit: np.ndarray, k: int) -> None:
    """Change the circuit in a way that is drawn at random.

    Apart from growing and shrinking, each change starts from a randomly chosen end of one gate.
    """
    way, time = draw(rng, _WAYS), draw(rng, circuit[GATES])
    if way <= _ADD_CHECK or circuit[GATES] == 0:
        _grow(rng, circuit, k, way)
        return
    i, on_i, j, on_j = unpack_gate(circuit[FIRST_GATE + time])
    wire = _wire_near(rng, circuit, k, time)
    if draw(rng, 2):
        i, on_i, j, on_j = j, on_j, i, on_i
    if way in (_CHANGE_LETTER, _CHANGE_BOTH_LETTERS):
        on_i = other_axis(rng, on_i)
        circuit[FIRST_GATE + time] = pack_gate(i, on_i, j, on_j if way == _CHANGE_LETTER else any_axis(rng))
    elif way == _CHANGE_MEASUREMENT and max(i, j) >= k:
        set_measured(circuit, i if i >= k else j, any_axis(rng))
    elif way == _CHANGE_WIRE and wire != j:
        circuit[FIRST_GATE + time] = pack_gate(wire, any_axis(rng), j, on_j)
    elif way in (_MOVE_NEAR, _MOVE_ANYWHERE):
        gate = _remove(circuit, time)
        near = min(max(0, time + draw(rng, 2 * _NEAR + 1) - _NEAR), circuit[GATES])
        _insert(circuit, near if way == _MOVE_NEAR else draw(rng, circuit[GATES] + 1), gate)
    elif way in (_ROTATE_WIRE, _ROTATE_WIRE_AGAIN):
        rotate(circuit, i, 1 + draw(rng, ROTATION_COUNT - 1), time + draw(rng, 2))
    elif way == _EXCHANGE_WIRES:
        _exchange(circuit, i, wire, time + draw(rng, 2))
    elif way == _SHRINK:
        _shrink(rng, circuit, k, draw(rng, 2) == 0)


@inlined
def _forget_idle_pairs(circuit: np.ndarray, by_wire: np.ndarray, k: int) -> None:
    """Remove each measured pair that has no gate. The last wire takes its number."""
    used = wires_between(circuit, 0, circuit[GATES])
    for wire in range(circuit[PAIRS] - 1, k - 1, -1):
        if not has_member(used, wire):
            circuit[PAIRS] -= 1
            last = circuit[PAIRS]
            _exchange(circuit, wire, last, circuit[GATES])
            set_measured(circuit, wire, letter_at(circuit[MEASURED], last))
            set_measured(circuit, last, IDENTITY)
            for column in range(by_wire.shape[1]):
                by_wire[wire, column] = by_wire[last, column]


@inlined
def cut_back(rng: np.ndarray, circuit: np.ndarray, by_wire: np.ndarray, k: int, max_pairs: int, max_gates: int) -> None:
    """Shrink the circuit at random until it fits. A wire that gets another number takes its row of `by_wire` along."""
    while True:
        _forget_idle_pairs(circuit, by_wire, k)
        if circuit[PAIRS] <= max_pairs and circuit[GATES] <= max_gates:
            return
        _shrink(rng, circuit, k, circuit[PAIRS] > max_pairs and draw(rng, 2) == 0)
