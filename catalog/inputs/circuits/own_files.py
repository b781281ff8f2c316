"""Read the comments that `edp circuit` writes, which say what its programs cannot: the pairs, a twirl, and the accepted
differences.
"""

import csv
import io
import re
from dataclasses import dataclass, replace

from edp_catalog.algebra.protocol import LABEL, Protocol
from edp_catalog.inputs.circuits.places import Place
from edp_catalog.inputs.reading import Code, Reading, Said, Stated

_TABLE_ROW = re.compile(r"""^[#/" ]+([0-9][0-9 ]*) -> ([IXYZ]+|[0-9 ]+\|[0-9 ]+)"?,?[ \t]*$""", re.MULTILINE)
_CSV_HEAD = "party,name,wires,parameter,circuit,accept_rule\n"


@dataclass(frozen=True)
class Header:
    protocol: Protocol
    accepted: Said[tuple[tuple[str, str], ...]] | None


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


def read_header(text: str) -> Header | None:
    if text.startswith(_CSV_HEAD):
        return _header_of_csv(text)
    labels = _labelled(text, "circuit") or _labelled(text, "label")
    if len(labels) != 1 or not re.search(r"""^[#/" ]*Both measure wire""", text, re.MULTILINE):
        return None
    protocol = replace(Protocol.from_label(labels.pop()), twirls="First twirl each pair" in text)
    accepted = None
    if first := _TABLE_ROW.search(text):
        place = Place(text.count("\n", 0, first.start()) + 1, first[0].strip())
        accepted = Said(tuple(_TABLE_ROW.findall(text)), str(place))
    return Header(protocol, accepted)


def read_report(header: Header) -> Code:
    """Read a drawing, or its JSON or CSV, by its label."""
    protocol = header.protocol
    reading = Reading("a report of `edp circuit`, by its label")
    return Code(protocol.stabilizer, protocol, reading=reading, stated=Stated(accepted=header.accepted))
