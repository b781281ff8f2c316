"""Every stabilizer or code of a small family, with tables that make one round of all of them a
single NumPy operation.
"""

from dataclasses import dataclass
from functools import cache
from itertools import permutations
from typing import TYPE_CHECKING

import numpy as np

from edp_catalog.algebra import compiled_linalg
from edp_catalog.algebra.family import Family
from edp_catalog.algebra.letters import AXES
from edp_catalog.algebra.packed_protocols import pack
from edp_catalog.families.protocol_space import all_stabilizers
from edp_catalog.runtime.workers import serial

if TYPE_CHECKING:
    from edp_catalog.codes.classification import Classes


@dataclass(frozen=True)
class SmallCodes:
    #: The generators of each stabilizer, and below them one hyperbolic basis.
    rows: np.ndarray
    #: errors[stabilizer, output error, element of C] is the position of that error in the state of n pairs.
    errors: np.ndarray

    def kept(self, joint: np.ndarray) -> np.ndarray:
        """For each stabilizer, the joint probability of the syndrome 0 and of each output error."""
        return joint.ravel()[self.errors].sum(axis=2)


def _spanned(rows: np.ndarray, family: Family) -> np.ndarray:
    """letters[stabilizer, element of C⊥, pair], coset by coset with C first."""
    p, n, k = family.p, family.n, family.k
    spans, order = np.empty((len(rows), p ** (n + k), 2 * n), dtype=np.int16), compiled_linalg.output_order(n, k)
    for one, out in zip(rows, spans, strict=True):
        compiled_linalg.span(one, order, p, out)
    return spans[..., :n] * p + spans[..., n:]


def _tabled(rows: np.ndarray, letters: np.ndarray, family: Family) -> SmallCodes:
    return SmallCodes(rows, pack(letters, family.p**2).reshape(len(rows), family.p ** (2 * family.k), -1))


@cache
def distinct_stabilizers(family: Family, block: int) -> SmallCodes:
    """The family's stabilizers, apart from those that differ only by the order of the input blocks
    of this many pairs.
    """
    p, n, k = family.p, family.n, family.k
    rows = all_stabilizers(family)
    letters = _spanned(rows, family)
    tokens = np.random.default_rng(0).integers(2**50, size=p ** (2 * n))
    orders = (np.concatenate(order) for order in permutations(np.arange(n).reshape(-1, block)))
    keys = np.min([tokens[pack(letters[:, : p ** (n - k), order], p * p)].sum(axis=1) for order in orders], axis=0)
    distinct = np.sort(np.unique(keys, return_index=True)[1])
    return _tabled(rows[distinct], letters[distinct], family)


@cache
def _classes(n: int, k: int) -> "Classes":
    from edp_catalog.codes.classification import classify

    return classify(2, n, k, known=_classes(n, k + 1) if k + 1 < n else None, runner=serial)


@cache
def rotated_codes(n: int, k: int) -> SmallCodes:
    """Every qubit code, as the catalog lists them, with all its pairs rotated alike in each of the six ways.

    On Werner pairs, these stand for every stabilizer.
    """
    rows = compiled_linalg.with_logicals(_classes(n, k).generators, 2)
    rotations = np.array([(0, *axes) for axes in permutations(AXES)], dtype=np.int16)
    letters = np.concatenate(rotations[:, 2 * rows[..., :n] + rows[..., n:]])
    rows, family = np.concatenate([letters >> 1, letters & 1], axis=2), Family(2, n, k)
    return _tabled(rows, _spanned(rows, family), family)
