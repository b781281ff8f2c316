"""Codes as keys and values: JSON, Python dictionaries, and tables with a protocol to a row."""

import csv
import io
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from edp_catalog.algebra.protocol import Protocol, looks_like_label
from edp_catalog.errors import InputError
from edp_catalog.inputs import literals, prose
from edp_catalog.inputs.decoding import tidy
from edp_catalog.inputs.draft import Code, Draft, Hints, Reading
from edp_catalog.inputs.markup import plain_lines
from edp_catalog.inputs.operator_lists import delimiter_of, split_value
from edp_catalog.inputs.operators import whole_number
from edp_catalog.inputs.roles import CHECKS, OPERATORS, SIZES, Role, role_of

Record = dict[str, Any]


@dataclass(frozen=True)
class Document:
    format: str
    #: Each code's place in the file, the name that it has without a name key, and its keys.
    records: list[tuple[str, str | None, Record]]
    #: Numbered lines above the data.
    titles: tuple[tuple[int, str], ...] = ()
    #: By a code's place, the comments above it alone.
    comments: dict[str, list[str]] = field(default_factory=dict)


def _flattened(record: Record) -> Iterator[tuple[str, str, Any]]:
    """Each key, the key at the top that holds it, and its value. {"logicals": {"x": ...}} is "logicals x"."""
    for key, value in record.items():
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


def fill(draft: Draft, record: Record) -> Protocol | None:
    """Put a record's keys into a draft. Returns the protocol of its label, if it has one."""
    labelled, fields = None, list(_flattened(record))
    has_checks = any(role_of(key) in CHECKS or _is_label(key, value) for key, _, value in fields)
    draft.surely_css = True
    for key, block, value in fields:
        role = role_of(key)
        draft.said.append(key)
        if role in OPERATORS and isinstance(value, int | float) and value < 10:
            # A count or a flag, such as "logicals": 2.
            role = Role.REMARK
        if role in OPERATORS or (role == Role.UNKNOWN and not has_checks and is_operators(value)):
            try:
                draft.add(role, split_value(value), block=block)
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
        elif role in SIZES:
            stated = [one for one in prose.statements(str(value)) if role == Role.P and one.p]
            draft.statements += stated
            number = stated[0].p if stated else whole_number(str(value))
            if number is None or draft.sizes.setdefault(role, number) != number:
                raise InputError(f"{key} is {value!r:.70}, which is no whole number or differs from another key.")
        elif _is_label(key, value):
            found = Protocol.from_label(value)
            if labelled not in (None, found):
                raise InputError("Its circuit does not run the protocol of its label. Remove one or the other.")
            labelled = labelled if labelled and labelled.circuit else found
        elif role in (Role.TITLE, Role.NAME, Role.LABEL):
            # A name is the user's own text, so it is checked only where nothing else gives the size.
            if role == Role.TITLE or not any(role_of(other) in SIZES for other in record):
                draft.statements += prose.statements(str(value).replace(" ", "") if role == Role.TITLE else str(value))
            draft.skipped += [f"key {key}"] * (role == Role.LABEL)
        else:
            fix = f"The key {key!r} holds {{}}, which could be part of the code. Call it stabilizers, Hx, Hz, "
            draft.skip(
                f"key {key}", "" if role == Role.REMARK else str(value), f"{fix}logical_x or logical_z, or remove it."
            )
    return labelled


def _is_label(key: str, value: Any) -> bool:
    return role_of(key) == Role.LABEL and isinstance(value, str) and looks_like_label(value)


def _code(document: Document, place: str, record: Record, hints: Hints) -> Code:
    draft = Draft(document.format)
    for comment in document.comments.get(place, ()):
        draft.comment(comment)
    for number, line in document.titles:
        if line.lstrip().startswith(("#", "//")):
            draft.comment(line)
        else:
            draft.title(line, f"Line {number}")
    labelled = fill(draft, record)
    if labelled is None:
        if not draft.entries:
            raise InputError("It has no generators. Give the key stabilizer, or hx and hz, or label.")
        return draft.finish(hints)
    if not draft.entries:
        reading = Reading(f"{document.format}, labels", skipped=tuple(draft.skipped))
        return Code(labelled.stabilizer, labelled, reading=reading)
    draft.sizes.setdefault(Role.P, labelled.p)
    code = draft.finish(hints)
    if code.stabilizer != labelled.stabilizer or code.protocol not in (None, labelled):
        raise InputError(f"Its operators are not those of its label, {labelled.label}. Remove one or the other.")
    return replace(code, protocol=labelled)


def codes_of(document: Document, hints: Hints) -> list[Code]:
    codes = []
    for place, default, record in document.records:
        given = next((value for key, value in record.items() if role_of(key) == Role.NAME), None)
        unnamed = given in (None, "")
        name = default if unnamed else str(given).strip()
        try:
            codes.append(
                replace(_code(document, place, record, hints), name=name, numbered=unnamed and str(name).isdigit())
            )
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    if not codes:
        raise InputError("It holds no codes.")
    return codes


