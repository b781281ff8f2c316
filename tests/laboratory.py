"""Untwirled protocols on plain density matrices, from the manual's definitions. It shares nothing with the product."""

import re
from functools import reduce
from itertools import product

import numpy as np
from dense import BELL, PAULI, act, string


def random_state(seed, bell_state="X", weight=0.7):
    """A density matrix with no symmetry."""
    draw = np.random.default_rng(seed)
    root = draw.normal(size=(4, 4)) + 1j * draw.normal(size=(4, 4))
    rest = root @ root.conj().T
    return weight * np.outer(BELL[bell_state], BELL[bell_state].conj()) + (1 - weight) * rest / np.trace(rest).real


def corrected(branches):
    """The chance of these unnormalised outputs, and their mean after Bob's best Pauli in each."""
    total = 0
    for rho in branches:
        k = len(rho).bit_length() // 2
        fixes = [string("".join("I" + letter for letter in word)) for word in product("IZXY", repeat=k)]
        target = reduce(np.kron, [BELL["I"]] * k)
        total = total + max((fix @ rho @ fix for fix in fixes), key=lambda one: round(fidelity(one, target), 14))
    return np.trace(total).real, total / np.trace(total).real


def fidelity(rho, target=None):
    target = reduce(np.kron, [BELL["I"]] * (len(rho).bit_length() // 2)) if target is None else target
    return (target.conj() @ rho @ target).real


def matrix_of(parts):
    return np.array(parts["real"]) + 1j * np.array(parts["imag"])


def _letter(name, party, sign=1):
    return sign * (PAULI[name.upper()].conj() if party == 0 else PAULI[name.upper()])


def _signs(words):
    flipped = words[-1] if "flip" in words else ""
    return [-1 if flipped in (party, "both") else 1 for party in ("alice", "bob")]


class Memory:
    """The held pairs. Each node is a dict with any of gate_error, readout_error, move_error, t1 and t2."""

    def __init__(self, nodes, rho=None, held=(), stores=None):
        self.nodes, self.held, self.stores = nodes, list(held), dict(stores or {})
        self.rho = np.ones((1, 1)) if rho is None else rho

    def with_state(self, rho, held=None):
        return Memory(self.nodes, rho, self.held if held is None else held, self.stores)

    def _qubit(self, pair, party):
        return 2 * self.held.index(pair) + party

    def _faults(self, rho, qubits, chance):
        words = ["".join(word) for word in product("IXYZ", repeat=len(qubits))][1:]
        return (
            (1 - chance) * rho + chance * sum(act(rho, string(word), qubits) for word in words) / len(words)
            if chance
            else rho
        )

    def gate(self, i, on_i, j, on_j):
        rho = self.rho
        for party, node in enumerate(self.nodes):
            both_negative = np.kron(*((np.eye(2) - _letter(one, party)) / 2 for one in (on_i, on_j)))
            qubits = [self._qubit(i, party), self._qubit(j, party)]
            rho = self._faults(act(rho, np.eye(4) - 2 * both_negative, qubits), qubits, node.get("gate_error", 0))
        return self.with_state(rho)

    def moved(self, pair):
        rho = self.rho
        for party, node in enumerate(self.nodes) if pair in self.held else ():
            rho = self._faults(rho, [self._qubit(pair, party)], node.get("move_error", 0))
        return self.with_state(rho)

    def waited(self, seconds):
        rho = self.rho
        for pair, (party, node) in product(self.held, enumerate(self.nodes)):
            axis, signs = self.stores.get(pair, ("z", [1, 1]))
            excited, ground = np.linalg.eigh(_letter(axis, party, signs[party]))[1].T
            kept, qubit = np.exp(-seconds / node.get("t1", np.inf)), [self._qubit(pair, party)]
            stays = np.outer(ground, ground.conj()) + np.sqrt(kept) * np.outer(excited, excited.conj())
            rho = act(rho, stays, qubit) + (1 - kept) * act(rho, np.outer(ground, excited.conj()), qubit)
            flip = (1 - np.exp(-seconds / node.get("t2", np.inf)) / np.sqrt(kept)) / 2
            rho = (1 - flip) * rho + flip * act(rho, _letter(axis, party), qubit)
        return self.with_state(rho)

    def without(self, pair):
        place, count = self.held.index(pair), len(self.held)
        rho = np.einsum("aibcid->abcd", self.rho.reshape([4**place, 4, 4 ** (count - place - 1)] * 2))
        return self.with_state(rho.reshape(len(self.rho) // 4, -1), [one for one in self.held if one != pair])

    def measured(self, pair, letter, signs=(1, 1)):
        """The unnormalised state for each pair of bits that is read."""
        by_truth = {}
        for bits in product((0, 1), repeat=2):
            rho = self.rho
            for party, bit in enumerate(bits):
                rho = act(
                    rho,
                    (np.eye(2) + _letter(letter, party, signs[party] * (-1) ** bit)) / 2,
                    [self._qubit(pair, party)],
                )
            by_truth[bits] = self.with_state(rho).without(pair)

        def chance(party, read, true):
            error = self.nodes[party].get("readout_error", (0, 0))[true]
            return error if read != true else 1 - error

        return {
            read: by_truth[read].with_state(
                sum(chance(0, read[0], a) * chance(1, read[1], b) * one.rho for (a, b), one in by_truth.items())
            )
            for read in by_truth
        }


def one_pass(gates, measured, states, nodes=({}, {})):
    """The unnormalised output for every pair of outcomes. `measured` has the letter of each measured pair."""
    memory = Memory(nodes, reduce(np.kron, states), range(sum(len(one).bit_length() // 2 for one in states)))
    for gate in gates:
        memory = memory.gate(*gate)
    branches = {("", ""): memory}
    for pair, letter in sorted(measured.items()):
        branches = {
            (f"{alice}{a}", f"{bob}{b}"): after
            for (alice, bob), before in branches.items()
            for (a, b), after in before.measured(pair, letter).items()
        }
    return {outcome: memory.rho for outcome, memory in branches.items()}


def simulate(text, states, nodes, pair_rate, latency, runs, seed=0):
    """Run a schedule event by event, with a list on each `compare`. Returns each run's outcomes, output and time."""
    steps, draw, results = [part.split() for part in text.split("; ")], np.random.default_rng(seed), []
    made_at = [position for position, words in enumerate(steps) if words[0] == "make"]
    for _ in range(runs):
        memory, position, time, bits, moved, pending = Memory(nodes), 0, 0.0, {}, set(), []
        touched = [
            [int(one) for one in re.findall(r"\d+", words[1])] if words[0] in ("make", "gate", "measure") else []
            for words in steps
        ]
        while position < len(steps):
            kind, *words = steps[position]
            pairs, letters, position = touched[position], re.findall("[xyz]", "".join(words[:1])), position + 1
            if kind == "make":
                memory = memory if pairs[0] - 1 in moved else memory.moved(pairs[0] - 1)
                moved = (moved | {pairs[0] - 1}) - {pairs[0]}
                seconds, cutoff = (
                    draw.exponential(1 / pair_rate),
                    float(words[2][:-2]) / 1000 if "within" in words else np.inf,
                )
                time += min(seconds, cutoff)
                if seconds > cutoff:
                    memory, position, bits, pending = Memory(nodes), 0, {}, []
                    continue
                memory = memory.waited(seconds)
                memory = memory.with_state(np.kron(memory.rho, states[pairs[0]]), [*memory.held, pairs[0]])
                memory.stores.pop(pairs[0], None)
            elif kind == "store":
                memory.stores[int(words[0][:-1])] = letters[0], _signs(words)
            elif kind == "gate":
                memory = memory.gate(pairs[0], letters[0], pairs[1], letters[1])
            elif kind == "measure":
                branches = memory.measured(pairs[0], letters[0], _signs(words))
                chances = np.array([max(np.trace(one.rho).real, 0) for one in branches.values()])
                chosen = draw.choice(4, p=chances / chances.sum())
                bits[pairs[0]], memory = list(branches.items())[chosen]
                memory, pending = memory.with_state(memory.rho / chances[chosen]), [*pending, pairs[0]]
            else:
                memory, time, touched[position - 1], pending = memory.waited(latency), time + latency, pending, []
                first = next(
                    pair
                    for pair in reversed(range(len(made_at)))
                    if made_at[pair] < position
                    and min(min(one, default=pair) for one in touched[made_at[pair] : position]) == pair
                )
                own = [bits[pair] for pair in sorted(bits) if pair >= first]
                if ":".join("".join(str(one[party]) for one in own) for party in (0, 1)) not in words[1].split(","):
                    for pair in [pair for pair in memory.held if pair >= first]:
                        memory = memory.without(pair)
                    position, bits = made_at[first], {pair: one for pair, one in bits.items() if pair < first}
        results.append(
            (tuple("".join(str(bits[pair][party]) for pair in sorted(bits)) for party in (0, 1)), memory.rho, time)
        )
    return results
