"""The best schedules for a link. docs/proofs.md says why the exhaustive search loses none.

`candidates` walks through all circuits, and keeps those that perfect memories would let into the `front`. `arranging`
tries each of them in every order, with all comparisons and axes: it extends a `path`, drops it by the `bounds`, and has
`restarts` score a whole one. Past the exhaustive sizes, `annealing` makes `mutations` and scores them on the `bench`.
`finding` drives all that.
"""
