"""Write a table as Markdown, LaTeX or HTML. In each of them, the text of a cell stays text."""

import html
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from edp_catalog.display.values import printable

_MARKDOWN_SIGNS = re.compile(r"[\\`*<>|$&~]|(?<![^\W_])_|_(?![^\W_])|\](?=[(\[:])")
_LATEX = {sign: f"\\{sign}" for sign in "{}$&#_%"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, either would be read as a part of the line break before it.
    "[": "{[}",
    "*": "{*}",
    "\n": " ",
}
_LATEX |= {sign: f"${code}$" for sign, code in {"−": "-", "×": r"\times", "⊥": r"\perp", "†": r"\dagger"}.items()}
_LATEX |= {sign: f"$\\{name}$" for sign, name in {"α": "alpha", "η": "eta", "ξ": "xi"}.items()}
_NUMBER = re.compile(r"(?P<digits>[-+]?(?:1-)?\d+(?:\.\d+)?)(?:e(?P<power>[-+]?\d+))?(?P<percent>%?)")
#: LaTeX wraps a column of words if one of its cells has more characters than this.
_LONGEST_UNWRAPPED = 45


def markdown_text(text: str) -> str:
    r"""
    >>> print(markdown_text("a|b <i> *c* output_fidelity [d](e)"))
    a\|b \<i\> \*c\* output_fidelity [d\](e)
    """
    return _MARKDOWN_SIGNS.sub(r"\\\g<0>", printable(text)).replace("\n", "<br>")


def latex_text(text: str) -> str:
    r"""
    >>> print(latex_text(r"50% of $x_1$, \input{a} --b"))
    50\% of \$x\_1\$, \textbackslash{}input\{a\} -{}-b
    """
    return re.sub("-(?=-)", "-{}", "".join(_LATEX.get(sign, sign) for sign in printable(text)))


def _latex_number(text: str) -> str:
    if not (number := _NUMBER.fullmatch(text)):
        return latex_text(text)
    power = rf"\times 10^{{{int(number['power'])}}}" if number["power"] else ""
    return f"${number['digits']}{power}${latex_text(number['percent'])}"


def html_text(text: str) -> str:
    return html.escape(printable(text))


@dataclass(frozen=True)
class Table:
    #: The headings. With none, the table is a list of names and their values.
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    #: The positions of the columns that hold words. The others hold numbers, and are aligned to the right.
    word_columns: Collection[int] = ()

    @property
    def _positions(self) -> range:
        return range(len(self.columns or self.rows[0]))

    def markdown(self) -> str:
        headings = self.columns or [""] * len(self._positions)
        rule = ["---" if i in self.word_columns else "---:" for i in self._positions]
        first, *others = ([markdown_text(cell) for cell in row] for row in (headings, *self.rows))
        return "\n".join(f"| {' | '.join(row)} |" for row in (first, rule, *others))

    def _latex_column(self, i: int) -> str:
        if i not in self.word_columns:
            return "r"
        return r"p{0.6\linewidth}" if any(len(row[i]) > _LONGEST_UNWRAPPED for row in self.rows) else "l"

    def latex(self) -> str:
        """A `tabular` that needs no package."""
        body = [
            " & ".join((latex_text if i in self.word_columns else _latex_number)(cell) for i, cell in enumerate(row))
            for row in self.rows
        ]
        heading = [" & ".join(map(latex_text, self.columns)) + r" \\", r"\hline"] if self.columns else []
        opening = rf"\begin{{tabular}}{{{''.join(map(self._latex_column, self._positions))}}}"
        return "\n".join([opening, r"\hline", *heading, *(rf"{row} \\" for row in body), r"\hline", r"\end{tabular}"])

    def html(self) -> str:
        def line(row: Sequence[str], tag: str) -> str:
            sides = ("left" if i in self.word_columns else "right" for i in self._positions)
            cells = (
                f'<{tag} style="text-align:{side}">{html_text(cell)}</{tag}>'
                for side, cell in zip(sides, row, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        heading = f"<thead>{line(self.columns, 'th')}</thead>" if self.columns else ""
        return f"<table>{heading}<tbody>{''.join(line(row, 'td') for row in self.rows)}</tbody></table>"
