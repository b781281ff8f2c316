"""edp eval of a circuit: its figures on some hardware, and how far it is from the best of its size."""

from argparse import Namespace
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from edp_catalog.algebra.protocol import Protocol, looks_like_label
from edp_catalog.api import evaluate_circuit
from edp_catalog.cli.chosen_protocol import Subject, resolve
from edp_catalog.cli.output import emit
from edp_catalog.cli.progress_bar import progress_bar
from edp_catalog.cli.report import Report
from edp_catalog.cli.words import budget_text, number
from edp_catalog.device.hardware import NO_HASHING, Hardware
from edp_catalog.distillation.correction import ZERO, parse_accept
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.hardware.outputs_alone import with_outputs_alone
from edp_catalog.hardware.task import CLOSE, HEURISTIC_WIDTH, Task, front
from edp_catalog.phrases import counted

if TYPE_CHECKING:
    from edp_catalog.hardware.outcome import Outcome


@dataclass(frozen=True)
class BestOfSize:
    #: This is None if the raw pairs are better than any circuit.
    circuit: str | None
    output_fidelity: float
    output_error: float
    success_probability: float
    width: int
    #: How much lower the fidelity of the user's circuit is.
    gap: float
    proved: bool
    extent: str


def _best_of_size(subject: Subject, own: "Outcome", hardware: Hardware) -> BestOfSize:
    from edp_catalog.hardware.search import find

    if not isinstance(subject.fidelity, float) or not isinstance(subject.noise, str) or own.output_error is None:
        raise InputError("Circuits are searched for input pairs that are all alike, and that can pass.")
    circuit = Protocol.from_label(own.circuit)
    task = Task.of(hardware, Noise.parse(subject.noise), circuit.k, circuit.n, own.two_qudit_gates, None)
    task = replace(task, fidelity=subject.fidelity, best_only=True)
    linked = len({wire for gate in circuit.couplings or () for wire in gate[::2]}) == circuit.n <= task.max_pairs
    hints = [circuit] if linked and own.width <= HEURISTIC_WIDTH else []
    with progress_bar() as progress:
        found = find(task, hints, progress=progress)
    found = front([*found, *with_outputs_alone(task)])
    label, error, success, width = None, task.raw_error, 1.0, circuit.k
    if found:
        label, error, success, width = (
            found[0].circuit,
            found[0].output_error,
            found[0].success_probability,
            found[0].width,
        )
    if own.output_error <= error + CLOSE:
        label, error, success, width = own.circuit, own.output_error, own.success_probability, own.width
    return BestOfSize(
        circuit=label,
        output_fidelity=1 - error,
        output_error=error,
        success_probability=success,
        width=width,
        gap=own.output_error - error,
        proved=task.proved,
        extent=task.extent,
    )


@dataclass(frozen=True)
class CircuitPart:
    """What a report says of the circuit itself."""

    outcome: "Outcome"
    best: BestOfSize | None
    #: If a comparison was due and is not made, the reason.
    why_not_compared: str | None

    @property
    def keys(self) -> dict[str, Any]:
        names = ("circuit", "two_qudit_gates", "width", "output_error", "error_budget")
        return {name: getattr(self.outcome, name) for name in names} | {"best_of_size": self.best}

    def show(self, report: Report) -> None:
        own, best = self.outcome, self.best
        size = f"{counted(own.two_qudit_gates, 'two-qubit gate')} per party, width {own.width}"
        report.card({"circuit": own.circuit, "size": size})
        if self.why_not_compared:
            report.text(f"It is not compared with the best of its size. {self.why_not_compared}", style="yellow")
        if best is None:
            return
        among = f"{'among all' if best.proved else 'that a heuristic search found among'} {best.extent}"
        if best.gap == 0:
            report.text(f"It has the highest fidelity {among}.", style="green")
            return
        rival = best.circuit or "no circuit: the raw pairs"
        figures = (
            f"fidelity {number(best.output_fidelity)}, success {number(best.success_probability)}, width {best.width}"
        )
        report.card({"best of its size": rival, "": figures})
        ratio = f", with {1 + best.gap / best.output_error:.3g} times the error," if best.output_error else ""
        report.text(f"It is {number(best.gap, 3)} lower in fidelity{ratio} than the best {among}.", style="yellow")


