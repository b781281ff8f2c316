"""edp sql and edp info."""

from argparse import Namespace
from collections.abc import Iterator
from itertools import islice
from typing import Any

from edp_catalog.cli import access
from edp_catalog.cli.output import Report, cell_text, emit, json_text, note, plain, with_catalog, write, write_csv
from edp_catalog.device.hardware import Hardware
from edp_catalog.device.link import Link
from edp_catalog.phrases import counted, first_few
from edp_catalog.queries import Catalog, needs
from edp_catalog.storage.catalog_file import DEFAULT_BUILD

_TABLE_ROWS = 1000
_VIEWS = "stabilizers, protocols, performance, distinct_performance, codes, one_round, milestones, named_performance, "
_VIEWS += "circuits, circuit_performance, adaptive_performance, memory_plans, link_performance"
_RECORD_WORDS = {"circuits": "searches of circuits", "adaptive": "strategies", "memory": "plans"}


def _print_rows(form: str, columns: list[str], rows: Iterator[tuple[Any, ...]]) -> None:
    if form == "csv":
        write_csv(columns, rows)
    elif form == "json":
        opening = "[\n"
        for row in rows:
            write(opening + json_text(dict(zip(columns, row, strict=True))))
            opening = ",\n"
        write("[]\n" if opening == "[\n" else "\n]\n")
    else:
        shown = plain(list(islice(rows, _TABLE_ROWS)))
        words = [name for i, name in enumerate(columns) if any(isinstance(row[i], str | list | dict) for row in shown)]
        cells = ([f"{value:.10g}" if isinstance(value, float) else cell_text(value) for value in row] for row in shown)
        Report().table(columns, cells, left=words)
        if next(rows, None) is not None:
            note(f"Only the first {_TABLE_ROWS:,} rows are shown. Use --format csv or json for all.")


def sql(options: Namespace) -> None:
    def run(catalog: Catalog) -> None:
        with catalog.stream(options.query) as (columns, rows):
            _print_rows(options.format, columns, rows)

    access.read(options, run, needs.of_every_row)


def _link_card(search: dict[str, Any]) -> dict[str, str]:
    link, hardware = (
        Link.in_row(search),
        Hardware.in_row(search),
    )
    limits = f"k = {search['k']}, {search['max_pairs']} pairs, {search['max_gates']} gates, width {search['max_width']}"
    grid = counted(len(search["fidelities"]), "grid point")
    return {
        "schedules for": f"{search['noise']}, {hardware}, {link}",
        "within": f"{limits}; {'proved' if search['proved'] else 'not proved'}, {grid}",
    }


def info(options: Namespace) -> None:
    result = access.read(options, Catalog.info)

    def show(report: Report) -> None:
        report.card({"catalog": result.path, "size": f"{result.bytes / 1e6:,.1f} MB, format {result.format_version}"})
        rows = (
            [
                *(str(s.p), f"[[{s.n},{s.k}]]", s.coverage, s.noise, s.iteration, f"{s.protocols:,}", f"{s.orbits:,}"),
                str(len(s.fidelities)),
            ]
            for s in result.families
        )
        columns = ["p", "family", "coverage", "noise", "iteration", "protocols", "orbits", "grid"]
        if result.families:
            report.table(columns, rows, left=columns[1:5])
        if result.circuit_searches:
            columns = ["noise", "gate_error", "measurement_error", "k", "max_pairs", "max_gates", "max_width", "proved"]
            searches = (
                [*(cell_text(row[name]) for name in columns), str(len(row["fidelities"]))]
                for row in result.circuit_searches
            )
            report.table(
                ["circuits for", "gate error", "meas. error", "k", "pairs", "gates", "width", "proved", "grid"],
                searches,
                left=["circuits for"],
            )
        if result.adaptive_strategies:
            kinds = (
                [r["noise"], str(r["block"] or "regrouped"), str(len(r["fidelities"]))]
                for r in result.adaptive_strategies
            )
            report.table(["strategies for", "block", "grid"], kinds, left=["strategies for"])
        if result.memory_plans:
            plans = (
                [r["noise"], f"{r['target_error']:g}", str(r["memory"]), str(r["effort"]), str(len(r["fidelities"]))]
                for r in result.memory_plans
            )
            report.table(["plans for", "target", "memory", "effort", "grid"], plans, left=["plans for"])
        for search in result.link_searches:
            report.card(_link_card(search), wrap=True)
        names = result.named_protocols
        extra = {"imported": first_few(names, 12)} if names else {}
        if any(result.records.values()):
            extra["records"] = ", ".join(f"{count:,} {_RECORD_WORDS[name]}" for name, count in result.records.items())
        report.card(extra | {"views": _VIEWS, "macros": "best_protocols(lo, hi), one_round_at(f)"}, wrap=True)
        partial = f"Part of the default catalog is not stored yet. `{DEFAULT_BUILD}` stores the rest."
        unfinished = (
            partial if one == DEFAULT_BUILD else f"Unfinished: run `{one}` again." for one in result.unfinished
        )
        report.text(*(with_catalog(line, options.db) for line in unfinished), style="yellow")

    emit(options.format, result, result.families, show)
