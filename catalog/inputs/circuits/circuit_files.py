"""The entry point for reading a circuit. Its language is recognised from the text, and its parties from its gates."""

import re
from collections.abc import Sequence
from typing import Any

from edp_catalog.errors import InputError
from edp_catalog.inputs.circuits import other_readings, pairing
from edp_catalog.inputs.circuits.languages import QASM
from edp_catalog.inputs.circuits.one_party import read_one_party
from edp_catalog.inputs.circuits.operations import Program
from edp_catalog.inputs.circuits.own_files import Header, read_header, read_report, without_alignment
from edp_catalog.inputs.circuits.pairing import NamedPairs
from edp_catalog.inputs.circuits.preparations import Pair, prepared_pairs
from edp_catalog.inputs.circuits.two_parties import TwoParties
from edp_catalog.inputs.circuits.wires import Timeline, Wire
from edp_catalog.inputs.decoding import tidy
from edp_catalog.inputs.reading import Code


def _program(text: str) -> Program:
    # Each parser takes a moment to load.
    if QASM.search(text):
        from edp_catalog.inputs.circuits.qasm_programs import read_qasm

        return read_qasm(text)
    from edp_catalog.inputs.circuits.stim_programs import read_stim

    return read_stim(text)


def _with_named_pairs(timeline: Timeline, named: Sequence[tuple[int, int]], prepared: Sequence[Pair]) -> TwoParties:
    if measured_first := other_readings.with_comparisons_measured(timeline, named):
        timeline, prepared = measured_first, prepared_pairs(measured_first)
    pairs = pairing.named_pairs(timeline, named, prepared)
    return TwoParties(timeline, pairing.with_alice_first(timeline, pairs, alice=named[0][0]))


def _with_prepared_pairs(timeline: Timeline, prepared: Sequence[Pair]) -> TwoParties:
    if not prepared:
        raise InputError("It prepares no Bell pairs. Name the qubits of each pair with --pairs, as in 0-3,1-2.")
    pairs = pairing.with_alice_first(timeline, prepared, alice=None)
    return TwoParties(timeline, sorted(pairs, key=lambda pair: pair.wires[0].order))


def _holds_headers_pairs(timeline: Timeline, header: Header) -> bool:
    """Whether the program still has both parties' qubits where `edp circuit` puts them: pair i on the qubits i and n +
    i.
    """
    qubits, n = {wire.qubit for wire in timeline.wires}, header.protocol.n
    return bool(qubits) and min(qubits) < n <= max(qubits) < 2 * n and header.protocol.couplings is not None


def _listed(parts: Sequence[Sequence[Wire]], program: Program) -> str:
    groups = (", ".join(map(program.name, sorted({wire.qubit for wire in part}))) for part in parts)
    return " and ".join(f"({group})" for group in groups)


def _mirrored(parts: Sequence[Sequence[Wire]], program: Program) -> InputError:
    return InputError(
        f"Its gates fall into mirrored halves, on the qubits {_listed(parts, program)}, so it seems to hold both "
        "parties. Say which qubits share each raw pair with --pairs, in the form ALICE-BOB,ALICE-BOB. Only if all of "
        "these qubits are one party's, give --parties 1."
    )


def _with_parties_inferred(timeline: Timeline, prepared: Sequence[Pair], no_twirl: bool) -> Code:
    """Read a circuit that comes with no --pairs or --parties. One that could be read in two ways is refused."""
    program, parts = timeline.program, pairing.unconnected_parts(timeline)
    if pairing.holds_both_parties(timeline, prepared):
        try:
            both = _with_prepared_pairs(timeline, prepared)
        except InputError as error:
            if pairing.are_mirrored(parts):
                raise _mirrored(parts, program) from None
            raise InputError(
                f"{error} It is read as both parties since it starts by preparing pairs. Only if those first gates "
                "are one party's own, and act on raw pairs, give --parties 1."
            ) from None
        return both.read(None, no_twirl)
    if pairing.are_mirrored(parts):
        raise _mirrored(parts, program)
    other_readings.check_for_halves_that_compare(timeline)
    remarks = []
    if len(parts) > 1:
        remarks.append(f"no gate joins {_listed(parts, program)}, so if those are two parties, give --pairs")
    bell = [pair for pair in prepared if pair.bell_state is not None]
    if pairing.likely_pairs(bell) or pairing.cover_every_wire(timeline, bell):
        qubits = _listed([pair.wires for pair in bell], program)
        remarks.append(
            f"its first gates would prepare a Bell pair on {qubits}, so if they are meant to, give --parties 2"
        )
    code = read_one_party(timeline, remarks, no_twirl)
    other_readings.check_for_ancillas(timeline)
    if pairing.ends_as_both_parties(timeline):
        raise InputError(
            "From |0...0> it would leave Bell pairs and matching outcomes, so it seems to hold both parties, but its "
            "gates do not keep two parties apart. If qubits were swapped about for a device, give the circuit from "
            "before that. Only if all of its qubits are one party's, and start with raw pairs, give --parties 1."
        )
    return code


