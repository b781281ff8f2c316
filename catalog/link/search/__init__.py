"""The search for the schedules that no other beats in both fidelity and rate.

The search goes through the sizes, from the smallest number of gates up, and keeps one Pareto front. For each size it
works in two steps. First it lists the circuits that could still enter the front, by a bound that holds for any decay of
the memories. Then it tries each of those circuits in every order, with every choice of comparisons and of storage axes.
That is a branch and bound from the last step backwards. Its bounds rest on one fact: further independent noise only
mixes shifted copies of a distribution of errors, so no figure can pass that of the best copy. docs/proofs.md shows that
no schedule is lost. Schedules that wait on purpose, by a comparison with nothing to compare, are outside the search.

A large size gets a fixed amount of work. If that does not suffice, simulated annealing changes circuits and their
timing together, and the size is tried again, since a better front lets the bounds rule out more. Only if that fails too
is the answer marked as not proved.

`finding` drives the whole search, and `exhaustive` shares out one size among the cores. `candidates` lists the
circuits. `arranging` tries their orders: it extends a `path`, ends it by the `bounds`, and evaluates a whole one with
its `restarts` and its `last_wait`. `annealing` changes a circuit and its `timing`, and uses the `compiled_evaluator`.
Both fill a `front` of `packed` schedules.
"""
