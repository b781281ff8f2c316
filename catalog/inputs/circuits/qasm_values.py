"""The names and expressions of an OpenQASM program. A value is known as it is read, unless it comes of an outcome."""

import math
import operator
from collections import ChainMap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import zip_longest
from typing import Any

from openqasm3 import ast

from edp_catalog.inputs.circuits.logic import FALSE, TRUE, Bit, Logic
from edp_catalog.inputs.circuits.operations import MAX_GATES
from edp_catalog.inputs.circuits.places import Place


class Unreadable(Exception):
    """What is wrong with the statement in hand. Whoever knows its line makes the refusal."""


@dataclass(frozen=True)
class Qubits:
    numbers: tuple[int, ...]


@dataclass(frozen=True)
class Bits:
    """The lowest first."""

    bits: tuple[Bit, ...]


class Duration:
    """Time changes nothing here, so its length is never worked out."""


@dataclass
class Cell:
    """One bit of a classical variable."""

    bit: Bit = FALSE
    written_at: Place | None = None
    was_read: bool = False


Value = int | float | Qubits | Bits | Duration
#: What a name stands for.
Variable = int | float | Qubits | Duration | list[Cell]

_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan", "exp", "log", "sqrt")},
    **{"arcsin": math.asin, "arccos": math.acos, "arctan": math.atan, "ln": math.log},
}
_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "%": math.fmod, "**": math.pow},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne},
    **{"^": operator.xor, "&": operator.and_, "|": operator.or_},
}
_LARGEST_WHOLE = 2**64


def as_bits(value: Value) -> tuple[Bit, ...]:
    if isinstance(value, Bits):
        return value.bits
    if not isinstance(value, int) or value < 0:
        raise Unreadable("only bits and whole numbers from 0 up can be compared or stored as bits")
    return tuple(TRUE if digit == "1" else FALSE for digit in reversed(f"{value:b}"))


