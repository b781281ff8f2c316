"""What a schedule does to any Bell-diagonal input, restarts included, exactly and in NumPy.

The tries of a repeated part are independent, and the last is the one that succeeds. So a schedule gives the state of a
single pass in which every comparison succeeds, if the older pairs are also delayed by the tries that fail. Those take a
time T, and are as many as a geometric distribution says. With p the chance of a success, and f(γ) the mean of e^(−γT)
over the failures, the delay leaves p/(1 − f(γ)) of a string that decays at the rate γ.

A cut-off that runs out ends the whole attempt, so the output is that of the attempts in which none does. Each wait is
then taken to end in time, and a try gets to its comparison only with some chance q. The delay leaves
(1 − q·f(0))/(1 − q·f(γ)).
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from edp_catalog.algebra.couplings import coupled
from edp_catalog.algebra.letters import IDENTITY, anticommute
from edp_catalog.device.hardware import Hardware
from edp_catalog.device.link import ACROSS, ALONG, EXPOSURES, Link
from edp_catalog.errors import InputError
from edp_catalog.hardware.task import LEAST_SUCCESS
from edp_catalog.link.schedule import GATE, MAKE, MEASURE, WAITS, Comparison, Schedule, Step

#: _SIGNS[letter, error] turns the chances of a pair's errors into its expectations, and back apart from a factor 4.
_SIGNS = np.array([[-1.0 if anticommute(letter, error) else 1.0 for error in range(4)] for letter in range(4)])

#: For each raw pair, the chances of its four errors.
Pairs = Sequence[Sequence[float]]


class NeverSucceeds(InputError):
    """A comparison has no chance on this input."""


def chances_of(expectations: np.ndarray) -> np.ndarray:
    """The chance of each error on some pairs, from the expectation of each Pauli string.

    Both have an axis for each pair.
    """
    for axis in range(expectations.ndim):
        expectations = np.moveaxis(np.tensordot(_SIGNS / 4, expectations, (1, axis)), 0, axis)
    return expectations


def exposures(axes: Sequence[int | None]) -> np.ndarray:
    """The exposure of each Pauli string on pairs that are stored along these axes. A pair with None does not decay."""
    total = np.zeros((), dtype=np.intp)
    for axis in axes:
        own = np.zeros(4, dtype=np.intp)
        if axis is not None:
            own[1:], own[axis] = ACROSS, ALONG
        total = np.add.outer(total, own)
    return total


@dataclass(frozen=True)
class Retry:
    """The effect of repeating a part of the schedule until its comparison succeeds."""

    comparison: Comparison
    #: The chance that one try succeeds.
    success_probability: float
    #: The chance that no cut-off runs out in any of the tries.
    in_time: float
    #: For each exposure, the factor by which the failed tries shrink the expectation of a string on the older pairs.
    delay: np.ndarray


class Passes:
    """Evaluates one schedule, comparison by comparison, from the innermost repeated part outwards."""

    def __init__(
        self,
        schedule: Schedule,
        pairs: Pairs,
        hardware: Hardware,
        link: Link,
        on_comparison: Callable[[], object] = lambda: None,
    ) -> None:
        self._steps, self._hardware = list(schedule.with_axes()), hardware
        self._raw = [_SIGNS @ np.array(pair) for pair in pairs]
        self._link, self._after_comparing = link, np.array(link.after_comparing)
        cutoffs = {step.cutoff for step in schedule.steps}
        self._after_making = {cutoff: np.array(link.after_making(cutoff)) for cutoff in cutoffs}
        #: The keys are the positions of the comparisons. Each retry is computed from the earlier ones.
        self.retries: dict[int, Retry] = {}
        #: For each position at which a repeated part begins: its latest comparison so far, and the state when that
        #: succeeds. A longer part with the same beginning goes on from there.
        self._checkpoints: dict[int, tuple[int, np.ndarray]] = {}
        for comparison in schedule.comparisons:
            on_comparison()
            self.retries[comparison.position] = self._retry(comparison)

    def output(self) -> np.ndarray:
        """The chance of each error on the outputs, with an axis for each."""
        (passed,) = self._run(0, len(self._steps) - 1, np.zeros(1, dtype=np.intp))
        return chances_of(passed / passed.flat[0])

    def _retry(self, comparison: Comparison) -> Retry:
        start, end = comparison.restart, comparison.position
        older = len(self._steps[start][1])
        waiting = np.array([a * ALONG + b * ACROSS for a in range(older + 1) for b in range(older + 1 - a)])
        # The mean of e^(−γT) over the tries that succeed, and over all tries. Both carry the chance of getting here as
        # a factor.
        states = [self._run(start, end, waiting, ignored) for ignored in ((), comparison.pairs)]
        succeeding, every = (state.reshape(len(waiting), -1)[:, 0] for state in states)
        # Repeated parts nest, so no later one begins inside this one.
        self._checkpoints = {first: saved for first, saved in self._checkpoints.items() if first < start}
        self._checkpoints[start] = end, states[0]
        if succeeding[0] < LEAST_SUCCESS * every[0]:
            raise NeverSucceeds(
                f"On this input the comparison at step {end + 1} succeeds less than once in {1 / LEAST_SUCCESS:g} "
                "tries. Check the input and the letters that are measured."
            )
        in_time, delay = self._in_time(start, end), np.ones(EXPOSURES)
        # This is 1 − q·f(γ), times every[0].
        ending = every[0] - in_time * every + in_time * succeeding
        delay[waiting] = ending[0] / ending
        success, all_in_time = succeeding[0] / every[0], in_time * succeeding[0] / ending[0]
        return Retry(comparison, success_probability=float(success), in_time=float(all_in_time), delay=delay)

    def _in_time(self, start: int, end: int) -> float:
        """The chance that no cut-off runs out from one position up to another, inner repeated parts included."""
        chance, position = 1.0, end - 1
        while position >= start:
            if retry := self.retries.get(position):
                chance, position = chance * retry.in_time, retry.comparison.restart
            else:
                chance *= self._link.arrival_chance(self._steps[position][0].cutoff)
            position -= 1
        return chance

    def _run(self, start: int, end: int, waiting: np.ndarray, ignored: Collection[int] = ()) -> np.ndarray:
        """The expectations after a part that touches only its own pairs, in the runs whose outcomes agree.

        The first axis is for strings on the older pairs, with the exposures `waiting`. Each further one is a held pair.
        """
        first_pair = self._steps[start][0].pairs[0]
        done, state = self._checkpoints.get(start, (start - 1, np.ones(len(waiting))))
        for position in range(max(start, done), end + 1):
            step, axes = self._steps[position]
            held = [pair for pair in axes if pair >= first_pair]
            # Of the comparison at a checkpoint, only the delay by its failed tries is still to come.
            if step.kind in WAITS and position > done:
                left = self._after_making[step.cutoff] if step.kind == MAKE else self._after_comparing
                state = state * left[np.add.outer(waiting, exposures([axes[p] for p in held]))]
            if step.kind == MAKE:
                if step.pairs[0] - 1 in held:
                    # The pair before this one has the last axis, and had to move to a memory qubit.
                    state = state * np.array([1, *[self._link.move_damping] * 3])
                state = np.multiply.outer(state, self._raw[step.pairs[0]])
            elif step.kind == GATE:
                state = self._coupled(state, step, [1 + held.index(pair) for pair in step.pairs])
            elif step.kind == MEASURE:
                state = self._measured(state, step, 1 + held.index(step.pairs[0]), ignored)
            elif position in self.retries:
                state = state * self._delay(position, waiting, held)
        return state

    def _delay(self, position: int, waiting: np.ndarray, held: list[int]) -> np.ndarray:
        """The factor by which the failed tries of this comparison shrink each expectation."""
        retry = self.retries[position]
        older = self._steps[retry.comparison.restart][1]
        return retry.delay[np.add.outer(waiting, exposures([older.get(pair) for pair in held]))]

    def _coupled(self, state: np.ndarray, gate: Step, places: list[int]) -> np.ndarray:
        """The gate permutes the strings on its two pairs, and its faults shrink all but the identity."""
        before, after = np.moveaxis(state, places, (0, 1)), np.empty_like(state)
        by_letters, (on_i, on_j) = np.moveaxis(after, places, (0, 1)), gate.letters
        for at_i, at_j in np.ndindex(4, 4):
            damping = 1 - self._hardware.depolarizing if at_i or at_j else 1
            by_letters[at_i, at_j] = damping * before[coupled(at_i, on_i, at_j, on_j)]
        return after

    def _measured(self, state: np.ndarray, step: Step, place: int, ignored: Collection[int]) -> np.ndarray:
        """Agreeing outcomes are the projector (1 + letter)/2. A measurement error shrinks the second term."""
        alone, with_letter = (state.take(letter, place) for letter in (IDENTITY, *step.letters))
        if step.pairs[0] in ignored:
            return alone
        return (alone + (1 - 2 * self._hardware.misreading) * with_letter) / 2
