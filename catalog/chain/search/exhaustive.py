"""Evaluate every scheme of a small class, which is what an answer proves.

In this class each swap joins the two halves of its span, and halves that are alike use the same scheme. Each
distillation is `distil x`, `distil y` or `distil z` on two copies of a pair. No step has a cut-off. Where the axis of a
memory matters, the inputs of each step are stored along any one axis. The class is limited by the number of rounds of
distillation on the way from a raw pair to the output.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import product

from edp_catalog.chain.convergence import common_tick
from edp_catalog.chain.goal import Goal
from edp_catalog.chain.model import Chain
from edp_catalog.chain.scheme import RAW_PAIR, SIMPLE_ROUNDS, UNROTATED, Rotation, Step, distilled, rotated, swapped
from edp_catalog.chain.search.beam import STORAGES
from edp_catalog.chain.search.judging import NO_DELIVERY, Judge
from edp_catalog.phrases import counted

MAX_PROVED_SEGMENTS = 4
#: A class may have this many schemes for each unit of effort.
_MOST_SCHEMES = 1200
#: Where times are not whole attempts, schemes are ranked closely enough only if attempts rarely succeed.
_RARE_SUCCESS = 2e-3
#: The bound on the mean wait is loosened by far more than the numerical error.
_MARGIN = 1.001


def _storages(chain: Chain) -> Iterable[Rotation]:
    return STORAGES if chain.has_axes else (UNROTATED,)


def schemes_by_rounds(
    chain: Chain, whole: Chain, rounds: int, keeps: Callable[[Step, Chain], bool]
) -> list[list[Step]]:
    """The schemes of the class on a stretch, by their number of rounds. None is built on a step that is not kept."""
    storages = _storages(whole)

    def swaps() -> Iterator[tuple[int, Step]]:
        halves = chain.split((chain.length + 1) // 2)
        left, right = (
            [
                (count, step)
                for count, steps in enumerate(schemes_by_rounds(half, whole, rounds, keeps))
                for step in steps
            ]
            for half in halves
        )
        for (first_count, first), (second_count, second) in (
            zip(left, right, strict=True) if halves[0] == halves[1] else product(left, right)
        ):
            for storage in storages:
                yield max(first_count, second_count), swapped(rotated(first, storage), rotated(second, storage))

    by_rounds: list[list[Step]] = [[] for _ in range(rounds + 1)]
    for count, step in swaps() if chain.length > 1 else [(0, RAW_PAIR)]:
        by_rounds[count].append(step)
    for count in range(rounds + 1):
        pairs = [rotated(step, storage) for step in by_rounds[count - 1] for storage in storages] if count else []
        by_rounds[count] += [distilled(circuit, (pair, pair)) for pair in pairs for circuit in SIMPLE_ROUNDS.values()]
        by_rounds[count] = [step for step in by_rounds[count] if keeps(step, chain)]
    return by_rounds


def class_size(chain: Chain, rounds: int) -> int:
    """The number of schemes in the class, by a recursion on their numbers alone."""
    storages = len(list(_storages(chain)))

    @cache
    def up_to(stretch: Chain, most: int) -> int:
        if most < 0:
            return 0
        swaps = 1
        if stretch.length > 1:
            left, right = stretch.split((stretch.length + 1) // 2)
            swaps = storages * up_to(left, most) * (1 if left == right else up_to(right, most))
        return swaps + storages * len(SIMPLE_ROUNDS) * up_to(stretch, most - 1)

    return up_to(chain, rounds)


def provable_rounds(chain: Chain, goal: Goal) -> int:
    """The rounds of the largest class that this search can evaluate. It is 0 if the search proves nothing."""
    is_precise = common_tick(chain) is not None or all(
        one.attempt_time / one.mean_wait <= _RARE_SUCCESS for one in chain.segments
    )
    if chain.length > MAX_PROVED_SEGMENTS or goal.max_pairs < 2 or not is_precise:
        return 0
    rounds = 0
    while class_size(chain, rounds + 1) <= _MOST_SCHEMES * goal.effort:
        rounds += 1
    return rounds


def class_text(chain: Chain, rounds: int) -> str:
    """The class in words."""
    stored = ", with both inputs of a step stored along any one axis" if chain.has_axes else ""
    return (
        f"the {class_size(chain, rounds):,} schemes that swap in the middle, have no cut-off, and distil two copies of "
        f"a pair by x, y or z{stored}, in up to {counted(rounds, 'round')}"
    )


def score_class(judge: Judge, rounds: int) -> None:
    """Have the judge score every scheme of the class that could be the best.

    A step is never faster than its slowest input, and gives at most one secret bit for each pair. So none is built on
    an input that is too slow already.
    """
    highest = judge.highest

    def keeps(step: Step, stretch: Chain) -> bool:
        nonlocal highest
        if not judge.fits(step):
            return False
        figures = judge.exact_figures(step, stretch)
        if stretch == judge.chain:
            highest = max(highest, judge.record(step, figures))
        return bool(figures[0] < min(judge.goal.longest_wait(highest) * _MARGIN, NO_DELIVERY))

    schemes_by_rounds(judge.chain, judge.chain, rounds, keeps)