class Expressions:
    def __init__(self, logic: Logic, version: int, call: Callable[[ast.FunctionCall], Value]) -> None:
        self._logic, self._version, self._call_subroutine = logic, version, call
        self.scope: ChainMap[str, Variable] = ChainMap()
        #: Whether $0, $1, ... may name qubits.
        self.physical = True

    def declare(self, name: str, variable: Variable) -> None:
        if name in self.scope.maps[0]:
            raise Unreadable(f"{name} is declared twice")
        self.scope[name] = variable

    def _named(self, name: str) -> Variable:
        if name in self.scope:
            return self.scope[name]
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        if name.startswith("$") and self.physical:
            return Qubits((int(name[1:10]),))
        raise Unreadable(f"{name} is no qubit, register or value that was declared")

    def whole(self, node: ast.Expression) -> int:
        value = self.value(node)
        if not isinstance(value, int):
            raise Unreadable("a size or an index is no whole number that is known beforehand")
        return value

    def number(self, node: ast.Expression) -> float:
        value = self.value(node)
        if not isinstance(value, int | float) or not abs(value) < 1e9:
            raise Unreadable("an angle is no number that is known beforehand. Write one such as pi/2")
        return float(value)

    def truth(self, value: Value) -> Bit:
        return reduce(self._logic.either, as_bits(value), FALSE)

    def qubits(self, node: ast.QASMNode) -> tuple[int, ...]:
        found = self.variable(node)
        if not isinstance(found, Qubits):
            raise Unreadable("it is given something that is no qubit")
        return found.numbers

    def numbers_in(self, node: ast.QASMNode, length: int | None = None) -> Sequence[int]:
        """Those of a set, of a range with both its ends, or of one index. In a register, −1 is the last."""

        def counted(index: ast.Expression | None, default: int = 0) -> int:
            if index is None and length is None:
                raise Unreadable("a loop needs both ends of its range")
            number = default if index is None else self.whole(index)
            return number + length if number < 0 and length else number

        if isinstance(node, ast.DiscreteSet):
            return [counted(index) for index in node.values]
        if not isinstance(node, ast.RangeDefinition):
            assert isinstance(node, ast.Expression)
            return [counted(node)]
        step = 1 if node.step is None else self.whole(node.step)
        first, last = counted(node.start, 0 if step > 0 else -1), counted(node.end, -1 if step > 0 else 0)
        if step == 0 or abs(last - first) > MAX_GATES:
            raise Unreadable(f"a range has the step 0, or more than {MAX_GATES:,} numbers")
        return range(first, last + (1 if step > 0 else -1), step)

    def _part(self, whole: Variable, index: Any) -> Variable:
        items = whole.numbers if isinstance(whole, Qubits) else whole
        if not isinstance(items, tuple | list) or (isinstance(index, list) and len(index) != 1):
            raise Unreadable("only a register can be indexed, and by one index")
        places = self.numbers_in(index[0] if isinstance(index, list) else index, len(items))
        if not places or not all(0 <= place < len(items) for place in places):
            raise Unreadable(f"an index names no qubit or bit of its register, which has {len(items)}")
        chosen: list[Any] = [items[place] for place in places]
        return Qubits(tuple(chosen)) if isinstance(whole, Qubits) else chosen

    def variable(self, node: ast.QASMNode) -> Variable:
        """What a name, a part of a register or a joining of registers refers to."""
        if isinstance(node, ast.Identifier):
            return self._named(node.name)
        if isinstance(node, ast.IndexedIdentifier):
            return reduce(self._part, node.indices, self._named(node.name.name))
        if isinstance(node, ast.IndexExpression):
            return self._part(self.variable(node.collection), node.index)
        if isinstance(node, ast.Concatenation):
            return Qubits(self.qubits(node.lhs) + self.qubits(node.rhs))
        raise Unreadable("it needs the name of a qubit or a variable here")

    def value(self, node: ast.QASMNode) -> Value:
        match node:
            case ast.IntegerLiteral() | ast.BooleanLiteral() | ast.BitstringLiteral():
                return int(node.value)
            case ast.FloatLiteral():
                return node.value
            case ast.DurationLiteral():
                return Duration()
            case ast.Identifier() | ast.IndexExpression() | ast.IndexedIdentifier():
                return self._read(self.variable(node))
            case ast.UnaryExpression():
                return self._unary(node.op.name, self.value(node.expression))
            case ast.BinaryExpression():
                return self.binary(node.op.name, self.value(node.lhs), self.value(node.rhs))
            case ast.Cast():
                return self.cast(node.type, self.value(node.argument))
            case ast.FunctionCall() if node.name.name in _FUNCTIONS and len(node.arguments) == 1:
                return self._computed(_FUNCTIONS[node.name.name], self.number(node.arguments[0]))
            case ast.FunctionCall():
                return self._call_subroutine(node)
        raise Unreadable("it has a kind of expression that is not read. Write out its value")

    def _read(self, variable: Variable) -> Value:
        if not isinstance(variable, list):
            return variable
        for cell in variable:
            cell.was_read = True
        return Bits(tuple(cell.bit for cell in variable))

    def cast(self, kind: ast.ClassicalType, value: Value) -> Value:
        if isinstance(kind, ast.BoolType):
            return Bits((self.truth(value),))
        if isinstance(kind, ast.BitType | ast.UintType | ast.IntType) and isinstance(value, Bits | int):
            return value
        if isinstance(kind, ast.FloatType) and isinstance(value, int | float):
            return self._computed(float, value)
        if isinstance(kind, ast.AngleType) and kind.size is None and isinstance(value, int | float):
            return self._computed(operator.mod, value, math.tau)
        if isinstance(kind, ast.DurationType | ast.StretchType):
            return Duration()
        raise Unreadable("it has a type or a conversion that is not read. Write out its value")

    def _unary(self, sign: str, value: Value) -> Value:
        if sign == "-":
            return self.binary("-", 0, value)
        if sign == "!":
            return Bits((self._logic.negated(self.truth(value)),))
        if not isinstance(value, Bits):
            raise Unreadable("~ is read for bits only")
        return Bits(tuple(map(self._logic.negated, value.bits)))

    def _computed(self, function: Callable[..., Any], *numbers: float) -> float:
        try:
            result = function(*numbers)
            if math.isfinite(result):
                return result  # type: ignore[no-any-return]
        except (ArithmeticError, ValueError, TypeError):
            pass
        raise Unreadable("its arithmetic has no value. For a power, version 3 has ** and not ^")

    def binary(self, sign: str, left: Value, right: Value) -> Value:
        if isinstance(left, Duration) or isinstance(right, Duration):
            return Duration()
        if sign in ("&&", "||"):
            join = self._logic.both if sign == "&&" else self._logic.either
            return Bits((join(self.truth(left), self.truth(right)),))
        if not (isinstance(left, int | float) and isinstance(right, int | float) and sign in _ARITHMETIC):
            return self._on_bits(sign, as_bits(left), as_bits(right))
        result = self._computed(_ARITHMETIC[sign], left, right)
        if not (isinstance(left, int) and isinstance(right, int)):
            return result
        if result == int(result) and abs(result) < _LARGEST_WHOLE:
            return int(result)
        if self._version == 3:
            raise Unreadable(
                f"{left}{sign}{right} is arithmetic on whole numbers in OpenQASM 3, which some programs round and "
                f"others do not. Write the value that you mean, such as {result:g} or {int(result)}"
            )
        return result

    def _on_bits(self, sign: str, left: tuple[Bit, ...], right: tuple[Bit, ...]) -> Bits:
        logic = self._logic
        join = {"&": logic.both, "|": logic.either, "^": logic.xor, "==": logic.xor, "!=": logic.xor}.get(sign)
        if join is None:
            raise Unreadable(f"{sign} is not read for bits. Compare outcomes with ==, !=, ^, & and |")
        joined = Bits(tuple(join(a, b) for a, b in zip_longest(left, right, fillvalue=FALSE)))
        if sign == "!=":
            return Bits((self.truth(joined),))
        return Bits((logic.negated(self.truth(joined)),)) if sign == "==" else joined
