"""Check the stored families of protocols, without trusting whoever made them."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from operator import itemgetter

import numpy as np
import pyarrow as pa

from edp_catalog.algebra import compiled_linalg
from edp_catalog.algebra.family import CODES, COMPLETE, Family, choose_coverage, local_group_order
from edp_catalog.algebra.notation import row_width
from edp_catalog.codes import extension
from edp_catalog.codes.code_graph import CodeGraph
from edp_catalog.errors import InputError
from edp_catalog.families import arrow_tables, sweep
from edp_catalog.families.fewest_gates import gate_counts
from edp_catalog.families.orbits import Representatives, find_orbits
from edp_catalog.families.scenario import Scenario, family_id
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.storage import bulk_rows
from edp_catalog.storage.layout import FAMILY_TABLES, GRID_TABLES, ORBIT_TABLES
from edp_catalog.storage.sql_text import Connection, agrees, rows_by_name, run
from edp_catalog.verification import plain_checks
from edp_catalog.verification.checking import Problem, Sampling

_WHAT = {
    "stabilizer": "stabilizers whose generators or distance are wrong",
    "logical_set": "logical operators that are wrong",
    "encoder_class": "protocols that are not the valid hyperbolic basis, or have the wrong gate count",
    "code": "codes whose automorphism order or enumerators are wrong",
    "orbit": "orbits whose label or size is wrong",
    "orbit_member": "protocols in the wrong orbit",
}
_REFERENCES = [
    ("encoder_class", "stabilizer_id", "stabilizer"),
    ("encoder_class", "x_id", "logical_set"),
    ("encoder_class", "z_id", "logical_set"),
    ("code", "stabilizer_id", "stabilizer"),
    ("orbit_member", "orbit_id", "orbit"),
    ("orbit_performance", "orbit_id", "orbit"),
    ("milestone", "orbit_id", "orbit"),
]


class Checker:
    """Checks a family in stages.

    Each runs only if the ones before it found nothing, since it relies on what they establish.
    """

    def __init__(self, connection: Connection, sampling: Sampling) -> None:
        self._connection, self._sampling, self._seed = connection, sampling, sampling.seed

    def _count(self, query: str) -> int:
        return int(self._connection.execute(f"SELECT count(*) FROM ({query})").fetchall()[0][0])

    def orphans(self) -> Iterator[Problem]:
        """Find the rows that belong to no family or scenario."""
        owners = [(table, "family_id", "family") for table in (*FAMILY_TABLES, "scenario")]
        owners += [(table, "scenario_id", "scenario") for table in (*ORBIT_TABLES, *GRID_TABLES)]
        for table, column, parent in owners:
            if count := self._count(f"FROM {table} t ANTI JOIN {parent} o ON o.id = t.{column}"):
                yield Problem("orphan", table, f"{count:,} rows belong to no {parent}")

    def _keys(self, tables: dict[str, str], owner: str, key: int, where: str) -> Iterator[Problem]:
        """Find duplicate keys, and references to rows that do not exist."""
        for table, columns in tables.items():
            query = f"SELECT 1 FROM {table} WHERE {owner} = {key} GROUP BY {columns} HAVING count(*) > 1"
            if count := self._count(query):
                yield Problem("duplicate", where, f"{count:,} rows of {table} stand more than once")
        for table, column, parent in _REFERENCES:
            known = f"SELECT id FROM {parent} WHERE {owner} = {key}"
            query = f"FROM {table} t ANTI JOIN ({known}) o ON o.id = t.{column} WHERE t.{owner} = {key}"
            if table in tables and (count := self._count(query)):
                yield Problem("orphan", where, f"{count:,} rows of {table} point to no {parent}")

    def _compare(self, tables: arrow_tables.Tables, owner: str, key: int, where: str) -> Iterator[Problem]:
        """Compare stored tables with the tables that a new build would write."""
        for table, parts in groupby(tables, key=itemgetter(0)):
            stored, due, wrong = f"FROM {table} WHERE {owner} = {key}", 0, 0
            for _, expected in parts:
                self._connection.register("expected", expected)
                first, *others = expected.column_names
                same = " AND ".join(f"s.{name} IS NOT DISTINCT FROM e.{name}" for name in [first, *others])
                part = f"{stored} AND {first} >= {due} AND {first} < {due + len(expected)}"
                wrong += self._count(f"FROM expected e LEFT JOIN ({part}) s USING ({first}) WHERE NOT ({same})")
                due += len(expected)
            if (count := self._count(stored)) != due:
                yield Problem("count", where, f"{table} has {count:,} rows, and should have {due:,}")
            elif wrong:
                yield Problem("basis", where, f"{wrong:,} {_WHAT[table]}")

    def _codes(self, family: Family, key: int, where: str) -> Iterator[Problem]:
        """Check a family of codes.

        Any representatives will do, so the stored ones are checked and not compared with a new search.
        """
        p, n, k = family.p, family.n, family.k
        for table, count in (("stabilizer", n - k), ("logical_set", k)):
            shape = f"[0-9a-f]{{{count * row_width(p, n)}}}"
            if self._count(f"FROM {table} WHERE family_id = {key} AND NOT regexp_full_match(code, '{shape}')"):
                yield Problem("basis", where, f"{table} has packed rows that cannot be read")
                return
        protocols, gates = bulk_rows.stored_codes(self._connection, family, key)
        if invalid := _invalid(protocols, family):
            yield Problem("basis", where, f"{invalid:,} protocols are not a valid hyperbolic basis in canonical form")
            return
        generators = np.ascontiguousarray(protocols[:, : n - k])
        fingerprints = np.array([extension.fingerprint(one, p) for one in generators], dtype=np.uint64)
        _, group, members = np.unique(fingerprints, return_inverse=True, return_counts=True)
        sizes, forms = [], []
        for one, alike in zip(generators, members[group], strict=True):
            graph = CodeGraph(one, p)
            sizes.append(local_group_order(p, n) // graph.automorphism_count())
            forms += [graph.canonical_form()] if alike > 1 else []
        if len(set(forms)) < len(forms):
            yield Problem("duplicate", where, f"{len(forms) - len(set(forms)):,} codes are equivalent to another")
        elif sum(sizes) != family.stabilizer_count:
            detail = (
                f"the codes stand for {sum(sizes):,} stabilizers, but the formula gives {family.stabilizer_count:,}"
            )
            yield Problem("count", where, detail)
        else:
            tables = arrow_tables.code_family(family, protocols, gates, np.array(sizes))
            yield from self._compare(tables, "family_id", key, where)

    def _structure(self, row: dict, family: Family, where: str) -> Iterator[Problem]:
        key, complete = row["id"], row["coverage"] == COMPLETE
        for table, name in (("stabilizer", "stabilizer_count"), ("encoder_class", "protocol_count")):
            found = self._count(f"FROM {table} WHERE family_id = {key}")
            wanted = getattr(family, name) if complete else row[name]
            if not 0 < found == wanted == row[name]:
                yield Problem(
                    "count", where, f"{table} has {found:,} rows and records {row[name]:,}; {wanted:,} are due"
                )
        yield from self._keys(FAMILY_TABLES, "family_id", key, where)

    def _grid(self, scenario: Scenario, where: str) -> Iterator[Problem]:
        yield from self._keys(ORBIT_TABLES | GRID_TABLES, "scenario_id", scenario.id, where)
        found = run(
            self._connection, plain_checks.SQL / "grid_faults.sql", scenario_id=scenario.id, k=scenario.family.k
        )
        for kind, detail, count in found.fetchall():
            yield Problem(kind, where, f"{count:,} {detail}")

    def _differing(self, scenario: Scenario, expected: pa.Table, batch: Sequence[float]) -> int:
        """Count the recomputed rows that are missing, or that differ by more than another processor's rounding
        explains.
        """
        self._connection.register("expected", expected)
        close = " AND ".join(agrees(f's."{name}"', f'e."{name}"') for name in expected.column_names)
        stored = (
            "SELECT * REPLACE (fidelity::DOUBLE AS fidelity) FROM orbit_performance "
            f"WHERE scenario_id = {scenario.id} AND fidelity BETWEEN {batch[0]:.8f} AND {batch[-1]:.8f}"
        )
        return self._count(f"FROM expected e LEFT JOIN ({stored}) s USING (fidelity, orbit_id) WHERE NOT ({close})")

    def _wrong_milestones(self, scenario: Scenario, expected: pa.Table, batch: Sequence[float]) -> int:
        self._connection.register("expected", expected)
        values = {"scenario_id": scenario.id, "grid": batch}
        ((wrong,),) = run(self._connection, plain_checks.SQL / "milestone_faults.sql", **values).fetchall()
        unmatched = rows_by_name(run(self._connection, plain_checks.SQL / "unmatched_milestones.sql", **values))
        return int(wrong) or sum(not plain_checks.milestone_holds(row, scenario) for row in unmatched)

    def _performance(self, scenario: Scenario, orbits: Representatives, where: str) -> Iterator[Problem]:
        own = f"scenario_id = {scenario.id}"
        finished = self._connection.execute(f"SELECT fidelity::DOUBLE FROM finished_work WHERE {own} ORDER BY 1")
        grid = [row[0] for row in finished.fetchall()]
        chosen, size, rows = np.arange(len(orbits.rows)), self._sampling.size, len(orbits.rows) * len(grid)
        self._sampling.rows += rows
        if size is not None and size < len(chosen) and not self._sampling.takes_whole_scenario(rows):
            # The winners are what gets cited, so they are always among the sample.
            winners = run(self._connection, plain_checks.SQL / "winning_orbits.sql", scenario_id=scenario.id).fetchall()
            drawn = np.random.default_rng([self._seed, scenario.id]).choice(chosen, size, replace=False)
            chosen = np.union1d(drawn, np.array([row[0] for row in winners], dtype=np.int64))
        sample = Representatives(scenario.family, orbits.rows[chosen], orbits.gates[chosen], orbits.sizes[chosen])
        wrong = wrong_milestones = 0
        for batch in sweep.batches(grid, len(chosen)):
            work = sweep.Sweep(scenario, sample, batch)
            expected = _renumbered(pa.concat_tables(work), chosen)
            wrong += self._differing(scenario, expected, batch)
            self._sampling.recomputed_rows += len(expected)
            wrong_milestones += self._wrong_milestones(scenario, _renumbered(work.milestones(), chosen), batch)
        if wrong:
            yield Problem("performance", where, f"{wrong:,} performance rows differ from their recomputed values")
        elif grid and (
            wrong := plain_checks.wrong_rows(self._connection, scenario, grid, len(orbits.rows), self._seed)
        ):
            yield Problem("performance", where, f"{wrong:,} sampled rows differ from what the plain evaluator gives")
        if wrong_milestones:
            yield Problem("performance", where, f"{wrong_milestones:,} milestones are missing or wrong")

    def _scenario(self, row: dict, family: Family, coverage: str) -> list[Problem]:
        where = f"{family} {coverage}, {row['noise']}, {row['iteration']}"
        try:
            scenario = Scenario.of(family, coverage, row["noise"], row["iteration"])
        except InputError as error:
            return [Problem("basis", where, str(error))]
        if (scenario.id, scenario.noise.name) != (row["id"], row["noise"]):
            return [Problem("basis", where, "the scenario's id does not match its noise and iteration")]
        if problems := list(self._grid(scenario, where)):
            return problems
        orbits = find_orbits(scenario, partial(bulk_rows.stored_codes, self._connection))
        problems = list(self._compare(arrow_tables.scenario_orbits(orbits), "scenario_id", scenario.id, where))
        return problems or list(self._performance(scenario, orbits.representatives, where))

    def family(self, row: dict) -> list[Problem]:
        """Check one row of the family table, and everything under it."""
        try:
            family = Family(row["p"], row["n"], row["k"])
            coverage = choose_coverage(family, row["coverage"])
        except InputError as error:
            return [Problem("basis", f"family {row['id']}", str(error))]
        where, key = f"{family} {coverage}", row["id"]
        if key != family_id(family, coverage):
            return [Problem("basis", where, "the family's id does not match its p, n, k and coverage")]
        problems = list(self._structure(row, family, where))
        if not problems and coverage == CODES:
            problems = list(self._codes(family, key, where))
        elif not problems:
            problems = list(self._compare(arrow_tables.complete_family(family), "family_id", key, where))
        if not problems:
            for scenario in rows_by_name(
                self._connection.execute(f"FROM scenario WHERE family_id = {key} ORDER BY id")
            ):
                problems += self._scenario(scenario, family, coverage)
        gate_counts.cache_clear()
        return problems

    def families(self, keys: Sequence[int] | None = None, progress: Progress = silent) -> list[Problem]:
        stored = rows_by_name(self._connection.execute("FROM family ORDER BY id"))
        stored = [row for row in stored if keys is None or row["id"] in keys]
        problems = []
        for done, row in enumerate(stored):
            progress(f"checking [[{row['n']},{row['k']}]]", done, len(stored))
            problems += self.family(row)
        return problems


def _renumbered(table: pa.Table, chosen: np.ndarray) -> pa.Table:
    orbit_ids = pa.array(chosen[table["orbit_id"].to_numpy()])
    return table.set_column(table.column_names.index("orbit_id"), "orbit_id", orbit_ids)


def _invalid(protocols: np.ndarray, family: Family) -> int:
    """Count the protocols that are not a hyperbolic basis in canonical form."""
    p, n, k = family.p, family.n, family.k
    a, b = np.split(protocols.astype(np.int32), 2, axis=2)
    products = (b @ a.transpose(0, 2, 1) - a @ b.transpose(0, 2, 1)) % p
    wanted = np.zeros((n + k, n + k), dtype=np.int32)
    wanted[n:, n - k : n] = np.eye(k)
    canonical = protocols.copy()
    for one in canonical:
        compiled_linalg.echelon(one, n - k, p)
    valid = (products == (wanted - wanted.T) % p).all(axis=(1, 2)) & (canonical == protocols).all(axis=(1, 2))
    return int((~(valid & (protocols.max(axis=2).min(axis=1) > 0))).sum())
