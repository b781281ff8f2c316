"""edp circuit for a protocol or a circuit: both parties' gates, drawn or written as a program."""

from argparse import Namespace
from dataclasses import replace

from edp_catalog.algebra.composition import nested
from edp_catalog.algebra.family import MAX_PAIRS
from edp_catalog.api import synthesize
from edp_catalog.circuits import programs
from edp_catalog.circuits.diagram import ASCII, draw
from edp_catalog.cli.chosen_protocol import Subject, resolve
from edp_catalog.cli.output import emit
from edp_catalog.cli.report import Report
from edp_catalog.cli.words import gates_name, gates_text, reuse_lines
from edp_catalog.device.hardware import PERFECT
from edp_catalog.distillation.correction import ZERO, parse_accept
from edp_catalog.distillation.evaluation import prepared, syndromes
from edp_catalog.distillation.input_pairs import independent_pairs
from edp_catalog.distillation.iteration import JOINT
from edp_catalog.errors import InputError

_QUDIT_GATES = "F is the Fourier gate, P the phase gate, S(a) multiplies by a, and ●─⊕ is SUM."


def _nested(subject: Subject, rounds: int, corrects: bool) -> Subject:
    """Several rounds of a protocol as one circuit."""
    protocol, by_itself = subject.protocol, "Leave out --rounds, and run the same circuit in each round."
    if rounds < 1:
        raise InputError(f"--rounds must be 1 or more, not {rounds}.")
    if protocol.p != 2:
        raise InputError(f"Rounds are joined into one circuit only for qubits. {by_itself}")
    if subject.iteration != JOINT or protocol.twirls:
        raise InputError(
            "One circuit holds several rounds only if their iteration is joint, with no twirl. Here the outputs of "
            f"many blocks are shuffled or twirled between the rounds. {by_itself}"
        )
    if corrects:
        raise InputError("Bob's corrections differ from round to round. Leave out --accept or --rounds.")
    if rounds > MAX_PAIRS or protocol.k * (protocol.n // protocol.k) ** rounds > MAX_PAIRS:
        raise InputError(f"{rounds} rounds take more than {MAX_PAIRS} pairs, which is the limit. Ask for fewer.")
    remark = (
        "Each round can be compared, and repeated, as soon as it ends. That gives the same output from fewer raw pairs "
        "than one comparison at the end."
    )
    whole = nested(synthesize(protocol).protocol, rounds)
    return replace(
        subject, protocol=whole, name=f"{subject.name or 'Protocol'}, {rounds} rounds", notes=[*subject.notes, remark]
    )


def circuit(options: Namespace) -> None:
    if (options.stage, options.seed, options.stop) != (None, None, None):
        raise InputError("--stage, --seed and --stop choose among the programs of a saved plan. Give it with --plan.")
    subject = resolve(options, options.accept)
    corrects = parse_accept(options.accept, subject.protocol.family) != ZERO
    subject = subject if options.rounds in (None, 1) else _nested(subject, options.rounds, corrects)
    protocol = subject.protocol
    if (corrects or options.simulate) and subject.fidelity is None:
        raise InputError("Corrections and --simulate depend on the input state. Give --fidelity or --state.")
    hardware = options.device.hardware
    notes = list(subject.notes)
    if hardware.noisy and not options.simulate:
        notes.append("The hardware's noise appears only with --to stim --simulate.")
    built = synthesize(protocol)
    rules = []
    if corrects:
        rules = programs.acceptances(
            built, syndromes(protocol, subject.fidelity, noise=subject.noise, accept=options.accept)
        )
        if not rules:
            raise InputError(
                "No syndrome has a positive yield on this input, so nothing is accepted. Use --accept zero."
            )
    pairs = independent_pairs(protocol.family, subject.fidelity or 0, subject.noise) if options.simulate else []
    program = None
    if options.to == "stim":
        program = programs.to_stim(
            built,
            rules=rules,
            pairs=[pair.tolist() for pair in prepared(protocol, pairs)],
            hardware=hardware if options.simulate else PERFECT,
        )
    elif options.to != "text":
        program = programs.to_qasm(built, rules=rules, version=3 if options.to == "qasm3" else 2)
    gates = {"alice": built.alice_gates, "bob": built.gates}
    result = subject.identity | {
        "stim": programs.stim_unitary(built) if protocol.p == 2 else None,
        "measured": built.measured,
        "outputs": built.outputs,
        "two_qudit_gates": built.two_qudit_gates,
        "gates_proved": built.proved_fewest,
        **gates,
        "accept_rule": programs.accept_rule(built, rules),
        "accepted": rules,
        "program": program,
        "circuit": built.label,
        "width": built.width,
        "qubits": built.qubits,
        "twirled": True,
        "notes": notes,
    }

    def show(report: Report) -> None:
        report.title(subject.title)
        gates = gates_text(built.two_qudit_gates, built.proved_fewest, protocol.couplings is not None)
        sizes = {"circuit": built.label, "width": str(built.width)} if built.label else {}
        report.card({"label": protocol.label, gates_name(protocol.p): gates} | sizes)
        if subject.choice:
            report.text(subject.choice, style="yellow")
        for party, alice in (("Alice", True), ("Bob", False)):
            report.title(party)
            report.verbatim(draw(built, alice, report.width, report.unicode))
        lines = [*programs.accept_rule(built, rules), *reuse_lines(built.qubits)]
        if protocol.p > 2:
            lines.append(_QUDIT_GATES if report.unicode else _QUDIT_GATES.translate(ASCII))
        report.text(*lines)

    # The gates alone would not say what is measured or accepted.
    whole = {"circuit": built.label or protocol.label, "accept_rule": "\n".join(programs.accept_rule(built, rules))}
    rows = [{"party": party, **vars(gate), **whole} for party, own in gates.items() for gate in own]
    emit(options, result, rows, show, filter(None, [program and subject.choice]), program=program)
