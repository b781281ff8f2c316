"""Write a script that simulates a protocol on pairs that are not twirled: `simulator.py`, with its data filled in."""

from math import inf
from pathlib import Path
from typing import Any

from edp_catalog.device.description import Device
from edp_catalog.errors import InputError
from edp_catalog.link.operations import APPLY
from edp_catalog.link.schedule import MAKE, MEASURE
from edp_catalog.untwirled.evaluation import Output
from edp_catalog.untwirled.programs import LabProgram

#: The density matrix of this many pairs has a million entries.
_MOST_HELD = 5
_PLACEHOLDER = "EXPERIMENT: dict[str, Any] = {}\n"
#: The usual number of runs is chosen to take some seconds, from rough times for an operation and for one matrix entry.
_SECONDS, _PER_OPERATION, _PER_ENTRY = 3, 4e-5, 5e-9
_FEWEST_RUNS, _MOST_RUNS = 30, 2000
_COMMENTS = {
    "raw_pairs": "The density matrix of every raw pair, or of each in turn, once aligned. Alice is on the left.",
    "pair_rate": "Raw pairs a second. With no link this is infinite, and nothing waits.",
    "operations": (
        "make: pair, qubit, cut-off. gate: party (0 is Alice), name, qubits. measure: pair, qubit.\n"
        "compare: pairs, their accepted outcomes, the qubits that a failure frees, the operation that it goes back to."
    ),
    "corrections": "The accepted outcomes of the measured pairs, as Alice:Bob, each with Bob's Paulis on the outputs.",
    "exact": "These are only printed beside the simulated figures.",
}


def _operations(program: LabProgram) -> list[tuple[Any, ...]]:
    procedure, rules = program.procedure, program.rules
    # The program of a circuit begins with all its pairs in place.
    listed: list[tuple[Any, ...]] = [] if program.schedule else [(MAKE, i, i, inf) for i in range(procedure.width)]
    position_of_step = {}
    for party, one in procedure.operations:
        if one.kind == APPLY:
            listed.append(("gate", party, one.gate, one.qubits))
        elif one.kind == MAKE:
            position_of_step[one.step] = len(listed)
            listed.append((MAKE, *one.pairs, *one.qubits, one.cutoff))
        elif one.kind == MEASURE:
            listed.append((MEASURE, *one.pairs, *one.qubits))
        else:
            rule = rules[one.step - 1] if one.pairs else None
            pairs, accepted = (tuple(rule.pairs), [":".join(bits) for bits in rule.accepted]) if rule else ((), [])
            listed.append((one.kind, pairs, accepted, one.qubits, position_of_step[one.goes_back_to or 1]))
    return listed


def _usual_runs(operations: int, width: int, exact: Output) -> int:
    passes = exact.mean_raw_pairs * exact.k / exact.n if exact.mean_raw_pairs else 1 / exact.success_probability
    runs = _SECONDS / (passes * operations * (_PER_OPERATION + _PER_ENTRY * 16**width))
    return max(_FEWEST_RUNS, min(_MOST_RUNS, int(float(f"{runs:.1g}"))))


def _entry(key: str, value: Any) -> list[str]:
    comments = [f"    # {line}" for line in _COMMENTS.get(key, "").splitlines()]
    if key not in ("raw_pairs", "nodes", "operations"):
        return [*comments, f"    {key!r}: {value!r},"]
    return [*comments, f"    {key!r}: [", *(f"        {item!r}," for item in value), "    ],"]


def simulation_script(program: LabProgram, device: Device, exact: Output) -> str:
    procedure, link = program.procedure, device.link
    if procedure.width > _MOST_HELD:
        raise InputError(
            f"A simulation on density matrices holds up to {_MOST_HELD} pairs at once, and this needs "
            f"{procedure.width}. Use --to qasm3 and a simulator that samples."
        )
    operations, matrices = _operations(program), [state.whole_matrix.tolist() for state in program.states]
    experiment = {
        "protocol": program.name,
        "raw_pairs": matrices[:1] if all(matrix == matrices[0] for matrix in matrices) else matrices,
        "nodes": [vars(node) for node in device.nodes],
        "pair_rate": link.pair_rate if link else inf,
        "latency": link.latency if link else 0.0,
        "operations": operations,
        "measured": list(procedure.measured),
        "outputs": list(procedure.outputs),
        "corrections": {f"{one.alice}:{one.bob}": one.correction for one in program.accepted},
        "runs": _usual_runs(len(operations), procedure.width, exact),
        "exact": {
            name: getattr(exact, name) for name in ("output_fidelity", "rate" if link else "success_probability")
        },
    }
    entries = [line for key, value in experiment.items() for line in _entry(key, value)]
    template = Path(__file__).with_name("simulator.py").read_text("utf-8")
    return template.replace(_PLACEHOLDER, "\n".join([_PLACEHOLDER.removesuffix("}\n"), *entries, "}\n"])).rstrip()
