"""Read the state of the pairs from what a user gives: Bell weights, correlators or a density matrix, in many formats.

`sources` picks the reader. `printouts` and `dictionaries` list a file's `contents`, `candidates` finds the state among
them, and `pair_state` checks it and twirls it into a fidelity and a noise.
"""
