"""Plans within a memory, against the recomputed constant-rate search. With --effort X, the table at that effort."""

import csv
import json
import sys
from pathlib import Path
from statistics import geometric_mean

from measure import EDP, report, run, scratch

TABLE = Path(__file__).parent.parent / "tests" / "reference" / "memory-plans.csv"
HARD = [
    "plan 0.51 --target-error 1e-15 --memory 64",
    "plan 0.55 --target-error 1e-15 --memory 64",
    "plan 0.55 --target-error 1e-15 --memory 1000",
    "plan 0.9 --target-error 1e-15 --memory 64 --noise x=1,y=1,z=30",
    "plan 0.9999 --target-error 1e-15 --memory 70",
    "plan 0.534 --target-error 0.01 --memory 442",
    "plan 0.7 --target-error 1e-15 --memory 8",
    "pareto 0.85 --target-error 1e-12 --memory 1000",
]


def rows() -> list[dict[str, str]]:
    with TABLE.open() as file:
        return list(csv.DictReader(file))


def main() -> None:
    with scratch() as db:
        answer, ratios = db.with_name("answer.json"), {"constant_rate": [], "prototype": []}
        run(*EDP, "plan", 0.99, "--target-error", 1e-9, "--memory", 60, "--db", db)
        for row in rows():
            question = (1 - float(row["input_error"]), "--target-error", row["target_error"], "--memory", row["memory"])
            took = run(*EDP, "plan", *question, *sys.argv[1:], "--format", "json", "--db", db, output=answer)
            plan, gains = json.loads(answer.read_text()), []
            for rival in filter(row.get, ratios):
                ratios[rival].append(float(row[rival]) / plan["raw_pairs"])
                gains.append(f"{ratios[rival][-1]:.2f}× {rival}")
            cost = f"{plan['raw_pairs']:.3f}{'' if plan['exact'] else ' (bound)'}"
            report(f"error {row['input_error']}, memory {row['memory']}", f"{cost}, {', '.join(gains)}; {took}")
        for rival, found in ratios.items():
            report(f"against {rival}", f"{min(found):.3f}× to {max(found):.2f}×, mean {geometric_mean(found):.2f}×")
        for words in [] if sys.argv[1:] else HARD:
            report(f"{words} (target 30 s, 2 GB) ", run(*EDP, *words.split(), "--db", db))


if __name__ == "__main__":
    main()
