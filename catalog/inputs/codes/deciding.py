"""Make a code of a draft: first p, then the operator of each row, then n.

What is assumed on the way is noted in the draft.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from edp_catalog.algebra import symplectic
from edp_catalog.algebra.family import MAX_PAIRS, check_prime
from edp_catalog.algebra.protocol import Protocol, Stabilizer
from edp_catalog.algebra.symplectic import Vector
from edp_catalog.errors import InputError
from edp_catalog.inputs.codes import cross_checks, prose
from edp_catalog.inputs.codes.draft import Draft, Entry, Hints
from edp_catalog.inputs.codes.roles import CHECKS, LOGICAL, Role
from edp_catalog.inputs.codes.signs import check_signs
from edp_catalog.inputs.operators import Operator, digits_of, from_digits, parse_operator
from edp_catalog.inputs.reading import Code, Reading

#: So many rows of two blocks are compared, to see whether they could be Hx and Hz.
_COMPARED_ROWS = 100
_HALVES = (Role.HX, Role.HZ)


@contextmanager
def _at(entry: Entry) -> Iterator[None]:
    """Put an entry's place in front of any error message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{entry.place}: {error}" if entry.place else str(error)) from None


def _dimension(draft: Draft, hints: Hints) -> int:
    p = draft.sizes.get(Role.P, hints.p)
    for statement in draft.statements:
        if p is None:
            p = statement.p
        elif statement.p not in (None, p):
            raise InputError(f"The title says {statement.text}, but p = {p} was given too. Mend one or the other.")
    if p is not None:
        check_prime(p)
        return p
    if words := draft.mention(prose.OTHER_DIMENSION):
        raise InputError(f"It says {words}, which may be the dimension of a qudit. Give that with -p.")
    return 2


def _settle_roles(draft: Draft) -> None:
    """Rows under the only name in the file are its generators."""
    roles = {entry.role for entry in draft.entries}
    unknown = list(dict.fromkeys(entry.block for entry in draft.entries if entry.role == Role.UNKNOWN))
    if Role.GAUGE in roles:
        raise InputError("It has gauge operators. Only stabilizer codes give protocols.")
    if len(unknown) > 1 or (unknown and roles.intersection(CHECKS)):
        raise InputError(
            f"It is not clear what the rows under {unknown[-1]!r} are. Call them stabilizers, Hx, Hz, logical_x "
            "or logical_z."
        )
    if not (unknown or roles.intersection(CHECKS)):
        raise InputError("No generators were found. Give one to a line, such as XZZXI or 10010|01100.")
    draft.assumed += [f"{name!r} taken as the generators" for name in unknown]
    draft.entries = [replace(one, role=Role.GENERATORS) if one.role == Role.UNKNOWN else one for one in draft.entries]


def _refuse_unheaded_halves(numbers: Sequence[tuple[Entry, Vector]], n: int | None, p: int) -> None:
    """Refuse two blocks of rows that overlap and are orthogonal, since they could be Hx and Hz as
    well as one matrix.
    """
    blocks: dict[int, list[Vector]] = {}
    for entry, digits in numbers:
        if entry.role == Role.GENERATORS:
            blocks.setdefault(entry.paragraph, []).append(digits)
    widths = {len(digits) for block in blocks.values() for digits in block}
    if len(blocks) != 2 or len(widths) != 1 or (n is not None and widths == {2 * n}):
        return
    top, bottom = (block[:_COMPARED_ROWS] for block in blocks.values())
    overlaps = [[x * y for x, y in zip(upper, lower, strict=True)] for upper in top for lower in bottom]
    if any(map(any, overlaps)) and not any(sum(overlap) % p for overlap in overlaps):
        raise InputError(
            "The two blocks of rows could be Hx and Hz, or one matrix [X|Z]. Head them Hx and Hz, or put a "
            "bar between the X and Z parts."
        )


