"""The engine for questions about schedules on a link."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.distillation.baselines import hashing_yield
from edp_catalog.errors import InputError
from edp_catalog.hardware.task import CLOSE
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.link.task import FIDELITY, FRONT, RATE, Demands, Found, LinkTask, Searched
from edp_catalog.queries.circuit_answers import check_pairs, steadiest, task_of
from edp_catalog.queries.engine import Engine
from edp_catalog.queries.link_results import (
    LinkBest,
    LinkCorner,
    LinkFront,
    LinkOverall,
    LinkPoint,
    LinkSegment,
    NamedPoint,
)
from edp_catalog.queries.link_searches import proof, searched
from edp_catalog.queries.optimum import INFEASIBLE, NOTHING, PROTOCOL, stretches
from edp_catalog.queries.question import PARETO, Question
from edp_catalog.runtime.progress import Progress

_COVERAGE = "schedules"


def _task(question: Question) -> LinkTask:
    link = question.device.link
    if link is None:
        raise InputError("A rate is that of a link. Give --pair-rate, in raw pairs a second, or a --hardware file.")
    if question.objective not in (FIDELITY, RATE):
        raise InputError(f"A link has the block's fidelity and a rate. Leave out --objective {question.objective}.")
    if question.objective == RATE and question.min_fidelity is None:
        raise InputError("Nothing is faster than the raw pairs. Say how good the output must be, with --min-fidelity.")
    check_pairs(question)
    demands = Demands(
        aim=FRONT if question.kind == PARETO else question.objective,
        min_fidelity=question.min_fidelity or 0.0,
        min_rate=question.min_rate or 0.0,
    )
    return LinkTask(circuits=task_of(question), link=link, demands=demands).at(question.fidelity)


def _circuit(schedule: str) -> Protocol:
    circuit = parse_schedule(schedule).circuit
    assert circuit is not None, "a search keeps only schedules that measure"
    return circuit


def _value(task: LinkTask, fidelity: float, rate: float) -> float:
    """Of the objective. It is 0 where a constraint is missed."""
    if not task.demands.are_met_by(fidelity, rate):
        return 0.0
    return rate if task.demands.aim == RATE else fidelity


def _closest(question: Question, task: LinkTask, path: Path, progress: Progress) -> Found | None:
    if task.demands.min_fidelity <= task.raw_fidelity:
        return None
    cleanest = replace(task, demands=Demands(aim=FIDELITY, min_rate=task.demands.min_rate))
    (result,) = searched(question, [cleanest], path, progress)
    return task.recomputed(result.found[0]) if result.found else None


def _point(task: LinkTask, result: Searched, closest: Found | None) -> LinkPoint:
    """Its `overall_value` is still to be set."""
    can_hash = not (task.circuits.hardware.noisy or task.link.decays)
    point = LinkPoint(
        fidelity=task.circuits.fidelity,
        value=None,
        rounds=0,
        ties=0,
        label=None,
        winner=INFEASIBLE,
        overall_value=None,
        qpa_yield=None,
        hashing_yield=hashing_yield(task.circuits.noise, task.circuits.fidelity) if can_hash else 0.0,
        rotated_qpa_yield=None,
        circuit=None,
        success_probability=None,
        output_error=None,
        error_budget=None,
        proved=result.proved,
        schedule=None,
        output_fidelity=None,
        rate=None,
        mean_raw_pairs=None,
        comparisons=(),
        raw_fidelity=task.raw_fidelity,
        raw_rate=task.link.pair_rate,
        closest=closest,
    )
    if result.found:
        own, circuit = task.delivery(result.found[0].schedule, budget=True), _circuit(result.found[0].schedule)
        return replace(
            point,
            value=own.rate if task.demands.aim == RATE else own.output_fidelity,
            rounds=1,
            ties=1,
            label=circuit.label,
            winner=PROTOCOL,
            circuit=circuit.circuit,
            success_probability=own.success_probability,
            output_error=own.output_error,
            error_budget=own.error_budget,
            schedule=own.schedule,
            output_fidelity=own.output_fidelity,
            rate=own.rate,
            mean_raw_pairs=own.raw_pairs,
            comparisons=own.comparisons,
        )
    if not task.raw_pairs_do:
        return point
    return replace(
        point,
        value=_value(task, task.raw_fidelity, task.link.pair_rate),
        winner=NOTHING,
        success_probability=1.0,
        output_error=task.circuits.raw_error,
        output_fidelity=task.raw_fidelity,
        rate=task.link.pair_rate,
        mean_raw_pairs=1.0,
    )


def _value_of(schedule: str, task: LinkTask, point: LinkPoint) -> float:
    from edp_catalog.link.passes import NeverSucceeds

    if schedule == point.schedule:
        return point.value or 0.0
    try:
        own = task.delivery(schedule)
    except NeverSucceeds:
        return 0.0
    return _value(task, own.output_fidelity, own.rate)


def _overall(
    tasks: Sequence[LinkTask], points: Sequence[LinkPoint], winners: Sequence[Found]
) -> tuple[LinkOverall, Sequence[float | None]]:
    """Of the schedules that win somewhere, the one with the highest worst-case ratio; and its value at each point."""
    proved, optima = all(point.proved for point in points), [point.value for point in points]
    if not winners:
        return LinkOverall(proved=proved), optima
    rivals = {found.schedule: found for found in sorted(winners, key=lambda found: found.size)}
    values = {name: [_value_of(name, *at) for at in zip(tasks, points, strict=True)] for name in rivals}
    name, worst_ratio = steadiest(values, optima)
    circuit = _circuit(name)
    overall = LinkOverall(
        label=circuit.label,
        stabilizer=circuit.stabilizer.generators,
        logical_x=circuit.logical_x,
        logical_z=circuit.logical_z,
        worst_ratio=worst_ratio,
        ties=1,
        two_qudit_gates=rivals[name].two_qudit_gates,
        circuit=circuit.circuit,
        raw_pairs=rivals[name].n,
        width=rivals[name].width,
        proved=proved and worst_ratio == 1,
        schedule=name,
    )
    return overall, values[name]


def _segments(points: Sequence[LinkPoint]) -> list[LinkSegment]:
    return [
        LinkSegment(
            from_=first.fidelity,
            to=last.fidelity,
            label=first.label,
            winner=first.winner,
            circuit=first.circuit,
            schedule=first.schedule,
        )
        for first, last in stretches(points, lambda point: point.schedule)
    ]


def _best(question: Question, path: Path, progress: Progress) -> LinkBest:
    task, lo, hi = _task(question), question.lo, question.hi
    tasks = [task.at(f) for f in sorted({lo, hi, *(f for f in task.grid if lo < f < hi)})]
    open_tasks = [one for one in tasks if not one.is_settled]
    results = dict(zip(open_tasks, searched(question, open_tasks, path, progress), strict=True))
    points = []
    for one in tasks:
        result = results.get(one, Searched(found=[], proved=True))
        is_stuck = len(tasks) == 1 and not result.found and not one.raw_pairs_do
        points.append(_point(one, result, _closest(question, one, path, progress) if is_stuck else None))
    overall, values = _overall(tasks, points, [found for result in results.values() for found in result.found])
    lines = proof(task, list(results.values()), "best")
    if overall.worst_ratio is not None and overall.worst_ratio < 1:
        lines.append("That holds point by point. For the whole range, only the winners at some point were compared.")
    if any(point.schedule and (point.output_error or 0) < 100 * CLOSE for point in points):
        lines.append(f"Errors within {CLOSE:g} tie, so a larger schedule may have a lower one.")
    return LinkBest(
        objective=question.objective,
        noise=question.noise.name,
        accept="zero",
        overall=overall,
        points=[replace(point, overall_value=value) for point, value in zip(points, values, strict=True)],
        segments=_segments(points),
        coverage=_COVERAGE,
        proof=lines,
        notes=(),
        **vars(task.circuits.hardware),
        **vars(task.link),
    )


def _corner(task: LinkTask, found: Found, proved: bool) -> LinkCorner:
    own, circuit = task.delivery(found.schedule), _circuit(found.schedule)
    return LinkCorner(
        label=circuit.label,
        output_fidelity=own.output_fidelity,
        pair_fidelity=own.pair_fidelity,
        success_probability=own.success_probability,
        two_qudit_gates=own.two_qudit_gates,
        ties=1,
        circuit=str(circuit.circuit),
        raw_pairs=own.n,
        width=own.width,
        output_error=own.output_error,
        proved=proved,
        schedule=own.schedule,
        rate=own.rate,
        mean_raw_pairs=own.raw_pairs,
    )


def _pareto(question: Question, path: Path, progress: Progress) -> LinkFront:
    from edp_catalog.link.named import named_schedules

    task = _task(question)
    (result,) = searched(question, [task], path, progress)
    named = named_schedules(task, question.device.width, progress)
    return LinkFront(
        fidelity=question.fidelity,
        objective=question.objective,
        points=[_corner(task, found, result.proved) for found in result.found],
        coverage=_COVERAGE,
        proof=proof(task, [result], "to be the whole front, of what beats the raw pairs,"),
        notes=(),
        noise=question.noise.name,
        raw_fidelity=task.raw_fidelity,
        raw_rate=task.link.pair_rate,
        named=[NamedPoint(name=name, within_limits=task.admits(one), **vars(one)) for name, one in named.items()],
        proved=result.proved,
        **vars(task.circuits.hardware),
        **vars(task.link),
    )


def _answer(question: Question, path: Path, progress: Progress) -> LinkBest | LinkFront:
    return _pareto(question, path, progress) if question.kind == PARETO else _best(question, path, progress)


SCHEDULES = Engine(
    keywords=(
        *("n", "k", "max_pairs", "max_gates", "width", "objective", "min_fidelity", "min_rate"),
        *("gate_error", "measurement_error", "pair_rate", "t1", "t2", "latency"),
    ),
    reason="On a link, a schedule is repeated until all outcomes agree, and is judged by its fidelity and its rate.",
    check=_task,
    reads_families=lambda _: False,
    answer=_answer,
)
