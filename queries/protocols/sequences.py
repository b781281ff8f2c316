"""Answer `plan` with perfect gates: a sequence of different rounds.

The search starts from the best protocol in the catalog.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.display.results import Tabular
from edp_catalog.distillation.baselines import adaptive_hint
from edp_catalog.distillation.iteration import MAX_TARGET, reaches
from edp_catalog.phrases import BELL_DIAGONAL, MANY_PAIRS, NO_DECAY, PERFECT_GATES
from edp_catalog.plans.holding import HASHING_HAS_NONE, memories, rounds_note
from edp_catalog.queries.protocols.holdings import SQL
from edp_catalog.queries.protocols.optimum import best
from edp_catalog.queries.protocols.scope import Goal, Scope, listed
from edp_catalog.queries.protocols.tradeoffs import cheapest
from edp_catalog.queries.protocols.working_tables import working
from edp_catalog.queries.question import Question
from edp_catalog.runtime.progress import Progress
from edp_catalog.storage.sql_text import Connection, run

if TYPE_CHECKING:
    from edp_catalog.distillation.evaluation import Step


@dataclass(frozen=True)
class PlanStep:
    label: str
    success_probability: float
    output_fidelity: float
    pair_fidelity: float
    #: This is None, and `state` is empty, for a circuit with too many outputs to list their errors.
    entropy: float | None
    #: The output pairs for each raw pair, after this step.
    kept: float
    #: The probability of each error on the block of k pairs.
    state: dict[str, float]
    #: These are 1 minus the block's and the worst pair's fidelity, with all their digits.
    output_error: float
    pair_error: float
    #: On noisy hardware, the circuit that runs the protocol.
    circuit: str | None
    #: The most qudits that one party holds at once, up to this step. It is None once pairs have been shuffled.
    memory: int | None = None


@dataclass(frozen=True)
class Plan(Tabular):
    fidelity: float
    noise: str
    target_fidelity: float | None
    #: The perfect pairs for each raw pair, after hashing. With a target, the pairs of that fidelity, with no hashing.
    yield_: float
    steps: Sequence[PlanStep]
    #: The same figure for the best single protocol, repeated.
    repeated_yield: float
    #: This is always true: the search is not exhaustive, so a better sequence may exist.
    lower_bound: bool
    proof: Sequence[str]
    notes: Sequence[str]
    target_error: float | None
    #: Where hashing alone wins and an adaptive strategy does better, the command that finds it.
    adaptive_hint: str | None = field(default=None, kw_only=True)
    #: The memory after the last step, which is also None with hashing; and a sentence that says the same.
    memory: int | None = field(default=None, kw_only=True)
    memory_note: str = field(default=HASHING_HAS_NONE, kw_only=True)

    _headline = ("yield_", "repeated_yield", "fidelity", "target_error", "memory")
    _rows_in = "steps"
    _counted_as = "round"
    _columns = ("round", "label", "success_probability", "pair_fidelity", "pair_error", "kept")

    @property
    def assumptions(self) -> tuple[str, ...]:
        return BELL_DIAGONAL, PERFECT_GATES, NO_DECAY, *([MANY_PAIRS] if self.target_error is None else [])

    def _failure(self) -> str | None:
        return "No sequence of rounds was found that does it." if self.yield_ == 0 else None


def _plan_steps(steps: Sequence["Step"], held: Sequence[int | None]) -> list[PlanStep]:
    return [
        PlanStep(
            label=step.protocol.label,
            success_probability=step.success_probability,
            output_fidelity=step.output_fidelity,
            pair_fidelity=step.pair_fidelity,
            entropy=step.entropy,
            kept=step.kept,
            state=step.state,
            output_error=step.output_error,
            pair_error=step.pair_error,
            circuit=step.protocol.circuit,
            memory=memory,
        )
        for step, memory in zip(steps, held, strict=True)
    ]


def target_fidelity_of(target: float | None) -> float | None:
    return None if target is None else float(1 - Decimal(repr(target)))


def _best_found(search: str, target: float | None) -> str:
    """The claim of a search that is not exhaustive. A plan with a target is judged by its cost, not by its yield."""
    bound = "yield is a lower bound on the highest" if target is None else "cost is an upper bound on the least"
    return f"Not proved best: this is from {search}. So its {bound} possible."


def _not_found(search: str) -> str:
    """The claim of a search that is not exhaustive, and found no plan."""
    return f"Not proved to be out of reach: this is from {search}."


def _repeated(
    connection: Connection, scope: Scope, fidelity: float, target: float | None
) -> tuple[float, Sequence["Step"]]:
    """The value of the best single protocol, repeated, and its rounds."""
    from edp_catalog.distillation.evaluation import evaluate, run_sequence

    if target is None:
        (point,) = best(connection, scope, [fidelity]).points
        label, rounds, value = point.label, point.rounds, point.value or 0.0
    elif reaches(sum(scope.noise.state(fidelity)[1:]), target):
        return 1.0, ()
    elif 1 - target <= MAX_TARGET:
        cost = cheapest(connection, scope, fidelity, 1 - target)
        label, rounds, value = cost.label, cost.rounds, 1 / cost.raw_pairs if cost.raw_pairs else 0.0
    else:
        # Milestones end at an error of 1e-9, so the protocols that got that far are taken further.
        runs = []
        for label, rounds in run(connection, SQL / "furthest.sql").fetchall():
            steps = evaluate(Protocol.from_label(label), fidelity, noise=scope.noise, rounds=rounds + 12).steps
            runs += [steps[:i] for i, step in enumerate(steps, 1) if reaches(step.pair_error, target)][:1]
        cheapest_run = max(runs, key=lambda steps: steps[-1].kept, default=())
        return cheapest_run[-1].kept if cheapest_run else 0.0, cheapest_run
    return value, run_sequence([Protocol.from_label(label)] * rounds, fidelity, noise=scope.noise) if label else ()


def _plan(connection: Connection, scope: Scope, fidelity: float, target: float | None) -> Plan:
    from edp_catalog.plans import sequences

    (repeated, steps), max_pairs = _repeated(connection, scope, fidelity, target), scope.question.max_pairs
    families = sequences.searched_families(scope.noise.p, max_pairs)
    others = [s.scenario for s in scope.sources if s.scenario.family not in families]
    leading = run(connection, SQL / "openings.sql", scenario_ids=[scenario.id for scenario in others]).fetchall()
    openings = [Protocol.from_label(row[0]) for row in leading]
    steps = (
        sequences.search(scope.noise, fidelity, repeated, target=target, max_pairs=max_pairs, openings=openings)
        or steps
    )
    searched = f"a beam search over {listed(families)} in every round" if families else "one protocol repeated"
    if families and others:
        searched += ", with the leading protocols of the other stored families in the first"
    value = sequences.value_of(steps, target) if steps else repeated
    proof = [_best_found(searched, target) if value else _not_found(searched)]
    proof += ["Each step was evaluated again directly."] if steps else []
    hashing_alone_wins = target is None and value > 0 and not steps
    held = memories([step.protocol for step in steps])
    plan = Plan(
        fidelity=fidelity,
        noise=scope.noise.name,
        target_fidelity=target_fidelity_of(target),
        yield_=value,
        steps=_plan_steps(steps, held),
        repeated_yield=repeated,
        lower_bound=True,
        proof=proof,
        notes=scope.notes,
        target_error=target,
        adaptive_hint=adaptive_hint(scope.noise, [fidelity], scope.question.state_flags)
        if hashing_alone_wins
        else None,
    )
    if target is None:
        return plan
    return replace(plan, memory=held[-1] if held else 1, memory_note=rounds_note(held, scope.noise.p))


def best_sequence(question: Question, path: Path, progress: Progress) -> Plan:
    goal = Goal() if question.target is None else Goal(target=1 - question.target)
    with working(path, question, goal, progress) as (connection, scope):
        return _plan(connection, scope, question.fidelity, question.target)
