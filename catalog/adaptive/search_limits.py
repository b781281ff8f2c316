"""The limits of the adaptive searches: which blocks are allowed, how hard regrouping tries, and the ids of results.

This module imports no compiled code, so that stored answers can use it without delay.
"""

from dataclasses import dataclass
from math import comb, inf

from edp_catalog.device.parameters import content_id
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError, check_whole

MAX_WERNER_BLOCK, MAX_OTHER_BLOCK = 6, 4
ASYMPTOTIC = "The yield is asymptotic, in the limit of many blocks, and needs perfect gates."


def check_block(block: int | None, noise: Noise) -> int | None:
    """Refuse qudits and blocks that are too large. A block of None asks for the search with regrouping."""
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
    """The place values that pack the probability of a state exactly into one integer, or None if 64 bits are too few.

    With t = (1 − F)/(F·Σ ratios), the probability is F^n times a polynomial in t with whole coefficients: the sum over
    at most 2^n errors of the products of their ratios. Each coefficient gets one place.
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
    """The key of a record with regrouping.

    It depends on the strategy too, so that the record can stand beside a user's result, or an older record, for the
    same question.
    """
    return content_id(f"record {noise.name} {fidelity:.8f} {strategy}")


@dataclass(frozen=True, kw_only=True)
class Effort:
    """How hard the search with regrouping tries.

    The importance of a stage is the fraction of the whole yield that comes from the pairs which enter it. The search
    spends its time on the important stages.
    """

    #: The size of the first stage's block on Werner pairs.
    block: int
    #: While a stage is chosen, a block that a bisection binds (see `bound_blocks`) is credited with a fraction of the
    #: most that it could gain. These fractions are tried in turn, since the best one depends on the input.
    bound_credits: tuple[float, ...]
    #: Above this importance, the search tries every credit, several rival stages, and more checks on four pairs.
    rivals_from: float
    #: Above this importance, it tries all checks on four pairs.
    all_checks_from: float
    #: A branch is kept only if it brings this fraction of the strategy's whole gain over hashing.
    least_gain: float


#: The effort for a user's question, which takes seconds.
QUICK = Effort(block=5, bound_credits=(0.5, 0.8), rivals_from=0.05, all_checks_from=inf, least_gain=1e-6)
#: The effort for the records, which take a minute each once the graph of six pairs is built.
THOROUGH = Effort(
    block=6, bound_credits=(0.5, 0.7, 0.8, 0.9, 1.0), rivals_from=0.03, all_checks_from=0.3, least_gain=3e-7
)
