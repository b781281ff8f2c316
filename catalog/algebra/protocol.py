"""Stabilizers and protocols in canonical form, and their labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from operator import index
from typing import Any

from edp_catalog.algebra import symplectic
from edp_catalog.algebra.couplings import Couplings, Ending, Schedule, ending, schedule, spell, unspell
from edp_catalog.algebra.family import Family, check_prime
from edp_catalog.algebra.notation import row_width, rows_code, vector_text
from edp_catalog.algebra.symplectic import Rows, product
from edp_catalog.display.results import Result
from edp_catalog.errors import InputError, check_kind, check_whole

LABEL = re.compile(r"([0-9]{1,4})\.([0-9]{1,3})\.([0-9]{1,3})\.([0-9a-f]+)-([0-9a-f]+)-([0-9a-f]+)(?:\.(\w+))?")


def looks_like_label(text: str) -> bool:
    parts = text.strip().split(".")
    return len(parts) >= 4 and all(part.isdigit() for part in parts[:3])


def _digit(value: Any) -> int:
    """Convert one entry to an integer. Truth values and whole floats are accepted too."""
    value = value.item() if hasattr(value, "item") and not getattr(value, "ndim", 0) else value
    return int(value) if isinstance(value, float) and value.is_integer() else index(value)


def _clash(p: int) -> str:
    return "anticommute" if p == 2 else "do not commute"


def _checked_rows(rows: Sequence[Sequence[int]], p: int, kind: str, length: int | None = None) -> Rows:
    try:
        checked = tuple(tuple(digit if type(digit) is int else _digit(digit) for digit in row) for row in rows)
    except TypeError:
        raise InputError(
            f"Each {kind} must be a sequence of integers. For Pauli strings use parse_protocol()."
        ) from None
    for number, row in enumerate(checked, 1):
        if not row or len(row) % 2 or not all(0 <= digit < p for digit in row):
            raise InputError(f"The {kind} {number}, {row}, is not (a|b) with 2n digits from 0 to {p - 1}.")
        if len(row) != (length or len(checked[0])):
            first = "the stabilizer" if length else f"{kind} 1 ({vector_text(checked[0], p)})"
            raise InputError(
                f"Rows of unequal length: {kind} {number} ({vector_text(row, p)}) has {len(row) // 2} pairs "
                f"but {first} has {(length or len(checked[0])) // 2}. Give every operator all n pairs."
            )
    return checked


@dataclass(frozen=True)
class Stabilizer(Result):
    """A self-orthogonal subspace C of Z_p^2n. Any generators will do; `rows` is their reduced echelon form.

    >>> Stabilizer(2, ((1, 1, 1, 1, 1, 1, 1, 1), (0, 0, 0, 0, 1, 1, 1, 1))).generators
    ('XXXX', 'ZZZZ')
    """

    p: int
    rows: Rows

    _headline = ("generators", "p")

    def __post_init__(self) -> None:
        p = check_whole(self.p, "p")
        check_prime(p)
        object.__setattr__(self, "p", p)
        rows = _checked_rows(self.rows, p, "generator")
        if not any(any(row) for row in rows):
            raise InputError("The stabilizer is empty. Give at least one generator other than the identity.")
        n = len(rows[0]) // 2
        Family(p, max(n, 2), 1)
        basis = symplectic.echelon(rows, p)
        if any(product(u, v, p) for u, v in combinations(basis, 2)):
            i, j = next((i, j) for i, j in combinations(range(len(rows)), 2) if product(rows[i], rows[j], p))
            raise InputError(
                f"Generators {i + 1} ({vector_text(rows[i], p)}) and {j + 1} ({vector_text(rows[j], p)}) "
                f"{_clash(p)}. Change or remove one: all generators must commute."
            )
        if len(basis) == n:
            raise InputError(f"{n} independent generators on {n} pairs leave k = 0. Remove a generator.")
        object.__setattr__(self, "rows", basis)

    @property
    def n(self) -> int:
        return len(self.rows[0]) // 2

    @property
    def k(self) -> int:
        return self.n - len(self.rows)

    @property
    def family(self) -> Family:
        return Family(self.p, self.n, self.k)

    @property
    def generators(self) -> tuple[str, ...]:
        return tuple(vector_text(row, self.p) for row in self.rows)

    def some_protocol(self) -> "Protocol":
        """One of this stabilizer's classes, always the same."""
        basis = symplectic.quotient_basis(self.rows, self.n, self.p)
        return Protocol(self, *symplectic.hyperbolic_pairs(basis, self.p))


