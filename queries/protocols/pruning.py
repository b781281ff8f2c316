"""Find which orbits a question needs, of the complete families whose rows for this noise are not stored."""

from collections.abc import Callable, Sequence

import numpy as np

from edp_catalog.distillation.iteration import MAX_TARGET
from edp_catalog.families.orbits import Representatives
from edp_catalog.families.scenario import Scenario
from edp_catalog.families.shortlist import Shortlist
from edp_catalog.queries.protocols.scope import Goal
from edp_catalog.queries.question import Question
from edp_catalog.storage.sql_text import Connection


def _keep_best(connection: Connection, lists: list[Shortlist], points: Sequence[float], column: str) -> None:
    """Keep the orbits that may win somewhere.

    The value to beat starts at the best of the rows that are there already.
    """
    known = dict(connection.execute(f"SELECT fidelity, max({column}) FROM figures GROUP BY fidelity").fetchall())
    best = np.array([known.get(f, 0.0) for f in points])
    for one in lists:
        one.keep_winners(best)
    ratio = max(one.reached_ratio(best) for one in lists)
    for one in lists:
        one.keep_most_robust(best, ratio)


def shortlists(
    connection: Connection,
    scenarios: Sequence[Scenario],
    question: Question,
    points: Sequence[float],
    goal: Goal,
    report: Callable[[float], None],
) -> list[Representatives]:
    """For each scenario, the orbits that may matter to this goal."""
    by_pair = question.objective == "pair-fidelity"
    limits = {"min_fidelity": question.min_fidelity, "min_success": question.min_success}
    lists = [
        Shortlist(scenario, points, report, by_pair=by_pair, max_gates=question.max_gates, **limits)
        for scenario in scenarios
    ]
    if goal.target is not None:
        kept = 0.0
        # Where the raw pairs are good enough, no round is needed.
        for one in lists if goal.target > points[0] - 1e-13 else ():
            kept = one.keep_milestones(goal.target if goal.target <= MAX_TARGET else 0.0, kept)
    elif goal.front:
        for one in lists if by_pair else ():
            one.keep_best_pairs()
    elif by_pair or question.objective == "yield":
        _keep_best(connection, lists, points, "pair_fidelity" if by_pair else "yield")
    # The other objectives are the same for all classes of a stabilizer.
    return [one.representatives() for one in lists]
