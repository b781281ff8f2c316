"""The circuit or schedule that a user means for untwirled pairs, from a name, a label, a code or a file."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from edp_catalog.algebra.couplings import coupled
from edp_catalog.algebra.letters import LETTERS, X, Z, anticommute, letter_named
from edp_catalog.algebra.outcomes import Outcomes, outcomes_text, selected_bits
from edp_catalog.algebra.protocol import Protocol, narrowest_order
from edp_catalog.device.description import Device
from edp_catalog.device.hardware import check_qubits
from edp_catalog.device.link import Link
from edp_catalog.device.node import ALICE, BOB
from edp_catalog.errors import InputError
from edp_catalog.inputs.names import EPL
from edp_catalog.inputs.reading import Code, Preparation
from edp_catalog.inputs.states.bases import BELL
from edp_catalog.inputs.states.pair_state import PairState
from edp_catalog.link import chosen as twirled
from edp_catalog.link.delivery import Outputs
from edp_catalog.link.passes import NeverSucceeds
from edp_catalog.link.schedule import GATE, MEASURE, STORE, Schedule, Step
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.untwirled.circuit import LabCircuit, epl
from edp_catalog.untwirled.evaluation import Output, each_pair, run_circuit, run_schedule
from edp_catalog.untwirled.schedules import (
    in_plain_order,
    store_options,
    with_every_store,
    with_rule,
    without_idle_stores,
)

#: The storage of a circuit's pairs is improved in this many passes, if it holds at most this many pairs at once.
_PASSES, _IMPROVED_WIDTH = 2, 4
_GAIN = 1e-12
_ARRANGED = (
    "Its order and the storage of its pairs are the best of those that were tried for fidelity on this link, which is "
    "not proved best. Give a --schedule to fix them."
)


def named_circuit(name: str) -> LabCircuit:
    return epl() if name.strip().lower() == EPL else LabCircuit.named(name)


def _first_paulis(preparation: Preparation | None, bell_state: int, notes: list[str]) -> tuple[int, int]:
    """The Paulis that Alice and Bob apply to a raw pair that takes the place of one which a program prepares."""
    if preparation is None:
        return 0, 0
    alice, bob = preparation.paulis
    prepared = preparation.bell_state
    if prepared != bell_state and not preparation.ends_at_barrier:
        if alice and bob:
            raise InputError(
                f"{preparation.place}: it is not clear which of the Paulis after this gate prepare the pair, which is "
                f"nearest to {BELL[bell_state]}. End the preparation with a barrier or TICK."
            )
        prepared, alice, bob = prepared ^ alice ^ bob, 0, 0
    if turn := prepared ^ bell_state:
        notes.append(
            f"The circuit prepares {BELL[prepared]} where the state is nearest to {BELL[bell_state]}, so Bob first "
            f"applies {LETTERS[turn]} to that pair."
        )
    return alice, bob ^ turn


def _last_paulis(
    code: Code, protocol: Protocol, bell_states: Sequence[int], notes: list[str]
) -> tuple[Sequence[int], ...]:
    """Each party's Paulis at the very end, with which the circuit of a label does what the file's gates do."""
    signs, ending, paulis = code.stated.signs, protocol.ending, []
    firsts = [
        _first_paulis(one, bell, notes)
        for one, bell in zip(signs.preparations or [None] * protocol.n, bell_states, strict=True)
    ]
    for party in (ALICE, BOB) if signs.last_errors else ():
        errors = [first[party] for first in firsts]
        for i, on_i, j, on_j in protocol.couplings or ():
            errors[i], errors[j] = coupled(errors[i], on_i, errors[j], on_j)
        errors = [one ^ other for one, other in zip(errors, signs.last_errors[party], strict=True)]
        own = {wire: X * anticommute(errors[wire], letter) for wire, letter in ending.measured.items()}
        own |= {
            wire: X * anticommute(errors[wire], z) | Z * anticommute(errors[wire], x) for wire, x, z in ending.outputs
        }
        paulis.append(tuple(own[wire] for wire in range(protocol.n)))
    return tuple(paulis)


def _check_stated(code: Code) -> None:
    stated = code.stated
    if said := stated.pairs or stated.gate_error or stated.measurement_error or stated.accepted:
        raise InputError(
            f"{said.place}: the circuit has noise or corrections that are written for twirled pairs. Remove them, or "
            "leave out --no-twirl."
        )
    if stated.unlike_gate:
        raise InputError(
            f"{stated.unlike_gate}: the other party does not run this gate at the same point. Without a twirl, both "
            "must run the same two-qubit gates in the same order."
        )
    if code.protocol and code.protocol.twirls:
        raise InputError(
            "This protocol twirls each pair by its definition. Leave out --no-twirl, or use the stabilizer ZZ."
        )


def circuit_of(code: Code, states: Sequence[PairState], iteration: str | None = None) -> tuple[LabCircuit, list[str]]:
    """The circuit of a code, with notes. One with no gates of its own gets those that it has for twirled pairs."""
    check_qubits(code.stabilizer.p)
    _check_stated(code)
    protocol, notes, signs = code.protocol, list[str](), code.stated.signs
    states = each_pair(states, code.stabilizer.n)
    if protocol is None:
        from edp_catalog.families.class_choice import choose_class

        fidelity = states[0].fidelity if len(set(states)) == 1 else [one.fidelity for one in states]
        noise = states[0].noise if len(set(states)) == 1 else [one.noise for one in states]
        protocol = choose_class(code.stabilizer, fidelity, noise=noise, iteration=iteration).protocol
    if protocol.couplings is None:
        from edp_catalog.families.fewest_gates import synthesize

        protocol = synthesize(protocol).protocol
    if signs.aligns and not all(one.rotations for one in states):
        raise InputError(f"{signs.aligns}: the circuit is for aligned pairs. Give --align, as when it was written.")
    bell_states = [letter_named(one.turned_by) for one in states]
    paulis = _last_paulis(code, protocol, bell_states, notes)
    circuit = LabCircuit.named(signs.label) if signs.label else LabCircuit(protocol=protocol, paulis=paulis)
    if signs.outcomes and set(signs.outcomes.value) != set(circuit.usual_rule(bell_states)):
        circuit = replace(circuit, accepted=signs.outcomes.value, states_its_rule=True)
    return circuit, list(dict.fromkeys(notes))


@dataclass(frozen=True, kw_only=True)
class Chosen:
    """A protocol with its input and its device. It has a circuit if there is no link, and otherwise a schedule."""

    states: Sequence[PairState]
    device: Device
    circuit: LabCircuit | None = None
    schedule: Schedule | None = None
    outputs: Outputs | None = None
    rounds: int = 1
    iteration: str | None = None
    notes: Sequence[str] = ()

    @property
    def protocol(self) -> LabCircuit | Schedule:
        protocol = self.schedule or self.circuit
        assert protocol is not None
        return protocol

    def evaluated(self, in_full: bool = True) -> Output:
        nodes = self.device.nodes
        if self.schedule is None:
            assert self.circuit is not None
            return run_circuit(
                self.circuit, self.states, nodes, rounds=self.rounds, iteration=self.iteration, in_full=in_full
            )
        link = twirled.link_of(self.device)
        return run_schedule(self.schedule, self.states, nodes, link, outputs=self.outputs, in_full=in_full)


def _in_order(circuit: LabCircuit, steps: Sequence[Step], pairs: Sequence[int], chosen: Chosen) -> Chosen:
    """The circuit as these steps, in which wire i has become the pair `pairs[i]`."""
    ending = circuit.protocol.ending
    flips = {pairs[wire]: circuit.flips(wire) for wire in ending.measured}
    schedule = Schedule(
        tuple(replace(step, flips=flips[step.pairs[0]]) if step.kind == MEASURE else step for step in steps)
    )
    if circuit.accepted:
        by_wire = [pairs[wire] for wire in ending.measured]
        schedule = with_rule(schedule, selected_bits(circuit.accepted, map(by_wire.index, sorted(by_wire))))
    schedule = schedule.with_default_cutoff(twirled.link_of(chosen.device).longest_wait)
    return replace(chosen, schedule=schedule, outputs=[(pairs[wire], x, z) for wire, x, z in ending.outputs])


def _orders(circuit: LabCircuit, chosen: Chosen, progress: Progress) -> Iterator[tuple[Sequence[Step], Sequence[int]]]:
    """The order in which the circuit is written, and the one that is best for twirled pairs."""
    protocol, (state, *others) = circuit.protocol, chosen.states
    gates = [Step(GATE, (i, j), (on_i, on_j)) for i, on_i, j, on_j in narrowest_order(protocol).couplings]
    measurements = {wire: Step(MEASURE, (wire,), (letter,)) for wire, letter in protocol.ending.measured.items()}
    yield in_plain_order(gates, measurements, protocol.n), range(protocol.n)
    if protocol.n > 2 and not others and not circuit.keeps_its_order:
        try:
            arranged = twirled.arranged(protocol, state.fidelity, state.noise, chosen.device, progress=progress)
        except InputError:
            return
        assert arranged.arrangements is not None
        wires = [*(wire for wire, _, _ in protocol.ending.outputs), *protocol.ending.measured]
        pairs = arranged.arrangements.front[0].pairs_of_wires
        yield arranged.schedule.steps, [pairs[wires.index(wire)] for wire in range(protocol.n)]


def _with_better_storage(chosen: Chosen, link: Link) -> tuple[float, Chosen]:
    """Try every axis and flip for one stored pair at a time. Returns the fidelity too."""
    assert chosen.schedule is not None
    steps, fidelity = with_every_store(chosen.schedule.steps, link), chosen.evaluated(in_full=False).output_fidelity
    places = [position for position, step in enumerate(steps) if step.kind == STORE]
    for position in places * _PASSES if chosen.schedule.width <= _IMPROVED_WIDTH else ():
        for store in store_options(steps[position].pairs[0], chosen.device.nodes, with_flips=True):
            trial_steps = [*steps[:position], store, *steps[position + 1 :]]
            trial = replace(chosen, schedule=without_idle_stores(trial_steps))
            with suppress(NeverSucceeds):
                if (
                    store != steps[position]
                    and (own := trial.evaluated(in_full=False).output_fidelity) > fidelity + _GAIN
                ):
                    steps, chosen, fidelity = trial_steps, trial, own
    return fidelity, chosen


def _on_link(circuit: LabCircuit, chosen: Chosen, progress: Progress) -> Chosen:
    link, results, refusal = twirled.link_of(chosen.device), [], None
    if chosen.rounds != 1:
        if circuit.accepted or any(map(any, circuit.paulis)):
            raise InputError("On a link, rounds are nested only with the usual accept rule. Write the --schedule out.")
        circuit = LabCircuit(protocol=twirled.nested_circuit(circuit.protocol, chosen.rounds))
    for steps, pairs in _orders(circuit, chosen, progress):
        try:
            own = _in_order(circuit, steps, pairs, chosen)
            assert own.schedule is not None
            twirled.check_width(own.schedule, chosen.device)
            if circuit.keeps_its_order:
                return own
            results.append(_with_better_storage(own, link))
        except InputError as error:
            refusal = error
    if refusal and not results:
        raise refusal
    return replace(max(results, key=lambda result: round(result[0], 12))[1], notes=[*chosen.notes, _ARRANGED])


def choose(
    protocol: LabCircuit | Schedule,
    states: Sequence[PairState],
    device: Device,
    *,
    accepted: Outcomes = (),
    rounds: int = 1,
    iteration: str | None = None,
    progress: Progress = silent,
) -> Chosen:
    """Give a protocol the accept rule that the user asks for, and on a link its order in time."""
    device = device.for_one_schedule
    chosen = Chosen(states=states, device=device, rounds=rounds, iteration=iteration, notes=device.untwirled_notes)
    if iteration is not None and (device.link or isinstance(protocol, Schedule)):
        raise InputError("On a link, a part is repeated until it is accepted. Leave out --iteration.")
    if isinstance(protocol, Schedule):
        if rounds != 1:
            raise InputError("A schedule is run as it is written. Leave out --rounds, and write the rounds out.")
        twirled.check_width(protocol, device)
        schedule = with_rule(protocol, accepted) if accepted else protocol
        schedule = schedule.with_default_cutoff(device.link.longest_wait) if device.link else schedule
        return replace(chosen, schedule=schedule)
    if accepted and protocol.states_its_rule and accepted != protocol.accepted:
        raise InputError(
            f"The circuit has its own accept rule, {outcomes_text(protocol.accepted):.60}. Leave out "
            "--accept-outcomes, or remove that rule from the file."
        )
    circuit = replace(protocol, accepted=accepted or protocol.accepted)
    return _on_link(circuit, chosen, progress) if device.link else replace(chosen, circuit=circuit)
