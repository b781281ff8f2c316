"""Write a schedule's procedure as Stim and OpenQASM, on as many qubits as the schedule is wide.

No gate stands for the link. In its place the programs prepare a Bell pair, on the qubits in which a laboratory would
receive it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from edp_catalog.algebra.letters import Z
from edp_catalog.circuits.programs import qasm_gate, qasm_header, stim_gates, stim_noise, stim_readout
from edp_catalog.device.hardware import Hardware
from edp_catalog.device.link import Link
from edp_catalog.device.quantities import time_text
from edp_catalog.errors import InputError
from edp_catalog.link.operations import APPLY, Operation, Procedure
from edp_catalog.link.passes import Pairs, Passes, chances_of, exposures
from edp_catalog.link.schedule import COMPARE, MAKE, MEASURE
from edp_catalog.link.schedule_files import OUTPUT_COMMENT
from edp_catalog.phrases import joined

#: A wait is written as one line for each error on the pairs that are held.
_MAX_SIMULATED_WIDTH = 6


def waiting_text(operation: Operation, place: str = "") -> str:
    text = f"wait for pair {operation.pairs[0]}{place}"
    if operation.cutoff == inf:
        return text
    return f"{text}, but after {time_text(operation.cutoff)} drop all pairs and go back to step 1"


def comparison_text(operation: Operation) -> str:
    if not operation.pairs:
        return "wait for the latency, with nothing to compare"
    pairs = f"{'pairs' if len(operation.pairs) > 1 else 'pair'} {joined([str(pair) for pair in operation.pairs])}"
    return f"compare the outcomes of {pairs}, and if any differ go back to step {operation.goes_back_to}"


def _heading(procedure: Procedure) -> list[str]:
    outputs = joined([str(qubit) for qubit in procedure.outputs])
    return [str(procedure.schedule), f"{OUTPUT_COMMENT} {outputs}."]


@dataclass(frozen=True)
class Simulation:
    """The noise that a Stim program is to hold."""

    pairs: Pairs
    hardware: Hardware
    link: Link


def _decay(left: Sequence[float] | np.ndarray, qubits: Sequence[int]) -> list[str]:
    """The Stim noise for one wait. Its random length is the same for all held pairs, so their errors are correlated."""
    chances = chances_of(np.asarray(left)[exposures([Z] * len(qubits))]).ravel()
    return stim_noise(np.maximum(chances, 0).tolist(), qubits) if chances[1:].sum() > 1e-15 else []


def _stim_waits(procedure: Procedure, simulation: Simulation) -> dict[int, list[str]]:
    """The noise of each wait, by step.

    A comparison also brings the delay that its failed tries cause for the older pairs.
    """
    schedule, link = procedure.schedule, simulation.link
    if schedule.width > _MAX_SIMULATED_WIDTH:
        raise InputError(f"--simulate writes schedules up to width {_MAX_SIMULATED_WIDTH}. Leave it out.")
    retries = Passes(schedule, simulation.pairs, simulation.hardware, link).retries
    held = [pairs for _, pairs in schedule.with_axes()]
    bobs = [[schedule.width + schedule.qubits[pair] for pair in pairs] for pairs in held]
    waits = {}
    for position, step in enumerate(schedule.steps):
        if step.kind == MAKE:
            waits[position + 1] = _decay(link.after_making(step.cutoff), bobs[position])
            if link.move_error and step.pairs[0] - 1 in held[position]:
                moved = schedule.qubits[step.pairs[0] - 1]
                waits[position + 1].insert(0, f"DEPOLARIZE1({link.move_error!r}) {moved} {schedule.width + moved}")
        elif step.kind == COMPARE:
            delay = _decay(retries[position].delay, bobs[retries[position].comparison.restart])
            waits[position + 1] = _decay(link.after_comparing, bobs[position]) + delay
    return waits


def to_stim(procedure: Procedure, simulation: Simulation | None = None) -> str:
    """One pass, with a detector for each measured pair. Simulated shots in which none fires have the output state."""
    width, hardware = procedure.schedule.width, simulation.hardware if simulation else Hardware()
    waits = _stim_waits(procedure, simulation) if simulation else {}
    layout = f"Alice's qubit i is qubit i here, and Bob's is {width} + i. Stim cannot go back, so this is one pass."
    lines = [f"# {line}" for line in (*_heading(procedure), layout)]
    for alice, bob in zip(procedure.alice, procedure.bob, strict=True):
        both = " ".join(f"{qubit} {width + qubit}" for qubit in bob.qubits)
        if bob.kind == APPLY:
            lines += stim_gates([alice.as_gate], 0, hardware.gate_error)
            lines += stim_gates([bob.as_gate], width, hardware.gate_error)
        elif bob.kind == MAKE:
            lines += [f"# Step {bob.step}: {waiting_text(bob)}.", *waits.get(bob.step, ())]
            lines += [f"R {both}", f"H {bob.qubits[0]}", f"CX {both}"]
            if simulation:
                lines += stim_noise(simulation.pairs[bob.pairs[0]], [width + bob.qubits[0]])
        elif bob.kind == MEASURE:
            flips = f"({hardware.measurement_error!r})" if hardware.measurement_error else ""
            lines += [f"M{flips} {both}", "DETECTOR rec[-2] rec[-1]"]
        else:
            lines += [f"# Step {bob.step}: {comparison_text(bob)}.", *waits.get(bob.step, ())]
    return "\n".join([*lines, *(stim_readout(procedure.outputs, width) if simulation else ())])


def _again(loop: Operation) -> str:
    return f"again_{loop.step}[0]"


def _qasm_operation(alice: Operation, bob: Operation, loop: Operation | None) -> list[str]:
    """Qiskit has no classical variables, so Bob's measured qubit works out whether the outcomes differ."""
    if bob.kind == APPLY:
        return [qasm_gate(alice.as_gate, "alice"), qasm_gate(bob.as_gate, "bob")]
    if bob.kind == COMPARE:
        return [f"// Step {bob.step}: {comparison_text(bob)}."]
    (pair,), alices, bobs = bob.pairs, f"alice[{bob.qubits[0]}]", f"bob[{bob.qubits[0]}]"
    if bob.kind == MAKE:
        making = f"reset {alices}; reset {bobs}; h {alices}; cx {alices}, {bobs};"
        return [f"// Step {bob.step}: {waiting_text(bob)}.", making]
    lines = [f"measure {alices} -> alice_out[{pair}];", f"measure {bobs} -> bob_out[{pair}];"]
    if loop is None:
        return lines
    unless_failed = "" if pair == loop.pairs[0] else f"if (!{_again(loop)}) "
    return [*lines, f"if (alice_out[{pair}]) x {bobs};", f"{unless_failed}measure {bobs} -> {_again(loop)};"]


