"""A code's failure as a function of its Paulis on a few batches, called the window, with all other batches summed out.

The failure is the chance that an error passes and harms the output: P(C⊥) − P(C). Both terms are sums over the elements
of the stabilizer C. For P(C⊥) that follows from the Fourier transform: it is 1 minus the mean `loss` of the elements,
where an element's loss is twice the chance that the error anticommutes with it. Losses are small and combine as a + b −
ab, so a failure of 1e-15 is not rounded away.
"""

from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.letters import X, Z, anticommute
from edp_catalog.algebra.packed_letters import LETTER_BITS, LETTER_MASK, letter_at, placed, string_count
from edp_catalog.plans.memory.search.cliffords import LETTER_PAIRS
from edp_catalog.runtime.compiling import inlined

#: Batches are looked up this many pairs at a time, in a table that fits the fastest cache.
_GROUP_PAIRS = 5
#: The sums of this many generators are tabulated, and the sums of the others are added to them.
_LOW_GENERATORS = 8
#: A code with more generators gains nothing from likely errors in C. So those are counted as harmful, which spares
#: computing P(C).
_MAX_DEGENERATE_GENERATORS = 10
#: Below this share of the chance of any error, a failure is lost in rounding.
_RESOLUTION = 1e-15
_SIGNS = np.array([[-1.0 if anticommute(a, b) else 1.0 for a in range(4)] for b in range(4)])


class Input(NamedTuple):
    """The identical batches that a code checks, with tables over the Pauli strings on one group of them."""

    size: int
    group_pairs: int
    losses: np.ndarray
    #: The probability of each string as an error, over that of none.
    odds: np.ndarray
    #: The chance of any error, on all the batches.
    any_error: float


