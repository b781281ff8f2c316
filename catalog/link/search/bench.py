"""The compiled evaluator of packed schedules, whose cost grows with their width and not with their pairs.

It keeps the expectation of every string on the pairs that are held, which take their places in the order of their
making. So when a part is repeated, the strings on the older pairs are the first entries.
"""

from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.packed_letters import LETTER_BITS, LETTER_MASK, letter_at, placed, string_count
from edp_catalog.device.link import ACROSS, ALONG
from edp_catalog.hardware.bench import on_places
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
from edp_catalog.runtime.compiling import step


class Bench(NamedTuple):
    #: By packed string on the held pairs: its expectation in the runs whose outcomes agree, and its exposure.
    state: np.ndarray
    exposure: np.ndarray
    #: By place, the wire; by wire, its place, its axis and the position of its last step.
    wire: np.ndarray
    place: np.ndarray
    axis: np.ndarray
    last_step: np.ndarray
    #: By position: the wires that a step touches; the pairs held before it, and the mean time so far.
    touched: np.ndarray
    held: np.ndarray
    time: np.ndarray
    #: By position, the state before a `make` or after a comparison.
    saved: np.ndarray
    #: By letter pair: expectations on their way through a gate.
    moved: np.ndarray


def new_bench(width: int, steps: int) -> Bench:
    return Bench(
        state=np.zeros(4**width),
        exposure=np.zeros(4**width, dtype=np.uint8),
        **{name: np.zeros(MAX_WIRES, dtype=np.int64) for name in ("wire", "place", "axis", "last_step")},
        touched=np.zeros(steps, dtype=np.int64),
        held=np.zeros(steps, dtype=np.int64),
        time=np.zeros(steps),
        saved=np.zeros((steps, 4**width)),
        moved=np.zeros(LETTER_PAIRS),
    )


@step
def _save(bench: Bench, position: int, held: int) -> None:
    for string in range(np.uint64(string_count(held))):
        bench.saved[position, string] = bench.state[string]


@step
def _wait(bench: Bench, held: int, left: np.ndarray) -> None:
    for place in range(held):
        strings = np.uint64(string_count(place))
        for letter in range(1, 4):
            own, start = ALONG if letter == bench.axis[bench.wire[place]] else ACROSS, np.uint64(letter) * strings
            for string in range(strings):
                bench.exposure[start + string] = bench.exposure[string] + own
    for string in range(np.uint64(string_count(held))):
        bench.state[string] *= left[bench.exposure[string]]


@step
def _make(setting: Setting, bench: Bench, wire: int, held: int) -> None:
    strings, bench.wire[held], bench.place[wire] = np.uint64(string_count(held)), wire, held
    for letter in range(1, 4):
        for string in range(strings):
            bench.state[np.uint64(letter) * strings + string] = bench.state[string] * setting.raw[letter]


@step
def _couple(setting: Setting, bench: Bench, gate: int, held: int) -> None:
    i, on_i, j, on_j = unpack_gate(gate)
    place_i, place_j, others = bench.place[i], bench.place[j], 0
    own_bits = placed(LETTER_MASK, place_i) | placed(LETTER_MASK, place_j)
    while others < string_count(held):
        for letters in range(1, LETTER_PAIRS):
            expectation = bench.state[np.uint64(others | on_places(letters, place_i, place_j))]
            bench.moved[np.uint64(COUPLED[on_i, on_j, letters])] = expectation * setting.gate_damping
        for letters in range(1, LETTER_PAIRS):
            bench.state[np.uint64(others | on_places(letters, place_i, place_j))] = bench.moved[letters]
        others = ((others | own_bits) + 1) & ~own_bits


@step
def _measure(setting: Setting, bench: Bench, wire: int, letter: int, held: int) -> None:
    """Keep the runs in which the outcomes seem to agree, and close the gap that the pair leaves."""
    place = bench.place[wire]
    for string in range(string_count(held - 1)):
        below = string & (string_count(place) - 1)
        alone = np.uint64(((string - below) << LETTER_BITS) | below)
        with_letter = bench.state[alone | np.uint64(placed(letter, place))]
        bench.state[np.uint64(string)] = (bench.state[alone] + setting.measurement_damping * with_letter) / 2
    for later in range(place, held - 1):
        bench.wire[later] = bench.wire[later + 1]
        bench.place[bench.wire[later]] = later


@step
def _retry(setting: Setting, bench: Bench, schedule: np.ndarray, position: int, held: int) -> int:
    """Repeat the part that ends in this comparison until it succeeds. Returns the position where it starts."""
    start, touched, made = position, bench.touched[position], 0
    # Since `settled`, no run has been dropped but for the outcomes that are compared now.
    settled, makes = -1, 0
    while made == 0 or touched != made:
        start -= 1
        kind, touched = kind_of(schedule[FIRST_STEP + start]), touched | bench.touched[start]
        if kind == MAKE:
            made |= bench.touched[start]
            makes += settled < 0
        elif kind == COMPARE and settled < 0:
            settled = start
    settled, older = max(settled, start), string_count(bench.held[start])
    for string in range(older):
        before, exposure = bench.saved[start, string], bench.exposure[string]
        every = bench.saved[settled, string] * setting.after_comparing[exposure]
        for _ in range(makes):
            every *= setting.after_making[exposure]
        # Each failed try leaves (every − succeeding)/before of this string, and the tries add up to a geometric series.
        tries = before / (before - every + bench.state[string]) if before != 0 else 0.0
        for whole in range(string, string_count(held), older):
            bench.state[np.uint64(whole)] *= tries
    return start


@step
def run(setting: Setting, bench: Bench, schedule: np.ndarray) -> tuple[float, float]:
    """The fidelity and the rate. Both are 0 if it hardly ever succeeds."""
    for position in range(schedule[STEPS]):
        own = schedule[FIRST_STEP + position]
        if kind_of(own) != COMPARE:
            i, _, j, _ = unpack_gate(gate_of(own))
            bench.last_step[i] = bench.last_step[j] = position
    bench.state[0], held, time, pending = 1.0, 0, 0.0, 0
    for position in range(schedule[STEPS]):
        own, bench.held[position], bench.time[position] = schedule[FIRST_STEP + position], held, time
        kind, (i, _, j, _) = kind_of(own), unpack_gate(gate_of(own))
        if kind == MAKE:
            _save(bench, position, held)
        if kind != GATE:
            _wait(bench, held, setting.after_making if kind == MAKE else setting.after_comparing)
            time += setting.making_time if kind == MAKE else setting.latency
        if kind == COMPARE:
            success, bench.touched[position], pending = bench.state[0], pending, 0
            if success < LEAST_SUCCESS:
                return 0.0, 0.0
            earlier = bench.time[_retry(setting, bench, schedule, position, held)]
            time = earlier + (time - earlier) / success
            _save(bench, position, held)
            continue
        if kind == MAKE:
            _make(setting, bench, i, held)
            held += 1
        else:
            _couple(setting, bench, gate_of(own), held)
        bench.touched[position], (bench.axis[i], bench.axis[j]) = wires_of(gate_of(own)), axes_of(own)
        for wire in range(setting.k, schedule[PAIRS]):
            if bench.last_step[wire] == position:
                _measure(setting, bench, wire, letter_at(schedule[MEASURED], wire), held)
                held, pending = held - 1, pending | (1 << wire)
    total = 0.0
    for string in range(string_count(setting.k)):
        total += bench.state[string]
    return total / string_count(setting.k), setting.k / time
