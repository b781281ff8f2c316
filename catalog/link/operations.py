"""Translate a schedule into the operations that each party runs on its physical qubits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

from edp_catalog.algebra.couplings import Ending
from edp_catalog.circuits.circuit import Builder
from edp_catalog.circuits.gates import Gate
from edp_catalog.link.delivery import Outputs
from edp_catalog.link.schedule import COMPARE, GATE, MAKE, MEASURE, WAITS, Schedule

#: The kind of an operation that runs one gate, on one qubit or on two. The others are MAKE, MEASURE and COMPARE.
APPLY = "apply"


@dataclass(frozen=True, kw_only=True)
class Operation:
    #: The step of the schedule that it serves, counted from 1.
    step: int
    kind: str
    #: The qubits that it acts on. For a comparison, these are the qubits that a failure frees.
    qubits: tuple[int, ...]
    gate: str | None = None
    #: The pair that is made or measured, or the pairs whose outcomes are compared.
    pairs: tuple[int, ...] = ()
    goes_back_to: int | None = None
    #: For a `make`, the longest wait in seconds.
    cutoff: float = inf

    @property
    def as_gate(self) -> Gate:
        return Gate(self.gate or "", self.qubits)


@dataclass(frozen=True, kw_only=True)
class Procedure:
    schedule: Schedule
    #: Alice does the same, but with the complex conjugate of each gate.
    bob: Sequence[Operation]
    #: The qubit of each output pair.
    outputs: Sequence[int]

    @property
    def alice(self) -> list[Operation]:
        return [replace(one, gate=one.as_gate.conjugate(2).name) if one.gate else one for one in self.bob]


def _letter(letter: int) -> tuple[int, int]:
    return divmod(letter, 2)


def procedure(schedule: Schedule, outputs: Outputs | None = None) -> Procedure:
    """Before each wait, every held pair is rotated so that its storage axis lies along Z. All measurements are of Z."""
    outputs = outputs or Ending.keeping(schedule.outputs, {}).outputs
    builder, qubits, operations = Builder(schedule.n, 2), schedule.qubits, list[Operation]()
    comparisons = {one.position: one for one in schedule.comparisons}

    def flush(step: int) -> None:
        for gate in builder.gates:
            wires = tuple(qubits[pair] for pair in gate.wires)
            operations.append(Operation(step=step, kind=APPLY, qubits=wires, gate=gate.name))
        builder.gates.clear()

    for position, (step, axes) in enumerate(schedule.with_axes()):
        number, own_qubits = position + 1, tuple(qubits[pair] for pair in step.pairs)
        if step.kind in WAITS:
            for pair, axis in axes.items():
                builder.rotate_to_z(pair, _letter(axis))
            # A failure that goes back to this step must not rotate the older pairs again.
            flush(number - 1)
        if step.kind == GATE:
            builder.couple(*step.pairs, *map(_letter, step.letters))  # type: ignore[call-arg, arg-type]
        elif step.kind == MEASURE:
            builder.rotate_to_z(step.pairs[0], _letter(step.letters[0]))
        flush(number)
        if step.kind in (MAKE, MEASURE):
            operations.append(
                Operation(step=number, kind=step.kind, qubits=own_qubits, pairs=step.pairs, cutoff=step.cutoff)
            )
        elif step.kind == COMPARE:
            comparison = comparisons[position]
            first = schedule.steps[comparison.restart].pairs[0]
            freed = tuple(sorted(qubits[pair] for pair in axes if pair >= first))
            operations.append(
                Operation(
                    step=number, kind=COMPARE, qubits=freed, pairs=comparison.pairs, goes_back_to=comparison.restart + 1
                )
            )
    for pair, x, z in outputs:
        builder.rotate_to_x_and_z(pair, _letter(x), _letter(z))
    flush(len(schedule.steps))
    return Procedure(schedule=schedule, bob=operations, outputs=[qubits[pair] for pair, _, _ in outputs])
