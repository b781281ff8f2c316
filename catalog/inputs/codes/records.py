"""Read codes that are given as keys and values, whether in JSON, YAML, a dictionary or a table."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from edp_catalog.algebra.protocol import Protocol, looks_like_label
from edp_catalog.errors import InputError
from edp_catalog.inputs.codes import prose
from edp_catalog.inputs.codes.deciding import decide
from edp_catalog.inputs.codes.draft import Draft, Hints
from edp_catalog.inputs.codes.operator_lists import split_value
from edp_catalog.inputs.codes.roles import CHECKS, OPERATORS, SIZES, Role, role_of
from edp_catalog.inputs.decoding import about
from edp_catalog.inputs.operators import whole_number
from edp_catalog.inputs.reading import Code, Reading

Keys = dict[str, Any]


@dataclass(frozen=True)
class Record:
    """The keys and values of one code."""

    keys: Keys
    #: Where it stands in its file, as an error message names that.
    place: str
    #: Its name if no key gives one.
    default_name: str | None = None
    #: The comments that stand above this record alone.
    comments: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Document:
    format: str
    records: list[Record]
    #: Numbered lines above the data.
    titles: tuple[tuple[int, str], ...] = ()


def _flattened(keys: Keys) -> Iterator[tuple[str, str, Any]]:
    """Each key, the key at the top that holds it, and its value. {"logicals": {"x": ...}} is "logicals x"."""
    for key, value in keys.items():
        if isinstance(value, dict) and role_of(key) in OPERATORS:
            yield from ((f"{key} {inner}", key, item) for inner, item in value.items())
        elif value not in (None, "", []):
            yield key, key, value


def is_operators(value: Any) -> bool:
    try:
        rows = split_value(value)
    except InputError:
        return False
    return bool(rows) and all(row.readable and len(row.text) > 1 for row in rows)


def _is_label(key: str, value: Any) -> bool:
    return role_of(key) == Role.LABEL and isinstance(value, str) and looks_like_label(value)


def _set_size(draft: Draft, key: str, value: Any) -> None:
    """Record a key's value for p, n or k. p may be given as its field, such as GF(3)."""
    role = role_of(key)
    fields = [one for one in prose.statements(str(value)) if role == Role.P and one.p]
    draft.statements += fields
    number = fields[0].p if fields else whole_number(str(value))
    if number is None or draft.sizes.setdefault(role, number) != number:
        raise InputError(f"{key} is {value!r:.70}, which is no whole number or differs from another key.")


def _labelled(label: str, earlier: Protocol | None) -> Protocol:
    """Decode a label.

    If a record has both a protocol's label and a circuit's, the circuit's is kept, since it says more.
    """
    found = Protocol.from_label(label)
    if earlier not in (None, found):
        raise InputError("Its circuit does not run the protocol of its label. Remove one or the other.")
    return earlier if earlier and earlier.circuit else found


def fill(draft: Draft, keys: Keys) -> Protocol | None:
    """Put a record's keys into a draft. Returns the protocol of its label, if it has one."""
    labelled, fields = None, list(_flattened(keys))
    has_checks = any(role_of(key) in CHECKS or _is_label(key, value) for key, _, value in fields)
    has_sizes = any(role_of(key) in SIZES for key in keys)
    draft.surely_css = True
    for key, block, value in fields:
        role = role_of(key)
        draft.said.append(key)
        if role in OPERATORS and isinstance(value, int | float) and value < 10:
            # A count or a flag, such as "logicals": 2.
            role = Role.REMARK
        if role in OPERATORS or (role == Role.UNKNOWN and not has_checks and is_operators(value)):
            with about(key):
                draft.add(role, split_value(value), block=block)
        elif role in SIZES:
            _set_size(draft, key, value)
        elif _is_label(key, value):
            labelled = _labelled(value, labelled)
        elif role == Role.TITLE:
            draft.statements += prose.statements(str(value).replace(" ", ""))
        elif role in (Role.NAME, Role.LABEL):
            # A name is the user's own text, so it is checked only where nothing else gives the size.
            if not has_sizes:
                draft.statements += prose.statements(str(value))
            if role == Role.LABEL:
                draft.skipped.append(f"key {key}")
        else:
            fix = (
                f"The key {key!r} holds {{}}, which could be part of the code. Call it stabilizers, Hx, Hz, logical_x "
                "or logical_z, or remove it."
            )
            draft.skip(f"key {key}", "" if role == Role.REMARK else str(value), fix)
    return labelled


