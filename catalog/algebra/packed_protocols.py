"""Many protocols as one array: digits[protocol, row, column], with rows as in `Protocol.rows`."""

from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from edp_catalog.algebra.family import Family
from edp_catalog.algebra.notation import row_width, rows_code, vector_text


def pack(digits: np.ndarray, base: int) -> np.ndarray:
    """Read the last axis as the digits of one number."""
    packed = np.zeros(digits.shape[:-1], dtype=np.int64)
    for column in np.moveaxis(digits, -1, 0):
        packed = packed * base + column
    return packed


def unpack(packed: np.ndarray, length: int, base: int, dtype: type = np.int16) -> np.ndarray:
    digits: np.ndarray = np.empty((*packed.shape, length), dtype=dtype)
    for column in reversed(range(length)):
        packed, digits[..., column] = np.divmod(packed, base)
    return digits


def _joined(rows: np.ndarray, p: int, write: Callable[[tuple[int, ...]], str], separator: str) -> pa.Array:
    distinct, where = np.unique(pack(rows, p), return_inverse=True)
    texts = pa.array([write(tuple(v)) for v in unpack(distinct, rows.shape[2], p).tolist()], pa.string())
    return pc.binary_join_element_wise(*(texts.take(np.ascontiguousarray(c)) for c in where.T), separator)


def codes(rows: np.ndarray, p: int) -> pa.Array:
    """Each list of rows as one part of a label."""
    return _joined(rows, p, lambda v: rows_code([v], p), "")


def texts(rows: np.ndarray, p: int) -> pa.Array:
    """Each list of rows as operators joined by commas."""
    return _joined(rows, p, lambda v: vector_text(v, p), ",")


def labels(protocols: np.ndarray, family: Family) -> pa.Array:
    parts = (codes(part, family.p) for part in np.split(protocols, [family.n - family.k, family.n], axis=1))
    return pc.binary_join_element_wise(family.key, pc.binary_join_element_wise(*parts, "-"), ".")


def from_codes(hex_rows: Sequence[str], count: int, family: Family) -> np.ndarray:
    """The inverse of `codes`, for lists of `count` rows."""
    width = row_width(family.p, family.n)
    characters = np.array(hex_rows, dtype=f"S{count * width}").view(np.uint8).reshape(-1, count, width)
    nibbles = np.where(characters >= ord("a"), characters - (ord("a") - 10), characters - ord("0"))
    return unpack(pack(nibbles, 16), 2 * family.n, family.p)


def from_labels(names: Sequence[str], family: Family) -> np.ndarray:
    """The inverse of `labels`. Unlike `Protocol.from_label`, it does not check them."""
    start = len(family.key) + 1
    return from_codes([name[start:].replace("-", "") for name in names], family.n + family.k, family)
