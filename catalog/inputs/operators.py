"""Single operators, and lines that list them."""

import re
from dataclasses import dataclass
from functools import reduce
from itertools import combinations

from edp_catalog import symplectic
from edp_catalog.errors import InputError
from edp_catalog.family import MAX_PAIRS
from edp_catalog.notation import PAULI_LETTERS
from edp_catalog.symplectic import Vector

_DIGITS = {letter: digits for digits, letter in PAULI_LETTERS.items()} | {"_": (0, 0), ".": (0, 0)}
_PLAIN = str.maketrans(dict.fromkeys("−–—‑", "-") | dict.fromkeys("\"'‘’“”`", "") | dict.fromkeys("⊗*·", " "))
_SIGN = re.compile(r"([+-])?\s*(.*)", re.DOTALL)
_DENSE = re.compile(r"[IXYZ_.]+")
_SPARSE = re.compile(r"([IXYZ])_?([0-9]{1,4})")
_FACTOR = re.compile(r"[+-]?(?:[IXYZ_.]|[IXYZ]_?[0-9]+)?", re.IGNORECASE)
_INTEGER = re.compile(r"(-?[0-9]{1,9})(?:[.,]0*)?(?:e[+-]?0+)?", re.IGNORECASE)
_BRACKETED = re.compile(r"[(\[][^()\[\]]*\|[^()\[\]]*[)\]]")


@dataclass(frozen=True)
class Operator:
    text: str
    #: +1, −1, or 0 where no sign was written.
    sign: int
    digits: Vector
    #: A sparse operator does not say how many pairs there are.
    sparse: bool = False

    def vector(self, n: int) -> Vector:
        own = len(self.digits) // 2
        if not self.sparse:
            return self.digits
        if own > n:
            raise InputError(f"{self.text} names qubit {own - 1}, but with n = {n} they count from 0 to {n - 1}.")
        padding = (0,) * (n - own)
        return (*self.digits[:own], *padding, *self.digits[own:], *padding)


def short(text: str) -> str:
    return repr(text if len(text) <= 70 else text[:67] + "...")


def whole_number(text: str) -> int | None:
    """Also as spreadsheets and NumPy write it: 1.0, 1,0 or 1.000e+00."""
    match = _INTEGER.fullmatch(text.strip())
    return int(match[1]) if match else None


def _numbers(text: str, p: int) -> list[int | None]:
    cells = [cell for cell in re.split(r"[\s,;]+", text) if cell]
    if p < 10 and all(cell.isascii() and cell.isdigit() for cell in cells):
        cells = list("".join(cells))
    return [whole_number(cell) for cell in cells]


def from_digits(text: str, digits: list[int | None], p: int) -> Operator:
    vector = tuple(digit for digit in digits if digit is not None)
    if not vector or len(vector) < len(digits):
        raise InputError(f"{short(text)} has an entry that is empty or no whole number.")
    if len(vector) % 2:
        raise InputError(f"{short(text)} has {len(vector)} entries. A row needs 2n: the X part, then the Z part.")
    # For p > 2, −1 is a common way to write p − 1.
    if wrong := [digit for digit in vector if not (0 if p == 2 else 1 - p) <= digit < p]:
        raise InputError(
            f"{short(text)} has the entry {wrong[0]}, but p = {p}. Mend it, or give the dimension with -p."
        )
    return Operator(text, 0, tuple(digit % p for digit in vector))


