"""Signs that a circuit which reads as one party's gates on raw pairs was meant in another way.

It may hold both parties, who compare their outcomes by a gate; or some of its qubits may be ancillas. Such a file is
refused with the flags for each reading, but only if the other reading could be a protocol too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from edp_catalog.algebra.couplings import carried, single
from edp_catalog.algebra.letters import LETTERS
from edp_catalog.errors import InputError
from edp_catalog.inputs.circuits.operations import Fault, Measure, OneQubitGate, Operation
from edp_catalog.inputs.circuits.pairing import unconnected_parts
from edp_catalog.inputs.circuits.party import BEFORE_ALL, Half, follow
from edp_catalog.inputs.circuits.preparations import prepared_pairs
from edp_catalog.inputs.circuits.wires import Event, Timeline, Wire


@dataclass(frozen=True)
class ParityGates:
    """The last gates of two wires, which only put the parity of their Z outcomes onto a qubit that is then measured."""

    wires: tuple[Wire, ...]
    #: One CNOT from one wire to the other, or one from each to an ancilla.
    gates: tuple[Event, ...]


def _is_last_gate(gate: Event, wire: Wire) -> bool:
    return all(isinstance(event.operation, Measure | Fault) for event in wire.events if event.time > gate.time)


def parity_gates(timeline: Timeline) -> list[ParityGates]:
    found = []
    for target in (wire for wire in timeline.wires if wire.measurement and wire.couplings):
        gates = target.couplings
        if gates[-1].wires[1] is not target or not _is_last_gate(gates[-1], target):
            continue
        is_ancilla = len(gates) == 2 and not any(isinstance(event.operation, OneQubitGate) for event in target.events)
        if is_ancilla and all(gate.wires[1] is target and _is_last_gate(gate, gate.wires[0]) for gate in gates):
            found.append(ParityGates(tuple(gate.wires[0] for gate in gates), tuple(gates)))
        if _is_last_gate(gates[-1], gates[-1].wires[0]):
            found.append(ParityGates(gates[-1].wires, (gates[-1],)))
    return found


def with_comparisons_measured(timeline: Timeline, pairs: Sequence[tuple[int, int]]) -> Timeline | None:
    """The same program, but with the qubits of a pair measured before a gate compares them. None if no gate does.

    A measurement commutes with such a gate, so this changes no result. The gate then acts on classical bits.
    """
    program, earlier = timeline.program, dict[Operation, list[Wire]]()
    preparations = [pair.made_by for pair in prepared_pairs(timeline)]
    for parity in parity_gates(timeline):
        if {wire.qubit for wire in parity.wires} in map(set, pairs) and parity.gates[0] not in preparations:
            for wire in parity.wires:
                earlier.setdefault(wire.couplings[-1].operation, []).append(wire)
    compared = {wire for wires in earlier.values() for wire in wires}
    # If no output would be left, the gates are more likely to show that the wrong pairs were named.
    if not compared or all(wire.measurement or wire in compared for wire in timeline.wires):
        return None
    operations: list[Operation] = []
    for operation in program.operations:
        operations += [
            Measure((wire.qubit,), operation.place, program.logic.outcome()) for wire in earlier.get(operation, ())
        ]
        operations.append(operation)
    assumed = [*program.assumed, "the gates that compare a pair's outcomes taken as perfect classical logic"]
    return Timeline(replace(program, operations=operations, assumed=assumed))


def _named(timeline: Timeline, wires: Sequence[Wire]) -> str:
    return ", ".join(map(timeline.program.name, sorted({wire.qubit for wire in wires})))


def _halves_joined_by(parities: Sequence[ParityGates], timeline: Timeline) -> list[list[Wire]] | None:
    """The two mirrored halves that meet only in these gates, if each of them keeps an output."""
    parts = unconnected_parts(timeline, ignored={gate for parity in parities for gate in parity.gates})
    compared = {wire for parity in parities for wire in parity.wires}
    if not parities or len(parts) != 2 or all(wire in compared or wire.measurement for wire in parts[0]):
        return None

    def role(wire: Wire) -> tuple[int, bool, bool]:
        return len(wire.couplings), wire in compared, wire in compared or wire.measurement is not None

    def joins_mirror_images(first: Wire, second: Wire) -> bool:
        return (first in parts[0]) != (second in parts[0]) and role(first) == role(second)

    is_mirrored = sorted(map(role, parts[0])) == sorted(map(role, parts[1]))
    return parts if is_mirrored and all(joins_mirror_images(*parity.wires) for parity in parities) else None


def check_for_halves_that_compare(timeline: Timeline) -> None:
    """Refuse two mirrored halves that meet only to compare outcomes, directly or through ancillas."""
    every = [parity for parity in parity_gates(timeline) if all(len(wire.couplings) > 1 for wire in parity.wires)]
    for gate_count in (1, 2):
        if halves := _halves_joined_by([parity for parity in every if len(parity.gates) == gate_count], timeline):
            first, second = (_named(timeline, half) for half in halves)
            raise InputError(
                f"Its qubits ({first}) and ({second}) run mirrored gates, and meet only to compare outcomes, so it "
                "seems to hold both parties. Say which qubits share each raw pair with --pairs, in the form "
                "ALICE-BOB,ALICE-BOB. Only if all of these qubits are one party's, give --parties 1."
            )


def _checks(data: Sequence[Wire], ancillas: Sequence[Wire]) -> list[str] | None:
    """The stabilizer that the circuit measures on the data if the ancillas start as |0>.

    None if some outcome is then random.
    """
    party = follow([*(Half(wire) for wire in data), *(Half(wire, start=BEFORE_ALL) for wire in ancillas)])
    n, checks = len(data) + len(ancillas), []
    for wire, axis in party.measured.items():
        operator = carried(single(axis.letter, wire, n), party.couplings[::-1])
        if any(operator[len(data) : n]):
            return None
        checks.append("".join(LETTERS[2 * operator[i] + operator[n + i]] for i in range(len(data))))
    return [check for check in dict.fromkeys(checks) if check.strip("I")] or None


def check_for_ancillas(timeline: Timeline) -> None:
    """Refuse a circuit that resets some qubits at the start and leaves others, of which a code needs two or more."""
    used = sorted((wire for wire in timeline.wires if wire.is_used), key=lambda wire: wire.order)
    ancillas = [wire for wire in used if wire.qubit in timeline.reset_first]
    data = [wire for wire in used if wire.qubit not in timeline.reset_first]
    if not ancillas or len({wire.qubit for wire in data}) < 2:
        return
    flag = f"--stabilizer {','.join(_checks(data, ancillas) or ())}".strip()
    raise InputError(
        f"Only the qubits {_named(timeline, ancillas)} are reset at the start, so they seem to be ancillas in |0>, "
        f"which are not modelled. If so, give the checks that they measure with {flag}. If each of them holds a raw "
        "pair, give --parties 1."
    )
