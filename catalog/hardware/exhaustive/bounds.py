"""Bounds on a whole circuit that follow from its last gates alone: its least width, and its least error."""

from edp_catalog.algebra.packed_letters import bit_count, string_count
from edp_catalog.algebra.walsh_hadamard import walsh_hadamard
from edp_catalog.hardware.exhaustive.nodes import Stack, operator_count
from edp_catalog.hardware.exhaustive.rules import Rules
from edp_catalog.hardware.packed import MAX_WIRES, first_wires, has_member, wires_of
from edp_catalog.runtime.compiling import inlined

#: Marks a set of gates with which no order of the circuit can end.
_UNREACHED = MAX_WIRES + 1
#: A bound within this distance of 0 may be rounding, and so rules nothing out.
_ROUNDING = 1e-14


@inlined
def least_width(stack: Stack, gates: int, k: int) -> int:
    """The least width of the path's first `gates` gates, over all the orders in which they can be run.

    This is dynamic programming over sets of gates, each a bit mask. The peak of a set is the least width that is needed
    while those gates are run at the end of the circuit.
    """
    peak, touched, every_gate = stack.peak, stack.touched, (1 << gates) - 1
    peak[0], touched[0] = k, 0
    for gate in range(gates):
        for others in range(1 << gate):
            peak[others | (1 << gate)] = _UNREACHED
            touched[others | (1 << gate)] = touched[others] | wires_of(stack.path[gate])
    for later in range(every_gate):
        if peak[later] == _UNREACHED:
            continue
        # A gate can come just before that set if no gate outside it follows on one of its wires.
        busy_wires = 0
        for gate in range(gates):
            if has_member(later, gate):
                continue
            if not busy_wires & wires_of(stack.path[gate]):
                with_gate = later | (1 << gate)
                made, still_needed = touched[every_gate ^ later], touched[with_gate] | first_wires(k)
                peak[with_gate] = min(peak[with_gate], max(peak[later], bit_count(made & still_needed)))
            busy_wires |= wires_of(stack.path[gate])
    return int(peak[every_gate])


@inlined
def is_too_wide(rules: Rules, stack: Stack, depth: int) -> bool:
    return stack.pairs[depth] > rules.max_width and least_width(stack, depth, rules.k) > rules.max_width


@inlined
def cannot_beat(rules: Rules, stack: Stack, depth: int, error_to_beat: float) -> bool:
    """Whether no earlier gates could bring the error down to `error_to_beat`.

    To get there, the gain P·(error_to_beat − error) must be at least 0, where P is the success probability. The earlier
    gates hand over a mixture of Pauli errors, and the gates of this node fix the gain of each. In that mixture, having
    no error has at least the weight `flawless`. At best, all the other weight is on the error with the highest gain.
    """
    flawless = rules.flawless[rules.max_gates - depth]
    if flawless == 0:
        return False
    gains, count, output_strings = stack.gains, operator_count(rules, stack, depth), string_count(rules.k)
    # Each operator's term in the gain. Only the operators that act on no output contribute to P.
    for index in range(count):
        in_success = 0 if index & (output_strings - 1) else 1 - error_to_beat
        gains[index] = stack.weights[depth, index] * (1 / output_strings - in_success)
    with_no_error = 0.0
    for index in range(count):
        with_no_error += gains[index]
    if with_no_error >= 0:
        return False
    # An error flips the signs of the operators that it anticommutes with, so this gives the gain of every error.
    walsh_hadamard(gains, count)
    at_best = 0.0
    for error in range(count):
        at_best = max(at_best, gains[error])
    return flawless * with_no_error + (1 - flawless) * at_best < -_ROUNDING
