"""Complex numbers as Python, NumPy, MATLAB, Julia, Mathematica and spreadsheets print them. Text is in lower case."""

import re

REAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_RATIO = rf"{REAL}(?:/[1-9][0-9]*)?"
_UNIT = r" ?\*? ?(?:im|[ij])\b"
_ENTRY = re.compile(rf"([-+]?{_RATIO}){_UNIT}|([-+]?{_RATIO})(?: *([-+]) *\+?(-?{_RATIO}){_UNIT})?")
_BETWEEN = re.compile(r"""[\s\[\](){},;"'&|\\]+""")
_RESPELLINGS = [
    # Mathematica's precision marks, exponents and fractions.
    (r"(?<=[0-9.])`+[0-9.]*", ""),
    (r"(?<=[0-9.])(?:\*\^|[*×]10\^)", "e"),
    (r"\(?(-?[0-9]+)[ *]i\)?/([0-9]+)", r"\1/\2i"),
    (r"-\(([0-9/]+i|i/[0-9]+)\)", r"-\1"),
    (r"\bi/([0-9]+)", r"1/\1i"),
    # The pairs of Octave, Fortran and C++.
    (rf"(?<!=)\(([-+]?{REAL}), ?\+?(-?{REAL})\)", r"\1+\2i"),
    # The unit in front.
    (rf"(?<=[-+])( ?)[ij]\*?({REAL})", r"\1\2i"),
    # Julia's fractions, and the zeros of its sparse matrices.
    (r"(?<=[0-9])//(?=[0-9])", "/"),
    ("⋅", "0"),
]


def in_one_notation(text: str) -> str:
    for pattern, replacement in _RESPELLINGS:
        text = re.sub(pattern, replacement, text)
    return text


def with_decimal_points(line: str) -> str:
    """Where semicolons or tabs divide a row, a comma between digits is a decimal mark."""
    if max(line.count(";"), line.count("\t")) >= 3 and not re.search(r"[\[{]", line):
        return re.sub("(?<=[0-9]),(?=[0-9])", ".", line)
    return line


def _value(text: str) -> float:
    above, _, below = text.partition("/")
    return float(above or 0) / float(below or 1)


def left_over(text: str) -> str:
    """What is neither a number nor stands between numbers."""
    return _BETWEEN.sub(" ", _ENTRY.sub(" ", text)).strip()


def entries(text: str) -> list[complex]:
    """
    >>> entries("0.5 - 0.25 i, (1/4+0j) -2im")
    [(0.5-0.25j), (0.25+0j), -2j]
    """
    found = []
    for lone, real, sign, imaginary in _ENTRY.findall(text):
        found.append(complex(_value(real), -_value(imaginary) if sign == "-" else _value(lone or imaginary)))
    return found


def matrix_entries(text: str) -> list[complex]:
    """NumPy prints one entry as `0.5 -0.1j`. That is two where only so are there 16."""
    together, apart = entries(text), entries(re.sub(r" (?=[-+][0-9.])", ",", text))
    return apart if len(together) != len(apart) == 16 else together
