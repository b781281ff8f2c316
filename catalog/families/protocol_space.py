"""Enumerate every protocol of a family, numbered in the order of their labels."""

from collections.abc import Iterable
from functools import cache, cached_property
from itertools import compress
from operator import not_

import numpy as np

from edp_catalog.algebra import compiled_linalg
from edp_catalog.algebra.family import Family, check_count, stabilizer_count, symplectic_group_order
from edp_catalog.algebra.packed_protocols import pack, unpack
from edp_catalog.families import numbering
from edp_catalog.families.symmetry import Relabelling


def all_vectors(p: int, n: int) -> np.ndarray:
    return unpack(np.arange(p ** (2 * n)), 2 * n, p)


def all_stabilizers(family: Family) -> np.ndarray:
    """Every stabilizer in label order, each with one hyperbolic basis of C⊥/C below its generators."""
    p, n = family.p, family.n
    vectors = all_vectors(p, n)
    packed = np.empty((1, 0), dtype=np.int32)
    for m in range(1, n - family.k + 1):
        tails, packed = packed, np.empty((stabilizer_count(p, n, n - m), m), dtype=np.int32)
        check_count("stabilizers", numbering.prepend_rows(tails, vectors, p, packed), len(packed))
    return compiled_linalg.with_logicals(vectors[packed], p)


@cache
def symplectic_group(p: int, k: int) -> np.ndarray:
    """Every hyperbolic basis of Z_p^2k, as a matrix with the X rows first."""
    vectors = all_vectors(p, k)
    a, b = np.split(vectors.astype(np.int64), 2, axis=1)
    products = (b @ a.T - a @ b.T) % p
    bases = np.empty((1, 0), dtype=np.int64)
    # X 1, Z 1, X 2, ...: with each pair whole, any nonzero vector orthogonal to the rest can follow.
    for row in range(2 * k):
        fits = np.ones((len(bases), len(vectors)), dtype=bool)
        fits[:, 0] = False
        for earlier in range(row):
            fits &= products.T[bases[:, earlier]] == int(row % 2 == 1 and earlier == row - 1)
        parents, added = np.nonzero(fits)
        bases = np.column_stack([bases[parents], added])
    check_count("hyperbolic bases", len(bases), symplectic_group_order(p, k))
    return vectors[np.hstack([bases[:, 0::2], bases[:, 1::2]])]


def rebased(rows: np.ndarray, matrices: np.ndarray, p: int) -> np.ndarray:
    """The protocols whose logicals are matrices[i] times those of rows[i]."""
    result = np.array(np.broadcast_to(rows, (len(matrices), *rows.shape[-2:])), order="C")
    size = matrices.shape[-1]
    result[:, -size:] = matrices.astype(np.int32) @ result[:, -size:] % p
    return result


class ProtocolSpace:
    """All protocols of a complete family. Protocol number i belongs to stabilizer i // class_count."""

    def __init__(self, family: Family) -> None:
        self.family = family
        p, n, k = family.p, family.n, family.k
        self.stabilizers = all_stabilizers(family)
        self._keys = pack(self.stabilizers[:, : n - k].reshape(len(self.stabilizers), -1), p)
        self._group = symplectic_group(p, k)
        self._lookup = np.zeros(p ** (4 * k * k), dtype=np.uint16)
        self._lookup[pack(self._group.reshape(len(self._group), -1), p)] = np.arange(len(self._group))

        # Every row that a protocol can have: for each stabilizer its generators, then the span of its logicals.
        spans = (all_vectors(p, k).astype(np.int32) @ self.stabilizers[:, n - k :] % p).astype(np.int16)
        self._rows = np.hstack([self.stabilizers[:, : n - k], spans]).reshape(-1, 2 * n)
        self._stride = n - k + p ** (2 * k)
        self._choices = np.hstack([np.tile(np.arange(n - k), (len(self._group), 1)), n - k + pack(self._group, p)])

        # Sorting each key with its class number in the low digits is much quicker than an argsort.
        keys = numbering.logical_keys(self.stabilizers, pack(self._group, p), p)
        keys <<= 16
        keys |= np.arange(len(self._group))
        keys.sort(axis=1)
        self._order = keys.astype(np.uint16)
        keys >>= 16
        self._rank = np.empty_like(self._order)
        np.put_along_axis(self._rank, self._order, np.arange(len(self._group), dtype=np.uint16)[None], axis=1)
        #: The logical X and Z rows of each protocol, packed into one number.
        self.logicals = keys.ravel()
        distinct = np.count_nonzero(keys[:, 1:] != keys[:, :-1]) + len(np.unique(self._keys))
        check_count("protocols", int(distinct), family.protocol_count)

    def __len__(self) -> int:
        return len(self.logicals)

    def protocols(self, numbers: np.ndarray) -> np.ndarray:
        """The canonical rows of the protocols with these numbers."""
        s, place = np.divmod(numbers, self.family.class_count)
        return self._rows.take(self._choices[self._order[s, place]] + s[:, None] * self._stride, axis=0)

    def numbers(self, protocols: np.ndarray) -> np.ndarray:
        """The numbers of these protocols, whose rows need not be canonical. This is the inverse of `protocols`."""
        scratch = np.array(protocols, dtype=np.int16, order="C")
        return numbering.positions(scratch, self.stabilizers, self._keys, self._lookup, self._rank, self.family.p)

    def orbits(self, generators: Iterable[Relabelling]) -> tuple[np.ndarray, np.ndarray]:
        """The orbit of each protocol under a group, and the first protocol of each orbit."""
        p = self.family.p
        moves = [(inputs, pack(outputs @ self._group % p, p)) for inputs, outputs in generators]
        # Moves that leave the inputs alone act alike on every stabilizer and form a normal subgroup, so the
        # others need only be applied to one class from each of its orbits.
        idle = [np.array_equal(inputs, np.eye(len(inputs))) for inputs, _ in moves]
        images = [self._lookup[pack(moved, p ** moved.shape[1])] for _, moved in compress(moves, idle)]
        leaders = np.arange(len(self._group))
        while not np.array_equal(least := np.min([leaders, *(leaders[image] for image in images)], axis=0), leaders):
            leaders = least
        parent, classes = np.arange(len(self), dtype=np.int32), np.unique(leaders)
        numbering.unite_classes(parent, leaders, self._rank)
        tables = (self.stabilizers, self._keys, self._lookup, self._rank)
        for inputs, moved in compress(moves, map(not_, idle)):
            numbering.unite_under(parent, inputs, classes, moved, *tables, p)
        return parent, numbering.number_sets(parent)

    @cached_property
    def distances(self) -> np.ndarray:
        return compiled_linalg.distances(self.stabilizers, self.family.p)
