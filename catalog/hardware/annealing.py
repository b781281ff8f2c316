"""One chain of simulated annealing, for sizes past the exhaustive search. It is seeded, and proves nothing."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edp_catalog.hardware.bench import Bench, new_bench, run
from edp_catalog.hardware.fronts import UNWANTED, Fronts, collected, may_enter, new_fronts, offer
from edp_catalog.hardware.mutations import change, cut_back, wires_between
from edp_catalog.hardware.packed import FIRST_GATE, GATES, MAX_WIRES, PAIRS, copy, first_wires, member_count, wires_of
from edp_catalog.hardware.task import Task
from edp_catalog.runtime.compiling import kernel, step
from edp_catalog.runtime.dice import draw, new_dice

#: Energy for each unit by which the success probability falls short of its constraint.
SHORTFALL_PENALTY = 10
#: Keeps a logarithm finite.
TINY = 1e-300
#: One trial in so many has two changes, which lets it cross a ridge.
_DOUBLE_CHANGE = 3
#: A uniform number is one of so many.
_FRACTIONS = 1 << 30


@dataclass(frozen=True, kw_only=True)
class Course:
    """What sets one chain apart from the others."""

    start: np.ndarray
    #: The energy is log(error) − thrift·log(success), with penalties for missed constraints.
    thrift: float
    seed: int
    #: The temperature falls from the one to the other, by the same factor in each step.
    hot: float
    cold: float
    steps: int


class _Chain(NamedTuple):
    k: int
    min_pairs: int
    max_pairs: int
    max_gates: int
    max_width: int
    min_success: float
    thrift: float
    dice: np.ndarray
    #: Packed circuits.
    current: np.ndarray
    trial: np.ndarray
    best: np.ndarray
    nothing_by_wire: np.ndarray


def anneal(task: Task, bar: float, course: Course) -> tuple[np.ndarray, np.ndarray]:
    """The circuit of least energy in one chain, and the unbeaten circuits that it met."""
    chain = _Chain(
        k=task.k,
        min_pairs=task.min_pairs,
        max_pairs=task.max_pairs,
        max_gates=task.max_gates,
        max_width=task.max_width,
        min_success=task.min_success,
        thrift=course.thrift,
        dice=new_dice(course.seed),
        current=course.start.copy(),
        trial=course.start.copy(),
        best=course.start.copy(),
        nothing_by_wire=np.zeros((MAX_WIRES, 0), dtype=np.int64),
    )
    bench, fronts = new_bench(task.raw, task.hardware, task.k, task.by_pair), new_fronts(task, bar)
    _anneal(chain, bench, fronts, course.hot, course.cold, course.steps)
    return chain.best, collected(fronts)


@kernel
def _anneal(chain: _Chain, bench: Bench, fronts: Fronts, hot: float, cold: float, steps: int) -> None:
    """Each step changes the circuit, scores it, offers it to the fronts, and keeps it by the rule of Metropolis."""
    energy = least_energy = np.inf
    temperature, cooling, trial = hot, (cold / hot) ** (1 / steps), chain.trial
    for done in range(steps):
        temperature *= cooling
        copy(chain.current, trial)
        # The first step scores the start as it is.
        if done > 0:
            _propose(chain)
        width = _width(trial, chain.k)
        if width > chain.max_width:
            continue
        error, success = run(bench, trial)
        cell = fronts.cell[trial[PAIRS], trial[GATES]]
        if cell != UNWANTED and may_enter(fronts, cell, error, success) and is_linked(trial, chain.k):
            offer(fronts, trial, error, success, width)
        trial_energy = _energy(chain, error, success)
        if keeps_trial(chain.dice, trial_energy - energy, temperature):
            energy = trial_energy
            copy(trial, chain.current)
            if energy < least_energy:
                least_energy = energy
                copy(trial, chain.best)


@step
def keeps_trial(dice: np.ndarray, rise: float, temperature: float) -> bool:
    """The rule of Metropolis."""
    return rise <= -temperature * np.log((draw(dice, _FRACTIONS) + 1) / _FRACTIONS)


@step
def _propose(chain: _Chain) -> None:
    for _ in range(2 if draw(chain.dice, _DOUBLE_CHANGE) == 0 else 1):
        change(chain.dice, chain.trial, chain.k)
        cut_back(chain.dice, chain.trial, chain.nothing_by_wire, chain.k, chain.max_pairs, chain.max_gates)


@step
def _energy(chain: _Chain, error: float, success: float) -> float:
    missing_pairs = max(0, chain.min_pairs - chain.trial[PAIRS])
    penalty = SHORTFALL_PENALTY * max(0.0, chain.min_success - success) + missing_pairs
    return np.log(error + TINY) - chain.thrift * np.log(success + TINY) + penalty


@step
def _width(circuit: np.ndarray, k: int) -> int:
    """In the order in which the gates stand."""
    width, made = k, 0
    for time in range(circuit[GATES]):
        made |= wires_of(circuit[FIRST_GATE + time])
        still_needed = wires_between(circuit, time, circuit[GATES]) | first_wires(k)
        width = max(width, member_count(made & still_needed))
    return width


@step
def is_linked(circuit: np.ndarray, k: int) -> bool:
    """Whether it measures some pair, and gates join every pair to an output."""
    reached = first_wires(k)
    for _ in range(circuit[PAIRS]):
        for time in range(circuit[GATES]):
            wires = wires_of(circuit[FIRST_GATE + time])
            if reached & wires:
                reached |= wires
    return circuit[PAIRS] > k and reached == first_wires(circuit[PAIRS])
