"""Time and peak memory of commands, each in a process of its own."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median

EDP = [sys.executable, "-m", "edp_catalog.cli"]
# It is the searches that are measured, and a record would answer in their place.
os.environ["EDP_RECORDS"] = "none"


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def run(*command: object, output: Path | str = os.devnull, status: int = 0) -> Run:
    start = time.perf_counter()
    with Path(output).open("wb") as file:
        process = subprocess.Popen([str(word) for word in command], stdout=file, stderr=subprocess.DEVNULL)
        _, ending, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(ending) != status:
        raise SystemExit(f"failed: {command}")
    return Run(time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder, "catalog.duckdb")


def build(*arguments: object, repeats: int = 1) -> Run:
    """The median of some builds, each into a new file."""
    runs = []
    for _ in range(repeats):
        with scratch() as db:
            runs.append(run(*EDP, "build", *arguments, "--db", db))
    return Run(median(one.seconds for one in runs), max(one.megabytes for one in runs))


def warm_up() -> None:
    """Fill the cache of compiled code."""
    build("--grid", "0.7:0.7:0.1")


def report(name: str, value: object) -> None:
    print(f"{name:<58}{value}", flush=True)
