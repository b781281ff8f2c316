from functools import cache

import numpy as np
import pytest
from pytest import approx
from support import bare, reference, slow_but_for

import edp_catalog
from edp_catalog import Family, Protocol, loaders
from edp_catalog.queries import Catalog

OPTIMA = reference("optimal-yields.csv")
LARGE = [(2, 5, 1), (3, 3, 2)]


def assert_optimum(catalog, row):
    (point,) = catalog.best(row["fidelity"], p=row["p"], n=row["n"], k=row["k"]).points
    assert (point.value, point.rounds, point.ties) == (
        approx(row["best_yield"], rel=1e-10),
        row["rounds"],
        row["tied_classes"],
    )
    assert edp_catalog.evaluate(Protocol.from_label(point.label), row["fidelity"]).yield_ == approx(point.value)


@pytest.mark.parametrize("row", [r for r in OPTIMA if r["p"] < 5 and (r["p"], r["n"], r["k"]) not in LARGE], ids=str)
def test_optimal_yields_of_the_default_catalog(catalog, row):
    assert_optimum(catalog, row)


@pytest.mark.parametrize("size", [(5, 2, 1), *(pytest.param(size, marks=pytest.mark.slow) for size in LARGE)])
def test_optimal_yields_on_request(size):
    rows = [row for row in OPTIMA if (row["p"], row["n"], row["k"]) == size]
    loaders.build(size[1], size[2], p=size[0], grid="0.4:0.8:0.1")
    assert Catalog().sql("SELECT count(*) AS c FROM protocols") == [{"c": rows[0]["classes"]}]
    for row in rows:
        assert_optimum(Catalog(), row)


def test_the_main_job(edp, catalog):
    result = edp.json("best", 0.6, 0.9, "-n", 4, "-k", 2)
    overall = result["overall"]
    assert (overall["ties"], overall["worst_ratio"], result["coverage"]) == (432, approx(1), "complete")
    assert (
        edp_catalog.parse_protocol(overall["stabilizer"], overall["logical_x"], overall["logical_z"]).label
        == overall["label"]
    )
    assert [point["fidelity"] for point in result["points"]] == [i / 200 for i in range(120, 181)]
    assert (result["segments"][0]["from"], result["segments"][-1]["to"]) == (0.6, 0.9)
    report = edp.text("best", 0.6, 0.9, "-n", 4, "-k", 2, "--details")
    assert "Optimal among all 3,855,600 [[4,2]] protocols" in report
    assert "hashing alone wins" in report


@cache
def every_protocol(n):
    return [p for s in edp_catalog.stabilizers(Family(2, n, 1)) for p in edp_catalog.protocols(s)]


@pytest.mark.parametrize("n", slow_but_for([2, 3], 2))
@pytest.mark.parametrize(("noise", "iteration"), [("werner", None), ("x=1,y=2,z=7", "twirled")])
def test_range_off_the_grid_equals_brute_force(n, noise, iteration):
    loaders.build(n, 1, grid="0.7:0.8:0.1")
    result = Catalog().best(0.6321, 0.7777, noise=noise, iteration=iteration)
    assert [point.fidelity for point in result.points] == [0.6321, 0.7, 0.7777]
    gates = {row["label"]: row["two_qudit_gates"] for row in Catalog().sql("FROM protocols")}
    ordered = sorted(every_protocol(n), key=lambda protocol: (gates[protocol.label], protocol.label))
    values = np.array(
        [
            [edp_catalog.evaluate(one, point.fidelity, noise=noise, iteration=iteration).yield_ for one in ordered]
            for point in result.points
        ]
    )
    for point, row in zip(result.points, values, strict=True):
        tied = np.flatnonzero(row >= row.max() * (1 - 1e-9))
        assert (point.value, point.ties, point.label) == (approx(row.max()), len(tied), ordered[tied[0]].label)
    worst = (values / values.max(axis=1, keepdims=True)).min(axis=0)
    mean = np.where(worst >= worst.max() * (1 - 1e-9), values.mean(axis=0), 0)
    tied = np.flatnonzero(mean >= mean.max() * (1 - 1e-9))
    assert (result.overall.label, result.overall.ties) == (ordered[tied[0]].label, len(tied))
    assert result.overall.worst_ratio == approx(worst.max())


def test_computed_answer_equals_stored_answer(small):
    computed = Catalog().best(0.6, 0.9, n=3, noise="z=8,x=1,y=1")
    loaders.build(3, 2, noise="x=0.1,y=0.1,z=0.8", grid="0.6:0.9:0.1")
    assert Catalog().best(0.6, 0.9, n=3, noise="z=8,x=1,y=1") == computed


@pytest.mark.parametrize(
    ("lo", "hi", "sizes"), [(0.6, 0.9, {"n": 4, "k": 2}), (0.6, 0.9, {}), (0.8, 0.86, {}), (0.5, 0.8, {"p": 3})]
)
@pytest.mark.long
def test_macro_agrees_from_a_bare_client(catalog, lo, hi, sizes):
    named = "".join(f", {name} := {value}" for name, value in sizes.items())
    rows = bare(
        catalog.path,
        f"SELECT label, worst_ratio, protocol_count, is_best FROM best_protocols({lo}, {hi}{named}, top := 9999)",
    )
    overall = catalog.best(lo, hi, **sizes).overall
    assert rows[0][:2] == (overall.label, approx(overall.worst_ratio))
    assert sum(count for _, _, count, best in rows if best) == overall.ties


def test_all_families_are_compared_and_each_coverage_says_what_it_proves(catalog):
    result = catalog.best(0.6, 0.85)
    assert (result.points[0].label[:6], result.points[-1].label[:6]) == ("2.2.1.", "2.4.3.")
    assert result.coverage == "complete+codes"
    assert "one protocol repeated" in result.proof[0]
    assert "one round on Werner input" in result.proof[1]


