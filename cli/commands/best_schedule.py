"""The report of edp best on a link."""

from collections.abc import Sequence

from edp_catalog.cli.link_words import cost_card, none_beats_raw_pairs, point_text, rate_text, show_schedule, size_text
from edp_catalog.cli.output import Report, emit
from edp_catalog.cli.words import fidelity_text, number, sampled, unmet_constraints
from edp_catalog.device.hardware import Hardware
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.queries.link_results import LinkBest, LinkOverall, LinkPoint, LinkSegment
from edp_catalog.queries.optimum import INFEASIBLE, NOTHING

_VERDICTS = {NOTHING: "do not distil", INFEASIBLE: "no schedule was found that meets the constraints"}
_PROGRAM = "Bob runs this and Alice its conjugate. `edp circuit --schedule` writes each party's program."


def _one_point(report: Report, result: LinkBest, point: LinkPoint) -> None:
    raw = {"not distilling": point_text(point.raw_fidelity, point.raw_rate)}
    if point.schedule:
        schedule = parse_schedule(point.schedule)
        figures = {
            "output": point_text(point.output_fidelity or 0, point.rate or 0),
            **raw,
            "size": size_text(schedule),
        }
        report.card(
            figures | cost_card(point.output_error or 0, point.error_budget, point.mean_raw_pairs or 0), wrap=True
        )
        show_schedule(report, schedule, result.link, point.comparisons)
        report.text(_PROGRAM, style="dim")
    elif point.winner == NOTHING:
        why = "the raw pairs are good enough" if result.objective == "rate" else none_beats_raw_pairs(point.proved)
        report.text(f"Do not distil: {why}.", style="bold yellow")
        report.card(raw)
    else:
        report.text(unmet_constraints("schedule", point.proved), style="bold yellow")
        closest = point.closest
        report.card(raw | ({"closest": point_text(closest.output_fidelity, closest.rate)} if closest else {}))
        if closest:
            report.verbatim(closest.schedule)


def _range(report: Report, result: LinkBest, points: Sequence[LinkPoint]) -> None:
    overall = result.overall
    assert isinstance(overall, LinkOverall)
    if overall.schedule:
        schedule, ratio = parse_schedule(overall.schedule), overall.worst_ratio or 0
        worst_case = "best at every point" if ratio == 1 else f"{ratio:.4%} of the best"
        report.card({"size": size_text(schedule), "worst case": worst_case})
        show_schedule(report, schedule, result.link)
        report.text(_PROGRAM, style="dim")
    rows = (
        [fidelity_text(p.fidelity), *map(number, (p.raw_fidelity, p.output_fidelity, p.rate, p.overall_value))]
        for p in sampled(points)
    )
    report.table(["F", "not distilling", "best: fidelity", "rate", f"this one's {result.objective}"], rows)
    report.text(f"Not distilling gives {rate_text(result.pair_rate)}.")
    segments = [segment for segment in result.segments if isinstance(segment, LinkSegment)]
    report.card(
        {
            " to ".join(dict.fromkeys(map(fidelity_text, (s.from_, s.to)))): s.schedule or _VERDICTS[s.winner]
            for s in segments
        }
    )


def show(result: LinkBest, given: str, form: str) -> None:
    points = [point for point in result.points if isinstance(point, LinkPoint)]

    def report_all(report: Report) -> None:
        aim = "Fastest" if result.objective == "rate" else "Cleanest"
        report.title(f"{aim} schedule for {given}")
        report.card(
            {"link": str(result.link), "hardware": str(Hardware.in_row(vars(result)))},
            gap=False,
        )
        if len(points) == 1:
            _one_point(report, result, points[0])
        else:
            _range(report, result, points)

    emit(form, result, points, report_all)
