"""The one place that decides which engine answers a question."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from edp_catalog.errors import InputError
from edp_catalog.phrases import joined
from edp_catalog.queries.adaptive import STRATEGIES
from edp_catalog.queries.circuit_answers import CIRCUITS
from edp_catalog.queries.engine import Engine
from edp_catalog.queries.link_answers import SCHEDULES
from edp_catalog.queries.memory_plans import MEMORY_FRONTS, MEMORY_PLANS
from edp_catalog.queries.nested_plans import NESTED_PLANS
from edp_catalog.queries.planning import PLANS
from edp_catalog.queries.protocol_answers import PROTOCOLS
from edp_catalog.queries.question import PARETO, PLAN, Question
from edp_catalog.queries.stored_results import WrongStoredRow
from edp_catalog.runtime.progress import Progress


def _is_about_circuits(question: Question) -> bool:
    """Errors of 0 ask for circuits too, unless the aim is a yield: only protocols have one."""
    device = question.device
    aims_at_yield = question.objective == "yield" and question.target is None
    return device.width is not None or device.hardware.noisy or (device.states_errors and not aims_at_yield)


def _is_about_memory(question: Question) -> bool:
    """A plan with a limit on its circuits is a nested one, which also takes a memory."""
    if question.kind == PARETO and question.target is not None:
        return True
    limits_circuits = (question.device.width, question.max_gates, question.max_pairs) != (None, None, None)
    nests = (
        question.kind == PLAN and _is_about_circuits(question) and (limits_circuits or question.device.hardware.noisy)
    )
    return not nests and (question.memory, question.effort) != (None, None)


def _choose(question: Question) -> Engine:
    if question.adaptive or question.block is not None:
        return STRATEGIES
    if question.device.link or question.objective == "rate" or question.min_rate is not None:
        return SCHEDULES
    if _is_about_memory(question):
        return MEMORY_PLANS if question.kind == PLAN else MEMORY_FRONTS
    if question.kind != PLAN:
        return CIRCUITS if _is_about_circuits(question) else PROTOCOLS
    return NESTED_PLANS if _is_about_circuits(question) else PLANS


def _flag(keyword: str) -> str:
    return f"-{keyword}" if len(keyword) == 1 else f"--{keyword.replace('_', '-')}"


def engine_for(question: Question) -> Engine:
    """Refuses a question that its engine could not answer as it was asked."""
    engine = _choose(question)
    engine.check(question)
    taken = (*engine.keywords, "fresh")
    others = ("hardware" if name in question.device.from_file else name for name in question.given if name not in taken)
    if flags := [_flag(name) for name in dict.fromkeys(others)]:
        raise InputError(f"{engine.reason} Leave out {joined(flags)}.")
    return engine


def answer(question: Question, path: Path, progress: Progress) -> Any:
    engine, notes = engine_for(question), list(question.notes)
    try:
        result = engine.answer(question, path, progress)
    except WrongStoredRow as fault:
        notes.append(f"{fault.finding} So this answer uses no stored search. `edp verify --all` lists the damage.")
        result = engine.answer(replace(question, fresh=True), path, progress)
    return replace(result, notes=(*notes, *result.notes)) if notes else result
