"""Tune the continuous settings of one schedule, such as its cut-offs, for the aim of a search.

Raising any setting usually makes a schedule faster and lowers its fidelity. So the best settings lie where the
constraint is just met. A pattern search changes one setting at a time, and then scales all together until the
constraint holds again. It finds a local optimum, and proves nothing.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from math import exp, inf, log

from edp_catalog.link.task import RATE, Demands

#: Gives the fidelity and the rate for some settings. Both are 0 if the schedule never succeeds.
Figures = Callable[[tuple[float, ...]], tuple[float, float]]

#: The logarithms of the factors by which one setting is changed, from coarse to fine.
_STEPS = (1.0, 0.4, 0.15, 0.05)
_MOST_MOVES, _MOST_ITERATIONS = 12, 12
#: Settings are rounded to this many digits, so that they can be written down.
_DIGITS = 4
_GAIN = 1e-9


@dataclass(frozen=True)
class Tuned:
    settings: tuple[float, ...]
    fidelity: float
    rate: float
    #: The figure that is aimed at. It is minus infinity if the constraint on the other figure is missed.
    value: float


class Tuner:
    def __init__(self, figures: Figures, limits: Sequence[tuple[float, float]], demands: Demands) -> None:
        """`limits` has the least and the largest value of each setting."""
        self._figures, self._limits, self._demands = cache(figures), limits, demands

    def _scaled(self, settings: Sequence[float], shifts: Sequence[float]) -> tuple[float, ...]:
        values = (
            float(f"{min(value, high) * exp(shift):.{_DIGITS}g}")
            for value, shift, (_, high) in zip(settings, shifts, self._limits, strict=True)
        )
        return tuple(min(max(value, low), high) for value, (low, high) in zip(values, self._limits, strict=True))

    def _slack(self, settings: tuple[float, ...]) -> float:
        """By how much the constraint is met."""
        fidelity, rate = self._figures(settings)
        if self._demands.aim == RATE:
            return fidelity - self._demands.min_fidelity
        return log(max(rate, 1e-300) / self._demands.min_rate) if self._demands.min_rate else 1.0

    def _result(self, settings: tuple[float, ...]) -> Tuned:
        fidelity, rate = self._figures(settings)
        value = rate if self._demands.aim == RATE else fidelity
        return Tuned(settings, fidelity, rate, value if self._slack(settings) >= 0 else -inf)

    def _meeting_constraint(self, settings: tuple[float, ...]) -> Tuned:
        """These settings, all scaled by as little as it takes to meet the constraint."""
        direction = -1 if self._demands.aim == RATE else 1

        def at(shift: float) -> tuple[float, ...]:
            return self._scaled(settings, [direction * shift] * len(settings))

        near, far = 0.0, 0.0
        while self._slack(at(far)) < 0:
            near, far = far, 1.7 * far + 0.15
            if at(near) == at(far):
                return self._result(at(far))
        # This is false position, in which an end that stays put counts for less and less.
        below, above = self._slack(at(near)), self._slack(at(far))
        for _ in range(_MOST_ITERATIONS if far else 0):
            middle = (near * above - far * below) / (above - below)
            if (slack := self._slack(at(middle))) >= 0:
                far, above, below = middle, slack, below / 2
            else:
                near, below, above = middle, slack, above / 2
            if far - near < 10.0**-_DIGITS:
                break
        return self._result(at(far))

    def scaled_together(self, settings: Sequence[float]) -> Tuned:
        """The better of these settings and of the most extreme ones, once each is scaled to meet the constraint."""
        extreme = log(1e6) * (1 if self._demands.aim == RATE else -1)
        starts = (self._scaled(settings, [shift] * len(settings)) for shift in (0, extreme))
        return max(map(self._meeting_constraint, starts), key=lambda one: one.value)

    def improved(self, best: Tuned) -> Tuned:
        count = len(best.settings)
        for step in _STEPS:
            for _ in range(_MOST_MOVES):
                moves = (
                    [sign * step * (i == place) for i in range(count)] for place in range(count) for sign in (-1, 1)
                )
                trials = (self._meeting_constraint(self._scaled(best.settings, shifts)) for shifts in moves)
                better = next((one for one in trials if one.value > best.value + _GAIN * abs(one.value)), None)
                if better is None:
                    break
                best = better
        return best
