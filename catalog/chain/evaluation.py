"""The figures of a scheme on a chain."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import inf, sqrt
from typing import Any, ClassVar

import numpy as np

from edp_catalog.algebra.letters import IDENTITY, LETTERS
from edp_catalog.chain.convergence import Refined
from edp_catalog.chain.model import Chain
from edp_catalog.chain.refinement import refined
from edp_catalog.chain.scheme import RAW, ROTATE, Step, placed_inputs, placed_steps, qubits_needed, steps_of
from edp_catalog.chain.scheme_files import tree_of
from edp_catalog.chain.scheme_text import scheme_text, step_name
from edp_catalog.chain.states import correlations_of, key_fraction, weights_of
from edp_catalog.chain.terms import terms_of
from edp_catalog.device.link import LinkBudget
from edp_catalog.display.results import Tabular
from edp_catalog.phrases import BELL_DIAGONAL


@dataclass(frozen=True, kw_only=True)
class WaitingTime:
    """The time from the start until the pair between the end nodes is there, in seconds."""

    mean: float
    standard_deviation: float
    median: float
    #: The pair is there by these times in 90% and in 99% of the runs.
    percentile_90: float
    percentile_99: float


@dataclass(frozen=True, kw_only=True)
class StepFigures:
    """One step of a scheme. Where it runs on several spans, the figures are those of the leftmost."""

    step: int
    name: str
    #: The numbers of the steps that make its inputs. A raw pair has the number 0.
    inputs: tuple[int, ...]
    cutoff: float
    #: Each span on which it runs, by its two nodes. The left end of the chain is node 0.
    spans: tuple[tuple[int, int], ...]
    output_fidelity: float
    mean_wait: float
    #: The chances that the inputs of one try come within the cut-off, and that the step then succeeds.
    in_time_probability: float
    success_probability: float


@dataclass(frozen=True, kw_only=True)
class SchemeFigures(Tabular):
    scheme: str
    segments: int
    #: Secret bits a second, and secret bits for each output pair.
    key_rate: float
    key_fraction: float
    #: Output pairs a second.
    rate: float
    output_fidelity: float
    output_error: float
    #: The Bell weights of the mean output, by the Pauli error.
    output_state: dict[str, float]
    #: The most qubits that any node holds at once, and that number for each node.
    width: int
    qubits: tuple[int, ...]
    waiting_time: WaitingTime
    error_budget: LinkBudget
    #: An estimate of the error of the computation: relative for the rate, and absolute for the Bell weights.
    numerical_error: float
    steps: Sequence[StepFigures]
    tree: dict[str, Any]

    _headline: ClassVar[tuple[str, ...]] = (
        "key_rate",
        "rate",
        "output_fidelity",
        "scheme",
        "segments",
        "width",
        "numerical_error",
    )
    _rows_in = "steps"
    _columns = ("step", "name", "output_fidelity", "mean_wait", "cutoff")

    @property
    def assumptions(self) -> tuple[str, ...]:
        return BELL_DIAGONAL, "gates that take no time", "no multiplexing", "a very long key"


def _error_with_no_decay(scheme: Step, chain: Chain) -> float:
    """With perfect memories a pair does not depend on when it arrives, so no time grid is needed."""

    @cache
    def correlations(step: Step, stretch: Chain) -> np.ndarray:
        if step.kind == RAW:
            return correlations_of(stretch.segments[0].state)
        inputs = [correlations(*one) for one in placed_inputs(step, stretch)]
        if step.kind == ROTATE:
            return inputs[0][np.argsort(step.rotation)]
        terms = terms_of(step, stretch)
        successes = terms.weights @ np.prod(
            [one[own] for one, own in zip(inputs, terms.letters.T, strict=True)], axis=0
        )
        return successes / max(successes[IDENTITY], 1e-300)

    return float(weights_of(correlations(scheme, chain))[1:].sum())


def _waiting_time(scheme: Step, chain: Chain, result: Refined) -> WaitingTime:
    grid, wait = result.supplies.grid, result.supply_of(scheme, chain).arrivals[IDENTITY]
    total, mean, square = (float(grid.moment(wait, power)) for power in range(3))
    # If the times were rounded for the grid, this undoes the mean effect of that.
    scale = result.mean_wait * total / mean if result.rounded else 1.0
    median, most, nearly_all = (scale * grid.quantile(wait, chance) for chance in (0.5, 0.9, 0.99))
    return WaitingTime(
        mean=result.mean_wait,
        standard_deviation=scale * sqrt(max(0, square / total - (mean / total) ** 2)),
        median=median,
        percentile_90=most,
        percentile_99=nearly_all,
    )


def _step_figures(scheme: Step, chain: Chain, result: Refined) -> list[StepFigures]:
    starts: dict[tuple[Step, Chain], set[int]] = {(scheme, chain): {0}}
    stretches: dict[Step, dict[int, Chain]] = {}
    for step, stretch in reversed(placed_steps(scheme, chain)):
        stretches.setdefault(step, {}).update(dict.fromkeys(starts[step, stretch], stretch))
        for i, placed in enumerate(placed_inputs(step, stretch)):
            shift = (step.span - placed[0].span) * i
            starts.setdefault(placed, set()).update(start + shift for start in starts[step, stretch])
    numbers, figures = {step: number for number, step in enumerate(steps_of(scheme), 1)}, []
    for step, number in numbers.items():
        supply = result.supply_of(step, stretches[step][min(stretches[step])])
        own = result if step is scheme else supply
        figures.append(
            StepFigures(
                step=number,
                name=step_name(step),
                inputs=tuple(numbers.get(one, 0) for one in step.inputs),
                cutoff=step.cutoff,
                spans=tuple((start, start + step.span) for start in sorted(stretches[step])),
                output_fidelity=float(weights_of(own.correlations)[IDENTITY]),
                mean_wait=own.mean_wait,
                in_time_probability=1.0 if step.cutoff == inf else min(1.0, supply.in_time),
                success_probability=1.0 if step.kind == ROTATE else min(1.0, supply.success),
            )
        )
    return figures


def evaluate(scheme: Step, chain: Chain, key: str) -> SchemeFigures:
    result, qubits = refined(scheme, chain), qubits_needed(scheme, chain.generation)
    weights, fraction = weights_of(result.correlations), float(key_fraction(result.correlations, key))
    error = float(weights[1:].sum())
    perfect, with_gates, with_readings = (_error_with_no_decay(scheme, stage) for stage in chain.budget_stages)
    return SchemeFigures(
        scheme=scheme_text(scheme),
        segments=chain.length,
        key_rate=fraction / result.mean_wait,
        key_fraction=fraction,
        rate=1 / result.mean_wait,
        output_fidelity=float(weights[IDENTITY]),
        output_error=error,
        output_state=dict(zip(LETTERS, weights.tolist(), strict=True)),
        width=max(qubits),
        qubits=qubits,
        waiting_time=_waiting_time(scheme, chain, result),
        error_budget=LinkBudget(
            perfect, with_gates - perfect, with_readings - with_gates, error - with_readings if chain.decays else 0.0
        ),
        numerical_error=result.error,
        steps=_step_figures(scheme, chain, result),
        tree=tree_of(scheme),
    )
