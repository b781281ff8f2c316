"""Check what a catalog holds beside its families."""

from collections.abc import Callable
from functools import partial

from edp_catalog.runtime.progress import Progress
from edp_catalog.storage.catalog_file import stored_collections
from edp_catalog.storage.layout import UNIT_TABLE
from edp_catalog.storage.sql_text import Connection
from edp_catalog.verification.circuit_checks import CIRCUITS
from edp_catalog.verification.front_checks import FrontChecker
from edp_catalog.verification.link_checks import SCHEDULES
from edp_catalog.verification.plan_checks import PlanChecker
from edp_catalog.verification.problem import Problem
from edp_catalog.verification.sampling import Sampling
from edp_catalog.verification.strategy_checks import StrategyChecker

_CHECKERS: dict[str, Callable[..., FrontChecker | StrategyChecker | PlanChecker]] = {
    "circuits": partial(FrontChecker, CIRCUITS),
    "adaptive": StrategyChecker,
    "memory": PlanChecker,
    "link": partial(FrontChecker, SCHEDULES),
}


def unit_ids(connection: Connection) -> set[int]:
    heads = (UNIT_TABLE[name] for name in stored_collections(connection))
    return {row[0] for head in heads for row in connection.execute(f"SELECT id FROM {head}").fetchall()}


def collection_problems(
    connection: Connection, name: str, sampling: Sampling, progress: Progress, only: set[int], searches: bool = True
) -> list[Problem]:
    """The problems of one collection's units with these ids.

    With `searches`, some of what is said to be proved is searched again.
    """
    return list(_CHECKERS[name](connection, sampling).problems(progress, only, searches))


def problems_of_all(
    connection: Connection, sampling: Sampling, progress: Progress, only: set[int], searches: bool = True
) -> list[Problem]:
    """The same for every collection that the catalog has."""
    found = (
        collection_problems(connection, name, sampling, progress, only, searches)
        for name in stored_collections(connection)
    )
    return [problem for problems in found for problem in problems]
