"""Decompose a gate, given as a unitary, into single-qubit gates and the fewest CNOTs.

Only Clifford gates have such a form here.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from itertools import combinations, product

import numpy as np

from edp_catalog.algebra.couplings import Coupling, Couplings, coupled
from edp_catalog.algebra.letters import AXES
from edp_catalog.inputs.circuits.gate_matrices import CX, PAULIS, TO_Z, H
from edp_catalog.inputs.circuits.operations import MAX_GATES, Cnot, OneQubitGate, Program, not_clifford, too_many_gates
from edp_catalog.inputs.circuits.places import Place

#: A gate on more qubits has too many circuits to search, so it is replaced by the gates of its definition.
MAX_QUBITS = 3
#: The tolerance for angles, in radians. It lets 1.5708 stand for π/2, also a few times in a row.
TOLERANCE = 5e-4

#: For each qubit, the three Pauli strings that a gate maps to its X, Y and Z. Later single-qubit gates do not change
#: them.
Planes = tuple[frozenset[tuple[int, ...]], ...]


@dataclass(frozen=True, eq=False)
class Gate:
    qubits: tuple[int, ...]
    #: The unitary, or None for a gate on more than MAX_QUBITS.
    matrix: np.ndarray | None
    #: The gates of its definition, if it has one.
    body: tuple["Gate", ...] | None = None

    def inverse(self) -> "Gate":
        return Gate(
            qubits=self.qubits,
            matrix=None if self.matrix is None else self.matrix.conj().T,
            body=None if self.body is None else tuple(gate.inverse() for gate in reversed(self.body)),
        )


def matrix_of(gates: Sequence[Gate], qubits: Sequence[int]) -> np.ndarray:
    """The unitary of a sequence of gates on these qubits."""
    count = len(qubits)
    whole = np.eye(2**count, dtype=complex).reshape([2] * count + [-1])
    for gate in gates:
        assert gate.matrix is not None
        axes = [qubits.index(qubit) for qubit in gate.qubits]
        in_front = np.moveaxis(whole, axes, range(len(axes)))
        applied = gate.matrix @ in_front.reshape(len(gate.matrix), -1)
        whole = np.moveaxis(applied.reshape(in_front.shape), range(len(axes)), axes)
    return whole.reshape(2**count, -1)


@cache
def _strings(count: int) -> tuple[list[tuple[int, ...]], np.ndarray]:
    """Every Pauli string on so many qubits, and its matrix."""
    strings = list(product(range(4), repeat=count))
    return strings, np.array([reduce(np.kron, [PAULIS[letter] for letter in string]) for string in strings])


def _alone(letter: int, qubit: int, count: int) -> tuple[int, ...]:
    return tuple(letter if i == qubit else 0 for i in range(count))


def _planes(matrix: np.ndarray, count: int) -> Planes | None:
    """The planes of a unitary, or None if it is not Clifford."""
    strings, paulis = _strings(count)
    planes = []
    for qubit in range(count):
        plane = set()
        for letter in AXES:
            before = matrix.conj().T @ paulis[strings.index(_alone(letter, qubit, count))] @ matrix
            (present,) = np.nonzero(abs(np.einsum("sij,ji->s", paulis, before)) > TOLERANCE * len(matrix))
            if len(present) != 1:
                return None
            plane.add(strings[present[0]])
        planes.append(frozenset(plane))
    return tuple(planes)


@cache
def _coupled(plane: frozenset[tuple[int, ...]], coupling: Coupling) -> frozenset[tuple[int, ...]]:
    i, on_i, j, on_j = coupling
    strings = []
    for string in plane:
        letters = list(string)
        letters[i], letters[j] = coupled(string[i], on_i, string[j], on_j)
        strings.append(tuple(letters))
    return frozenset(strings)


@cache
def _fewest_couplings(wanted: Planes) -> Couplings:
    """The fewest two-qubit gates that give these planes, by breadth-first search from the last gate backwards.

    Two qubits have 20 sets of planes, and three have 6,720.
    """
    count = len(wanted)
    moves = [(i, a, j, b) for i, j in combinations(range(count), 2) for a in AXES for b in AXES]
    start = tuple(frozenset(_alone(letter, qubit, count) for letter in AXES) for qubit in range(count))
    found: dict[Planes, Couplings] = {start: ()}
    queue = deque([start])
    while wanted not in found:
        planes = queue.popleft()
        for move in moves:
            earlier = tuple(_coupled(plane, move) for plane in planes)
            if earlier not in found:
                found[earlier] = (move, *found[planes])
                queue.append(earlier)
    return found[wanted]


def _factor(matrix: np.ndarray, qubit: int, count: int) -> np.ndarray:
    """One qubit's part of a product of single-qubit unitaries, up to its phase."""
    blocks = np.moveaxis(matrix.reshape([2] * 2 * count), [qubit, count + qubit], [-2, -1]).reshape(-1, 2, 2)
    largest = max(blocks, key=np.linalg.norm)
    return np.asarray(largest * np.sqrt(2) / np.linalg.norm(largest))


