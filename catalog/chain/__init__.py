"""Repeater chains: schemes of swaps and distillations that turn raw pairs into one pair between the end nodes.

`model` describes the chain, and `scheme` what is done on it. `evaluation` gives the exact figures of a scheme. It holds
each supply of pairs as functions of time (`supplies`), on nested grids that scale with the waits (`time_grid`).
`search/` finds a good scheme with estimates of its own, and has `evaluation` check what it finds.
"""
