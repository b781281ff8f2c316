"""A header that says which columns of a table hold the operator."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from edp_catalog.errors import InputError
from edp_catalog.inputs.codes.operator_lists import Row, cells_of, delimiter_of, row_of_cells, split_line
from edp_catalog.inputs.codes.roles import Role, role_of
from edp_catalog.inputs.operators import is_operator, whole_number
from edp_catalog.phrases import short

_NUMBERED = re.compile(r"([^\W\d_]*)[ _]?([0-9]{1,3})")
_PARTS = (("x", "a"), ("z", "b"))


@dataclass(frozen=True)
class Header:
    line: str
    #: The columns that hold the operator, in the order of its entries.
    columns: list[int]
    #: The role of the rows, if the header itself states it.
    role: Role | None = None

    @property
    def others(self) -> list[str]:
        names = cells_of(self.line, delimiter_of(self.line))
        return [name or str(i + 1) for i, name in enumerate(names) if i not in self.columns]

    def split(self, line: str) -> tuple[list[Row], list[str]]:
        """A line's operator, and its other cells."""
        cells, names = (cells_of(text, delimiter_of(self.line)) for text in (line, self.line))
        if len(cells) <= max(self.columns) or any(cells[len(names) :]):
            raise InputError(
                f"Rows of unequal length: {short(line)} has {len(cells)} cells under {len(names)} headings."
            )
        own = [cells[i] for i in self.columns]
        rows = split_line(own[0]) if len(own) == 1 else [row_of_cells(own)]
        return rows, [cell for i, cell in enumerate(cells) if i not in self.columns]


class _Numbered(NamedTuple):
    """A heading such as x3, q3 or 3."""

    letters: str
    number: int
    column: int


def _x_and_z_columns(numbered: list[_Numbered]) -> list[int] | None:
    """x1..xn and z1..zn, or a and b, in any order."""
    xs, zs = (sorted((one.number, one.column) for one in numbered if one.letters in part) for part in _PARTS)
    numbers = [number for number, _ in xs]
    if len(set(numbers)) == len(numbers) > 1 and numbers == [number for number, _ in zs]:
        return [column for _, column in xs + zs]
    return None


def _counts_columns(numbered: list[_Numbered], below: list[str], is_numeric: bool, p: int) -> bool:
    """Whether the headings count from 0 or 1 over single entries, and are no operator themselves."""
    numbers, count = [one.number for one in numbered], len(numbered)
    if count < 2 or len({one.letters for one in numbered}) > 1:
        return False
    if numbers not in (list(range(count)), list(range(1, count + 1))) or len(below) <= numbered[-1].column:
        return False
    if not is_numeric:
        # X1, X2 over letters is a sparse operator.
        return all(len(below[one.column]) <= 1 for one in numbered) and numbered[0].letters not in ("x", "y", "z")
    # 0, 1, 2 over numbers is a row, if it can be one.
    return bool(numbered[0].letters) or numbers[-1] >= p


def find_header(line: str, following: str, p: int) -> Header | None:
    """Recognise a header: columns for the X and Z parts, columns numbered as the pairs are, or one column of
    generators.
    """
    names, below = (cells_of(text, delimiter_of(line)) for text in (line, following))
    matches = enumerate(map(_NUMBERED.fullmatch, names))
    numbered = [_Numbered(match[1].lower(), int(match[2]), column) for column, match in matches if match]
    is_numeric = sum(whole_number(cell) is not None for cell in below) > 1
    if is_numeric and (columns := _x_and_z_columns(numbered)):
        return Header(line, columns)
    if _counts_columns(numbered, below, is_numeric, p):
        return Header(line, [one.column for one in numbered], {"x": Role.HX, "z": Role.HZ}.get(numbered[0].letters))
    if delimiter_of(line) and sum(map(bool, names)) > 1 and not any(map(is_operator, names)):
        for column, name in enumerate(names[: len(below)]):
            if role_of(name) == Role.GENERATORS and is_operator(below[column]) and len(below[column]) > 1:
                return Header(line, [column])
    return None
