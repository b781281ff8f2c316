"""Answer a question about a chain: from a stored search or by searching, or by evaluating the scheme that is given."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from edp_catalog.chain.answer import (
    INFEASIBLE,
    ChainAnswer,
    ChainPoint,
    answered,
    bound_figures,
    score_of,
    verdict_on,
)
from edp_catalog.chain.evaluation import SchemeFigures, evaluate
from edp_catalog.chain.given import GivenScheme
from edp_catalog.chain.goal import Goal
from edp_catalog.chain.question import ChainQuestion
from edp_catalog.chain.scheme import Step
from edp_catalog.chain.scheme_text import parse_scheme
from edp_catalog.chain.search.exhaustive import class_text
from edp_catalog.chain.search.finding import Compared, find, find_both, find_swaps
from edp_catalog.chain.search.spacing import LADDER, adapted, compared_counts, leading
from edp_catalog.chain.supplies import NeverDelivers
from edp_catalog.device.quantities import parse_rate
from edp_catalog.display.results import RowList
from edp_catalog.errors import InputError
from edp_catalog.phrases import FROM_RECORDS, joined
from edp_catalog.queries.chain.stored import stored_rows
from edp_catalog.runtime.progress import Progress
from edp_catalog.verification.chain import recomputed

#: A curve has this many distances, in equal steps up to that of the question.
_DISTANCES = 8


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

    def proof_among(self, counts: Sequence[int]) -> list[str]:
        chosen = f"Not proved: the number of segments is the best of {joined(list(map(str, counts)))}."
        return [chosen, *(["For that number:", *self.proof] if self.proved_rounds else self.proof[1:])]

    def point(self, source_rate: float | None) -> ChainPoint:
        return ChainPoint(
            distance=self.question.values["distance"],
            **{
                name: getattr(self.best, name) for name in ("segments", "scheme", "key_rate", "rate", "output_fidelity")
            },
            meets_constraints=verdict_on(self.best, self.question.goal) != INFEASIBLE,
            swaps_only_key_rate=self.swaps.key_rate,
            **bound_figures(self.question, source_rate),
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

    def by_count(self, question: ChainQuestion) -> dict[int, _Searched]:
        """The outcome for each number of segments that is tried. The leading ones get a full search."""
        if question.segments:
            return {question.segments: self.searched(question)}
        tried = compared_counts(question, self.progress)
        outcomes = {count: _Searched.of(question.with_segments(count), tried[count]) for count in sorted(tried)}
        for count in leading({count: one.best.score for count, one in tried.items()}):
            hints = [tried[count].best.scheme, tried[count].swaps_only.scheme]
            outcomes[count] = self.searched(question.with_segments(count), hints)
        return outcomes

    def shorter_distances(self, question: ChainQuestion, outcomes: Sequence[_Searched]) -> Iterator[_Searched]:
        """Follow the curve of the key rate from its far end, where `outcomes` has the schemes."""
        best = {one.best.segments: parse_scheme(one.best.scheme) for one in outcomes}
        swaps = {one.swaps.segments: parse_scheme(one.swaps.scheme) for one in outcomes}
        for number in range(_DISTANCES - 1, 0, -1):
            self.progress("searching shorter distances", _DISTANCES - 1 - number, _DISTANCES - 1)
            own = question.with_distance(float(f"{question.description.shared['distance'] * number / _DISTANCES:.12g}"))
            with suppress(NeverDelivers):
                schemes = adapted(own, best, find), adapted(own, swaps, find_swaps)
                first, second = (evaluate(one, own.with_segments(one.span).chain, own.goal.key) for one in schemes)
                better = _best_of((first, second), own.goal)
                yield _Searched(own.with_segments(better.segments), better, second, 0)


def _best_of(figures: Iterable[SchemeFigures], goal: Goal) -> SchemeFigures:
    return max(figures, key=lambda one: round(score_of(one, goal), 9))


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
    agrees = (
        ["Its saved figures agree with those that were recomputed. Any claim to be the best is not checked."]
        if given.claims and not faults
        else []
    )
    notes, is_right = (*question.notes, *faults, *agrees), not faults if given.claims else None
    return answered(question, figures, swaps, source_rate, proved=False, notes=notes, saved_figures_agree=is_right)


def answer(keywords: Mapping[str, Any], path: Path, progress: Progress) -> ChainAnswer:
    """`keywords` are those of `Catalog.chain`."""
    if keywords.get("scheme") is not None:
        return _of_given_scheme(keywords, progress)
    question, asking = ChainQuestion.of(keywords), _Asking(path, bool(keywords.get("fresh")), progress)
    source_rate = _source_rate(keywords, question)
    if keywords.get("plot") and "distance" not in question.description.shared:
        raise InputError("The plot shows the key rate against the distance. Give --distance, for the whole chain.")
    outcomes = asking.by_count(question)
    best = _best_of((one.best for one in outcomes.values()), question.goal)
    swaps = _best_of((one.swaps for one in outcomes.values()), question.goal)
    own, is_given = replace(outcomes[best.segments], swaps=swaps), question.segments is not None
    result = answered(
        own.question,
        best,
        swaps,
        source_rate,
        proved=is_given and own.proved_rounds > 0,
        proof=own.proof if is_given else own.proof_among(list(outcomes)),
        notes=(*question.notes, *own.notes),
        from_records=own.from_records,
    )
    curve = [own, *asking.shorter_distances(question, list(outcomes.values()))] if keywords.get("plot") else []
    return replace(
        result,
        by_segments=RowList([] if is_given else (one.point(source_rate) for one in outcomes.values())),
        by_distance=RowList(one.point(source_rate) for one in reversed(curve)),
    )
