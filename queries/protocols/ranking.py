"""Where one protocol's yield stands among those of its stored family."""

from collections.abc import Sequence
from dataclasses import dataclass

from edp_catalog.algebra.family import COVERAGES, can_cover
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.distillation.iteration import TWIRLED
from edp_catalog.distillation.noise import NoiseLike
from edp_catalog.queries.protocols.holdings import SQL, Holdings
from edp_catalog.queries.protocols.scope import Goal, check_sizes, covers, select
from edp_catalog.queries.protocols.working_tables import prepare
from edp_catalog.queries.question import BEST, Question
from edp_catalog.runtime.progress import Progress
from edp_catalog.storage.sql_text import Connection, rows_by_name, run


@dataclass(frozen=True)
class Rank:
    fidelity: float
    #: In a family of codes, this is the yield of at most one round.
    yield_: float
    optimum: float
    #: 1 + the number of stored protocols that do better.
    rank: int
    ties: int
    protocols: int
    coverage: str


def family_question(
    protocol: Protocol, points: Sequence[float], noise: NoiseLike, iteration: str | None
) -> Question | None:
    """The question that ranges over the protocol's own family. Returns None if no catalog could hold that family."""
    if not points or not any(can_cover(protocol.family, coverage) for coverage in COVERAGES):
        return None
    if iteration is None and protocol.twirls:
        iteration = TWIRLED
    question = Question.of(
        BEST, min(points), max(points), p=protocol.p, n=protocol.n, k=protocol.k, noise=noise, iteration=iteration
    )
    check_sizes(question)
    return question


def ranks(
    connection: Connection, protocol: Protocol, question: Question, points: Sequence[float], progress: Progress
) -> list[Rank]:
    from edp_catalog.distillation.evaluation import evaluate

    holdings = Holdings.of(connection)
    if not any(covers(question, row) and row.noise == question.noise.name for row in holdings.stored):
        return []
    scope = select(holdings, question)
    (source,) = scope.sources
    if not source.stored:
        return []
    prepare(connection, scope, points, progress, Goal())
    own = [evaluate(protocol, f, noise=question.noise, iteration=source.scenario.iteration).yield_ for f in points]
    found = rows_by_name(run(connection, SQL / "rank.sql", fidelities=points, yields=own))
    return [Rank(**row, coverage=source.scenario.coverage) for row in found]
