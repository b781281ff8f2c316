"""Every format is read into a draft, which alone decides what the code is, and says how it decided."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from edp_catalog.algebra import symplectic
from edp_catalog.algebra.family import MAX_PAIRS, check_prime
from edp_catalog.algebra.protocol import Protocol, Stabilizer
from edp_catalog.algebra.symplectic import Vector
from edp_catalog.errors import InputError, check_whole
from edp_catalog.inputs import prose
from edp_catalog.inputs.operator_lists import MAX_ROWS, Row, too_many_rows
from edp_catalog.inputs.operators import Operator, check_signs, digits_of, from_digits, parse_operator, short
from edp_catalog.inputs.roles import CHECKS, LOGICAL, Role
from edp_catalog.inputs.stated import Stated


@dataclass(frozen=True)
class Hints:
    """What the user said beside the file. p and n apply where it does not give them."""

    p: int | None = None
    n: int | None = None
    count_from: int = 0

    def __post_init__(self) -> None:
        for name in ("p", "n", "count_from"):
            if getattr(self, name) is not None or name == "count_from":
                object.__setattr__(self, name, check_whole(getattr(self, name), name))
        if self.p is not None:
            check_prime(self.p)
        if self.count_from not in (0, 1):
            raise InputError(f"Qubits count from 0 or from 1, not from {self.count_from}.")


@dataclass(frozen=True)
class Reading:
    """How a code was read."""

    format: str
    redundant_rows: int = 0
    skipped: tuple[str, ...] = ()
    #: What was taken for granted, and how to say otherwise.
    assumed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Code:
    stabilizer: Stabilizer
    #: None where no logicals were given.
    protocol: Protocol | None = None
    name: str | None = None
    reading: Reading = Reading("a label")
    #: The name is only the code's number in its file.
    numbered: bool = False
    stated: Stated = field(default_factory=Stated)

    @property
    def note(self) -> str | None:
        return "; ".join(self.reading.assumed) or None


@dataclass(frozen=True)
class Entry:
    role: Role
    row: Row
    place: str
    #: The key or variable that holds it, if that is meant to hold all rows of its role.
    block: str
    #: Rows that stand together share it.
    paragraph: int


@dataclass
class Draft:
    format: str
    entries: list[Entry] = field(default_factory=list)
    #: p, n and k where a key gives them.
    sizes: dict[Role, int] = field(default_factory=dict)
    statements: list[prose.Statement] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    #: Rows under Hx and Hz are known to have n entries, even if half of them are 0 throughout.
    surely_css: bool = False
    paragraph: int = 0
    _unread: list[tuple[str, str]] = field(default_factory=list)
    #: Titles, comments, names and other keys: all that was said about the rows.
    said: list[str] = field(default_factory=list)
    _comments: int = 0

    def add(self, role: Role, rows: Iterable[Row], place: str = "", block: str = "") -> None:
        roles = (Role.HX, Role.HZ) if role == Role.HX_AND_HZ else (role,)
        self.entries += [Entry(one, row, place, block, self.paragraph) for row in rows for one in roles]
        if len(self.entries) > MAX_ROWS:
            raise too_many_rows()

    def skip(self, what: str, text: str, fix: str) -> None:
        """Pass over some text. The code is refused if that turns out to hold one of its operators."""
        self.skipped.append(what)
        self._unread.append((text, fix))
        self.said.append(f"{what} {text}")

    def title(self, line: str, place: str) -> None:
        self.statements += prose.statements(line)
        fix = f"{place}: it has {{}} among other text. Put each operator on a line of its own, or # before text."
        self.skip(f"{'' if self.entries else 'the title in '}{place.lower()}", prose.PARAMETERS.sub("", line), fix)

    def comment(self, text: str) -> None:
        """A comment may set p. Above the rows or as a caption, it is a title, and may give the size too."""
        self._comments += 1
        self.said.append(text)
        titles = not self.entries or text.startswith("caption")
        self.statements += [one if titles else replace(one, n=None, k=None) for one in prose.statements(text)]

    def absorb(self, other: "Draft") -> None:
        """Add the content of a second file."""
        self.format = " and ".join(dict.fromkeys([self.format, other.format]))
        self.statements += [prose.Statement.of(f"{r.value} = {v}", r.value, v) for r, v in other.sizes.items()]
        for name in ("entries", "statements", "skipped", "assumed", "said", "_unread", "_comments"):
            setattr(self, name, getattr(self, name) + getattr(other, name))

    def _mention(self, pattern: re.Pattern[str]) -> str | None:
        return next((short(match[0]) for text in self.said if (match := pattern.search(text))), None)

    def _check_layout(self, stabilizer: Stabilizer) -> None:
        """Refuse where the words around the rows, or their spacing, suggest another code."""
        if re.search(r"vectors|\[X\|Z\]", self.format) and (words := self._mention(prose.OTHER_ORDER)):
            raise InputError(
                f"It says {words}, but a row is read as its X part and then its Z part. Write it so, head the "
                "columns x1..xn and z1..zn, or put the rows under Hx, Hz or Hx = Hz."
            )
        if words := self._mention(prose.SHIFTS):
            n, rows = stabilizer.n, stabilizer.rows
            shifted = [(*row[1:n], row[0], *row[n + 1 :], row[n]) for row in rows]
            if symplectic.echelon(shifted, stabilizer.p) != rows:
                raise InputError(f"It says {words}, but the shifted rows are not there. Write them all out.")
        if pieces := [entry.row.text for entry in self.entries if entry.row.piece]:
            if len(set(pieces)) < len(pieces) or not all(piece.upper().strip("I_") for piece in pieces):
                raise InputError("Spaces could divide operators here, or group one. Use commas, or remove the spaces.")
            self.assumed.append("spaces taken to divide operators")

    def _check_field(self, entries: Sequence[Entry]) -> None:
        """Over GF(p²), only Pauli strings and the (a|b) of an additive code are sure to mean qudits of dimension p."""
        fields = [one for one in self.statements if one.squared]
        bare, barred = any(entry.row.bare for entry in entries), any("|" in entry.row.text for entry in entries)
        if fields and (bare or (barred and not any(one.additive for one in fields))):
            raise InputError(
                f"It says {fields[0].text}, and that field is not prime. Write the generators as Pauli strings, or as "
                f"rows (a|b) over GF({fields[0].p}) with no mention of another field."
            )

    def _dimension(self, hints: Hints) -> int:
        p = self.sizes.get(Role.P, hints.p)
        for statement in self.statements:
            if p is not None and statement.p not in (None, p):
                raise InputError(f"The title says {statement.text}, but p = {p} was given too. Mend one or the other.")
            p = p if statement.p is None else statement.p
        if p is None and (words := self._mention(prose.OTHER_DIMENSION)):
            raise InputError(f"It says {words}, which may be the dimension of a qudit. Give that with -p.")
        check_prime(2 if p is None else p)
        return p or 2

    def _settled(self) -> list[Entry]:
        """The entries, with rows under the only name in the file taken as its generators."""
        unknown = list(dict.fromkeys(entry.block for entry in self.entries if entry.role == Role.UNKNOWN))
        if any(entry.role == Role.GAUGE for entry in self.entries):
            raise InputError("It has gauge operators. Only stabilizer codes give protocols.")
        if len(unknown) > 1 or (unknown and any(entry.role in CHECKS for entry in self.entries)):
            raise InputError(
                f"It is not clear what the rows under {unknown[-1]!r} are. Call them stabilizers, Hx, Hz, logical_x "
                "or logical_z."
            )
        self.assumed += [f"{name!r} taken as the generators" for name in unknown]
        return [replace(e, role=Role.GENERATORS) if e.role == Role.UNKNOWN else e for e in self.entries]

    def _is_css(self, numbers: Sequence[tuple[Entry, Vector]], n: int | None, p: int) -> bool:
        """Whether rows of numbers under Hx and Hz have n entries. Refuses what could be a pair with no headings."""
        plain = [(entry, v) for entry, v in numbers if entry.role == Role.GENERATORS]
        paragraphs = sorted({entry.paragraph for entry, _ in plain})
        if len(paragraphs) == 2 and len({len(v) for _, v in plain}) == 1 and (n is None or 2 * n != len(plain[0][1])):
            top, bottom = ([v for entry, v in plain if entry.paragraph == one] for one in paragraphs)
            overlaps = [[x * y for x, y in zip(u, v, strict=True)] for u in top[:100] for v in bottom[:100]]
            if any(map(any, overlaps)) and not any(sum(overlap) % p for overlap in overlaps):
                raise InputError(
                    "The two blocks of rows could be Hx and Hz, or one matrix [X|Z]. Head them Hx and Hz, or put a "
                    "bar between the X and Z parts."
                )
        halves = [(e.role == Role.HX, v) for e, v in numbers if e.role in (Role.HX, Role.HZ)]
        width = len(halves[0][1]) if halves else 0
        padded = width % 2 == 0 and not any(any(v[width // 2 :] if x else v[: width // 2]) for x, v in halves)
        return bool(halves) and (not padded or n == width or (self.surely_css and n != width // 2))

    def _operators(self, entries: list[Entry], p: int, n: int | None, count_from: int) -> list[Operator]:
        def at(entry: Entry, error: InputError) -> InputError:
            return InputError(f"{entry.place}: {error}") if entry.place else error

        numbers: dict[int, Vector] = {}
        for i, entry in enumerate(entries):
            try:
                if entry.row.bare:
                    numbers[i] = digits_of(entry.row.text, p, entry.row.numbers)
            except InputError as error:
                raise at(entry, error) from None
        css = self._is_css([(entries[i], v) for i, v in numbers.items()], n, p)
        width = next((len(v) for i, v in numbers.items() if css and entries[i].role in (Role.HX, Role.HZ)), None)
        operators, forms = [], {}
        for i, entry in enumerate(entries):
            try:
                if i not in numbers:
                    operator = parse_operator(entry.row.text, p, count_from)
                    form = "vectors" if "|" in operator.text else f"{'sparse ' * operator.sparse}Pauli strings"
                elif css and (entry.role in (Role.HX, Role.HZ) or (len(numbers[i]) == width and entry.role in LOGICAL)):
                    operator, form = _css_row(entry, numbers[i]), "Hx and Hz of a CSS code"
                else:
                    operator, form = from_digits(entry.row.text, numbers[i]), "a check matrix [X|Z]"
            except InputError as error:
                raise at(entry, error) from None
            operators.append(operator)
            forms[form] = True
        self.format += f", {' and '.join(forms)}"
        return operators

    def _pairs(self, operators: list[Operator], n: int | None, count_from: int) -> int:
        sized = [len(operator.digits) // 2 for operator in operators if not operator.sparse]
        sparse = [operator for operator in operators if operator.sparse]
        if n is not None and not 2 <= n <= MAX_PAIRS:
            raise InputError(f"n = {n} is out of range. Use 2 to {MAX_PAIRS} pairs.")
        if n is not None and sized and sized[0] != n:
            raise InputError(f"n = {n} was given, but the operators have {sized[0]} pairs. Mend one or the other.")
        if sparse and not count_from and not any(op.digits[0] or op.digits[len(op.digits) // 2] for op in sparse):
            self.assumed.append("qubit 0 is never used, so if yours count from 1, add --count-from 1")
        known = n or next(iter(sized), None) or next((one.n for one in self.statements if one.n), None)
        if known is None:
            self.assumed.append(f"qubits count from {count_from} and n was taken from the highest (set it with -n)")
        return min(known or max(len(operator.digits) // 2 for operator in sparse), 2 * MAX_PAIRS)

    def _stabilizer(self, checks: list[tuple[Entry, Operator]], n: int, p: int) -> Stabilizer:
        rows = [operator.vector(n) for _, operator in checks]
        check_signs([operator for _, operator in checks], rows)
        try:
            stabilizer = Stabilizer(p, tuple(rows))
        except InputError as error:
            halves = "Hx and Hz" in self.format and "commute" in str(error)
            fix = " If Hx and Hz are the halves of one matrix [X|Z], write them side by side." * halves
            raise InputError(f"{error}{fix}") from None
        blocks = list(dict.fromkeys(entry.block for entry, _ in checks if entry.role == Role.GENERATORS))
        for block in blocks if len(blocks) > 1 else ():
            own = [row for row, (entry, _) in zip(rows, checks, strict=True) if entry.block == block]
            if symplectic.echelon(own, p) != stabilizer.rows:
                named = " and ".join(repr(name) if name else "unnamed rows" for name in blocks[:2])
                raise InputError(f"It has two lists of generators that differ: {named}. Keep one, or join them.")
        return stabilizer

    def _check_stated(self, stabilizer: Stabilizer) -> None:
        if self.sizes.get(Role.K, stabilizer.k) != stabilizer.k:
            raise InputError(
                f"It says k = {self.sizes[Role.K]}, but its generators leave k = {stabilizer.k}. Check them."
            )
        sized = [one for one in self.statements if (one.n, one.k) != (None, None)]
        wrong = [one for one in sized if one.n not in (None, stabilizer.n) or one.k not in (None, stabilizer.k)]
        # A title may name other codes too, from which this one is made.
        if wrong and not any(one.n and one.k and one not in wrong for one in sized):
            said = f"[[{wrong[0].n},{wrong[0].k}]]" if None not in (wrong[0].n, wrong[0].k) else wrong[0].text
            raise InputError(
                f"The title says {said} but the rows, read as {self.format}, give {stabilizer.family}. "
                "Copy all rows again, or mend the title."
            )

    def finish(self, hints: Hints) -> Code:
        p, n, entries = self._dimension(hints), self.sizes.get(Role.N, hints.n), self._settled()
        if not any(entry.role in CHECKS for entry in entries):
            raise InputError("No generators were found. Give one to a line, such as XZZXI or 10010|01100.")
        self._check_field(entries)
        titled = next((one.n for one in self.statements if one.n), None)
        operators = self._operators(entries, p, n or titled, hints.count_from)
        n = self._pairs(operators, n, hints.count_from)
        read = list(zip(entries, operators, strict=True))
        checks = [(entry, operator) for entry, operator in read if entry.role in CHECKS]
        stabilizer = self._stabilizer(checks, n, p)
        xs, zs, both = ([op.vector(n) for entry, op in read if entry.role == role] for role in LOGICAL)
        if both:
            self.assumed.append("the logicals taken as every X, then every Z")
        xs, zs = xs + both[: len(both) // 2], zs + both[len(both) // 2 :]
        protocol = Protocol(stabilizer, tuple(xs), tuple(zs)) if xs or zs else None
        # With k pairs of logicals there is no room for one more generator, so nothing can be missing.
        for text, fix in () if protocol else self._unread:
            if found := prose.operator_in(text, n, p, any(operator.sparse for operator in operators)):
                raise InputError(fix.replace("{}", short(found), 1))
        self._check_layout(stabilizer)
        self._check_stated(stabilizer)
        skipped = [*dict.fromkeys(self.skipped), *["comments"] * bool(self._comments)]
        redundant = len(checks) - len(stabilizer.rows)
        return Code(stabilizer, protocol, None, Reading(self.format, redundant, tuple(skipped), tuple(self.assumed)))


def _css_row(entry: Entry, digits: Vector) -> Operator:
    if entry.role == Role.LOGICALS:
        raise InputError("Rows of n numbers do not say which logicals are X and which Z. Head them Lx and Lz.")
    zeros = (0,) * len(digits)
    return Operator(entry.row.text, 0, digits + zeros if entry.role in (Role.HX, Role.LOGICAL_X) else zeros + digits)
