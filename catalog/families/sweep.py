"""Evaluate many protocols at many fidelities, and return the rows of the performance and milestone tables.

A milestone is a protocol with a number of rounds that lies on the Pareto front of cost, fidelity and gates. In the
arrays here, a lane is one input fidelity, and a plane is one computed quantity, such as the success probability.

The protocols are split into shards of a fixed size, which run on threads or on a cluster. Complete families are
iterated round by round (`yields`). Families with one protocol for each code get one round, from their weight
enumerators (`codes.polynomials`).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa

from edp_catalog.algebra.family import CODES
from edp_catalog.codes import polynomials
from edp_catalog.distillation.baselines import hashing_yield
from edp_catalog.distillation.planes import BEST_ACCEPT, OUTPUT, PAIR, PLANES, SUCCESS, YIELD
from edp_catalog.families import yields
from edp_catalog.families.lane_rounds import new_round
from edp_catalog.families.milestones import ORBIT, OUTPUT_FIDELITY, PAIR_FIDELITY, RAW_PAIRS, ROUNDS, add_all_to_fronts
from edp_catalog.families.orbits import Representatives
from edp_catalog.families.scenario import Scenario
from edp_catalog.runtime.workers import Runner, local

# Shards do not depend on the grid or the machine, so neither do the rows.
# Sizes avoid powers of two, whose strides collide in the processor's cache.
SHARD = 2040
CODE_SHARD = 500
MAX_LANES = 128
#: The number of milestones that a shard first allocates for each fidelity. Only fidelities just above 1/p come near it.
FIRST_ROOM = 2001


@dataclass(frozen=True)
class Shard:
    """The results of one shard of protocols."""

    #: planes[plane, fidelity, protocol]
    planes: np.ndarray
    #: Candidate milestones, and for each the index of its fidelity in the grid.
    entries: np.ndarray
    lanes: np.ndarray


class _Fronts:
    """The milestones of each fidelity, in the arrays that the kernels fill."""

    def __init__(self, lanes: int, room: int = 0) -> None:
        self.slots, self.sizes = np.empty((lanes, room, 6)), np.zeros(lanes, dtype=np.int64)

    def add_to_front(self, entries: np.ndarray, lanes: np.ndarray) -> None:
        lacking = (self.sizes + np.bincount(lanes, minlength=len(self.sizes))).max() - self.slots.shape[1]
        if lacking > 0:
            self.slots = np.pad(self.slots, [(0, 0), (0, 2 * lacking), (0, 0)])
        add_all_to_fronts(self.slots, self.sizes, np.array(lanes), entries)

    def entries(self) -> tuple[np.ndarray, np.ndarray]:
        lanes, places = np.nonzero(np.arange(self.slots.shape[1]) < self.sizes[:, None])
        return self.slots[lanes, places], lanes


def iterated(
    rows: np.ndarray,
    gates: np.ndarray,
    scenario: Scenario,
    fidelities: Sequence[float],
    milestones: bool,
    to_beat: np.ndarray | float = 0.0,
    kept_to_beat: float = 0.0,
) -> Shard:
    """Iterate each protocol at each fidelity, and find its best number of rounds.

    The iteration stops once the yield cannot exceed `to_beat` and, if `milestones` are wanted, the output pairs per raw
    pair have fallen to `kept_to_beat`. The first round is always evaluated.
    """
    planes = np.empty((YIELD + 1, len(fidelities), len(rows)))
    noise = np.ascontiguousarray(np.array([scenario.noise.state(f) for f in fidelities]).T)
    hashing = np.array([hashing_yield(scenario.noise, f) for f in fidelities])
    tables, best_yields = (
        new_round(scenario.family, scenario.iteration, noise),
        yields.new_yields(scenario.iteration, noise[0], hashing, to_beat),
    )
    room = FIRST_ROOM
    while True:
        fronts = _Fronts(len(fidelities) if milestones else 0, room)
        try:
            search = yields.new_milestone_search(fronts.slots, fronts.sizes, len(fidelities), kept_to_beat)
            yields.iterate(rows, gates, tables, best_yields, search, planes)
        except OverflowError:
            room *= 4
        else:
            return Shard(planes, *fronts.entries())


def _from_polynomials(
    rows: np.ndarray,
    gates: np.ndarray,
    scenario: Scenario,
    fidelities: Sequence[float],
    milestones: bool,
    all_syndromes: bool,
) -> Shard:
    """Evaluate one round of each code on Werner pairs, from its weight enumerators."""
    family, grid = scenario.family, np.array(fidelities, dtype=float)
    planes = np.empty((BEST_ACCEPT + 1, len(grid), len(rows)))
    hashing = np.array([hashing_yield(scenario.noise, f) for f in fidelities])
    polynomials.one_round(rows, family.p, grid, hashing, all_syndromes, planes)
    lanes, i = np.nonzero(milestones & (planes[PAIR] > grid[:, None] + 1e-14))
    success, output, pair = planes[[SUCCESS, OUTPUT, PAIR]][:, lanes, i]
    entries = np.column_stack([i, gates[i], np.ones(len(i)), family.n / family.k / success, pair, output])
    fronts = _Fronts(len(grid))
    fronts.add_to_front(entries, lanes)
    return Shard(planes if all_syndromes else planes[:BEST_ACCEPT], *fronts.entries())


def batches(fidelities: Sequence[float], orbits: int) -> Iterator[Sequence[float]]:
    """Split a grid of fidelities into batches of a few million rows, each wide enough to fill vector registers."""
    size = min(MAX_LANES, max(16, 4_000_000 // orbits // 16 * 16))
    return (fidelities[i : i + size] for i in range(0, len(fidelities), size))


class Sweep:
    """One scenario at some fidelities.

    Iterating gives the performance rows, a shard at a time. After that, `milestones()` is complete.
    """

    def __init__(
        self,
        scenario: Scenario,
        orbits: Representatives,
        fidelities: Sequence[float],
        runner: Runner = local,
        milestones: bool = True,
        best_accept: bool = True,
    ) -> None:
        """`best_accept` asks for the best accept set of each code, which needs all its syndromes and is most of the
        work.
        """
        self._scenario, self._orbits, self._runner, self._with_milestones = scenario, orbits, runner, milestones
        self._best_accept = best_accept
        self._grid = np.array(fidelities, dtype=float)
        self._fronts = _Fronts(len(fidelities))

    def __iter__(self) -> Iterator[pa.Table]:
        rows, gates = self._orbits.rows, self._orbits.gates
        codes = self._scenario.coverage == CODES
        size = CODE_SHARD if codes else SHARD
        method = partial(_from_polynomials, all_syndromes=self._best_accept) if codes else iterated
        starts = range(0, len(rows), size)
        tasks = (
            (rows[i : i + size], gates[i : i + size], self._scenario, self._grid.tolist(), self._with_milestones)
            for i in starts
        )
        for start, shard in zip(starts, self._runner(method, tasks), strict=True):
            entries = shard.entries.copy()
            entries[:, ORBIT] += start
            self._fronts.add_to_front(entries, shard.lanes)
            count = shard.planes.shape[2]
            columns = {
                "fidelity": np.repeat(self._grid, count),
                "orbit_id": np.tile(np.arange(start, start + count, dtype=np.int32), len(self._grid)),
            }
            for name, plane in PLANES.items():
                stored = plane < len(shard.planes)
                columns[name] = shard.planes[plane].ravel() if stored else pa.nulls(len(columns["fidelity"]), "f8")
            yield pa.table(columns | {"rounds": columns["rounds"].astype(np.int16)})

    def milestones(self) -> pa.Table:
        entries, lanes = self._fronts.entries()
        return pa.table(
            {
                "fidelity": self._grid[lanes],
                "orbit_id": entries[:, ORBIT].astype(np.int32),
                "rounds": entries[:, ROUNDS].astype(np.int16),
                "raw_pairs": entries[:, RAW_PAIRS].copy(),
                "pair_fidelity": entries[:, PAIR_FIDELITY].copy(),
                "output_fidelity": entries[:, OUTPUT_FIDELITY].copy(),
            }
        )
