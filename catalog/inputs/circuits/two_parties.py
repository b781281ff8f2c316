"""Read a program that holds both parties as the protocol that they run together.

An error on a pair can be taken to be on Bob's qubit. So if perfect pairs give a fixed result at every comparison and
end as Bell states, the protocol is that of Bob's gates.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from edp_catalog.algebra.couplings import Couplings
from edp_catalog.algebra.letters import X, Z
from edp_catalog.algebra.outcomes import Outcomes, outcomes_text
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.errors import InputError
from edp_catalog.inputs.circuits.accept_rule import AcceptRule
from edp_catalog.inputs.circuits.inline_noise import stated_noise
from edp_catalog.inputs.circuits.operations import PRODUCT_ADVICE, Fault, JointMeasure
from edp_catalog.inputs.circuits.own_files import Header
from edp_catalog.inputs.circuits.party import (
    Party,
    check_none_is_read_out,
    check_pair_count,
    check_some_are_measured,
    follow,
)
from edp_catalog.inputs.circuits.perfect_run import PerfectRun
from edp_catalog.inputs.circuits.places import Place
from edp_catalog.inputs.circuits.preparations import Pair
from edp_catalog.inputs.circuits.wires import Timeline
from edp_catalog.inputs.reading import Code, Preparation, Reading, Said, Signs
from edp_catalog.inputs.states.bases import BELL
from edp_catalog.phrases import first_few

_MIRROR = "Alice must run the complex conjugate of Bob's gates, apart from Paulis."


def _by_pair(couplings: Couplings, pairs: int) -> list[list[tuple[int, int, int, int]]]:
    """The gates on each pair. This is equal for circuits that differ only in the order of gates on different pairs."""
    return [[gate for gate in couplings if pair in gate[::2]] for pair in range(pairs)]


class TwoParties:
    def __init__(self, timeline: Timeline, pairs: Sequence[Pair]) -> None:
        """Each pair has Alice's half first. A pair that only one party measures is refused."""
        self._timeline, self._program, self._pairs = timeline, timeline.program, pairs
        check_pair_count(len(pairs))
        for i, pair in enumerate(pairs):
            if pair.bell_state is None and pair.made_by:
                raise pair.made_by.operation.place.fault(
                    f"the pair {self._name(i)} is entangled here, but it is not clear when it is one of the four Bell "
                    "states, which is when the raw noise acts. Put a barrier or TICK after the preparation, before "
                    "any compiler sees the circuit."
                )
            for wire in pair.wires:
                wire.check_kept_or_measured(self._program)
            measurements = [wire.measurement for wire in pair.wires if wire.measurement]
            if len(measurements) == 1:
                raise measurements[0].operation.place.fault(
                    f"only one party measures the pair {self._name(i)}. Both must measure it, or both keep it."
                )

    def _name(self, pair: int) -> str:
        return "-".join(self._program.name(wire.qubit) for wire in self._pairs[pair].wires)

    def _last_gate(self, pair: int) -> Place:
        events = [event for wire in self._pairs[pair].wires for event in wire.events]
        return max(events, key=lambda event: event.time).operation.place

    def _comparisons(self, run: PerfectRun, alice: Party, bob: Party) -> dict[int, bool]:
        """For each measured pair, whether the outcomes differ on perfect pairs."""
        differ = {}
        for pair in sorted(bob.measured):
            result = run.differ(pair, alice.measured[pair], bob.measured[pair])
            if result is None:
                measurement = self._pairs[pair].wires[1].measurement
                assert measurement
                raise measurement.operation.place.fault(
                    f"even on perfect pairs it is random whether the outcomes of the pair {self._name(pair)} agree. "
                    f"{_MIRROR}"
                )
            differ[pair] = result
        return differ

    def _output_state(self, run: PerfectRun, alice: Party, bob: Party, pair: int) -> int:
        """The Bell state that perfect pairs leave, by letter."""
        xs_differ, zs_differ = (
            run.differ(pair, *axes) for axes in zip(alice.outputs[pair], bob.outputs[pair], strict=True)
        )
        if xs_differ is None or zs_differ is None:
            raise self._last_gate(pair).fault(
                f"even from perfect pairs the output {self._name(pair)} ends as none of the four Bell states. {_MIRROR}"
            )
        return (Z if xs_differ else 0) | (X if zs_differ else 0)

    def _readings_of_outputs(self, outputs: Sequence[int]) -> list[str]:
        """Allow Stim's final readout of the outputs' errors, which does not harm them.

        Returns it as a list of what was skipped.
        """
        kept = {frozenset(self._pairs[pair].wires) for pair in outputs}
        readings = [event for event in self._timeline.events if isinstance(event.operation, JointMeasure)]
        read = {frozenset(event.wires) for event in readings}
        for event in readings:
            later = [other for wire in event.wires for other in wire.events if other.time > event.time]
            is_last = all(isinstance(other.operation, JointMeasure | Fault) for other in later)
            observed = getattr(event.operation, "outcome", None) in self._program.observed
            if not (read == kept and is_last and observed):
                raise event.operation.place.fault(
                    "it measures a product of Paulis, which is passed over only where observables read every output "
                    f"at the end. {PRODUCT_ADVICE} Write a preparation as H and CNOT."
                )
        return [f"the last measurement of the output in line {event.operation.place.line}" for event in readings]

    def _unlike_gate(self, alice: Party, bob: Party) -> str | None:
        for pair in range(len(self._pairs)):
            hers, his = ([gate for gate in party.gates if pair in gate.pairs] for party in (alice, bob))
            for her_gate, his_gate in zip_longest(hers, his):
                if not (her_gate and his_gate and her_gate.unsigned == his_gate.unsigned):
                    return str((his_gate or her_gate).event.operation.place)
        return None

    def _protocol(self, bob: Party, outputs: Sequence[int], header: Header | None) -> Protocol:
        protocol, count = bob.protocol(outputs), len(self._pairs)
        if header is None:
            return protocol
        same_gates = _by_pair(header.protocol.couplings or (), count) == _by_pair(protocol.couplings or (), count)
        if protocol == header.protocol and same_gates:
            return header.protocol
        return replace(protocol, twirls=header.protocol.twirls)

    def _listed(self, states: dict[int, str]) -> str:
        """The pairs, with what they have in common said once."""
        if len(set(states.values())) == 1:
            return f"{', '.join(map(self._name, states))} {next(iter(states.values()))}"
        return ", ".join(f"{self._name(pair)} {state}" for pair, state in states.items())

    def _parties_and_pairs(self, no_twirl: bool) -> list[str]:
        alice, bob = (
            ", ".join(map(self._program.name, sorted({pair.wires[side].qubit for pair in self._pairs})))
            for side in (0, 1)
        )
        states = {}
        for i, pair in enumerate(self._pairs):
            states[i] = "taken as they are given" if no_twirl else "taken to be phi+"
            if no_twirl and (preparation := self._preparation(pair)) and pair.barrier:
                line = self._program.operations[pair.barrier - 1].place.line
                states[i] = f"prepared as {BELL[preparation.bell_state]} by line {line}"
            elif pair.made_by:
                last = self._program.operations[max(half.start for half in pair.halves) - 1]
                states[i] = f"prepared as {BELL[pair.bell_state or 0]} by line {last.place.line}"
        return [f"Alice has the qubits {alice} and Bob {bob}", f"raw pairs {self._listed(states)}"]

    def _preparation(self, pair: Pair) -> Preparation | None:
        if pair.made_by is None:
            return None
        alice, bob = (half.paulis_after(pair.barrier or half.bell_since) for half in pair.halves)
        return Preparation(
            bell_state=(pair.bell_state or 0) ^ alice ^ bob,
            paulis=(alice, bob),
            ends_at_barrier=pair.barrier is not None,
            place=str(pair.made_by.operation.place),
        )

    def _untwirled_rule(self, rule: AcceptRule, header: Header | None) -> tuple[Said[Outcomes] | None, str]:
        """The outcomes that the program accepts if its pairs are not twirled, and the words for that."""
        if header and header.accepted:
            raise InputError(
                f"{header.accepted.place}: its table of corrections is for twirled pairs. Leave out --no-twirl, or "
                "give the label in its first comment with --accept-outcomes."
            )
        outcomes = rule.accepted_outcomes(header.outcomes if header else None)
        words = first_few([outcomes_text([one]) for one in outcomes.value], 8) if outcomes else ""
        words = f"it accepts the outcomes {words}" if outcomes else "by default it accepts what perfect pairs give"
        words += f" ({first_few(rule.assumed, 4)})" if rule.assumed else ""
        return outcomes, f"{words}, and Bob's best Pauli follows{' in place of its own' if rule.corrects else ''}"

    def read(self, header: Header | None, no_twirl: bool = False) -> Code:
        alices, bobs = ([pair.halves[side] for pair in self._pairs] for side in (0, 1))
        check_none_is_read_out([*alices, *bobs], self._program.observed)
        alice, bob = follow(alices), follow(bobs)
        outputs = sorted(bob.outputs, key=lambda pair: self._pairs[pair].wires[0].qubit)
        if header and {wire for wire, _, _ in header.protocol.ending.outputs} == set(outputs):
            outputs = [wire for wire, _, _ in header.protocol.ending.outputs]
        skipped = [*self._program.skipped, *self._readings_of_outputs(outputs)]
        # Detectors tell which of the measurements is that of the output.
        if not any(result.is_detector for result in self._program.results):
            check_some_are_measured(alices, bobs)

        run = PerfectRun(self._pairs, alice, bob)
        differ = self._comparisons(run, alice, bob)
        rule, table = AcceptRule(self._timeline, self._pairs, differ), header.accepted if header else None
        outcomes = None
        if no_twirl:
            (outcomes, accepted), corrections = self._untwirled_rule(rule, header), [0] * len(outputs)
        elif table:
            rule.check_table(table.value, outputs)
            corrections, accepted = [0] * len(outputs), "it accepts and corrects by its table"
        else:
            corrections = rule.check_usual(outputs)
            agreement = {pair: "differ" if differs else "agree" for pair, differs in differ.items()}
            accepted = f"it accepts if the outcomes of {self._listed(agreement)}"
        check_some_are_measured(alices, bobs)
        ideal = {
            pair: f"as {BELL[self._output_state(run, alice, bob, pair) ^ correction]}"
            for pair, correction in zip(outputs, corrections, strict=True)
        }

        noise = stated_noise(self._timeline, self._pairs, [gate.event for gate in (*alice.gates, *bob.gates)])
        protocol = self._protocol(bob, outputs, header)
        output = f"output {self._listed(dict.fromkeys(ideal, 'as phi+') if no_twirl else ideal)}"
        assumed = [*self._parties_and_pairs(no_twirl), accepted, output, *self._program.assumed]
        assumed += self._program.assumed_without_twirl if no_twirl else []
        if protocol.twirls:
            assumed.append("each raw pair twirled first, as its comment says")
        reading = Reading(
            f"both parties' circuit in {self._program.language}",
            skipped=tuple(dict.fromkeys(skipped)),
            assumed=tuple(dict.fromkeys(assumed)),
        )
        signs = Signs(
            last_errors=(alice.last_errors(is_conjugate=True), bob.last_errors(is_conjugate=False)),
            preparations=tuple(map(self._preparation, self._pairs)),
            outcomes=outcomes,
            aligns=header.aligns if header else None,
        )
        stated = replace(noise, accepted=table, unlike_gate=self._unlike_gate(alice, bob), signs=signs)
        return Code(protocol.stabilizer, protocol, reading=reading, stated=stated)