def test_verdicts_are_plain(edp, small):
    assert "Hashing alone wins" in edp.text("best", 0.9)
    assert "Nothing distils" in edp.text("best", 0.4, 0.5)
    assert edp.json("best", 0.4)["overall"]["label"] is None
    assert "no single round" in edp.text("best", 0.6, "-n", 4)
    assert "No single round" in edp.text("cost", 0.6, "--target-fidelity", 0.99, "-n", 4)
    assert "No protocol meets" in edp.text("best", 0.7, "--min-fidelity", 0.99)
    assert [segment["winner"] for segment in edp.json("best", 0.5, 0.9)["segments"]][::3] == ["nothing", "hashing"]


def test_codes_are_left_out_for_another_noise(edp, small):
    assert "Left out" in edp("best", 0.7, "--noise", "x=1,z=3").err
    assert "prove nothing" in edp.refusal("best", 0.7, "-n", 4, "--noise", "x=1,z=3")


@pytest.mark.parametrize(
    ("objective", "column"),
    [
        ("yield", "yield"),
        ("fidelity", "output_fidelity"),
        ("pair-fidelity", "pair_fidelity"),
        ("success", "success_probability"),
    ],
)
def test_objectives_and_constraints_equal_plain_sql(catalog, objective, column):
    result = catalog.best(0.75, objective=objective, min_fidelity=0.76, min_success="30%", max_gates=3, max_pairs=5)
    (row,) = catalog.sql(
        f"SELECT max({column}) AS value FROM distinct_performance WHERE p = 2 AND fidelity = 0.75 "
        "AND output_fidelity >= 0.76 AND success_probability >= 0.3 AND two_qudit_gates <= 3 AND n <= 5"
    )
    assert result.points[0].value == approx(row["value"])
    assert result.overall.two_qudit_gates <= 3
    assert "not proved" in result.proof[1]


def test_a_range_that_no_protocol_satisfies_throughout(catalog):
    result = catalog.best(0.6, 0.8, n=3, k=1, objective="success", min_fidelity=0.8)
    assert (result.points[0].value, result.points[-1].value) == (None, approx((0.8 + 0.2 / 3) ** 2))
    assert result.overall.worst_ratio > 0


def test_pair_fidelity_is_proved_only_where_classes_are_stored(catalog):
    assert "not proved" in catalog.best(0.8, n=5, k=2, objective="pair-fidelity").proof[0]
    assert "Optimal" in catalog.best(0.8, n=5, k=2, objective="fidelity").proof[0]
    assert "Optimal" in catalog.best(0.8, n=4, k=2, objective="pair-fidelity").proof[0]


@pytest.mark.parametrize(("objective", "column"), [("fidelity", "output_fidelity"), ("pair-fidelity", "pair_fidelity")])
def test_pareto_front_equals_brute_force(catalog, objective, column):
    rows = catalog.sql(
        f"SELECT round(success_probability, 11) AS s, round({column}, 11) AS f, sum(protocol_count) AS c "
        "FROM distinct_performance WHERE p = 2 AND k = 2 AND fidelity = 0.8 GROUP BY ALL ORDER BY s"
    )
    front = [r for r in rows if not any(o is not r and o["s"] >= r["s"] and o["f"] >= r["f"] for o in rows)]
    found = catalog.pareto(0.8, k=2, objective=objective).points
    assert [(c.success_probability, getattr(c, column), c.ties) for c in found] == [
        approx(tuple(r.values())) for r in front
    ]


@pytest.mark.parametrize(
    ("fidelity", "max_gates"), slow_but_for([(0.7, None), (0.7345, None), (0.85, 2)], (0.7345, None))
)
@pytest.mark.long
def test_cheapest_way_to_a_target_equals_brute_force(catalog, fidelity, max_gates):
    for n, k in [(3, 1), (4, 1)] if max_gates else [(3, 2)]:
        rows = catalog.sql(
            f"SELECT label FROM distinct_performance WHERE (p, n, k, fidelity) = (2, {n}, {k}, 0.7) "
            f"AND two_qudit_gates <= {max_gates or 9}"
        )
        steps = [
            s for row in rows for s in edp_catalog.run_sequence([Protocol.from_label(row["label"])] * 12, fidelity)
        ]
        for target in (0.9, 0.99):
            costs = [1 / step.kept for step in steps if step.pair_fidelity >= target]
            assert catalog.cost(fidelity, target, n=n, k=k, max_gates=max_gates).raw_pairs == approx(min(costs))


def test_targets_that_need_nothing_or_cannot_be_met(edp, small):
    assert edp.json("cost", 0.9, "--target-fidelity", 0.8)["raw_pairs"] == 1
    assert edp.json("cost", 0.45, "--target-fidelity", 0.8)["raw_pairs"] is None
    assert "--target-error" in edp.refusal("cost", 0.9, "--target-fidelity", 1)


@pytest.mark.slow
def test_rank_counts_the_protocols_that_do_better(catalog):
    protocol = edp_catalog.get_protocol("watanabe")
    low, high = catalog.rank(protocol, [0.6, 0.7])
    (row,) = catalog.sql(
        f"SELECT count(*) AS c FROM performance WHERE (n, k, fidelity) = (4, 2, 0.6) "
        f"AND yield > {low.yield_} * 1.000000001"
    )
    assert (low.rank, low.yield_ / low.optimum) == (row["c"] + 1, approx(0.97581, abs=5e-6))
    assert (high.rank, high.ties, high.protocols) == (1, 20736, 3_855_600)
    assert catalog.rank(edp_catalog.get_protocol("steane"), [0.7]) == []
