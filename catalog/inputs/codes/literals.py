"""Parse values as Python, NumPy, Stim, Julia and MATLAB print them. Nothing is ever run."""

import re
from dataclasses import dataclass, field
from typing import Any

from edp_catalog.errors import InputError
from edp_catalog.inputs.codes.draft import Draft
from edp_catalog.inputs.codes.operator_lists import MAX_ROWS, too_many_rows
from edp_catalog.inputs.codes.prose import Statement
from edp_catalog.phrases import short

MAX_DEPTH = 20

#: Where a literal starts: a bracket, a call, or a string with a prefix or three quotes.
START = re.compile(r"""(?:[A-Za-z][\w.]*(?:\{[\w, {}]*\})?)?[\[(]|\{|[A-Za-z]["']|\"\"\"|'''""")
_SPACE = re.compile(r"(?:[ \t]|\\\n|\.\.\.[ \t]*\n|(?:#|%|//)[^\n]*)*")
#: After other text, ... only continues MATLAB's line.
_LEFT_OUT_ROWS = re.compile(r"^[ \t]*\.\.\.", re.MULTILINE)
_LEFT_OUT = "the printout leaves out entries (...). Print all of it, or save it as .npy."
_STRING = re.compile(r"""[SPrub]?(\"\"\"|'''|"|')(.*?)\1""", re.DOTALL)
_CALL = re.compile(r"([A-Za-z][\w.]*)(?:\{[\w, {}]*\})?(?=[\[(])")
_KEYWORD = re.compile(r"(\w+)\s*=")
_WORD = re.compile(r"""[^\s\[\](){},;:='"#%]+""")
# These give back what they are given. Any other function would have to be run.
_WRAPPERS = re.compile(
    r"(?:\w+\.)*(?:(?:as)?array|matrix|vector|list|tuple|cs[rc]_(?:matrix|array)|sparse|logical|double|bool_?|any"
    r"|string|u?int[0-9]*|float[0-9]*|bitmatrix|gf2?|pauli(?:string|list|operator)?|stabilizer)",
    re.IGNORECASE,
)
_CLOSERS = {"[": "]", "(": ")", "{": "}"}
_QISKIT = "the leftmost letter taken as pair 1, where Qiskit has its last qubit"


def is_closed(line: str) -> bool:
    """Whether a line ends every bracket and string that it opens."""
    brackets = sum(line.count(opener) - line.count(closer) for opener, closer in _CLOSERS.items())
    return brackets <= 0 and line.count('"') % 2 == 0 and line.count("'''") % 2 == 0


class _Bare(str):
    """A word with no quotes."""


