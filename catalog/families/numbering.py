"""Compiled code that enumerates a complete family, finds the number of a protocol, and joins protocols into orbits.

A protocol is a stabilizer s and an element b of Sp(2k, p) that acts on the logicals stored with s. `rank[s, b]` is its
position among the classes of s in label order. Orbits are the sets of a union–find forest.
"""

import numpy as np

from edp_catalog.algebra.compiled_linalg import echelon, mod, pack_row, product, span, unite
from edp_catalog.runtime.compiling import inlined, kernel


@kernel
def prepend_rows(tails: np.ndarray, vectors: np.ndarray, p: int, out: np.ndarray) -> int:
    """Extend stabilizers in reduced echelon form by each possible first row, and return how many result.

    Rows are packed. If `tails` is sorted, so is `out`.
    """
    length = vectors.shape[1]
    lead = np.zeros(len(vectors), np.int64)
    for v in range(len(vectors)):
        while lead[v] < length and vectors[v, lead[v]] == 0:
            lead[v] += 1
    count = 0
    for v in range(1, len(vectors)):
        if vectors[v, lead[v]] != 1:
            continue
        for t in range(len(tails)):
            if tails.shape[1] and lead[tails[t, 0]] <= lead[v]:
                break
            fits = True
            for j in range(tails.shape[1]):
                if vectors[v, lead[tails[t, j]]] != 0 or product(vectors, v, vectors, tails[t, j], p) != 0:
                    fits = False
                    break
            if fits:
                if count < len(out):
                    out[count, 0] = v
                    for j in range(tails.shape[1]):
                        out[count, j + 1] = tails[t, j]
                count += 1
    return count


@kernel
def logical_keys(rows: np.ndarray, bases: np.ndarray, p: int) -> np.ndarray:
    """keys[s, b]: the logical X and Z rows of each class, packed into one number."""
    n = rows.shape[2] // 2
    k = rows.shape[1] - n
    order = np.arange(n - k, n + k)
    quotient = np.empty((p ** (2 * k), 2 * n), np.int16)
    packed = np.empty(len(quotient), np.int64)
    keys = np.zeros((len(rows), len(bases)), np.int64)
    radix = p ** (2 * n)
    for s in range(len(rows)):
        span(rows[s], order, p, quotient)
        for w in range(len(quotient)):
            packed[w] = pack_row(quotient, w, p)
        for b in range(len(bases)):
            for i in range(2 * k):
                keys[s, b] = keys[s, b] * radix + packed[bases[b, i]]
    return keys


@inlined
def _locate(moved: np.ndarray, rows: np.ndarray, keys: np.ndarray, p: int, matrix: np.ndarray) -> int:
    """Return the number of the stabilizer of the protocol `moved`, and write its logicals into `matrix` in terms of
    that stabilizer's own.
    """
    n = rows.shape[2] // 2
    k = rows.shape[1] - n
    echelon(moved, n - k, p)
    key = 0
    for i in range(n - k):
        for c in range(2 * n):
            key = key * p + moved[i, c]
    # NumPy's own bisection takes long to compile.
    s, stop = 0, len(keys)
    while stop - s > 1:
        middle = (s + stop) // 2
        s, stop = (middle, stop) if keys[middle] <= key else (s, middle)
    own = rows[s]
    for i in range(2 * k):
        for j in range(k):
            matrix[i, j] = product(own, n + j, moved, n - k + i, p)
            matrix[i, k + j] = product(moved, n - k + i, own, n - k + j, p)
    return s


@kernel
def positions(
    protocols: np.ndarray, rows: np.ndarray, keys: np.ndarray, lookup: np.ndarray, rank: np.ndarray, p: int
) -> np.ndarray:
    """The place of each protocol in label order. Its rows need not be canonical, and are overwritten."""
    size = 2 * rows.shape[1] - rows.shape[2]
    matrix = np.empty((size, size), np.int16)
    result = np.empty(len(protocols), np.int64)
    for t in range(len(protocols)):
        s = _locate(protocols[t], rows, keys, p, matrix)
        key = 0
        for i in range(size):
            key = key * p**size + pack_row(matrix, i, p)
        result[t] = s * rank.shape[1] + rank[s, lookup[key]]
    return result


@kernel
def unite_under(
    parent: np.ndarray,
    inputs: np.ndarray,
    classes: np.ndarray,
    moved_bases: np.ndarray,
    rows: np.ndarray,
    keys: np.ndarray,
    lookup: np.ndarray,
    rank: np.ndarray,
    p: int,
) -> None:
    """Join the given classes of each stabilizer to their images under one relabelling."""
    count, size = moved_bases.shape
    moved = np.empty(rows.shape[1:], np.int16)
    matrix = np.empty((size, size), np.int16)
    order = np.arange(size)
    images = np.empty((p**size, size), np.int16)
    packed = np.empty(len(images), np.int64)
    sources, targets = np.nonzero(inputs)
    for s in range(len(rows)):
        moved[:] = 0
        for i in range(len(moved)):
            for e in range(len(sources)):
                term = rows[s, i, sources[e]] * inputs[sources[e], targets[e]]
                moved[i, targets[e]] = mod(moved[i, targets[e]] + term, p)
        t = _locate(moved, rows, keys, p, matrix)
        span(matrix, order, p, images)
        for w in range(len(images)):
            packed[w] = pack_row(images, w, p)
        for b in classes:
            key = 0
            for i in range(size):
                key = key * len(images) + packed[moved_bases[b, i]]
            unite(parent, s * count + rank[s, b], t * count + rank[t, lookup[key]])


@kernel
def unite_classes(parent: np.ndarray, leaders: np.ndarray, rank: np.ndarray) -> None:
    """Join class b of every stabilizer to its class leaders[b]."""
    count = len(leaders)
    for s in range(len(rank)):
        for b in range(count):
            if leaders[b] != b:
                unite(parent, s * count + rank[s, b], s * count + rank[s, leaders[b]])


@kernel
def number_sets(parent: np.ndarray) -> np.ndarray:
    """Overwrite a union–find forest with set numbers, and return the least member of each set."""
    count = 0
    for i in range(len(parent)):
        count += parent[i] == i
    roots = np.empty(count, np.int64)
    count = 0
    for i in range(len(parent)):
        if parent[i] == i:
            roots[count] = i
            parent[i] = count
            count += 1
        else:
            parent[i] = parent[parent[i]]
    return roots
