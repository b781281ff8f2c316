"""The wait for the last comparison, where there is one output.

It acts on that output alone, and no check follows. So its best axis can be read off at the end, and need not triple the
whole search. Until then it only raises the bar.
"""

import numpy as np

from edp_catalog.algebra.letters import IDENTITY, X, Y, Z
from edp_catalog.algebra.packed_letters import letter_at
from edp_catalog.device.link import ACROSS, ALONG
from edp_catalog.hardware.packed import has_member, unpack_gate, wires_of
from edp_catalog.link.search.packed import COMPARE, FIRST_STEP, axes_of, gate_of, kind_of, pack_step
from edp_catalog.link.search.path import Circuit, Path, Setting
from edp_catalog.runtime.compiling import step

#: Of sums near 1.
_ROUNDING = 1e-16


@step
def is_put_off(setting: Setting) -> bool:
    return setting.k == 1 and setting.comparing_harms


@step
def bar_before(setting: Setting, bar: float) -> float:
    """On any axis, the wait leaves a right pair right with one chance, and mends a wrong one with at most another."""
    if setting.k > 1:
        return bar
    along, across = setting.after_comparing[ALONG], setting.after_comparing[ACROSS]
    stays_right, is_mended = (1 + along + 2 * across) / 4, max(1 + along - 2 * across, 1 - along) / 4
    return (bar - is_mended) / max(stays_right - is_mended, _ROUNDING)


@step
def _last_step(path: Path) -> int:
    """The depth of the output's last step."""
    depth = 0
    while kind_of(path.steps[depth]) == COMPARE or not has_member(wires_of(gate_of(path.steps[depth])), 0):
        depth += 1
    return depth


@step
def wait_last(setting: Setting, circuit: Circuit, path: Path, weights: np.ndarray) -> tuple[float, int]:
    """The sum of the weights after the wait, and the output's axis. An earlier wait may have fixed that."""
    by_letter, axis = path.scratch[0], letter_at(path.axes[_last_step(path)], 0)
    for letter in range(4):
        by_letter[letter] = 0.0
        for product in range(circuit.check_count):
            by_letter[letter] += weights[letter * circuit.check_count + product]
    across = setting.after_comparing[ACROSS]
    gain = setting.after_comparing[ALONG] - across
    if axis == IDENTITY:
        axis = Z
        for other in (X, Y):
            if gain * (by_letter[other] - by_letter[axis]) > _ROUNDING:
                axis = other
    return by_letter[IDENTITY] + across * (by_letter[Z] + by_letter[X] + by_letter[Y]) + gain * by_letter[axis], axis


@step
def note_axis(path: Path, steps: int, axis: int) -> None:
    """In the packed schedule of a whole path."""
    column = FIRST_STEP + steps - 1 - _last_step(path)
    own = path.schedule[column]
    (i, _, j, _), (axis_i, axis_j) = unpack_gate(gate_of(own)), axes_of(own)
    path.schedule[column] = pack_step(
        kind_of(own), gate_of(own), axis if i == 0 else axis_i, axis if j == 0 else axis_j
    )
