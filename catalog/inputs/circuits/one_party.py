"""Read a circuit as one party's gates and measurements.

Each qubit starts with a raw pair, and gets a new one at a reset.
"""

from edp_catalog.inputs.circuits.logic import FALSE, TRUE
from edp_catalog.inputs.circuits.operations import (
    NOISE_ADVICE,
    PRODUCT_ADVICE,
    Cnot,
    ConditionalPauli,
    JointMeasure,
    Measure,
    is_noisy,
)
from edp_catalog.inputs.circuits.party import (
    Half,
    check_none_is_read_out,
    check_pair_count,
    check_some_are_measured,
    follow,
)
from edp_catalog.inputs.circuits.wires import Event, Timeline
from edp_catalog.inputs.reading import Code, Reading, Signs, Stated

_IF_BOTH = "If it holds both parties, name the pairs with --pairs."


def _check_event(event: Event, timeline: Timeline) -> None:
    operation = event.operation
    if is_noisy(operation):
        raise operation.place.fault(f"it has noise. {NOISE_ADVICE}")
    if isinstance(operation, ConditionalPauli):
        raise operation.place.fault(
            f"one party's outcomes are random, so its circuit can have no conditions. {_IF_BOTH}"
        )
    if isinstance(operation, JointMeasure):
        raise operation.place.fault(f"it measures a product of Paulis. {PRODUCT_ADVICE}")
    for wire in event.wires if isinstance(operation, Cnot | Measure) else ():
        if wire.measurement and wire.measurement.time < event.time:
            raise operation.place.fault(
                f"qubit {timeline.program.name(wire.qubit)} is used after it was measured. Reset it, if it is to "
                f"take a new pair. {_IF_BOTH}"
            )


def read_one_party(timeline: Timeline, remarks: list[str], no_twirl: bool) -> Code:
    program = timeline.program
    for result in program.results:
        if program.logic.joins_outcomes(result.bit):
            raise result.place.fault(
                f"it compares outcomes, so it holds both parties or has another accept rule. {_IF_BOTH}"
            )
        if not (result.bit in (FALSE, TRUE) or result.is_record or result.is_detector):
            raise result.place.fault(
                "it sets a flag by one party's outcome, which is random. Remove the flag. A run then passes if both "
                "parties' outcomes agree, and --accept-outcomes gives any other rule, such as 1:1."
            )
    for event in timeline.events:
        _check_event(event, timeline)
    halves = [Half(wire) for wire in sorted(timeline.wires, key=lambda wire: wire.order) if wire.is_used]
    check_pair_count(len(halves))
    for half in halves:
        half.wire.check_kept_or_measured(program)
    party = follow(halves)
    check_none_is_read_out(halves, program.observed)
    check_some_are_measured(halves)
    outputs = sorted(party.outputs, key=lambda pair: halves[pair].wire.qubit)
    protocol = party.protocol(outputs)

    qubits = ", ".join(program.name(halves[pair].wire.qubit) for pair in outputs)
    assumed = [f"output on qubit {qubits}" if len(outputs) == 1 else f"output on qubits {qubits}", *program.assumed]
    if any(half.wire.since for half in halves):
        assumed.append("a reset gives its qubit a new raw pair")
    if no_twirl:
        assumed += ["these are Bob's gates, and Alice runs their complex conjugate", *program.assumed_without_twirl]
    reading = Reading(
        f"one party's circuit in {program.language}",
        skipped=tuple(dict.fromkeys(program.skipped)),
        assumed=tuple(dict.fromkeys([*assumed, *remarks])),
    )
    signs = Signs(last_errors=(party.last_errors(is_conjugate=False),) * 2)
    return Code(protocol.stabilizer, protocol, reading=reading, stated=Stated(signs=signs))
