"""Adaptive strategies for qubits, in which each parity check is chosen from the outcomes of the earlier ones.

A strategy is a decision tree on a block of raw pairs. A check is a Pauli string, and its outcome says whether the error
on the block anticommutes with it. The parties can learn that in three ways:
- keep: they pay the entropy of the outcome in perfect pairs, as in breeding, and the block stays whole;
- consume: they measure the string on the block itself, which costs one of its pairs, and errors that differ by the
  string then count as one;
- bisect: they learn the outcomes of many blocks by halving groups of them, which consumes the check on some blocks.

A branch ends by hashing or discarding what is left, or by regrouping its pairs into the blocks of a further stage.

`blocks` finds the proved optimum on one block, and `regrouping` searches strategies of several stages. Both build on
`state_graph` and `gains`. `certificate` recomputes the yield of any tree. It imports nothing from the searches,
though `regrouping` uses it.
"""
