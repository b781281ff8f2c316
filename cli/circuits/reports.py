"""The reports of `best` and `pareto` on given hardware. The report of `best` on a link extends the first."""

from argparse import Namespace
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.circuits.circuit import given_circuit
from edp_catalog.circuits.diagram import draw
from edp_catalog.cli.output import emit
from edp_catalog.cli.protocols.reports import show_front
from edp_catalog.cli.report import Report
from edp_catalog.cli.words import (
    budget_text,
    fidelity_text,
    none_beats_raw_pairs,
    number,
    perfect_memory,
    reuse_lines,
    sampled,
    size_text,
    unmet_constraints,
)
from edp_catalog.device.hardware import Hardware
from edp_catalog.queries.circuits.results import CircuitBest, CircuitFront
from edp_catalog.queries.protocols.optimum import INFEASIBLE, NOTHING
from edp_catalog.queries.question import BEST, PARETO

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

    def heading(self) -> None:
        self.report.title(f"Best circuit for {self.given}, {Hardware.in_row(vars(self.result))}")

    def winner_card(self) -> dict[str, str]:
        """What stands above the size of the winner."""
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

    def draw_winner(self) -> None:
        circuit = given_circuit(Protocol.from_label(str(self.result.overall.circuit)))
        self.report.verbatim(draw(circuit, False, self.report.width, self.report.unicode))
        rule = "Bob runs this and Alice its conjugate. They accept if all outcomes agree."
        self.report.text(f"{rule} `edp circuit` writes the program.", *reuse_lines(circuit.qubits), style="dim")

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
            for point in sampled(self.result.points)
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
        self.heading()
        if overall.circuit:
            ratio = overall.worst_ratio or 0
            worst_case = {"worst case": "best at every point" if ratio == 1 else f"{ratio:.4%} of the best"}
            size = {"size": size_text(overall.raw_pairs, overall.two_qudit_gates, overall.width)}
            card = self.winner_card() | size | (worst_case if is_range else self.figures_card())
            # A circuit's label must stay on one line, so that it can be copied.
            self.report.card(card, wrap="circuit" not in card)
            self.draw_winner()
        elif not is_range:
            self.without_winner()
        if is_range:
            self.range_table()
            self._segments()


def _show_best(result: CircuitBest, given: str, options: Namespace) -> None:
    def show(report: Report) -> None:
        BestCircuitReport(result, given, report).show()

    emit(options, result, result.points, show, advice=[perfect_memory(2)])


def _show_pareto(front: CircuitFront, given: str, options: Namespace) -> None:
    rows = [
        {
            "success": number(corner.success_probability),
            "fidelity": number(1 - corner.output_error),
            "error": number(corner.output_error, 4),
            "pairs": str(corner.raw_pairs),
            "gates": str(corner.two_qudit_gates),
            "width": str(corner.width),
            "circuit": corner.circuit,
        }
        for corner in front.points
    ]
    if_empty = unmet_constraints("circuit better than the raw pairs", proved=False)
    if front.proved:
        if_empty = "Nothing meets the constraints and beats the raw pairs. Loosen one."
    show_front(front, f"{given}, {Hardware.in_row(vars(front))}", options, rows, if_empty)


REPORTS = {BEST: _show_best, PARETO: _show_pareto}
