"""The steps that store one scenario: its family, its orbits, and their performance.

Each is skipped if it is stored already.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pyarrow as pa

from edp_catalog.algebra.family import CODES, COMPLETE, Family
from edp_catalog.distillation.fidelity import GRID_PLACES
from edp_catalog.families import arrow_tables, orbits, sweep
from edp_catalog.families.fewest_gates import gate_counts
from edp_catalog.families.scenario import Scenario
from edp_catalog.loaders.builders.builder import Built
from edp_catalog.loaders.writer import transaction
from edp_catalog.runtime.progress import Progress
from edp_catalog.runtime.workers import Runner
from edp_catalog.storage import bulk_rows
from edp_catalog.storage.sql_text import Connection, insert_row, literal

# The part of a scenario's progress bar that comes before evaluation.
_PREPARATION = 0.3


def _with_decimals(shard: pa.Table) -> pa.Table:
    """The shard with its fidelities as decimals. DuckDB is slow to cast doubles to decimals itself."""
    scaled = np.rint(shard["fidelity"].to_numpy() * 10**GRID_PLACES).astype(np.int32)
    decimals = pa.array(scaled).view(pa.decimal32(GRID_PLACES + 1, GRID_PLACES))
    return shard.drop_columns("fidelity").append_column("fidelity", decimals)


class FamilySteps:
    def __init__(self, connection: Connection, runner: Runner, progress: Progress, scenarios: int) -> None:
        self._connection, self._runner, self._progress = connection, runner, progress
        self._done, self._total = 0, scenarios

    def _report(self, task: str, fraction: float) -> None:
        self._progress(task, self._done + fraction, self._total)

    def _row(self, table: str, columns: str, key: int) -> tuple[int, ...]:
        return self._connection.execute(f"SELECT {columns} FROM {table} WHERE id = {key}").fetchone() or ()

    def _insert_row(self, table: str, **row: object) -> None:
        insert_row(self._connection, table, row)

    def _code_tables(self, family: Family) -> tuple[arrow_tables.Tables, int]:
        """The tables of a family of codes, and their number.

        Classification goes on from the nearest stored family with a higher k.
        """
        from edp_catalog.codes.classification import Classes, classify
        from edp_catalog.codes.description import cheap_protocols

        def report(task: str, done: float, total: float) -> None:
            self._report(task, _PREPARATION / 2 * done / total)

        stored = bulk_rows.stored_ancestors(self._connection, family)
        classes = classify(family.p, family.n, family.k, Classes(*stored) if stored else None, self._runner, report)
        self._report(f"{family}: finding circuits", _PREPARATION / 2)
        rows, gates = cheap_protocols(classes.generators, family.p, self._runner)
        return arrow_tables.code_family(family, rows, gates, classes.sizes, self._runner), len(rows)

    def _store_family(self, scenario: Scenario) -> None:
        family = scenario.family
        if scenario.coverage == COMPLETE:
            tables = arrow_tables.complete_family(family)
            stabilizers, protocols = family.stabilizer_count, family.protocol_count
        else:
            tables, stabilizers = self._code_tables(family)
            protocols = stabilizers
        with transaction(self._connection):
            self._insert_row(
                "family",
                id=scenario.family_id,
                p=family.p,
                n=family.n,
                k=family.k,
                coverage=scenario.coverage,
                stabilizer_count=stabilizers,
                protocol_count=protocols,
            )
            for table, content in tables:
                bulk_rows.insert(self._connection, table, content, family_id=scenario.family_id)

    def _store_scenario(self, scenario: Scenario) -> orbits.Representatives:
        """Store a scenario's orbits, after its family if that is new too."""
        self._report(f"{scenario.family}: enumerating", 0)
        with ThreadPoolExecutor(1) as pool:
            search = None
            if scenario.coverage == COMPLETE:
                gate_counts(scenario.family)
                search = pool.submit(orbits.complete_orbits, scenario)
            if not self._row("family", "id", scenario.family_id):
                self._store_family(scenario)
            self._report(f"{scenario.family}: finding orbits", _PREPARATION * 0.7)
            found = (
                search.result()
                if search
                else orbits.find_orbits(scenario, partial(bulk_rows.stored_codes, self._connection))
            )
        with transaction(self._connection):
            count = len(found.numbers)
            self._insert_row(
                "scenario",
                id=scenario.id,
                family_id=scenario.family_id,
                noise=scenario.noise.name,
                iteration=scenario.iteration,
                orbit_count=count,
            )
            for table, content in arrow_tables.scenario_orbits(found):
                bulk_rows.insert(self._connection, table, content, scenario_id=scenario.id)
        return found.representatives

    def _store_performance(self, scenario: Scenario, found: orbits.Representatives, grid: Sequence[float]) -> None:
        task = (
            f"{scenario.family}: evaluating {len(found.rows):,} {'codes' if scenario.coverage == CODES else 'orbits'}"
        )
        written, total = 0, len(grid) * len(found.rows)
        self._report(task, _PREPARATION)
        # Nearly half of the cost of a code is the same for one fidelity as for many, so codes take the widest batches.
        for batch in sweep.batches(grid, 1 if scenario.coverage == CODES else len(found.rows)):
            work = sweep.Sweep(scenario, found, batch, self._runner)
            with transaction(self._connection):
                shards = map(_with_decimals, work)
                for count in bulk_rows.insert_shards(self._connection, "orbit_performance", shards, scenario.id):
                    written += count
                    self._report(task, _PREPARATION + (1 - _PREPARATION) * written / total)
                bulk_rows.insert(self._connection, "milestone", work.milestones(), scenario_id=scenario.id)
                self._connection.execute(
                    f"INSERT INTO finished_work SELECT {scenario.id}, unnest({literal(batch)}), false"
                )

    def store(self, scenario: Scenario, grid: Sequence[float]) -> Built:
        found = None if self._row("scenario", "id", scenario.id) else self._store_scenario(scenario)
        gate_counts.cache_clear()
        own = f"scenario_id = {scenario.id}"
        finished = self._connection.execute(f"SELECT fidelity::DOUBLE FROM finished_work WHERE {own}").fetchall()
        if missing := sorted(set(grid) - {row[0] for row in finished}):
            found = found or orbits.Representatives(
                scenario.family, *bulk_rows.stored_orbits(self._connection, scenario.family, scenario.id)
            )
            self._store_performance(scenario, found, missing)
        self._connection.execute(
            f"UPDATE finished_work SET published = true WHERE {own} AND NOT published "
            f"AND fidelity::DOUBLE IN (SELECT unnest({literal(grid)}))"
        )
        self._done += 1
        if missing:
            self._report(f"{scenario.family}: stored", 0)
        stabilizers, protocols = self._row("family", "stabilizer_count, protocol_count", scenario.family_id)
        (orbit_count,) = self._row("scenario", "orbit_count", scenario.id)
        return Built(
            p=scenario.family.p,
            n=scenario.family.n,
            k=scenario.family.k,
            coverage=scenario.coverage,
            noise=scenario.noise.name,
            iteration=scenario.iteration,
            stabilizers=stabilizers,
            protocols=protocols,
            orbits=orbit_count,
            new_fidelities=len(missing),
        )
