"""Which stored inputs lie next to another. What was found for them is worth trying on it."""

from collections.abc import Callable, Hashable, Iterable
from math import dist, sqrt
from typing import Any

from edp_catalog.distillation.noise import Noise

#: Beside an input's own noise, so many of the nearest others are looked at.
_OTHER_NOISES = 2

#: A stored row, with at least its `noise` and `fidelity`.
Row = dict[str, Any]


def _shape(noise: Noise) -> list[float]:
    """The roots make a rare error count, as it does in an entropy."""
    return [sqrt(weight / sum(noise.weights)) for weight in noise.weights]


def neighbours(rows: Iterable[Row], noise: Noise, fidelity: float, kind: Callable[[Row], Hashable]) -> list[Row]:
    """Of each kind and near noise: the rows at this fidelity, and those at the next one below and above."""
    groups: dict[tuple[str, Hashable], list[Row]] = {}
    for row in rows:
        groups.setdefault((row["noise"], kind(row)), []).append(row)
    others = sorted({name for name, _ in groups} - {noise.name})
    others.sort(key=lambda name: dist(_shape(Noise.parse(name)), _shape(noise)))
    chosen = []
    for (name, _), group in groups.items():
        if name in (noise.name, *others[:_OTHER_NOISES]):
            below = max((row["fidelity"] for row in group if row["fidelity"] < fidelity), default=None)
            above = min((row["fidelity"] for row in group if row["fidelity"] > fidelity), default=None)
            chosen += [row for row in group if row["fidelity"] in (below, fidelity, above)]
    return chosen
