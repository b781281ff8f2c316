"""The gate that an OpenQASM statement calls: built in or defined by the file, with any modifiers."""

import re
from collections import ChainMap
from collections.abc import Sequence

import numpy as np
from openqasm3 import ast

from edp_catalog.inputs.circuits.gate_matrices import BUILT_IN, DISPUTED_PHASE, controlled
from edp_catalog.inputs.circuits.gates import MAX_QUBITS, TOLERANCE, Gate, matrix_of
from edp_catalog.inputs.circuits.operations import MAX_GATES, too_many_gates
from edp_catalog.inputs.circuits.qasm_values import Expressions, Qubits, Unreadable, Variable

_MAX_DEPTH = 40
_LOOP_RANGES = (ast.RangeDefinition, ast.DiscreteSet)
_Modifier = ast.GateModifierName
_BRAKET_UNITARY = re.compile(r"braket\s+unitary\s*\(\s*\[(.*)\]\s*\)\s*(.*)")


def _power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    """A power of a unitary, with each eigenvalue's angle taken in (−π, π] as the standard asks."""
    values, vectors = np.linalg.eig(matrix)
    angles = np.angle(values)
    angles[angles < 1e-9 - np.pi] = np.pi
    return np.asarray((vectors * np.exp(1j * exponent * angles)) @ np.linalg.inv(vectors))


