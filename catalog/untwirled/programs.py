"""Write a procedure for untwirled pairs as OpenQASM or Stim, with its accept rule and Bob's corrections.

The program of a circuit takes the pairs as they arrive, and prepares none. In that of a schedule, a perfect pair stands
for the link: the raw pair's nearest Bell state, or the state that the rotations of `--align` turn into that.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import atan2, cos, sin

import numpy as np

from edp_catalog.algebra.letters import letter_named
from edp_catalog.algebra.outcomes import Outcome
from edp_catalog.circuits.programs import qasm_gate, qasm_header, stim_gates, wires_text
from edp_catalog.device.node import ALICE, BOB, PARTIES
from edp_catalog.errors import InputError
from edp_catalog.inputs.circuits.own_files import ALIGNMENT_COMMENT
from edp_catalog.inputs.states.density import Rotation
from edp_catalog.inputs.states.pair_state import PairState
from edp_catalog.link.operations import APPLY, Operation
from edp_catalog.link.programs import waiting_text
from edp_catalog.link.schedule import COMPARE, MAKE, MEASURE, Schedule
from edp_catalog.link.schedule_files import OUTPUT_COMMENT
from edp_catalog.phrases import first_few, joined
from edp_catalog.untwirled.chosen import Chosen
from edp_catalog.untwirled.evaluation import Acceptance, each_pair
from edp_catalog.untwirled.procedure import LabProcedure, circuit_procedure, schedule_procedure
from edp_catalog.untwirled.schedules import Rule, rules_of


@dataclass(frozen=True, kw_only=True)
class LabProgram:
    procedure: LabProcedure
    #: The label of the circuit, or the schedule.
    name: str
    schedule: Schedule | None
    states: Sequence[PairState]
    accepted: Sequence[Acceptance]

    @classmethod
    def of(cls, chosen: Chosen, accepted: Sequence[Acceptance]) -> "LabProgram":
        if chosen.schedule:
            procedure, name, n = (
                schedule_procedure(chosen.schedule, chosen.outputs),
                str(chosen.schedule),
                chosen.schedule.n,
            )
        else:
            assert chosen.circuit is not None
            procedure, name, n = circuit_procedure(chosen.circuit), chosen.circuit.name, chosen.circuit.protocol.n
        return cls(
            procedure=procedure,
            name=name,
            schedule=chosen.schedule,
            states=each_pair(chosen.states, n),
            accepted=accepted,
        )

    @property
    def rules(self) -> Mapping[int, Rule]:
        return rules_of(self.schedule, [letter_named(one.turned_by) for one in self.states]) if self.schedule else {}

    @property
    def alignments(self) -> list[str]:
        """A sentence on the rotations that align each raw pair, where there are any."""
        rotations = [one.rotations for one in self.states]
        if rotations[0] and len(set(rotations)) == 1:
            return [f"On each raw pair, Alice first applies {rotations[0][ALICE]} and Bob {rotations[0][BOB]}."]
        return [
            f"On pair {i}, Alice first applies {own[ALICE]} and Bob {own[BOB]}."
            for i, own in enumerate(rotations)
            if own
        ]

    @property
    def accept_rule(self) -> list[str]:
        """The accept rule in words, a line at a time."""
        measured = self.procedure.measured
        if self.schedule:
            first = (
                f"The outcomes are those of the {'pairs' if len(measured) != 1 else 'pair'} "
                f"{', '.join(map(str, measured))}, each read in the Z basis."
            )
        else:
            first = (
                f"Both measure {wires_text(measured)} in the Z basis. The output is on "
                f"{wires_text(self.procedure.outputs)}."
            )
        second = "Accept these outcomes, Alice's before Bob's; Bob then corrects the outputs:"
        return [
            *self.alignments,
            first,
            second,
            *(f"  {one.alice}:{one.bob} -> {one.correction}" for one in self.accepted),
        ]

    @property
    def comments(self) -> list[str]:
        if self.schedule:
            return [
                self.name,
                f"{OUTPUT_COMMENT} {joined([str(one) for one in self.procedure.outputs])}.",
                *self.accept_rule,
            ]
        return [f"circuit {self.name}", *self.accept_rule]

    def comparison_text(self, operation: Operation) -> str:
        if not operation.pairs:
            return "wait for the latency, with nothing to compare"
        rule = self.rules[operation.step - 1]
        pairs = f"{'pairs' if len(rule.pairs) > 1 else 'pair'} {joined([str(pair) for pair in rule.pairs])}"
        listed = first_few([f"{alice}:{bob}" for alice, bob in rule.accepted], 16)
        return f"go back to step {operation.goes_back_to} unless the outcomes of {pairs} are one of {listed}"


def _u_gate(rotation: Rotation, version: int) -> str:
    """A rotation as OpenQASM's general gate, by its Euler angles."""
    w, (x, y, z) = cos(rotation.angle / 2), (sin(rotation.angle / 2) * part for part in rotation.axis)
    theta, half_sum, half_difference = 2 * atan2(np.hypot(x, y), np.hypot(w, z)), atan2(z, w), atan2(-x, y)
    angles = ", ".join(f"{angle:.15f}" for angle in (theta, half_sum + half_difference, half_sum - half_difference))
    return f"{'u3' if version == 2 else 'U'}({angles})"


