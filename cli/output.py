"""The one place that renders results: as a report, JSON or CSV. Text from users is never markup or a formula."""

import csv
import os
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from edp_catalog.cli.streams import can_draw, discard, note, pipe_errors, write
from edp_catalog.device.parameters import PARAMETERS
from edp_catalog.display.values import cell_text, json_text, plain, printable

if TYPE_CHECKING:
    from edp_catalog.cli.saving import OutputFile

WIDTH = 80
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


class Report:
    """Prints a report. On a terminal it is styled. In a pipe it has no colour or rules, and no cell is ever folded."""

    def __init__(self) -> None:
        from rich.console import Console

        self.terminal, self.unicode = sys.stdout.isatty(), can_draw(sys.stdout)
        self.coloured = self.terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
        self._console = Console(markup=False, highlight=False, emoji=False, force_terminal=self.terminal)
        self._columns = self._console.width
        self.width = min(self._console.width, 100) if self.terminal else WIDTH
        self._started = False
        #: The lines that `text` has printed, so that no note is printed twice.
        self.sentences: set[str] = set()

    def _print(self, renderable: Any, width: int) -> None:
        # Rich answers a closed pipe by exiting with status 1, so it only renders.
        self._console.width = width
        with pipe_errors(), self._console.capture() as captured:
            self._console.print(renderable)
        self.verbatim("\n".join(line.rstrip() for line in captured.get().splitlines()))

    def verbatim(self, text: str) -> None:
        with pipe_errors():
            print(f"\n{text}" if self._started else text)
        self._started = True

    def text(self, *lines: str, style: str = "") -> None:
        from rich.text import Text

        self.sentences.update(lines)
        if lines:
            self._print(Text(printable("\n".join(lines)), style=style), self.width)

    def title(self, text: str) -> None:
        self.text(text, style="bold")

    def card(self, entries: Mapping[str, str], wrap: bool = False, gap: bool = True) -> None:
        """Print names and their values in two columns."""
        from rich.table import Table

        table = Table.grid(padding=(0, 2))
        table.add_column(style="cyan", no_wrap=True)
        table.add_column(overflow="fold")
        for name, value in entries.items():
            table.add_row(f"  {printable(name)}", printable(value))
        self._started = self._started and gap
        self._print(table, self.width if self.terminal or wrap else 100_000)

    def table(self, columns: Sequence[str], rows: Iterable[Sequence[str]], left: Iterable[str] = ()) -> None:
        """Print a table. Its columns are aligned to the right, apart from those named in `left`.

        A table that is too wide for the terminal becomes a card for each row, since a folded label cannot be copied.
        """
        from rich import box
        from rich.cells import cell_len
        from rich.table import Table

        cells = list(rows)
        widths = [max(map(cell_len, column)) for column in zip(columns, *cells, strict=True)]
        if self.terminal and cells and sum(widths) + 2 * (len(widths) - 1) > self._columns:
            for row in cells:
                self.card(dict(zip(columns, row, strict=True)))
            return
        table = Table(box=box.SIMPLE_HEAD if self.terminal else None, show_edge=False, pad_edge=False)
        if self.terminal:
            table.collapse_padding, table.header_style = True, "bold cyan"
        for name in columns:
            table.add_column(printable(name), justify="left" if name in left else "right", overflow="fold")
        for row in cells:
            table.add_row(*map(printable, row))
        self._print(table, self._columns if self.terminal else 100_000)


def _sentences(result: Any, key: str) -> Sequence[str]:
    return result.get(key, ()) if isinstance(result, Mapping) else getattr(result, key, ())


def _share_a_destination() -> bool:
    """Whether stdout and stderr go to the same terminal, pipe or file."""
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (OSError, ValueError):
        return False


def _print_report(
    body: Callable[[Report], None], proof: Sequence[str], notes: Sequence[str], closing: Sequence[str | None]
) -> None:
    report = Report()
    body(report)
    report.text(*proof, style="yellow" if "not proved" in " ".join(proof).lower() else "green")
    report.text(*(text for text in notes if text not in report.sentences), style="yellow")
    for text in filter(None, closing):
        report.text(text, style="dim")


def emit(
    form: str,
    result: Any,
    rows: Sequence[Any] | None,
    report: Callable[[Report], None],
    notes: Iterable[str] = (),
    *,
    proof: Iterable[str] = (),
    closing: Sequence[str | None] = (),
    program: str | None = None,
    indent: int | None = 2,
    files: Iterable["OutputFile"] = (),
) -> None:
    """Print a result. `result` is the JSON, and `rows` the CSV; without `rows`, the CSV is the result as one row.

    Whatever `report` prints is followed by the result's proof and notes, with any further ones that are given here, and
    then by the `closing` paragraphs. A `program` is printed alone, in place of the report. The `files` are written
    first, since whoever reads the report may stop early.
    """
    proof = [*_sentences(result, "proof"), *proof]
    notes = list(dict.fromkeys([*_sentences(result, "notes"), *notes]))
    is_report = form == "table" and not program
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
                _print_report(report, proof, notes, closing)
            elif form == "json":
                write(json_text(result, indent) + "\n")
            elif form == "table":
                write(f"{program}\n")
            elif records := plain([result] if rows is None else rows):
                columns = sorted(records[0], key=lambda name: name in _LATER_COLUMNS)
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
