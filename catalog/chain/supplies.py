"""Follow a scheme through time: when each step's pair arrives, and how good it is if it arrives then.

A **supply** has four functions of time, one for each letter. That of the identity is the chance that the pair arrives
at that time. Each other is that chance times one Pauli correlation. A step is multilinear in the supplies of its
inputs, and decay is a factor on each correlation, so nothing is approximated but the time grid. Li, Coopmans and
Elkouss (2020) introduced the method for Werner pairs, on a grid of single attempts.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import floor, inf, prod
from operator import getitem

import numpy as np

from edp_catalog.algebra.letters import IDENTITY
from edp_catalog.chain.model import ByLetter, Chain
from edp_catalog.chain.scheme import RAW, ROTATE, Step, placed_inputs
from edp_catalog.chain.states import correlations_of
from edp_catalog.chain.terms import Terms, terms_of
from edp_catalog.chain.time_grid import ROUNDING, TimeGrid, is_multiple
from edp_catalog.errors import InputError

#: The longest mean wait that is computed, in seconds.
LONGEST_WAIT = 1e30
#: A chance that is below this share of its usual size is lost in rounding.
_LEAST_SHARE = 1e-7
#: A cut-off of so many mean waits makes no difference.
_NEVER_REACHED = 25


class NeverDelivers(InputError):
    """A step of a scheme never succeeds, or as good as never."""


@dataclass(frozen=True)
class Supply:
    """When the pairs of one step arrive, and how good they are if they arrive then."""

    #: By letter, level and point of a `TimeGrid`.
    arrivals: np.ndarray
    mean_wait: float
    #: The correlations of the mean pair.
    correlations: np.ndarray
    #: All arrivals are at multiples of this time. It is 0 if they keep to no attempt time.
    period: float
    #: The chances that all inputs of one try arrive within the cut-off, and that the step then succeeds.
    in_time: float = 1.0
    success: float = 1.0


@dataclass(frozen=True)
class _Gathering:
    """One try at having all inputs of a step at once, as functions of time."""

    #: Each term of the step, at the time when the last input arrives within the cut-off.
    terms: np.ndarray
    #: The chance that the cut-off ends the try, if there is one.
    timeouts: np.ndarray | None = None


def _sum_over_inputs(
    own: Iterable[np.ndarray], earlier: Iterable[np.ndarray], later: Iterable[np.ndarray]
) -> np.ndarray:
    """The sum over i of own[i], times earlier[j] for every j < i, times later[j] for every j > i."""
    rows = zip(own, earlier, later, strict=True)
    total, product, _ = next(rows)
    for as_own, as_earlier, as_later in rows:
        total, product = total * as_later + product * as_own, product * as_earlier
    return total


def _parallel_timeouts(
    grid: TimeGrid, chances: np.ndarray, in_window: np.ndarray, cutoff: float, tick: float
) -> np.ndarray:
    """A try ends one cut-off after its first arrival, unless all other inputs come in between.

    For each input, `chances` has its arrivals, and `in_window` the chance that it arrived within the last cut-off.
    """
    levels, transforms = chances.shape[-2], grid.transform(chances)
    per_tick = tick / grid.spacings(levels)
    firsts = grid.inverse(transforms * grid.transform(grid.certain(cutoff, levels)))
    missing = 1 - grid.inverse(transforms * grid.transform(1 - grid.until(0, levels, tick))) - chances * per_tick
    # Of several inputs that arrive together, the one with the lowest number counts as the first.
    after_first = in_window - firsts * per_tick
    every_try = _sum_over_inputs(firsts, after_first + missing, in_window + missing)
    return every_try - _sum_over_inputs(firsts, after_first, in_window)


def _in_parallel(
    grid: TimeGrid,
    inputs: Sequence[np.ndarray],
    rates: Sequence[ByLetter],
    letters: np.ndarray,
    cutoff: float,
    tick: float,
) -> _Gathering:
    levels = inputs[0].shape[-2]
    spacings, distinct_rates = grid.spacings(levels), sorted({rate for own in rates for rate in own})
    ages = spacings * (grid.until(cutoff, levels, tick) - grid.until(0, levels, tick))
    decays = grid.transform(grid.joined(grid.decay(np.array(distinct_rates), levels) * ages)) / spacings
    # For each input and time: what is left of a pair that came before, and of one that came before or just then.
    before: list[np.ndarray] = []
    for i, (arrivals, own) in enumerate(zip(inputs, rates, strict=True)):
        if i and arrivals is inputs[i - 1] and own == rates[i - 1]:
            before.append(before[-1])
        else:
            before.append(grid.inverse(grid.transform(arrivals) * decays[list(map(distinct_rates.index, own))]))
    by_then = [held + arrivals * (tick / spacings) for held, arrivals in zip(before, inputs, strict=True)]
    terms = _sum_over_inputs(*(map(getitem, each, letters.T) for each in (inputs, by_then, before)))
    if cutoff == inf:
        return _Gathering(terms)
    chances, in_window = (np.array([one[IDENTITY] for one in each]) for each in (inputs, by_then))
    if not tick or is_multiple(cutoff, tick):
        return _Gathering(terms, _parallel_timeouts(grid, chances, in_window, cutoff, tick))
    # The last whole attempt decides whether a try fails. The rest of the cut-off only delays its end.
    timeouts = grid.joined(_parallel_timeouts(grid, chances, in_window, cutoff - cutoff % tick, tick))
    return _Gathering(terms, grid.delayed(timeouts, cutoff % tick))


def _in_sequence(
    grid: TimeGrid,
    inputs: Sequence[np.ndarray],
    rates: Sequence[ByLetter],
    letters: np.ndarray,
    cutoff: float,
    tick: float,
) -> _Gathering:
    """While an input is made, all earlier ones decay. The cut-off limits the sum of the waits after the first input."""
    levels, held_rates = inputs[0].shape[-2], np.cumsum(np.array(rates[0])[letters], axis=1).T
    first = grid.transform(inputs[0])[letters[:, 0]]
    waits = grid.joined(inputs[1][letters[:, 1]] * grid.decay(held_rates[0], levels))
    for arrivals, own_letters, held in zip(inputs[2:], letters.T[2:], held_rates[1:], strict=False):
        further = grid.joined(arrivals[own_letters] * grid.decay(held, levels))
        waits = grid.joined(grid.inverse(grid.transform(waits) * grid.transform(further)))
    if cutoff == inf:
        return _Gathering(grid.inverse(first * grid.transform(waits)))
    waits = grid.joined(waits * grid.until(cutoff, levels, tick))
    timeouts = grid.inverse(first[0] * grid.transform(grid.certain(cutoff, levels))) * (1 - grid.moment(waits[0]))
    return _Gathering(grid.inverse(first * grid.transform(waits)), timeouts)


def _ended(grid: TimeGrid, gathering: _Gathering, terms: Terms, longest: float) -> np.ndarray:
    """Run the step and send the news. Returns the successes by letter, and then the end of every try.

    A try that runs out of time ends at once, with no news. `longest` is a bound on the mean length of one try.
    """
    tries = np.concatenate([np.tensordot(terms.weights, gathering.terms, 1), gathering.terms[:1]])
    if terms.latency:
        tries = grid.delayed(grid.joined(tries), terms.latency)
    if gathering.timeouts is not None:
        tries[-1] += gathering.timeouts
    return grid.without_late_noise(grid.joined(tries), longest)


def _repeated(grid: TimeGrid, successes: np.ndarray, ends: np.ndarray, mean_wait: float) -> np.ndarray:
    """The arrivals if each failure is followed by a new try. That is a division of Fourier transforms."""
    levels = max(grid.levels_for(mean_wait), ends.shape[-2])
    transforms = grid.transform(grid.extended(successes, levels))
    one_minus_failures = transforms[IDENTITY] + grid.transform(grid.one_minus(ends, levels))
    return grid.without_late_noise(grid.joined(grid.inverse(transforms / one_minus_failures)), mean_wait)


def _common_period(inputs: Sequence[Supply]) -> float:
    return inputs[0].period * (len({one.period for one in inputs}) == 1)


def _combined(
    grid: TimeGrid, inputs: Sequence[Supply], rates: Sequence[ByLetter], terms: Terms, cutoff: float
) -> Supply:
    """The supply of a swap or a distillation. `rates` has the rates at which each input decays."""
    waits, period = [one.mean_wait for one in inputs], _common_period(inputs)
    keeps_period = is_multiple(terms.latency, period) and is_multiple(cutoff, period)
    tick = grid.tick or period * (not grid.blurs(period))
    if grid.blurs(period) and cutoff != inf:
        # Each attempt is spread over its length, so the last one that is in time reaches half an attempt further.
        attempts = floor(cutoff / period + ROUNDING)
        cutoff = period * (attempts + 1 / 2) if attempts or terms.is_parallel else 0
    cutoff = cutoff if cutoff < _NEVER_REACHED * sum(waits) else inf
    first, *others = sorted(waits) if terms.is_parallel else waits
    longest = min(sum(waits), first + cutoff) + terms.latency
    levels = grid.levels_for(longest)
    distinct = {id(one): grid.extended(one.arrivals, levels)[:, :levels] for one in inputs}
    gather = _in_parallel if terms.is_parallel else _in_sequence
    gathering = gather(grid, [distinct[id(one)] for one in inputs], rates, terms.letters, cutoff, tick)
    tries = _ended(grid, gathering, terms, longest)
    totals = grid.moment(tries[:-1])
    in_time = 1.0 if cutoff == inf else float(grid.moment(grid.joined(gathering.terms[0])))
    # This would be about the chance of being in time, if arrivals were as likely at first as they are later.
    usual = prod(min(1, (cutoff + tick) / wait) for wait in others)
    if not (in_time > _LEAST_SHARE * usual > 0 and totals[IDENTITY] > _LEAST_SHARE * in_time * terms.weights[0, 0]):
        raise NeverDelivers(
            "A step of this scheme as good as never succeeds. Lengthen its cut-off, or choose another circuit."
        )
    if not 0 < (mean_wait := float(grid.moment(tries[-1], 1) / totals[IDENTITY])) <= LONGEST_WAIT:
        raise NeverDelivers(
            f"A pair of this scheme would take over {LONGEST_WAIT:g} s, which is far more than the age of the "
            "universe. Lengthen its cut-offs, or check the units of the times."
        )
    return Supply(
        arrivals=_repeated(grid, tries[:-1], tries[-1], mean_wait),
        mean_wait=mean_wait,
        correlations=totals / totals[IDENTITY],
        period=period * keeps_period,
        in_time=in_time,
        success=float(totals[IDENTITY] / in_time),
    )


class Supplies:
    """The supplies of steps on one grid. Each is computed once for all stretches that are alike."""

    def __init__(self, grid: TimeGrid) -> None:
        self.grid = grid
        self.known: dict[tuple[Step, Chain], Supply] = {}

    def of(self, step: Step, chain: Chain) -> Supply:
        if (step, chain) not in self.known:
            self.known[step, chain] = self.computed(step, chain)
        return self.known[step, chain]

    def share_a_period(self, step: Step, chain: Chain) -> bool:
        """Whether all inputs of a step arrive at the multiples of one time."""
        return _common_period([self.of(*one) for one in placed_inputs(step, chain)]) > 0

    def fastest_input(self, step: Step, chain: Chain) -> float:
        """The shortest mean wait among the inputs of a step."""
        return min(self.of(*one).mean_wait for one in placed_inputs(step, chain))

    def computed(self, step: Step, chain: Chain) -> Supply:
        """The supply of a step. Only those of its inputs are kept."""
        grid, placed = self.grid, placed_inputs(step, chain)
        if step.kind == RAW:
            segment = chain.segments[0]
            correlations, wait = (
                correlations_of(segment.state),
                grid.first_success(segment.mean_wait, segment.attempt_time),
            )
            return Supply(correlations[:, None, None] * wait, segment.mean_wait, correlations, segment.attempt_time)
        inputs = [self.of(*one) for one in placed]
        if step.kind == ROTATE:
            origins = np.argsort(step.rotation)
            return replace(
                inputs[0], arrivals=inputs[0].arrivals[origins], correlations=inputs[0].correlations[origins]
            )
        # Attempts of unequal lengths may still end together. On a grid that smooths them, that is a short cut-off.
        cutoff = step.cutoff or (0 if grid.tick or _common_period(inputs) else chain.longest_attempt / 2)
        return _combined(grid, inputs, [stretch.decay_rates for _, stretch in placed], terms_of(step, chain), cutoff)
