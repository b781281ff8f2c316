"""The search for the cheapest plan when gates are noisy. It searches the gates themselves, and proves nothing.

The `starts` are the best nested circuits with `one_output`, and the best plans for perfect gates. They set the cost to
beat. The `driver` then adds small `early_stages` in the order of their cost. After each plan that it keeps, it tries
`last_stages` of up to 32 pairs, the most promising first, until a fixed amount of work is done. Last come those
`single_circuits` that could still be cheaper.

The early and the last stages are made by `annealing`: random `moves` change a circuit that is held in `rows`, and its
`observables` give its figures in some microseconds. Those figures only steer the search, whose plans are `drafts`.
`cheapest` runs all this, and has `certificate` evaluate every plan that is returned.
"""