@cache
def _synthesis(matrix_bytes: bytes, count: int) -> tuple[Gate, ...] | None:
    """Single-qubit gates and the fewest CNOTs, on qubits from 0, that give a matrix up to its phase.

    None unless it is Clifford.
    """
    matrix = np.frombuffer(matrix_bytes, dtype=complex).reshape(2**count, -1)
    planes = _planes(matrix, count)
    if planes is None:
        return None
    gates: list[Gate] = []
    for i, on_i, j, on_j in _fewest_couplings(planes):
        rotations = [Gate((i,), TO_Z[on_i]), Gate((j,), H @ TO_Z[on_j])]
        gates += [*rotations, Gate((i, j), CX), *(rotation.inverse() for rotation in rotations)]
    rest = matrix @ matrix_of(gates, range(count)).conj().T
    return (*gates, *(Gate((qubit,), _factor(rest, qubit, count)) for qubit in range(count)))


def _as_clifford(gate: Gate) -> list[Gate] | None:
    if gate.matrix is None or (parts := _synthesis(gate.matrix.astype(complex).tobytes(), len(gate.qubits))) is None:
        return None
    return [Gate(tuple(gate.qubits[i] for i in part.qubits), part.matrix) for part in parts]


def _cnots(parts: Sequence[Gate]) -> int:
    return sum(len(part.qubits) == 2 for part in parts)


def _parts(gate: Gate) -> list[Gate] | None:
    """A gate as single-qubit gates and CNOTs.

    None if it acts on several qubits, is not Clifford and has no definition to follow.
    """
    if len(gate.qubits) == 1 or gate.matrix is CX:
        return [gate]
    fewest = _as_clifford(gate)
    # On three qubits the faults of two shortest circuits act differently, so the file's own is kept if it is one.
    if fewest and len(gate.qubits) > 2 and gate.body:
        own = [_as_clifford(inner) for inner in gate.body]
        if all(own) and sum(_cnots(parts or []) for parts in own) == _cnots(fewest):
            fewest = None
    if fewest or gate.body is None:
        return fewest
    inner = [_parts(inner) for inner in gate.body]
    return None if None in inner else [part for parts in inner for part in parts or ()]


def _units(gate: Gate) -> Iterator[Gate]:
    """Split a gate that is too large for a matrix into the gates of its definition."""
    if gate.matrix is None and gate.body is not None:
        for inner in gate.body:
            yield from _units(inner)
    else:
        yield gate


def add_gate(program: Program, gate: Gate, name: str, place: Place, *, ends_reset: bool = False) -> None:
    """Append a gate to a program, as single-qubit gates and CNOTs."""
    if len(set(gate.qubits)) < len(gate.qubits):
        raise place.fault("it names one qubit twice.")
    for unit in _units(gate):
        parts = _parts(unit)
        if parts is None:
            raise not_clifford(name, place)
        program.gate_count += 1
        if program.gate_count > MAX_GATES:
            raise too_many_gates()
        if len(unit.qubits) > 1 and unit is gate and _cnots(parts) != 1:
            program.assumed.append(f"{name} counted as {_cnots(parts)} CNOTs")
        for part in parts:
            assert part.matrix is not None
            if len(part.qubits) == 2:
                program.add(Cnot(part.qubits, place, gate=name, gate_number=program.gate_count))
            else:
                program.add(
                    OneQubitGate(
                        part.qubits,
                        place,
                        gate=name,
                        gate_number=program.gate_count,
                        matrix=part.matrix,
                        ends_reset=ends_reset,
                    )
                )
