"""Write circuits as Stim and OpenQASM programs for both parties."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import copysign, prod, sqrt

from edp_catalog.algebra.letters import LETTERS
from edp_catalog.algebra.notation import digits_text, vector_text
from edp_catalog.algebra.symplectic import unpack
from edp_catalog.circuits.circuit import Circuit
from edp_catalog.circuits.gates import Gate
from edp_catalog.device.hardware import PERFECT, Hardware
from edp_catalog.distillation.correction import Syndrome
from edp_catalog.errors import InputError, check_whole
from edp_catalog.inputs.operators import parse_operator

#: These are only gates that both versions of OpenQASM define, and that stabilizer simulators know.
_QASM = {"H": "h", "S": "s", "S_DAG": "sdg", "SQRT_X": "h s h", "SQRT_X_DAG": "h sdg h", "CX": "cx"}
_QASM |= {pauli: pauli.lower() for pauli in "XYZ"}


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


def wires_text(wires: Sequence[int]) -> str:
    return f"{'wires' if len(wires) > 1 else 'wire'} {', '.join(map(str, wires))}"


def accept_rule(circuit: Circuit, rules: Sequence[Acceptance] = ()) -> list[str]:
    """The accept rule in words, a line at a time."""
    measured, outputs = wires_text(circuit.measured), wires_text(circuit.outputs)
    lines = [f"Both measure {measured} in the Z basis. The output is on {outputs}."]
    if circuit.protocol.twirls:
        lines.insert(0, "First twirl each pair: Bob applies a random Clifford and Alice its conjugate.")
    if not rules:
        return [*lines, "Accept if Alice's and Bob's outcomes agree on every measured wire."]
    lines.append("Accept these differences, Bob's outcomes minus Alice's; Bob then corrects the outputs:")
    return lines + [f"  {rule.difference} -> {rule.correction}" for rule in rules]


def _need_qubits(circuit: Circuit, language: str) -> None:
    if circuit.protocol.p != 2:
        raise InputError(f"{language} is for qubits, and this protocol has p = {circuit.protocol.p}. Use --to text.")


@dataclass(frozen=True, kw_only=True)
class Program:
    """What a Stim or OpenQASM text is written from. Bob runs these gates on n qubits, and Alice their conjugates."""

    n: int
    gates: Sequence[Gate]
    measured: Sequence[int]
    outputs: Sequence[int]
    #: Lines for the program's comments: what it is, and its accept rule in words.
    heading: Sequence[str]
    accept_rule: Sequence[str]
    #: Empty if only equal outcomes are accepted; None if a decoder outside the program decides.
    rules: Sequence[Acceptance] | None = ()

    @classmethod
    def of(cls, circuit: Circuit, rules: Sequence[Acceptance] = ()) -> "Program":
        return cls(
            n=circuit.protocol.n,
            gates=circuit.gates,
            measured=circuit.measured,
            outputs=circuit.outputs,
            heading=(circuit.protocol.label, f"circuit {circuit.label}"),
            accept_rule=accept_rule(circuit, rules),
            rules=rules,
        )

    @property
    def alice_gates(self) -> list[Gate]:
        return [gate.conjugate(2) for gate in self.gates]


def stim_gates(gates: Iterable[Gate], offset: int, error: float = 0) -> list[str]:
    lines = []
    for gate in gates:
        names = [gate.name]
        if len(gate.wires) == 2 and error > 0:
            names.append(f"DEPOLARIZE2({error!r})")
        lines += [" ".join([name, *(str(wire + offset) for wire in gate.wires)]) for name in names]
    return lines


def stim_unitary(circuit: Circuit) -> str:
    """Bob's gates alone, on wires 0 to n − 1."""
    _need_qubits(circuit, "Stim")
    # Stim sizes a circuit by the wires that it names.
    idle = set(range(circuit.protocol.n)).difference(*(gate.wires for gate in circuit.gates))
    return "\n".join(stim_gates([*(Gate("I", (wire,)) for wire in sorted(idle)), *circuit.gates], 0))


