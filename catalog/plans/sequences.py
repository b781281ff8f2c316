"""A beam search over sequences of different rounds, with T = {0}.

Only stabilizers are branched on. A change of class is one Clifford on each output block, which the next
round's stabilizer can absorb wherever blocks go in whole.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np

from edp_catalog.algebra.family import Family
from edp_catalog.algebra.packed_protocols import unpack
from edp_catalog.algebra.protocol import Protocol, from_rows
from edp_catalog.circuits import greedy_decoder
from edp_catalog.distillation import rounds
from edp_catalog.distillation.evaluation import Step, run_sequence, take_step
from edp_catalog.distillation.iteration import FLOOR, JOINT, SHUFFLED, TIE, ZERO_RATE, reaches
from edp_catalog.distillation.noise import Noise
from edp_catalog.plans.small_codes import distinct_stabilizers

# A family is tried in every round if its stabilizers have this many elements of C⊥ between them.
MAX_ELEMENTS = 400_000
MAX_ROUNDS = 40
DEFAULT_WIDTH = 3
# States are ranked by (pairs left)·(quality)^exponent; each exponent bets on another distance still to go.
_EXPONENTS = (0.5, 1, 1.5, 2, 3, 4)


def searched_families(p: int, max_pairs: int | None) -> list[Family]:
    """n up to 4 for qubits, up to 3 for qutrits, and 2 for larger p."""
    families = [Family(p, n, k) for n in range(2, min(max_pairs or 4, 4) + 1) for k in range(1, n)]
    return [f for f in families if f.stabilizer_count * p ** (f.n + f.k) <= MAX_ELEMENTS]


@dataclass(frozen=True)
class _Node:
    path: tuple[np.ndarray, ...]
    kept: float
    state: np.ndarray


@dataclass(frozen=True)
class _Brood:
    """What the moves of one family make of one node."""

    parent: _Node
    rows: np.ndarray
    kept: np.ndarray
    states: np.ndarray
    entropies: np.ndarray

    def child(self, i: int) -> _Node:
        return _Node((*self.parent.path, self.rows[i]), float(self.kept[i]), self.states[i])


def _expand(node: _Node, family: Family) -> _Brood:
    p, n = family.p, family.n
    block = rounds.pair_count(node.state, p)
    moves = distinct_stabilizers(family, block if n % block == 0 else 1)
    joint = reduce(np.multiply.outer, rounds.next_input(node.state, n, p, JOINT if n % block == 0 else SHUFFLED))
    weights = moves.kept(joint)
    success = weights.sum(axis=1)
    states = weights / np.maximum(success, 1e-300)[:, None]
    return _Brood(
        parent=node,
        rows=moves.rows,
        kept=node.kept * success * family.k / n,
        states=states,
        entropies=rounds.entropy(states, p),
    )


def _values(brood: _Brood, p: int, target: float | None) -> np.ndarray:
    k = rounds.pair_count(brood.states[0], p)
    if target is None:
        rate = 1 - brood.entropies / k
        return np.where(rate > ZERO_RATE, brood.kept * rate, 0)
    wrong = unpack(np.arange(p ** (2 * k)), k, p * p) != 0
    return np.where(reaches((brood.states @ wrong).max(axis=1), target), brood.kept, 0)


def _survivors(broods: list[_Brood], p: int, bar: float, width: int) -> Iterator[_Node]:
    """The most promising children with one block size, among those that could still pass the bar."""
    k = rounds.pair_count(broods[0].states[0], p)
    kept, entropies = (np.concatenate([getattr(b, name) for b in broods]) for name in ("kept", "entropies"))
    # The error of one pair, from the weight off the likeliest state, so that it keeps its digits when it is tiny.
    off_top = np.concatenate([np.partition(b.states, -1, axis=1)[:, :-1].sum(axis=1) for b in broods])
    errors = np.maximum(-np.expm1(np.log1p(-np.minimum(off_top, 1 - 1e-16)) / k), 1e-300)
    starts = np.cumsum([0, *(len(b.kept) for b in broods)])
    alive = np.flatnonzero((kept > max(bar, FLOOR)) & (1 - errors > 1 / p))
    # Children with the same figures are nearly always relabellings of each other.
    figures = np.round(np.log(kept[alive]) + np.pi * entropies[alive] + np.e * np.log(errors[alive]), 10)
    alive = alive[np.unique(figures, return_index=True)[1]]
    # Quality is the log-odds of a fidelity: the real one, and that of a Werner pair with the same entropy.
    disguised = np.interp(entropies[alive] / k, *_werner_entropies(p))
    chosen: set[int] = set()
    for error in (errors[alive], disguised):
        odds = np.log(np.maximum((1 - error) * (p - 1) / error, 1 + 1e-9))
        for exponent in _EXPONENTS:
            chosen.update(alive[np.argsort(-kept[alive] * odds**exponent, kind="stable")[:width]].tolist())
    for i in sorted(chosen):
        brood = int(np.searchsorted(starts, i, side="right")) - 1
        yield broods[brood].child(i - starts[brood])


@cache
def _werner_entropies(p: int) -> tuple[np.ndarray, np.ndarray]:
    """Rising entropies of Werner pairs, and their errors."""
    errors = np.concatenate([np.geomspace(1e-20, 4e-4, 500), np.linspace(0, 1 - 1 / p**2, 2001)[2:]])
    return (errors * np.log((p * p - 1) / errors) - (1 - errors) * np.log1p(-errors)) / np.log(p), errors


def value_of(steps: Sequence[Step], target: float | None) -> float:
    """The yield after hashing; or, with a target error, the pairs left if they reach it."""
    if target is None:
        return steps[-1].yield_
    return steps[-1].kept if reaches(steps[-1].pair_error, target) else 0.0


def _opening(root: _Node, protocol: Protocol) -> list[_Brood]:
    step = take_step(rounds.Round(protocol), [root.state] * protocol.n, 1.0)
    if step is None:
        return []
    state = step.feed(protocol.k, JOINT)[0]
    rows = np.array([protocol.rows], dtype=np.int16)
    return [
        _Brood(
            parent=root,
            rows=rows,
            kept=np.array([step.kept]),
            states=state[None],
            entropies=np.array([step.entropy]),
        )
    ]


def search(
    noise: Noise,
    fidelity: float,
    bar: float,
    *,
    target: float | None = None,
    max_pairs: int | None = None,
    openings: Sequence[Protocol] = (),
    width: int = DEFAULT_WIDTH,
) -> tuple[Step, ...]:
    """The best sequence found whose value is above the bar, evaluated afresh; empty if there is none.

    `target` is the error that every output pair must reach. `openings` are further protocols to try as the first round.
    """
    p = noise.p
    families = searched_families(p, max_pairs)
    beam = [_Node((), 1.0, np.array(noise.state(fidelity)))]
    extra = [brood for protocol in openings for brood in _opening(beam[0], protocol)]
    winner: _Node | None = None
    for _ in range(MAX_ROUNDS):
        by_size: dict[int, list[_Brood]] = {}
        promising = ((node, f) for node in beam for f in families if node.kept * f.k / f.n > bar)
        for brood in [*(_expand(node, family) for node, family in promising), *extra]:
            values = _values(brood, p, target)
            if values.max() > bar * (1 + TIE):
                first = int(np.argmax(values >= values.max() * (1 - 1e-12)))
                bar, winner = float(values[first]), brood.child(first)
            by_size.setdefault(brood.states.shape[1], []).append(brood)
        beam, extra = [node for broods in by_size.values() for node in _survivors(broods, p, bar, width)], []
        if not beam:
            break
    if winner is None:
        return ()
    path = [rows.copy() for rows in winner.path]
    if target is None:
        # Hashing does not care which class the last round has, so take a cheap one.
        greedy_decoder.cheapen(path[-1], p, 64)
    return run_sequence([from_rows(p, rows.tolist()) for rows in path], fidelity, noise=noise)
