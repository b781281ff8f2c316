"""A plan as the search holds it, with the search's own figures."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from edp_catalog.algebra.letters import X, Y, Z
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.device.hardware import Hardware
from edp_catalog.hardware.packed import MAX_WIRES
from edp_catalog.plans.memory.conditions import Conditions
from edp_catalog.plans.memory.gate_search.annealing import MAX_BATCH, output_losses
from edp_catalog.plans.memory.gate_search.rows import MAX_GATES, MOST_ADDED, OUTPUTS, PAIRS, row_of, to_protocol
from edp_catalog.plans.memory.search.forecast import AVOIDED_BY_ANNEALING, Forecast, forecast_of, spectra_of
from edp_catalog.plans.memory.stages import Code, memory_after

#: The search anneals no stage that has more observables than this.
MOST_OBSERVABLES = 2**16
_UNKNOWN = np.zeros(0)


def _walsh(values: np.ndarray) -> np.ndarray:
    """The Walsh transform. It takes the chances of errors to the expectations of strings, apart from their order."""
    for bit in range(len(values).bit_length() - 1):
        low, high = values.reshape(-1, 2, 1 << bit).transpose(1, 0, 2)
        values = np.stack([low + high, low - high], axis=1).ravel()
    return values


@dataclass(frozen=True, kw_only=True, eq=False)
class Draft:
    #: The circuit of each stage, and the plan before each stage.
    rows: tuple[np.ndarray, ...] = ()
    prefixes: tuple["Draft", ...] = ()
    raw_pairs: float
    memory: int
    #: The pairs in the batch that the plan delivers.
    size: int
    #: The error of the worst output pair.
    error: float
    #: The loss 1 − ⟨P⟩ of each Pauli string P on the batch. It is empty unless a further stage can follow.
    losses: np.ndarray

    @classmethod
    def of_raw_pairs(cls, conditions: Conditions) -> "Draft":
        pair = conditions.pair
        losses = 2 * np.array([0, pair[X] + pair[Y], pair[Z] + pair[Y], pair[Z] + pair[X]])
        cost = conditions.injection.raw_pairs_each
        return cls(raw_pairs=cost, memory=1, size=1, error=sum(pair[1:]), losses=losses)

    def with_known_stage(self, row: np.ndarray, success: float, error: float, losses: np.ndarray = _UNKNOWN) -> "Draft":
        """This plan with one more stage, whose figures are known."""
        n, k = int(row[PAIRS]), int(row[OUTPUTS])
        return Draft(
            rows=(*self.rows, row),
            prefixes=(*self.prefixes, self),
            raw_pairs=self.raw_pairs * n / (k * max(success, 1e-100)),
            memory=self.memory_with(n // self.size),
            size=k,
            error=error,
            losses=losses,
        )

    def with_stage(self, row: np.ndarray, hardware: Hardware) -> "Draft":
        """This plan with one more stage, which is evaluated in full, so that another can follow."""
        success, losses = output_losses(row, self.losses, hardware)
        errors = (losses[np.array([Z, X, Y]) << 2 * output].sum() / 4 for output in range(row[OUTPUTS]))
        return self.with_known_stage(row, success, float(max(errors)), losses)

    def memory_with(self, batches: int) -> int:
        return memory_after(self.memory, batches, self.size)

    @property
    def earlier(self) -> "Draft":
        """The plan without its last stage."""
        return self.prefixes[-1]

    @property
    def stages(self) -> list[Code]:
        pairs = zip(self.rows, self.prefixes, strict=True)
        return [Code.of(to_protocol(row), int(row[PAIRS]) // before.size) for row, before in pairs]

    @cached_property
    def state(self) -> np.ndarray:
        """The chance of no error on the batch, and then those of the errors in no particular order."""
        state = -_walsh(self.losses) / len(self.losses)
        state[0] += 1
        return np.maximum(state, 0)

    @cached_property
    def forecast(self) -> Forecast:
        """What codes of each size would make of these batches, with perfect gates."""
        return forecast_of(spectra_of(self.state, MAX_WIRES // self.size), self.size, AVOIDED_BY_ANNEALING)

    def seed(self, *more: int) -> int:
        """A seed for work that goes on from this plan.

        It follows from the sizes, so it is the same in every question.
        """
        return zlib.crc32(repr(([row[: OUTPUTS + 1].tolist() for row in self.rows], more)).encode())


def rows_of(circuits: Sequence[Protocol]) -> list[np.ndarray]:
    """The first of these stages as rows, for as long as the search can evaluate them.

    A row does not rotate its outputs, so the next stage's letters are rotated instead.
    """
    rows, frames = [], [(0, Z, X, Y)]
    for circuit in circuits:
        gates, ending, n, k = circuit.couplings or (), circuit.ending, circuit.n, circuit.k
        if (
            n > MAX_WIRES
            or len(gates) > MAX_GATES - MOST_ADDED
            or len(frames) > MAX_BATCH
            or 3 * k << n - k > MOST_OBSERVABLES
        ):
            break
        on = frames * (n // len(frames))
        measured = {wire: on[wire][letter] for wire, letter in ending.measured.items()}
        rotated = tuple((i, on[i][on_i], j, on[j][on_j]) for i, on_i, j, on_j in gates)
        rows.append(row_of([wire for wire, _, _ in ending.outputs], measured, rotated))
        frames = [(0, on[wire][z], on[wire][x], on[wire][x ^ z]) for wire, x, z in ending.outputs]
    return rows
