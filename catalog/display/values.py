"""Turn the values of a result into plain data, and into text."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from decimal import Decimal
from typing import Any


def record_of(value: Any) -> dict[str, Any]:
    """The JSON keys of a result or a row, with its values as they are.

    A field whose name ends in _ to avoid a Python keyword loses that underscore. A field with `repr=False` is left out,
    and a class may list properties as further keys, in `_added_keys`.
    """
    if isinstance(value, Mapping):
        return dict(value)
    names = [*(one.name for one in fields(value) if one.repr), *getattr(value, "_added_keys", ())]
    return {name.rstrip("_"): getattr(value, name) for name in names}


def plain(value: Any) -> Any:
    """A result as JSON holds it."""
    if is_dataclass(value) or isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in record_of(value).items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Decimal):
        return int(value) if value.as_tuple().exponent == 0 else float(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def json_text(value: Any, indent: int | None = None) -> str:
    text = json.dumps(plain(value), indent=indent, ensure_ascii=False)
    return re.sub(r"[\x7f-\x9f\u2028\u2029]", lambda match: f"\\u{ord(match[0]):04x}", text)


def printable(text: str) -> str:
    """The text with its control characters spelled out, since they would steer a terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def cell_text(value: Any) -> str:
    """A plain value as one cell of a table, with all its digits."""
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ",".join(value)
    return "" if value is None else value if isinstance(value, str) else json_text(value)


def rounded_text(value: float) -> str:
    """A number to six digits. One just below 1 gets more, so that its distance from 1 keeps three.

    >>> rounded_text(0.02359918), rounded_text(1 - 1.234e-9), rounded_text(3855600.0)
    ('0.0235992', '0.99999999877', '3855600')
    """
    if 0 < 1 - value < 1e-3:
        return f"{value:.{min(16, 2 - math.floor(math.log10(1 - value)))}g}"
    return f"{value:.0f}" if 1e6 <= abs(value) < 1e9 else f"{value:.6g}"
