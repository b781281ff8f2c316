"""Draw one party's circuit as text."""

from collections.abc import Iterable

from edp_catalog.circuits.circuit import Circuit
from edp_catalog.circuits.gates import Gate

ASCII = str.maketrans("─│┼●⊕»", "-|+@X>")


def _columns(gates: Iterable[Gate], n: int, p: int, unicode: bool) -> list[dict[int, str]]:
    """Each gate as far left as the wires that it spans allow."""
    columns: list[dict[int, str]] = []
    free = [0] * n
    for gate in gates:
        spanned = range(min(gate.wires), max(gate.wires) + 1)
        column = max(free[wire] for wire in spanned)
        if column == len(columns):
            columns.append({})
        for wire in spanned:
            columns[column][wire], free[wire] = "┼", column + 1
        name = gate.symbol(p).replace("SQRT_", "√").replace("_DAG", "†") if unicode else gate.symbol(p)
        columns[column].update(zip(gate.wires, ("●", "⊕") if len(gate.wires) == 2 else (name,), strict=True))
        # Negative keys mark the gaps that a two-qudit gate crosses: −1 is the gap below wire 0.
        columns[column].update({-wire - 1: "│" for wire in spanned[:-1]})
    return columns


def draw(circuit: Circuit, alice: bool = False, width: int = 80, unicode: bool = True) -> str:
    """Draw Bob's circuit, or Alice's, folded into panels of at most `width` columns."""
    n, p = circuit.protocol.n, circuit.protocol.p
    ends = dict.fromkeys(circuit.measured, "measure") | {w: f"pair {i + 1}" for i, w in enumerate(circuit.outputs)}
    panels: list[list[str]] = []
    for column in _columns(circuit.alice_gates if alice else circuit.gates, n, p, unicode) or [{}]:
        size = max(map(len, column.values()), default=1) + 2
        if not panels or len(panels[-1][0]) + size + 10 > width:
            panels.append([f"{row // 2:>2} ─" if row % 2 == 0 else "    " for row in range(2 * n - 1)])
        for row in range(2 * n - 1):
            wire, gap = divmod(row, 2)
            panels[-1][row] += column.get(-wire - 1 if gap else wire, "").center(size, " " if gap else "─")
    for panel in panels:
        for wire in range(n):
            panel[2 * wire] += f"─ {ends[wire]}" if panel is panels[-1] else "─ »"
    picture = "\n\n".join("\n".join(line.rstrip() for line in panel) for panel in panels)
    return picture if unicode else picture.translate(ASCII)
