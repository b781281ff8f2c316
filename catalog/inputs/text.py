"""From a user's file to text, whatever saved it."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from edp_catalog.errors import InputError

MAX_FILE_BYTES = 32 * 2**20

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]


@dataclass(frozen=True)
class Text:
    content: str
    #: The file is in some legacy code page. Operators read the same in all of them; names may not.
    guessed: bool


def _encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    if len(data) >= 2 and data.count(0) * 3 > len(data) and b"\0\0\0" not in data:
        return "utf-16-be" if data[0::2].count(0) > data[1::2].count(0) else "utf-16-le"
    return None


def read_text(path: Path, encoding: str | None = None) -> Text:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"It cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"It is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB. Split it.")
    chosen, guessed = encoding or _encoding(data), False
    try:
        content = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"{encoding!r} is no text encoding. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError:
        if chosen:
            raise InputError(f"It is not valid {chosen}. Save it as UTF-8, or name its --encoding.") from None
        content, guessed = data.decode("cp1252", errors="replace"), True
    content = content.rstrip("\x1a\0")
    if re.search(r"[\x00-\x08]", content):
        raise InputError("It is a binary file, such as a workbook or an archive. Save the code as text, CSV or JSON.")
    content = re.sub("[\ufeff\u200b]", "", re.sub("[\xa0\u202f]", " ", content))
    content = re.sub("\r+\n?|[\x85\u2028\x0c]", "\n", content)
    # Text copied from a terminal or a web page brings colour codes and code fences along.
    return Text(re.sub(r"\x1b\[[0-9;]*m|^```\w*$", "", content, flags=re.MULTILINE), guessed)
