"""Pairs that are not twirled: the evaluator against dense density matrices, and the searches at their largest sizes."""

import json
import sys
import time
from pathlib import Path

import numpy as np
from measure import EDP, report, run, scratch

from edp_catalog import Family, evaluate_untwirled, parse_state
from edp_catalog.algebra.couplings import Ending
from edp_catalog.algebra.protocol import from_circuit

sys.path.append(str(Path(__file__).parent.parent / "tests"))
import laboratory

STATE = "single-click:alpha=0.3,dephasing=0.02"
GATES = ["--gate-error", 0.005, "--measurement-error", 0.01]
LINK = [*GATES, "--pair-rate", 100, "--t1", 1, "--t2", 0.2, "--latency", "1ms"]
SEARCHES = {
    "perfect gates, 4 pairs": ["--max-pairs", 4],
    "perfect gates, 5 pairs": ["--max-pairs", 5],
    "noisy gates, 4 pairs and 4 gates": GATES,
    "the same with unequal readout": ["--gate-error", 0.005, "--readout-error", "0.05,0.005"],
    "noisy gates, 5 pairs and 5 gates": [*GATES, "--max-pairs", 5],
    "a link, 3 pairs and 3 gates": [*LINK, "--max-pairs", 3],
    "a link, 4 pairs and 4 gates": LINK,
}


def against_dense_matrices(n: int) -> float:
    """Time every outcome of a chain of CNOTs on n pairs by both routes. Returns the seconds of the dense one."""
    rho, gates = parse_state(STATE).whole_matrix, [(i, 1, i + 1, 2) for i in range(n - 1)]
    protocol = from_circuit(tuple(gates), Ending.keeping([0], dict.fromkeys(range(1, n), 1)))
    start = time.perf_counter()
    branches = laboratory.one_pass(
        [(i, "z", j, "x") for i, _, j, _ in gates], dict.fromkeys(range(1, n), "z"), [rho] * n
    )
    dense = time.perf_counter() - start
    evaluate_untwirled(protocol, STATE)
    start = time.perf_counter()
    result = evaluate_untwirled(protocol, STATE, accept_outcomes=list(branches))
    own = time.perf_counter() - start
    assert np.allclose(
        laboratory.matrix_of(result.output_matrix), laboratory.corrected(branches.values())[1], atol=1e-12
    )
    report(
        f"eval of {n} pairs, with its budget", f"{own * 1000:.0f} ms, against {dense:.2f} s: {dense / own:,.0f} times"
    )
    return dense


def main() -> None:
    perfect = {}
    with scratch() as db:
        answer = db.with_name("answer.json")
        common = ["--state", STATE, "--no-twirl", "--format", "json", "--db", db]
        for warm_up in ([*GATES, "--max-gates", 3], [*LINK, "--max-gates", 2]):
            run(*EDP, "best", *common, *warm_up)
        for name, flags in SEARCHES.items():
            least = ["--min-rate", 1] if "--pair-rate" in flags else ["--min-success", 0.01]
            for command, constraint in (("best", least), ("pareto", [])):
                taken = run(*EDP, command, *common, *flags, *constraint, output=answer)
                first = json.loads(answer.read_text())["points"][0]
                figures = f"{first['output_fidelity']:.6f}, {'proved' if first['proved'] else 'not proved'}; {taken}"
                if command == "best" and name.startswith("perfect"):
                    perfect[flags[-1]] = taken.seconds
                report(f"{command}: {name}", figures)
    # These come last, since a child process would count their memory as its own.
    for n in (4, 5, 6):
        every_stabilizer = against_dense_matrices(n) * Family(2, n, 1).stabilizer_count
        if n in perfect:
            report(f"best of {n} pairs", f"{every_stabilizer / perfect[n]:,.0f} times as fast as dense matrices")


if __name__ == "__main__":
    main()
