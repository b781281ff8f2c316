"""The engine for questions about circuits on given hardware."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.device.hardware import NO_HASHING, Budget
from edp_catalog.distillation.baselines import hashing_yield
from edp_catalog.errors import InputError
from edp_catalog.hardware.task import CLOSE, Found, Task
from edp_catalog.phrases import FROM_RECORDS
from edp_catalog.queries.circuit_fronts import fronts
from edp_catalog.queries.circuit_results import (
    CircuitBest,
    CircuitCorner,
    CircuitFront,
    CircuitOverall,
    CircuitPoint,
    CircuitSegment,
)
from edp_catalog.queries.engine import Engine
from edp_catalog.queries.optimum import INFEASIBLE, NOTHING, PROTOCOL, stretches
from edp_catalog.queries.question import PARETO, Question
from edp_catalog.runtime.progress import Progress

if TYPE_CHECKING:
    from edp_catalog.distillation.evaluation import Step

_COVERAGE = "circuits"


def task_of(question: Question) -> Task:
    """The search that a question asks for. Its fidelity is still to be set."""
    task = Task.of(
        question.device.hardware,
        question.noise,
        k=question.k,
        pairs=question.max_pairs if question.n is None else question.n,
        gates=question.max_gates,
        width=question.device.width,
    )
    return replace(
        task,
        min_pairs=question.n or 0,
        min_success=question.min_success or 0.0,
        by_pair=question.objective == "pair-fidelity" and task.k > 1,
    )


def check_pairs(question: Question) -> None:
    task, n = task_of(question), question.n
    if n is not None and min(task.max_pairs, question.max_pairs or n) < n:
        raise InputError(f"{n} pairs need {n - task.k} gates or more. Raise --max-gates or --max-pairs.")


def _check(question: Question) -> None:
    task = task_of(question)
    if question.objective == "yield":
        why = NO_HASHING if task.hardware.noisy else "--width limits circuits, which are searched for one pass."
        raise InputError(f"{why} Use --objective fidelity, or `edp plan` with a target.")
    if task.by_pair and question.min_fidelity is not None:
        raise InputError("--min-fidelity is that of the block. Leave it out, or use --objective fidelity.")
    check_pairs(question)


def _meets(question: Question, error: float) -> bool:
    return 1 - error >= (question.min_fidelity or 0) - CLOSE


def _step(task: Task, circuit: str) -> "Step | None":
    from edp_catalog.distillation.input_pairs import independent_pairs
    from edp_catalog.hardware.outcome import noisy_step

    protocol = Protocol.from_label(circuit)
    return noisy_step(protocol, independent_pairs(protocol.family, task.fidelity, task.noise), task.hardware)


def _proof(question: Question, task: Task, what: str, from_records: bool) -> list[str]:
    extent = task.extent
    if question.min_success is not None or question.min_fidelity is not None:
        extent += " that meet the constraints"
    claim = f"Not proved: the best that a seeded heuristic search found among {extent}."
    if task.proved:
        claim = f"Proved {what} among all {extent}."
    return [claim, FROM_RECORDS] if from_records else [claim]


@dataclass(frozen=True)
class _Winner:
    """What does best at one fidelity."""

    task: Task
    #: None where the raw pairs are best, or nothing meets the constraints.
    circuit: Found | None
    #: Of the objective. None where nothing meets the constraints.
    value: float | None


def _winner(question: Question, task: Task, corners: list[Found]) -> _Winner:
    corners = [corner for corner in corners if _meets(question, corner.output_error)]
    raw_pairs_do = _meets(question, task.raw_error)
    if question.objective == "success":
        if raw_pairs_do:
            return _Winner(task, circuit=None, value=1.0)
        if corners:
            return _Winner(task, circuit=corners[-1], value=corners[-1].success_probability)
    elif corners:
        return _Winner(task, circuit=corners[0], value=1 - corners[0].output_error)
    elif raw_pairs_do:
        return _Winner(task, circuit=None, value=1 - task.raw_error)
    return _Winner(task, circuit=None, value=None)


def _value(question: Question, found: Found, winner: _Winner) -> float:
    """What a circuit achieves at a winner's fidelity. It is worth nothing where it misses a constraint."""
    if winner.circuit and winner.circuit.circuit == found.circuit:
        return winner.value or 0
    task = winner.task
    step = _step(task, found.circuit)
    if step is None:
        return 0
    error = step.pair_error if task.by_pair else step.output_error
    if not _meets(question, error) or step.success_probability < task.min_success - CLOSE:
        return 0
    return float(step.success_probability if question.objective == "success" else 1 - error)


def steadiest(values: dict[str, list[float]], optima: Sequence[float | None]) -> tuple[str, float]:
    """The first of the rivals whose worst ratio to the optimum is highest, and then their sum; with that ratio."""

    def score(name: str) -> tuple[float, float]:
        ratios = [value / optimum for value, optimum in zip(values[name], optima, strict=True) if optimum]
        return round(min(ratios), 12), round(sum(values[name]), 12)

    best = max(values, key=score)
    return best, min(1.0, score(best)[0])


