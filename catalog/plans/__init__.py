"""Plans: sequences of different rounds that reach a high yield, or a target error with few raw pairs.

`sequences` searches rounds of small protocols with perfect gates and no limit on the memory. The package `memory` has
the plans within a given number of qubits: larger codes and finite hashing for perfect gates, and circuits for noisy
ones.
"""
