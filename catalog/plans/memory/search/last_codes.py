"""The last stage of a plan, if it is a code: which sizes may reach a target, and the attempts to make a code of each
size.

An attempt is made if its forecast error meets the target. Neither that forecast nor the code that an attempt makes
depends on the target or the memory. So a looser target or more memory only adds to the codes that are found.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from edp_catalog.plans.memory.search import algebraic, annealing
from edp_catalog.plans.memory.search.annealing import Fitted
from edp_catalog.plans.memory.search.forecast import (
    AVOIDED_BY_ALGEBRA,
    AVOIDED_BY_ANNEALING,
    Spectra,
    forecast_of,
    pair_share,
)
from edp_catalog.plans.memory.search.outputs import with_best_logicals
from edp_catalog.plans.memory.search.prefixes import Prefix, Shape
from edp_catalog.plans.memory.search.windows import counts_degeneracy, new_input
from edp_catalog.plans.memory.stages import Code
from edp_catalog.runtime.compiling import plain

#: At the least effort, a longer attempt is expected to lower the error by up to this factor.
_GAIN = 2.5
#: All forecast errors are divided by this power of the effort, so that a higher effort tries more sizes.
_OPTIMISM = 0.25
#: Work is counted, not timed, so that every machine finds the same. A unit is about a nanosecond on one core.
_FIRST_WORK, _QUICK_WORK, _CERTIFICATE_WORK = 1.5e7, 1e9, 9e9
#: The range of the windows for each pair in a first attempt. The second attempt is _LONGER times as long, and later
#: ones double.
_FEWEST_WINDOWS, _MOST_WINDOWS, _LONGER = 1, 20, 8


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """One run of the annealing for a last code of one size."""

    shape: Shape
    #: Whether it starts from an algebraic code, and not from a random one.
    by_algebra: bool
    #: How many attempts of the same size and start went before it.
    number: int
    #: Optimistic forecasts of the error of the worst pair, and of the raw pairs.
    forecast_error: float
    raw_pairs: float

    @property
    def windows(self) -> int:
        """The length of the annealing."""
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
    """The plan that an attempt gave, before it is certified."""

    stages: tuple[Code, ...]
    memory: int
    #: These two are close estimates.
    pair_error: float
    raw_pairs: float


def _window_work(shape: Shape) -> float:
    """The work of one window: a sum over the stabilizer, and for each move a sum over the window."""
    elements = 2**shape.checks
    return 5000 + elements * shape.n / 7 + 60 * min(elements, 16 ** max(shape.prefix.size, 2))


def _certificate_work(n: np.ndarray | int, size: int, checks: np.ndarray | int) -> np.ndarray:
    """The work of certifying a code.

    For each output and each block, that walks a table, and builds and applies a matrix.
    """
    pairs, entries = max(size, 3), 2.0 ** (checks + 2)
    errors = np.minimum(4**pairs, entries)
    return (n - checks) * np.maximum(2, (n - checks) / pairs) * (entries * (8 + errors / 16) + 5 * errors**2)


def first_attempts(
    prefix: Prefix, spectra: Spectra, target: float, effort: int, costs_to_beat: np.ndarray
) -> Iterator[Attempt]:
    """The attempts that may reach the target from this prefix.

    A code on b batches must cost less than costs_to_beat[b].
    """
    for by_algebra in (False, True) if prefix.size == 1 else (False,):
        forecast = forecast_of(spectra, prefix.size, AVOIDED_BY_ALGEBRA if by_algebra else AVOIDED_BY_ANNEALING)
        forecast_errors = forecast.pair_error / effort**_OPTIMISM
        checkable = _certificate_work(forecast.n, prefix.size, forecast.checks) <= _CERTIFICATE_WORK * effort
        raw_pairs = prefix.raw_pairs * forecast.n / (np.maximum(forecast.n - forecast.checks, 1) * forecast.success)
        useful = (forecast_errors <= target) & checkable & (raw_pairs < costs_to_beat[: len(forecast_errors), None])
        for batches, checks in np.argwhere(useful).tolist():
            if not by_algebra or checks in algebraic.CHECKS:
                yield Attempt(
                    shape=Shape(prefix=prefix, batches=batches, checks=checks),
                    by_algebra=by_algebra,
                    number=0,
                    forecast_error=float(forecast_errors[batches, checks]),
                    raw_pairs=float(raw_pairs[batches, checks]),
                )


def _fitted(attempt: Attempt) -> Fitted | None:
    shape = attempt.shape
    source = new_input(shape.prefix.state, shape.prefix.size, shape.batches)
    if attempt.by_algebra:
        return algebraic.fitted(source, shape.n, shape.checks, attempt.windows, variant=attempt.number)
    return annealing.from_scratch(source, shape.n, shape.checks, attempt.windows, shape.seed(attempt.number))


def _result(shape: Shape, fitted: Fitted | None, error_limit: float) -> Result | None:
    """Choose the code's logicals. Returns None if no logicals are expected to bring its error below `error_limit`."""
    least_share = float(pair_share(shape.n, shape.checks))
    if fitted is None or fitted.failure / fitted.success * least_share > error_limit:
        return None
    outputs = with_best_logicals(
        fitted.generators, shape.prefix.state, shape.prefix.size, fitted.failure, shape.seed(0)
    )
    return Result(
        stages=(*shape.prefix.stages, Code.of(outputs.protocol, shape.batches)),
        memory=shape.memory,
        pair_error=fitted.failure / fitted.success * max(outputs.share, least_share),
        raw_pairs=shape.raw_pairs(fitted.success),
    )


def make(attempt: Attempt, target: float, effort: int) -> tuple[Result | None, Attempt | None]:
    """Run an attempt.

    Returns its plan, unless that is far from the target; and a further attempt, if one may do better.
    """
    # Each doubling of the effort buys one more attempt.
    further = attempt.number + int(attempt.by_algebra) < effort.bit_length()
    gain = _GAIN * effort**_OPTIMISM if further and not attempt.by_algebra else 1
    result = _result(attempt.shape, _fitted(attempt), gain * target)
    # Of two codes with the same shape, only a degenerate one can be both better and cheaper.
    if not further or (result and result.pair_error <= target and not plain(counts_degeneracy)(attempt.shape.checks)):
        return result, None
    if attempt.by_algebra:
        return result, replace(attempt, number=attempt.number + 1)
    if result is None:
        return None, None
    return result, replace(
        attempt, number=attempt.number + 1, forecast_error=max(attempt.forecast_error, result.pair_error / gain)
    )
