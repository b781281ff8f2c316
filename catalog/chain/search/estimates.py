"""Quick estimates of the supplies of many steps at once.

`gathering` follows one try at having all inputs of a step. Here the step is run, and repeated until it succeeds.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import inf

import numpy as np

from edp_catalog.chain.model import Chain, Segment
from edp_catalog.chain.scheme import RAW, ROTATE, Placed, Step, placed_inputs
from edp_catalog.chain.search.gathering import (
    CELLS,
    CENTRES,
    HOPELESS_WAIT,
    REACH,
    Estimate,
    Gathered,
    gathered,
    inverse_of,
    resampled,
    transform_of,
)
from edp_catalog.chain.states import correlations_of
from edp_catalog.chain.terms import terms_of

#: NumPy's fixed cost for a batch, in the time of one of its steps.
_WORK_OF_A_BATCH = 5


def _at_points(masses: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Share each mass between the two whole numbers around its position, so that the mean is kept."""
    positions = np.minimum(positions, 2 * CELLS - 2)
    below = positions.astype(int)
    places, above = (
        (below + 2 * CELLS * np.arange(len(masses))[:, None]).ravel(),
        (masses * (positions - below)).ravel(),
    )
    size = 2 * CELLS * len(masses)
    return (np.bincount(places, masses.ravel() - above, size) + np.bincount(places + 1, above, size)).reshape(
        len(masses), -1
    )


def _estimate(
    mean_wait: float, correlations: np.ndarray, arrivals: np.ndarray, earliest: float, rise: float
) -> Estimate:
    """The cells get the width with which the mean of the arrivals is the mean wait, which is known better."""
    return Estimate(mean_wait, correlations, arrivals, mean_wait / float(arrivals[0] @ CENTRES), earliest, rise)


def _repeated(
    tries: Gathered, weights: np.ndarray, latency: float, cutoffs: np.ndarray, earliest: Sequence[float]
) -> list[Estimate]:
    means, correlations = (
        one[:, 0, 0] for one in tries.figures((weights @ tries.totals[:, 0, :, None])[:, None, None, :, 0], latency)
    )
    every_try = np.broadcast_to(np.eye(1, weights.shape[-1]), (len(weights), 1, weights.shape[-1]))
    rows = tries.by_cell(np.concatenate([weights, every_try], axis=1))
    ratios, delays = np.maximum(1, REACH * means / CELLS / tries.cell), latency / tries.cell + tries.offset
    successes = resampled(np.ascontiguousarray(rows[:, :4]), ratios, delays)
    ends = _at_points(rows[:, 4] - rows[:, 0], (CENTRES + delays[:, None]) / ratios[:, None])
    ends += _at_points(tries.timeouts, (CENTRES + (cutoffs / tries.cell)[:, None]) / ratios[:, None])
    # What is divided by is 1 less the failures. Its first entry is a sum, so that a rare success is not lost in
    # rounding.
    ends[:, 0] = -ends[:, 1:].sum(axis=-1) - np.maximum(rows[:, 0].sum(axis=-1), 1e-200)
    arrivals = inverse_of(transform_of(successes) / -np.fft.rfft(ends)[:, None])
    arrivals[:, 0] = np.where(
        means[:, None] < HOPELESS_WAIT, np.maximum(arrivals[:, 0], 1e-100), np.exp(-CENTRES * REACH / CELLS)
    )
    arrivals[means >= HOPELESS_WAIT, 1:] = 0
    arrivals /= arrivals[:, :1].sum(axis=-1, keepdims=True)
    arrivals += (correlations - arrivals.sum(axis=-1))[..., None] * arrivals[:, :1]
    one_success = (rows[:, 0] @ CENTRES / np.maximum(rows[:, 0].sum(axis=-1), 1e-200) + delays) * tries.cell
    return list(
        map(_estimate, means.tolist(), correlations, arrivals, earliest, np.maximum(0, one_success - earliest).tolist())
    )


def _raw(segment: Segment) -> Estimate:
    mean, attempt = segment.mean_wait, segment.attempt_time
    times, correlations = CENTRES * REACH * mean / CELLS, correlations_of(segment.state)
    # The mean of the wait, if it is stopped at each of these times.
    if attempt:
        attempts, rest = np.divmod(times, attempt)
        lasting = (1 - min(1, attempt / mean)) ** attempts
        stopped = mean * (1 - lasting) + rest * lasting
    else:
        stopped = -mean * np.expm1(-times / mean)
    chances = -np.diff(np.diff(stopped) / np.diff(times), prepend=1, append=0)
    return _estimate(mean, correlations, correlations[:, None] * chances, attempt, 0.0)


class Estimates:
    """The estimates of steps. Each is computed once for all stretches that are alike."""

    def __init__(self) -> None:
        self.known: dict[tuple[Step, Chain], Estimate] = {}
        #: The work so far. Its unit is that of estimating one step with two inputs.
        self.work = 0

    def count_batch(self, steps: int, inputs: int) -> None:
        self.work += _WORK_OF_A_BATCH + steps * (inputs - 1) ** 2

    def _batch(self, steps: Sequence[Step], chain: Chain) -> list[Estimate]:
        if steps[0].kind == RAW:
            return [_raw(chain.segments[0])]
        inputs = [[self.known[one] for one in placed_inputs(step, chain)] for step in steps]
        if steps[0].kind == ROTATE:
            origins = [[step.rotation.index(letter) for letter in range(4)] for step in steps]
            return [
                one._replace(correlations=one.correlations[own], arrivals=one.arrivals[own])
                for (one,), own in zip(inputs, origins, strict=True)
            ]
        self.count_batch(len(steps), len(steps[0].inputs))
        terms, stretches = [terms_of(step, chain) for step in steps], [one for _, one in placed_inputs(steps[0], chain)]
        cutoffs = np.array([step.cutoff for step in steps])
        tries = gathered(
            inputs, stretches, np.array([one.letters for one in terms]), cutoffs[:, None], terms[0].is_parallel
        )
        latency, weights = terms[0].latency, np.array([one.weights for one in terms])
        earliest = [(max if terms[0].is_parallel else sum)(one.earliest for one in own) + latency for own in inputs]
        return _repeated(tries, weights, latency, np.where(cutoffs == inf, 0, cutoffs), earliest)

    def of_all(self, steps: Iterable[Step], chain: Chain) -> list[Estimate]:
        """Estimate these steps and all that they need. Steps that are alike in their form go into one batch."""
        heights: dict[tuple[Step, Chain], int] = {}
        batches: dict[tuple[int, Chain, str, tuple[int, ...]], list[Step]] = defaultdict(list)

        def height(placed: tuple[Step, Chain]) -> int:
            if placed not in heights and placed not in self.known:
                step, stretch = placed
                heights[placed] = 1 + max(map(height, placed_inputs(step, stretch)), default=0)
                batches[heights[placed], stretch, step.kind, tuple(one.span for one in step.inputs)].append(step)
            return heights.get(placed, 0)

        wanted = [(step, chain) for step in steps]
        for placed in wanted:
            height(placed)
        for (_, stretch, _, _), batch in sorted(batches.items(), key=lambda item: item[0][0]):
            self.known.update(zip(((step, stretch) for step in batch), self._batch(batch, stretch), strict=True))
        return [self.known[placed] for placed in wanted]

    def keep_only(self, wanted: Iterable[Placed]) -> None:
        """Forget all other steps. They are estimated again if they are needed."""
        self.known = {placed: self.known[placed] for placed in wanted if placed in self.known}
