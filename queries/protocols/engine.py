"""The engines for perfect gates: one protocol that is repeated, and sequences of different protocols."""

from pathlib import Path

from edp_catalog.device.parameters import GATE_KEYS
from edp_catalog.errors import InputError
from edp_catalog.kinds import PROTOCOLS
from edp_catalog.queries.engine import Engine
from edp_catalog.queries.protocols import optimum, tradeoffs
from edp_catalog.queries.protocols.scope import Goal, check_sizes
from edp_catalog.queries.protocols.sequences import best_sequence
from edp_catalog.queries.protocols.working_tables import working
from edp_catalog.queries.question import BEST, COST, PARETO, PLAN, Question
from edp_catalog.runtime.progress import Progress


def _check(question: Question) -> None:
    check_sizes(question)
    if question.command == COST:
        tradeoffs.cost_target(question)
    if question.accept != "best":
        return
    if not question.noise.is_werner:
        raise InputError("--accept best is searched on Werner input only. For one protocol use `edp eval`.")
    if question.objective != "yield" or question.min_fidelity is not None or question.min_success is not None:
        raise InputError(
            "--accept best is searched for the yield alone. Leave out --objective, --min-fidelity and "
            "--min-success, or use `edp eval` on one protocol."
        )


def _best(question: Question, path: Path, progress: Progress) -> optimum.Best:
    with working(path, question, Goal(), progress) as (connection, scope):
        return optimum.best(connection, scope, scope.points)


def _pareto(question: Question, path: Path, progress: Progress) -> tradeoffs.Front:
    with working(path, question, Goal(front=True), progress) as (connection, scope):
        return tradeoffs.pareto(connection, scope, question.fidelity)


def _cost(question: Question, path: Path, progress: Progress) -> tradeoffs.Cost:
    target = tradeoffs.cost_target(question)
    with working(path, question, Goal(target=target), progress) as (connection, scope):
        return tradeoffs.cheapest(connection, scope, question.fidelity, target)


# Both engines take error rates, but only see rates of 0: any others make the question one about circuits.
REPEATED_PROTOCOLS = Engine(
    kind=PROTOCOLS,
    answers={BEST: _best, PARETO: _pareto, COST: _cost},
    applies=lambda _: True,
    keywords=(
        *("n", "k", "max_pairs", "iteration", "objective", "accept"),
        *("min_fidelity", "min_success", "max_gates", "target_fidelity", "target_error", *GATE_KEYS),
    ),
    reason="Protocols are compared with perfect gates, each repeated by itself.",
    check=_check,
    reads_families=lambda _: True,
)
SEQUENCES = Engine(
    kind=PROTOCOLS,
    answers={PLAN: best_sequence},
    applies=lambda _: True,
    keywords=("max_pairs", "target_fidelity", "target_error", *GATE_KEYS),
    reason="A plan counts gates only on given hardware: with --gate-error, which may be 0, and a target.",
    check=check_sizes,
    reads_families=lambda _: True,
)
ENGINES = (REPEATED_PROTOCOLS, SEQUENCES)
