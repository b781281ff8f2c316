"""Iterate protocols with T = {0}, at many fidelities at once.

Each fidelity is a lane: the last axis of every array, so that the inner loops vectorise. Lanes that have
stopped are squeezed out after each round. The input is split into two halves whose states are tabulated,
so that a round is one product and one sum per element of C⊥, whatever n is.
"""

import numpy as np

from edp_catalog.iteration import FLOOR, ITERATIONS, JOINT, MAX_TARGET, NONE, TWIRLED, ZERO_RATE
from edp_catalog.kernels import inlined, kernel
from edp_catalog.kernels.front import PAIR_FIDELITY, RAW_PAIRS, dominates, offer
from edp_catalog.kernels.linalg import output_order, pack_row, span

_JOINT, _TWIRLED, _NONE = (ITERATIONS.index(name) for name in (JOINT, TWIRLED, NONE))
# The planes of a result.
SUCCESS, OUTPUT, PAIR, ENTROPY, ROUNDS, YIELD, BEST_ACCEPT = range(7)
# Rounds for which the milestone that last covered a result is remembered, to be tried first.
_HINTS = 256
_VECTOR = 8
# A state that moves less than this has moved by rounding alone.
_STILL = 1e-15


@inlined
def _entropy(states: np.ndarray, order: np.ndarray, lane: int) -> float:
    total = 0.0
    for w in order:
        if states[w, lane] > 0:
            total -= states[w, lane] * np.log(states[w, lane])
    return total


@kernel
def _halves(errors: np.ndarray, split: int, p: int, table: np.ndarray) -> None:
    """Where each error stands in the state of the first `split` pairs, and in that of the others."""
    n = errors.shape[1] // 2
    for t in range(len(errors)):
        left = right = 0
        for j in range(split):
            left = (left * p + errors[t, j]) * p + errors[t, n + j]
        for j in range(split, n):
            right = (right * p + errors[t, j]) * p + errors[t, n + j]
        table[t, 0], table[t, 1] = left, right


@kernel
def _tensor(a: np.ndarray, rows: int, b: np.ndarray, out: np.ndarray, lanes: int) -> None:
    """out = a[:rows] ⊗ b, from the end, so that out may be a."""
    for i in range(rows - 1, -1, -1):
        for j in range(len(b) - 1, -1, -1):
            t = i * len(b) + j
            for lane in range(lanes):
                out[t, lane] = a[i, lane] * b[j, lane]


@kernel
def _power(state: np.ndarray, copies: int, out: np.ndarray, lanes: int) -> np.ndarray:
    if copies == 1:
        return state
    _tensor(state, len(state), state, out, lanes)
    for done in range(2, copies):
        _tensor(out, len(state) ** done, state, out, lanes)
    return out


@kernel
def _round(
    left: np.ndarray,
    right: np.ndarray,
    table: np.ndarray,
    order: np.ndarray,
    lanes: int,
    out: np.ndarray,
    sums: np.ndarray,
) -> None:
    """The output state in `out`; the success probability and the sum of squares in `sums`."""
    cosets = len(table) // len(out)
    for lane in range(lanes):
        sums[0, lane] = sums[1, lane] = 0.0
    for w in order:
        # These loops are short, so each takes two terms. An odd one out goes first.
        first = w * cosets
        if cosets % 2:
            i, j = table[first, 0], table[first, 1]
            for lane in range(lanes):
                out[w, lane] = left[i, lane] * right[j, lane]
        for t in range(first + cosets % 2, first + cosets, 2):
            i, j, u, v = table[t, 0], table[t, 1], table[t + 1, 0], table[t + 1, 1]
            if t == first:
                for lane in range(lanes):
                    out[w, lane] = left[i, lane] * right[j, lane] + left[u, lane] * right[v, lane]
            else:
                for lane in range(lanes):
                    out[w, lane] += left[i, lane] * right[j, lane] + left[u, lane] * right[v, lane]
        for lane in range(lanes):
            sums[0, lane] += out[w, lane]
    for lane in range(lanes):
        sums[2, lane] = 1 / sums[0, lane] if sums[0, lane] > 1e-300 else 0.0
    for w in range(len(out)):
        for lane in range(lanes):
            out[w, lane] *= sums[2, lane]
            sums[1, lane] += out[w, lane] * out[w, lane]


