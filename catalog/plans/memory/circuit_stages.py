"""The plain evaluator of a stage that is a circuit with noisy gates.

The batch that such a stage delivers may have far too many errors to list. But the next stage sees only a few parities
of its error: those that flip one of its checks, or harm one of its outputs. The distribution of these parities is found
by evaluating the earlier stage for them alone, so the correlations inside a batch of any size are kept exactly.

`effects` names those parities. Its entry i is a bit mask of the parities that bit i of the batch's error flips.

Where a table would be too large, some checks are taken to accept everything. That gives an upper bound on the chance
that an output is accepted and wrong. The chance that nothing at all goes wrong is a lower bound on the success.
"""

from functools import cached_property
from math import ceil

import numpy as np

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.device.hardware import Hardware
from edp_catalog.hardware.faults import MAX_DIMENSION, Block, KnownBlock, NoisyCircuit, each_bit

#: The joint state of a batch is computed if its table needs at most this many bits. n + k bits are always enough.
MOST_FOR_JOINT_STATE = 18
#: A table has at most this many bits if it gives only a bound, or if an input batch has more than _SMALL_BATCH pairs.
_FEWER_BITS = 14
_SMALL_BATCH = 6
#: With up to this many outputs, another order of the gates may hold far fewer pairs, and so need a smaller table.
_FEW_OUTPUTS = 4
#: The error of a batch is bounded by a difference of two chances near 1, so that bound is raised to a multiple of this.
_ROUNDING = 1e-13


class Run(Block):
    """The batch that one accepted run of a circuit delivers, if it takes this many batches like `source`."""

    def __init__(self, circuit: Protocol, batches: int, source: "Run | KnownBlock", hardware: Hardware) -> None:
        self._circuit = NoisyCircuit(circuit, hardware, reorders=source.size == 1 and circuit.k <= _FEW_OUTPUTS)
        self._source, self._batches, self.size = source, batches, circuit.k
        self._known: dict[tuple[int, ...], np.ndarray] = {}
        self._ignored_checks = False

    @property
    def exact(self) -> bool:
        """Whether the success and all chances asked for so far are exact. `batch_error` may still be a bound."""
        return not self._ignored_checks and (isinstance(self._source, KnownBlock) or self._source.exact)

    def _follows_all_checks(self, bits: int) -> bool:
        """Whether a table can hold every check beside this many bits of the outputs."""
        needed = min(len(self._circuit.checks) + bits, 2 * self._circuit.width)
        return needed <= (MAX_DIMENSION if self._source.size <= _SMALL_BATCH else _FEWER_BITS)

    def _accepted(self, effects: tuple[int, ...]) -> np.ndarray:
        if effects not in self._known:
            checks, bits = self._circuit.checks, max(effects).bit_length()
            if not self._follows_all_checks(bits):
                checks, self._ignored_checks = checks[::-1][: max(0, _FEWER_BITS - bits)], True
            self._known[effects] = self._circuit.accepted([self._source] * self._batches, effects, checks)
        return self._known[effects]

    def _accepted_on(self, output: int) -> np.ndarray:
        """The joint probability of acceptance and of each letter on one output."""
        effects = tuple(bit >> 2 * (self.size - 1 - output) & 3 for bit in each_bit(self.size))
        return self._accepted(effects) if self._joint_weights is None else self._joint_weights.chances(effects)

    @cached_property
    def _joint_weights(self) -> KnownBlock | None:
        circuit, source = self._circuit, self._source
        is_small = min(circuit.n + circuit.k, 2 * circuit.width) <= MOST_FOR_JOINT_STATE or self.size == 1
        if is_small and self._follows_all_checks(2 * self.size) and source.state is not None:
            return KnownBlock(self._accepted(each_bit(self.size)))
        return None

    @property
    def state(self) -> np.ndarray | None:
        """The chance of each error on the whole batch, if that is known exactly."""
        return None if self._joint_weights is None else self._joint_weights.state / self._joint_weights.state.sum()

    @cached_property
    def _all_right(self) -> float:
        """A lower bound on the chance that a run is accepted, and that its whole batch is right."""
        source = self._source
        is_right = source.state[0] if isinstance(source, KnownBlock) else 1 - source.batch_error
        return float(is_right**self._batches * self._circuit.faultless())

    @cached_property
    def success(self) -> float:
        """The success probability, or a lower bound on it."""
        accepted = float(self._accepted_on(0).sum())
        return accepted if self.exact else self._all_right

    def chances(self, effects: tuple[int, ...]) -> np.ndarray:
        """The chance of each pattern of these parities in an accepted run. Unless `exact`, each is an upper bound."""
        weights = self._accepted(effects) if self._joint_weights is None else self._joint_weights.chances(effects)
        return weights / self.success

    def letters(self, output: int) -> np.ndarray:
        """The chance of each letter on one output, or an upper bound on it."""
        return np.minimum(1, self._accepted_on(output) / self.success)

    @cached_property
    def batch_error(self) -> float:
        """The chance that any output is wrong. Unless the `state` is known, this is an upper bound."""
        if (state := self.state) is not None:
            return float(state[1:].sum())
        by_pairs = sum(float(self.letters(output)[1:].sum()) for output in range(self.size))
        most_success = float(self._accepted_on(0).sum())
        return min(1.0, by_pairs, _ROUNDING * ceil((1 - self._all_right / most_success) / _ROUNDING + 0.5))
