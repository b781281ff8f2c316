"""The entry point for reading users' files of codes and circuits.

The format is recognised from the content, not the name.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING

from edp_catalog.display.results import RowList
from edp_catalog.errors import InputError
from edp_catalog.inputs import matrix_files
from edp_catalog.inputs.circuits.languages import SCRIPT_ADVICE, is_circuit_object, is_program, is_script
from edp_catalog.inputs.circuits.own_files import read_header, read_report
from edp_catalog.inputs.codes import matrices, records
from edp_catalog.inputs.codes.deciding import decide
from edp_catalog.inputs.codes.draft import Draft, Hints
from edp_catalog.inputs.codes.json_files import from_json
from edp_catalog.inputs.codes.listing import read_listing
from edp_catalog.inputs.codes.protocol_tables import from_table
from edp_catalog.inputs.codes.roles import Role
from edp_catalog.inputs.codes.yaml_files import from_yaml
from edp_catalog.inputs.decoding import about, as_path, decode, read_bytes
from edp_catalog.inputs.reading import Code

if TYPE_CHECKING:
    from edp_catalog.inputs.circuits.pairing import NamedPairs

FilePath = str | PathLike[str]


@dataclass(frozen=True)
class _Circuit:
    text: str


def _read(
    path: FilePath, hints: Hints, encoding: str | None, role: Role
) -> tuple[Draft | records.Document | Code | _Circuit, bool]:
    """A file's content, and whether its encoding was guessed."""
    data = read_bytes(as_path(path))
    if data.startswith(matrix_files.NPY):
        return matrices.from_npy(data, role), False
    text = decode(data, encoding)
    if is_program(text.content):
        return _Circuit(text.content), False
    if header := read_header(text.content):
        return read_report(header), False
    if matrix_files.is_market(text.content):
        return matrices.from_market(text.content, role), False
    if draft := matrices.from_alist(text.content, role):
        return draft, False
    for reader in (from_json, from_table, from_yaml):
        if document := reader(text.content):
            return document, text.guessed
    return read_listing(text.content, hints.p, role), False


def _read_program(text: str, pairs: "NamedPairs | None", parties: int | None, no_twirl: bool) -> Code:
    from edp_catalog.inputs.circuits.circuit_files import read_program

    return read_program(text, pairs, parties, no_twirl)


@contextmanager
def _advising_on_scripts(path: FilePath) -> Iterator[None]:
    """If a file cannot be read and is a Python script that builds a circuit, name that as the cause.

    A script that lists a code is read.
    """
    try:
        yield
    except InputError:
        if as_path(path).is_file() and is_script(read_bytes(as_path(path)).decode(errors="replace")):
            raise InputError(SCRIPT_ADVICE) from None
        raise


def read_circuit(
    circuit: object, *, pairs: "NamedPairs | None" = None, parties: int | None = None, no_twirl: bool = False
) -> Code:
    """The protocol that a `stim.Circuit`, a Qiskit circuit or the text of a program runs.

    `pairs` names the qubits of each raw pair, where it holds both parties and does not prepare them. With
    `no_twirl`, any accept rule is read, and the result is for `evaluate_untwirled`.

    >>> read_circuit("CX 0 1 2 3\\nM 1 3", pairs="0-2,1-3").stabilizer.generators
    ('ZZ',)
    """
    if is_circuit_object(circuit):
        from edp_catalog.inputs.circuits.circuit_files import qiskit_text

        circuit = qiskit_text(circuit) if hasattr(circuit, "qregs") else str(circuit)
    elif not (isinstance(circuit, str) and is_program(circuit)):
        raise InputError(
            f"{circuit!r:.70} is no circuit. Give a stim.Circuit, a Qiskit circuit or a program's text; read_codes() "
            "takes a path."
        )
    return _read_program(circuit, pairs, parties, no_twirl)


def read_codes(
    path: FilePath,
    *,
    p: int | None = None,
    n: int | None = None,
    encoding: str | None = None,
    count_from: int = 0,
    pairs: "NamedPairs | None" = None,
    parties: int | None = None,
    no_twirl: bool = False,
) -> RowList[Code]:
    """Every code in a file, or its one circuit. `p` and `n` apply where the file does not give them."""
    hints = Hints(p, n, count_from)
    with about(path), _advising_on_scripts(path):
        content, guessed = _read(path, hints, encoding, Role.GENERATORS)
        if isinstance(content, _Circuit):
            content = _read_program(content.text, pairs, parties, no_twirl)
        elif pairs is not None or parties is not None:
            raise InputError("It is no program in Stim or OpenQASM. Leave out --pairs and --parties.")
        if isinstance(content, Code):
            if not no_twirl:
                content.stated.refuse_outcomes()
            family = content.stabilizer.family
            if hints.p not in (None, family.p) or hints.n not in (None, family.n):
                raise InputError(f"It is a circuit on {family.n} pairs with p = {family.p}. Leave out -p and -n.")
            return RowList([content])
        codes = [decide(content, hints)] if isinstance(content, Draft) else records.codes_of(content, hints)
        for code in codes:
            if guessed and code.name and not code.name.isascii():
                raise InputError(
                    f"It is not UTF-8, so the name {code.name!r} may be misread. Save it as UTF-8, or give "
                    "its --encoding, such as cp1252."
                )
    return RowList(codes)


def _half(path: FilePath, hints: Hints, encoding: str | None, role: Role) -> Draft:
    """Read the file of Hx or of Hz."""
    content, _ = _read(path, hints, encoding, role)
    if isinstance(content, Code | _Circuit):
        raise InputError("It is a circuit, not a matrix. Give it with --file.")
    if isinstance(content, records.Document):
        if len(content.records) != 1:
            raise InputError("It holds several codes, not one matrix. Give it with --file.")
        document, content = content, Draft(content.format)
        records.fill(content, document.records[0].keys)
        names = {entry.block for entry in content.entries}
        if len(names) == 1 and content.entries[0].role in (Role.GENERATORS, Role.UNKNOWN):
            content.entries = [replace(entry, role=role) for entry in content.entries]
    if not content.entries:
        raise InputError(f"No matrix was found. Give one row of {role.value} to a line, or leave out this file.")
    for entry in content.entries:
        if entry.role != role:
            raise InputError(f"It is given as {role.value}, but has rows of {entry.role.value}. Check, or use --file.")
        if not entry.row.bare:
            raise InputError(f"{role.value} is rows of n numbers, and {entry.row.text!r:.70} is none. Use --file.")
    content.entries = [replace(entry, place=f"{path}: {entry.place}".strip(" :")) for entry in content.entries]
    return content


def read_css(
    hx: FilePath | None, hz: FilePath | None, *, p: int | None = None, n: int | None = None, encoding: str | None = None
) -> Code:
    """The CSS code whose X checks are the rows in one file, and whose Z checks are those in another."""
    hints, halves = Hints(p, n), []
    for path, role in ((hx, Role.HX), (hz, Role.HZ)):
        if path is not None:
            with about(path):
                halves.append(_half(path, hints, encoding, role))
    if not halves:
        raise InputError("Give the file of Hx, that of Hz, or both.")
    draft = halves[0]
    for other in halves[1:]:
        draft.absorb(other)
    draft.surely_css = True
    draft.assumed += [f"no {role} checks" for role, path in (("X", hx), ("Z", hz)) if path is None]
    return decide(draft, hints)
