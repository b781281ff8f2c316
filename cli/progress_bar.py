"""Show progress on stderr."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from edp_catalog.cli.streams import can_draw, note
from edp_catalog.display.values import printable

if TYPE_CHECKING:
    from rich.progress import Progress as Bar

    from edp_catalog.runtime.progress import Progress


#: Without a terminal, one kind of work gets a further line only after this long.
_QUIET_SECONDS = 30


class _Lines:
    """Progress as plain lines.

    A task's verb is its kind, so "evaluating" has one line however many families there are.
    """

    def __init__(self) -> None:
        self._kinds: set[str] = set()
        self._last_time = 0.0

    def __call__(self, task: str, done: float, total: float) -> None:
        kind = next((word for word in task.split() if word.endswith(("ing", "ed"))), task)
        now = time.monotonic()
        if kind not in self._kinds or now - self._last_time > _QUIET_SECONDS:
            self._kinds.add(kind)
            self._last_time = now
            note(f"[{done / max(total, 1):4.0%}] {task}")


@contextmanager
def progress_bar() -> Iterator["Progress"]:
    """On a terminal, a bar that appears with the first report of progress. Elsewhere, a few lines."""
    if not sys.stderr.isatty():
        yield _Lines()
        return
    bar: Bar | None = None

    def report(task: str, done: float, total: float) -> None:
        nonlocal bar
        if bar is None:
            bar = _start_bar()
        bar.update(bar.task_ids[0], description=printable(task), completed=done, total=total)

    try:
        yield report
    finally:
        if bar is not None:
            bar.stop()


def _start_bar() -> "Bar":
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn("dots" if can_draw(sys.stderr) else "line"),
        progress.BarColumn(20),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    text = progress.TextColumn("{task.description}", markup=False)
    bar = progress.Progress(*columns, text, console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task("")
    bar.start()
    return bar
