"""How reports show a schedule and its figures."""

from collections.abc import Sequence

from edp_catalog.cli.report import Report
from edp_catalog.cli.words import budget_text, number
from edp_catalog.device.hardware import Budget, Hardware
from edp_catalog.device.link import Compared, Link
from edp_catalog.link import diagram
from edp_catalog.link.schedule import STORE, Schedule
from edp_catalog.link.schedule_files import REPORT_HEADING


def rate_text(rate: float) -> str:
    return f"{number(rate, 4) if rate < 1e4 else f'{rate:,.0f}'} pairs a second"


def point_text(fidelity: float, rate: float) -> str:
    return f"fidelity {number(fidelity)} at {rate_text(rate)}"


def cost_card(error: float, budget: Budget | None, mean_raw_pairs: float) -> dict[str, str]:
    causes = {"error from": budget_text(budget)} if budget else {"error": number(error, 4)}
    return causes | {"raw pairs": f"{number(mean_raw_pairs, 4)} per output pair, with restarts"}


def show_schedule(report: Report, schedule: Schedule, link: Link | None, comparisons: Sequence[Compared] = ()) -> None:
    """Print a schedule's text, and with --details also its drawing and its comparisons."""
    report.verbatim(f"{REPORT_HEADING}\n{schedule}")
    if not report.shows("a drawing"):
        return
    shows_axes = (link is not None and link.has_axes) or any(step.kind == STORE for step in schedule.steps)
    report.verbatim(diagram.draw(schedule, shows_axes, report.width, report.unicode))
    report.text(diagram.legend(shows_axes), style="dim")
    rows = [
        [
            str(one.step),
            ", ".join(map(str, one.pairs)) or "-",
            number(one.success_probability, 4),
            str(one.goes_back_to),
        ]
        for one in comparisons
    ]
    if rows:
        report.table(["at step", "compare pairs", "success", "else back to step"], rows)


def device_card(hardware: Hardware, link: Link) -> dict[str, str]:
    return {"link": str(link), "hardware": str(hardware)}
