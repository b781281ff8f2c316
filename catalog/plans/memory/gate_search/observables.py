"""The compiled evaluator of a stage. It follows Pauli observables backwards through the gates.

An observable is a product of some checks with a Pauli string on the outputs. Its expectation has one factor for each
gate that it touches, one for each check that it uses, and one for each input batch. The mean over all products of
checks is the expectation of the output string, given that the run is accepted, times the chance of that.

Each expectation is close to 1, so what is stored is its *loss*, 1 − ⟨P⟩. That keeps errors of 1e-15
right to about a percent, which is enough to steer a search. The pairs of a string take two bits each, the first pair
lowest.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from edp_catalog.algebra.letters import X, Z
from edp_catalog.algebra.packed_letters import LETTER_BITS, LETTER_MASK
from edp_catalog.device.hardware import Hardware
from edp_catalog.hardware.packed import MAX_WIRES, unpack_gate
from edp_catalog.plans.memory.gate_search.rows import FIRST_GATE, GATES, MAX_GATES, OUTPUTS, PAIRS, role_and_letter
from edp_catalog.runtime.compiling import inlined

#: This many observables share a machine word, with one bit each.
_WORD = 64
_LOWEST_BIT_OF_EACH_BYTE = 0x0101010101010101
#: Small batches are looked up together, in one table for up to this many pairs.
PAIRS_IN_A_TABLE = 4


class Workspace(NamedTuple):
    #: The loss from touching each number of gates, and the factor from using each set of checks.
    gate_losses: np.ndarray
    check_factors: np.ndarray
    #: These are indexed by 4·wire + letter. `pulled_back` is the input string that this Pauli stands for. An entry of
    #: `planes` is a bit plane: its bit i says whether observable i of the current word anticommutes with this Pauli.
    pulled_back: np.ndarray
    planes: np.ndarray
    #: For each gate, the observables of a word that touch it; and their sums, with one byte for each observable.
    touching: np.ndarray
    counts: np.ndarray
    #: The input strings of the products of checks, and of the strings on the outputs.
    check_strings: np.ndarray
    output_strings: np.ndarray
    #: For each string on the outputs, the weighted sum of its losses.
    sums: np.ndarray


def new_workspace(hardware: Hardware, checks: int, strings: int) -> Workspace:
    used = np.array([number.bit_count() for number in range(2**checks)])
    touched = np.arange(MAX_GATES + 1)
    return Workspace(
        gate_losses=hardware.depolarizing
        * np.cumsum((touched > 0) * (1 - hardware.depolarizing) ** np.maximum(touched - 1, 0)),
        check_factors=(1 - 2 * hardware.misreading) ** used.astype(float),
        pulled_back=np.zeros(4 * MAX_WIRES, dtype=np.int64),
        planes=np.zeros(4 * MAX_WIRES, dtype=np.int64),
        touching=np.zeros(MAX_GATES, dtype=np.int64),
        counts=np.zeros(8, dtype=np.int64),
        check_strings=np.zeros(2**checks, dtype=np.int64),
        output_strings=np.zeros(strings, dtype=np.int64),
        sums=np.zeros(strings),
    )


@cache
def final_planes(k: int, checks: int, single_outputs: bool) -> np.ndarray:
    """planes[word, 4·role + letter] after the last gate. Every check is taken to measure Z.

    All strings on the outputs are followed, or with `single_outputs` only the identity and the Paulis on one output.
    """
    strings, products = np.divmod(np.arange((1 + 3 * k if single_outputs else 4**k) << checks), 2**checks)
    if single_outputs:
        letters = [np.where((strings - 1) // 3 == j, (strings - 1) % 3 + 1, 0) for j in range(k)]
    else:
        letters = [strings >> LETTER_BITS * j & LETTER_MASK for j in range(k)]
    own = np.array([*letters, *(Z * (products >> check & 1) for check in range(checks))])[:, None]
    others = np.arange(4)[:, None]
    bits = ((own != 0) & (others != 0) & (own != others)).reshape(4 * len(own), -1)
    bits = np.pad(bits, [(0, 4 * MAX_WIRES - len(bits)), (0, -bits.shape[1] % _WORD)])
    return np.ascontiguousarray(np.packbits(bits, axis=1, bitorder="little").view("<i8").T, dtype=np.int64)


@inlined
def pairs_in_a_table(size: int) -> int:
    return size * max(1, PAIRS_IN_A_TABLE // size)


@inlined
def widen(losses: np.ndarray, size: int) -> None:
    """Extend the losses of the strings on one batch to those on several batches."""
    for pairs in range(size, pairs_in_a_table(size), size):
        known = 1 << LETTER_BITS * pairs
        for high in range(1, 1 << LETTER_BITS * size):
            for low in range(known):
                losses[high * known + low] = losses[low] + losses[high] * (1 - losses[low])


@inlined
def _conjugate(values: np.ndarray, gate: int) -> int:
    """Take the values of all Paulis through a gate. Returns the bits that any Pauli on its two wires has set."""
    i, on_i, j, on_j = unpack_gate(gate)
    from_i, from_j = values[np.uint64(4 * i + on_i)], values[np.uint64(4 * j + on_j)]
    other_i, other_j = 1 + (on_i == 1), 1 + (on_j == 1)
    at_i, at_j = values[np.uint64(4 * i + other_i)] ^ from_j, values[np.uint64(4 * j + other_j)] ^ from_i
    values[np.uint64(4 * i + other_i)], values[np.uint64(4 * i + (other_i ^ on_i))] = at_i, at_i ^ from_i
    values[np.uint64(4 * j + other_j)], values[np.uint64(4 * j + (other_j ^ on_j))] = at_j, at_j ^ from_j
    return int(from_i | from_j | at_i | at_j)


@inlined
def _add_generator(strings: np.ndarray, bit: int, string: int) -> None:
    for known in range(1 << bit):
        strings[(1 << bit) + known] = strings[known] ^ string


@inlined
def _pull_back(space: Workspace, row: np.ndarray, single_outputs: bool) -> None:
    """Find the input strings of the checks and of the Paulis on the outputs."""
    pulled_back, k = space.pulled_back, row[OUTPUTS]
    for wire in range(row[PAIRS]):
        for letter in range(4):
            pulled_back[4 * wire + letter] = letter << LETTER_BITS * wire
    for time in range(row[GATES]):
        _conjugate(pulled_back, row[FIRST_GATE + time])
    # The planes are not in use yet, so their array holds the place of each role's Pauli in `pulled_back`.
    for wire in range(row[PAIRS]):
        role, letter = role_and_letter(row, wire)
        space.planes[role] = 4 * wire + letter
    for role in range(row[PAIRS]):
        place = space.planes[role]
        if role >= k:
            _add_generator(space.check_strings, role - k, pulled_back[place])
        elif single_outputs:
            for letter in range(1, 4):
                space.output_strings[3 * role + letter] = pulled_back[place + letter]
        else:
            _add_generator(space.output_strings, LETTER_BITS * role, pulled_back[place + Z])
            _add_generator(space.output_strings, LETTER_BITS * role + 1, pulled_back[place + X])


@inlined
def _count_gates(space: Workspace, row: np.ndarray, final: np.ndarray) -> None:
    """Count the gates that each observable of one word touches."""
    planes, gates = space.planes, row[GATES]
    for wire in range(row[PAIRS]):
        role, measured = role_and_letter(row, wire)
        for letter in range(1, 4):
            own = X if measured else letter
            planes[np.uint64(4 * wire + letter)] = final[np.uint64(4 * role + own)] if letter != measured else 0
    for done in range(gates):
        space.touching[np.uint64(done)] = _conjugate(planes, row[np.uint64(FIRST_GATE + gates - 1 - done)])
    for bit in range(8):
        count = 0
        for time in range(gates):
            count += (space.touching[np.uint64(time)] >> bit) & _LOWEST_BIT_OF_EACH_BYTE
        space.counts[bit] = count


@inlined
def run(space: Workspace, row: np.ndarray, final: np.ndarray, losses: np.ndarray, size: int, strings: int) -> float:
    """Evaluate a stage on batches of this size, whose strings have these losses. Returns its success probability.

    The losses of the strings on its outputs are left in `space.sums`. `strings` says which are wanted: all 4^k of them,
    or the identity and then the 3k Paulis on single outputs, or the identity alone.
    """
    _pull_back(space, row, strings <= 1 + 3 * row[OUTPUTS])
    checks, bits = row[PAIRS] - row[OUTPUTS], LETTER_BITS * pairs_in_a_table(size)
    mask, tables, observable = (1 << bits) - 1, (LETTER_BITS * row[PAIRS] + bits - 1) // bits, 0
    for string in range(strings):
        total = 0.0
        for product in range(1 << checks):
            if observable % _WORD == 0:
                _count_gates(space, row, final[observable // _WORD])
            loss = space.gate_losses[np.uint64((space.counts[np.uint64(observable & 7)] >> (observable & 56)) & 255)]
            letters = np.uint64(space.output_strings[np.uint64(string)] ^ space.check_strings[np.uint64(product)])
            for _ in range(tables):
                of_batches = losses[letters & np.uint64(mask)]
                loss = loss * (1 - of_batches) + of_batches
                letters >>= np.uint64(bits)
            total += space.check_factors[np.uint64(product)] * loss
            observable += 1
        space.sums[string] = total
    of_identity, accepted = space.sums[0], -space.sums[0]
    for product in range(1 << checks):
        accepted += space.check_factors[product]
    for string in range(strings):
        space.sums[string] = (space.sums[string] - of_identity) / accepted
    return float(accepted / (1 << checks))
