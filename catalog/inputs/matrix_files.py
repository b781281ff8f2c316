"""Matrices in NumPy's .npy, in MatrixMarket and in MacKay's alist."""

import io
import re
from dataclasses import dataclass
from math import prod
from typing import Any

from edp_catalog.errors import InputError
from edp_catalog.inputs.operators import short

NPY = b"\x93NUMPY"
MAX_ENTRIES = 2_000_000


def _check_shape(shape: tuple[int, ...]) -> None:
    if prod(max(size, 1) for size in shape) > MAX_ENTRIES:
        raise InputError(f"Its shape {shape} is past the limit of {MAX_ENTRIES:,} entries. Use a smaller code.")


def read_npy(data: bytes) -> Any:
    """The array as nested lists."""
    from numpy.lib import format as npy

    try:
        file = io.BytesIO(data)
        header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
        shape, _, kind = header(file)
        if kind.hasobject:
            raise InputError("It holds pickled objects, which are never loaded. Save an array of numbers or strings.")
        _check_shape(shape)
        if kind.kind not in "biufcUS" or prod(shape) * kind.itemsize > len(data):
            raise ValueError(kind)
        array = npy.read_array(io.BytesIO(data), allow_pickle=False)
        return (array.astype(str) if kind.kind == "S" else array).tolist()
    except InputError:
        raise
    except Exception:
        # NumPy's parser of headers raises errors of many kinds.
        raise InputError("It is a .npy file that is cut off, damaged or no plain array. Save it again.") from None


@dataclass(frozen=True)
class Market:
    rows: list[list[complex]]
    is_complex: bool
    comments: list[str]


def is_market(text: str) -> bool:
    return text.lstrip()[:14].lower() == "%%matrixmarket"


def read_market(text: str) -> Market:
    banner, *lines = (line.strip() for line in text.strip().split("\n"))
    kind = re.fullmatch(
        r"%%matrixmarket\s+matrix\s+(coordinate|array)\s+((?:unsigned-)?integer|real|double|pattern|complex)"
        r"\s+(general|symmetric|skew-symmetric|hermitian)",
        banner.lower(),
    )
    if not kind:
        raise InputError(f"{short(banner)} is no MatrixMarket banner of a matrix.")
    sparse, width = kind[1] == "coordinate", {"pattern": 0, "complex": 2}.get(kind[2], 1)
    size, *entries = [line.split() for line in lines if line and not line.startswith("%")] or [[]]
    damaged = InputError("Its entries do not fit its line of sizes, or one stands twice. Write the file again.")
    try:
        height, length, *count = map(int, size)
        _check_shape((height, length))
        mirrored, strict = kind[3] != "general", kind[3] == "skew-symmetric"
        if sparse:
            places = [(int(entry[0]) - 1, int(entry[1]) - 1) for entry in entries]
        else:
            places = [(i, j) for j in range(length) for i in range(j + strict if mirrored else 0, height)]
        values = [entry[2 * sparse :] for entry in entries]
        if count != [len(places)] * sparse or len(set(places)) != len(values) or {*map(len, values)} - {width}:
            raise damaged
        rows = [[0j] * length for _ in range(height)]
        for (i, j), parts in zip(places, values, strict=True):
            if min(i, j) < 0:
                raise InputError("It has an index below 1. MatrixMarket counts from 1.")
            value = rows[i][j] = complex(*map(float, parts)) if parts else 1
            if mirrored and i != j:
                rows[j][i] = -value if strict else value.conjugate() if kind[3] == "hermitian" else value
    except InputError:
        raise
    except (ValueError, IndexError):
        raise damaged from None
    return Market(rows, width == 2, [line.lstrip("% ") for line in lines if line.startswith("%")])


def read_alist(text: str) -> list[list[int]] | None:
    """The rows of a binary matrix. None unless the text starts as an alist does.

    That gives the numbers of columns and rows, the highest weights, each column's and each row's weight, and then the
    places of the ones, from 1, column by column and again row by row.
    """
    if not re.fullmatch(r"[0-9 \t\n]+", text):
        return None
    lines = [[int(word[:9]) for word in line.split()] for line in text.split("\n") if line.strip()]
    if len(lines) < 5 or len(lines[0]) != 2 or len(lines[1]) != 2 or [len(line) for line in lines[2:4]] != lines[0]:
        return None
    (width, height), column_weights, row_weights = lines[0], lines[2], lines[3]
    _check_shape((height, width))
    places = [place for line in lines[4:] for place in line if place]
    columns = [j for j, weight in enumerate(column_weights, 1) for _ in range(min(weight, height))]
    rows = [i for i, weight in enumerate(row_weights, 1) for _ in range(min(weight, width))]
    ones = set(zip(places, columns, strict=False))
    again = set(zip(rows, places[len(columns) :], strict=False))
    if ones != again or not len(places) == 2 * len(ones) == 2 * sum(column_weights) == 2 * sum(row_weights):
        raise InputError("It is an alist file whose columns and rows do not fit each other. Write it again.")
    if height > width:
        raise InputError(
            f"It is an alist file of {width} columns and {height} rows, and programs differ in which they put first. "
            "Save the matrix as MatrixMarket or as rows of numbers."
        )
    return [[int((i, j) in ones) for j in range(1, width + 1)] for i in range(1, height + 1)]
