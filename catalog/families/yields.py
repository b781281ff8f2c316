"""Compiled code for the yield of many protocols at many fidelities.

A protocol is repeated r times and its output is then hashed. The yield is the highest value over r of Π_{j≤r}(P_j k/n)
· (1 − H_r/k), where P_j is the success probability of round j and H_r the entropy of the output. The product only
falls, so a fidelity is finished once it is below the best yield so far.
"""

from typing import NamedTuple

import numpy as np

from edp_catalog.distillation.iteration import FLOOR, MAX_TARGET, NONE, ZERO_RATE
from edp_catalog.distillation.planes import ENTROPY, OUTPUT, PAIR, ROUNDS, SUCCESS, YIELD
from edp_catalog.families.lane_rounds import Round, entropy, feed, load, run_round
from edp_catalog.families.milestones import (
    GATES,
    ORBIT,
    OUTPUT_FIDELITY,
    PAIR_FIDELITY,
    RAW_PAIRS,
    add_to_front,
    dominates,
)
from edp_catalog.families.milestones import ROUNDS as ROUNDS_TAKEN
from edp_catalog.runtime.compiling import inlined, kernel

#: For this many rounds, the milestone that last dominated a result is remembered, and is tried first on the next
#: result.
_HINTS = 256
#: A state that changes by less than this has changed by rounding alone.
_ROUNDING = 1e-15


class Yields(NamedTuple):
    """The progress of the current protocol at each fidelity."""

    repeats: bool
    raw_fidelity: np.ndarray
    hashing: np.ndarray
    #: Yields below this are of no interest.
    to_beat: np.ndarray
    #: The index of the fidelity that each lane works on. Lanes that have finished are replaced by the last active one.
    origin: np.ndarray
    #: Output pairs per raw pair, and the best yield so far.
    kept: np.ndarray
    best: np.ndarray


class MilestoneSearch(NamedTuple):
    """The milestones found so far at each fidelity. If `fronts` is empty, none are looked for."""

    fronts: np.ndarray
    sizes: np.ndarray
    #: The highest pair fidelity that the current protocol has reached.
    reached: np.ndarray
    #: The output pairs per raw pair with which some protocol has reached every target. No milestone has fewer.
    kept_to_beat: np.ndarray
    covered_by: np.ndarray
    entry: np.ndarray


def new_yields(iteration: str, fidelities: np.ndarray, hashing: np.ndarray, to_beat: np.ndarray | float) -> Yields:
    lanes = len(fidelities)
    return Yields(
        repeats=iteration != NONE,
        raw_fidelity=fidelities,
        hashing=hashing,
        to_beat=np.zeros(lanes) + to_beat,
        origin=np.empty(lanes, np.uint32),
        kept=np.empty(lanes),
        best=np.empty(lanes),
    )


def new_milestone_search(fronts: np.ndarray, sizes: np.ndarray, lanes: int, kept_to_beat: float) -> MilestoneSearch:
    shares = np.full(lanes, float(kept_to_beat) if len(fronts) else 1.0)
    return MilestoneSearch(
        fronts=fronts,
        sizes=sizes,
        reached=np.empty(lanes),
        kept_to_beat=shares,
        covered_by=np.zeros((_HINTS, lanes), np.int32),
        entry=np.empty(OUTPUT_FIDELITY + 1),
    )


@kernel
def iterate(
    protocols: np.ndarray, gates: np.ndarray, r: Round, yields: Yields, search: MilestoneSearch, result: np.ndarray
) -> None:
    """Fill result[plane, fidelity, protocol]."""
    for i in range(len(protocols)):
        load(r, protocols[i])
        active, rounds = _start_with_hashing(yields, search, result, i), 0
        while active:
            rounds += 1
            run_round(r, active)
            if rounds == 1:
                _record_first_round(r, active, _shares_stabilizer(protocols, i), result, i)
            _score(r, yields, active, rounds, result, i)
            if len(search.fronts):
                _record_milestones(r, yields, search, active, rounds, i, gates[i])
            feed(r, active)
            active = _drop_finished(r, yields, search, active)
        for f in range(len(yields.best)):
            result[YIELD, f, i] = yields.best[f]


