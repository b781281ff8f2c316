"""edp eval without a twirl: the figures of a circuit or a schedule, and its accept rule."""

from argparse import Namespace
from math import prod
from typing import Any

from edp_catalog.algebra.outcomes import outcomes_text
from edp_catalog.cli.chosen_input import input_text
from edp_catalog.cli.link.words import cost_card, point_text, show_schedule
from edp_catalog.cli.output import emit
from edp_catalog.cli.report import Report
from edp_catalog.cli.untwirled.subject import UntwirledSubject, untwirled_subject
from edp_catalog.cli.untwirled.words import device_card, show_rule
from edp_catalog.cli.words import budget_text, number, size_text
from edp_catalog.display.values import record_of
from edp_catalog.distillation.iteration import choose_iteration
from edp_catalog.untwirled.evaluation import Output, each_pair

#: The keys of the twirled `eval` that have no counterpart here, with perfect memory and on a link.
_OF_YIELDS = (
    "one_round_yield",
    "hashing_yield",
    "yield",
    "qpa_yield",
    "rotated_qpa_yield",
    "rank",
    "class_choice",
    "best_of_size",
)
_OF_RIVALS = ("order_proved", "best_of_size", "cleanest", "as_fast", "as_clean")


def _twirled_keys(options: Namespace, subject: UntwirledSubject, own: Output, raw_fidelity: float) -> dict[str, Any]:
    """The other keys that `eval` has for twirled pairs, so that one script can read both."""
    circuit, link = subject.chosen.circuit, subject.chosen.device.link
    if link:
        is_arranged = options.schedule is None
        return (
            vars(link)
            | {"raw_fidelity": raw_fidelity, "raw_rate": link.pair_rate, "arranged": is_arranged, "orders": ()}
            | dict.fromkeys(_OF_RIVALS)
        )
    assert circuit is not None
    protocol = circuit.protocol
    return {
        "p": 2,
        "stabilizer": protocol.stabilizer.generators,
        "logical_x": protocol.logical_x,
        "logical_z": protocol.logical_z,
        "iteration": choose_iteration(protocol.family, options.iteration),
        "accept": options.accept,
        "rounds": len(own.steps),
        "pair_error": max(own.pair_errors),
        "syndromes": (),
    } | dict.fromkeys(_OF_YIELDS)


def _figures_card(own: Output, raw_fidelity: float, pair_rate: float | None) -> dict[str, str]:
    card = {"fidelity": number(own.output_fidelity), "success": number(own.success_probability)}
    card = {f"{name}, round 1": text for name, text in card.items()} if len(own.steps) > 1 else card
    if own.rate is not None and pair_rate is not None:
        card = {
            "output": point_text(own.output_fidelity, own.rate),
            "not distilling": point_text(raw_fidelity, pair_rate),
        }
    card |= {"worst pair": f"fidelity {number(own.pair_fidelity)}"} if own.k > 1 else {}
    card |= {
        "with a twirl": f"fidelity {number(own.twirled_value)}",
        "size": size_text(own.n, own.two_qudit_gates, own.width),
    }
    if own.mean_raw_pairs is not None:
        return card | cost_card(own.output_error, own.error_budget, own.mean_raw_pairs)
    return card | ({"error from": budget_text(own.error_budget)} if own.error_budget else {})


def evaluate(options: Namespace) -> None:
    subject = untwirled_subject(options)
    chosen, link = subject.chosen, subject.chosen.device.link
    own = chosen.evaluated()
    raw_fidelity = prod(sorted(state.fidelity for state in each_pair(chosen.states, own.n))[-own.k :])
    result = {
        "fidelity": subject.pairs.fidelity,
        "noise": subject.pairs.noise,
        **vars(chosen.device.hardware),
        **record_of(own),
    }
    result |= _twirled_keys(options, subject, own, raw_fidelity) | {"twirled": False, "nodes": chosen.device.nodes}
    row = {key: value for key, value in result.items() if key not in ("steps", "output_matrix", "nodes")}

    def show(report: Report) -> None:
        report.title(f"{subject.name} at {input_text(options, subject.pairs.fidelity)}")
        card = _figures_card(own, raw_fidelity, link.pair_rate if link else None)
        card |= ({} if chosen.schedule else {"circuit": str(own.circuit)}) | device_card(chosen.device.nodes, link)
        report.card(card, wrap="circuit" not in card)
        if chosen.schedule:
            show_schedule(report, chosen.schedule, link, own.comparisons)
        figures = {"share": own.outcome_shares, "fidelity": own.outcome_fidelities}
        show_rule(
            report,
            chosen.protocol,
            own.accept_outcomes,
            {name: list(map(number, own)) for name, own in figures.items()},
        )
        if len(own.steps) > 1:
            rows = (
                [
                    str(one.round),
                    *map(number, (one.success_probability, one.output_fidelity, one.output_error, 1 / one.kept)),
                ]
                for one in own.steps
            )
            report.table(["round", "success", "fidelity", "error", "raw pairs"], rows)

    rows = own.steps if options.rounds and own.steps else [row | {"accept_outcomes": outcomes_text(own.accepted)}]
    emit(
        options,
        result | {"notes": subject.notes},
        rows,
        show,
        assumptions=own.assumptions,
        last_columns=["twirled", "mean_raw_pairs"],
    )
