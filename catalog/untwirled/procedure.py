"""Write a circuit or a schedule as each party's physical operations, with every sign as `circuit` defines it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

from edp_catalog.algebra.couplings import Ending
from edp_catalog.algebra.letters import LETTERS, X, Y, Z
from edp_catalog.algebra.protocol import narrowest_order
from edp_catalog.circuits.gates import Gate
from edp_catalog.device.node import ALICE, BOB
from edp_catalog.link.delivery import Outputs
from edp_catalog.link.operations import APPLY, Operation
from edp_catalog.link.schedule import COMPARE, GATE, MAKE, MEASURE, NO_FLIPS, STORE, WAITS, Flips, Schedule
from edp_catalog.untwirled.circuit import LabCircuit

#: A single-qubit Clifford, as the images of Z, X and Y. A negative number stands for the negative of that Pauli.
Rotation = tuple[int, ...]
_NO_ROTATION: Rotation = (Z, X, Y)
_GATES: dict[str, Rotation] = {
    "H": (X, Z, -Y),
    "S": (Z, Y, -X),
    "S_DAG": (Z, -Y, X),
    "SQRT_X": (-Y, X, Z),
    "SQRT_X_DAG": (Y, X, -Z),
    "X": (-Z, X, -Y),
    "Z": (Z, -X, -Y),
    "Y": (-Z, -X, Y),
}
#: Stands for the party of a step that both take together.
BOTH = None


@dataclass(frozen=True, kw_only=True)
class LabProcedure:
    #: Each operation with its party, in time order.
    operations: Sequence[tuple[int | None, Operation]]
    #: The number of qubits of one party, and the qubit of each output pair.
    width: int
    outputs: Sequence[int]
    #: The measured pairs, in the order of the bits of an outcome.
    measured: Sequence[int]

    def of_party(self, party: int) -> list[Operation]:
        return [operation for whose, operation in self.operations if whose in (party, BOTH)]

    def gates(self, party: int) -> list[Gate]:
        return [operation.as_gate for operation in self.of_party(party) if operation.kind == APPLY]


def _followed_by(first: Rotation, gate: str) -> Rotation:
    return tuple(_GATES[gate][abs(image) - 1] * (1 if image > 0 else -1) for image in first)


def _words(start: Rotation) -> Iterator[tuple[tuple[str, ...], Rotation]]:
    """A shortest list of gates that leads to each rotation, the shortest lists first."""
    found = {start: tuple[str, ...]()}
    for rotation in (queue := [start]):
        yield found[rotation], rotation
        for gate in _GATES:
            if (after := _followed_by(rotation, gate)) not in found:
                found[after] = (*found[rotation], gate)
                queue.append(after)


@cache
def _shortest(start: Rotation, images: tuple[tuple[int, int], ...]) -> tuple[tuple[str, ...], Rotation]:
    """The fewest gates after which these letters of the raw pair have these images, and the rotation that results."""
    return next(one for one in _words(start) if all(one[1][letter - 1] == image for letter, image in images))


class _Writer:
    """Collects the operations. A rotation is not undone after its gate, but remembered, and the next starts from it."""

    def __init__(self, qubits: Sequence[int]) -> None:
        self._qubits, self._rotations = qubits, [_NO_ROTATION] * len(qubits)
        self._flips = [NO_FLIPS] * len(qubits)
        self.step = 0
        self.operations: list[tuple[int | None, Operation]] = []

    def apply(self, party: int, gate: str, *pairs: int) -> None:
        qubits = tuple(self._qubits[pair] for pair in pairs)
        self.operations.append((party, Operation(step=self.step, kind=APPLY, qubits=qubits, gate=gate)))

    def _apply_at_both(self, gate: str, *pairs: int) -> None:
        self.apply(ALICE, Gate(gate, pairs).conjugate(2).name, *pairs)
        self.apply(BOB, gate, *pairs)

    def _flip(self, pair: int, flips: Flips) -> None:
        for party in (ALICE, BOB):
            if flips[party] != self._flips[pair][party]:
                self.apply(party, "X", pair)
        self._flips[pair] = flips

    def rotate(self, pair: int, images: Mapping[int, int], flips: Flips = NO_FLIPS) -> None:
        gates, self._rotations[pair] = _shortest(self._rotations[pair], tuple(images.items()))
        if gates:
            self._flip(pair, NO_FLIPS)
        for gate in gates:
            self._apply_at_both(gate, pair)
        self._flip(pair, flips)

    def couple(self, i: int, on_i: int, j: int, on_j: int) -> None:
        """Write a gate as a CNOT, in the direction that needs the fewer rotations."""
        directions = [{i: (on_i, Z), j: (on_j, X)}, {j: (on_j, Z), i: (on_i, X)}]
        images = min(
            directions, key=lambda one: sum(len(_shortest(self._rotations[pair], (one[pair],))[0]) for pair in one)
        )
        for pair, (letter, image) in images.items():
            self.rotate(pair, {letter: image})
        self._apply_at_both("CX", *images)

    def together(self, kind: str, pairs: tuple[int, ...]) -> Operation:
        return Operation(step=self.step, kind=kind, qubits=tuple(self._qubits[pair] for pair in pairs), pairs=pairs)


def circuit_procedure(circuit: LabCircuit) -> LabProcedure:
    """Wire i is qubit i, and all pairs are there from the start."""
    n, ending = circuit.protocol.n, circuit.protocol.ending
    writer = _Writer(range(n))
    for coupling in narrowest_order(circuit.protocol).couplings:
        writer.couple(*coupling)
    for wire, letter in ending.measured.items():
        writer.rotate(wire, {letter: Z})
    for wire, x, z in ending.outputs:
        writer.rotate(wire, {x: X, z: Z})
    for party in (ALICE, BOB):
        for wire in range(n):
            if letter := circuit.last_pauli(party, wire):
                writer.apply(party, LETTERS[letter], wire)
    measurements = [(BOTH, writer.together(MEASURE, (wire,))) for wire in ending.measured]
    return LabProcedure(
        operations=[*writer.operations, *measurements],
        width=n,
        outputs=[wire for wire, _, _ in ending.outputs],
        measured=list(ending.measured),
    )


def schedule_procedure(schedule: Schedule, outputs: Outputs | None = None) -> LabProcedure:
    """Before each wait, every held pair is rotated so that its storage axis lies along Z."""
    outputs = outputs or Ending.keeping(schedule.outputs, {}).outputs
    writer, flips = _Writer(schedule.qubits), dict[int, Flips]()
    comparisons = {one.position: one for one in schedule.comparisons}
    for position, (step, axes) in enumerate(schedule.with_axes()):
        # The rotations belong to the step before, since a failure that goes back to this one must not repeat them.
        for pair, axis in axes.items() if step.kind in WAITS else ():
            writer.rotate(pair, {axis: Z}, flips.get(pair, NO_FLIPS))
        writer.step = position + 1
        if step.kind == STORE:
            flips[step.pairs[0]] = step.flips
        elif step.kind == GATE:
            writer.couple(*step.coupling)
        elif step.kind == MEASURE:
            writer.rotate(step.pairs[0], {step.letters[0]: Z}, step.flips)
            writer.operations.append((BOTH, writer.together(MEASURE, step.pairs)))
        elif step.kind == MAKE:
            writer.operations.append((BOTH, replace(writer.together(MAKE, step.pairs), cutoff=step.cutoff)))
        else:
            own = comparisons[position]
            dropped = tuple(pair for pair in axes if pair >= schedule.steps[own.restart].pairs[0])
            operation = replace(writer.together(COMPARE, dropped), pairs=own.pairs, goes_back_to=own.restart + 1)
            writer.operations.append((BOTH, operation))
    for pair, x, z in outputs:
        writer.rotate(pair, {x: X, z: Z})
    return LabProcedure(
        operations=writer.operations,
        width=schedule.width,
        outputs=[schedule.qubits[pair] for pair, _, _ in outputs],
        measured=sorted(schedule.measured),
    )
