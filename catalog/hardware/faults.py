"""The plain evaluator: what any noisy circuit does to any Bell-diagonal input, exactly and in NumPy.

Each error on a raw pair and each fault has an effect: it flips some of the outcomes, and leaves some error on the
outputs. The distribution of the total effect is built up fault by fault. At each measurement, only the accepted runs
are kept. Nothing is ever subtracted, so tiny errors keep all their digits.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from math import prod

import numpy as np

from edp_catalog.algebra.couplings import schedule
from edp_catalog.algebra.letters import X, Z, anticommute
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.device.hardware import Hardware
from edp_catalog.distillation.large_codes import add_block, span
from edp_catalog.distillation.rounds import pair_count
from edp_catalog.errors import InputError

#: The limit on the dimension of the space of effects at any one time. That is at most n + k, and at most twice the
#: width.
MAX_DIMENSION = 22
#: The errors of a block are added by matrix products if their effects span a space with one of these dimensions.
_BY_MATRICES = range(4, 13)


class Block(ABC):
    """Some pairs whose errors may be correlated, and are independent of those of all other pairs."""

    size: int

    @abstractmethod
    def chances(self, effects: tuple[int, ...]) -> np.ndarray:
        """The distribution of the total effect of the block's error, if its bit i has the effect `effects[i]`.

        An error has two bits for each pair, and the first pair is highest.
        """


class KnownBlock(Block):
    """A block that comes with the chance of each of its errors."""

    def __init__(self, state: np.ndarray) -> None:
        self.state, self.size = state, pair_count(state, 2)

    def chances(self, effects: tuple[int, ...]) -> np.ndarray:
        return np.bincount(span(effects), self.state, 1 << max(effects).bit_length())


def each_bit(pairs: int) -> tuple[int, ...]:
    """The effects that keep every bit of an error on this many pairs."""
    return tuple(1 << bit for bit in range(2 * pairs))


def _coordinates(basis: list[int], vector: int) -> int:
    """The coordinates of a vector in a basis, which grows if it must.

    No vector has the lowest bit of an earlier one.
    """
    coordinates = 0
    for i, known in enumerate(basis):
        if vector & known & -known:
            vector, coordinates = vector ^ known, coordinates | 1 << i
    if vector:
        coordinates |= 1 << len(basis)
        basis.append(vector)
    return coordinates


class _Effects:
    """A probability distribution over effects.

    An effect is a bit mask, and is indexed by its coordinates in `basis`.
    """

    def __init__(self) -> None:
        self.basis: list[int] = []
        self.weights: np.ndarray = np.ones(1)

    def _coordinates(self, effect: int) -> int:
        coordinates = _coordinates(self.basis, effect)
        if len(self.basis) > MAX_DIMENSION:
            raise InputError(
                f"This circuit is too large to evaluate with noise. It needs n + k <= {MAX_DIMENSION}, or a width of "
                f"{MAX_DIMENSION // 2} at most."
            )
        if len(self.weights) < 1 << len(self.basis):
            self.weights = np.concatenate([self.weights, np.zeros_like(self.weights)])
        return coordinates

    def _shifted(self, weights: np.ndarray, shift: int) -> np.ndarray:
        return weights[np.arange(len(weights)) ^ shift] if shift else weights

    def add(self, block: Block, effects: Sequence[int]) -> None:
        """Add the error of a block, whose bit i has the effect `effects[i]`."""
        own_basis, was_certain = list[int](), not self.basis
        chances = block.chances(tuple(_coordinates(own_basis, effect) for effect in effects))
        moves = [self._coordinates(effect) for effect in own_basis]
        if was_certain:
            self.weights = np.bincount(span(moves), self.weights[0] * chances, len(self.weights))
        elif len(moves) in _BY_MATRICES:
            add_block(self.weights, chances, moves, list(range(len(self.basis))))
        else:
            before, self.weights = self.weights, np.zeros_like(self.weights)
            for shift, chance in zip(span(moves).tolist(), chances.tolist(), strict=True):
                if chance:
                    self.weights += chance * self._shifted(before, shift)

    def depolarize(self, effects: Sequence[int], chance: float) -> None:
        """With this chance, add a uniformly random combination of these effects."""
        shifts = [self._coordinates(effect) for effect in effects]
        mixed = self.weights
        for shift in shifts:
            mixed = (mixed + self._shifted(mixed, shift)) / 2
        self.weights = (1 - chance) * self.weights + chance * mixed

    def accept(self, bit: int, misreading: float) -> None:
        """Keep the runs in which the outcomes at this bit are read as equal, and then forget that bit."""
        odd = np.zeros(1, dtype=bool)
        for vector in self.basis:
            odd = np.concatenate([odd, odd ^ bool(vector & bit)])
        weights, vectors = self.weights * np.where(odd, misreading, 1 - misreading), self.basis
        self.basis, self.weights, places = [], np.ones(1), np.zeros(1, dtype=np.intp)
        for vector in vectors:
            places = np.concatenate([places, places ^ self._coordinates(vector & ~bit)])
        self.weights = np.bincount(places, weights, len(self.weights))


def _where_seen(letter: int, effect: int) -> list[int]:
    """For each error on one wire: this effect if the error anticommutes with the letter, and otherwise no effect."""
    return [effect if anticommute(error, letter) else 0 for error in range(4)]


def _together(first: list[int], second: list[int]) -> list[int]:
    return [one ^ other for one, other in zip(first, second, strict=True)]


class NoisyCircuit:
    """A protocol that comes with its gates, on some hardware."""

    def __init__(self, circuit: Protocol, hardware: Hardware, reorders: bool = True) -> None:
        """With `reorders`, the gates get the order that holds the fewest pairs. That changes no figure but the work."""
        self.n, self.k, self._ending, self._hardware = circuit.n, circuit.k, circuit.ending, hardware
        self._gates, self.width = circuit.couplings or (), circuit.n
        if reorders:
            order = schedule(self._gates, circuit.n, (wire for wire, _, _ in self._ending.outputs))
            self._gates, self.width = order.couplings, order.width
        self._last_gates = {wire: time for time, gate in enumerate(self._gates) for wire in gate[::2]}
        #: The measured wires, in the order in which their gates end.
        self.checks = sorted(self._ending.measured, key=lambda wire: self._last_gates.get(wire, -1))

    def _effects(self, on_outputs: Sequence[int], bits: dict[int, int]) -> tuple[dict[int, list[int]], list[list[int]]]:
        """The effect of each letter on each input wire, and the effects of the four basic faults after each gate.

        `bits` has the effect of flipping the outcome on a wire.
        """
        # effect[wire][letter] is the effect of that error at the current time, which runs backwards from the end.
        effect = {wire: _where_seen(letter, bits.get(wire, 0)) for wire, letter in self._ending.measured.items()}
        for place, (wire, x, z) in enumerate(reversed(self._ending.outputs)):
            effect[wire] = _together(_where_seen(z, on_outputs[2 * place + 1]), _where_seen(x, on_outputs[2 * place]))
        after = []
        for i, on_i, j, on_j in reversed(self._gates):
            after.append([effect[wire][letter] for wire in (i, j) for letter in (Z, X)])
            effect[i], effect[j] = (
                _together(effect[i], _where_seen(on_i, effect[j][on_j])),
                _together(effect[j], _where_seen(on_j, effect[i][on_i])),
            )
        return effect, after[::-1]

    def accepted(self, blocks: Sequence[Block], on_outputs: Sequence[int], checks: Collection[int]) -> np.ndarray:
        """The joint probability that these checks agree, and of each total effect of the error on the outputs.

        Bit i of that error has the effect `on_outputs[i]`.
        """
        hardware, low_bits = self._hardware, max(on_outputs).bit_length()
        bits = {wire: 1 << low_bits + i for i, wire in enumerate(checks)}
        (effect, after), state = self._effects(on_outputs, bits), _Effects()
        starts = np.cumsum([0, *(block.size for block in blocks)]).tolist()
        unopened = {b: range(starts[b], starts[b + 1]) for b in range(len(blocks))}

        def open_pairs(wires: Sequence[int]) -> None:
            for b in [b for b, own in unopened.items() if any(wire in own for wire in wires)]:
                state.add(blocks[b], [effect[wire][letter] for wire in unopened.pop(b)[::-1] for letter in (Z, X)])

        for time, (gate, faults) in enumerate(zip(self._gates, after, strict=True)):
            open_pairs(gate[::2])
            if hardware.gate_error:
                state.depolarize(faults, hardware.depolarizing)
            for wire in gate[::2]:
                if wire in bits and self._last_gates[wire] == time:
                    state.accept(bits[wire], hardware.misreading)
        for wire in range(self.n):
            open_pairs([wire])
            if wire in bits and wire not in self._last_gates:
                state.accept(bits[wire], hardware.misreading)
        return np.bincount(span(state.basis), state.weights, 1 << low_bits)

    def faultless(self) -> float:
        """The chance that no measurement is misread, and that no gate has a fault with any effect."""
        bits = {wire: 1 << 2 * self.k + i for i, wire in enumerate(self.checks)}
        chances = [1 - self._hardware.misreading] * len(bits)
        for faults in self._effects(each_bit(self.k), bits)[1]:
            basis: list[int] = []
            for effect in faults:
                _coordinates(basis, effect)
            chances.append(1 - self._hardware.depolarizing * (1 - 0.5 ** len(basis)))
        return prod(chances)


def accepted_weights(circuit: Protocol, blocks: Sequence[np.ndarray], hardware: Hardware) -> np.ndarray:
    """The joint probability of acceptance and of each output error. The protocol must come with its gates."""
    noisy = NoisyCircuit(circuit, hardware)
    return noisy.accepted([KnownBlock(block) for block in blocks], each_bit(circuit.k), noisy.checks)
