"""The plain evaluator: what any noisy circuit does to any Bell-diagonal input, exactly and in NumPy.

Each error on a raw pair and each fault has an effect: it flips some of the outcomes, and leaves some error on the
outputs. The distribution of the total effect is built up fault by fault. At each measurement, only the accepted runs
are kept. Nothing is ever subtracted, so tiny errors keep all their digits.
"""

from collections.abc import Sequence

import numpy as np

from edp_catalog.algebra.couplings import schedule
from edp_catalog.algebra.letters import X, Z, anticommute
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.device.hardware import Hardware
from edp_catalog.distillation.rounds import pair_count
from edp_catalog.errors import InputError

#: The limit on the dimension of the space of effects at any one time. That is at most n + k, and at most twice the
#: width.
MAX_DIMENSION = 22


class _Effects:
    """A probability distribution over effects.

    An effect is a bit mask, and is indexed by its coordinates in `basis`.
    """

    def __init__(self) -> None:
        self.basis: list[int] = []
        self.weights: np.ndarray = np.ones(1)

    def _coordinates(self, effect: int) -> int:
        """The coordinates of an effect. The basis grows if it must. No vector has the lowest bit of an earlier one."""
        coordinates = 0
        for i, vector in enumerate(self.basis):
            if effect & vector & -vector:
                effect, coordinates = effect ^ vector, coordinates | 1 << i
        if not effect:
            return coordinates
        if len(self.basis) == MAX_DIMENSION:
            raise InputError(
                f"This circuit is too large to evaluate with noise. It needs n + k <= {MAX_DIMENSION}, or a width of "
                f"{MAX_DIMENSION // 2} at most."
            )
        self.basis.append(effect)
        self.weights = np.concatenate([self.weights, np.zeros_like(self.weights)])
        return coordinates | 1 << len(self.basis) - 1

    def _shifted(self, weights: np.ndarray, shift: int) -> np.ndarray:
        return weights[np.arange(len(weights)) ^ shift] if shift else weights

    def add(self, effects: Sequence[int], chances: np.ndarray) -> None:
        """Add an independent fault.

        The bits of an index into `chances` say which effects occur, the first being highest.
        """
        shifts = [0]
        for coordinates in [self._coordinates(effect) for effect in reversed(effects)]:
            shifts += [shift ^ coordinates for shift in shifts]
        merged = np.bincount(shifts, chances)
        before, self.weights = self.weights, np.zeros_like(self.weights)
        for shift in np.flatnonzero(merged).tolist():
            self.weights += merged[shift] * self._shifted(before, shift)

    def depolarize(self, effects: Sequence[int], chance: float) -> None:
        """With this chance, add a uniformly random combination of these effects."""
        shifts = [self._coordinates(effect) for effect in effects]
        mixed = self.weights
        for shift in shifts:
            mixed = (mixed + self._shifted(mixed, shift)) / 2
        self.weights = (1 - chance) * self.weights + chance * mixed

    def masks(self) -> np.ndarray:
        """The effect at each index. The effects must fit a machine word."""
        masks = np.zeros(1, dtype=np.int64)
        for vector in self.basis:
            masks = np.concatenate([masks, masks ^ vector])
        return masks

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


def accepted_weights(circuit: Protocol, blocks: Sequence[np.ndarray], hardware: Hardware) -> np.ndarray:
    """The joint probability of acceptance and of each output error. The protocol must come with its gates."""
    n, k, ending = circuit.n, circuit.k, circuit.ending
    gates = schedule(circuit.couplings or (), n, (wire for wire, _, _ in ending.outputs)).couplings
    # effect[wire][letter] is the effect of that error at the current time, which runs backwards from the end. The error
    # on the outputs takes the low bits.
    bits = {wire: 1 << 2 * k + i for i, wire in enumerate(ending.measured)}
    effect = {wire: _where_seen(letter, bits[wire]) for wire, letter in ending.measured.items()}
    for i, (wire, x, z) in enumerate(ending.outputs):
        shift = 2 * (k - 1 - i)
        effect[wire] = _together(_where_seen(z, X << shift), _where_seen(x, Z << shift))
    after = []
    for i, on_i, j, on_j in reversed(gates):
        after.append([effect[wire][letter] for wire in (i, j) for letter in (Z, X)])
        effect[i], effect[j] = (
            _together(effect[i], _where_seen(on_i, effect[j][on_j])),
            _together(effect[j], _where_seen(on_j, effect[i][on_i])),
        )
    starts = np.cumsum([0, *(pair_count(block, 2) for block in blocks)]).tolist()
    unopened = {b: range(starts[b], starts[b + 1]) for b in range(len(blocks))}
    last, state = {wire: t for t, gate in enumerate(gates) for wire in gate[::2]}, _Effects()

    def open_pairs(wires: Sequence[int]) -> None:
        for b in [b for b, own in unopened.items() if any(wire in own for wire in wires)]:
            state.add([effect[wire][letter] for wire in unopened.pop(b) for letter in (X, Z)], blocks[b])

    for t, (gate, faults) in enumerate(zip(gates, reversed(after), strict=True)):
        open_pairs(gate[::2])
        if hardware.gate_error:
            state.depolarize(faults, hardware.depolarizing)
        for wire in gate[::2]:
            if wire in bits and last[wire] == t:
                state.accept(bits[wire], hardware.misreading)
    for wire in range(n):
        open_pairs([wire])
        if wire in bits and wire not in last:
            state.accept(bits[wire], hardware.misreading)
    return np.bincount(state.masks(), state.weights, 4**k)