@kernel
def _marginals(out: np.ndarray, letters: np.ndarray, lanes: int, whole: bool, pairs: np.ndarray) -> None:
    """The state of each output pair, or only its fidelity."""
    for j in range(len(pairs)):
        for letter in range(pairs.shape[1] if whole else 1):
            for lane in range(lanes):
                pairs[j, letter, lane] = 0.0
        for w in range(len(out)):
            letter = letters[w, j]
            if whole or letter == 0:
                for lane in range(lanes):
                    pairs[j, letter, lane] += out[w, lane]


@kernel
def _feed(out: np.ndarray, pairs: np.ndarray, mode: int, lanes: int, state: np.ndarray, moved: np.ndarray) -> None:
    """Replace the input block by the next round's, and leave in `moved` how far it moved."""
    k = len(pairs)
    if mode != _JOINT:
        for x in range(len(state)):
            for lane in range(lanes):
                out[x, lane] = 0.0
            for j in range(k):
                for lane in range(lanes):
                    share = (
                        pairs[j, x, lane] if mode != _TWIRLED or x == 0 else (1 - pairs[j, 0, lane]) / (len(state) - 1)
                    )
                    out[x, lane] += max(0.0, share) / k
    for lane in range(lanes):
        moved[lane] = 0.0
    for x in range(len(state)):
        for lane in range(lanes):
            moved[lane] += abs(out[x, lane] - state[x, lane])
            state[x, lane] = out[x, lane]


