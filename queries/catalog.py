"""The reading side of the public API."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from edp_catalog.algebra.protocol import Protocol, looks_like_label
from edp_catalog.api import as_protocol
from edp_catalog.device.description import DeviceFile
from edp_catalog.device.parameters import ReadoutErrors
from edp_catalog.device.quantities import Quantity
from edp_catalog.display.results import RowList, Tabular
from edp_catalog.distillation.fidelity import Fidelity, parse_fidelity
from edp_catalog.distillation.noise import NoiseLike
from edp_catalog.errors import check_kind
from edp_catalog.inputs import names
from edp_catalog.kinds import COLLECTIONS, RECORD_KINDS
from edp_catalog.plans.memory.answer import MemoryPlan
from edp_catalog.queries import engine, statements, verifying
from edp_catalog.queries.adaptive.engine import AdaptivePlan
from edp_catalog.queries.circuits.results import CircuitBest, CircuitFront
from edp_catalog.queries.memory.engine import MemoryFront
from edp_catalog.queries.protocols import ranking
from edp_catalog.queries.protocols.holdings import Holdings, Stored
from edp_catalog.queries.protocols.optimum import Best
from edp_catalog.queries.protocols.sequences import Plan
from edp_catalog.queries.protocols.tradeoffs import Cost, Front
from edp_catalog.queries.question import BEST, COST, KEYWORDS, PARETO, PLAN, Question
from edp_catalog.queries.stored_results import listed_searches
from edp_catalog.queries.verifying import Verification
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.storage import catalog_file, overlay
from edp_catalog.storage.catalog_file import Location
from edp_catalog.storage.sql_text import first_column, literal
from edp_catalog.verification.checking import AUTO, Sample, Sampling

if TYPE_CHECKING:
    from edp_catalog.chain.answer import ChainAnswer


@dataclass(frozen=True)
class Info(Tabular):
    path: str
    format_version: str
    bytes: int
    families: Sequence[Stored]
    named_protocols: Sequence[str]
    #: The commands that were interrupted. Each resumes when it is run again.
    unfinished: Sequence[str]
    circuit_searches: Sequence[dict[str, Any]]
    adaptive_strategies: Sequence[dict[str, Any]]
    memory_plans: Sequence[dict[str, Any]]
    link_searches: Sequence[dict[str, Any]]
    untwirled_searches: Sequence[dict[str, Any]] = field(kw_only=True)
    chain_searches: Sequence[dict[str, Any]] = field(kw_only=True)
    #: How many records each kind has. The lists above leave the records out.
    records: dict[str, int]

    _headline = ("path", "format_version", "bytes", "unfinished")
    _rows_in = "families"
    _columns = ("p", "n", "k", "coverage", "noise", "iteration", "protocols", "orbits")


class Catalog:
    """A catalog file, for reading. It is open only during a call, so it never keeps a writer waiting."""

    def __init__(self, db: Location = None, *, progress: Progress = silent) -> None:
        self.path = catalog_file.catalog_path(db)
        self._progress = progress

    def __repr__(self) -> str:
        return f"Catalog({str(self.path)!r})"

    def _answer(self, command: str, lo: Fidelity | None, hi: Fidelity | None, arguments: dict[str, Any]) -> Any:
        """Each public method passes on all its arguments, so that it names a keyword only in its signature."""
        keywords = {name: value for name, value in arguments.items() if name in KEYWORDS}
        return engine.answer(Question.of(command, lo, hi, **keywords), self.path, self._progress)

    def best(
        self,
        lo: Fidelity | None = None,
        hi: Fidelity | None = None,
        *,
        n: int | None = None,
        k: int | None = None,
        p: int = 2,
        noise: NoiseLike = "werner",
        state: object = None,
        no_twirl: bool = False,
        iteration: str | None = None,
        objective: str | None = None,
        accept: str = "zero",
        min_fidelity: Fidelity | None = None,
        min_success: Fidelity | None = None,
        max_gates: int | None = None,
        max_pairs: int | None = None,
        gate_error: Fidelity | None = None,
        measurement_error: Fidelity | None = None,
        readout_error: ReadoutErrors | None = None,
        width: int | None = None,
        pair_rate: Quantity | None = None,
        t1: Quantity | None = None,
        t2: Quantity | None = None,
        latency: Quantity | None = None,
        cutoff: Quantity | None = None,
        move_error: Fidelity | None = None,
        min_rate: Quantity | None = None,
        hardware: DeviceFile | None = None,
        fresh: bool = False,
    ) -> Best | CircuitBest:
        """The protocol with the highest worst-case ratio to the optimum over a range, and the winner at each point."""
        return self._answer(BEST, lo, hi, locals())

    def pareto(
        self,
        fidelity: Fidelity | None = None,
        *,
        n: int | None = None,
        k: int | None = None,
        p: int = 2,
        noise: NoiseLike = "werner",
        state: object = None,
        no_twirl: bool = False,
        objective: str = "fidelity",
        min_fidelity: Fidelity | None = None,
        min_success: Fidelity | None = None,
        max_gates: int | None = None,
        max_pairs: int | None = None,
        gate_error: Fidelity | None = None,
        measurement_error: Fidelity | None = None,
        readout_error: ReadoutErrors | None = None,
        width: int | None = None,
        target_fidelity: Fidelity | None = None,
        target_error: Fidelity | None = None,
        memory: int | None = None,
        effort: int | None = None,
        against: str | None = None,
        injection_error: Fidelity | None = None,
        injection_rejection: Fidelity | None = None,
        pair_rate: Quantity | None = None,
        t1: Quantity | None = None,
        t2: Quantity | None = None,
        latency: Quantity | None = None,
        cutoff: Quantity | None = None,
        move_error: Fidelity | None = None,
        min_rate: Quantity | None = None,
        hardware: DeviceFile | None = None,
        fresh: bool = False,
    ) -> Front | CircuitFront | MemoryFront:
        """The protocols that no other beats in both output fidelity and success probability, for one round.

        On a link: the schedules that no other beats in both fidelity and rate.
        With a target and a memory: the plans that no other beats in both raw pairs and memory. With
        `against="target"`: the cheapest plan for each of several targets.
        """
        return self._answer(PARETO, fidelity, None, locals())

    def cost(
        self,
        fidelity: Fidelity | None = None,
        target_fidelity: Fidelity | None = None,
        *,
        target_error: Fidelity | None = None,
        state: object = None,
        n: int | None = None,
        k: int | None = None,
        p: int = 2,
        noise: NoiseLike = "werner",
        iteration: str | None = None,
        max_gates: int | None = None,
        max_pairs: int | None = None,
    ) -> Cost:
        """The fewest raw pairs per output pair with which one protocol, repeated, brings every pair to a target."""
        return self._answer(COST, fidelity, None, locals())

    def plan(
        self,
        fidelity: Fidelity | None = None,
        *,
        p: int = 2,
        noise: NoiseLike = "werner",
        state: object = None,
        no_twirl: bool = False,
        max_pairs: int | None = None,
        target_fidelity: Fidelity | None = None,
        target_error: Fidelity | None = None,
        max_gates: int | None = None,
        gate_error: Fidelity | None = None,
        measurement_error: Fidelity | None = None,
        readout_error: ReadoutErrors | None = None,
        width: int | None = None,
        adaptive: bool = False,
        block: int | None = None,
        memory: int | None = None,
        effort: int | None = None,
        k: int | None = None,
        injection_error: Fidelity | None = None,
        injection_rejection: Fidelity | None = None,
        hardware: DeviceFile | None = None,
        fresh: bool = False,
    ) -> Plan | AdaptivePlan | MemoryPlan:
        """The best sequence found in which each round may use another protocol; or the best adaptive strategy."""
        return self._answer(PLAN, fidelity, None, locals())

    def chain(
        self,
        fidelity: Fidelity | None = None,
        *,
        segments: int | str | None = None,
        scheme: object = None,
        noise: NoiseLike | None = None,
        state: object = None,
        attempt_time: Quantity | None = None,
        attempt_success: Fidelity | None = None,
        distance: Quantity | None = None,
        fibre_loss: Quantity | None = None,
        efficiency: Fidelity | None = None,
        swap_success: Fidelity | None = None,
        generation: str | None = None,
        twirl: bool = False,
        key: str | None = None,
        pair_rate: Quantity | None = None,
        latency: Quantity | None = None,
        t1: Quantity | None = None,
        t2: Quantity | None = None,
        gate_error: Fidelity | None = None,
        measurement_error: Fidelity | None = None,
        readout_error: ReadoutErrors | None = None,
        width: int | None = None,
        hardware: DeviceFile | None = None,
        objective: str | None = None,
        min_fidelity: Fidelity | None = None,
        min_rate: Quantity | None = None,
        no_cutoffs: bool = False,
        seed: int | None = None,
        max_pairs: int | None = None,
        effort: int | None = None,
        source_rate: Quantity | None = None,
        plot: bool = False,
        fresh: bool = False,
    ) -> "ChainAnswer":
        """The best scheme that is found for a repeater chain, or the figures of a given one, beside swapping alone.

        With `plot`, the answer also has the key rates at shorter distances.
        """
        keywords = dict(locals())
        from edp_catalog.queries.chain.answers import answer

        return answer(keywords, self.path, self._progress)

    def rank(
        self,
        protocol: names.ProtocolLike,
        fidelities: Sequence[Fidelity],
        *,
        noise: NoiseLike = "werner",
        iteration: str | None = None,
    ) -> RowList[ranking.Rank]:
        """Where a protocol's yield stands in its family. Empty unless that noise and iteration are stored."""
        several = isinstance(fidelities, Iterable) and not isinstance(fidelities, str)
        points = sorted({parse_fidelity(str(f)) for f in (fidelities if several else [fidelities])})
        imported = self._imported(protocol) if isinstance(protocol, str) else None
        protocol = imported or as_protocol(protocol, noise=noise, iteration=iteration)
        question = ranking.family_question(protocol, points, noise, iteration)
        if question is None:
            return RowList()
        with catalog_file.reading(self.path) as connection:
            return RowList(ranking.ranks(connection, protocol, question, points, self._progress))

    def _imported(self, name: str) -> Protocol | None:
        name = names.check_name(name)
        if name.lower() in names.RESERVED or looks_like_label(name):
            return None
        if name.lower() in names.BUILT_IN and catalog_file.is_absent(self.path):
            return None
        with catalog_file.reading(self.path) as connection:
            row = connection.execute(f"SELECT label FROM named_protocol WHERE name = {literal(name)}").fetchone()
        return Protocol.from_label(row[0]) if row else None

    def protocol(self, name: str) -> Protocol:
        """The protocol with a label, a built-in name or an imported name."""
        return self._imported(name) or names.get_protocol(name)

    @contextmanager
    def stream(self, query: str) -> Iterator[tuple[list[str], Iterator[tuple[Any, ...]]]]:
        """Like `sql`, but gives the column names and an iterator over the rows, which need not all fit in memory."""
        check_kind(query, str, "The query", "text")
        with overlay.reading_all(self.path, catalog_file.CONFINED, overlay.names_records(query)) as connection:
            yield statements.execute(connection, query)

    def sql(self, query: str) -> RowList[dict[str, Any]]:
        """The rows of a query that can neither change the catalog nor reach other files."""
        with self.stream(query) as (columns, rows):
            return RowList(dict(zip(columns, row, strict=True)) for row in rows).with_columns(columns)

    def info(self) -> Info:
        """What the catalog holds."""
        with catalog_file.reading(self.path) as connection:
            holdings, copies = Holdings.of(connection), sorted(overlay.copied_ids(connection))
            return Info(
                path=str(self.path),
                format_version=catalog_file.revision(connection, self.path),
                bytes=self.path.stat().st_size,
                families=holdings.stored,
                named_protocols=first_column(connection, "SELECT name FROM named_protocol ORDER BY 1"),
                unfinished=holdings.pending,
                records={kind.name: len(overlay.record_ids(connection, kind)) for kind in RECORD_KINDS},
                **{kind.info_key: listed_searches(connection, kind, copies) for kind in COLLECTIONS.values()},
            )

    def verify(self, *, sample: Sample = AUTO, seed: int = 0, records: bool = False) -> Verification:
        """Check every stored row, and recompute the figures of all of them where that takes seconds.

        A number as `sample` recomputes only so many orbits of each scenario and rows of each other kind, and None
        recomputes everything. One record of each kind is recomputed. With `records` the records alone are checked, and
        no catalog is needed.
        """
        if records:
            return verifying.of_records(Sampling(sample, seed), self._progress)
        return verifying.of_catalog(self.path, Sampling(sample, seed), self._progress)
