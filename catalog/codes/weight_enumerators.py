"""The weight enumerators of one code, which are its polynomials for one round on Werner input."""

from dataclasses import dataclass
from math import comb

import numpy as np

from edp_catalog.algebra.protocol import Stabilizer
from edp_catalog.distillation.rounds import images


@dataclass(frozen=True)
class Enumerators:
    """With e = (1 − F)/(p² − 1), the success probability is Σ dual[w]·F^(n−w)·e^w.

    The same sum over `stabilizer` is the chance to succeed with no error on the output.
    """

    stabilizer: tuple[int, ...]
    dual: tuple[int, ...]

    @property
    def distance(self) -> int:
        return next(w for w, (inside, all_) in enumerate(zip(self.stabilizer, self.dual, strict=True)) if all_ > inside)


def weight_enumerators(stabilizer: Stabilizer) -> Enumerators:
    """The weight enumerator of C by counting, and that of C⊥ by the MacWilliams identity."""
    p, n, rows = stabilizer.p, stabilizer.n, np.array(stabilizer.rows)
    weights = sum(images(rows[:, [j, n + j]], p) != 0 for j in range(n))
    own = np.bincount(weights, minlength=n + 1).tolist()

    def krawtchouk(w: int, x: int) -> int:
        return sum((-1) ** j * (p * p - 1) ** (w - j) * comb(x, j) * comb(n - x, w - j) for j in range(w + 1))

    dual = (sum(count * krawtchouk(w, x) for x, count in enumerate(own)) // sum(own) for w in range(n + 1))
    return Enumerators(tuple(own), tuple(dual))
