"""The ways to feed one round into the next, and the tolerances for stopping, for ties and for targets."""

from typing import Any

from edp_catalog.algebra.family import Family
from edp_catalog.errors import InputError, check_choice

JOINT, SHUFFLED, TWIRLED, NONE = ITERATIONS = ("joint", "shuffled", "twirled", "none")

TIE = 1e-9
# Rounds stop once this fraction of the pairs is left.
FLOOR = 1e-12
# A hashing rate below this is rounding: states that tend to entropy k would otherwise seem to distil.
ZERO_RATE = 1e-13
MAX_TARGET = 1 - 1e-9
MIN_TARGET_ERROR = 1e-15


def choose_iteration(family: Family, iteration: str | None) -> str:
    """The iteration asked for, or the family's default: joint where k divides n, otherwise shuffled."""
    divides = family.n % family.k == 0
    if iteration is None:
        return JOINT if divides else SHUFFLED
    check_choice(iteration, ITERATIONS, "iteration")
    if iteration == JOINT and not divides:
        raise InputError(f"Joint iteration needs k to divide n, which {family} does not. Use shuffled or twirled.")
    return iteration


def check_target(error: float) -> None:
    if error < MIN_TARGET_ERROR:
        raise InputError(
            f"No finite number of rounds gives perfect pairs. Use a target error from {MIN_TARGET_ERROR:g} up."
        )


def with_rounding(target: float) -> float:
    """The highest error that counts as having reached a target."""
    return target + min(1e-13, target * 1e-9)


def reaches(error: Any, target: float) -> Any:
    """Whether an error, or each of an array, is at most the target, apart from rounding."""
    return error <= with_rounding(target)
