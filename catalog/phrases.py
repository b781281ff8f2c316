"""Turns of phrase that messages and reports share."""

from collections.abc import Sequence

FROM_RECORDS = "From the records that come with edp-catalog. --fresh searches again."
_QUOTED_CHARACTERS = 70


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def noise_text(noise: str) -> str:
    return "Werner input" if noise == "werner" else f"noise {noise}"


def short(text: str) -> str:
    """A user's text in quotes, cut off if it is long."""
    return repr(text if len(text) <= _QUOTED_CHARACTERS else text[: _QUOTED_CHARACTERS - 3] + "...")


def joined(names: Sequence[str]) -> str:
    """
    >>> joined(["a"]), joined(["a", "b", "c"])
    ('a', 'a, b and c')
    """
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def first_few(names: Sequence[str], most: int) -> str:
    """
    >>> first_few(["a", "b", "c"], 2)
    'a, b and 1 more'
    """
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"