def _code(document: Document, record: Record, hints: Hints) -> Code:
    draft = Draft(document.format)
    for comment in record.comments:
        draft.comment(comment)
    for number, line in document.titles:
        if line.lstrip().startswith(("#", "//")):
            draft.comment(line)
        else:
            draft.title(line, f"Line {number}")
    labelled = fill(draft, record.keys)
    if labelled is None:
        if not draft.entries:
            raise InputError("It has no generators. Give the key stabilizer, or hx and hz, or label.")
        return decide(draft, hints)
    if not draft.entries:
        reading = Reading(f"{document.format}, labels", skipped=tuple(draft.skipped))
        return Code(labelled.stabilizer, labelled, reading=reading)
    draft.sizes.setdefault(Role.P, labelled.p)
    code = decide(draft, hints)
    if code.stabilizer != labelled.stabilizer or code.protocol not in (None, labelled):
        raise InputError(f"Its operators are not those of its label, {labelled.label}. Remove one or the other.")
    return replace(code, protocol=labelled)


def codes_of(document: Document, hints: Hints) -> list[Code]:
    codes = []
    for record in document.records:
        with about(record.place):
            code = _code(document, record, hints)
        name = next((value for key, value in record.keys.items() if role_of(key) == Role.NAME), None)
        if name in (None, ""):
            codes.append(replace(code, name=record.default_name, numbered=str(record.default_name).isdigit()))
        else:
            codes.append(replace(code, name=str(name).strip()))
    if not codes:
        raise InputError("It holds no codes.")
    return codes


def _is_one_code(data: Keys) -> bool:
    """Whether these are the keys of one code, and not a mapping of names to codes, in which a name may be as short as
    H.
    """
    has_checks = any(role_of(key) in CHECKS and len(key) > 2 for key in data)
    inner_keys = (key for value in data.values() if isinstance(value, dict) for key in value)
    return has_checks or not any(role_of(key) in (*CHECKS, Role.LABEL) for key in inner_keys)


def records_of(data: Any) -> list[Record]:
    """The records in parsed data: a list of operators, the keys of one code, or a list or mapping of codes, perhaps
    under one key.
    """
    if isinstance(data, list) and data and not any(isinstance(item, dict) for item in data):
        data = {"stabilizer": data}
    if isinstance(data, dict) and len(data) == 1:
        (only,) = data.values()
        if isinstance(only, list) and only and all(isinstance(item, dict) for item in only):
            data = only
    if isinstance(data, list):
        data = dict(enumerate(data))
    elif not isinstance(data, dict):
        return []
    elif data and _is_one_code(data):
        return [Record(data, place="The code")]
    for name, entry in data.items():
        if not isinstance(entry, dict):
            raise InputError(f"Entry {name} is no code. Each needs a key stabilizer, or hx and hz, or label.")
    return [Record(entry, place=f"Entry {name}", default_name=str(name)) for name, entry in data.items()]


def unique(pairs: list[tuple[str, Any]]) -> Keys:
    keys: Keys = {}
    for key, value in pairs:
        if key in keys and keys[key] != value:
            raise InputError(f"The key {key!r} stands twice in one object, with different values. Keep one.")
        keys[key] = value
    return keys


def comments_above(text: str) -> tuple[tuple[int, str], ...]:
    above = re.match(r"(?:\s*(?:#|//)[^\n]*)*", text)
    return tuple((i, line) for i, line in enumerate(above[0].split("\n") if above else [], 1) if line.strip())
