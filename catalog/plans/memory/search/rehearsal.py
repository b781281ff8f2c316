"""Tiny jobs that compile parts of the search on other cores, while this process compiles the rest."""

import numpy as np

from edp_catalog.algebra import compiled_linalg
from edp_catalog.codes import extension
from edp_catalog.plans import small_codes
from edp_catalog.plans.memory.search import annealing, outputs
from edp_catalog.plans.memory.search.windows import new_input
from edp_catalog.runtime.compiling import compile_ahead


def codes() -> None:
    state = np.array([0.7, 0.1, 0.1, 0.1])
    fitted = annealing.from_scratch(new_input(state, size=1, batches=4), n=4, m=2, windows=1, seed=0)
    outputs.with_best_logicals(fitted.generators, state, size=1, failure=fitted.failure, seed=0)


def listings() -> None:
    small_codes.rotated_codes(3, 1)


def start() -> None:
    compile_ahead(listings, extension.extensions, compiled_linalg.with_logicals, compiled_linalg.span)
    compile_ahead(codes, annealing.cool, outputs.spread_thinly)
