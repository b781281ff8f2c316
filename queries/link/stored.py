"""Get the Pareto front for a task on a link: from a stored search if there is one, and otherwise by searching."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from pathlib import Path

from edp_catalog.device.link import Link
from edp_catalog.kinds import LINK
from edp_catalog.link.task import Demands, Found, LinkTask, Searched, front
from edp_catalog.queries.question import Question
from edp_catalog.queries.stored_results import StoredResults, WrongStoredRow, stored_results
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.storage.sql_text import equal_to, rows_by_name, run

#: The pairs and the gates of the quick searches with which the choice of cut-offs begins.
_SMALL_SIZE = 3
SQL = Path(__file__).with_name("sql")


def _stored(results: StoredResults | None, task: LinkTask) -> Searched | None:
    """The front from a stored search that covers the task, if there is one.

    Stored fronts leave out what a schedule with fewer pairs beats, so they say nothing about an exact number of pairs.
    """
    own = task.circuits
    if results is None or own.min_pairs:
        return None
    connection = results.connection
    values = {**vars(own), "same_device": equal_to(vars(own.hardware) | vars(task.link)), "noise": own.noise.name}
    search = run(connection, SQL / "link_search.sql", **values).fetchone()
    if search is None:
        return None
    rows = [Found(**row) for row in rows_by_name(run(connection, SQL / "link_rows.sql", id=search[0]))]
    return Searched(found=front(filter(task.admits, rows), task.demands), proved=search[1])


def _recompute(task: LinkTask, stored: Searched) -> None:
    from edp_catalog.verification.link import RULES

    if not all(RULES.is_right(task, one) for one in stored.found):
        raise WrongStoredRow("schedule", task.circuits.fidelity)


def _suffices(stored: Searched, task: LinkTask) -> bool:
    """Whether a new search could prove no more than the stored one.

    A single aim or a constraint lets the bounds rule out more, so such a task may be proved where the whole front was
    not.
    """
    return stored.proved or task.demands == Demands() or task.is_past_reach


def _fresh(task: LinkTask, stored: Searched | None, progress: Progress) -> Searched:
    from edp_catalog.link.search.finding import find

    result = find(task, progress=progress)
    return replace(result, found=front([*result.found, *stored.found], task.demands)) if stored else result


def _with_best_cutoffs(question: Question, task: LinkTask, path: Path, progress: Progress) -> Searched:
    from edp_catalog.link.cutoffs import CutoffChoice

    def search(link: Link, demands: Demands, is_small: bool) -> list[Found]:
        own = replace(task, link=link, demands=demands)
        size = max(task.circuits.min_pairs, _SMALL_SIZE)
        if is_small:
            own = own.within(min(size, own.circuits.max_pairs), min(size, own.circuits.max_gates))
        return searched(question, [own], path, progress)[0].found

    (plain,) = searched(question, [replace(task, link=replace(task.link, cutoff=inf))], path, progress)
    if not task.link.decays:
        return plain
    choice = CutoffChoice(
        link=task.link,
        demands=task.beating_raw_pairs.demands,
        search=search,
        figures=lambda schedule: task.figures(str(schedule)),
        progress=progress,
    )
    return replace(plain, found=choice.best(plain.found), has_chosen_cutoffs=True)


def searched(question: Question, tasks: Sequence[LinkTask], path: Path, progress: Progress) -> list[Searched]:
    if any(task.link.chooses_cutoffs for task in tasks):
        return [_with_best_cutoffs(question, task, path, progress) for task in tasks]
    with stored_results(question.fresh, path, LINK) as earlier:
        stored = [_stored(earlier, task) for task in tasks]
    results = []
    for done, (task, result) in enumerate(zip(tasks, stored, strict=True)):
        if result is not None:
            _recompute(task, result)
        if result is None or not _suffices(result, task):
            if done:
                progress("searching each fidelity", done, len(tasks))
            result = _fresh(task, result, progress if len(tasks) == 1 else silent)
        results.append(result)
    return results