@dataclass(frozen=True)
class Protocol(Result):
    """A stabilizer C with an ordered hyperbolic basis of C⊥/C: one equivalence class of encoders.

    >>> Protocol.from_label("2.2.1.3-c-d").logical_z
    ('XY',)
    """

    stabilizer: Stabilizer
    x_rows: Rows
    z_rows: Rows
    #: Whether its input pairs are twirled to Werner pairs, as in BBPSSW. A label does not record this.
    twirls: bool = field(default=False, compare=False, repr=False, kw_only=True)
    #: The two-qubit gates of one particular circuit that runs it.
    couplings: Couplings | None = field(default=None, compare=False, repr=False, kw_only=True)

    _headline = ("label", "stabilizer.generators", "logical_x", "logical_z", "circuit", "twirls")

    def __post_init__(self) -> None:
        check_kind(self.stabilizer, Stabilizer, "stabilizer", "a Stabilizer (parse_protocol takes text)")
        p, n, k = self.p, self.n, self.k
        xs = _checked_rows(self.x_rows, p, "logical X", 2 * n)
        zs = _checked_rows(self.z_rows, p, "logical Z", 2 * n)
        if len(xs) != k or len(zs) != k:
            raise InputError(
                f"A {self.family} stabilizer needs {k} logical X and {k} logical Z, "
                f"but {len(xs)} and {len(zs)} were given. Give them all, or none."
            )
        logicals = [*zs, *xs]

        def name(i: int) -> str:
            return f"{'ZX'[i // k]} {i % k + 1} ({vector_text(logicals[i], p)})"

        for i, logical in enumerate(logicals):
            for row in self.stabilizer.rows:
                if product(row, logical, p):
                    raise InputError(
                        f"Logical {name(i)} is outside C⊥: it and the stabilizer's {vector_text(row, p)} "
                        f"{_clash(p)}. A logical must commute with every generator."
                    )
        for i, j in combinations(range(2 * k), 2):
            found, wanted = product(logicals[i], logicals[j], p), int(j == i + k)
            if found != wanted:
                fault = f"have product {found}, not {wanted}"
                if p == 2:
                    fault = "commute but must anticommute" if wanted else "anticommute but must commute"
                raise InputError(
                    f"The logicals are no hyperbolic basis: {name(i)} and {name(j)} {fault}. "
                    "List them so that Z i pairs with X i and with no other."
                )
        for part, rows in (("x_rows", xs), ("z_rows", zs)):
            object.__setattr__(self, part, tuple(symplectic.reduce(v, self.stabilizer.rows, p) for v in rows))

    @classmethod
    def from_label(cls, label: str) -> "Protocol":
        """Decode the label of a protocol or of a circuit. No catalog is needed."""
        match = LABEL.fullmatch(check_kind(label, str, "A label", "text").strip().lower())
        if not match:
            raise InputError(f"{label!r} is no protocol label. A label looks like 2.2.1.3-c-d.")
        family = Family(*map(int, match.groups()[:3]))
        p, n, k, width = family.p, family.n, family.k, row_width(family.p, family.n)
        damaged = f"The label {label} is cut off or mistyped. Copy it again in full."
        if [len(part) for part in match.groups()[3:6]] != [width * (n - k), width * k, width * k]:
            raise InputError(damaged)
        rows = [
            symplectic.unpack(int(row, 16), 2 * n, p)
            for row in re.findall(f".{{{width}}}", "".join(match.groups()[3:6]))
        ]
        try:
            protocol = from_rows(p, rows)
        except InputError as error:
            raise InputError(damaged) from error
        if match[7] is not None and p == 2 and ending(protocol.rows, unspell(match[7])):
            protocol = replace(protocol, couplings=unspell(match[7]))
        if (protocol.circuit or protocol.label) != match.group():
            raise InputError(damaged)
        return protocol

    @property
    def circuit(self) -> str | None:
        """The label of its circuit, if it has a particular one."""
        return None if self.couplings is None else f"{self.label}.{spell(self.couplings)}"

    @property
    def ending(self) -> Ending:
        """Which wires its circuit measures, and which hold the outputs."""
        found = None if self.couplings is None else ending(self.rows, self.couplings)
        if found is None:
            raise InputError(f"The gates {self.couplings} do not decode {self.label}.")
        return found

    @property
    def p(self) -> int:
        return self.stabilizer.p

    @property
    def n(self) -> int:
        return self.stabilizer.n

    @property
    def k(self) -> int:
        return self.stabilizer.k

    @property
    def family(self) -> Family:
        return self.stabilizer.family

    @property
    def rows(self) -> Rows:
        """The generators, then the logical X, then the logical Z."""
        return (*self.stabilizer.rows, *self.x_rows, *self.z_rows)

    @property
    def label(self) -> str:
        parts = (self.stabilizer.rows, self.x_rows, self.z_rows)
        return f"{self.family.key}." + "-".join(rows_code(rows, self.p) for rows in parts)

    @property
    def logical_x(self) -> tuple[str, ...]:
        return tuple(vector_text(row, self.p) for row in self.x_rows)

    @property
    def logical_z(self) -> tuple[str, ...]:
        return tuple(vector_text(row, self.p) for row in self.z_rows)


def from_rows(p: int, rows: Sequence[Sequence[int]]) -> Protocol:
    """The inverse of `Protocol.rows`."""
    vectors = tuple(tuple(int(digit) for digit in row) for row in rows)
    n = len(vectors[0]) // 2
    k = len(vectors) - n
    return Protocol(Stabilizer(p, vectors[: n - k]), vectors[n - k : n], vectors[n:])


def from_circuit(couplings: Couplings, end: Ending) -> Protocol:
    """The protocol that some gates and measurements run, with that circuit."""
    couplings = tuple((i, a, j, b) if i < j else (j, b, i, a) for i, a, j, b in couplings)
    return replace(from_rows(2, end.rows(couplings)), couplings=couplings)


def narrowest_order(circuit: Protocol) -> Schedule:
    """A circuit's gates in the order that holds the fewest pairs at once, with that width."""
    return schedule(circuit.couplings or (), circuit.n, (wire for wire, _, _ in circuit.ending.outputs))
