"""Evaluate the names and expressions of an OpenQASM program. A value is known as it is read, unless it depends on an
outcome.

Widths, signs and angles follow the specification. What it forbids or leaves to each implementation is refused.
"""

import math
import operator
from collections import ChainMap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

from openqasm3 import ast

from edp_catalog.inputs.circuits.logic import FALSE, TRUE, Bit, Logic
from edp_catalog.inputs.circuits.operations import MAX_GATES
from edp_catalog.inputs.circuits.places import Place


class Unreadable(Exception):
    """What is wrong with the current statement. The reader, which knows its line, makes the error message."""


@dataclass(frozen=True)
class Qubits:
    numbers: tuple[int, ...]


@dataclass(frozen=True)
class Bits:
    """A bit register or a whole number, with its lowest bit first."""

    bits: tuple[Bit, ...]
    #: Whether the last bit is a sign, in two's complement.
    signed: bool = False
    #: False where a plain number went into it, which has no width of its own.
    has_width: bool = True
    #: Whether it has the type `bit`, which says nothing about a sign.
    is_register: bool = False

    def extended(self, width: int) -> tuple[Bit, ...]:
        return self.bits + (self.bits[-1:] if self.signed else (FALSE,)) * (width - len(self.bits))


class Angle(float):
    """A value of the type `angle`, whose arithmetic is modulo 2π."""


class Duration:
    """A duration. Time changes nothing here, so its length is never computed."""


@dataclass
class Cell:
    """One bit of a classical variable."""

    bit: Bit = FALSE
    written_at: Place | None = None
    was_read: bool = False
    #: The statement that wrote it also made the measurement, so it is a record of an outcome and no flag.
    is_record: bool = False


@dataclass
class Classical:
    """A declared variable. It holds cells if it is a register, or once its value depends on outcomes."""

    kind: ast.ClassicalType
    content: int | float | Duration | list[Cell]


Value = int | float | Qubits | Bits | Duration
#: What a name stands for.
Variable = int | float | Qubits | Classical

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
#: Past this, a float no longer holds every whole number.
_LARGEST_EXACT = 2**53
#: The width of `int` and `uint` is left to each machine. This is the least that is usual.
MACHINE_WIDTH = 32
MAX_REGISTER = 10_000


def as_bits(value: Value) -> Bits:
    if isinstance(value, Bits):
        return value
    if not isinstance(value, int):
        raise Unreadable("only bits and whole numbers can be compared or stored as bits")
    width = max(1, value.bit_length()) + (value < 0)
    return Bits(tuple(TRUE if value >> i & 1 else FALSE for i in range(width)), signed=value < 0, has_width=False)


