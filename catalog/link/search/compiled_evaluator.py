"""The compiled evaluator of packed schedules, for the annealing. Its cost grows with their width, not with their pairs.

It keeps the expectation of every Pauli string on the held pairs. Those pairs take their places in the order of their
making. So when a part is repeated, the strings on the older pairs are the first entries of the state.
"""

from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.packed_letters import LETTER_BITS, LETTER_MASK, letter_at, placed, string_count
from edp_catalog.device.link import ACROSS, ALONG
from edp_catalog.hardware.compiled_evaluator import on_places
from edp_catalog.hardware.packed import COUPLED, LETTER_PAIRS, MAX_WIRES, unpack_gate, wires_of
from edp_catalog.hardware.task import LEAST_SUCCESS
from edp_catalog.link.search.packed import (
    COMPARE,
    FIRST_STEP,
    GATE,
    MAKE,
    MEASURED,
    PAIRS,
    STEPS,
    axes_of,
    gate_of,
    kind_of,
)
from edp_catalog.link.search.path import Setting
from edp_catalog.runtime.compiling import inlined


class Workspace(NamedTuple):
    """The arrays that an evaluation works in."""

    #: For each packed string on the held pairs: its expectation in the runs whose outcomes agree, and its exposure.
    state: np.ndarray
    exposure: np.ndarray
    #: The wire at each place. Then, for each wire: its place, its storage axis and the position of its last step.
    wire: np.ndarray
    place: np.ndarray
    axis: np.ndarray
    last_step: np.ndarray
    #: For each position: the wires that the step touches, the number of pairs held before it, and the mean time so far.
    touched: np.ndarray
    held: np.ndarray
    time: np.ndarray
    #: For each position of a `make`, the chance that an attempt gets as far with no cut-off running out.
    reached: np.ndarray
    #: For each position, the state before a `make` or after a comparison.
    saved: np.ndarray
    #: Scratch space for the 16 expectations of the strings on a gate's two pairs.
    moved: np.ndarray


def new_workspace(width: int, steps: int) -> Workspace:
    return Workspace(
        state=np.zeros(4**width),
        exposure=np.zeros(4**width, dtype=np.uint8),
        **{name: np.zeros(MAX_WIRES, dtype=np.int64) for name in ("wire", "place", "axis", "last_step")},
        touched=np.zeros(steps, dtype=np.int64),
        held=np.zeros(steps, dtype=np.int64),
        time=np.zeros(steps),
        reached=np.zeros(steps),
        saved=np.zeros((steps, 4**width)),
        moved=np.zeros(LETTER_PAIRS),
    )


@inlined
def _save(workspace: Workspace, position: int, held: int) -> None:
    for string in range(np.uint64(string_count(held))):
        workspace.saved[position, string] = workspace.state[string]


@inlined
def _wait(workspace: Workspace, held: int, left: np.ndarray) -> None:
    """Let the held pairs decay. `left` gives the factor for each exposure."""
    for place in range(held):
        strings = np.uint64(string_count(place))
        for letter in range(1, 4):
            own, start = (
                ALONG if letter == workspace.axis[workspace.wire[place]] else ACROSS,
                np.uint64(letter) * strings,
            )
            for string in range(strings):
                workspace.exposure[start + string] = workspace.exposure[string] + own
    for string in range(np.uint64(string_count(held))):
        workspace.state[string] *= left[workspace.exposure[string]]


@inlined
def _make(setting: Setting, workspace: Workspace, wire: int, held: int) -> None:
    strings, workspace.wire[held], workspace.place[wire] = np.uint64(string_count(held)), wire, held
    for letter in range(1, 4):
        for string in range(strings):
            workspace.state[np.uint64(letter) * strings + string] = workspace.state[string] * setting.raw[letter]


@inlined
def _couple(setting: Setting, workspace: Workspace, gate: int, held: int) -> None:
    i, on_i, j, on_j = unpack_gate(gate)
    place_i, place_j, others = workspace.place[i], workspace.place[j], 0
    own_bits = placed(LETTER_MASK, place_i) | placed(LETTER_MASK, place_j)
    while others < string_count(held):
        for letters in range(1, LETTER_PAIRS):
            expectation = workspace.state[np.uint64(others | on_places(letters, place_i, place_j))]
            workspace.moved[np.uint64(COUPLED[on_i, on_j, letters])] = expectation * setting.gate_damping
        for letters in range(1, LETTER_PAIRS):
            workspace.state[np.uint64(others | on_places(letters, place_i, place_j))] = workspace.moved[letters]
        others = ((others | own_bits) + 1) & ~own_bits


