"""Choose the alpha of a single-click link, whose pair rate is proportional to it, with or without a twirl.

For one aim, small schedules are searched at several values. Alpha is tuned for the winners, together with any cut-offs
that are to be chosen, and the full search is run there. That is done twice, since a larger schedule may want another
alpha. A front is the best of the fronts at several values.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from edp_catalog.device.link import Link
from edp_catalog.inputs.states.pair_state import state_named
from edp_catalog.link.cutoffs import cutoff_limits, cutoffs_in, with_tuned_cutoffs
from edp_catalog.link.schedule import Schedule
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.link.task import CLOSE_RATES, Demands
from edp_catalog.link.tuning import Tuner
from edp_catalog.queries.link.results import LinkBest, LinkFront
from edp_catalog.queries.question import BEST, Question

_LEAST, _LARGEST = 0.01, 0.5
_TRIED = (0.02, 0.05, 0.1, 0.2, 0.35, 0.5)

Ask = Callable[[Question], Any]
Figures = Callable[[Question, str], tuple[float, float]]


def _stated_alpha(question: Question) -> float:
    assert question.state and question.state.named
    return question.state.named.parameters["alpha"]


def _at(question: Question, alpha: float) -> Question:
    """The same question for a link that runs at this alpha."""
    assert question.state and question.state.named
    state = state_named(question.state.named.with_value("alpha", alpha), align=question.state.rotations is not None)
    pair_rate = float(f"{question.device.values['pair_rate'] * alpha / _stated_alpha(question):.12g}")
    device = replace(question.device, values=question.device.values | {"pair_rate": pair_rate})
    return replace(question.with_state(state), device=device)


def _raw_figures(question: Question, alpha: float) -> tuple[float, float]:
    own = _at(question, alpha)
    return own.fidelity ** (question.k or 1), own.device.values["pair_rate"]


def _tuned_alpha(question: Question, figures: Figures, answers: Sequence[LinkBest]) -> float:
    """The best alpha for the raw pairs or for any schedule that these answers name."""
    demands = Demands(
        aim=question.objective, min_fidelity=question.min_fidelity or 0.0, min_rate=question.min_rate or 0.0
    )
    stated = question.device.link
    assert stated is not None

    def of_schedule(schedule: Schedule, link: Link, settings: tuple[float, ...]) -> tuple[float, float]:
        own = with_tuned_cutoffs(schedule, settings[1:], link) if stated.chooses_cutoffs else schedule
        return figures(_at(question, settings[0]), str(own))

    raw = Tuner(lambda settings: _raw_figures(question, settings[0]), [(_LEAST, _LARGEST)], demands)
    starts = [(raw.scaled_together([_stated_alpha(question)]), raw)]
    for answer in answers:
        (point,) = answer.points
        if text := point.schedule or (point.closest and point.closest.schedule):
            schedule = parse_schedule(text)
            cutoffs = cutoffs_in(schedule) if stated.chooses_cutoffs else []
            limits = [
                (_LEAST, _LARGEST),
                *[cutoff_limits(answer.link)] * len(cutoffs),
            ]
            tuner = Tuner(partial(of_schedule, schedule, answer.link), limits, demands)
            starts.append((tuner.scaled_together([answer.alpha or 0, *cutoffs]), tuner))
    tuned = (tuner.improved(start) for start, tuner in sorted(starts, key=lambda one: -one[0].value)[:3])
    return max(tuned, key=lambda one: (one.value, one.fidelity)).settings[0]


def _best(question: Question, ask: Ask, figures: Figures, also: Sequence[float]) -> LinkBest:
    def asked(own: Question, alpha: float) -> LinkBest:
        answer: LinkBest = replace(ask(_at(own, alpha)), alpha=alpha)
        return answer

    gates = max(1 if question.no_twirl else 2, (question.n or 0) - (question.k or 1))
    small = replace(question, max_gates=min(gates, question.max_gates or gates))
    small_answers, answers = [asked(small, alpha) for alpha in _TRIED], dict[float, LinkBest]()
    first = _tuned_alpha(question, figures, small_answers)
    for alpha in dict.fromkeys([first, min(_LARGEST, 2 * first), *also]):
        answers[alpha] = asked(question, alpha)
    if (second := _tuned_alpha(question, figures, list(answers.values()))) not in answers:
        answers[second] = asked(question, second)
    best = max(answers.values(), key=lambda one: (one.points[0].value or 0, one.points[0].fidelity))
    chosen = (
        f"alpha = {best.alpha:g} was chosen, which gives raw pairs of F = {best.points[0].fidelity:.6g} at "
        f"{best.pair_rate:.6g} a second."
    )
    return replace(
        best,
        overall=replace(best.overall, proved=False),
        points=[replace(best.points[0], proved=False)],
        proof=[
            f"Not proved: alpha was tuned numerically, from {_LEAST:g} to {_LARGEST:g}. At the alpha that was chosen:",
            *best.proof,
        ],
        notes=[chosen, *best.notes],
    )


def _front(question: Question, ask: Ask) -> LinkFront:
    stated = _stated_alpha(question)
    fronts: dict[float, LinkFront] = {alpha: ask(_at(question, alpha)) for alpha in sorted({*_TRIED, stated})}
    points, fastest = [], 0.0
    every = (replace(point, alpha=alpha, proved=False) for alpha, own in fronts.items() for point in own.points)
    for point in sorted(every, key=lambda point: (-point.output_fidelity, -point.rate)):
        # A link that runs at a lower alpha may give as many raw pairs of a higher fidelity.
        as_fast = min(max(stated * point.rate / fronts[stated].pair_rate, _LEAST), _LARGEST)
        if point.rate > fastest * (1 + CLOSE_RATES) and point.output_fidelity > _raw_figures(question, as_fast)[0]:
            points.append(point)
            fastest = point.rate
    tried = ", ".join(f"{alpha:g}" for alpha in fronts)
    proof = (
        f"Not proved: the best of the fronts at alpha = {tried}, without what raw pairs at any alpha beat. At each of "
        "those:"
    )
    note = f"The pair rate, the raw pairs and the named protocols are shown for alpha = {stated:g}."
    own = fronts[stated]
    return replace(own, points=points, alpha=stated, proved=False, proof=[proof, *own.proof], notes=[note, *own.notes])


def with_best_alpha(question: Question, ask: Ask, figures: Figures, also: Sequence[float]) -> LinkBest | LinkFront:
    """`ask` answers a question whose alpha is given, and `figures` evaluates a schedule for such a question.

    The values in `also` are searched in any case, so that the answer is no worse than one that is known.
    """
    return _best(question, ask, figures, also) if question.command == BEST else _front(question, ask)
