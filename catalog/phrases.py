"""Small pieces of wording that messages and reports share."""

from collections.abc import Sequence

FROM_RECORDS = "From the records that come with edp-catalog. --fresh searches again."
_QUOTED_CHARACTERS = 70
_RATIO_DIGITS = 4


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def share_text(part: int, whole: int, noun: str) -> str:
    """
    >>> share_text(200, 1500, "row"), share_text(1500, 1500, "row")
    ('200 of 1,500 rows', '1,500 of 1,500 rows')
    """
    return f"{part:,} of {counted(whole, noun)}"


def noise_text(noise: str) -> str:
    """A stored noise has whole ratios, which for a measured state have many digits. Those are shown as shares.

    >>> noise_text("x=1,y=1,z=8"), noise_text("x=25000000000,y=25000000000,z=2223328911")
    ('noise x=1,y=1,z=8', 'noise x=0.4787,y=0.4787,z=0.04257')
    """
    if noise == "werner":
        return "Werner input"
    ratios = {name: int(ratio) for name, ratio in (part.split("=") for part in noise.split(","))}
    if max(ratios.values()) < 10**_RATIO_DIGITS:
        return f"noise {noise}"
    total = sum(ratios.values())
    return "noise " + ",".join(f"{name}={ratio / total:.{_RATIO_DIGITS}g}" for name, ratio in ratios.items())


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
