"""Which stored families a question ranges over, and what an answer over them proves."""

from collections.abc import Sequence
from dataclasses import dataclass

from edp_catalog.algebra.family import CODES, COMPLETE, Family, build_command, can_cover, choose_coverage
from edp_catalog.distillation.iteration import JOINT, NONE, choose_iteration
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import CatalogError, InputError
from edp_catalog.families.scenario import DEFAULT_FAMILIES, Scenario
from edp_catalog.phrases import joined
from edp_catalog.queries.protocols.holdings import Holdings, Stored
from edp_catalog.queries.question import Question
from edp_catalog.storage.catalog_file import DEFAULT_BUILD, UnbuiltCatalog


@dataclass(frozen=True)
class Source:
    """One scenario that a question ranges over."""

    scenario: Scenario
    #: This is None if the scenario's rows have to be computed.
    stored: Stored | None
    #: The fidelities that a range is judged on.
    grid: frozenset[float]
    #: Whether it belongs to the default catalog, and is yet to be stored.
    awaited: bool


@dataclass(frozen=True)
class Scope:
    question: Question
    sources: tuple[Source, ...]
    #: Notes on which families were left out, and why.
    notes: tuple[str, ...]

    @property
    def noise(self) -> Noise:
        return self.question.noise

    @property
    def coverage(self) -> str:
        return "+".join(sorted({source.scenario.coverage for source in self.sources}, reverse=True))

    @property
    def awaited(self) -> list[Scenario]:
        """The scenarios of the default catalog that are yet to be stored, in the order of the default build."""
        scenarios = [source.scenario for source in self.sources if source.awaited]
        return sorted(scenarios, key=lambda one: DEFAULT_FAMILIES.index((one.family, one.coverage)))

    @property
    def points(self) -> list[float]:
        """The two ends of the question's range, and the grid points between them."""
        return self.question.points_on(f for source in self.sources for f in source.grid)


@dataclass(frozen=True)
class Goal:
    """What is asked of the rows. With the defaults, that is the best value of the objective."""

    #: Whether the trade-off between that value and the success probability is wanted.
    front: bool = False
    #: If this is set, the cheapest way to this pair fidelity is wanted.
    target: float | None = None


def check_sizes(question: Question) -> None:
    """Refuse sizes that no family has."""
    k = 1 if question.k is None else question.k
    smallest = Family(question.p, max(k, 1) + 1 if question.n is None else question.n, k)
    if question.n and question.k:
        choose_iteration(smallest, question.iteration)
        choose_coverage(smallest, None)
    if question.max_gates is not None and question.max_gates < 0:
        raise InputError(f"A circuit cannot have {question.max_gates} gates. Give --max-gates a number from 0 up.")
    if question.max_pairs is not None and question.max_pairs < smallest.n:
        raise InputError(f"A round takes {smallest.n} pairs or more here. Raise --max-pairs from {question.max_pairs}.")


def covers(question: Question, row: Stored) -> bool:
    sizes = ((question.p, row.p), (question.n, row.n), (question.k, row.k))
    return all(asked in (None, own) for asked, own in sizes) and row.n <= (question.max_pairs or row.n)


def _missing(question: Question) -> CatalogError:
    p, n, k = question.p, question.n, question.k
    example = Family(p, n or (k or 1) + 1, k or 1)
    try:
        choose_coverage(example, None)
        advice = f"Run `{build_command(example)}`."
    except InputError as error:
        advice = f"It cannot be built either. {error}"
    if n and k:
        return CatalogError(f"No {example} family in this catalog. {advice}")
    given = {"p =": p, "n =": n, "k =": k, "n <=": question.max_pairs}
    asked = ", ".join(f"{name} {value}" for name, value in given.items() if value is not None)
    return CatalogError(f"No family with {asked} in this catalog, as `edp info` shows. {advice}")