def _css_width(numbers: Sequence[tuple[Entry, Vector]], n: int | None, surely_css: bool) -> int | None:
    """The length of the rows under Hx and Hz, unless those are whole rows (a|b) in which one part is 0."""
    halves = [(entry.role, digits) for entry, digits in numbers if entry.role in _HALVES]
    if not halves:
        return None
    width = len(halves[0][1])
    idle_parts = (digits[width // 2 :] if role == Role.HX else digits[: width // 2] for role, digits in halves)
    could_be_whole = width % 2 == 0 and not any(map(any, idle_parts))
    if not could_be_whole or n == width or (surely_css and n != width // 2):
        return width
    return None


def _css_row(entry: Entry, digits: Vector) -> Operator:
    if entry.role == Role.LOGICALS:
        raise InputError("Rows of n numbers do not say which logicals are X and which Z. Head them Lx and Lz.")
    zeros = (0,) * len(digits)
    return Operator(entry.row.text, 0, digits + zeros if entry.role in (Role.HX, Role.LOGICAL_X) else zeros + digits)


def _form_of(operator: Operator) -> str:
    if "|" in operator.text:
        return "vectors"
    return "sparse Pauli strings" if operator.sparse else "Pauli strings"


def _operators(draft: Draft, p: int, n: int | None, count_from: int) -> list[Operator]:
    """The operator of each entry. The forms in which they were written are added to the draft's format."""
    digits: dict[Entry, Vector] = {}
    for entry in draft.entries:
        if entry.row.bare:
            with _at(entry):
                digits[entry] = digits_of(entry.row.text, p, entry.row.numbers)
    numbers = list(digits.items())
    _refuse_unheaded_halves(numbers, n, p)
    css_width = _css_width(numbers, n, draft.surely_css)
    operators, forms = [], []
    for entry in draft.entries:
        with _at(entry):
            if entry not in digits:
                operators.append(parse_operator(entry.row.text, p, count_from))
                forms.append(_form_of(operators[-1]))
            elif css_width and (entry.role in _HALVES or (entry.role in LOGICAL and len(digits[entry]) == css_width)):
                operators.append(_css_row(entry, digits[entry]))
                forms.append("Hx and Hz of a CSS code")
            else:
                operators.append(from_digits(entry.row.text, digits[entry]))
                forms.append("a check matrix [X|Z]")
    draft.format += f", {' and '.join(dict.fromkeys(forms))}"
    return operators


def _pair_count(draft: Draft, operators: list[Operator], n: int | None, count_from: int) -> int:
    own = next((len(operator.digits) // 2 for operator in operators if not operator.sparse), None)
    sparse = [operator.digits for operator in operators if operator.sparse]
    if n is not None and not 2 <= n <= MAX_PAIRS:
        raise InputError(f"n = {n} is out of range. Use 2 to {MAX_PAIRS} pairs.")
    if n is not None and own not in (None, n):
        raise InputError(f"n = {n} was given, but the operators have {own} pairs. Mend one or the other.")
    if sparse and not count_from and not any(digits[0] or digits[len(digits) // 2] for digits in sparse):
        draft.assumed.append("qubit 0 is never used, so if yours count from 1, add --count-from 1")
    known = n or own or draft.titled_n
    if known is None:
        draft.assumed.append(f"qubits count from {count_from} and n was taken from the highest (set it with -n)")
    return min(known or max(len(digits) // 2 for digits in sparse), 2 * MAX_PAIRS)


def _stabilizer(draft: Draft, checks: list[tuple[Entry, Operator]], n: int, p: int) -> Stabilizer:
    rows = [operator.vector(n) for _, operator in checks]
    check_signs([operator for _, operator in checks], rows)
    try:
        stabilizer = Stabilizer(p, tuple(rows))
    except InputError as error:
        if "Hx and Hz" in draft.format and "commute" in str(error):
            fix = "If Hx and Hz are the halves of one matrix [X|Z], write them side by side."
            raise InputError(f"{error} {fix}") from None
        raise
    blocks = list(dict.fromkeys(entry.block for entry, _ in checks if entry.role == Role.GENERATORS))
    if len(blocks) > 1:
        for block in blocks:
            own = [row for row, (entry, _) in zip(rows, checks, strict=True) if entry.block == block]
            if symplectic.echelon(own, p) != stabilizer.rows:
                named = " and ".join(repr(name) if name else "unnamed rows" for name in blocks[:2])
                raise InputError(f"It has two lists of generators that differ: {named}. Keep one, or join them.")
    return stabilizer


def _protocol(draft: Draft, read: list[tuple[Entry, Operator]], stabilizer: Stabilizer) -> Protocol | None:
    xs, zs, both = (
        [operator.vector(stabilizer.n) for entry, operator in read if entry.role == role]
        for role in (Role.LOGICAL_X, Role.LOGICAL_Z, Role.LOGICALS)
    )
    if both:
        draft.assumed.append("the logicals taken as every X, then every Z")
        xs += both[: len(both) // 2]
        zs += both[len(both) // 2 :]
    return Protocol(stabilizer, tuple(xs), tuple(zs)) if xs or zs else None


def decide(draft: Draft, hints: Hints) -> Code:
    p, given_n = _dimension(draft, hints), draft.sizes.get(Role.N, hints.n)
    _settle_roles(draft)
    cross_checks.check_field(draft)
    operators = _operators(draft, p, given_n or draft.titled_n, hints.count_from)
    n = _pair_count(draft, operators, given_n, hints.count_from)
    read = list(zip(draft.entries, operators, strict=True))
    checks = [(entry, operator) for entry, operator in read if entry.role in CHECKS]
    stabilizer = _stabilizer(draft, checks, n, p)
    protocol = _protocol(draft, read, stabilizer)

    # With k pairs of logicals there is no room for one more generator, so nothing can be missing.
    if protocol is None:
        cross_checks.check_unread(draft, n, p, sparse=any(operator.sparse for operator in operators))
    cross_checks.check_order(draft)
    cross_checks.check_shifts(draft, stabilizer)
    cross_checks.check_spaces(draft)
    cross_checks.check_size(draft, stabilizer)

    if any(entry.row.piece for entry in draft.entries):
        draft.assumed.append("spaces taken to divide operators")
    if draft.has_comments:
        draft.skipped.append("comments")
    reading = Reading(
        format=draft.format,
        redundant_rows=len(checks) - len(stabilizer.rows),
        skipped=tuple(dict.fromkeys(draft.skipped)),
        assumed=tuple(draft.assumed),
    )
    return Code(stabilizer, protocol, reading=reading)
