"""Choose the number of segments for a distance, by a quick search for each of several numbers."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from edp_catalog.chain.description import TooLossy
from edp_catalog.chain.goal import is_useful
from edp_catalog.chain.model import MAX_SEGMENTS
from edp_catalog.chain.question import ChainQuestion
from edp_catalog.chain.search.finding import QUICK, Compared, Found, find_both
from edp_catalog.chain.supplies import NeverDelivers
from edp_catalog.phrases import counted
from edp_catalog.runtime.progress import Progress

LADDER = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
#: The ladder is left after this many numbers in a row that are worse than a useful one before them.
_PATIENCE = 3


def ranked(tried: dict[int, Compared], part: Callable[[Compared], Found] = lambda one: one.best) -> list[int]:
    """The numbers of segments that were tried, the best first."""
    return sorted(tried, key=lambda count: (-round(part(tried[count]).score, 9), count))


def compared_counts(
    question: ChainQuestion, ladder: Iterable[int], progress: Progress, between: bool = True
) -> dict[int, Compared]:
    """Climb the ladder while that pays. With `between`, then try the numbers beside the best while they gain."""
    tried, seen = dict[int, Compared](), set[int]()

    def attempt(count: int) -> None:
        progress(f"trying {counted(count, 'segment')}", min(len(seen), len(LADDER)), len(LADDER) + 1)
        seen.add(count)
        with suppress(TooLossy, NeverDelivers):
            tried[count] = find_both(question.with_segments(count).chain, question.goal, depth=QUICK)

    most = 1 if question.goal.width == 1 else MAX_SEGMENTS
    for count in (count for count in ladder if count <= most):
        attempt(count)
        if (
            tried
            and is_useful(tried[best := ranked(tried)[0]].best.score)
            and sum(one > best for one in seen) >= _PATIENCE
        ):
            break
    if not tried:
        raise NeverDelivers("No number of segments delivers a pair within the age of the universe. Check the units.")
    while between and is_useful(tried[best := ranked(tried)[0]].best.score):
        if not (beside := [count for count in (best - 1, best + 1) if 1 <= count <= most and count not in seen]):
            break
        attempt(beside[0])
    return tried
