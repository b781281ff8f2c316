"""Decide whether a program holds both parties, which of its qubits are pairs, and whose each qubit is.

Only the gates count. The names of registers are not relied on.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence, Sized
from dataclasses import replace

from edp_catalog.algebra.couplings import carried, single
from edp_catalog.algebra.letters import AXES
from edp_catalog.errors import InputError
from edp_catalog.inputs.circuits.operations import Cnot, ConditionalPauli, Program
from edp_catalog.inputs.circuits.party import BEFORE_ALL, Half, follow
from edp_catalog.inputs.circuits.preparations import Pair
from edp_catalog.inputs.circuits.wires import Event, Timeline, Wire

#: Pairs as text, such as 0-3,1-2 or alice[0]-bob[0], or as pairs of numbers.
NamedPairs = str | Iterable[Sequence[int]]
_IF_COMPARING = "Gates that only compare the two outcomes of a pair are read if --pairs names the pairs."


class _Sides:
    """A union–find structure that knows, for two qubits of one group, whether they belong to the same party."""

    def __init__(self) -> None:
        self._links: dict[int, tuple[int, bool]] = {}

    def find(self, qubit: int) -> tuple[int, bool]:
        """The first qubit of this qubit's group, and whether the two belong to opposite parties."""
        opposite = False
        while qubit in self._links:
            qubit, across = self._links[qubit]
            opposite ^= across
        return qubit, opposite

    def join(self, first: int, second: int, *, opposite: bool) -> bool:
        """Record that two qubits belong to the same party, or to opposite ones.

        Returns False if that contradicts what is known.
        """
        (low, low_side), (high, high_side) = sorted([self.find(first), self.find(second)])
        if low != high:
            self._links[high] = low, low_side ^ high_side ^ opposite
        return low != high or low_side ^ high_side == opposite


def _has_bilateral_gate(pairs: Sequence[tuple[Wire, ...]]) -> bool:
    partner = {wire: other for pair in pairs for wire, other in (pair, pair[::-1])}
    joined = {frozenset(event.wires) for wire in partner for event in wire.couplings}
    images = {gate: frozenset(partner[wire] for wire in gate) for gate in joined if gate <= partner.keys()}
    return any(image != gate and image in joined for gate, image in images.items())


def _are_measured_alike(pairs: Sequence[tuple[Wire, ...]]) -> bool:
    return all((first.measurement is None) == (second.measurement is None) for first, second in pairs)


def cover_every_wire(timeline: Timeline, pairs: Sized) -> bool:
    return len(pairs) > 1 and 2 * len(pairs) == sum(bool(wire.couplings) for wire in timeline.wires)


def likely_pairs(prepared: Sequence[Pair]) -> list[Pair]:
    """The Bell pairs whose two qubits go on to as many gates, and are both measured or both kept."""
    return [
        pair
        for pair in prepared
        if pair.bell_state is not None
        and _are_measured_alike([pair.wires])
        and len(pair.wires[0].couplings) == len(pair.wires[1].couplings) > 1
    ]


def holds_both_parties(timeline: Timeline, prepared: Sequence[Pair]) -> bool:
    """Whether the program prepares pairs and then treats them as pairs.

    One party's first gates may also entangle |00>.
    """
    entangled = [pair.wires for pair in prepared]
    if cover_every_wire(timeline, entangled):
        return _are_measured_alike(entangled) or _has_bilateral_gate(entangled)
    # Some qubits are in no pair, or the preparation of one has gone wrong. The refusal will say which.
    bell = [pair.wires for pair in prepared if pair.bell_state is not None]
    first_met = [event.wires for event in timeline.first_gates]
    if bell and cover_every_wire(timeline, first_met) and _are_measured_alike(first_met):
        return _has_bilateral_gate(first_met)
    return _has_bilateral_gate(bell) or len(likely_pairs(prepared)) > 1


def ends_as_both_parties(timeline: Timeline) -> bool:
    """Whether, from |0…0>, it would leave Bell pairs and outcomes that come in equal or opposite twos.

    That shows two parties even where a compiler has moved their qubits about. An operator has a fixed value if, carried
    back to the start, it has no X part; so two have a fixed product if their X parts are equal.
    """
    party = follow([Half(wire, start=BEFORE_ALL) for wire in timeline.wires if wire.is_used])
    n, backwards = len(party.measured) + len(party.outputs), party.couplings[::-1]

    def x_part(wire: int, letter: int) -> tuple[int, ...]:
        return carried(single(letter, wire, n), backwards)[:n]

    outcomes = Counter(part for wire, axis in party.measured.items() if any(part := x_part(wire, axis.letter)))
    kept = [frozenset(x_part(wire, letter) for letter in AXES) for wire in party.outputs]
    entangled = Counter(parts for parts in kept if all(map(any, parts)))
    return bool(outcomes and entangled) and all(count % 2 == 0 for count in [*outcomes.values(), *entangled.values()])


