"""First answers from the records, against a search with nothing compiled; and questions between the stored points."""

import os

from measure import EDP, report, run, scratch

STORED = [
    "plan 0.8 --adaptive",
    "best 0.9 --gate-error 0.01 --measurement-error 0.01",
    "plan 0.99 --target-error 1e-12 --memory 30",
]
BETWEEN = [
    "plan 0.805 --adaptive",
    "plan 0.98 --target-error 1e-12 --memory 30",
    "plan 0.92 --target-error 1e-9 --memory 64",
]


def compare(words: str, db: object) -> None:
    own, fresh = (run(*EDP, *words.split(), *flags, "--db", db) for flags in ([], ["--fresh"]))
    report(words, f"{own} / {fresh} = {own.seconds / fresh.seconds:.3f}x")


def main() -> None:
    del os.environ["EDP_RECORDS"]
    for words in STORED:
        with scratch() as db:
            os.environ["NUMBA_CACHE_DIR"] = str(db.with_name("compiled"))
            compare(words, db)
    del os.environ["NUMBA_CACHE_DIR"]
    with scratch() as db:
        for words in BETWEEN:
            run(*EDP, *words.split(), "--db", db)
            compare(words, db)


if __name__ == "__main__":
    main()
