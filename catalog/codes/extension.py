"""Extend a code by one generator, and fingerprint the results."""

import numpy as np

from edp_catalog.algebra.compiled_linalg import add_row, pack_row, product, span, unite
from edp_catalog.runtime.compiling import inlined, kernel


@inlined
def _mix(x: np.uint64) -> np.uint64:
    x = (x ^ (x >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
    return (x ^ (x >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)


@kernel
def codewords(generators: np.ndarray, p: int) -> np.ndarray:
    """The letter of each element of C on each pair."""
    n = generators.shape[1] // 2
    words = np.empty((p ** len(generators), 2 * n), np.int16)
    span(generators, np.arange(len(generators)), p, words)
    letters = np.empty((len(words), n), np.uint32)
    for w in range(len(words)):
        for j in range(n):
            letters[w, j] = words[w, j] * p + words[w, n + j]
    return letters


@kernel
def fingerprint(generators: np.ndarray, p: int) -> np.uint64:
    """A hash that equivalent codes share. It comes from colour refinement on the graph of codewords and letters."""
    letters = codewords(generators, p)
    n = letters.shape[1]
    colour = np.ones((n, p * p), np.uint64)
    seen = np.zeros((n, p * p), np.uint64)
    colour[:, 0] = 0
    total = np.uint64(0)
    for _ in range(4):
        for w in range(len(letters)):
            word = np.uint64(0)
            for j in range(n):
                word += colour[j, letters[w, j]]
            word = _mix(word)
            total += word
            for j in range(n):
                seen[j, letters[w, j]] += word
        for j in range(n):
            pair = np.uint64(0)
            for letter in range(1, p * p):
                pair += _mix(seen[j, letter])
            for letter in range(1, p * p):
                colour[j, letter] = _mix(_mix(pair) + seen[j, letter])
    return total


@kernel
def extensions(rows: np.ndarray, automorphisms: np.ndarray, p: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One code C + <v> for each orbit of v in C⊥/C under the automorphisms.

    Returns each v packed, the number of codes in each orbit, and their fingerprints.
    """
    n = rows.shape[1] // 2
    k = len(rows) - n
    m = n - k
    order = np.arange(2 * k)
    orbit_forest = np.arange(p ** (2 * k))
    images = np.empty((len(orbit_forest), 2 * k), np.int16)
    matrix, moved = np.empty((2 * k, 2 * k), np.int16), np.empty((1, 2 * n), np.int16)
    # Multiples of v give the same code, so the scalars 2 .. p − 1 act too.
    for g in range(len(automorphisms) + p - 2):
        for i in range(2 * k):
            moved[:] = 0
            if g < len(automorphisms):
                for c in range(2 * n):
                    add_row(moved, 0, automorphisms[g], c, rows[m + i, c], p)
            else:
                add_row(moved, 0, rows, m + i, g - len(automorphisms) + 2, p)
            for j in range(k):
                matrix[i, j] = product(rows, n + j, moved, 0, p)
                matrix[i, k + j] = product(moved, 0, rows, m + j, p)
        span(matrix, order, p, images)
        for w in range(len(orbit_forest)):
            unite(orbit_forest, w, pack_row(images, w, p))
    sizes = np.zeros(len(orbit_forest), np.int64)
    for w in range(1, len(orbit_forest)):
        orbit_forest[w] = orbit_forest[orbit_forest[w]]
        sizes[orbit_forest[w]] += 1
    firsts = np.nonzero(sizes)[0]
    vectors, counts = np.empty(len(firsts), np.int32), np.empty(len(firsts), np.int32)
    fingerprints = np.empty(len(firsts), np.uint64)
    child = np.zeros((m + 1, 2 * n), np.int16)
    for i in range(m):
        add_row(child, i, rows, i, 1, p)
    for t in range(len(firsts)):
        child[m] = 0
        for i in range(2 * k):
            add_row(child, m, rows, m + i, firsts[t] // p ** (2 * k - 1 - i) % p, p)
        vectors[t], counts[t], fingerprints[t] = (
            pack_row(child, m, p),
            sizes[firsts[t]] // (p - 1),
            fingerprint(child, p),
        )
    return vectors, counts, fingerprints
