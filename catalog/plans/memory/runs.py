"""One run of finite hashing: the gates that a seed stands for, and how Bob decodes the syndrome.

Check i is a random Pauli string on the pairs from i on. Both parties rotate its Paulis into Z, add them up on pair i,
and measure that pair. So the checks span a uniformly random stabilizer, as those of a random Clifford do.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import shake_256
from itertools import count

import numpy as np

from edp_catalog.algebra.letters import LETTERS, X, Y
from edp_catalog.algebra.packed_letters import LETTER_BITS, LETTER_MASK
from edp_catalog.circuits.gates import Gate
from edp_catalog.display.results import Result
from edp_catalog.distillation.large_codes import span
from edp_catalog.errors import InputError, check_whole
from edp_catalog.plans.memory.batches import Batch
from edp_catalog.plans.memory.stages import Hashing, Stop

ACCEPT, CONTINUE, REJECT = "accept", "continue", "reject"
_TO_Z = {X: "H", Y: "SQRT_X"}
#: The list is searched by this many bits of the syndrome. The errors that match are then compared on the other bits.
_LISTED_BITS = 62


def _letters(pairs: int, name: str) -> list[int]:
    """A random Pauli string that is not all I. SHAKE gives the same string in every version and on every machine."""
    draws = (shake_256(f"{name} {attempt}".encode()).digest(pairs) for attempt in count())
    return next(letters for draw in draws if any(letters := [byte & LETTER_MASK for byte in draw]))


def _check_gates(letters: list[int], wire: int) -> Iterator[Gate]:
    support = [wire + i for i, letter in enumerate(letters) if letter]
    yield from (Gate(_TO_Z[letters[one - wire]], (one,)) for one in support if letters[one - wire] in _TO_Z)
    if support[0] != wire:
        # This spreads the check to the pair that is to be measured.
        yield Gate("CX", (wire, support[0]))
    yield from (Gate("CX", (one, wire)) for one in support if one != wire)


def _carry(gates: Sequence[Gate], x: list[int], z: list[int]) -> None:
    """Conjugate errors through these gates, in place.

    x and z hold the parts on each wire, with one bit for each error.
    """
    for gate in gates:
        wire = gate.wires[0]
        if gate.name == "CX":
            x[gate.wires[1]] ^= x[wire]
            z[wire] ^= z[gate.wires[1]]
        elif gate.name == "H":
            x[wire], z[wire] = z[wire], x[wire]
        else:
            x[wire] ^= z[wire]


@dataclass(frozen=True, kw_only=True)
class Decision(Result):
    #: accept, reject, or continue to the next stop.
    verdict: str
    #: The number of pairs that were measured at the stop which decided, or that will be at the next stop.
    measured: int
    #: If the run is accepted: the error on the input pairs, and the correction for the pairs from `measured` on.
    error: str | None = None
    correction: str | None = None

    _headline = ("verdict", "measured", "error", "correction")


class HashingRun(Result):
    _headline = ("n", "stops")

    def __init__(self, stage: Hashing, batch: Batch, seed: int, pairs: int | None = None) -> None:
        """`pairs` is how many the batches hold this time, where their size varies."""
        fewest, most = stage.batches * batch.fewest, stage.batches * batch.most
        if pairs is None and fewest < most:
            raise InputError(f"Its batches hold {fewest} to {most} pairs between them. Give this run's number with -n.")
        self.n = most if pairs is None else check_whole(pairs, "n")
        if not fewest <= self.n <= most:
            held = f"{fewest} to {most}" if fewest < most else most
            raise InputError(f"Its batches hold {held} pairs between them, not {pairs}. Mend -n.")
        self.stops: Sequence[Stop] = stage.stops
        self.seed = check_whole(seed, "The seed")
        # If the joint state is not known, the list holds only the case of no error.
        self._state = np.eye(4)[0] if batch.joint is None else batch.joint
        self._size = 1 if batch.joint is None else batch.most
        self._checks = [
            tuple(_check_gates(_letters(self.n - wire, f"edp hashing {self.n} {self.seed} {wire}"), wire))
            for wire in range(stage.stops[-1].measured)
        ]

    def gates(self, measured: int) -> tuple[Gate, ...]:
        """Bob's gates, up to the measurement of this many wires. Alice runs their complex conjugates."""
        return tuple(gate for check in self._checks[:measured] for gate in check)

    @cached_property
    def _readers(self) -> list[int]:
        """For each check, the bits of an error that flip it. An error is a number with the first pair highest."""
        z = [1 << LETTER_BITS * (self.n - 1 - pair) for pair in range(self.n)]
        x = [bit << 1 for bit in z]
        _carry(self.gates(len(self._checks)), x, z)
        return x[: len(self._checks)]

    def _matches(self, syndrome: str, stops: Sequence[Stop]) -> Iterator[list[int]]:
        """For each stop, the errors of its list that have the syndrome so far."""
        from edp_catalog.plans.memory.likely_errors import LikelyErrors

        readers, width = self._readers[:_LISTED_BITS], LETTER_BITS * self._size
        flips = [sum((one >> bit & 1) << i for i, one in enumerate(readers)) for bit in range(LETTER_BITS * self.n)]
        by_batch = np.array([span(flips[start : start + width]) for start in range(0, len(flips), width)][::-1])
        listed = LikelyErrors.listing(self._state, by_batch, stops[-1].list_size)
        for stop in stops:
            bits = syndrome[: min(stop.measured, _LISTED_BITS)]
            ranks = np.flatnonzero(listed.syndromes[: stop.list_size] % 2 ** len(bits) == int(bits[::-1], 2))
            errors = (
                sum(e << width * i for i, e in enumerate(reversed(row))) for row in listed.spelled(ranks).tolist()
            )
            yield [error for error in errors if self._syndrome(error).startswith(syndrome[: stop.measured])]

    def _syndrome(self, error: int) -> str:
        return "".join(str((reader & error).bit_count() % 2) for reader in self._readers)

    def _accepted(self, error: int, measured: int) -> Decision:
        letters = [error >> LETTER_BITS * place & LETTER_MASK for place in reversed(range(self.n))]
        x, z = [letter // 2 for letter in letters], [letter % 2 for letter in letters]
        _carry(self.gates(measured), x, z)
        return Decision(
            verdict=ACCEPT,
            measured=measured,
            error="".join(LETTERS[letter] for letter in letters),
            correction="".join(LETTERS[2 * x[wire] + z[wire]] for wire in range(measured, self.n)),
        )

    def decode(self, syndrome: str) -> Decision:
        """Digit i is 1 if the parties' outcomes on wire i differ. They must have measured up to one of the stops."""
        lengths = [stop.measured for stop in self.stops]
        if not isinstance(syndrome, str) or not re.fullmatch("[01]*", syndrome) or len(syndrome) not in lengths:
            raise InputError(
                f"{syndrome!r:.90} is no syndrome of this stage. Give a 0 or 1 for each measured pair, up to a stop: "
                f"{', '.join(map(str, lengths))} digits."
            )
        passed = lengths.index(len(syndrome)) + 1
        # If the parties went past a stop that accepts, its error must also fit what they measured since.
        for errors in self._matches(syndrome, self.stops[:passed]):
            if len(errors) == 1:
                if self._syndrome(errors[0]).startswith(syndrome):
                    return self._accepted(errors[0], len(syndrome))
                return Decision(verdict=REJECT, measured=len(syndrome))
        if passed < len(lengths):
            return Decision(verdict=CONTINUE, measured=lengths[passed])
        return Decision(verdict=REJECT, measured=len(syndrome))
