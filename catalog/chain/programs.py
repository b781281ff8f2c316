"""The program of each step of a scheme, in Stim or OpenQASM.

The node at the left end of a step's span is Alice, and that at the right end is Bob. A program takes its pairs as they
arrive, and prepares none.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from edp_catalog.algebra.letters import X, Z
from edp_catalog.chain.scheme import SWAP, Rotation, Step
from edp_catalog.circuits import programs
from edp_catalog.circuits.circuit import Circuit
from edp_catalog.circuits.gates import Gate, spell
from edp_catalog.device.node import PARTIES
from edp_catalog.families.fewest_gates import synthesize

_SWAP_RULE = (
    "The repeater applies a CNOT from its half of the left pair to its half of the right pair, and a Hadamard to the "
    "first.",
    "It measures both in the Z basis. Bob applies Z if the first outcome is 1, and X if the second is.",
)


def rotation_gates(rotation: Rotation) -> list[Gate]:
    """Bob's gates on wire 0, which turn each of his errors into its image. Alice applies their complex conjugates."""
    x, z = (divmod(rotation[letter], 2) for letter in (X, Z))
    return spell((x, z), 0, 2)


@dataclass(frozen=True)
class StepProgram:
    step: Step
    #: The step's number and text, for the first comment.
    heading: str

    @property
    def circuit(self) -> Circuit | None:
        return synthesize(self.step.circuit.protocol) if self.step.circuit else None

    @property
    def rule(self) -> Sequence[str]:
        """What the nodes do beside their gates, in words."""
        if circuit := self.circuit:
            return ["Input i is on wire i.", *programs.accept_rule(circuit)]
        if self.step.kind == SWAP:
            return _SWAP_RULE
        alice, bob = (" and then ".join(gate.name for gate in gates) for gates in self._rotations)
        return [f"Alice applies {alice}, and Bob {bob}."]

    @property
    def _rotations(self) -> tuple[list[Gate], list[Gate]]:
        gates = rotation_gates(self.step.rotation)
        return [gate.conjugate(2) for gate in gates], gates

    def stim(self) -> str:
        if circuit := self.circuit:
            return f"# {self.heading}\n{programs.to_stim(circuit)}"
        if self.step.kind == SWAP:
            layout = "Alice has the qubit 0, the repeater 1 and 2, and Bob 3."
            gates = ["CX 1 2", "H 1", "M 1 2", "CZ rec[-2] 3", "CX rec[-1] 3"]
        else:
            layout, gates = (
                "Alice has the qubit 0, and Bob 1.",
                [line for side, own in enumerate(self._rotations) for line in programs.stim_gates(own, side)],
            )
        return "\n".join([*(f"# {line}" for line in (self.heading, layout, *self.rule)), *gates])

    def qasm(self, version: int) -> str:
        if circuit := self.circuit:
            return (
                f"{programs.to_qasm(circuit, version=version)}\n// This is {self.heading[0].lower()}{self.heading[1:]}"
            )
        registers = {"apply_z": 1, "apply_x": 1} if self.step.kind == SWAP else {}
        lines = programs.qasm_header(version, [self.heading, *self.rule], 1, registers)
        if self.step.kind != SWAP:
            return "\n".join(
                [
                    *lines,
                    *(
                        programs.qasm_gate(gate, party)
                        for party, own in zip(PARTIES, self._rotations, strict=True)
                        for gate in own
                    ),
                ]
            )
        lines += [
            "qreg repeater[2];" if version == 2 else "qubit[2] repeater;",
            "cx repeater[0], repeater[1];",
            "h repeater[0];",
        ]
        lines += [f"measure repeater[{i}] -> {name}[0];" for i, name in enumerate(registers)]
        return "\n".join([*lines, "if (apply_z == 1) z bob[0];", "if (apply_x == 1) x bob[0];"])
