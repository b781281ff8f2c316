"""Compiled code for one round of a protocol that accepts only the syndrome 0, at many fidelities at once.

Each fidelity is a lane, as in a vector register: the last axis of every array, so that the inner loops vectorise. The
input pairs are split into two halves, whose error probabilities are tabulated. A round is then one product and one sum
for each element of C⊥, whatever n is.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.compiled_linalg import output_order, pack_row, span
from edp_catalog.algebra.family import Family
from edp_catalog.distillation.iteration import JOINT, TWIRLED
from edp_catalog.runtime.compiling import inlined

#: The number of lanes is padded to a multiple of this, so that the loops run on whole vectors.
_VECTOR = 8


class Round(NamedTuple):
    """The tables of the protocol that is being evaluated, and the states that pass through it."""

    p: int
    n: int
    k: int
    joint: bool
    twirled: bool
    #: The number of input blocks in the left half, and in the right one.
    left_blocks: int
    right_blocks: int
    row_order: np.ndarray
    #: The elements of C⊥, coset by coset, and the position of each in the state of either half.
    errors: np.ndarray
    halves: np.ndarray
    #: The outputs in an order that depends on C alone, and the keys that it is sorted by.
    order: np.ndarray
    keys: np.ndarray
    #: letters[output, pair] is the error that an output error puts on one pair.
    letters: np.ndarray
    #: The state of one input block: in the first round, and in the current one.
    raw: np.ndarray
    state: np.ndarray
    left: np.ndarray
    right: np.ndarray
    #: The state of the output block, the success probability, the sum of the state's squares, and the marginal of each
    #: pair.
    out: np.ndarray
    success: np.ndarray
    squares: np.ndarray
    pairs: np.ndarray
    worst_pair: np.ndarray
    #: How much the state of the input block changed in the last round, summed over its errors.
    moved: np.ndarray


def new_round(family: Family, iteration: str, noise: np.ndarray) -> Round:
    """Allocate the tables for raw pairs in the states noise[letter, lane]."""
    p, n, k = family.p, family.n, family.k
    block, outputs = k if iteration == JOINT else 1, p ** (2 * k)
    left, right = (n // block + 1) // 2, n // block // 2
    pair = np.pad(noise, [(0, 0), (0, -noise.shape[1] % _VECTOR)])
    width = pair.shape[1]
    raw = np.ascontiguousarray(reduce(lambda a, b: (a[:, None] * b).reshape(-1, width), [pair] * block))
    state = np.zeros_like(raw)
    left_half = state if left == 1 else np.zeros((len(raw) ** left, width))
    right_half = left_half if right == left else state if right == 1 else np.zeros((len(raw) ** right, width))
    success, squares, worst_pair, moved = np.zeros((4, width))
    return Round(
        p=p,
        n=n,
        k=k,
        joint=iteration == JOINT,
        twirled=iteration == TWIRLED,
        left_blocks=left,
        right_blocks=right,
        row_order=output_order(n, k),
        errors=np.empty((p ** (n + k), 2 * n), np.int16),
        halves=np.empty((p ** (n + k), 2), np.uint32),
        order=np.arange(outputs),
        keys=np.empty(outputs, np.int64),
        letters=(np.arange(outputs)[:, None] // (p * p) ** np.arange(k)[::-1] % (p * p)).astype(np.uint32),
        raw=raw,
        state=state,
        left=left_half,
        right=right_half,
        out=np.zeros((outputs, width)),
        success=success,
        squares=squares,
        pairs=np.zeros((k, p * p, width)),
        worst_pair=worst_pair,
        moved=moved,
    )


@inlined
def _sort(order: np.ndarray, keys: np.ndarray) -> None:
    """Shell's sort, which compiles in a fraction of the time that NumPy's takes."""
    gap = len(order)
    while gap > 1:
        gap = max(1, gap * 5 // 11)
        for i in range(gap, len(order)):
            w, j = order[i], i
            while j >= gap and keys[order[j - gap]] > keys[w]:
                order[j] = order[j - gap]
                j -= gap
            order[j] = w


@inlined
def _half(rows: np.ndarray, i: int, start: int, stop: int, p: int) -> int:
    """The position of error i in the state of the pairs from `start` up to `stop`."""
    n, place = rows.shape[1] // 2, 0
    for j in range(start, stop):
        place = place * p * p + (rows[i, j] * p + rows[i, n + j])
    return place


@inlined
def _list_errors(r: Round, rows: np.ndarray, split: int) -> None:
    span(rows, r.row_order, r.p, r.errors)
    for t in range(len(r.errors)):
        r.halves[t, 0], r.halves[t, 1] = _half(r.errors, t, 0, split, r.p), _half(r.errors, t, split, r.n, r.p)
    for w in range(len(r.keys)):
        r.keys[w] = pack_row(r.errors, w * (len(r.errors) // len(r.keys)), r.p)


@inlined
def _list_qubit_errors(r: Round, rows: np.ndarray, split: int) -> None:
    """Do what `_list_errors` does in a tenth of the time, since packed qubit errors add by exclusive or."""
    r.halves[0, 0] = r.halves[0, 1] = r.keys[0] = 0
    for bit in range(len(rows)):
        i, size = r.row_order[len(rows) - 1 - bit], 1 << bit
        left, right, key = _half(rows, i, 0, split, 2), _half(rows, i, split, r.n, 2), pack_row(rows, i, 2)
        for t in range(size):
            r.halves[size + t, 0], r.halves[size + t, 1] = r.halves[t, 0] ^ left, r.halves[t, 1] ^ right
        outputs = size >> (r.n - r.k)
        for w in range(outputs):
            r.keys[outputs + w] = r.keys[w] ^ key


@inlined
def load(r: Round, rows: np.ndarray) -> None:
    """Fill the tables for a protocol, and put raw pairs at its input."""
    split = r.left_blocks * (r.k if r.joint else 1)
    if r.p == 2:
        _list_qubit_errors(r, rows, split)
    else:
        _list_errors(r, rows, split)
    # Summing in an order that depends on C alone gives its classes the very same first-round numbers, which then
    # compress to almost nothing.
    for w in range(len(r.keys)):
        r.order[w] = w
    _sort(r.order, r.keys)
    for x in range(len(r.state)):
        for lane in range(r.state.shape[1]):
            r.state[x, lane] = r.raw[x, lane]


@inlined
def _padded(active: int) -> int:
    return (active + _VECTOR - 1) // _VECTOR * _VECTOR


@inlined
def _tensor(a: np.ndarray, rows: int, b: np.ndarray, out: np.ndarray, lanes: int) -> None:
    """Set out = a[:rows] ⊗ b. It works from the end, so that `out` may be `a`."""
    for i in range(rows - 1, -1, -1):
        for j in range(len(b) - 1, -1, -1):
            t = i * len(b) + j
            for lane in range(lanes):
                out[t, lane] = a[i, lane] * b[j, lane]


@inlined
def _side_by_side(state: np.ndarray, copies: int, out: np.ndarray, lanes: int) -> None:
    """Put the state of several independent copies into `out`. For one copy, `out` is the state itself."""
    rows = len(state)
    for done in range(1, copies):
        _tensor(state if done == 1 else out, rows, state, out, lanes)
        rows *= len(state)


@inlined
def _keep_syndrome_zero(r: Round, lanes: int) -> None:
    """Sum the input's probabilities over each coset of C in C⊥, and normalise the result to get the output state."""
    left, right, halves, out, success, squares = r.left, r.right, r.halves, r.out, r.success, r.squares
    cosets = len(halves) // len(out)
    for lane in range(lanes):
        success[lane] = squares[lane] = 0.0
    for w in r.order:
        # These loops are short, so each takes two terms. An odd one out goes first.
        first = w * cosets
        if cosets % 2:
            i, j = halves[first, 0], halves[first, 1]
            for lane in range(lanes):
                out[w, lane] = left[i, lane] * right[j, lane]
        for t in range(first + cosets % 2, first + cosets, 2):
            i, j, u, v = halves[t, 0], halves[t, 1], halves[t + 1, 0], halves[t + 1, 1]
            if t == first:
                for lane in range(lanes):
                    out[w, lane] = left[i, lane] * right[j, lane] + left[u, lane] * right[v, lane]
            else:
                for lane in range(lanes):
                    out[w, lane] += left[i, lane] * right[j, lane] + left[u, lane] * right[v, lane]
        for lane in range(lanes):
            success[lane] += out[w, lane]
    scale = r.moved
    for lane in range(lanes):
        scale[lane] = 1 / success[lane] if success[lane] > 1e-300 else 0.0
    for w in range(len(out)):
        for lane in range(lanes):
            out[w, lane] *= scale[lane]
            squares[lane] += out[w, lane] * out[w, lane]


