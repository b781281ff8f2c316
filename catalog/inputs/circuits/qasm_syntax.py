"""Parse OpenQASM into a syntax tree with the language's reference parser. Version 2 is first rewritten as version 3."""

import re
from dataclasses import dataclass

from antlr4 import CommonTokenStream, InputStream, PredictionMode
from antlr4.error.ErrorListener import ErrorListener
from antlr4.error.Errors import ParseCancellationException
from antlr4.error.ErrorStrategy import BailErrorStrategy
from openqasm3 import ast, parser

from edp_catalog.errors import InputError
from edp_catalog.inputs.circuits.operations import MAX_GATES, too_many_gates
from edp_catalog.inputs.circuits.places import Place
from edp_catalog.phrases import short

#: Added to the names of version 2 that are keywords of version 3.
RENAMED = "_v2"

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_DECLARED = re.compile(r"\b(?:qreg|creg|gate|opaque)\b([^;{]*)")
_OPAQUE = re.compile(r"\bopaque\s+\w+\s*(?:\([\w\s,]*\)|\s)\s*\w+(?:\s*,\s*\w+)*\s*;")
_EMPTY_REGISTER = re.compile(r"\b(?:[qc]reg +(\w+) *\[0\]|(?:qu)?bit *\[0\] *(\w+)) *;")
_ASSIGNMENT = re.compile("(?<![=!<>])=(?!=)")
_KEYWORDS_OF_BOTH = {"OPENQASM", "include", "qreg", "creg", "gate", "if", "measure", "reset", "barrier"}


@dataclass(frozen=True)
class Source:
    statements: list[ast.Statement | ast.Pragma]
    version: int
    lines: list[str]

    def place(self, node: ast.QASMNode) -> Place:
        assert node.span
        return Place(node.span.start_line, self.lines[node.span.start_line - 1].strip())


class _Refuse(ErrorListener):
    def syntaxError(self, recognizer: object, symbol: object, line: int, column: int, *_: object) -> None:
        raise parser.QASM3ParsingError("it has a character that is no part of the language", line, column)


def _as_version_3(text: str) -> str:
    """Rewrite version 2 as version 3, with every line in its place.

    Opaque gates lose their declarations, and are known by name or refused.
    """
    text = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)
    keywords = {name.strip("'") for name in parser.qasm3Lexer.literalNames} - _KEYWORDS_OF_BOTH
    declared = {name for head in _DECLARED.findall(text) for name in re.findall(r"\w+", head)}
    for name in declared & (keywords | {"true", "false", "pragma"}):
        text = re.sub(rf"\b{name}\b", name + RENAMED, text)
    statements = _OPAQUE.sub(lambda declaration: "\n" * declaration[0].count("\n"), text).split(";")
    # It has ^ for a power, but Quantinuum's assignments have it for XOR.
    return ";".join(one if _ASSIGNMENT.search(one) else one.replace("^", "**") for one in statements)


def _without_empty_registers(text: str, bare: str) -> str:
    """Remove the empty registers that Qiskit declares, though the language forbids them.

    One that is used stays, and is refused.
    """

    def if_used(declaration: re.Match[str]) -> str:
        mentions = re.findall(rf"\b{declaration[1] or declaration[2]}\b", bare)
        return declaration[0] if len(mentions) > 1 else ""

    return _EMPTY_REGISTER.sub(if_used, text)


def _tree(text: str, mode: PredictionMode) -> ast.Program:
    """Parse as `openqasm3.parse` does, but with a choice of the prediction mode and without printing errors."""
    lexer = parser.qasm3Lexer(InputStream(text))
    lexer.removeErrorListeners()
    lexer.addErrorListener(_Refuse())
    reader = parser.qasm3Parser(CommonTokenStream(lexer))
    reader.removeErrorListeners()
    reader._errHandler, reader._interp.predictionMode = BailErrorStrategy(), mode
    return parser.QASMNodeVisitor().visitProgram(reader.program())


def _parsed(text: str, lines: list[str]) -> ast.Program:
    try:
        try:
            # This is some fifteen times as fast. Where it succeeds, the full mode gives the same tree.
            return _tree(text, PredictionMode.SLL)
        except ParseCancellationException:
            return _tree(text, PredictionMode.LL)
    except ParseCancellationException as error:
        token = error.args[0].offendingToken
        line, problem = token.line, f"{short(token.text)} cannot stand here. Look for a missing ; or bracket before it"
    except parser.QASM3ParsingError as error:
        line, problem = error.line or 1, re.sub(r"^L[0-9]+(?::C[0-9]+)?: ", "", str(error))
    except (RecursionError, ValueError, AttributeError):
        raise InputError("It is not valid OpenQASM: it is empty, nested too deeply or has a bad number.") from None
    raise Place(line, lines[line - 1].strip()).fault(f"it is not valid OpenQASM, as {problem}.")


def parse(text: str) -> Source:
    if text.count(";") > MAX_GATES:
        raise too_many_gates()
    bare, lines = _COMMENT.sub(" ", text), text.split("\n")
    stated = re.match(r"\s*OPENQASM\s+([0-9]{1,9})", bare)
    version = int(stated[1]) if stated else 3 if re.search(r"\b(?:qu)?bit\b|\$", bare) else 2
    if version not in (2, 3):
        raise InputError(f"It is OpenQASM {version}. Give version 2 or 3.")
    # Qiskit passes a PauliGate its letters, which are no number. The gate's definition has them too.
    text = re.sub(r"\b(pauli\w*)\([IXYZ]+\)", r"\1(0)", _without_empty_registers(text, bare))
    tree = _parsed(_as_version_3(text) if version == 2 else text, lines)
    return Source(list(tree.statements), version, lines)
