"""Tell a circuit from a code, without importing the parsers."""

import re

QASM = re.compile(r"""^\s*(?:OPENQASM\b|qreg\s|qubit\s*\[|qubit\s+\w+\s*;|include\s+"\w+\.inc")""", re.MULTILINE)
#: Matches a measurement or a two-qubit gate of Stim.
_STIM = re.compile(
    r"^[ \t]*(?:M[RXYZ]{0,2}|C[XYZ]|CNOT|[XYZ]C[XYZ]|I?SWAP|SQRT_[XYZ]{2})(?:\[[^\]\n]*\])?(?:\([^)\n]*\))?"
    r"[ \t]+!?[0-9][0-9! \t]*(?:#.*)?$|^[ \t]*MPP[ \t]+!?[XYZ][0-9]",
    re.MULTILINE | re.IGNORECASE,
)
_SCRIPT = re.compile(r"^(?:from|import) +(?:qiskit|cirq|pytket|braket|stim)\b(?s:.*)Circuit\(", re.MULTILINE)
SCRIPT_ADVICE = (
    "It is a Python script, which is never run. Export its circuit as OpenQASM and give that file: in Qiskit with "
    "qiskit.qasm3.dumps(circuit), in Cirq with circuit.to_qasm(). For Stim, use circuit.to_file()."
)


def is_script(text: str) -> bool:
    """Whether it is Python that builds a circuit."""
    return bool(_SCRIPT.search(text))


def is_program(text: str) -> bool:
    return bool(QASM.search(text) or _STIM.search(text))


def is_circuit_object(value: object) -> bool:
    """Whether this is a `stim.Circuit` or a Qiskit `QuantumCircuit`."""
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(value).__mro__}
    return bool(kinds & {("stim", "Circuit"), ("qiskit", "QuantumCircuit")})