def _stim_pair_noise(pair: Sequence[float], qubit: int) -> list[str]:
    """The noise of one pair.

    It is written as independent X, Y and Z errors where possible, since a detector error model needs that.
    """
    i, z, x, y = map(float, pair)
    # An error of chance q damps the two other Paulis by 1 − 2q.
    damped = {"X": i + x - y - z, "Y": i + y - x - z, "Z": i + z - x - y}
    total, chances = prod(damped.values()), {"X": x, "Y": y, "Z": z}
    if sum(map(bool, (x, y, z))) > 1:
        roots = {name: copysign(sqrt(total), own) / abs(own) for name, own in damped.items() if total > 0}
        chances = {name: (1 - root) / 2 for name, root in roots.items()}
    if chances and all(-1e-16 <= chance <= 1 for chance in chances.values()):
        return [f"{name}_ERROR({chance!r}) {qubit}" for name, chance in chances.items() if chance > 0]
    return [
        "# For a detector error model, Stim may need approximate_disjoint_errors=True here.",
        f"PAULI_CHANNEL_1({x!r}, {y!r}, {z!r}) {qubit}",
    ]


def _stim_correlated_noise(block: Sequence[float], qubits: Sequence[int]) -> list[str]:
    """The noise of a block of pairs, as a chain of exclusive errors: each is drawn only if none before it was."""
    lines, left = ["# For a detector error model, Stim needs approximate_disjoint_errors=True here."], 1.0
    for position, chance in enumerate(block):
        if position and chance > 0:
            letters = (LETTERS[letter] for letter in unpack(position, len(qubits), 4))
            targets = " ".join(f"{name}{qubit}" for name, qubit in zip(letters, qubits, strict=True) if name != "I")
            lines.append(
                f"{'E' if len(lines) == 1 else 'ELSE_CORRELATED_ERROR'}({min(1.0, chance / left)!r}) {targets}"
            )
            left = max(left - chance, 1e-300)
    return lines


def stim_noise(block: Sequence[float], qubits: Sequence[int]) -> list[str]:
    """The Stim instructions that put each error on these qubits with the probability that `block` gives."""
    return _stim_pair_noise(block, qubits[0]) if len(qubits) == 1 else _stim_correlated_noise(block, qubits)


def stim_readout(outputs: Sequence[int], n: int) -> list[str]:
    """Observable 2i is an X error on output i, and observable 2i + 1 a Z error. Bob's qubits follow Alice's n."""
    lines = []
    for i, wire in enumerate(outputs):
        for j, basis in enumerate("ZX"):
            lines += [f"MPP {basis}{wire}*{basis}{n + wire}", f"OBSERVABLE_INCLUDE({2 * i + j}) rec[-1]"]
    return lines


