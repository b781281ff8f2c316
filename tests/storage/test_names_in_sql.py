"""What a newcomer finds by SQL: the stable views, the built-in protocols, and hints."""

import gzip

import pytest
from pytest import approx
from support import TESTS, alter, bare

from edp_catalog import evaluate, loaders
from edp_catalog.inputs.names import BUILT_IN
from edp_catalog.kinds import STABLE_VIEWS
from edp_catalog.queries import Catalog


def test_the_stable_views_are_listed_alike_everywhere(edp, db, small_db):
    listed = {row["name"]: row["description"] for row in edp.json("sql")}
    assert not db.exists() and listed.items() > STABLE_VIEWS.items()
    assert dict(bare(small_db, "FROM stable_views")) == STABLE_VIEWS
    assert dict(bare(small_db, "SELECT view_name, comment FROM duckdb_views()")).items() > STABLE_VIEWS.items()
    assert all(
        bare(small_db, f"FROM {name.replace('lo, hi', '0.6, 0.9').replace('(f)', '(0.8)')} LIMIT 0") == []
        for name in listed
    )


def test_the_built_in_protocols_are_found_by_name(small):
    assert {name for (name,) in bare(small, "SELECT name FROM builtin_protocols")} == set(BUILT_IN)
    # The figure of Deutsch et al.'s protocol is from an unreduced search outside the product.
    query = "SELECT yield, rounds FROM builtin_performance WHERE name = 'dejmps' AND fidelity = 0.7"
    assert bare(small, query) == [(approx(0.023550036460), 3)]
    assert bare(small, "FROM named_protocols") == bare(small, "FROM named_performance") == []
    loaders.build(2, 1, noise="x=1,y=1,z=8", grid="0.7:0.85:0.15")
    rows = Catalog().sql("FROM builtin_performance WHERE noise <> 'werner'")
    assert len(rows) == 2 * len(BUILT_IN)
    for row in rows:
        result = evaluate(row["name"], row["fidelity"], noise="x=1,y=1,z=8")
        assert (row["iteration"], row["rounds"]) == (result.iteration, result.rounds)
        assert (row["yield"], row["output_fidelity"]) == approx((result.yield_, result.output_fidelity))


def test_verify_notices_a_wrong_built_in_row(small):
    alter(small, "UPDATE builtin_figures SET yield = 0.5 WHERE name = 'steane' AND fidelity = 0.8")
    alter(small, "UPDATE builtin_protocol SET label = '2.2.1.3-c-1' WHERE name = 'qpa'")
    found = {(problem.kind, problem.where) for problem in Catalog().verify().problems}
    assert found == {("performance", "steane"), ("basis", "qpa")}


@pytest.mark.long
def test_an_upgrade_adds_them(edp, db):
    db.write_bytes(gzip.decompress((TESTS / "fixtures" / "format-1" / "catalog.duckdb.gz").read_bytes()))
    rows = edp.json(
        "sql", "SELECT yield FROM builtin_performance WHERE name = 'qpa' AND fidelity = 0.7 AND noise = 'werner'"
    )
    assert rows == [{"yield": approx(0.023550036460)}]


@pytest.mark.parametrize(
    ("query", "hint"),
    [
        ("FROM best_protocols(0.6, 0.9, noise := 'x=1,y=1,z=8')", "`edp build --noise x=1,y=1,z=8` stores it,"),
        ("FROM best_protocols(0.6, 0.9, noise => 'dephasing')", "`edp build --noise z=1` stores it as 'z=1'"),
        ("FROM best_protocols(0.6, 0.9, noise := 'isotropic')", "as 'werner'. Use that spelling"),
        ("FROM best_protocols(0.6, 0.9, noise := 'pink')", "is no noise. These are stored: werner"),
        ("FROM best_protocols(0.71, 0.72)", "no fidelity that is stored"),
        ("FROM builtin_performance WHERE noise = 'z=1'", "is not stored"),
        ("FROM builtin_performance WHERE fidelity = 0.723", "the nearest that is stored is 0.7."),
        ("FROM builtin_protocols WHERE name = 'DEJMPS'", "Write 'dejmps'"),
        ("FROM protocols WHERE stabilizer = 'ZZZZ,XXXX'", "Write 'XXXX,ZZZZ'"),
        ("FROM best_protocols(0.6, 0.9, noise := 'werner')", None),
        ("FROM performance WHERE noise = 'werner' AND n = 9", None),
    ],
)
def test_an_empty_result_gets_a_hint(edp, small, query, hint):
    result = edp("sql", query, "--format", "json")
    assert result.status == 0
    assert (hint in result.err and result.out == "[]\n") if hint else result.err == ""


@pytest.mark.parametrize(
    ("query", "hint"),
    [
        ("SELECT max(yield) FROM performance WHERE noise = 'z=1'", "The noise 'z=1' is not stored"),
        ("SELECT count(*) FROM protocols WHERE stabilizer = 'ZZZZ,XXXX'", "Write 'XXXX,ZZZZ'"),
        ("FROM builtin_performance WHERE fidelity IN (0.6, 0.723)", "The fidelity 0.723 is not stored"),
        ("FROM builtin_performance WHERE fidelity = 7.0e-1", None),
        ("SELECT count(*) FROM protocols WHERE stabilizer = '(12|00)'", None),
    ],
)
def test_a_result_with_rows_gets_a_hint_on_those_that_it_misses(edp, small, query, hint):
    result = edp("sql", query, "--format", "json")
    assert result.status == 0 and result.out != "[]\n"
    assert hint in result.err if hint else result.err == ""


@pytest.mark.parametrize(
    ("name", "call"), [("best_protocols", "best_protocols(lo, hi)"), ("ONE_ROUND_AT", "one_round_at(f)")]
)
def test_a_macro_without_arguments_is_told_to_take_them(edp, small, name, call):
    result = edp("sql", f"SELECT count(*) FROM {name}")
    assert result.status == 2
    assert f"takes arguments. Write {call}" in result.err
