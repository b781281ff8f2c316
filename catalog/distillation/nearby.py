"""Find the stored inputs that are nearest to a new one.

A plan or strategy that was found for them is a good first candidate.
"""

from collections.abc import Callable, Hashable, Sequence
from math import dist, sqrt
from typing import Any

from edp_catalog.distillation.noise import Noise

#: Beside the input's own noise, this many of the nearest other noises are looked at.
_OTHER_NOISES = 2

#: A stored row, with at least its `noise` and `fidelity`.
Row = dict[str, Any]


def _shape(noise: Noise) -> list[float]:
    """A noise as a point, for measuring distances.

    The square roots give a rare error more weight, as an entropy does.
    """
    return [sqrt(weight / sum(noise.weights)) for weight in noise.weights]


def neighbours(rows: Sequence[Row], noise: Noise, fidelity: float, kind: Callable[[Row], Hashable]) -> list[Row]:
    """For each kind of row and each near noise, the rows at this fidelity and at the next stored
    one below and above.
    """
    others = sorted({row["noise"] for row in rows} - {noise.name})
    others.sort(key=lambda name: dist(_shape(Noise.parse(name)), _shape(noise)))
    rows = [row for row in rows if row["noise"] in (noise.name, *others[:_OTHER_NOISES])]
    grids: dict[Hashable, list[float]] = {}
    for row in rows:
        grids.setdefault((row["noise"], kind(row)), []).append(row["fidelity"])

    def is_next(row: Row) -> bool:
        low, high = sorted((row["fidelity"], fidelity))
        return not any(low < other < high for other in grids[row["noise"], kind(row)])

    return list(filter(is_next, rows))
