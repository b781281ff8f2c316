"""One round on Werner input, through the weight enumerators of the cosets of C.

A coset with c_w errors of weight w has probability Σ c_w F^(n−w) e^w, where e = (1 − F)/(p² − 1).
"""

import numpy as np

from edp_catalog.algebra.compiled_linalg import output_order, span
from edp_catalog.algebra.packed_letters import bit_count
from edp_catalog.distillation.iteration import ZERO_RATE
from edp_catalog.distillation.planes import BEST_ACCEPT, ENTROPY, OUTPUT, PAIR, ROUNDS, SUCCESS, YIELD
from edp_catalog.runtime.compiling import kernel, subroutine


@subroutine
def _packed_span(rows: np.ndarray, order: np.ndarray, p: int, bits: int) -> np.ndarray:
    """The span of some rows, each vector as one integer with `bits` bits to a letter."""
    n = rows.shape[1] // 2
    vectors = np.empty((p ** len(order), 2 * n), np.int16)
    span(rows, order, p, vectors)
    packed = np.zeros(len(vectors), np.int64)
    for t in range(len(vectors)):
        for j in range(n):
            packed[t] |= (vectors[t, j] * p + vectors[t, n + j]) << (bits * j)
    return packed


@kernel
def coset_enumerators(rows: np.ndarray, p: int, all_syndromes: bool) -> tuple[np.ndarray, np.ndarray]:
    """The distinct weight enumerators of the cosets of C, with that of C first, and the index of each coset's
    enumerator.

    The cosets are listed syndrome by syndrome. Unless `all_syndromes` is set, only those of syndrome 0 are.
    """
    n = rows.shape[1] // 2
    k = len(rows) - n
    m = n - k
    # The conjugate of a generator's pivot letter disturbs that generator alone.
    basis = np.zeros((2 * n, 2 * n), np.int16)
    order = output_order(n, k)
    for i in range(m):
        pivot = 0
        while rows[i, pivot] == 0:
            pivot += 1
        basis[i, (pivot + n) % (2 * n)] = 1
    for i in range(n + k):
        for c in range(2 * n):
            basis[m + i, c] = rows[order[i], c]
    bits = 1
    while 1 << bits < p * p:
        bits += 1
    top = low = 0
    for j in range(n):
        top |= 1 << (bits * j + bits - 1)
        low |= ((1 << (bits - 1)) - 1) << (bits * j)
    leaders = _packed_span(basis, np.arange(0 if all_syndromes else m, n + k), p, bits)
    words = _packed_span(basis, np.arange(n + k, 2 * n), p, bits)

    distinct = np.zeros((len(leaders) + 1, n + 1), np.int32)
    which = np.empty(len(leaders), np.uint32)
    slots = np.full(2 * len(leaders) + 1, -1, np.int32)
    count = 0
    for t in range(len(leaders)):
        # C = −C, so weights in the coset are distances from its leader to the codewords.
        for word in words:
            differ = leaders[t] ^ word
            distinct[count, bit_count((((differ & low) + low) | differ) & top)] += 1
        slot = 0
        for w in range(n + 1):
            slot = (slot * 1009 + distinct[count, w]) & 0xFFFFFFFFFFFF
        slot %= len(slots)
        while slots[slot] >= 0:
            w = 0
            while w <= n and distinct[slots[slot], w] == distinct[count, w]:
                w += 1
            if w > n:
                break
            slot = (slot + 1) % len(slots)
        if slots[slot] < 0:
            slots[slot] = count
            count += 1
        else:
            for w in range(n + 1):
                distinct[count, w] = 0
        which[t] = slots[slot]
    return distinct[:count].copy(), which


@kernel
def one_round(
    protocols: np.ndarray, p: int, fidelities: np.ndarray, hashing: np.ndarray, all_syndromes: bool, result: np.ndarray
) -> None:
    """Fill result[plane, lane, protocol] as `yields.iterate` does, for at most one round."""
    n = protocols.shape[2] // 2
    k = protocols.shape[1] - n
    lanes, outputs, unit = len(fidelities), p ** (2 * k), np.log(p)
    powers = np.ones((n + 1, lanes))
    for w in range(n + 1):
        for f in range(lanes):
            for j in range(n):
                powers[w, f] *= (1 - fidelities[f]) / (p * p - 1) if j < w else fidelities[f]
    chance, sum_p_log_p = np.empty(lanes), np.empty(lanes)
    for i in range(len(protocols)):
        distinct, which = coset_enumerators(protocols[i], p, all_syndromes)
        value, term = np.zeros((len(distinct), lanes)), np.zeros((len(distinct), lanes))
        for d in range(len(distinct)):
            for w in range(n + 1):
                for f in range(lanes):
                    value[d, f] += distinct[d, w] * powers[w, f]
            for f in range(lanes):
                if value[d, f] > 0:
                    term[d, f] = value[d, f] * np.log(value[d, f])
        for f in range(lanes):
            result[BEST_ACCEPT, f, i] = 0.0
        for first in range(0, len(which), outputs):
            chance[:] = sum_p_log_p[:] = 0.0
            for d in which[first : first + outputs]:
                for f in range(lanes):
                    chance[f] += value[d, f]
                    sum_p_log_p[f] += term[d, f]
            for f in range(lanes):
                entropy = max(0.0, (np.log(chance[f]) - sum_p_log_p[f] / chance[f]) / unit) if chance[f] > 0 else 0.0
                gain = chance[f] * (k - entropy) / n if 1 - entropy / k > ZERO_RATE else 0.0
                result[BEST_ACCEPT, f, i] += gain
                if first == 0:
                    result[SUCCESS, f, i], result[ENTROPY, f, i] = chance[f], entropy
                    result[OUTPUT, f, i] = value[0, f] / chance[f] if chance[f] > 0 else 0.0
                    worthwhile = gain > hashing[f] * (1 + 1e-12)
                    result[ROUNDS, f, i], result[YIELD, f, i] = (1, gain) if worthwhile else (0, hashing[f])
        for j in range(k):
            chance[:] = 0.0
            stride = (p * p) ** j
            for t in range(outputs // (p * p)):
                d = which[t // stride * stride * p * p + t % stride]
                for f in range(lanes):
                    chance[f] += value[d, f]
            for f in range(lanes):
                fidelity = chance[f] / result[SUCCESS, f, i] if chance[f] > 0 else 0.0
                result[PAIR, f, i] = fidelity if j == 0 else min(fidelity, result[PAIR, f, i])
