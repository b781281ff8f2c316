"""The figures of one circuit on some hardware, for one pass or for rounds nested in one another."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edp_catalog.algebra.protocol import Protocol, narrowest_order
from edp_catalog.device.hardware import Budget, Hardware
from edp_catalog.display.results import Tabular
from edp_catalog.distillation import evaluation
from edp_catalog.distillation.evaluation import Step
from edp_catalog.errors import InputError
from edp_catalog.hardware.faults import accepted_weights
from edp_catalog.phrases import BELL_DIAGONAL, NO_DECAY, PERFECT_ROTATIONS


@dataclass(frozen=True)
class Outcome(Tabular):
    """The result of `evaluate_circuit`. Apart from `steps`, the figures are those of the first round."""

    circuit: str
    label: str
    two_qudit_gates: int
    width: int
    success_probability: float
    output_fidelity: float | None
    #: 1 − output_fidelity, with all its digits.
    output_error: float | None
    pair_fidelity: float | None
    entropy: float | None
    output_state: dict[str, float]
    error_budget: Budget | None
    #: One step for each round. The yields in them assume that hashing follows, which needs perfect gates.
    steps: tuple[Step, ...]

    _headline = ("output_fidelity", "success_probability", "circuit", "two_qudit_gates", "width")
    _rows_in = "steps"
    _counted_as = "round"
    _columns = ("round", "success_probability", "output_fidelity", "output_error", "kept")

    @property
    def assumptions(self) -> tuple[str, ...]:
        return BELL_DIAGONAL, PERFECT_ROTATIONS, NO_DECAY


def noisy_step(circuit: Protocol, blocks: Sequence[np.ndarray], hardware: Hardware, kept: float = 1.0) -> Step | None:
    """One round of a circuit on these input blocks. Returns None if it never succeeds."""
    weights = accepted_weights(circuit, evaluation.prepared(circuit, list(blocks)), hardware)
    return evaluation.step_of(circuit, weights, kept)


def run_circuit(
    circuit: Protocol, blocks: Sequence[np.ndarray], hardware: Hardware, iteration: str, rounds: int = 1
) -> Outcome:
    """Evaluate some nested rounds of a protocol that comes with its gates."""
    evaluation.check_rounds(rounds, iteration)
    if rounds == 0:
        raise InputError("With noisy hardware there is no hashing, so 0 rounds do nothing. Ask for 1 or more.")
    stages = [noisy_step(circuit, blocks, stage) for stage in hardware.budget_stages]
    first, steps = stages[-1], []
    step = first
    while step:
        steps.append(step)
        step = (
            noisy_step(circuit, step.feed(circuit.n, iteration), hardware, step.kept) if len(steps) < rounds else None
        )
    return Outcome(
        circuit=str(circuit.circuit),
        label=circuit.label,
        two_qudit_gates=len(circuit.couplings or ()),
        width=narrowest_order(circuit).width,
        success_probability=first.success_probability if first else 0.0,
        output_fidelity=first.output_fidelity if first else None,
        output_error=first.output_error if first else None,
        pair_fidelity=first.pair_fidelity if first else None,
        entropy=first.entropy if first else None,
        output_state=first.state if first else {},
        error_budget=Budget.of(*(stage.output_error for stage in stages if stage)) if all(stages) else None,
        steps=tuple(steps),
    )
