"""Work that waits its turn, by the fewest raw pairs that it could lead to."""

import heapq
from collections.abc import Iterator
from itertools import count
from math import inf
from typing import Generic, TypeVar

T = TypeVar("T")


class Queue(Generic[T]):
    """Items of equal cost keep their order."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, T]] = []
        self._arrivals = count()

    def put(self, raw_pairs: float, item: T) -> None:
        heapq.heappush(self._heap, (raw_pairs, next(self._arrivals), item))

    @property
    def least(self) -> float:
        return self._heap[0][0] if self._heap else inf

    def take(self) -> T:
        return heapq.heappop(self._heap)[2]

    def take_below(self, limit: float) -> Iterator[T]:
        while self.least < limit:
            yield self.take()
