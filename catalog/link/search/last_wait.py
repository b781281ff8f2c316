"""A short cut for the wait in the last comparison, where there is one output.

That wait acts on the output alone, and no check follows it. So its best storage axis can be read off at the end, and
need not triple the whole search. Until then, the wait only raises the fidelity that a path must reach.
"""

import numpy as np

from edp_catalog.algebra.letters import IDENTITY, X, Y, Z
from edp_catalog.algebra.packed_letters import letter_at
from edp_catalog.device.link import ACROSS, ALONG
from edp_catalog.hardware.packed import has_member, unpack_gate, wires_of
from edp_catalog.link.search.packed import COMPARE, FIRST_STEP, axes_of, gate_of, kind_of, pack_step
from edp_catalog.link.search.path import Circuit, Path, Setting
from edp_catalog.runtime.compiling import inlined

#: The rounding error of a sum near 1.
_ROUNDING = 1e-16


@inlined
def defers_last_wait(setting: Setting) -> bool:
    """Whether the last wait is left to this module."""
    return setting.k == 1 and setting.comparing_harms


@inlined
def needed_before_last_wait(setting: Setting, fidelity_to_beat: float) -> float:
    """The fidelity that is needed before the last wait, for this fidelity to be possible after it.

    On any axis, the wait leaves a right pair right with the chance `stays_right`, and mends a wrong pair with at most
    the chance `is_mended`.
    """
    if setting.k > 1:
        return fidelity_to_beat
    along, across = setting.after_comparing[ALONG], setting.after_comparing[ACROSS]
    stays_right, is_mended = (1 + along + 2 * across) / 4, max(1 + along - 2 * across, 1 - along) / 4
    return (fidelity_to_beat - is_mended) / max(stays_right - is_mended, _ROUNDING)


@inlined
def _last_step(path: Path) -> int:
    """The depth of the output's last step."""
    depth = 0
    while kind_of(path.steps[depth]) == COMPARE or not has_member(wires_of(gate_of(path.steps[depth])), 0):
        depth += 1
    return depth


@inlined
def wait_last(setting: Setting, circuit: Circuit, path: Path, weights: np.ndarray) -> tuple[float, int]:
    """The sum of the operators' weights after the wait, and the output's best axis.

    An earlier wait may have fixed that axis.
    """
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


@inlined
def note_axis(path: Path, steps: int, axis: int) -> None:
    """Write the output's axis into the packed schedule of a whole path."""
    column = FIRST_STEP + steps - 1 - _last_step(path)
    own = path.schedule[column]
    (i, _, j, _), (axis_i, axis_j) = unpack_gate(gate_of(own)), axes_of(own)
    path.schedule[column] = pack_step(
        kind_of(own), gate_of(own), axis if i == 0 else axis_i, axis if j == 0 else axis_j
    )
