"""edp circuit without a twirl: each party's gates with the accept rule, drawn or written as a program."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

from edp_catalog.algebra.protocol import narrowest_order
from edp_catalog.circuits.programs import stim_gates
from edp_catalog.cli.link.programs import listing
from edp_catalog.cli.link.words import show_schedule
from edp_catalog.cli.output import emit
from edp_catalog.cli.report import Report
from edp_catalog.cli.untwirled.subject import untwirled_subject
from edp_catalog.cli.untwirled.words import draw_parties
from edp_catalog.cli.words import reuse_lines, size_text
from edp_catalog.device.node import PARTIES
from edp_catalog.errors import InputError
from edp_catalog.untwirled.programs import LabProgram, to_qasm, to_stim
from edp_catalog.untwirled.simulation_script import simulation_script


def circuit(options: Namespace) -> None:
    if options.simulate and options.to == "stim":
        raise InputError(
            "Stim holds only Pauli noise, so it cannot simulate pairs that are not twirled. Use --to numpy, which "
            "writes a simulation on density matrices."
        )
    if options.rounds not in (None, 1) and options.device.link is None and options.schedule is None:
        raise InputError(
            "Without a twirl, Bob's corrections differ from round to round, so each has its own program. Leave out "
            "--rounds, and give the next round the JSON of `edp eval` as its --state."
        )
    subject = untwirled_subject(options)
    chosen, notes = subject.chosen, subject.notes
    if chosen.schedule and chosen.device.link is None and options.to != "numpy":
        chosen = replace(chosen, device=replace(chosen.device, values=chosen.device.values | {"pair_rate": 1.0}))
        notes = [*notes, "Bob's corrections are those for a perfect memory. Give the link for those that suit it."]
    own = chosen.evaluated(in_full=False)
    lab, text = LabProgram.of(chosen, own.accept_outcomes), None
    if options.to == "numpy":
        text = simulation_script(lab, chosen.device, own)
    elif options.to != "text":
        text = to_stim(lab) if options.to == "stim" else to_qasm(lab, version=3 if options.to == "qasm3" else 2)
    procedure = lab.procedure
    steps_of = procedure.of_party if chosen.schedule else procedure.gates
    parties: dict[str, list[Any]] = {party: list(steps_of(side)) for side, party in enumerate(PARTIES)}
    result: dict[str, Any] = {
        name: getattr(own, name) for name in ("label", "circuit", "schedule", "n", "k", "two_qudit_gates", "width")
    }
    result |= {"measured": procedure.measured, "outputs": procedure.outputs, **parties, "program": text}
    result |= {"accept_rule": lab.accept_rule, "accept_outcomes": own.accept_outcomes, "twirled": False, "notes": notes}
    if chosen.circuit:
        protocol, qubits = chosen.circuit.protocol, narrowest_order(chosen.circuit.protocol).qubits
        result |= {
            "p": 2,
            "stabilizer": protocol.stabilizer.generators,
            "logical_x": protocol.logical_x,
            "logical_z": protocol.logical_z,
        }
        result |= {
            "class_choice": None,
            "stim": "\n".join(stim_gates(parties["bob"], 0)),
            "gates_proved": False,
            "accepted": (),
        }
    result["qubits"] = chosen.schedule.qubits if chosen.schedule else qubits

    def show(report: Report) -> None:
        report.title(f"{subject.name}, for pairs that are not twirled")
        name = (
            {"circuit": lab.name} if chosen.circuit else {"output": ", ".join(f"q{one}" for one in procedure.outputs)}
        )
        report.card(name | {"size": size_text(own.n, own.two_qudit_gates, own.width)})
        if chosen.circuit:
            draw_parties(report, chosen.circuit)
        elif chosen.schedule:
            show_schedule(report, chosen.schedule, subject.chosen.device.link)
            for party, operations in parties.items() if parties["alice"] != parties["bob"] else [("", parties["bob"])]:
                report.title(party.capitalize() or "Alice and Bob each run")
                report.card(listing(operations, lab.comparison_text), wrap=True, gap=False)
        report.text(*lab.accept_rule, *(reuse_lines(result["qubits"]) if chosen.circuit else ()))

    whole = {"schedule" if chosen.schedule else "circuit": lab.name, "accept_rule": "\n".join(lab.accept_rule)}
    rows = [{"party": party, **vars(one), **whole} for party, steps in parties.items() for one in steps]
    emit(options, result, rows, show, program=text)
