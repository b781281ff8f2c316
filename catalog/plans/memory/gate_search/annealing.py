"""Simulated annealing of the gates of a plan's last stages. It is seeded, and proves nothing.

Each step makes one of the `moves` on one stage, evaluates that stage and the later ones by their `observables`, and
keeps the change by the Metropolis rule. The energy is the logarithm of what the aim lowers, plus a penalty for each
gate. The sizes of the stages stay as they are.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edp_catalog.device.hardware import Hardware
from edp_catalog.hardware.annealing import TINY, keeps_trial
from edp_catalog.plans.memory.gate_search.moves import change
from edp_catalog.plans.memory.gate_search.observables import (
    PAIRS_IN_A_TABLE,
    Workspace,
    final_planes,
    new_workspace,
    run,
    widen,
)
from edp_catalog.plans.memory.gate_search.rows import GATES, MAX_GATES, MOST_ADDED, OUTPUTS, PAIRS, ROW_LENGTH, copy
from edp_catalog.runtime.compiling import inlined, kernel
from edp_catalog.runtime.random_numbers import draw, new_rng

#: What is lowered: the error of the whole batch, the error of the output pairs until it meets the target, or the cost
#: of a plan that meets it.
BATCH_ERROR, PAIR_ERROR, COST = range(3)
#: The most outputs of a stage that another follows.
MAX_BATCH = 6
#: The temperatures for eight outputs. With more outputs each changes the mean error less, so they fall by this power.
_HOT, _COLD, _POWER_OF_OUTPUTS = 0.028, 0.003, 0.72
#: There are far more ways to add a gate than to remove one. So each gate adds this many temperatures to the energy.
_GATE_PENALTY = 3.0
#: The energy takes the mean error of the outputs at first. By the end the worst output has this share in it.
_LAST_SHARE_OF_WORST = 0.5
#: When the cost is lowered, its logarithm has this weight against that of the error above the target.
_COST_WEIGHT = 5.0
#: One trial in this many makes two changes at once.
_DOUBLE_CHANGE = 7
#: The earlier stages together get about this share of the work.
_SHARE_OF_EARLIER = 0.3
_ROUNDING = 1e-15


@dataclass(frozen=True, kw_only=True)
class Schedule:
    aim: int
    steps: int
    target: float = 0.0
    seed: int = 0
    #: This scales all temperatures.
    heat: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Annealed:
    rows: tuple[np.ndarray, ...]
    #: The product of the stages' success probabilities, and the error of the worst output.
    success: float
    error: float
    #: About how many nanoseconds it took. Work is counted, not timed, so that every machine finds the same plan.
    work: float


class _Chain(NamedTuple):
    aim: int
    target: float
    max_gates: int
    #: The chance that the first stage has no wrong input and no wrong measurement, and that one gate has no fault.
    no_other_fault: float
    faultless: float
    rng: np.ndarray
    #: One row for each stage: the chain's position, and the best so far. `undo` holds the changed stage as it was.
    rows: np.ndarray
    best: np.ndarray
    undo: np.ndarray
    #: For each stage: the size of its batches, how many output strings it needs, and where its planes begin.
    sizes: np.ndarray
    strings: np.ndarray
    first_words: np.ndarray
    planes: np.ndarray
    #: The losses of each stage's batches, and the success of the stages before it. Index 0 is for the chain's position,
    #: and index 1 for the trial.
    losses: np.ndarray
    successes: np.ndarray
    #: Each stage stands here as often as it is to be changed.
    choices: np.ndarray


def step_work(n: int, k: int, strings: int) -> float:
    """About how many nanoseconds one evaluation of a stage takes."""
    return 300 + 15 * n + (strings << n - k) * (2.5 + n / 5 + n * (n - k) / 30)


@inlined
def _evaluate(chain: _Chain, space: Workspace, first: int) -> float:
    """Evaluate the trial from this stage on. Returns the product of all success probabilities."""
    side, success = 0, chain.successes[0, first]
    for stage in range(first, len(chain.rows)):
        row, planes = chain.rows[stage], chain.planes[chain.first_words[stage] :]
        success *= run(space, row, planes, chain.losses[side, stage], chain.sizes[stage], chain.strings[stage])
        side = 1
        if stage + 1 < len(chain.rows):
            for string in range(chain.strings[stage]):
                chain.losses[1, stage + 1, string] = space.sums[string]
            widen(chain.losses[1, stage + 1], row[OUTPUTS])
            chain.successes[1, stage + 1] = success
    return float(success)


@inlined
def _keep(chain: _Chain, first: int) -> None:
    for stage in range(first + 1, len(chain.rows)):
        chain.successes[0, stage] = chain.successes[1, stage]
        for string in range(max(chain.strings[stage - 1], 4**PAIRS_IN_A_TABLE)):
            chain.losses[0, stage, string] = chain.losses[1, stage, string]


@inlined
def _errors(chain: _Chain, space: Workspace, success: float) -> tuple[float, float]:
    """The mean and the highest error of the outputs.

    If the aim is BATCH_ERROR, both are 1 − P(no fault)/P(success), which is an upper bound on the error of the batch.
    """
    last = chain.rows[-1]
    if chain.aim == BATCH_ERROR:
        error = max(0.0, 1 - chain.no_other_fault * chain.faultless ** np.float64(last[GATES]) / success) + _ROUNDING
        return error, error
    total = worst = TINY
    for output in range(last[OUTPUTS]):
        error = abs(space.sums[3 * output + 1] + space.sums[3 * output + 2] + space.sums[3 * output + 3]) / 4
        total, worst = total + error, max(worst, error)
    return total / last[OUTPUTS], worst


@kernel
def _anneal(chain: _Chain, space: Workspace, hot: float, cold: float, steps: int) -> tuple[float, float, int]:
    """Returns the success and the error of the best plan, and the number of steps that were made."""
    widen(chain.losses[0, 0], chain.sizes[0])
    temperature, cooling = hot, (cold / hot) ** (1 / steps)
    mean = worst = success = best_success = best_error = least = np.inf
    for done in range(steps):
        temperature *= cooling
        # The first step scores the start as it is.
        stage = chain.choices[draw(chain.rng, len(chain.choices))] if done else 0
        row = chain.rows[stage]
        copy(row, chain.undo)
        for _ in range(min(done, 1 + (draw(chain.rng, _DOUBLE_CHANGE) == 0))):
            change(chain.rng, row)
        is_kept = row[GATES] <= chain.max_gates
        if is_kept:
            trial_success = _evaluate(chain, space, stage)
            trial_mean, trial_worst = _errors(chain, space, trial_success)
            meets = chain.aim != BATCH_ERROR and trial_worst <= chain.target
            if (score := -trial_success if meets else trial_worst) < least and trial_success > 0:
                least, best_success, best_error = score, trial_success, trial_worst
                for each in range(len(chain.rows)):
                    copy(chain.rows[each], chain.best[each])
                if meets and chain.aim == PAIR_ERROR:
                    break
            if chain.aim == COST:
                ratio = (
                    max(trial_worst, chain.target)
                    / max(worst, chain.target)
                    * (success / trial_success) ** _COST_WEIGHT
                )
            else:
                share = _LAST_SHARE_OF_WORST * done / steps
                ratio = (trial_mean + share * (trial_worst - trial_mean)) / (mean + share * (worst - mean))
            penalty = _GATE_PENALTY * temperature * (row[GATES] - chain.undo[GATES])
            is_kept = done == 0 or keeps_trial(chain.rng, np.log(ratio) + penalty, temperature)
        if is_kept:
            mean, worst, success = trial_mean, trial_worst, trial_success
            _keep(chain, stage)
        else:
            copy(chain.undo, row)
    return best_success, best_error, done + 1


def _chain(
    rows: Sequence[np.ndarray],
    losses: np.ndarray,
    last_strings: int,
    hardware: Hardware,
    max_gates: int,
    schedule: Schedule,
) -> tuple[_Chain, Workspace, float]:
    """A chain that starts from these stages, its workspace, and the mean work of one step."""
    sizes = [(int(row[PAIRS]), int(row[OUTPUTS])) for row in rows]
    strings = [*(4**k for _, k in sizes[:-1]), last_strings]
    planes = [final_planes(k, n - k, count <= 1 + 3 * k) for (n, k), count in zip(sizes, strings, strict=True)]
    # A change of one stage has all later stages evaluated too.
    works = np.cumsum([step_work(*size, count) for size, count in zip(sizes, strings, strict=True)][::-1])[::-1]
    shares = [*(_SHARE_OF_EARLIER / max(1, len(rows) - 1) * works[-1] / works[:-1]), 1 - _SHARE_OF_EARLIER]
    choices = np.repeat(np.arange(len(rows)), np.round(100 * np.array(shares)).astype(int))
    size, tables = len(losses).bit_length() // 2, np.zeros((2, len(rows), 4**MAX_BATCH))
    tables[0, 0, : len(losses)], (n, k) = losses, sizes[0]
    chain = _Chain(
        aim=schedule.aim,
        target=float(schedule.target),
        max_gates=min(max_gates, MAX_GATES - MOST_ADDED),
        no_other_fault=float((1 - losses.mean()) ** (n // size) * (1 - hardware.misreading) ** (n - k)),
        faultless=1 - hardware.depolarizing * 15 / 16,
        rng=new_rng(schedule.seed),
        rows=np.array(rows),
        best=np.array(rows),
        undo=np.zeros(ROW_LENGTH, dtype=np.int64),
        sizes=np.array([size, *(k for _, k in sizes[:-1])]),
        strings=np.array(strings),
        first_words=np.cumsum([0, *map(len, planes[:-1])]),
        planes=planes[0] if len(planes) == 1 else np.concatenate(planes),
        losses=tables,
        successes=np.ones((2, len(rows))),
        choices=choices,
    )
    space = new_workspace(hardware, max(n - k for n, k in sizes), max(*strings, 1 + 3 * sizes[-1][1]))
    return chain, space, float(works[choices].mean())


def anneal(
    rows: Sequence[np.ndarray], losses: np.ndarray, hardware: Hardware, max_gates: int, schedule: Schedule
) -> Annealed:
    """Anneal these stages, of which the first takes batches with these losses."""
    k = int(rows[-1][OUTPUTS])
    chain, space, work = _chain(
        rows, losses, 1 if schedule.aim == BATCH_ERROR else 1 + 3 * k, hardware, max_gates, schedule
    )
    scale = schedule.heat * (8 / k) ** _POWER_OF_OUTPUTS
    success, error, done = _anneal(chain, space, _HOT * scale, _COLD * scale, schedule.steps)
    return Annealed(rows=tuple(chain.best), success=success, error=error, work=work * done)


def output_losses(row: np.ndarray, losses: np.ndarray, hardware: Hardware) -> tuple[float, np.ndarray]:
    """The success probability of a stage, and the loss of every string on its outputs."""
    strings = 4 ** int(row[OUTPUTS])
    chain, space, _ = _chain([row], losses, strings, hardware, MAX_GATES, Schedule(aim=PAIR_ERROR, steps=1))
    return _anneal(chain, space, _HOT, _COLD, 1)[0], space.sums[:strings]
