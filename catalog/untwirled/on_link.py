"""The plain evaluator for a schedule on a link: any input and any accept rule, with restarts and cut-offs, exactly.

It keeps the state of all held qubits, once for each list of outcomes so far. A qubit's components are the expectations
of I, |1⟩⟨1|, X and Y, since relaxation and dephasing only multiply each of those by its own decay. So a wait multiplies
each entry of the state by the mean of e^(−γt), where γ is the sum of the rates of its components.

A failed try of a repeated part leaves the older pairs alone but for such a factor f, which can be read off the state.
Any number of failed tries then multiplies the state by 1/(1 − f). Attempts in which a cut-off runs out are left out,
and the state is normalised at the end.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from itertools import product
from math import inf

import numpy as np

from edp_catalog.algebra.outcomes import Outcome, selected_bits
from edp_catalog.device.link import Link
from edp_catalog.device.node import ALICE, BOB, Nodes
from edp_catalog.errors import InputError
from edp_catalog.hardware.task import LEAST_SUCCESS
from edp_catalog.link.operations import APPLY, Operation
from edp_catalog.link.passes import NeverSucceeds
from edp_catalog.link.schedule import MAKE, MEASURE
from edp_catalog.untwirled.matrices import (
    PAULIS,
    Branches,
    applied,
    channel,
    components,
    density_matrices,
    readout_matrix,
)
from edp_catalog.untwirled.procedure import LabProcedure
from edp_catalog.untwirled.schedules import Rule

#: The state may have this many entries, which is 128 MB. Each held pair takes a factor of 16.
_MAX_ENTRIES = 2**24
#: The components that decay by themselves if T1 drives a qubit towards |0⟩. If relaxation is twirled, the Paulis do.
_RELAXING = np.array([PAULIS[0], np.diag([0, 1]), PAULIS[2], PAULIS[3]])
#: The state's first two axes: for the outcomes that have been compared, and for those that have not.
_FIRST_QUBIT = 2

#: Alice's and Bob's bit for each pair that has been measured.
Record = dict[int, tuple[int, int]]


def _basis(drifts: bool) -> np.ndarray:
    return _RELAXING if drifts else PAULIS


@cache
def _channel(gate: str, drifts: bool) -> np.ndarray:
    # With |1⟩⟨1| among the components, the entries are multiples of a half.
    change = np.array([[1, 0, 0, 0], [0.5, -0.5, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]) if drifts else np.eye(4)
    change = np.kron(change, change) if gate == "CX" else change
    return change @ channel(gate, PAULIS) @ np.linalg.inv(change)


@cache
def _depolarizing(damping: float, qubits: int, drifts: bool) -> np.ndarray:
    mixed = components(np.eye(2**qubits) / 2**qubits, _basis(drifts)).ravel()
    return damping * np.eye(4**qubits) + (1 - damping) * np.outer(mixed, np.eye(4**qubits)[0])


def _outcome(record: Record, pairs: Sequence[int]) -> Outcome:
    return "".join(str(record[pair][ALICE]) for pair in pairs), "".join(str(record[pair][BOB]) for pair in pairs)


@dataclass(frozen=True)
class LinkRun:
    branches: Branches
    #: By position, the chance that each comparison succeeds in a try that gets as far.
    successes: dict[int, float]


class _Runner:
    def __init__(self, nodes: Nodes, link: Link, rules: Mapping[int, Rule], drifts: bool) -> None:
        self._nodes, self._link, self._rules, self._drifts = nodes, link, rules, drifts
        self._state = np.ones((1, 1))
        #: The held pairs in the order of their making, each as its qubit and its number.
        self._held: dict[int, int] = {}
        self._compared: list[Record] = [{}]
        #: Outcomes that the next comparison is sure to refuse are merged into the first entry, which is None.
        self._pending: list[Record | None] = [{}]
        #: For each step that makes a pair, the state before its wait.
        self._before: dict[int, np.ndarray] = {}
        self.successes: dict[int, float] = {}

    def _axis(self, qubit: int, party: int) -> int:
        return _FIRST_QUBIT + 2 * list(self._held).index(qubit) + party

    def _decay_rates(self) -> np.ndarray:
        rates = [np.array([0, 1 / node.t1, 1 / node.t2, 1 / node.t2]) for node in self._nodes]
        return reduce(np.add.outer, rates * len(self._held), np.zeros(()))

    def apply(self, party: int, operation: Operation) -> None:
        matrix, axes = _channel(str(operation.gate), self._drifts), [self._axis(one, party) for one in operation.qubits]
        if len(axes) == 1:
            self._state = applied(self._state, matrix, axes[0])
            return
        noisy = _depolarizing(self._nodes[party].gate_damping, 2, self._drifts) @ matrix
        self._state = np.moveaxis(np.tensordot(noisy.reshape([4] * 4), self._state, ((2, 3), axes)), (0, 1), axes)

    def make(self, operation: Operation, rho: np.ndarray) -> None:
        (qubit,), (pair,) = operation.qubits, operation.pairs
        if self._state.size * 16 > _MAX_ENTRIES:
            raise InputError(
                f"Without a twirl this schedule is too large at step {operation.step}, where it holds "
                f"{len(self._held) + 1} pairs and has {len(self._compared) * len(self._pending):,} lists of outcomes "
                "to tell apart. Hold at most four pairs, accept fewer outcomes, or leave out --no-twirl."
            )
        if pair - 1 in self._held.values():
            for party, node in enumerate(self._nodes):
                self._state = applied(self._state, _depolarizing(node.move_damping, 1, self._drifts), party - 2)
        self._before[operation.step] = self._state
        total_rates = self._link.pair_rate + self._decay_rates()
        in_time = 1 if operation.cutoff == inf else -np.expm1(-total_rates * operation.cutoff)
        waited = self._state * (self._link.pair_rate / total_rates * in_time)
        self._state, self._held[qubit] = np.multiply.outer(waited, components(rho, _basis(self._drifts))), pair

    def measure(self, operation: Operation) -> None:
        (qubit,), (pair,) = operation.qubits, operation.pairs
        populations = density_matrices(np.eye(4), _basis(self._drifts)).diagonal(axis1=1, axis2=2).real.T
        axes = [self._axis(qubit, party) for party in (ALICE, BOB)]
        for axis, node in zip(axes, self._nodes, strict=True):
            self._state = applied(self._state, readout_matrix(node.readout_error) @ populations, axis)
        state = np.moveaxis(self._state, axes, (2, 3))
        state = state.reshape(len(self._compared), -1, *state.shape[4:])
        records = [
            None if record is None else record | {pair: (alice, bob)}
            for record, alice, bob in product(self._pending, (0, 1), (0, 1))
        ]
        rule = next(rule for position, rule in self._rules.items() if position >= operation.step)
        known = [*next(record for record in records if record)]
        possible = set(selected_bits(rule.accepted, map(rule.pairs.index, known)))
        may_pass = np.array([record is not None and _outcome(record, known) in possible for record in records])
        self._state = np.concatenate([state[:, ~may_pass].sum(axis=1, keepdims=True), state[:, may_pass]], axis=1)
        self._pending = [None, *(record for record, passes in zip(records, may_pass, strict=True) if passes)]
        del self._held[qubit]

    def compare(self, operation: Operation) -> None:
        rule, before = self._rules[operation.step - 1], self._before[operation.goes_back_to or 0]
        records = [None if own is None else earlier | own for earlier, own in product(self._compared, self._pending)]
        accepted = set(rule.accepted)
        passes = np.array([record is not None and _outcome(record, rule.pairs) in accepted for record in records])
        # The axes are the outcomes before the repeated part, those within it, the older pairs, and the part's own
        # pairs.
        earlier, older = len(before), before[0].size
        state = self._state * np.exp(-self._decay_rates() * self._link.latency)
        state, own_passes = (
            state.reshape(earlier, len(records) // earlier, older, -1),
            passes[: len(records) // earlier],
        )
        success = state[:, own_passes, 0, 0].sum() / state[:, :, 0, 0].sum()
        if not success >= LEAST_SUCCESS:
            raise NeverSucceeds(
                f"On this input the comparison at step {operation.step} succeeds less than once in "
                f"{1 / LEAST_SUCCESS:g} tries. Check the input, the letters that are measured and the accept rule."
            )
        self.successes[operation.step - 1] = float(success)
        start = before.reshape(earlier, older)
        not_failed = start - state[..., 0][:, ~own_passes].sum(axis=1)
        tries = np.divide(start, not_failed, out=np.zeros_like(start), where=not_failed != 0)
        state = state[:, own_passes] * tries[:, None, :, None]
        self._state = state.reshape(-1, 1, *self._state.shape[_FIRST_QUBIT:])
        self._compared = [record or {} for record, kept in zip(records, passes, strict=True) if kept]
        self._pending = [{}]

    def branches(self, procedure: LabProcedure) -> Branches:
        axes = [self._axis(qubit, party) - 1 for qubit in procedure.outputs for party in (ALICE, BOB)]
        outcomes = [_outcome(record, procedure.measured) for record in self._compared]
        order = sorted(range(len(outcomes)), key=outcomes.__getitem__)
        matrices = density_matrices(self._state[order, 0].transpose(0, *axes), _basis(self._drifts))
        return Branches(sorted(outcomes), matrices / np.trace(matrices.sum(axis=0)).real)


def run_on_link(
    procedure: LabProcedure,
    pairs: Sequence[np.ndarray],
    nodes: Nodes,
    link: Link,
    rules: Mapping[int, Rule],
    drifts: bool = True,
) -> LinkRun:
    """`rules` has the accept rule of each comparison, by position. If `drifts` is false, relaxation is twirled."""
    runner = _Runner(nodes, link, rules, drifts)
    for party, operation in procedure.operations:
        if operation.kind == APPLY:
            runner.apply(party or ALICE, operation)
        elif operation.kind == MAKE:
            runner.make(operation, pairs[operation.pairs[0]])
        elif operation.kind == MEASURE:
            runner.measure(operation)
        else:
            runner.compare(operation)
    return LinkRun(runner.branches(procedure), runner.successes)
