"""Simulate one distillation protocol on density matrices, event by event. It needs only NumPy.

This script was written by `edp circuit --to numpy`. It runs the gates of the protocol's program, with random waits and
random outcomes, and shares no code with the exact evaluation in edp-catalog. Its one argument is the number of runs.
"""

import sys
from collections.abc import Sequence
from functools import cache
from itertools import product
from math import exp, inf, sqrt
from typing import Any

import numpy as np

EXPERIMENT: dict[str, Any] = {}

ALICE, BOB = range(2)
PAULIS = {"I": np.eye(2), "X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}
SQRT_X = (PAULIS["I"] - 1j * PAULIS["X"]) / sqrt(2)
GATES = PAULIS | {"H": (PAULIS["X"] + PAULIS["Z"]) / sqrt(2), "S": np.diag([1, 1j]), "S_DAG": np.diag([1, -1j])}
GATES |= {"SQRT_X": SQRT_X, "SQRT_X_DAG": SQRT_X.conj(), "CX": np.eye(4)[[0, 1, 3, 2]]}

#: A qubit is named by its party and its number at that party.
Qubit = tuple[int, int]


@cache
def noisy_gate(name: str, error: float) -> np.ndarray:
    """The superoperator of a gate. With the chance `error`, one of the Paulis other than the identity follows it."""
    gate, paulis = GATES[name], list(PAULIS.values())
    faults = paulis[1:] if len(gate) == 2 else [np.kron(a, b) for a, b in product(paulis, repeat=2)][1:]
    mixture = [(1 - error, gate), *((error / len(faults), fault @ gate) for fault in faults)]
    return np.sum([chance * np.kron(unitary, unitary.conj()) for chance, unitary in mixture], axis=0)


def decay(seconds: float, t1: float, t2: float) -> np.ndarray:
    """The superoperator of a wait, in which |1> relaxes to |0> and the coherence shrinks."""
    excited, coherent = exp(-seconds / t1), exp(-seconds / t2)
    return np.array([[1, 0, 0, 1 - excited], [0, coherent, 0, 0], [0, 0, coherent, 0], [0, 0, 0, excited]])


class Memory:
    """The density matrix of the qubits that are held. It has one axis for each, over its entries 00, 01, 10 and 11."""

    def __init__(self) -> None:
        self.rho: np.ndarray = np.ones(())
        self.qubits: list[Qubit] = []

    def add_pair(self, number: int, matrix: Sequence[Sequence[complex]]) -> None:
        self.rho = np.multiply.outer(self.rho, _by_qubit(np.array(matrix, dtype=complex)))
        self.qubits += [(ALICE, number), (BOB, number)]

    def apply(self, superoperator: np.ndarray, *qubits: Qubit) -> None:
        if len(qubits) == 2:
            superoperator = superoperator.reshape([2] * 8).transpose(0, 2, 1, 3, 4, 6, 5, 7).reshape([4] * 4)
        axes, inputs = [self.qubits.index(qubit) for qubit in qubits], range(len(qubits), 2 * len(qubits))
        self.rho = np.tensordot(superoperator, self.rho, (list(inputs), axes))
        self.qubits = [*qubits, *(other for other in self.qubits if other not in qubits)]

    def _without(self, qubit: Qubit, if_0: float, if_1: float) -> np.ndarray:
        """The state of the other qubits, with these weights for the two values of this one."""
        return np.tensordot(self.rho, np.array([if_0, 0, 0, if_1]), (self.qubits.index(qubit), 0))

    def drop(self, qubit: Qubit) -> None:
        self.rho = self._without(qubit, 1, 1)
        self.qubits.remove(qubit)

    def read(self, qubit: Qubit, readout_error: Sequence[float], rng: np.random.Generator) -> str:
        """Measure a qubit in the Z basis. Returns what the detector shows, which may be wrong."""
        false_1, false_0 = readout_error
        branches = self._without(qubit, 1 - false_1, false_0), self._without(qubit, false_1, 1 - false_0)
        chances = [float(branch[np.ix_(*[[0, 3]] * branch.ndim)].sum().real) for branch in branches]
        bit = int(rng.random() * sum(chances) < chances[1])
        self.rho = branches[bit] / chances[bit]
        self.qubits.remove(qubit)
        return str(bit)

    def fidelity(self, numbers: Sequence[int]) -> float:
        """The fidelity of these pairs, which must be all that are held, with Phi+ on each."""
        rho = self.rho.transpose([self.qubits.index((party, number)) for number in numbers for party in (ALICE, BOB)])
        for _ in numbers:
            rho = np.tensordot(_by_qubit(np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2), rho)
        return float(rho.real)


def _by_qubit(matrix: np.ndarray) -> np.ndarray:
    """A two-qubit density matrix, with one axis for each qubit."""
    return matrix.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)