@inlined
def _marginals(r: Round, lanes: int) -> None:
    """Compute the state of each output pair, or only its fidelity where the next round needs no more."""
    out, pairs, worst, whole = r.out, r.pairs, r.worst_pair, not (r.joint or r.twirled)
    for j in range(r.k):
        for letter in range(pairs.shape[1] if whole else 1):
            for lane in range(lanes):
                pairs[j, letter, lane] = 0.0
        for w in range(len(out)):
            letter = r.letters[w, j]
            if whole or letter == 0:
                for lane in range(lanes):
                    pairs[j, letter, lane] += out[w, lane]
        for lane in range(lanes):
            worst[lane] = pairs[j, 0, lane] if j == 0 else min(worst[lane], pairs[j, 0, lane])


@inlined
def run_round(r: Round, active: int) -> None:
    """Run one round on the first `active` lanes."""
    lanes = _padded(active)
    _side_by_side(r.state, r.left_blocks, r.left, lanes)
    if r.right_blocks != r.left_blocks:
        _side_by_side(r.state, r.right_blocks, r.right, lanes)
    _keep_syndrome_zero(r, lanes)
    _marginals(r, lanes)


@inlined
def entropy(r: Round, lane: int) -> float:
    """The entropy of the output block, to base e."""
    total = 0.0
    for w in r.order:
        if r.out[w, lane] > 0:
            total -= r.out[w, lane] * np.log(r.out[w, lane])
    return total


@inlined
def feed(r: Round, active: int) -> None:
    """Make the output the input of the next round: whole, twirled or averaged over its pairs, as the iteration says."""
    out, pairs, state, moved, lanes = r.out, r.pairs, r.state, r.moved, _padded(active)
    if r.twirled:
        for j in range(r.k):
            for x in range(1, len(state)):
                for lane in range(lanes):
                    pairs[j, x, lane] = max(0.0, (1 - pairs[j, 0, lane]) / (len(state) - 1))
    for x in range(0 if r.joint else len(state)):
        for lane in range(lanes):
            out[x, lane] = pairs[0, x, lane] / r.k
        for j in range(1, r.k):
            for lane in range(lanes):
                out[x, lane] += pairs[j, x, lane] / r.k
    for lane in range(lanes):
        moved[lane] = 0.0
    for x in range(len(state)):
        for lane in range(lanes):
            moved[lane] += abs(out[x, lane] - state[x, lane])
            state[x, lane] = out[x, lane]
