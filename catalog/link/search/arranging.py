"""Try every schedule of a circuit, depth first, from the last step backwards.

Late waits do the most harm, since no check follows them. So going backwards soon shows which paths can be dropped. A
move puts one step in front of the path: a gate, a `make` or a comparison. A step that waits also chooses a storage axis
for each held wire that has none yet.
"""

import numpy as np

from edp_catalog.algebra.letters import IDENTITY, Z
from edp_catalog.algebra.packed_letters import bit_count, letter_at, placed
from edp_catalog.hardware import packed
from edp_catalog.hardware.packed import FIRST_GATE, first_wires, has_member, unpack_gate, wires_of
from edp_catalog.hardware.task import LEAST_SUCCESS
from edp_catalog.link.search.bounds import least_time, may_reach
from edp_catalog.link.search.front import Front, add_to_front, fidelity_to_beat_at, rate_matters
from edp_catalog.link.search.last_wait import defers_last_wait, needed_before_last_wait, note_axis, wait_last
from edp_catalog.link.search.packed import (
    COMPARE,
    COMPARISON,
    FIRST_STEP,
    GATE,
    MAKE,
    MEASURED,
    PAIRS,
    SIZE,
    STEPS,
    kind_of,
    pack_make,
    pack_step,
    size_of,
    with_letter,
)
from edp_catalog.link.search.path import Circuit, Path, Setting, begin, damp, expose, move_to_memory
from edp_catalog.link.search.restarts import count_time, with_delays
from edp_catalog.runtime.compiling import inlined, kernel

_NO_MOVE = -1


@kernel
def arrange(setting: Setting, circuits: np.ndarray, circuit: Circuit, path: Path, front: Front, most_steps: int) -> int:
    """Try all schedules of these packed circuits for the front.

    Returns how many steps were tried, at most `most_steps`.
    """
    tried = 0
    for row in range(len(circuits)):
        begin(setting, circuit, path, circuits[row])
        depth, path.move[0], path.axis_choice[0] = 0, _NO_MOVE, 0
        while depth >= 0 and tried < most_steps:
            if not _advance(setting, circuit, path, depth):
                depth -= 1
                continue
            tried += 1
            if path.made[depth + 1] == first_wires(circuit.pairs):
                _finish(setting, circuit, path, front, depth + 1)
            elif kind_of(path.steps[depth]) == GATE or _may_enter_front(setting, circuit, path, front, depth):
                depth += 1
                path.move[depth], path.axis_choice[depth] = _NO_MOVE, 0
    return tried


@inlined
def _advance(setting: Setting, circuit: Circuit, path: Path, depth: int) -> bool:
    """Put the next possible step at this depth. Returns False if there is none."""
    if path.axis_choice[depth] == 0:
        while True:
            path.move[depth] += 1
            if path.move[depth] > circuit.gate_count + circuit.pairs:
                return False
            if _place(setting, circuit, path, depth):
                break
    kind = kind_of(path.steps[depth])
    harms = (kind == MAKE and setting.making_harms) or (kind == COMPARE and setting.comparing_harms)
    if harms and not (depth == 0 and defers_last_wait(setting)):
        _wait(setting, circuit, path, depth)
    return True


@inlined
def _unplaced_checks(setting: Setting, circuit: Circuit, path: Path, depth: int) -> int:
    """The wires that no step of the path has touched yet."""
    return first_wires(circuit.pairs) & ~(path.held[depth] | path.made[depth])


@inlined
def _may_compare(setting: Setting, circuit: Circuit, path: Path, depth: int) -> bool:
    """Whether a comparison may stand at this depth.

    It needs an outcome to compare, and it must leave one for the next comparison in time. Every schedule has to end
    with a comparison, so that last one may be left with nothing to compare, if other steps lie between the two.
    """
    if depth == 0:
        return True
    if not _unplaced_checks(setting, circuit, path, depth):
        return False
    for later in range(depth - 1, 0, -1):
        if path.measures[later]:
            return True
        if kind_of(path.steps[later]) == COMPARE:
            return False
    return depth > 1


