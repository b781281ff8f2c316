"""The relabellings that leave every round of a protocol unchanged, derived from the noise and the iteration.

Matrices act on row vectors. A relabelling (A, O) turns the stabilizer C into C·A and the logicals L
into O·L·A.
"""

from functools import cache
from itertools import product
from math import factorial

import numpy as np

from edp_catalog.algebra.family import COMPLETE, Family
from edp_catalog.distillation.iteration import JOINT, SHUFFLED
from edp_catalog.distillation.noise import Noise
from edp_catalog.families.scenario import Scenario

Relabelling = tuple[np.ndarray, np.ndarray]
Matrix = tuple[int, int, int, int]


def _times(g: Matrix, h: Matrix, p: int) -> Matrix:
    a, b, c, d = g
    return ((a * h[0] + b * h[2]) % p, (a * h[1] + b * h[3]) % p, (c * h[0] + d * h[2]) % p, (c * h[1] + d * h[3]) % p)


@cache
def _noise_symmetries(noise: Noise) -> tuple[list[Matrix], int]:
    """Generators and order of the group of single-pair Cliffords that keep the noise."""
    p, weight = noise.p, (None, *noise.weights)
    generators: list[Matrix] = []
    group: set[Matrix] = {(1, 0, 0, 1)}
    for a, b, c, d in product(range(p), repeat=4):
        if (a * d - b * c) % p != 1 or (a, b, c, d) in group:
            continue
        letters = product(range(p), repeat=2)
        if all(weight[(x * a + z * c) % p * p + (x * b + z * d) % p] == weight[x * p + z] for x, z in letters):
            generators.append((a, b, c, d))
            fresh = set(group)
            while fresh := {_times(g, h, p) for g in fresh for h in generators} - group:
                group |= fresh
    return generators, len(group)


def _on_pairs(g: Matrix, pairs: range, n: int) -> np.ndarray:
    """The symplectic matrix that applies g to each of these pairs."""
    matrix = np.eye(2 * n, dtype=np.int64)
    for i in pairs:
        matrix[np.ix_([i, n + i], [i, n + i])] = np.reshape(g, (2, 2))
    return matrix


def _permutations(count: int) -> list[np.ndarray]:
    """Matrices that generate the symmetric group: a swap and a cycle."""
    orders = [[1, 0, *range(2, count)], [*range(1, count), 0]][: max(0, min(2, count - 1))]
    return [np.eye(count, dtype=np.int64)[order] for order in orders]


def _both(permutation: np.ndarray) -> np.ndarray:
    """The symplectic matrix that permutes the X and the Z parts alike."""
    return np.kron(np.eye(2, dtype=np.int64), permutation)


def relabellings(family: Family, noise: Noise, iteration: str) -> list[Relabelling]:
    """Generators of the symmetry group of one scenario."""
    p, n, k = family.p, family.n, family.k
    symmetries = _noise_symmetries(noise)[0]
    fixed_inputs, fixed_outputs = np.eye(2 * n, dtype=np.int64), np.eye(2 * k, dtype=np.int64)

    def inverse(g: Matrix) -> Matrix:
        return (g[3], -g[1] % p, -g[2] % p, g[0])

    if iteration == JOINT:
        # Outputs become inputs as they are, so each block is relabelled alike at both ends.
        blocks, within = np.eye(n // k, dtype=np.int64), np.eye(k, dtype=np.int64)
        return [
            *((_on_pairs(g, range(0, n, k), n), _on_pairs(inverse(g), range(1), k)) for g in symmetries),
            *((_both(np.kron(blocks, s)), _both(s.T)) for s in _permutations(k)),
            *((_both(np.kron(s, within)), fixed_outputs) for s in _permutations(n // k)),
        ]
    moves = [(_both(s), fixed_outputs) for s in _permutations(n)]
    moves += [(fixed_inputs, _both(s)) for s in _permutations(k)]
    if iteration == SHUFFLED:
        # Marginals are averaged, so all pairs must be relabelled alike.
        return moves + [(_on_pairs(g, range(n), n), _on_pairs(inverse(g), range(k), k)) for g in symmetries]
    # A twirl, or the lack of a next round, forgets how the outputs were labelled.
    moves += [(_on_pairs(g, range(1), n), fixed_outputs) for g in symmetries]
    return moves + [(fixed_inputs, _on_pairs(g, range(1), k)) for g in _noise_symmetries(Noise.parse("werner", p))[0]]


def group_order(family: Family, noise: Noise, iteration: str) -> int:
    """The order of a scenario's symmetry group. No orbit is larger."""
    p, n, k = family.p, family.n, family.k
    symmetries = _noise_symmetries(noise)[1]
    if iteration == JOINT:
        return symmetries**k * factorial(k) * factorial(n // k)
    permutations = factorial(n) * factorial(k)
    return permutations * (symmetries if iteration == SHUFFLED else symmetries**n * (p**3 - p) ** k)


def fewest_rows(scenario: Scenario, points: int) -> int:
    """A lower bound on a scenario's performance rows that is known before any search. It is 0 for a family of codes."""
    if scenario.coverage != COMPLETE:
        return 0
    return points * scenario.family.protocol_count // group_order(scenario.family, scenario.noise, scenario.iteration)
