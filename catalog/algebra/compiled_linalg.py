"""Symplectic linear algebra on arrays of digits, for compiled code. `symplectic` does the same in plain Python."""

import numpy as np

from edp_catalog.runtime.compiling import inlined, kernel


@inlined
def mod(x: int, p: int) -> int:
    """x mod p. A division is slow, so qubits take a branch of their own."""
    return x & 1 if p == 2 else x % p


@inlined
def product(a: np.ndarray, i: int, b: np.ndarray, j: int, p: int) -> int:
    """The symplectic product <a[i], b[j]>."""
    n = a.shape[1] // 2
    total = 0
    for c in range(n):
        total += a[i, n + c] * b[j, c] - a[i, c] * b[j, n + c]
    return mod(total, p)


@inlined
def add_row(a: np.ndarray, i: int, b: np.ndarray, j: int, times: int, p: int) -> None:
    """a[i] += times·b[j]."""
    if times != 0:
        for c in range(a.shape[1]):
            a[i, c] = mod(a[i, c] + times * b[j, c], p)


@inlined
def inverse(x: int, p: int) -> int:
    y = 1
    while mod(x * y, p) != 1:
        y += 1
    return y


@inlined
def pack_row(a: np.ndarray, i: int, p: int) -> int:
    value = 0
    for c in range(a.shape[1]):
        value = value * p + a[i, c]
    return value


@inlined
def swap_rows(a: np.ndarray, i: int, j: int) -> None:
    for c in range(a.shape[1]):
        a[i, c], a[j, c] = a[j, c], a[i, c]


@kernel
def echelon(rows: np.ndarray, m: int, p: int) -> None:
    """Bring the first m rows to reduced echelon form, and reduce the others mod their span."""
    rank = 0
    for column in range(rows.shape[1]):
        found = rank
        while found < m and rows[found, column] == 0:
            found += 1
        if found == m:
            continue
        swap_rows(rows, rank, found)
        add_row(rows, rank, rows, rank, inverse(rows[rank, column], p) - 1, p)
        for other in range(len(rows)):
            if other != rank:
                add_row(rows, other, rows, rank, -rows[other, column], p)
        rank += 1


@kernel
def with_logicals(generators: np.ndarray, p: int) -> np.ndarray:
    """Each stabilizer, given in reduced echelon form, with one hyperbolic basis of C⊥/C below it."""
    count, m, length = generators.shape
    n = length // 2
    k = n - m
    result = np.empty((count, n + k, length), np.int16)
    pool = np.empty((length, length), np.int16)
    for s in range(count):
        rows = result[s]
        pool[:] = 0
        for i in range(length):
            pool[i, i] = 1
        for i in range(m):
            for c in range(length):
                rows[i, c] = generators[s, i, c]
        # The pool spans what is orthogonal to every row so far. Each row uses up one of its vectors.
        size = length
        for step in range(n + k):
            row = step if step < m else m + (step - m) // 2 + k * ((step - m) % 2)
            if step >= m:
                _next_logical(rows, row, pool, size, p)
            partner = 0
            while product(rows, row, pool, partner, p) == 0:
                partner += 1
            size -= 1
            swap_rows(pool, partner, size)
            factor = inverse(product(rows, row, pool, size, p), p)
            for i in range(size):
                add_row(pool, i, pool, size, -factor * product(rows, row, pool, i, p), p)
        echelon(rows, m, p)
    return result


@inlined
def _next_logical(rows: np.ndarray, row: int, pool: np.ndarray, size: int, p: int) -> None:
    """Choose the next logical operator from the pool: for an X any vector outside C, and for a Z
    the partner of its X.
    """
    n = rows.shape[1] // 2
    rows[row] = 0
    if row >= n:
        # The vector that the matching X has just used up is its partner.
        x = row - (len(rows) - n)
        add_row(rows, row, pool, size, inverse(product(pool, size, rows, x, p), p), p)
        return
    for i in range(size):
        for j in range(i):
            if product(pool, i, pool, j, p) != 0:
                add_row(rows, row, pool, j, 1, p)
                return


@kernel
def span(rows: np.ndarray, order: np.ndarray, p: int, out: np.ndarray) -> None:
    """List every linear combination of rows[order] in `out`, in counting order with the first row most significant."""
    out[0] = 0
    size = 1
    for i in order[::-1]:
        for t in range(size, size * p):
            for c in range(out.shape[1]):
                digit = out[t - size, c] + rows[i, c]
                out[t, c] = digit - p if digit >= p else digit
        size *= p


@kernel
def output_order(n: int, k: int) -> np.ndarray:
    """The order of a protocol's rows whose span lists C⊥ coset by coset, as the output errors are listed."""
    order = np.empty(n + k, np.int64)
    for i in range(k):
        order[2 * i], order[2 * i + 1] = n - k + i, n + i
    for i in range(n - k):
        order[2 * k + i] = i
    return order


@inlined
def weight(a: np.ndarray, i: int) -> int:
    """The number of pairs on which a[i] is not the identity."""
    n = a.shape[1] // 2
    total = 0
    for c in range(n):
        total += (a[i, c] | a[i, n + c]) != 0
    return total


@kernel
def distances(protocols: np.ndarray, p: int) -> np.ndarray:
    """For each protocol, the least weight in C⊥ outside C."""
    n = protocols.shape[2] // 2
    k = protocols.shape[1] - n
    order = output_order(n, k)
    errors = np.empty((p ** (n + k), 2 * n), np.int16)
    result = np.full(len(protocols), n, np.int8)
    for s in range(len(protocols)):
        span(protocols[s], order, p, errors)
        for t in range(p ** (n - k), len(errors)):
            result[s] = min(result[s], weight(errors, t))
    return result


@inlined
def find(parent: np.ndarray, i: int) -> int:
    """The root of i in a union–find forest."""
    while parent[i] != i:
        parent[i] = parent[parent[i]]
        i = parent[i]
    return i


@inlined
def unite(parent: np.ndarray, i: int, j: int) -> None:
    """Join two sets of a union–find forest, with the least member as the root."""
    a, b = find(parent, i), find(parent, j)
    parent[max(a, b)] = min(a, b)
