"""Get the front for a question without a twirl, from the catalog or by searching, and the twirled answer beside it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from pathlib import Path

from edp_catalog.device.link import Link
from edp_catalog.errors import InputError
from edp_catalog.inputs.states.pair_state import bell_diagonal_state
from edp_catalog.kinds import UNTWIRLED
from edp_catalog.link.cutoffs import CutoffChoice
from edp_catalog.link.passes import NeverSucceeds
from edp_catalog.link.schedule import Schedule
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.link.task import FIDELITY, FRONT, RATE, Demands, Found
from edp_catalog.queries import engine
from edp_catalog.queries.circuits.shared import check_pairs
from edp_catalog.queries.question import PARETO, Question
from edp_catalog.queries.stored_results import WrongStoredRow, stored_results
from edp_catalog.queries.untwirled.results import value_in
from edp_catalog.runtime.progress import Progress
from edp_catalog.storage.sql_text import any_row, rows_by_name
from edp_catalog.untwirled.circuit import LabCircuit
from edp_catalog.untwirled.evaluation import Output
from edp_catalog.untwirled.search.finding import find, on_true_state
from edp_catalog.untwirled.search.members import evaluated, protocol_of
from edp_catalog.untwirled.search.results import Row, front_of, search_id, why_not_storable
from edp_catalog.untwirled.search.stabilizers import twirled_front
from edp_catalog.untwirled.search.task import UntwirledTask


def _demands(question: Question, has_link: bool) -> Demands:
    speed, other_speed = ("rate", "success") if has_link else ("success", "rate")
    if question.objective == other_speed or (question.min_success if has_link else question.min_rate) is not None:
        raise InputError(
            "On a link, a schedule is repeated until it succeeds. Use --min-rate and --objective rate."
            if has_link
            else "A rate is that of a link. Give --pair-rate, in raw pairs a second, or a --hardware file."
        )
    if question.objective == "pair-fidelity" and question.k not in (None, 1):
        raise InputError(
            "Without a twirl, the search is for the fidelity of the whole block. Use --objective fidelity."
        )
    if question.objective == speed and question.min_fidelity is None:
        raise InputError(
            f"The raw pairs always have the highest {speed}. Say how good the output must be, with --min-fidelity."
        )
    return Demands(
        aim=FRONT if question.command == PARETO else RATE if question.objective == speed else FIDELITY,
        min_fidelity=question.min_fidelity or 0.0,
        min_rate=question.min_rate or question.min_success or 0.0,
    )


def task_of(question: Question) -> UntwirledTask:
    """The search that a question asks for. Values that do not go together are refused."""
    question.check_twirl_is_optional()
    if question.lo != question.hi:
        raise InputError(
            "Without a twirl, a question is about one state. Give one, or sweep it with `edp plot --sweep`."
        )
    state, device, n = (
        question.state or bell_diagonal_state(question.fidelity, question.noise),
        question.device,
        question.n,
    )
    state.check_whole()
    pairs = question.max_pairs if n is None else n
    task = UntwirledTask.of(
        state, device.nodes, device.link, k=question.k, pairs=pairs, gates=question.max_gates, width=device.width
    )
    check_pairs(question, task.k, task.max_pairs)
    return replace(task, min_pairs=n or 0, demands=_demands(question, device.link is not None))


def twirled_with_perfect_gates(task: UntwirledTask) -> tuple[float | None, list[LabCircuit | Schedule]]:
    """The value and the protocols that the twirled search of every stabilizer gives. It needs no catalog here."""
    members, aims_at_speed = twirled_front(task.proved_part), task.demands.aim == RATE
    values = [one.speed if aims_at_speed else one.fidelity for one in members]
    values += [task.raw_speed if aims_at_speed else task.raw_fidelity] if task.raw_pairs_do else []
    return max(map(float, values), default=None), [protocol_of(one, task) for one in members]


def schedule_figures(task: UntwirledTask, schedule: Schedule) -> tuple[float, float]:
    try:
        output = evaluated(schedule, task)
    except NeverSucceeds:
        return 0.0, 0.0
    return output.output_fidelity, output.rate or 0.0


def as_found(output: Output) -> Found:
    return Found.of(parse_schedule(str(output.schedule)), output.output_fidelity, output.rate or 0.0)


@dataclass(frozen=True)
class Searches:
    question: Question
    path: Path
    progress: Progress

    def twirled(self, task: UntwirledTask) -> tuple[float | None, list[LabCircuit | Schedule]]:
        """The value of the twirled answer, and its protocols."""
        if task.by_stabilizer:
            return twirled_with_perfect_gates(task)
        answer = engine.search(replace(self.question, no_twirl=False), self.path, self.progress)
        winners = [point for point in answer.points if point.circuit]
        return value_in(answer), [
            parse_schedule(one.schedule) if task.link else LabCircuit.named(one.circuit) for one in winners
        ]

    def _stored(self, task: UntwirledTask) -> list[Output] | None:
        """The answer from a stored search with just these limits, recomputed. None if there is no such search."""
        if why_not_storable(task) or task.min_pairs:
            return None
        with stored_results(self.question.fresh, self.path, UNTWIRLED) as results:
            if results is None or not any_row(
                results.connection, f"FROM untwirled_search WHERE id = {search_id(task)}"
            ):
                return None
            query = (
                f"SELECT * EXCLUDE (search_id) FROM untwirled_result WHERE search_id = {search_id(task)} ORDER BY ALL"
            )
            rows = [Row(**row) for row in rows_by_name(results.connection.execute(query))]
        outputs = [row.recomputed(task) for row in front_of(rows, task.beating_raw_pairs)]
        if None in outputs:
            raise WrongStoredRow("protocol", task.state.fidelity)
        return [output for output in outputs if output]

    def _with_fixed_cutoff(self, task: UntwirledTask, hints: Sequence[LabCircuit | Schedule]) -> list[Output]:
        stored = self._stored(task)
        # A heuristic search for one aim may get further than one that traces the whole front.
        suffices = stored is not None and (task.proved or task.demands == Demands())
        fresh = list(on_true_state(hints, task)) if suffices else find(task, hints, progress=self.progress)
        return front_of([*(stored or ()), *fresh], task.beating_raw_pairs)

    def front(self, task: UntwirledTask, hints: Sequence[LabCircuit | Schedule] = ()) -> list[Output]:
        """The protocols that the task asks for. They are never worse than the hints."""
        if task.link is None or not task.link.chooses_cutoffs:
            return self._with_fixed_cutoff(task, hints)
        schedules = [hint for hint in hints if isinstance(hint, Schedule)]
        plain_hints = list(dict.fromkeys(one.with_cutoffs([inf] * len(one.waits_with_pairs_held)) for one in schedules))

        def search(link: Link, demands: Demands, is_small: bool) -> list[Found]:
            own = replace(task, link=link, demands=demands)
            if is_small:
                pairs = max(task.k + 1, task.min_pairs, 3)
                return list(map(as_found, self._with_fixed_cutoff(own.within(pairs, pairs - 1), ())))
            return list(map(as_found, self._with_fixed_cutoff(own, plain_hints)))

        found = search(replace(task.link, cutoff=inf), task.demands, False)
        if task.link.decays:
            choice = CutoffChoice(
                link=task.link,
                demands=task.beating_raw_pairs,
                search=search,
                figures=partial(schedule_figures, task),
                progress=self.progress,
            )
            found = choice.best(found)
        outputs = [evaluated(parse_schedule(one.schedule), task) for one in found]
        return front_of([*outputs, *on_true_state(hints, task)], task.beating_raw_pairs)