@kernel
def iterate(
    protocols: np.ndarray,
    gates: np.ndarray,
    p: int,
    mode: int,
    noise: np.ndarray,
    result: np.ndarray,
    fronts: np.ndarray,
    sizes: np.ndarray,
) -> None:
    """Fill result[plane, lane, protocol] for the one-pair states noise[letter, lane].

    Unless `fronts` is empty, rounds also go on while they may still give a milestone.
    """
    n = protocols.shape[2] // 2
    k = protocols.shape[1] - n
    total, outputs, cosets = noise.shape[1], p ** (2 * k), p ** (n - k)
    block = k if mode == _JOINT else 1
    copies = n // block
    unit, ratio, per_pair = np.log(p), k / n, 1 / (k * np.log(p))
    climbs = len(fronts) > 0
    whole = mode != _JOINT and mode != _TWIRLED

    errors = np.empty((p ** (n + k), 2 * n), np.int16)
    table = np.empty((len(errors), 2), np.uint32)
    row_order, keys = output_order(n, k), np.empty(outputs, np.int64)
    letters = np.empty((outputs, k), np.uint32)
    for w in range(outputs):
        for j in range(k):
            letters[w, j] = w // (p * p) ** (k - 1 - j) % (p * p)
    # Lanes come in whole vectors, so a few idle ones come along.
    width = -(-total // _VECTOR) * _VECTOR
    start = np.zeros((p * p, width))
    start[:, :total] = noise
    start = _power(start, block, np.zeros(((p * p) ** block, width)), width)
    state = np.zeros_like(start)
    left_buffer = np.zeros((len(start) ** ((copies + 1) // 2), width))
    right_buffer = np.zeros((len(start) ** (copies // 2), width))
    out, sums, pairs = np.zeros((outputs, width)), np.zeros((3, width)), np.zeros((k, p * p, width))
    hashing = np.empty(total)
    for f in range(total):
        rate = 1 - _entropy(noise, np.arange(p * p), f) / unit
        hashing[f] = rate if rate > ZERO_RATE else 0.0
    origin, going, moved = np.empty(total, np.uint32), np.empty(total, np.bool_), np.empty(width)
    kept, best, reached = np.empty(total), np.empty(total), np.empty(total)
    # The share of pairs with which some protocol has reached every target.
    enough = np.zeros(total)
    covered_by = np.zeros((_HINTS, total), np.int32)
    entry = np.empty(6)

    for i in range(len(protocols)):
        span(protocols[i], row_order, p, errors)
        _halves(errors, (copies + 1) // 2 * block, p, table)
        # Summing in an order that depends on C alone gives its classes the very same first-round
        # numbers, which then compress to almost nothing.
        for w in range(outputs):
            keys[w] = pack_row(errors, w * cosets, p)
        order = np.argsort(keys)
        same = i > 0
        for j in range(n - k):
            same = same and pack_row(protocols[i], j, p) == pack_row(protocols[i - 1], j, p)
        for f in range(total):
            origin[f], kept[f], best[f], reached[f] = f, 1.0, hashing[f], noise[0, f]
            result[ROUNDS, f, i] = 0
        for x in range(len(state)):
            for lane in range(width):
                state[x, lane] = start[x, lane]
        active, rounds = total, 0
        while active:
            rounds += 1
            lanes = -(-active // _VECTOR) * _VECTOR
            left = _power(state, (copies + 1) // 2, left_buffer, lanes)
            right = left if copies % 2 == 0 else _power(state, copies // 2, right_buffer, lanes)
            _round(left, right, table, order, lanes, out, sums)
            _marginals(out, letters, lanes, whole, pairs)
            for lane in range(active):
                f = origin[lane]
                worst = pairs[0, 0, lane]
                for j in range(1, k):
                    worst = min(worst, pairs[j, 0, lane])
                searching = kept[f] > best[f]
                share = kept[f] = kept[f] * sums[0, lane] * ratio
                rate = 0.0
                if rounds == 1:
                    entropy = result[ENTROPY, f, i - 1] if same else _entropy(out, order, lane) / unit
                    result[SUCCESS, f, i], result[OUTPUT, f, i] = sums[0, lane], out[0, lane]
                    result[PAIR, f, i], result[ENTROPY, f, i] = worst, entropy
                    rate = 1 - entropy / k
                elif searching and share > best[f] and sums[1, lane] * outputs > p**k:
                    # The collision entropy is a lower bound, and rules out most states cheaply.
                    promising = share * (1 + np.log(sums[1, lane]) * per_pair) > best[f]
                    rate = 1 - _entropy(out, order, lane) * per_pair if promising else 0.0
                if rate > ZERO_RATE and share * rate > best[f] * (1 + 1e-12):
                    best[f] = share * rate
                    result[ROUNDS, f, i] = rounds
                if climbs and share > FLOOR and worst > reached[f] + 1e-14:
                    reached[f] = worst
                    hint = covered_by[rounds % _HINTS, f]
                    if hint >= sizes[f] or not dominates(
                        fronts[f, hint, RAW_PAIRS], fronts[f, hint, PAIR_FIDELITY], 1 / share, worst
                    ):
                        entry[0], entry[1], entry[2] = i, gates[i], rounds
                        entry[3], entry[4], entry[5] = 1 / share, worst, out[0, lane]
                        covered_by[rounds % _HINTS, f] = offer(fronts, sizes, f, entry)
                    if worst >= MAX_TARGET:
                        enough[f] = max(enough[f], share)
                hopeful = share > best[f] or (climbs and share > enough[f])
                going[lane] = mode != _NONE and share > FLOOR and hopeful
            _feed(out, pairs, mode, lanes, state, moved)
            for lane in range(active - 1, -1, -1):
                # From a fixed point, further rounds would give the same state at a higher price.
                if not going[lane] or moved[lane] <= _STILL:
                    active -= 1
                    origin[lane] = origin[active]
                    for x in range(len(state)):
                        state[x, lane] = state[x, active]
        for f in range(total):
            result[YIELD, f, i] = best[f]
