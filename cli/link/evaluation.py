"""edp eval on a link: a schedule's figures, and how far it is from the best."""

from argparse import Namespace
from math import prod
from typing import TYPE_CHECKING, Any

from edp_catalog.cli.chosen_input import input_text
from edp_catalog.cli.link.chosen_schedule import LinkSubject, link_subject
from edp_catalog.cli.link.words import cost_card, device_card, point_text, show_schedule
from edp_catalog.cli.output import emit
from edp_catalog.cli.progress_bar import progress_bar
from edp_catalog.cli.report import Report
from edp_catalog.cli.words import number, size_text
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.link.chosen import link_of
from edp_catalog.link.delivery import Delivery
from edp_catalog.queries.circuits.shared import BEST_CLAIM, claim

if TYPE_CHECKING:
    from edp_catalog.link.rivals import Rival

#: A circuit with more gates is compared with the best only on request, since that may take a minute.
_QUICKLY_COMPARED_GATES = 4
_RIVALS = {
    "best_of_size": "the highest fidelity for its size",
    "cleanest": "the highest fidelity within the limits below",
    "as_fast": "the highest fidelity at this rate or above",
    "as_clean": "the highest rate at this fidelity or above",
}


def _rivals(options: Namespace, subject: LinkSubject, own: Delivery) -> tuple[dict[str, "Rival"], str | None]:
    """The best schedules to compare with. If a comparison was due and is not made, also the reason."""
    if options.compare == "no" or (options.compare is None and subject.chosen.arrangements is None):
        return {}, None
    if options.compare is None and own.two_qudit_gates > _QUICKLY_COMPARED_GATES:
        return {}, "--compare yes searches for better schedules, which may take a minute."
    if not isinstance(subject.fidelity, float) or not isinstance(subject.noise, str):
        return {}, "It is not compared. Schedules are searched for raw pairs that are all alike."
    from edp_catalog.link.rivals import rivals

    try:
        with progress_bar() as progress:
            return rivals(own, subject.fidelity, Noise.parse(subject.noise), subject.chosen.device, progress), None
    except InputError as error:
        return {}, f"It is not compared. {str(error).partition('. ')[0].rstrip('.')}."


def _show_rivals(report: Report, own: Delivery, rivals: dict[str, "Rival"]) -> None:
    def figures(rival: "Rival") -> str:
        if rival.schedule == own.schedule:
            return "this one"
        ratios = [f"{rival.rate / own.rate:.3g} times the rate"]
        if own.output_error:
            ratios.insert(0, f"{(1 - rival.output_fidelity) / own.output_error:.3g} times the error")
        what = "" if rival.schedule else "not distilling, with "
        return f"{what}{point_text(rival.output_fidelity, rival.rate)}, which is {' and '.join(ratios)}"

    report.title("The best on this link")
    by_schedule: dict[str | None, list[str]] = {}
    for name, rival in rivals.items():
        by_schedule.setdefault(rival.schedule, []).append(name)
    for schedule, (first, *others) in by_schedule.items():
        also = "".join(f" It also has {_RIVALS[name]}." for name in others)
        report.text(f"{_RIVALS[first].capitalize()}: {figures(rivals[first])}.{also}")
        if schedule not in (None, own.schedule):
            report.card({"": str(schedule)}, gap=False)
    proved = all(rival.proved for rival in rivals.values())
    report.text(claim(BEST_CLAIM, rivals["cleanest"].extent, proved), style="green" if proved else "yellow")


def evaluate(options: Namespace) -> None:
    link, subject = link_of(options.device), link_subject(options, evaluated=True)
    assert subject.fidelity is not None
    chosen, arranged = subject.chosen, subject.chosen.arrangements
    with progress_bar() as progress:
        own = chosen.delivery(subject.fidelity, subject.noise, progress)
    pairs = chosen.pairs(subject.fidelity, subject.noise)
    raw_fidelity = prod(sorted(pair[0] for pair in pairs)[-own.k :])
    orders = [arranged.task.recomputed(one) for one in arranged.front] if arranged else []
    rivals, why_not_compared = _rivals(options, subject, own)
    circuit = arranged.circuit if arranged else chosen.schedule.circuit
    row: dict[str, Any] = {"fidelity": subject.fidelity, "noise": subject.noise, **vars(chosen.hardware), **vars(link)}
    row |= {"label": circuit and circuit.label, "circuit": circuit and circuit.circuit}
    row |= vars(own) | {"raw_fidelity": raw_fidelity, "raw_rate": link.pair_rate}
    row |= {"arranged": arranged is not None, "order_proved": arranged.proved if arranged else None}
    details = {
        "orders": orders,
        **dict.fromkeys(_RIVALS),
        **rivals,
        "twirled": True,
        "notes": [*subject.notes, *subject.how, *filter(None, [why_not_compared])],
    }

    def show(report: Report) -> None:
        report.title(f"{subject.name} at {input_text(options, subject.fidelity)}")
        figures = {"output": point_text(own.output_fidelity, own.rate)}
        if own.k > 1:
            figures["worst pair"] = f"fidelity {number(own.pair_fidelity)}"
        figures |= {"not distilling": point_text(raw_fidelity, link.pair_rate)}
        if best := rivals.get("best_of_size"):
            is_own = best.schedule == own.schedule
            found = "this one" if is_own else point_text(best.output_fidelity, best.rate)
            figures["best of its size"] = found + ("" if best.proved else " (not proved)")
        figures |= cost_card(own.output_error, own.error_budget, own.mean_raw_pairs)
        figures |= {"size": size_text(own.n, own.two_qudit_gates, own.width)}
        report.card(figures | device_card(chosen.hardware, link), wrap=True)
        if own.output_fidelity < raw_fidelity:
            report.text("On this link it is worse than not distilling.", style="bold yellow")
        show_schedule(report, chosen.schedule, link, own.comparisons)
        if len(orders) > 1 and report.shows("its fastest order"):
            report.card(
                {"its fastest order": point_text(orders[-1].output_fidelity, orders[-1].rate), "": orders[-1].schedule}
            )
        if rivals and report.shows("the best schedules for this link"):
            _show_rivals(report, own, rivals)

    row |= {"mean_raw_pairs": own.mean_raw_pairs}
    emit(options, row | details, [row], show, assumptions=own.assumptions, last_columns=["mean_raw_pairs"])
