"""A state as programs print it and people type it: a density matrix, or a list or table of weights.

Each line is a row of numbers, one or more named numbers, or words. Rows that follow each other form one array, and
words above an array are its title.
"""

import re
from dataclasses import dataclass, field

from edp_catalog.errors import InputError
from edp_catalog.inputs.decoding import without_prompts
from edp_catalog.inputs.states import bases, numbers
from edp_catalog.inputs.states.bases import BELL, LABEL
from edp_catalog.inputs.states.contents import (
    IMAGINARY_WORDS,
    REAL_WORDS,
    STATE_NAMES,
    Array,
    Contents,
    Quantity,
    Scope,
    words_in,
)
from edp_catalog.phrases import short

#: What only says how the matrix was held or printed.
_WRAPPING = re.compile(
    # A line on its type and shape, from QuTiP, Julia, pandas or a spreadsheet.
    r"^(?:quantum object.*|qobj data =|operator\(dim.*| *4×4 .*|sep=.|,0$|dtype: \w+$)"
    # The call that would make it again, and that call's other arguments.
    rf"|{numbers.WRAPPER.pattern}(?=[\[(])|// *matrixform"
    r"|\s*dims=\([0-9, ]*\)|\s*dtype=[\w.]+|\s*requires_grad=\w+|\s*(?:device|grad_fn)=[^\s,)]+"
    # The frame of a table in LaTeX or Markdown, and the marks before the rows.
    r"|\\(?:begin|end)\{\w+\}|^[ |:]*---[-|: ]*$|^row ?(?=[0-4]\b)|^\[[1-4],\]",
    re.MULTILINE,
)
_COMMENT = re.compile(r"#|//|^\s*%")
_WORDS_FIRST = re.compile(r"""[\s{"'*,;|<⟨]*(?:[^\W\d]|[-+]{2})""")
#: The words in front of any numbers.
_HEAD = re.compile(r"[^=:]*[=:]|[^\d\[({.+-]*")
_ROW_LABEL = re.compile(rf"""[\s|]*({LABEL.pattern}|["']?[0-9]{{1,2}}["']?)(?=[\s,;:&|]):?""")
#: MATLAB and R head each block of columns.
_FOLD = re.compile(r"\s*columns? [0-9](?: (?:through|and|to) [0-9])?:?\s*|(?:\s*\[,[1-4]\])+\s*")
#: MATLAB's common factor.
_SCALE = re.compile(rf"\s*({numbers.REAL}) +\*\s*")
_BETWEEN_VALUES = r"""[\s,;&|"'\\]"""
#: A name, and then one value or the values of several columns, perhaps with a unit.
_NAMED_VALUES = re.compile(
    r"""[\s{,;|"'$<⟨-]*((?:p[hs]i[-+]|[^\W\d])(?:p[hs]i[-+]|[\w ()\[\]/%.])*?)["'$>⟩]*(\s*[=:≈,;&|]\s*|\s+)["']?"""
    rf"({numbers.NAMED_VALUE.pattern}(?:{_BETWEEN_VALUES}+{numbers.NAMED_VALUE.pattern}){{0,2}})"
    r"""(?: ?[^\W\d]+(?=[,;]|\s*$))?[\s,;|"'}\\]*(?![0-9.])"""
)
#: The number that pandas and R put in front of each row of a table of weights.
_INDEX = re.compile(r"""^\s*"?[0-4]"?[\s,;]+(?=["']?(?:p[hs]i[-+]|[ixyz]{1,2}\b))""")


@dataclass
class _Block:
    heading: str = ""
    #: Lines of numbers. MATLAB folds a wide matrix into several groups of columns.
    folds: list[list[str]] = field(default_factory=lambda: [[]])
    scale: float = 1.0

    def as_array(self, scope: Scope) -> Array:
        folds = [fold for fold in self.folds if fold]
        if len({len(fold) for fold in folds}) > 1:
            raise InputError("Its blocks of columns differ in their numbers of rows. Copy all of it again.")
        lines = [" , ".join(parts) for parts in zip(*folds, strict=True)]
        labels = [label for line in lines if (label := _ROW_LABEL.match(line))]
        order = bases.order_of([label[1] for label in labels]) if len(labels) == len(lines) else None
        text = "\n".join([label.string[label.end() :] for label in labels] if order else lines)
        if left := numbers.left_over(text):
            raise _no_number(left)
        return Array(scope, self.heading, [[self.scale * entry for entry in row] for row in numbers.rows(text)], order)


def _no_number(text: str) -> InputError:
    return InputError(f"{short(text)} is no number. Give the 16 entries of the matrix alone, such as 0.1+0.2j.")


def _named_values(line: str) -> list[tuple[str, list[str]]]:
    """The names and their values, if the line holds nothing else. Words such as `run 12` are a title instead."""
    found, place, line = [], 0, line.rstrip()
    while place < len(line):
        if not (match := _NAMED_VALUES.match(line, place)):
            return []
        name, place = bases.bare_name(match[1]), match.end()
        values = [value[0] for value in numbers.NAMED_VALUE.finditer(match[3])]
        # Beside any other number, there may only stand its uncertainty.
        if name not in STATE_NAMES and (len(values) > 2 or (match[3].isdigit() and not match[2].strip())):
            return []
        found.append((name, values))
    return found


