"""Every stabilizer of a small family, with tables by which one round of them all is a single step of NumPy."""

from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np

from edp_catalog.algebra import compiled_linalg
from edp_catalog.algebra.family import Family
from edp_catalog.algebra.packed_protocols import pack
from edp_catalog.families.protocol_space import all_stabilizers


@dataclass(frozen=True)
class SmallCodes:
    #: The generators of each, and below them one hyperbolic basis.
    rows: np.ndarray
    #: errors[stabilizer, output, element of C]: positions in the state of n pairs.
    errors: np.ndarray

    def kept(self, joint: np.ndarray) -> np.ndarray:
        """For each, the probability of syndrome 0 together with each output error."""
        return joint.ravel()[self.errors].sum(axis=2)


@cache
def distinct_stabilizers(family: Family, block: int) -> SmallCodes:
    """Less those that differ only by the order of the input blocks, which have this many pairs."""
    p, n, k = family.p, family.n, family.k
    rows = all_stabilizers(family)
    spans = np.empty((len(rows), p ** (n + k), 2 * n), dtype=np.int16)
    for one, out in zip(rows, spans, strict=True):
        compiled_linalg.span(one, compiled_linalg.output_order(n, k), p, out)
    letters = spans[..., :n] * p + spans[..., n:]
    tokens = np.random.default_rng(0).integers(2**50, size=p ** (2 * n))
    orders = (np.concatenate(order) for order in permutations(np.arange(n).reshape(-1, block)))
    keys = np.min([tokens[pack(letters[:, : p ** (n - k), order], p * p)].sum(axis=1) for order in orders], axis=0)
    distinct = np.sort(np.unique(keys, return_index=True)[1])
    return SmallCodes(rows[distinct], pack(letters[distinct], p * p).reshape(len(distinct), p ** (2 * k), -1))
