"""edp plot --sweep: the output fidelity of one round against a parameter of a named state, with and
without the twirl.
"""

from argparse import Namespace
from contextlib import suppress

import numpy as np

from edp_catalog.cli import chart_drawing
from edp_catalog.cli.chosen_protocol import (
    code_sources,
    codes_in,
    is_file,
    named,
    names_untwirled_circuit,
    one_entry,
    written_code,
)
from edp_catalog.cli.output import emit
from edp_catalog.cli.progress_bar import progress_bar
from edp_catalog.cli.report import Report
from edp_catalog.device.description import Device
from edp_catalog.display.charts import Chart, Series
from edp_catalog.distillation.fidelity import parse_fidelity
from edp_catalog.errors import InputError
from edp_catalog.inputs.names import published_name
from edp_catalog.inputs.reading import Code
from edp_catalog.inputs.states.named_states import named_state
from edp_catalog.inputs.states.pair_state import PairState, state_named
from edp_catalog.kinds import refuse_other_keywords
from edp_catalog.link.passes import NeverSucceeds
from edp_catalog.queries.question import BEST, Question
from edp_catalog.queries.untwirled.searches import task_of, twirled_with_perfect_gates
from edp_catalog.untwirled.chosen import circuit_of, named_circuit
from edp_catalog.untwirled.evaluation import run_circuit
from edp_catalog.untwirled.search.finding import find

_POINTS, _USUAL_RANGE, _USUAL_SUCCESS = 25, ("0.02", "0.5"), 0.01
_SWEPT = {
    "alpha": "bright-state population α",
    "white": "weight of white noise",
    "alice": "damping of Alice's qubit",
    "bob": "damping of Bob's qubit",
}
_NOT_FOR_SWEEPS = ("noise", "state_entry", "align", "project", "iteration", "plan", "adaptive", "ratio", "p")


def _states(options: Namespace) -> dict[float, PairState]:
    state = named_state(options.state, swept=options.sweep)
    if state is None or state.chooses_alpha:
        raise InputError(
            "--sweep varies a parameter of a named state. Give one such as --state single-click:dephasing=0.02."
        )
    lo, hi = (parse_fidelity(end, f"value of {options.sweep}") for end in options.range or _USUAL_RANGE)
    if not lo < hi:
        raise InputError(f"The range {lo:g} to {hi:g} is empty. Give the lower value of {options.sweep} first.")
    return {
        value: state_named(state.with_value(options.sweep, value))
        for value in np.linspace(lo, hi, _POINTS).round(10).tolist()
    }


def _codes(options: Namespace) -> dict[str, Code | None]:
    """The protocols to draw, by name. None stands for one that exists only without a twirl."""
    reading, codes = Namespace(**vars(options) | {"no_twirl": True}), dict[str, Code | None]()
    for name in options.protocols:
        if names_untwirled_circuit(options, name):
            codes[name] = None
        elif is_file(options, name):
            codes[name] = one_entry(name, codes_in(name, reading, None), None)
        else:
            codes[name] = Code((protocol := named(options, name)).stabilizer, protocol)
    if code_sources(options, other_files=True):
        codes[options.file or options.stabilizer or "your code"] = written_code(reading, None)[0]
    return codes


def _protocol_curve(name: str, code: Code | None, states: dict[float, PairState], no_twirl: bool) -> Series:
    points = {}
    for value, state in states.items():
        circuit = named_circuit(name) if code is None else circuit_of(code, [state])[0]
        no_twirl = no_twirl or bool(circuit.accepted) or code is None
        with suppress(NeverSucceeds):
            output = run_circuit(circuit, [state], Device().nodes)
            if (fidelity := output.output_fidelity if no_twirl else output.twirled_value) is not None:
                points[value] = fidelity
    how = f", {'not ' if no_twirl else ''}twirled"
    legend = published_name(name, code.protocol if code else None) + how
    return Series(name + how, list(points), list(points.values()), legend=legend)


def _best_curves(options: Namespace, states: dict[float, PairState]) -> tuple[list[Series], list[str]]:
    least = _USUAL_SUCCESS if options.min_success is None else options.min_success
    keywords = {"n": options.n, "k": options.k, "max_pairs": options.max_pairs, "min_success": least, "no_twirl": True}
    keywords["max_gates"] = options.max_gates
    untwirled, twirled = [], []
    with progress_bar() as progress:
        for done, state in enumerate(states.values()):
            progress(f"searching each value of {options.sweep}", done, len(states))
            task = task_of(Question.of(BEST, None, state=state, **keywords))
            if not task.proved:
                raise InputError(f"A sweep searches up to {task.proved_part.max_pairs} pairs. Lower --max-pairs.")
            untwirled.append(max((one.output_fidelity for one in find(task)), default=task.raw_fidelity))
            twirled.append(twirled_with_perfect_gates(task)[0] or 0)
    x = list(states)
    proof = (
        f"The best curves are for perfect gates, among all {task.extent} and a success probability of at least "
        f"{task.demands.min_rate:g}. The accept rules are those of `edp best`."
    )
    return [Series("best, not twirled", x, untwirled, "optimum"), Series("best, twirled", x, twirled, "reference")], [
        proof
    ]


def _titles(options: Namespace) -> tuple[str, str]:
    """The title, and the label of the horizontal axis."""
    kind, _, fixed = options.state.partition(":")
    where = f", with {fixed.replace('=', ' = ').replace(',', ', ')}" if fixed else ""
    return f"One round on {kind} pairs{where}", _SWEPT.get(options.sweep, options.sweep)


def sweep(options: Namespace) -> None:
    given = [name for name in _NOT_FOR_SWEEPS if getattr(options, name) not in (None, False)]
    refuse_other_keywords(given, (), "A sweep shows the fidelity after one round on a named state.", ())
    states = _states(options)
    series = [_protocol_curve(name, code, states, options.no_twirl) for name, code in _codes(options).items()]
    best, proof = ([], []) if options.no_optimum else _best_curves(options, states)
    raw = Series("raw pairs", list(states), [state.fidelity ** (options.k or 1) for state in states.values()], "bound")
    title, x_label = _titles(options)
    chart = Chart(title, x_label, "output fidelity", [*series, *best, raw], log_y=options.log)
    rows = [
        {"curve": one.name, options.sweep: x, "output_fidelity": y}
        for one in chart.series
        for x, y in zip(one.x, one.y, strict=True)
    ]

    def show(report: Report) -> None:
        if not options.output:
            chart_drawing.show(report, chart)

    emit(options, rows, rows, show, proof=proof, files=chart_drawing.saved_plot(options, chart))
