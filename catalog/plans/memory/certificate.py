"""Compute the figures of a plan straight from the definitions. No code of the search is used."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from edp_catalog.algebra.couplings import depth
from edp_catalog.algebra.family import MAX_PAIRS
from edp_catalog.algebra.protocol import Protocol, narrowest_order
from edp_catalog.device.hardware import Budget, Hardware
from edp_catalog.distillation import correction, large_codes, rounds
from edp_catalog.errors import InputError
from edp_catalog.hardware.faults import KnownBlock
from edp_catalog.inputs.decoding import about
from edp_catalog.plans.memory import hashing, parts
from edp_catalog.plans.memory.batches import Batch
from edp_catalog.plans.memory.circuit_stages import Run
from edp_catalog.plans.memory.conditions import Conditions
from edp_catalog.plans.memory.hashing import Tiers
from edp_catalog.plans.memory.stages import (
    CODE,
    HASHING,
    MAX_MEMORY,
    CircuitFigures,
    Code,
    CodeFigures,
    Hashing,
    HashingFigures,
    Stage,
    StageFigures,
    memory_after,
)
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.runtime.workers import local

#: The joint state of a batch is kept up to the first number of pairs, and a code takes it as input up to the second.
MAX_JOINT_PAIRS, MAX_MIXED_PAIRS = 8, 6
#: A plan that keeps less than this of its pairs has figures that no float holds.
_LEAST_SUCCESS = 1e-100
#: A circuit with no more checks than this is evaluated too soon to report progress.
_QUICK_CHECKS = 10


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


def _run_circuit(code: Code, batch: Batch, hardware: Hardware, progress: Progress) -> tuple[float, Batch]:
    """The success probability of a stage that has a circuit, and the batch that it delivers."""
    from threadpoolctl import threadpool_limits

    sources: Sequence[Run | KnownBlock] = batch.runs
    if not sources:
        if batch.joint is None:
            raise InputError("The joint state of its batches is not known. Give the stage before it a `circuit` too.")
        sources = [KnownBlock(batch.joint)] * len(hardware.budget_stages)
    circuit, letters = parts.circuit_of(code), []
    runs = tuple(Run(circuit, code.batches, *one) for one in zip(sources, hardware.budget_stages, strict=True))
    success = _checked(runs[-1].success)
    with threadpool_limits(1):
        for one in local(runs[-1].letters, ((output,) for output in range(code.k))):
            letters.append(one)
            if code.n - code.k > _QUICK_CHECKS:
                progress("evaluating each output", len(letters), code.k)
    return success, replace(Batch.of_letters(np.array(letters), runs[-1].exact, runs[-1].state), runs=runs)


def _budget(batch: Batch) -> Budget | None:
    """The error of the worst pair by its causes. Where several are as bad but for rounding, the first is taken."""
    errors = batch.letters[:, 1:].sum(axis=1)
    worst = int(np.argmax(errors >= errors.max() * (1 - 1e-9)))
    if not batch.exact or not all(run.success > _LEAST_SUCCESS for run in batch.runs):
        return None
    return Budget.of(*(float(run.letters(worst)[1:].sum()) for run in batch.runs))


def _described(stage: Stage, batch: Batch, gates_before: float, **figures: Any) -> StageFigures:
    """`gates_before` is the mean number of gates that each input pair has taken."""
    if isinstance(stage, Hashing):
        stops = stage.stops if len(stage.stops) > 1 else None
        return HashingFigures(
            kind=HASHING, batches=stage.batches, list_size=stage.stops[-1].list_size, stops=stops, **figures
        )
    if stage.circuit is None:
        definition = {key: value for key, value in vars(stage).items() if key not in ("circuit", "reuses_qubits")}
        return CodeFigures(kind=CODE, **definition, **figures)
    gates, run = parts.circuit_of(stage).couplings or (), batch.runs[-1]
    return CircuitFigures(
        kind=CODE,
        **vars(stage),
        **figures,
        two_qudit_gates=len(gates),
        depth=depth(gates),
        gates_per_output=(stage.n * gates_before + len(gates)) / (stage.k * run.success),
        batch_error=run.batch_error,
        batch_error_exact=run.state is not None,
        error_budget=_budget(batch),
    )


def _batches_held(stage: Stage) -> int:
    if isinstance(stage, Code) and stage.reuses_qubits:
        return narrowest_order(parts.circuit_of(stage)).width
    return stage.batches


def _delivered(stage: Stage, batch: Batch, hardware: Hardware, progress: Progress) -> tuple[float, Batch]:
    _check_fit(stage, batch)
    if isinstance(stage, Hashing):
        return _hashed(stage, batch)
    return _coded(stage, batch, progress) if stage.circuit is None else _run_circuit(stage, batch, hardware, progress)


def walk(
    stages: Sequence[Stage], conditions: Conditions, progress: Progress = silent
) -> Iterator[tuple[StageFigures, Batch]]:
    """Yield each stage's figures and the batch that it delivers. On noisy hardware, a code with no circuit gets one."""
    batch, memory = Batch.of_joint(np.array(conditions.pair)), 1
    raw_pairs, gates = conditions.injection.raw_pairs_each, 0.0
    for number, given in enumerate(stages, 1):
        with about(f"Stage {number}"):
            stage = parts.with_circuit(given) if conditions.hardware.noisy else given
            memory, n = memory_after(memory, _batches_held(stage), batch.most), stage.batches * batch.size
            if memory > MAX_MEMORY:
                raise InputError(f"It needs {memory:,} qubits, and the limit is {MAX_MEMORY:,}. Use fewer batches.")
            success, batch = _delivered(stage, batch, conditions.hardware, progress)
            raw_pairs *= n / (batch.size * success)
            _checked(1 / raw_pairs)
        figures = _described(
            stage,
            batch,
            gates,
            n=n,
            k=batch.size,
            success_probability=success,
            pair_error=batch.pair_error,
            memory=memory,
            raw_pairs=raw_pairs,
            exact=batch.exact,
        )
        gates = figures.gates_per_output if isinstance(figures, CircuitFigures) else 0.0
        yield figures, batch


def figures(stages: Sequence[Stage], conditions: Conditions, progress: Progress = silent) -> list[StageFigures]:
    return [one for one, _ in walk(stages, conditions, progress)]


def inputs(stages: Sequence[Stage], conditions: Conditions) -> list[Batch]:
    """The batches that each stage takes. The last stage need not be evaluated for that."""
    batches = [Batch.of_joint(np.array(conditions.pair)), *(batch for _, batch in walk(stages[:-1], conditions))]
    with about(f"Stage {len(stages)}"):
        _check_fit(stages[-1], batches[-1])
    return batches
