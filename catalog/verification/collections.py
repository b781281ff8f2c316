"""Check what a catalog holds beside its families."""

from collections.abc import Callable
from functools import partial

from edp_catalog.runtime.progress import Progress
from edp_catalog.storage.catalog_file import stored_collections
from edp_catalog.storage.sql_text import Connection
from edp_catalog.verification.circuit_checks import CIRCUITS
from edp_catalog.verification.front_checks import FrontChecker
from edp_catalog.verification.link_checks import SCHEDULES
from edp_catalog.verification.plan_checks import PlanChecker
from edp_catalog.verification.problem import Problem
from edp_catalog.verification.strategy_checks import StrategyChecker

_CHECKERS: dict[str, Callable[..., FrontChecker | StrategyChecker | PlanChecker]] = {
    "circuits": partial(FrontChecker, CIRCUITS),
    "adaptive": StrategyChecker,
    "memory": PlanChecker,
    "link": partial(FrontChecker, SCHEDULES),
}


def collection_problems(
    connection: Connection, sample: int | None, seed: int, progress: Progress, only: set[int] | None = None
) -> tuple[list[Problem], int]:
    """The problems, of all units or of those with some ids, and the number of rows that were recomputed."""
    checkers = [_CHECKERS[name](connection, sample, seed) for name in stored_collections(connection)]
    problems = [problem for checker in checkers for problem in checker.problems(progress, only)]
    return problems, sum(checker.recomputed for checker in checkers)
