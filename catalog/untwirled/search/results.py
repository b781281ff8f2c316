"""The results of a search: their front, and the rows in which a catalog stores those for a named state."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from math import isclose
from typing import Any, TypeVar

from edp_catalog.algebra.outcomes import outcomes_text, parse_outcomes
from edp_catalog.device.link import Link
from edp_catalog.device.parameters import content_id, id_words
from edp_catalog.errors import InputError
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.link.task import Demands
from edp_catalog.untwirled.circuit import LabCircuit
from edp_catalog.untwirled.evaluation import Output
from edp_catalog.untwirled.search.front import Front, Member
from edp_catalog.untwirled.search.members import evaluated
from edp_catalog.untwirled.search.task import TIE, UntwirledTask

#: The columns that have been part of the id from the start. A later parameter counts only where it is not at its
#: default.
_IN_EVERY_ID = ("state", "gate_error", "readout_error_0", "readout_error_1", "k", "max_pairs", "max_gates", "max_width")


def why_not_storable(task: UntwirledTask) -> str | None:
    if task.state.named is None or task.state.rotations:
        return "Without a twirl, a catalog stores answers for named states as they are, such as single-click:alpha=0.3."
    if task.nodes[0] != task.nodes[1]:
        return "Without a twirl, a catalog stores answers for two equal nodes. Give both the same errors and memory."
    return None


def question_columns(task: UntwirledTask) -> dict[str, Any]:
    """The columns of a stored search, apart from its id."""
    node, (false_one, false_zero) = task.nodes[0], task.nodes[0].readout_error
    return {
        "state": str(task.state.named),
        "noise": task.state.noise,
        "fidelity": task.state.fidelity,
        "gate_error": node.gate_error,
        "measurement_error": (false_one + false_zero) / 2,
        "readout_error_0": false_one,
        "readout_error_1": false_zero,
        **(vars(task.link) if task.link else vars(Link(pair_rate=1.0)) | {"pair_rate": None}),
        **{name: getattr(task, name) for name in ("k", "max_pairs", "max_gates", "max_width", "proved")},
    }


def search_id(task: UntwirledTask) -> int:
    columns = question_columns(task)
    return content_id(
        "untwirled", *(columns[name] for name in _IN_EVERY_ID), *(id_words(task.link) if task.link else ())
    )


@dataclass(frozen=True, kw_only=True)
class Row:
    """One protocol of a stored front."""

    circuit: str
    schedule: str | None
    accept_outcomes: str
    n: int
    two_qudit_gates: int
    width: int
    output_fidelity: float
    success_probability: float
    rate: float | None

    @classmethod
    def of(cls, output: Output) -> "Row":
        values: dict[str, Any] = {one.name: getattr(output, one.name) for one in fields(cls)}
        values["accept_outcomes"] = outcomes_text(output.accepted)
        return cls(**values)

    @property
    def protocol(self) -> str:
        """Names the protocol in messages."""
        return self.schedule or f"{self.circuit} with the outcomes {self.accept_outcomes}"

    def recomputed(self, task: UntwirledTask) -> Output | None:
        """Its figures by the plain evaluators. None if the row does not have those, or is outside the task's limits."""
        if not (self.n <= task.max_pairs and self.two_qudit_gates <= task.max_gates and self.width <= task.max_width):
            return None
        try:
            protocol = (
                parse_schedule(self.schedule or "")
                if task.link
                else replace(LabCircuit.named(self.circuit), accepted=parse_outcomes(self.accept_outcomes))
            )
            output = evaluated(protocol, task)
        except InputError:
            return None
        pairs = zip(vars(self).values(), vars(Row.of(output)).values(), strict=True)
        same = (isclose(own, due, rel_tol=TIE) if isinstance(own, float) and due else own == due for own, due in pairs)
        return output if all(same) and output.k == task.k else None


R = TypeVar("R", Output, Row)


def speed_of(result: Output | Row) -> float:
    return result.success_probability if result.rate is None else result.rate


def front_of(results: Sequence[R], demands: Demands) -> list[R]:
    """The Pareto front of these results, from the highest fidelity on. Of tied ones, the smallest is kept."""
    front, by_figures = Front(demands), dict[Member, R]()
    for result in sorted(results, key=lambda one: (one.n, one.two_qudit_gates, one.width)):
        member = Member(steps=(), accepted=(), fidelity=result.output_fidelity, speed=speed_of(result))
        by_figures.setdefault(member, result)
        front.add(member)
    return [by_figures[member] for member in front.members]
