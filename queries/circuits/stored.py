"""Get the Pareto front for a task on given hardware: from a stored search if there is one, and
otherwise by searching.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from edp_catalog.hardware.outputs_alone import with_outputs_alone
from edp_catalog.hardware.task import Found, Task, front
from edp_catalog.kinds import CIRCUITS
from edp_catalog.queries.question import Question
from edp_catalog.queries.stored_results import StoredResults, WrongStoredRow, stored_results
from edp_catalog.runtime.progress import Progress
from edp_catalog.storage.sql_text import equal_to, rows_by_name, run

SQL = Path(__file__).with_name("sql")


@dataclass(frozen=True)
class Corners:
    found: list[Found]
    from_records: bool


@dataclass(frozen=True)
class _Stored:
    """The stored circuits that bear on one task: the catalog's own, and the records."""

    own: list[Found] = field(default_factory=list)
    records: list[Found] = field(default_factory=list)
    #: Whether a stored search answers the task, and whether that is a record.
    suffices: bool = False
    is_record: bool = False
    #: For each circuit, the id of the search that it is from.
    search_of: dict[Found, int] = field(default_factory=dict)


def _stored(results: StoredResults | None, task: Task) -> _Stored:
    if results is None or task.by_pair:
        return _Stored()
    values = {
        **vars(task),
        "same_device": equal_to(vars(task.hardware)),
        "noise": task.noise.name,
        "proved": task.proved,
    }
    search = run(results.connection, SQL / "circuit_search.sql", **values).fetchone()
    # The front of a heuristic search says nothing about an exact number of pairs. And a search with a least success
    # probability can find circuits that lie between that front's corners.
    is_constrained = bool(task.min_pairs or task.min_success)
    key = search[0] if search and (task.proved or not is_constrained) else None
    stored = _Stored(suffices=key is not None, is_record=key in results.record_ids)
    if task.proved and key is None:
        return stored
    # A heuristic search can miss what a search with other limits found, so it takes the circuits of all stored
    # searches.
    for row in rows_by_name(
        run(results.connection, SQL / "circuit_rows.sql", **values, id=key if task.proved else None)
    ):
        search_id = row.pop("search_id")
        (stored.records if search_id in results.record_ids else stored.own).append(found := Found(**row))
        stored.search_of[found] = search_id
    return stored


def _recompute(task: Task, circuits: list[Found]) -> None:
    from edp_catalog.verification.circuits import RULES

    if not all(RULES.is_right(task, one) for one in circuits):
        raise WrongStoredRow("circuit", task.fidelity)


def fronts(question: Question, tasks: Sequence[Task], path: Path, progress: Progress) -> list[Corners]:
    with stored_results(question.fresh, path, CIRCUITS) as results:
        every_stored = [_stored(results, task) for task in tasks]
        trusted = results.trusted(key for one in every_stored for key in one.search_of.values()) if results else set()
    answers = []
    for done, (task, stored) in enumerate(zip(tasks, every_stored, strict=True)):
        own = [*stored.own, *with_outputs_alone(task)]
        if not stored.suffices:
            from edp_catalog.hardware.search import find

            if done:
                progress("searching each fidelity", done, len(tasks))
            own += find(task, progress=progress)
        corners = front([*own, *stored.records])
        used = corners[:1] if task.best_only else corners
        if unchecked := [one for one in used if one in stored.search_of and stored.search_of[one] not in trusted]:
            _recompute(task, unchecked)
        answers.append(Corners(corners, from_records=stored.is_record or any(one not in own for one in used)))
    return answers
