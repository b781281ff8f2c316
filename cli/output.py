"""The one place that prints a result: as a report, as JSON or as CSV. Text from users is never a formula."""

import csv
import os
import re
import shlex
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from edp_catalog.cli.report import Report, report_for
from edp_catalog.cli.streams import discard, note, write
from edp_catalog.device.parameters import PARAMETERS
from edp_catalog.display.values import cell_text, json_text, plain
from edp_catalog.phrases import FinePrint, assumption_text, joined

if TYPE_CHECKING:
    from edp_catalog.cli.saving import OutputFile

#: The formats that hold the data of a result. The others hold its report.
DATA_FORMATS = ("json", "csv")
#: These stand last in a CSV, so that the columns of earlier releases keep their places.
_LATER_COLUMNS = {"alpha", *(name for name, one in PARAMETERS.items() if one.is_later_addition)}


def write_csv(columns: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    def cell(value: Any) -> str:
        text = cell_text(value)
        # A spreadsheet would run these as formulas.
        return f"'{text}" if isinstance(value, str | list) and re.match(r"'*\s*[-=+@]|[\t\r]", text) else text

    # With a carriage return as the line end, csv quotes cells that hold one.
    writer = csv.writer(_UnixLines(), lineterminator="\r\n")
    writer.writerow(map(cell, columns))
    writer.writerows((cell(plain(value)) for value in row) for row in rows)


class _UnixLines:
    def write(self, line: str) -> None:
        write(line.removesuffix("\r\n") + "\n")


def _sentences(result: Any, key: str) -> Sequence[str]:
    return result.get(key, ()) if isinstance(result, Mapping) else getattr(result, key, ())


def _share_a_destination() -> bool:
    """Whether stdout and stderr go to the same terminal, pipe or file."""
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (OSError, ValueError):
        return False


def _print_ending(report: Report, proof: Sequence[str], notes: Sequence[str], closing: Iterable[str | None]) -> None:
    """After the answer: how sure it is, and notes on it. Then what it assumes, and what to ask next."""
    proof = [text for text in proof if not isinstance(text, FinePrint) or report.shows("the fine print of the proof")]
    notes = [text for text in notes if text not in report.sentences]
    if paragraph := " ".join(proof):
        report.text(paragraph, style="yellow" if "not proved" in paragraph.lower() else "green")
    report.text(*notes, style="yellow", gap=not proof)
    details = f"--details adds {joined(report.left_out)}." if report.left_out else None
    report.text(*filter(None, [*closing, details]), style="dim")


def emit(
    options: Namespace,
    result: Any,
    rows: Sequence[Any] | None,
    show: Callable[[Report], None],
    notes: Iterable[str] = (),
    *,
    proof: Iterable[str] = (),
    assumptions: Sequence[str] = (),
    advice: Sequence[str | None] = (),
    program: str | None = None,
    indent: int | None = 2,
    files: Iterable["OutputFile"] = (),
    last_columns: Sequence[str] = (),
) -> None:
    """Print a result. `result` is the JSON, and `rows` the CSV; without `rows`, the CSV is the result as one row.

    Whatever `show` prints is followed by the result's proof, notes and assumptions, with any further ones that are
    given here, and then by the `advice`. A `program` is printed alone, in place of the report. The `files` are written
    first, since whoever reads the report may stop early. `last_columns` were added after the CSV was released.
    """
    form, proof = options.format, [*_sentences(result, "proof"), *proof]
    notes = list(dict.fromkeys([*_sentences(result, "notes"), *notes]))
    is_report = form not in DATA_FORMATS and not program
    try:
        for file in files:
            file.write()
            note(f"Wrote {file.name}")
    finally:
        # The search may have been long, so its result is printed even if a file could not be written.
        if not (is_report and _share_a_destination()):
            # The rows of a CSV have no place for the proof.
            for text in [*notes, *proof] if form == "csv" else notes:
                note(text)
        try:
            if is_report:
                show(report := report_for(form, options.details))
                assumed = assumption_text([*_sentences(result, "assumptions"), *assumptions])
                _print_ending(report, proof, notes, [assumed, *advice])
            elif form == "json":
                write(json_text(result, indent) + "\n")
            elif form != "csv":
                write(f"{program}\n")
            elif records := plain([result] if rows is None else rows):
                columns = sorted(records[0], key=lambda name: (name in last_columns, name in _LATER_COLUMNS))
                write_csv(columns, ([record[name] for name in columns] for record in records))
        except BrokenPipeError:
            # The command still ends with its own exit status.
            discard(1)


def with_catalog(text: str, db: str | None) -> str:
    """Add the user's --db to advice such as `edp build`, which is about the catalog in use."""
    if db is None:
        return text
    return re.sub(
        r"`edp (?:build|info|verify)\b[^`]*(?=`)", lambda command: f"{command[0]} --db {shlex.quote(db)}", text
    )
