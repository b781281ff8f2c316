"""edp chain: the best scheme for a repeater chain, or the figures of a given one."""

from argparse import Namespace
from dataclasses import replace
from math import floor, log10
from typing import Any

from edp_catalog.chain.answer import DO_NOT_DISTIL, INFEASIBLE, NO_KEY, ChainAnswer
from edp_catalog.chain.evaluation import SchemeFigures
from edp_catalog.chain.model import BB84, FIDELITY, KEY, RATE, SEQUENTIAL
from edp_catalog.cli import access, chart_drawing
from edp_catalog.cli.arguments import keywords
from edp_catalog.cli.chain.drawing import short_time, show_scheme
from edp_catalog.cli.chosen_input import apply_state, input_text, parsed_states
from edp_catalog.cli.output import emit, with_catalog
from edp_catalog.cli.report import Report
from edp_catalog.cli.saving import saved_json
from edp_catalog.cli.words import budget_text, number
from edp_catalog.device.chain_parameters import FIBRE_PARAMETERS, NODE_PARAMETERS, SEGMENT_PARAMETERS
from edp_catalog.device.hardware import check_qubits
from edp_catalog.device.parameters import Parameter
from edp_catalog.display.values import plain
from edp_catalog.phrases import counted, pairs_text, uses_text
from edp_catalog.queries import Catalog

_AIMS = {KEY: "key rate", RATE: "rate", FIDELITY: "fidelity"}
#: A numerical error above this gets a note.
_NOTABLE_ERROR = 1e-5
#: A Bell-diagonal pair is entangled above 1/2. This allows for the digits that a report prints.
_ENTANGLED = 0.5000005
_MOST_LISTED_NODES = 16
_NOT_IN_CSV = ("tree", "steps", "hardware", "closest", "swaps_only", "by_segments", "by_distance", "proof", "notes")


def _heading(parameters: tuple[Parameter, ...], result: ChainAnswer) -> str:
    return ", ".join(one.heading(value) for one in parameters if (value := getattr(result, one.name)) is not None)


def _chain_card(result: ChainAnswer) -> dict[str, str]:
    card = {"fibre": _heading(FIBRE_PARAMETERS, result)} if result.distance else {}
    for name, table, parameters in (("segment", "segment", SEGMENT_PARAMETERS), ("node", "node", NODE_PARAMETERS)):
        shared = _heading(parameters, result)
        rest = f"{'the rest ' * bool(shared)}as the hardware file says" if result.hardware.get(table) else ""
        card[f"each {name}"] = ", ".join(filter(None, [shared, rest]))
    twirl = ", twirled after every step" if result.twirl else ""
    is_usual = result.generation == SEQUENTIAL and not result.twirl
    return card | ({} if is_usual else {"run with": f"{result.generation} generation{twirl}"})


def _figure(value: float, figures: SchemeFigures) -> str:
    """A figure with at most one digit more than its numerical error leaves."""
    return number(value, max(2, min(6, 1 - floor(log10(figures.numerical_error)))))


def _pairs_text(figures: SchemeFigures) -> str:
    return f"fidelity {_figure(figures.output_fidelity, figures)} at {_figure(figures.rate, figures)} pairs a second"


def _key_text(figures: SchemeFigures) -> str:
    return f"{_figure(figures.key_rate, figures)} bits a second" if figures.key_rate else "no key"


def _figures_card(report: Report, result: ChainAnswer, own: SchemeFigures) -> dict[str, str]:
    protocol, wait = "BB84" if result.key == BB84 else "the six-state protocol", own.waiting_time
    card = {
        "key rate": f"{_key_text(own)} by {protocol}"
        + (f", {number(own.key_fraction, 4)} a pair" if own.key_rate else ""),
        "output": _pairs_text(own),
    }
    if (swaps := result.swaps_only) and swaps.scheme != own.scheme:
        where = f" on {counted(swaps.segments, 'segment')}" if swaps.segments != own.segments else ""
        card["swaps only"] = f"{_key_text(swaps)}{where}; {_pairs_text(swaps)}"
        if not swaps.meets_constraints:
            # Its key rate would say nothing about swapping, since it has given up all else to come close.
            card["swaps only"] = f"misses the constraints, and comes closest{where} with {_pairs_text(swaps)}"
    if result.repeaterless_bound is not None:
        card["no repeater"] = (
            f"at most {number(result.repeaterless_bound, 4)} bits a second, with {uses_text(result.source_rate or 0)}"
        )
    times = map(short_time, (wait.mean, wait.standard_deviation, wait.median, wait.percentile_99))
    ends = " and ".join(dict.fromkeys(map(str, (own.qubits[0], own.qubits[-1]))))
    card["qubits"] = f"{' '.join(map(str, own.qubits))}, node by node"
    if own.segments > _MOST_LISTED_NODES:
        card["qubits"] = f"up to {own.width} at a repeater, and {ends} at the ends"
    if report.shows("waiting times") | report.shows("the causes of the error"):
        card |= {
            "waiting time": "mean {}, standard deviation {}, median {}, 99% within {}".format(*times),
            "error from": budget_text(own.error_budget),
            "numerical error": f"estimated at {own.numerical_error:.1e}",
        }
    return card | _chain_card(result)