def new_input(state: np.ndarray, size: int, batches: int) -> Input:
    signed = np.concatenate([[0], state[1:]])
    for _ in range(size):
        signed = (_SIGNS @ signed.reshape(4, -1)).T.ravel()
    loss = losses = signed[0] - signed
    one_odds = odds = state / state[0]
    group = max(1, _GROUP_PAIRS // size)
    for _ in range(group - 1):
        losses = (losses[:, None] + loss - losses[:, None] * loss).ravel()
        odds = np.outer(odds, one_odds).ravel()
    any_error = -np.expm1(batches * np.log1p(-signed[0]))
    return Input(size=size, group_pairs=group * size, losses=losses, odds=odds, any_error=float(any_error))


class Window(NamedTuple):
    """The open batches, in two halves of `half` pairs each. The elements of C are grouped by their Paulis on them."""

    half: int
    #: All pairs, with those of the window first.
    pairs: np.ndarray
    #: The strings that elements of C can have in the window, and the weight of each in P(C⊥) and in P(C).
    strings: np.ndarray
    passing: np.ndarray
    harmless: np.ndarray
    #: For each group of pairs outside the window: the Paulis of the sums of the first generators, and of the other
    #: generators.
    lows: np.ndarray
    highs: np.ndarray


def new_window(source: Input, n: int, m: int) -> Window:
    half = max(source.size, min(2, n // 2))
    groups, low = -((2 * half - n) // source.group_pairs), min(m, _LOW_GENERATORS)
    most = min(2**m, 4 ** (2 * half))
    return Window(
        half=half,
        pairs=np.arange(n),
        strings=np.zeros(most, dtype=np.uint32),
        passing=np.zeros(most),
        harmless=np.zeros(most),
        lows=np.zeros((groups, 2**low), dtype=np.uint32),
        highs=np.zeros((groups, 2 ** (m - low)), dtype=np.uint32),
    )


@inlined
def counts_degeneracy(m: int) -> bool:
    """Whether likely errors in C are counted as harmless for a code with this many generators."""
    return m <= _MAX_DEGENERATE_GENERATORS


@inlined
def _either(a: float, b: float) -> float:
    return a + b - a * b


@inlined
def span_on(generators: np.ndarray, pairs: np.ndarray, out: np.ndarray) -> None:
    """Write every sum of these generators to `out`, as a packed string on these pairs with the first pair highest."""
    out[0] = 0
    for r in range(len(generators)):
        string = 0
        for pair in pairs:
            string = (string << LETTER_BITS) | generators[r, pair]
        for below in range(1 << r):
            out[(1 << r) + below] = out[below] ^ string


@inlined
def _eliminate(generators: np.ndarray, pairs: np.ndarray) -> int:
    """Change the generators so that only the first few act on these pairs. Returns how many do."""
    m, n = generators.shape
    rank = 0
    for pair in pairs:
        for bit in (1, 2):
            pivot = rank
            while pivot < m and not generators[pivot, pair] & bit:
                pivot += 1
            if pivot < m:
                for column in range(n):
                    generators[pivot, column], generators[rank, column] = (
                        generators[rank, column],
                        generators[pivot, column],
                    )
                for r in range(rank + 1, m):
                    if generators[r, pair] & bit:
                        for column in range(n):
                            generators[r, column] ^= generators[rank, column]
                rank += 1
    return rank


@inlined
def _sum_out(source: Input, window: Window, count: int, degenerate: bool) -> None:
    """For each string in the window, sum the losses and the odds that its elements of C have outside the window."""
    lows, highs, mask = window.lows, window.highs, np.uint32(count - 1)
    for i in range(count):
        window.passing[i] = window.harmless[i] = 0.0
    for high in range(highs.shape[1]):
        for low in range(lows.shape[1]):
            element, loss, odds = np.uint32(high * lows.shape[1] + low), 0.0, 1.0
            for group in range(len(lows)):
                string = np.uint32(lows[group, low] ^ highs[group, high])
                loss = _either(loss, source.losses[string])
                if degenerate:
                    odds *= source.odds[string]
            window.passing[element & mask] += loss
            if degenerate and element:
                window.harmless[element & mask] += odds


@inlined
def open_window(source: Input, window: Window, generators: np.ndarray) -> tuple[int, float, float]:
    """Sum out all other batches. Returns how many generators act on the window, and the code's failure and success."""
    m, n = generators.shape
    width, low = 2 * window.half, min(m, _LOW_GENERATORS)
    rank = _eliminate(generators, window.pairs[:width])
    for group, start in enumerate(range(width, n, source.group_pairs)):
        span_on(generators[:low], window.pairs[start : start + source.group_pairs], window.lows[group])
        span_on(generators[low:], window.pairs[start : start + source.group_pairs], window.highs[group])
    span_on(generators[:rank], window.pairs[:width], window.strings)
    count = 1 << rank
    _sum_out(source, window, count, counts_degeneracy(m))
    loss = rounding = harmless = 0.0
    for i in range(count):
        upper, lower = divmod(np.int64(window.strings[i]), string_count(window.half))
        outside = window.passing[i] / (1 << (m - rank))
        # Kahan's summation, since like terms would all be rounded the same way.
        term = _either(outside, _either(source.losses[upper], source.losses[lower])) / count - rounding
        loss, rounding = loss + term, (loss + term - loss) - term
        window.passing[i] = (1 - outside) / count
        window.harmless[i] *= 1 - source.any_error
        harmless += window.harmless[i] * source.odds[upper] * source.odds[lower]
    return rank, max(source.any_error - loss - harmless, _RESOLUTION * source.any_error), 1 - loss


@inlined
def _by_letter(table: np.ndarray, string: int, place: int) -> tuple[float, float, float, float]:
    """The table's values for a string that has I at this place, with each of the four Paulis put there."""
    z, x = placed(Z, place), placed(X, place)
    return (
        table[np.uint32(string)],
        table[np.uint32(string | z)],
        table[np.uint32(string | x)],
        table[np.uint32(string | x | z)],
    )


@inlined
def _subtract(out: np.ndarray, old: int, first: int, offset: float, slope: float, values: tuple[float, ...]) -> None:
    for second in range(4):
        out[np.uint32(old), 4 * first + second] -= offset + slope * values[second]


@inlined
def _subtract_sum(
    window: Window, count: int, i: int, j: int, table: np.ndarray, weights: np.ndarray, of_losses: bool, out: np.ndarray
) -> None:
    """Subtract one of the two sums from `out`.

    The halves' values a and b combine as a + b − ab for losses, and as ab for odds.
    """
    linear, cross = (1.0, -1.0) if of_losses else (0.0, 1.0)
    half_bits = LETTER_BITS * window.half
    kept = ~(placed(LETTER_MASK, i) | placed(LETTER_MASK, j))
    for u in range(count):
        string, weight = np.int64(window.strings[u]), weights[u]
        old = 4 * letter_at(string, i) + letter_at(string, j)
        upper, lower = (string & kept) >> half_bits, string & kept & ((1 << half_bits) - 1)
        if j < window.half:
            slope = weight * (linear + cross * table[np.uint32(upper)])
            for first in range(4):
                _subtract(out, old, first, 0.0, slope, _by_letter(table, lower | placed(first, i), j))
        else:
            uppers = _by_letter(table, upper, j - window.half)
            for first, a in enumerate(_by_letter(table, lower, i)):
                _subtract(out, old, first, weight * linear * a, weight * (linear + cross * a), uppers)


@inlined
def changes(source: Input, window: Window, m: int, rank: int, i: int, j: int, out: np.ndarray) -> None:
    """Set out[old, new] to the change of the failure if the elements with the Paulis `old` at places i and j get the
    Paulis `new`.

    Place 0 is the window's last pair, and i is in the lower half.
    """
    for old in range(LETTER_PAIRS):
        for new in range(LETTER_PAIRS):
            out[old, new] = 0.0
    _subtract_sum(window, 1 << rank, i, j, source.losses, window.passing, True, out)
    if counts_degeneracy(m):
        _subtract_sum(window, 1 << rank, i, j, source.odds, window.harmless, False, out)
    for old in range(LETTER_PAIRS):
        unchanged = out[old, old]
        for new in range(LETTER_PAIRS):
            out[old, new] -= unchanged
