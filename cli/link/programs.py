"""edp circuit on a link."""

from argparse import Namespace
from collections.abc import Callable
from itertools import groupby

from edp_catalog.cli.link.chosen_schedule import LinkSubject, link_subject
from edp_catalog.cli.link.words import show_schedule
from edp_catalog.cli.output import emit
from edp_catalog.cli.report import Report
from edp_catalog.cli.words import size_text
from edp_catalog.errors import InputError
from edp_catalog.link import programs
from edp_catalog.link.chosen import link_of
from edp_catalog.link.operations import APPLY, Operation, Procedure, procedure
from edp_catalog.link.schedule import MAKE, MEASURE


def _program(options: Namespace, subject: LinkSubject, steps: Procedure) -> str | None:
    if options.to in ("qasm", "qasm3"):
        return programs.to_qasm(steps, version=3 if options.to == "qasm3" else 2)
    if not options.simulate:
        return programs.to_stim(steps) if options.to == "stim" else None
    if subject.fidelity is None:
        raise InputError("--simulate depends on the input state. Give --fidelity or --state.")
    own = subject.chosen
    simulation = programs.Simulation(own.pairs(subject.fidelity, subject.noise), own.hardware, link_of(own.device))
    return programs.to_stim(steps, simulation)


def _words(operation: Operation, comparison_text: Callable[[Operation], str]) -> str:
    qubits = ",".join(f"q{qubit}" for qubit in operation.qubits)
    if operation.kind == APPLY:
        return f"{operation.gate}({qubits})"
    if operation.kind == MAKE:
        return f"{programs.waiting_text(operation, f' in {qubits}')};"
    if operation.kind == MEASURE:
        return f"measure {qubits} in Z;"
    return f"{comparison_text(operation)}; then"


def listing(operations: list[Operation], comparison_text: Callable[[Operation], str]) -> dict[str, str]:
    """One party's operations in words, step by step."""
    by_step = groupby(operations, key=lambda operation: operation.step)
    return {
        str(step): " ".join(_words(one, comparison_text) for one in own).removesuffix(" then").rstrip(";")
        for step, own in by_step
    }


def circuit(options: Namespace) -> None:
    subject = link_subject(options, evaluated=False)
    schedule = subject.chosen.schedule
    steps = procedure(schedule, subject.chosen.outputs)
    program, parties = _program(options, subject, steps), {"alice": steps.alice, "bob": list(steps.bob)}
    result = {
        "schedule": str(schedule),
        "n": schedule.n,
        "k": schedule.k,
        "two_qudit_gates": schedule.two_qudit_gates,
        "width": schedule.width,
        "qubits": schedule.qubits,
        "outputs": steps.outputs,
        **parties,
        "program": program,
        "twirled": True,
        "notes": [*subject.notes, *subject.how],
    }

    def show(report: Report) -> None:
        report.title(subject.name)
        size = size_text(schedule.n, schedule.two_qudit_gates, schedule.width)
        report.card({"size": size, "output": ", ".join(f"q{qubit}" for qubit in steps.outputs)})
        report.text(*subject.how, style="yellow")
        show_schedule(report, schedule, options.device.link)
        for party, operations in parties.items():
            if party == "bob" or report.shows("Alice's steps"):
                report.title(party.capitalize())
                report.card(listing(operations, programs.comparison_text), wrap=True, gap=False)
        report.text(
            "Alice does the same, with the complex conjugate of each gate.",
            "Going back drops the pairs that were made since. Older ones stay as they are.",
            style="dim",
        )

    rows = [{"party": party, **vars(one), "schedule": str(schedule)} for party, own in parties.items() for one in own]
    emit(options, result, rows, show, program=program)
