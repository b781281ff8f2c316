"""Say why a user's query may have missed some rows. SQL sees only what is stored, while `edp best` can compute."""

import re
import shlex
from collections.abc import Iterator
from contextlib import suppress

from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.inputs.names import BUILT_IN
from edp_catalog.phrases import first_few, short
from edp_catalog.storage.catalog_file import has_table
from edp_catalog.storage.sql_text import Connection, first_column

_BY_SCENARIO = re.compile(r"\b(best_protocols|(distinct_|builtin_)?performance|milestones)\b", re.IGNORECASE)
_NOISE = re.compile(r"\bnoise\s*(?::=|=>|==?)\s*'([^']*)'", re.IGNORECASE)
_FIDELITIES = re.compile(r"(?<![\w.])fidelity\s*(==?\s*\d*\.\d+(?![\de])|IN\s*\([\d.,\s]*\))", re.IGNORECASE)
_NAME = re.compile(r"\bname\s*==?\s*'([^']*)'", re.IGNORECASE)
_STABILIZER = re.compile(r"\bstabilizer\s*==?\s*'([^']*)'", re.IGNORECASE)
_DIMENSION = re.compile(r"\bp\s*(?::=|=>|==?)\s*(\d{1,3})\b", re.IGNORECASE)
_NO_SHARED_POINTS = (
    "best_protocols returns no rows if nothing distils, or if the range holds no fidelity that is stored for all the "
    "families that it compares. The view `scenarios` lists what is stored, and `edp best` computes what is not."
)


def _noise_hint(typed: str, p: int, stored: list[str]) -> str:
    with suppress(InputError):
        name = Noise.parse(typed, p).name
        if name in stored:
            return f"The catalog spells the noise {short(typed)} as '{name}'. Use that spelling in SQL."
        flags = f"--noise {shlex.quote(name)}" + ("" if p == 2 else f" -p {p}")
        spelling = "" if name == typed else f" as '{name}'"
        return (
            f"The noise {short(typed)} is not stored, and SQL computes nothing. `edp build {flags}` stores it"
            f"{spelling}, and `edp best 0.6 0.9 {flags}` answers without storing it."
        )
    return f"{short(typed)} is no noise. These are stored: {first_few(stored, 8) or 'none'}."


def _fidelity_hints(connection: Connection, query: str) -> Iterator[str]:
    grid = first_column(connection, "SELECT DISTINCT unnest(fidelities)::DOUBLE FROM scenarios")
    for typed in dict.fromkeys(re.findall(r"\d*\.\d+", " ".join(_FIDELITIES.findall(query)))):
        if grid and float(typed) not in grid:
            nearest = min(grid, key=lambda stored: abs(stored - float(typed)))
            yield (
                f"The fidelity {typed} is not stored, and the nearest that is stored is {nearest:g}. `edp eval` and "
                "`edp best` compute any fidelity."
            )


def _spelling_hints(query: str, p: int | None) -> Iterator[str]:
    """Hints on a built-in name or a stabilizer that the catalog spells in another way."""
    for typed in _NAME.findall(query) if "builtin_" in query.lower() else ():
        if typed != typed.lower() and typed.lower() in BUILT_IN:
            yield f"Built-in names are in lower case. Write '{typed.lower()}'."
    # The canonical form of vectors depends on the dimension. Pauli strings are always for qubits.
    for typed in (typed for typed in _STABILIZER.findall(query) if p or "|" not in typed):
        from edp_catalog.inputs.codes.arguments import parse_stabilizer

        with suppress(InputError):
            if (stored := ",".join(parse_stabilizer(typed, p=p or 2).generators)) != typed:
                yield f"The catalog holds each stabilizer by its canonical generators. Write '{stored}'."


def hints_on_missing_rows(connection: Connection, query: str, is_empty: bool) -> list[str]:
    """A result that has rows gets hints too, since a count or a list of fidelities can hide what is missing."""
    p = int(found[1]) if (found := _DIMENSION.search(query)) else None
    hints = list(_spelling_hints(query, p))
    if not (source := _BY_SCENARIO.search(query)) or not has_table(connection, "scenarios"):
        return hints
    # The macro is for qubits unless it is told otherwise, while the views hold every dimension.
    is_macro = source[0].lower() == "best_protocols"
    p = p or (2 if is_macro else None)
    stored = first_column(connection, f"SELECT DISTINCT noise FROM scenarios WHERE p = {p or 'p'} ORDER BY noise")
    missing = [typed for typed in dict.fromkeys(_NOISE.findall(query)) if typed not in stored]
    hints += [*(_noise_hint(typed, p or 2, stored) for typed in missing), *_fidelity_hints(connection, query)]
    return hints or [_NO_SHARED_POINTS] * (is_macro and is_empty)
