"""Circuits as Stim, OpenQASM and drawings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from edp_catalog.circuits.circuit import Circuit
from edp_catalog.circuits.gates import Gate
from edp_catalog.correction import Syndrome
from edp_catalog.errors import InputError
from edp_catalog.inputs.operators import parse_operator
from edp_catalog.notation import digits_text, vector_text

_QASM = {"H": "h", "S": "s", "S_DAG": "sdg", "SQRT_X": "rx(pi/2)", "SQRT_X_DAG": "rx(-pi/2)", "CX": "cx"}


@dataclass(frozen=True)
class Acceptance:
    """One accepted syndrome, as the circuit shows it."""

    syndrome: str
    #: Bob's outcomes minus Alice's, on the measured wires in order.
    difference: str
    #: What Bob then applies to the output pairs, in order.
    correction: str


def acceptances(circuit: Circuit, syndromes: Iterable[Syndrome]) -> list[Acceptance]:
    """Move each correction from before the decoder to after the measurement."""
    p, n = circuit.protocol.p, circuit.protocol.n
    rules = []
    for row in syndromes:
        if row.accepted:
            fix = circuit.decode(parse_operator(row.correction, p).vector(n))
            on_outputs = [fix[shift + wire] for shift in (0, n) for wire in circuit.outputs]
            difference = digits_text([-fix[wire] % p for wire in circuit.measured], p)
            rules.append(Acceptance(row.syndrome, difference, vector_text(on_outputs, p)))
    return rules


def accept_rule(circuit: Circuit, rules: Sequence[Acceptance] = ()) -> list[str]:
    """The accept rule in words, a line at a time."""
    measured, outputs = (
        f"wire{'s' * (len(wires) > 1)} {', '.join(map(str, wires))}" for wires in (circuit.measured, circuit.outputs)
    )
    lines = [f"Both measure {measured} in the Z basis. The output is on {outputs}."]
    if not rules:
        return [*lines, "Accept if Alice's and Bob's outcomes agree on every measured wire."]
    lines.append("Accept these differences, Bob's outcomes minus Alice's; Bob then corrects the outputs:")
    return lines + [f"  {rule.difference} -> {rule.correction}" for rule in rules]


def _need_qubits(circuit: Circuit, language: str) -> None:
    if circuit.protocol.p != 2:
        raise InputError(f"{language} is for qubits, and this protocol has p = {circuit.protocol.p}. Use --to text.")


def _stim_gates(gates: Iterable[Gate], offset: int) -> list[str]:
    return [" ".join([gate.name, *(str(wire + offset) for wire in gate.wires)]) for gate in gates]


def stim_unitary(circuit: Circuit) -> str:
    """Bob's gates alone, on wires 0 to n − 1."""
    _need_qubits(circuit, "Stim")
    # Stim sizes a circuit by the wires that it names.
    idle = set(range(circuit.protocol.n)).difference(*(gate.wires for gate in circuit.gates))
    return "\n".join(_stim_gates([*(Gate("I", (wire,)) for wire in sorted(idle)), *circuit.gates], 0))


def to_stim(circuit: Circuit, *, rules: Sequence[Acceptance] = (), pairs: Sequence[Sequence[float]] = ()) -> str:
    """Both parties, with one detector for each measured wire.

    With `pairs`, the state of each input pair by letter, the circuit also prepares them and reads the errors
    on the outputs: observable 2i is an X error on output i, and observable 2i + 1 a Z error.
    """
    _need_qubits(circuit, "Stim")
    n, m = circuit.protocol.n, len(circuit.measured)
    lines = [f"# {circuit.protocol.label}", f"# Pair i is on Alice's qubit i and Bob's qubit {n} + i."]
    lines += [f"# {line}" for line in accept_rule(circuit, rules)]
    for i, (_, z, x, y) in enumerate(pairs):
        lines += [f"H {i}", f"CX {i} {n + i}", f"PAULI_CHANNEL_1({x:.15g}, {y:.15g}, {z:.15g}) {n + i}"]
    lines += ["# Alice", *_stim_gates(circuit.alice_gates, 0), "# Bob", *_stim_gates(circuit.gates, n)]
    lines += ["M " + " ".join(str(wire + offset) for wire in circuit.measured) for offset in (0, n)]
    lines += [f"DETECTOR rec[{i - 2 * m}] rec[{i - m}]" for i in range(m)]
    for i, wire in enumerate(circuit.outputs if pairs else ()):
        for j, basis in enumerate("ZX"):
            lines += [f"MPP {basis}{wire}*{basis}{n + wire}", f"OBSERVABLE_INCLUDE({2 * i + j}) rec[-1]"]
    return "\n".join(lines)


