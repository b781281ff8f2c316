"""Draws docs/figures/memory.png."""

from pathlib import Path

from matplotlib.figure import Figure
from memory_plans import rows

from edp_catalog.queries import Catalog

COLOURS = {"0.15": "#CC79A7", "0.05": "#D55E00", "0.01": "#0072B2", "0.001": "#009E73"}


def main() -> None:
    figure = Figure(figsize=(7.5, 4.4), dpi=120, layout="constrained")
    axes = figure.subplots()
    for error, colour in COLOURS.items():
        front = Catalog("no-catalog").pareto(1 - float(error), target_error=1e-12, memory=1000, effort=2)
        x, y = zip(*((plan.memory, plan.raw_pairs) for plan in front.points), strict=True)
        axes.plot(x, y, "o-", color=colour, markersize=3, drawstyle="steps-post", label=f"error {error}")
        known = [row for row in rows() if row["input_error"] == error and row["constant_rate"]]
        x, y = ([float(row[column]) for row in known] for column in ("memory", "constant_rate"))
        axes.plot(x, y, "x", color=colour, markersize=7)
    axes.plot([], [], "kx", label="constant-rate plans,\nrecomputed")
    axes.set(xscale="log", yscale="log", xlim=(8, 1100), ylim=(1, 250))
    axes.set(xlabel="memory in qubits", ylabel="raw pairs per output pair", title="Werner pairs to an error of 1e-12")
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
    figure.savefig(Path(__file__).parent.parent / "docs" / "figures" / "memory.png")


if __name__ == "__main__":
    main()
