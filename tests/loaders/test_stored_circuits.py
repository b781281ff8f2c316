import json
import re
import shutil
import subprocess
import sys

import duckdb
import pytest
from pytest import approx
from support import alter, bare, contents, slow_but_for

from edp_catalog import loaders
from edp_catalog.hardware import search
from edp_catalog.queries import Catalog

pytestmark = pytest.mark.long
HARDWARE = {"gate_error": 0.01, "measurement_error": 0.01}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    path = tmp_path_factory.mktemp("circuits") / "catalog.duckdb"
    loaders.build(5, max_gates=5, grid="0.9:0.9:1", db=path, **HARDWARE)
    loaders.build(grid="0.85:0.9:0.05", db=path, **HARDWARE)
    loaders.build(4, 2, max_gates=3, noise="x=1,y=1,z=8", grid="0.9:0.9:1", db=path, **HARDWARE)
    return path


@pytest.fixture
def stored(built, db):
    return shutil.copy(built, db)


def test_the_views(stored):
    where = (
        "WHERE noise = 'werner' AND fidelity = 0.9 AND gate_error = 0.01 AND n <= 4 AND two_qudit_gates <= 4 AND proved"
    )
    best = bare(stored, f"SELECT output_fidelity, success_probability FROM circuit_performance {where} ORDER BY 1 DESC")
    assert best[0] == approx((0.980146048246, 0.587444837448))
    assert bare(
        stored, "SELECT count(*) = count(DISTINCT circuit), bool_and(starts_with(circuit, label)) FROM circuits"
    ) == [(True, True)]
    assert loaders.build(grid="0.8:0.9:0.05", **HARDWARE)[0].new_fidelities == 1


@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"max_pairs": 5},
        {"max_pairs": 5, "width": 2},
        {"n": 5, "max_gates": 4, "width": 3},
        {"min_success": 0.7},
        {"k": 2, "max_gates": 3, "noise": "x=1,y=1,z=8"},
    ],
)
def test_stored_answers_equal_computed_ones(stored, monkeypatch, limits):
    fresh = Catalog("none.duckdb")
    expected = fresh.best(0.9, **HARDWARE, **limits), fresh.pareto(0.9, **HARDWARE, **limits)
    monkeypatch.setattr(search, "find", None)
    assert (Catalog().best(0.9, **HARDWARE, **limits), Catalog().pareto(0.9, **HARDWARE, **limits)) == expected


def test_a_stored_question_imports_nothing_heavy(stored):
    """It needs NumPy, to recompute the circuit that it shows."""
    script = (
        "import sys; from edp_catalog.cli.main import main; "
        "main('best 0.9 --gate-error 0.01 --measurement-error 0.01'.split()); "
        "print({'numba', 'pyarrow', 'sqlalchemy'} & set(sys.modules))"
    )
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert ("0.980146" in out, out.endswith("set()\n")) == (True, True)


def test_circuits_travel_in_datasets(edp, stored, tmp_path, monkeypatch):
    loaders.build(2, 1, grid="0.7:0.7:1")
    assert [row["coverage"] for row in edp.json("export", "all.zip")] == ["complete", "circuits"]
    edp.text("fetch", "all.zip", "--db", "copy.duckdb")
    assert contents(tmp_path / "copy.duckdb") == contents(stored)
    assert "Nothing new" in edp.text("fetch", "all.zip", "--db", "copy.duckdb")
    edp.text("export", "only", "--family", "circuits")
    assert json.loads((tmp_path / "only" / "datapackage.json").read_text())["format_version"] == 2
    assert len(edp.json("info")["circuit_searches"]) == 3
    monkeypatch.chdir("only")
    (query,) = re.findall(r"```sql\n(.*?)```", (tmp_path / "only" / "README.md").read_text(), re.DOTALL)
    assert len(duckdb.connect().execute(query).fetchall()) == 4


@pytest.mark.slow
def test_wrong_circuits_are_not_fetched(edp, stored):
    alter(stored, "UPDATE circuit_result SET output_error = output_error / 2")
    edp.text("export", "out")
    assert "differ from their recomputed" in edp.refusal("fetch", "out", "--db", "copy.duckdb")


DAMAGE = [
    (None, "SELECT 1"),
    ("performance", "UPDATE circuit_result SET success_probability = success_probability * 1.00001 WHERE n = 2"),
    ("basis", "UPDATE circuit_result SET width = 2 WHERE width = 3"),
    ("count", "DELETE FROM circuit_result WHERE two_qudit_gates = 4"),
    ("basis", "UPDATE circuit_result SET circuit = circuit || '0z1x' WHERE n = 2"),
    ("basis", "UPDATE circuit_search SET max_gates = 9 WHERE max_gates = 5"),
    ("orphan", "DELETE FROM circuit_search WHERE k = 2"),
    ("duplicate", "INSERT INTO circuit_result FROM circuit_result LIMIT 1"),
]


@pytest.mark.parametrize(("kind", "damage"), slow_but_for(DAMAGE, *DAMAGE[1:3]))
def test_verify(stored, kind, damage):
    alter(stored, damage)
    assert {problem.kind for problem in Catalog().verify(sample=400).problems} == {kind} - {None}
