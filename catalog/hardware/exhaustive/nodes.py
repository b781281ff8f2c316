"""The circuit in hand at each depth of the search, and how one more gate is put in front of it.

The node at depth d is the last d gates of a circuit, on the n wires that they and the outputs take up. It holds the
2^(n+k) products of the measured letters and the outputs' operators, carried back through those gates, each with the
damping that it has met. The success probability and the fidelity are sums over them.
"""

from math import comb
from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.packed_letters import letter_at, placed
from edp_catalog.hardware.exhaustive.rules import AXIS_COUNT, COUPLING_COLUMNS, MAX_KINDS, Rules
from edp_catalog.hardware.packed import (
    COUPLED,
    FIRST_GATE,
    GATE_BITS,
    LETTER_PAIRS,
    PLACE_OF_I,
    PLACE_OF_J,
    letter_pair,
    unpack_gate,
)
from edp_catalog.runtime.compiling import step

#: Two wires have three choices each of the gate's letter and, if they are new, of the measured one.
_MOVES_ON_TWO_WIRES = AXIS_COUNT**4


class Stack(NamedTuple):
    #: By depth, the node's operators as packed strings, and their weights. The low bits of an operator's index are its
    #: string on the outputs, and each higher bit says whether one measured letter is among its factors.
    strings: np.ndarray
    weights: np.ndarray
    #: By depth, its number of wires, and their measured letters as a packed string.
    pairs: np.ndarray
    measured: np.ndarray
    #: By depth and wire.
    symmetry: np.ndarray
    #: Wires that gates have linked share a group, which is 0 where they reach an output.
    group: np.ndarray
    #: By depth, the number of other groups. Each needs one more gate.
    loose_groups: np.ndarray
    #: By depth, the moves that lead to its children, how many there are, and how many have been tried.
    moves: np.ndarray
    move_count: np.ndarray
    moves_tried: np.ndarray
    #: The gates so far, the last in time first.
    path: np.ndarray
    #: Room for `scores`,
    by_letters: np.ndarray
    by_coupling: np.ndarray
    circuit: np.ndarray
    #: and for `bounds`.
    gains: np.ndarray
    peak: np.ndarray
    touched: np.ndarray


def new_stack(rules: Rules) -> Stack:
    """At depth 0 there are only the outputs."""
    depths, n, k = rules.max_gates + 1, rules.max_pairs, rules.k

    def whole(*shape: int) -> np.ndarray:
        return np.zeros(shape, dtype=np.int64)

    stack = Stack(
        strings=np.zeros((depths, 2 ** (n + k)), dtype=np.uint32),
        weights=np.ones((depths, 2 ** (n + k))),
        pairs=whole(depths) + k,
        measured=whole(depths),
        symmetry=whole(depths, n) + rules.raw_symmetry,
        group=whole(depths, n),
        loose_groups=whole(depths),
        moves=whole(depths, _MOVES_ON_TWO_WIRES * comb(n, 2)),
        move_count=whole(depths),
        moves_tried=whole(depths),
        path=whole(depths),
        by_letters=np.zeros((MAX_KINDS, LETTER_PAIRS)),
        by_coupling=np.zeros((MAX_KINDS, COUPLING_COLUMNS)),
        circuit=whole(FIRST_GATE + depths),
        gains=np.zeros(2 ** (n + k)),
        peak=whole(2**depths),
        touched=whole(2**depths),
    )
    stack.strings[0, : 4**k] = np.arange(4**k)
    return stack


@step
def operator_count(rules: Rules, stack: Stack, depth: int) -> int:
    return 1 << (stack.pairs[depth] + rules.k)


@step
def pack_move(gate: int, measured_i: int, measured_j: int) -> int:
    """A move is a gate, and above it the letters in which its wires are measured; I for a wire that is not new."""
    return (letter_pair(measured_i, measured_j) << GATE_BITS) | gate


@step
def gate_of(move: int) -> int:
    return move & ((1 << GATE_BITS) - 1)


@step
def newly_measured(move: int) -> tuple[int, int]:
    return letter_at(move >> GATE_BITS, PLACE_OF_I), letter_at(move >> GATE_BITS, PLACE_OF_J)


@step
def _copy_parent(rules: Rules, stack: Stack, child: int) -> None:
    parent = child - 1
    for index in range(operator_count(rules, stack, parent)):
        stack.strings[child, index] = stack.strings[parent, index]
        stack.weights[child, index] = stack.weights[parent, index]
    for wire in range(stack.pairs[parent]):
        stack.symmetry[child, wire] = stack.symmetry[parent, wire]
        stack.group[child, wire] = stack.group[parent, wire]
    stack.pairs[child], stack.measured[child] = stack.pairs[parent], stack.measured[parent]
    stack.loose_groups[child] = stack.loose_groups[parent]


@step
def _add_wire(rules: Rules, stack: Stack, depth: int, letter: int) -> None:
    """Accepting its outcome is the projector (1 + letter)/2, so each operator gets a twin with that letter."""
    strings, weights = stack.strings[depth], stack.weights[depth]
    wire, count = stack.pairs[depth], operator_count(rules, stack, depth)
    for index in range(count):
        weights[index] /= 2
        strings[count + index] = strings[index] | placed(letter, wire)
        weights[count + index] = weights[index] * rules.measurement_damping
    stack.symmetry[depth, wire] = rules.symmetry_after[rules.raw_symmetry, letter]
    stack.group[depth, wire] = wire
    stack.measured[depth] |= placed(letter, wire)
    stack.pairs[depth] += 1
    stack.loose_groups[depth] += 1


@step
def _carry_back(rules: Rules, stack: Stack, depth: int, gate: int) -> None:
    """The gate's faults damp each operator that acts on its wires, and the gate then changes its letters there."""
    i, on_i, j, on_j = unpack_gate(gate)
    strings, weights = stack.strings[depth], stack.weights[depth]
    for index in range(operator_count(rules, stack, depth)):
        letters = letter_pair(letter_at(strings[index], i), letter_at(strings[index], j))
        change = letters ^ COUPLED[on_i, on_j, letters]
        strings[index] ^= placed(letter_at(change, PLACE_OF_I), i) | placed(letter_at(change, PLACE_OF_J), j)
        weights[index] *= rules.gate_damping if letters else 1.0
    stack.symmetry[depth, i] = rules.symmetry_after[stack.symmetry[depth, i], on_i]
    stack.symmetry[depth, j] = rules.symmetry_after[stack.symmetry[depth, j], on_j]


@step
def _link(stack: Stack, depth: int, gate: int) -> None:
    i, _, j, _ = unpack_gate(gate)
    group = stack.group[depth]
    kept, merged = min(group[i], group[j]), max(group[i], group[j])
    if kept != merged:
        stack.loose_groups[depth] -= 1
        for wire in range(stack.pairs[depth]):
            if group[wire] == merged:
                group[wire] = kept


@step
def descend(rules: Rules, stack: Stack, depth: int, move: int) -> None:
    """Make the child that has one more gate in front."""
    child = depth + 1
    _copy_parent(rules, stack, child)
    for measured in newly_measured(move):
        if measured:
            _add_wire(rules, stack, child, measured)
    _carry_back(rules, stack, child, gate_of(move))
    _link(stack, child, gate_of(move))