def unconnected_parts(timeline: Timeline, ignored: Collection[Event] = ()) -> list[list[Wire]]:
    """The groups of wires that gates join, apart from the ignored gates."""
    sides, parts = _Sides(), dict[int, list[Wire]]()
    for event in timeline.events:
        if event.couples and event not in ignored:
            sides.join(*event.operation.qubits, opposite=False)
    for wire in timeline.wires:
        if any(gate not in ignored for gate in wire.couplings):
            parts.setdefault(sides.find(wire.qubit)[0], []).append(wire)
    return list(parts.values())


def are_mirrored(parts: Sequence[Sequence[Wire]]) -> bool:
    """Whether these groups of wires fall into two halves that are alike in their wires and gates."""
    shapes = Counter(tuple(sorted(len(wire.couplings) for wire in part)) for part in parts)
    return bool(parts) and all(count % 2 == 0 for count in shapes.values())


def parse_pairs(pairs: NamedPairs, program: Program) -> list[tuple[int, int]]:
    wanted = InputError(f"{pairs!r:.70} names no pairs. Write each as two qubits, Alice's first, as in 0-3,1-2.")
    try:
        listed = re.findall(r"[^\s,;]+", re.sub(r"\s*[-–]\s*", "-", pairs)) if isinstance(pairs, str) else pairs
        written = [list(map(str, pair.split("-") if isinstance(pair, str) else pair)) for pair in listed]
    except TypeError:
        raise wanted from None
    if not written or any(len(pair) != 2 for pair in written):
        raise wanted
    numbers = {name: qubit for qubit, name in program.names.items()}

    def number(name: str) -> int:
        qubit = int(name.lstrip("$")) if re.fullmatch(r"\$?[0-9]{1,9}", name) else numbers.get(name)
        if qubit is None or (numbers and qubit >= len(numbers)):
            raise InputError(f"--pairs names the qubit {name!r:.40}, which it does not have. Qubits count from 0.")
        return qubit

    named = [(number(first), number(second)) for first, second in written]
    if len({qubit for pair in named for qubit in pair}) < 2 * len(named):
        raise InputError("--pairs names a qubit twice. Name each once: a reset of both qubits gives them a new pair.")
    return named


def _takes_a_pair(wire: Wire) -> bool:
    """Whether this use of a qubit holds a pair. After a reset, a qubit may instead serve to compute a verdict."""
    if wire.since == 0:
        return wire.is_used or wire.reset is None
    computes = any(isinstance(event.operation, Cnot | ConditionalPauli) for event in wire.events)
    return bool(wire.couplings or (wire.measurement and not computes))


def named_pairs(timeline: Timeline, named: Sequence[tuple[int, int]], prepared: Sequence[Pair]) -> list[Pair]:
    """The pairs that --pairs names, in that order and then in the order of the resets.

    One that is not prepared is phi+.
    """
    program, made = timeline.program, {frozenset(pair.wires): pair for pair in prepared}
    pairs = []
    for qubits in named:
        firsts, seconds = (
            [wire for wire in timeline.wires if wire.qubit == qubit and _takes_a_pair(wire)] or [Wire(qubit)]
            for qubit in qubits
        )
        if len(firsts) != len(seconds):
            raise InputError(
                f"The qubits {' and '.join(map(program.name, qubits))} are to be a pair, but are used {len(firsts)} "
                f"and {len(seconds)} times. A new pair needs a reset of both."
            )
        for first, second in zip(firsts, seconds, strict=True):
            pairs.append(made.get(frozenset((first, second))) or Pair((Half(first), Half(second))))
    return sorted(pairs, key=lambda pair: min(wire.since for wire in pair.wires))


def with_alice_first(timeline: Timeline, pairs: Sequence[Pair], alice: int | None) -> list[Pair]:
    """The pairs, each with Alice's half first.

    She has the qubit `alice`, or else the lowest. A gate between the parties is refused.
    """
    program, sides = timeline.program, _Sides()
    starts = {half.wire: half.start for pair in pairs for half in pair.halves}
    for pair in pairs:
        if not sides.join(*(wire.qubit for wire in pair.wires), opposite=True):
            assert pair.made_by
            raise pair.made_by.operation.place.fault("the earlier pairs put both of these qubits with one party.")
    for event in (event for event in timeline.events if event.couples):
        place = event.operation.place
        if stray := next((wire for wire in event.wires if wire not in starts), None):
            raise place.fault(
                f"qubit {program.name(stray.qubit)} is no half of a Bell pair here, and extra qubits are not modelled. "
                + _IF_COMPARING
            )
        if event.time > starts[event.wires[0]] and not sides.join(*event.operation.qubits, opposite=False):
            raise place.fault(
                f"this gate on {' and '.join(map(program.name, event.operation.qubits))} crosses between the parties, "
                "as the pairs and the earlier gates divide them. If qubits were swapped about for a device, give the "
                "circuit from before that. If it is a part of reading the output, remove all of that part. "
                + _IF_COMPARING
            )
    flipped = sides.find(alice) if alice is not None else None

    def is_bobs(wire: Wire) -> bool:
        group, opposite = sides.find(wire.qubit)
        return opposite != (flipped == (group, True))

    return [replace(pair, halves=pair.halves[::-1]) if is_bobs(pair.wires[0]) else pair for pair in pairs]
