"""The answer to a question about a chain, and the row in which a catalog stores it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from edp_catalog.chain.description import repeaterless_bits
from edp_catalog.chain.evaluation import SchemeFigures
from edp_catalog.chain.goal import Goal, meets_constraints
from edp_catalog.chain.model import KEY
from edp_catalog.chain.question import ChainQuestion
from edp_catalog.chain.scheme import DISTIL
from edp_catalog.chain.states import correlations_of
from edp_catalog.display.charts import SECRET_KEY_RATE, Chart, Series
from edp_catalog.display.results import Plottable
from edp_catalog.errors import InputError
from edp_catalog.phrases import pairs_text, uses_text

#: The verdicts: the scheme distils, it only swaps, no scheme that was tried gives a key, and none meets the
#: constraints.
DISTILS, DO_NOT_DISTIL, NO_KEY, INFEASIBLE = "distil", "do not distil", "no key", "infeasible"
#: The figures of the best scheme and of the best that only swaps, for which a stored row has columns.
_STORED = ("scheme", "key_rate", "key_fraction", "rate", "output_fidelity", "width")
_STORED_FOR_SWAPS = ("scheme", "key_rate", "rate", "output_fidelity")


@dataclass(frozen=True, kw_only=True)
class ChainPoint:
    """What a quick search gives for another number of segments, or for a shorter distance."""

    distance: float
    segments: int
    scheme: str
    key_rate: float
    rate: float
    output_fidelity: float
    meets_constraints: bool
    swaps_only_key_rate: float
    #: The bound is for `source_rate` uses of the fibre a second. By default those are this point's own attempts.
    repeaterless_bound: float | None
    source_rate: float | None


@dataclass(frozen=True, kw_only=True)
class SwapsOnly(SchemeFigures):
    meets_constraints: bool
    proved: bool


@dataclass(frozen=True, kw_only=True)
class ChainAnswer(SchemeFigures, Plottable):
    """The figures of the best scheme, or of the one that was given.

    If the verdict is "infeasible", those are all None, and `closest` has the scheme that comes closest.
    """

    verdict: str
    closest: SchemeFigures | None = None
    swaps_only: SwapsOnly | None
    #: Whether no scheme of the class that `proof` states does better.
    proved: bool
    #: With a distance: the secret bits a second that the bare fibre allows, if it is used `source_rate` times a second.
    repeaterless_bound: float | None
    source_rate: float | None
    by_segments: Sequence[ChainPoint] = ()
    by_distance: Sequence[ChainPoint] = ()

    #: The question. A value that differs along the chain is None here, and `hardware` has them all.
    fidelity: float | None
    noise: str | None
    attempt_time: float | None
    attempt_success: float | None
    pair_rate: float | None
    latency: float | None
    distance: float | None
    fibre_loss: float | None
    efficiency: float | None
    t1: float | None
    t2: float | None
    gate_error: float | None
    measurement_error: float | None
    swap_success: float | None
    hardware: dict[str, Any]
    generation: str
    twirl: bool
    key: str
    objective: str
    min_fidelity: float
    min_rate: float
    max_width: int | None
    max_pairs: int
    no_cutoffs: bool
    effort: int
    seed: int

    #: For a saved answer that is recomputed on its own chain: whether its figures are right.
    saved_figures_agree: bool | None = None
    from_records: bool = False
    proof: Sequence[str] = ()
    notes: Sequence[str] = ()

    _headline = (
        "key_rate",
        "rate",
        "output_fidelity",
        "verdict",
        "scheme",
        "segments",
        "swaps_only.key_rate",
        "proved",
        "numerical_error",
    )

    def chart(self, input_name: str | None = None) -> Chart:
        """The key rate against the distance, or else against the number of segments."""
        if not (points := self.by_distance or self.by_segments):
            raise InputError("This answer is for one chain, so it has no curve. Ask with a distance and plot=True.")
        quantity = "distance (km)" if self.by_distance else "number of segments"
        x = [one.distance if self.by_distance else one.segments for one in points]
        is_fixed = all(one.source_rate == self.source_rate for one in points)
        uses = uses_text(self.source_rate or 0) if is_fixed else "the chain's rate of attempts"
        swaps = [one.swaps_only_key_rate for one in points]
        bounds = [min(one.repeaterless_bound or 0, 1e300) for one in points]
        series = [
            Series("best scheme", x, [one.key_rate * one.meets_constraints for one in points]),
            Series("swaps only" if any(swaps) else "swaps only: no key", x, swaps, role="reference"),
            Series(f"repeaterless bound at {uses}", x, bounds, role="bound"),
        ]
        if input_name is None and self.fidelity is not None and self.noise is not None:
            input_name = pairs_text(self.fidelity, self.noise)
        title = f"Key rate of a repeater chain{f', for {input_name}' if input_name else ''}"
        return Chart(title, quantity, SECRET_KEY_RATE, series, log_y=True)


def score_of(figures: SchemeFigures, goal: Goal) -> float:
    return float(goal.scores(np.asarray(1 / figures.rate), correlations_of(list(figures.output_state.values()))))


def verdict_on(figures: SchemeFigures, goal: Goal) -> str:
    if not meets_constraints(score_of(figures, goal)):
        return INFEASIBLE
    if goal.objective == KEY and not figures.key_rate:
        return NO_KEY
    return DISTILS if any(step.name.startswith(DISTIL) for step in figures.steps) else DO_NOT_DISTIL


def bound_figures(question: ChainQuestion, source_rate: float | None) -> dict[str, Any]:
    """The repeaterless bound with its source rate. By default, that is the rate of the chain's fastest attempts."""
    segments = question.segment_values
    if (bits := repeaterless_bits(segments)) is None:
        return {"repeaterless_bound": None, "source_rate": None}
    source_rate = source_rate or 1 / min(one["attempt_time"] for one in segments)
    return {"repeaterless_bound": bits * source_rate, "source_rate": source_rate}


def answered(
    question: ChainQuestion,
    figures: SchemeFigures,
    swaps: SchemeFigures | None,
    source_rate: float | None,
    **further: Any,
) -> ChainAnswer:
    goal, verdict = question.goal, verdict_on(figures, question.goal)
    own: dict[str, Any] = vars(figures)
    if verdict == INFEASIBLE:
        own = dict.fromkeys(one.name for one in fields(SchemeFigures)) | {"closest": figures}
    return ChainAnswer(
        **own | question.values | further,
        verdict=verdict,
        swaps_only=SwapsOnly(
            **vars(swaps), meets_constraints=verdict_on(swaps, goal) != INFEASIBLE, proved=swaps.segments == 1
        )
        if swaps
        else None,
        **bound_figures(question, source_rate),
        hardware=question.hardware,
    )


def row_of(question: ChainQuestion, figures: SchemeFigures, swaps: SchemeFigures, proved_rounds: int) -> dict[str, Any]:
    """The columns of chain_result, apart from the id."""
    own = {name: getattr(figures, name) for name in _STORED}
    own |= {f"swaps_only_{name}": getattr(swaps, name) for name in _STORED_FOR_SWAPS}
    return question.values | own | {"verdict": verdict_on(figures, question.goal), "proved_rounds": proved_rounds}
