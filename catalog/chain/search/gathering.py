"""Estimate how the inputs of many steps come together, within their cut-offs and while they decay.

A supply is held on one coarse grid that scales with its mean wait, and its density is taken to be constant in each
cell. The errors are then of the second order in the width of a cell, however short a cut-off or a lifetime is. The
first axis of every array runs over the steps of a batch.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from edp_catalog.chain.model import Chain

#: A grid has so many cells, and reaches to so many mean waits.
CELLS, REACH = 96, 8.0
_EDGES = np.arange(CELLS + 1.0)
CENTRES = _EDGES[:-1] + 0.5
#: Decay rates, in one over a cell, are at least this, so that no formula divides 0 by 0.
_LEAST_RATE = 1e-7
#: The longest mean wait that a search considers, in seconds. It is about twice the age of the universe.
LONGEST_SEARCHED_WAIT = 1e18
#: A smaller chance of success is lost in rounding. Such a step gets this mean wait, and a pair with no correlations.
_LEAST_CHANCE, HOPELESS_WAIT = 1e-14, 10 * LONGEST_SEARCHED_WAIT
MIXED = np.array([1.0, 0, 0, 0])


class Estimate(NamedTuple):
    mean_wait: float
    correlations: np.ndarray
    #: By letter and cell: the chance of an arrival in the cell, times that correlation. A cell is `cell` seconds wide.
    arrivals: np.ndarray
    cell: float
    #: The soonest time at which a pair can arrive, and about how long arrivals then take to reach their full rate.
    earliest: float
    rise: float


@dataclass(frozen=True)
class Gathered:
    """One try at having all inputs of a step at once. The second axis of each array runs over several cut-offs."""

    #: For each term of the step, its sum over the tries in which all inputs come in time.
    totals: np.ndarray
    #: The mean length of a try, which the last input or the cut-off ends.
    mean_time: np.ndarray
    cell: np.ndarray
    #: For the first cut-off: takes the weights of the terms, and gives their weighted sums by cell.
    by_cell: Callable[[np.ndarray], np.ndarray]
    #: For the first cut-off and each cell: the chance that the first input arrives there, and the try runs out of time.
    timeouts: np.ndarray
    #: The cells of `by_cell` begin this many cells after the time 0.
    offset: float = 0.0

    def figures(self, successes: np.ndarray, latency: float) -> tuple[np.ndarray, np.ndarray]:
        """The mean waits and the correlations, from the weighted totals by cut-off, circuit and letter."""
        chances, tries = successes[..., :1], (self.mean_time + latency * self.totals[..., 0])[..., None]
        correlations = successes / np.maximum(chances, _LEAST_CHANCE)
        is_sound = (chances[..., 0] > _LEAST_CHANCE) & (tries > 0) & (correlations[..., 1:].sum(axis=-1) <= 3 + 1e-9)
        waits = np.where(
            is_sound, np.minimum(tries / np.maximum(chances[..., 0], _LEAST_CHANCE), HOPELESS_WAIT), HOPELESS_WAIT
        )
        return waits, np.where(is_sound[..., None], correlations, MIXED)


def resampled(masses: np.ndarray, ratios: np.ndarray, shifts: np.ndarray | float = 0.0) -> np.ndarray:
    """The masses in cells that are `ratios` times as wide, after a delay of `shifts` of the old cells."""
    positions = np.clip(ratios[:, None] * _EDGES - np.reshape(shifts, (-1, 1)), 0, CELLS - 1e-9)
    cells, sums = positions.astype(int), np.cumsum(masses, axis=-1)
    places = cells[:, None, :] + CELLS * np.arange(masses.size // CELLS).reshape(*masses.shape[:2], 1)
    return np.diff(sums.take(places) - masses.take(places) * (1 - positions + cells)[:, None, :])


def transform_of(masses: np.ndarray) -> np.ndarray:
    return np.fft.rfft(masses, 2 * CELLS)


def inverse_of(transform: np.ndarray) -> np.ndarray:
    return np.fft.irfft(transform)[..., :CELLS]


def _by_term(by_letter: np.ndarray, letters: np.ndarray) -> np.ndarray:
    """Give each term the row of its letter. The rows are on the last axis but one, after that of the cut-offs."""
    if len(letters) == 1:
        return by_letter[:, :, letters[0]]
    return by_letter[np.arange(len(letters))[:, None], :, letters].swapaxes(1, 2)


def _survival(rates: np.ndarray, cutoffs: np.ndarray) -> np.ndarray:
    """For each distance between two cells, the mean of exp(−rate·age) over the ages from 0 to the cut-off."""
    ages = np.minimum(_EDGES, cutoffs[..., None, None])
    rates = np.maximum(rates, _LEAST_RATE)[:, None, :, None]
    once = -np.expm1(-rates * ages) / rates
    twice = (ages - once) / rates + (_EDGES - ages) * once
    return np.diff(np.diff(twice), prepend=0)


def _in_parallel(
    arrivals: Sequence[np.ndarray], cell: np.ndarray, rates: np.ndarray, letters: np.ndarray, cutoffs: np.ndarray
) -> Gathered:
    distinct, numbers = np.unique(rates, return_inverse=True)
    kernels = transform_of(_survival(distinct * cell[:, None], cutoffs / cell[:, None]))
    # Two running sums over the inputs: all ways that one of them comes last, and all ways that one comes first.
    last, all_held, first, all_later = 0.0, 1.0, 0.0, 1.0
    none_yet = np.ones((len(cell), CELLS + 1))
    for i, (own, rate_numbers) in enumerate(zip(arrivals, numbers.reshape(rates.shape), strict=True)):
        transform = transform_of(own)[:, None]
        held = _by_term(inverse_of(transform * kernels[:, :, rate_numbers]), letters[..., i])
        last, all_held = last * held + all_held * _by_term(own[:, None], letters[..., i]), all_held * held
        later = inverse_of(transform[:, :, 0] * kernels[:, :, 0].conj())
        first, all_later = first * later + all_later * own[:, None, 0], all_later * later
        none_yet[:, 1:] *= 1 - np.cumsum(own[:, 0], axis=-1)
    assert isinstance(last, np.ndarray)
    totals, has_cutoff = last.sum(axis=-1), cutoffs < CELLS * cell[:, None]
    # Without a cut-off the chances must add up to 1. The grid's end and its ties lose a little of that.
    scale = np.where(has_cutoff, 1, 1 / totals[..., 0])[..., None]
    totals, timeouts = totals * scale, np.maximum(-np.diff(none_yet)[:, None] - first, 1e-30)
    timeouts *= (np.maximum(0, 1 - totals[..., 0]) * has_cutoff / timeouts.sum(axis=-1))[..., None]
    mean_cells = (last[:, :, 0] * scale + timeouts) @ CENTRES
    mean_time = mean_cells * cell[:, None] + timeouts.sum(axis=-1) * np.where(has_cutoff, cutoffs, 0)
    return Gathered(totals, mean_time, cell, lambda weights: weights @ last[:, 0] * scale[:, :1], timeouts[:, 0])


def _in_sequence(
    arrivals: Sequence[np.ndarray],
    cells: np.ndarray,
    means: np.ndarray,
    rates: np.ndarray,
    letters: np.ndarray,
    cutoffs: np.ndarray,
    starts: np.ndarray,
) -> Gathered:
    """The second input is taken not to arrive before `starts`. A cut-off is estimated well only with two inputs."""
    held, cell = np.cumsum(rates[letters], axis=-1), (cells.sum(axis=0) + cells.max(axis=0)) / 2
    parts = [_by_term(arrivals[0][:, None], letters[..., 0])]
    for i in range(1, len(arrivals)):
        distinct, numbers = np.unique(held[..., i - 1], return_inverse=True)
        own_rates = np.maximum(distinct * cells[i][:, None], _LEAST_RATE)[:, None, :, None]
        ages = np.clip(_EDGES, *((times / cells[i][:, None])[..., None, None] for times in (starts, cutoffs)))
        survival = -np.diff(np.expm1(-own_rates * ages)) / own_rates
        # A short cut-off or lifetime takes only the start of the first cell, where the density differs from its mean.
        slope = np.clip(arrivals[i][:, 0, 1] / np.maximum(arrivals[i][:, 0, 0], 1e-30) - 1, -0.2, 2)
        survival[..., 0] *= 1 + slope[:, None, None] * (survival[..., 0] - 1) / 2
        parts.append(
            _by_term(arrivals[i][:, None], letters[..., i]) * _by_term(survival, numbers.reshape(held.shape[:2]))
        )
    totals = np.prod(np.broadcast_arrays(*(part.sum(axis=-1) for part in parts)), axis=0)
    # The mean of the second wait, where the cut-off shortens it, is the integral of the chance that it still lasts.
    lasting = 1 - np.cumsum(arrivals[1][:, 0], axis=-1) + arrivals[1][:, 0] / 2
    within = np.diff(np.minimum(_EDGES, (cutoffs / cells[1][:, None])[..., None]))
    mean_time = (means.sum(axis=0) - means[1])[:, None] + (within * lasting[:, None]).sum(axis=-1) * cells[1][:, None]

    def by_cell(weights: np.ndarray) -> np.ndarray:
        transforms = [transform_of(resampled(part[:, 0], cell / own)) for part, own in zip(parts, cells, strict=True)]
        return inverse_of(weights @ np.prod(transforms, axis=0))

    timeouts = resampled(arrivals[0][:, :1], cell / cells[0])[:, 0] * np.maximum(0, 1 - totals[:, :1, 0])
    return Gathered(totals, mean_time, cell, by_cell, timeouts, offset=(len(arrivals) - 1) / 2)


def _lost_start(second_inputs: Sequence[Estimate], cutoffs: np.ndarray, extra: float) -> np.ndarray:
    """The part of a short cut-off before the second input can arrive, where the cells are too wide to show it."""
    earliest, rise, cell = np.array([(one.earliest, one.rise, one.cell) for one in second_inputs]).T[..., None]
    lost = np.maximum(0, earliest - 2 * extra) - rise * np.expm1(
        -np.maximum(0, cutoffs - earliest + extra) / np.maximum(rise, 1e-30)
    )
    unresolved = np.clip(2 - (earliest + rise) / cell, 0, 1) * np.clip(2 - cutoffs / cell, 0, 1)
    return np.where(cutoffs < earliest, cutoffs + extra, lost * unresolved)


def gathered(
    inputs: Sequence[Sequence[Estimate]],
    stretches: Sequence[Chain],
    letters: np.ndarray,
    cutoffs: np.ndarray,
    is_parallel: bool,
) -> Gathered:
    """One try for each step of a batch.

    `inputs` has the inputs of each step, and `stretches` the stretch of each input. `letters` has the terms of each
    step, or one set for all.
    """
    by_input = list(zip(*inputs, strict=True))
    arrivals = [np.array([one.arrivals for one in own]) for own in by_input]
    cells, rates = (
        np.array([[one.cell for one in own] for own in by_input]),
        np.array([one.decay_rates for one in stretches]),
    )
    # A cut-off lets its own last attempt pass, as if it were half an attempt longer.
    extra = stretches[0].segments[0].attempt_time / 2
    if is_parallel:
        cell = 1.1 * cells.max(axis=0)
        arrivals = [resampled(one, cell / own) for one, own in zip(arrivals, cells, strict=True)]
        tries = _in_parallel(arrivals, cell, rates, letters, cutoffs + extra)
    else:
        means = np.array([[one.mean_wait for one in own] for own in by_input])
        tries = _in_sequence(
            arrivals, cells, means, rates[0], letters, cutoffs + extra, _lost_start(by_input[1], cutoffs, extra)
        )
    return replace(tries, mean_time=tries.mean_time - extra * (1 - tries.totals[..., 0]))