def _verdict(result: ChainAnswer) -> list[str]:
    if result.verdict == NO_KEY:
        return [
            "No key: no scheme that was tried gives one. The best fidelity that was reached is "
            f"{number(result.output_fidelity)}{', which is not entangled' * (result.output_fidelity < _ENTANGLED)}."
        ]
    if result.verdict == INFEASIBLE:
        return ["No scheme was found that meets the constraints. Loosen one. This scheme comes closest."]
    verdicts = []
    if result.verdict == DO_NOT_DISTIL and result.max_pairs > 1:
        verdicts.append("Do not distil: no scheme that was tried beats swapping alone.")
    if result.objective == KEY and result.segments > 1 and result.key_rate < (result.repeaterless_bound or 0):
        verdicts.append("This chain does not pass the bound on the key rate with no repeater.")
    return verdicts


def _show_points(report: Report, result: ChainAnswer) -> None:
    for first, points in (("segments", result.by_segments), ("distance", result.by_distance)):
        rows = [
            [
                f"{one.distance:g}",
                str(one.segments),
                *(
                    number(value, 4) if one.meets_constraints else "-"
                    for value in (one.key_rate, one.rate, one.output_fidelity)
                ),
                number(one.swaps_only_key_rate, 4),
            ]
            for one in points
        ]
        if rows and report.shows(f"the key rate by {first}"):
            skip = int(first == "segments")
            report.table(
                ["km", "segments", "key rate", "rate", "fidelity", "swaps only: key rate"][skip:],
                (row[skip:] for row in rows),
            )


def _pairs_name(options: Namespace, result: ChainAnswer) -> str | None:
    """The raw pairs in words. None if they differ from segment to segment."""
    if result.fidelity is None or result.noise is None:
        return None
    return input_text(options, result.fidelity) if options.state else pairs_text(result.fidelity, result.noise)


def _title(options: Namespace, result: ChainAnswer) -> str:
    what = "Scheme" if options.scheme is not None else f"Scheme with the highest {_AIMS[result.objective]}"
    pairs = _pairs_name(options, result) or "the raw pairs of each segment"
    return f"{what} for {counted(result.segments, 'segment')} and {pairs}"


def _csv_rows(result: ChainAnswer) -> list[Any]:
    row = {key: value for key, value in plain(result).items() if key not in _NOT_IN_CSV}
    swaps = {
        f"swaps_only_{name}": getattr(result.swaps_only, name, None)
        for name in ("scheme", "key_rate", "rate", "output_fidelity")
    }
    return list(result.by_distance) or [row | swaps]


def ask(options: Namespace) -> None:
    check_qubits(2 if options.p is None else options.p)
    chart_drawing.check_options(options)
    given: dict[str, Any] = keywords(Catalog.chain, options) | {"plot": options.plot or options.output is not None}
    # Without a state, the fidelity may also come from a hardware file or a saved scheme.
    notes = apply_state(options, None if options.state is None or options.fidelity is None else "fidelity")
    given["state"] = next(iter(parsed_states(options)), None)
    result = access.waiting(options, lambda catalog: catalog.chain(options.fidelity, **given))
    own = result.closest or result
    if own.numerical_error > _NOTABLE_ERROR:
        notes.append(
            f"The figures are only right to about {own.numerical_error:.1e}. They are exact if all segments have one "
            "attempt time, of which the latencies and the cut-offs are whole numbers."
        )
    result = replace(result, notes=[with_catalog(text, options.db) for text in (*notes, *result.notes)])
    chart = result.chart(_pairs_name(options, result)) if result.by_distance else None

    def show(report: Report) -> None:
        report.title(_title(options, result))
        report.text(*(_verdict(result) if options.scheme is None else ()), style="bold")
        report.card(_figures_card(report, result, own), wrap=True)
        show_scheme(report, own)
        _show_points(report, result)
        if chart and options.plot:
            chart_drawing.show(report, chart)

    files = [
        *saved_json(options, result, indent=1),
        *(chart_drawing.saved_plot(options, chart) if chart else ()),
    ]
    emit(options, result, _csv_rows(result), show, files=files)
