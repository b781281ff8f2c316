"""How a long job reports its progress, without knowing of terminals."""

from collections.abc import Callable

#: Called with what is being done, how much of it is finished, and how much there is.
Progress = Callable[[str, float, float], None]


def silent(task: str, done: float, total: float) -> None:
    """Report to nobody."""
