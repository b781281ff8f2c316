"""Choose a search's answer among the schemes that it has scored, by their figures on refined grids."""

from collections.abc import Sequence
from contextlib import suppress
from math import inf, log

import numpy as np

from edp_catalog.chain.goal import is_useful, meets_constraints
from edp_catalog.chain.refinement import refined
from edp_catalog.chain.scheme import Step, placed_steps, rebuilt
from edp_catalog.chain.search.beam import Member
from edp_catalog.chain.search.judging import NO_DELIVERY, Judge, complexity
from edp_catalog.chain.supplies import NeverDelivers

#: If the refined figures of so many schemes all miss a constraint, the search gives up.
_MOST_REFINED = 12
#: Where the ranking is unsure, up to so many schemes are refined and compared, with up to so many steps together.
_MOST_COMPARED, _STEPS_TO_COMPARE = 5, 30


def _without_key(judge: Judge, members: Sequence[Member], is_fastest: bool) -> list[Step]:
    """The schemes that meet the constraints, by falling fidelity, or else by falling rate."""

    def demerit(wait: float | np.ndarray, correlations: np.ndarray) -> float:
        return round(log(wait) if is_fastest else -float(correlations.sum()), 6)

    members = sorted(members, key=lambda one: demerit(one.mean_wait, one.correlations))
    judge.exact_scores([one.step for one in members[:_MOST_REFINED]])
    schemes = [one for one, score in judge.scores.items() if meets_constraints(score)]
    schemes = [one for one in schemes if judge.figures[one][0] < NO_DELIVERY]
    return sorted(schemes, key=lambda one: (demerit(*judge.figures[one]), complexity(one)))


def _finalists(judge: Judge, members: Sequence[Member], is_for_comparison: bool) -> tuple[list[Step], int]:
    """The schemes in the order in which they are refined, and how many of them are to be compared."""
    if not judge.scores:
        return [], 1
    if meets_constraints(judge.highest) and not is_useful(judge.highest):
        return _without_key(judge, members, is_fastest=is_for_comparison), 1
    best, ranked = judge.best, sorted(judge.scores, key=lambda one: -judge.scores[one])
    if not (is_useful(judge.highest) and judge.blurs_attempts):
        return list(dict.fromkeys([best, *ranked])), 1
    # The ranking is then right only to a percent or so, and is least sure of what a cut-off gains.
    places = placed_steps(best, judge.chain)
    judge.exact_scores([plain := rebuilt(places, {}, lambda *_: inf)])
    return list(dict.fromkeys([best, plain, *ranked])), max(1, min(_MOST_COMPARED, _STEPS_TO_COMPARE // len(places)))


def chosen(judge: Judge, members: Sequence[Member], is_for_comparison: bool) -> tuple[Step, float]:
    """The best scheme, with the score of its refined figures. Those decide whether it meets a constraint.

    `members` are the beam's schemes for the whole chain. A scheme cannot win by its numerical error.
    """
    (finalists, wanted), scores, errors = _finalists(judge, members, is_for_comparison), dict[Step, float](), {}
    for scheme in finalists[:_MOST_REFINED]:
        with suppress(NeverDelivers):
            own = refined(scheme, judge.chain)
            scores[scheme] = float(judge.goal.scores(np.asarray(own.mean_wait), own.correlations))
            errors[scheme] = own.error
            is_sound = meets_constraints(scores[scheme]) or not meets_constraints(judge.scores[scheme])
            if is_sound and len(scores) >= wanted:
                break
    if not scores:
        raise NeverDelivers(
            "No scheme was found that delivers a pair within the age of the universe, and whose figures can be "
            "computed. Check the units of the times."
        )
    scheme = max(scores, key=lambda one: scores[one] - errors[one])
    return scheme, scores[scheme]