def _overall(question: Question, winners: list[_Winner]) -> tuple[CircuitOverall, Sequence[float | None]]:
    """Of the circuits that win somewhere, the one with the highest worst-case ratio; and its value at each point."""
    proved = winners[0].task.proved
    rivals = {one.circuit.circuit: one.circuit for one in winners if one.circuit}
    if not rivals:
        return CircuitOverall(proved=proved), [one.value for one in winners]
    values = {name: [_value(question, found, winner) for winner in winners] for name, found in rivals.items()}

    by_size = [found.circuit for found in sorted(rivals.values(), key=lambda found: found.size)]
    name, worst_ratio = steadiest({name: values[name] for name in by_size}, [winner.value for winner in winners])
    best, protocol = rivals[name], Protocol.from_label(name)
    overall = CircuitOverall(
        label=best.label,
        stabilizer=protocol.stabilizer.generators,
        logical_x=protocol.logical_x,
        logical_z=protocol.logical_z,
        worst_ratio=worst_ratio,
        ties=1,
        two_qudit_gates=best.two_qudit_gates,
        gates_proved=False,
        circuit=best.circuit,
        raw_pairs=best.n,
        width=best.width,
        proved=proved and worst_ratio == 1,
    )
    return overall, values[best.circuit]


def _point(winner: _Winner, overall_value: float | None) -> CircuitPoint:
    task, found = winner.task, winner.circuit
    success: float | None
    error: float | None
    if found:
        verdict, success, error = PROTOCOL, found.success_probability, found.output_error
    elif winner.value is not None:
        verdict, success, error = NOTHING, 1.0, task.raw_error
    else:
        verdict, success, error = INFEASIBLE, None, None
    return CircuitPoint(
        fidelity=task.fidelity,
        value=winner.value,
        rounds=1 if found else 0,
        ties=1 if found else 0,
        label=found.label if found else None,
        winner=verdict,
        overall_value=overall_value,
        qpa_yield=None,
        hashing_yield=0.0 if task.hardware.noisy else hashing_yield(task.noise, task.fidelity),
        rotated_qpa_yield=None,
        circuit=found.circuit if found else None,
        success_probability=success,
        output_error=error,
        error_budget=Budget.of(found.error_if_perfect, found.error_with_gates, found.output_error) if found else None,
        proved=task.proved,
    )


def _segments(points: list[CircuitPoint]) -> list[CircuitSegment]:
    return [
        CircuitSegment(
            from_=first.fidelity,
            to=last.fidelity,
            label=first.label,
            winner=first.winner,
            circuit=first.circuit,
        )
        for first, last in stretches(points, lambda point: point.circuit)
    ]


def _best(question: Question, path: Path, progress: Progress) -> CircuitBest:
    # The likeliest circuit that is good enough may stand anywhere on the front.
    task = replace(task_of(question), best_only=question.objective != "success")
    lo, hi = question.lo, question.hi
    tasks = [replace(task, fidelity=f) for f in sorted({lo, hi, *(f for f in task.grid if lo < f < hi)})]
    found = fronts(question, tasks, path, progress)
    winners = [_winner(question, one, corners.found) for one, corners in zip(tasks, found, strict=True)]
    from_records = any(corners.from_records for corners in found)
    overall, overall_values = _overall(question, winners)
    points = [_point(winner, value) for winner, value in zip(winners, overall_values, strict=True)]
    proof = _proof(question, tasks[0], "best", from_records)
    if overall.worst_ratio is not None and overall.worst_ratio < 1:
        proof.insert(1, "That holds point by point. For the whole range, only the winners at some point were compared.")
    if any(one.circuit and one.circuit.output_error < 100 * CLOSE for one in winners):
        proof.append(f"Errors within {CLOSE:g} tie, so a larger circuit may have a lower one.")
    return CircuitBest(
        objective=question.objective,
        noise=task.noise.name,
        accept="zero",
        overall=overall,
        points=points,
        segments=_segments(points),
        coverage=_COVERAGE,
        proof=proof,
        notes=(),
        gate_error=task.hardware.gate_error,
        measurement_error=task.hardware.measurement_error,
        from_records=from_records,
    )


def _corner(task: Task, found: Found) -> CircuitCorner:
    # With two outputs, the search knows only one of the two fidelities.
    step = _step(task, found.circuit) if task.k > 1 else None
    return CircuitCorner(
        label=found.label,
        output_fidelity=step.output_fidelity if step else 1 - found.output_error,
        pair_fidelity=step.pair_fidelity if step else 1 - found.output_error,
        success_probability=found.success_probability,
        two_qudit_gates=found.two_qudit_gates,
        ties=1,
        circuit=found.circuit,
        raw_pairs=found.n,
        width=found.width,
        output_error=found.output_error,
        proved=task.proved,
    )


def _pareto(question: Question, path: Path, progress: Progress) -> CircuitFront:
    task = replace(task_of(question), fidelity=question.fidelity)
    (corners,) = fronts(question, [task], path, progress)
    return CircuitFront(
        fidelity=task.fidelity,
        objective=question.objective,
        points=[_corner(task, found) for found in corners.found if _meets(question, found.output_error)],
        coverage=_COVERAGE,
        proof=_proof(question, task, "to be the whole front, of what beats the raw pairs,", corners.from_records),
        notes=(),
        gate_error=task.hardware.gate_error,
        measurement_error=task.hardware.measurement_error,
        proved=task.proved,
        from_records=corners.from_records,
    )


def _answer(question: Question, path: Path, progress: Progress) -> CircuitBest | CircuitFront:
    return _pareto(question, path, progress) if question.kind == PARETO else _best(question, path, progress)


CIRCUITS = Engine(
    keywords=(
        "n",
        "k",
        "max_pairs",
        "objective",
        "min_fidelity",
        "min_success",
        "max_gates",
        "gate_error",
        "measurement_error",
        "width",
    ),
    reason="Circuits are searched for one pass in which all outcomes agree.",
    check=_check,
    reads_families=lambda _: False,
    answer=_answer,
)
