"""Repeater chains: the evaluator against a grid of single attempts, and the searches at their usual sizes."""

import json
import random
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from measure import EDP, report, run, scratch

from edp_catalog import evaluate_chain
from edp_catalog.chain.refinement import refined

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from repeaters import on_single_attempts
from support import chain_keywords, reference

#: Both routes must reach this relative error.
ACCURACY = 1e-6
NODES = ["--t1", 20, "--t2", 20, "--gate-error", 0.002, "--measurement-error", 0.002]
EVEN = [0.96, "--attempt-time", "1ms", "--attempt-success", 0.05, "--latency", "1ms", *NODES]
FIBRE = [0.98, "--efficiency", 0.4, *NODES]
SEARCHES = {
    "8 segments": [*EVEN, "--segments", 8],
    "7 segments": [*EVEN, "--segments", 7],
    "8 segments, the highest rate": [*EVEN, "--segments", 8, "--objective", "rate", "--min-fidelity", 0.95],
    "64 segments": [*EVEN, "--segments", 64],
    "63 segments": [*EVEN, "--segments", 63],
    "the best number of segments for 800 km": [*FIBRE, "--distance", 800, "--segments", "best"],
    "the same with its plot": [*FIBRE, "--distance", 800, "--segments", "best", "--plot"],
}


def fastest(compute: Callable[[], object]) -> float:
    times = []
    for _ in range(5):
        refined.cache_clear()
        start = time.perf_counter()
        compute()
        times.append(time.perf_counter() - start)
    return min(times)


def against_single_attempts(row: dict) -> None:
    """The plain grid gets the fewest points, as a power of two, with which it is accurate enough."""
    kinds = [step.split()[0] for step in row["scheme"].split(";")]
    chain = {name: row[name] for name in ("fidelity", "lifetime", "swap_success")}
    plain, attempts = partial(on_single_attempts, kinds, **chain, success=row["attempt_success"]), 2**10
    while abs(plain(attempts=attempts)[1] / row["rate"] - 1) > ACCURACY:
        attempts *= 2
    theirs = fastest(partial(plain, attempts=attempts))
    ours = fastest(partial(evaluate_chain, row["scheme"], **chain_keywords(row)))
    report(
        f"{row['segments']} segments, against {attempts:,} single attempts",
        f"{ours * 1000:.1f} ms, against {theirs * 1000:.0f} ms: {theirs / ours:.0f} times",
    )


def rare_attempts() -> None:
    for success in (1e-2, 1e-4, 1e-7):
        chain = {"attempt_time": 1, "attempt_success": success, "t2": 1000 / success}
        seconds = fastest(partial(evaluate_chain, "distil z; swap; distil x; swap; swap", 0.96, **chain))
        report(f"5 steps, with a success of {success:g}", f"{seconds * 1000:.1f} ms")


def uneven_file(folder: Path, segments: int) -> Path:
    draw, path = random.Random(segments), folder / "uneven.toml"
    tables = [
        f"[[segment]]\ndistance = {draw.uniform(10, 25):.1f}\nfidelity = {draw.uniform(0.97, 0.985):.3f}\n"
        for _ in range(segments)
    ]
    path.write_text("".join(tables))
    return path


def search(name: str, flags: list, rival: float | None = None) -> None:
    with scratch() as db:
        measured = run(*EDP, "chain", *flags, "--db", db, "--format", "json", output=db.with_suffix(".json"))
        key_rate = json.loads(db.with_suffix(".json").read_text())["key_rate"]
    report(
        name, f"{measured}; {f'{key_rate / rival:.4f} of the prototype' if rival else f'{key_rate:.4g} bits a second'}"
    )


def main() -> None:
    for row in reference("chain-schemes.csv")[:2]:
        against_single_attempts(row)
    rare_attempts()
    for number, row in enumerate(reference("chain-keys.csv"), 1):
        keywords = {key: value for key, value in chain_keywords(row).items() if key not in ("fidelity", "twirl")}
        flags = [word for key, value in keywords.items() for word in (f"--{key.replace('_', '-')}", value)]
        search(f"reference chain {number}", [row["fidelity"], *flags], row["prototype"])
    for name, flags in SEARCHES.items():
        search(name, flags)
    for segments in (8, 64):
        with scratch() as db:
            search(f"{segments} uneven segments", [*FIBRE[1:], "--hardware", uneven_file(db.parent, segments)])


if __name__ == "__main__":
    main()
