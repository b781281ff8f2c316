"""What is known of the batch that a stage of a plan delivers."""

from dataclasses import dataclass
from math import inf

import numpy as np

from edp_catalog.distillation import rounds
from edp_catalog.plans.memory.circuit_stages import Run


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
    #: If a circuit delivers the batch: its run on the hardware of each line of the error budget, the real one last.
    runs: tuple[Run, ...] = ()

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
