"""Turn the results of a search into the rows of a catalog's tables, without their family or scenario id."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa

from edp_catalog.algebra import packed_protocols
from edp_catalog.algebra.family import Family, local_group_order
from edp_catalog.codes import description
from edp_catalog.families.fewest_gates import gate_counts
from edp_catalog.families.orbits import Orbits, Representatives
from edp_catalog.runtime.workers import Runner, local

Tables = Iterator[tuple[str, pa.Table]]
#: The number of shards of weight enumerators that are held in memory at once.
_CODE_SHARDS = 32


def _numbered(key: str, **columns: object) -> pa.Table:
    """A table of these columns, with a first column `key` that numbers its rows."""
    table = pa.table(columns)
    numbered = table.add_column(0, key, pa.array(np.arange(len(table), dtype=np.int32)))
    # DuckDB gives one batch to each thread; this is the size of its row groups.
    return pa.Table.from_batches(numbered.to_batches(122_880))


def _stabilizers(generators: np.ndarray, distances: object, p: int) -> pa.Table:
    return _numbered(
        "id",
        code=packed_protocols.codes(generators, p),
        generators=packed_protocols.texts(generators, p),
        distance=distances,
    )


def _logical_sets(rows: np.ndarray, p: int) -> pa.Table:
    return _numbered("id", code=packed_protocols.codes(rows, p), operators=packed_protocols.texts(rows, p))


def complete_family(family: Family) -> Tables:
    """The rows that describe every protocol of a family."""
    p, n, k = family.p, family.n, family.k
    gates = gate_counts(family)
    space = gates.space
    yield "stabilizer", _stabilizers(space.stabilizers[:, : n - k], space.distances, p)
    xs, zs = np.divmod(space.logicals, p ** (2 * n * k))
    used = np.zeros(p ** (2 * n * k), dtype=bool)
    used[xs] = used[zs] = True
    yield (
        "logical_set",
        _logical_sets(packed_protocols.unpack(np.flatnonzero(used), 2 * n * k, p).reshape(-1, k, 2 * n), p),
    )
    ids = np.cumsum(used, dtype=np.int32) - 1
    xs, zs = ids[xs], ids[zs]
    owners = np.repeat(np.arange(family.stabilizer_count, dtype=np.int32), family.class_count)
    yield "encoder_class", _numbered("id", stabilizer_id=owners, x_id=xs, z_id=zs, two_qudit_gates=gates.counts)


def code_family(
    family: Family, rows: np.ndarray, gates: np.ndarray, sizes: np.ndarray, runner: Runner = local
) -> Tables:
    """The rows of a family with one protocol for each code. The table `code` comes in several parts, in order."""
    p, n, k = family.p, family.n, family.k
    distances = np.empty(len(rows), dtype=np.int16)
    shards, start = description.enumerators(rows, p, runner), 0
    while batch := list(islice(shards, _CODE_SHARDS)):
        part = pa.concat_tables(batch)
        ids = np.arange(start, start := start + len(part), dtype=np.int32)
        distances[ids] = part["distance"].to_numpy()
        groups = {"automorphisms": local_group_order(p, n) // sizes[ids], "equivalent_stabilizers": sizes[ids]}
        yield "code", pa.table({"stabilizer_id": ids} | groups | {name: part[name] for name in part.column_names[1:]})
    yield "stabilizer", _stabilizers(rows[:, : n - k], distances, p)
    logicals = packed_protocols.pack(rows[:, n - k :], p).reshape(-1, k)
    distinct, places = np.unique(logicals, axis=0, return_inverse=True)
    yield "logical_set", _logical_sets(packed_protocols.unpack(distinct, 2 * n, p), p)
    xs, zs = places.reshape(-1, 2).T.copy()
    yield "encoder_class", _numbered("id", stabilizer_id=np.arange(len(rows)), x_id=xs, z_id=zs, two_qudit_gates=gates)


def orbit_rows(orbits: Representatives, **more: object) -> pa.Table:
    labels = packed_protocols.labels(orbits.rows, orbits.family)
    return _numbered("id", label=labels, two_qudit_gates=orbits.gates, protocol_count=orbits.sizes, **more)


def scenario_orbits(orbits: Orbits) -> Tables:
    yield "orbit", orbit_rows(orbits.representatives, class_id=orbits.numbers)
    yield "orbit_member", _numbered("class_id", orbit_id=orbits.membership)
