"""Accept sets, and Bob's correction of each accepted syndrome."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from edp_catalog.algebra import symplectic
from edp_catalog.algebra.family import Family
from edp_catalog.algebra.notation import digits_text, vector_text
from edp_catalog.distillation.iteration import TIE, ZERO_RATE
from edp_catalog.distillation.rounds import Round, entropy, error_vector, shifted
from edp_catalog.errors import InputError

Accept = str | Sequence[str]
ZERO, ALL, BEST = "zero", "all", "best"


@dataclass(frozen=True)
class Syndrome:
    """One difference of the measurement outcomes. Digit i belongs to canonical generator i."""

    syndrome: str
    probability: float
    accepted: bool
    #: What Bob applies to his n qudits before he decodes.
    correction: str
    #: The fidelity of the corrected output, given this syndrome. It is None if the syndrome cannot occur.
    output_fidelity: float | None
    entropy: float | None


def parse_accept(accept: Accept, family: Family) -> str | list[int]:
    """Read an accept set. The result is `zero`, `all`, `best`, or the numbers of the listed syndromes."""
    p, m = family.p, family.n - family.k
    if isinstance(accept, str):
        if accept.strip().lower() in (ZERO, ALL, BEST):
            return accept.strip().lower()
        accept = re.split(r"[,;]" if p > 10 else r"[,;\s]+", accept.strip())
    elif not isinstance(accept, Iterable):
        raise InputError(f"{accept!r:.70} is no accept set. Use zero, all, best, or a list of syndromes.")
    numbers = set()
    for text in list(accept) or [""]:
        digits = str(text).split() if p > 10 else list(str(text).strip())
        if len(digits) != m or not all(re.fullmatch("[0-9]{1,3}", d) and int(d) < p for d in digits):
            raise InputError(
                f"{text!r} is no syndrome of a {family} code, which has {m} digits from 0 to {p - 1}. "
                f"Accept zero, all, best, or a list such as {digits_text([0] * m, p)},"
                f"{digits_text([0] * (m - 1) + [1], p)}."
            )
        numbers.add(symplectic.pack([int(d) for d in digits], p))
    return ZERO if numbers == {0} else sorted(numbers)


@dataclass(frozen=True)
class Outcome:
    """One round, syndrome by syndrome."""

    probabilities: np.ndarray
    entropies: np.ndarray
    accepted: np.ndarray
    #: The probability of each syndrome together with each output error, after the correction.
    weights: np.ndarray
    #: The position of the error that Bob assumes.
    assumed: np.ndarray


def uncorrected(step: Round, blocks: Sequence[np.ndarray]) -> Outcome:
    """One round that accepts only syndrome 0. No other syndrome is computed, and Bob corrects nothing."""
    weights = step.kept(blocks)[None]
    return Outcome(*_statistics(weights, step.protocol.p), np.array([True]), weights, np.array([0]))


def _statistics(weights: np.ndarray, p: int) -> tuple[np.ndarray, np.ndarray]:
    probabilities = weights.sum(axis=1)
    return probabilities, entropy(weights / np.where(probabilities > 0, probabilities, 1)[:, None], p)


def corrected(step: Round, blocks: Sequence[np.ndarray], accept: str | list[int]) -> Outcome:
    """One round in which every syndrome is corrected by its most likely coset of C.

    Equally likely cosets are told apart by their lightest errors, so the choice is the same for every encoder.
    """
    p, n, k = step.protocol.p, step.protocol.n, step.protocol.k
    weights = step.by_syndrome(blocks)
    probabilities, entropies = _statistics(weights, p)
    likeliest = weights >= weights.max(axis=1, keepdims=True) * (1 - TIE)
    cosets = np.where(likeliest, step.lightest, np.iinfo(np.int64).max).argmin(axis=1)
    accepted = np.full(len(weights), accept == ALL)
    if accept == BEST:
        accepted = (probabilities > 0) & (1 - entropies / k > ZERO_RATE)
    elif accept == ZERO:
        accepted[0], cosets[0] = True, 0
    elif not isinstance(accept, str):
        accepted[accept] = True
    for coset in np.unique(cosets[cosets > 0]):
        rows = cosets == coset
        weights[rows] = weights[rows][:, shifted(symplectic.unpack(int(coset), 2 * k, p), p)]
    assumed = step.lightest[np.arange(len(weights)), cosets] % p ** (2 * n)
    return Outcome(
        probabilities=probabilities,
        entropies=entropies,
        accepted=accepted,
        weights=weights,
        assumed=assumed,
    )


def syndrome_table(outcome: Outcome, family: Family) -> tuple[Syndrome, ...]:
    p, n = family.p, family.n
    table = []
    for number, probability in enumerate(outcome.probabilities.tolist()):
        error = error_vector(int(outcome.assumed[number]), n, p)
        table.append(
            Syndrome(
                syndrome=digits_text(symplectic.unpack(number, n - family.k, p), p),
                probability=probability,
                accepted=bool(outcome.accepted[number]),
                correction=vector_text(symplectic.scale(error, -1, p), p),
                output_fidelity=float(outcome.weights[number, 0] / probability) if probability > 0 else None,
                entropy=float(outcome.entropies[number]) if probability > 0 else None,
            )
        )
    return tuple(table)
