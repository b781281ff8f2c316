"""The last stage of a plan, where it is a code: which shapes may reach a target, and the attempts at each.

An attempt is made if the error that is hoped of it meets the target. Neither that hope nor the attempt's result depends
on the question, so a looser target or more memory only adds to the codes that are found.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from edp_catalog.plans.memory.search import algebraic, annealing
from edp_catalog.plans.memory.search.annealing import Fitted
from edp_catalog.plans.memory.search.outlook import AVOIDED_BY_ALGEBRA, AVOIDED_BY_ANNEALING, outlook_of, pair_share
from edp_catalog.plans.memory.search.outputs import thinnest
from edp_catalog.plans.memory.search.prefixes import Prefix, Shape
from edp_catalog.plans.memory.search.spectra import Spectra
from edp_catalog.plans.memory.search.windows import is_degenerate, new_input
from edp_catalog.plans.memory.stages import Code
from edp_catalog.runtime.compiling import plain

#: A longer attempt is hoped to lower the error by this factor, at the least effort.
_GAIN = 2.5
#: All hopes rise with this power of the effort.
_DARING = 0.25
#: Work is counted, not timed, so that every machine finds the same. A unit is about a nanosecond on one core.
_FIRST_WORK, _QUICK_WORK, _CERTIFICATE_WORK = 1.5e7, 1e9, 9e9
#: A first attempt opens between so many windows for each pair. The second is this much longer, and later ones double.
_FEWEST_WINDOWS, _MOST_WINDOWS, _LONGER = 1, 20, 8


@dataclass(frozen=True, kw_only=True)
class Attempt:
    shape: Shape
    #: Whether it starts from an algebraic code, or from a random one.
    by_algebra: bool
    #: How many of its kind went before it.
    number: int
    #: The least error of the worst pair that it is expected to reach, and the fewest raw pairs.
    hope: float
    raw_pairs: float

    @property
    def windows(self) -> int:
        n = self.shape.n
        first = min(max(_FIRST_WORK / _window_work(self.shape), _FEWEST_WINDOWS * n), _MOST_WINDOWS * n)
        return int(first if self.number == 0 or self.by_algebra else first * _LONGER * 2 ** (self.number - 1))

    @property
    def is_quick(self) -> bool:
        shape = self.shape
        checking = _certificate_work(shape.n, shape.prefix.size, shape.checks)
        return bool(_LONGER * self.windows * _window_work(shape) / 2 + checking <= 2 * _QUICK_WORK)


@dataclass(frozen=True, kw_only=True)
class Result:
    stages: tuple[Code, ...]
    memory: int
    #: Estimates, which are close.
    pair_error: float
    raw_pairs: float


def _window_work(shape: Shape) -> float:
    """A sum over the stabilizer, and for each gate one over the window."""
    elements = 2**shape.checks
    return 5000 + elements * shape.n / 7 + 60 * min(elements, 16 ** max(shape.prefix.size, 2))


def _certificate_work(n: np.ndarray | int, size: int, checks: np.ndarray | int) -> np.ndarray:
    """For each output and each block: a walk of the table, a product of matrices, and the making of one."""
    pairs, entries = max(size, 3), 2.0 ** (checks + 2)
    errors = np.minimum(4**pairs, entries)
    return (n - checks) * np.maximum(2, (n - checks) / pairs) * (entries * (8 + errors / 16) + 5 * errors**2)


def first_attempts(prefix: Prefix, spectra: Spectra, target: float, effort: int, bars: np.ndarray) -> Iterator[Attempt]:
    """bars[batches]: the raw pairs that a code on so many must stay below."""
    for by_algebra in (False, True) if prefix.size == 1 else (False,):
        hoped = outlook_of(spectra, prefix.size, AVOIDED_BY_ALGEBRA if by_algebra else AVOIDED_BY_ANNEALING)
        hopes = hoped.pair_error / effort**_DARING
        checkable = _certificate_work(hoped.n, prefix.size, hoped.checks) <= _CERTIFICATE_WORK * effort
        raw_pairs = prefix.raw_pairs * hoped.n / (np.maximum(hoped.n - hoped.checks, 1) * hoped.success)
        useful = (hopes <= target) & checkable & (raw_pairs < bars[: len(hopes), None])
        for batches, checks in np.argwhere(useful).tolist():
            if not by_algebra or checks in algebraic.CHECKS:
                yield Attempt(
                    shape=Shape(prefix=prefix, batches=batches, checks=checks),
                    by_algebra=by_algebra,
                    number=0,
                    hope=float(hopes[batches, checks]),
                    raw_pairs=float(raw_pairs[batches, checks]),
                )


def _fitted(attempt: Attempt) -> Fitted | None:
    shape = attempt.shape
    source = new_input(shape.prefix.state, shape.prefix.size, shape.batches)
    if attempt.by_algebra:
        return algebraic.fitted(source, shape.n, shape.checks, attempt.windows, edition=attempt.number)
    return annealing.from_scratch(source, shape.n, shape.checks, attempt.windows, shape.seed(attempt.number))


def _result(shape: Shape, fitted: Fitted | None, bar: float) -> Result | None:
    """None for a code that no logicals are hoped to bring below this error."""
    least_share = float(pair_share(shape.n, shape.checks))
    if fitted is None or fitted.failure / fitted.success * least_share > bar:
        return None
    outputs = thinnest(fitted.generators, shape.prefix.state, shape.prefix.size, fitted.failure, shape.seed(0))
    return Result(
        stages=(*shape.prefix.stages, Code.of(outputs.protocol, shape.batches)),
        memory=shape.memory,
        pair_error=fitted.failure / fitted.success * max(outputs.share, least_share),
        raw_pairs=shape.raw_pairs(fitted.success),
    )


def make(attempt: Attempt, target: float, effort: int) -> tuple[Result | None, Attempt | None]:
    """The code, unless it is far from the target; and a further attempt, if one may do what this has not."""
    # Each doubling of the effort buys one more.
    further = attempt.number + int(attempt.by_algebra) < effort.bit_length()
    gain = _GAIN * effort**_DARING if further and not attempt.by_algebra else 1
    result = _result(attempt.shape, _fitted(attempt), gain * target)
    # Of two codes with the same shape, only a degenerate one can be both better and cheaper.
    if not further or (result and result.pair_error <= target and not plain(is_degenerate)(attempt.shape.checks)):
        return result, None
    if attempt.by_algebra:
        return result, replace(attempt, number=attempt.number + 1)
    if result is None:
        return None, None
    return result, replace(attempt, number=attempt.number + 1, hope=max(attempt.hope, result.pair_error / gain))
