"""A report is made of titles, sentences, lists of figures, tables and drawings. Three classes print those parts: for a
terminal, as Markdown and as LaTeX. Text from users is never markup.
"""

import os
import re
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from edp_catalog.cli.streams import can_draw, pipe_errors
from edp_catalog.display.tables import Table, markdown_text
from edp_catalog.display.values import printable

WIDTH = 80


class Report:
    """The code that lays out an answer calls these methods, and need not know which format is printed."""

    width, unicode, coloured = WIDTH, True, False
    #: Whether the columns of a table keep their spaces, so that a drawing can stand in one.
    is_monospaced = False

    def __init__(self, details: bool = False) -> None:
        self.details = details
        #: The lines that `text` has printed, so that no note is printed twice.
        self.sentences: set[str] = set()
        #: The parts that only --details would have shown.
        self.left_out: list[str] = []
        self._started = False

    def shows(self, part: str) -> bool:
        """Whether to print a part that only --details shows. If not, the end of the report names it."""
        if not self.details and part not in self.left_out:
            self.left_out.append(part)
        return self.details

    def _paragraph(self, text: str, gap: bool = True) -> None:
        with pipe_errors():
            print(f"\n{text}" if self._started and gap else text)
        self._started = True

    def text(self, *lines: str, style: str = "", gap: bool = True) -> None:
        """Print sentences, each beginning on a new line."""
        self.sentences.update(lines)
        if lines:
            self._sentences([printable(line) for line in lines], style, gap)

    def title(self, text: str) -> None:
        self.text(text, style="bold")

    def card(self, entries: Mapping[str, str], wrap: bool = False, gap: bool = True) -> None:
        """Print names and their values in two columns."""
        if entries:
            self._table(Table((), list(entries.items()), (0, 1)))

    def table(self, columns: Sequence[str], rows: Iterable[Sequence[str]], left: Iterable[str] = ()) -> None:
        """Print a table. Its columns are aligned to the right, apart from those named in `left`."""
        cells = list(rows)
        # A column of remarks has no heading, and is left out if there are none.
        kept = [i for i, name in enumerate(columns) if name.strip() or any(row[i] for row in cells)]
        words = [place for place, i in enumerate(kept) if columns[i] in left]
        self._table(Table([columns[i] for i in kept], [[row[i] for i in kept] for row in cells], words))

    def verbatim(self, text: str) -> None:
        """Print a drawing, or a line that is meant to be copied."""
        self._paragraph(text)

    def _sentences(self, lines: Sequence[str], style: str, gap: bool) -> None:
        raise NotImplementedError

    def _table(self, table: Table) -> None:
        raise NotImplementedError


class TerminalReport(Report):
    """On a terminal it is styled. In a pipe it has no colour or rules, and no cell is ever folded."""

    is_monospaced = True

    def __init__(self, details: bool = False) -> None:
        from rich.console import Console

        super().__init__(details)
        self._is_terminal, self.unicode = sys.stdout.isatty(), can_draw(sys.stdout)
        self.coloured = self._is_terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
        self._console = Console(markup=False, highlight=False, emoji=False, force_terminal=self._is_terminal)
        self._columns = self._console.width
        self.width = min(self._console.width, 100) if self._is_terminal else WIDTH

    def _print(self, renderable: Any, width: int, gap: bool = True) -> None:
        # Rich answers a closed pipe by exiting with status 1, so it only renders.
        self._console.width = width
        with pipe_errors(), self._console.capture() as captured:
            self._console.print(renderable)
        self._paragraph("\n".join(line.rstrip() for line in captured.get().splitlines()), gap)

    def _sentences(self, lines: Sequence[str], style: str, gap: bool) -> None:
        from rich.text import Text

        self._print(Text("\n".join(lines), style=style), self.width, gap)

    def card(self, entries: Mapping[str, str], wrap: bool = False, gap: bool = True) -> None:
        from rich.table import Table as RichTable

        table = RichTable.grid(padding=(0, 2))
        table.add_column(style="cyan", no_wrap=True)
        table.add_column(overflow="fold")
        for name, value in entries.items():
            table.add_row(f"  {printable(name)}", printable(value))
        if entries:
            self._print(table, self.width if self._is_terminal or wrap else 100_000, gap)

    def _table(self, table: Table) -> None:
        """A table that is too wide for the terminal becomes a card for each row. A folded label cannot be copied."""
        from rich import box
        from rich.cells import cell_len
        from rich.table import Table as RichTable

        widths = [max(map(cell_len, column)) for column in zip(table.columns, *table.rows, strict=True)]
        if self._is_terminal and table.rows and sum(widths) + 2 * (len(widths) - 1) > self._columns:
            for row in table.rows:
                self.card(dict(zip(table.columns, row, strict=True)))
            return
        drawn = RichTable(box=box.SIMPLE_HEAD if self._is_terminal else None, show_edge=False, pad_edge=False)
        if self._is_terminal:
            drawn.collapse_padding, drawn.header_style = True, "bold cyan"
        for i, name in enumerate(table.columns):
            drawn.add_column(printable(name), justify="left" if i in table.word_columns else "right", overflow="fold")
        for row in table.rows:
            drawn.add_row(*map(printable, row))
        self._print(drawn, self._columns if self._is_terminal else 100_000)


class MarkdownReport(Report):
    def title(self, text: str) -> None:
        self._paragraph(f"**{markdown_text(text)}**")

    def verbatim(self, text: str) -> None:
        fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
        self._paragraph(f"{fence}text\n{text}\n{fence}")

    def _sentences(self, lines: Sequence[str], style: str, gap: bool) -> None:
        # Commands stand between backticks, where Markdown takes every character as it is.
        parts = re.split(r"(`[^`\n]+`)", " ".join(line.strip() for line in lines))
        text = "".join(part if i % 2 else markdown_text(part) for i, part in enumerate(parts))
        self._paragraph(re.sub(r"^(\d*)([-+#.)])", r"\1\\\2", text))

    def _table(self, table: Table) -> None:
        self._paragraph(table.markdown())


class LatexReport(Report):
    """Each table is a `tabular`, and all else a comment, so that the output can be given to \\input."""

    unicode = False

    def verbatim(self, text: str) -> None:
        self._paragraph("\n".join(f"% {line}".rstrip() for line in text.splitlines()))

    def _sentences(self, lines: Sequence[str], style: str, gap: bool) -> None:
        self.verbatim("\n".join(textwrap.fill(line, 110, break_on_hyphens=False) for line in lines))

    def _table(self, table: Table) -> None:
        self._paragraph(table.latex())


def report_for(form: str, details: bool) -> Report:
    """A document has no screen to fit, so Markdown and LaTeX always have the details."""
    documents = {"markdown": MarkdownReport, "latex": LatexReport}
    return documents[form](details=True) if form in documents else TerminalReport(details)