def _with_name_first(line: str) -> str:
    """A row of a table of weights, without any index in front or remark behind, whichever column has its name."""
    cells = [bases.bare_name(cell) for cell in re.split(r"[,;\t]", _INDEX.sub("", line)) if cell.strip()]
    names = [cell for cell in cells if cell in STATE_NAMES]
    values = [cell for cell in cells if cell not in names]
    values = values[:-1] if len(values) > 1 and re.fullmatch(r"[^\W\d]{4}\D*", values[-1]) else values
    is_row = len(names) == 1 and 0 < len(values) < len(BELL) and all(map(numbers.NAMED_VALUE.fullmatch, values))
    return f"{names[0]} = {' ; '.join(values)}" if is_row and not re.search("0,[0-9]+$", line) else _INDEX.sub("", line)


def _with_weights_in_rows(lines: list[str]) -> list[str]:
    """Transpose a table that has a column for each weight or correlator. Four rows under Bell states are a matrix."""
    for i, line in enumerate(lines):
        names = [bases.bare_name(cell) for cell in bases.cells_of(line)]
        if len(STATE_NAMES.intersection(names)) < 2 or _COMMENT.search(line) or _named_values(line):
            continue
        rows = [cells for row in lines[i + 1 :] if (cells := bases.cells_of(row))]
        # A row may begin with a label of its own.
        if 0 < len(rows) < len(BELL) and all(len(row) - len(names) in (0, 1) for row in rows):
            columns = zip(names, *(row[-len(names) :] for row in rows), strict=True)
            named = [
                (name, values) for name, *values in columns if name in STATE_NAMES or not numbers.left_over(values[0])
            ]
            return [*lines[:i], *(f"{name} = {' ; '.join(values)}" for name, values in named)]
    return lines


class _Printout:
    def __init__(self, text: str) -> None:
        self.contents = Contents()
        self._scope: Scope = ()
        #: Whether a state or a part of one stands under the current titles, so that the next title begins anew.
        self._scope_is_used = False
        self._block = _Block()
        #: The weights or correlators of the current state, and the titles above its first.
        self._names: set[str] = set()
        self._names_scope: Scope = ()
        bare = _WRAPPING.sub(" ", without_prompts(numbers.in_one_notation(text)))
        for line in _with_weights_in_rows(
            [_with_name_first(numbers.with_decimal_points(line)) for line in bare.split("\n")]
        ):
            body, *comment = _COMMENT.split(line, maxsplit=1)
            self._add(body)
            if comment and not body.strip():
                self._add_words(comment[0], is_comment=True)
            elif comment:
                self.contents.add_words(self._scope, comment[0])
        self._end_block()

    def _end_block(self, next_heading: str = "") -> None:
        if any(self._block.folds):
            self.contents.arrays.append(self._block.as_array(self._scope))
            self._scope_is_used = True
        self._block = _Block(next_heading)

    def _add(self, line: str) -> None:
        cells, label = bases.cells_of(line), _ROW_LABEL.match(line)
        is_labelled_row = label and len(cells) > 4 and not numbers.left_over(line[label.end() :])
        if not cells:
            return
        if _FOLD.fullmatch(line):
            self._block.folds.append([])
        elif scale := _SCALE.fullmatch(line):
            self._block.scale = float(scale[1])
        elif bases.order_of(cells[-4:]):
            self.contents.add_words(self._scope, line)
        elif not is_labelled_row and (_WORDS_FIRST.match(line) or _named_values(line)):
            if [bool(numbers.left_over(cell)) for cell in cells] == [True, False, False, False] and cells[
                0
            ] not in STATE_NAMES:
                raise InputError(f"The row {short(line.strip())} has an entry that is no number. Mend it, or write 0.")
            self._add_words(line)
        else:
            self._block.folds[-1].append(line)

    def _add_named(self, name: str, values: list[str]) -> None:
        if name not in STATE_NAMES:
            self.contents.add_quantity(Quantity(self._scope, name, *numbers.with_uncertainty(" ± ".join(values))))
            return
        # A comment may stand among the weights of one state, so the next state begins only when a name comes again.
        if not self._names or name in self._names:
            self._names_scope, self._names = self._scope, set()
        self._names.add(name)
        for column, value in enumerate(values, 1):
            scope = (*self._names_scope, f"column {column}") if column > 1 else self._names_scope
            self.contents.add_quantity(Quantity(scope, name, *numbers.with_uncertainty(value)))
        self._scope_is_used = True

    def _add_words(self, line: str, is_comment: bool = False) -> None:
        head = next(_HEAD.finditer(line))[0]
        rest = line[len(head) :]
        left = numbers.left_over(rest)
        has_array = not (left or is_comment) and (len(numbers.entries(rest)) >= 4 or re.match(r"\s*[\[({]", rest))
        if not has_array and (named := _named_values(line)):
            for name, values in named:
                self._add_named(name, values)
            return
        # A formula could change the matrix.
        is_formula = head.endswith("=") and re.search(r"[\[(@*]|\.[a-z]", rest) and not re.search("basis|order", head)
        if is_formula and not (has_array or is_comment):
            raise _no_number(left)
        words = head if has_array else line
        is_named = not has_array and head.endswith((":", "=")) and bool(rest.strip())
        if words_in(words) & (REAL_WORDS | IMAGINARY_WORDS):
            self._end_block(words)
        elif not (is_named or line.strip() == "ans =" or (is_comment and 0 < len(self._block.folds[0]) < 4)):
            # MATLAB answers `real(rho)` with `ans =`, and a comment may stand between rows. Neither is a title.
            self._end_block()
            self._scope, self._scope_is_used = (*(() if self._scope_is_used else self._scope), words.strip()), False
        self.contents.add_words(self._scope, words, is_named)
        if has_array and bases.cells_of(rest):
            self._block.folds[-1].append(rest)


def contents_of(text: str) -> Contents:
    return _Printout(text).contents