def to_qasm(circuit: Circuit, *, rules: Sequence[Acceptance] = (), version: int = 2) -> str:
    """Both parties. OpenQASM 2 cannot compare registers, so there the accept rule is only a comment."""
    _need_qubits(circuit, "OpenQASM")
    n, m = circuit.protocol.n, len(circuit.measured)
    parties = {"alice": circuit.alice_gates, "bob": circuit.gates}
    lines = [f"OPENQASM {version}.0;", f'include "{"qelib1" if version == 2 else "stdgates"}.inc";']
    lines += [f"// {line}" for line in (circuit.protocol.label, *accept_rule(circuit, rules))]
    lines += [f"qreg {name}[{n}];" if version == 2 else f"qubit[{n}] {name};" for name in parties]
    lines += [f"creg {name}_out[{m}];" if version == 2 else f"bit[{m}] {name}_out;" for name in parties]
    for name, gates in parties.items():
        lines += [f"{_QASM[gate.name]} {', '.join(f'{name}[{wire}]' for wire in gate.wires)};" for gate in gates]
        lines += [f"measure {name}[{wire}] -> {name}_out[{i}];" for i, wire in enumerate(circuit.measured)]
    if version == 3 and not rules:
        lines.append("bool accept = alice_out == bob_out;")
    elif version == 3:
        lines.append("bool accept = false;")
        for rule in rules:
            fixes = zip(rule.correction.lower(), circuit.outputs, strict=True)
            body = "".join(f" {letter} bob[{wire}];" for letter, wire in fixes if letter != "i")
            # A bit string puts bit 0 last.
            lines.append(f'if ((alice_out ^ bob_out) == "{rule.difference[::-1]}") {{ accept = true;{body} }}')
    return "\n".join(lines)


def _columns(gates: Iterable[Gate], n: int, p: int) -> list[dict[int, str]]:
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
        name = gate.symbol(p).replace("SQRT_", "√").replace("_DAG", "†")
        columns[column].update(zip(gate.wires, ("●", "⊕") if len(gate.wires) == 2 else (name,), strict=True))
        # Negative keys mark the gaps that a two-qudit gate crosses: −1 is the gap below wire 0.
        columns[column].update({-wire - 1: "│" for wire in spanned[:-1]})
    return columns


def draw(circuit: Circuit, alice: bool = False, width: int = 80) -> str:
    """One party's wires, folded to the width."""
    n, p = circuit.protocol.n, circuit.protocol.p
    ends = dict.fromkeys(circuit.measured, "measure") | {w: f"pair {i + 1}" for i, w in enumerate(circuit.outputs)}
    panels: list[list[str]] = []
    for column in _columns(circuit.alice_gates if alice else circuit.gates, n, p) or [{}]:
        size = max(map(len, column.values()), default=1) + 2
        if not panels or len(panels[-1][0]) + size + 10 > width:
            panels.append([f"{row // 2:>2} ─" if row % 2 == 0 else "    " for row in range(2 * n - 1)])
        for row in range(2 * n - 1):
            wire, gap = divmod(row, 2)
            panels[-1][row] += column.get(-wire - 1 if gap else wire, "").center(size, " " if gap else "─")
    for panel in panels:
        for wire in range(n):
            panel[2 * wire] += f"─ {ends[wire]}" if panel is panels[-1] else "─ »"
    return "\n\n".join("\n".join(line.rstrip() for line in panel) for panel in panels)
