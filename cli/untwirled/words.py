"""How reports show a protocol for untwirled pairs: its device, its gates and its accept rule."""

from collections.abc import Mapping, Sequence
from itertools import islice

from edp_catalog.circuits.circuit import Circuit
from edp_catalog.circuits.diagram import draw
from edp_catalog.cli.report import Report
from edp_catalog.device.link import Link
from edp_catalog.device.node import ALICE, BOB, PARTIES, Node
from edp_catalog.device.parameters import LINK_PARAMETERS, heading_text
from edp_catalog.device.quantities import time_text
from edp_catalog.link.schedule import Schedule
from edp_catalog.phrases import joined
from edp_catalog.untwirled.circuit import LabCircuit
from edp_catalog.untwirled.evaluation import Acceptance
from edp_catalog.untwirled.procedure import circuit_procedure

#: The most accepted outcomes that a report lists, without and with --details.
_OUTCOMES, _DETAILED_OUTCOMES = 4, 32


def _node_text(node: Node, link: Link | None) -> str:
    false_one, false_zero = node.readout_error
    readout = (
        f"readout errors {false_one:g} (0 as 1) and {false_zero:g} (1 as 0)"
        if node.has_unequal_readout
        else f"measurement error {false_one:g}"
    )
    memory = [f"T1 {time_text(node.t1)}", f"T2 {time_text(node.t2)}"] if link else []
    return ", ".join(
        [
            f"gate error {node.gate_error:g}",
            readout,
            *memory,
            *([f"move error {node.move_error:g}"] if node.move_error else []),
        ]
    )


def device_card(nodes: Sequence[Node], link: Link | None) -> dict[str, str]:
    shared = (
        {"link": heading_text([one for one in LINK_PARAMETERS if not one.belongs_to_a_node], vars(link))}
        if link
        else {}
    )
    if nodes[ALICE] == nodes[BOB]:
        return shared | {"each node": _node_text(nodes[ALICE], link)}
    return shared | {party.capitalize(): _node_text(node, link) for party, node in zip(PARTIES, nodes, strict=True)}


def draw_parties(report: Report, circuit: LabCircuit) -> None:
    """Draw each party's gates, or those of both if they are the same."""
    procedure = circuit_procedure(circuit)
    gates = {party.capitalize(): tuple(procedure.gates(side)) for side, party in enumerate(PARTIES)}
    for name, own in ({"Alice and Bob each run": gates["Bob"]} if gates["Alice"] == gates["Bob"] else gates).items():
        report.title(name)
        wires = tuple(procedure.measured), tuple(procedure.outputs)
        report.verbatim(
            draw(Circuit(circuit.protocol, own, *wires, proved_fewest=False), False, report.width, report.unicode)
        )


def show_rule(
    report: Report,
    protocol: LabCircuit | Schedule,
    accepted: Sequence[Acceptance],
    figures: Mapping[str, Sequence[str]] | None = None,
) -> None:
    """List the accepted outcomes with Bob's corrections, and with any further columns of figures."""
    noun, measured = (
        ("pair", sorted(protocol.measured))
        if isinstance(protocol, Schedule)
        else ("wire", list(protocol.protocol.ending.measured))
    )
    figures = figures or {}
    most = _DETAILED_OUTCOMES if len(accepted) <= _OUTCOMES or report.shows("more outcomes") else _OUTCOMES
    places = f"{noun}{'s' if len(measured) > 1 else ''} {joined([str(one) for one in measured] or ['none'])}"
    report.text(f"They accept these outcomes of {places}, and Bob then corrects the output:")
    rows = ([one.alice, one.bob, one.correction, *more] for one, *more in zip(accepted, *figures.values(), strict=True))
    report.table(["Alice", "Bob", "correction", *figures], islice(rows, most))
    if len(accepted) > most:
        report.text(f"{most} of {len(accepted):,} are shown; --format json has all.", style="dim")
