"""One code as lines of text: operators, a check matrix, or a page of codetables.de."""

import re
import unicodedata

from edp_catalog.errors import InputError
from edp_catalog.inputs.code import Code, assemble, parse_operators
from edp_catalog.inputs.operators import Operator, from_digits, short, whole_number

_SECTION = re.compile(
    r"(stabili[sz]ers?(?: matrix)?|generators?|logical[ _-]?([xz])s?)\s*(?:[:=]\s*(.*))?", re.IGNORECASE
)
_COLUMN = re.compile(r"([xzab])[ _]?([0-9]+)", re.IGNORECASE)
_CODETABLES = re.compile(r"Construction of a \[\[\s*([0-9]{1,4})\s*,\s*([0-9]{1,4})")
_FIELD = re.compile(r"quantum code over GF\(([0-9]{1,4})\^2\)")
# A spreadsheet's error value stands where data was, so it is no comment.
_COMMENT = re.compile(r"#(?!DIV/0!|N/A|NAME\?|NUM!|NULL!|REF!|VALUE!|ERROR!|SPILL!)|//|^\s*%")
_NUMBERING = re.compile(r"[A-Za-z]?_?[0-9]{1,3}\s*(?:[:=]|[.)]\s)\s*(?=\S)")


def delimiter_of(line: str) -> str | None:
    # The comma comes last because it may be a decimal mark; one bar alone divides (a|b).
    return next((mark for mark in "\t;|," if line.strip().count(mark) > (mark == "|")), None)


def _cells(line: str, delimiter: str | None) -> list[str]:
    return [cell.strip().strip("\"'=[]").strip() for cell in line.split(delimiter)]


def _header(line: str) -> list[int] | None:
    """The columns that hold x1..xn and then z1..zn, if the line names them."""
    named = [(i, _COLUMN.fullmatch(cell)) for i, cell in enumerate(_cells(line, delimiter_of(line)))]
    columns = sorted((match[1].lower() in "zb", int(match[2]), i) for i, match in named if match)
    xs, zs = ([index for is_z, index, _ in columns if is_z == part] for part in (False, True))
    return [i for _, _, i in columns] if len(xs) > 1 and xs == zs and len(set(xs)) == len(xs) else None


def _row(line: str, p: int) -> list[Operator]:
    cells = _cells(line.strip(" \t,;"), delimiter_of(line))
    numbers = [whole_number(cell) for cell in cells]
    if len(cells) > 2 and 2 * numbers.count(None) < len(cells) and line.count("|") != 1:
        return [from_digits(line.strip(), numbers, p)]
    return parse_operators(line, p)


def _is_title(line: str) -> bool:
    """Whether a line that is no operator is prose, and not a mistyped operator that must not be skipped."""
    cells = _cells(line, delimiter_of(line))
    if "#" in line or (len(cells) > 2 and 2 * sum(whole_number(cell) is not None for cell in cells) > len(cells)):
        return False
    if re.match(r"\s*(sep=|.*\[\[[0-9, ]+\]\])", line):
        return True
    if len(re.findall(r"[^\W\d_]{3,}", line)) == 0 and re.search(r"[0-9]{4}-[0-9]{2}", line):
        return True
    words = re.findall(r"[^\W_]+", line)
    strange = sum(c.isalpha() and c not in "IXYZixyz" for c in line)
    mistyped = any(len(w) > 1 and 2 * sum(c in "IXYZ" for c in w) > len(w) and set(w) & set("XYZ") for w in words[:1])
    return not words or (strange > 1 and 2 * strange >= sum(c in "IXYZixyz01" for c in line) and not mistyped)


def _codetables(text: str, p: int | None) -> Code:
    field = _FIELD.search(text)
    if field and p not in (None, int(field[1])):
        raise InputError(f"The code is over GF({field[1]}^2), but p = {p} was given. Leave out -p.")
    p = int(field[1]) if field else p or 2
    rows = [operator for line in text.split("\n") if "|" in line for operator in parse_operators(line, p)]
    code = assemble(rows, [], [], p, None)
    stated = _CODETABLES.search(text)
    if stated and (int(stated[1]), int(stated[2])) != (code.stabilizer.n, code.stabilizer.k):
        raise InputError(
            f"The title says [[{stated[1]},{stated[2]}]] but the matrix gives {code.stabilizer.family}. "
            "Copy the whole matrix again."
        )
    return code


def read_listing(text: str, p: int | None, n: int | None) -> Code:
    text = unicodedata.normalize("NFKC", text)
    if "|" in text and (_FIELD.search(text) or _CODETABLES.search(text)):
        return _codetables(text, p)
    p = p or 2
    sections: dict[str, list[Operator]] = {"": [], "x": [], "z": []}
    section, columns, header = "", None, ""
    lines = [(number, _COMMENT.split(line)[0]) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line.strip(" \t,;|\"'-=")]
    for place, (number, line) in enumerate(lines):
        started = any(sections.values())
        if heading := _SECTION.fullmatch(line.strip(' \t,;"')):
            section, line = (heading[2] or "").lower(), heading[3] or ""
        elif columns is None and not started and place + 1 < len(lines):
            following = _cells(lines[place + 1][1], delimiter_of(line))
            if sum(whole_number(cell) is not None for cell in following) > 1 and (columns := _header(line)):
                header = line
                continue
        try:
            if columns is None:
                numbered = _NUMBERING.match(line.strip())
                sections[section] += _row(line.strip()[numbered.end() :] if numbered else line, p)
            elif line.strip() and line != header:
                sections[section].append(_named_row(line, header, columns, p))
        except InputError as error:
            if started or columns or not _is_title(line):
                hint = " Put # before a line of text." if _is_title(line) else ""
                raise InputError(f"Line {number}: {error}{hint}") from None
    if not sections[""]:
        raise InputError("No generators were found. Give one to a line, such as XZZXI or 10010|01100.")
    return assemble(sections[""], sections["x"], sections["z"], p, n)


def _named_row(line: str, header: str, columns: list[int], p: int) -> Operator:
    cells, names = (_cells(text, delimiter_of(header)) for text in (line, header))
    if len(cells) <= max(columns) or any(cells[len(names) :]):
        raise InputError(f"Rows of unequal length: {short(line)} has {len(cells)} cells under {len(names)} headings.")
    return from_digits(line.strip(), [whole_number(cells[i]) for i in columns], p)