def parse_operator(text: str, p: int) -> Operator:
    """A Pauli string (+XZ_I, xzii, X0Z1) or a vector (1000|0100).

    >>> parse_operator("-X0Z2", 2).vector(3)
    (1, 0, 0, 0, 0, 1)
    """
    text = text.strip()
    plain = text.translate(_PLAIN).strip().strip("()[]{}<>⟨⟩")
    if plain.count("|") == 1:
        a, b = (_numbers(half, p) for half in plain.split("|"))
        if len(a) != len(b):
            raise InputError(f"In {short(text)} the X part has {len(a)} entries and the Z part {len(b)}. Both need n.")
        return from_digits(text, a + b, p)
    if re.fullmatch(r"[-0-9\s,;]*[0-9]", plain):
        return from_digits(text, _numbers(plain, p), p)
    signed = _SIGN.fullmatch(plain)
    assert signed
    sign, body = {"+": 1, "-": -1, None: 0}[signed[1]], "".join(signed[2].split())
    if body[:1] == "i" and body[1:].isupper() and not body[1].isdigit():
        raise InputError(
            f"{short(text)} has the phase i, so its square is −I. Drop the i, or write I for the identity."
        )
    body = body.upper()
    sparse = not _DENSE.fullmatch(body)
    if sparse and (not body or _SPARSE.sub("", body)):
        raise InputError(f"{short(text)} is no operator. Write XZ_I, X0Z1 or the vector 1000|0100.")
    if p != 2:
        raise InputError(f"Pauli strings such as {short(text)} are for qubits. For p = {p} write vectors: 11|00.")
    if sparse:
        factors = _SPARSE.findall(body)
        by_qubit = {int(index): letter for letter, index in factors}
        if len(by_qubit) < len(factors) or max(by_qubit) >= MAX_PAIRS:
            raise InputError(f"{short(text)} must name each qubit once at most, from 0 to {MAX_PAIRS - 1}.")
        body = "".join(by_qubit.get(i, "I") for i in range(max(by_qubit) + 1))
    a_part, b_part = zip(*(_DIGITS[letter] for letter in body), strict=True)
    return Operator(text, sign, a_part + b_part, sparse)


def split_operators(text: str) -> list[str]:
    """The operators on one line.

    >>> split_operators("XX, ZZ"), split_operators("X Z Z X"), split_operators("(1,1|0,0),(0,0|1,1)")
    (['XX', 'ZZ'], ['X Z Z X'], ['(1,1|0,0)', '(0,0|1,1)'])
    """
    text = re.sub(r"\s*([⊗*·])\s*", r"\1", text).translate({ord(c): "" for c in "\"'‘’“”"}).strip(" \t,;")
    if _BRACKETED.search(text) and not _BRACKETED.sub("", text).strip(" \t,;[]{}"):
        return _BRACKETED.findall(text)
    text = text.strip("()[]{}<>⟨⟩")
    cells = [cell.strip() for cell in re.split(r"[,;\t]", text) if cell.strip()]
    if text.count("|") == 1 and not any(re.fullmatch(r"[+-]?[IXYZ_]+", cell, re.IGNORECASE) for cell in cells):
        return [text]
    if len(cells) > 1 and all(len(cell) == 1 for cell in cells):
        return [" ".join(cells)]
    if sum(cell.isdigit() for cell in cells) > 1:
        raise InputError(f"{short(text)} could be one vector or several. Put a bar between the X and Z parts: 11|00.")
    operators: list[str] = []
    for cell in cells:
        words = re.sub(r"([-+−–])\s+", r"\1", cell).split()
        single = cell.count("|") == 1 or all(_FACTOR.fullmatch(w.translate(_PLAIN)) or w.isdigit() for w in words)
        operators += [cell] if single else words
    return operators


def check_signs(operators: list[Operator], vectors: list[Vector]) -> None:
    """Refuse commuting qubit generators that multiply to −I. Where no sign is written, none is assumed."""
    if not any(operator.sign for operator in operators) or len(set(map(len, vectors))) > 1:
        return
    if any(symplectic.product(u, v, 2) for u, v in combinations(symplectic.echelon(vectors, 2), 2)):
        return
    n = len(vectors[0]) // 2

    # An element is i^phase·X^a Z^b, with the generators that it is the product of.
    Element = tuple[Vector, int, frozenset[int]]

    def times(left: Element, right: Element) -> Element:
        swaps = sum(left[0][n + i] & right[0][i] for i in range(n))
        return symplectic.add(left[0], right[0], 2), (left[1] + right[1] + 2 * swaps) % 4, left[2] ^ right[2]

    basis: list[Element] = []
    for number, (operator, v) in enumerate(zip(operators, vectors, strict=True)):
        phase = (sum(v[i] & v[n + i] for i in range(n)) + 2 * (operator.sign < 0)) % 4
        start: Element = (v, phase, frozenset([number]))
        element = reduce(lambda e, b: times(e, b) if e[0][symplectic.pivot(b[0])] else e, basis, start)
        if any(element[0]):
            basis.append(element)
        elif element[1]:
            named = ", ".join(f"{i + 1} ({operators[i].text})" for i in sorted(element[2]))
            raise InputError(
                f"Generators {named} multiply to −I, so no state has them all. Flip a sign, or remove one."
            )
