"""All that a reader has found of one code: its rows, the role of each, and the words around them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from edp_catalog.algebra.family import check_prime
from edp_catalog.errors import InputError, check_whole
from edp_catalog.inputs.codes import prose
from edp_catalog.inputs.codes.operator_lists import MAX_ROWS, Row, too_many_rows
from edp_catalog.inputs.codes.roles import Role
from edp_catalog.phrases import short


@dataclass(frozen=True)
class Hints:
    """What the user gave beside the file. p and n apply where the file does not give them."""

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
class Entry:
    """One row of a file."""

    role: Role
    row: Row
    place: str
    #: The key or variable that holds it, if that is meant to hold all rows of its role.
    block: str
    #: The number of the group of lines that it stands in.
    paragraph: int


@dataclass
class Draft:
    format: str
    entries: list[Entry] = field(default_factory=list)
    #: The values of p, n and k that keys give.
    sizes: dict[Role, int] = field(default_factory=dict)
    statements: list[prose.Statement] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    #: Rows under Hx and Hz are known to have n entries, even if half of them are 0 throughout.
    surely_css: bool = False
    paragraph: int = 0
    #: Each text that was skipped, with the error message to give if it holds an operator. There {} stands for the
    #: operator.
    unread: list[tuple[str, str]] = field(default_factory=list)
    #: Titles, comments, names and other keys: all that was said about the rows.
    said: list[str] = field(default_factory=list)
    has_comments: bool = False

    @property
    def titled_n(self) -> int | None:
        return next((one.n for one in self.statements if one.n), None)

    def mention(self, pattern: re.Pattern[str]) -> str | None:
        """The first words that match, in quotes."""
        return next((short(match[0]) for text in self.said if (match := pattern.search(text))), None)

    def add(self, role: Role, rows: Iterable[Row], place: str = "", block: str = "") -> None:
        roles = (Role.HX, Role.HZ) if role == Role.HX_AND_HZ else (role,)
        for row in rows:
            self.entries += [
                Entry(role=one, row=row, place=place, block=block, paragraph=self.paragraph) for one in roles
            ]
        if len(self.entries) > MAX_ROWS:
            raise too_many_rows()

    def skip(self, what: str, text: str, fix: str) -> None:
        """Pass over some text. The code is refused if that turns out to hold one of its operators."""
        self.skipped.append(what)
        self.unread.append((text, fix))
        self.said.append(f"{what} {text}")

    def title(self, line: str, place: str) -> None:
        self.statements += prose.statements(line)
        what = place.lower() if self.entries else f"the title in {place.lower()}"
        fix = f"{place}: it has {{}} among other text. Put each operator on a line of its own, or # before text."
        self.skip(what, prose.PARAMETERS.sub("", line), fix)

    def comment(self, text: str) -> None:
        """Take note of a comment, which may set p.

        Above the rows or as a caption it is a title, and may give n and k too.
        """
        self.has_comments = True
        self.said.append(text)
        is_title = not self.entries or text.startswith("caption")
        self.statements += [one if is_title else replace(one, n=None, k=None) for one in prose.statements(text)]

    def absorb(self, other: "Draft") -> None:
        """Add the content of a second file."""
        self.format = " and ".join(dict.fromkeys([self.format, other.format]))
        for role, size in other.sizes.items():
            self.statements.append(prose.Statement.of(f"{role.value} = {size}", role.value, size))
        self.statements += other.statements
        self.entries += other.entries
        self.skipped += other.skipped
        self.assumed += other.assumed
        self.unread += other.unread
        self.said += other.said
        self.has_comments |= other.has_comments
