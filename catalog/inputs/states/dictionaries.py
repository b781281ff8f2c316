"""A state in JSON or in a Python dictionary, read by following its keys and lists."""

import ast
import json
import re
from collections.abc import Mapping
from numbers import Number
from typing import Any

from edp_catalog.errors import InputError
from edp_catalog.inputs.states import bases, numbers
from edp_catalog.inputs.states.bases import BELL
from edp_catalog.inputs.states.contents import ERRORS, IMAGINARY_WORDS, REAL_WORDS, Array, Contents, Quantity, Scope
from edp_catalog.phrases import short

#: Comments and the name of a variable may come before a dictionary, or a list of them.
_START = re.compile(r"""((?:[ \t]*(?:(?:#|//)[^\n]*)?\n)*[ \t]*(?:\w+ *= *)?)((?:\[\s*)*\{\s*["'].*)""", re.DOTALL)
_MOST_LEVELS = 20
#: Text that may hold a state: four numbers with a point and some brackets, or a long encoded array.
_DATA_AS_TEXT = re.compile(r"\[(?:[^.]*[0-9]\.){4}|[\w+/=]{160}")
#: What stands under such a key counts as a state even if it cannot be read, so that no other is taken in its place.
_NAMES_A_STATE = re.compile(r"rho|ρ|density[ _]?matrix")
#: The keys under which `edp eval --format json` gives its result, the more complete first. Its other numbers describe
#: the input.
_OWN_KEYS = ("output_matrix", "output_state")


def _unique(items: list[tuple[Any, Any]]) -> dict[Any, Any]:
    if len(dict(items)) < len(items):
        raise InputError("A key stands twice in one of its dictionaries. Keep one.")
    return dict(items)


def _literal(node: ast.expr) -> Any:
    """Evaluate as `ast.literal_eval` does, but also the arrays and scalars that NumPy prints inside a dictionary."""
    match node:
        case ast.Dict(keys=keys, values=values):
            return _unique(
                [(ast.literal_eval(key or node), _literal(value)) for key, value in zip(keys, values, strict=True)]
            )
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return [_literal(item) for item in items]
        case ast.Call(func=function, args=[value]) if numbers.WRAPPER.fullmatch(ast.unparse(function).lower()):
            return _literal(value)
        case ast.Name(id="true" | "false" | "null"):
            return None
    return ast.literal_eval(node)


def parse(text: str) -> tuple[str, Any] | None:
    """The words in front of a dictionary, and its value. None for text that is no dictionary."""
    start = _START.fullmatch(text)
    if not start:
        return None
    try:
        try:
            return start[1], json.loads(start[2], object_pairs_hook=_unique)
        except json.JSONDecodeError:
            return start[1], _literal(ast.parse(start[2].strip().removesuffix(";"), mode="eval").body)
    except InputError:
        raise
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise InputError(
            "It begins as JSON or a dictionary, but is cut off or holds more than values. Save it again."
        ) from None


def _number(value: Any) -> complex | None:
    """One entry: a number, its text, or a dictionary of its real and imaginary parts."""
    if isinstance(value, str):
        text = numbers.in_one_notation(bases.respelled(value))
        found = [] if numbers.left_over(text) else numbers.entries(text)
        return found[0] if len(found) == 1 else None
    if isinstance(value, Mapping) and len(value) == 2:
        parts = [
            [_number(item) for key, item in value.items() if str(key).lower() in names]
            for names in (REAL_WORDS, IMAGINARY_WORDS)
        ]
        match parts:
            case [[complex() as real], [complex() as imaginary]]:
                return real + 1j * imaginary
    return complex(value) if isinstance(value, Number) and not isinstance(value, bool) else None  # type: ignore[call-overload]


def _as_list(value: Any) -> Any:
    """An array or a tuple as a list. Anything else stays as it is."""
    return value.tolist() if hasattr(value, "tolist") else list(value) if isinstance(value, tuple) else value


