"""Draws docs/figures/untwirled.png."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from edp_catalog.queries import Catalog

#: For each panel: its title, the name of its parameter, and the state.
PANELS = [
    ("Single-click pairs, dephasing 0.02", "α", "single-click:alpha={0},dephasing=0.02"),
    ("Φ⁺ with both qubits damped", "chance of decay", "damped:alice={0},bob={0}"),
]


def main() -> None:
    values, catalog = np.linspace(0.02, 0.5, 25).round(4).tolist(), Catalog("no-catalog")
    figure = Figure(figsize=(8, 4), dpi=120, layout="constrained")
    for axes, (title, parameter, state) in zip(figure.subplots(1, 2, sharey=True), PANELS, strict=True):
        for pairs, colour in ((2, "#D55E00"), (4, "#0072B2")):
            question = {"no_twirl": True, "max_pairs": pairs, "min_success": 0.01}
            points = [catalog.best(state=state.format(value), **question).points[0] for value in values]
            axes.plot(
                values, [1 - one.twirled_value for one in points], "--", color=colour, label=f"{pairs} pairs, twirled"
            )
            axes.plot(values, [1 - one.value for one in points], color=colour, label=f"{pairs} pairs, not twirled")
        axes.plot(values, [1 - one.fidelity for one in points], ":", color="black", label="raw pairs")
        axes.set(yscale="log", ylim=(1e-4, 1), xlabel=parameter, title=title)
        axes.grid(alpha=0.25)
    figure.axes[0].set_ylabel("least error of one round, with success ≥ 0.01")
    figure.axes[1].legend(frameon=False, fontsize=8, loc="lower right")
    figure.savefig(Path(__file__).parent.parent / "docs" / "figures" / "untwirled.png")


if __name__ == "__main__":
    main()
