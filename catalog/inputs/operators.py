"""Parse single operators: Pauli strings and vectors."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from edp_catalog.algebra.family import MAX_PAIRS
from edp_catalog.algebra.letters import LETTERS
from edp_catalog.algebra.symplectic import Vector
from edp_catalog.errors import InputError
from edp_catalog.inputs.decoding import tidy
from edp_catalog.phrases import short

_DIGITS = {name: divmod(letter, 2) for letter, name in enumerate(LETTERS)} | {"_": (0, 0), ".": (0, 0)}
_PLAIN = str.maketrans(dict.fromkeys("−–—‑", "-") | dict.fromkeys("\"'‘’“”`", "") | dict.fromkeys("⊗*·", " "))
_SIGN = re.compile(r"([+-])?\s*(.*)", re.DOTALL)
_DENSE = re.compile(r"[IXYZ_.]+")
_SPARSE = re.compile(r"([IXYZ])_?([0-9]{1,4})")
_INTEGER = re.compile(r"(-?[0-9]{1,9})(?:[.,]0*)?(?:e[+-]?0+)?", re.IGNORECASE)
_TRUTH = {"true": 1, "false": 0}


@dataclass(frozen=True)
class Operator:
    text: str
    #: +1, −1, or 0 where no sign was written.
    sign: int
    digits: Vector
    #: Whether it names only some qubits, as X0Z2 does, and so does not say how many pairs there are.
    sparse: bool = False
    count_from: int = 0

    def vector(self, n: int) -> Vector:
        own = len(self.digits) // 2
        if not self.sparse:
            return self.digits
        if own > n:
            first = self.count_from
            fix = " If yours count from 1, add --count-from 1." if own == n + 1 and not first else ""
            raise InputError(
                f"{self.text} names qubit {own - 1 + first}, but with n = {n} they count from {first} to "
                f"{n - 1 + first}.{fix}"
            )
        padding = (0,) * (n - own)
        return (*self.digits[:own], *padding, *self.digits[own:], *padding)


def whole_number(text: str) -> int | None:
    """Read a whole number, also as spreadsheets and NumPy write it: 1.0, 1,0, 1.000e+00 or True."""
    match = _INTEGER.fullmatch(text.strip())
    return int(match[1]) if match else _TRUTH.get(text.strip().lower())


def plain(text: str) -> str:
    """The text without quotes, outer brackets and signs of multiplication."""
    return tidy(text).translate(_PLAIN).strip().strip("()[]{}<>⟨⟩").strip()


def _cells(text: str) -> list[str]:
    return [cell for cell in re.split(r"[\s,;]+", text) if cell]


def _numbers(text: str, p: int) -> list[int | None]:
    """The numbers in a text. Below p = 10 digits may stand together, in groups of one length."""
    cells = _cells(text)
    if p < 10 and len(set(map(len, cells))) == 1 and all(cell.isascii() and cell.isdigit() for cell in cells):
        cells = list("".join(cells))
    return [whole_number(cell) for cell in cells]


def is_numbers(text: str) -> bool:
    """Whether this is numbers alone, which may be a row of Hx or Hz as well as a vector."""
    cells = _cells(plain(text))
    return bool(cells) and all(cell.isdigit() or whole_number(cell) is not None for cell in cells)


def is_operator(text: str) -> bool:
    """Whether the text is an operator for some p and n."""
    body = "".join(plain(text).upper().split()).lstrip("+-")
    if "|" in body:
        return is_numbers(plain(text).replace("|", " "))
    return bool(_DENSE.fullmatch(body) or (body and not _SPARSE.sub("", body))) or is_numbers(text)


def digits_of(text: str, p: int, numbers: Sequence[int | None] | None = None) -> Vector:
    """A row of numbers, mod p."""
    digits = _numbers(plain(text), p) if numbers is None else numbers
    vector = tuple(digit for digit in digits if digit is not None)
    if not vector or len(vector) < len(digits):
        raise InputError(f"{short(text)} has an entry that is empty or no whole number.")
    # For p > 2, −1 is a common way to write p − 1.
    if wrong := [digit for digit in vector if not (0 if p == 2 else 1 - p) <= digit < p]:
        fix = "Mend it, or give the dimension with -p."
        if p == 2 and set(wrong) <= {2, 3}:
            fix = (
                "If its numbers stand for Paulis, write I, X, Y and Z, since programs number those differently. "
                "If it is a vector (a|b) on qudits, give their dimension with -p."
            )
        raise InputError(f"{short(text)} has the entry {wrong[0]}, but p = {p}. {fix}")
    return tuple(digit % p for digit in vector)


def from_digits(text: str, digits: Vector) -> Operator:
    if len(digits) % 2:
        raise InputError(
            f"{short(text)} has {len(digits)} entries. A row needs 2n: the X part, then the Z part. "
            "The matrices of a CSS code go under the headings Hx and Hz, or in --hx and --hz."
        )
    return Operator(text, 0, digits)


def parse_operator(text: str, p: int, count_from: int = 0) -> Operator:
    """A Pauli string (+XZ_I, xzii, X0Z1) or a vector (1000|0100).

    >>> parse_operator("-X0Z2", 2).vector(3)
    (1, 0, 0, 0, 0, 1)
    """
    text = text.strip()
    written = plain(text)
    if written == "...":
        raise InputError("... stands for rows that are left out. Write them all; the identity is III.")
    if written.count("|") == 1:
        a, b = (_numbers(half, p) for half in written.split("|"))
        if len(a) != len(b):
            raise InputError(f"In {short(text)} the X part has {len(a)} entries and the Z part {len(b)}. Both need n.")
        return from_digits(text, digits_of(text, p, a + b))
    if is_numbers(written):
        return from_digits(text, digits_of(text, p))
    signed = _SIGN.fullmatch(written)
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
        by_qubit = {int(index) - count_from: letter for letter, index in factors}
        if min(by_qubit) < 0:
            raise InputError(f"{short(text)} names qubit 0, so it counts from 0. Leave out --count-from 1.")
        if len(by_qubit) < len(factors) or max(by_qubit) >= MAX_PAIRS:
            raise InputError(f"{short(text)} names a qubit twice, or one past the limit of {MAX_PAIRS} pairs.")
        body = "".join(by_qubit.get(i, "I") for i in range(max(by_qubit) + 1))
    a_part, b_part = zip(*(_DIGITS[letter] for letter in body), strict=True)
    return Operator(text=text, sign=sign, digits=a_part + b_part, sparse=sparse, count_from=count_from)
