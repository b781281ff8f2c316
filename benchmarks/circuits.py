"""The searches of circuits: the exhaustive one against evaluating every circuit, and the heuristic one against qevo."""

import csv
import json
import subprocess
import time
from dataclasses import replace
from math import comb
from pathlib import Path

import numpy as np
from measure import EDP, report, run, scratch

from edp_catalog.algebra.letters import Y, Z
from edp_catalog.algebra.packed_letters import placed
from edp_catalog.device.hardware import Hardware
from edp_catalog.distillation.noise import Noise
from edp_catalog.hardware import packed
from edp_catalog.hardware.search import figures
from edp_catalog.hardware.task import Task
from edp_catalog.runtime.compiling import plain

HARDWARE = ["--gate-error", "0.009375", "--measurement-error", "0.01"]


def every_circuit(pairs: int, gates: int) -> float:
    """Seconds for the compiled evaluator to try every list of gates on one core, from a sample. Z is measured."""
    draw = np.random.default_rng(0)
    wires = np.argsort(draw.random((50_000, gates, pairs)))
    letters = draw.integers(Z, Y + 1, (2, *wires.shape[:2]))
    rows = np.zeros((len(wires), packed.FIRST_GATE + gates), dtype=np.int64)
    rows[:, packed.PAIRS], rows[:, packed.GATES] = pairs, gates
    rows[:, packed.MEASURED] = sum(plain(placed)(Z, wire) for wire in range(1, pairs))
    rows[:, packed.FIRST_GATE :] = plain(packed.pack_gate)(wires[..., 0], letters[0], wires[..., 1], letters[1])
    task = replace(
        Task.of(Hardware(gate_error=0.01, measurement_error=0.01), Noise.parse("werner"), 1, pairs, gates, None),
        fidelity=0.9,
    )
    figures(task, rows[:1])
    start = time.perf_counter()
    figures(task, rows)
    return (time.perf_counter() - start) / len(rows) * (9 * comb(pairs, 2)) ** gates


def main() -> None:
    with scratch() as db:
        best = [*EDP, "best", "0.9", *HARDWARE, "--db", str(db)]
        run(*best, "--max-pairs", 2, "--max-gates", 11)
        for pairs, gates, target in ((4, 5, "2 s"), (5, 6, "20 s, 2 GB"), (7, 6, "none")):
            ours = run(*best, "--max-pairs", pairs, "--max-gates", gates)
            report(
                f"{pairs} pairs, {gates} gates (target {target})",
                f"{ours}, {every_circuit(pairs, gates) / ours.seconds:,.0f}x",
            )
        report(
            "the whole front of 5 pairs, 6 gates", run(*EDP, "pareto", *best[4:], "--max-pairs", 5, "--max-gates", 6)
        )
        with (Path(__file__).parent.parent / "tests" / "reference" / "qevo.csv").open() as file:
            for row in csv.DictReader(file):
                limits = [f"--{name.replace('_', '-')}={row[name]}" for name in ("width", "max_pairs", "max_gates")]
                start = time.perf_counter()
                answer = json.loads(subprocess.run([*best, *limits, "--format", "json"], capture_output=True).stdout)
                ratio = answer["points"][0]["output_error"] / (1 - float(row["output_fidelity"]))
                verdict = "MISSED" if ratio > 1 + 1e-9 else "proved" if answer["overall"]["proved"] else "found"
                report(" ".join(limits), f"{ratio:.4f} of qevo's error, {verdict}, {time.perf_counter() - start:.0f} s")
        run(*EDP, "build", *HARDWARE, "--max-gates", 5, "--grid", "0.9:0.9:1", "--db", db)
        run(*EDP, "build", 4, 1, "--db", db)
        times = [min(run(*one).seconds for _ in range(7)) for one in (best, [*EDP, "best", 0.9, "--db", db])]
        report(
            "a stored circuit against a stored protocol",
            f"{times[0]:.2f} s / {times[1]:.2f} s = {times[0] / times[1]:.2f}x",
        )


if __name__ == "__main__":
    main()
