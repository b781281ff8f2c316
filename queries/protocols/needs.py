"""Work out what must be written to a catalog before it can be read. The command line has `loaders` do the writing."""

from dataclasses import dataclass

from edp_catalog.families.scenario import Scenario
from edp_catalog.queries.protocols.holdings import UNBUILT, Holdings, is_begun, pending_builds
from edp_catalog.queries.protocols.scope import covers, select
from edp_catalog.queries.question import Question
from edp_catalog.storage.catalog_file import DEFAULT_BUILD
from edp_catalog.storage.sql_text import Connection


@dataclass(frozen=True)
class Needs:
    """What is needed of the default catalog, which is built as questions ask for it. With the defaults, nothing is."""

    #: Whether nothing was ever built, so that there is no answer without writing.
    begins: bool = False
    #: The scenarios that a question ranges over and that are not stored. They can also be computed and then forgotten.
    scenarios: tuple[Scenario, ...] = ()
    #: Whether all the rest of the default catalog is to be stored.
    completes: bool = False


def _for_scope(holdings: Holdings, question: Question, begins: bool) -> Needs:
    scenarios = select(holdings, question).awaited
    are_the_last = 0 < len(scenarios) == len(holdings.awaited)
    return Needs(begins=begins, scenarios=tuple(scenarios), completes=are_the_last)


def _is_partial(connection: Connection | None) -> bool:
    return connection is not None and DEFAULT_BUILD in pending_builds(connection)


def of_question(question: Question, connection: Connection | None) -> Needs:
    """A question begins the default catalog if there is no other. It is refused if no family could answer it."""
    if connection is None or not is_begun(connection):
        return _for_scope(UNBUILT, question, begins=True)
    if _is_partial(connection):
        return _for_scope(Holdings.of(connection), question, begins=False)
    return Needs()


def of_rank(question: Question | None, connection: Connection | None) -> Needs:
    """A rank is optional, so it only continues a default catalog that has been begun."""
    if question is None or connection is None or not _is_partial(connection):
        return Needs()
    holdings = Holdings.of(connection)
    if not question.noise.is_werner or not any(covers(question, row) for row in holdings.awaited):
        return Needs()
    return _for_scope(holdings, question, begins=False)


def of_every_row(connection: Connection | None) -> Needs:
    """SQL and exports can reach any row, so they need the whole default catalog."""
    return Needs(completes=_is_partial(connection))