def _stim_input(blocks: Sequence[Sequence[float]], n: int) -> list[str]:
    lines, start = [], 0
    for block in blocks:
        pairs = range(start, start + len(block).bit_length() // 2)
        lines += [line for i in pairs for line in (f"H {i}", f"CX {i} {n + i}")]
        lines += stim_noise(block, range(n + pairs.start, n + pairs.stop))
        start = pairs.stop
    return lines


def stim_text(program: Program, blocks: Sequence[Sequence[float]] = (), hardware: Hardware = PERFECT) -> str:
    """Both parties, with one detector for each measured wire.

    With `blocks`, the states of the input side by side, the circuit also prepares them and reads the outputs' errors.
    """
    n, m = program.n, len(program.measured)
    layout = f"Pair i is on Alice's qubit i and Bob's qubit {n} + i."
    lines = [f"# {line}" for line in (*program.heading, layout, *program.accept_rule)]
    if program.rules is None or program.rules:
        lines.append("# Stim cannot branch: apply these corrections to the samples. Observables come before them.")
    lines += [
        *_stim_input(blocks, n),
        "# Alice",
        *stim_gates(program.alice_gates, 0, hardware.gate_error),
        "# Bob",
        *stim_gates(program.gates, n, hardware.gate_error),
    ]
    measure = f"M({hardware.measurement_error!r}) " if hardware.measurement_error else "M "
    lines += [measure + " ".join(str(wire + offset) for wire in program.measured) for offset in (0, n)]
    lines += [f"DETECTOR rec[{i - 2 * m}] rec[{i - m}]" for i in range(m)]
    return "\n".join([*lines, *stim_readout(program.outputs if blocks else (), n)])


def to_stim(
    circuit: Circuit,
    *,
    rules: Sequence[Acceptance] = (),
    pairs: Sequence[Sequence[float]] = (),
    hardware: Hardware = PERFECT,
) -> str:
    """The Stim circuit of both parties.

    With `pairs`, it also prepares the noisy input and reads the errors of the outputs.
    """
    _need_qubits(circuit, "Stim")
    return stim_text(Program.of(circuit, rules), pairs, hardware)


def _qasm_decision(program: Program, version: int) -> list[str]:
    """The statements that decide whether to accept, and correct the outputs.

    Qiskit has no classical variables, so Bob's measured qubits compute the differences, and one of Alice's holds the
    verdict.
    """
    lines = []
    for i, wire in enumerate(program.measured):
        # OpenQASM 2 cannot test one bit. Between measured qubits, a CNOT only passes on Alice's outcome.
        flip = f"cx alice[{wire}], bob[{wire}];" if version == 2 else f"if (alice_out[{i}]) x bob[{wire}];"
        lines += [flip, f"measure bob[{wire}] -> difference[{i}];"]
    flag = f"alice[{program.measured[0]}]"
    lines.append(f"reset {flag};")
    for rule in program.rules or [Acceptance("", "0", "I" * len(program.outputs))]:
        fixes = zip(rule.correction.lower(), program.outputs, strict=True)
        # A register's value has bit 0 last.
        condition = f"if (difference == {int(rule.difference[::-1], 2)})"
        lines.append(f"{condition} x {flag};")
        lines += [f"{condition} {letter} bob[{wire}];" for letter, wire in fixes if letter != "i"]
    return [*lines, f"measure {flag} -> accept[0];"]


def qasm_header(version: int, comments: Iterable[str], n: int, registers: dict[str, int]) -> list[str]:
    """The start of a program, which declares n qubits for each party and these classical registers."""
    if check_whole(version, "version") not in (2, 3):
        raise InputError(f"There is no OpenQASM {version}. Use version 2 or 3.")
    lines = [f"OPENQASM {version}.0;", f'include "{"qelib1" if version == 2 else "stdgates"}.inc";']
    lines += [f"// {line}" for line in comments]
    lines += [f"qreg {name}[{n}];" if version == 2 else f"qubit[{n}] {name};" for name in ("alice", "bob")]
    lines += [f"creg {name}[{size}];" if version == 2 else f"bit[{size}] {name};" for name, size in registers.items()]
    return lines


def qasm_gate(gate: Gate, party: str) -> str:
    qubits = ", ".join(f"{party}[{wire}]" for wire in gate.wires)
    return " ".join(f"{word} {qubits};" for word in _QASM[gate.name].split())


def qasm_text(program: Program, version: int) -> str:
    """The OpenQASM program of both parties. In OpenQASM 2 with no corrections, the accept rule is only a comment."""
    m = len(program.measured)
    decides = program.rules is not None and (check_whole(version, "version") == 3 or bool(program.rules))
    registers = {"alice_out": m, "bob_out": m} | ({"difference": m, "accept": 1} if decides else {})
    lines = qasm_header(version, [*program.heading, *program.accept_rule], program.n, registers)
    for name, gates in (("alice", program.alice_gates), ("bob", program.gates)):
        lines += [qasm_gate(gate, name) for gate in gates]
        lines += [f"measure {name}[{wire}] -> {name}_out[{i}];" for i, wire in enumerate(program.measured)]
    return "\n".join([*lines, *(_qasm_decision(program, version) if decides else ())])


def to_qasm(circuit: Circuit, *, rules: Sequence[Acceptance] = (), version: int = 2) -> str:
    _need_qubits(circuit, "OpenQASM")
    return qasm_text(Program.of(circuit, rules), version)
