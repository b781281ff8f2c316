"""The report of edp best on given hardware."""

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.circuits.circuit import given_circuit
from edp_catalog.circuits.diagram import draw
from edp_catalog.cli.output import Report
from edp_catalog.cli.words import budget_text, fidelity_text, number, reuse_lines, sampled
from edp_catalog.device.hardware import Hardware
from edp_catalog.phrases import counted
from edp_catalog.queries.circuit_results import CircuitBest, CircuitOverall, CircuitPoint
from edp_catalog.queries.optimum import INFEASIBLE, NOTHING

#: By the winner, and by whether the search was exhaustive.
_VERDICTS = {
    (NOTHING, True): "no circuit beats the raw pairs",
    (NOTHING, False): "no circuit was found that beats the raw pairs",
    (INFEASIBLE, True): "nothing meets the constraints",
    (INFEASIBLE, False): "no circuit was found that meets the constraints",
}


def _card(overall: CircuitOverall, points: list[CircuitPoint], measure: str) -> dict[str, str]:
    gates = counted(overall.two_qudit_gates or 0, "two-qubit gate")
    card = {
        "circuit": str(overall.circuit),
        "size": f"{overall.raw_pairs} raw pairs, {gates} per party, width {overall.width}",
    }
    if len(points) > 1:
        ratio = overall.worst_ratio or 0
        return card | {"worst case": "best at every point" if ratio == 1 else f"{ratio:.4%} of the best"}
    (point,) = points
    error = point.output_error or 0
    card |= {measure: f"{number(1 - error)} (error {number(error, 4)})", "success": number(point.success_probability)}
    return card | ({"error from": budget_text(point.error_budget)} if point.error_budget else {})


def report_circuit(result: CircuitBest, given: str, report: Report) -> None:
    overall, points = result.overall, [point for point in result.points if isinstance(point, CircuitPoint)]
    assert isinstance(overall, CircuitOverall)
    hardware, measure = (
        Hardware.in_row(vars(result)),
        "worst pair" if result.objective == "pair-fidelity" else "fidelity",
    )
    report.title(f"Best circuit for {given}, {hardware}")
    if overall.circuit:
        report.card(_card(overall, points, measure))
        circuit = given_circuit(Protocol.from_label(overall.circuit))
        report.verbatim(draw(circuit, False, report.width, report.unicode))
        rule = "Bob runs this and Alice its conjugate. They accept if all outcomes agree."
        rule += " `edp circuit` writes the program."
        report.text(rule, *reuse_lines(circuit.qubits), style="dim")
    elif len(points) == 1:
        why = (
            "The raw pairs meet the constraints already"
            if result.objective == "success" and points[0].value
            else _VERDICTS[points[0].winner, points[0].proved].capitalize()
        )
        report.text(f"{why}.", style="bold yellow")
    if len(points) > 1:
        rows = (
            [
                fidelity_text(p.fidelity),
                number(p.value),
                number(p.output_error, 4),
                number(p.success_probability),
                number(p.overall_value),
            ]
            for p in sampled(points)
        )
        report.table(["F", "best", "error", "success", "this circuit"], rows)
        parts = (
            [
                fidelity_text(s.from_),
                fidelity_text(s.to),
                getattr(s, "circuit", None) or _VERDICTS[s.winner, points[0].proved],
            ]
            for s in result.segments
        )
        report.table(["from", "to", "winner"], parts, left=["winner"])
