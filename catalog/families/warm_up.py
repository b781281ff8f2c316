"""Tiny jobs that compile the kernels of a search's later stages on another core, while its first stage compiles."""

from collections.abc import Iterable

import numpy as np

from edp_catalog.algebra.family import CODES, COMPLETE, Family
from edp_catalog.circuits import greedy_decoder
from edp_catalog.codes import description, polynomials
from edp_catalog.families import milestones, sweep, yields
from edp_catalog.families.orbits import single_orbits
from edp_catalog.families.scenario import Scenario
from edp_catalog.runtime.compile_cache import compile_ahead

_FAMILY = Family(2, 2, 1)


def _evaluate(coverage: str) -> None:
    # ZZ, with the logicals XX and IZ.
    rows = np.array([[[0, 0, 1, 1], [1, 1, 0, 0], [0, 0, 0, 1]]], dtype=np.int16)
    orbits = single_orbits(_FAMILY, rows, np.ones(1)).representatives
    list(sweep.Sweep(Scenario.of(_FAMILY, coverage), orbits, [0.8, 0.9]))


def rounds() -> None:
    _evaluate(COMPLETE)


def one_round() -> None:
    _evaluate(CODES)


def decoders() -> None:
    description.cheap_protocols(np.array([[[0, 0, 1, 1]]], dtype=np.int16), 2)


def start(scenarios: Iterable[Scenario]) -> None:
    """Start compiling the kernels that these scenarios will need, unless they are cached."""
    coverages = {scenario.coverage for scenario in scenarios}
    if COMPLETE in coverages:
        compile_ahead(rounds, yields.iterate, milestones.add_all_to_fronts)
    if CODES in coverages:
        compile_ahead(decoders, greedy_decoder.choose_cheap_logicals, greedy_decoder.couplings)
        compile_ahead(one_round, polynomials.one_round, polynomials.coset_enumerators)