def _vector(value: Any) -> list[complex] | None:
    entries = [_number(item) for item in value] if isinstance(value, list) else [None]
    return None if None in entries or not entries else [entry for entry in entries if entry is not None]


def _rows(value: list[Any]) -> list[list[complex]] | None:
    """The rows of a list that is a vector or a matrix. In a 4×4 matrix, each entry may be a list [real, imaginary]."""
    if vector := _vector(value):
        return [vector]
    rows = []
    for row in map(_as_list, value):
        pairs = [_vector(cell) or [] for cell in row] if isinstance(row, list) and len(row) == len(value) == 4 else []
        as_pairs = [complex(pair[0] + 1j * pair[1]) for pair in pairs if len(pair) == 2]
        rows.append(as_pairs if len(as_pairs) == 4 else _vector(row) or [])
    return rows if rows and all(rows) else None


def _add_value(contents: Contents, scope: Scope, key: str, text: str) -> None:
    if numbers.NAMED_VALUE.fullmatch(text):
        contents.add_quantity(Quantity(scope, bases.bare_name(key), *numbers.with_uncertainty(text)))
    elif key in (*BELL, *ERRORS):
        raise InputError(f"Its {short(key)} is {short(text)}, which is no finite real number.")
    elif _DATA_AS_TEXT.search(text):
        plain = numbers.in_one_notation(text)
        contents.arrays.append(Array(scope, key, [] if numbers.left_over(plain) else numbers.rows(plain)))
    else:
        contents.add_words(scope, f"{key}: {text}", is_named=True)


def _walk(contents: Contents, scope: Scope, key: str, value: Any) -> None:
    if len(scope) > _MOST_LEVELS:
        raise InputError("It is nested too deeply for one state. Save that alone.")
    value, inner = _as_list(value), (*scope, key) if key else scope
    if isinstance(value, Mapping):
        contents.add_words(inner, key, is_named=True)
        for name, item in value.items():
            name, found = bases.respelled(str(name)).strip(), len(contents.arrays) + len(contents.quantities)
            _walk(contents, inner, name, item)
            if _NAMES_A_STATE.fullmatch(name) and found == len(contents.arrays) + len(contents.quantities):
                contents.arrays.append(Array(inner, name, []))
    elif not isinstance(value, list):
        _add_value(contents, scope, key, bases.respelled(str(value)).strip())
    elif key and len(value) == 2 and all(type(item) in (int, float) for item in value):
        # Two numbers are no state. They may be a value and its uncertainty.
        _add_value(contents, scope, key, f"{value[0]} ± {abs(value[1])}")
    elif bases.order_of(labels := [bases.respelled(str(item)) for item in value[:5]]):
        contents.add_words(scope, f"{key}: {' '.join(labels)}")
    elif rows := _rows(value):
        contents.add_words(inner, key, is_named=True)
        contents.arrays.append(Array(scope, key, rows))
    elif all(isinstance(item, str) for item in value):
        contents.add_words(scope, f"{key}: {bases.respelled(' '.join(value))}", is_named=True)
    else:
        for number, item in enumerate(map(_as_list, value), 1):
            if not isinstance(item, Mapping) and not _rows(item if isinstance(item, list) else []):
                raise InputError(f"Its list {short(key)} has {item!r:.40}, which is no number, matrix or record.")
            _walk(contents, inner, str(number), item)


def contents_of(value: Any, words_above: str = "") -> Contents:
    contents = Contents()
    for line in words_above.split("\n"):
        contents.add_words((), bases.respelled(line))
    if isinstance(value, Mapping) and _OWN_KEYS[-1] in value and {"label", "schedule"} & value.keys():
        own = next((key for key in _OWN_KEYS if value.get(key)), _OWN_KEYS[-1])
        contents.skipped.append(f"all but {own}")
        value = {own: value[own]}
    _walk(contents, (), "", value)
    return contents
