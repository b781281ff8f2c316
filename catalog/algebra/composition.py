"""Compose circuits, so that the outputs of some are the input pairs of another, as in nesting and pumping."""

from collections.abc import Sequence

from edp_catalog.algebra.couplings import Coupling, Ending
from edp_catalog.algebra.letters import IDENTITY, X, Z
from edp_catalog.algebra.protocol import Protocol, from_circuit


def fed(circuit: Protocol, sources: Sequence[Protocol | None]) -> Protocol:
    """One circuit that runs the sources, and then `circuit` on their outputs, which take its wires in order.

    None stands for a raw pair.
    """
    gates: list[Coupling] = []
    measured: dict[int, int] = {}
    #: For each of the circuit's wires: its number in the whole, and what each of its letters is called there.
    wires, letters, start = [], [], 0
    for source in sources:
        for wire, x, z in source.ending.outputs if source else ((0, X, Z),):
            wires.append(start + wire)
            letters.append((IDENTITY, z, x, x ^ z))
        if source:
            gates += [(start + i, on_i, start + j, on_j) for i, on_i, j, on_j in source.couplings or ()]
            measured |= {start + own: letter for own, letter in source.ending.measured.items()}
        start += source.n if source else 1
    gates += [(wires[i], letters[i][on_i], wires[j], letters[j][on_j]) for i, on_i, j, on_j in circuit.couplings or ()]
    measured |= {wires[own]: letters[own][letter] for own, letter in circuit.ending.measured.items()}
    outputs = tuple((wires[own], letters[own][x], letters[own][z]) for own, x, z in circuit.ending.outputs)
    return from_circuit(tuple(gates), Ending(measured, outputs))


def nested(circuit: Protocol, rounds: int) -> Protocol:
    """Nest a circuit whose k divides n: the input of a round is n/k whole outputs of the round before."""
    return circuit if rounds == 1 else fed(circuit, [nested(circuit, rounds - 1)] * (circuit.n // circuit.k))


def pumped(circuit: Protocol, steps: int) -> Protocol:
    """Pump with a circuit with one output: each step takes the output of the step before, and fresh raw pairs."""
    return circuit if steps == 1 else fed(circuit, [pumped(circuit, steps - 1), *[None] * (circuit.n - 1)])
