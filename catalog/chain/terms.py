"""What a swap or a distillation does to the correlations of its inputs, once they are all there.

Each correlation of the output, times the chance of success, is a sum of terms. A term is a weight times one correlation
of each input. It is found by following a Pauli of the output backwards through the gates.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np

from edp_catalog.algebra.letters import IDENTITY
from edp_catalog.chain.model import PARALLEL, Chain
from edp_catalog.chain.scheme import SWAP, Round, Step


@dataclass(frozen=True)
class Terms:
    #: For each term, the letter that it takes from each input. The first term has the identity for all.
    letters: np.ndarray
    #: For each letter of the output, the weight of each term. They include the decay while the news travels.
    weights: np.ndarray
    #: The time from the arrival of the last input until the two end nodes know the result.
    latency: float
    #: Whether the inputs are made at the same time.
    is_parallel: bool


def followed_back(circuits: Sequence[Round]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Follow each term of these circuits on n pairs from the output back to the inputs.

    Returns, by circuit and term: the letters on the inputs, the number of gates whose faults reach the term, and the
    number of outcomes that it uses.
    """
    n, rows = circuits[0].n, np.arange(len(circuits))
    used = np.tile(list(product((0, 1), repeat=n - 1)), (4, 1))
    letters = np.zeros((len(circuits), n, len(used)), dtype=np.int8)
    wires, x, z = np.array([one.output for one in circuits]).T
    letters[rows, wires] = np.repeat([0 * z, z, x, x ^ z], len(used) // 4, axis=0).T
    for (wires, measured), is_used in zip(
        np.array([one.measured for one in circuits]).transpose(1, 2, 0), used.T, strict=True
    ):
        letters[rows, wires] = measured[:, None] * is_used
    gates = np.zeros((len(circuits), len(used)), dtype=int)
    for back in range(1, 1 + max(len(one.couplings) for one in circuits)):
        own = np.array([row for row, one in enumerate(circuits) if len(one.couplings) >= back])
        i, on_i, j, on_j = np.array([circuits[row].couplings[-back] for row in own]).T
        first, second, on_i, on_j = letters[own, i], letters[own, j], on_i[:, None], on_j[:, None]
        gates[own] += (first | second) != IDENTITY
        letters[own, i] = first ^ on_i * ((second != IDENTITY) & (second != on_j))
        letters[own, j] = second ^ on_j * ((first != IDENTITY) & (first != on_i))
    return letters.swapaxes(1, 2), gates, used.sum(axis=1)


def _delivered(weights: np.ndarray, latency: float, chain: Chain) -> np.ndarray:
    weights = weights * np.exp(-np.array(chain.decay_rates) * latency)[:, None]
    if chain.twirl:
        weights[..., 1:, :] = weights[..., 1:, :].mean(axis=-2, keepdims=True)
    return weights


def distillation_terms(circuits: Sequence[Round], chain: Chain) -> Terms:
    """The terms of several circuits on n pairs. The circuit is a further, first axis of the letters and the weights."""
    (letters, gates, outcomes), first, last = followed_back(circuits), chain.nodes[0], chain.nodes[-1]
    gate, reading = first.gate_damping * last.gate_damping, first.reading_damping * last.reading_damping
    for_each_letter = len(outcomes) // 4
    weights = (
        np.repeat(np.eye(4), for_each_letter, axis=1) * (gate**gates * reading**outcomes)[:, None] / for_each_letter
    )
    return Terms(letters, _delivered(weights, chain.latency, chain), chain.latency, chain.generation == PARALLEL)


@lru_cache(maxsize=4096)
def _of_one_circuit(circuit: Round, chain: Chain) -> Terms:
    terms = distillation_terms([circuit], chain)
    return replace(terms, letters=terms.letters[0], weights=terms.weights[0])


@lru_cache(maxsize=1024)
def swap_terms(node: int, chain: Chain) -> Terms:
    """The middle node reads one bit for the X correlation and one for Z. The Y correlation uses both."""
    middle, latency = chain.nodes[node], max(half.latency for half in chain.split(node))
    gate, reading = middle.gate_damping, middle.reading_damping
    weights = middle.swap_success * np.diag([1, gate * reading, gate * reading, gate * reading**2])
    return Terms(np.repeat(np.arange(4), 2).reshape(4, 2), _delivered(weights, latency, chain), latency, True)


def terms_of(step: Step, chain: Chain) -> Terms:
    if step.kind == SWAP:
        return swap_terms(step.inputs[0].span, chain)
    assert step.circuit is not None
    return _of_one_circuit(step.circuit, chain)
