"""What must be written to a catalog before it can be read. The command line has `loaders` do that."""

from dataclasses import dataclass

from edp_catalog.families.scenario import Scenario
from edp_catalog.queries.protocols.holdings import UNBUILT, Holdings, is_begun, pending_builds
from edp_catalog.queries.protocols.scope import covers, select
from edp_catalog.queries.question import Question
from edp_catalog.storage.catalog_file import DEFAULT_BUILD
from edp_catalog.storage.sql_text import Connection


@dataclass(frozen=True)
class Needs:
    """Of the default catalog, which is built as it is asked for. With the defaults, it needs nothing."""

    #: Nothing was ever built, so there is no answer without writing.
    begins: bool = False
    #: What a question ranges over and is not stored. It can also be computed and then forgotten.
    scenarios: tuple[Scenario, ...] = ()
    #: All the rest is to be stored.
    completes: bool = False


def _for_scope(holdings: Holdings, question: Question, begins: bool) -> Needs:
    scenarios = select(holdings, question).awaited
    are_the_last = 0 < len(scenarios) == len(holdings.awaited)
    return Needs(begins=begins, scenarios=tuple(scenarios), completes=are_the_last)


def _is_partial(connection: Connection | None) -> bool:
    return connection is not None and DEFAULT_BUILD in pending_builds(connection)


def of_question(question: Question, connection: Connection | None) -> Needs:
    """A question begins the default catalog where there is no other. If no family could answer, it is refused."""
    if connection is None or not is_begun(connection):
        return _for_scope(UNBUILT, question, begins=True)
    if _is_partial(connection):
        return _for_scope(Holdings.of(connection), question, begins=False)
    return Needs()


def of_rank(question: Question | None, connection: Connection | None) -> Needs:
    """A rank is an extra, so it only goes on with a default catalog that is begun."""
    if question is None or connection is None or not _is_partial(connection):
        return Needs()
    holdings = Holdings.of(connection)
    if not question.noise.is_werner or not any(covers(question, row) for row in holdings.awaited):
        return Needs()
    return _for_scope(holdings, question, begins=False)


def of_every_row(connection: Connection | None) -> Needs:
    """SQL and exports can reach any row, and none of them can be computed for the occasion."""
    return Needs(completes=_is_partial(connection))