@inlined
def _place(setting: Setting, circuit: Circuit, path: Path, depth: int) -> bool:
    """Put this depth's move on the path, or return False if it cannot stand there.

    The moves are numbered: first the gates, then the wires to make, and last a comparison.
    """
    move, gates_placed, made, axes = path.move[depth], path.gates_placed[depth], path.made[depth], path.axes[depth]
    wire, wires, sources, own = move - circuit.gate_count, 0, 0, COMPARISON
    if wire == circuit.pairs:
        if not _may_compare(setting, circuit, path, depth):
            return False
    elif depth == 0:
        return False
    elif wire >= 0:
        if has_member(made, wire) or circuit.gates_on[wire] & ~gates_placed:
            return False
        wires = sources = 1 << wire
        own, made, axes = pack_make(wire, letter_at(axes, wire)), made | wires, with_letter(axes, wire, IDENTITY)
    else:
        # Between two waits, the gates keep the circuit's order.
        is_out_of_order = kind_of(path.steps[depth - 1]) == GATE and path.move[depth - 1] < move
        if has_member(gates_placed, move) or circuit.later[move] & ~gates_placed or is_out_of_order:
            return False
        gate = circuit.packed[FIRST_GATE + move]
        i, _, j, _ = unpack_gate(gate)
        wires, sources, gates_placed = wires_of(gate), circuit.sources[move], gates_placed | (1 << move)
        own = pack_step(GATE, gate, letter_at(axes, i), letter_at(axes, j))
        axes = with_letter(with_letter(axes, i, IDENTITY), j, IDENTITY)
    width, after = bit_count(path.held[depth] | wires), depth + 1
    if width > setting.max_width:
        return False
    path.steps[depth], path.measures[depth], path.sources[depth] = own, wires & ~path.held[depth], sources
    path.gates_placed[after], path.made[after], path.axes[after] = gates_placed, made, axes
    path.held[after], path.width[after] = (path.held[depth] | wires) & ~made, max(path.width[depth], width)
    path.row[after], path.is_timed[depth] = path.row[depth], False
    return True


@inlined
def _wait(setting: Setting, circuit: Circuit, path: Path, depth: int) -> None:
    """Choose the storage axes for a wait, and let the operators decay.

    The base-3 digits of `axis_choice` give the axes that are still open. It is then advanced, and is 0 again after the
    last choice.
    """
    after, digits, choices, axes = depth + 1, path.axis_choice[depth], 1, 0
    for wire in range(circuit.pairs):
        if has_member(path.held[after], wire):
            axis = letter_at(path.axes[depth], wire)
            if axis == IDENTITY:
                axis = Z if setting.axis_count == 1 else Z + digits % 3
                digits, choices = digits // 3, choices * setting.axis_count
            axes |= placed(axis, wire)
    path.axis_choice[depth] = path.axis_choice[depth] + 1 if path.axis_choice[depth] + 1 < choices else 0
    path.axes[after], path.row[after] = axes, after
    expose(circuit, path, depth)
    left = setting.after_making if kind_of(path.steps[depth]) == MAKE else setting.after_comparing
    damp(path.weights[path.row[depth]], left, path.exposure[depth], path.weights[after])
    if setting.move_damping < 1 and kind_of(path.steps[depth]) == MAKE:
        next_make = depth - 1
        while next_make >= 0 and kind_of(path.steps[next_make]) != MAKE:
            next_make -= 1
        move_to_memory(setting, circuit, path, depth, next_make)


@inlined
def _may_enter_front(setting: Setting, circuit: Circuit, path: Path, front: Front, depth: int) -> bool:
    """Whether the bounds on the fidelity and on the rate still let this path enter the front."""
    weights, rate = path.weights[path.row[depth + 1]], np.inf
    if rate_matters(front):
        # The choices of axes for one wait share its times.
        if not path.is_timed[depth]:
            count_time(setting, circuit, path, depth)
            path.is_timed[depth] = True
        rate = setting.k / least_time(weights, path.times[depth], path.scratch)
    return may_reach(
        weights,
        circuit.check_count,
        needed_before_last_wait(setting, fidelity_to_beat_at(front, rate)),
        path.scratch[0],
    )


@inlined
def _finish(setting: Setting, circuit: Circuit, path: Path, front: Front, steps: int) -> None:
    """Evaluate a whole schedule, restarts included, and try it for the front."""
    count_time(setting, circuit, path, steps - 1)
    weights, success, spent = path.weights[with_delays(setting, path, steps)], 0.0, 0.0
    for product in range(circuit.check_count):
        success += weights[product]
        spent += weights[product] * path.times[steps - 1, product]
    if defers_last_wait(setting):
        total, axis = wait_last(setting, circuit, path, weights)
    else:
        total, axis = 0.0, IDENTITY
        for index in range(circuit.operator_count):
            total += weights[index]
    fidelity, rate = total * circuit.check_count / (circuit.operator_count * success), setting.k * success / spent
    if setting.arrival_chance < 1:
        rate = setting.k * path.reached[0] / path.elapsed[0]
    if success >= LEAST_SUCCESS and fidelity >= fidelity_to_beat_at(front, rate):
        schedule = path.schedule
        schedule[SIZE] = size_of(circuit.pairs, circuit.gate_count, path.width[steps], steps)
        schedule[PAIRS], schedule[STEPS], schedule[MEASURED] = circuit.pairs, steps, circuit.packed[packed.MEASURED]
        for time in range(steps):
            schedule[FIRST_STEP + time] = path.steps[steps - 1 - time]
        if axis != IDENTITY:
            note_axis(path, steps, axis)
        add_to_front(front, schedule, fidelity, rate)
