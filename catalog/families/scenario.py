"""A scenario is a family under one noise and one iteration.

This module also gives the ids that catalogs store them under.
"""

from dataclasses import dataclass
from hashlib import sha256

from edp_catalog.algebra.family import CODES, COMPLETE, COVERAGES, Family, build_command, choose_coverage
from edp_catalog.distillation.iteration import NONE, choose_iteration
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError

DEFAULT_FAMILIES = [
    *((Family(2, n, k), COMPLETE) for n, k in [(2, 1), (3, 1), (3, 2), (4, 1), (4, 2)]),
    *((Family(3, n, 1), COMPLETE) for n in (2, 3)),
    *((Family(2, n, k), CODES) for n in range(2, 7) for k in range(n - 1, 0, -1)),
]


def family_id(family: Family, coverage: str) -> int:
    """The id of a family. Ids follow from content, so that rows from different catalogs merge without renumbering."""
    return ((family.p * 100 + family.n) * 100 + family.k) * 10 + COVERAGES.index(coverage)


@dataclass(frozen=True)
class Scenario:
    family: Family
    coverage: str
    noise: Noise
    iteration: str

    @classmethod
    def of(
        cls, family: Family, coverage: str | None, noise: str | Noise = "werner", iteration: str | None = None
    ) -> "Scenario":
        """Fill in the defaults, and refuse what the coverage cannot prove."""
        coverage, parsed = choose_coverage(family, coverage), Noise.parse(noise, family.p)
        if coverage != CODES:
            return cls(family, coverage, parsed, choose_iteration(family, iteration))
        if not parsed.is_werner or iteration not in (None, NONE):
            raise InputError(
                f"One protocol per {family} code proves only one round on Werner input. Leave out --noise and "
                "--iteration, or try single protocols with `edp eval`."
            )
        return cls(family, CODES, parsed, NONE)

    @property
    def family_id(self) -> int:
        return family_id(self.family, self.coverage)

    @property
    def id(self) -> int:
        # 48 bits stay exact in clients that hold integers as floats.
        return int(sha256(f"{self.family_id} {self.noise.name} {self.iteration}".encode()).hexdigest()[:12], 16)

    @property
    def command(self) -> str:
        """The command that stores this scenario."""
        words = [build_command(self.family)]
        if self.coverage == CODES:
            return f"{words[0]} --coverage codes"
        if not self.noise.is_werner:
            words.append(f"--noise {self.noise.name}")
        if self.iteration != choose_iteration(self.family, None):
            words.append(f"--iteration {self.iteration}")
        return " ".join(words)