@inlined
def _measure(setting: Setting, workspace: Workspace, wire: int, letter: int, held: int) -> None:
    """Keep the runs in which the two outcomes are read as equal, and close the gap that the measured pair leaves."""
    place = workspace.place[wire]
    for string in range(string_count(held - 1)):
        below = string & (string_count(place) - 1)
        alone = np.uint64(((string - below) << LETTER_BITS) | below)
        with_letter = workspace.state[alone | np.uint64(placed(letter, place))]
        workspace.state[np.uint64(string)] = (workspace.state[alone] + setting.measurement_damping * with_letter) / 2
    for later in range(place, held - 1):
        workspace.wire[later] = workspace.wire[later + 1]
        workspace.place[workspace.wire[later]] = later


@inlined
def _retry(
    setting: Setting, workspace: Workspace, schedule: np.ndarray, position: int, held: int, reached: float
) -> tuple[int, float]:
    """Repeat the part that ends in this comparison until it succeeds.

    Returns the position where it starts, and the chance that no cut-off runs out in one try.
    """
    start, touched, made = position, workspace.touched[position], 0
    # Since `settled`, no run has been dropped but for the outcomes that are compared now.
    settled, makes = -1, 0
    while made == 0 or touched != made:
        start -= 1
        kind, touched = kind_of(schedule[FIRST_STEP + start]), touched | workspace.touched[start]
        if kind == MAKE:
            made |= workspace.touched[start]
            makes += settled < 0
        elif kind == COMPARE and settled < 0:
            settled = start
    settled, older = max(settled, start), string_count(workspace.held[start])
    in_time = reached / workspace.reached[start]
    ends_the_tries = (1 - in_time) + in_time * workspace.state[0]
    # The state is that of the attempts in which no cut-off runs out, so it is scaled back to a trace of 1.
    scale = ends_the_tries / workspace.state[0]
    for string in range(older):
        before, exposure = workspace.saved[start, string], workspace.exposure[string]
        every = workspace.saved[settled, string] * setting.after_comparing[exposure]
        for _ in range(makes):
            every *= setting.after_making[exposure]
        # Each failed try leaves (every − succeeding)/before of this string, and the tries add up to a geometric series.
        tries = scale * before / (before - in_time * every + in_time * workspace.state[string]) if before != 0 else 0.0
        for whole in range(string, string_count(held), older):
            workspace.state[np.uint64(whole)] *= tries
    return start, in_time


@inlined
def run(setting: Setting, workspace: Workspace, schedule: np.ndarray) -> tuple[float, float]:
    """The fidelity and the rate of a packed schedule. Both are 0 if it hardly ever succeeds."""
    for position in range(schedule[STEPS]):
        own = schedule[FIRST_STEP + position]
        if kind_of(own) != COMPARE:
            i, _, j, _ = unpack_gate(gate_of(own))
            workspace.last_step[i] = workspace.last_step[j] = position
    workspace.state[0], held, time, reached, pending, newest = 1.0, 0, 0.0, 1.0, 0, -1
    for position in range(schedule[STEPS]):
        own, workspace.held[position], workspace.time[position] = schedule[FIRST_STEP + position], held, time
        kind, (i, _, j, _) = kind_of(own), unpack_gate(gate_of(own))
        if kind == MAKE:
            if held > 0 and workspace.wire[held - 1] == newest:
                for string in range(string_count(held - 1), string_count(held)):
                    workspace.state[string] *= setting.move_damping
            newest, workspace.reached[position] = i, reached
            _save(workspace, position, held)
        if kind != GATE:
            _wait(workspace, held, setting.after_making if kind == MAKE else setting.after_comparing)
            reached *= setting.arrival_chance if kind == MAKE and held > 0 else 1.0
            time += reached * (setting.making_time if kind == MAKE else setting.latency)
        if kind == COMPARE:
            success, workspace.touched[position], pending = workspace.state[0], pending, 0
            if success < LEAST_SUCCESS:
                return 0.0, 0.0
            start, in_time = _retry(setting, workspace, schedule, position, held, reached)
            ends_the_tries = (1 - in_time) + in_time * success
            time = workspace.time[start] + (time - workspace.time[start]) / ends_the_tries
            reached *= success / ends_the_tries
            _save(workspace, position, held)
            continue
        if kind == MAKE:
            _make(setting, workspace, i, held)
            held += 1
        else:
            _couple(setting, workspace, gate_of(own), held)
        workspace.touched[position], (workspace.axis[i], workspace.axis[j]) = wires_of(gate_of(own)), axes_of(own)
        for wire in range(setting.k, schedule[PAIRS]):
            if workspace.last_step[wire] == position:
                _measure(setting, workspace, wire, letter_at(schedule[MEASURED], wire), held)
                held, pending = held - 1, pending | (1 << wire)
    total = 0.0
    for string in range(string_count(setting.k)):
        total += workspace.state[string]
    return total / string_count(setting.k), setting.k * reached / time
