"""Many codes in one file: qiskit-qec JSON, JSON lists, and CSV with a protocol to a row."""

import csv
import io
import json
import re
from dataclasses import replace
from typing import Any

from edp_catalog.errors import InputError
from edp_catalog.inputs.code import Code, parse_code
from edp_catalog.inputs.listing import delimiter_of
from edp_catalog.inputs.operators import whole_number
from edp_catalog.protocol import Protocol

_GENERATORS = ("stabilizer", "isotropic_generators", "generators", "stabilizers")
Record = dict[str, Any]


def _key(text: str) -> str:
    return re.sub(r"[\s-]+", "_", text.strip(" \t\"'").lower())


def _number(record: Record, key: str, given: int | None) -> int | None:
    if record.get(key) in (None, ""):
        return given
    number = whole_number(str(record[key]))
    if number is None:
        raise InputError(f"{key} is {record[key]!r}, which is no whole number.")
    return number


def _operators(record: Record, key: str) -> str | list[str]:
    value = record.get(key) or []
    if isinstance(value, str):
        return value
    if isinstance(value, list) and all(isinstance(item, str | list) for item in value):
        return [item if isinstance(item, str) else " ".join(map(str, item)) for item in value]
    raise InputError(f'{key} must be a list of operators, such as ["XXXX", "ZZZZ"].')


def _code(record: Record, p: int | None, n: int | None) -> Code:
    if record.get("gauge_ops"):
        raise InputError("It has gauge operators. Only stabilizer codes give protocols.")
    key = next((key for key in _GENERATORS if record.get(key)), None)
    labelled = Protocol.from_label(str(record["label"])) if key is None and record.get("label") else None
    if labelled:
        return Code(labelled.stabilizer, labelled)
    if key is None:
        raise InputError("It has no generators. Give stabilizer, isotropic_generators or label.")
    xs, zs = _operators(record, "logical_x"), _operators(record, "logical_z")
    if both := _operators(record, "logical_ops"):
        xs, zs = both[: len(both) // 2], both[len(both) // 2 :]
    dimension = _number(record, "p", p)
    code = parse_code(
        _operators(record, key), xs, zs, p=2 if dimension is None else dimension, n=_number(record, "n", n)
    )
    if _number(record, "k", None) not in (None, code.stabilizer.k):
        raise InputError(f"It says k = {record['k']}, but its generators leave k = {code.stabilizer.k}. Check them.")
    return code


def _codes(records: list[tuple[str, str | None, Record]], p: int | None, n: int | None) -> list[Code]:
    codes = []
    for place, default, record in records:
        unnamed = record.get("name") in (None, "")
        name = default if unnamed else str(record["name"]).strip()
        try:
            codes.append(replace(_code(record, p, n), name=name, numbered=unnamed and str(name).isdigit()))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    if not codes:
        raise InputError("It holds no codes.")
    return codes


def _unique(pairs: list[tuple[str, Any]]) -> Record:
    record: Record = {}
    for key, value in pairs:
        if key in record and record[key] != value:
            raise InputError(f"The key {key!r} stands twice in one object, with different values. Keep one.")
        record[key] = value
    return record


def looks_like_json(text: str) -> bool:
    return bool(re.match(r'\s*(?:(?://|#)[^\n]*\s*)*(?:\{\s*["}]|\[\s*[{"\]]|\[\s*\[[0-9,\s]*\]\s*,\s*\[)', text))


def read_json(text: str, p: int | None, n: int | None) -> list[Code]:
    try:
        data = json.loads(text, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        raise InputError(f"It is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}.") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("Its JSON is nested too deeply, or has a number that is too long.") from None
    if isinstance(data, list) and data and not any(isinstance(item, dict) for item in data):
        data = {"stabilizer": data}
    if isinstance(data, dict) and any(_key(key) in (*_GENERATORS, "label") for key in data):
        return _codes([("The code", None, {_key(key): value for key, value in data.items()})], p, n)
    entries = data.items() if isinstance(data, dict) else enumerate(data if isinstance(data, list) else [])
    records: list[tuple[str, str | None, Record]] = []
    for key, entry in entries:
        if not isinstance(entry, dict):
            raise InputError(f"Entry {key} is no code. Each needs a stabilizer or isotropic_generators key.")
        records.append((f"Entry {key}", str(key), {_key(field): value for field, value in entry.items()}))
    return _codes(records, p, n)


def table_start(text: str) -> int | None:
    """The line that heads a table of protocols, counted from 0."""
    for index, line in enumerate(text.split("\n", 20)[:20]):
        keys = {_key(cell) for cell in re.split(r"[,;\t|]", line)}
        if keys & {*_GENERATORS, "label"} and len(keys & {*_GENERATORS, "label", "name", "logical_x", "p"}) > 1:
            return index
    return None


def read_table(text: str, start: int, p: int | None, n: int | None) -> list[Code]:
    lines = text.split("\n")[start:]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter_of(lines[0]) or "|", skipinitialspace=True)
    records: list[tuple[str, str | None, Record]] = []
    try:
        keys = [_key(cell) for cell in next(reader)]
        if twice := [key for key in keys if key and keys.count(key) > 1]:
            raise InputError(f"The column {twice[0]} stands twice. Keep one.")
        for row in reader:
            # Spreadsheets, and this program's own CSV, guard a leading =, +, - or @ with an apostrophe.
            cells = [re.sub(r"^'(?=[-=+@])", "", cell.strip()) for cell in row]
            place = f"Line {start + reader.line_num}"
            if not any(cells) or [_key(cell) for cell in cells] == keys:
                continue
            if re.match("#(?![A-Z/0]+[!?]$|N/A$)", cells[0]) and not any(cells[1:]):
                continue
            if any(cell and (i >= len(keys) or (i > 0 and not keys[i])) for i, cell in enumerate(cells)):
                raise InputError(f'{place} has more cells than headings. Put lists in quotes: "XXXX,ZZZZ".')
            records.append((place, str(len(records)), dict(zip(keys, cells, strict=False))))
    except csv.Error as error:
        raise InputError(f"Line {start + reader.line_num} is not valid CSV: {error}.") from None
    return _codes(records, p, n)
