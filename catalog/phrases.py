"""Small pieces of wording that messages and reports share."""

from collections.abc import Sequence

FROM_RECORDS = "From the records that come with edp-catalog. --fresh searches again."
#: Some searches leave out circuits in which no gates lead from a measured pair to an output.
LINKED_PAIRS = "raw pairs joined by gates"
#: What an answer may assume. Each follows the words "This assumes".
BELL_DIAGONAL = "Bell-diagonal pairs"
PERFECT_GATES, PERFECT_ROTATIONS = "perfect gates", "perfect single-qubit gates"
NO_DECAY, MANY_PAIRS = "no decay while pairs wait", "hashing on many pairs"
ON_A_LINK = ("one raw pair made at a time", "gates that take no time")
_QUOTED_CHARACTERS = 70
_RATIO_DIGITS = 4


class FinePrint(str):
    """A sentence of a proof that a report prints only with --details. JSON always has it."""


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


def assumption_text(assumptions: Sequence[str]) -> str:
    """
    >>> assumption_text([PERFECT_GATES, NO_DECAY])
    'This assumes perfect gates and no decay while pairs wait.'
    """
    return f"This assumes {joined(assumptions)}." if assumptions else ""


def pairs_text(fidelity: float, noise: str) -> str:
    """
    >>> pairs_text(0.9, "werner")
    'F = 0.9, Werner input'
    """
    return f"F = {fidelity:.10g}, {noise_text(noise)}"


def uses_text(rate: float) -> str:
    """How often a source uses a fibre.

    >>> uses_text(2666.7), uses_text(0.4)
    ('2,667 uses a second', '0.4 uses a second')
    """
    digits = f"{rate:,.0f}" if rate >= 100 else f"{rate:.3g}"
    return f"{digits} uses a second"
