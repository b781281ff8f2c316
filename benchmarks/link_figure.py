"""Draws docs/figures/link.png."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from edp_catalog import evaluate_schedule
from edp_catalog.queries import Catalog

DEVICE = {"gate_error": 0.005, "measurement_error": 0.005, "pair_rate": 100, "latency": "1ms"}
NAMED = {"dejmps": "#009E73", "pumping": "#56B4E9", "double-selection": "#0072B2", "expedient": "#D55E00"}
NAMED |= {"stringent": "#CC79A7"}


def main() -> None:
    lifetimes, catalog = np.geomspace(0.03, 100, 15).round(4).tolist(), Catalog("no-catalog")
    figure = Figure(figsize=(7.5, 4.4), dpi=120, layout="constrained")
    axes = figure.subplots()
    best = [catalog.best(0.9, max_pairs=5, max_gates=5, t1=t, t2=t, **DEVICE).points[0] for t in lifetimes]
    label = f"best {'proved' if all(point.proved for point in best) else 'found'},\n5 pairs and 5 gates"
    axes.plot(lifetimes, [point.output_error for point in best], color="#cccccc", linewidth=6, label=label)
    axes.axhline(0.1, color="black", linestyle=":", label="not distilling")
    for name, colour in NAMED.items():
        results = [evaluate_schedule(name, 0.9, t1=t, t2=t, **DEVICE) for t in lifetimes]
        axes.plot(lifetimes, [one.output_error for one in results], color=colour, label=f"{name}, {results[0].n} pairs")
    axes.set(xscale="log", yscale="log", ylim=(0.003, 0.4), xlabel="T1 = T2 in seconds", ylabel="1 − output fidelity")
    axes.set_title("Werner pairs of fidelity 0.9, at 100 a second")
    axes.grid(alpha=0.25)
    figure.legend(loc="outside right center", frameon=False, fontsize=8)
    figure.savefig(Path(__file__).parent.parent / "docs" / "figures" / "link.png")


if __name__ == "__main__":
    main()
