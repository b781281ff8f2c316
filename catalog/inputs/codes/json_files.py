"""Codes in JSON, or in a Python dictionary."""

import json
import re

from edp_catalog.errors import InputError
from edp_catalog.inputs.codes.literals import Literal
from edp_catalog.inputs.codes.records import Document, comments_above, records_of, unique
from edp_catalog.inputs.decoding import tidy

_START = re.compile(
    r"""
    \s* (?: (?://|\#) [^\n]* \s* )*        # comments
    (?: \w+ \s* = \s* )?                   # the name that it is assigned to
    (?= (?:\[\s*)? \{ \s* ["'}]            # a dictionary, or a list of them
      | (?P<other_list> \[ )
    )
    """,
    re.VERBOSE,
)


def _from_dictionary(text: str, start: int, as_json: json.JSONDecodeError) -> Document:
    parser = Literal(tidy(text), start)
    try:
        data = parser.value()
    except InputError as cause:
        where = f"It is not valid JSON at line {as_json.lineno}, column {as_json.colno}: {as_json.msg}."
        raise InputError(f"{where} As a Python literal: {cause}") from None
    if parser.peek(lines=True) or parser.order:
        raise InputError("It has more than one plain dictionary. Save it as JSON.") from None
    return Document("a literal", records_of(data), comments_above(text))


def from_json(text: str) -> Document | None:
    """Read JSON or a dictionary.

    Returns None for other text, and for a list of operators that is not JSON, which `listing` reads.
    """
    start = _START.match(text)
    if not start:
        return None
    try:
        data = json.loads(text, object_pairs_hook=unique)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        return None if start["other_list"] else _from_dictionary(text, start.end(), error)
    except (RecursionError, ValueError):
        raise InputError("Its JSON is nested too deeply, or has a number that is too long.") from None
    return Document("JSON", records_of(data))
