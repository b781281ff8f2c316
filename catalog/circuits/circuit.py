"""A protocol as the gates and measurements that each party performs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from edp_catalog.algebra import symplectic
from edp_catalog.algebra.couplings import Schedule, schedule
from edp_catalog.algebra.protocol import Protocol, narrowest_order
from edp_catalog.algebra.symplectic import Vector
from edp_catalog.circuits.gates import IDENTITY, Gate, Local, apply, compose, invert, spell
from edp_catalog.display.results import Tabular

Letter = tuple[int, int]


@dataclass(frozen=True)
class Circuit(Tabular):
    """Bob's decoder. Alice runs its complex conjugate; both then measure the same wires in the Z basis."""

    protocol: Protocol
    gates: tuple[Gate, ...]
    measured: tuple[int, ...]
    #: The wire of each output pair, in order.
    outputs: tuple[int, ...]
    #: Whether no circuit of this class has fewer two-qudit gates. Otherwise a heuristic found this one.
    proved_fewest: bool

    _headline = ("protocol.label", "label", "two_qudit_gates", "proved_fewest", "measured", "outputs")
    _rows_in = "gates"
    _columns = ("name", "wires", "parameter")

    @property
    def two_qudit_gates(self) -> int:
        return sum(len(gate.wires) == 2 for gate in self.gates)

    @property
    def alice_gates(self) -> tuple[Gate, ...]:
        return tuple(gate.conjugate(self.protocol.p) for gate in self.gates)

    @cached_property
    def _schedule(self) -> Schedule | None:
        couplings = self.protocol.couplings
        return None if couplings is None else schedule(couplings, self.protocol.n, self.outputs)

    @property
    def label(self) -> str | None:
        """The label of this circuit. Only qubit circuits have one."""
        return self.protocol.circuit

    @property
    def width(self) -> int | None:
        """The most pairs held at once. It is None for qudits."""
        return self._schedule.width if self._schedule else None

    @property
    def qubits(self) -> tuple[int, ...] | None:
        """The qubit of each pair, if a qubit takes a new pair after it is measured."""
        return self._schedule.qubits if self._schedule else None

    def decode(self, v: Vector) -> Vector:
        """Where an operator on Bob's inputs ends up, apart from its phase."""
        for gate in self.gates:
            v = gate.act(v, self.protocol.p)
        return v


def _cliffords_taking(source: Letter, target: Letter, p: int) -> Iterator[Local]:
    """Single-qudit Cliffords that take one letter to another."""

    def basis(letter: Letter, shear: int) -> Local:
        a, b = letter
        c, d = (0, pow(a, -1, p)) if a else (-pow(b, -1, p), 0)
        return letter, ((c + shear * a) % p, (d + shear * b) % p)

    return (compose(invert(basis(source, 0), p), basis(target, shear), p) for shear in range(min(p, 7)))


class Builder:
    """Writes couplings as SUM gates with single-qudit gates before them.

    A change of basis is not undone after its gate. It is remembered as the wire's frame, and the next gate starts from
    there.
    """

    def __init__(self, n: int, p: int) -> None:
        self.p, self.frames = p, [IDENTITY] * n
        self.gates: list[Gate] = []

    def _cost(self, matrix: Local) -> int:
        return len(spell(matrix, 0, self.p))

    def _shortest(self, source: Letter, target: Letter) -> Local:
        return min(_cliffords_taking(source, target, self.p), key=self._cost)

    def _rotate(self, wire: int, matrix: Local) -> None:
        self.gates += spell(matrix, wire, self.p)
        self.frames[wire] = compose(self.frames[wire], matrix, self.p)

    def rotate_to_z(self, wire: int, letter: Letter) -> None:
        """Rotate a wire so that this letter becomes Z."""
        self._rotate(wire, self._shortest(apply(letter, self.frames[wire], self.p), (0, 1)))

    def rotate_to_x_and_z(self, wire: int, x: Letter, z: Letter) -> None:
        """Rotate a wire so that these letters become X and Z."""
        self._rotate(wire, invert(compose((x, z), self.frames[wire], self.p), self.p))

    def couple(self, i: int, j: int, on_i: Letter, on_j: Letter) -> None:
        """Append a coupling, with the fewest single-qudit gates that make it a SUM."""
        p = self.p
        letters = {i: apply(on_i, self.frames[i], p), j: apply(on_j, self.frames[j], p)}
        # SUM is the coupling of −λZ on the control with X/λ on the target, for any λ.
        options = [
            {c: self._shortest(letters[c], (0, p - scale)), t: self._shortest(letters[t], (pow(scale, -1, p), 0))}
            for (c, t), scale in product([(i, j), (j, i)], range(1, min(p, 7)))
        ]
        rotations = min(options, key=lambda option: sum(map(self._cost, option.values())))
        for wire, matrix in rotations.items():
            self._rotate(wire, matrix)
        self.gates.append(Gate("CX" if p == 2 else "SUM", tuple(rotations)))


def from_couplings(protocol: Protocol, couplings: Iterable[Sequence[int]], proved: bool) -> Circuit:
    """The decoder with these two-qudit gates, and the single-qudit gates that it then needs."""
    p, n, k = protocol.p, protocol.n, protocol.k
    builder = Builder(n, p)
    for i, j, *letters in couplings:
        builder.couple(i, j, (letters[0], letters[1]), (letters[2], letters[3]))

    # Every row now acts on one wire, and only needs to be rotated into Z, or into the output's X and Z.
    coupled = Circuit(protocol=protocol, gates=tuple(builder.gates), measured=(), outputs=(), proved_fewest=proved)
    generators = symplectic.echelon([coupled.decode(row) for row in protocol.stabilizer.rows], p)
    logicals = [symplectic.reduce(coupled.decode(row), generators, p) for row in protocol.rows[n - k :]]
    measured = [symplectic.pivot(row) % n for row in generators]
    outputs = [symplectic.pivot(row) % n for row in logicals[:k]]
    # Those letters have passed the changes of basis already.
    builder.frames = [IDENTITY] * n
    for wire, row in zip(measured, generators, strict=True):
        builder.rotate_to_z(wire, (row[wire], row[n + wire]))
    for wire, x, z in zip(outputs, logicals, logicals[k:], strict=False):
        builder.rotate_to_x_and_z(wire, (x[wire], x[n + wire]), (z[wire], z[n + wire]))
    return Circuit(
        protocol=protocol,
        gates=tuple(builder.gates),
        measured=tuple(sorted(measured)),
        outputs=tuple(outputs),
        proved_fewest=proved,
    )


def given_circuit(protocol: Protocol, proved: bool = False) -> Circuit:
    """The circuit of a protocol that has its couplings.

    The gates stand in the order that holds the fewest pairs at once.
    """
    gates = narrowest_order(protocol).couplings
    return from_couplings(protocol, [(i, j, *divmod(a, 2), *divmod(b, 2)) for i, a, j, b in gates], proved)
