"""Find the basis that a file states for its matrix, by labels or in words. All text here is in lower case."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from edp_catalog.errors import InputError
from edp_catalog.phrases import short

#: The Bell states by letter: Bob's Pauli I, Z, X or Y takes phi+ to each.
BELL = ("phi+", "phi-", "psi+", "psi-")
PRODUCT, BELL_BASIS, NUMBERED = "product", "Bell", "numbered"

_SPELLINGS = str.maketrans({"φ": "phi", "ϕ": "phi", "ψ": "psi", "⁺": "+", "⁻": "-", "₊": "+", "₋": "-", "−": "-"})
_BELL_NAME = re.compile(r"\\?(p[hs]i)[ _^]?\{?(?:(\+|plus|p\b)|-|minus|m\b)(?:(?<=\{.)\})?")
#: The two levels of a qubit, as 0 and 1: polarisation, spin, atoms and time bins.
_LEVELS = ("01", "hv", "↑↓", "ud", "ge", "el")
_KET = "|".join(f"[{levels}]{{2}}" for levels in _LEVELS)
#: One label, with any marks of a ket or a bra around it.
LABEL = re.compile(rf"""["'$|<⟨]*(?<![\w.])(p[hs]i[-+]|{_KET})(?![\w.])["'$|>⟩]*""")
_FOUR_LABELS = re.compile(rf"(?:{LABEL.pattern}(?:[\s,;&|]|and\b)*){{4}}")
_STATES_AN_ORDER = re.compile("basis|order|rows?|columns?|labels?|index")
_NAMES_A_BASIS = re.compile(r"basis|(?<![\w-])(?<!in )(?<!qubit )order(?:ing|ed)?\b|(?:chi|χ|process)[ _-]?matrix")
_USUAL_BASIS = re.compile(
    r"computational|standard|product|canonical|usual|lexico|row[ -]major|\bz[ -]basis|\bh ?[/,-]? ?v\b|spin\(1/2\)"
)
_OTHER_BASIS = re.compile(r"(?:bell|magic)\W+(?:states?\W+)?(?:basis|repr)|basis\W+(?:of\W+)?(?:bell|magic)|triplet")


@dataclass(frozen=True)
class Order:
    """A basis, and the order in which a file lists it."""

    kind: str
    #: For each row or column, its position among 00, 01, 10, 11, among the Bell states, or among the numbers.
    places: tuple[int, ...]

    def __str__(self) -> str:
        return ", ".join(BELL[place] if self.kind == BELL_BASIS else f"{place:02b}" for place in self.places)


USUAL = Order(PRODUCT, (0, 1, 2, 3))


def respelled(text: str) -> str:
    """The text in lower case, with each Bell state spelled as in BELL, and |0,1> or |0>|1> as |01>."""
    text = re.sub(r"\|(\S)(?:, ?|[>⟩] ?⊗ ?\||[>⟩]\|)(\S)(?=[>⟩])", r"|\1\2", text.lower().translate(_SPELLINGS))
    return _BELL_NAME.sub(lambda name: name[1] + ("+" if name[2] else "-"), text)


def order_of(cells: Sequence[str]) -> Order | None:
    """What four labels say, if they are those of a basis that is known here."""
    names = [bare_name(cell) for cell in cells]
    known = [(BELL_BASIS, list(BELL)), (NUMBERED, list("0123")), (NUMBERED, list("1234"))]
    known += [(PRODUCT, [a + b for a in levels for b in levels]) for levels in _LEVELS]
    # A spreadsheet drops the leading zeros.
    known.append((PRODUCT, ["0", "1", "10", "11"]))
    for kind, labels in known:
        if sorted(names) == sorted(labels):
            return Order(kind, tuple(map(labels.index, names)))
    return None


def cells_of(line: str) -> list[str]:
    return re.findall(r"""[^\s,;&|:=#%\[\](){}"'\\]+""", line)


def bare_name(name: str) -> str:
    """A name without quotes, or the marks of a ket or of an expectation value."""
    return name.strip("\"'$|<>⟨⟩ ")


def lists_an_order(line: str) -> bool:
    """Whether the line has the four labels of some basis, whose digits are then no numbers."""
    return bool(order_of(cells_of(line)[-4:]) or (_FOUR_LABELS.search(line) and not re.search("[2-9.]", line)))


def unclear(words: str) -> InputError:
    return InputError(
        f"It says {short(words.strip())}, which may be another basis or order. Head the columns with their states: "
        "00, 01, 10, 11 or phi+, phi-, psi+, psi-, in the order in which they stand."
    )


def _looks_like_labels(line: str) -> bool:
    """Whether a line could label four basis states: four cells of a table, or four words made of the same few parts.

    Cells that only number the columns do not count.
    """
    tail = re.split("[:=]", line)[-1]
    in_table = [cell.strip() for cell in re.split("[,;\t]", tail) if cell.strip()]
    words = [cell.strip("<>⟨⟩") for cell in cells_of(tail)]
    short_alike = {len(word) for word in words} in ({1}, {2}, {3})
    few_letters = len(set(re.findall(r"[^\W\d_]", tail))) <= 7 and not re.search(r"[0-9]{3}|[0-9]\.", tail)
    announced = re.match(r"\W*(?:rows?|cols?|columns?|labels?|order)\W*[:=]", line)
    alike = len(set(words)) == len(words) == 4 and (short_alike or few_letters or announced)
    if announced and len(words) > 4:
        return True
    cells = words if alike else in_table
    if len(cells) != 4 or not (alike or all(cell.count(" ") < 2 for cell in cells)):
        return False
    stems = {re.sub("[-+0-9.]+", "", cell) for cell in cells}
    return not (len(stems) == 1 and all(re.search(r"(?<![0-9])[0-4]\W*$|[0-9]\.", cell) for cell in cells))


def _order_in(line: str) -> Order | None:
    cells = cells_of(line)
    if len(cells) in (4, 5) and (header := order_of(cells[-4:])):
        return header
    listed = _FOUR_LABELS.search(line)
    if listed and (order := order_of(LABEL.findall(listed[0]))):
        if order != USUAL and not _STATES_AN_ORDER.search(line):
            raise unclear(line)
        return order
    if _looks_like_labels(line):
        raise unclear(line)
    return None


def stated_order(words: Sequence[str], rows: Order | None) -> Order:
    """The order of the columns, from the lines around the numbers and from the rows' labels.

    Whatever is left in doubt is refused.
    """
    found = [(line, _order_in(line)) for line in words]
    orders = {order for _, order in found if order and order.kind != NUMBERED}
    if len(orders) > 1:
        raise InputError(f"It gives two orders of its basis: {' and '.join(sorted(map(str, orders)))}. Keep one.")
    stated = next(iter(orders), rows if rows and rows.kind != NUMBERED else None)
    for line, order in found:
        if order and order.kind == NUMBERED and order.places != USUAL.places:
            raise unclear(line)
        if _OTHER_BASIS.search(line):
            if stated is None or stated.kind != BELL_BASIS or "magic" in line or "triplet" in line:
                raise unclear(line)
        elif _NAMES_A_BASIS.search(line) and stated is None and not _USUAL_BASIS.search(line):
            raise unclear(line)
    # Labels may be spread over the words. Those with a value are results, and say nothing of the basis.
    rest = re.sub(r"p[hs]i[-+]\W*\s*[=:]\s*[0-9.]", "", " ".join(line for line, order in found if not order))
    if order_of(list(dict.fromkeys(LABEL.findall(rest)))) not in (None, stated or USUAL) or (
        stated is None and len(re.findall("p[hs]i|bell|singlet|triplet", rest)) >= 4
    ):
        raise unclear(rest)
    return stated or USUAL
