"""Put the results of a search without a twirl into the answers to `best` and `pareto`, with what is proved."""

from contextlib import suppress
from dataclasses import fields, replace
from math import inf
from pathlib import Path
from typing import Any

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.inputs.names import get_protocol
from edp_catalog.link.passes import NeverSucceeds
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.link.task import FIDELITY, FRONT, RATE, Demands
from edp_catalog.phrases import FinePrint
from edp_catalog.queries.circuits.results import CircuitSegment
from edp_catalog.queries.circuits.shared import (
    BEST_CLAIM,
    FRONT_CLAIM,
    NO_WINNER_CLAIM,
    UNDER_CONSTRAINTS,
    claim,
    cutoff_claims,
)
from edp_catalog.queries.link.results import LinkSegment, NamedPoint
from edp_catalog.queries.protocols.optimum import INFEASIBLE, NOTHING, PROTOCOL
from edp_catalog.queries.question import Question
from edp_catalog.queries.untwirled import results
from edp_catalog.queries.untwirled.searches import Searches, as_found, task_of
from edp_catalog.runtime.progress import Progress
from edp_catalog.untwirled.chosen import choose
from edp_catalog.untwirled.circuit import LabCircuit, epl
from edp_catalog.untwirled.evaluation import Output
from edp_catalog.untwirled.search.members import evaluated
from edp_catalog.untwirled.search.results import speed_of
from edp_catalog.untwirled.search.task import LEAST_CHANCE, UntwirledTask

_BY_SORTING = "that take outcomes in the order of falling fidelity"


def _rules_covered(task: UntwirledTask) -> list[str]:
    """Which accept rules the proof covers."""
    rare = FinePrint(f"It leaves out pairs of outcomes with a chance below {LEAST_CHANCE:g}.")
    if task.demands.aim == FIDELITY and not task.demands.min_rate:
        return ["The proof covers every accept rule.", rare]
    where = "give a further point" if task.demands.aim == FRONT else "do better where the constraint binds"
    early = [FinePrint("For an early comparison, it covers every rule.")] if task.link else []
    return [f"The proof covers the accept rules {_BY_SORTING}. Another rule may {where}.", *early, rare]


def _proof(task: UntwirledTask, what: str) -> list[str]:
    part, demands = task.proved_part, task.demands
    constrained = UNDER_CONSTRAINTS if demands.min_fidelity or demands.min_rate else ""
    if task.link and task.link.chooses_cutoffs and task.link.decays:
        lines = cutoff_claims(task.link, demands, task.extent + constrained, task.proved)
    else:
        lines = [claim(what, task.extent + constrained, task.proved)]
    if not part.pair_counts:
        return lines
    if not task.proved:
        without = " without cut-offs" if task.link and task.link.chooses_cutoffs else ""
        lines.append(f"It is proved that none of the {part.extent} does better{without}.")
    lines += _rules_covered(task)
    if task.link:
        lines.append(FinePrint("It also leaves out comparisons that have nothing to compare or can save no time."))
    if task.flips_are_unproved:
        lines.append(
            f"Where pairs and gates add up to more than {task.small_size}, it leaves out flips of a qubit before a "
            "wait or a readout. Those were tried only on the best protocols."
        )
    return lines


def _is_proved(task: UntwirledTask) -> bool:
    return task.proved and not (task.link and task.link.chooses_cutoffs and task.link.decays)


def _filled(result_type: type, values: dict[str, Any]) -> Any:
    """A result from those of the values for which it has a field. Only the results on a link take the link's values."""
    return result_type(**{one.name: values[one.name] for one in fields(result_type) if one.init and one.name in values})


def _values(output: Output) -> dict[str, Any]:
    return vars(output) | {"raw_pairs": output.n, "mean_raw_pairs": output.raw_pairs}


def _of_question(question: Question, task: UntwirledTask, twirled_value: float | None) -> dict[str, Any]:
    return {
        "objective": question.objective,
        "fidelity": task.state.fidelity,
        "noise": task.state.noise,
        "hashing_yield": 0.0,
        "raw_fidelity": task.raw_fidelity,
        "raw_rate": task.raw_speed,
        "proved": _is_proved(task),
        "nodes": task.nodes,
        "twirled_value": twirled_value,
        **vars(question.device.hardware),
        **(vars(task.link) if task.link else {}),
    }