def records_of(data: Any) -> list[tuple[str, str | None, Record]]:
    if isinstance(data, list) and data and not any(isinstance(item, dict) for item in data):
        data = {"stabilizer": data}
    if isinstance(data, dict) and len(data) == 1:
        (only,) = data.values()
        if isinstance(only, list) and only and all(isinstance(item, dict) for item in only):
            data = only
    if isinstance(data, dict):
        nested = [value for value in data.values() if isinstance(value, dict)]
        # A mapping of names to codes has a code under every key, whatever the keys are.
        whole = [one for one in nested if any(role_of(key) in (*CHECKS, Role.LABEL) for key in one)]
        by_rows = any(role_of(key) in CHECKS and len(key) > 2 for key in data)
        if data and (by_rows or not whole):
            return [("The code", None, data)]
    records: list[tuple[str, str | None, Record]] = []
    for key, entry in data.items() if isinstance(data, dict) else enumerate(data if isinstance(data, list) else []):
        if not isinstance(entry, dict):
            raise InputError(f"Entry {key} is no code. Each needs a key stabilizer, or hx and hz, or label.")
        records.append((f"Entry {key}", str(key), entry))
    return records


def unique(pairs: list[tuple[str, Any]]) -> Record:
    record: Record = {}
    for key, value in pairs:
        if key in record and record[key] != value:
            raise InputError(f"The key {key!r} stands twice in one object, with different values. Keep one.")
        record[key] = value
    return record


def comments_above(text: str) -> tuple[tuple[int, str], ...]:
    above = re.match(r"(?:\s*(?:#|//)[^\n]*)*", text)
    return tuple((i, line) for i, line in enumerate(above[0].split("\n") if above else [], 1) if line.strip())


def from_json(text: str) -> Document | None:
    """JSON, or a Python dictionary. Lists of operators that are not JSON are left to the listing."""
    start = re.match(r"\s*(?:(?://|#)[^\n]*\s*)*(?:\w+\s*=\s*)?(?=(\[\s*)?\{\s*[\"'}]|(\[))", text)
    if not start:
        return None
    try:
        data = json.loads(text, object_pairs_hook=unique)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        if start[2]:
            return None
        parser = literals.Literal(tidy(text), start.end())
        try:
            data = parser.value()
        except InputError as cause:
            where = f"It is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}."
            raise InputError(f"{where} As a Python literal: {cause}") from None
        if parser.peek(lines=True) or parser.order:
            raise InputError("It has more than one plain dictionary. Save it as JSON.") from None
        return Document("a literal", records_of(data), comments_above(text))
    except (RecursionError, ValueError):
        raise InputError("Its JSON is nested too deeply, or has a number that is too long.") from None
    return Document("JSON", records_of(data))


def _heads_protocols(line: str) -> bool:
    roles = {role_of(cell) for cell in re.split(r"[,;\t|]", line) if len(cell) < 60 and not re.search("[:=0-9]", cell)}
    return bool(roles & {*CHECKS, Role.LABEL}) and len(roles & {*OPERATORS, Role.LABEL, Role.NAME, Role.P}) > 1


def from_table(text: str) -> Document | None:
    """A header that names at least two things that a protocol has, and a protocol to a row."""
    head = text.split("\n", 20)[:20]
    if not any(_heads_protocols(line.replace("&", ",")) for line in head if not line.lstrip().startswith("#")):
        return None
    markup, lines = plain_lines(text) if re.search(r"^[ |:]*---|\\begin", "\n".join(head), re.M) else (None, [])
    lines = lines if markup else list(enumerate(text.split("\n"), 1))
    start = next((i for i, (_, line) in enumerate(lines[:20]) if line[:1] != "#" and _heads_protocols(line)), None)
    if start is None:
        return None
    body = io.StringIO("\n".join(line for _, line in lines[start:]))
    reader = csv.reader(body, delimiter=delimiter_of(lines[start][1]) or "|", skipinitialspace=True)
    records: list[tuple[str, str | None, Record]] = []

    def place() -> str:
        return f"Line {lines[min(start + reader.line_num, len(lines)) - 1][0]}"

    try:
        keys = [tidy(cell).strip(" \t\"'").lower() for cell in next(reader)]
        if twice := [key for key in keys if key and keys.count(key) > 1]:
            raise InputError(f"The column {twice[0]} stands twice. Keep one.")
        for row in reader:
            # Spreadsheets, and this program's own CSV, guard a leading =, +, - or @ with an apostrophe.
            cells = [re.sub(r"^'(?='*\s*[-=+@])", "", cell.strip()) for cell in row]
            if not any(cells) or [cell.lower() for cell in cells] == keys:
                continue
            if re.match("#(?![A-Z/0]+[!?]$|N/A$)", cells[0]) and not any(cells[1:]):
                continue
            if any(cell and (i >= len(keys) or (i > 0 and not keys[i])) for i, cell in enumerate(cells)):
                raise InputError(f'{place()} has more cells than headings. Put lists in quotes: "XXXX,ZZZZ".')
            record = {key or "index": cell for key, cell in zip(keys, cells, strict=False)}
            records.append((place(), str(len(records)), record))
    except csv.Error as error:
        raise InputError(f"{place()} is not valid CSV: {error}.") from None
    titles = tuple((number, line) for number, line in lines[:start] if line.strip(" \t,;"))
    return Document(markup or "CSV", records, titles)
