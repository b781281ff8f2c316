"""edp plot and edp reproduce."""

from argparse import Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path

from edp_catalog.adaptive.search_limits import ASYMPTOTIC, check_block
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.api import choose_class
from edp_catalog.cli import access, chart_drawing
from edp_catalog.cli.chosen_input import apply_state, input_text
from edp_catalog.cli.chosen_protocol import code_sources, codes_in, is_file, named, one_entry, written_code
from edp_catalog.cli.output import emit
from edp_catalog.cli.progress_bar import progress_bar
from edp_catalog.cli.report import Report
from edp_catalog.display.charts import Chart
from edp_catalog.distillation.fidelity import parse_range
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.inputs.decoding import about
from edp_catalog.inputs.names import get_protocol
from edp_catalog.inputs.reading import Code, describe
from edp_catalog.queries import curves
from edp_catalog.queries.protocols import needs
from edp_catalog.queries.question import BEST, PLAN, Question
from edp_catalog.storage.catalog_file import catalog_path


def _rows(chart: Chart, key: str) -> list[dict[str, object]]:
    return [{"curve": s.name, "fidelity": x, key: y} for s in chart.series for x, y in zip(s.x, s.y, strict=True)]


def _protocol_of(code: Code, source: str, options: Namespace, notes: list[str]) -> Protocol:
    with about(source):
        code.stated.refuse_any()
    if code.protocol:
        return code.protocol
    choice = choose_class(code.stabilizer, noise=options.noise, iteration=options.iteration)
    notes.append(choice.reason)
    return choice.protocol


def _protocols(options: Namespace, notes: list[str]) -> dict[str, Protocol]:
    files = [name for name in options.protocols if is_file(options, name)]
    sources = code_sources(options, other_files=bool(files))
    protocols = {}
    for name in options.protocols:
        if name in files:
            code = one_entry(name, codes_in(name, options, None), None)
            notes.append(describe(name, [code]))
            protocols[name] = _protocol_of(code, name, options, notes)
        else:
            protocols[name] = named(options, name)
    if sources > 1:
        raise InputError("Give one of --file, --stabilizer, or --hx and --hz. To compare codes, use `edp import`.")
    if sources:
        code, reading = written_code(options, None)
        notes += reading
        protocol = _protocol_of(code, options.file, options, notes)
        protocols[protocol.label] = protocol
    elif options.logical_x is not None or options.logical_z is not None:
        raise InputError("Logicals belong to a code. Give it with --stabilizer or --file.")
    return protocols


def plot(options: Namespace) -> None:
    chart_drawing.check_options(options)
    if options.sweep is not None:
        from edp_catalog.cli.untwirled.sweeps import sweep

        return sweep(options)
    if options.no_twirl or options.min_success is not None:
        raise InputError(
            "This plot shows yields, which are for twirled pairs and have no least success. For fidelities, sweep a "
            "named state, as in --state single-click:dephasing=0.02 --sweep alpha."
        )
    notes = apply_state(options)
    protocols = _protocols(options, notes)
    dimensions = {protocol.p for protocol in protocols.values()} | {options.p} - {None}
    if len(dimensions) > 1:
        raise InputError(
            f"One plot shows one dimension, but p is {' and '.join(map(str, sorted(dimensions)))}. Draw them apart."
        )
    noise = Noise.parse(options.noise, dimensions.pop() if dimensions else 2)
    lo, hi = parse_range(*options.range) if options.range else (round(20 / noise.p + 1) / 20, 0.95)
    if lo == hi:
        raise InputError("The range is a single fidelity. Widen it, or use `edp eval`.")
    x = curves.plot_points(lo, hi, noise.p)
    if options.adaptive:
        check_block(None, noise)
        protocols.setdefault("watanabe", get_protocol("watanabe"))
    series = [
        curves.protocol_curve(name, protocol, options.iteration, noise, x) for name, protocol in protocols.items()
    ]
    proof = []
    if not options.no_optimum:
        sizes = {"n": options.n, "k": options.k, "max_pairs": options.max_pairs, "max_gates": options.max_gates}
        question = Question.of(BEST, lo, hi, p=noise.p, noise=noise, iteration=options.iteration, **sizes)
        best = access.answer(options, question)
        series.append(curves.optimum_curve(best))
        proof, notes = list(best.proof), [*notes, *best.notes]
    if options.plan:
        question = Question.of(PLAN, hi, p=noise.p, noise=noise, max_pairs=options.max_pairs)
        access.provide(options, partial(needs.of_question, question))
        with progress_bar() as progress:
            series.append(curves.plan_curve(question, x, catalog_path(options.db), progress))
    if options.adaptive:
        question = Question.of(PLAN, hi, noise=noise, adaptive=True, fresh=options.fresh)
        with progress_bar() as progress:
            adaptive, from_records = curves.adaptive_curves(question, x, catalog_path(options.db), progress)
        series = [*adaptive, *series]
        proof.append(f"The adaptive curve is the best found. {ASYMPTOTIC}")
        if from_records:
            notes.append("The adaptive curve uses the records that come with edp-catalog. --fresh searches again.")
    chart = curves.yield_chart(series, noise, x, input_text(options, None))
    chart = replace(curves.as_ratio(chart, noise) if options.ratio else chart, log_y=options.log)

    def show(report: Report) -> None:
        if not options.output:
            chart_drawing.show(report, chart)

    rows = _rows(chart, "ratio" if options.ratio else "yield")
    emit(
        options,
        rows,
        rows,
        show,
        notes,
        proof=proof,
        files=chart_drawing.saved_plot(options, chart),
    )


def reproduce(options: Namespace) -> None:
    from edp_catalog.verification import paper

    with progress_bar() as progress:
        progress("searching all [[4,2]] protocols", 0, 1)
        result = paper.reproduce()
    files = []
    for number, figure in enumerate(result.figures if options.figures else (), 1):
        name = str(Path(options.figures, f"figure-{number}.png"))
        files.append(chart_drawing.plot_file(options, figure, name))

    def show(report: Report) -> None:
        report.title("Watanabe, Matsumoto and Uyematsu (arXiv quant-ph/0506054), recomputed")
        agreeing = [claim for claim in result.claims if claim.agrees]
        report.text(f"Of {len(result.claims)} claims of the paper, {len(agreeing)} agree with what we compute.")
        for claim in result.claims:
            if claim.agrees and not report.shows("the claims that agree"):
                continue
            verdict, style = ("agrees ", "green") if claim.agrees else ("DIFFERS", "bold yellow")
            report.text(f"{verdict}  {claim.topic}", style=style)
            report.card({"paper": claim.paper, "found": claim.found}, wrap=True, gap=False)
        report.text(result.assumption, style="dim")
        for figure in result.figures if report.shows("the two figures") else ():
            chart_drawing.show(report, figure)

    emit(options, result, result.claims, show, files=files)
