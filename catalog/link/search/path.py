"""The state of the search in `arranging`: one circuit, and the last steps of the schedule that is being made of it.

Depth 0 is the last step in time. The circuit's operators are the 2^(n+k) products of its measured Paulis and of its
outputs' Paulis. The low bits of an operator's index say which measured Paulis are among its factors, so the first
2^(n−k) operators give the success probability. In `hardware.exhaustive` the outputs have the low bits instead.
"""

from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.letters import IDENTITY
from edp_catalog.algebra.packed_letters import letter_at
from edp_catalog.device.link import ACROSS, ALONG, EXPOSURES, Link
from edp_catalog.hardware.exhaustive.rules import pair_expectations
from edp_catalog.hardware.packed import FIRST_GATE, GATES, MEASURED, has_member, unpack_gate, wires_of
from edp_catalog.hardware.task import Task
from edp_catalog.link.search.packed import FIRST_STEP, gate_of, room_for
from edp_catalog.runtime.compiling import inlined


class Setting(NamedTuple):
    """The input and the device, as compiled code takes them."""

    k: int
    max_width: int
    #: The factors by which an operator's expectation shrinks at a gate that it acts on, and at a measurement.
    gate_damping: float
    measurement_damping: float
    #: The expectation of each Pauli on a raw pair.
    raw: np.ndarray
    making_time: float
    #: The chance that a raw pair arrives before the cut-off, where other pairs are held.
    arrival_chance: float
    #: The factor by which a Pauli's expectation shrinks when its pair moves to a memory qubit.
    move_damping: float
    latency: float
    #: For each exposure, the factor by which each kind of wait shrinks an expectation; and whether that is ever below
    #: 1.
    after_making: np.ndarray
    after_comparing: np.ndarray
    making_harms: bool
    comparing_harms: bool
    #: How many storage axes are worth trying, from Z on.
    axis_count: int


def setting_of(task: Task, link: Link) -> Setting:
    return Setting(
        k=task.k,
        max_width=task.max_width,
        gate_damping=1 - task.hardware.depolarizing,
        measurement_damping=1 - 2 * task.hardware.misreading,
        raw=np.array(pair_expectations(task.raw)),
        making_time=1 / link.pair_rate,
        arrival_chance=link.arrival_chance(link.longest_wait),
        move_damping=link.move_damping,
        latency=float(link.latency),
        after_making=np.array(link.after_making(link.longest_wait)),
        after_comparing=np.array(link.after_comparing),
        making_harms=link.decays or link.move_error > 0 or link.longest_wait != np.inf,
        comparing_harms=link.decays and link.latency > 0,
        axis_count=3 if link.has_axes else 1,
    )


class Circuit(NamedTuple):
    #: All circuits of one search have this size.
    pairs: int
    gate_count: int
    operator_count: int
    check_count: int
    packed: np.ndarray
    #: For each gate: the set of later gates on its wires, and the set of wires from which gates lead to it.
    later: np.ndarray
    sources: np.ndarray
    #: For each wire: the set of its gates, and the set of measured wires to which gates lead from it.
    gates_on: np.ndarray
    checked_by: np.ndarray
    #: letters[t, wire, operator] is that operator's Pauli on the wire just after the t-th gate, counted from 1, if that
    #: gate is on the wire. For t = 0 it is the Pauli on the raw pair.
    letters: np.ndarray


