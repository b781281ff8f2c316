"""The figures of a circuit or a schedule on pairs that are not twirled."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import prod
from typing import Any

import numpy as np

from edp_catalog.algebra.letters import LETTERS, letter_named
from edp_catalog.algebra.outcomes import Outcome, Outcomes
from edp_catalog.algebra.protocol import narrowest_order
from edp_catalog.device.hardware import Budget
from edp_catalog.device.link import Compared, Link, LinkBudget
from edp_catalog.device.node import Nodes
from edp_catalog.display.results import Tabular
from edp_catalog.distillation.iteration import JOINT, NONE, TWIRLED, choose_iteration
from edp_catalog.errors import InputError, check_whole
from edp_catalog.hardware.task import LEAST_SUCCESS
from edp_catalog.inputs.states.pair_state import PairState
from edp_catalog.link.delivery import Outputs
from edp_catalog.link.passes import NeverSucceeds
from edp_catalog.link.schedule import Schedule
from edp_catalog.link.totals import mean_totals
from edp_catalog.phrases import NO_DECAY, ON_A_LINK, PERFECT_ROTATIONS
from edp_catalog.untwirled.circuit import LabCircuit
from edp_catalog.untwirled.matrices import Branches, bell_vectors, bobs_paulis
from edp_catalog.untwirled.on_link import run_on_link
from edp_catalog.untwirled.one_pass import MAX_OUTPUTS, check_size, run_once
from edp_catalog.untwirled.procedure import circuit_procedure, schedule_procedure
from edp_catalog.untwirled.schedules import rules_of

#: Expectations of either sign are summed, so a chance below this cannot be told from 0.
_ROUNDING = 1e-15
_MOST_ROUNDS = 50


@dataclass(frozen=True)
class Acceptance:
    """One accepted pair of outcomes, and the Paulis that Bob then applies to the outputs."""

    alice: str
    bob: str
    correction: str


@dataclass(frozen=True, kw_only=True)
class Round:
    round: int
    success_probability: float
    output_fidelity: float
    pair_fidelity: float
    output_error: float
    entropy: float
    #: Output pairs per raw pair, after all rounds so far.
    kept: float


@dataclass(frozen=True, kw_only=True)
class Output(Tabular):
    """What a protocol gives on untwirled pairs. Apart from `steps`, the figures are those of the first round."""

    label: str | None
    circuit: str | None
    n: int
    k: int
    two_qudit_gates: int
    width: int
    #: On a link, this is the product of the success probabilities of the comparisons.
    success_probability: float
    output_fidelity: float
    pair_fidelity: float
    output_error: float
    pair_errors: tuple[float, ...]
    #: The entropy of `output_state`.
    entropy: float
    accept_outcomes: tuple[Acceptance, ...]
    #: For each of those: its share of the accepted runs, and the fidelity that it gives.
    outcome_shares: tuple[float, ...]
    outcome_fidelities: tuple[float | None, ...]
    #: The Bell weights of the output, by the error's name, and its whole density matrix as `real` and `imag`.
    output_state: dict[str, float]
    output_matrix: dict[str, list[list[float]]]
    error_budget: Budget | None = None
    steps: tuple[Round, ...] = ()
    #: These four are set only on a link. `raw_pairs` is the mean number for each output pair.
    schedule: str | None = None
    rate: float | None = None
    raw_pairs: float | None = None
    comparisons: tuple[Compared, ...] = ()
    twirled: bool = field(default=False, init=False)
    #: The fidelity of the same protocol if the pairs, their relaxation and the readout errors are twirled.
    twirled_value: float | None = None

    _headline = ("output_fidelity", "success_probability", "rate", "twirled_value", "circuit", "schedule")
    _added_keys = ("mean_raw_pairs",)
    _rows_in = "accept_outcomes"
    _columns = ("alice", "bob", "correction", "share", "fidelity")

    @property
    def accepted(self) -> Outcomes:
        return tuple((one.alice, one.bob) for one in self.accept_outcomes)

    @property
    def mean_raw_pairs(self) -> float | None:
        """The mean number of raw pairs for each output pair. `raw_pairs` is its earlier name."""
        return self.raw_pairs

    @property
    def assumptions(self) -> tuple[str, ...]:
        return PERFECT_ROTATIONS, *(ON_A_LINK if self.schedule else [NO_DECAY])

    def _records(self) -> list[dict[str, Any]]:
        outcomes = zip(super()._records(), self.outcome_shares, self.outcome_fidelities, strict=True)
        return [one | {"share": share, "fidelity": fidelity} for one, share, fidelity in outcomes]


def _bell_weights(matrices: np.ndarray) -> np.ndarray:
    """For each density matrix, the chance of each string of errors."""
    vectors = bell_vectors(matrices.shape[-1].bit_length() // 2)
    return np.asarray(((vectors.conj() @ matrices) * vectors).sum(axis=-1).real)


def _twirl(rho: np.ndarray) -> np.ndarray:
    vectors = bell_vectors(1)
    return vectors.T @ np.diag(_bell_weights(rho)) @ vectors.conj()


def _name(letters: Iterable[int]) -> str:
    return "".join(LETTERS[letter] for letter in letters)


class _Corrected:
    """The accepted branches after Bob's best Pauli in each."""

    def __init__(self, branches: Branches) -> None:
        self.outcomes: list[Outcome] = branches.outcomes
        self.k, weights = branches.matrices.shape[-1].bit_length() // 2, _bell_weights(branches.matrices)
        self.chances, self.right = weights.sum(axis=1), weights.max(axis=1)
        self.success = float(self.chances.sum())
        if not self.success >= LEAST_SUCCESS:
            raise NeverSucceeds(
                f"On this input the accepted outcomes occur less than once in {1 / LEAST_SUCCESS:g} tries. Check the "
                "input and the accept rule."
            )
        # Of the corrections that tie, the first is taken, so that rounding does not choose.
        self.corrections = (weights >= self.right[:, None] - _ROUNDING).argmax(axis=1)
        self.rho = np.zeros_like(branches.matrices[0])
        for correction in np.unique(self.corrections):
            pauli = bobs_paulis(self._letters(correction))
            self.rho += pauli @ branches.matrices[self.corrections == correction].sum(axis=0) @ pauli / self.success
        weights = _bell_weights(self.rho)
        self.weights = np.where(weights < _ROUNDING / self.success, 0.0, weights).reshape([4] * self.k)
        self.error = float(self.weights.ravel()[1:].sum())

    def _letters(self, index: int) -> list[int]:
        return [int(letter) for letter in np.unravel_index(index, [4] * self.k)]

    @property
    def pair_errors(self) -> tuple[float, ...]:
        return tuple(float(np.moveaxis(self.weights, pair, 0)[1:].sum()) for pair in range(self.k))

    @property
    def round_figures(self) -> dict[str, Any]:
        present = self.weights[self.weights > 0]
        return {
            "success_probability": min(1.0, self.success),
            "output_fidelity": 1 - self.error,
            "pair_fidelity": 1 - max(self.pair_errors),
            "output_error": self.error,
            "entropy": max(0.0, float(-(present * np.log2(present)).sum())),
        }

    @property
    def figures(self) -> dict[str, Any]:
        occurs, corrections = self.chances > 100 * _ROUNDING, map(_name, map(self._letters, self.corrections))
        shown = self.rho.round(15) + 0.0
        return self.round_figures | {
            "k": self.k,
            "pair_errors": self.pair_errors,
            "accept_outcomes": tuple(
                Acceptance(*one, fix) for one, fix in zip(self.outcomes, corrections, strict=True)
            ),
            "outcome_shares": tuple((self.chances * occurs / self.success + 0.0).tolist()),
            "outcome_fidelities": tuple(
                min(1.0, float(right / chance)) if is_seen else None
                for right, chance, is_seen in zip(self.right, self.chances, occurs, strict=True)
            ),
            "output_state": {_name(error): float(self.weights[*error]) for error in np.argwhere(self.weights)},
            "output_matrix": {"real": shown.real.tolist(), "imag": shown.imag.tolist()},
        }

    def next_input(self, n: int, iteration: str) -> list[np.ndarray]:
        if iteration == JOINT:
            return [self.rho] * (n // self.k)
        by_pair = (self.rho.reshape([4**pair, 4, 4 ** (self.k - 1 - pair)] * 2) for pair in range(self.k))
        return [sum(np.einsum("aibajb->ij", one) for one in by_pair) / self.k] * n


def each_pair(states: Sequence[PairState], n: int) -> list[PairState]:
    if len(states) not in (1, n):
        raise InputError(
            f"{len(states)} states were given, but {n} pairs are needed. Give one for all pairs, or one for each."
        )
    return list(states) * (n // len(states))


def _raw_pairs(states: Sequence[PairState], n: int) -> tuple[list[np.ndarray], list[int]]:
    """The density matrix of each raw pair, and the Bell state that it is meant to be."""
    states = each_pair(states, n)
    return [one.whole_matrix for one in states], [letter_named(one.turned_by) for one in states]


def _error_if_it_succeeds(run: Callable[[], _Corrected]) -> float | None:
    try:
        return run().error
    except NeverSucceeds:
        return None


def _side_figures(
    run: Callable[[Sequence[np.ndarray], Nodes, bool], _Corrected], pairs: Sequence[np.ndarray], nodes: Nodes
) -> tuple[list[float], float | None]:
    """The errors with the causes switched on in turn, or none if a stage never succeeds; and the twirled fidelity."""
    stages = zip(nodes[0].budget_stages, nodes[1].budget_stages, strict=True)
    errors = [_error_if_it_succeeds(partial(run, pairs, stage, True)) for stage in stages]
    mean_readout = nodes[0].with_mean_readout, nodes[1].with_mean_readout
    twirled_error = _error_if_it_succeeds(partial(run, list(map(_twirl, pairs)), mean_readout, False))
    known = [error for error in errors if error is not None]
    return known if known == errors else [], None if twirled_error is None else 1 - twirled_error


def _checked_iteration(circuit: LabCircuit, iteration: str | None, rounds: int) -> str:
    iteration = choose_iteration(circuit.protocol.family, iteration)
    if not 1 <= check_whole(rounds, "rounds") <= _MOST_ROUNDS:
        raise InputError(f"Without a twirl there is no hashing. Ask for 1 to {_MOST_ROUNDS} rounds, not {rounds}.")
    if iteration == TWIRLED or (iteration == NONE and rounds > 1):
        raise InputError(f"Each round takes the output of the one before as it is. Leave out --iteration {iteration}.")
    return iteration


def run_circuit(
    circuit: LabCircuit,
    states: Sequence[PairState],
    nodes: Nodes,
    *,
    rounds: int = 1,
    iteration: str | None = None,
    in_full: bool = True,
) -> Output:
    """Evaluate some nested rounds of a circuit. Only `in_full` adds the error budget and the twirled value."""
    protocol = circuit.protocol
    check_size(protocol.n, protocol.k)
    iteration, procedure = _checked_iteration(circuit, iteration, rounds), circuit_procedure(circuit)
    pairs, bell_states = _raw_pairs(states, protocol.n)
    accepted = circuit.accepted or circuit.usual_rule(bell_states)

    def run(blocks: Sequence[np.ndarray], own_nodes: Nodes, _: bool = True) -> _Corrected:
        return _Corrected(run_once(procedure, blocks, own_nodes, accepted))

    first = latest = run(pairs, nodes)
    errors, twirled_value = _side_figures(run, pairs, nodes) if in_full else ([], None)
    steps, kept = [], 1.0
    for number in range(1, rounds + 1):
        if number > 1:
            later_rule = circuit.accepted or circuit.usual_rule([0] * protocol.n)
            latest = _Corrected(run_once(procedure, latest.next_input(protocol.n, iteration), nodes, later_rule))
        kept *= latest.success * protocol.k / protocol.n
        steps.append(Round(round=number, kept=kept, **latest.round_figures))
    return Output(
        label=protocol.label,
        circuit=circuit.name,
        n=protocol.n,
        two_qudit_gates=len(protocol.couplings or ()),
        width=narrowest_order(protocol).width,
        error_budget=Budget.of(*errors) if errors else None,
        steps=tuple(steps),
        twirled_value=twirled_value,
        **first.figures,
    )


def run_schedule(
    schedule: Schedule,
    states: Sequence[PairState],
    nodes: Nodes,
    link: Link,
    *,
    outputs: Outputs | None = None,
    in_full: bool = True,
) -> Output:
    """Evaluate a schedule. Only `in_full` adds the error budget and the twirled value."""
    if schedule.k > MAX_OUTPUTS:
        raise InputError(f"Without a twirl a schedule may have {MAX_OUTPUTS} outputs, and this has {schedule.k}.")
    schedule = schedule.with_default_cutoff(link.longest_wait)
    pairs, bell_states = _raw_pairs(states, schedule.n)
    procedure, rules = schedule_procedure(schedule, outputs), rules_of(schedule, bell_states)

    def run(own_pairs: Sequence[np.ndarray], own_nodes: Nodes, drifts: bool) -> _Corrected:
        return _Corrected(run_on_link(procedure, own_pairs, own_nodes, link, rules, drifts).branches)

    whole = run_on_link(procedure, pairs, nodes, link, rules)
    result, totals, circuit = _Corrected(whole.branches), mean_totals(schedule, link, whole.successes), schedule.circuit
    errors, twirled_value = _side_figures(run, pairs, nodes) if in_full else ([], None)
    output = Output(
        label=circuit.label if circuit else None,
        circuit=circuit.circuit if circuit else None,
        n=schedule.n,
        two_qudit_gates=schedule.two_qudit_gates,
        width=schedule.width,
        error_budget=LinkBudget(**vars(Budget.of(*errors)), memory=result.error - errors[-1]) if errors else None,
        schedule=str(schedule),
        rate=schedule.k / totals.seconds,
        raw_pairs=totals.raw_pairs / schedule.k,
        comparisons=tuple(
            Compared(
                step=one.position + 1,
                pairs=one.pairs,
                goes_back_to=one.restart + 1,
                success_probability=whole.successes[one.position],
            )
            for one in schedule.comparisons
        ),
        twirled_value=twirled_value,
        **result.figures,
    )
    return replace(output, success_probability=prod(whole.successes.values()))
