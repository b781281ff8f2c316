"""One chain of simulated annealing on circuits, for sizes past the exhaustive search. It is seeded and proves nothing.

Each step makes a small random change to the circuit (see `mutations`), evaluates the result exactly, and keeps it by
the Metropolis rule. The energy is the logarithm of the output error, less a multiple of the logarithm of the success
probability. Every circuit that the chain visits is also tried for the Pareto front.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.packed_letters import bit_count
from edp_catalog.hardware.compiled_evaluator import Workspace, new_workspace, run
from edp_catalog.hardware.fronts import UNWANTED, Fronts, add_to_front, collected, may_enter, new_fronts
from edp_catalog.hardware.mutations import change, cut_back, wires_between
from edp_catalog.hardware.packed import FIRST_GATE, GATES, MAX_WIRES, PAIRS, copy, first_wires, wires_of
from edp_catalog.hardware.task import Task
from edp_catalog.runtime.compiling import inlined, kernel
from edp_catalog.runtime.random_numbers import draw, new_rng

#: The energy that is added for each unit by which the success probability falls short of its constraint.
SHORTFALL_PENALTY = 10
#: This is added before a logarithm is taken, to keep it finite.
TINY = 1e-300
#: One trial in this many makes two changes at once, which lets the chain cross a barrier.
_DOUBLE_CHANGE = 3
#: A uniform random number in (0, 1] is drawn from this many equal fractions.
_FRACTIONS = 1 << 30


@dataclass(frozen=True, kw_only=True)
class ChainSettings:
    """The settings in which one chain differs from the others."""

    start: np.ndarray
    #: The energy is log(error) − success_weight·log(success), with penalties for missed constraints.
    success_weight: float
    seed: int
    #: The temperature falls from `hot` to `cold`, by the same factor in each step.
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
    success_weight: float
    rng: np.ndarray
    #: These three are packed circuits: the chain's position, the proposed change, and the lowest energy so far.
    current: np.ndarray
    trial: np.ndarray
    best: np.ndarray
    #: `cut_back` moves data about each wire along with it. A circuit alone has no such data.
    nothing_by_wire: np.ndarray


def anneal(task: Task, error_to_beat: float, settings: ChainSettings) -> tuple[np.ndarray, np.ndarray]:
    """Run one chain. Returns its circuit of least energy, and the Pareto front of all the circuits that it visited."""
    chain = _Chain(
        k=task.k,
        min_pairs=task.min_pairs,
        max_pairs=task.max_pairs,
        max_gates=task.max_gates,
        max_width=task.max_width,
        min_success=task.min_success,
        success_weight=settings.success_weight,
        rng=new_rng(settings.seed),
        current=settings.start.copy(),
        trial=settings.start.copy(),
        best=settings.start.copy(),
        nothing_by_wire=np.zeros((MAX_WIRES, 0), dtype=np.int64),
    )
    workspace, fronts = new_workspace(task.raw, task.hardware, task.k, task.by_pair), new_fronts(task, error_to_beat)
    _anneal(chain, workspace, fronts, settings.hot, settings.cold, settings.steps)
    return chain.best, collected(fronts)


@kernel
def _anneal(chain: _Chain, workspace: Workspace, fronts: Fronts, hot: float, cold: float, steps: int) -> None:
    """Each step changes the circuit, evaluates it, tries it for the front, and keeps or undoes the change."""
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
        error, success = run(workspace, trial)
        front_index = fronts.front_index[trial[PAIRS], trial[GATES]]
        if front_index != UNWANTED and may_enter(fronts, front_index, error, success) and is_linked(trial, chain.k):
            add_to_front(fronts, trial, error, success, width)
        trial_energy = _energy(chain, error, success)
        if keeps_trial(chain.rng, trial_energy - energy, temperature):
            energy = trial_energy
            copy(trial, chain.current)
            if energy < least_energy:
                least_energy = energy
                copy(trial, chain.best)


@inlined
def keeps_trial(rng: np.ndarray, rise: float, temperature: float) -> bool:
    """The Metropolis rule: a rise in energy is accepted with the chance exp(−rise/temperature)."""
    return rise <= -temperature * np.log((draw(rng, _FRACTIONS) + 1) / _FRACTIONS)


@inlined
def _propose(chain: _Chain) -> None:
    for _ in range(2 if draw(chain.rng, _DOUBLE_CHANGE) == 0 else 1):
        change(chain.rng, chain.trial, chain.k)
        cut_back(chain.rng, chain.trial, chain.nothing_by_wire, chain.k, chain.max_pairs, chain.max_gates)


@inlined
def _energy(chain: _Chain, error: float, success: float) -> float:
    missing_pairs = max(0, chain.min_pairs - chain.trial[PAIRS])
    penalty = SHORTFALL_PENALTY * max(0.0, chain.min_success - success) + missing_pairs
    return np.log(error + TINY) - chain.success_weight * np.log(success + TINY) + penalty


@inlined
def _width(circuit: np.ndarray, k: int) -> int:
    """The most pairs that are held at once if the gates run in the order in which they stand."""
    width, made = k, 0
    for time in range(circuit[GATES]):
        made |= wires_of(circuit[FIRST_GATE + time])
        still_needed = wires_between(circuit, time, circuit[GATES]) | first_wires(k)
        width = max(width, bit_count(made & still_needed))
    return width


@inlined
def is_linked(circuit: np.ndarray, k: int) -> bool:
    """Whether the circuit measures some pair, and its gates join every pair to an output."""
    reached = first_wires(k)
    for _ in range(circuit[PAIRS]):
        for time in range(circuit[GATES]):
            wires = wires_of(circuit[FIRST_GATE + time])
            if reached & wires:
                reached |= wires
    return circuit[PAIRS] > k and reached == first_wires(circuit[PAIRS])
