"""A beam search over sequences of different protocols with perfect gates. Each round accepts only the syndrome 0.

Every round tries each stabilizer of the small families on each state of the beam. A child that ends better than the
best sequence so far, by hashing or by reaching the target, becomes the new best. The next beam holds the children that
rank highest by (pairs left)·(quality)^exponent, for several exponents and two measures of quality. The search ends when
no state has enough pairs left to win.

A change of the encoder class is one Clifford on each output block. The next round's stabilizer can absorb that wherever
it takes whole blocks. So classes are tried only where the pairs of a block are parted: in a shuffle, and at the target.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from itertools import chain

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
from edp_catalog.plans.splittings import MAX_ERRORS, Splittings, splittings

#: A family is tried in every round if its stabilizers have at most this many elements of C⊥ between them.
MAX_ELEMENTS = 400_000
MAX_ROUNDS = 40
#: The width of the beam: how many children survive in each ranking. Each block size has two rankings for each exponent.
DEFAULT_WIDTH = 3
#: The exponents of the ranking. A larger one suits a state that still has further to go.
_EXPONENTS = (0.5, 1, 1.5, 2, 3, 4)


def searched_families(p: int, max_pairs: int | None) -> list[Family]:
    """The families that every round tries: n up to 4 for qubits, up to 3 for qutrits, 2 for p = 5 and 7, and none
    beyond.
    """
    families = [Family(p, n, k) for n in range(2, min(max_pairs or 4, 4) + 1) for k in range(1, n)]
    return [f for f in families if f.stabilizer_count * p ** (f.n + f.k) <= MAX_ELEMENTS]


@dataclass(frozen=True)
class _Node:
    """The protocols of some rounds, the output pairs that they keep for each raw pair, and their output block."""

    path: tuple[np.ndarray, ...]
    kept: float
    state: np.ndarray

    def reclassed(self, ways: Splittings, splitting: int) -> "_Node":
        rows, state = ways.reclassed(self.path[-1], self.state, splitting)
        return _Node(path=(*self.path[:-1], rows), kept=self.kept, state=state)


def _ways_to_split(state: np.ndarray, p: int) -> Splittings | None:
    return splittings(p, rounds.pair_count(state, p)) if p * p < len(state) <= MAX_ERRORS else None


@dataclass(frozen=True)
class _Children:
    """The children of one node by all the stabilizers of one family."""

    parent: _Node
    rows: np.ndarray
    kept: np.ndarray
    states: np.ndarray
    entropies: np.ndarray

    def child(self, i: int) -> _Node:
        return _Node((*self.parent.path, self.rows[i]), float(self.kept[i]), self.states[i])


def _expand(node: _Node, family: Family) -> _Children:
    p, n = family.p, family.n
    block = rounds.pair_count(node.state, p)
    moves = distinct_stabilizers(family, block if n % block == 0 else 1)
    joint = reduce(np.multiply.outer, rounds.next_input(node.state, n, p, JOINT if n % block == 0 else SHUFFLED))
    weights = moves.kept(joint)
    success = weights.sum(axis=1)
    states = weights / np.maximum(success, 1e-300)[:, None]
    return _Children(
        parent=node,
        rows=moves.rows,
        kept=node.kept * success * family.k / n,
        states=states,
        entropies=rounds.entropy(states, p),
    )


def _classes_to_shuffle(node: _Node, p: int) -> list[_Node]:
    """The last round in the classes that suit a shuffle.

    Those are the classes whose mean pair has the least error, and the least error apart from its one or two likeliest.
    """
    if (ways := _ways_to_split(node.state, p)) is None:
        return [node]
    errors = np.sort(ways.shuffled_pairs(node.state)[:, 1:], axis=1)
    measures = [errors.sum(axis=1), *(errors[:, :-i].sum(axis=1) + errors[:, -i:].sum(axis=1) ** 2 for i in (1, 2))]
    return [node.reclassed(ways, best) for best in sorted({int(np.argmin(measure)) for measure in measures})]


def _all_children(node: _Node, families: Sequence[Family], p: int) -> Iterator[_Children]:
    block = rounds.pair_count(node.state, p)
    classes = _classes_to_shuffle(node, p) if any(family.n % block for family in families) else []
    for family in families:
        yield from (_expand(one, family) for one in (classes if family.n % block else [node]))


def _best_child(children: _Children, p: int, target: float | None, value_to_beat: float) -> tuple[float, _Node] | None:
    """The child that is the best end of a sequence, with its value, if that is above `value_to_beat`."""
    k, ways = rounds.pair_count(children.states[0], p), _ways_to_split(children.states[0], p)
    if target is None:
        rate = 1 - children.entropies / k
        values = np.where(rate > ZERO_RATE, children.kept * rate, 0)
    else:
        errors = (children.states @ (unpack(np.arange(p ** (2 * k)), k, p * p) != 0)).max(axis=1)
        # In any class, the worst pair has at least 1/k of the block's error. So errors / k is a lower bound for all
        # classes.
        if ways and (near := (children.kept > value_to_beat) & reaches(errors / k, target)).any():
            errors[near] = ways.worst_pair_errors(children.states[near]).min(axis=1)
        values = np.where(reaches(errors, target), children.kept, 0)
    if values.max() <= value_to_beat * (1 + TIE):
        return None
    first = int(np.argmax(values >= values.max() * (1 - 1e-12)))
    child = children.child(first)
    if ways and target is not None:
        child = child.reclassed(ways, int(np.argmin(ways.worst_pair_errors(child.state[None]))))
    return float(values[first]), child


def _survivors(all_children: list[_Children], p: int, value_to_beat: float, width: int) -> Iterator[_Node]:
    """The most promising children with one block size, among those that could still pass `value_to_beat`."""
    k = rounds.pair_count(all_children[0].states[0], p)
    kept, entropies = (np.concatenate([getattr(b, name) for b in all_children]) for name in ("kept", "entropies"))
    # The error of one pair, from the weight off the likeliest state, so that it keeps its digits when it is tiny.
    off_top = np.concatenate([np.partition(b.states, -1, axis=1)[:, :-1].sum(axis=1) for b in all_children])
    errors = np.maximum(-np.expm1(np.log1p(-np.minimum(off_top, 1 - 1e-16)) / k), 1e-300)
    starts = np.cumsum([0, *(len(b.kept) for b in all_children)])
    alive = np.flatnonzero((kept > max(value_to_beat, FLOOR)) & (1 - errors > 1 / p))
    # Children with the same figures are nearly always relabellings of each other. The irrational factors only combine
    # the three figures into one key.
    figures = np.round(np.log(kept[alive]) + np.pi * entropies[alive] + np.e * np.log(errors[alive]), 10)
    alive = alive[np.unique(figures, return_index=True)[1]]
    # Quality is the log-odds of a fidelity: the real one, and that of a Werner pair with the same entropy.
    as_if_werner = np.interp(entropies[alive] / k, *_werner_entropies(p))
    chosen: set[int] = set()
    for error in (errors[alive], as_if_werner):
        log_odds = np.log(np.maximum((1 - error) * (p - 1) / error, 1 + 1e-9))
        for exponent in _EXPONENTS:
            chosen.update(alive[np.argsort(-kept[alive] * log_odds**exponent, kind="stable")[:width]].tolist())
    for i in sorted(chosen):
        group = int(np.searchsorted(starts, i, side="right")) - 1
        yield all_children[group].child(i - starts[group])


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


def _opening(root: _Node, protocol: Protocol) -> list[_Children]:
    """The child that one given protocol makes as the first round, if it ever succeeds."""
    step = take_step(rounds.Round(protocol), [root.state] * protocol.n, 1.0)
    if step is None:
        return []
    state = step.feed(protocol.k, JOINT)[0]
    rows = np.array([protocol.rows], dtype=np.int16)
    return [
        _Children(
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
    value_to_beat: float,
    *,
    target: float | None = None,
    max_pairs: int | None = None,
    openings: Sequence[Protocol] = (),
    width: int = DEFAULT_WIDTH,
) -> tuple[Step, ...]:
    """The best sequence found whose value is above `value_to_beat`, evaluated afresh. It is empty if there is none.

    `target` is the error that every output pair must reach. `openings` are further protocols to try as the first round.
    """
    p = noise.p
    families = searched_families(p, max_pairs)
    beam = [_Node((), 1.0, np.array(noise.state(fidelity)))]
    extra = [children for protocol in openings for children in _opening(beam[0], protocol)]
    winner: _Node | None = None
    for _ in range(MAX_ROUNDS):
        by_size: dict[int, list[_Children]] = {}
        all_children = (
            _all_children(node, [f for f in families if node.kept * f.k / f.n > value_to_beat], p) for node in beam
        )
        for children in [*chain.from_iterable(all_children), *extra]:
            value_to_beat, winner = _best_child(children, p, target, value_to_beat) or (value_to_beat, winner)
            by_size.setdefault(children.states.shape[1], []).append(children)
        beam, extra = (
            [node for all_children in by_size.values() for node in _survivors(all_children, p, value_to_beat, width)],
            [],
        )
        if not beam:
            break
    if winner is None:
        return ()
    path = [rows.copy() for rows in winner.path]
    if target is None:
        # Hashing does not care which class the last round has, so take a cheap one.
        greedy_decoder.choose_cheap_logicals(path[-1], p, 64)
    return run_sequence([from_rows(p, rows.tolist()) for rows in path], fidelity, noise=noise)
