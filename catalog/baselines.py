"""What protocols are compared with, in closed form and without heavy imports."""

from collections.abc import Iterable
from math import log

from edp_catalog.iteration import FLOOR, ZERO_RATE
from edp_catalog.noise import Noise


def entropy(state: Iterable[float], p: int) -> float:
    return -sum(x * log(x) for x in state if x > 0) / log(p)


def _rate(state: Iterable[float], p: int) -> float:
    rate = 1 - entropy(state, p)
    return rate if rate > ZERO_RATE else 0.0


def hashing_yield(noise: Noise, fidelity: float) -> float:
    """max(0, 1 − H).

    >>> round(hashing_yield(Noise.parse("werner"), 0.9), 6)
    0.372508
    """
    return _rate(noise.state(fidelity), noise.p)


def qpa_yield(noise: Noise, fidelity: float) -> float | None:
    """QPA for the best number of rounds, then hashing. None for p > 2, where QPA is not defined."""
    if noise.p != 2:
        return None
    i, z, x, y = noise.state(fidelity)
    best, kept = hashing_yield(noise, fidelity), 1.0
    while kept > max(best, FLOOR):
        success = (i + z) ** 2 + (x + y) ** 2
        i, z, x, y = (w / success for w in (i * i + z * z, 2 * x * y, x * x + y * y, 2 * i * z))
        kept *= success / 2
        best = max(best, kept * _rate((i, z, x, y), 2))
    return best


def upper_bound(noise: Noise, fidelity: float) -> float:
    """A relative-entropy bound that no protocol of any kind can pass.

    For qubits and for isotropic states it is the relative entropy of entanglement. Otherwise it is the
    relative entropy to the nearest of the separable states that full dephasing gives.
    """
    p, state = noise.p, noise.state(fidelity)
    if p == 2 or noise.is_werner:
        top = max(state)
        return 0.0 if top <= 1 / p else 1 - entropy((top, 1 - top), p) - (1 - top) * log(p - 1, p)
    least = 1.0
    for u, v in [(0, 1), *((1, slope) for slope in range(p))]:
        cosets = [0.0] * p
        for letter, weight in enumerate(state):
            cosets[(letter // p * u + letter % p * v) % p] += weight
        least = min(least, entropy(cosets, p))
    return max(0.0, 1 + least - entropy(state, p))
