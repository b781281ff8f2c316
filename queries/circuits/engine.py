"""The engine for circuits on given hardware: the best circuit, and the Pareto front."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.device.hardware import NO_HASHING, Budget
from edp_catalog.device.parameters import GATE_KEYS
from edp_catalog.distillation.baselines import hashing_yield
from edp_catalog.errors import InputError
from edp_catalog.hardware.task import CLOSE, Found, Task
from edp_catalog.kinds import CIRCUITS
from edp_catalog.phrases import FROM_RECORDS
from edp_catalog.queries.circuits.results import (
    CircuitBest,
    CircuitCorner,
    CircuitFront,
    CircuitOverall,
    CircuitPoint,
    CircuitSegment,
)
from edp_catalog.queries.circuits.shared import (
    BEST_CLAIM,
    FRONT_CLAIM,
    NO_WINNER_CLAIM,
    UNDER_CONSTRAINTS,
    check_pairs,
    claim,
    summarize_range,
    task_of,
)
from edp_catalog.queries.circuits.stored import fronts
from edp_catalog.queries.engine import Engine
from edp_catalog.queries.protocols.optimum import NOTHING, PROTOCOL
from edp_catalog.queries.question import BEST, PARETO, Question
from edp_catalog.runtime.progress import Progress

if TYPE_CHECKING:
    from edp_catalog.distillation.evaluation import Step


def _check(question: Question) -> None:
    task = task_of(question)
    if question.objective == "yield":
        why = NO_HASHING if task.hardware.noisy else "--width limits circuits, which are searched for one pass."
        raise InputError(f"{why} Use --objective fidelity, or `edp plan` with a target.")
    if task.by_pair and question.min_fidelity is not None:
        raise InputError("--min-fidelity is that of the block. Leave it out, or use --objective fidelity.")
    check_pairs(question, task.k, task.max_pairs)


def _meets(question: Question, error: float) -> bool:
    return 1 - error >= (question.min_fidelity or 0) - CLOSE


def _step(task: Task, circuit: str) -> "Step | None":
    from edp_catalog.distillation.input_pairs import independent_pairs
    from edp_catalog.hardware.outcome import noisy_step

    protocol = Protocol.from_label(circuit)
    return noisy_step(protocol, independent_pairs(protocol.family, task.fidelity, task.noise), task.hardware)


def _claim(question: Question, task: Task, what: str) -> str:
    is_constrained = question.min_success is not None or question.min_fidelity is not None
    return claim(what, task.extent + (UNDER_CONSTRAINTS if is_constrained else ""), task.proved)


def _winner(question: Question, task: Task, corners: list[Found]) -> Found | None:
    """The best circuit of a front. None if the raw pairs are best, or if nothing meets the constraints."""
    allowed = [corner for corner in corners if _meets(question, corner.output_error)]
    if question.objective == "success":
        return allowed[-1] if allowed and not _meets(question, task.raw_error) else None
    return allowed[0] if allowed else None


def _objective(question: Question, error: float, success: float) -> float:
    return float(success if question.objective == "success" else 1 - error)


def _point(question: Question, task: Task, found: Found | None) -> CircuitPoint:
    hashing = 0.0 if task.hardware.noisy else hashing_yield(task.noise, task.fidelity)
    point = CircuitPoint(fidelity=task.fidelity, hashing_yield=hashing, proved=task.proved)
    if found:
        return replace(
            point,
            value=_objective(question, found.output_error, found.success_probability),
            label=found.label,
            winner=PROTOCOL,
            circuit=found.circuit,
            success_probability=found.success_probability,
            output_error=found.output_error,
            error_budget=Budget.of(found.error_if_perfect, found.error_with_gates, found.output_error),
        )
    if not _meets(question, task.raw_error):
        return point
    value = _objective(question, task.raw_error, 1.0)
    return replace(point, value=value, winner=NOTHING, success_probability=1.0, output_error=task.raw_error)


def _value(question: Question, task: Task, circuit: str) -> float:
    """What a circuit achieves at a task's fidelity. It is worth nothing where it misses a constraint."""
    if (step := _step(task, circuit)) is None:
        return 0
    error = step.pair_error if task.by_pair else step.output_error
    if not _meets(question, error) or step.success_probability < task.min_success - CLOSE:
        return 0
    return _objective(question, error, step.success_probability)


def _best(question: Question, path: Path, progress: Progress) -> CircuitBest:
    # The likeliest circuit that is good enough may stand anywhere on the front.
    task = replace(task_of(question), best_only=question.objective != "success")
    tasks = [replace(task, fidelity=fidelity) for fidelity in question.points_on(task.grid)]
    searched = fronts(question, tasks, path, progress)
    winners = [_winner(question, one, front.found) for one, front in zip(tasks, searched, strict=True)]
    from_records = any(front.from_records for front in searched)
    summary = summarize_range(
        [_point(question, one, found) for one, found in zip(tasks, winners, strict=True)],
        {found.circuit: found for found in winners if found},
        lambda circuit, i: _value(question, tasks[i], circuit),
        [_claim(question, tasks[0], BEST_CLAIM if any(winners) else NO_WINNER_CLAIM)],
        from_records=from_records,
        noun="circuit",
        overall_type=CircuitOverall,
        segment_type=CircuitSegment,
    )
    return CircuitBest(
        objective=question.objective, noise=task.noise.name, from_records=from_records, **summary, **vars(task.hardware)
    )


def _corner(task: Task, found: Found) -> CircuitCorner:
    """One point of the front, as it is reported."""
    # With two outputs, the search knows only one of the two fidelities.
    step = _step(task, found.circuit) if task.k > 1 else None
    return CircuitCorner(
        label=found.label,
        output_fidelity=step.output_fidelity if step else 1 - found.output_error,
        pair_fidelity=step.pair_fidelity if step else 1 - found.output_error,
        success_probability=found.success_probability,
        two_qudit_gates=found.two_qudit_gates,
        circuit=found.circuit,
        raw_pairs=found.n,
        width=found.width,
        output_error=found.output_error,
        proved=task.proved,
    )


def _pareto(question: Question, path: Path, progress: Progress) -> CircuitFront:
    task = replace(task_of(question), fidelity=question.fidelity)
    (front,) = fronts(question, [task], path, progress)
    return CircuitFront(
        fidelity=task.fidelity,
        noise=task.noise.name,
        objective=question.objective,
        points=[_corner(task, found) for found in front.found if _meets(question, found.output_error)],
        proof=[_claim(question, task, FRONT_CLAIM), *([FROM_RECORDS] if front.from_records else [])],
        proved=task.proved,
        from_records=front.from_records,
        **vars(task.hardware),
    )


SINGLE_CIRCUITS = Engine(
    kind=CIRCUITS,
    answers={BEST: _best, PARETO: _pareto},
    applies=lambda question: question.is_about_circuits,
    keywords=("n", "k", "max_pairs", "objective", "min_fidelity", "min_success", "max_gates", "width", *GATE_KEYS),
    reason="Circuits are searched for one pass in which all outcomes agree.",
    check=_check,
)
ENGINES = (SINGLE_CIRCUITS,)
