"""A whole plan as one Stim circuit, which also makes the noisy raw pairs and reads the errors of the outputs.

Stim cannot repeat a run that fails. But the runs are independent, so the shots in which no detector fires have exactly
the statistics of the plan. Qubits are reused as the plan's memory assumes, so each party has just that many.
"""

from collections.abc import Sequence
from math import prod

from edp_catalog.algebra.family import MAX_PAIRS
from edp_catalog.circuits.circuit import Circuit
from edp_catalog.circuits.gates import Gate
from edp_catalog.circuits.programs import stim_gates, stim_noise, stim_readout
from edp_catalog.distillation.correction import ZERO
from edp_catalog.errors import InputError
from edp_catalog.plans.memory import certificate
from edp_catalog.plans.memory.conditions import Conditions
from edp_catalog.plans.memory.stage_programs import circuit_of
from edp_catalog.plans.memory.stages import Code, Stage

MAX_RAW_PAIRS = 10_000


class _Writer:
    def __init__(self, stages: Sequence[Code], conditions: Conditions, memory: int) -> None:
        self._stages, self._conditions, self._memory = stages, conditions, memory
        self._circuits = [circuit_of(stage) for stage in stages]
        self._free, self._runs = set(range(memory)), [0] * len(stages)
        self.lines: list[str] = []

    def _raw_pair(self) -> list[int]:
        self._free.remove(alice := min(self._free))
        bob, conditions = self._memory + alice, self._conditions
        self.lines += [f"R {alice} {bob}", f"H {alice}", f"CX {alice} {bob}"]
        self.lines += stim_noise(conditions.noise.state(conditions.fidelity), [bob])
        if error := conditions.injection.injection_error:
            self.lines.append(f"DEPOLARIZE1({error!r}) {alice} {bob}")
        return [alice]

    def _apply(self, gate: Gate, qubits: dict[int, int]) -> None:
        placed, error = (
            Gate(gate.name, tuple(qubits[wire] for wire in gate.wires)),
            self._conditions.hardware.gate_error,
        )
        self.lines += [*stim_gates([placed.conjugate(2)], 0, error), *stim_gates([placed], self._memory, error)]

    def _measure(self, qubit: int, coordinates: tuple[int, int, int]) -> None:
        error = self._conditions.hardware.measurement_error
        self.lines += [f"M{f'({error!r})' if error else ''} {qubit} {self._memory + qubit}"]
        self.lines += [f"DETECTOR{coordinates} rec[-2] rec[-1]"]
        self._free.add(qubit)

    def batch(self, number: int) -> list[int]:
        """Write one run of the stage with this number, after all that it needs. Returns the qubits of its outputs."""
        if number == 0:
            return self._raw_pair()
        stage, circuit, run = self._stages[number - 1], self._circuits[number - 1], self._runs[number - 1]
        self._runs[number - 1] += 1
        made = [] if stage.reuses_qubits else [qubit for _ in range(stage.batches) for qubit in self.batch(number - 1)]
        qubits = dict(enumerate(made))
        self.lines.append(f"# Stage {number}, run {run}")
        for step in _steps(circuit):
            for wire in step.wires:
                if wire not in qubits:
                    (qubits[wire],) = self.batch(number - 1)
            if step.name == _MEASURE:
                self._measure(qubits[step.wires[0]], (number, run, circuit.measured.index(step.wires[0])))
            elif step.name != _KEEP:
                self._apply(step, qubits)
        return [qubits[wire] for wire in circuit.outputs]


#: These steps stand among the gates, where a wire is measured or becomes an output.
_MEASURE, _KEEP = "M", "I"


def _steps(circuit: Circuit) -> list[Gate]:
    """The gates and the endings of the wires, in an order that holds no pair for longer than it must."""
    wires = range(circuit.protocol.n)
    last = {wire: time for time, gate in enumerate(circuit.gates) if len(gate.wires) == 2 for wire in gate.wires}
    # A pair with no two-qubit gate is made first if it is measured, and last if it is kept.
    ends = {wire: last.get(wire, -1) if wire in circuit.measured else len(circuit.gates) for wire in wires}
    timed = [(min(time, *(ends[wire] for wire in gate.wires)), gate) for time, gate in enumerate(circuit.gates)]
    timed += [(ends[wire], Gate(_MEASURE if wire in circuit.measured else _KEEP, (wire,))) for wire in wires]
    return [gate for _, gate in sorted(timed, key=lambda step: (step[0], step[1].wires if step[0] < 0 else ()))]


def stim_experiment(stages: Sequence[Stage], conditions: Conditions) -> str:
    codes = [stage for stage in stages if isinstance(stage, Code) and stage.accept == ZERO and stage.n <= MAX_PAIRS]
    if len(codes) < len(stages):
        raise InputError(
            f"Stim cannot branch, so one circuit can hold only codes that detect errors, of up to {MAX_PAIRS} pairs. "
            f"Choose a stage with --stage, from 1 to {len(stages)}."
        )
    if (raw_pairs := prod(code.batches for code in codes)) > MAX_RAW_PAIRS:
        raise InputError(
            f"One pass of the whole plan takes {raw_pairs:,} raw pairs, and the limit is {MAX_RAW_PAIRS:,}. "
            "Choose a stage with --stage, and add --simulate."
        )
    figures = certificate.figures(codes, conditions)
    runs = [prod(code.batches for code in codes[number:]) for number in range(1, len(codes) + 1)]
    passing = prod(stage.success_probability**count for stage, count in zip(figures, runs, strict=True))
    memory = figures[-1].memory
    writer = _Writer(codes, conditions, memory)
    outputs = writer.batch(len(codes))
    names, or_more = ", ".join(stage.name for stage in figures), "" if figures[-1].exact else " or more"
    heading = [
        f"The plan {names} on {raw_pairs} raw pairs of fidelity {conditions.fidelity:.10g}.",
        f"Alice has the qubits 0 to {memory - 1}. The partner of her qubit i is Bob's qubit {memory} + i.",
        "A detector has the coordinates (stage, run, check). It fires if the two parties' outcomes differ.",
        f"Keep the shots in which none fires, which have the chance {passing:.6g}{or_more}.",
        "In those, observable 2i is an X error on output i, and observable 2i + 1 is a Z error.",
    ]
    return "\n".join([*(f"# {line}" for line in heading), *writer.lines, *stim_readout(outputs, memory)])
