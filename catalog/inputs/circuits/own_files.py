"""What `edp circuit` says in words, since its programs cannot: the pairs, a twirl, and which differences pass."""

import re
from dataclasses import dataclass, replace

from edp_catalog.algebra.protocol import LABEL, Protocol
from edp_catalog.inputs.circuits.places import Place
from edp_catalog.inputs.draft import Code, Reading
from edp_catalog.inputs.stated import Said, Stated

_TABLE_ROW = re.compile(r"""^[#/" ]+([0-9][0-9 ]*) -> ([IXYZ]+|[0-9 ]+\|[0-9 ]+)"?,?[ \t]*$""", re.MULTILINE)


@dataclass(frozen=True)
class Header:
    protocol: Protocol
    accepted: Said[tuple[tuple[str, str], ...]] | None


def _labelled(text: str, word: str) -> set[str]:
    return {found[0] for found in re.findall(rf"""^[#/" ]+{word}[": ]+({LABEL.pattern})""", text, re.MULTILINE)}


def read_header(text: str) -> Header | None:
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
    """A drawing or its JSON, which is read by its label."""
    protocol = header.protocol
    reading = Reading("a report of `edp circuit`, by its label")
    return Code(protocol.stabilizer, protocol, reading=reading, stated=Stated(accepted=header.accepted))