def is_own_circuit(options: Namespace, subject: Subject) -> bool:
    """Whether the user gave the gates themselves, in a file or a label."""
    return subject.protocol.couplings is not None and (options.protocol is None or looks_like_label(options.protocol))


def _part(options: Namespace, subject: Subject, hardware: Hardware, rounds: int) -> CircuitPart:
    settings: dict[str, Any] = {"noise": subject.noise, "iteration": subject.iteration, "rounds": rounds}
    outcome = evaluate_circuit(subject.protocol, subject.fidelity, **vars(hardware), **settings)
    from_file = options.file is not None and is_own_circuit(options, subject)
    try:
        compares = options.compare == "yes" or (options.compare is None and from_file)
        return CircuitPart(outcome, _best_of_size(subject, outcome, hardware) if compares else None, None)
    except InputError as error:
        return CircuitPart(outcome, None, str(error).partition(". ")[0].rstrip(".") + ".")


def perfect_circuit(options: Namespace, subject: Subject) -> CircuitPart:
    return _part(options, subject, Hardware(), 1)


def evaluate(options: Namespace) -> None:
    # A noisy circuit is evaluated a few pairs at a time, so it may have more of them than a protocol.
    subject, hardware = resolve(options, options.accept, evaluated=True, sized=False), options.device.hardware
    if parse_accept(options.accept, subject.protocol.family) != ZERO:
        raise InputError("On noisy hardware a circuit accepts only if all outcomes agree. Leave out --accept.")
    part = _part(options, subject, hardware, 1 if options.rounds is None else options.rounds)
    own, figures = part.outcome, ("success_probability", "output_fidelity", "pair_fidelity", "entropy")
    row = subject.identity | {"fidelity": subject.fidelity, "noise": subject.noise, "iteration": subject.iteration}
    row |= {"accept": options.accept, **vars(hardware)} | {name: getattr(own, name) for name in figures}
    row |= dict.fromkeys(("one_round_yield", "hashing_yield", "yield")) | {"rounds": len(own.steps)} | part.keys
    steps = [
        {"round": i, **{name: getattr(step, name) for name in (*figures, "output_error", "kept")}}
        for i, step in enumerate(own.steps, 1)
    ]

    twirl = []
    if subject.protocol.twirls:
        twirl.append("Each input pair is twirled first, which the circuit's label does not say.")

    def show(report: Report) -> None:
        report.title(f"{subject.title} at {subject.input_text}, {hardware}")
        if subject.choice:
            report.text(subject.choice, style="yellow")
        if not own.steps:
            report.text("It never succeeds on this input.", style="yellow")
            return
        columns = {"success": "success_probability", "fidelity": "output_fidelity", "worst pair": "pair_fidelity"}
        rows = (
            [
                str(i),
                *(number(getattr(s, name), 9) for name in columns.values()),
                number(s.output_error),
                number(1 / s.kept if s.kept else None),
            ]
            for i, s in enumerate(own.steps, 1)
        )
        report.table(["round", *columns, "error", "raw pairs"], rows)
        if own.error_budget:
            heading = "error of round 1 from" if len(steps) > 1 else "error from"
            report.card({heading: budget_text(own.error_budget)})
        part.show(report)
        if report.shows("why there is no yield"):
            report.text(f"There is no yield. {NO_HASHING}", style="dim")

    details = {
        "rank": None,
        "output_state": own.output_state,
        "syndromes": (),
        "steps": steps,
        "twirled": True,
        "notes": [*subject.notes, *twirl],
    }
    emit(options, row | details, steps if options.rounds else [row], show, assumptions=own.assumptions)
