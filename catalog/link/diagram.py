"""Draw a schedule in text, on one party's physical qubits."""

from edp_catalog.algebra.letters import LETTERS
from edp_catalog.link.schedule import GATE, MAKE, MEASURE, STORE, WAITS, Comparison, Schedule, Step

_ASCII = str.maketrans("─│┼»↑", "-|+>^")
_MARGIN = 5
#: A cell is its text, and what fills the room to its left and to its right.
Cell = tuple[str, str, str]
_EMPTY: Cell = ("", " ", " ")


def legend(shows_axes: bool) -> str:
    waiting = "~x~ it waits, with that letter along the memory's Z axis" if shows_axes else "~~~ it waits and decays"
    return (
        f"[2] pair 2 arrives; {waiting}; joined letters are a gate; Mx measures x; at ? the parties compare, and on a "
        "failure go back along the arrow."
    )


def _letter(letter: int) -> str:
    return LETTERS[letter].lower()


def _qubit_cells(schedule: Schedule, step: Step, axes: dict[int, int], shows_axes: bool) -> list[Cell]:
    """A cell for each qubit, and one for each gap between two."""
    cells = [_EMPTY] * (2 * schedule.width - 1)
    for pair, axis in axes.items():
        waiting = f"~{_letter(axis)}~" if shows_axes else "~~~"
        cells[2 * schedule.qubits[pair]] = (waiting if step.kind in WAITS else "", "─", "─")
    rows = [2 * schedule.qubits[pair] for pair in step.pairs]
    if step.kind == MAKE:
        cells[rows[0]] = (f"[{step.pairs[0]}]", " ", "─")
    elif step.kind == MEASURE:
        cells[rows[0]] = (f"M{_letter(step.letters[0])}", "─", " ")
    elif step.kind == GATE:
        for row in range(min(rows), max(rows)):
            cells[row] = ("│", " ", " ") if cells[row] == _EMPTY else ("┼", "─", "─")
        for row, letter in zip(rows, step.letters, strict=True):
            cells[row] = (_letter(letter), "─", "─")
    return cells


def _arrow_rows(schedule: Schedule) -> list[list[Comparison]]:
    """Sort the comparisons' arrows into rows. An arrow lies below the arrows that it goes around."""
    rows: list[list[Comparison]] = []
    for comparison in schedule.comparisons:
        level = max((i + 1 for i, row in enumerate(rows) if row[-1].position > comparison.restart), default=0)
        if level == len(rows):
            rows.append([])
        rows[level].append(comparison)
    return rows


def _arrow_cell(row: list[Comparison], position: int) -> Cell:
    for comparison in row:
        if position == comparison.restart:
            return "↑", " ", "─"
        if position == comparison.position:
            return "?", "─", " "
        if comparison.restart < position < comparison.position:
            return "", "─", "─"
    return _EMPTY


def _padded(cell: Cell, size: int) -> str:
    text, left, right = cell
    before = (size - len(text)) // 2
    return left * before + text + right * (size - len(text) - before)


def draw(schedule: Schedule, shows_axes: bool, width: int = 80, unicode: bool = True) -> str:
    """The drawing, folded to this width.

    The steps keep their numbers, but a `store` shows only in the waits after it.
    """
    arrows = _arrow_rows(schedule)
    names = ["step", *(f"q{row // 2}" if row % 2 == 0 else "" for row in range(2 * schedule.width - 1))]
    names += ["fail", *[""] * (len(arrows) - 1)]
    panels: list[list[str]] = []
    for position, (step, axes) in enumerate(schedule.with_axes()):
        if step.kind == STORE:
            continue
        cells = [(str(position + 1), " ", " "), *_qubit_cells(schedule, step, axes, shows_axes)]
        cells += [_arrow_cell(row, position) for row in arrows]
        size = max(len(text) for text, _, _ in cells) + 2
        if not panels or len(panels[-1][0]) + size + len(" out") > width:
            panels.append([name.ljust(_MARGIN) for name in names])
        panels[-1] = [line + _padded(cell, size) for line, cell in zip(panels[-1], cells, strict=True)]
    for panel in panels[:-1]:
        panel[:] = [f"{line}»" if line.endswith("─") else line for line in panel]
    for pair in schedule.outputs:
        panels[-1][1 + 2 * schedule.qubits[pair]] += " out"
    picture = "\n\n".join("\n".join(line.rstrip() for line in panel) for panel in panels)
    return picture if unicode else picture.translate(_ASCII)
