"""The waits that users meet: first answers, which compile, and questions on a noise that is not stored."""

import json
import math
import os
import shutil
from pathlib import Path
from typing import Any

from measure import EDP, Run, report, run, scratch

FIRST = "best 0.6 0.9 -n 4 -k 2"
FIRST_OF_A_KIND = ["best 0.9 --pair-rate 100 --t2 1 --gate-error 0.01", "plan 0.97 --target-error 1e-6 --memory 12"]
NOISE = "--noise x=1,y=2,z=5"
QUESTIONS = ["best 0.7 0.95", "best 0.55 0.95", "plan 0.75", "pareto 0.75", "cost 0.75 --target-fidelity 0.99"]


def agrees(one: Any, other: Any) -> bool:
    if isinstance(one, dict):
        return one.keys() == other.keys() and all(agrees(one[key], other[key]) for key in one)
    if isinstance(one, list):
        return len(one) == len(other) and all(map(agrees, one, other))
    return math.isclose(one, other, rel_tol=1e-12) if isinstance(one, float) else one == other


def ask(words: str, db: Path) -> Run:
    """The answer is left beside the catalog."""
    return run(*EDP, *words.split(), "--format", "json", "--db", db, output=db.with_suffix(".json"))


def compare(name: str, own: Run, baseline: Run) -> None:
    report(name, f"{own} / {baseline} = {own.seconds / baseline.seconds:.2f}x")


def shortlist_against_every_orbit(shortlisted: Path, whole: Path) -> None:
    build, question = "build 4 2 --grid 0.7:0.95:0.05", f"best 0.7 0.95 -n 4 -k 2 {NOISE}"
    ask(build, shortlisted)
    shutil.copy(shortlisted, whole)
    own, storing, reading = ask(question, shortlisted), ask(f"{build} {NOISE}", whole), ask(question, whole)
    if not agrees(*(json.loads(db.with_suffix(".json").read_text()) for db in (shortlisted, whole))):
        raise SystemExit("The shortlist gives another answer than every orbit does.")
    both = Run(storing.seconds + reading.seconds, max(storing.megabytes, reading.megabytes))
    compare("the shortlist against storing every orbit and asking", own, both)


def main() -> None:
    for words in FIRST_OF_A_KIND:
        with scratch() as db:
            os.environ["NUMBA_CACHE_DIR"] = str(db.with_name("compiled"))
            compare(f"{words}, against the next time: ", ask(words, db), ask(words, db))
    with scratch() as db:
        os.environ["NUMBA_CACHE_DIR"] = str(db.with_name("compiled"))
        compare("the first answer against the next", ask(FIRST, db), ask(FIRST, db))
        report("then the rest of the default catalog", ask("build", db))
        ask(f"plan 0.75 --max-pairs 2 {NOISE}", db)
        for words in QUESTIONS:
            compare(f"{words}, against Werner input", ask(f"{words} {NOISE}", db), ask(words, db))
        shortlist_against_every_orbit(db.with_name("shortlisted.duckdb"), db.with_name("whole.duckdb"))


if __name__ == "__main__":
    main()
