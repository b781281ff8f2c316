"""edp build, import, export and fetch."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

from edp_catalog import loaders
from edp_catalog.cli import access
from edp_catalog.cli.arguments import keywords
from edp_catalog.cli.chosen_input import apply_state, parsed_states
from edp_catalog.cli.output import emit, with_catalog
from edp_catalog.cli.progress_bar import progress_bar
from edp_catalog.cli.report import Report
from edp_catalog.display.values import plain
from edp_catalog.errors import InputError
from edp_catalog.inputs.reading import describe
from edp_catalog.kinds import COLLECTIONS
from edp_catalog.loaders.importing import store_codes
from edp_catalog.phrases import counted, share_text
from edp_catalog.queries.protocols import needs
from edp_catalog.storage.catalog_file import catalog_path

# Headings for a report at 80 columns; None leaves a column to JSON and CSV.
_HEADINGS = {
    "new_fidelities": "new points",
    "class_chosen": "class chosen",
    "stabilizers": None,
    "reading": None,
    "recomputed_rows": "recomputed",
    "proofs": None,
    "searched_again": None,
}


def _run(options: Namespace, job: Callable[..., Sequence[Any]], *arguments: Any) -> Sequence[Any]:
    with progress_bar() as progress:
        return job(*arguments, **keywords(job, options), progress=progress)


def _shown(row: dict[str, Any]) -> dict[str, Any]:
    """A row of the report. A build of searches shows fewer columns than a build of families."""
    if "orbits" not in row or row["coverage"] not in COLLECTIONS:
        return row
    kind = COLLECTIONS[row["coverage"]]
    return {
        kind.size_heading: row["n"],
        "noise": row["noise"],
        kind.noun: row["protocols"],
        "new points": row["new_fidelities"],
    }


def _print(options: Namespace, results: Sequence[Any], closing: str, notes: Sequence[str] = ()) -> None:
    def cell(value: Any) -> str:
        if value is None:
            return "-"
        return (
            ("yes" if value else "no") if isinstance(value, bool) else value if isinstance(value, str) else f"{value:,}"
        )

    def show(report: Report) -> None:
        for _, alike in groupby(map(_shown, plain(results)), key=list):
            rows = list(alike)
            headings = {key: heading for key in rows[0] if (heading := _HEADINGS.get(key, key))}
            words = [heading for key, heading in headings.items() if isinstance(rows[0][key], str | bool)]
            report.table(list(headings.values()), ([cell(row[key]) for key in headings] for row in rows), left=words)
        report.text(closing)

    emit(options, results, results, show, notes)


def build(options: Namespace) -> None:
    noise, grid = options.noise, options.grid
    notes = apply_state(options, "grid")
    if options.no_twirl:
        options.state, options.noise, options.grid = next(iter(parsed_states(options)), None), noise, grid
    else:
        options.state = None
    results = _run(options, loaders.build, options.n, options.k)
    changed = any(result.new_fidelities for result in results)
    closing = f"{'Stored' if changed else 'All of this was already'} in {catalog_path(options.db)}"
    _print(options, results, closing if options.records is None else f"Wrote the records to {options.records}", notes)


def import_file(options: Namespace) -> None:
    from edp_catalog.cli.chosen_protocol import code_sources, read_files

    if code_sources(options) != 1:
        raise InputError("Give one FILE, or the two matrices of a CSS code with --hx and --hz.")
    source, codes = read_files(options, options.n)
    notes = [describe(source, codes), *apply_state(options, "grid", max(code.stabilizer.p for code in codes))]
    path = options.file or options.hx or options.hz
    results = _run(options, store_codes, codes, path)
    _print(
        options,
        results,
        f"{counted(len(results), 'protocol')} in the views named_protocols and named_performance.",
        notes,
    )


def export(options: Namespace) -> None:
    access.provide(options, needs.of_every_row)
    results = _run(options, loaders.export, options.directory)
    _print(options, results, f"Wrote {sum(result.bytes for result in results) / 1e6:,.1f} MB to {options.directory}")


def fetch(options: Namespace) -> None:
    results = _run(options, loaders.fetch, options.source)
    changed = any(result.new_fidelities for result in results)
    closing = f"{'Checked and merged into' if changed else 'Nothing new for'} {catalog_path(options.db)}"
    recomputed, rows = sum(result.recomputed_rows for result in results), sum(result.rows for result in results)
    if rows:
        closing += f"\nRecomputed {share_text(recomputed, rows, 'performance row')}."
    searched, proofs = sum(result.searched_again for result in results), sum(result.proofs for result in results)
    if proofs:
        closing += f"\nSearched again for {share_text(searched, proofs, 'proved result')}."
    notes = []
    if recomputed < rows:
        notes.append(
            f"{rows - recomputed:,} rows were not recomputed. A question recomputes the rows that it shows. "
            "SQL does not, so run `edp verify --all` before you cite it."
        )
    if searched < proofs:
        notes.append(
            f"For {counted(proofs - searched, 'result')}, the claim to be the best is still the publisher's. "
            "`edp verify --all` searches for every proved result again."
        )
    notes = [with_catalog(text, options.db) for text in notes]
    _print(options, results, closing, notes)
