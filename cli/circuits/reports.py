"""The reports of `best` and `pareto` on given hardware. The report of `best` on a link extends the first."""

from argparse import Namespace
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.circuits.circuit import given_circuit
from edp_catalog.circuits.diagram import draw
from edp_catalog.cli.protocols.reports import emit_best, show_front
from edp_catalog.cli.report import Report
from edp_catalog.cli.shown_points import sampled
from edp_catalog.cli.words import (
    budget_text,
    fidelity_text,
    joint_fidelity_text,
    none_beats_raw_pairs,
    number,
    reuse_lines,
    size_text,
    unmet_constraints,
)
from edp_catalog.queries.circuits.results import CircuitBest, CircuitCorner, CircuitFront
from edp_catalog.queries.protocols.optimum import INFEASIBLE, NOTHING
from edp_catalog.queries.question import BEST, PARETO

_MOST_DRAWN_PAIRS = 4
R = TypeVar("R", bound=CircuitBest)


@dataclass(frozen=True)
class BestCircuitReport(Generic[R]):
    """The report of `edp best` on given hardware. A subclass changes what is said of the winner, not the layout."""

    result: R
    #: The input, as the user named it.
    given: str
    report: Report
    noun: ClassVar[str] = "circuit"
    #: What is said first if nothing beats the raw pairs.
    advice: ClassVar[str] = ""

    @property
    def _aims_at_speed(self) -> bool:
        """With such an aim, the raw pairs win wherever they meet the constraints."""
        return self.result.objective in ("success", "rate")

    def title(self) -> str:
        return f"Best circuit for {self.result.subject(self.given)}"

    def device_card(self) -> dict[str, str]:
        """The device, if the title does not describe it."""
        return {}

    def winner_card(self) -> dict[str, str]:
        """What names the winner."""
        return {"circuit": str(self.result.overall.circuit)}

    def figures_card(self) -> dict[str, str]:
        """The figures of the winner, where there is only one input fidelity."""
        (point,) = self.result.points
        measure, error = (
            "worst pair" if self.result.objective == "pair-fidelity" else "fidelity",
            point.output_error or 0,
        )
        card = {
            measure: f"{number(1 - error)} (error {number(error, 4)})",
            "success": number(point.success_probability),
        }
        return card | ({"error from": budget_text(point.error_budget)} if point.error_budget else {})

    def show_winner(self) -> None:
        """Print what follows the winner's figures."""
        is_small = (self.result.overall.n or 0) <= _MOST_DRAWN_PAIRS and len(self.result.points) == 1
        if not (is_small or self.report.shows("a drawing")):
            return
        circuit = given_circuit(Protocol.from_label(str(self.result.overall.circuit)))
        self.report.verbatim(draw(circuit, False, self.report.width, self.report.unicode))
        rule = "Bob runs this and Alice its conjugate. They accept if all outcomes agree."
        self.report.text(rule, *reuse_lines(circuit.qubits), style="dim")

    def without_winner(self) -> None:
        """Say why nothing is recommended for the one input fidelity."""
        (point,) = self.result.points
        if point.winner == INFEASIBLE:
            verdict = unmet_constraints(self.noun, point.proved)
        elif self._aims_at_speed:
            verdict = "Do not distil: the raw pairs are good enough."
        else:
            verdict = f"{self.advice}{none_beats_raw_pairs(self.noun, point.proved)}.".capitalize()
        self.report.text(verdict, style="bold yellow")

    def range_table(self) -> None:
        rows = (
            [
                *(fidelity_text(point.fidelity), number(point.value), number(point.output_error, 4)),
                *(number(point.success_probability), number(point.overall_value)),
            ]
            for point in sampled(self.report, self.result.points)
        )
        self.report.table(["F", "best", "error", "success", "this circuit"], rows)

    def _segments(self) -> None:
        proved = all(point.proved for point in self.result.points)
        none_found = f"no {self.noun} was found that meets the constraints"
        advises_raw_pairs = self._aims_at_speed or (proved and self.advice)
        verdicts = {
            NOTHING: "do not distil" if advises_raw_pairs else none_beats_raw_pairs(self.noun, proved),
            INFEASIBLE: "nothing meets the constraints" if proved else none_found,
        }
        winners = {
            " to ".join(dict.fromkeys(map(fidelity_text, (one.from_, one.to)))): one.winner_name or verdicts[one.winner]
            for one in self.result.segments
        }
        self.report.card({"F": "winner"} | winners)

    def show(self) -> None:
        overall, is_range = self.result.overall, len(self.result.points) > 1
        self.report.title(self.title())
        if overall.circuit:
            ratio = overall.worst_ratio or 0
            worst_case = {"worst case": "best at every point" if ratio == 1 else f"{ratio:.4%} of the best"}
            card = self.winner_card() | worst_case if is_range else self.figures_card() | self.winner_card()
            card |= {"size": size_text(overall.n, overall.two_qudit_gates, overall.width)} | self.device_card()
            # A circuit's label must stay on one line, so that it can be copied.
            self.report.card(card, wrap="circuit" not in card)
            if self.result.objective != "pair-fidelity":
                self.report.text(*filter(None, [joint_fidelity_text(len(overall.logical_x))]), style="yellow")
            self.show_winner()
        else:
            if not is_range:
                self.without_winner()
            self.report.card(self.device_card(), wrap=True)
        if is_range:
            self.range_table()
            has_gaps = any(one.winner_name is None for one in self.result.segments)
            if has_gaps or self.report.shows("the winner at each fidelity"):
                self._segments()


def _show_best(result: CircuitBest, given: str, options: Namespace) -> None:
    advice = result.overall.circuit and "`edp circuit LABEL --to qasm3` writes the program of a circuit."
    emit_best(options, result, given, lambda report: BestCircuitReport(result, given, report).show(), [advice])


def _corner_row(corner: CircuitCorner) -> dict[str, str]:
    return {
        "success": number(corner.success_probability),
        "fidelity": number(1 - corner.output_error),
        "error": number(corner.output_error, 4),
        "pairs": str(corner.n),
        "gates": str(corner.two_qudit_gates),
        "width": str(corner.width),
        "circuit": corner.circuit,
    }


def _show_pareto(front: CircuitFront, given: str, options: Namespace) -> None:
    if_empty = unmet_constraints("circuit better than the raw pairs", proved=False)
    if front.proved:
        if_empty = "Nothing meets the constraints and beats the raw pairs. Loosen one."
    show_front(front, given, options, _corner_row, if_empty)


REPORTS = {BEST: _show_best, PARETO: _show_pareto}
