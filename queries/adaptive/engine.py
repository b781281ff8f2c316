"""The engine for adaptive strategies."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edp_catalog.adaptive.search_limits import ASYMPTOTIC, check_block
from edp_catalog.adaptive.strategy import Strategy
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.display.results import Result
from edp_catalog.distillation.baselines import hashing_yield, upper_bound
from edp_catalog.distillation.iteration import TIE
from edp_catalog.errors import InputError
from edp_catalog.kinds import ADAPTIVE
from edp_catalog.phrases import BELL_DIAGONAL, FROM_RECORDS, NO_DECAY
from edp_catalog.plans.holding import HASHING_HAS_NONE
from edp_catalog.queries.adaptive.stored import Known, best_known, has_record
from edp_catalog.queries.engine import Engine
from edp_catalog.queries.protocols.sequences import Plan, best_sequence
from edp_catalog.queries.question import PLAN, Question
from edp_catalog.runtime.progress import Progress


@dataclass(frozen=True)
class AdaptivePlan(Result):
    fidelity: float
    noise: str
    #: The yield is computed by walking the strategy's tree, so it is certain.
    yield_: float
    #: The number of pairs in the one block. It is None with regrouping.
    block: int | None
    #: Whether no strategy on that block does better.
    proved: bool
    hashing_yield: float
    upper_bound: float
    proof: Sequence[str]
    notes: Sequence[str]
    strategy: dict[str, Any]
    #: A strategy ends in hashing, so it has no fixed memory.
    memory: None = None
    memory_note: str = HASHING_HAS_NONE
    from_records: bool = False

    _headline = ("yield_", "fidelity", "hashing_yield", "upper_bound", "block", "proved")

    @property
    def assumptions(self) -> tuple[str, ...]:
        return BELL_DIAGONAL, NO_DECAY


def _as_strategy(rounds: Plan, question: Question) -> Strategy:
    """A sequence of ordinary rounds, written as an adaptive strategy."""
    from edp_catalog.adaptive.borrowing import walked
    from edp_catalog.adaptive.regrouping import sequence_tree

    tree = sequence_tree([Protocol.from_label(step.label) for step in rounds.steps])
    return walked(tree, question.noise.state(question.fidelity))


def _claim(strategy: Strategy, block: int | None) -> str:
    if block is None:
        return "The best found with regrouping. That search is not exhaustive."
    if strategy.proved:
        return f"Proved best on a block of {block}, among all strategies that only keep, consume, hash and discard."
    return f"The best found on a block of {block}: its states were told apart by fingerprints, which proves nothing."


def _compares_rounds(question: Question) -> bool:
    """Whether ordinary rounds must be searched too.

    They are one way to regroup, so the answer must never be worse than they are. A record is known not to be.
    """
    return question.block is None and not has_record(question)


def _answer(question: Question, path: Path, progress: Progress) -> AdaptivePlan:
    noise, fidelity, block = question.noise, question.fidelity, question.block
    rounds = best_sequence(question, path, progress) if _compares_rounds(question) else None
    known = best_known(question, path, progress)
    if rounds and rounds.yield_ > known.strategy.yield_ * (1 + TIE):
        known = Known(_as_strategy(rounds, question))
    strategy = known.strategy
    proof = [_claim(strategy, block), "The yield is certain, since the strategy was evaluated again.", ASYMPTOTIC]
    proof += filter(None, [FROM_RECORDS if known.from_records else None, known.origin])
    notes = []
    if block and strategy.yield_ == 0 and upper_bound(noise, fidelity) > 0:
        notes.append("No strategy on this block gains anything, but regrouping may. Leave out --block.")
    return AdaptivePlan(
        fidelity=fidelity,
        noise=noise.name,
        yield_=strategy.yield_,
        block=block,
        proved=strategy.proved,
        hashing_yield=hashing_yield(noise, fidelity),
        upper_bound=upper_bound(noise, fidelity),
        proof=proof,
        notes=notes,
        strategy=strategy.tree,
        from_records=known.from_records,
    )


def _check(question: Question) -> None:
    if not question.adaptive:
        raise InputError("--block is the size of an adaptive strategy. Add --adaptive.")
    check_block(question.block, question.noise)


STRATEGIES = Engine(
    kind=ADAPTIVE,
    answers={PLAN: _answer},
    applies=lambda question: question.adaptive or question.block is not None,
    keywords=("adaptive", "block"),
    reason=f"An adaptive strategy has no target or limit. {ASYMPTOTIC}",
    check=_check,
    reads_families=_compares_rounds,
    can_save=True,
)
ENGINES = (STRATEGIES,)
