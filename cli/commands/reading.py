"""edp sql and edp info."""

from argparse import Namespace
from collections.abc import Iterator
from itertools import islice
from typing import Any

from edp_catalog.cli import access
from edp_catalog.cli.output import emit, with_catalog, write_csv
from edp_catalog.cli.report import Report, report_for
from edp_catalog.cli.streams import note, write
from edp_catalog.device.parameters import GATE_PARAMETERS, heading_text
from edp_catalog.display.values import cell_text, json_text, plain
from edp_catalog.kinds import COLLECTIONS, RECORD_KINDS, STABLE_MACROS, STABLE_VIEWS, UNTWIRLED, Kind
from edp_catalog.phrases import counted, first_few
from edp_catalog.queries import Catalog
from edp_catalog.queries.protocols import needs
from edp_catalog.storage.catalog_file import DEFAULT_BUILD

_TABLE_ROWS = 1000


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
        report_for(form, details=False).table(columns, cells, left=words)
        if next(rows, None) is not None:
            note(f"Only the first {_TABLE_ROWS:,} rows are shown. Use --format csv or json for all.")


def _list_views(options: Namespace) -> None:
    rows = [{"name": name, "description": text} for name, text in (STABLE_VIEWS | STABLE_MACROS).items()]

    def show(report: Report) -> None:
        report.table(["name", "description"], (list(row.values()) for row in rows), left=["name", "description"])

    emit(options, rows, rows, show, advice=['`edp sql "DESCRIBE protocols"` lists the columns of a view.'])


def sql(options: Namespace) -> None:
    if options.query is None:
        return _list_views(options)

    def run(catalog: Catalog) -> None:
        with catalog.stream(options.query) as (columns, rows):
            _print_rows(options.format, columns, rows)

    access.read(options, run, needs.of_every_row)


def _search_card(kind: Kind, search: dict[str, Any]) -> dict[str, str]:
    """One entry of `edp info`: searches of one kind that differ only in their fidelity."""
    # A search that is not on a link has no pair rate.
    parameters = GATE_PARAMETERS if kind is UNTWIRLED and search["pair_rate"] is None else kind.parameters
    described = ", ".join(filter(None, [search.get("state", search["noise"]), heading_text(parameters, search)]))
    limits = []
    for column in (column.removesuffix(" DESC") for column in kind.question_columns):
        name, value = column.replace("_", " "), search[column]
        if isinstance(value, bool):
            limits.append(name if value else f"not {name}")
        elif isinstance(value, str):
            limits += [] if column == "state" else [f"{name} = {value}"]
        else:
            limits.append(f"no fixed {name}" if value is None else f"{name} = {value:g}")
    grid = counted(len(search["fidelities"]), "grid point")
    return {f"{kind.noun} for": described, "with": f"{', '.join(limits)}; {grid}"}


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
        for kind in COLLECTIONS.values():
            for search in getattr(result, kind.info_key):
                report.card(_search_card(kind, search), wrap=True)
        names = result.named_protocols
        extra = {"imported": first_few(names, 12)} if names else {}
        if any(result.records.values()):
            extra["records"] = ", ".join(
                f"{result.records[kind.name]:,} searches of {kind.noun}" for kind in RECORD_KINDS
            )
        report.card(extra, wrap=True)
        partial = f"Part of the default catalog is not stored yet. `{DEFAULT_BUILD}` stores the rest."
        unfinished = (
            partial if one == DEFAULT_BUILD else f"Unfinished: run `{one}` again." for one in result.unfinished
        )
        report.text(*(with_catalog(line, options.db) for line in unfinished), style="yellow")

    emit(options, result, result.families, show, advice=["`edp sql` lists the views."])
