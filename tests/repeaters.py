"""Two plain routes to the figures of a scheme on a chain. Neither uses the product's terms or its time grids.

`simulate` draws every attempt, fault and decay. `on_single_attempts` is the published method: a grid with one point for
each attempt. A Pauli error is a number from 0 to 3, for I, Z, X and Y, so that a product of two is their xor.
"""

from math import inf

import numpy as np

Z, X = 1, 2


def _flips(errors, letter):
    return (errors != 0) & (errors != letter)


class _Simulation:
    def __init__(self, chain, seed):
        self.chain, self.rng = chain, np.random.default_rng(seed)

    def chance(self, probability, runs):
        return self.rng.random(runs) < probability

    def decay(self, nodes, times):
        """The error that the qubits at these nodes pick up while they wait."""
        errors = np.zeros(len(times), dtype=int)
        for node in nodes:
            flip = -np.expm1(-times / node.t1) / 4
            phase = -np.expm1(-times / node.t2) / 2 - flip
            draw = self.rng.random(len(times))
            errors ^= np.select([draw < flip, draw < 2 * flip, draw < 2 * flip + phase], [X, X ^ Z, Z], 0)
        return errors

    def fault(self, node, runs):
        return divmod(self.rng.integers(1, 16, runs) * self.chance(node.gate_error, runs), 4)

    def swap(self, node, left, right):
        runs = len(left)
        on_control, on_target = self.fault(node, runs)
        phase = _flips(on_control, X) ^ self.chance(node.measurement_error, runs)
        flip = _flips(on_target, Z) ^ self.chance(node.measurement_error, runs)
        return left ^ right ^ Z * phase ^ X * flip, self.chance(node.swap_success, runs)

    def distil(self, nodes, circuit, errors):
        runs = len(errors[0])
        for i, on_i, j, on_j in circuit.couplings:
            errors[i], errors[j] = (
                errors[i] ^ on_i * _flips(errors[j], on_j),
                errors[j] ^ on_j * _flips(errors[i], on_i),
            )
            for first, second in (self.fault(node, runs) for node in nodes):
                errors[i], errors[j] = errors[i] ^ first, errors[j] ^ second
        accepted = np.ones(runs, dtype=bool)
        for wire, letter in circuit.measured:
            misread = [self.chance(node.measurement_error, runs) for node in nodes]
            accepted &= ~(_flips(errors[wire], letter) ^ misread[0] ^ misread[1])
        wire, x, z = circuit.output
        return X * _flips(errors[wire], z) ^ Z * _flips(errors[wire], x), accepted

    def one_try(self, step, start, runs):
        """How long it takes, the error of its pair, and whether it succeeds."""
        nodes, segments = self.chain.nodes, self.chain.segments
        is_swap, stop = step.kind == "swap", start + step.span
        middle = start + step.inputs[0].span
        starts = [start, middle] if is_swap else [start] * len(step.inputs)
        waits, errors = zip(
            *(self.pairs(one, own, runs) for one, own in zip(step.inputs, starts, strict=True)), strict=True
        )
        arrivals = np.array(waits) if is_swap or self.chain.generation == "parallel" else np.cumsum(waits, axis=0)
        first, last = arrivals.min(axis=0), arrivals.max(axis=0)
        errors = [
            error ^ self.decay((nodes[own], nodes[own + one.span]), last - arrival)
            for error, arrival, one, own in zip(errors, arrivals, step.inputs, starts, strict=True)
        ]
        ends = nodes[start], nodes[stop]
        error, succeeds = self.swap(nodes[middle], *errors) if is_swap else self.distil(ends, step.circuit, errors)
        spans = (segments[start:middle], segments[middle:stop]) if is_swap else (segments[start:stop],)
        latency = max(sum(one.latency for one in span) for span in spans)
        error ^= self.decay(ends, np.full(runs, latency))
        if self.chain.twirl:
            error = (error != 0) * self.rng.integers(1, 4, runs)
        in_time = last - first <= step.cutoff * (1 + 1e-9) + 1e-12
        return np.where(in_time, last + latency, first + step.cutoff), error, succeeds & in_time

    def pairs(self, step, start, runs):
        if step.kind == "raw":
            segment = self.chain.segments[start]
            errors, attempt = self.rng.choice(4, runs, p=segment.state), segment.attempt_time
            if attempt:
                return attempt * self.rng.geometric(attempt / segment.mean_wait, runs), errors
            return self.rng.exponential(segment.mean_wait, runs), errors
        if step.kind == "rotate":
            waits, errors = self.pairs(step.inputs[0], start, runs)
            return waits, np.array(step.rotation)[errors]
        waits, errors, waiting = np.zeros(runs), np.zeros(runs, dtype=int), np.arange(runs)
        while len(waiting):
            # Several tries are drawn at once for the last few runs. Those after the first success are not used.
            tries = max(1, 500 // len(waiting))
            took, own, succeeds = (one.reshape(tries, -1) for one in self.one_try(step, start, tries * len(waiting)))
            is_done, columns = succeeds.any(axis=0), np.arange(len(waiting))
            last = np.where(is_done, succeeds.argmax(axis=0), tries - 1)
            waits[waiting] += took.cumsum(axis=0)[last, columns]
            errors[waiting] = own[last, columns]
            waiting = waiting[~is_done]
        return waits, errors


def simulate(scheme, chain, runs, seed=0):
    """The waiting time and the error of each of so many output pairs."""
    return _Simulation(chain, seed).pairs(scheme, 0, runs)


def on_single_attempts(kinds, *, fidelity, success, lifetime, swap_success, attempts):
    """The fidelity and the pairs for each attempt, with Werner pairs that are made in parallel and no cut-offs.

    `kinds` lists "swap" or "distil" from the raw pairs upwards. The grid ends after so many attempts. This follows the
    formulas of Li, Coopmans and Elkouss (2020), with a Fourier transform for every sum over times.
    """
    times = np.arange(attempts)
    chances = np.append(0, success * (1 - success) ** times[:-1])
    werner = chances * (4 * fidelity - 1) / 3
    # Damping by this factor keeps later times from wrapping around.
    damping = np.exp(-12 * times / attempts)

    def transform(values):
        return np.fft.rfft(values * damping, 2 * attempts)

    def inverse(values):
        return np.fft.irfft(values)[:attempts] / damping

    def last_of(first, second):
        """Each is a function of time, with the rate at which it decays. The result is by the later of their times."""
        held = [
            inverse(transform(own) * transform(np.exp(-rate * times))) if rate else np.cumsum(own)
            for own, rate in (first, second)
        ]
        return first[0] * held[1] + second[0] * held[0] - first[0] * second[0]

    for kind in kinds:
        pair, correlation = (chances, 0), (werner, 0 if lifetime == inf else 2 / lifetime)
        tries, both = last_of(pair, pair), last_of(correlation, correlation)
        if kind == "swap":
            successes, werner = swap_success * tries, swap_success * both
        else:
            successes, werner = (tries + both) / 2, (2 * last_of(pair, correlation) + 4 * both) / 6
        one_minus_failures = 1 - transform(tries - successes)
        chances, werner = (inverse(transform(own) / one_minus_failures) for own in (successes, werner))
    return (1 + 3 * werner.sum() / chances.sum()) / 4, chances.sum() / (chances @ times)