class Path(NamedTuple):
    #: For each depth: the packed step; the wires that it measures; the wires that it depends on; and which move and
    #: which choice of axes the search has reached there.
    steps: np.ndarray
    measures: np.ndarray
    sources: np.ndarray
    move: np.ndarray
    axis_choice: np.ndarray
    #: For each number of steps in place: the set of gates among them; the set of wires that they make; the wires that
    #: are held just before them; those wires' axes, as a packed string with I for an axis that is still open; and the
    #: width so far.
    gates_placed: np.ndarray
    made: np.ndarray
    held: np.ndarray
    axes: np.ndarray
    width: np.ndarray
    #: For each number of steps in place, the row of `weights` in which the operators have decayed through all their
    #: waits.
    row: np.ndarray
    weights: np.ndarray
    #: For each depth with a wait that causes decay, the exposure of each operator.
    exposure: np.ndarray
    #: For each depth with a `make`, the factor by which the later move of its pair shrinks each operator.
    after_moving: np.ndarray
    #: This and the next three arrays are filled by `restarts`. For each depth, the wires that a comparison compares.
    compared: np.ndarray
    #: For each depth, the depth of the `make` that a failed comparison goes back to.
    restart: np.ndarray
    #: For each depth, the measured wires whose failure repeats this step.
    repeated_by: np.ndarray
    #: For each wire that is not made yet, the measured wires whose failure has it made again.
    remade_by: np.ndarray
    #: For each depth: the term of each product of measured Paulis in the mean time, and whether those terms are up to
    #: date.
    times: np.ndarray
    is_timed: np.ndarray
    #: For each depth and exposure, the factor by which a comparison's failed tries shrink an expectation.
    delays: np.ndarray
    #: For each depth, the chance that an attempt gets as far with no cut-off running out, and its mean time by then.
    reached: np.ndarray
    elapsed: np.ndarray
    #: Scratch space for sums and for a packed schedule.
    scratch: np.ndarray
    schedule: np.ndarray


def _whole(*shape: int) -> np.ndarray:
    return np.zeros(shape, dtype=np.int64)


def new_circuit(k: int, pairs: int, gates: int) -> Circuit:
    operators = 2 ** (pairs + k)
    return Circuit(
        pairs=pairs,
        gate_count=gates,
        operator_count=operators,
        check_count=2 ** (pairs - k),
        packed=_whole(FIRST_GATE + gates),
        later=_whole(gates),
        sources=_whole(gates),
        gates_on=_whole(pairs),
        checked_by=_whole(pairs),
        letters=np.zeros((gates + 1, pairs, operators), dtype=np.uint8),
    )


def new_path(circuit: Circuit) -> Path:
    room = room_for(circuit.pairs, circuit.gate_count)
    depths = room - FIRST_STEP + 1
    numbers = ["steps", "measures", "sources", "move", "axis_choice", "gates_placed", "made", "held", "axes", "width"]
    numbers += ["row", "compared", "restart", "repeated_by"]
    return Path(
        **{name: _whole(depths) for name in numbers},
        weights=np.zeros((depths + 1, circuit.operator_count)),
        exposure=np.zeros((depths, circuit.operator_count), dtype=np.uint8),
        after_moving=np.ones((depths, circuit.operator_count)),
        reached=np.zeros(depths),
        elapsed=np.zeros(depths),
        remade_by=_whole(circuit.pairs),
        times=np.zeros((depths, circuit.check_count)),
        is_timed=np.zeros(depths, dtype=np.bool_),
        delays=np.ones((depths, EXPOSURES)),
        scratch=np.zeros((2, circuit.operator_count)),
        schedule=_whole(room),
    )


@inlined
def _trace_gates(setting: Setting, circuit: Circuit) -> None:
    """Work out which gates must follow which, and so which pairs each measurement depends on."""
    for wire in range(circuit.pairs):
        circuit.gates_on[wire] = 0
        circuit.checked_by[wire] = 1 << wire if wire >= setting.k else 0
    for time in range(circuit.gate_count):
        wires = wires_of(circuit.packed[FIRST_GATE + time])
        circuit.later[time], circuit.sources[time] = 0, wires
        for earlier in range(time):
            if wires & wires_of(circuit.packed[FIRST_GATE + earlier]):
                circuit.later[earlier] |= 1 << time
                circuit.sources[time] |= circuit.sources[earlier]
        for wire in range(circuit.pairs):
            if has_member(wires, wire):
                circuit.gates_on[wire] |= 1 << time
            if has_member(circuit.sources[time], wire):
                circuit.checked_by[wire] |= wires >> setting.k << setting.k


@inlined
def _list_operators(setting: Setting, circuit: Circuit, weights: np.ndarray) -> None:
    """List the operators as they are at the end of the circuit, with the damping of their measurements."""
    k, checks, letters = setting.k, circuit.pairs - setting.k, circuit.letters[0]
    for wire in range(circuit.pairs):
        measured, own = np.uint8(letter_at(circuit.packed[MEASURED], wire)), letters[wire]
        for index in range(circuit.operator_count):
            if wire < k:
                own[index] = letter_at(index >> checks, wire)
            else:
                own[index] = measured if has_member(index, wire - k) else IDENTITY
    count, weights[0] = 1, 1 / circuit.check_count
    while count < circuit.operator_count:
        damping = setting.measurement_damping if count < circuit.check_count else 1.0
        for index in range(np.uint64(count)):
            weights[np.uint64(count) + index] = weights[index] * damping
        count *= 2


