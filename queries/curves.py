"""The curves of yield against fidelity that `edp plot` draws."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import itemgetter
from pathlib import Path

from edp_catalog.algebra.family import CODES
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.display.charts import INPUT_FIDELITY, YIELD, Chart, Series
from edp_catalog.distillation import baselines
from edp_catalog.distillation.evaluation import evaluate, iteration_of
from edp_catalog.distillation.fidelity import default_grid
from edp_catalog.distillation.noise import Noise
from edp_catalog.inputs.names import published_name
from edp_catalog.kinds import ADAPTIVE
from edp_catalog.queries import engine
from edp_catalog.queries.adaptive.stored import best_known, listed_strategies, recompute_yields
from edp_catalog.queries.protocols.optimum import ROTATED_QPA, Best
from edp_catalog.queries.question import Question
from edp_catalog.queries.stored_results import stored_results
from edp_catalog.runtime.progress import Progress, silent

PLAN_POINTS, ADAPTIVE_POINTS = 25, 16
_OPTIMUM = "best repeated protocol"
_REFERENCE_LEGENDS = {"QPA": published_name("qpa"), "QPA, best rotation": ROTATED_QPA}


def plot_points(lo: float, hi: float, p: int) -> list[float]:
    """The fidelities to plot: those of the default grid, or evenly spaced ones if the range holds too few of those."""
    inside = [f for f in default_grid(p) if lo < f < hi]
    return [lo, *(inside if len(inside) > 8 else [lo + (hi - lo) * i / 10 for i in range(1, 10)]), hi]


def protocol_curve(name: str, protocol: Protocol, iteration: str | None, noise: Noise, x: Sequence[float]) -> Series:
    yields = [evaluate(protocol, f, noise=noise, iteration=iteration).yield_ for f in x]
    is_usual = iteration in (None, iteration_of(protocol, None))
    return Series(name, x, yields, legend=published_name(name, protocol) + ("" if is_usual else f", {iteration}"))


def optimum_curve(best: Best) -> Series:
    name, legend = ("optimum (one round)", "best single round") if best.coverage == CODES else ("optimum", _OPTIMUM)
    x, y = [point.fidelity for point in best.points], [point.value or 0 for point in best.points]
    return Series(name, x, y, "optimum", legend=legend)


def plan_curve(question: Question, x: Sequence[float], path: Path, progress: Progress) -> Series:
    """The yield of `edp plan`, which is asked again at some of these fidelities."""
    points = sorted({*x[:: -(-len(x) // PLAN_POINTS)], x[-1]})
    yields = []
    for done, fidelity in enumerate(points):
        progress("planning", done, len(points))
        yields.append(engine.answer(replace(question, lo=fidelity, hi=fidelity), path, silent).yield_)
    return Series("plan (lower bound)", points, yields, legend="best sequence found")


def _stored_yields(question: Question, x: Sequence[float], path: Path) -> tuple[dict[float, float], bool]:
    """The best stored yield at each fidelity that was searched with regrouping, and whether any of them is a record."""
    with stored_results(question.fresh, path, ADAPTIVE) as results:
        if results is None:
            return {}, False
        rows = results.marked(listed_strategies(results.connection))
        rows = [row for row in rows if row["noise"] == question.noise.name and x[0] <= row["fidelity"] <= x[-1]]
        searched = {row["fidelity"] for row in rows if row["block"] is None}
        best = {row["fidelity"]: row for row in sorted(rows, key=itemgetter("yield")) if row["fidelity"] in searched}
        recompute_yields(results, list(best.values()))
    return {f: row["yield"] for f, row in best.items()}, any(row["is_record"] for row in best.values())


def adaptive_curves(
    question: Question, x: Sequence[float], path: Path, progress: Progress
) -> tuple[list[Series], bool]:
    """The curves for adaptive strategies, and whether any record was used.

    The points are all stored fidelities in the range, and enough others to leave no wide gap.
    """
    known, from_records = _stored_yields(question, x, path)
    noise, gap = question.noise, (x[-1] - x[0]) / ADAPTIVE_POINTS
    inner = (f for f in x[:: -(-len(x) // ADAPTIVE_POINTS)] if all(abs(f - other) > gap for other in known))
    wanted = sorted({x[0], *inner, x[-1]} - set(known))
    for done, fidelity in enumerate(wanted):
        progress("finding strategies", done, len(wanted))
        found = best_known(replace(question, lo=fidelity, hi=fidelity), path, silent)
        known[fidelity], from_records = found.strategy.yield_, from_records or found.from_records
    simple = [baselines.vollbrecht_verstraete_yield(noise, f) or 0 for f in x]
    return [
        Series("adaptive", sorted(known), [known[f] for f in sorted(known)], legend="best adaptive strategy found"),
        Series("Vollbrecht–Verstraete", x, simple),
    ], from_records


def as_ratio(chart: Chart, noise: Noise) -> Chart:
    """The chart with each yield divided by the upper bound, which spreads out the curves where all
    yields are near 1.
    """

    def divided(series: Series) -> Series:
        points = [
            (f, y / bound)
            for f, y in zip(series.x, series.y, strict=True)
            if (bound := baselines.upper_bound(noise, f)) > 0
        ]
        return replace(series, x=[f for f, _ in points], y=[y for _, y in points])

    return replace(chart, y_label="yield / upper bound", series=[divided(series) for series in chart.series])


def yield_chart(series: Sequence[Series], noise: Noise, x: Sequence[float], input_name: str) -> Chart:
    """A chart of these series, with QPA, hashing and the upper bound beside them."""
    known: dict[str, Callable[[Noise, float], float | None]] = {"QPA": baselines.qpa_yield} if noise.p == 2 else {}
    known["hashing"] = baselines.hashing_yield
    if noise.p == 2 and not noise.is_werner:
        known["QPA, best rotation"] = baselines.rotated_qpa_yield
    references = [
        Series(name, x, [curve(noise, f) or 0 for f in x], "reference", legend=_REFERENCE_LEGENDS.get(name, name))
        for name, curve in known.items()
    ]
    references.append(Series("upper bound", x, [baselines.upper_bound(noise, f) for f in x], "bound"))
    title = f"Yield for {input_name}" + ("" if noise.p == 2 else f", p = {noise.p}")
    return Chart(title, INPUT_FIDELITY, YIELD, [*series, *references])
