"""The yield of one protocol that is repeated for some rounds and followed by hashing.

This is plain NumPy. It answers `edp eval`, and it checks the compiled evaluators of `families`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from edp_catalog.algebra.notation import vector_text
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.display.results import Result, Tabular
from edp_catalog.distillation import correction, input_pairs
from edp_catalog.distillation.correction import Accept, Syndrome
from edp_catalog.distillation.input_pairs import Fidelities, Noises
from edp_catalog.distillation.iteration import FLOOR, NONE, TWIRLED, ZERO_RATE, choose_iteration
from edp_catalog.distillation.rounds import Round, error_vector, marginals, next_input, twirled
from edp_catalog.distillation.rounds import entropy as entropy_of
from edp_catalog.errors import InputError, check_whole
from edp_catalog.phrases import BELL_DIAGONAL, MANY_PAIRS, NO_DECAY, PERFECT_GATES

MAX_ROUNDS = 1000


@dataclass(frozen=True)
class Step(Result):
    """One round in a sequence, and the block of k pairs that it leaves."""

    protocol: Protocol = field(repr=False)
    success_probability: float
    #: The chance that all k pairs are right.
    output_fidelity: float
    #: The chance that each pair is right, whatever the others are.
    pair_fidelities: tuple[float, ...]
    #: The entropy of the joint output, to base p. If several syndromes are accepted, it is the mean over them.
    entropy: float
    #: Output pairs per raw pair, after all rounds so far.
    kept: float
    #: The yield if hashing follows this round.
    yield_: float
    _state: np.ndarray = field(repr=False, compare=False)

    _headline = ("label", "success_probability", "output_fidelity", "pair_fidelity", "entropy", "kept", "yield_")
    _added_keys = ("label", "pair_fidelity", "output_error", "pair_error")

    @property
    def pair_fidelity(self) -> float:
        """The fidelity of the worst output pair."""
        return min(self.pair_fidelities)

    @property
    def output_error(self) -> float:
        """1 − output_fidelity, summed from the errors so that it keeps its digits."""
        return float(self._state[1:].sum())

    @property
    def pair_errors(self) -> tuple[float, ...]:
        """1 − fidelity for each output pair, likewise summed from the errors."""
        return tuple(marginals(self._state, self.protocol.p)[:, 1:].sum(axis=1).tolist())

    @property
    def pair_error(self) -> float:
        return max(self.pair_errors)

    @property
    def state(self) -> dict[str, float]:
        """The probability of each output error that can occur, by name."""
        p, k = self.protocol.p, self.protocol.k
        positions = np.flatnonzero(self._state).tolist()
        return {vector_text(error_vector(i, k, p), p): float(self._state[i]) for i in positions}

    def feed(self, n: int, iteration: str) -> list[np.ndarray]:
        """The input of n pairs that this round's output gives the next round."""
        return next_input(self._state, n, self.protocol.p, iteration)

    @property
    def label(self) -> str:
        return self.protocol.label


@dataclass(frozen=True)
class Evaluation(Tabular):
    """The best yield over the number of rounds, or that of the number asked for, and the figures of the first round."""

    protocol: Protocol
    iteration: str
    yield_: float
    rounds: int
    hashing_yield: float
    #: Every round that was tried. Empty if the first accepts nothing.
    steps: tuple[Step, ...]

    _headline = ("yield_", "rounds", "hashing_yield", "protocol.label", "iteration")
    _rows_in = "steps"
    _counted_as = "round"
    _columns = ("round", "success_probability", "output_fidelity", "pair_fidelity", "entropy", "yield")

    @property
    def success_probability(self) -> float:
        return self.steps[0].success_probability if self.steps else 0.0

    @property
    def output_fidelity(self) -> float | None:
        return self.steps[0].output_fidelity if self.steps else None

    @property
    def pair_fidelity(self) -> float | None:
        return self.steps[0].pair_fidelity if self.steps else None

    @property
    def entropy(self) -> float | None:
        return self.steps[0].entropy if self.steps else None

    @property
    def one_round_yield(self) -> float:
        return self.steps[0].yield_ if self.steps else 0.0

    @property
    def assumptions(self) -> tuple[str, ...]:
        return BELL_DIAGONAL, PERFECT_GATES, NO_DECAY, MANY_PAIRS


def _hashed(kept: float, entropy: float, pairs: int) -> float:
    rate = 1 - entropy / pairs
    return kept * rate if rate > ZERO_RATE else 0.0


def take_step(
    step: Round, blocks: Sequence[np.ndarray], kept: float, accept: str | list[int] = correction.ZERO
) -> Step | None:
    """One more round on the `kept` pairs per raw pair that are left. None if it never succeeds."""
    protocol = step.protocol
    if accept == correction.ZERO:
        outcome = correction.uncorrected(step, blocks)
    else:
        outcome = correction.corrected(step, blocks, accept)
    chances = outcome.probabilities[outcome.accepted]
    entropy = float(chances @ outcome.entropies[outcome.accepted] / max(chances.sum(), 1e-300))
    return step_of(protocol, outcome.weights[outcome.accepted].sum(axis=0), kept, entropy)


