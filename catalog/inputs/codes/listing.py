"""Read one code from lines of text: operators, matrices and literals, under any headings."""

import re
import unicodedata
from dataclasses import replace

from edp_catalog.errors import InputError
from edp_catalog.inputs.codes import literals, prose
from edp_catalog.inputs.codes.draft import Draft
from edp_catalog.inputs.codes.markup import plain_lines
from edp_catalog.inputs.codes.operator_lists import (
    MAX_ROWS,
    Row,
    cells_of,
    split_line,
    split_value,
    too_many_rows,
)
from edp_catalog.inputs.codes.roles import CHECKS, LOGICAL, OPERATORS, SIZES, Role, role_of
from edp_catalog.inputs.codes.row_names import LABEL, ROW_NAME, name_in_front
from edp_catalog.inputs.codes.table_headers import Header, find_header
from edp_catalog.inputs.decoding import COMMENT, tidy, without_prompts
from edp_catalog.inputs.operators import is_operator, whole_number
from edp_catalog.phrases import short

#: Matches the block comments of Julia, MATLAB and C.
_BLOCK_COMMENT = re.compile(
    r"^[ \t]*(?:#=(?!=).{0,99999}?(?<!=)=#|%\{.{0,99999}?%\}|/\*.{0,99999}?\*/)[ \t]*$", re.DOTALL | re.MULTILINE
)
_HX_EQUALS_HZ = re.compile(r"\bh_?\{?(?:x\}?\s*=\s*h_?\{?z|z\}?\s*=\s*h_?\{?x)\b\}?", re.IGNORECASE)
_BARRED_LETTER = re.compile("([XZ])[\u0304\u0305]")
#: Names that leave no doubt that their rows have n entries.
_CSS_NAME = re.compile(r"\W*h_?[xz](?: is hz)?\W*", re.IGNORECASE)
_BULLET = re.compile(r"\s*[-*•] +(?=\S)")
_JULIA_SHAPE = re.compile(r"\s*([0-9]{1,9})×[0-9]+ \w*(?:Matrix|Array|Stabilizer)\S*(?: ?\S*\})?:?\s*")
_MATLAB_FOLD = re.compile(r"\s*Columns? [0-9]")
_CODETABLES = re.compile(r"Construction of a \[\[|quantum code over GF\(")
#: A heading with these words may say what kind of operators follow, even if it is not understood.
_SPEAKS_OF_A_KIND = re.compile(r"(?<![a-z])[xz](?![a-z])|logical", re.IGNORECASE)
_CALL_OR_VALUE = re.compile(r"\w[\[(]|=\s*[\[(]")
#: After a name, this is a figure such as a year, and no row.
_FIGURE = re.compile(r"[2-9][0-9]*|[0-9]{1,3}")
#: A header's first row is looked for among so many lines, and a code has at most so many lines for each row.
_LINES_AHEAD, _LINES_PER_ROW = 20, 10


def _in_one_notation(text: str) -> str:
    text = without_prompts(unicodedata.normalize("NFKC", tidy(text)))
    text = _HX_EQUALS_HZ.sub("Hx is Hz", _BARRED_LETTER.sub(r"logical \1", text))
    # Every line keeps its number.
    return _BLOCK_COMMENT.sub(lambda block: "\n".join("# skipped" for _ in block[0].split("\n")), text)


def _without_comment(line: str) -> str:
    return COMMENT.split(line)[0]


