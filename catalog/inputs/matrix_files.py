"""Read matrices from NumPy's .npy and from MatrixMarket files."""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from math import prod
from typing import Any

from edp_catalog.errors import InputError
from edp_catalog.phrases import short

NPY = b"\x93NUMPY"
MAX_ENTRIES = 2_000_000
#: For each symmetry, the function that gives the entry across the diagonal.
_MIRRORS: dict[str, Callable[[complex], complex]] = {
    "symmetric": lambda value: value,
    "skew-symmetric": lambda value: -value,
    "hermitian": lambda value: value.conjugate(),
}


def check_shape(shape: tuple[int, ...]) -> None:
    if prod(max(size, 1) for size in shape) > MAX_ENTRIES:
        raise InputError(f"Its shape {shape} is past the limit of {MAX_ENTRIES:,} entries. Use a smaller code.")


def read_npy(data: bytes) -> Any:
    """The array in a .npy file, as nested lists."""
    from numpy.lib import format as npy

    try:
        file = io.BytesIO(data)
        header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
        shape, _, kind = header(file)
        if kind.hasobject:
            raise InputError("It holds pickled objects, which are never loaded. Save an array of numbers or strings.")
        check_shape(shape)
        if kind.kind not in "biufcUS" or prod(shape) * kind.itemsize > len(data):
            raise ValueError(kind)
        array = npy.read_array(io.BytesIO(data), allow_pickle=False)
        if kind.kind == "U":
            # NumPy takes any four bytes for a character.
            array.astype(kind.newbyteorder("<")).tobytes().decode("utf-32-le")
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


def _places_by_column(height: int, length: int, symmetry: str) -> list[tuple[int, int]]:
    """A matrix with a symmetry lists only its lower triangle, and a skew one leaves out the diagonal too."""
    first_below = {"general": -length, "skew-symmetric": 1}.get(symmetry, 0)
    return [(i, j) for j in range(length) for i in range(max(0, j + first_below), height)]


def read_market(text: str) -> Market:
    banner, *lines = (line.strip() for line in text.strip().split("\n"))
    kind = re.fullmatch(
        r"%%matrixmarket\s+matrix\s+(coordinate|array)\s+((?:unsigned-)?integer|real|double|pattern|complex)"
        r"\s+(general|symmetric|skew-symmetric|hermitian)",
        banner.lower(),
    )
    if not kind:
        raise InputError(f"{short(banner)} is no MatrixMarket banner of a matrix.")
    layout, field, symmetry = kind.groups()
    numbers_of_a_value = {"pattern": 0, "complex": 2}.get(field, 1)
    size, *entries = [line.split() for line in lines if line and not line.startswith("%")] or [[]]
    try:
        height, length, *count = map(int, size)
        check_shape((height, length))
        if layout == "coordinate":
            places = [(int(entry[0]) - 1, int(entry[1]) - 1) for entry in entries]
            values, expected_count = [entry[2:] for entry in entries], [len(entries)]
        else:
            places = _places_by_column(height, length, symmetry)
            values, expected_count = entries, []
        if count != expected_count or len(set(places)) != len(values) or {*map(len, values)} - {numbers_of_a_value}:
            raise ValueError
        rows = [[0j] * length for _ in range(height)]
        for (i, j), parts in zip(places, values, strict=True):
            if min(i, j) < 0:
                raise InputError("It has an index below 1. MatrixMarket counts from 1.")
            rows[i][j] = complex(*map(float, parts)) if parts else 1
            if symmetry in _MIRRORS and i != j:
                rows[j][i] = _MIRRORS[symmetry](rows[i][j])
    except InputError:
        raise
    except (ValueError, IndexError):
        raise InputError(
            "Its entries do not fit its line of sizes, or one stands twice. Write the file again."
        ) from None
    comments = [line.lstrip("% ") for line in lines if line.startswith("%")]
    return Market(rows=rows, is_complex=field == "complex", comments=comments)
