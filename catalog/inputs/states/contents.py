"""What a file says, before any of it is taken for a state: its arrays, its named numbers and its words.

`printouts` fills this from text, and `dictionaries` from JSON. Nothing that has a number in it is passed over, unless
it is understood to be a record of the experiment, such as a date or a number of shots. All text is in lower case.
"""

import re
from dataclasses import dataclass, field

from edp_catalog.errors import InputError
from edp_catalog.inputs.states import bases, numbers
from edp_catalog.inputs.states.bases import BELL, Order
from edp_catalog.phrases import short

#: The titles or the keys under which something stands, from the outermost.
Scope = tuple[str, ...]

#: The names of a pair's errors, in the order of the Bell states that they give.
ERRORS = ("i", "z", "x", "y")
CORRELATORS = tuple(first + second for first in "ixyz" for second in "ixyz")
#: A number with one of these names is a part of a state.
STATE_NAMES = {*BELL, *ERRORS, *CORRELATORS}
REAL_WORDS, IMAGINARY_WORDS = {"re", "real"}, {"im", "imag", "imaginary"}

_SCALING = re.compile(r"(?<![a-z])(?:(?:re)?scal|factor|multipl|divid|times(?![a-z])|units? of|magnif|exponent)")
_MULTIPLIER = re.compile(r"(?<![a-z0-9])[x×*/] ?[0-9.]|[0-9] ?[x×*](?![a-z0-9])|10 ?\^|[0-9]e-[0-9]|[0-9][ -]?fold")
_FRACTION_IN_WORDS = re.compile(r"per ?cent|per ?mil|\(%\)|\[%\]|in %|tenth|hundred|thousand|\bten(?:fold)?\b")
#: Words that make a number beside them a statement about some of the state's entries, which the trace would not reveal.
_SOME_ENTRIES = {*REAL_WORDS, *IMAGINARY_WORDS, "diagonal", "diagonals", "coherences"}
_COUNTED = "run|shot|link|pair|qubit|state|sample|node|day|figure|fig|table|no|id|seed|round|step|col|column|row"
_UNITS = "shot|count|sample|setting|event|trial|run|pair|photon|min|h|db|[mnuµμkg]?(?:s|k|m|hz|w|v|g|t)"
#: Numbers that say which experiment this was: sizes, dates, versions, names, and numbers that count or have a unit.
_BOOKKEEPING = re.compile(
    r"[24] ?[x×] ?[24]|[0-9]+(?:[-/:.][0-9]+){2,}(?:t[0-9:.+z]*)?|[0-9]+:[0-9]{2}|[|⟨<][01]{2}[|⟩>]"
    rf"|\b(?:{_COUNTED})s?[ .#]*[0-9]+\b(?!\.[0-9])|[0-9][0-9.,]*(?: [a-z]+)?[ -]?(?:{_UNITS})s?\b"
    r"|(?<![\w.])(?!x[0-9]|e[0-9])[^\W\d]+[0-9][\w.]*"
)
#: Any other number is taken for a label or a count only if it is whole, and no power of ten.
_POSSIBLE_FACTOR = re.compile(r"(?<![0-9])10+(?![0-9])|\.[0-9]|[²³¹⁰-⁹¼-¾]")
#: A fidelity in running text, with the word before it, which may say whose it is.
_FIDELITY = re.compile(
    rf"((?:\w+[ _])?fidelity[^\d=:]{{0,30}}?|\bf(?= *[=:≈]))[\s=:≈~]*({numbers.NAMED_VALUE.pattern})"
)


def words_in(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+|[0-9]+", name))


def _not_understood(text: str) -> InputError:
    return InputError(
        f"It says {short(text.strip())}, which is not understood and may change what its numbers mean. If it does, "
        "apply it to them. Then remove those words."
    )


@dataclass(frozen=True)
class Array:
    scope: Scope
    #: The key, or the words straight in front of it, such as `imaginary part`.
    heading: str
    rows: list[list[complex]]
    #: The order of the basis, if the rows have labels.
    row_order: Order | None = None


@dataclass(frozen=True)
class Quantity:
    """A number with a name."""

    scope: Scope
    name: str
    #: As it was written, with any percent sign.
    text: str
    uncertainty: float = 0.0


@dataclass
class Contents:
    arrays: list[Array] = field(default_factory=list)
    quantities: list[Quantity] = field(default_factory=list)
    #: Titles, headers, keys and comments. They are searched for the basis.
    words: list[tuple[Scope, str]] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    def add_words(self, scope: Scope, text: str, is_named: bool = False) -> None:
        """Record a text, and refuse it if it could change what the numbers mean.

        Text that `is_named`, as in `sample: 7b`, is a field of its own, and may have numbers of any other kind.
        """
        self.words.append((scope, text))
        if bases.lists_an_order(text):
            return
        for name, value in _FIDELITY.findall(text):
            self.quantities.append(Quantity(scope, name.strip(), *numbers.with_uncertainty(value)))
        rest = _BOOKKEEPING.sub(" ", _FIDELITY.sub(" ", text))
        if (
            _SCALING.search(text)
            or _MULTIPLIER.search(rest)
            or words_in(text) & {*_SOME_ENTRIES, "phi", "psi", "xx", "yy", "zz"}
        ):
            if any(character.isnumeric() for character in rest) or _FRACTION_IN_WORDS.search(text):
                raise _not_understood(text)
        elif not is_named and _POSSIBLE_FACTOR.search(rest):
            raise _not_understood(text)

    def add_quantity(self, quantity: Quantity) -> None:
        name = quantity.name
        if name not in STATE_NAMES:
            whole_name = " ".join([*quantity.scope[-1:], name])
            if _SCALING.search(whole_name) or words_in(name) & {*_SOME_ENTRIES, "x", "unit", "units"}:
                raise _not_understood(f"{name} {quantity.text}")
        self.quantities.append(quantity)