def _qasm_rotations(state: PairState, qubit: int, version: int, undone: bool = False) -> list[str]:
    """The rotations that align a pair, or their inverses."""
    return [
        f"{_u_gate(replace(rotation, angle=-rotation.angle) if undone else rotation, version)} {party}[{qubit}];"
        for party, rotation in zip(PARTIES, state.rotations or (), strict=False)
        if rotation.angle
    ]


def _qasm_arrival(state: PairState, qubit: int, version: int) -> list[str]:
    return [f"{gate} {ALIGNMENT_COMMENT}" for gate in _qasm_rotations(state, qubit, version)]


def _qasm_if(program: LabProgram, pairs: Sequence[int], outcome: Outcome, statement: str, version: int) -> str:
    """A statement that runs only if these pairs gave these outcomes. A register's value has bit 0 last."""
    measured = list(program.procedure.measured)
    if version == 2:
        return f"if (outcomes == {int(''.join(outcome)[::-1], 2)}) {statement}"
    if list(pairs) == measured:
        conditions = [f"{party}_out == {int(bits[::-1], 2)}" for party, bits in zip(PARTIES, outcome, strict=True)]
    else:
        conditions = [
            f"{'' if bit == '1' else '!'}{party}_out[{measured.index(pair)}]"
            for party, bits in zip(PARTIES, outcome, strict=True)
            for pair, bit in zip(pairs, bits, strict=True)
        ]
    return "".join(f"if ({condition}) {{ " for condition in conditions) + statement + " }" * len(conditions)


def _qasm_decision(program: LabProgram, flag: str, version: int) -> list[str]:
    """Set the bit `accept` and correct the outputs. Qiskit has no classical variables, so a qubit holds the verdict."""
    lines, procedure = [f"reset {flag};"], program.procedure
    for one in program.accepted:
        fixes = zip(one.correction.lower(), procedure.outputs, strict=True)
        statements = [f"x {flag};", *(f"{letter} bob[{qubit}];" for letter, qubit in fixes if letter != "i")]
        for statement in statements if version == 2 else [" ".join(statements)]:
            lines.append(_qasm_if(program, procedure.measured, (one.alice, one.bob), statement, version))
    return [*lines, f"measure {flag} -> accept[0];"]


