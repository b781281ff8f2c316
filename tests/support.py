"""Helpers that several test modules share."""

import csv
import hashlib
import json
import random
import resource
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
import pytest
from hypothesis import strategies

from edp_catalog.algebra import symplectic
from edp_catalog.algebra.protocol import from_rows

TESTS = Path(__file__).parent
ROOT = TESTS.parent
EDP = [sys.executable, "-m", "edp_catalog.cli"]


def _figure(text):
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text or None


def reference(name):
    """Figures from a search outside the product."""
    with (TESTS / "reference" / name).open() as file:
        return [{key: _figure(text) for key, text in row.items()} for row in csv.DictReader(file)]


def chain_keywords(row):
    """The chain in a row of the reference figures, whose attempts take one second."""
    figures = ("lifetime", "scheme", "output_fidelity", "rate", "key_rate", "published", "prototype")
    keywords = {key: value for key, value in row.items() if key not in figures}
    return keywords | {
        "attempt_time": 1,
        "t1": row["lifetime"],
        "t2": row["lifetime"],
        "twirl": row.get("twirl") == "yes",
    }


def random_protocol(p, n, k, seed):
    """Random transvections applied to the protocol that does nothing."""
    draw = random.Random(seed)
    rows = [symplectic.unit(i, 2 * n) for i in [*range(n + k, 2 * n), *range(k), *range(n, n + k)]]
    for _ in range(6 * n):
        h = tuple(draw.randrange(p) for _ in range(2 * n))
        rows = [symplectic.add(row, h, p, symplectic.product(row, h, p)) for row in rows]
    return from_rows(p, rows)


def protocols_of(*families):
    return strategies.builds(
        lambda family, seed: random_protocol(*family, seed),
        strategies.sampled_from(families),
        strategies.integers(0, 10**6),
    )


def run_edp(*arguments, **settings):
    return subprocess.run([*EDP, *map(str, arguments)], capture_output=True, text=True, timeout=300, **settings)


@contextmanager
def started(*command, **settings):
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **settings) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def holding(db, read_only):
    """Another program that has the catalog open."""
    script = f"import duckdb, sys; c = duckdb.connect(sys.argv[1], read_only={read_only}); print(flush=True); input()"
    with started(sys.executable, "-c", script, db, stdin=subprocess.PIPE) as process:
        process.stdout.readline()
        yield process


def size_limit(size):
    """For a child process, to which the disk then seems full."""
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def bare(path, query):
    """A query from a DuckDB client that knows nothing of this package."""
    with duckdb.connect(str(path), read_only=True) as connection:
        return connection.execute(query).fetchall()


def alter(path, statements):
    with duckdb.connect(str(path)) as connection:
        connection.execute(statements)


def contents(path):
    """The count and a checksum of every table's rows, in any order."""
    with duckdb.connect(str(path), read_only=True) as connection:
        tables = connection.execute("SELECT table_name FROM duckdb_tables()").fetchall()
        return {
            name: connection.execute(f"SELECT count(*), sum(hash(t)) FROM {name} t").fetchone() for (name,) in tables
        }


def slow_but_for(cases, *usual):
    """Parameters of which CI runs the usual ones, to stay within its ten minutes, and `-m slow` the others."""
    return [
        pytest.param(*(case if isinstance(case, tuple) else [case]), marks=[] if case in usual else [pytest.mark.slow])
        for case in cases
    ]


def code_stage(protocol, batches, **more):
    """As a saved plan holds it."""
    strings = {
        "stabilizer": protocol.stabilizer.generators,
        "logical_x": protocol.logical_x,
        "logical_z": protocol.logical_z,
    }
    return {"kind": "code", "batches": batches, **{key: list(value) for key, value in strings.items()}, **more}


def hashing_stage(n, batches, *stops):
    """Each stop is the pairs that are measured, and the size of the list."""
    listed = [{"measured": measured, "list_size": size} for measured, size in stops]
    return {"kind": "hashing", "n": n, "batches": batches, "list_size": stops[-1][1], "stops": listed}


def edit_manifest(dataset, change):
    package = json.loads((dataset / "datapackage.json").read_text())
    change(package)
    (dataset / "datapackage.json").write_text(json.dumps(package))


def forge(dataset, path, query):
    """Replace a file and make the manifest agree, as a careless publisher would."""
    file = dataset / path
    if query:
        duckdb.connect().execute(f"CREATE TABLE t AS FROM '{file}'; COPY ({query}) TO '{file}' (FORMAT parquet)")
    else:
        file.write_bytes(b"SELECT 'no parquet'")
    content = file.read_bytes()
    stated = {"bytes": len(content), "hash": f"sha256:{hashlib.sha256(content).hexdigest()}"}
    edit_manifest(dataset, lambda package: next(r for r in package["resources"] if r["path"] == path).update(stated))
