"""A greedy search for a decoder with few two-qudit gates. It works for any size, and proves nothing.

With single-qudit gates free, a SUM (CNOT) gate is a coupling (i, j, P, Q): the map v -> v + <v, Q>·P + <v, P>·Q, with P
on wire i and Q on wire j. It is stored as (i, j, P_a, P_b, Q_a, Q_b).

Method. A decoder must take every generator and every logical to a single wire. The search takes the generator of the
lowest weight, and removes its letters one gate at a time until one is left. That wire is measured. It goes on through
the stabilizer, and then through the logical pairs. Among the gates that remove a letter, it takes the one that lowers
the weights of the other rows most. Several trials break ties at random, with fixed seeds, and the shortest wins.
"""

import numpy as np

from edp_catalog.algebra.compiled_linalg import add_row, echelon, inverse, swap_rows, weight
from edp_catalog.algebra.family import Family
from edp_catalog.runtime.compiling import inlined, kernel, subroutine


@inlined
def _draw(seed: np.ndarray, below: int) -> int:
    """A random number below a power of two.

    The generator is our own, so that a protocol gets the same circuit on every machine.
    """
    seed[0] = seed[0] * 48271 % 2147483647
    return (seed[0] >> 8) & (below - 1)


@inlined
def _coupled(rows: np.ndarray, r: int, g: np.ndarray, sign: int, mod: np.ndarray) -> tuple[int, int, int, int]:
    """Row r's letters on the two wires of a coupling, after it. mod[x] is x mod p, for negative x too."""
    n, i, j = rows.shape[1] // 2, g[0], g[1]
    with_p = mod[sign * (rows[r, n + i] * g[2] - rows[r, i] * g[3])]
    with_q = mod[sign * (rows[r, n + j] * g[4] - rows[r, j] * g[5])]
    return (
        mod[rows[r, i] + with_q * g[2]],
        mod[rows[r, n + i] + with_q * g[3]],
        mod[rows[r, j] + with_p * g[4]],
        mod[rows[r, n + j] + with_p * g[5]],
    )


@inlined
def _apply(rows: np.ndarray, g: np.ndarray, sign: int, mod: np.ndarray) -> None:
    n, i, j = rows.shape[1] // 2, g[0], g[1]
    for r in range(len(rows)):
        rows[r, i], rows[r, n + i], rows[r, j], rows[r, n + j] = _coupled(rows, r, g, sign, mod)


