"""Answer a question about a chain: from a stored search or by searching, or by evaluating the scheme that is given."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from edp_catalog.chain.answer import (
    INFEASIBLE,
    ChainAnswer,
    ChainPoint,
    answered,
    repeaterless_bound,
    score_of,
    verdict_on,
)
from edp_catalog.chain.description import TooLossy
from edp_catalog.chain.evaluation import SchemeFigures, evaluate
from edp_catalog.chain.given import GivenScheme
from edp_catalog.chain.question import ChainQuestion
from edp_catalog.chain.scheme import Step
from edp_catalog.chain.scheme_text import parse_scheme
from edp_catalog.chain.search.exhaustive import class_text
from edp_catalog.chain.search.finding import Compared, find_both, find_swaps
from edp_catalog.chain.search.spacing import LADDER, compared_counts, ranked
from edp_catalog.chain.supplies import NeverDelivers
from edp_catalog.device.quantities import parse_rate
from edp_catalog.errors import InputError
from edp_catalog.phrases import FROM_RECORDS, joined
from edp_catalog.queries.chain.stored import stored_rows
from edp_catalog.runtime.progress import Progress
from edp_catalog.verification.chain import recomputed

#: A curve has this many distances, in equal steps up to that of the question.
_DISTANCES = 8
#: With --segments best, this many numbers get a full search.
_FULLY_SEARCHED = 2


@dataclass(frozen=True)
class _Searched:
    """The outcome for one number of segments."""

    question: ChainQuestion
    best: SchemeFigures
    swaps: SchemeFigures
    proved_rounds: int
    from_records: bool = False
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, question: ChainQuestion, found: Compared) -> "_Searched":
        schemes = (found.best.scheme, found.swaps_only.scheme)
        figures = {scheme: evaluate(scheme, question.chain, question.goal.key) for scheme in dict.fromkeys(schemes)}
        return cls(question, figures[schemes[0]], figures[schemes[1]], found.best.proved_rounds)

    @property
    def proof(self) -> list[str]:
        lines = ["Not proved: this is the best that a seeded search found. --effort buys a longer one."]
        if self.proved_rounds:
            lines = [
                f"Proved: none does better among {class_text(self.question.chain, self.proved_rounds)}.",
                "Beyond that class the search is seeded, so a better scheme may exist. --effort enlarges both.",
            ]
        return [*lines, FROM_RECORDS] if self.from_records else lines

    def point(self, swaps: SchemeFigures, source_rate: float | None) -> ChainPoint:
        return ChainPoint(
            distance=self.question.values["distance"],
            **{
                name: getattr(self.best, name) for name in ("segments", "scheme", "key_rate", "rate", "output_fidelity")
            },
            meets_constraints=verdict_on(self.best, self.question.goal) != INFEASIBLE,
            swaps_only_key_rate=swaps.key_rate,
            repeaterless_bound=repeaterless_bound(self.question, source_rate),
        )


@dataclass(frozen=True)
class _Asking:
    path: Path
    fresh: bool
    progress: Progress

    def searched(self, question: ChainQuestion, hints: Sequence[Step] = ()) -> _Searched:
        """A stored row is recomputed before it is used. One of a lower effort is only a start for the search."""
        hints, notes = list(hints), []
        for row in stored_rows(question, self.path, self.fresh):
            if (figures := recomputed(row)) is None:
                notes.append(
                    "A stored scheme differs from its recomputed figures, so it is not used. `edp verify --all` lists "
                    "the damage."
                )
            elif row["effort"] >= question.goal.effort:
                notes += [] if row["is_record"] else ["This scheme is from the catalog."]
                return _Searched(question, *figures, row["proved_rounds"], row["is_record"], tuple(notes))
            else:
                hints += [parse_scheme(one.scheme) for one in figures]
        found = find_both(question.chain, question.goal, hints, progress=self.progress)
        return replace(_Searched.of(question, found), notes=tuple(notes))

    def with_best_segments(self, question: ChainQuestion, source_rate: float | None) -> ChainAnswer:
        tried, goal = compared_counts(question, LADDER, self.progress), question.goal
        by_count = {count: _Searched.of(question.with_segments(count), tried[count]) for count in sorted(tried)}
        for count in ranked(tried)[:_FULLY_SEARCHED]:
            by_count[count] = self.searched(
                question.with_segments(count), [tried[count].best.scheme, tried[count].swaps_only.scheme]
            )
        own = max(by_count.values(), key=lambda one: round(score_of(one.best, goal), 9))
        swaps = max((one.swaps for one in by_count.values()), key=lambda one: round(score_of(one, goal), 9))
        chosen = f"Not proved: the number of segments is the best of {joined(list(map(str, by_count)))}."
        proof = [chosen, *(["For that number:", *own.proof] if own.proved_rounds else own.proof[1:])]
        result = answered(own.question, own.best, swaps, source_rate, proved=False, proof=proof, notes=own.notes)
        return replace(result, by_segments=[one.point(one.swaps, result.source_rate) for one in by_count.values()])

    def _quick_curve(self, question: ChainQuestion, last: ChainAnswer) -> Iterator[ChainPoint]:
        """A shorter distance seldom wants more segments, so the curve is followed from its far end."""
        segments = last.segments
        for number in range(_DISTANCES - 1, 0, -1):
            self.progress("searching shorter distances", _DISTANCES - 1 - number, _DISTANCES - 1)
            own = question.with_distance(float(f"{question.description.shared['distance'] * number / _DISTANCES:.12g}"))
            with suppress(TooLossy, NeverDelivers):
                ladder = (
                    [segments]
                    if question.segments
                    else [count for count in LADDER if segments / 5 <= count <= 1.5 * segments or count == 1]
                )
                tried = compared_counts(own, ladder, lambda *_: None, between=False)
                segments, of_swaps = ranked(tried)[0], ranked(tried, lambda one: one.swaps_only)[0]
                best, swaps = (_Searched.of(own.with_segments(count), tried[count]) for count in (segments, of_swaps))
                yield best.point(swaps.swaps, last.source_rate)

    def with_curve(self, question: ChainQuestion, result: ChainAnswer) -> ChainAnswer:
        assert result.swaps_only is not None
        own = _Searched(question.with_segments(result.segments), result.closest or result, result.swaps_only, 0)
        points = [*reversed(list(self._quick_curve(question, result))), own.point(own.swaps, result.source_rate)]
        return replace(result, by_distance=points)


def _source_rate(keywords: Mapping[str, Any], question: ChainQuestion) -> float | None:
    if keywords.get("source_rate") is None:
        return None
    if question.with_segments(question.segments or LADDER[-1]).values["distance"] is None:
        raise InputError("--source-rate is for the repeaterless bound, which needs a --distance.")
    if (rate := parse_rate(keywords["source_rate"], "--source-rate")) == 0:
        raise InputError("--source-rate is the uses of the bare fibre in a second. Give a rate such as 1MHz.")
    return rate


def _of_given_scheme(keywords: Mapping[str, Any], progress: Progress) -> ChainAnswer:
    if keywords.get("plot"):
        raise InputError("The plot shows the best scheme for each distance. Leave out --scheme.")
    given = GivenScheme.of(keywords["scheme"], keywords)
    question, source_rate, swaps = given.question, _source_rate(keywords, given.question), None
    figures, faults = given.recomputed()
    with suppress(NeverDelivers):
        found = find_swaps(question.chain, question.goal, [given.scheme], progress=progress)
        swaps = evaluate(found.scheme, question.chain, question.goal.key)
    agrees = ["Its saved figures agree with those that were recomputed."] if given.claims and not faults else []
    return answered(question, figures, swaps, source_rate, proved=False, notes=(*question.notes, *faults, *agrees))


def answer(keywords: Mapping[str, Any], path: Path, progress: Progress) -> ChainAnswer:
    """`keywords` are those of `Catalog.chain`."""
    if keywords.get("scheme") is not None:
        return _of_given_scheme(keywords, progress)
    question, asking = ChainQuestion.of(keywords), _Asking(path, bool(keywords.get("fresh")), progress)
    source_rate = _source_rate(keywords, question)
    if keywords.get("plot") and "distance" not in question.description.shared:
        raise InputError("The plot shows the key rate against the distance. Give --distance, for the whole chain.")
    if question.segments is None:
        result = asking.with_best_segments(question, source_rate)
    else:
        own = asking.searched(question)
        settings = {
            "proved": own.proved_rounds > 0,
            "proof": own.proof,
            "notes": own.notes,
            "from_records": own.from_records,
        }
        result = answered(question, own.best, own.swaps, source_rate, **settings)
    result = replace(result, notes=(*question.notes, *result.notes))
    return asking.with_curve(question, result) if keywords.get("plot") else result
