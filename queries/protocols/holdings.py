"""Which families a catalog holds, and which the default catalog still lacks while it is built question by question."""

from dataclasses import dataclass
from pathlib import Path

from edp_catalog.distillation.fidelity import default_grid
from edp_catalog.families.scenario import DEFAULT_FAMILIES, Scenario
from edp_catalog.storage.catalog_file import DEFAULT_BUILD
from edp_catalog.storage.sql_text import Connection, rows_by_name, run

SQL = Path(__file__).with_name("sql")


@dataclass(frozen=True)
class Stored:
    """A scenario that has finished rows."""

    p: int
    n: int
    k: int
    coverage: str
    noise: str
    iteration: str
    stabilizers: int
    protocols: int
    orbits: int
    fidelities: list[float]

    def holds(self, scenario: Scenario) -> bool:
        family = scenario.family
        same_family = (self.p, self.n, self.k, self.coverage) == (family.p, family.n, family.k, scenario.coverage)
        return same_family and (self.noise, self.iteration) == (scenario.noise.name, scenario.iteration)


def pending_builds(connection: Connection) -> list[str]:
    """The commands that were begun and have not finished."""
    return [row[0] for row in connection.execute("SELECT command FROM pending_build ORDER BY 1").fetchall()]


def is_begun(connection: Connection) -> bool:
    """Whether anything was ever built or fetched. Importing protocols does not count."""
    return bool(pending_builds(connection) or connection.execute("FROM finished_work LIMIT 1").fetchall())


@dataclass(frozen=True)
class Holdings:
    stored: list[Stored]
    #: The builds that were begun and have not finished.
    pending: list[str]

    @classmethod
    def of(cls, connection: Connection) -> "Holdings":
        rows = rows_by_name(run(connection, SQL / "scenarios.sql"))
        return cls(stored=[Stored(**row) for row in rows], pending=pending_builds(connection))

    @property
    def awaited(self) -> list[Stored]:
        """The scenarios of the default catalog that are still to be stored, as rows with no protocols yet."""
        if DEFAULT_BUILD not in self.pending:
            return []
        rows = []
        for family, coverage in DEFAULT_FAMILIES:
            scenario = Scenario.of(family, coverage)
            grid = {f for row in self.stored if row.holds(scenario) for f in row.fidelities}
            if not grid.issuperset(default_grid(family.p)):
                rows.append(_placeholder(scenario, sorted(grid.union(default_grid(family.p)))))
        return rows


def _placeholder(scenario: Scenario, fidelities: list[float]) -> Stored:
    return Stored(
        p=scenario.family.p,
        n=scenario.family.n,
        k=scenario.family.k,
        coverage=scenario.coverage,
        noise=scenario.noise.name,
        iteration=scenario.iteration,
        stabilizers=0,
        protocols=0,
        orbits=0,
        fidelities=fidelities,
    )


#: A default catalog of which nothing is stored yet.
UNBUILT = Holdings(stored=[], pending=[DEFAULT_BUILD])
