"""The yields that protocols are compared with: hashing, QPA, Vollbrecht and Verstraete's step, and an upper bound.

They are in closed form and need no heavy import.
"""

from collections.abc import Callable, Iterable
from itertools import permutations
from math import log

from edp_catalog.distillation.iteration import FLOOR, ZERO_RATE
from edp_catalog.distillation.noise import Noise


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


def _hashed(i: float, z: float, x: float, y: float) -> float:
    return _rate((i, z, x, y), 2)


def _two_pairs(i: float, z: float, x: float, y: float) -> float:
    """The yield of Vollbrecht and Verstraete's step: hash the parity of the X errors on two pairs, and where it is odd,
    measure one.
    """
    merged = sum(entropy((a / (a + b), b / (a + b)), 2) for a, b in ((i, z), (x, y)) if a + b)
    rate = 1 - entropy((i, z, x, y), 2) + (i + z) * (x + y) / 2 * merged
    return rate if rate > ZERO_RATE else 0.0


def _two_pairs_rotated(i: float, z: float, x: float, y: float) -> float:
    return max(_two_pairs(i, z, x, y), _two_pairs(i, x, y, z), _two_pairs(i, y, z, x))


def _qpa(state: Iterable[float], finish: Callable[..., float] = _hashed) -> float:
    """The best yield over the number of QPA rounds, where `finish` gives the yield of the state after the last."""
    i, z, x, y = state
    best, kept = finish(i, z, x, y), 1.0
    while kept > max(best, FLOOR):
        success = (i + y) ** 2 + (x + z) ** 2
        i, z, x, y = (w / success for w in (i * i + y * y, 2 * i * y, x * x + z * z, 2 * x * z))
        kept *= success / 2
        best = max(best, kept * finish(i, z, x, y))
    return best


def vollbrecht_verstraete_yield(noise: Noise, fidelity: float) -> float | None:
    """Their two-pair step in place of hashing, after the best number of rounds of QPA in its best rotation."""
    if noise.p != 2:
        return None
    return max(_qpa((fidelity, *errors), _two_pairs_rotated) for errors in set(permutations(noise.state(fidelity)[1:])))


def adaptive_hint(noise: Noise, fidelities: Iterable[float], state_flags: str = "") -> str | None:
    """A sentence that recommends an adaptive strategy, if one surely beats hashing at one of these fidelities.

    The caller passes the fidelities at which hashing beats every round. If the user gave a measured state, the command
    in the sentence repeats `state_flags`.
    """
    for fidelity in fidelities if noise.p == 2 else ():
        if (simple := _two_pairs_rotated(*noise.state(fidelity))) > hashing_yield(noise, fidelity) * (1 + 1e-9):
            command = f"edp plan {state_flags or format(fidelity, '.10g')} --adaptive"
            if not (noise.is_werner or state_flags):
                command += f" --noise {noise.name}"
            return (
                f"Where hashing alone wins here, an adaptive strategy does better: at F = {fidelity:.10g}, at least "
                f"{simple:.6g}. Run `{command}`."
            )
    return None


def qpa_yield(noise: Noise, fidelity: float) -> float | None:
    """The yield of QPA (Deutsch et al.) with the best number of rounds, and then hashing.

    It is not defined for p > 2.
    """
    return _qpa(noise.state(fidelity)) if noise.p == 2 else None


def rotated_qpa_yield(noise: Noise, fidelity: float) -> float | None:
    """The yield of QPA after the best of the six rotations that permute X, Y and Z on the input."""
    if noise.p != 2:
        return None
    return max(_qpa((fidelity, *errors)) for errors in set(permutations(noise.state(fidelity)[1:])))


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
