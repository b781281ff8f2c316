"""The best schedules for a link. docs/proofs.md says why the exhaustive search loses none.

`candidates` walks through all circuits, and keeps those that perfect memories would let into the `front`. `arranging`
tries each of them in every order, with all comparisons and axes: it extends a `path`, drops it by the `bounds`, and
scores a whole one with its `restarts` and its `last_wait`. `exhaustive` deals that out, for one size. Where it takes
too long, the `heuristic` runs chains of `annealing`, which change a circuit and its `timing` and score them on the
`bench`. `finding` drives both.
"""
