"""The figures of the circuits that begin with one more gate, for all nine couplings of its two wires at once.

Most circuits are leaves of the search, so they are scored from their parent's operators and never made into nodes.
"""

import numpy as np

from edp_catalog.algebra.letters import IDENTITY
from edp_catalog.algebra.packed_letters import LETTER_BITS, LETTER_MASK, placed, string_count
from edp_catalog.hardware.exhaustive.nodes import Stack, operator_count
from edp_catalog.hardware.exhaustive.rules import COUPLING_COLUMNS, ON_ANY, ON_FIRST, ON_NONE, ON_SECOND, Rules
from edp_catalog.hardware.packed import LETTER_PAIRS, letter_pair
from edp_catalog.runtime.compiling import inlined


@inlined
def sum_by_letters(rules: Rules, stack: Stack, depth: int, i: int, j: int) -> None:
    """Sum the expectations of each kind of operator, by its Paulis on wires i and j. All other wires hold raw pairs."""
    strings, weights, sums = stack.strings[depth], stack.weights[depth], stack.by_letters
    for kind in range(rules.kind_count):
        for letters in range(LETTER_PAIRS):
            sums[kind, letters] = 0.0
    # This is the hottest loop. With all its numbers unsigned, no index is checked for being negative.
    shift_i, shift_j = np.uint64(LETTER_BITS * i), np.uint64(LETTER_BITS * j)
    letter_bits, letter_mask = np.uint64(LETTER_BITS), np.uint64(LETTER_MASK)
    other_wires = np.uint64(~(placed(LETTER_MASK, i) | placed(LETTER_MASK, j)))
    on_outputs = np.uint64(string_count(rules.k) - 1)
    for index in range(np.uint64(operator_count(rules, stack, depth))):
        string, own_kind = np.uint64(strings[index]), np.uint64(rules.kind[index & on_outputs])
        at_i, at_j = (string >> shift_i) & letter_mask, (string >> shift_j) & letter_mask
        sums[own_kind, (at_i << letter_bits) | at_j] += weights[index] * rules.expectation[string & other_wires]


@inlined
def sum_by_coupling(rules: Rules, stack: Stack, measured_j: int) -> None:
    """The expectation of each kind of operator, with each coupling as the first gate. Wire j may be a new one."""
    expectation = rules.after_first_gate
    for kind in range(rules.kind_count):
        for column in range(COUPLING_COLUMNS):
            total = 0.0
            if measured_j:
                # Each operator stands for itself and for its copy with the measured Pauli.
                for at_i in range(4):
                    alone, with_measured = letter_pair(at_i, IDENTITY), letter_pair(at_i, measured_j)
                    both = expectation[alone, column] + rules.measurement_damping * expectation[with_measured, column]
                    total += stack.by_letters[kind, alone] * both / 2
            else:
                for letters in range(LETTER_PAIRS):
                    total += stack.by_letters[kind, letters] * expectation[letters, column]
            stack.by_coupling[kind, column] = total


@inlined
def success_of(stack: Stack, column: int) -> float:
    """The success probability is the sum over the operators that act on no output."""
    return stack.by_coupling[ON_NONE, column]


@inlined
def error_of(rules: Rules, stack: Stack, column: int) -> float:
    """The output error.

    A fidelity is the mean expectation of all strings on its pairs, given that the run is accepted.
    """
    sums, success = stack.by_coupling, success_of(stack, column)
    if rules.by_pair:
        return 1 - (success + min(sums[ON_FIRST, column], sums[ON_SECOND, column])) / (string_count(1) * success)
    return 1 - (success + sums[ON_ANY, column]) / (string_count(rules.k) * success)
