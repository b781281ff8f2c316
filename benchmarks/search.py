"""The [[4,2]] search against the paper's method: every class, compiled, on all cores. Takes a few minutes."""

import time

import numba
import numpy as np
from measure import build, report, warm_up

from edp_catalog.baselines import hashing_yield
from edp_catalog.family import Family
from edp_catalog.fidelity import default_grid
from edp_catalog.kernels.linalg import output_order, span
from edp_catalog.scenario import Scenario
from edp_catalog.search import sweep
from edp_catalog.search.gates import gate_counts
from edp_catalog.search.orbits import Representatives, complete_orbits


@numba.njit(fastmath=True)
def one_protocol(table: np.ndarray, starts: np.ndarray, hashing: np.ndarray, out: np.ndarray) -> None:
    """Written for [[4,2]] alone, and with the product's own shortcut past most logarithms."""
    state, fresh = np.empty(16), np.empty(16)
    for f in range(len(starts)):
        for w in range(16):
            state[w] = starts[f, w]
        best, kept = hashing[f], 1.0
        while kept > max(best, 1e-12):
            success = squares = 0.0
            for w in range(16):
                total = 0.0
                for t in range(4 * w, 4 * w + 4):
                    total += state[table[t, 0]] * state[table[t, 1]]
                fresh[w] = total
                success += total
            for w in range(16):
                state[w] = fresh[w] / success
                squares += state[w] * state[w]
            kept *= success / 2
            if kept > best and squares > 0.25:
                entropy = 0.0
                for w in range(16):
                    if state[w] > 0:
                        entropy -= state[w] * np.log2(state[w])
                best = max(best, kept * (1 - entropy / 2))
        out[f] = best


@numba.njit(parallel=True)
def every_class(protocols: np.ndarray, starts: np.ndarray, hashing: np.ndarray) -> np.ndarray:
    yields = np.empty((len(protocols), len(starts)))
    for i in numba.prange(len(protocols)):
        errors, table = np.empty((64, 8), np.int16), np.empty((64, 2), np.uint8)
        span(protocols[i], output_order(4, 2), 2, errors)
        for t in range(64):
            for block in range(2):
                j = 2 * block
                table[t, block] = 8 * errors[t, j] + 4 * errors[t, 4 + j] + 2 * errors[t, j + 1] + errors[t, 5 + j]
        one_protocol(table, starts, hashing, yields[i])
    return yields


def timed_sweep(scenario: Scenario, orbits: Representatives, grid: list[float]) -> tuple[float, np.ndarray]:
    start = time.perf_counter()
    shards = [shard["yield"].to_numpy().reshape(len(grid), -1) for shard in sweep.Sweep(scenario, orbits, grid)]
    return time.perf_counter() - start, np.hstack(shards).T


def main() -> None:
    warm_up()
    whole = build(4, 2, repeats=5)
    scenario, grid = Scenario.of(Family(2, 4, 2), "complete"), default_grid(2)
    orbits, space = complete_orbits(scenario), gate_counts(scenario.family).space
    start = time.perf_counter()
    complete_orbits(scenario)
    reducing = time.perf_counter() - start
    seconds, reduced = sorted(
        (timed_sweep(scenario, orbits.representatives, grid) for _ in range(5)), key=lambda r: r[0]
    )[2]

    starts = np.array([np.outer(state, state).ravel() for state in map(scenario.noise.state, grid)])
    hashing = np.array([hashing_yield(scenario.noise, f) for f in grid])
    every_class(space.protocols(np.arange(8)), starts, hashing)
    baseline = 0.0
    for numbers in np.array_split(np.arange(len(space)), 40):
        protocols = space.protocols(numbers)
        start = time.perf_counter()
        yields = every_class(protocols, starts, hashing)
        baseline += time.perf_counter() - start
        np.testing.assert_allclose(reduced[orbits.membership[numbers]], yields, rtol=1e-7, atol=1e-14)

    report("baseline, evaluation only; every yield agrees", f"{baseline:.1f} s")
    report("edp build 4 2 (target 25x)", f"{whole}, {baseline / whole.seconds:.0f}x")
    report("evaluation alone (target 100x)", f"{seconds:.2f} s, {baseline / seconds:.0f}x")
    report(
        "evaluation with the search for orbits", f"{seconds + reducing:.2f} s, {baseline / (seconds + reducing):.0f}x"
    )


if __name__ == "__main__":
    main()
