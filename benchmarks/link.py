"""The search of schedules: every row of the reference, and the largest sizes on good and poor memories."""

import csv
import json
from pathlib import Path

from measure import EDP, Run, report, run, scratch

DEVICE = ["--gate-error", 0.005, "--measurement-error", 0.005, "--pair-rate", 100, "--latency", "1ms"]
MEMORIES = {"T1 = T2 = 1 s": ["--t1", 1, "--t2", 1], "T2 = 5 s": ["--t2", 5], "T2 = 0.1 s": ["--t2", 0.1]}
SIZES = [(4, 4), (5, 5), (5, 6), (10, 10)]
SLOWEST = [
    ["pareto", 0.7, "--t2", 0.1],
    ["best", 0.6, "--t2", 0.1],
    ["best", 0.9, "--t2", 5, "--noise", "x=1,y=2,z=5"],
    ["pareto", 0.9, "--t2", 5, "--noise", "x=1,y=2,z=5"],
]


def asked(db: Path, *question: object) -> tuple[Run, dict]:
    answer = db.with_name("answer.json")
    taken = run(*EDP, *question, "--format", "json", "--db", db, output=answer)
    return taken, json.loads(answer.read_text())


def verdict(taken: Run, answer: dict) -> str:
    best = answer["points"][0]
    return f"{best['output_fidelity']:.6f}, {'proved' if best['proved'] else 'not proved'}; {taken}"


def reference(db: Path) -> None:
    with (Path(__file__).parent.parent / "tests" / "reference" / "link.csv").open() as file:
        rows = list(csv.DictReader(file))
    seconds, missed = [], 0
    for row in rows:
        fidelity, output_fidelity, rate, _ = map(row.pop, ("fidelity", "output_fidelity", "rate", "schedule"))
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in row.items() if value]
        taken, answer = asked(db, "best", fidelity, *flags, *(["--objective", "rate"] if row["min_fidelity"] else []))
        best = answer["points"][0]
        gaps = best["output_fidelity"] - float(output_fidelity), best["rate"] / float(rate) - 1
        missed += not best["proved"] or max(map(abs, gaps)) > 1e-9
        seconds.append(taken.seconds)
    report(f"{len(rows)} reference rows", f"{missed} missed; {min(seconds):.2f} to {max(seconds):.2f} s")


def main() -> None:
    with scratch() as db:
        # This compiles the exhaustive search and the annealing.
        asked(db, "best", 0.9, *DEVICE, "--max-pairs", 2, "--max-gates", 9)
        reference(db)
        circuits = min((asked(db, "best", 0.9, *DEVICE[:4])[0] for _ in range(3)), key=lambda one: one.seconds)
        for name, memory in MEMORIES.items():
            for pairs, gates in SIZES:
                question = [0.9, *DEVICE, *memory, "--max-pairs", pairs, "--max-gates", gates]
                taken, answer = asked(db, "best", *question)
                ratio = f"{taken.seconds / circuits.seconds:.1f}x the best circuit of 4 and 4"
                report(f"best, {name}, {pairs} pairs, {gates} gates", f"{verdict(taken, answer)}, {ratio}")
                if gates <= 5:
                    report(f"pareto, {name}, {pairs} pairs, {gates} gates", verdict(*asked(db, "pareto", *question)))
        for question in SLOWEST:
            report(" ".join(map(str, question)), verdict(*asked(db, *question, *DEVICE)))


if __name__ == "__main__":
    main()
