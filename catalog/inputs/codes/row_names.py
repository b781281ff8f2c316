"""The name in front of the operators on a line."""

import re

from edp_catalog.inputs.codes import literals
from edp_catalog.inputs.codes.operator_lists import cells_of, delimiter_of
from edp_catalog.inputs.codes.roles import OPERATORS, role_of
from edp_catalog.inputs.operators import is_operator

#: Any name before a colon or a sign of assignment.
LABEL = re.compile(r"""\s*["']?([^\W_][^:=\[\]{}|"',;\t]{0,80}?)["']?\s*(?::=|<-|[:=])[ \t]*""")
#: A number with at most a letter or a word for a row before it. H1 and L1 are left out, as they name matrices.
ROW_NAME = re.compile(r"(?:[^\W\dHhLl_]|generator|stabili[sz]er|check|row)?[ _]?\(?[0-9]{1,3}\)?", re.IGNORECASE)
#: As in a list: 1. or g1) or (1).
_NUMBERING = re.compile(r"\s*(?:([A-Za-z]?_?[0-9]{1,3})[.)]|\(([0-9]{1,3})\))\s+(?=\S)")


def _is_name(first: str, others: list[str]) -> bool:
    """Whether the first cell of a line names the others."""
    if not others:
        return False
    if not is_operator(first):
        return bool(ROW_NAME.fullmatch(first)) or role_of(first) in OPERATORS
    # A number, or such as X1, could be part of the row. It is a name only before letters that it cannot belong with.
    are_letters = all(is_operator(cell) and not cell.isdigit() for cell in others)
    stands_apart = first.isdigit() or all(len(cell) == 1 for cell in others)
    return are_letters and stands_apart and bool(ROW_NAME.fullmatch(first))


def name_in_front(line: str) -> tuple[str | None, int]:
    """The name at the start of a line, if there is one, and the position at which the operators start.

    >>> name_in_front("g1 = XX"), name_in_front("X1,X,X"), name_in_front("X1 X2")
    (('g1', 5), ('X1', 2), (None, 0))
    """
    if match := LABEL.match(line) or _NUMBERING.match(line):
        return (match[1] or match[2]).strip(), match.end()
    if literals.START.match(line.strip()):
        return None, 0
    first, *others = [cell for cell in cells_of(line, delimiter_of(line.strip("|"))) if cell] or [""]
    return (first, line.index(first) + len(first)) if _is_name(first, others) else (None, 0)
