"""Plans with noisy gates: the reference questions, the slowest that we know, and series of ever easier questions.

With --effort X, only the reference questions are asked, at that effort.
"""

import csv
import json
import sys
from itertools import accumulate
from pathlib import Path

from measure import EDP, report, run, scratch

from edp_catalog.queries import Catalog

TABLE = Path(__file__).parent.parent / "tests" / "reference" / "noisy-plans.csv"
#: Each question is a fidelity, the error of gates and of measurements, a target and a memory.
HARD = [
    (0.99, 1e-5, 5.53e-6, 12),
    (0.95, 1e-3, 5.49e-4, 4),
    (0.9, 1e-2, 1e-3, 11),
    (0.7, 1e-3, 1e-3, 6),
    (0.6, 1e-6, 1e-5, 1000),
    (0.8, 1e-6, 1e-5, 100),
    (0.99, 1e-14, 1e-12, 50),
]
#: In each of these series, every question is easier than the one before.
SERIES = {
    "more memory": [(0.95, 1e-4, 1e-3, memory) for memory in (4, 6, 8, 10, 12, 14, 16, 18, 20, 24, 28, 32, 48, 64)],
    "more memory, near the floor": [(0.99, 1e-3, 1e-3, memory) for memory in (3, 4, 6, 8, 10, 12, 16, 20, 32)],
    "looser targets": [(0.9, 1e-5, target, 20) for target in (1e-5, 2e-5, 3e-5, 5e-5, 1e-4, 2e-4, 5e-4, 1e-3, 3e-3)],
    "better gates": [(0.95, error, 1e-3, 16) for error in (1e-3, 7e-4, 5e-4, 3e-4, 2e-4, 1e-4, 5e-5, 1e-5, 1e-6, 1e-9)],
}


def flags(fidelity: object, error: object, target: object, memory: object) -> tuple[object, ...]:
    return fidelity, "--gate-error", error, "--measurement-error", error, "--target-error", target, "--memory", memory


def least_cost(fidelity: float, error: float, target: float, memory: int, k: int | None = None) -> float:
    errors = {"gate_error": error, "measurement_error": error} if error else {}
    plan = Catalog("no-catalog").plan(fidelity, target_error=target, memory=memory, k=k, **errors)
    return plan.raw_pairs if plan.reached else float("inf")


def timed_questions() -> None:
    with scratch() as db, TABLE.open() as file:
        answer = db.with_name("answer.json")
        run(*EDP, "plan", *flags(0.9, 1e-6, 1e-3, 6), "--db", db)
        for row in csv.DictReader(file):
            question = [row[key] for key in ("fidelity", "gate_error", "target_error", "memory")]
            took = run(*EDP, "plan", *flags(*question), *sys.argv[1:], "--format", "json", "--db", db, output=answer)
            cost = json.loads(answer.read_text())["raw_pairs"]
            ratios = ", ".join(f"{cost / float(row[rival]):.3f}× {rival}" for rival in ("prototype", "one_output"))
            report(", ".join(question), f"{cost:.4f}, {ratios}; {took}")
        for hard in [] if sys.argv[1:] else HARD:
            report(f"{hard} (target 30 s, 2 GB)", run(*EDP, "plan", *flags(*hard), "--db", db))
        if not sys.argv[1:]:
            for against in ("memory", "target"):
                took = run(*EDP, "pareto", *flags(0.95, 1e-4, 1e-3, 32), "--against", against, "--db", db)
                report(f"a front against the {against}", took)


def series() -> None:
    for name, questions in SERIES.items():
        costs = [least_cost(*question) for question in questions]
        rise = max(cost / least for cost, least in zip(costs, accumulate(costs, min), strict=True) if least < 1e300)
        report(name, f"at most {rise - 1:.1%} above a harder question: {' '.join(f'{cost:.3f}' for cost in costs)}")
    for fidelity, target, memory in ((0.95, 1e-3, 16), (0.9, 1e-6, 20), (0.99, 1e-12, 30)):
        ratio = least_cost(fidelity, 1e-16, target, memory) / least_cost(fidelity, 0, target, memory)
        report(f"a gate error of 1e-16: {fidelity}, {target}, {memory}", f"{ratio:.4f}× the cost with perfect gates")


if __name__ == "__main__":
    timed_questions()
    if not sys.argv[1:]:
        series()
