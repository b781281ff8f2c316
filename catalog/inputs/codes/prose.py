"""Read the text around a code: what a title states, and whether skipping a text could lose an operator."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from math import isqrt

from edp_catalog.inputs.codes.operator_lists import cells_of, delimiter_of
from edp_catalog.inputs.operators import whole_number

#: [[n,k,d]]_p, of which d and p may be missing.
PARAMETERS = re.compile(
    r"(?:\[\s?\[|⟦)\s*([2-9]|[1-9][0-9]{1,3})\s*,\s*([0-9]{1,4})\s*"
    r"(?:,[^\[\]⟧,]{1,12})?(?:\]\s?\]|⟧)(?:_?\{?([0-9]{1,3})\}?)?"
)
_STATED = re.compile(r"(?<![\w.])([nkpq])\s*[=:]\s*([0-9]{1,4})(?![0-9e/%]|[.,][0-9])")
#: Each way to name an alphabet gives its order: GF(9), F_{3^2} or mod 3.
_FIELD = re.compile(
    r"(?:\bGF\s*[(_]?|(?:\bF|\b(?:over|in) \W*(?:mathbb\W*)?Z)\}?_\{?|\bmod(?:ulo)? )(?P<base>[0-9]{1,4})"
    r"(?:(?:\^|\*\*)\{?(?P<power>[0-9]))?"
)
#: GF(4) is so usual that looser spellings count too, which with another number would too often mean something else.
_FOUR = re.compile(r"[Qq]uaternary|\b[F𝔽] ?[4₄]\b|(?<!\])\](?:_\{?4|₄)")
#: Words that make GF(p²) the alphabet of a code on qudits of dimension p, as it is on codetables.de.
_ADDITIVE = re.compile("additive|quantum code over", re.IGNORECASE)
_QUDITS = {"qutrit": 3, "ternary": 3, "ququart": 4, "ququint": 5}

#: Words that would change how the rows are read, if they were understood.
OTHER_ORDER = re.compile(
    r"(?<![a-z])h?_?z_?[0-9]*(?:[ -]part)?\s*[|,&]\s*h?_?x(?![a-z])|(?<![a-z])h?_?zx(?![a-z])|z[ -](?:part )?first"
    r"|interleav\w*|intercalat\w*|transpos\w*|h_?x and h_?z",
    re.IGNORECASE,
)
OTHER_DIMENSION = re.compile(
    r"(?:qudit\w*\W+(?:d|dim\w*)|dim\w*|modulus|(?<![a-z])[pq]')\W{1,6}(?:3|5|7|11|13)\b(?![.,][0-9])", re.IGNORECASE
)
SHIFTS = re.compile(r"cyclic\w*\W+(?:perm\w*|shift\w*|true|rotation\w*)|(?:and|its|all) shifts", re.IGNORECASE)

#: What may be an operator, in the middle of other text.
_DENSE = re.compile(r"(?<![^\W_])[IXYZ_]{2,}(?![^\W_])", re.IGNORECASE)
_SPACED = re.compile(r"(?<!\w)[IXYZ_](?:[\s,;⊗*'\"]+[IXYZ_](?!\w))+")
_SPARSE = re.compile(r"(?<!\w)(?:[XYZ]_?[0-9]+[ *]?)+(?![^\W_])", re.IGNORECASE)
_DIGITS = re.compile(r"(?<![\w.])[0-9]+(?:\.0*)?(?:[\s,;|]+-?[0-9]+(?:\.0*)?)*(?![\w])")


@dataclass(frozen=True)
class Statement:
    """What a title says of the code's size."""

    text: str
    p: int | None = None
    n: int | None = None
    k: int | None = None
    #: Whether it names GF(p²), which is the alphabet of Pauli strings but could also be that of the numbers in the
    #: rows.
    squared: bool = False
    additive: bool = False

    @classmethod
    def of(cls, text: str, size: str, value: int) -> "Statement":
        """The statement that one of p, n and k has this value."""
        sizes = {size: value}
        return cls(text, p=sizes.get("p"), n=sizes.get("n"), k=sizes.get("k"))


def _alphabets(text: str) -> Iterator[tuple[str, int]]:
    """Each alphabet that the text names, as it is written and with its order."""
    for match in _FIELD.finditer(text):
        yield match[0] + (")" if "(" in match[0] else ""), int(match["base"]) ** int(match["power"] or 1)
    for match in _FOUR.finditer(text):
        yield match[0], 4


def statements(text: str) -> list[Statement]:
    """All that a text says about p, n and k.

    >>> [(found.p, found.n, found.k) for found in statements("A [[2,1]]_3 code")]
    [(3, 2, 1)]
    """
    found = []
    for match in PARAMETERS.finditer(text):
        found.append(Statement(match[0], n=int(match[1]), k=int(match[2]), p=int(match[3]) if match[3] else None))
    for match in _STATED.finditer(text):
        # A p of 0 or 1 is a probability.
        if match[1] in "nk" or int(match[2]) > 1:
            found.append(Statement.of(match[0], match[1].replace("q", "p"), int(match[2])))
    for written, order in _alphabets(text):
        if order > 1 and isqrt(order) ** 2 == order:
            found.append(Statement(written, p=isqrt(order), squared=True, additive=bool(_ADDITIVE.search(text))))
        elif order > 1:
            found.append(Statement(written, p=order))
    return found + [Statement(word, p=p) for word, p in _QUDITS.items() if re.search(rf"(?<!qua){word}", text.lower())]


def is_prose(line: str) -> bool:
    """Whether a line that is no operator is words, and not a mistyped operator."""
    cells = cells_of(line, delimiter_of(line))
    if "#" in line:
        return False
    if re.match(r"\s*sep=", line) or statements(line):
        return True
    is_mostly_numbers = len(cells) > 2 and 2 * sum(whole_number(cell) is not None for cell in cells) > len(cells)
    if is_mostly_numbers:
        return False
    is_a_date = re.search(r"[0-9]{4}-[0-9]{2}", line) and not re.search(r"[^\W\d_]{3}", line)
    words = re.findall(r"[^\W_]+", line)
    if is_a_date or not words:
        return True
    of_operators = sum(character in "IXYZixyz01" for character in line)
    other_letters = sum(character.isalpha() and character not in "IXYZixyz" for character in line)
    is_mistyped = len(words) == 1 and 2 * sum(letter in "IXYZ" for letter in words[0]) >= len(words[0])
    return other_letters > 1 and 2 * other_letters >= of_operators and not is_mistyped


def operator_in(text: str, n: int, p: int, sparse: bool) -> str | None:
    """Something in the text that could be an operator on n pairs."""
    for pattern in (_DENSE, _SPACED):
        for word in pattern.findall(text):
            letters = re.sub("[^IXYZ_]", "", word.upper())
            if len(letters) == n and letters.strip("I_"):
                return str(word)
    for word in _SPARSE.findall(text):
        if sparse or len(re.findall("[0-9]+", word)) > 1:
            return str(word).strip()
    for run in _DIGITS.findall(text):
        cells = [cell.partition(".")[0] for cell in re.findall(r"[0-9]+(?:\.0*)?", run)]
        digits = list("".join(cells)) if p < 10 else cells
        if len(digits) in (n, 2 * n) and len(run) > 2 and all(len(d) < 4 and int(d) < p for d in digits):
            return str(run)
    return None
