"""The trade-offs at one input fidelity: output fidelity against success, and output fidelity against raw pairs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from edp_catalog.display.charts import Chart, Series
from edp_catalog.display.results import Plottable, Result
from edp_catalog.distillation.iteration import MAX_TARGET
from edp_catalog.errors import InputError
from edp_catalog.phrases import BELL_DIAGONAL, NO_DECAY, PERFECT_GATES, pairs_text
from edp_catalog.queries.protocols.holdings import SQL
from edp_catalog.queries.protocols.optimum import MEASURES, depends_on_class
from edp_catalog.queries.protocols.scope import Scope, proof
from edp_catalog.queries.question import Question
from edp_catalog.storage.sql_text import Connection, rows_by_name, run


def front_chart(front: Any, input_name: str) -> Chart:
    """Fidelity against success, for a front of protocols or of circuits."""
    key = "pair_fidelity" if front.objective == "pair-fidelity" else "output_fidelity"
    x, y = [point.success_probability for point in front.points], [getattr(point, key) for point in front.points]
    series = [Series("Pareto front", x, y, "points")]
    return Chart(f"Pareto front of one round for {input_name}", MEASURES["success"], MEASURES[front.objective], series)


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
class Front(Plottable):
    fidelity: float
    objective: str
    #: The points run from the highest fidelity to the highest success probability.
    points: Sequence[Corner]
    coverage: str
    proof: Sequence[str]
    notes: Sequence[str]
    twirled: bool = field(default=True, init=False)
    noise: str = field(kw_only=True)

    _headline = ("fidelity", "noise", "objective", "coverage")
    _columns = ("label", "success_probability", "output_fidelity", "pair_fidelity", "two_qudit_gates")

    @property
    def assumptions(self) -> tuple[str, ...]:
        return BELL_DIAGONAL, PERFECT_GATES, NO_DECAY

    def chart(self, input_name: str | None = None) -> Chart:
        return front_chart(self, input_name or pairs_text(self.fidelity, self.noise))

    def _failure(self) -> str | None:
        return "No protocol meets the constraints." if not self.points else None


def pareto(connection: Connection, scope: Scope, fidelity: float) -> Front:
    objective = scope.question.objective
    corners = [Corner(**row) for row in rows_by_name(run(connection, SQL / "pareto.sql", objective=objective))]
    by_class = depends_on_class(scope, objective == "pair-fidelity")
    return Front(
        fidelity=fidelity,
        noise=scope.noise.name,
        objective=objective,
        points=corners,
        coverage=scope.coverage,
        proof=proof(scope, one_round=True, by_class=by_class),
        notes=scope.notes,
    )


@dataclass(frozen=True)
class Cost(Result):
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
    #: How the outputs of one round enter the next.
    iteration: str | None = None

    _headline = ("mean_raw_pairs", "label", "rounds", "iteration", "pair_fidelity", "fidelity", "target_fidelity")
    _added_keys = ("mean_raw_pairs",)

    @property
    def mean_raw_pairs(self) -> float | None:
        """The mean number of raw pairs for each output pair. `raw_pairs` is its earlier name."""
        return self.raw_pairs

    @property
    def assumptions(self) -> tuple[str, ...]:
        return BELL_DIAGONAL, PERFECT_GATES, NO_DECAY

    def _failure(self) -> str | None:
        return "No protocol that was searched reaches the target." if self.raw_pairs is None else None


def cost_target(question: Question) -> float:
    """The fidelity that every output pair must reach."""
    if question.target_fidelity is not None:
        value = float(question.target_fidelity)
    elif question.target_error is not None:
        value = float(1 - Decimal(repr(question.target_error)))
    else:
        raise InputError("A cost is that of a target. Give --target-fidelity or --target-error.")
    if value > MAX_TARGET:
        raise InputError(
            f"`edp cost` takes targets up to {MAX_TARGET:.9f}. For smaller errors use `edp plan --target-error`."
        )
    return value


def cheapest(connection: Connection, scope: Scope, fidelity: float, target: float) -> Cost:
    found = rows_by_name(run(connection, SQL / "cheapest.sql", target=target))
    iterations = {source.scenario.id: source.scenario.iteration for source in scope.sources}
    for row in found:
        row["iteration"] = iterations[row.pop("scenario_id")]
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