class Attempt:
    """One attempt at the protocol, from empty memories. Parts that a comparison sends back are repeated within it."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng, self.nodes = rng, EXPERIMENT["nodes"]
        self.memory, self.seconds = Memory(), 0.0
        #: What Alice and Bob read on each measured pair, and the pair that is still in the communication qubits.
        self.bits: dict[int, list[str]] = {}
        self.newest: int | None = None

    def wait(self, seconds: float) -> None:
        self.seconds += seconds
        for party, number in list(self.memory.qubits) if seconds else ():
            self.memory.apply(decay(seconds, self.nodes[party]["t1"], self.nodes[party]["t2"]), (party, number))

    def make(self, pair: int, number: int, cutoff: float) -> bool:
        """Wait for a raw pair. Returns whether it came before the cut-off."""
        for party, held in list(self.memory.qubits):
            if held == self.newest and self.nodes[party]["move_error"]:
                self.memory.apply(noisy_gate("I", self.nodes[party]["move_error"]), (party, held))
        seconds = self.rng.exponential(1 / EXPERIMENT["pair_rate"])
        self.wait(min(seconds, cutoff))
        self.memory.add_pair(number, EXPERIMENT["raw_pairs"][pair % len(EXPERIMENT["raw_pairs"])])
        self.newest = number
        return seconds <= cutoff

    def outcomes(self, pairs: Sequence[int]) -> str:
        return ":".join("".join(self.bits[pair][party] for pair in pairs) for party in (ALICE, BOB))

    def run(self) -> float | None:
        """Returns the fidelity of the output, or None if the attempt fails."""
        position, operations = 0, EXPERIMENT["operations"]
        while position < len(operations):
            (kind, *arguments), position = operations[position], position + 1
            if kind == "make" and not self.make(*arguments):
                return None
            if kind == "gate":
                party, name, numbers = arguments
                error = self.nodes[party]["gate_error"] if len(numbers) == 2 else 0.0
                self.memory.apply(noisy_gate(name, error), *((party, number) for number in numbers))
            if kind == "measure":
                pair, number = arguments
                readouts = enumerate(node["readout_error"] for node in self.nodes)
                self.bits[pair] = [self.memory.read((party, number), error, self.rng) for party, error in readouts]
            if kind == "compare":
                pairs, accepted, dropped, goes_back_to = arguments
                self.wait(EXPERIMENT["latency"])
                if pairs and self.outcomes(pairs) not in accepted:
                    for qubit in product((ALICE, BOB), dropped):
                        self.memory.drop(qubit)
                    position, self.newest = goes_back_to, None
        if (correction := EXPERIMENT["corrections"].get(self.outcomes(EXPERIMENT["measured"]))) is None:
            return None
        for pauli, number in zip(correction, EXPERIMENT["outputs"], strict=True):
            self.memory.apply(noisy_gate(pauli, 0.0), (BOB, number))
        return self.memory.fidelity(EXPERIMENT["outputs"])


def simulate(runs: int, seed: int = 0) -> dict[str, tuple[float, float]]:
    """Each figure with its standard error. One run is as many attempts as it takes to get an output."""
    rng, fidelities, costs = np.random.default_rng(seed), [], []
    is_on_a_link = EXPERIMENT["pair_rate"] < inf
    for _ in range(runs):
        fidelity, cost = None, 0.0
        while fidelity is None:
            attempt = Attempt(rng)
            fidelity = attempt.run()
            cost += attempt.seconds if is_on_a_link else 1
        fidelities.append(fidelity)
        costs.append(cost)
    speed = (len(EXPERIMENT["outputs"]) if is_on_a_link else 1) / float(np.mean(costs))
    return {
        "output_fidelity": (float(np.mean(fidelities)), float(np.std(fidelities, ddof=1)) / sqrt(runs)),
        "rate" if is_on_a_link else "success_probability": (
            speed,
            speed * float(np.std(costs, ddof=1) / np.mean(costs)) / sqrt(runs),
        ),
    }


if __name__ == "__main__":
    count = max(2, int(sys.argv[1])) if sys.argv[1:] else EXPERIMENT["runs"]
    for figure, (value, error) in simulate(count).items():
        print(f"{figure}: {value:.5f} +- {error:.5f} in {count} runs; edp says {EXPERIMENT['exact'][figure]:.5f}")
