"""The one way in for users' files. The format is told from the content, not the name."""

from os import PathLike
from pathlib import Path

from edp_catalog.errors import InputError
from edp_catalog.inputs import records
from edp_catalog.inputs.code import Code
from edp_catalog.inputs.listing import read_listing
from edp_catalog.inputs.text import read_text


def read_codes(
    path: str | PathLike[str], *, p: int | None = None, n: int | None = None, encoding: str | None = None
) -> list[Code]:
    """Every code in a file. `p` and `n` apply where the file does not give them."""
    try:
        text = read_text(Path(path), encoding)
        if records.looks_like_json(text.content):
            codes = records.read_json(text.content, p, n)
        elif (start := records.table_start(text.content)) is not None:
            codes = records.read_table(text.content, start, p, n)
        else:
            codes = [read_listing(text.content, p, n)]
        for code in codes:
            if text.guessed and code.name and not code.name.isascii():
                raise InputError(
                    f"It is not UTF-8, so the name {code.name!r} may be misread. Save it as UTF-8, or give "
                    "its --encoding, such as cp1252."
                )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return codes
