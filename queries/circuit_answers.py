"""Questions about noisy hardware, answered from stored fronts where a catalog has them, and else by a search."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TYPE_CHECKING

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.distillation.baselines import hashing_yield
from edp_catalog.hardware.model import Budget
from edp_catalog.hardware.outputs_alone import with_outputs_alone
from edp_catalog.hardware.task import CLOSE, Found, Task, front
from edp_catalog.queries.optimum import INFEASIBLE, NOTHING, PROTOCOL, Best, Overall, Point, Segment
from edp_catalog.queries.question import Question
from edp_catalog.queries.scope import SQL
from edp_catalog.queries.tradeoffs import Corner, Front
from edp_catalog.runtime.progress import Progress
from edp_catalog.storage.sql_text import Connection, records, run

if TYPE_CHECKING:
    from edp_catalog.distillation.evaluation import Step

CIRCUITS = "circuits"


@dataclass(frozen=True)
class CircuitOverall(Overall):
    circuit: str | None = None
    raw_pairs: int | None = None
    width: int | None = None
    #: Whether no circuit within the limits does better.
    proved: bool = False


@dataclass(frozen=True)
class CircuitPoint(Point):
    circuit: str | None
    success_probability: float | None
    #: 1 − the fidelity that was searched for, with all its digits.
    output_error: float | None
    error_budget: Budget | None
    proved: bool


@dataclass(frozen=True)
class CircuitSegment(Segment):
    circuit: str | None


@dataclass(frozen=True)
class CircuitBest(Best):
    gate_error: float
    measurement_error: float


@dataclass(frozen=True)
class CircuitCorner(Corner):
    circuit: str
    raw_pairs: int
    width: int
    output_error: float
    proved: bool


@dataclass(frozen=True)
class CircuitFront(Front):
    gate_error: float
    measurement_error: float


class Circuits:
    def __init__(self, connection: Connection | None, question: Question, progress: Progress) -> None:
        self._connection, self._question, self._progress = connection, question, progress
        self._task, self._searched = question.task, False

    def _stored(self, task: Task) -> list[Found] | None:
        if self._connection is None or task.by_pair:
            return None
        values = {**vars(task), **vars(task.hardware), "noise": task.noise.name, "proved": task.proved}
        search = run(self._connection, SQL / "circuit_search.sql", **values).fetchone()
        # The one front of a heuristic search says nothing of an exact number of pairs.
        if search is None or (task.min_pairs and not task.proved):
            return None
        return [
            Found(**row) for row in records(run(self._connection, SQL / "circuit_rows.sql", **values, id=search[0]))
        ]

    def _front(self, fidelity: float, best_only: bool) -> tuple[Task, list[Found]]:
        task = replace(self._task, fidelity=fidelity, best_only=best_only)
        found = self._stored(task)
        if found is None:
            from edp_catalog.hardware.search import find

            found, self._searched = find(task, progress=self._progress), True
        return task, front([*found, *with_outputs_alone(task)])

    def _meets(self, error: float) -> bool:
        return 1 - error >= (self._question.min_fidelity or 0) - CLOSE

    def _point(self, fidelity: float) -> tuple[CircuitPoint, Found | None]:
        by_success = self._question.objective == "success"
        task, corners = self._front(fidelity, best_only=not by_success)
        corners = [corner for corner in corners if self._meets(corner.output_error)]
        raw = self._meets(task.raw_error)
        one = None if not corners or (by_success and raw) else corners[-1 if by_success else 0]
        success, error = (one.success_probability, one.output_error) if one else (1.0, task.raw_error)
        value = None if not (one or raw) else success if by_success else 1 - error
        point = CircuitPoint(
            fidelity=fidelity,
            value=value,
            rounds=int(bool(one)),
            ties=int(bool(one)),
            label=one.label if one else None,
            winner=PROTOCOL if one else NOTHING if raw else INFEASIBLE,
            overall_value=value,
            qpa_yield=None,
            hashing_yield=0.0 if task.hardware.noisy else hashing_yield(task.noise, fidelity),
            rotated_qpa_yield=None,
            circuit=one.circuit if one else None,
            success_probability=None if value is None else success,
            output_error=None if value is None else error,
            error_budget=Budget.of(one.error_if_perfect, one.error_with_gates, error) if one else None,
            proved=task.proved,
        )
        return point, one

    def _value(self, circuit: str) -> Callable[[CircuitPoint], float]:
        """What a circuit achieves at each point. It is worth nothing where it misses a constraint."""

        def at(point: CircuitPoint) -> float:
            if point.circuit == circuit:
                return point.value or 0
            step = self._step(circuit, point.fidelity)
            error = 1 if step is None else step.pair_error if self._task.by_pair else step.output_error
            if step is None or not self._meets(error) or step.success_probability < self._task.min_success - CLOSE:
                return 0
            return float(step.success_probability if self._question.objective == "success" else 1 - error)

        return at

    def _step(self, circuit: str, fidelity: float) -> "Step | None":
        from edp_catalog.distillation.input_pairs import independent_pairs
        from edp_catalog.hardware.outcome import noisy_step

        protocol = Protocol.from_label(circuit)
        return noisy_step(protocol, independent_pairs(protocol.family, fidelity, self._task.noise), self._task.hardware)

    def _proof(self, what: str) -> list[str]:
        constraints = " that meet the constraints" * (
            self._question.min_success is not None or self._question.min_fidelity is not None
        )
        if self._task.proved:
            return [f"Proved {what} among all {self._task.extent}{constraints}."]
        return [f"Not proved: the best that a seeded heuristic search found among {self._task.extent}{constraints}."]

    def best(self, lo: float, hi: float) -> CircuitBest:
        task, found = self._task, list[tuple[CircuitPoint, Found | None]]()
        fidelities = sorted({lo, hi, *(f for f in task.grid if lo < f < hi)})
        for fidelity in fidelities:
            if self._searched:
                self._progress("searching each fidelity", len(found), len(fidelities))
            found.append(self._point(fidelity))
        points, overall, proof = [point for point, _ in found], CircuitOverall(proved=task.proved), self._proof("best")
        winners = sorted({one.circuit: one for _, one in found if one}.values(), key=lambda one: one.size)
        if winners:
            values = {one.circuit: list(map(self._value(one.circuit), points)) for one in winners}

            def score(one: Found) -> tuple[float, float]:
                ratios = [
                    value / point.value for value, point in zip(values[one.circuit], points, strict=True) if point.value
                ]
                return round(min(ratios), 12), round(sum(values[one.circuit]), 12)

            one = max(winners, key=score)
            protocol, worst = Protocol.from_label(one.circuit), min(1.0, score(one)[0])
            rows = protocol.stabilizer.generators, protocol.logical_x, protocol.logical_z
            proved = task.proved and worst == 1
            overall = CircuitOverall(
                one.label, *rows, worst, 1, one.two_qudit_gates, False, one.circuit, one.n, one.width, proved
            )
            points = [
                replace(point, overall_value=value) for point, value in zip(points, values[one.circuit], strict=True)
            ]
            if worst < 1:
                proof.append(
                    "That holds point by point. For the whole range, only the winners at some point were compared."
                )
        if any(one and one.output_error < 100 * CLOSE for _, one in found):
            proof.append(f"Errors within {CLOSE:g} tie, so a larger circuit may have a lower one.")
        runs = (list(group) for _, group in groupby(points, key=lambda point: (point.circuit, point.winner)))
        segments = [CircuitSegment(g[0].fidelity, g[-1].fidelity, g[0].label, g[0].winner, g[0].circuit) for g in runs]
        return CircuitBest(
            self._question.objective,
            task.noise.name,
            "zero",
            overall,
            points,
            segments,
            CIRCUITS,
            proof,
            (),
            **vars(task.hardware),
        )

    def pareto(self, fidelity: float) -> CircuitFront:
        task, found = self._front(fidelity, best_only=False)
        corners = []
        for one in (one for one in found if self._meets(one.output_error)):
            step = self._step(one.circuit, fidelity) if task.k > 1 else None
            fidelities = (step.output_fidelity, step.pair_fidelity) if step else (1 - one.output_error,) * 2
            figures = *fidelities, one.success_probability, one.two_qudit_gates, 1
            corners.append(
                CircuitCorner(one.label, *figures, one.circuit, one.n, one.width, one.output_error, task.proved)
            )
        proof = self._proof("to be the whole front, of what beats the raw pairs,")
        return CircuitFront(fidelity, self._question.objective, corners, CIRCUITS, proof, (), **vars(task.hardware))
