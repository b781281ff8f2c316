"""Compute the figures of a plan straight from the definitions. No code of the search is used."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from edp_catalog.algebra.family import MAX_PAIRS
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.distillation import correction, large_codes, rounds
from edp_catalog.errors import InputError
from edp_catalog.inputs.decoding import about
from edp_catalog.plans.memory import hashing, parts
from edp_catalog.plans.memory.hashing import Tiers
from edp_catalog.plans.memory.stages import (
    CODE,
    HASHING,
    MAX_MEMORY,
    Code,
    CodeFigures,
    Hashing,
    HashingFigures,
    Stage,
    StageFigures,
    memory_after,
)
from edp_catalog.runtime.progress import Progress, silent

#: The joint state of a batch is kept up to the first number of pairs, and a code takes it as input up to the second.
MAX_JOINT_PAIRS, MAX_MIXED_PAIRS = 8, 6
#: A plan that keeps less than this of its pairs has figures that no float holds.
_LEAST_SUCCESS = 1e-100


@dataclass(frozen=True, kw_only=True)
class Batch:
    """What is known of the pairs that one run of a stage delivers."""

    #: The number of pairs may vary from run to run. These are its range and its mean.
    fewest: int
    most: int
    size: int | float
    #: The chance of each Pauli error (columns) on each pair (rows), or an upper bound on it.
    letters: np.ndarray
    #: Upper bounds on the error of the worst pair, and on the odds of any error against none.
    pair_error: float
    odds: float
    #: Whether `letters` and `pair_error` are exact, and not only bounds.
    exact: bool
    #: The chance of each error on the whole batch, if that is known.
    joint: np.ndarray | None = None

    @classmethod
    def of_letters(cls, letters: np.ndarray, exact: bool, joint: np.ndarray | None = None) -> "Batch":
        errors = letters[:, 1:].sum(axis=1)
        wrong, right = (errors.sum(), 1 - errors.sum()) if joint is None else (joint[1:].sum(), joint[0])
        return cls(
            fewest=len(letters),
            most=len(letters),
            size=len(letters),
            letters=letters,
            pair_error=min(1.0, float(errors.max())),
            odds=float(wrong / right) if right > 0 else inf,
            exact=exact,
            joint=joint,
        )

    @classmethod
    def of_joint(cls, joint: np.ndarray) -> "Batch":
        return cls.of_letters(rounds.marginals(joint, 2), exact=True, joint=joint)


def _checked(success: float) -> float:
    if not success > _LEAST_SUCCESS:
        raise InputError("On this input it never succeeds, or its bound cannot show that it does. Use better pairs.")
    return float(success)


def _check_fit(stage: Stage, batch: Batch) -> None:
    """Refuse a stage that does not fit the batches that the stage before delivers."""
    pairs = stage.batches * batch.fewest
    stated = stage.n if isinstance(stage, Code) else stage.stated_pairs
    if batch.fewest == batch.most and stated not in (None, pairs):
        raise InputError(
            f"It takes {stated:g} pairs, but {stage.batches} batches of {batch.most} are {pairs}. Mend one."
        )
    if isinstance(stage, Code):
        if batch.fewest != batch.most:
            raise InputError("A code needs batches of one size. Give the hashing before it a single stop.")
    elif stage.stops[-1].measured >= pairs:
        raise InputError(f"It measures {stage.stops[-1].measured} pairs, and may have only {pairs}. Measure fewer.")
    elif batch.joint is None and stage.stops[-1].list_size > 1:
        raise InputError("The joint state of its batches is not known, so Bob can list no errors. Use a list of 1.")


def _exactly(protocol: Protocol, code: Code, joint: np.ndarray, progress: Progress) -> tuple[float, Batch]:
    """The success probability of a code on batches whose joint state is known, and the batch that it delivers."""
    blocks = [joint] * code.batches
    accept = parts.accept_set(code, protocol)
    if accept != correction.ZERO:
        outcome = correction.corrected(rounds.Round(protocol), blocks, accept)
        weights = outcome.weights[outcome.accepted].sum(axis=0)
    elif protocol.k <= MAX_JOINT_PAIRS and protocol.n + protocol.k <= large_codes.MAX_GENERATORS:
        weights = large_codes.accepted_weights(protocol, blocks, range(protocol.k))
    else:
        letters = large_codes.each_output(protocol, blocks, progress)
        success = _checked(letters[0].sum())
        return success, Batch.of_letters(letters / success, exact=True)
    success = _checked(weights.sum())
    return success, Batch.of_joint(weights / success)


def _side_by_side(code: Code, batch: Batch, progress: Progress) -> tuple[float, Batch]:
    """Bounds for several codes, each of which takes one pair of every batch.

    The errors of each code are counted as if the others accepted everything. The success is counted as if only runs
    with no error passed.
    """
    letters = np.empty((code.k, 4))
    for part, pair in zip(parts.side_by_side(code), batch.letters, strict=True):
        large_codes.check_size(part.protocol.family)
        letters[part.outputs] = large_codes.each_output(part.protocol, [pair] * code.batches, progress)
    success = _checked((1 + batch.odds) ** -code.batches)
    return success, Batch.of_letters(np.minimum(letters / success, 1), exact=False)


def _is_small(code: Code, batch: Batch) -> bool:
    return code.n <= MAX_PAIRS and code.n - code.k <= large_codes.MAX_GENERATORS and batch.most <= MAX_MIXED_PAIRS


def at_best(code: Code, batch: Batch) -> tuple[float, float]:
    """An upper bound on a code's success and a lower bound on its error.

    Its first output gives both, for little work.
    """
    if code.accept != correction.ZERO or batch.joint is None or not _is_small(code, batch):
        return 1.0, 0.0
    weights = large_codes.accepted_weights(parts.whole(code).protocol, [batch.joint] * code.batches, [0])
    success = _checked(weights.sum())
    return success, float(weights[1:].sum() / success)


def _coded(code: Code, batch: Batch, progress: Progress) -> tuple[float, Batch]:
    if _is_small(code, batch) and batch.joint is not None:
        return _exactly(parts.whole(code).protocol, code, batch.joint, progress)
    if parts.is_side_by_side(code) and code.accept == correction.ZERO:
        return _side_by_side(code, batch, progress)
    raise InputError(
        f"A code is evaluated up to {MAX_PAIRS} pairs and n - k = {large_codes.MAX_GENERATORS}, on batches of up to "
        f"{MAX_MIXED_PAIRS} pairs whose joint state is known. Past that, use codes that only detect, side by side."
    )


def _hashed(stage: Hashing, batch: Batch) -> tuple[float, Batch]:
    """The bound on the success of a hashing stage, and the batch that it delivers."""
    pairs, first, last = stage.batches * batch.size, stage.stops[0].measured, stage.stops[-1].measured
    tiers = Tiers.of_odds(batch.odds) if batch.joint is None else Tiers.of_state(batch.joint)
    bound = hashing.bound(tiers.repeated(stage.batches), stage.stops)
    error, most = min(1.0, bound.odds), stage.batches * batch.most - first
    return _checked(bound.success), Batch(
        fewest=stage.batches * batch.fewest - last,
        most=most,
        size=pairs - (first if first == last else bound.measured),
        letters=np.tile([1, error, error, error], (most, 1)),
        pair_error=error,
        odds=bound.odds,
        exact=False,
    )


def _described(stage: Stage, **figures: Any) -> StageFigures:
    if isinstance(stage, Code):
        return CodeFigures(kind=CODE, **vars(stage), **figures)
    return HashingFigures(
        kind=HASHING,
        batches=stage.batches,
        list_size=stage.stops[-1].list_size,
        stops=stage.stops if len(stage.stops) > 1 else None,
        **figures,
    )


def walk(
    stages: Sequence[Stage], pair: Sequence[float], progress: Progress = silent
) -> Iterator[tuple[StageFigures, Batch]]:
    """Yield each stage's figures and the batch that it delivers, starting from raw pairs in this state."""
    batch, memory, raw_pairs = Batch.of_joint(np.array(pair)), 1, 1.0
    for number, stage in enumerate(stages, 1):
        with about(f"Stage {number}"):
            memory, n = memory_after(memory, stage.batches, batch.most), stage.batches * batch.size
            if memory > MAX_MEMORY:
                raise InputError(f"It needs {memory:,} qubits, and the limit is {MAX_MEMORY:,}. Use fewer batches.")
            _check_fit(stage, batch)
            success, batch = _coded(stage, batch, progress) if isinstance(stage, Code) else _hashed(stage, batch)
            raw_pairs *= n / (batch.size * success)
            _checked(1 / raw_pairs)
        figures = _described(
            stage,
            n=n,
            k=batch.size,
            success_probability=success,
            pair_error=batch.pair_error,
            memory=memory,
            raw_pairs=raw_pairs,
            exact=batch.exact,
        )
        yield figures, batch


def figures(stages: Sequence[Stage], pair: Sequence[float], progress: Progress = silent) -> list[StageFigures]:
    return [one for one, _ in walk(stages, pair, progress)]


def inputs(stages: Sequence[Stage], pair: Sequence[float]) -> list[Batch]:
    """The batches that each stage takes. The last stage need not be evaluated for that."""
    batches = [Batch.of_joint(np.array(pair)), *(batch for _, batch in walk(stages[:-1], pair))]
    with about(f"Stage {len(stages)}"):
        _check_fit(stages[-1], batches[-1])
    return batches
