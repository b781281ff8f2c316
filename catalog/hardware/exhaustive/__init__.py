"""The exhaustive search of circuits, depth first, from the last gate backwards.

The search works in the Heisenberg picture. The success probability and the fidelity are sums of the expectations of
2^(n+k) Pauli strings: the products of the measured Paulis and of the outputs' Paulis. Putting one more gate in front of
a circuit conjugates those strings and damps the ones that it touches. So a node of the search reuses all the work of
its parent. A gate is skipped if a relabelling of wires or Paulis gives a lexicographically smaller circuit. A branch
ends if it is already too wide. If only the least error of the whole output is wanted, a branch also ends if no gates in
front of it could bring its error below the best so far. That bound is not used for a Pareto front, or for the error of
the worst pair. docs/proofs.md shows that no better circuit is lost.

`rules` holds the tables of one search, and `nodes` the partial circuit at each depth. `moves` lists the gates to put in
front of it, `scores` gives the figures of the circuits that result, and `bounds` ends branches. `walk` calls them in
turn.
"""
