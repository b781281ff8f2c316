"""A user's code: a stabilizer, perhaps with logicals and a name."""

from collections.abc import Sequence
from dataclasses import dataclass

from edp_catalog.errors import InputError
from edp_catalog.family import MAX_PAIRS, check_prime
from edp_catalog.inputs.operators import Operator, check_signs, parse_operator, split_operators
from edp_catalog.protocol import Protocol, Stabilizer

Operators = str | Sequence[str]


@dataclass(frozen=True)
class Code:
    stabilizer: Stabilizer
    #: None where no logicals were given.
    protocol: Protocol | None = None
    name: str | None = None
    #: Something that the user should know about how it was read.
    note: str | None = None
    #: The name is only the code's number in its file.
    numbered: bool = False


def parse_operators(operators: Operators | None, p: int) -> list[Operator]:
    if isinstance(operators, str):
        operators = [text for line in operators.splitlines() for text in split_operators(line)]
    return [parse_operator(text, p) for text in operators or ()]


def assemble(generators: list[Operator], xs: list[Operator], zs: list[Operator], p: int, n: int | None) -> Code:
    check_prime(p)
    everything = [*generators, *xs, *zs]
    sized = [len(operator.digits) // 2 for operator in everything if not operator.sparse]
    if n is not None and not 2 <= n <= MAX_PAIRS:
        raise InputError(f"n = {n} is out of range. Use 2 to {MAX_PAIRS} pairs.")
    if n is not None and sized and sized[0] != n:
        raise InputError(f"n = {n} was given, but the operators have {sized[0]} pairs. Mend one or the other.")
    pairs = n or (sized[0] if sized else max((len(operator.digits) // 2 for operator in everything), default=0))
    rows, x_rows, z_rows = ([operator.vector(pairs) for operator in part] for part in (generators, xs, zs))
    check_signs(generators, rows)
    stabilizer = Stabilizer(p, tuple(rows))
    note = None
    if n is None and not sized:
        note = f"Sparse operators count qubits from 0, and n = {pairs} was taken from the highest. Set it with -n."
    return Code(stabilizer, Protocol(stabilizer, tuple(x_rows), tuple(z_rows)) if xs or zs else None, note=note)


def parse_code(
    stabilizer: Operators,
    logical_x: Operators | None = None,
    logical_z: Operators | None = None,
    *,
    p: int = 2,
    n: int | None = None,
) -> Code:
    check_prime(p)
    generators, xs, zs = (parse_operators(part, p) for part in (stabilizer, logical_x, logical_z))
    return assemble(generators, xs, zs, p, n)


def parse_stabilizer(generators: Operators, *, p: int = 2, n: int | None = None) -> Stabilizer:
    """A stabilizer from Pauli strings or (a|b) vectors. Redundant generators are fine.

    >>> parse_stabilizer("XXXX,YYYY,ZZZZ").generators
    ('XXXX', 'ZZZZ')
    """
    return parse_code(generators, p=p, n=n).stabilizer


def parse_protocol(
    stabilizer: Operators, logical_x: Operators, logical_z: Operators, *, p: int = 2, n: int | None = None
) -> Protocol:
    """
    >>> parse_protocol("ZZ", "XX", "YX").label
    '2.2.1.3-c-d'
    """
    protocol = parse_code(stabilizer, logical_x, logical_z, p=p, n=n).protocol
    if protocol is None:
        raise InputError("A protocol needs logicals. Give them, or let choose_class() pick the best.")
    return protocol