@inlined
def _start_with_hashing(yields: Yields, search: MilestoneSearch, result: np.ndarray, i: int) -> int:
    """Start every lane with no rounds and the yield of hashing alone. Returns the number of lanes."""
    for f in range(len(yields.best)):
        yields.origin[f], yields.kept[f], yields.best[f] = f, 1.0, yields.hashing[f]
        search.reached[f], result[ROUNDS, f, i] = yields.raw_fidelity[f], 0
    return len(yields.best)


@inlined
def _shares_stabilizer(protocols: np.ndarray, i: int) -> bool:
    """Whether the previous protocol has the same stabilizer, and so the same entropy after one round."""
    same = i > 0
    for j in range(protocols.shape[2] - protocols.shape[1]):
        for c in range(protocols.shape[2]):
            same = same and protocols[i, j, c] == protocols[i - 1, j, c]
    return same


@inlined
def _record_first_round(r: Round, active: int, same: bool, result: np.ndarray, i: int) -> None:
    unit = np.log(r.p)
    for f in range(active):
        result[SUCCESS, f, i], result[OUTPUT, f, i], result[PAIR, f, i] = r.success[f], r.out[0, f], r.worst_pair[f]
        result[ENTROPY, f, i] = result[ENTROPY, f, i - 1] if same else entropy(r, f) / unit


@inlined
def _score(r: Round, yields: Yields, active: int, rounds: int, result: np.ndarray, i: int) -> None:
    """Account for the pairs that this round used, and see whether hashing now gives the best yield so far."""
    ratio, per_pair, too_mixed = r.k / r.n, 1 / (r.k * np.log(r.p)), 1 / np.sqrt(len(r.out))
    for lane in range(active):
        f = yields.origin[lane]
        kept = yields.kept[f] = yields.kept[f] * r.success[lane] * ratio
        best, rate = yields.best[f], 0.0
        aim = max(best, yields.to_beat[f])
        if rounds == 1:
            rate = 1 - result[ENTROPY, f, i] / r.k
        # The collision entropy is a lower bound, and rules out most states cheaply.
        elif kept > aim and r.squares[lane] > too_mixed and kept * (1 + np.log(r.squares[lane]) * per_pair) > aim:
            rate = 1 - entropy(r, lane) * per_pair
        if rate > ZERO_RATE and kept * rate > best * (1 + 1e-12):
            yields.best[f], result[ROUNDS, f, i] = kept * rate, rounds


@inlined
def _record_milestones(
    r: Round, yields: Yields, search: MilestoneSearch, active: int, rounds: int, i: int, gates: int
) -> None:
    """Add this round's result to the front of each lane where it raised the fidelity."""
    fronts, entry = search.fronts, search.entry
    for lane in range(active):
        f, worst = yields.origin[lane], r.worst_pair[lane]
        kept = yields.kept[f]
        if kept > FLOOR and worst > search.reached[f] + 1e-14:
            search.reached[f] = worst
            hint = search.covered_by[rounds % _HINTS, f]
            if hint >= search.sizes[f] or not dominates(
                fronts[f, hint, RAW_PAIRS], fronts[f, hint, PAIR_FIDELITY], 1 / kept, worst
            ):
                entry[ORBIT], entry[GATES], entry[ROUNDS_TAKEN] = i, gates, rounds
                entry[RAW_PAIRS], entry[PAIR_FIDELITY], entry[OUTPUT_FIDELITY] = 1 / kept, worst, r.out[0, lane]
                search.covered_by[rounds % _HINTS, f] = add_to_front(fronts, search.sizes, f, entry)
            if worst >= MAX_TARGET:
                search.kept_to_beat[f] = max(search.kept_to_beat[f], kept)


@inlined
def _drop_finished(r: Round, yields: Yields, search: MilestoneSearch, active: int) -> int:
    """Stop the lanes on which another round could give neither a better yield nor a milestone.

    Returns how many go on.
    """
    most = r.k / r.n * (1 + 1e-12)
    for lane in range(active - 1, -1, -1):
        f = yields.origin[lane]
        kept, aim = yields.kept[f], max(yields.best[f], yields.to_beat[f])
        can_improve = kept > FLOOR and kept * most > min(aim, search.kept_to_beat[f])
        # From a fixed point, further rounds would give the same state at a higher price.
        if not (yields.repeats and can_improve and r.moved[lane] > _ROUNDING):
            active -= 1
            yields.origin[lane] = yields.origin[active]
            for x in range(len(r.state)):
                r.state[x, lane] = r.state[x, active]
    return active