@dataclass
class Literal:
    """Reads one value, from `position` on. A list of words with no quotes comes back as lines of text."""

    text: str
    position: int = 0
    first_line: int = 1
    #: The names of the functions that were met, in lower case.
    calls: set[str] = field(default_factory=set)
    #: The field of a galois array.
    order: str | None = None

    def _fault(self, problem: str) -> InputError:
        return InputError(f"Line {self.text.count(chr(10), 0, self.position) + self.first_line}: {problem}")

    def report(self, draft: Draft) -> None:
        """Tell the draft what the functions around the value say about the code."""
        if self.order is not None:
            if not self.order.isdigit():
                raise self._fault(f"the array has order={self.order}. Only prime fields are read.")
            draft.statements.append(Statement(f"order={self.order}", p=int(self.order[:9])))
        if self.calls & {"pauli", "paulilist"} and _QISKIT not in draft.assumed:
            draft.assumed.append(_QISKIT)

    def peek(self, lines: bool = False) -> str:
        """The next character that is no space or comment; with `lines`, no line end either."""
        while True:
            space = _SPACE.match(self.text, self.position)
            if space and _LEFT_OUT_ROWS.search(self.text, self.position, space.end()):
                raise self._fault(_LEFT_OUT)
            self.position = space.end() if space else self.position
            if not lines or self.text[self.position : self.position + 1] != "\n":
                return self.text[self.position : self.position + 1]
            self.position += 1

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.text, self.position):
            self.position = match.end()
        return match

    def value(self, depth: int = 0, is_row: bool = False) -> Any:
        if depth > MAX_DEPTH:
            raise self._fault("its brackets are nested too deeply.")
        first = self.peek(lines=True)
        if string := self._take(_STRING):
            return string[2].replace("\\n", "\n")
        if call := self._take(_CALL):
            return self._call(call[1], depth, is_row)
        if first in _CLOSERS:
            return self._list(depth, is_row)
        if word := self._take(_WORD):
            if word[0] in ("...", "…", "⋮", "⋱"):
                raise self._fault(_LEFT_OUT)
            return _Bare(word[0])
        if not first:
            raise self._fault("a bracket is never closed. Copy all of it.")
        raise self._fault(f"{short(self.text[self.position :][:80].partition(chr(10))[0])} is no literal value.")

    def _call(self, name: str, depth: int, is_row: bool) -> Any:
        if not _WRAPPERS.fullmatch(name):
            raise self._fault(f"{name} would have to be run, and files are only read. Print its result instead.")
        self.calls.add(name.rpartition(".")[2].lower())
        if self.peek() == "[":
            return self._list(depth, is_row)
        self.position += 1
        value = self.value(depth + 1, is_row)
        while self.peek(lines=True) == ",":
            self.position += 1
            if self.peek(lines=True) == ")":
                break
            keyword = self._take(_KEYWORD)
            if not keyword or keyword[1] not in ("dtype", "shape", "order"):
                raise self._fault(f"{name} has an argument that could change its value. Print its result instead.")
            setting = self.value(depth + 1)
            self.order = str(setting) if keyword[1] == "order" else self.order
        if self.peek(lines=True) != ")":
            raise self._fault(f"{name}( holds more than a literal, or is never closed. Print its result instead.")
        self.position += 1
        if "pauli" in name.lower() and re.search(r"(?<![\w.])[0-9]", str(value)):
            raise self._fault(f"{name} is given numbers, which are no row (a|b). Print it as a string.")
        return value

    def _list(self, depth: int, is_row: bool) -> Any:
        opener = self.text[self.position]
        self.position += 1
        items: list[Any] = []
        gaps: list[str] = []
        mapping: dict[str, Any] = {}
        while True:
            gap = ""
            while (mark := self.peek()) and mark in ",;\n":
                gap, self.position = gap + mark, self.position + 1
            if mark == _CLOSERS[opener]:
                self.position += 1
                break
            if ",," in gap:
                raise self._fault("a list has an empty place between two commas.")
            item = self.value(depth + 1, is_row=opener != "(")
            if opener == "{" and self.peek() == ":":
                self.position += 1
                if str(item) in mapping:
                    raise self._fault(f"the key {item!r} stands twice. Keep one.")
                mapping[str(item)] = self.value(depth + 1)
            else:
                items.append(item)
                gaps.append(gap if len(items) > 1 else "")
            if len(items) > 2 * MAX_ROWS:
                raise too_many_rows()
        if mapping and items:
            raise self._fault("a dictionary has a value with no key.")
        return mapping or self._joined(items, gaps, is_row)

    def _joined(self, items: list[Any], gaps: list[str], is_row: bool) -> Any:
        words = [item for item in items if isinstance(item, _Bare)]
        if not words:
            if any(";" in gap for gap in gaps) and not all(isinstance(item, str) for item in items):
                raise self._fault("a matrix is put together from blocks. Print the result instead.")
            return items
        if len(words) < len(items):
            raise self._fault(f"{short(words[0])} stands among quoted strings or lists. Print the result instead.")

        def joint(gap: str) -> str:
            # A line end starts a row in MATLAB and Julia, but only folds one after a comma or in NumPy's rows.
            if ";" in gap or ("\n" in gap and "," not in gap and not is_row):
                return "\n"
            return ", " if "," in gap else " "

        return "".join(joint(gap) + word for gap, word in zip(gaps, words, strict=True)).strip()
