"""Draws docs/figures/hardware.png."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from edp_catalog import evaluate_circuit
from edp_catalog.queries import Catalog

NAMED = {"single-selection": 2, "double-selection": 3, "expedient": 5, "stringent": 13}
SIZES = [(3, 2), (5, 4), (5, 6), (13, 12)]
COLOURS = ["#009E73", "#0072B2", "#D55E00", "#CC79A7", "#332288"]


def main() -> None:
    errors, catalog = np.geomspace(1e-4, 0.03, 6).round(6).tolist(), Catalog("no-catalog")
    figure = Figure(figsize=(7.5, 4.4), dpi=120, layout="constrained")
    axes = figure.subplots()
    for (name, pairs), colour in zip(NAMED.items(), [*COLOURS[:3], COLOURS[4]], strict=True):
        found = [evaluate_circuit(name, 0.9, gate_error=g, measurement_error=g).output_error for g in errors]
        axes.plot(errors, found, "--", color=colour, label=f"{name}, {pairs} pairs")
    for (pairs, gates), colour in zip(SIZES, COLOURS[1:], strict=True):
        answers = [
            catalog.best(0.9, max_pairs=pairs, max_gates=gates, gate_error=g, measurement_error=g) for g in errors
        ]
        label = f"best {'proved' if answers[0].overall.proved else 'found'}, {pairs} pairs, {gates} gates"
        axes.plot(
            errors, [answer.points[0].output_error for answer in answers], "o-", color=colour, label=label, markersize=3
        )
    axes.set(xscale="log", yscale="log", xlabel="gate error = measurement error", ylabel="1 − output fidelity")
    axes.set_title("One pass on Werner pairs of fidelity 0.9")
    axes.grid(alpha=0.25)
    figure.legend(loc="outside right center", frameon=False, fontsize=8)
    figure.savefig(Path(__file__).parent.parent / "docs" / "figures" / "hardware.png")


if __name__ == "__main__":
    main()
