"""Accept rules on both parties' outcomes, which matter separately for pairs that are not twirled."""

import re
from collections.abc import Iterable, Mapping

from edp_catalog.errors import InputError
from edp_catalog.phrases import counted, short

#: Alice's bits and Bob's. Each has one digit for each measured pair, the pair with the lowest number first.
Outcome = tuple[str, str]
#: An accept rule: the outcome pairs that are accepted, in sorted order.
Outcomes = tuple[Outcome, ...]

_OUTCOME = re.compile(r"\s*([01]+)\s*:\s*([01]+)\s*")


def _outcome(item: object) -> Outcome:
    if isinstance(item, Mapping):
        item = item.get("alice"), item.get("bob")
    elif hasattr(item, "alice") and hasattr(item, "bob"):
        item = item.alice, item.bob
    text = ":".join(map(str, item)) if isinstance(item, list | tuple) else str(item)
    if not (match := _OUTCOME.fullmatch(text)):
        raise InputError(
            f"{short(text)} is no pair of outcomes. Write Alice's bits, a colon and Bob's bits, and divide several "
            "by commas, as in 1:1,0:0."
        )
    return match[1], match[2]


def parse_outcomes(rule: object) -> Outcomes:
    """Read an accept rule from text, or from a list such as the `accept_outcomes` of a result.

    >>> parse_outcomes("1:1, 0:0")
    (('0', '0'), ('1', '1'))
    """
    items = list(rule) if isinstance(rule, Iterable) and not isinstance(rule, str) else str(rule).split(",")
    if not items:
        raise InputError("The accept rule is empty. List at least one pair of outcomes, such as 1:1.")
    return tuple(sorted(set(map(_outcome, items))))


def outcomes_text(outcomes: Iterable[Outcome]) -> str:
    return ",".join(f"{alice}:{bob}" for alice, bob in outcomes)


def check_length(outcomes: Outcomes, measured: int) -> None:
    for alice, bob in outcomes:
        if len(alice) != measured or len(bob) != measured:
            raise InputError(
                f"The outcomes {alice}:{bob} do not fit, since each party measures {counted(measured, 'pair')} here. "
                f"Give one bit for each, as in {'1' * measured}:{'1' * measured}."
            )


def selected_bits(outcomes: Iterable[Outcome], places: Iterable[int]) -> Outcomes:
    """The outcomes with only the bits at these places, in that order."""
    places = list(places)
    return tuple(sorted({("".join(a[i] for i in places), "".join(b[i] for i in places)) for a, b in outcomes}))
