"""How reports write numbers and recurring phrases."""

from collections.abc import Sequence
from typing import TypeVar

from edp_catalog.device.hardware import Budget
from edp_catalog.phrases import counted
from edp_catalog.queries.circuits.results import CircuitPoint
from edp_catalog.queries.protocols.optimum import Point

_ROWS = 13
_LINK_EXAMPLE = "`edp best 0.9 --pair-rate 100 --t2 1`"


def number(value: float | None, digits: int = 6) -> str:
    """A number to so many significant digits, since yields span many orders of magnitude."""
    return "-" if value is None else "0" if value == 0 else f"{value:#.{digits}g}"


def chance_text(chance: float) -> str:
    failure = max(0, 1 - chance)
    return f"1-{failure:.1e}" if 0 < failure < 1e-4 else number(chance, 5)


def fidelity_text(value: float) -> str:
    return f"{value:.3f}" if round(value, 3) == value else repr(value)


def budget_text(budget: Budget) -> str:
    return ", ".join(f"{cause.replace('_', ' ')} {number(part, 3)}" for cause, part in vars(budget).items())


def gates_text(count: int | None, proved: bool, given: bool = False) -> str:
    if given and not proved:
        return f"{count} per party"
    return f"{count} per party ({'proved fewest' if proved else 'heuristic; fewer may do'})"


def perfect_memory(p: int | None) -> str:
    """The sentence with which every answer ends that takes no link into account."""
    if p not in (None, 2):
        return "This assumes perfect memory. Decay is modelled for qubits alone."
    return "This assumes perfect memory. An example of a question about a link, with decay:\n" + _LINK_EXAMPLE


def unmet_constraints(what: str, proved: bool) -> str:
    """The verdict on a question whose answer is empty. Only an exhaustive search may say that there is none."""
    if proved:
        return "Nothing meets the constraints. Loosen one."
    return f"No {what} was found that meets the constraints, though one may exist. Loosen a constraint."


def reuse_lines(qubits: tuple[int, ...] | None) -> list[str]:
    """A sentence on which wires can share a qubit, if any can."""
    shared = (
        [str(wire) for wire, own in enumerate(qubits or ()) if own == qubit] for qubit in sorted(set(qubits or ()))
    )
    groups = [", ".join(wires) for wires in shared if len(wires) > 1]
    if not groups:
        return []
    return [f"If each wire is measured as soon as it can be, these can share a qubit: {'; '.join(groups)}."]


P = TypeVar("P", bound=Point | CircuitPoint)


def sampled(points: Sequence[P]) -> Sequence[P]:
    """The points that a report shows: both ends of the range, and round fidelities between them."""
    for step in (1e-9, 0.001, 0.002, 0.005, 0.01, 0.02, 0.025, 0.05, 0.1):
        inner = [point for point in points[1:-1] if round(point.fidelity * 1e9) % round(step * 1e9) == 0]
        if len(inner) + 2 <= _ROWS:
            break
    return [points[0], *inner, *points[1:][-1:]]


def none_beats_raw_pairs(what: str, proved: bool) -> str:
    if proved:
        return f"no {what} within the constraints beats the raw pairs"
    return f"no {what} was found that beats the raw pairs"


def size_text(pairs: int | None, gates: int | None, width: int | None) -> str:
    return f"{counted(pairs or 0, 'raw pair')}, {counted(gates or 0, 'two-qubit gate')} per party, width {width}"