def step_of(protocol: Protocol, weights: np.ndarray, kept: float, entropy: float | None = None) -> Step | None:
    """A round's figures, from the joint probability of acceptance and each output error. None if it never succeeds."""
    success = float(weights.sum())
    if success <= 1e-300:
        return None
    state, kept = weights / success, kept * (success * protocol.k / protocol.n)
    entropy = float(entropy_of(state, protocol.p)) if entropy is None else entropy
    pairs = tuple(marginals(state, protocol.p)[:, 0].tolist())
    return Step(
        protocol=protocol,
        success_probability=success,
        output_fidelity=float(state[0]),
        pair_fidelities=pairs,
        entropy=entropy,
        kept=kept,
        yield_=_hashed(kept, entropy, protocol.k),
        _state=state,
    )


def input_blocks(
    protocol: Protocol, fidelity: Fidelities | None, noise: Noises, state: np.ndarray | None
) -> list[np.ndarray]:
    if fidelity is not None and state is None:
        return input_pairs.independent_pairs(protocol.family, fidelity, noise)
    if fidelity is None and state is not None:
        return [state]
    raise InputError("Give either a fidelity, with its noise, or a state.")


def prepared(protocol: Protocol, blocks: list[np.ndarray]) -> list[np.ndarray]:
    """The input as the protocol's gates meet it: twirled, if the protocol twirls."""
    return [twirled(block, protocol.p) for block in blocks] if protocol.twirls else blocks


def iteration_of(protocol: Protocol, iteration: str | None) -> str:
    return choose_iteration(protocol.family, TWIRLED if iteration is None and protocol.twirls else iteration)


def check_rounds(rounds: int, iteration: str) -> None:
    if not 0 <= check_whole(rounds, "rounds") <= MAX_ROUNDS:
        raise InputError(f"{rounds} rounds are out of range. Ask for 0 to {MAX_ROUNDS:,}.")
    if rounds > 1 and iteration == NONE:
        raise InputError(f"The iteration none allows one round, not {rounds}. Choose another --iteration.")


def evaluate(
    protocol: Protocol,
    fidelity: Fidelities | None = None,
    *,
    noise: Noises = "werner",
    iteration: str | None = None,
    accept: Accept = "zero",
    state: np.ndarray | None = None,
    rounds: int | None = None,
) -> Evaluation:
    """The best of Π(P_j k/n)·(1 − H_r/k) over the number of rounds r, or its value at r = `rounds`."""
    iteration = iteration_of(protocol, iteration)
    if rounds is not None:
        check_rounds(rounds, iteration)
    accept_set = correction.parse_accept(accept, protocol.family)
    tables = Round(protocol)
    blocks = input_blocks(protocol, fidelity, noise, state)
    hashing = _hashed(1, sum(float(entropy_of(block, protocol.p)) for block in blocks), protocol.n)
    blocks = prepared(protocol, blocks)
    best, best_rounds, kept = hashing, 0, 1.0
    steps = []
    while step := take_step(tables, blocks, kept, accept_set):
        steps.append(step)
        kept = step.kept
        if step.yield_ > best * (1 + 1e-12):
            best, best_rounds = step.yield_, len(steps)
        if iteration == NONE or (kept <= max(best, FLOOR) if rounds is None else len(steps) >= rounds):
            break
        blocks = step.feed(protocol.n, iteration)
    if rounds is not None:
        # Past a round that never succeeds, nothing is left.
        best, best_rounds = [hashing, *(step.yield_ for step in steps), 0.0][min(rounds, len(steps) + 1)], int(rounds)
    return Evaluation(
        protocol=protocol,
        iteration=iteration,
        yield_=best,
        rounds=best_rounds,
        hashing_yield=hashing,
        steps=tuple(steps),
    )


def syndromes(
    protocol: Protocol,
    fidelity: Fidelities | None = None,
    *,
    noise: Noises = "werner",
    accept: Accept = "all",
    state: np.ndarray | None = None,
) -> tuple[Syndrome, ...]:
    """The first round's syndromes, with their probabilities and Bob's corrections."""
    accept_set = correction.parse_accept(accept, protocol.family)
    blocks = prepared(protocol, input_blocks(protocol, fidelity, noise, state))
    outcome = correction.corrected(Round(protocol), blocks, accept_set)
    return correction.syndrome_table(outcome, protocol.family)


def run_sequence(protocols: Sequence[Protocol], fidelity: Fidelities, *, noise: Noises = "werner") -> tuple[Step, ...]:
    """One round of each protocol in turn, with T = {0}.

    Blocks of k pairs go whole into a round whose n they divide, and are shuffled otherwise.
    """
    steps: list[Step] = []
    for protocol in protocols:
        if not steps:
            blocks, kept = input_blocks(protocol, fidelity, noise, None), 1.0
        elif protocol.p != protocols[0].p:
            raise InputError("All rounds of a sequence must have the same p.")
        else:
            whole = protocol.n % steps[-1].protocol.k == 0
            blocks, kept = steps[-1].feed(protocol.n, "joint" if whole else "shuffled"), steps[-1].kept
        step = take_step(Round(protocol), prepared(protocol, blocks), kept)
        if step is None:
            raise InputError(f"Round {len(steps) + 1}, {protocol.label}, never succeeds on this input.")
        steps.append(step)
    return tuple(steps)
