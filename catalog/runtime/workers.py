"""Run shards of work on the local cores."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

#: A runner calls a function with each tuple of arguments, and gives the results in the same order.
Runner = Callable[[Callable[..., Any], Iterable[tuple]], Iterator[Any]]


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(
    submit: Callable[..., Any], window: int, function: Callable[..., Any], tasks: Iterable[tuple]
) -> Iterator[Any]:
    """Keep at most `window` futures under way, so that memory stays flat when the consumer is slower."""
    running: deque[Any] = deque()
    try:
        for task in tasks:
            running.append(submit(function, *task))
            if len(running) >= window:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()


def local(function: Callable[..., Any], tasks: Iterable[tuple]) -> Iterator[Any]:
    """The runner that uses all the cores of this machine."""
    with ThreadPoolExecutor(core_count()) as pool:
        yield from in_order(pool.submit, 2 * core_count(), function, tasks)


def serial(function: Callable[..., Any], tasks: Iterable[tuple]) -> Iterator[Any]:
    """The runner that uses one core, for work that is itself one shard of a larger job."""
    return (function(*task) for task in tasks)
