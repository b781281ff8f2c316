"""The errors and warnings that users are meant to read."""

import re
import sys
import warnings
from collections.abc import Iterable
from operator import index
from typing import Any, TypeVar

T = TypeVar("T")


class EdpError(Exception):
    """A fault that the user can mend. The message names the cause and the fix."""


class InputError(EdpError, ValueError):
    """An argument or an input file is not valid, or is past a stated limit."""


class CatalogError(EdpError):
    """A catalog file is missing, locked, damaged or lacks what was asked for."""


class DatasetError(EdpError):
    """A dataset cannot be written, downloaded or trusted."""


def check_whole(value: Any, name: str) -> int:
    """The value as a Python integer, also if it is one of NumPy's. Anything else is refused."""
    try:
        return index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {value!r:.70}.") from None


def check_choice(value: object, choices: tuple[str, ...], name: str) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"Unknown {name} {value!r:.70}. Use one of {', '.join(choices)}.")
    return value


def check_kind(value: object, kind: type[T], name: str, wanted: str) -> T:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {wanted}, not {value!r:.70}.")
    return value


def pass_on(notes: Iterable[str]) -> None:
    """Give notes as warnings, to the caller of a public function whose result has no place for them."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    for note in notes:
        warnings.warn(note, stacklevel=level)


def without_secrets(text: str) -> str:
    """The text with the user and the password of every URL left out. A password may hold any character but a space."""
    return re.sub(r"(?<=://)\S*@", "***@", text)
