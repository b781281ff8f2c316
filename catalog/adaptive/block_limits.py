"""Which blocks are searched, and where the result is proved."""

from math import comb

from edp_catalog.device.parameters import content_id
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError, check_whole

MAX_WERNER_BLOCK, MAX_OTHER_BLOCK = 6, 4
ASYMPTOTIC = "The yield is asymptotic, in the limit of many blocks, and needs perfect gates."


def check_block(block: int | None, noise: Noise) -> int | None:
    if noise.p != 2:
        raise InputError(f"Adaptive strategies are for qubits, not for p = {noise.p}. Leave out --adaptive.")
    if block is None:
        return None
    if not 1 <= check_whole(block, "block") <= (MAX_WERNER_BLOCK if noise.is_werner else MAX_OTHER_BLOCK):
        raise InputError(
            f"A block of {block} is out of range. Blocks have 1 to {MAX_WERNER_BLOCK} pairs on Werner input, and up to "
            f"{MAX_OTHER_BLOCK} on any other, which has up to 6^n times as many classes. Leave out --block to regroup."
        )
    return int(block)


def place_values(noise: Noise, n: int) -> list[int] | None:
    """For packing a state's weight into one integer, exactly. None if that takes more than 64 bits.

    With t = (1 − F)/(F·Σ ratios), the weight is F^n times a polynomial in t with whole coefficients: the sum over
    at most 2^n errors of the products of their ratios.
    """
    places = [1]
    for weight in range(n + 1):
        largest = min(comb(n, weight) * sum(noise.weights) ** weight, 2**n * max(noise.weights) ** weight)
        places.append(places[-1] * (largest + 1))
    return places[:-1] if places[-1] <= 2**64 else None


def result_id(noise: Noise, fidelity: float, block: int | None) -> int:
    """The key of a stored strategy, which follows from its question."""
    return content_id(f"adaptive {noise.name} {fidelity:.8f} {block}")


def record_id(noise: Noise, fidelity: float, strategy: str) -> int:
    """That of a record with regrouping follows from its text too, so it stands beside a user's row or an older one."""
    return content_id(f"record {noise.name} {fidelity:.8f} {strategy}")
