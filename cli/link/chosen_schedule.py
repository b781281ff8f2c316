"""The schedule and the input that the arguments of `eval` and `circuit` name."""

from argparse import Namespace
from dataclasses import dataclass

from edp_catalog.cli.arguments import names_a_protocol
from edp_catalog.cli.chosen_input import input_pairs
from edp_catalog.cli.chosen_protocol import resolve
from edp_catalog.cli.progress_bar import progress_bar
from edp_catalog.device.hardware import check_qubits
from edp_catalog.errors import InputError
from edp_catalog.link import chosen
from edp_catalog.link.schedule_files import read_schedule
from edp_catalog.link.schedule_text import looks_like_schedule
from edp_catalog.link.task import NO_IDLING

#: A circuit can be put in order only for some input. This one is used if the user gives none.
_USUAL_FIDELITY = 0.9


@dataclass(frozen=True, kw_only=True)
class LinkSubject:
    name: str
    chosen: chosen.Chosen
    #: One value for all pairs, or a list with one for each.
    fidelity: float | list[float] | None
    noise: str | list[str]
    #: Sentences on how a protocol became a schedule, and notes on how the arguments were read.
    how: list[str]
    notes: list[str]


def _check_flags(options: Namespace) -> None:
    if any(getattr(options, name, None) is not None for name in ("plan", "strategy", "stage", "seed", "stop")):
        raise InputError("Plans and strategies assume perfect memory. Give them with no link and no schedule.")
    if options.accept != "zero" or options.iteration is not None:
        raise InputError("On a link, a part is repeated until all outcomes agree. Leave out --accept and --iteration.")
    check_qubits(2 if options.p is None else options.p)


def _written(options: Namespace, evaluated: bool) -> LinkSubject:
    source = options.schedule
    if options.rounds is not None:
        raise InputError("A schedule is run as it is written. Leave out --rounds, and write the rounds out.")
    if names_a_protocol(Namespace(**vars(options) | {"compare": None})) or options.n is not None:
        raise InputError("A schedule holds its own gates. Give it with no other protocol or its flags.")
    schedule, notes = read_schedule(source)
    own, pairs = chosen.written(schedule, options.device), input_pairs(options, 2, required=evaluated)
    return LinkSubject(
        name="Schedule" if looks_like_schedule(source) else source,
        chosen=own,
        fidelity=pairs.fidelity,
        noise=pairs.noise,
        how=[],
        notes=[*options.device.notes, *notes, *pairs.notes],
    )


def _arranged(options: Namespace, evaluated: bool) -> LinkSubject:
    subject = resolve(options, evaluated=evaluated, sized=False)
    check_qubits(subject.protocol.p)
    rounds, notes = options.rounds, subject.notes
    if subject.fidelity is None:
        notes = [*notes, f"It is put in order for F = {_USUAL_FIDELITY}. Give --fidelity for your own input."]
    fidelity = _USUAL_FIDELITY if subject.fidelity is None else subject.fidelity
    with progress_bar() as progress:
        own = chosen.arranged(
            subject.protocol, fidelity, subject.noise, options.device, 1 if rounds is None else rounds, progress
        )
    what = "order, comparisons and axes" if chosen.link_of(options.device).has_axes else "order and comparisons"
    proof = (
        f", which is proved among all schedules with {NO_IDLING}"
        if own.arrangements and own.arrangements.proved
        else ""
    )
    return LinkSubject(
        name=subject.title if rounds in (None, 1) else f"{subject.title}, {rounds} rounds",
        chosen=own,
        fidelity=subject.fidelity,
        noise=subject.noise,
        how=[
            *filter(None, [subject.choice]),
            f"Its circuit was given the best {what} for fidelity on this link{proof}.",
            *own.caveats,
        ],
        notes=notes,
    )


def link_subject(options: Namespace, evaluated: bool) -> LinkSubject:
    _check_flags(options)
    if options.schedule is not None:
        return _written(options, evaluated)
    return _arranged(options, evaluated)
