"""The states of n input pairs, from one fidelity and noise for all of them or from one for each."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from edp_catalog.algebra.family import Family
from edp_catalog.distillation.fidelity import Fidelity, parse_fidelity
from edp_catalog.distillation.noise import Noise, NoiseLike
from edp_catalog.errors import InputError

Fidelities = Fidelity | Sequence[Fidelity]
Noises = NoiseLike | Sequence[NoiseLike]


def is_listed(value: object) -> bool:
    """Whether a fidelity or a noise is given pair by pair."""
    return (
        value.ndim > 0 if isinstance(value, np.ndarray) else isinstance(value, Sequence) and not isinstance(value, str)
    )


def _per_pair(value: Any, what: str, n: int, needed_by: str) -> list:
    values = list(value) if is_listed(value) else [value]
    if len(values) not in (1, n):
        raise InputError(
            f"{len(values)} {what} were given, but {needed_by} takes {n} pairs. "
            "Give one for all pairs, or one for each."
        )
    return values * (n // len(values))


def pair_states(n: int, p: int, fidelity: Fidelities, noise: Noises, needed_by: str) -> list[list[float]]:
    """The state of each of n pairs. `needed_by` names the protocol or schedule in an error message."""
    pairs = zip(_per_pair(fidelity, "fidelities", n, needed_by), _per_pair(noise, "noises", n, needed_by), strict=True)
    return [Noise.parse(kind, p).state(parse_fidelity(f)) for f, kind in pairs]


def independent_pairs(family: Family, fidelity: Fidelities, noise: Noises) -> list[np.ndarray]:
    return [np.array(state) for state in pair_states(family.n, family.p, fidelity, noise, f"a {family} protocol")]
