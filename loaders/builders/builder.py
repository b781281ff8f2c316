"""What all builders share: the request, the open catalog with its workers, and the summary of what was stored."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any, TypeVar

from edp_catalog.device.description import Device
from edp_catalog.distillation.iteration import NONE
from edp_catalog.distillation.noise import Noise
from edp_catalog.kinds import Kind
from edp_catalog.loaders.writer import transaction, writing
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.runtime.workers import Runner, local
from edp_catalog.storage.catalog_file import Location
from edp_catalog.storage.sql_text import Connection, first_column, insert_row


@dataclass(frozen=True)
class Built:
    """What a build reports of one family, or of the searches of one kind."""

    p: int
    n: int | None
    k: int | None
    #: For searches, this is the name of their kind. Then n is their limit on the size, and `protocols` counts their
    #: results.
    coverage: str
    noise: str
    iteration: str
    stabilizers: int
    protocols: int
    orbits: int
    #: The grid points that this build computed. The others were stored already.
    new_fidelities: int

    @classmethod
    def of_searches(cls, kind: Kind, *, n: int | None, k: int | None, noise: Noise, count: int, new: int) -> "Built":
        return cls(
            p=2,
            n=n,
            k=k,
            coverage=kind.name,
            noise=noise.name,
            iteration=NONE,
            stabilizers=0,
            protocols=count,
            orbits=0,
            new_fidelities=new,
        )


T = TypeVar("T")
#: The outcome of one search: its row for the table of searches, and its rows for the kind's table of results, if any.
SearchRows = tuple[dict[str, Any], list[dict[str, Any]]]


@dataclass(frozen=True)
class OpenBuild:
    """A catalog that is open for writing, and the workers that compute its rows."""

    connection: Connection
    runner: Runner
    progress: Progress

    def store_missing(
        self, kind: Kind, questions: Mapping[int, T], search: Callable[[list[T]], Iterable[SearchRows]]
    ) -> list[T]:
        """Search for those of these questions, by id, that the catalog lacks. Returns them.

        Each result is one transaction, so an interrupted build loses only the searches that were under way.
        """
        stored = set(first_column(self.connection, f"SELECT id FROM {kind.search_table}"))
        missing = {key: question for key, question in questions.items() if key not in stored}
        self.progress(f"searching {kind.noun}", 0, len(missing))
        outcomes = search(list(missing.values())) if missing else ()
        for done, (key, (search_row, result_rows)) in enumerate(zip(missing, outcomes, strict=True), 1):
            with transaction(self.connection):
                insert_row(self.connection, kind.search_table, {"id": key} | search_row)
                for row in result_rows:
                    insert_row(self.connection, list(kind.tables)[-1], {"search_id": key} | row)
            self.progress(f"searching {kind.noun}", done, len(missing))
        return list(missing.values())


@dataclass(frozen=True, kw_only=True)
class BuildRequest:
    """The arguments of `loaders.build`."""

    #: Without a p, the default catalog has families of several dimensions.
    p: int | None = None
    noise_text: str = "werner"
    grid: str | None = None
    device: Device = field(default_factory=Device)
    #: All keywords that differ from their defaults, and the stated device parameters. Here n and k are called N and K.
    given: dict[str, Any] = field(default_factory=dict)
    db: Location = None
    scheduler: str | None = None
    progress: Progress = silent

    @property
    def noise(self) -> Noise:
        return Noise.parse(self.noise_text, self.p or 2)

    @contextmanager
    def opened(self, meanwhile: Callable[[], object] = lambda: None) -> Iterator[OpenBuild]:
        """Connect to any cluster, and open the catalog. `meanwhile` runs while a new catalog is being made."""
        from edp_catalog.loaders.cluster import dask_runner

        def waiting(reason: str) -> None:
            self.progress(reason, 0, 1)

        workers = dask_runner(self.scheduler, waiting) if self.scheduler else nullcontext(local)
        with workers as runner, writing(self.db, meanwhile) as connection:
            yield OpenBuild(connection, runner, self.progress)
            # Closing the file would do this too, but would hide a full disk.
            connection.execute("CHECKPOINT")


@dataclass(frozen=True, kw_only=True)
class Builder:
    #: A request goes to this builder if it has any of these keywords. With none listed, any request does.
    selected_by: tuple[str, ...]
    #: Keywords that make sense only beside one of those, and the refusal of a request that has them alone.
    dependent_keywords: tuple[str, ...] = ()
    if_alone: str = ""
    #: The further keywords that it honours. Any other is refused, with this reason as the first sentence.
    keywords: tuple[str, ...] = ()
    reason: str
    #: The keywords that every builder honours, unless it says otherwise.
    usual_keywords: tuple[str, ...] = ("p", "noise", "grid", "db")
    #: Checks the request's values before it opens the catalog, and then stores what is missing there.
    build: Callable[[BuildRequest], list[Built]]
