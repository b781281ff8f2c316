"""Plans: sequences of different rounds that reach a high yield, or a target error with few raw pairs.

`sequences` searches rounds of small protocols with perfect gates. `nesting` searches rounds of circuits on noisy
hardware. The package `memory` has the plans of larger codes and finite hashing within a given number of qubits.
"""
