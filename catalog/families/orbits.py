"""The protocols that a scenario has to evaluate: one for each orbit of its symmetry group."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from edp_catalog.algebra.family import COMPLETE, Family
from edp_catalog.families.fewest_gates import gate_counts
from edp_catalog.families.scenario import Scenario
from edp_catalog.families.symmetry import relabellings


@dataclass(frozen=True)
class Representatives:
    """The first protocol of each orbit. Orbits are numbered as ties are broken: by gates, then label."""

    family: Family
    rows: np.ndarray
    gates: np.ndarray
    sizes: np.ndarray


@dataclass(frozen=True)
class Orbits:
    representatives: Representatives
    #: The number of each representative among the family's protocols.
    numbers: np.ndarray
    #: The orbit of each protocol.
    membership: np.ndarray


def _ranked(gates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The order by gates, and the position of each entry in that order."""
    order = np.argsort(gates, kind="stable")
    return order, np.argsort(order).astype(np.int32)


def complete_orbits(scenario: Scenario) -> Orbits:
    """The orbits of a complete family under the scenario's symmetry group."""
    gates = gate_counts(scenario.family)
    orbit, firsts = gates.space.orbits(relabellings(scenario.family, scenario.noise, scenario.iteration))
    order, place = _ranked(gates.counts[firsts])
    numbers, membership = firsts[order], place[orbit]
    rows = gates.space.protocols(numbers)
    return Orbits(
        Representatives(scenario.family, rows, gates.counts[numbers], np.bincount(membership)), numbers, membership
    )


def single_orbits(family: Family, rows: np.ndarray, gates: np.ndarray) -> Orbits:
    """Make each of these protocols, given in label order, an orbit of its own."""
    order, place = _ranked(gates)
    sizes = np.ones(len(order), dtype=np.int64)
    return Orbits(Representatives(family, rows[order], gates[order].astype(np.int16), sizes), order, place)


def find_orbits(scenario: Scenario, stored_codes: Callable[[Family, int], tuple[np.ndarray, np.ndarray]]) -> Orbits:
    """The orbits of a family that is stored.

    Any protocol of a code may have been stored for it, so `stored_codes` is asked for those protocols and their gates.
    """
    if scenario.coverage == COMPLETE:
        return complete_orbits(scenario)
    return single_orbits(scenario.family, *stored_codes(scenario.family, scenario.family_id))


def find_representatives(scenario: Scenario) -> Representatives:
    """Search for the representatives of a scenario whose family is not stored."""
    family = scenario.family
    if scenario.coverage == COMPLETE:
        return complete_orbits(scenario).representatives
    from edp_catalog.codes.classification import classify
    from edp_catalog.codes.description import cheap_protocols

    rows, gates = cheap_protocols(classify(family.p, family.n, family.k).generators, family.p)
    return single_orbits(family, rows, gates).representatives
