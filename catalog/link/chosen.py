"""The schedule that a user means: one that is written out, or the order of a protocol's circuit with the highest
fidelity.
"""

from dataclasses import dataclass, replace
from math import inf
from typing import TYPE_CHECKING

from edp_catalog.algebra.composition import nested
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.device.description import Device
from edp_catalog.device.hardware import Hardware
from edp_catalog.device.link import Link
from edp_catalog.distillation.fidelity import parse_fidelity
from edp_catalog.distillation.input_pairs import Fidelities, Noises, is_listed, pair_states
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.link.delivery import Delivery, Outputs, deliver
from edp_catalog.link.passes import Pairs
from edp_catalog.link.schedule import Schedule
from edp_catalog.link.task import MAX_ARRANGED_PAIRS
from edp_catalog.runtime.progress import Progress, silent

if TYPE_CHECKING:
    from edp_catalog.link.arrangement import Arrangements

#: With one more round, even a circuit of two pairs would pass MAX_ARRANGED_PAIRS.
_MOST_ROUNDS = 4
_ANNEALED = "The order of its circuit is the best that annealing found, and is not proved best."
_TWIRL = "Each raw pair is twirled as it arrives, which the schedule does not say."


def link_of(device: Device) -> Link:
    if device.link is None:
        raise InputError("A schedule's figures are those on a link. Give --pair-rate, or a --hardware file with one.")
    return device.link


@dataclass(frozen=True, kw_only=True)
class Chosen:
    schedule: Schedule
    device: Device
    #: These two are set only for a protocol: the order and the Paulis of its outputs, and the other orders of its
    #: circuit.
    outputs: Outputs | None = None
    arrangements: "Arrangements | None" = None

    @property
    def twirls(self) -> bool:
        return self.arrangements is not None and self.arrangements.circuit.twirls

    @property
    def caveats(self) -> list[str]:
        """Notes on what the schedule's text and its figures do not show."""
        annealed = self.arrangements is not None and not self.arrangements.proved
        return [*([_ANNEALED] if annealed else []), *([_TWIRL] if self.twirls else [])]

    @property
    def hardware(self) -> Hardware:
        return self.device.hardware

    def pairs(self, fidelity: Fidelities, noise: Noises) -> Pairs:
        return pair_states(self.schedule.n, 2, fidelity, "werner" if self.twirls else noise, "this schedule")

    def delivery(self, fidelity: Fidelities, noise: Noises, progress: Progress = silent) -> Delivery:
        pairs, link = self.pairs(fidelity, noise), link_of(self.device)
        return deliver(self.schedule, pairs, self.hardware, link, self.outputs, progress=progress)


def check_width(schedule: Schedule, device: Device) -> None:
    if device.width is not None and schedule.width > device.width:
        raise InputError(
            f"This schedule holds {schedule.width} pairs at once, which is more than the width {device.width}. "
            "Raise --width, or make its pairs later."
        )


def written(schedule: Schedule, device: Device) -> Chosen:
    """A schedule that the user wrote out, which must fit the device's width."""
    check_width(schedule, device)
    if schedule.needs_untwirled_pairs:
        raise InputError(
            "This schedule flips qubits or lists outcomes, so its pairs are not twirled. Use evaluate_untwirled()."
        )
    cutoff = device.link.longest_wait if device.link else inf
    return Chosen(schedule=schedule.with_default_cutoff(cutoff), device=device)


def nested_circuit(protocol: Protocol, rounds: int) -> Protocol:
    """The protocol's circuit, nested for this many rounds."""
    from edp_catalog.families.fewest_gates import synthesize

    circuit = (
        protocol if protocol.couplings is not None else replace(synthesize(protocol).protocol, twirls=protocol.twirls)
    )
    if not 1 <= rounds <= _MOST_ROUNDS:
        raise InputError(
            f"On a link a circuit is nested for 1 to {_MOST_ROUNDS} rounds, not {rounds}. Change --rounds."
        )
    if rounds > 1 and (circuit.k > 1 or circuit.twirls):
        raise InputError("On a link, rounds are nested for one output and with no twirl. Leave out --rounds.")
    if rounds > 1 and circuit.n**rounds > MAX_ARRANGED_PAIRS:
        raise InputError(
            f"{rounds} rounds take {circuit.n**rounds:,} pairs, and the limit is {MAX_ARRANGED_PAIRS}. Ask for fewer."
        )
    return nested(circuit, rounds)


def arranged(
    protocol: Protocol,
    fidelity: Fidelities,
    noise: Noises,
    device: Device,
    rounds: int = 1,
    progress: Progress = silent,
) -> Chosen:
    """The schedule of a protocol's circuit that has the highest fidelity on this device."""
    from edp_catalog.link.arrangement import arrange

    link = link_of(device)
    if is_listed(fidelity) or is_listed(noise):
        raise InputError("A circuit is put in order for raw pairs that are all alike. Give one input, or a --schedule.")
    arrangements = arrange(
        nested_circuit(protocol, rounds),
        fidelity=parse_fidelity(fidelity),  # type: ignore[arg-type]
        noise=Noise.parse(noise),  # type: ignore[arg-type]
        hardware=device.hardware,
        link=link,
        width=device.width,
        progress=progress,
    )
    schedule, outputs = arrangements.schedule(arrangements.front[0])
    return Chosen(schedule=schedule, device=device, outputs=outputs, arrangements=arrangements)
