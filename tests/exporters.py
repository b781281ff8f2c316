"""Clifford circuits on three qubits as other programs export them, each with the unitary that the program computes.

Qubit 2 is measured. `python tests/exporters.py` keeps some in exports.json, for where those programs are not installed.
"""

import json
import random
from functools import reduce
from itertools import product
from math import pi
from pathlib import Path

import numpy as np
from dense import PAULI

from edp_catalog import parse_protocol

KEPT = Path(__file__).parent / "reference" / "exports.json"


def protocol_of(unitary):
    """From dense matrices, with qubit 0 as the highest bit."""
    words = {"".join(word): reduce(np.kron, [PAULI[a] for a in word]) for word in product("IXYZ", repeat=3)}

    def before(word):
        matrix = unitary.conj().T @ words[word] @ unitary
        (found,) = [name for name, pauli in words.items() if abs(np.vdot(pauli, matrix)) > 7.99]
        return found

    return parse_protocol([before("IIZ")], [before("XII"), before("IXI")], [before("ZII"), before("IZI")])


def shuffled(seed, singles, doubles):
    """Every gate once, on random qubits."""
    draw = random.Random(seed)
    gates = [(gate, draw.sample(range(3), 1)) for gate in singles] + [
        (gate, draw.sample(range(3), 2)) for gate in doubles
    ]
    draw.shuffle(gates)
    return gates


def from_qiskit(seed):
    from qiskit import QuantumCircuit, qasm2, qasm3, transpile
    from qiskit.circuit import library as gates
    from qiskit.quantum_info import Operator, random_clifford

    singles = [gates.HGate(), gates.SXdgGate(), gates.RGate(pi / 2, pi), gates.UGate(pi, 0.3, 0.3), gates.SGate()]
    doubles = [gates.ECRGate(), gates.DCXGate(), gates.iSwapGate(), gates.RZXGate(pi / 2), gates.RYYGate(-pi / 2)]
    doubles += [gates.CRXGate(pi), gates.CRYGate(pi), gates.CUGate(pi, 0, pi, pi / 2), gates.XXPlusYYGate(pi)]
    doubles += [gates.UnitaryGate(random_clifford(2, seed=seed).to_matrix()), gates.YGate().control(ctrl_state=0)]
    circuit = QuantumCircuit(3, 1)
    for gate, qubits in shuffled(seed, singles, doubles):
        circuit.append(gate, qubits)
    plain = QuantumCircuit(3, 1).compose(random_clifford(3, seed=seed).to_circuit())
    compiled = [
        transpile(plain, basis_gates=[*turns, entangler], optimization_level=1, seed_transpiler=seed)
        for turns, entangler in ((["rz", "sx", "x"], "ecr"), (["rz", "sx", "x"], "cz"), (["rx", "ry", "rz"], "rxx"))
    ]
    for one in (circuit, *compiled):
        unitary = Operator(one).reverse_qargs().data
        one.measure(2, 0)
        yield from ((writer.dumps(one), unitary) for writer in (qasm2, qasm3))


def from_stim(seed):
    import stim
    from qiskit import qasm2
    from qiskit.quantum_info import Operator

    known = [gate for gate in stim.gate_data().values() if gate.is_unitary]
    singles, doubles = ([g.name for g in known if getattr(g, f"is_{size}_qubit_gate")] for size in ("single", "two"))
    circuit = stim.Circuit()
    for name, qubits in shuffled(seed, singles, doubles):
        circuit.append(name, qubits)
    # Stim defines some single-qubit gates wrongly as it exports them, so Qiskit says what the text means.
    exported = qasm2.loads(circuit.to_qasm(open_qasm_version=2), custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    unitary = Operator(exported).reverse_qargs().data
    circuit.append("M", [2])
    yield from ((circuit.to_qasm(open_qasm_version=version), unitary) for version in (2, 3))


def from_cirq(seed):
    import cirq

    singles = [cirq.H, cirq.X**0.5, cirq.Y**-0.5, cirq.S**-1, cirq.rx(pi / 2), cirq.PhasedXPowGate(phase_exponent=0.25)]
    singles.append(cirq.PhasedXZGate(x_exponent=0.5, z_exponent=0.5, axis_phase_exponent=0.5))
    doubles = [
        cirq.CNOT,
        cirq.CZ,
        cirq.SWAP,
        cirq.ISWAP,
        cirq.ZZ**0.5,
        cirq.YY**-0.5,
        cirq.ms(pi / 4),
        cirq.Y.controlled(),
    ]
    line = cirq.LineQubit.range(3)
    circuit = cirq.Circuit(gate(*(line[i] for i in qubits)) for gate, qubits in shuffled(seed, singles, doubles))
    unitary = circuit.unitary(line)
    circuit.append(cirq.measure(line[2], key="the check", invert_mask=(True,)))
    yield from ((cirq.qasm(circuit, args=cirq.QasmArgs(version=version)), unitary) for version in ("2.0", "3.0"))


def from_tket(seed):
    from pytket import Circuit, OpType
    from pytket.qasm import circuit_to_qasm_str

    singles = [("H", []), ("V", []), ("Vdg", []), ("SX", []), ("Ry", [0.5]), ("TK1", [0.5, 0.5, 1])]
    doubles = [("CY", []), ("ZZMax", []), ("ISWAPMax", []), ("ECR", []), ("TK2", [0.5, 0.5, 0]), ("XXPhase", [0.5])]
    doubles += [("YYPhase", [1.5]), ("ZZPhase", [0.5]), ("CRz", [1])]
    for header, more in (("qelib1", []), ("hqslib1", [("PhasedX", [0.5, 0.5])])):
        circuit = Circuit(3, 1)
        for (name, angles), qubits in shuffled(seed, singles + more, doubles):
            circuit.add_gate(getattr(OpType, name), angles, qubits)
        unitary = circuit.get_unitary()
        yield circuit_to_qasm_str(circuit.Measure(2, 0), header=header), unitary


def from_braket(seed):
    from braket.circuits import Circuit, Instruction, gates

    singles = [gates.V(), gates.Vi(), gates.Si(), gates.PhaseShift(pi / 2), gates.GPi(pi / 4), gates.GPi2(pi / 2)]
    singles += [gates.PRx(pi / 2, pi / 2), gates.U(pi / 2, 0, pi / 2)]
    doubles = [gates.CNot(), gates.ECR(), gates.ISwap(), gates.XX(pi / 2), gates.YY(pi / 2), gates.ZZ(-pi / 2)]
    doubles += [
        gates.XY(pi),
        gates.MS(0, pi / 2),
        gates.PSwap(pi / 2),
        gates.CPhaseShift01(pi),
        gates.CPhaseShift10(pi),
    ]
    doubles += [gates.CPhaseShift00(pi), gates.Unitary(np.eye(4)[[0, 1, 3, 2]] @ np.diag([1, 1j, 1, 1j]))]
    circuit = Circuit([Instruction(gate, qubits) for gate, qubits in shuffled(seed, singles, doubles)])
    circuit.x(0, power=0.5).y(1, control=2, control_state=0).s(1, power=-1).gphase(0.3)
    unitary = circuit.to_unitary()
    yield circuit.measure(2).to_ir("OPENQASM").source, unitary


OPTIONAL = {"cirq": from_cirq, "pytket": from_tket, "braket": from_braket}

if __name__ == "__main__":
    kept = [
        {"program": text, "label": protocol_of(unitary).label, "from": name}
        for name, exports in OPTIONAL.items()
        for text, unitary in exports(0)
    ]
    KEPT.write_text(json.dumps(kept, indent=1) + "\n")
