"""Rewrite LaTeX and Markdown tables as plain lines, with tabs between cells. Every line keeps its number."""

import re

Lines = list[tuple[int, str]]

_LATEX = re.compile(r"\\(?:begin|hline|otimes|bar|overline|sigma|math..)\b|[XYZ]_\{|&.*\\\\|\$[^$\n]*[IXYZ][^$\n]*\$")
#: The line under the header of a Markdown table.
_RULE = re.compile(r"[ \t]*\|?[ \t]*:?-+:?[ \t]*(?:\|[ \t]*:?-+:?[ \t]*)*\|?[ \t]*")
_GROUP = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_STEPS = [
    # Comments and captions become comments.
    (r"(?<!\\)%", "#"),
    (r"\\caption", "#caption"),
    # An environment's bounds, and the end of a row, end a line.
    (rf"\\begin\{{(?:array|tabular|longtable)\}}(?:\[\w*\])?{_GROUP}", "\n"),
    (r"\\(?:begin|end)\{[\w*]+\}(?:\[[!\w]*\])?", "\n"),
    (r"\\\\(?:\[[\w. -]*\])?|\\cr\b", "\n"),
    # Rules, brackets and what only sets the type are dropped, except for the bar in (a|b).
    (rf"\\(?:label|cline|cmidrule){_GROUP}|\\(?:hline|toprule|midrule|bottomrule|centering|nonumber|small)\b", ""),
    (r"\\(?:left|right|[bB]igg?)(?![a-z])\s*(?:\\?[.()\[\]{}]|\\[lr]angle)|\\[\[\]()]|\\[lr]angle|\$|\\!", ""),
    (r"\\(?:vline|mid|vert)\b|\\(?:middle|[bB]igg?)\|", "|"),
    # An accent marks a logical, and any other font nothing.
    (r"\\(?:bar|overline|hat|tilde|mathcal)\s*\{?\s*([XZ])(?:_\{\w+\}|_\w)?\s*\}?(?:_\{\w+\}|_\w)?", r"logical \1"),
    (r"\\(?:math[a-z]{2,3}|text[a-z]{0,2}|operatorname)\s*\{([^{}]*)\}", r"\1"),
    # Operators, in their plain spelling.
    (r"\\sigma[_^]\{?([xyz])\}?(?!\^)", lambda match: match[1].upper()),
    (r"([IXYZ])\^\{\\otimes ?([0-9]{1,2})\}", lambda match: match[1] * int(match[2])),
    (r"\\otimes\b", "⊗"),
    (r"_\{(\w+)\}", r"_\1"),
    (r"\\(?:[,;: ]|q?quad\b)|~", " "),
    (r"\\_", "_"),
    # An & divides cells, unless it only aligns an equation.
    (r"\s*&\s*=|=\s*&", " ="),
    (r" *& *", "\t"),
]


def _from_latex(line: str) -> list[str]:
    for pattern, replacement in _STEPS:
        line = re.sub(pattern, replacement, line)  # type: ignore[call-overload]
    return [re.sub(r"(?<=[IXYZ0-9])\s*[.,]\s*$", "", part) for part in line.split("\n") if part.strip()]


def _from_markdown(line: str) -> str:
    cells = re.split(r"(?<!\\)\|", line.strip().removeprefix("|").removesuffix("|"))
    return "\t".join(cell.replace("\\|", "|").replace("\\_", "_").strip(" \t*`") for cell in cells)


def plain_lines(text: str) -> tuple[str | None, Lines]:
    """The name of the markup, if there is any, and the numbered lines without it."""
    lines = list(enumerate(text.split("\n"), 1))
    name = None
    if "|" in text and any("|" in line and _RULE.fullmatch(line) for _, line in lines):
        name = "a Markdown table"
        lines = [(i, _from_markdown(line) if "|" in line else line) for i, line in lines if not _RULE.fullmatch(line)]
    if ("\\" in text or "$" in text) and any(_LATEX.search(line.partition("#")[0]) for _, line in lines):
        name = name or "LaTeX"
        lines = [(i, part) for i, line in lines for part in _from_latex(line)]
    return name, lines