class Expressions:
    def __init__(self, logic: Logic, version: int, call: Callable[[ast.FunctionCall], Value]) -> None:
        self._logic, self._version, self._call_subroutine = logic, version, call
        self.scope: ChainMap[str, Variable] = ChainMap()
        #: Whether $0, $1, ... may name qubits.
        self.physical = True
        self._subroutine_calls = 0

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
        return reduce(self._logic.either, as_bits(value).bits, FALSE)

    def qubits(self, node: ast.QASMNode) -> tuple[int, ...]:
        found = self.variable(node)
        if not isinstance(found, Qubits):
            raise Unreadable("it is given something that is no qubit")
        return found.numbers

    def numbers_in(self, node: ast.QASMNode, length: int | None = None) -> Sequence[int]:
        """The numbers of a set, of a range with both its ends, or of one index.

        In a register of this `length`, −1 is the last.
        """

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
        items = whole.numbers if isinstance(whole, Qubits) else getattr(whole, "content", None)
        if not isinstance(items, tuple | list) or (isinstance(index, list) and len(index) != 1):
            raise Unreadable("only a register can be indexed, and by one index")
        places = self.numbers_in(index[0] if isinstance(index, list) else index, len(items))
        if not places or not all(0 <= place < len(items) for place in places):
            raise Unreadable(f"an index names no qubit or bit of its register, which has {len(items)}")
        chosen: list[Any] = [items[place] for place in places]
        return (
            Qubits(tuple(chosen))
            if isinstance(whole, Qubits)
            else Classical(ast.BitType(ast.IntegerLiteral(len(chosen))), chosen)
        )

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
            case ast.IntegerLiteral() | ast.BooleanLiteral():
                return int(node.value)
            case ast.BitstringLiteral():
                return Bits(as_bits(node.value).extended(node.width), is_register=True)
            case ast.FloatLiteral():
                return node.value
            case ast.DurationLiteral():
                return Duration()
            case ast.Identifier() | ast.IndexExpression() | ast.IndexedIdentifier():
                return self._read(self.variable(node))
            case ast.UnaryExpression():
                return self._unary(node.op.name, self.value(node.expression))
            case ast.BinaryExpression():
                left, calls_before = self.value(node.lhs), self._subroutine_calls
                right = self.value(node.rhs)
                if node.op.name in ("&&", "||") and self._subroutine_calls > calls_before:
                    raise Unreadable(
                        f"a subroutine after {node.op.name} may or may not run. Call it in a line of its own"
                    )
                return self.binary(node.op.name, left, right)
            case ast.Cast():
                return self.cast(node.type, self.value(node.argument))
            case ast.FunctionCall() if node.name.name in _FUNCTIONS and len(node.arguments) == 1:
                return self._computed(_FUNCTIONS[node.name.name], self.number(node.arguments[0]))
            case ast.FunctionCall():
                self._subroutine_calls += 1
                return self._call_subroutine(node)
        raise Unreadable("it has a kind of expression that is not read. Write out its value")

    def _read(self, variable: Variable) -> Value:
        if not isinstance(variable, Classical):
            return variable
        if not isinstance(cells := variable.content, list):
            return cells
        for cell in cells:
            cell.was_read = True
        signed, is_register = (isinstance(variable.kind, kind) for kind in (ast.IntType, ast.BitType))
        return Bits(tuple(cell.bit for cell in cells), signed=signed, is_register=is_register)

    def width(self, kind: ast.ClassicalType) -> int:
        """The number of bits in a register, a truth value or a whole number."""
        size = getattr(kind, "size", None)
        if size is None:
            return MACHINE_WIDTH if isinstance(kind, ast.IntType | ast.UintType) else 1
        if not 0 < (width := self.whole(size)) <= MAX_REGISTER:
            raise Unreadable(f"a register needs 1 to {MAX_REGISTER:,} qubits or bits, not {width}")
        return width

    def _as_whole(self, kind: ast.BitType | ast.IntType | ast.UintType, value: int | Bits) -> Value:
        width, signed, given = self.width(kind), isinstance(kind, ast.IntType), as_bits(value)
        name = f"{type(kind).__name__.removesuffix('Type').lower()}[{width}]"
        if isinstance(value, int):
            lowest = -(2**width // 2) if signed else 0
            if not lowest <= value < lowest + 2**width:
                raise Unreadable(f"{value} does not fit into {name}, and programs differ on what it then becomes")
            return Bits(given.extended(width)[:width]) if isinstance(kind, ast.BitType) else value
        if any(bit != FALSE for bit in given.bits[width:]):
            raise Unreadable(f"its value does not fit into the {width} bits of {name}. Choose the bits by a slice")
        if signed and given.is_register and 1 < len(given.bits) < width:
            size = len(given.bits)
            raise Unreadable(
                f"{size} bits cannot be cast to {name}, since programs differ on their sign. Cast them to uint[{size}] "
                f"or int[{size}]"
            )
        return Bits(given.extended(width)[:width], signed=signed, is_register=isinstance(kind, ast.BitType))

    def cast(self, kind: ast.ClassicalType, value: Value) -> Value:
        if isinstance(kind, ast.BoolType):
            return Bits((self.truth(value),))
        if isinstance(kind, ast.BitType | ast.UintType | ast.IntType) and isinstance(value, Bits | int):
            return self._as_whole(kind, value)
        if isinstance(kind, ast.FloatType) and isinstance(value, int | float) and self.width(kind) in (1, 32, 64):
            return self._computed(float, value)
        if isinstance(kind, ast.AngleType) and kind.size is None and isinstance(value, int | float):
            return Angle(self._computed(operator.mod, value, math.tau))
        if isinstance(kind, ast.DurationType | ast.StretchType):
            return Duration()
        name = type(kind).__name__.removesuffix("Type").lower()
        raise Unreadable(f"this value is not read as the type {name} of that width. Write out what it comes to")

    def _unary(self, sign: str, value: Value) -> Value:
        if sign == "-":
            return self.binary("-", 0, value)
        if sign == "!":
            return Bits((self._logic.negated(self.truth(value)),))
        if not (isinstance(value, Bits) and value.has_width):
            raise Unreadable("~ is read only for bits whose width is declared")
        return replace(value, bits=tuple(map(self._logic.negated, value.bits)))

    def _on_angles(self, sign: str, left: float, right: float) -> Value:
        """Angles can be added, and multiplied or divided by a whole number. The result wraps round."""
        is_whole_multiple = (sign in ("*", "/") and isinstance(right, int)) or (sign == "*" and isinstance(left, int))
        if sign in ("+", "-") or is_whole_multiple:
            return Angle(self._computed(_ARITHMETIC[sign], left, right) % math.tau)
        raise Unreadable(f"{sign} is not read for these values, of which one has the type angle. Declare it as a float")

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
        if isinstance(left, Angle) or isinstance(right, Angle):
            return self._on_angles(sign, left, right)
        result = self._computed(_ARITHMETIC[sign], left, right)
        if not (isinstance(result, bool) or (isinstance(left, int) and isinstance(right, int))):
            return result
        if result == int(result) and abs(result) < _LARGEST_EXACT:
            return int(result)
        if self._version == 3:
            raise Unreadable(
                f"{left}{sign}{right} is arithmetic on whole numbers in OpenQASM 3, which some programs round and "
                f"others do not. Write the value that you mean, such as {result:g} or {int(result)}"
            )
        return result

    def _on_bits(self, sign: str, left: Bits, right: Bits) -> Bits:
        logic = self._logic
        join = {"&": logic.both, "|": logic.either, "^": logic.xor, "==": logic.xor, "!=": logic.xor}.get(sign)
        if join is None:
            raise Unreadable(f"{sign} is not read for bits. Compare outcomes with ==, !=, ^, & and |")
        unsigned = [one for one in (left, right) if not one.signed and one.has_width and len(one.bits) > 1]
        signed = left.signed or right.signed
        if signed and unsigned:
            raise Unreadable(f"{sign} joins a signed value with an unsigned one. Cast one of them to the other's type")
        # Beside a signed value, a plain number needs a place for its own sign.
        width = max(len(one.bits) + (signed and not one.signed) for one in (left, right))
        bits = tuple(map(join, left.extended(width), right.extended(width)))
        if sign in ("==", "!="):
            differ = self.truth(Bits(bits))
            return Bits((differ if sign == "!=" else logic.negated(differ),))
        is_register = left.is_register or right.is_register
        return Bits(bits, signed=signed, has_width=left.has_width and right.has_width, is_register=is_register)