def to_qasm(procedure: Procedure, version: int) -> str:
    """OpenQASM 3 repeats each part until its outcomes agree. OpenQASM 2 has no loops, so there it is one pass."""
    schedule = procedure.schedule
    loops = [one for one in procedure.bob if one.kind == COMPARE and one.pairs and version == 3]
    loop_of = {pair: loop for loop in loops for pair in loop.pairs}
    registers = dict.fromkeys(("alice_out", "bob_out"), schedule.n)
    registers |= {f"again_{loop.step}": 1 for loop in loops}
    lines, depth = qasm_header(version, _heading(procedure), schedule.width, registers), 0

    def add(*texts: str) -> None:
        lines.extend("  " * depth + text for text in texts)

    for alice, bob in zip(procedure.alice, procedure.bob, strict=True):
        for loop in reversed(loops):
            if bob.kind == MAKE and loop.goes_back_to == bob.step:
                # The free qubit sets the bit, so that the loop is entered.
                free = f"bob[{bob.qubits[0]}]"
                add(f"reset {free}; x {free}; measure {free} -> {_again(loop)};")
                add(f"while ({_again(loop)}) {{")
                depth += 1
        add(*_qasm_operation(alice, bob, loop_of.get(bob.pairs[0]) if bob.kind == MEASURE else None))
        if bob in loops:
            depth -= 1
            add("}")
    return "\n".join(lines)
