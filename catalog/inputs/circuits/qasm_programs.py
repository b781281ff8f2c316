"""Read OpenQASM 2 or 3 as a `Program`.

Loops and subroutines are written out, and every statement is read or refused.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from openqasm3 import ast

from edp_catalog.inputs.circuits.gate_matrices import PAULIS
from edp_catalog.inputs.circuits.gates import TOLERANCE, Gate, add_gate
from edp_catalog.inputs.circuits.logic import FALSE, TRUE
from edp_catalog.inputs.circuits.operations import (
    MAX_GATES,
    NOISE_ADVICE,
    Barrier,
    ConditionalPauli,
    Measure,
    Program,
    Reset,
    Result,
    too_many_gates,
)
from edp_catalog.inputs.circuits.places import Place
from edp_catalog.inputs.circuits.qasm_gates import Gates
from edp_catalog.inputs.circuits.qasm_syntax import RENAMED, Source, parse
from edp_catalog.inputs.circuits.qasm_values import (
    MAX_REGISTER,
    Bits,
    Cell,
    Classical,
    Expressions,
    Qubits,
    Unreadable,
    Value,
    Variable,
    as_bits,
)

_MAX_DEPTH = 40
#: These define only gates that are built in here, or that are no Clifford gates.
_LIBRARIES = ("qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc", "braket_gates.inc")
#: Version 2 has no statement for waiting, so Qiskit and Quantinuum declare a gate for it.
_WAITS = ("delay" + RENAMED, "sleep")
#: How Stim writes a reset to the X or Y basis, in version 2 and in version 3.
_STIM_RESET = re.compile(r"// decomposed M?R[XY]$|^def m?r[xy]\(qubit q0\)")
_ONLY_FLIPS = (
    "an outcome decides whether this runs, and only a Pauli correction may depend on outcomes. If it runs exactly when "
    "all comparisons so far have passed, write it with no condition"
)


def _cells_of(variable: Variable) -> list[Cell] | None:
    return variable.content if isinstance(variable, Classical) and isinstance(variable.content, list) else None


class _Return(Exception):
    def __init__(self, value: Value) -> None:
        self.value = value


class _Reader:
    def __init__(self, source: Source) -> None:
        self.program = Program("OpenQASM")
        self._source, self._logic = source, self.program.logic
        self._values = Expressions(self._logic, source.version, self._call)
        self._gates = Gates(self._values)
        self._subroutines: dict[str, ast.SubroutineDefinition] = {}
        self._place = Place(1, "")
        #: What the outcomes must be for the current statement to run.
        self._condition = TRUE
        self._steps = self._depth = 0
        #: The qubits that the current line has reset, if it is Stim's text for one reset.
        self._being_reset: set[int] = set()
        #: The first step of the logic that the current statement has made.
        self._first_new_step = 0

    def read(self) -> Program:
        try:
            self._run(self._source.statements)
        except Unreadable as problem:
            raise self._place.fault(f"{problem}.") from None
        except RecursionError:
            raise too_many_gates() from None
        for variable in self._values.scope.values():
            cells = _cells_of(variable) or []
            some_were_read = any(cell.was_read for cell in cells)
            self.program.results += [
                Result(
                    cell.bit,
                    cell.written_at,
                    was_read=cell.was_read,
                    register_was_read=some_were_read,
                    is_record=cell.is_record,
                )
                for cell in cells
                if cell.written_at
            ]
        return self.program

    @contextmanager
    def _inner_scope(self) -> Iterator[None]:
        outer, self._values.scope = self._values.scope, self._values.scope.new_child()
        try:
            yield
        finally:
            self._values.scope = outer

    def _run(self, statements: Iterable[ast.Statement | ast.Pragma]) -> None:
        for statement in statements:
            place = self._source.place(statement)
            if place != self._place:
                self._place, self._being_reset = place, set()
            self._count_step()
            for annotation in getattr(statement, "annotations", ()):
                self._remark("annotation", f"{annotation.keyword} {annotation.command or ''}")
            outer, self._first_new_step = self._first_new_step, len(self._logic.steps)
            try:
                self._statement(statement)
            finally:
                self._first_new_step = outer

    def _count_step(self) -> None:
        self._steps += 1
        if self._steps > 2 * MAX_GATES or self._depth > _MAX_DEPTH:
            raise too_many_gates()

    def _statement(self, statement: ast.Statement | ast.Pragma) -> None:
        values = self._values
        match statement:
            case ast.QuantumGate() if statement.name.name in _WAITS and not self._gates.defines(statement.name.name):
                self._wait(statement.qubits)
            case ast.QuantumGate():
                for gate in self._gates.called(statement):
                    self._apply(gate, self._gates.written(statement))
            case ast.QuantumPhase():
                for gate in self._gates.called(statement):
                    if statement.modifiers and gate.qubits:
                        self._apply(gate, "gphase")
            case ast.QuantumMeasurementStatement():
                self._measurement(statement)
            case ast.QuantumReset():
                self._reset(values.qubits(statement.qubits))
            case ast.QuantumBarrier():
                qubits = {qubit for operand in statement.qubits for qubit in values.qubits(operand)}
                self.program.add(Barrier(tuple(qubits), self._place))
            case ast.DelayInstruction():
                self._wait(statement.qubits)
            case ast.QubitDeclaration():
                self._declare_qubits(statement)
            case ast.ClassicalDeclaration() | ast.ConstantDeclaration():
                values.declare(statement.identifier.name, self._new_variable(statement.type, statement.init_expression))
            case ast.IODeclaration() if statement.io_identifier == ast.IOKeyword.output:
                values.declare(statement.identifier.name, self._new_variable(statement.type, None))
            case ast.AliasStatement():
                values.declare(statement.target.name, values.variable(statement.value))
            case ast.ClassicalAssignment():
                self._assignment(statement)
            case ast.QuantumGateDefinition():
                self._gates.define(statement)
            case ast.SubroutineDefinition() if statement.name.name not in self._subroutines:
                self._subroutines[statement.name.name] = statement
            case ast.ExpressionStatement(expression=ast.FunctionCall() as call):
                self._call(call)
            case ast.ReturnStatement():
                self._check_unconditional()
                raise _Return(0 if statement.expression is None else self._value(statement.expression))
            case ast.BranchingStatement():
                self._branch(statement)
            case ast.ForInLoop(set_declaration=ast.RangeDefinition() | ast.DiscreteSet()):
                for number in values.numbers_in(statement.set_declaration):
                    self._count_step()
                    with self._inner_scope():
                        values.declare(statement.identifier.name, self._holding(statement.type, number))
                        self._run(statement.block)
            case ast.Box(body=body) | ast.CompoundStatement(statements=body):
                with self._inner_scope():
                    self._run(body)
            case ast.Include():
                if re.split(r"[/\\]", statement.filename)[-1] not in _LIBRARIES:
                    raise Unreadable("other files are not opened, and this one could define any gate. Paste it in")
            case ast.Pragma():
                self._pragma(statement.command)
            case ast.WhileLoop():
                raise Unreadable("a while loop is not read. If it repeats until all comparisons pass, give one pass")
            case _:
                raise Unreadable("this statement is not read. Give gates, measurements and resets, with fixed angles")

    def _check_unconditional(self) -> None:
        if self._condition != TRUE:
            raise Unreadable(_ONLY_FLIPS)

    def _apply(self, gate: Gate, name: str) -> None:
        if self._condition == TRUE:
            add_gate(self.program, gate, name, self._place, ends_reset=set(gate.qubits) <= self._being_reset)
            return
        for letter, pauli in enumerate(PAULIS if len(gate.qubits) == 1 else ()):
            assert gate.matrix is not None
            if abs((pauli @ gate.matrix).trace()) > 2 - TOLERANCE**2:
                self.program.add(ConditionalPauli(gate.qubits, self._place, letter=letter, condition=self._condition))
                return
        raise Unreadable(_ONLY_FLIPS)

    def _reset(self, qubits: tuple[int, ...]) -> None:
        self._check_unconditional()
        for qubit in qubits:
            self.program.add(Reset((qubit,), self._place))
        if _STIM_RESET.search(self._place.text):
            self._being_reset |= set(qubits)

    def _wait(self, operands: Iterable[ast.QASMNode]) -> None:
        for operand in operands:
            self._values.qubits(operand)
        self.program.skipped.append(f"the delay in line {self._place.line}")

    def _value(self, node: ast.QASMNode) -> Value:
        """The value of an expression, or of a measurement, which is added to the program here."""
        if not isinstance(node, ast.QuantumMeasurement):
            return self._values.value(node)
        self._check_unconditional()
        outcomes = []
        for qubit in self._values.qubits(node.qubit):
            outcomes.append(self._logic.outcome())
            self.program.add(Measure((qubit,), self._place, outcome=outcomes[-1]))
        return Bits(tuple(outcomes), is_register=True)

    def _measurement(self, statement: ast.QuantumMeasurementStatement) -> None:
        outcomes, target = self._value(statement.measure), statement.target
        name = target.name if isinstance(target, ast.IndexedIdentifier) else target
        # Where the outcomes go changes nothing if nothing can read them.
        if target is None or name is None or name.name not in self._values.scope:
            return
        cells = _cells_of(self._values.variable(target))
        if cells is None or len(cells) != len(as_bits(outcomes).bits):
            raise Unreadable("it needs one bit for each qubit that it measures")
        self._store(cells, outcomes)

    def _store(self, cells: list[Cell], value: Value) -> None:
        """Write a value into the bits of a variable. The value has the variable's type already."""
        bits = as_bits(value).extended(len(cells))
        copies_outcomes = len(cells) > 1 and all(bit > TRUE and self._logic.steps[bit] is None for bit in bits)
        for cell, bit in zip(cells, bits, strict=False):
            cell.bit = self._logic.choose(self._condition, bit, cell.bit)
            cell.written_at, cell.was_read = self._place, False
            cell.is_record = copies_outcomes or self._logic.is_only_of_an_outcome_since(cell.bit, self._first_new_step)

    def _size(self, size: ast.Expression | None) -> int:
        return self._values.width(ast.BitType(size))

    def _declare_qubits(self, declaration: ast.QubitDeclaration) -> None:
        name, size, names = declaration.qubit.name, self._size(declaration.size), self.program.names
        if len(names) > MAX_REGISTER or (self._values.physical and self.program.operations):
            raise Unreadable(f"it has more than {MAX_REGISTER:,} qubits, or both registers and qubits such as $0")
        numbers = tuple(range(len(names), len(names) + size))
        self._values.declare(name, Qubits(numbers))
        self._values.physical = False
        self.program.registers += 1
        names |= {qubit: f"{name}[{i}]" if declaration.size else name for i, qubit in enumerate(numbers)}

    def _new_variable(self, kind: ast.ClassicalType, start: ast.QASMNode | None) -> Variable:
        return self._holding(kind, None if start is None else self._value(start))

    def _holding(self, kind: ast.ClassicalType, given: Value | None) -> Classical:
        value = self._values.cast(kind, 0 if given is None else given)
        if not isinstance(value, Bits):
            assert not isinstance(value, Qubits)
            return Classical(kind, value)
        cells = [Cell() for _ in value.bits]
        if given is not None:
            self._store(cells, value)
        return Classical(kind, cells)

    def _assignment(self, statement: ast.ClassicalAssignment) -> None:
        values, target = self._values, statement.lvalue
        value, variable = self._value(statement.rvalue), values.variable(target)
        if not isinstance(variable, Classical):
            raise Unreadable("it assigns to something that is no variable")
        if statement.op.name != "=":
            value = values.binary(statement.op.name.removesuffix("="), values.value(target), value)
        value = values.cast(variable.kind, value)
        if isinstance(variable.content, int) and (self._condition != TRUE or isinstance(value, Bits)):
            # From here on the number depends on outcomes.
            width = values.width(variable.kind)
            variable.content = [Cell(bit) for bit in as_bits(variable.content).extended(width)[:width]]
        if isinstance(variable.content, list):
            self._store(variable.content, value)
        else:
            self._check_unconditional()
            variable.content = self._holding(variable.kind, value).content

    def _branch(self, statement: ast.BranchingStatement) -> None:
        outer, holds = self._condition, self._values.truth(self._values.value(statement.condition))
        for condition, block in ((holds, statement.if_block), (self._logic.negated(holds), statement.else_block)):
            self._condition = self._logic.both(outer, condition)
            if self._condition != FALSE:
                with self._inner_scope():
                    self._run(block)
        self._condition = outer

    def _call(self, call: ast.FunctionCall) -> Value:
        values, subroutine = self._values, self._subroutines.get(call.name.name)
        if subroutine is None or len(subroutine.arguments) != len(call.arguments):
            raise Unreadable(f"{call.name.name} is no subroutine that the file defines with so many arguments")
        own: dict[str, Variable] = {}
        for parameter, argument in zip(subroutine.arguments, call.arguments, strict=True):
            if isinstance(parameter, ast.ClassicalArgument):
                own[parameter.name.name] = self._holding(parameter.type, values.value(argument))
            elif len(qubits := values.qubits(argument)) == self._size(parameter.size):
                own[parameter.name.name] = Qubits(qubits)
            else:
                raise Unreadable(f"{call.name.name} is given the wrong number of qubits")
        outer, place = values.scope, self._place
        values.scope, self._depth = type(outer)(own, outer.maps[-1]), self._depth + 1
        result: Value = 0
        try:
            self._run(subroutine.body)
        except _Return as returned:
            result = returned.value
        values.scope, self._depth = outer, self._depth - 1
        self._place, self._being_reset = place, set()
        return result if subroutine.return_type is None else values.cast(subroutine.return_type, result)

    def _pragma(self, command: str) -> None:
        if gate := self._gates.in_pragma(command):
            self._apply(gate, "unitary")
        else:
            self._remark("pragma", command)

    def _remark(self, kind: str, text: str) -> None:
        """Skip a pragma or an annotation, unless it speaks of qubits, noise or results and so could
        change the circuit.
        """
        words = re.findall(r"\$?\w+", text)
        if "noise" in text.lower():
            raise Unreadable(f"this {kind} adds noise. {NOISE_ADVICE.removesuffix('.')}")
        if any(
            word[0] == "$" or word == "result" or isinstance(self._values.scope.get(word), Qubits) for word in words
        ):
            raise Unreadable(
                f"this {kind} could act on qubits or measure them. Write what it does as gates, or remove it if it "
                "only reads the output"
            )
        self.program.skipped.append(f"the {kind} in line {self._place.line}")


def read_qasm(text: str) -> Program:
    return _Reader(parse(text)).read()
