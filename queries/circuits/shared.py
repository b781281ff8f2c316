"""What the answers about circuits and about schedules on a link share.

Both begin with the search of circuits that a question describes. Both end by going from the winner at each fidelity of
a range to the one circuit or schedule that is recommended for all of it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.device.link import Link
from edp_catalog.device.quantities import time_text
from edp_catalog.errors import InputError
from edp_catalog.hardware.task import CLOSE, Found, Task
from edp_catalog.link.task import FIDELITY, Demands
from edp_catalog.link.task import Found as FoundSchedule
from edp_catalog.phrases import FROM_RECORDS
from edp_catalog.queries.circuits.results import CircuitOverall, CircuitPoint, CircuitSegment
from edp_catalog.queries.protocols.optimum import stretches
from edp_catalog.queries.question import Question

#: Follows the limits on the size, in the proof of a question that has constraints.
UNDER_CONSTRAINTS = ", under your constraints"
#: What a search claims if it was exhaustive. An answer that names no circuit cannot call one the best.
BEST_CLAIM, NO_WINNER_CLAIM = "best among", "by a search of"
FRONT_CLAIM = "to be the whole front above the raw pairs, among"


def claim(what: str, extent: str, proved: bool) -> str:
    """The first sentence of a proof. `extent` names the circuits or schedules that were searched."""
    if proved:
        return f"Proved {what} all {extent}."
    return f"Not proved: the best that a seeded heuristic search found among {extent}."


def cutoff_claims(link: Link, demands: Demands, extent: str, proved_without: bool) -> list[str]:
    """The proof of an answer whose cut-offs were chosen."""
    tuned = (
        f"Not proved: the best that was found among {extent}, with the cut-off of each wait tuned numerically, down to "
        f"{time_text(link.shortest_cutoff)}."
    )
    lines = [tuned, *(["It is proved that none of them does better without cut-offs."] if proved_without else [])]
    if demands.aim == FIDELITY and not demands.min_rate:
        lines.append(
            "Shorter cut-offs usually raise the fidelity, at any cost in rate. Give --min-rate to limit that cost."
        )
    return lines


def _most_robust(values: dict[str, list[float]], optima: Sequence[float | None]) -> tuple[str, float]:
    """The first name whose worst ratio to the optimum is highest, and then whose sum is; with that ratio."""

    def score(name: str) -> tuple[float, float]:
        ratios = [value / optimum for value, optimum in zip(values[name], optima, strict=True) if optimum]
        return round(min(ratios), 12), round(sum(values[name]), 12)

    best = max(values, key=score)
    return best, min(1.0, score(best)[0])


def _winner_fields(point: CircuitPoint, result_type: type) -> dict[str, Any]:
    """The names of what wins at a point, as far as this type of result has fields for them."""
    names = {one.name for one in fields(result_type)} & {"label", "winner", "circuit", "schedule"}
    return {name: getattr(point, name) for name in names}


def summarize_range(
    points: Sequence[CircuitPoint],
    winners: Mapping[str, Found | FoundSchedule],
    value_at: Callable[[str, int], float],
    proof: Sequence[str],
    *,
    from_records: bool = False,
    noun: str,
    overall_type: type[CircuitOverall],
    segment_type: type[CircuitSegment],
) -> dict[str, Any]:
    """The fields `overall`, `points`, `segments` and `proof` of an answer to `best`.

    `winners` holds, by name, everything that wins at some point. Of those, the one with the highest worst-case ratio to
    the optimum is the overall one. `value_at(name, i)` is its objective at point i, or 0 if it misses a constraint.
    """
    optima, proved, caveats = [point.value for point in points], all(point.proved for point in points), []
    overall, overall_values = overall_type(proved=proved), optima
    if winners:
        values = {
            name: [(one.value or 0) if one.winner_name == name else value_at(name, i) for i, one in enumerate(points)]
            for name in sorted(winners, key=lambda name: winners[name].size)
        }
        name, worst_ratio = _most_robust(values, optima)
        point = next(point for point in points if point.winner_name == name)
        protocol, overall_values = Protocol.from_label(str(point.circuit)), list(values[name])
        overall = overall_type(
            **_winner_fields(point, overall_type),
            stabilizer=protocol.stabilizer.generators,
            logical_x=protocol.logical_x,
            logical_z=protocol.logical_z,
            worst_ratio=worst_ratio,
            two_qudit_gates=winners[name].two_qudit_gates,
            raw_pairs=winners[name].n,
            width=winners[name].width,
            proved=proved and worst_ratio == 1,
        )
        if worst_ratio < 1:
            caveats.append(
                "That holds point by point. For the whole range, only the winners at some point were compared."
            )
    if from_records:
        caveats.append(FROM_RECORDS)
    if any(point.winner_name and (point.output_error or 0) < 100 * CLOSE for point in points):
        caveats.append(f"Errors within {CLOSE:g} tie, so a larger {noun} may have a lower one.")
    return {
        "overall": overall,
        "points": [replace(point, overall_value=value) for point, value in zip(points, overall_values, strict=True)],
        "segments": [
            segment_type(from_=first.fidelity, to=last.fidelity, **_winner_fields(first, segment_type))
            for first, last in stretches(points, lambda point: (point.winner_name, point.winner))
        ],
        "proof": [*proof, *caveats],
    }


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


def check_pairs(question: Question, k: int, max_pairs: int) -> None:
    """Refuse an exact number of pairs that a search with these outputs and this limit cannot reach."""
    n = question.n
    if n is not None and min(max_pairs, question.max_pairs or n) < n:
        raise InputError(f"{n} pairs need {n - k} gates or more. Raise --max-gates or --max-pairs.")
