"""edp circuit --scheme: what the nodes run in each step of a scheme for a chain."""

from argparse import Namespace
from typing import Any

from edp_catalog.chain.programs import StepProgram
from edp_catalog.chain.scheme import steps_of
from edp_catalog.chain.scheme_files import read_scheme
from edp_catalog.chain.scheme_text import scheme_text, step_texts
from edp_catalog.circuits.diagram import draw
from edp_catalog.cli.command_table import COMMANDS
from edp_catalog.cli.output import DATA_FORMATS, emit
from edp_catalog.cli.report import Report
from edp_catalog.errors import InputError
from edp_catalog.phrases import counted, joined

_HONOURED = ("--scheme", "--step", "--to")


def _refuse_other_flags(options: Namespace) -> None:
    if options.scheme is None:
        raise InputError("--step chooses among the programs of a scheme for a chain. Give it with --scheme.")
    flags = (flag for group in COMMANDS["circuit"].groups.values() for flag in group if flag.names[0] not in _HONOURED)
    given = [
        flag.settings.get("metavar", "") if flag.names[0].isalpha() else flag.names[0]
        for flag in flags
        if (value := getattr(options, flag.names[0].lstrip("-").replace("-", "_"))) is not False
        and value != flag.settings.get("default")
    ]
    if given:
        raise InputError(f"A scheme holds its own gates, and its programs have no noise. Leave out {joined(given)}.")


def _described(number: int, program: StepProgram, text: str, language: str) -> dict[str, Any]:
    written = (
        None
        if language == "text"
        else program.stim()
        if language == "stim"
        else program.qasm(3 if language == "qasm3" else 2)
    )
    label = program.step.circuit and program.step.circuit.protocol.circuit
    return {
        "step": number,
        "text": text,
        "kind": program.step.kind,
        "circuit": label,
        "rule": "\n".join(program.rule),
        "program": written,
    }


def circuit(options: Namespace) -> None:
    _refuse_other_flags(options)
    scheme = read_scheme(options.scheme).scheme
    if not (texts := dict(enumerate(step_texts(scheme), 1))):
        raise InputError("The scheme has no steps, since it uses the raw pair as it is. Nothing is run.")
    if options.step is not None and options.step not in texts:
        raise InputError(f"The scheme has {counted(len(texts), 'step')}. Give --step from 1 to {len(texts)}.")
    programs = {
        number: StepProgram(step, f"Step {number} of a scheme: {texts[number]}")
        for number, step in enumerate(steps_of(scheme), 1)
        if options.step in (None, number)
    }
    if len(programs) > 1 and options.to != "text" and options.format not in DATA_FORMATS:
        raise InputError(
            f"Each step has its own program. Give --step from 1 to {len(texts)}, or --format json for all."
        )
    steps = [_described(number, program, texts[number], options.to) for number, program in programs.items()]

    def show(report: Report) -> None:
        report.text(
            scheme_text(scheme), "Alice is the node at the left end of a step's span, and Bob that at the right."
        )
        for number, program in programs.items():
            report.title(f"Step {number}: {texts[number]}")
            for party in ("Alice", "Bob") if (own := program.circuit) else ():
                assert own is not None
                report.verbatim(f"{party}\n{draw(own, party == 'Alice', report.width, report.unicode)}")
            report.text(*program.rule)

    written = steps[0]["program"] if len(steps) == 1 else None
    emit(
        options,
        {"scheme": scheme_text(scheme), "steps": steps, "program": written},
        steps,
        show,
        program=written,
    )
