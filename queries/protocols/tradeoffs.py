"""The trade-offs at one input fidelity: output fidelity against success, and output fidelity against raw pairs."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from edp_catalog.distillation.iteration import MAX_TARGET
from edp_catalog.errors import InputError
from edp_catalog.queries.protocols.holdings import SQL
from edp_catalog.queries.protocols.optimum import depends_on_class
from edp_catalog.queries.protocols.scope import Scope, proof
from edp_catalog.queries.question import Question
from edp_catalog.storage.sql_text import Connection, rows_by_name, run


@dataclass(frozen=True)
class Corner:
    """One point of a Pareto front."""

    label: str
    output_fidelity: float
    pair_fidelity: float
    success_probability: float
    two_qudit_gates: int
    ties: int


@dataclass(frozen=True)
class Front:
    fidelity: float
    objective: str
    #: The points run from the highest fidelity to the highest success probability.
    points: Sequence[Corner]
    coverage: str
    proof: Sequence[str]
    notes: Sequence[str]
    twirled: bool = field(default=True, init=False)


def pareto(connection: Connection, scope: Scope, fidelity: float) -> Front:
    objective = scope.question.objective
    corners = [Corner(**row) for row in rows_by_name(run(connection, SQL / "pareto.sql", objective=objective))]
    by_class = depends_on_class(scope, objective == "pair-fidelity")
    return Front(
        fidelity=fidelity,
        objective=objective,
        points=corners,
        coverage=scope.coverage,
        proof=proof(scope, one_round=True, by_class=by_class),
        notes=scope.notes,
    )


@dataclass(frozen=True)
class Cost:
    fidelity: float
    target_fidelity: float
    coverage: str
    proof: Sequence[str]
    notes: Sequence[str]
    #: The mean number of raw pairs for each output pair. It is None if the target cannot be reached.
    raw_pairs: float | None = None
    #: This is also None if the raw pairs are good enough already.
    label: str | None = None
    rounds: int = 0
    pair_fidelity: float | None = None
    output_fidelity: float | None = None
    two_qudit_gates: int | None = None


def cost_target(question: Question) -> float:
    if question.target_fidelity is None:
        raise InputError("A cost is that of a target. Give --target-fidelity.")
    value = float(question.target_fidelity)
    if value > MAX_TARGET:
        raise InputError(
            f"`edp cost` takes targets up to {MAX_TARGET:.9f}. For smaller errors use `edp plan --target-error`."
        )
    return value


def cheapest(connection: Connection, scope: Scope, fidelity: float, target: float) -> Cost:
    found = rows_by_name(run(connection, SQL / "cheapest.sql", target=target))
    if fidelity >= target:
        found = [{"raw_pairs": 1.0, "pair_fidelity": fidelity, "output_fidelity": fidelity}]
    return Cost(
        fidelity=fidelity,
        target_fidelity=target,
        coverage=scope.coverage,
        proof=proof(scope, one_round=False, by_class=depends_on_class(scope, single_pairs=True), hashing=False),
        notes=scope.notes,
        **(found[0] if found else {}),
    )
