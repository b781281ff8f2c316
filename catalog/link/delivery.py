"""The figures of one schedule on a link: its output state, its rate and its error budget."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count
from math import prod

import numpy as np

from edp_catalog.algebra.couplings import Ending
from edp_catalog.algebra.letters import LETTERS
from edp_catalog.device.hardware import Hardware
from edp_catalog.device.link import Compared, Link, LinkBudget
from edp_catalog.display.results import Tabular
from edp_catalog.distillation.rounds import marginals
from edp_catalog.link.passes import NeverSucceeds, Pairs, Passes
from edp_catalog.link.schedule import Schedule
from edp_catalog.link.totals import mean_totals
from edp_catalog.phrases import BELL_DIAGONAL, ON_A_LINK, PERFECT_ROTATIONS
from edp_catalog.runtime.progress import Progress, silent

#: Expectations of either sign are summed, so a chance below this cannot be told from 0.
_ROUNDING = 2e-16
#: Each further held pair makes the state four times as large. From this width on, a schedule can take a second or more.
_SLOW_WIDTH = 7

#: For each output in turn: its pair, and the Paulis on that pair that count as the output's X and Z.
Outputs = Sequence[tuple[int, int, int]]


@dataclass(frozen=True, kw_only=True)
class Delivery(Tabular):
    """The result of `evaluate_schedule`."""

    schedule: str
    n: int
    k: int
    two_qudit_gates: int
    width: int
    #: The chance that all k pairs are right, and the fidelity of the worst pair alone.
    output_fidelity: float
    pair_fidelity: float
    output_error: float
    #: Output pairs a second.
    rate: float
    #: The mean number of raw pairs for each output pair.
    raw_pairs: float
    #: The product of the success probabilities of its comparisons.
    success_probability: float
    output_state: dict[str, float]
    #: This is None if a comparison would never succeed with one of the causes switched off.
    error_budget: LinkBudget | None
    comparisons: tuple[Compared, ...]

    _headline = ("output_fidelity", "rate", "mean_raw_pairs", "schedule", "width")
    _added_keys = ("mean_raw_pairs",)
    _rows_in = "comparisons"
    _columns = ("step", "pairs", "success_probability", "goes_back_to")

    @property
    def mean_raw_pairs(self) -> float:
        """The mean number of raw pairs for each output pair. `raw_pairs` is its earlier name."""
        return self.raw_pairs

    @property
    def assumptions(self) -> tuple[str, ...]:
        return BELL_DIAGONAL, PERFECT_ROTATIONS, *ON_A_LINK


def _state(passes: Passes) -> np.ndarray:
    chances = passes.output()
    return np.where(chances < _ROUNDING, 0.0, chances)


def _error(state: np.ndarray) -> float:
    return float(state.ravel()[1:].sum())


def _budget(
    schedule: Schedule, pairs: Pairs, hardware: Hardware, link: Link, whole: float, on_comparison: Callable[[], None]
) -> LinkBudget | None:
    try:
        perfect, with_gates, with_measurements = (
            _error(_state(Passes(schedule, pairs, stage, link.without_decay, on_comparison)))
            for stage in hardware.budget_stages
        )
    except NeverSucceeds:
        return None
    return LinkBudget(
        raw_pairs=perfect,
        gates=with_gates - perfect,
        measurements=with_measurements - with_gates,
        memory=whole - with_measurements,
    )


def _named(state: np.ndarray, schedule: Schedule, outputs: Outputs) -> dict[str, float]:
    """The output state by Pauli string, in the order and the frame that `outputs` gives."""
    state = state.transpose([schedule.outputs.index(pair) for pair, _, _ in outputs])
    for place, (_, x, z) in enumerate(outputs):
        state = state.take([0, z, x, x ^ z], place)
    return {"".join(LETTERS[letter] for letter in error): float(state[*error]) for error in np.argwhere(state)}


def deliver(
    schedule: Schedule,
    pairs: Pairs,
    hardware: Hardware,
    link: Link,
    outputs: Outputs | None = None,
    budget: bool = True,
    progress: Progress = silent,
) -> Delivery:
    """Evaluate a schedule.

    Without `outputs`, the outputs stand in the order of their making, in the raw pairs' frame.
    """
    schedule = schedule.with_default_cutoff(link.longest_wait)
    started, total = count(), len(schedule.comparisons) * (1 + len(hardware.budget_stages) * budget)

    def on_comparison() -> None:
        if schedule.width >= _SLOW_WIDTH:
            progress("evaluating the schedule", next(started), total)

    passes = Passes(schedule, pairs, hardware, link, on_comparison)
    state = _state(passes)
    comparisons = tuple(
        Compared(
            step=position + 1,
            pairs=retry.comparison.pairs,
            goes_back_to=retry.comparison.restart + 1,
            success_probability=retry.success_probability,
        )
        for position, retry in passes.retries.items()
    )
    totals = mean_totals(schedule, link, {one.step - 1: one.success_probability for one in comparisons})
    return Delivery(
        schedule=str(schedule),
        n=schedule.n,
        k=schedule.k,
        two_qudit_gates=schedule.two_qudit_gates,
        width=schedule.width,
        output_fidelity=1 - _error(state),
        pair_fidelity=1 - float(marginals(state.ravel(), 2)[:, 1:].sum(axis=1).max()),
        output_error=_error(state),
        rate=schedule.k / totals.seconds,
        raw_pairs=totals.raw_pairs / schedule.k,
        success_probability=prod(one.success_probability for one in comparisons),
        output_state=_named(state, schedule, outputs or Ending.keeping(schedule.outputs, {}).outputs),
        error_budget=_budget(schedule, pairs, hardware, link, _error(state), on_comparison) if budget else None,
        comparisons=comparisons,
    )
