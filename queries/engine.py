"""An engine answers questions of one kind. This module says what an engine declares, and chooses one for a question."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from edp_catalog.errors import InputError
from edp_catalog.kinds import KINDS, Kind, refuse_other_keywords
from edp_catalog.queries.question import Question
from edp_catalog.queries.stored_results import WrongStoredRow
from edp_catalog.runtime.progress import Progress


@dataclass(frozen=True, kw_only=True)
class Engine:
    kind: Kind
    #: For each command that the engine answers, the function that does so. It never writes to the catalog.
    answers: dict[str, Callable[[Question, Path, Progress], Any]]
    #: Whether a question is meant for this engine. The engines of the more special kinds are asked first.
    applies: Callable[[Question], bool]
    #: The keywords that it honours, beside the input. Any other is refused, with this reason as the first sentence.
    keywords: tuple[str, ...]
    reason: str
    #: Refuses values that do not go together, before any file is opened or built.
    check: Callable[[Question], object]
    #: Whether the answer rests on stored families. If it does not, a catalog only spares a search.
    reads_families: Callable[[Question], bool] = lambda _: False
    #: Whether `--save` can write its answer, in a form that `edp eval` recomputes.
    can_save: bool = False
    #: For an engine that searches a link: the fidelity and the rate of a schedule under a question. With this it can
    #: also choose alpha.
    schedule_figures: Callable[[Question, str], tuple[float, float]] | None = None


def engine_for(question: Question) -> Engine:
    """The engine for a question. The question is refused if that engine could not answer it as it was asked."""
    engines: Iterator[Engine] = (engine for kind in KINDS for engine in kind.module("queries.{}.engine").ENGINES)
    engine = next(one for one in engines if question.command in one.answers and one.applies(question))
    if question.state and question.state.chooses_alpha and not (engine.schedule_figures and question.device.link):
        raise InputError(
            "alpha=best weighs the fidelity against the rate. Ask `edp best` or `edp pareto`, with --pair-rate."
        )
    engine.check(question)
    refuse_other_keywords(question.given, (*engine.keywords, "fresh"), engine.reason, question.device.from_file)
    return engine


def search(question: Question, path: Path, progress: Progress) -> Any:
    """The answer of the question's engine, with no notes on how the question was read."""
    engine = engine_for(question)
    if engine.schedule_figures and question.state and question.state.chooses_alpha:
        from edp_catalog.queries.link.alpha import with_best_alpha

        # After a twirl, another alpha may be best.
        twirled = search(replace(question, no_twirl=False), path, progress) if question.no_twirl else None
        ask = partial(search, path=path, progress=progress)
        result: Any = with_best_alpha(question, ask, engine.schedule_figures, [twirled.alpha] if twirled else [])
        return result.beside(twirled) if twirled else result
    return engine.answers[question.command](question, path, progress)


def answer(question: Question, path: Path, progress: Progress) -> Any:
    """If a stored row that the answer would show turns out to be wrong, the question is searched afresh."""
    notes = list(question.notes)
    try:
        result = search(question, path, progress)
    except WrongStoredRow as fault:
        notes.append(f"{fault.finding} So this answer uses no stored search. `edp verify --all` lists the damage.")
        result = search(replace(question, fresh=True), path, progress)
    if question.state and question.state.twirled and not question.no_twirl:
        from edp_catalog.queries.untwirled.gain import gain_notes

        notes += gain_notes(question, result)
    return replace(result, notes=(*notes, *result.notes)) if notes else result
