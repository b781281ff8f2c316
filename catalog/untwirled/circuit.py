"""A circuit for pairs that are not twirled: its gates with their signs, and its accept rule.

A label fixes a circuit only up to Paulis, which twirled pairs do not notice. Here it has a definite meaning. The gate
`0z1x` gives a phase of −1 where both letters have the eigenvalue −1, a measurement shows 0 for the eigenvalue +1 of its
letter, and Alice does the complex conjugate. Any other choice of signs differs from this one by a Pauli on each qubit
at the very end, so a circuit has those Paulis too.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from edp_catalog.algebra.couplings import Coupling, Ending, coupled
from edp_catalog.algebra.letters import IDENTITY, LETTERS, X, Z, anticommute, letter_named
from edp_catalog.algebra.outcomes import Outcomes, check_length
from edp_catalog.algebra.protocol import Protocol, from_circuit
from edp_catalog.errors import InputError
from edp_catalog.link.schedule import Flips
from edp_catalog.phrases import short

_PAULIS = re.compile(r"([IXYZ]+):([IXYZ]+)", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True, eq=False)
class LabCircuit:
    #: A protocol that comes with its gates.
    protocol: Protocol
    #: Alice's and Bob's last Pauli on each wire, after all other gates. On a measured wire, X flips the outcome.
    paulis: tuple[Sequence[int], ...] = ()
    #: With no outcomes listed, the circuit accepts what perfect pairs would give.
    accepted: Outcomes = ()
    #: Whether it is a published experiment, whose order in time and whose storage are not to be improved on a link.
    keeps_its_order: bool = False
    #: Whether the accept rule is from the user's file, so that no flag may override it in silence.
    states_its_rule: bool = False

    def __post_init__(self) -> None:
        check_length(self.accepted, self.protocol.n - self.protocol.k)

    @classmethod
    def named(cls, name: str) -> "LabCircuit":
        """The inverse of `name`."""
        label, has_paulis, paulis = name.strip().partition("@")
        protocol, match = Protocol.from_label(label), _PAULIS.fullmatch(paulis)
        if protocol.couplings is None or (has_paulis and not (match and len(match[1]) == len(match[2]) == protocol.n)):
            raise InputError(f"The label {short(name)} is cut off or mistyped. Copy it again in full.")
        letters = tuple(tuple(map(letter_named, part)) for part in match.groups()) if match else ()
        return cls(protocol=protocol, paulis=letters)

    @property
    def name(self) -> str:
        """The circuit's label. Any last Paulis follow it, as in @IX:XX for Alice's and Bob's."""
        paulis = ":".join("".join(LETTERS[letter] for letter in own) for own in self.paulis)
        return f"{self.protocol.circuit}@{paulis}" if any(map(any, self.paulis)) else str(self.protocol.circuit)

    def last_pauli(self, party: int, wire: int) -> int:
        return self.paulis[party][wire] if self.paulis else IDENTITY

    def flips(self, wire: int) -> Flips:
        """Whether Alice's and whether Bob's last Pauli flips the outcome on a measured wire."""
        return anticommute(self.last_pauli(0, wire), Z), anticommute(self.last_pauli(1, wire), Z)

    def usual_rule(self, bell_states: Sequence[int]) -> Outcomes:
        """The outcomes that perfect pairs give, if each is the Bell state to which its Pauli takes Φ⁺."""
        measured = {wire: (letter, self.flips(wire)) for wire, letter in self.protocol.ending.measured.items()}
        return outcomes_with(list(perfect_differences(self.protocol.couplings or (), measured, bell_states).values()))


def epl() -> LabCircuit:
    """The protocol of Campbell and Benjamin: a CNOT from the first pair to the second, on which both must read 1."""
    protocol = from_circuit(((0, Z, 1, X),), Ending.keeping([0], {1: Z}))
    return LabCircuit(protocol=protocol, accepted=(("1", "1"),), keeps_its_order=True)


def perfect_differences(
    couplings: Sequence[Coupling], measured: Mapping[int, tuple[int, Flips]], bell_states: Sequence[int]
) -> dict[int, bool]:
    """For each measured pair, whether the parties' outcomes would differ if the raw pairs were perfect.

    `measured` has each such pair's letter and flips. `bell_states` has the Pauli that takes Φ⁺ to each perfect pair.
    """
    errors = list(bell_states)
    for i, on_i, j, on_j in couplings:
        errors[i], errors[j] = coupled(errors[i], on_i, errors[j], on_j)
    return {pair: anticommute(errors[pair], letter) ^ flips[0] ^ flips[1] for pair, (letter, flips) in measured.items()}


def outcomes_with(differences: Sequence[bool]) -> Outcomes:
    """All outcomes in which Bob's bits differ from Alice's just at these places."""
    return tuple(
        ("".join(map(str, bits)), "".join(str(bit ^ differs) for bit, differs in zip(bits, differences, strict=True)))
        for bits in product((0, 1), repeat=len(differences))
    )