def _qasm_operation(program: LabProgram, party: int | None, operation: Operation, version: int) -> list[str]:
    if operation.kind == APPLY:
        return [qasm_gate(operation.as_gate, PARTIES[party or ALICE])]
    if operation.kind == COMPARE:
        return [f"// Step {operation.step}: {program.comparison_text(operation)}."]
    (pair,), (qubit,), measured = operation.pairs, operation.qubits, list(program.procedure.measured)
    if operation.kind == MAKE:
        state, alice, bob = program.states[pair], f"alice[{qubit}]", f"bob[{qubit}]"
        turn = "" if state.turned_by == "I" else f" {state.turned_by.lower()} {bob};"
        making = f"reset {alice}; reset {bob}; h {alice}; cx {alice}, {bob};{turn}"
        making = " ".join([making, *_qasm_rotations(state, qubit, version, undone=True)])
        return [f"// Step {operation.step}: {waiting_text(operation)}.", making, *_qasm_arrival(state, qubit, version)]
    bit = measured.index(pair)
    lines = [f"measure {name}[{qubit}] -> {name}_out[{bit}];" for name in PARTIES]
    # OpenQASM 2 can test only one whole register.
    joint = [f"measure {name}[{qubit}] -> outcomes[{side * len(measured) + bit}];" for side, name in enumerate(PARTIES)]
    return lines + (joint if version == 2 else [])


def to_qasm(program: LabProgram, version: int) -> str:
    """In OpenQASM 3 each part of a schedule is repeated until it is accepted.

    OpenQASM 2 has no loops, so holds one pass.
    """
    procedure, m = program.procedure, len(program.procedure.measured)
    loops = [one for _, one in procedure.operations if one.kind == COMPARE and one.pairs and version == 3]
    registers = {"alice_out": m, "bob_out": m, **({"outcomes": 2 * m} if version == 2 else {}), "accept": 1}
    lines = qasm_header(
        version, program.comments, procedure.width, registers | {f"again_{one.step}": 1 for one in loops}
    )
    flag, depth = "flag[0]" if program.schedule else f"alice[{procedure.measured[0]}]", 0
    if program.schedule:
        lines.append("qreg flag[1];" if version == 2 else "qubit[1] flag;")
    else:
        lines += [line for qubit, state in enumerate(program.states) for line in _qasm_arrival(state, qubit, version)]

    def add(*texts: str) -> None:
        lines.extend("  " * depth + text for text in texts)

    for party, operation in procedure.operations:
        for loop in reversed(loops):
            if operation.kind == MAKE and loop.goes_back_to == operation.step:
                add(
                    f"reset {flag}; x {flag}; measure {flag} -> again_{loop.step}[0];",
                    f"while (again_{loop.step}[0]) {{",
                )
                depth += 1
        add(*_qasm_operation(program, party, operation, version))
        if operation in loops:
            rule = program.rules[operation.step - 1]
            add(
                f"reset {flag}; x {flag};",
                *(_qasm_if(program, rule.pairs, one, f"x {flag};", 3) for one in rule.accepted),
            )
            add(f"measure {flag} -> again_{operation.step}[0];")
            depth -= 1
            add("}")
    return "\n".join([*lines, *_qasm_decision(program, flag, version)])


def to_stim(program: LabProgram) -> str:
    """The gates and the measurements of one pass. Stim cannot branch, so the accept rule is only a comment."""
    if program.alignments:
        raise InputError("Stim has no gates for the rotations of --align. Use --to qasm3.")
    width = program.procedure.width
    layout = (
        f"Alice's qubit i is qubit i here, and Bob's is {width} + i. Stim cannot branch: apply the rule to its samples."
    )
    lines = [f"# {line}" for line in (*program.comments, layout)]
    for party, operation in program.procedure.operations:
        both = " ".join(f"{qubit} {width + qubit}" for qubit in operation.qubits)
        if operation.kind == APPLY:
            lines += stim_gates([operation.as_gate], width if party == BOB else 0)
        elif operation.kind == MEASURE:
            lines.append(f"M {both}")
        elif operation.kind == MAKE:
            (qubit,), turn = operation.qubits, program.states[operation.pairs[0]].turned_by
            lines += [f"# Step {operation.step}: {waiting_text(operation)}.", f"R {both}", f"H {qubit}", f"CX {both}"]
            lines += [] if turn == "I" else [f"{turn} {width + qubit}"]
        else:
            lines.append(f"# Step {operation.step}: {program.comparison_text(operation)}.")
    return "\n".join(lines)
