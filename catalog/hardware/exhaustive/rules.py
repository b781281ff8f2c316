"""The limits of one exhaustive search, and the tables that follow from its noise and hardware."""

from itertools import product
from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.letters import AXES, ROTATIONS, anticommute
from edp_catalog.hardware.packed import COUPLED, LETTER_PAIRS
from edp_catalog.hardware.task import Task
from edp_catalog.runtime.compiling import inlined, plain

AXIS_COUNT = len(AXES)
#: The nine couplings of two wires, and three idle columns that fill the last vector register.
COUPLING_COLUMNS = 12

#: Operators are summed in kinds, by the outputs on which they act. For the error of the whole block, all that act on
#: any output are of the kind ON_ANY.
ON_NONE, ON_FIRST, ON_SECOND, ON_BOTH = range(4)
ON_ANY = ON_FIRST
MAX_KINDS = ON_BOTH + 1


class Rules(NamedTuple):
    k: int
    max_pairs: int
    max_gates: int
    max_width: int
    #: The factors by which an operator's expectation shrinks at a gate that it acts on, and at a measurement.
    gate_damping: float
    measurement_damping: float
    #: The expectation of each packed Pauli string on raw pairs.
    expectation: np.ndarray
    #: The expectation of each string on two raw pairs after one noisy gate, with a column for each coupling.
    after_first_gate: np.ndarray
    by_pair: bool
    #: The kind of an operator, by its string on the outputs.
    kind: np.ndarray
    kind_count: int
    #: A wire's symmetry is the set of rotations that keep the noise and that wire's Paulis so far. A new wire has this
    #: one.
    raw_symmetry: int
    #: For each symmetry and Pauli: whether no rotation maps it to a smaller letter, and which rotations keep it.
    comes_first: np.ndarray
    symmetry_after: np.ndarray
    #: For each number of gates that may still be put in front: the least chance that nothing at all goes wrong in that
    #: part. It is 0 where the bound on the error does not apply.
    flawless: np.ndarray


@inlined
def coupling_column(on_i: int, on_j: int) -> int:
    return AXIS_COUNT * (on_i - 1) + (on_j - 1)


def pair_expectations(raw: list[float]) -> list[float]:
    """The expectation of I, Z, X and Y on a raw pair.

    An error flips the sign of each Pauli that it anticommutes with.
    """
    return [sum(-w if anticommute(letter, error) else w for error, w in enumerate(raw)) for letter in range(4)]


def _expectations(raw: list[float], pairs: int) -> np.ndarray:
    """The expectation of every packed string. The pairs are independent, so it is a product."""
    one_pair, expectation = pair_expectations(raw), np.ones(1)
    for _ in range(pairs):
        expectation = np.outer(one_pair, expectation).ravel()
    return expectation


def _after_first_gate(expectation: np.ndarray, gate_damping: float) -> np.ndarray:
    damping = np.full(LETTER_PAIRS, gate_damping)
    # A fault leaves the identity alone.
    damping[0] = 1
    table = np.zeros((LETTER_PAIRS, COUPLING_COLUMNS))
    for on_i, on_j in product(AXES, AXES):
        table[:, plain(coupling_column)(on_i, on_j)] = damping * expectation[COUPLED[on_i, on_j]]
    return table


def _kind(on_outputs: int, by_pair: bool) -> int:
    if on_outputs == 0:
        return ON_NONE
    if not by_pair:
        return ON_ANY
    second, first = divmod(on_outputs, 4)
    if first and second:
        return ON_BOTH
    return ON_FIRST if first else ON_SECOND


def _symmetry_tables() -> tuple[np.ndarray, np.ndarray]:
    """The tables `comes_first` and `symmetry_after`. A set of rotations is a bit mask."""
    shape = (2 ** len(ROTATIONS), 4)
    comes_first, symmetry_after = np.zeros(shape, dtype=bool), np.zeros(shape, dtype=np.int64)
    for symmetry, letter in np.ndindex(shape):
        images = {which: rotation[letter] for which, rotation in enumerate(ROTATIONS) if (symmetry >> which) & 1}
        comes_first[symmetry, letter] = all(image >= letter for image in images.values())
        symmetry_after[symmetry, letter] = sum(1 << which for which, image in images.items() if image == letter)
    return comes_first, symmetry_after


def _flawless(task: Task) -> np.ndarray:
    """The chance that all raw pairs are perfect, and that each gate and the one measurement that it may bring have no
    fault.
    """
    gates = np.arange(task.max_gates + 1)
    if task.by_pair or not task.best_only:
        return np.zeros(len(gates))
    one_gate = (1 - task.hardware.depolarizing) * (1 - task.hardware.misreading)
    return task.raw[0] ** task.max_pairs * one_gate**gates


def rules_of(task: Task) -> Rules:
    raw, gate_damping = task.raw, 1 - task.hardware.depolarizing
    expectation = _expectations(raw, max(2, task.max_pairs))
    kind = np.array([_kind(string, task.by_pair) for string in range(4**task.k)], dtype=np.int64)
    comes_first, symmetry_after = _symmetry_tables()
    return Rules(
        k=task.k,
        max_pairs=task.max_pairs,
        max_gates=task.max_gates,
        max_width=task.max_width,
        gate_damping=gate_damping,
        measurement_damping=1 - 2 * task.hardware.misreading,
        expectation=expectation,
        after_first_gate=_after_first_gate(expectation, gate_damping),
        by_pair=task.by_pair and task.k > 1,
        kind=kind,
        kind_count=int(kind.max()) + 1,
        raw_symmetry=sum(
            1 << which for which, rotation in enumerate(ROTATIONS) if [raw[image] for image in rotation] == raw
        ),
        comes_first=comes_first,
        symmetry_after=symmetry_after,
        flawless=_flawless(task),
    )