def _winner(found: Output, task: UntwirledTask) -> dict[str, Any]:
    protocol = Protocol.from_label(str(found.label))
    own = (
        parse_schedule(found.schedule)
        if found.schedule
        else replace(LabCircuit.named(str(found.circuit)), accepted=found.accepted)
    )
    return _values(evaluated(own, task, in_full=True)) | {
        "winner": PROTOCOL,
        "value": speed_of(found) if task.demands.aim == RATE else found.output_fidelity,
        "stabilizer": protocol.stabilizer.generators,
        "logical_x": protocol.logical_x,
        "logical_z": protocol.logical_z,
        "worst_ratio": 1.0,
    }


def _without_winner(task: UntwirledTask, searches: Searches) -> dict[str, Any]:
    nobody = {"label": None, "circuit": None, "schedule": None}
    if task.raw_pairs_do:
        return nobody | {
            "winner": NOTHING,
            "value": task.raw_speed if task.demands.aim == RATE else task.raw_fidelity,
            "output_fidelity": task.raw_fidelity,
            "output_error": 1 - task.raw_fidelity,
            "success_probability": 1.0,
            "rate": task.raw_speed,
            "mean_raw_pairs": 1.0,
        }
    closest = None
    if task.link and task.demands.min_fidelity > task.raw_fidelity:
        found = searches.front(replace(task, demands=Demands(aim=FIDELITY, min_rate=task.demands.min_rate)))
        closest = as_found(found[0]) if found else None
    return nobody | {"winner": INFEASIBLE, "value": None, "closest": closest}


def best(question: Question, path: Path, progress: Progress) -> Any:
    task, searches = task_of(question), Searches(question, path, progress)
    twirled_value, hints = searches.twirled(task)
    found = [] if task.demands.aim == RATE and task.raw_pairs_do else searches.front(task, hints)
    values = _winner(found[0], task) if found else _without_winner(task, searches)
    values |= _of_question(question, task, twirled_value)
    values |= {"proof": _proof(task, BEST_CLAIM if found else NO_WINNER_CLAIM)}
    values |= {"overall_value": values["value"], "from_": question.fidelity, "to": question.fidelity}
    types = (results.UntwirledBest, results.UntwirledOverall, results.UntwirledPoint, CircuitSegment)
    link_types = (results.UntwirledLinkBest, results.UntwirledLinkOverall, results.UntwirledLinkPoint, LinkSegment)
    whole, *parts = link_types if task.link else types
    overall, point, segment = (_filled(part, values) for part in parts)
    return _filled(whole, values | {"overall": overall, "points": [point], "segments": [segment]})


def _named_points(question: Question, task: UntwirledTask) -> list[NamedPoint]:
    """The protocols that laboratories run on two pairs."""
    points, device = (
        [],
        replace(
            question.device, values=question.device.values | {"cutoff": task.link.longest_wait if task.link else inf}
        ),
    )
    for name, circuit in (
        {"epl": epl(), "dejmps": LabCircuit(protocol=get_protocol("dejmps"))}.items() if task.k == 1 else ()
    ):
        with suppress(NeverSucceeds):
            found = as_found(choose(circuit, [task.state], device).evaluated(in_full=False))
            points.append(NamedPoint(name=name, within_limits=task.min_pairs <= 2, **vars(found)))
    return points


def pareto(question: Question, path: Path, progress: Progress) -> Any:
    task, searches = task_of(question), Searches(question, path, progress)
    twirled_value, hints = searches.twirled(task)
    found, values = searches.front(task, hints), _of_question(question, task, twirled_value)
    values |= {"proof": _proof(task, FRONT_CLAIM)}
    corner = results.UntwirledLinkCorner if task.link else results.UntwirledCorner
    values |= {"points": [_filled(corner, _values(output) | values) for output in found]}
    values |= {"accept_outcomes": found[0].accept_outcomes, "output_matrix": found[0].output_matrix} if found else {}
    if task.link is None:
        return _filled(results.UntwirledFront, values)
    return _filled(results.UntwirledLinkFront, values | {"named": _named_points(question, task)})
