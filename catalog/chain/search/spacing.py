"""Choose the number of segments for a distance, by a quick search for each of several numbers."""

from collections.abc import Callable, Mapping
from contextlib import suppress

from edp_catalog.chain.description import TooLossy
from edp_catalog.chain.goal import is_useful
from edp_catalog.chain.model import MAX_SEGMENTS
from edp_catalog.chain.question import ChainQuestion
from edp_catalog.chain.scheme import Step, placed_steps, rebuilt
from edp_catalog.chain.search.cutoffs import round_cutoff
from edp_catalog.chain.search.finding import QUICK, Compared, Found, find_both
from edp_catalog.chain.search.judging import Judge
from edp_catalog.chain.supplies import NeverDelivers
from edp_catalog.phrases import counted
from edp_catalog.runtime.progress import Progress

LADDER = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
#: The ladder is left after this many numbers in a row that are worse than a useful one before them.
_PATIENCE = 3
#: From 16 segments on, only this many numbers are tried between one power of two and the next.
_STEPS_IN_AN_OCTAVE = 8
#: A second number of segments is searched more closely if its score is within this of the best.
_CLOSE = 0.05


def leading(scores: Mapping[int, float]) -> list[int]:
    """The number of segments with the highest score, and the next if it is close."""
    first, *others = sorted(scores, key=lambda count: (-round(scores[count], 9), count))
    return [first, *(count for count in others[:1] if scores[count] > scores[first] - _CLOSE)]


def _useful_best(tried: Mapping[int, Compared]) -> int | None:
    best = leading({count: one.best.score for count, one in tried.items()})[0] if tried else None
    return best if best and is_useful(tried[best].best.score) else None


def compared_counts(question: ChainQuestion, progress: Progress) -> dict[int, Compared]:
    """Climb the ladder while that pays. Then try the numbers beside the best, for as long as they gain."""
    tried, seen = dict[int, Compared](), set[int]()

    def attempt(count: int) -> None:
        progress(f"trying {counted(count, 'segment')}", min(len(seen), len(LADDER)), len(LADDER) + 1)
        seen.add(count)
        with suppress(TooLossy, NeverDelivers):
            tried[count] = find_both(question.with_segments(count).chain, question.goal, depth=QUICK)

    most = 1 if question.goal.width == 1 else MAX_SEGMENTS
    for count in (count for count in LADDER if count <= most):
        attempt(count)
        if (best := _useful_best(tried)) and sum(one > best for one in seen) >= _PATIENCE:
            break
    if not tried:
        raise NeverDelivers("No number of segments delivers a pair within the age of the universe. Check the units.")
    while best := _useful_best(tried):
        step = max(1, 2 ** best.bit_length() // _STEPS_IN_AN_OCTAVE // 2)
        if not (beside := [count for count in (best - step, best + step) if 1 <= count <= most and count not in seen]):
            break
        attempt(beside[0])
    return tried


def adapted(question: ChainQuestion, schemes: dict[int, Step], search: Callable[..., Found]) -> Step:
    """The best scheme for a distance, from those for a slightly longer one with each number of segments.

    Each is evaluated at the new distance, and the leading ones start a quick search. Its results take their places.
    """
    chains, scores = {count: question.with_segments(count).chain for count in schemes}, {}
    for count, chain in chains.items():
        places = placed_steps(schemes[count], chain)
        schemes[count] = rebuilt(places, {}, lambda step, stretch: round_cutoff(step.cutoff, stretch))
        scores[count] = float(Judge(chain, question.goal).exact_scores([schemes[count]])[0])
    found = {count: search(chains[count], question.goal, [schemes[count]], depth=QUICK) for count in leading(scores)}
    schemes |= {count: one.scheme for count, one in found.items()}
    return max(found.values(), key=lambda one: one.score).scheme