@inlined
def _touches(rows: np.ndarray, r: int, wire: int) -> bool:
    return (rows[r, wire] | rows[r, rows.shape[1] // 2 + wire]) != 0


@inlined
def _lighten(rows: np.ndarray, live: int, stop: int, p: int, mod: np.ndarray) -> None:
    """Add the first `live` rows to the first `stop` rows while that lowers a weight."""
    n = rows.shape[1] // 2
    improved = True
    while improved:
        improved = False
        for r in range(stop):
            before = weight(rows, r)
            for other in range(live):
                for times in range(1, p if other != r else 0):
                    after = 0
                    for c in range(n):
                        a = mod[rows[r, c] + times * rows[other, c]]
                        after += (a | mod[rows[r, n + c] + times * rows[other, n + c]]) != 0
                    if after < before:
                        add_row(rows, r, rows, other, times, p)
                        before, improved = after, True


@subroutine
def _remove_letter(
    rows: np.ndarray,
    v: int,
    row_weights: np.ndarray,
    noise_range: int,
    seed: np.ndarray,
    p: int,
    mod: np.ndarray,
    best: np.ndarray,
) -> None:
    """Apply the best gate that removes one letter from row v, and leave the gate in `best`.

    A gate's cost is the change in each row's weight times `row_weights`, plus a random number below `noise_range`.
    """
    n = rows.shape[1] // 2
    g = np.empty(6, np.int64)
    least = 1 << 40
    for i in range(n):
        if not _touches(rows, v, i):
            continue
        a, b = rows[v, i], rows[v, n + i]
        # The letters P with <v_i, P> = −1.
        base_a, base_b = (0, inverse(a, p)) if a != 0 else (p - inverse(b, p), 0)
        for j in range(n):
            for t in range(min(p, 7) if j != i and _touches(rows, v, j) else 0):
                g[0], g[1], g[2], g[3] = i, j, mod[base_a + t * a], mod[base_b + t * b]
                g[4], g[5] = rows[v, j], rows[v, n + j]
                cost = _draw(seed, noise_range)
                for r in range(len(rows)):
                    if row_weights[r]:
                        w, x, y, z = _coupled(rows, r, g, 1, mod)
                        change = int((w | x) != 0) + int((y | z) != 0)
                        cost += row_weights[r] * (change - int(_touches(rows, r, i)) - int(_touches(rows, r, j)))
                if cost < least:
                    least = cost
                    for c in range(6):
                        best[c] = g[c]
    _apply(rows, best, 1, mod)


@subroutine
def _clear_stabilizer(rows: np.ndarray, m: int, trial: int, p: int, mod: np.ndarray, gates: np.ndarray) -> int:
    """Take each generator to one wire, and return the number of gates.

    Odd trials count the weights of the logicals too.
    """
    n = rows.shape[1] // 2
    seed = np.full(1, 7919 * trial + 12345, np.int64)
    row_weights = np.full(len(rows), 16 * (trial % 2), np.int64)
    row_weights[:m] = 16
    live, count = m, 0
    while live:
        _lighten(rows, live, len(rows) if trial % 2 else live, p, mod)
        v, least = 0, 1 << 40
        for r in range(live):
            key = 16 * weight(rows, r) + _draw(seed, 16)
            if key < least:
                v, least = r, key
        if weight(rows, v) > 1:
            _remove_letter(rows, v, row_weights, 16 if trial < 4 else 32, seed, p, mod, gates[count])
            count += 1
            continue
        live -= 1
        swap_rows(rows, v, live)
        row_weights[live] = 0
        column = 0
        while rows[live, column] == 0:
            column += 1
        for r in range(len(rows)):
            if r != live and _touches(rows, r, column % n):
                add_row(rows, r, rows, live, -rows[r, column] * inverse(rows[live, column], p), p)
    return count


@subroutine
def _clear_logicals(rows: np.ndarray, trial: int, p: int, mod: np.ndarray, gates: np.ndarray, count: int) -> int:
    """Take each pair of logicals to one wire, and return the number of gates in all."""
    n = rows.shape[1] // 2
    k = len(rows) - n
    seed = np.full(1, 104729 * trial + 54321, np.int64)
    row_weights = np.full(len(rows), 16, np.int64)
    row_weights[: n - k] = 0
    for _ in range(k):
        v, partner, least = 0, 0, 1 << 40
        for r in range(n - k, n + k):
            other = r + k if r < n else r - k
            key = 16 * (2 * weight(rows, r) + weight(rows, other)) + _draw(seed, 32)
            if row_weights[r] and key < least:
                v, partner, least = r, other, key
        row_weights[partner] = 48
        while weight(rows, v) > 1:
            _remove_letter(rows, v, row_weights, 32, seed, p, mod, gates[count])
            count += 1
        i = 0
        while not _touches(rows, v, i):
            i += 1
        for j in range(n):
            if j != i and _touches(rows, partner, j):
                # With P along v's own letter, v stays as it is.
                times = inverse(mod[rows[partner, i] * rows[v, n + i] - rows[partner, n + i] * rows[v, i]], p)
                g = gates[count]
                g[0], g[1], g[2], g[3] = i, j, mod[times * rows[v, i]], mod[times * rows[v, n + i]]
                g[4], g[5] = rows[partner, j], rows[partner, n + j]
                _apply(rows, g, 1, mod)
                count += 1
        row_weights[v] = row_weights[partner] = 0
    return count


@subroutine
def _search(rows: np.ndarray, p: int, trials: int, whole: bool) -> np.ndarray:
    """The shortest circuit of all trials. Unless `whole` is set, it decodes only the stabilizer."""
    n = rows.shape[1] // 2
    mod = np.arange(p * (p + 1)) % p
    gates = np.empty((2 * n * n, 6), np.int64)
    best = gates.copy()
    for trial in range(0, trials, 1 if whole else 2):
        work = rows.copy()
        count = _clear_stabilizer(work, 2 * n - len(rows), trial, p, mod, gates)
        if whole:
            count = _clear_logicals(work, trial, p, mod, gates, count)
        if count < len(best):
            best = gates[:count].copy()
    return best


@kernel
def couplings(rows: np.ndarray, p: int, trials: int) -> np.ndarray:
    """The shortest decoder that the trials find for one protocol."""
    return _search(rows, p, trials, True)


@kernel
def choose_cheap_logicals(rows: np.ndarray, p: int, trials: int) -> None:
    """Replace a protocol's logicals by those that a short decoder of its stabilizer needs no further gate for."""
    n = rows.shape[1] // 2
    k = len(rows) - n
    mod = np.arange(p * (p + 1)) % p
    gates = _search(rows, p, trials, False)
    decoded = rows[: n - k].copy()
    for g in gates:
        _apply(decoded, g, 1, mod)
    logicals = rows[n - k :]
    logicals[:] = 0
    output = 0
    for wire in range(n):
        measured = False
        for r in range(n - k):
            measured = measured or _touches(decoded, r, wire)
        if not measured:
            logicals[output, wire] = logicals[k + output, n + wire] = 1
            output += 1
    for t in range(len(gates) - 1, -1, -1):
        _apply(logicals, gates[t], -1, mod)
    echelon(rows, n - k, p)


def heuristic_trials(family: Family) -> int:
    """The number of trials for a family. A trial costs about n^5, so large codes get fewer."""
    return max(8, min(512, 2**29 // family.n**5))
