"""The engine for schedules on a link: the best schedule, and the Pareto front of fidelity against rate."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edp_catalog.device.parameters import PARAMETERS
from edp_catalog.distillation.baselines import hashing_yield
from edp_catalog.errors import InputError
from edp_catalog.hardware.task import HEURISTIC_WIDTH
from edp_catalog.kinds import LINK
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.link.task import FIDELITY, FRONT, RATE, Demands, Found, LinkTask, Searched
from edp_catalog.phrases import counted
from edp_catalog.queries.circuits.shared import (
    BEST_CLAIM,
    FRONT_CLAIM,
    NO_WINNER_CLAIM,
    UNDER_CONSTRAINTS,
    check_pairs,
    claim,
    cutoff_claims,
    summarize_range,
    task_of,
)
from edp_catalog.queries.engine import Engine
from edp_catalog.queries.link.results import (
    LinkBest,
    LinkCorner,
    LinkFront,
    LinkOverall,
    LinkPoint,
    LinkSegment,
    NamedPoint,
)
from edp_catalog.queries.link.stored import searched
from edp_catalog.queries.protocols.optimum import NOTHING, PROTOCOL
from edp_catalog.queries.question import BEST, PARETO, Question
from edp_catalog.runtime.progress import Progress

if TYPE_CHECKING:
    from edp_catalog.link.delivery import Delivery


def _task(question: Question) -> LinkTask:
    """The search that a question asks for. Values that do not go together are refused."""
    link = question.device.link
    if link is None:
        raise InputError(
            "A rate is that of a link. Give --pair-rate in raw pairs a second, or `pair-rate` in a --hardware file."
        )
    if question.objective not in (FIDELITY, RATE):
        raise InputError(f"A link has the block's fidelity and a rate. Leave out --objective {question.objective}.")
    if question.objective == RATE and question.min_fidelity is None:
        raise InputError("Nothing is faster than the raw pairs. Say how good the output must be, with --min-fidelity.")
    circuits = task_of(question)
    check_pairs(question, circuits.k, circuits.max_pairs)
    demands = Demands(
        aim=FRONT if question.command == PARETO else question.objective,
        min_fidelity=question.min_fidelity or 0.0,
        min_rate=question.min_rate or 0.0,
    )
    return LinkTask(circuits=circuits, link=link, demands=demands).at(question.fidelity)


def _figures(delivery: "Delivery") -> dict[str, Any]:
    """The fields that a winning point and a corner of the front both take from a schedule."""
    circuit = parse_schedule(delivery.schedule).circuit
    assert circuit is not None, "a search keeps only schedules that measure"
    same_names = ("schedule", "success_probability", "output_error", "output_fidelity", "rate")
    return {
        "label": circuit.label,
        "circuit": circuit.circuit,
        "mean_raw_pairs": delivery.raw_pairs,
        **{name: getattr(delivery, name) for name in same_names},
    }


def _value(task: LinkTask, fidelity: float, rate: float) -> float:
    """The value of the objective for these figures. It is 0 if they miss a constraint."""
    if not task.demands.are_met_by(fidelity, rate):
        return 0.0
    return rate if task.demands.aim == RATE else fidelity


def _closest(question: Question, task: LinkTask, path: Path, progress: Progress) -> Found | None:
    """If the least fidelity is out of reach: the schedule of highest fidelity that meets the other constraints."""
    if task.demands.min_fidelity <= task.raw_fidelity:
        return None
    for_fidelity = replace(task, demands=Demands(aim=FIDELITY, min_rate=task.demands.min_rate))
    (result,) = searched(question, [for_fidelity], path, progress)
    return task.recomputed(result.found[0]) if result.found else None


def _point(task: LinkTask, result: Searched, closest: Found | None) -> LinkPoint:
    can_hash = not (task.circuits.hardware.noisy or task.link.decays or task.link.move_error)
    point = LinkPoint(
        fidelity=task.circuits.fidelity,
        hashing_yield=hashing_yield(task.circuits.noise, task.circuits.fidelity) if can_hash else 0.0,
        proved=result.is_proved_best,
        raw_fidelity=task.raw_fidelity,
        raw_rate=task.link.pair_rate,
        closest=closest,
    )
    if result.found:
        delivery = task.delivery(result.found[0].schedule, budget=True)
        return replace(
            point,
            value=delivery.rate if task.demands.aim == RATE else delivery.output_fidelity,
            winner=PROTOCOL,
            error_budget=delivery.error_budget,
            comparisons=delivery.comparisons,
            **_figures(delivery),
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


def _proof(task: LinkTask, results: Sequence[Searched], what: str) -> list[str]:
    """The sentences that say what is proved. If not all is, they name the largest sizes that are."""
    if any(result.has_chosen_cutoffs for result in results):
        return cutoff_claims(task.link, task.demands, task.extent, all(result.proved for result in results))
    demands, own = task.demands, task.circuits
    extent = task.extent + (UNDER_CONSTRAINTS if demands.min_fidelity or demands.min_rate else "")
    if all(result.proved for result in results):
        return [claim(what, extent, proved=True)]
    annealed = replace(task, circuits=replace(own, max_width=min(own.max_width, HEURISTIC_WIDTH)))
    lines = [claim(what, annealed.extent, proved=False)]
    sizes = set.intersection(*(set(result.proved_sizes) for result in results))
    largest = sorted(one for one in sizes if not any(n >= one[0] and g >= one[1] for n, g in sizes - {one}))
    if largest:
        names = ", or ".join(f"{pairs} pairs and {counted(gates, 'gate')}" for pairs, gates in largest)
        lines.append(f"It is proved that none does better with up to {names}.")
    return lines


def _best(question: Question, path: Path, progress: Progress) -> LinkBest:
    task = _task(question)
    tasks = [task.at(fidelity) for fidelity in question.points_on(task.grid)]
    open_tasks = [one for one in tasks if not one.is_settled]
    results = dict(zip(open_tasks, searched(question, open_tasks, path, progress), strict=True))
    points = []
    for one in tasks:
        result = results.get(one, Searched(found=[], proved=True))
        is_infeasible = len(tasks) == 1 and not result.found and not one.raw_pairs_do
        points.append(_point(one, result, _closest(question, one, path, progress) if is_infeasible else None))
    winners = {found.schedule: found for result in results.values() for found in result.found}
    summary = summarize_range(
        points,
        winners,
        lambda schedule, i: _value(tasks[i], *tasks[i].figures(schedule)),
        _proof(task, list(results.values()), BEST_CLAIM if winners else NO_WINNER_CLAIM),
        noun="schedule",
        overall_type=LinkOverall,
        segment_type=LinkSegment,
    )
    device = vars(task.circuits.hardware) | vars(task.link)
    return LinkBest(objective=question.objective, noise=question.noise.name, **summary, **device)


def _corner(task: LinkTask, found: Found, proved: bool) -> LinkCorner:
    delivery = task.delivery(found.schedule)
    return LinkCorner(
        pair_fidelity=delivery.pair_fidelity,
        two_qudit_gates=delivery.two_qudit_gates,
        raw_pairs=delivery.n,
        width=delivery.width,
        proved=proved,
        **_figures(delivery),
    )


def _pareto(question: Question, path: Path, progress: Progress) -> LinkFront:
    from edp_catalog.link.named import named_schedules

    task = _task(question)
    (result,) = searched(question, [task], path, progress)
    named = named_schedules(task, question.device.width, progress)
    return LinkFront(
        fidelity=question.fidelity,
        objective=question.objective,
        points=[_corner(task, found, result.is_proved_best) for found in result.found],
        proof=_proof(task, [result], FRONT_CLAIM),
        noise=question.noise.name,
        raw_fidelity=task.raw_fidelity,
        raw_rate=task.link.pair_rate,
        named=[NamedPoint(name=name, within_limits=task.admits(one), **vars(one)) for name, one in named.items()],
        proved=result.is_proved_best,
        **vars(task.circuits.hardware),
        **vars(task.link),
    )


def _applies(question: Question) -> bool:
    return question.device.link is not None or question.objective == RATE or question.min_rate is not None


SCHEDULES = Engine(
    kind=LINK,
    answers={BEST: _best, PARETO: _pareto},
    applies=_applies,
    keywords=("n", "k", "max_pairs", "max_gates", "objective", "min_fidelity", "min_rate", *PARAMETERS),
    reason="On a link, a schedule is repeated until all outcomes agree, and is judged by its fidelity and its rate.",
    check=_task,
    schedule_figures=lambda question, schedule: _task(question).figures(schedule),
)
ENGINES = (SCHEDULES,)