def read_program(
    text: str, pairs: NamedPairs | None = None, parties: int | None = None, no_twirl: bool = False
) -> Code:
    """Read the text of a program as a protocol."""
    if parties is not None and (type(parties) is not int or parties not in (1, 2)):
        raise InputError(f"A circuit holds 1 party or 2, not {parties!r:.70}.")
    if parties == 1 and pairs is not None:
        raise InputError("--pairs is for a circuit that holds both parties. Leave out it or --parties 1.")
    text = tidy(text)
    if parties == 1:
        return read_one_party(Timeline(_program(text)), [], no_twirl)
    header = read_header(text)
    timeline = Timeline(_program(without_alignment(text) if header and header.aligns else text))
    prepared = prepared_pairs(timeline)
    if header and not no_twirl:
        read_report(header).stated.refuse_outcomes()
    if header and not _holds_headers_pairs(timeline, header):
        if header.accepted or header.outcomes or header.protocol.twirls:
            raise InputError(
                "Its comments are those of `edp circuit` and give a twirl or corrections, but its qubits are no "
                "longer that program's. Write it again, or remove the comments to evaluate its gates alone."
            )
        header = None
    if pairs is not None:
        named = pairing.parse_pairs(pairs, timeline.program)
        try:
            both = _with_named_pairs(timeline, named, prepared)
        except InputError as error:
            raise InputError(f"{error} Check first that --pairs names the right qubits.") from None
        return both.read(header, no_twirl)
    if header:
        n = header.protocol.n
        return _with_named_pairs(timeline, [(i, n + i) for i in range(n)], prepared).read(header, no_twirl)
    if parties == 2:
        return _with_prepared_pairs(timeline, prepared).read(None, no_twirl)
    return _with_parties_inferred(timeline, prepared, no_twirl)


def _exportable(circuit: Any) -> Any:
    """The same Qiskit circuit with its subcircuits written out, and in terms of gates that OpenQASM can define."""
    from qiskit.circuit import ControlFlowOp, Gate

    flat = circuit.copy_empty_like()
    for step in circuit.data:
        operation = step.operation.to_circuit().to_gate() if step.name == "clifford" else step.operation
        body = None if step.is_standard_gate() else getattr(operation, "definition", None)
        if isinstance(operation, ControlFlowOp):
            operation = operation.replace_blocks([_exportable(block) for block in operation.blocks])
        elif body is not None and (not isinstance(operation, Gate) or step.name == "pauli"):
            flat.compose(_exportable(body), step.qubits, step.clbits, inplace=True)
            continue
        elif body is not None:
            operation = Gate(step.name, operation.num_qubits, [])
            operation.definition = _exportable(body)
        flat.append(operation, step.qubits, step.clbits)
    return flat


def qiskit_text(circuit: Any) -> str:
    """A Qiskit circuit as OpenQASM 3, with all qubits in one register so that they keep their numbers."""
    from qiskit import QuantumCircuit, QuantumRegister, qasm3

    try:
        numbered = QuantumCircuit(QuantumRegister(circuit.num_qubits, "qubits"), circuit.clbits, *circuit.cregs)
        return str(qasm3.dumps(numbered.compose(_exportable(circuit))))
    except Exception as error:
        # Qiskit raises errors of many kinds for what OpenQASM cannot hold.
        reason = re.sub(r"\s+", " ", str(error))[:200]
        raise InputError(f"Qiskit cannot write this circuit as OpenQASM 3: {reason}") from None
