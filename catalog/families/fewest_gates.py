"""The fewest two-qudit gates that decode each protocol of a complete family, with proof.

Method. Single-qudit gates and permutations are free. Up to those, a two-qudit gate is one of a short list of couplings
(see `greedy_decoder`). A breadth-first search starts from the protocols that need no two-qudit gate, and applies every
coupling. The depth at which it first reaches a protocol is that protocol's gate count.
"""

from collections import deque
from dataclasses import replace
from functools import cache, lru_cache
from itertools import combinations

import numpy as np

from edp_catalog.algebra.compiled_linalg import echelon
from edp_catalog.algebra.family import COMPLETE, Family, can_cover
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.circuits import greedy_decoder
from edp_catalog.circuits.circuit import Circuit, from_couplings, given_circuit
from edp_catalog.distillation.iteration import TWIRLED
from edp_catalog.distillation.noise import Noise
from edp_catalog.families.protocol_space import ProtocolSpace
from edp_catalog.families.symmetry import relabellings


def coupling_matrix(coupling: np.ndarray, n: int, p: int) -> np.ndarray:
    """The symplectic matrix of a coupling, which acts on row vectors."""
    i, j, *letters = (int(x) for x in coupling)
    first, second = np.zeros((2, 2 * n), dtype=np.int64)
    first[[i, n + i]], second[[j, n + j]] = letters[:2], letters[2:]
    matrix = np.eye(2 * n, dtype=np.int64)
    for read, added in ((first, second), (second, first)):
        matrix += np.outer(np.concatenate([-read[n:], read[:n]]), added)
    return matrix % p


@cache
def _couplings(n: int, p: int) -> tuple[np.ndarray, np.ndarray]:
    """Every coupling on n qudits, and their matrices."""
    directions = [(0, 1), *((1, slope) for slope in range(p))]
    letters = [divmod(letter, p) for letter in range(1, p * p)]
    couplings = np.array(
        [(*wires, *first, *second) for wires in combinations(range(n), 2) for first in directions for second in letters]
    )
    return couplings, np.array([coupling_matrix(coupling, n, p) for coupling in couplings])


class GateCounts:
    """The gate counts of a whole family.

    The search runs on orbits under the free operations: single-qudit Cliffords and permutations, before or after the
    circuit.
    """

    def __init__(self, space: ProtocolSpace) -> None:
        self.space = space
        p, n, k = space.family.p, space.family.n, space.family.k
        orbit, firsts = space.orbits(relabellings(space.family, Noise.parse("werner", p), TWIRLED))
        idle = np.eye(2 * n, dtype=np.int16)[[*range(n + k, 2 * n), *range(k), *range(n, n + k)]]
        counts = np.full(len(firsts), -1, dtype=np.int16)
        frontier, depth = orbit[space.numbers(idle[None])], 0
        while len(frontier):
            counts[frontier] = depth
            reached = np.unique([orbit[self._neighbours(rows)[1]] for rows in space.protocols(firsts[frontier])])
            frontier, depth = reached[counts[reached] < 0], depth + 1
        #: The fewest gates of each protocol.
        self.counts = counts[orbit]

    def _neighbours(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        family = self.space.family
        moved = rows @ _couplings(family.n, family.p)[1] % family.p
        return moved, self.space.numbers(moved)

    def shortest(self, rows: np.ndarray) -> np.ndarray:
        """The couplings of one shortest decoder of a protocol."""
        couplings = _couplings(self.space.family.n, self.space.family.p)[0]
        path = []
        for _ in range(self.counts[self.space.numbers(rows[None])[0]]):
            moved, numbers = self._neighbours(rows)
            path.append(int(np.argmin(self.counts[numbers])))
            rows = moved[path[-1]]
        return couplings[path]


@lru_cache(maxsize=1)
def gate_counts(family: Family) -> GateCounts:
    """Enumerate a family and count its gates.

    Only the last result is cached, because the largest take hundreds of megabytes.
    """
    return GateCounts(ProtocolSpace(family))


def shortest_decoder(rows: np.ndarray, family: Family) -> np.ndarray:
    """The couplings of one shortest decoder, for a protocol of a family that can be complete."""
    if family.k > 1:
        return gate_counts(family).shortest(rows)
    # With one output pair the logicals are free, so a search over the few codes spares enumerating the family.
    from edp_catalog.codes.code_graph import CodeGraph

    p, n = family.p, family.n
    couplings, matrices = _couplings(n, p)

    def decoded(generators: np.ndarray) -> np.ndarray:
        return np.count_nonzero(generators[..., :n] | generators[..., n:], axis=(-2, -1)) == n - 1

    if decoded(rows[: n - 1]):
        return couplings[:0]
    queue: deque[tuple[np.ndarray, list[int]]] = deque([(rows[: n - 1], [])])
    seen = set()
    while True:
        generators, path = queue.popleft()
        if (form := CodeGraph(generators, p).canonical_form()) in seen:
            continue
        seen.add(form)
        moved = (generators @ matrices % p).astype(np.int16)
        for one in moved:
            echelon(one, n - 1, p)
        if (done := decoded(moved)).any():
            return couplings[[*path, int(done.argmax())]]
        queue.extend((one, [*path, i]) for i, one in enumerate(moved))


def fewest_couplings(protocol: Protocol) -> tuple[np.ndarray, bool]:
    """The two-qudit gates of a decoder, and whether they are proved the fewest."""
    rows = np.array(protocol.rows, dtype=np.int16)
    if can_cover(protocol.family, COMPLETE):
        return shortest_decoder(rows, protocol.family), True
    return greedy_decoder.couplings(rows, protocol.p, greedy_decoder.heuristic_trials(protocol.family)), False


def synthesize(protocol: Protocol) -> Circuit:
    """A decoder of the protocol's class with as few two-qudit gates as can be found, or the one that it comes with.

    >>> synthesize(Protocol.from_label("2.2.1.3-c-d")).two_qudit_gates
    1
    """
    if protocol.couplings is not None:
        exact = can_cover(protocol.family, COMPLETE)
        return given_circuit(protocol, exact and len(protocol.couplings) == len(fewest_couplings(protocol)[0]))
    couplings, proved = fewest_couplings(protocol)
    if protocol.p > 2:
        return from_couplings(protocol, couplings.tolist(), proved)
    gates = tuple((i, 2 * a + b, j, 2 * c + d) for i, j, a, b, c, d in couplings.tolist())
    return given_circuit(replace(protocol, couplings=gates), proved)