class _Listing:
    def __init__(self, text: str, p: int, role: Role) -> None:
        text = _in_one_notation(text)
        if text.count("\n") > _LINES_PER_ROW * MAX_ROWS:
            raise too_many_rows()
        markup, self._lines = plain_lines(text)
        self._is_codetables = "|" in text and bool(_CODETABLES.search(text))
        self.draft = Draft("a page of codetables.de" if self._is_codetables else markup or "text")
        self._p, self._default = p, role
        # The role and the name of the section that is open.
        self._role, self._block = role, ""
        self._header: Header | None = None
        self._next = 0
        # Where the first cell of a row of single letters stands. Another place would hide an empty cell.
        self._indent: int | None = None
        self._promised_rows = 0
        # A dash is a sign, unless every operator has one.
        bodies = (_without_comment(line).strip() for _, line in self._lines)
        self._bullets = all(_BULLET.match(body) for body in bodies if is_operator(body))

    def read(self) -> Draft:
        while self._next < len(self._lines):
            number, line = self._lines[self._next]
            self._next += 1
            try:
                self._line(line, f"Line {number}")
            except InputError as error:
                raise InputError(str(error) if str(error).startswith("Line") else f"Line {number}: {error}") from None
        if self._promised_rows not in (0, len(self.draft.entries)):
            raise InputError(f"Its heading promises {self._promised_rows} rows, which are not there. Copy all of it.")
        if self._is_codetables:
            # The steps of a construction name other codes; the first line names this one.
            self.draft.statements[1:] = [replace(one, n=None, k=None) for one in self.draft.statements[1:]]
        return self.draft

    def _open(self, name: str, role: Role) -> None:
        """Start a section. In a file that is all Hx or all Hz, any name for checks means those."""
        self.draft.said.append(name)
        role = role if role in OPERATORS else Role.UNKNOWN
        names_the_checks = role == Role.GENERATORS or (role == Role.UNKNOWN and not self.draft.entries)
        if names_the_checks and self._default != Role.GENERATORS:
            role = self._default
        self._role, self._block = role, name if role == Role.UNKNOWN else ""
        self.draft.surely_css |= bool(_CSS_NAME.fullmatch(name.strip()))

    def _line(self, line: str, place: str) -> None:
        body, *rest = COMMENT.split(line, 1)
        remark = rest[0].strip("#% \t-=*:") if rest else ""
        said = role_of(remark) if remark else Role.UNKNOWN
        if not body.strip(" \t,;|\"'-="):
            self.draft.paragraph += 1
            if said in OPERATORS and said != Role.GAUGE:
                self._open(remark, said)
            elif "logical" in remark.lower() and self.draft.entries:
                self._open(remark, Role.UNKNOWN)
            elif remark:
                self.draft.comment(remark)
            return
        if remark and said not in OPERATORS:
            self.draft.comment(remark)
        if self._bullets and (bullet := _BULLET.match(body)):
            body, line = body[bullet.end() :], line[bullet.end() :]
        if not self._heading(body, place):
            self._rows(body, line, place, said if said in (Role.HX, Role.HZ, *LOGICAL) else None)

    def _heading(self, body: str, place: str) -> bool:
        """Read a line that says what follows, or states a size. Returns False for any other line."""
        name = body.strip(' \t,;":=*')
        if prose.PARAMETERS.fullmatch(name) and not self.draft.entries and self._role == self._default:
            self.draft.title(body, place)
            return True
        if self._header and body == self._header.line:
            return True
        if shape := _JULIA_SHAPE.fullmatch(body):
            self._promised_rows += int(shape[1])
            return True
        if _MATLAB_FOLD.match(body):
            raise InputError("MATLAB has folded the matrix into blocks of columns. Print it with mat2str.")
        named = body.rstrip().endswith((":", "="))
        if not re.search(r"[:=\[|,;\t]", name) and not is_operator(name) and role_of(name) in OPERATORS:
            self._open(name, role_of(name))
            return True
        if named and _SPEAKS_OF_A_KIND.search(name) and not prose.statements(name):
            self._open(name, Role.UNKNOWN)
            return True
        ahead = self._lines[self._next : self._next + _LINES_AHEAD]
        following = next((text for _, text in ahead if text.strip(" \t,;")), "")
        if not self.draft.entries and (header := find_header(body, _without_comment(following), self._p)):
            self._header = header
            self._role = header.role or self._role
            return True
        label = LABEL.match(body)
        role, value = (role_of(label[1]), body[label.end() :].strip(" \t,;")) if label else (None, "")
        if role in SIZES and (size := whole_number(value)) is not None:
            self.draft.statements.append(prose.Statement.of(body.strip(), role.value, size))
            return True
        if role in (Role.REMARK, Role.NAME, Role.TITLE) and value:
            self.draft.title(body, place)
            return True
        return False

    def _literal(self, text: str, assigned: bool) -> list[Row] | None:
        """The rows of a literal that starts this line, and perhaps goes on over the next."""
        if not literals.START.match(text) or (prose.PARAMETERS.match(text) and not assigned):
            return None
        ahead = [] if literals.is_closed(_without_comment(text)) else self._lines[self._next :]
        source = "\n".join([text, *(line for _, line in ahead)])
        parser = literals.Literal(source, first_line=self._lines[self._next - 1][0])
        rows = []
        while True:
            rows += split_value(parser.value())
            while (mark := parser.peek()) and mark in ",;":
                parser.position += 1
            if mark in ("", "\n"):
                break
            if not literals.START.match(parser.text, parser.position):
                left = parser.text[parser.position :].partition("\n")[0]
                raise InputError(f"{short(left)} follows a value and could change it. Print the result instead.")
        self._next += parser.text.count("\n", 0, parser.position)
        if self.draft.format == "text" and "|" not in text:
            self.draft.format = "a literal"
        parser.report(self.draft)
        return rows

    def _table_row(self, header: Header, body: str, place: str, said: Role | None) -> tuple[list[Row], Role | None]:
        """The operator in a row of a table, and its role if one of the other cells calls it a logical."""
        rows, others = header.split(body)
        for column, cell in zip(header.others, others, strict=False):
            fix = f"{place}: it has {{}} in the column {column!r}. Name that column logical_x or logical_z."
            self.draft.skip(f"column {column}", "" if cell.isdigit() else cell, fix)
        return rows, next((role for cell in others if (role := role_of(cell)) in LOGICAL), said)

    def _rows(self, body: str, line: str, place: str, said: Role | None) -> None:
        name, start = (None, 0) if self._header else name_in_front(body)
        assigned = name is not None and role_of(name) in OPERATORS
        try:
            if self._header:
                rows, said = self._table_row(self._header, body, place, said)
            else:
                rows = self._literal(line[start:].strip(), assigned) or split_line(body[start:])
        except InputError:
            # Brackets in a title are no literal, but those of a value must not be passed over.
            if not self._is_title(body) or (_CALL_OR_VALUE.search(body) and not prose.statements(body)):
                raise
            rows = []
        if not rows and name and not body[start:].strip() and body.rstrip().endswith("="):
            self._open(name, role_of(name))
            return
        is_figure = name and not assigned and len(rows) == 1 and _FIGURE.fullmatch(rows[0].text.strip())
        if is_figure or not (rows and all(row.readable for row in rows)):
            if self._is_title(body):
                self.draft.title(body, place)
                return
            if prose.is_prose(body) and not assigned:
                raise InputError(f"{short(body.strip())} is no operator. Put # before a line of text.")
        self._check_indent(body[start:], rows)
        self._add(name, rows, place, said)

    def _is_title(self, body: str) -> bool:
        if self._is_codetables:
            return "|" not in body
        return not self.draft.entries and not self._header and prose.is_prose(body)

    def _check_indent(self, text: str, rows: list[Row]) -> None:
        delimiter = next((mark for mark in ",;\t" if mark in text.strip()), None)
        cells = cells_of(text, delimiter)
        if delimiter and len(rows) == 1 and all(len(cell) <= 1 for cell in cells):
            indent = next(i for i, cell in enumerate(cells) if cell)
            if self._indent not in (None, indent):
                raise InputError("This row or the one before starts with an empty cell. Write I or 0 there.")
            self._indent = indent

    def _add(self, name: str | None, rows: list[Row], place: str, said: Role | None) -> None:
        role, block = self._role, self._block
        if name is not None and ROW_NAME.fullmatch(name) and rows and (len(rows) == 1 or not rows[0].bare):
            # The name of one row leaves the section open. Its letter may say which kind of row it is.
            letter = name[0].upper()
            if role in LOGICAL and letter in "XZ":
                role = Role.LOGICAL_X if letter == "X" else Role.LOGICAL_Z
            elif role not in CHECKS and role_of(name) == Role.GENERATORS:
                role, block = self._default, ""
            elif letter in "XZ" and rows[0].bare and role == Role.GENERATORS:
                role = Role.HX if letter == "X" else Role.HZ
        elif name is not None:
            self._open(name, role_of(name))
            # A variable holds all the generators, so another one, or another value for it, must hold the same.
            if self.draft.format == "a literal" and self._role == Role.GENERATORS:
                is_taken = any(entry.block == name for entry in self.draft.entries)
                self._block = f"{name} again" if is_taken else name
            role, block = self._role, self._block
        self.draft.add(said or role, rows, place, block)


def read_listing(text: str, p: int | None, role: Role = Role.GENERATORS) -> Draft:
    """Read a listing into a draft. `role` is the role of rows under no heading."""
    return _Listing(text, p or 2, role).read()
