"""How reports show a schedule and its figures."""

from collections.abc import Sequence

from edp_catalog.cli.report import Report
from edp_catalog.cli.words import budget_text, number
from edp_catalog.device.hardware import Budget, Hardware
from edp_catalog.device.link import Compared, Link
from edp_catalog.link import diagram
from edp_catalog.link.schedule import STORE, Schedule


def rate_text(rate: float) -> str:
    return f"{number(rate, 4).rstrip('.') if rate < 1e4 else f'{rate:,.0f}'} pairs a second"


def point_text(fidelity: float, rate: float) -> str:
    return f"fidelity {number(fidelity)} at {rate_text(rate)}"


def cost_card(error: float, budget: Budget | None, raw_pairs: float) -> dict[str, str]:
    causes = f": {budget_text(budget)}" if budget else ""
    return {
        "error": f"{number(error, 4)}{causes}",
        "raw pairs": f"{number(raw_pairs, 4)} per output pair, with restarts",
    }


def show_schedule(report: Report, schedule: Schedule, link: Link | None, comparisons: Sequence[Compared] = ()) -> None:
    """Print a schedule's text, its drawing and its comparisons."""
    shows_axes = (link is not None and link.has_axes) or any(step.kind == STORE for step in schedule.steps)
    report.verbatim(str(schedule))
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
