"""The partial circuit at each depth of the search, and how one more gate is put in front of it.

The node at depth d is the last d gates of a circuit, on the n wires that those gates and the outputs use. It holds
2^(n+k) operators: the products of the measured Paulis and of the outputs' Paulis, conjugated back through those gates.
Each has a weight, which is the damping that it has suffered from faults. The success probability and the fidelity are
sums of their expectations.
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
from edp_catalog.runtime.compiling import inlined

#: Each of two wires has three choices of the gate's Pauli and, if the wire is new, three of the measured Pauli.
_MOVES_ON_TWO_WIRES = AXIS_COUNT**4


class Stack(NamedTuple):
    """The nodes on the path from the root of the search. The first index of each array is the depth."""

    #: The node's operators as packed Pauli strings, and their weights. The low bits of an operator's index are its
    #: string on the outputs. Each higher bit says whether one measured Pauli is among its factors.
    strings: np.ndarray
    weights: np.ndarray
    #: The node's number of wires, and their measured Paulis as a packed string.
    pairs: np.ndarray
    measured: np.ndarray
    #: For each wire, the rotations that keep both the noise and that wire's Paulis so far.
    symmetry: np.ndarray
    #: For each wire, its group. Wires that gates have linked share a group, which is 0 if it has an output.
    group: np.ndarray
    #: The number of groups without an output. Each of them needs one more gate.
    loose_groups: np.ndarray
    #: The moves that lead to the node's children, how many there are, and how many have been tried.
    moves: np.ndarray
    move_count: np.ndarray
    moves_tried: np.ndarray
    #: The gates so far, the last in time first.
    path: np.ndarray
    #: Scratch space for `scores`.
    by_letters: np.ndarray
    by_coupling: np.ndarray
    circuit: np.ndarray
    #: Scratch space for `bounds`.
    gains: np.ndarray
    peak: np.ndarray
    touched: np.ndarray


def new_stack(rules: Rules) -> Stack:
    """The stack at the root of the search, where there are only the outputs and no gates."""
    depths, n, k = rules.max_gates + 1, rules.max_pairs, rules.k

    def integers(*shape: int) -> np.ndarray:
        return np.zeros(shape, dtype=np.int64)

    stack = Stack(
        strings=np.zeros((depths, 2 ** (n + k)), dtype=np.uint32),
        weights=np.ones((depths, 2 ** (n + k))),
        pairs=integers(depths) + k,
        measured=integers(depths),
        symmetry=integers(depths, n) + rules.raw_symmetry,
        group=integers(depths, n),
        loose_groups=integers(depths),
        moves=integers(depths, _MOVES_ON_TWO_WIRES * comb(n, 2)),
        move_count=integers(depths),
        moves_tried=integers(depths),
        path=integers(depths),
        by_letters=np.zeros((MAX_KINDS, LETTER_PAIRS)),
        by_coupling=np.zeros((MAX_KINDS, COUPLING_COLUMNS)),
        circuit=integers(FIRST_GATE + depths),
        gains=np.zeros(2 ** (n + k)),
        peak=integers(2**depths),
        touched=integers(2**depths),
    )
    stack.strings[0, : 4**k] = np.arange(4**k)
    return stack


@inlined
def operator_count(rules: Rules, stack: Stack, depth: int) -> int:
    return 1 << (stack.pairs[depth] + rules.k)


@inlined
def pack_move(gate: int, measured_i: int, measured_j: int) -> int:
    """Pack a gate with the Paulis in which its two wires are measured. A wire that is not new has I there."""
    return (letter_pair(measured_i, measured_j) << GATE_BITS) | gate


@inlined
def gate_of(move: int) -> int:
    return move & ((1 << GATE_BITS) - 1)


@inlined
def newly_measured(move: int) -> tuple[int, int]:
    return letter_at(move >> GATE_BITS, PLACE_OF_I), letter_at(move >> GATE_BITS, PLACE_OF_J)


@inlined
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


@inlined
def _add_wire(rules: Rules, stack: Stack, depth: int, letter: int) -> None:
    """Add a measured pair.

    Accepting it is the projector (1 + letter)/2, so each operator gets a copy with that letter.
    """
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


@inlined
def _carry_back(rules: Rules, stack: Stack, depth: int, gate: int) -> None:
    """Conjugate the operators back through a gate, and damp each one that acts on the gate's wires."""
    i, on_i, j, on_j = unpack_gate(gate)
    strings, weights = stack.strings[depth], stack.weights[depth]
    for index in range(operator_count(rules, stack, depth)):
        letters = letter_pair(letter_at(strings[index], i), letter_at(strings[index], j))
        change = letters ^ COUPLED[on_i, on_j, letters]
        strings[index] ^= placed(letter_at(change, PLACE_OF_I), i) | placed(letter_at(change, PLACE_OF_J), j)
        weights[index] *= rules.gate_damping if letters else 1.0
    stack.symmetry[depth, i] = rules.symmetry_after[stack.symmetry[depth, i], on_i]
    stack.symmetry[depth, j] = rules.symmetry_after[stack.symmetry[depth, j], on_j]


@inlined
def _link(stack: Stack, depth: int, gate: int) -> None:
    """Merge the groups of the gate's two wires."""
    i, _, j, _ = unpack_gate(gate)
    group = stack.group[depth]
    kept, merged = min(group[i], group[j]), max(group[i], group[j])
    if kept != merged:
        stack.loose_groups[depth] -= 1
        for wire in range(stack.pairs[depth]):
            if group[wire] == merged:
                group[wire] = kept


@inlined
def descend(rules: Rules, stack: Stack, depth: int, move: int) -> None:
    """Make the child node that has one more gate in front."""
    child = depth + 1
    _copy_parent(rules, stack, child)
    for measured in newly_measured(move):
        if measured:
            _add_wire(rules, stack, child, measured)
    _carry_back(rules, stack, child, gate_of(move))
    _link(stack, child, gate_of(move))
