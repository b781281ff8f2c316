"""A qubit circuit, described by its two-qubit gates alone.

With single-qubit gates free, a CNOT is a coupling (i, P, j, Q): an error on pair i that anticommutes with P puts Q on
pair j, and the other way round. Letters are in the basis of the raw pairs. The couplings and the protocol together
determine what is measured, and how the outputs are rotated.
"""

import heapq
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from edp_catalog.algebra import symplectic
from edp_catalog.algebra.letters import AXES, LETTERS, X, Z, anticommute, letter_named
from edp_catalog.algebra.symplectic import Rows, Vector

Coupling = tuple[int, int, int, int]
Couplings = tuple[Coupling, ...]

NO_GATES = "none"
#: The most partial orders of the gates that are tried. Beyond that, the width is only an upper bound.
MAX_SCHEDULES = 20_000


def letter_at(v: Vector, wire: int) -> int:
    return 2 * v[wire] + v[len(v) // 2 + wire]


def single(letter: int, wire: int, n: int) -> Vector:
    """The operator that is one letter on one wire."""
    return tuple(letter >> 1 if i == wire else letter & 1 if i == n + wire else 0 for i in range(2 * n))


def coupled(a: int, on_a: int, b: int, on_b: int) -> tuple[int, int]:
    """The letters a and b on two pairs, after the coupling of on_a with on_b."""
    return a ^ on_a if anticommute(b, on_b) else a, b ^ on_b if anticommute(a, on_a) else b


def carried(v: Vector, couplings: Iterable[Coupling]) -> Vector:
    """An operator after these gates. Each gate is its own inverse, so the reversed list carries it back."""
    n = len(v) // 2
    letters = [letter_at(v, wire) for wire in range(n)]
    for i, on_i, j, on_j in couplings:
        letters[i], letters[j] = coupled(letters[i], on_i, letters[j], on_j)
    return (*(letter >> 1 for letter in letters), *(letter & 1 for letter in letters))


@dataclass(frozen=True)
class Ending:
    """What happens to each wire after the gates."""

    #: The letter that is measured on a wire.
    measured: dict[int, int]
    #: Each output's wire, and the letters there that become its X and its Z.
    outputs: tuple[tuple[int, int, int], ...]

    @classmethod
    def keeping(cls, outputs: Iterable[int], measured: dict[int, int]) -> "Ending":
        """The ending whose outputs are these wires, with no rotation."""
        return cls(measured, tuple((wire, X, Z) for wire in outputs))

    def rows(self, couplings: Sequence[Coupling]) -> Rows:
        """The rows of the protocol that the circuit runs: generators, logical X, logical Z."""
        n = len(self.measured) + len(self.outputs)
        ends = [*self.measured.items(), *((w, x) for w, x, _ in self.outputs), *((w, z) for w, _, z in self.outputs)]
        return tuple(carried(single(letter, wire, n), reversed(couplings)) for wire, letter in ends)


def ending(rows: Rows, couplings: Couplings) -> Ending | None:
    """How a circuit must end so that it runs the protocol with these rows.

    None if the gates do not decode the protocol.
    """
    n = len(rows[0]) // 2
    k = len(rows) - n
    if not all(i != j and 0 <= min(i, j) <= max(i, j) < n and {a, b} <= {*AXES} for i, a, j, b in couplings):
        return None
    generators = symplectic.echelon([carried(row, couplings) for row in rows[: n - k]], 2)
    logicals = [symplectic.reduce(carried(row, couplings), generators, 2) for row in rows[n - k :]]
    ends = [[(wire, letter) for wire in range(n) if (letter := letter_at(v, wire))] for v in (*generators, *logicals)]
    if any(len(end) != 1 for end in ends):
        return None
    flat = [end for (end,) in ends]
    outputs = zip(flat[n - k : n], flat[n:], strict=True)
    return Ending(dict(sorted(flat[: n - k])), tuple((wire, x, z) for (wire, x), (_, z) in outputs))


def spell(couplings: Couplings) -> str:
    """The part of a circuit's label that follows its protocol's.

    >>> spell(((0, 1, 1, 2), (2, 1, 1, 2))), unspell("0z1x")
    ('0z1x2z1x', ((0, 1, 1, 2),))
    """
    return "".join(f"{i}{LETTERS[a]}{j}{LETTERS[b]}" for i, a, j, b in couplings).lower() or NO_GATES


def unspell(text: str) -> Couplings:
    found = re.findall("([0-9]{1,2})([xyz])([0-9]{1,2})([xyz])", text)
    return tuple((int(i), letter_named(a), int(j), letter_named(b)) for i, a, j, b in found)


def depth(couplings: Couplings) -> int:
    """The number of layers of gates, if gates on different pairs run at once.

    >>> depth(unspell("0z1x2z3x1z2x"))
    2
    """
    layers: dict[int, int] = {}
    for i, _, j, _ in couplings:
        layers[i] = layers[j] = 1 + max(layers.get(i, 0), layers.get(j, 0))
    return max(layers.values(), default=0)


@dataclass(frozen=True)
class Schedule:
    """An order of a circuit's gates, and the qubits that it needs."""

    couplings: Couplings
    #: The most pairs held at once.
    width: int
    #: Whether no order has a smaller width. It is False if there were too many orders to try.
    least: bool
    #: The qubit that each pair can use, if those of measured pairs are used again.
    qubits: tuple[int, ...]


def _qubits(couplings: Couplings, n: int, outputs: set[int]) -> tuple[int, ...]:
    """Give each pair the first free qubit at its first gate. A measured pair frees its qubit after its last gate."""
    last = {wire: t for t, gate in enumerate(couplings) for wire in gate[::2]}
    # A pair with no gates is made where there is most room: first if it is measured, last if it is kept.
    qubits, busy = dict.fromkeys(set(range(n)) - set(last) - outputs, 0), set[int]()
    for t, wires in enumerate([*(gate[::2] for gate in couplings), sorted(outputs)]):
        for wire in wires:
            if wire not in qubits:
                qubits[wire] = min(set(range(n)) - busy)
                busy.add(qubits[wire])
        busy -= {qubits[wire] for wire in wires if wire not in outputs and last[wire] == t}
    return tuple(qubits[wire] for wire in range(n))


def schedule(couplings: Couplings, n: int, outputs: Iterable[int]) -> Schedule:
    """Find the order of the gates that holds the fewest pairs at once. Only gates on different pairs change places.

    This is a best-first search over the sets of gates that are done, ordered by the width that they have needed so far.
    """
    kept = set(outputs)
    queues = [[t for t, gate in enumerate(couplings) if wire in gate[::2]] for wire in range(n)]

    def ready(done: Sequence[int]) -> list[int]:
        heads = [queue[at] for queue, at in zip(queues, done, strict=True) if at < len(queue)]
        return sorted({t for t in heads if heads.count(t) == 2})

    def advanced(done: tuple[int, ...], first: int) -> tuple[tuple[int, ...], list[int]]:
        """After one gate, and then every gate that needs no new pair, which never does harm."""
        at, order, free = list(done), [], [first]
        while free:
            order.append(free[0])
            for wire in couplings[free[0]][::2]:
                at[wire] += 1
            free = [t for t in ready(at) if all(at[wire] for wire in couplings[t][::2])]
        return tuple(at), order

    given = max(_qubits(couplings, n, kept)) + 1
    heap: list[tuple[int, int, list[int], tuple[int, ...]]] = [(len(kept), 0, [], (0,) * n)]
    seen: set[tuple[int, ...]] = set()
    while heap and heap[0][0] < given and len(seen) < MAX_SCHEDULES // max(1, n * len(couplings) // 50):
        peak, _, order, done = heapq.heappop(heap)
        if len(order) == len(couplings):
            best = tuple(couplings[t] for t in order)
            return Schedule(best, peak, True, _qubits(best, n, kept))
        if done not in seen:
            seen.add(done)
            held = {w for w in range(n) if done[w] and (w in kept or done[w] < len(queues[w]))}
            for t in ready(done):
                after, more = advanced(done, t)
                width = max(peak, len(held | set(couplings[t][::2])))
                heapq.heappush(heap, (width, -len(order) - len(more), order + more, after))
    return Schedule(couplings, given, not heap or heap[0][0] >= given, _qubits(couplings, n, kept))
