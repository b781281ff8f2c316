"""Complex numbers as Python, NumPy, MATLAB, Julia, Mathematica and spreadsheets print them. Text is in lower case."""

import re
from decimal import Decimal

REAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_RATIO = rf"{REAL}(?:/[1-9][0-9]*)?"
_UNIT = r" ?\*? ?(?:im|[ij])\b"
_ENTRY = re.compile(rf"([-+]?{_RATIO}){_UNIT}|([-+]?{_RATIO})(?: *([-+]) *\+?(-?{_RATIO}){_UNIT})?")
#: A decimal comma is told from one that divides two numbers by the 0 before it, or the percent sign after.
_PLAIN_VALUE = r"[-+]?(?:0,[0-9]+(?![0-9.])|[0-9]+,[0-9]+(?= ?%)|[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]{1,2})?"
#: The value of a named number, such as 0.81, 81%, 0.81(2) or 0.81 ± 0.02.
NAMED_VALUE = re.compile(rf"{_PLAIN_VALUE}(?: ?%)?(?:\([0-9.]+\)| *(?:±|\+/?-) *{_PLAIN_VALUE})?(?: ?%)?")
#: The name of a call that only holds numbers, such as np.array or complex128.
WRAPPER = re.compile(r"[\w.]*(?:array|matrix|matrixform|qobj|tensor|(?:complex|float|int)f?[0-9]+)")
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
    """A comma between digits is a decimal mark where semicolons or tabs divide the row, or in a quoted cell."""
    if re.search(r"[;\t].*\S", line) and not re.search(r"[\[{]|[0-9]\.[0-9]|,[0-9]+,", line):
        return re.sub("(?<=[0-9]),(?=[0-9])", ".", line)
    return re.sub(r'(?<="[0-9]),(?=[0-9]+")|(?<="-[0-9]),(?=[0-9]+")', ".", line)


def _value(text: str) -> float:
    above, _, below = text.partition("/")
    return float(above or 0) / float(below or 1)


def left_over(text: str) -> str:
    """What is neither a number nor stands between numbers."""
    return _BETWEEN.sub(" ", _ENTRY.sub(" ", text)).strip()


def entries(text: str) -> list[complex]:
    """The complex numbers in a text.

    >>> entries("0.5 - 0.25 i, (1/4+0j) -2im")
    [(0.5-0.25j), (0.25+0j), -2j]
    """
    found = []
    for lone, real, sign, imaginary in _ENTRY.findall(text):
        found.append(complex(_value(real), -_value(imaginary) if sign == "-" else _value(lone or imaginary)))
    return found


def rows(text: str) -> list[list[complex]]:
    """The rows of a matrix are its innermost brackets, or else its lines, or the four parts of its one line.

    NumPy prints one entry as `0.5 -0.1j`. That is two entries if only so does the matrix have 16.

    >>> rows("[[1 2\\n 3] [4]]")
    [[(1+0j), (2+0j), (3+0j)], [(4+0j)]]
    >>> rows("1 2; 3; 4; 5")
    [[(1+0j), (2+0j)], [(3+0j)], [(4+0j)], [(5+0j)]]
    """
    parts = re.split(r"[\[\]{}]", text)
    if len(re.findall(r"[\[{]", text)) < 2:
        parts = text.split("\n") if "\n" in text else text.split(";") if text.strip("; ]").count(";") == 3 else [text]
    together = [entries(part) for part in parts]
    apart = [entries(re.sub(r" (?=[-+][0-9.])", ",", part)) for part in parts]
    chosen = apart if sum(map(len, together)) != sum(map(len, apart)) == 16 else together
    return [row for row in chosen if row]


def value_of(text: str) -> float:
    """The value of a real number that may have a decimal comma or a percent sign."""
    return float(text.replace(",", ".").rstrip(" %")) / (100 if "%" in text else 1)


def last_place(text: str) -> float:
    """The unit of a number's last digit."""
    return 10.0 ** int(Decimal(text.replace(",", ".").rstrip(" %")).as_tuple().exponent)


def with_uncertainty(text: str) -> tuple[str, float]:
    """A named value as the text of its number, and its uncertainty.

    >>> with_uncertainty("0.81(2)"), with_uncertainty("81 ± 2%"), with_uncertainty("0.81")
    (('0.81', 0.02), ('81%', 0.02), ('0.81', 0.0))
    """
    number, *rest = re.findall(_PLAIN_VALUE, text.replace("+/-", " ").replace("+-", " "))
    percent = "%" if "%" in text else ""
    spread = value_of(rest[0] + percent) if rest else 0.0
    return number + percent, spread * (last_place(number) if "(" in text and rest[0].isdigit() else 1)
