"""Read a user's file as bytes and as text, whatever saved it, and remove what a terminal or a notebook puts around a
value.
"""

import codecs
import gzip
import io
import json
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from edp_catalog.errors import InputError, check_kind

MAX_FILE_BYTES = 32 * 2**20

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_BINARY = {
    b"PK\x03\x04": "a zip archive, such as .npz or .xlsx",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"MATLAB 5": "a MATLAB .mat file",
    b"MATLAB 7": "a MATLAB .mat file",
    b"\x89HDF": "an HDF5 file",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"BZh9": "packed with bzip2",
    b"\xfd7zXZ": "packed with xz",
    b"\x1f\x8b": "packed with gzip twice",
    **{bytes([0x80, version]): "a Python pickle, which is never loaded" for version in range(2, 6)},
}


@dataclass(frozen=True)
class Text:
    content: str
    #: Whether the file is in some legacy code page. Operators read the same in all of them, but names may not.
    guessed: bool


@contextmanager
def about(source: object) -> Iterator[None]:
    """Put the name of the file, if there is one, in front of any error message."""
    try:
        yield
    except InputError as error:
        if source is None:
            raise
        raise InputError(f"{source}: {error}") from None


def as_path(path: object) -> Path:
    if not isinstance(path, str | PathLike) or "\0" in str(path):
        raise InputError(f"{path!r:.70} is no path. Give a string or a Path.")
    return Path(path)


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzip. The size limit holds for what is unpacked."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"It cannot be read ({error.strerror}). Check the path.") from None
    packed = data.startswith(b"\x1f\x8b") and len(data) <= MAX_FILE_BYTES
    if packed:
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError("It is a gzip file that is cut off or damaged. Pack it again.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{'Unpacked, it' if packed else 'It'} is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB. Split it."
        )
    return data


def _encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    if len(data) >= 2 and data.count(0) * 3 > len(data) and b"\0\0\0" not in data:
        return "utf-16-be" if data[0::2].count(0) > data[1::2].count(0) else "utf-16-le"
    return None


def _binary(kind: str) -> InputError:
    return InputError(f"It is a binary file: {kind}. Save it as text, CSV, JSON or .npy.")


def decode(data: bytes, encoding: str | None = None) -> Text:
    for start, kind in _BINARY.items():
        if data.startswith(start):
            raise _binary(kind)
    if encoding is not None:
        check_kind(encoding, str, "The encoding", "a name such as cp1252")
    chosen, guessed = encoding or _encoding(data), False
    try:
        content = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"{encoding!r} is no text encoding. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError:
        if chosen:
            raise InputError(f"It is not valid {chosen}. Save it as UTF-8, or name its --encoding.") from None
        content, guessed = data.decode("cp1252", errors="replace"), True
    content = content.rstrip("\x1a\0").lstrip("\ufeff")
    if re.search(r"[\x00-\x08]", content):
        raise _binary("its kind is unknown")
    content = re.sub("\r+\n?|[\x85\x0c]", "\n", content)
    # Text copied from a terminal or a web page brings colour codes and code fences along.
    return Text(re.sub(r"\x1b\[[0-9;]*m|^```\w*$", "", content, flags=re.MULTILINE), guessed)


def tidy(text: str) -> str:
    """Remove the invisible characters of pasted text. Names keep theirs, so that they read back unchanged."""
    if text.isascii():
        return text
    return re.sub("[\ufeff\u200b]", "", re.sub("[\xa0\u202f]", " ", text)).replace("\u2028", "\n")


#: Any number of >, perhaps after Julia's name, or the numbered In and Out of a notebook.
_PROMPT = re.compile(
    r"^(?:(?:julia>|>>+|>(?= ))| *(?:in|out) ?\[[0-9]+\](?: ?// *matrixform)?:?=?) *", re.IGNORECASE | re.MULTILINE
)
#: A cell whose formula failed, such as #DIV/0! or #NAME?, stands where data was. It is no comment unless words follow.
_ERROR_VALUE = r"N/A|[A-Z][A-Z/0]+[!?](?! *[A-Za-z]?[a-z]{2})"
#: Where a comment starts, as Python, C, MATLAB and LaTeX have it. The // of a URL is none.
COMMENT = re.compile(rf"#(?!{_ERROR_VALUE})|(?<!:)//|(?:^|(?<=[\s;]))%")


def without_prompts(text: str) -> str:
    """Remove the prompts of Python, Julia, MATLAB and notebooks.

    >>> without_prompts(">>> H\\nOut[3]: ZZ")
    'H\\nZZ'
    """
    return _PROMPT.sub("", text)


def strict_json(text: str, fix: str) -> Any:
    """Parse JSON in which no object has a key twice. `fix` ends the message for text that is no JSON."""

    def once_each(items: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(record := dict(items)) < len(items):
            raise InputError("An object in it has one key twice. Keep one.")
        return record

    try:
        return json.loads(text, object_pairs_hook=once_each)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"It is cut off or is no JSON ({str(error)[:80]}). {fix}") from None
