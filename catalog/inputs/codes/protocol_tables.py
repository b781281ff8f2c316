"""Tables with a protocol to a row, under a header that names at least two things that a protocol has."""

import csv
import io
import re

from edp_catalog.errors import InputError
from edp_catalog.inputs.codes.markup import Lines, plain_lines
from edp_catalog.inputs.codes.operator_lists import delimiter_of
from edp_catalog.inputs.codes.records import Document, Record
from edp_catalog.inputs.codes.roles import CHECKS, OPERATORS, Role, role_of
from edp_catalog.inputs.decoding import COMMENT, tidy

#: The header is looked for among so many lines, and no heading in it is longer than this.
_HEAD_LINES, _LONGEST_HEADING = 20, 60
#: Spreadsheets, and this program's own CSV, guard a leading =, +, - or @ with an apostrophe.
_GUARD = re.compile(r"^'(?='*\s*[-=+@])")


def _heads_protocols(line: str) -> bool:
    cells = (cell for cell in re.split(r"[,;\t|]", line) if len(cell) < _LONGEST_HEADING)
    roles = {role_of(cell) for cell in cells if not re.search("[:=0-9]", cell)}
    return bool(roles & {*CHECKS, Role.LABEL}) and len(roles & {*OPERATORS, Role.LABEL, Role.NAME, Role.P}) > 1


def _records(lines: Lines) -> list[Record]:
    """The records of a table whose first line is its header."""
    body = io.StringIO("\n".join(line for _, line in lines))
    reader = csv.reader(body, delimiter=delimiter_of(lines[0][1]) or "|", skipinitialspace=True)
    records: list[Record] = []

    def place() -> str:
        return f"Line {lines[min(reader.line_num, len(lines)) - 1][0]}"

    try:
        headings = [tidy(cell).strip(" \t\"'").lower() for cell in next(reader)]
        if twice := [heading for heading in headings if heading and headings.count(heading) > 1]:
            raise InputError(f"The column {twice[0]} stands twice. Keep one.")
        # The first column may be an index, with no heading.
        headed = {0, *(column for column, heading in enumerate(headings) if heading)}
        for row in reader:
            cells = [_GUARD.sub("", cell.strip()) for cell in row]
            if not any(cells) or [cell.lower() for cell in cells] == headings:
                continue
            if cells[0].startswith("#") and COMMENT.match(cells[0]) and not any(cells[1:]):
                continue
            if any(cell and column not in headed for column, cell in enumerate(cells)):
                raise InputError(f'{place()} has more cells than headings. Put lists in quotes: "XXXX,ZZZZ".')
            keys = {heading or "index": cell for heading, cell in zip(headings, cells, strict=False)}
            records.append(Record(keys, place=place(), default_name=str(len(records))))
    except csv.Error as error:
        raise InputError(f"{place()} is not valid CSV: {error}.") from None
    return records


def from_table(text: str) -> Document | None:
    head = text.split("\n", _HEAD_LINES)[:_HEAD_LINES]
    if not any(_heads_protocols(line.replace("&", ",")) for line in head if not line.lstrip().startswith("#")):
        return None
    markup, lines = None, list(enumerate(text.split("\n"), 1))
    if re.search(r"^[ |:]*---|\\begin", "\n".join(head), re.MULTILINE):
        markup, lines = plain_lines(text)
    for start, (_, line) in enumerate(lines[:_HEAD_LINES]):
        if not line.startswith("#") and _heads_protocols(line):
            titles = tuple((number, title) for number, title in lines[:start] if title.strip(" \t,;"))
            return Document(markup or "CSV", _records(lines[start:]), titles)
    return None
