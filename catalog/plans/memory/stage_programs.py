"""The program that the parties run in one stage of a plan."""

from dataclasses import replace

from edp_catalog.algebra.family import MAX_PAIRS
from edp_catalog.circuits.circuit import Circuit, given_circuit
from edp_catalog.circuits.programs import Program, acceptances, wires_text
from edp_catalog.distillation import correction
from edp_catalog.distillation.rounds import Round
from edp_catalog.errors import InputError
from edp_catalog.plans.memory import parts
from edp_catalog.plans.memory.batches import Batch
from edp_catalog.plans.memory.runs import HashingRun
from edp_catalog.plans.memory.stages import Code


def _whole_program(code: Code, batch: Batch) -> Program:
    protocol = parts.whole(code).protocol
    circuit, accept = circuit_of(code), parts.accept_set(code, protocol)
    if accept == correction.ZERO:
        return Program.of(circuit)
    if batch.joint is None:
        raise InputError("Corrections need the joint state of the batches, which is not known. Accept only zero.")
    outcome = correction.corrected(Round(protocol), [batch.joint] * code.batches, accept)
    if not (rules := acceptances(circuit, correction.syndrome_table(outcome, protocol.family))):
        raise InputError("It accepts no syndrome on this input. Accept zero, or list some.")
    return Program.of(circuit, rules)


def circuit_of(code: Code) -> Circuit:
    """The gates of a code: its own, or else as few as can be found."""
    if code.circuit is not None:
        return given_circuit(parts.circuit_of(code))
    from edp_catalog.families.fewest_gates import synthesize

    return synthesize(parts.whole(code).protocol)


def code_program(code: Code, batch: Batch) -> Program:
    if code.circuit is not None:
        return Program.of(circuit_of(code))
    if code.n <= MAX_PAIRS:
        return _whole_program(code, batch)
    if not parts.is_side_by_side(code) or code.accept != correction.ZERO:
        raise InputError(f"Past {MAX_PAIRS} pairs, a stage must be codes that only detect, side by side.")
    from edp_catalog.families.fewest_gates import synthesize

    gates, measured, outputs = [], [], dict[int, int]()
    for part in parts.side_by_side(code):
        circuit = synthesize(part.protocol)
        gates += [replace(gate, wires=tuple(part.inputs[wire] for wire in gate.wires)) for gate in circuit.gates]
        measured += [part.inputs[wire] for wire in circuit.measured]
        outputs |= {output: part.inputs[wire] for output, wire in zip(part.outputs, circuit.outputs, strict=True)}
    wires = [outputs[output] for output in range(code.k)]
    return Program(
        n=code.n,
        gates=gates,
        measured=sorted(measured),
        outputs=wires,
        heading=[f"{code.n // code.batches} codes side by side"],
        accept_rule=[
            f"Both measure {wires_text(sorted(measured))} in the Z basis. The output is on {wires_text(wires)}.",
            "Accept if Alice's and Bob's outcomes agree on every measured wire.",
        ],
    )


def hashing_program(run: HashingRun, stop: int) -> Program:
    """The program up to a stop, counted from 1. The program for a later stop begins with the same gates."""
    if not 1 <= stop <= len(run.stops):
        raise InputError(f"There is no stop {stop}. Choose one from 1 to {len(run.stops)}.")
    measured = run.stops[stop - 1].measured
    return Program(
        n=run.n,
        gates=run.gates(measured),
        measured=range(measured),
        outputs=range(measured, run.n),
        heading=[f"Hashing of {run.n} pairs with the seed {run.seed}, up to stop {stop} of {len(run.stops)}"],
        accept_rule=[
            f"Both measure wires 0 to {measured - 1} in the Z basis. The output is on the others.",
            "`edp decode` takes the differences of the outcomes, and says whether to accept and what Bob corrects.",
            "The bound needs a fresh random seed for each run.",
        ],
        rules=None,
    )
