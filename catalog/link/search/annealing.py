"""One chain of simulated annealing on schedules. It is seeded, and proves nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edp_catalog.hardware.annealing import is_linked, keeps_trial
from edp_catalog.hardware.mutations import change, cut_back
from edp_catalog.hardware.packed import PAIRS, copy
from edp_catalog.link.search.bench import Bench, new_bench, run
from edp_catalog.link.search.front import Front, bar_for, new_front, offer
from edp_catalog.link.search.harvest import Met, harvest
from edp_catalog.link.search.packed import room_for
from edp_catalog.link.search.path import Setting, setting_of
from edp_catalog.link.search.timing import change_timing, lay_out, new_room
from edp_catalog.link.task import RATE, Found, LinkTask
from edp_catalog.runtime.compiling import kernel, step
from edp_catalog.runtime.dice import draw, new_dice

#: Energy for each factor e by which the error or the rate misses its demand, and for each pair that is lacking.
_PENALTY = 5
#: Errors are blurred below this, and it keeps a logarithm finite.
_TINY = 1e-15
#: Where the rate is the aim, the error still counts a little, which leads towards the demand on it.
_LEAST_CARE = 0.05
#: One trial in so many has two changes, which lets it cross a ridge; and one change in so many is of the timing.
_DOUBLE_CHANGE, _TIMING_CHANGE = 3, 3


@dataclass(frozen=True, kw_only=True)
class Position:
    """Where a chain starts or ends."""

    circuit: np.ndarray
    timing: np.ndarray
    fidelity: float = 0.0
    rate: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Course:
    start: Position
    #: How much the rate counts beside the error, on a front.
    thrift: float
    #: If not, only the timing changes.
    changes_circuit: bool
    seed: int
    hot: float
    cold: float
    steps: int


class Weighing(NamedTuple):
    """The energy is care·log(error) − thrift·log(rate), with penalties for missed demands."""

    care: float
    thrift: float
    max_error: float
    min_rate: float

    @classmethod
    def of(cls, task: LinkTask, thrift: float) -> "Weighing":
        demands = task.demands
        return cls(
            care=_LEAST_CARE if demands.aim == RATE else 1.0,
            thrift=1.0 if demands.aim == RATE else float(thrift),
            max_error=max(_TINY, 1 - demands.min_fidelity),
            min_rate=float(demands.min_rate),
        )


@step
def energy_of(weighing: Weighing, fidelity: float, rate: float) -> float:
    error = max(_TINY, 1 - fidelity)
    if rate == 0:
        return np.inf
    missed = np.log(max(1.0, error / weighing.max_error) * max(1.0, weighing.min_rate / rate))
    return weighing.care * np.log(error) - weighing.thrift * np.log(rate) + _PENALTY * missed


class _Chain(NamedTuple):
    min_pairs: int
    max_pairs: int
    max_gates: int
    changes_circuit: bool
    dice: np.ndarray
    #: By _CURRENT, _TRIAL and _BEST.
    circuits: np.ndarray
    timings: np.ndarray
    room: np.ndarray
    schedule: np.ndarray


_CURRENT, _TRIAL, _BEST = range(3)


def anneal(task: LinkTask, known: Sequence[Found], course: Course) -> tuple[Position, list[Met]]:
    """The position of least energy in one chain, and the unbeaten schedules that it met."""
    own, room = task.circuits, room_for(task.circuits.max_pairs, task.circuits.max_gates)
    chain = _Chain(
        min_pairs=own.min_pairs,
        max_pairs=own.max_pairs,
        max_gates=own.max_gates,
        changes_circuit=course.changes_circuit,
        dice=new_dice(course.seed),
        circuits=np.array([course.start.circuit] * 3),
        timings=np.array([course.start.timing] * 3),
        room=new_room(),
        schedule=np.zeros(room, dtype=np.int64),
    )
    setting, bench = setting_of(own, task.link), new_bench(own.max_width, room)
    front, weighing = new_front(task.demands, known, room), Weighing.of(task, course.thrift)
    fidelity, rate = _anneal(chain, weighing, setting, bench, front, course.hot, course.cold, course.steps)
    best = Position(circuit=chain.circuits[_BEST], timing=chain.timings[_BEST], fidelity=fidelity, rate=rate)
    return best, harvest(task, front)


@kernel
def _anneal(
    chain: _Chain, weighing: Weighing, setting: Setting, bench: Bench, front: Front, hot: float, cold: float, steps: int
) -> tuple[float, float]:
    energy = least_energy = np.inf
    temperature, cooling, trial, best = hot, (cold / hot) ** (1 / steps), chain.circuits[_TRIAL], (0.0, 0.0)
    for done in range(steps):
        temperature *= cooling
        _copy(chain, _CURRENT, _TRIAL)
        # The first step scores the start as it is.
        if done > 0:
            _propose(chain, setting)
        if lay_out(trial, chain.timings[_TRIAL], setting.k, chain.room, chain.schedule) > setting.max_width:
            continue
        fidelity, rate = run(setting, bench, chain.schedule)
        lacking = max(0, chain.min_pairs - trial[PAIRS])
        is_wanted = lacking == 0 and rate > 0 and fidelity >= bar_for(front, rate)
        if is_wanted and (not chain.changes_circuit or is_linked(trial, setting.k)):
            offer(front, chain.schedule, fidelity, rate)
        trial_energy = energy_of(weighing, fidelity, rate) + _PENALTY * lacking
        if keeps_trial(chain.dice, trial_energy - energy, temperature):
            energy = trial_energy
            _copy(chain, _TRIAL, _CURRENT)
            if energy < least_energy:
                least_energy, best = energy, (fidelity, rate)
                _copy(chain, _TRIAL, _BEST)
    return best


@step
def _copy(chain: _Chain, source: int, target: int) -> None:
    copy(chain.circuits[source], chain.circuits[target])
    for wire in range(chain.circuits[source, PAIRS]):
        for column in range(chain.timings.shape[2]):
            chain.timings[target, wire, column] = chain.timings[source, wire, column]


@step
def _propose(chain: _Chain, setting: Setting) -> None:
    circuit, timing = chain.circuits[_TRIAL], chain.timings[_TRIAL]
    for _ in range(2 if draw(chain.dice, _DOUBLE_CHANGE) == 0 else 1):
        if chain.changes_circuit and draw(chain.dice, _TIMING_CHANGE) > 0:
            change(chain.dice, circuit, setting.k)
            cut_back(chain.dice, circuit, timing, setting.k, chain.max_pairs, chain.max_gates)
        else:
            change_timing(chain.dice, circuit, timing, setting.axis_count > 1)
