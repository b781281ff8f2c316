"""Put a question's rows within reach of SQL. Rows that are not stored are computed, exactly, into temporary tables."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from edp_catalog.algebra.family import COMPLETE
from edp_catalog.errors import InputError
from edp_catalog.queries.protocols.holdings import SQL, Holdings
from edp_catalog.queries.protocols.scope import Goal, Scope, Source, select
from edp_catalog.queries.question import Question
from edp_catalog.runtime.progress import Progress
from edp_catalog.storage import catalog_file
from edp_catalog.storage.sql_text import Connection, run

if TYPE_CHECKING:
    from edp_catalog.families.orbits import Representatives

MAX_COMPUTED_ROWS = 150_000_000
_TASK = "computing what is not stored"


def _weight(source: Source) -> int:
    """A scenario's share of the progress bar."""
    return source.scenario.family.protocol_count if source.scenario.coverage == COMPLETE else 10_000


def _check_size(source: Source, points: int) -> None:
    from edp_catalog.families.symmetry import fewest_rows

    scenario = source.scenario
    if (rows := fewest_rows(scenario, points)) > MAX_COMPUTED_ROWS:
        raise InputError(
            f"That needs {rows:,} rows of {scenario.family} that are not stored, and the limit for one "
            f"question is {MAX_COMPUTED_ROWS:,}. Narrow the range, or run `{scenario.command}`."
        )


def _compute(
    connection: Connection,
    source: Source,
    points: list[float],
    columns: list[str],
    milestones: bool,
    orbits: "Representatives | None" = None,
) -> Iterator[float]:
    """Compute a scenario's rows at these fidelities. Yields the fraction of the work that each shard was."""
    from edp_catalog.families import arrow_tables, sweep
    from edp_catalog.families.orbits import Representatives, find_representatives
    from edp_catalog.storage import bulk_rows

    scenario = source.scenario
    if source.stored:
        orbits = Representatives(scenario.family, *bulk_rows.stored_orbits(connection, scenario.family, scenario.id))
    else:
        orbits = orbits or find_representatives(scenario)
        bulk_rows.insert(connection, "computed_orbit", arrow_tables.orbit_rows(orbits), scenario_id=scenario.id)
    for batch in sweep.batches(points, len(orbits.rows)):
        work = sweep.Sweep(scenario, orbits, batch, milestones=milestones, best_accept="best_accept_yield" in columns)
        shards = (shard.select(columns) for shard in work)
        for count in bulk_rows.insert_shards(connection, "computed_performance", shards, scenario.id):
            yield count / (len(points) * len(orbits.rows))
        bulk_rows.insert(connection, "computed_milestone", work.milestones(), scenario_id=scenario.id)


def prepare(connection: Connection, scope: Scope, points: Sequence[float], progress: Progress, goal: Goal) -> None:
    """Create the temporary views of working_tables.sql.

    Of the rows that are not stored, they hold only those that the goal needs.
    """
    question, milestones = scope.question, goal.target is not None
    columns = ["orbit_id", "fidelity", "yield", "rounds"]
    # Over a range, the yields alone take half the memory.
    if len(points) == 1 or question.constrained or question.objective != "yield":
        columns += ["success_probability", "output_fidelity", "pair_fidelity", "entropy"]
    if question.accept == "best":
        columns.append("best_accept_yield")
    run(
        connection,
        SQL / "working_tables.sql",
        fidelities=list(points),
        stored=[source.scenario.id for source in scope.sources if source.stored],
        columns=["scenario_id", *columns],
        max_gates=question.max_gates,
        min_fidelity=question.min_fidelity,
        min_success=question.min_success,
    )
    missing = [(s, [f for f in points if not (s.stored and f in s.grid)]) for s in scope.sources]
    missing = [(source, fidelities) for source, fidelities in missing if fidelities]
    for source, fidelities in missing:
        _check_size(source, len(fidelities))
    pruned = [source for source, _ in missing if not source.stored and source.scenario.coverage == COMPLETE]
    if pruned:
        from edp_catalog.families import warm_up

        warm_up.start(source.scenario for source in pruned)
    done, total = 0.0, sum(_weight(source) for source, _ in missing)
    for source, fidelities in missing:
        progress(_TASK, done, total)
        for fraction in () if source in pruned else _compute(connection, source, fidelities, columns, milestones):
            done += fraction * _weight(source)
            progress(_TASK, done, total)
    if pruned:
        from edp_catalog.queries.protocols.pruning import shortlists

        def report(fraction: float) -> None:
            progress(_TASK, done + fraction * (total - done), total)

        found = shortlists(connection, [source.scenario for source in pruned], question, points, goal, report)
        for source, orbits in zip(pruned, found, strict=True):
            for _ in _compute(connection, source, list(points), columns, milestones, orbits):
                report(1)


@contextmanager
def working(path: Path, question: Question, goal: Goal, progress: Progress) -> Iterator[tuple[Connection, Scope]]:
    """The families that a question ranges over, with their rows ready for SQL."""
    with catalog_file.reading(path) as connection:
        scope = select(Holdings.of(connection), question)
        prepare(connection, scope, scope.points, progress, goal)
        yield connection, scope
