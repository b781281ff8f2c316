"""The yield of many protocols at many fidelities: the best over r of Π_{j≤r}(P_j k/n) · (1 − H_r/k)."""

from typing import NamedTuple

import numpy as np

from edp_catalog.distillation.iteration import FLOOR, MAX_TARGET, NONE, ZERO_RATE
from edp_catalog.distillation.planes import ENTROPY, OUTPUT, PAIR, ROUNDS, SUCCESS, YIELD
from edp_catalog.families.lane_rounds import Round, entropy, feed, load, run_round
from edp_catalog.families.milestones import GATES, ORBIT, OUTPUT_FIDELITY, PAIR_FIDELITY, RAW_PAIRS, dominates, offer
from edp_catalog.families.milestones import ROUNDS as ROUNDS_TAKEN
from edp_catalog.runtime.compiling import inlined, kernel

# Rounds for which the milestone that last covered a result is remembered, to be tried first.
_HINTS = 256
# A state that moves less than this has moved by rounding alone.
_STILL = 1e-15


class Tally(NamedTuple):
    """How far the protocol in hand has come at each fidelity."""

    repeats: bool
    raw_fidelity: np.ndarray
    hashing: np.ndarray
    #: Yields below this are of no interest.
    bar: np.ndarray
    #: The fidelity that each lane works on. Lanes that have stopped are squeezed out.
    origin: np.ndarray
    #: Output pairs per raw pair, and the best yield so far.
    kept: np.ndarray
    best: np.ndarray


class Climb(NamedTuple):
    """The milestones of each fidelity. With no fronts, none are looked for."""

    fronts: np.ndarray
    sizes: np.ndarray
    #: The best pair fidelity of the protocol in hand.
    reached: np.ndarray
    #: The share of pairs with which some protocol has reached every target.
    enough: np.ndarray
    covered_by: np.ndarray
    entry: np.ndarray


def new_tally(iteration: str, fidelities: np.ndarray, hashing: np.ndarray, bar: np.ndarray | float) -> Tally:
    lanes = len(fidelities)
    return Tally(
        repeats=iteration != NONE,
        raw_fidelity=fidelities,
        hashing=hashing,
        bar=np.zeros(lanes) + bar,
        origin=np.empty(lanes, np.uint32),
        kept=np.empty(lanes),
        best=np.empty(lanes),
    )


def new_climb(fronts: np.ndarray, sizes: np.ndarray, lanes: int, enough: float) -> Climb:
    shares = np.full(lanes, float(enough) if len(fronts) else 1.0)
    return Climb(
        fronts=fronts,
        sizes=sizes,
        reached=np.empty(lanes),
        enough=shares,
        covered_by=np.zeros((_HINTS, lanes), np.int32),
        entry=np.empty(OUTPUT_FIDELITY + 1),
    )


@kernel
def iterate(protocols: np.ndarray, gates: np.ndarray, r: Round, tally: Tally, climb: Climb, result: np.ndarray) -> None:
    """Fill result[plane, fidelity, protocol]."""
    for i in range(len(protocols)):
        load(r, protocols[i])
        active, rounds = _start_with_hashing(tally, climb, result, i), 0
        while active:
            rounds += 1
            run_round(r, active)
            if rounds == 1:
                _record_first_round(r, active, _shares_stabilizer(protocols, i), result, i)
            _score(r, tally, active, rounds, result, i)
            if len(climb.fronts):
                _offer_milestones(r, tally, climb, active, rounds, i, gates[i])
            feed(r, active)
            active = _drop_finished(r, tally, climb, active)
        for f in range(len(tally.best)):
            result[YIELD, f, i] = tally.best[f]


@inlined
def _start_with_hashing(tally: Tally, climb: Climb, result: np.ndarray, i: int) -> int:
    for f in range(len(tally.best)):
        tally.origin[f], tally.kept[f], tally.best[f] = f, 1.0, tally.hashing[f]
        climb.reached[f], result[ROUNDS, f, i] = tally.raw_fidelity[f], 0
    return len(tally.best)


@inlined
def _shares_stabilizer(protocols: np.ndarray, i: int) -> bool:
    """Whether the protocol before has the same one, and so the same entropy after one round."""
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
def _score(r: Round, tally: Tally, active: int, rounds: int, result: np.ndarray, i: int) -> None:
    """Pay for this round, and see whether hashing now gives the best yield so far."""
    ratio, per_pair, too_mixed = r.k / r.n, 1 / (r.k * np.log(r.p)), 1 / np.sqrt(len(r.out))
    for lane in range(active):
        f = tally.origin[lane]
        kept = tally.kept[f] = tally.kept[f] * r.success[lane] * ratio
        best, rate = tally.best[f], 0.0
        aim = max(best, tally.bar[f])
        if rounds == 1:
            rate = 1 - result[ENTROPY, f, i] / r.k
        # The collision entropy is a lower bound, and rules out most states cheaply.
        elif kept > aim and r.squares[lane] > too_mixed and kept * (1 + np.log(r.squares[lane]) * per_pair) > aim:
            rate = 1 - entropy(r, lane) * per_pair
        if rate > ZERO_RATE and kept * rate > best * (1 + 1e-12):
            tally.best[f], result[ROUNDS, f, i] = kept * rate, rounds


@inlined
def _offer_milestones(r: Round, tally: Tally, climb: Climb, active: int, rounds: int, i: int, gates: int) -> None:
    fronts, entry = climb.fronts, climb.entry
    for lane in range(active):
        f, worst = tally.origin[lane], r.worst_pair[lane]
        kept = tally.kept[f]
        if kept > FLOOR and worst > climb.reached[f] + 1e-14:
            climb.reached[f] = worst
            hint = climb.covered_by[rounds % _HINTS, f]
            if hint >= climb.sizes[f] or not dominates(
                fronts[f, hint, RAW_PAIRS], fronts[f, hint, PAIR_FIDELITY], 1 / kept, worst
            ):
                entry[ORBIT], entry[GATES], entry[ROUNDS_TAKEN] = i, gates, rounds
                entry[RAW_PAIRS], entry[PAIR_FIDELITY], entry[OUTPUT_FIDELITY] = 1 / kept, worst, r.out[0, lane]
                climb.covered_by[rounds % _HINTS, f] = offer(fronts, climb.sizes, f, entry)
            if worst >= MAX_TARGET:
                climb.enough[f] = max(climb.enough[f], kept)


@inlined
def _drop_finished(r: Round, tally: Tally, climb: Climb, active: int) -> int:
    """A lane goes on while the pairs that another round leaves could still give a better yield, or a milestone."""
    most = r.k / r.n * (1 + 1e-12)
    for lane in range(active - 1, -1, -1):
        f = tally.origin[lane]
        kept, aim = tally.kept[f], max(tally.best[f], tally.bar[f])
        hopeful = kept > FLOOR and kept * most > min(aim, climb.enough[f])
        # From a fixed point, further rounds would give the same state at a higher price.
        if not (tally.repeats and hopeful and r.moved[lane] > _STILL):
            active -= 1
            tally.origin[lane] = tally.origin[active]
            for x in range(len(r.state)):
                r.state[x, lane] = r.state[x, active]
    return active
