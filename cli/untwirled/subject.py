"""The protocol and the untwirled pairs that the arguments of `eval` and `circuit` name."""

from argparse import Namespace
from dataclasses import dataclass

from edp_catalog.algebra.outcomes import parse_outcomes
from edp_catalog.cli.arguments import names_a_protocol
from edp_catalog.cli.chosen_input import Pairs, input_pairs, parsed_states
from edp_catalog.cli.chosen_protocol import given_code, names_untwirled_circuit
from edp_catalog.cli.progress_bar import progress_bar
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.inputs.decoding import about
from edp_catalog.inputs.states.pair_state import PairState, bell_diagonal_state
from edp_catalog.link.schedule import Schedule
from edp_catalog.link.schedule_files import read_schedule
from edp_catalog.link.schedule_text import looks_like_schedule
from edp_catalog.untwirled.chosen import Chosen, choose, circuit_of, named_circuit
from edp_catalog.untwirled.circuit import LabCircuit


@dataclass(frozen=True, kw_only=True)
class UntwirledSubject:
    name: str
    chosen: Chosen
    #: The fidelity and the noise of the pairs after a twirl.
    pairs: Pairs
    notes: list[str]


def _check_flags(options: Namespace) -> None:
    if any(getattr(options, name, None) is not None for name in ("plan", "strategy", "stage", "seed", "stop")):
        raise InputError(
            "Plans and strategies rest on Bell-diagonal states, so they are for twirled pairs. Leave out --no-twirl."
        )
    if options.accept != "zero":
        raise InputError(
            "Without a twirl, each party's outcomes matter. Give them with --accept-outcomes, not --accept."
        )
    if options.p not in (None, 2):
        raise InputError(
            f"Pairs that are not twirled are modelled for qubits, not for p = {options.p}. Leave out --no-twirl."
        )
    if getattr(options, "compare", None) == "yes":
        raise InputError("Without a twirl, `edp best --no-twirl` finds the best of a size. Leave out --compare.")


def _states(options: Namespace, pairs: Pairs) -> list[PairState]:
    if options.state:
        return parsed_states(options)
    if pairs.fidelity is None:
        raise InputError("Without a twirl, the outcomes and Bob's corrections depend on the pairs. Give their --state.")
    fidelities = pairs.fidelity if isinstance(pairs.fidelity, list) else [pairs.fidelity]
    noises = pairs.noise if isinstance(pairs.noise, list) else [pairs.noise]
    count = max(len(fidelities), len(noises))
    if {len(fidelities), len(noises)} - {1, count}:
        raise InputError(
            f"There are {len(fidelities)} fidelities and {len(noises)} noises. Give one, or one for each pair."
        )
    return [
        bell_diagonal_state(fidelities[i % len(fidelities)], Noise.parse(noises[i % len(noises)])) for i in range(count)
    ]


def _protocol(options: Namespace, states: list[PairState]) -> tuple[str, LabCircuit | Schedule, list[str]]:
    """Its name for a title, the protocol, and notes on how it was read."""
    others = Namespace(**vars(options) | {"compare": None, "rounds": None, "iteration": None})
    if options.schedule is not None:
        if names_a_protocol(others) or options.n is not None:
            raise InputError("A schedule holds its own gates. Give it with no other protocol or its flags.")
        return "Schedule" if looks_like_schedule(options.schedule) else options.schedule, *read_schedule(
            options.schedule
        )
    if names_untwirled_circuit(options, options.protocol):
        others.protocol = None
        if names_a_protocol(others):
            raise InputError(f"{options.protocol} holds its own gates. Give it with no other protocol or its flags.")
        return options.protocol if "@" not in options.protocol else "Circuit", named_circuit(options.protocol), []
    code, on_reading = given_code(options)
    with about(options.file):
        circuit, notes = circuit_of(code, states, options.iteration)
    return options.file or code.name or "Circuit", circuit, [*on_reading, *notes]


def untwirled_subject(options: Namespace) -> UntwirledSubject:
    _check_flags(options)
    accepted = () if options.accept_outcomes is None else parse_outcomes(options.accept_outcomes)
    pairs = input_pairs(options, 2, required=False)
    states, rounds = _states(options, pairs), options.rounds
    name, protocol, notes = _protocol(options, states)
    with progress_bar() as progress:
        chosen = choose(
            protocol,
            states,
            options.device,
            accepted=accepted,
            rounds=1 if rounds is None else rounds,
            iteration=options.iteration,
            progress=progress,
        )
    return UntwirledSubject(name=name, chosen=chosen, pairs=pairs, notes=[*notes, *pairs.notes, *chosen.notes])
