"""The search over every protocol of a family [[n,k]], with perfect gates.

Method. A protocol is a stabilizer C with a hyperbolic basis of C⊥/C. `protocol_space` lists them all and checks their
number against the counting formula. Relabellings of the pairs that leave the noise unchanged (`symmetry`) group them
into orbits of equal performance, so that only one protocol of each orbit is evaluated (`orbits`). `sweep` evaluates
these at many fidelities: it repeats the protocol and takes the number of rounds after which hashing gives the highest
yield (`lane_rounds`, `yields`). A build stores every row. For a single question, `shortlist` skips the orbits that
provably cannot win.

`fewest_gates` finds the shortest circuit of every protocol of a complete family, by breadth-first search. The protocols
of larger families get a greedy circuit, which is not proved shortest.
"""