@inlined
def _carry_operators_back(setting: Setting, circuit: Circuit, weights: np.ndarray) -> None:
    """Conjugate the operators back to the start.

    This notes their Paulis after each gate, and their expectations without decay.
    """
    for time in range(circuit.gate_count, 0, -1):
        i, on_i, j, on_j = unpack_gate(circuit.packed[FIRST_GATE + time - 1])
        before_i, before_j = circuit.letters[0, i], circuit.letters[0, j]
        after_i, after_j = circuit.letters[time, i], circuit.letters[time, j]
        for index in range(np.uint64(circuit.operator_count)):
            at_i, at_j = before_i[index], before_j[index]
            after_i[index], after_j[index] = at_i, at_j
            before_i[index] = at_i ^ (on_i if (at_j != IDENTITY) & (at_j != on_j) else IDENTITY)
            before_j[index] = at_j ^ (on_j if (at_i != IDENTITY) & (at_i != on_i) else IDENTITY)
            weights[index] *= setting.gate_damping if at_i | at_j else 1.0
    for wire in range(circuit.pairs):
        damp(weights, setting.raw, circuit.letters[0, wire], weights)


@inlined
def begin(setting: Setting, circuit: Circuit, path: Path, packed: np.ndarray) -> None:
    """Start on a new circuit. With no step in place, only the outputs are held."""
    for column in range(FIRST_GATE + packed[GATES]):
        circuit.packed[column] = packed[column]
    _trace_gates(setting, circuit)
    _list_operators(setting, circuit, path.weights[0])
    _carry_operators_back(setting, circuit, path.weights[0])
    path.held[0], path.width[0] = (1 << setting.k) - 1, setting.k


@inlined
def _latest_gate(circuit: Circuit, path: Path, depth: int, wire: int) -> int:
    """The last gate on a wire before the wait at this depth, counted from 1. It is 0 if there is none."""
    latest, to_come = 0, circuit.gates_on[wire] & ~path.gates_placed[depth + 1]
    while to_come >> latest:
        latest += 1
    return latest


@inlined
def move_to_memory(setting: Setting, circuit: Circuit, path: Path, depth: int, next_make: int) -> None:
    """Damp the operators by the move of the pair that is made at this depth, if it is still held at the next `make`."""
    wire = unpack_gate(gate_of(path.steps[depth]))[0]
    is_moved = next_make >= 0 and has_member(path.held[next_make + 1], wire)
    letters = circuit.letters[_latest_gate(circuit, path, max(next_make, 0), wire), wire]
    for index in range(np.uint64(circuit.operator_count)):
        path.after_moving[depth, index] = setting.move_damping if is_moved and letters[index] != IDENTITY else 1.0
        path.weights[depth + 1, index] *= path.after_moving[depth, index]


@inlined
def expose(circuit: Circuit, path: Path, depth: int) -> None:
    """Compute each operator's exposure during the wait at this depth."""
    exposure, after = path.exposure[depth], depth + 1
    for index in range(np.uint64(circuit.operator_count)):
        exposure[index] = 0
    for wire in range(circuit.pairs):
        if not has_member(path.held[after], wire):
            continue
        letters = circuit.letters[_latest_gate(circuit, path, depth, wire), wire]
        axis = np.uint8(letter_at(path.axes[after], wire))
        for index in range(np.uint64(circuit.operator_count)):
            own = np.uint8(ALONG) if letters[index] == axis else np.uint8(ACROSS)
            exposure[index] += own if letters[index] != IDENTITY else np.uint8(0)


@inlined
def damp(source: np.ndarray, decay_factors: np.ndarray, exposure: np.ndarray, target: np.ndarray) -> None:
    """Multiply each operator's weight by the factor in `decay_factors` for its exposure."""
    for index in range(np.uint64(len(source))):
        target[index] = source[index] * decay_factors[exposure[index]]
