"""Standard output and standard error: their encodings, and pipes that close."""

import codecs
import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from edp_catalog.display.values import printable
from edp_catalog.errors import without_secrets

_SPELLED = {"−": "-", "⊥": "-perp", "η": "eta", "ξ": "xi", "×": "x", "⊗": "*", "●": "@", "⊕": "X", "─": "-", "…": "..."}


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_SPELLED.get(c) or c.encode("ascii", "backslashreplace").decode() for c in lacking), error.end


def set_encodings(form: str) -> None:
    """Every format for a file or a program is UTF-8. A report for the terminal uses what the terminal has."""
    codecs.register_error("edp-spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            data = stream is sys.stdout and form != "table"
            stream.reconfigure(encoding="utf-8" if data else None, errors="edp-spell")


def can_draw(stream: TextIO) -> bool:
    return (stream.encoding or "utf").lower().startswith("utf")


@contextmanager
def pipe_errors() -> Iterator[None]:
    """Windows reports a closed pipe as an invalid argument."""
    try:
        yield
    except OSError as error:
        raise BrokenPipeError(errno.EPIPE, "Broken pipe") if error.errno == errno.EINVAL else error from None


def write(text: str) -> None:
    with pipe_errors():
        sys.stdout.write(text)


def note(text: str) -> None:
    try:
        with pipe_errors():
            print(printable(without_secrets(text)), file=sys.stderr)
    except OSError:
        # Nobody reads the notes any more, or their disk is full. That is no reason to drop the work.
        discard(2)


def discard(descriptor: int) -> None:
    """Send a stream that cannot be written nowhere, so that Python's last flush does not fail on it."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
