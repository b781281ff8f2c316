"""What all checks share: which rows they recompute, what they are given, and how they report a problem."""

import random
import time
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

from edp_catalog.errors import InputError, check_whole
from edp_catalog.kinds import Kind
from edp_catalog.runtime.progress import Progress
from edp_catalog.storage.catalog_file import stored_collections
from edp_catalog.storage.sql_text import Connection

T = TypeVar("T")

#: How many rows of each kind are recomputed: a number, None for all, or "auto" for all where that is quick.
Sample = int | Literal["auto"] | None
AUTO: Literal["auto"] = "auto"
#: With "auto", at least this many rows of each kind are recomputed, and then more until this time has passed.
LEAST_ROWS, SECONDS_FOR_EACH_KIND = 200, 60.0
#: With "auto", a scenario of a family is recomputed whole up to this many rows, which take some seconds.
MOST_ROWS_OF_A_SCENARIO = 5_000_000


@dataclass
class Sampling:
    """Chooses the rows to recompute, and counts how many of how many that was."""

    sample: Sample = AUTO
    seed: int = 0
    #: The performance rows that the checks have met so far, and those of them that were recomputed.
    rows: int = 0
    recomputed_rows: int = 0
    #: The results that are marked as proved best, and those of them that were searched for again.
    proofs: int = 0
    searched_again: int = 0

    def __post_init__(self) -> None:
        is_too_small = self.size is not None and check_whole(self.size, "sample") < 1
        if is_too_small or check_whole(self.seed, "seed") < 0:
            raise InputError("The sample needs at least 1 orbit, and the seed must not be negative.")

    @property
    def counts(self) -> dict[str, int]:
        """How much was checked, under the names that `verify` and `fetch` report."""
        return {name: getattr(self, name) for name in ("rows", "recomputed_rows", "proofs", "searched_again")}

    @property
    def size(self) -> int | None:
        """The least number of rows of each kind that is recomputed. None stands for all."""
        return LEAST_ROWS if self.sample == AUTO else self.sample

    def takes_whole_scenario(self, rows: int) -> bool:
        return self.sample is None or (self.sample == AUTO and rows <= MOST_ROWS_OF_A_SCENARIO)

    def _shuffled(self, items: Sequence[T]) -> list[T]:
        return random.Random(self.seed).sample(items, len(items))

    def _deadline(self) -> float:
        return time.monotonic() + (SECONDS_FOR_EACH_KIND if self.sample == AUTO else 0)

    def rows_to_recompute(self, rows: Sequence[T], cited: Sequence[T] = ()) -> Iterator[T]:
        """The rows that are likely to be `cited`, then the other `rows` in a seeded order while the sample lasts."""
        self.rows += len(cited) + len(rows)
        least = len(cited) + (self.size or len(rows))
        deadline = self._deadline()
        for done, row in enumerate([*cited, *self._shuffled(rows)]):
            if done >= least and time.monotonic() >= deadline:
                return
            self.recomputed_rows += 1
            yield row

    def proofs_to_repeat(self, proofs: Sequence[T], share: float, is_quick: Callable[[T], bool]) -> Iterator[T]:
        """A search takes far longer than a row, so only this share of the sample's size is sure to be run again.

        With "auto", the other quick searches follow while the time lasts.
        """
        least = len(proofs) if self.size is None else max(1, int(self.size * share))
        deadline = self._deadline()
        for done, proof in enumerate(proofs if self.size is None else self._shuffled(proofs)):
            if done < least or (is_quick(proof) and time.monotonic() < deadline):
                self.searched_again += 1
                yield proof


#: A problem's `where` begins with this if the problem is in the records, and not in the catalog's own rows.
IN_RECORDS = "the records"


@dataclass(frozen=True)
class Problem:
    #: One of count, duplicate, orphan, basis, performance, schema and file.
    kind: str
    where: str
    detail: str


def duplicate_rows(table: str, keys: Sequence[Hashable]) -> Iterator[Problem]:
    """`keys` has the key of each row of the table."""
    if repeated := len(keys) - len(set(keys)):
        yield Problem("duplicate", table, f"{repeated:,} rows stand more than once")


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """What the `problems` function of each kind is given."""

    connection: Connection
    sampling: Sampling
    progress: Progress
    #: The ids of the stored searches that are to be checked.
    ids: set[int]
    #: Whether some of the results that are marked as proved best are searched for again.
    repeats_searches: bool = True

    def problems_of(self, kinds: Iterable[Kind] | None = None) -> list[Problem]:
        """Check these kinds, or else every kind that is stored."""
        kinds = stored_collections(self.connection) if kinds is None else kinds
        return [problem for kind in kinds for problem in kind.module("verification.{}").problems(self)]
