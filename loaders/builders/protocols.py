"""Store families of protocols with their performance. The request is checked before anything is written.

A family's protocols, a scenario's orbits and each batch of fidelities are one transaction each, so an interrupted build
loses at most one of them. Fidelities are published to the views only when all of them are stored.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from edp_catalog.algebra.family import COMPLETE, Family, check_prime, choose_coverage
from edp_catalog.distillation.fidelity import parse_grid
from edp_catalog.distillation.iteration import JOINT, NONE
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.families.scenario import DEFAULT_FAMILIES, Scenario
from edp_catalog.loaders.builders.builder import Builder, BuildRequest, Built
from edp_catalog.loaders.named_figures import store_built_in
from edp_catalog.loaders.writer import transaction
from edp_catalog.runtime.progress import Progress
from edp_catalog.storage import overlay
from edp_catalog.storage.catalog_file import DEFAULT_BUILD, THREADS, Location
from edp_catalog.storage.sql_text import quoted

MAX_PERFORMANCE_ROWS = 500_000_000


@dataclass(frozen=True)
class _FamilyRequest:
    """The families that a build was asked for."""

    n: int | None
    k: int | None
    p: int | None
    noise: str
    iteration: str | None
    grid: str | None
    coverage: str | None

    @property
    def command(self) -> str:
        """The same request on the command line."""
        options = {"-p": self.p, "--noise": None if self.noise == "werner" else self.noise.replace(" ", "")}
        options |= {"--iteration": self.iteration, "--grid": self.grid, "--coverage": self.coverage}
        words = [str(size) for size in (self.n, self.k) if size is not None]
        return " ".join([DEFAULT_BUILD, *words, *(f"{flag} {value}" for flag, value in options.items() if value)])

    def _families(self) -> list[tuple[Family, str]]:
        p = 2 if self.p is None else self.p
        check_prime(p)
        if self.n is None and self.k is not None:
            raise InputError("k was given without n. Give both, or n alone for every k.")
        if self.n is not None and self.k is not None:
            family = Family(p, self.n, self.k)
            return [(family, choose_coverage(family, self.coverage))]
        werner = Noise.parse(self.noise, p).is_werner
        if self.n is None:
            # Errors are named for one p, so another noise applies to that p alone.
            every_p = self.p is None and self.noise.strip().lower() == "werner"
            wanted = [(f, c) for f, c in DEFAULT_FAMILIES if (every_p or f.p == p) and self.coverage in (None, c)]
        else:
            Family(p, self.n, 1)
            families = [Family(p, self.n, k) for k in range(self.n - 1, 0, -1)]
            wanted = [(family, choose_coverage(family, self.coverage)) for family in families]
        usable = [
            (family, coverage)
            for family, coverage in wanted
            if (coverage == COMPLETE or (werner and self.iteration in (None, NONE)))
            and (self.iteration != JOINT or family.n % family.k == 0)
        ]
        if not wanted:
            raise InputError(f"No default family fits these options. Name one, as in `edp build 2 1 -p {p}`.")
        # With nothing usable, the first scenario's own refusal says why.
        return usable or wanted

    def work(self) -> list[tuple[Scenario, list[float]]]:
        """Each scenario that is to be stored, with its grid."""
        from edp_catalog.families.symmetry import fewest_rows

        work = []
        for family, coverage in self._families():
            scenario = Scenario.of(family, coverage, self.noise, self.iteration)
            grid = parse_grid(self.grid, family.p)
            if (rows := fewest_rows(scenario, len(grid))) > MAX_PERFORMANCE_ROWS:
                raise InputError(
                    f"{family} with this noise and grid needs at least {rows:,} performance rows, and the limit "
                    f"for one build is {MAX_PERFORMANCE_ROWS:,}. Use a coarser --grid."
                )
            work.append((scenario, grid))
        return work


def _store(request: BuildRequest, work: list[tuple[Scenario, list[float]]], command: str, whole: bool) -> list[Built]:
    """Store these scenarios on their grids. `whole` says that they are all that the `command` asks for."""
    from edp_catalog.families import warm_up
    from edp_catalog.families.fewest_gates import gate_counts
    from edp_catalog.loaders.builders.family_steps import FamilySteps

    def head_start() -> None:
        request.progress("making the catalog", 0, len(work))
        if work and work[0][0].coverage == COMPLETE:
            gate_counts(work[0][0].family)

    if not request.scheduler:
        warm_up.start(scenario for scenario, _ in work)
    with request.opened(head_start) as build:
        connection = build.connection
        # A build only appends. With more room, DuckDB would fill it with rows that are already on disk.
        connection.execute(f"SET memory_limit = '{128 + 32 * THREADS}MB'")
        connection.execute(f"INSERT OR IGNORE INTO pending_build VALUES ({quoted(command)})")
        steps = FamilySteps(connection, build.runner, build.progress, len(work))
        built = [steps.store(scenario, fidelities) for scenario, fidelities in work]
        if whole:
            with transaction(connection):
                store_built_in(connection)
                if command == DEFAULT_BUILD:
                    # Other SQL clients see only what is in the file.
                    overlay.copy_in(connection)
            connection.execute(f"DELETE FROM pending_build WHERE command = {quoted(command)}")
    return built


def build_default_part(scenarios: Sequence[Scenario], db: Location, progress: Progress) -> None:
    """Store a part of the default catalog. Only a build of all of it clears its entry in `pending_build`."""
    work = [(scenario, parse_grid(None, scenario.family.p)) for scenario in scenarios]
    _store(BuildRequest(db=db, progress=progress), work, DEFAULT_BUILD, whole=False)


def _build(request: BuildRequest) -> list[Built]:
    families = _FamilyRequest(
        n=request.given.get("N"),
        k=request.given.get("K"),
        p=request.p,
        noise=request.noise_text,
        iteration=request.given.get("iteration"),
        grid=request.grid,
        coverage=request.given.get("coverage"),
    )
    return _store(request, families.work(), families.command, whole=True)


BUILDER = Builder(
    selected_by=(),
    keywords=("N", "K", "iteration", "coverage"),
    reason="Families of protocols are built with perfect gates.",
    build=_build,
)
