"""Simulated annealing on schedules. It is seeded, and proves nothing.

A chain's position is a circuit together with a timing. Each step changes one of the two at random, evaluates the
schedule exactly, and keeps the change by the Metropolis rule. Twelve chains run in each of three stages of falling
temperature. They differ in how much they value the rate against the error, so that together they trace the front. Each
chain of a later stage starts from one of the best results of the stage before.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edp_catalog.hardware.annealing import is_linked, keeps_trial
from edp_catalog.hardware.mutations import change, cut_back
from edp_catalog.hardware.packed import PAIRS, copy
from edp_catalog.link.search.compiled_evaluator import Workspace, new_workspace, run
from edp_catalog.link.search.front import (
    Front,
    SearchedSchedule,
    add_to_front,
    fidelity_to_beat_at,
    new_front,
    new_schedules,
)
from edp_catalog.link.search.packed import room_for
from edp_catalog.link.search.path import Setting, setting_of
from edp_catalog.link.search.timing import change_timing, lay_out, new_scratch, plain_timing
from edp_catalog.link.task import FRONT, RATE, Found, LinkTask, front
from edp_catalog.runtime.compiling import inlined, kernel, plain
from edp_catalog.runtime.random_numbers import draw, new_rng
from edp_catalog.runtime.workers import Runner

#: The energy that is added for each factor e by which the error or the rate misses its constraint, and for each missing
#: pair.
_PENALTY = 5
#: Errors below this are lost in rounding. Using it as their floor keeps a logarithm finite.
_TINY = 1e-15
#: If the rate is the aim, the error still has this small weight, which leads the chain towards the constraint on it.
_LEAST_ERROR_WEIGHT = 0.05
#: One trial in this many makes two changes, which lets it cross a barrier. One change in this many is to the timing.
_DOUBLE_CHANGE, _TIMING_CHANGE = 3, 3


@dataclass(frozen=True, kw_only=True)
class Position:
    """The schedule at which a chain starts or ends."""

    circuit: np.ndarray
    timing: np.ndarray
    fidelity: float = 0.0
    rate: float = 0.0


@dataclass(frozen=True, kw_only=True)
class ChainSettings:
    """The settings in which one chain differs from the others."""

    start: Position
    #: The weight of the rate beside the error, if a whole front is wanted.
    rate_weight: float
    #: If this is false, only the timing changes.
    changes_circuit: bool
    seed: int
    hot: float
    cold: float
    steps: int


class EnergyWeights(NamedTuple):
    """The energy is error_weight·log(error) − rate_weight·log(rate), with penalties for missed constraints."""

    error_weight: float
    rate_weight: float
    max_error: float
    min_rate: float

    @classmethod
    def of(cls, task: LinkTask, rate_weight: float) -> "EnergyWeights":
        demands = task.demands
        return cls(
            error_weight=_LEAST_ERROR_WEIGHT if demands.aim == RATE else 1.0,
            rate_weight=1.0 if demands.aim == RATE else float(rate_weight),
            max_error=max(_TINY, 1 - demands.min_fidelity),
            min_rate=float(demands.min_rate),
        )


@inlined
def energy_of(weights: EnergyWeights, fidelity: float, rate: float) -> float:
    error = max(_TINY, 1 - fidelity)
    if rate == 0:
        return np.inf
    missed = np.log(max(1.0, error / weights.max_error) * max(1.0, weights.min_rate / rate))
    return weights.error_weight * np.log(error) - weights.rate_weight * np.log(rate) + _PENALTY * missed


class _Chain(NamedTuple):
    min_pairs: int
    max_pairs: int
    max_gates: int
    changes_circuit: bool
    rng: np.ndarray
    #: The first index of these two is _CURRENT, _TRIAL or _BEST.
    circuits: np.ndarray
    timings: np.ndarray
    scratch: np.ndarray
    schedule: np.ndarray


_CURRENT, _TRIAL, _BEST = range(3)


def anneal(task: LinkTask, known: Sequence[Found], settings: ChainSettings) -> tuple[Position, list[SearchedSchedule]]:
    """Run one chain. Returns its position of least energy, and the schedules that it added to the known front."""
    own, room = task.circuits, room_for(task.circuits.max_pairs, task.circuits.max_gates)
    chain = _Chain(
        min_pairs=own.min_pairs,
        max_pairs=own.max_pairs,
        max_gates=own.max_gates,
        changes_circuit=settings.changes_circuit,
        rng=new_rng(settings.seed),
        circuits=np.array([settings.start.circuit] * 3),
        timings=np.array([settings.start.timing] * 3),
        scratch=new_scratch(),
        schedule=np.zeros(room, dtype=np.int64),
    )
    setting, workspace = setting_of(own, task.link), new_workspace(own.max_width, room)
    front, weights = new_front(task.demands, known, room), EnergyWeights.of(task, settings.rate_weight)
    fidelity, rate = _anneal(chain, weights, setting, workspace, front, settings.hot, settings.cold, settings.steps)
    best = Position(circuit=chain.circuits[_BEST], timing=chain.timings[_BEST], fidelity=fidelity, rate=rate)
    return best, new_schedules(task, front)


@kernel
def _anneal(
    chain: _Chain,
    weights: EnergyWeights,
    setting: Setting,
    workspace: Workspace,
    front: Front,
    hot: float,
    cold: float,
    steps: int,
) -> tuple[float, float]:
    energy = least_energy = np.inf
    temperature, cooling, trial, best = hot, (cold / hot) ** (1 / steps), chain.circuits[_TRIAL], (0.0, 0.0)
    for done in range(steps):
        temperature *= cooling
        _copy(chain, _CURRENT, _TRIAL)
        # The first step scores the start as it is.
        if done > 0:
            _propose(chain, setting)
        if lay_out(trial, chain.timings[_TRIAL], setting.k, chain.scratch, chain.schedule) > setting.max_width:
            continue
        fidelity, rate = run(setting, workspace, chain.schedule)
        lacking = max(0, chain.min_pairs - trial[PAIRS])
        is_wanted = lacking == 0 and rate > 0 and fidelity >= fidelity_to_beat_at(front, rate)
        if is_wanted and (not chain.changes_circuit or is_linked(trial, setting.k)):
            add_to_front(front, chain.schedule, fidelity, rate)
        trial_energy = energy_of(weights, fidelity, rate) + _PENALTY * lacking
        if keeps_trial(chain.rng, trial_energy - energy, temperature):
            energy = trial_energy
            _copy(chain, _TRIAL, _CURRENT)
            if energy < least_energy:
                least_energy, best = energy, (fidelity, rate)
                _copy(chain, _TRIAL, _BEST)
    return best


@inlined
def _copy(chain: _Chain, source: int, target: int) -> None:
    copy(chain.circuits[source], chain.circuits[target])
    for wire in range(chain.circuits[source, PAIRS]):
        for column in range(chain.timings.shape[2]):
            chain.timings[target, wire, column] = chain.timings[source, wire, column]


@inlined
def _propose(chain: _Chain, setting: Setting) -> None:
    circuit, timing = chain.circuits[_TRIAL], chain.timings[_TRIAL]
    for _ in range(2 if draw(chain.rng, _DOUBLE_CHANGE) == 0 else 1):
        if chain.changes_circuit and draw(chain.rng, _TIMING_CHANGE) > 0:
            change(chain.rng, circuit, setting.k)
            cut_back(chain.rng, circuit, timing, setting.k, chain.max_pairs, chain.max_gates)
        else:
            change_timing(chain.rng, circuit, timing, setting.axis_count > 1)


#: The temperatures at which each stage starts and ends.
_STAGES = ((0.05, 0.002), (0.015, 0.001), (0.005, 0.0002))
#: The weight that each chain gives to the rate, if a whole front is wanted.
_RATE_WEIGHTS = (0, 0, 0, 0.03, 0.1, 0.2, 0.35, 0.5, 0.8, 1.2, 1.8, 2.7)
CHAINS = len(_STAGES) * len(_RATE_WEIGHTS)
#: A chain starts from one of this many best results of the stage before: for a single aim, and for a front.
_PARENTS, _FRONT_PARENTS = 4, 2


def chains(
    task: LinkTask,
    known: list[Found],
    circuits: Sequence[np.ndarray],
    changes_circuit: bool,
    steps: int,
    runner: Runner,
) -> Iterator[list[SearchedSchedule]]:
    """Run all CHAINS chains, and yield the new schedules of each.

    The first stage starts from these packed circuits in turn.
    """
    is_front = task.demands.aim == FRONT
    rate_weights = [rate_weight if is_front else 0.0 for rate_weight in _RATE_WEIGHTS]
    starts = [Position(circuit=circuits[i % len(circuits)], timing=plain_timing()) for i in range(len(rate_weights))]
    for stage, (hot, cold) in enumerate(_STAGES):
        all_settings = [
            ChainSettings(
                start=start,
                rate_weight=rate_weight,
                changes_circuit=changes_circuit,
                seed=stage * len(rate_weights) + i,
                hot=hot,
                cold=cold,
                steps=steps,
            )
            for i, (start, rate_weight) in enumerate(zip(starts, rate_weights, strict=True))
        ]
        ends = []
        for end, new_members in runner(anneal, [(task, known, settings) for settings in all_settings]):
            ends.append(end)
            known = front([*known, *new_members], task.demands)
            yield new_members
        parents = _FRONT_PARENTS if is_front else _PARENTS
        starts = [
            _ranked(ends, EnergyWeights.of(task, rate_weight))[i % parents]
            for i, rate_weight in enumerate(rate_weights)
        ]


def _ranked(ends: list[Position], weights: EnergyWeights) -> list[Position]:
    return sorted(ends, key=lambda end: plain(energy_of)(weights, end.fidelity, end.rate))
