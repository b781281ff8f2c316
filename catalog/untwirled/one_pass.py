"""The plain evaluator for one pass of a circuit on any input, with perfect memory.

All that one party can see at the end follows from 2^(n+k) observables: the products of Z on measured qubits and of any
Paulis on the outputs. Carried back through that party's gates, each becomes a Pauli string on the raw pairs, with a
sign and with a factor for each noisy gate that it touches. The expectation of a string of Alice's beside one of Bob's
is a product of entries from the raw pairs' tables of correlations. So the work is 4^(n+k), and not the 16^n of a
density matrix.
"""

from collections.abc import Sequence
from functools import cache, reduce

import numpy as np

from edp_catalog.algebra.outcomes import Outcomes
from edp_catalog.device.node import ALICE, BOB, Node, Nodes
from edp_catalog.errors import InputError
from edp_catalog.untwirled.matrices import PAULIS, Branches, channel, components, density_matrices, readout_matrix
from edp_catalog.untwirled.procedure import LabProcedure

#: The most that n + k may be, and the most outputs.
MAX_SIZE, MAX_OUTPUTS = 12, 4
#: Turns the expectations of I and Z into the chances of the bits 0 and 1.
_TO_CHANCES = np.array([[1, 1], [1, -1]]) / 2


def check_size(n: int, k: int) -> None:
    if n + k > MAX_SIZE or k > MAX_OUTPUTS:
        raise InputError(
            f"Without a twirl, a circuit is evaluated up to n + k = {MAX_SIZE} and {MAX_OUTPUTS} outputs, and this has "
            f"n = {n} and k = {k}. Leave out --no-twirl, or use a smaller one."
        )


@cache
def _before_gate(gate: str) -> tuple[np.ndarray, np.ndarray]:
    """For each Pauli string after a gate: the string before it, and its sign."""
    matrix = channel(gate, PAULIS)
    return abs(matrix).argmax(axis=1), matrix.sum(axis=1)


def _observables(procedure: LabProcedure, party: int, node: Node) -> tuple[np.ndarray, np.ndarray]:
    """The letters of each observable on the raw pairs, with a row for each pair, and its factor."""
    shape = [2] * len(procedure.measured) + [4] * len(procedure.outputs)
    letters = np.empty((procedure.width, np.prod(shape)), dtype=np.intp)
    letters[[*procedure.measured, *procedure.outputs]] = np.indices(shape).reshape(len(shape), -1)
    factors = np.ones(letters.shape[1])
    for gate in reversed(procedure.gates(party)):
        before, signs = _before_gate(gate.name)
        wires, sizes = list(gate.wires), [4] * len(gate.wires)
        strings = np.ravel_multi_index(tuple(letters[wires]), sizes)
        letters[wires] = np.unravel_index(before[strings], sizes)
        factors *= signs[strings] * np.where((strings > 0) & (len(wires) == 2), node.gate_damping, 1)
    return letters, factors


def run_once(procedure: LabProcedure, blocks: Sequence[np.ndarray], nodes: Nodes, accepted: Outcomes) -> Branches:
    """`blocks` are the density matrices of the input side by side. Each is of one pair or of several."""
    m, k = len(procedure.measured), len(procedure.outputs)
    (alices, alice_factors), (bobs, bob_factors) = (_observables(procedure, one, nodes[one]) for one in (ALICE, BOB))
    expectations, start = np.outer(alice_factors, bob_factors), 0
    for block in blocks:
        table = components(block, PAULIS)
        pairs = range(start, start + table.ndim // 2)
        expectations *= table[tuple(one for pair in pairs for one in (alices[pair, :, None], bobs[pair, None, :]))]
        start = pairs.stop
    alice_reads, bob_reads = (reduce(np.kron, [readout_matrix(node.readout_error) @ _TO_CHANCES] * m) for node in nodes)
    by_alice = (alice_reads @ expectations.reshape(2**m, -1)).reshape(2**m * 4**k, 2**m, 4**k)
    by_both = (bob_reads @ by_alice).reshape(2**m, 4**k, 2**m, 4**k)
    alice_bits, bob_bits = ([int(outcome[party], 2) for outcome in accepted] for party in (ALICE, BOB))
    pair_by_pair = [0, *(1 + output + k * party for output in range(k) for party in (ALICE, BOB))]
    tensors = by_both[alice_bits, :, bob_bits, :].reshape([-1] + [4] * 2 * k).transpose(pair_by_pair)
    return Branches(list(accepted), density_matrices(tensors, PAULIS))
