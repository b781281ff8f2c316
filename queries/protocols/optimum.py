"""Find the best protocol for a range of fidelities, by SQL on the working tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, TypeVar

from edp_catalog.algebra.family import CODES, COMPLETE
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.display.charts import INPUT_FIDELITY, OUTPUT_RATE, YIELD, Chart, Series
from edp_catalog.display.results import Plottable
from edp_catalog.distillation.baselines import adaptive_hint, hashing_yield, qpa_yield, rotated_qpa_yield
from edp_catalog.inputs.names import published_name
from edp_catalog.phrases import BELL_DIAGONAL, MANY_PAIRS, NO_DECAY, PERFECT_GATES, noise_text
from edp_catalog.queries.protocols.holdings import SQL
from edp_catalog.queries.protocols.scope import Scope, proof
from edp_catalog.storage.sql_text import Connection, rows_by_name, run

#: The values of `Point.winner`.
PROTOCOL, HASHING, NOTHING, INFEASIBLE = "protocol", "hashing", "nothing", "infeasible"
ROTATED_QPA = "QPA, input in its best rotation"
#: What each objective measures, in words.
MEASURES = {
    "yield": "yield",
    "fidelity": "output fidelity",
    "pair-fidelity": "fidelity of the worst pair",
    "success": "success probability",
    "rate": "rate",
}
_AXES = MEASURES | {"yield": YIELD, "rate": OUTPUT_RATE}


def range_chart(best: Any, winner: str | None, input_name: str) -> Chart:
    """The optimum of any answer to `best` against the input fidelity, beside the one winner for the whole range."""
    feasible = [point for point in best.points if point.value is not None]
    x = [point.fidelity for point in feasible]
    series = [Series("best at each fidelity", x, [point.value for point in feasible], "optimum")]
    if winner:
        series.append(Series(winner, x, [point.overall_value or 0 for point in feasible]))
    return Chart(f"Best {MEASURES[best.objective]} for {input_name}", INPUT_FIDELITY, _AXES[best.objective], series)


@dataclass(frozen=True)
class Overall:
    """The one protocol for the whole range. Its label is None where nothing distils."""

    label: str | None = None
    stabilizer: Sequence[str] = ()
    logical_x: Sequence[str] = ()
    logical_z: Sequence[str] = ()
    worst_ratio: float | None = None
    ties: int = 0
    two_qudit_gates: int | None = None
    gates_proved: bool = False


@dataclass(frozen=True)
class Point:
    """The winner at one input fidelity."""

    fidelity: float
    #: The value of the objective. It is None if no protocol meets the constraints.
    value: float | None
    rounds: int
    ties: int
    label: str | None
    #: This is "protocol"; "hashing" if no round helps; "nothing" if the value is 0; or "infeasible".
    winner: str
    #: What the overall protocol achieves here.
    overall_value: float | None
    qpa_yield: float | None
    hashing_yield: float
    #: The yield of QPA in the best of the six rotations of its input.
    rotated_qpa_yield: float | None


@dataclass(frozen=True)
class Segment:
    """A stretch of the range that has one winner."""

    from_: float
    to: float
    label: str | None
    winner: str


@dataclass(frozen=True)
class Best(Plottable):
    objective: str
    noise: str
    accept: str
    overall: Overall
    points: Sequence[Point]
    segments: Sequence[Segment]
    #: One of complete, codes and complete+codes.
    coverage: str
    #: The set over which the answer is proved optimal, in one sentence for each coverage.
    proof: Sequence[str]
    notes: Sequence[str]
    #: Where hashing alone wins and an adaptive strategy does better, the command that finds it.
    adaptive_hint: str | None = field(default=None, kw_only=True)
    twirled: bool = field(default=True, init=False)

    _headline = ("overall.label", "overall.worst_ratio", "overall.two_qudit_gates", "objective", "noise", "coverage")
    _of_only_row = ("value", "rounds", "winner")
    _columns = ("fidelity", "value", "rounds", "winner", "label", "overall_value")

    @property
    def assumptions(self) -> tuple[str, ...]:
        return BELL_DIAGONAL, PERFECT_GATES, NO_DECAY, *([MANY_PAIRS] if self.objective == "yield" else [])

    def chart(self, input_name: str | None = None) -> Chart:
        chart = range_chart(self, self.overall.label, input_name or noise_text(self.noise))
        if self.objective != "yield":
            return chart
        x, qpa = [point.fidelity for point in self.points], [point.rotated_qpa_yield for point in self.points]
        references = [Series("hashing", x, [point.hashing_yield for point in self.points], "reference")]
        if None not in qpa:
            name = published_name("qpa") if self.noise == "werner" else ROTATED_QPA
            references.insert(0, Series(name, x, [value or 0 for value in qpa], "reference"))
        return replace(chart, series=[*chart.series, *references])

    def _failure(self) -> str | None:
        return "No protocol that was searched distils within the constraints." if self.overall.label is None else None


P = TypeVar("P")


def stretches(points: Sequence[P], winner_of: Callable[[P], object]) -> list[tuple[P, P]]:
    """The first and the last point of each run that has one winner."""
    runs = (list(group) for _, group in groupby(points, key=winner_of))
    return [(same[0], same[-1]) for same in runs]


def depends_on_class(scope: Scope, single_pairs: bool) -> bool:
    """Whether the answer depends on the encoder class, and not only on the code: on gate counts, or on single output
    pairs.
    """
    blocks = any(s.scenario.coverage == CODES and s.scenario.family.k > 1 for s in scope.sources)
    return scope.question.max_gates is not None or (single_pairs and blocks)


def _overall(connection: Connection, scope: Scope) -> tuple[Overall, dict[float, float]]:
    for row in rows_by_name(run(connection, SQL / "best_overall.sql")):
        protocol = Protocol.from_label(row["label"])
        proved = any(s.scenario.id == row["scenario_id"] and s.scenario.coverage == COMPLETE for s in scope.sources)
        overall = Overall(
            label=row["label"],
            stabilizer=protocol.stabilizer.generators,
            logical_x=protocol.logical_x,
            logical_z=protocol.logical_z,
            worst_ratio=row["worst_ratio"],
            ties=row["ties"],
            two_qudit_gates=row["two_qudit_gates"],
            gates_proved=proved,
        )
        return overall, dict(run(connection, SQL / "orbit_values.sql", **row).fetchall())
    return Overall(), {}


def _point(fidelity: float, row: dict[str, Any], overall_value: float | None, scope: Scope) -> Point:
    value, rounds = row.get("value"), row.get("rounds") or 0
    if value is None:
        winner = INFEASIBLE
    elif value == 0:
        winner, overall_value = NOTHING, 0.0
    else:
        winner = PROTOCOL if rounds else HASHING
    return Point(
        fidelity=fidelity,
        value=value,
        rounds=rounds,
        ties=row.get("ties") or 0,
        label=row.get("label"),
        winner=winner,
        overall_value=overall_value,
        qpa_yield=qpa_yield(scope.noise, fidelity),
        hashing_yield=hashing_yield(scope.noise, fidelity),
        rotated_qpa_yield=rotated_qpa_yield(scope.noise, fidelity),
    )


def best(connection: Connection, scope: Scope, fidelities: Sequence[float]) -> Best:
    objective, accept = scope.question.objective, scope.question.accept
    run(connection, SQL / "optimum.sql", objective=objective, accept=accept)
    overall, values = _overall(connection, scope)
    winners = {row["fidelity"]: row for row in rows_by_name(run(connection, SQL / "best_points.sql"))}
    points = [_point(f, winners.get(f, {}), values.get(f), scope) for f in fidelities]
    segments = [
        Segment(first.fidelity, last.fidelity, first.label, first.winner)
        for first, last in stretches(points, lambda point: (point.label, point.winner))
    ]
    by_class = depends_on_class(scope, objective == "pair-fidelity")
    hashing_wins = [point.fidelity for point in points if point.winner == HASHING]
    return Best(
        objective=objective,
        noise=scope.noise.name,
        accept=accept,
        overall=overall,
        points=points,
        segments=segments,
        coverage=scope.coverage,
        proof=proof(scope, one_round=objective != "yield", by_class=by_class),
        notes=scope.notes,
        adaptive_hint=adaptive_hint(scope.noise, hashing_wins, scope.question.state_flags),
    )
