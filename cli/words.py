"""How reports write numbers and recurring phrases."""

from edp_catalog.device.hardware import Budget
from edp_catalog.phrases import counted


def number(value: float | None, digits: int = 6) -> str:
    """A number to so many significant digits, since yields span many orders of magnitude."""
    return "-" if value is None else "0" if value == 0 else f"{value:#.{digits}g}".rstrip(".")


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
    condition = "In the program's order of gates, with each wire measured as soon as it can be"
    return [f"{condition}, these can share a qubit: {'; '.join(groups)}."]


def gates_name(p: int) -> str:
    return "two-qubit gates" if p == 2 else "two-qudit gates"


def none_beats_raw_pairs(what: str, proved: bool) -> str:
    if proved:
        return f"no {what} within the constraints beats the raw pairs"
    return f"no {what} was found that beats the raw pairs"


def size_text(pairs: int | None, gates: int | None, width: int | None) -> str:
    return f"{counted(pairs or 0, 'raw pair')}, {counted(gates or 0, 'two-qubit gate')} per party, width {width}"


def joint_fidelity_text(outputs: int | None) -> str | None:
    """With several outputs, a fidelity is lower than that of one pair, and must not be mistaken for it."""
    return (
        f"With {outputs} outputs, each fidelity is the chance that all are right." if outputs and outputs > 1 else None
    )
