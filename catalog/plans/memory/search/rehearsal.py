"""Tiny jobs that compile the annealers on another core, while this process compiles the rest of the search."""

import numpy as np

from edp_catalog.plans.memory.search import annealing, outputs
from edp_catalog.plans.memory.search.windows import new_input
from edp_catalog.runtime.compiling import compile_ahead


def codes() -> None:
    state = np.array([0.7, 0.1, 0.1, 0.1])
    fitted = annealing.from_scratch(new_input(state, size=1, batches=4), n=4, m=2, windows=1, seed=0)
    outputs.thinnest(fitted.generators, state, size=1, failure=fitted.failure, seed=0)


def start() -> None:
    compile_ahead(codes, annealing.cool, outputs.spread_thinly)
