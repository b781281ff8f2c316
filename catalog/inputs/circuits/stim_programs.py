"""Read Stim's language as a `Program`.

Stim parses one line at a time here, so that an error message can name the line.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, reduce

import numpy as np
import stim

from edp_catalog.algebra.letters import LETTERS, letter_named
from edp_catalog.errors import InputError
from edp_catalog.inputs.circuits.gate_matrices import CX, TO_Z
from edp_catalog.inputs.circuits.gates import MAX_QUBITS, Gate, add_gate
from edp_catalog.inputs.circuits.logic import FALSE, TRUE, Bit
from edp_catalog.inputs.circuits.operations import (
    MAX_GATES,
    NOISE_ADVICE,
    Barrier,
    ConditionalPauli,
    Fault,
    JointMeasure,
    Measure,
    Program,
    Reset,
    Result,
    not_clifford,
    too_many_gates,
)
from edp_catalog.inputs.circuits.places import Place

_MAX_DEPTH = 20
_REPR = re.compile(r"""\A\s*(?:\w+ *= *)?stim\.Circuit\(r?('''|\"\"\")(.*)\1\)\s*\Z""", re.DOTALL)
_REPEAT = re.compile(r"REPEAT(?:\[[^\]]*\])?[ \t]+([0-9]{1,18})[ \t]*\{", re.IGNORECASE)


@dataclass
class _Block:
    repeats: int
    place: Place
    items: list["_Block | tuple[stim.CircuitInstruction, Place]"] = field(default_factory=list)

    def unrolled(self) -> Iterator[tuple[stim.CircuitInstruction, Place]]:
        for _ in range(self.repeats):
            for item in self.items:
                if isinstance(item, _Block):
                    yield from item.unrolled()
                else:
                    yield item

    @property
    def length(self) -> int:
        return self.repeats * (1 + sum(item.length if isinstance(item, _Block) else 1 for item in self.items))


def _not_stim(error: Exception, place: Place) -> InputError:
    return place.fault(f"it is not valid Stim. {' '.join(str(error).split())[:200]}")


def _instructions(text: str, place: Place) -> list[stim.CircuitInstruction]:
    try:
        return list(stim.Circuit(text + "\n"))
    except (ValueError, IndexError) as error:
        if unknown := re.search(r"Gate not found: '(\w+)'", str(error)):
            raise not_clifford(unknown[1], place) from None
        raise _not_stim(error, place) from None


def _parse(text: str) -> _Block:
    blocks = [_Block(1, Place(1, ""))]
    for number, line in enumerate(_REPR.sub(r"\2", text).split("\n"), 1):
        rest = line.strip()
        place = Place(number, rest)
        while rest:
            if repeat := _REPEAT.match(rest):
                block = _Block(int(repeat[1]), place)
                if block.repeats == 0 or len(blocks) > _MAX_DEPTH:
                    raise place.fault(f"a block must run at least once, and may be nested {_MAX_DEPTH} deep at most.")
                blocks[-1].items.append(block)
                blocks.append(block)
                rest = rest[repeat.end() :].strip()
            elif rest[0] == "}" and len(blocks) > 1:
                blocks.pop()
                rest = rest[1:].strip()
            else:
                blocks[-1].items += [(instruction, place) for instruction in _instructions(rest, place)]
                rest = ""
    if len(blocks) > 1:
        raise blocks[-1].place.fault("this block is never closed. Add its }.")
    if blocks[0].length > MAX_GATES:
        raise too_many_gates()
    return blocks[0]


@cache
def _matrix(name: str) -> np.ndarray:
    if name == "CX":
        return CX
    return np.asarray(stim.Tableau.from_named_gate(name).to_unitary_matrix(endian="big"), dtype=complex)


def _product_gate(name: str, targets: list[stim.GateTarget]) -> Gate:
    """Stim's rotation about a product of Paulis, by Stim's own circuit for it."""
    qubits = tuple(dict.fromkeys(target.value for target in targets))
    factors = [f"{'!' if t.is_inverted_result_target else ''}{t.pauli_type}{qubits.index(t.value)}" for t in targets]
    circuit = stim.Circuit(f"{name} {'*'.join(factors)}")
    body = tuple(
        Gate(tuple(qubits[target.value] for target in group), _matrix(step.name))
        for step in circuit.decomposed()
        for group in step.target_groups()
    )
    matrix = circuit.to_tableau().to_unitary_matrix(endian="big") if len(qubits) <= MAX_QUBITS else None
    return Gate(qubits, matrix, body)


class _Reader:
    def __init__(self) -> None:
        self.program = Program("Stim")
        self._records: list[Bit] = []
        #: The outcome behind each record, which may be written inverted.
        self._outcomes: dict[Bit, Bit] = {}

    def _record(self, target: stim.GateTarget, place: Place) -> Bit:
        if not target.is_measurement_record_target or not 0 < -target.value <= len(self._records):
            raise place.fault("it refers to a measurement that was not made, or to a sweep bit.")
        return self._records[target.value]

    def read(self, step: stim.CircuitInstruction, place: Place) -> None:
        name, data, program = step.name, stim.gate_data(step.name), self.program
        if name == "TICK":
            program.add(Barrier((), place))
        elif name == "DETECTOR":
            parity = reduce(program.logic.xor, [self._record(target, place) for target in step.targets_copy()], FALSE)
            program.results.append(Result(parity, place, is_detector=True))
        elif name == "OBSERVABLE_INCLUDE":
            records = [self._record(t, place) for t in step.targets_copy() if t.is_measurement_record_target]
            program.observed |= {self._outcomes.get(record, record) for record in records}
        elif name == "MPAD" and not any(step.gate_args_copy()):
            self._records += [TRUE if target.value else FALSE for target in step.targets_copy()]
        elif name not in ("QUBIT_COORDS", "SHIFT_COORDS"):
            for targets in step.target_groups():
                if data.is_unitary:
                    self._unitary(name, targets, place)
                elif re.fullmatch("M?R[XY]?|M|M[XYZ]{1,2}|MPP", name):
                    self._measurement(name, targets, sum(step.gate_args_copy()), place)
                elif any(step.gate_args_copy()) or data.produces_measurements:
                    self._noise(name, targets, step.gate_args_copy(), place)

    def _unitary(self, name: str, targets: list[stim.GateTarget], place: Place) -> None:
        if name.startswith("SPP"):
            add_gate(self.program, _product_gate(name, targets), name, place)
        elif all(target.is_qubit_target for target in targets):
            add_gate(self.program, Gate(tuple(target.value for target in targets), _matrix(name)), name, place)
        else:
            # A record stands for the qubit on which the gate has the letter Z.
            letters = {"CX": "ZX", "CY": "ZY", "CZ": "ZZ", "XCZ": "XZ", "YCZ": "YZ"}[name]
            acts_on = 0 if targets[0].is_qubit_target else 1
            if not targets[acts_on].is_qubit_target or letters[1 - acts_on] != "Z":
                raise place.fault("an outcome can only control a Pauli on a qubit.")
            condition, letter = self._record(targets[1 - acts_on], place), letter_named(letters[acts_on])
            self.program.add(ConditionalPauli((targets[acts_on].value,), place, letter=letter, condition=condition))

    def _measurement(self, name: str, targets: list[stim.GateTarget], error: float, place: Place) -> None:
        """Add a measurement, a reset, or a measurement and then a reset."""
        program, qubits = self.program, tuple(target.value for target in targets)
        basis = targets[0].pauli_type if name == "MPP" else name[-1] if name[-1] in "XY" else "Z"
        to_z = Gate(qubits, TO_Z[letter_named(basis)])
        changes_basis = basis != "Z" and len(qubits) == 1
        if name[0] == "M":
            outcome = program.logic.outcome()
            if changes_basis:
                add_gate(program, to_z, name, place)
            if len(qubits) == 1:
                program.add(Measure(qubits, place, outcome=outcome, error=error))
            else:
                program.add(JointMeasure(qubits, place, outcome=outcome, error=error))
            inverted = sum(target.is_inverted_result_target for target in targets) % 2
            if inverted:
                program.assumed_without_twirl.append("outcomes are listed as they are before a ! inverts their record")
            self._records.append(program.logic.negated(outcome) if inverted else outcome)
            self._outcomes[self._records[-1]] = outcome
        if "R" in name:
            program.add(Reset(qubits, place))
        if changes_basis:
            add_gate(program, to_z.inverse(), name, place, ends_reset="R" in name)

    def _noise(self, name: str, targets: list[stim.GateTarget], chances: list[float], place: Place) -> None:
        if name in ("X_ERROR", "Y_ERROR", "Z_ERROR"):
            errors = [chances[0] if letter == name[0] else 0.0 for letter in LETTERS[1:]]
        elif name == "DEPOLARIZE1":
            errors = [chances[0] / 3] * 3
        elif name == "PAULI_CHANNEL_1":
            errors = [chances["XYZ".index(letter)] for letter in LETTERS[1:]]
        elif name == "DEPOLARIZE2":
            errors = chances
        else:
            raise place.fault(f"this noise is outside the model. {NOISE_ADVICE}")
        self.program.add(Fault(tuple(target.value for target in targets), place, chances=(1 - sum(errors), *errors)))


def read_stim(text: str) -> Program:
    reader = _Reader()
    for instruction, place in _parse(text).unrolled():
        try:
            reader.read(instruction, place)
        except InputError:
            raise
        except ValueError as error:
            # Some faults, such as a product that is not Hermitian, are found only when Stim acts on them.
            raise _not_stim(error, place) from None
    return reader.program