class Gates:
    def __init__(self, expressions: Expressions) -> None:
        self._expressions = expressions
        self._defined: dict[str, ast.QuantumGateDefinition] = {}
        self._calls = 0

    def define(self, definition: ast.QuantumGateDefinition) -> None:
        if definition.name.name in self._defined:
            raise Unreadable(f"the gate {definition.name.name} is defined twice")
        self._defined[definition.name.name] = definition

    def defines(self, name: str) -> bool:
        return name in self._defined

    def written(self, call: ast.QuantumGate) -> str:
        """A call as messages show it."""
        angles = ", ".join(f"{self._expressions.number(angle):g}" for angle in call.arguments)
        modifiers = "".join(f"{modifier.modifier.name} @ " for modifier in call.modifiers)
        return modifiers + (f"{call.name.name}({angles})" if angles else call.name.name)

    def called(
        self, call: ast.QuantumGate | ast.QuantumPhase, depth: int = 0, *, phase_shows: bool = False
    ) -> list[Gate]:
        """The gates of one call: one, or one for each qubit of the registers that it is given.

        `phase_shows` says that a control or a root makes the gate's global phase matter.
        """
        operands = [self._expressions.qubits(operand) for operand in call.qubits]
        sizes = {len(operand) for operand in operands} - {1}
        if len(sizes) > 1:
            raise Unreadable("its registers differ in size")
        gates = []
        for i in range(max(sizes, default=1)):
            qubits = tuple(operand[i] if len(operand) > 1 else operand[0] for operand in operands)
            if len(set(qubits)) < len(qubits):
                raise Unreadable("it names one qubit twice")
            gates.append(self._modified(call, call.modifiers, qubits, depth, phase_shows))
        return gates

    def _modified(
        self,
        call: ast.QuantumGate | ast.QuantumPhase,
        modifiers: list[ast.QuantumGateModifier],
        qubits: tuple[int, ...],
        depth: int,
        phase_shows: bool,
    ) -> Gate:
        if not modifiers:
            return self._plain(call, qubits, depth, phase_shows)
        first, *others = modifiers
        if first.modifier == _Modifier.inv:
            return self._modified(call, others, qubits, depth, phase_shows).inverse()
        if len(qubits) > MAX_QUBITS:
            raise Unreadable(f"a control or a power is read on up to {MAX_QUBITS} qubits. Write out its gates")
        if first.modifier == _Modifier.pow:
            assert first.argument
            exponent = self._expressions.number(first.argument)
            matrix = self._modified(call, others, qubits, depth, phase_shows or not exponent.is_integer()).matrix
            assert matrix is not None
            return Gate(qubits, _power(matrix, exponent))
        controls = 1 if first.argument is None else self._expressions.whole(first.argument)
        if not 0 < controls <= len(qubits):
            raise Unreadable("it has the wrong number of controls or qubits")
        matrix = self._modified(call, others, qubits[controls:], depth, True).matrix
        assert matrix is not None
        for _ in range(controls):
            matrix = controlled(matrix, on=int(first.modifier == _Modifier.ctrl))
        return Gate(qubits, matrix)

    def _count_call(self, depth: int) -> None:
        self._calls += 1
        if depth > _MAX_DEPTH or self._calls > 2 * MAX_GATES:
            raise too_many_gates()

    def _plain(
        self, call: ast.QuantumGate | ast.QuantumPhase, qubits: tuple[int, ...], depth: int, phase_shows: bool
    ) -> Gate:
        self._count_call(depth)
        if isinstance(call, ast.QuantumPhase):
            acted_on = qubits[:MAX_QUBITS]
            return Gate(acted_on, np.exp(1j * self._expressions.number(call.argument)) * np.eye(2 ** len(acted_on)))
        name, angles = call.name.name, [self._expressions.number(angle) for angle in call.arguments]
        if name in self._defined:
            return self._by_definition(self._defined[name], angles, qubits, depth, phase_shows)
        if not any(known == name.lower() for known, _ in BUILT_IN):
            raise Unreadable(f"the gate {name} is no Clifford gate that is known here. Define it with `gate`")
        if phase_shows and name.lower() in DISPUTED_PHASE:
            raise Unreadable(f"programs differ on the phase of {name}, which a control or a root shows. Write it out")
        make = BUILT_IN.get((name.lower(), len(angles)))
        if make is None or len(matrix := make(*angles)) != 2 ** len(qubits):
            raise Unreadable(f"{name} has the wrong number of angles or qubits")
        return Gate(qubits, matrix)

    def _body(self, statements: Sequence[ast.QASMNode], name: str, depth: int, phase_shows: bool) -> list[Gate]:
        expressions, gates = self._expressions, list[Gate]()
        for statement in statements:
            if isinstance(statement, ast.QuantumGate | ast.QuantumPhase):
                gates += self.called(statement, depth + 1, phase_shows=phase_shows)
            elif isinstance(statement, ast.ForInLoop) and isinstance(statement.set_declaration, _LOOP_RANGES):
                outer = expressions.scope
                for number in expressions.numbers_in(statement.set_declaration):
                    self._count_call(depth)
                    value = expressions.cast(statement.type, number)
                    if not isinstance(value, int | float):
                        raise Unreadable(f"the loop in the definition of {name} does not count with a number")
                    expressions.scope = outer.new_child({statement.identifier.name: value})
                    gates += self._body(statement.block, name, depth + 1, phase_shows)
                expressions.scope = outer
            elif not isinstance(statement, ast.QuantumBarrier):
                raise Unreadable(f"the definition of {name} holds more than gates and loops")
        return gates

    def _by_definition(
        self,
        definition: ast.QuantumGateDefinition,
        angles: list[float],
        qubits: tuple[int, ...],
        depth: int,
        phase_shows: bool,
    ) -> Gate:
        if (len(angles), len(qubits)) != (len(definition.arguments), len(definition.qubits)):
            raise Unreadable(f"{definition.name.name} has the wrong number of angles or qubits")
        expressions, outer = self._expressions, self._expressions.scope
        constants: dict[str, Variable] = {
            name: value
            for name, value in outer.maps[-1].items()
            if isinstance(getattr(value, "content", None), int | float)
        }
        expressions.scope = ChainMap({}, constants)
        given: list[Variable] = [*angles, *(Qubits((qubit,)) for qubit in qubits)]
        for name, value in zip([*definition.arguments, *definition.qubits], given, strict=True):
            expressions.declare(name.name, value)
        body = self._body(definition.body, definition.name.name, depth, phase_shows)
        expressions.scope = outer
        if not {qubit for gate in body for qubit in gate.qubits} <= set(qubits):
            raise Unreadable(f"the definition of {definition.name.name} acts on a qubit that it is not given")
        matrix = matrix_of(body, qubits) if len(qubits) <= MAX_QUBITS else None
        return Gate(qubits, matrix, tuple(gate for gate in body if gate.qubits))

    def in_pragma(self, command: str) -> Gate | None:
        """Braket writes a gate that it knows only by its matrix as a pragma."""
        match = _BRAKET_UNITARY.fullmatch(command.strip())
        if not match:
            return None
        try:
            rows = [row.replace(" ", "").replace("im", "j").split(",") for row in re.findall(r"\[(.*?)\]", match[1])]
            matrix = np.array([[complex(entry) for entry in row] for row in rows])
        except ValueError:
            raise Unreadable("its matrix is not one of numbers") from None
        qubits: tuple[int, ...] = ()
        for operand in match[2].split(","):
            parts = re.fullmatch(r"\s*(\$?\w+)(?:\[([0-9]{1,9})\])?\s*", operand)
            if not parts:
                raise Unreadable(f"{operand!r} is no qubit")
            indices: list = [[ast.IntegerLiteral(int(parts[2]))]] if parts[2] else []
            qubits += self._expressions.qubits(ast.IndexedIdentifier(ast.Identifier(parts[1]), indices))
        size = 2 ** len(qubits)
        fits = len(qubits) <= MAX_QUBITS and matrix.shape == (size, size)
        if not (fits and abs(matrix @ matrix.conj().T - np.eye(size)).max() < TOLERANCE):
            raise Unreadable(f"its matrix is no unitary on its qubits, or those are more than {MAX_QUBITS}")
        return Gate(qubits, matrix)
