"""Read the comments that `edp circuit` writes, which say what its programs cannot: the pairs, a twirl, and the accepted
differences.
"""

import csv
import io
import re
from dataclasses import dataclass, replace

from edp_catalog.algebra.outcomes import Outcomes, parse_outcomes
from edp_catalog.algebra.protocol import LABEL, Protocol
from edp_catalog.inputs.circuits.places import Place
from edp_catalog.inputs.reading import Code, Reading, Said, Signs, Stated

_TABLE_ROW = re.compile(r"""^[#/" ]+([0-9][0-9 ]*) -> ([IXYZ]+|[0-9 ]+\|[0-9 ]+)"?,?[ \t]*$""", re.MULTILINE)
_OUTCOME_ROW = re.compile(r"""^[#/" ]+([01]+:[01]+) -> [IXYZ]+"?,?[ \t]*$""", re.MULTILINE)
_ALIGNS = re.compile(r"""^[#/" ]+On (?:each raw pair|pair [0-9]+), Alice first applies""", re.MULTILINE)
#: This comment ends each line of a program that holds a rotation of `--align`.
ALIGNMENT_COMMENT = "// This aligns the pair."
_CSV_HEAD = "party,name,wires,parameter,circuit,accept_rule\n"


@dataclass(frozen=True)
class Header:
    protocol: Protocol
    accepted: Said[tuple[tuple[str, str], ...]] | None
    #: For a circuit on pairs that are not twirled: the outcomes that it accepts, and its label with any last Paulis.
    outcomes: Said[Outcomes] | None = None
    label: str | None = None
    #: The line which says that the pairs are aligned first, if there is one.
    aligns: str | None = None


def _labelled(text: str, word: str) -> set[str]:
    return {found[0] for found in re.findall(rf"""^[#/" ]+{word}[": ]+({LABEL.pattern})""", text, re.MULTILINE)}


def _header_of_csv(text: str) -> Header | None:
    """The header of a circuit in CSV, where every row repeats what a program's comments say."""
    try:
        said = {tuple(row[-2:]) for row in csv.reader(io.StringIO(text.removeprefix(_CSV_HEAD))) if row}
        ((label, rule),) = said
    except (csv.Error, ValueError):
        return None
    header = read_header("\n".join(f"# {line}" for line in [f"circuit {label}", *rule.split("\n")]))
    if header and header.accepted:
        return replace(header, accepted=replace(header.accepted, place="The column accept_rule"))
    return header


def _place(row: re.Match[str]) -> str:
    return str(Place(row.string.count("\n", 0, row.start()) + 1, row[0].strip()))


def read_header(text: str) -> Header | None:
    if text.startswith(_CSV_HEAD):
        return _header_of_csv(text)
    labels = _labelled(text, "circuit") or _labelled(text, "label")
    if len(labels) != 1 or not re.search(r"""^[#/" ]*Both measure wire""", text, re.MULTILINE):
        return None
    protocol = replace(Protocol.from_label(labels.pop()), twirls="First twirl each pair" in text)
    if first := _OUTCOME_ROW.search(text):
        paulis = re.search(rf"{re.escape(str(protocol.circuit))}(@[IXYZ:]+)", text)
        outcomes = Said(parse_outcomes(_OUTCOME_ROW.findall(text)), _place(first))
        label, aligns = f"{protocol.circuit}{paulis[1] if paulis else ''}", _ALIGNS.search(text)
        return Header(protocol, None, outcomes, label, _place(aligns) if aligns else None)
    first = _TABLE_ROW.search(text)
    return Header(protocol, Said(tuple(_TABLE_ROW.findall(text)), _place(first)) if first else None)


def without_alignment(text: str) -> str:
    """The program with blank lines for the rotations of `--align`, which are applied to the state."""
    return "\n".join("" if line.rstrip().endswith(ALIGNMENT_COMMENT) else line for line in text.split("\n"))


def read_report(header: Header) -> Code:
    """Read a drawing, or its JSON or CSV, by its label."""
    protocol = header.protocol
    reading = Reading("a report of `edp circuit`, by its label")
    stated = Stated(
        accepted=header.accepted, signs=Signs(outcomes=header.outcomes, label=header.label, aligns=header.aligns)
    )
    return Code(protocol.stabilizer, protocol, reading=reading, stated=stated)
