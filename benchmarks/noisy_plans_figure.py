"""Draws docs/figures/noisy-plans.png."""

from pathlib import Path

from matplotlib.figure import Figure
from noisy_plans import least_cost

COLOURS = {0.9: "#D55E00", 0.95: "#0072B2", 0.99: "#009E73"}
GATE_ERRORS, TARGET, MEMORY = (1e-6, 1e-5, 1e-4, 3e-4, 1e-3, 1.5e-3), 1e-3, 16


def main() -> None:
    figure = Figure(figsize=(7.5, 4.4), dpi=120, layout="constrained")
    axes = figure.subplots()
    for fidelity, colour in COLOURS.items():
        for k, style, label in ((None, "o-", f"F = {fidelity}"), (1, "x:", None)):
            costs = [least_cost(fidelity, error, TARGET, MEMORY, k) for error in GATE_ERRORS]
            axes.plot(GATE_ERRORS, costs, style, color=colour, markersize=4, label=label)
        axes.axhline(least_cost(fidelity, 0, TARGET, MEMORY), color=colour, linewidth=0.7, linestyle="--")
    axes.plot([], [], "kx:", label="one output for each stage")
    axes.plot([], [], "k--", linewidth=0.7, label="perfect gates")
    axes.set(xscale="log", yscale="log", ylim=(1, 100), xlabel="error of gates and of measurements")
    axes.set(ylabel="raw pairs per output pair", title=f"Werner pairs to an error of {TARGET:g} in {MEMORY} qubits")
    axes.grid(alpha=0.25)
    axes.legend(frameon=False, ncols=2, loc="upper left")
    figure.savefig(Path(__file__).parent.parent / "docs" / "figures" / "noisy-plans.png")


if __name__ == "__main__":
    main()
