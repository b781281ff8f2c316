"""The stages that a plan is made of, and the figures that they are reported with. Nothing here needs NumPy."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.device.hardware import Budget

CODE, HASHING = "code", "hashing"
MAX_MEMORY = 1000
MAX_LIST_SIZE = 2**24


@dataclass(frozen=True, kw_only=True)
class Code:
    """One round of a code. Its strings run over the pairs of the first batch, then of the second, and so on."""

    batches: int
    stabilizer: tuple[str, ...]
    logical_x: tuple[str, ...]
    logical_z: tuple[str, ...]
    accept: str | tuple[str, ...] = "zero"
    #: The label of the circuit that runs it. With perfect gates it needs none.
    circuit: str | None = None
    #: Whether the circuit has each pair made only when a gate needs it, and measures each as early as it can.
    reuses_qubits: bool = False

    @classmethod
    def of(cls, protocol: Protocol, batches: int) -> "Code":
        return cls(
            batches=batches,
            stabilizer=protocol.stabilizer.generators,
            logical_x=protocol.logical_x,
            logical_z=protocol.logical_z,
            circuit=protocol.circuit,
        )

    @property
    def n(self) -> int:
        return len(self.stabilizer[0])

    @property
    def k(self) -> int:
        return len(self.logical_x)


@dataclass(frozen=True, kw_only=True)
class Stop:
    """A point at which hashing may end.

    With this many pairs measured, Bob accepts if exactly one of the first `list_size` errors of his list has their
    syndrome.
    """

    measured: int
    list_size: int


@dataclass(frozen=True, kw_only=True)
class Hashing:
    """Measure fresh random checks, up to the first stop that accepts.

    Both numbers of a stop rise from each stop to the next.
    """

    batches: int
    stops: tuple[Stop, ...]
    #: The number of pairs that a file says the batches hold together.
    stated_pairs: float | None = None


Stage = Code | Hashing


def memory_after(before: int, batches: int, size: int) -> int:
    """The memory of a stage. It holds all its batches at the end. Until then, all but one wait while the last is made.

    >>> memory_after(4, batches=13, size=2)
    28
    """
    return max(batches * size, (batches - 1) * size + before)


@dataclass(frozen=True, kw_only=True)
class StageFigures:
    kind: str
    #: The numbers of input and output pairs. After hashing with several stops they vary from run to run, and these are
    #: means.
    n: int | float
    k: int | float
    batches: int
    success_probability: float
    #: The error of the worst output pair.
    pair_error: float
    memory: int
    #: The mean number of raw pairs for each output pair, after all stages so far.
    raw_pairs: float
    #: If this is false, the success probability is a lower bound, and the error and the raw pairs are upper bounds.
    exact: bool

    _added_keys = ("mean_raw_pairs",)

    @property
    def name(self) -> str:
        n, k = (f"{size:.{0 if size == round(size) else 1}f}" for size in (self.n, self.k))
        return f"[[{n},{k}]]" if self.kind == CODE else f"hashing {n} to {k}"

    @property
    def mean_raw_pairs(self) -> float:
        """The mean number of raw pairs for each output pair. `raw_pairs` is its earlier name."""
        return self.raw_pairs


@dataclass(frozen=True, kw_only=True)
class CodeFigures(StageFigures):
    stabilizer: Sequence[str]
    logical_x: Sequence[str]
    logical_z: Sequence[str]
    accept: str | Sequence[str]


@dataclass(frozen=True, kw_only=True)
class CircuitFigures(CodeFigures):
    """The figures of a code whose gates are given. Gates are counted for one party."""

    circuit: str
    reuses_qubits: bool
    #: The two-qubit gates of one run, and the layers that they take if those on different pairs run at once.
    two_qudit_gates: int
    depth: int
    #: The mean number of two-qubit gates for each output pair, in all stages so far, failed runs included.
    gates_per_output: float
    #: The chance that any pair of the batch is wrong. If it is not exact, it is an upper bound.
    batch_error: float
    batch_error_exact: bool
    #: The error of the worst output pair, by its causes. It is None if that error is only a bound.
    error_budget: Budget | None


@dataclass(frozen=True, kw_only=True)
class HashingFigures(StageFigures):
    #: The size of Bob's list at the last stop.
    list_size: int
    #: This is None if there is only one stop, after n − k pairs.
    stops: Sequence[Stop] | None


def figures_from_json(stage: dict[str, Any]) -> StageFigures:
    """The figures of a stage from JSON that this package wrote. They are not checked."""
    if "circuit" in stage:
        return replace(CircuitFigures(**stage), error_budget=stage["error_budget"] and Budget(**stage["error_budget"]))
    if stage["kind"] == CODE:
        return CodeFigures(**stage)
    return replace(HashingFigures(**stage), stops=stage["stops"] and tuple(Stop(**stop) for stop in stage["stops"]))
