"""Choose the logical operators for a stabilizer that comes without any, by comparing all its encoder classes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from edp_catalog.algebra import compiled_linalg
from edp_catalog.algebra.family import COMPLETE, Family, can_cover
from edp_catalog.algebra.protocol import Protocol, Stabilizer, from_rows
from edp_catalog.circuits import greedy_decoder
from edp_catalog.circuits.greedy_decoder import heuristic_trials
from edp_catalog.display.results import Result
from edp_catalog.distillation import correction, evaluation
from edp_catalog.distillation.correction import Accept
from edp_catalog.distillation.fidelity import default_grid, parse_fidelity
from edp_catalog.distillation.input_pairs import Fidelities, Noises, is_listed
from edp_catalog.distillation.iteration import TIE, choose_iteration
from edp_catalog.distillation.noise import Noise, NoiseLike
from edp_catalog.distillation.planes import YIELD
from edp_catalog.families import sweep
from edp_catalog.families.fewest_gates import gate_counts
from edp_catalog.families.protocol_space import rebased, symplectic_group
from edp_catalog.families.scenario import Scenario
from edp_catalog.runtime.workers import local

#: The most classes times elements of C⊥ that are compared, with the compiled evaluator and with the general one.
MAX_COMPILED_WORK = 20_000_000
MAX_GENERAL_WORK = 2**19
MAX_GENERAL_CLASSES = 720
_SHARD = 64


@dataclass(frozen=True)
class Choice(Result):
    """A chosen encoder class."""

    protocol: Protocol
    #: How many classes were compared: all of the stabilizer's, or 0 where they are too many.
    searched: int
    ties: int
    #: How it was chosen, as a sentence.
    reason: str

    _headline = ("protocol.label", "searched", "ties", "reason")


def all_classes(stabilizer: Stabilizer) -> np.ndarray:
    """The rows of every protocol with this stabilizer."""
    rows = np.array(stabilizer.some_protocol().rows, dtype=np.int16)
    return rebased(rows, symplectic_group(stabilizer.p, stabilizer.k), stabilizer.p)


def class_yields(classes: np.ndarray, scenario: Scenario, fidelities: Sequence[float]) -> np.ndarray:
    """yields[fidelity, class], with T = {0} and identical input pairs."""
    gates = np.zeros(_SHARD, dtype=np.int16)
    tasks = ((classes[i : i + _SHARD], gates, scenario, fidelities, False) for i in range(0, len(classes), _SHARD))
    return np.hstack([shard.planes[YIELD] for shard in local(sweep.iterated, tasks)])


def _best_columns(values: np.ndarray) -> np.ndarray:
    """The columns of values[fidelity, class] with the highest worst-case ratio to the optimum, and among them the
    highest mean.
    """
    optimum = values.max(axis=1, keepdims=True)
    worst = np.min(values / np.where(optimum > 0, optimum, 1), axis=0, where=optimum > 0, initial=1)
    mean = np.where(worst >= worst.max() * (1 - TIE), values.mean(axis=0), -1)
    return np.flatnonzero(mean >= mean.max() * (1 - TIE))


def _gates(classes: np.ndarray, family: Family) -> np.ndarray:
    """The number of two-qudit gates of each class, as far as it is needed to break ties."""
    if family.k == 1 or len(classes) == 1:
        # The classes of one output pair differ only by a single-qudit gate.
        return np.zeros(len(classes))
    if can_cover(family, COMPLETE):
        counts = gate_counts(family)
        return counts.counts[counts.space.numbers(classes)]
    return np.array([len(greedy_decoder.couplings(rows, family.p, 16)) for rows in classes])


def _unsearched(stabilizer: Stabilizer) -> Choice:
    """Take a class with a short circuit, where the classes are too many to compare."""
    family = stabilizer.family
    rows = compiled_linalg.with_logicals(np.array([stabilizer.rows], dtype=np.int16), family.p)[0]
    greedy_decoder.choose_cheap_logicals(rows, family.p, heuristic_trials(family))
    reason = (
        f"No logicals were given, and the classes of a {family} code are too many to search here. "
        "One with a short circuit was taken; another may do better after the first round."
    )
    return Choice(from_rows(family.p, rows.tolist()), 0, 0, reason)


def choose_class(
    stabilizer: Stabilizer,
    fidelity: Fidelities | None = None,
    *,
    noise: Noises = "werner",
    iteration: str | None = None,
    accept: Accept = "zero",
) -> Choice:
    """The class with the highest yield. Ties go to the fewest gates, then the first label."""
    family, p = stabilizer.family, stabilizer.p
    iteration = choose_iteration(family, iteration)
    alike = not is_listed(noise) and not is_listed(fidelity)
    compiled = alike and correction.parse_accept(accept, family) == correction.ZERO
    work = family.class_count * p ** (family.n + family.k)
    if work > (MAX_COMPILED_WORK if compiled else MAX_GENERAL_WORK) or (
        not compiled and family.class_count > MAX_GENERAL_CLASSES
    ):
        return _unsearched(stabilizer)
    grid = [f for f in default_grid(p) if round(f * 200) % 10 == 0]
    classes = all_classes(stabilizer)
    if compiled:
        scenario = Scenario(family, COMPLETE, Noise.parse(cast(NoiseLike, noise), p), iteration)
        values = class_yields(classes, scenario, grid if fidelity is None else [parse_fidelity(str(fidelity))])
    else:
        protocols = [from_rows(p, rows) for rows in classes.tolist()]
        values = np.array(
            [
                [
                    evaluation.evaluate(one, f, noise=noise, iteration=iteration, accept=accept).yield_
                    for one in protocols
                ]
                for f in (grid if fidelity is None else [fidelity])
            ]
        )
    tied = classes[_best_columns(values)]
    chosen = min(zip(_gates(tied, family).tolist(), tied.tolist(), strict=True))[1]
    aim = f"for F from {grid[0]:g} to {grid[-1]:g}" if fidelity is None else "for this input"
    reason = (
        f"No logicals were given. Of the stabilizer's {len(classes):,} classes this is the best {aim} "
        f"({len(tied):,} tie)."
    )
    return Choice(from_rows(p, chosen), len(classes), len(tied), reason)