def _source(family: Family, rows: list[Stored], question: Question) -> Source:
    complete, noise = any(row.coverage == COMPLETE for row in rows), question.noise
    if question.accept == "best" or (not complete and noise.is_werner):
        scenario = Scenario.of(family, CODES)
    elif complete:
        scenario = Scenario.of(family, COMPLETE, noise, question.iteration)
    else:
        fix = f"Run `{build_command(family)} --coverage complete`" if can_cover(family, COMPLETE) else "Use `edp eval`"
        raise InputError(f"{family} is stored as codes, which prove nothing for a noise other than Werner. {fix}.")
    own = next((row for row in rows if row.holds(scenario)), None)
    awaited = own is not None and not own.protocols
    return Source(
        scenario=scenario,
        stored=None if awaited else own,
        grid=frozenset(f for row in ([own] if own else rows) for f in row.fidelities),
        awaited=awaited,
    )


def _notes(holdings: Holdings, question: Question, first: Scenario, left_out: list[Family]) -> tuple[str, ...]:
    notes, family = [], first.family
    if not (question.n and question.k):
        unfinished = [command for command in holdings.pending if command != DEFAULT_BUILD]
        notes = [f"`{command}` did not finish. Run it again to add its results." for command in unfinished]
    elif question.accept == "zero" and first.coverage == CODES and can_cover(family, COMPLETE):
        notes = [f"Only the codes of {family} are stored. `{build_command(family)}` searches every protocol."]
    if question.accept == "best" and question.iteration not in (None, NONE):
        notes.append("--accept best searches one round, so --iteration has no effect.")
    if left_out:
        reasons = []
        if question.iteration == JOINT:
            reasons.append("joint iteration needs k to divide n")
        if not question.noise.is_werner:
            reasons.append("codes prove only Werner input")
        notes.append(f"Left out, since {' and '.join(reasons)}: {listed(left_out)}.")
    return tuple(notes)


def select(holdings: Holdings, question: Question) -> Scope:
    """The scope of a question. A default catalog counts as complete, whether or not its families are stored yet."""
    if not (holdings.stored or holdings.pending):
        raise UnbuiltCatalog(f"This catalog holds no families yet. Run `{DEFAULT_BUILD}`.")
    by_family: dict[Family, list[Stored]] = {}
    for row in [*holdings.awaited, *holdings.stored]:
        if covers(question, row):
            by_family.setdefault(Family(row.p, row.n, row.k), []).append(row)
    if not by_family:
        raise _missing(question)
    sources, refusals = [], {}
    for family, rows in sorted(by_family.items()):
        try:
            sources.append(_source(family, rows, question))
        except InputError as error:
            refusals[family] = error
    if not sources:
        raise next(iter(refusals.values()))
    return Scope(question, tuple(sources), _notes(holdings, question, sources[0].scenario, list(refusals)))


def listed(families: Sequence[Family]) -> str:
    """The families' names, as a list in words."""
    return joined([f"[[{family.n},{family.k}]]" for family in families])


def proof(scope: Scope, one_round: bool, by_class: bool, hashing: bool = True) -> list[str]:
    """One sentence for each coverage.

    `by_class` says that the answer depends on more than the code: on gate counts, or on single output pairs.
    """
    sentences = []
    meeting = " that meet the constraints" if scope.question.constrained else ""
    dimension = "" if scope.noise.p == 2 else f" for p = {scope.noise.p}"
    then = ", then hashing" if hashing and not one_round else ""
    if complete := [source.scenario for source in scope.sources if source.scenario.coverage == COMPLETE]:
        count = sum(scenario.family.protocol_count for scenario in complete)
        iterations = sorted({scenario.iteration for scenario in complete})
        how = f"one protocol repeated ({' or '.join(iterations)})"
        if one_round or iterations == [NONE]:
            how = "for one round"
        families = listed([scenario.family for scenario in complete])
        sentences.append(f"Optimal among all {count:,} {families} protocols{dimension}{meeting}, {how}{then}.")
    if codes := [source for source in scope.sources if source.scenario.coverage == CODES]:
        families = listed([source.scenario.family for source in codes])
        counts = [source.stored.protocols for source in codes if source.stored]
        number = f"{sum(counts):,} " if len(counts) == len(codes) else ""
        if by_class:
            sentences.append(
                f"For {families}{dimension}, not proved: one protocol of each code was compared, for one round, "
                "and another protocol of the same code may do better."
            )
        else:
            more = "" if one_round else " More rounds of these were not searched and may do better."
            sentences.append(
                f"Optimal for one round on Werner input{then}, among all {number}{families} codes{dimension}{meeting}. "
                f"Each code counts once in ties.{more}"
            )
    return sentences
