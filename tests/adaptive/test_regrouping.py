import json
from functools import reduce
from pathlib import Path

import pytest
from pytest import approx
from support import alter, bare, contents, slow_but_for

from edp_catalog import InputError, evaluate, evaluate_strategy, get_protocol, loaders, run_sequence
from edp_catalog.adaptive.regrouping import best_strategy, sequence_tree
from edp_catalog.distillation import baselines
from edp_catalog.distillation.noise import Noise
from edp_catalog.queries import Catalog

HASH = {"kind": "hash"}
#: The best that could be reproduced from the literature, from single blocks, or by giving bound blocks a subtree.
KNOWN = {0.6: 0.003051, 0.65: 0.011981, 0.7: 0.041180, 0.75: 0.078685, 0.8: 0.175770, 0.85: 0.281430, 0.9: 0.456796}
KNOWN |= {0.95: 0.672641, 0.99: 0.910305}


def node(kind, check, even=HASH, odd=HASH):
    return {"kind": kind, "check": check, "outcomes": [even, odd]}


def bisect(check, levels):
    return node("bisect", check) | {"levels": levels, "consumed": [HASH, HASH]}


@pytest.mark.slow
@pytest.mark.parametrize("fidelity", KNOWN)
def test_known_yields_are_passed(fidelity):
    werner = Noise.parse("werner")
    found = best_strategy(werner, fidelity, None)
    assert KNOWN[fidelity] + 1e-5 < found.yield_ < baselines.upper_bound(werner, fidelity)
    assert evaluate_strategy(json.loads(json.dumps(found.tree)), fidelity).yield_ == found.yield_


@pytest.mark.long
def test_a_plan_is_a_certificate(edp, catalog, file):
    saved = edp.text("plan", 0.9, "--adaptive", "--format", "json", "--save", "saved.json")
    assert Path("saved.json").read_text() == saved
    found = json.loads(saved)["yield"]
    assert edp.json("eval", "--strategy", file(saved), "--fidelity", 0.9)["yield"] == found > KNOWN[0.9] + 1e-5
    report = " ".join(edp.text("plan", 0.9, "--adaptive", "--block", 2, "--details").split())
    for words in ("0.410535", "0.372508", "1.0000 0.5", "1: consume", "Proved best", "asymptotic", "perfect gates"):
        assert words in report
    assert [catalog.plan(f, adaptive=True).yield_ for f in (0.4, 1)] == [0, 1]


@pytest.mark.parametrize("noise", slow_but_for(["x=1,y=1,z=8", "x=1,z=1", "x=1,y=2,z=5"], "x=1,z=1"))
@pytest.mark.long
def test_regrouping_passes_ordinary_rounds_on_other_noises(catalog, noise):
    assert catalog.plan(0.8, adaptive=True, noise=noise).yield_ > catalog.plan(0.8, noise=noise).yield_


def test_ordinary_rounds_are_strategies_too():
    for names in (["qpa"] * 3, ["watanabe"] * 2, ["watanabe", "double-selection"]):
        protocols = list(map(get_protocol, names))
        expected = run_sequence(protocols, 0.83, noise="x=1,y=2,z=5")[-1].yield_
        assert 0 < evaluate_strategy(sequence_tree(protocols), 0.83, noise="x=1,y=2,z=5").yield_ == approx(expected)
    assert evaluate_strategy(sequence_tree([get_protocol("qpa")] * 3), 0.7).yield_ == approx(
        evaluate("qpa", 0.7).yield_
    )


def test_bisection_after_hostens_dehaene_and_de_moor():
    """A reconstruction of their method that also counts merges across pairs gives 0.909965."""
    assert 0 < 0.909965 - evaluate_strategy(bisect("Z", 6), 0.99).yield_ < 5e-5


@pytest.mark.parametrize(
    ("tree", "message"),
    [
        (node("consume", "ZZ", node("keep", "XI")), "anticommutes"),
        (node("consume", "ZZ", node("consume", "ZZ")), "follows from earlier"),
        (node("keep", "ZZ", node("keep", "ZZZ")), "2 letters"),
        (node("keep", "II"), "identity"),
        (node("keep", "Z1Z"), "letters"),
        (node("keep", "ZZ", None), "has no tree"),
        (node("keep", "Z" * 11), "limit is 10"),
        ({"kind": "keep", "check": "ZZ", "outcomes": [HASH]}, "two trees"),
        ({"kind": "hash", "yield": 1}, "exactly the keys"),
        ({"kind": "magic"}, "no node"),
        ([], "no node"),
        (bisect("Z", 99), "levels"),
        ({"kind": "regroup", "pairs": [["XI", "IZ"]], "copies": 2, "then": HASH}, "anticommute with its own"),
        ({"kind": "regroup", "pairs": [["X", "Z"]], "copies": 0, "then": HASH}, "block of 0"),
        ({"kind": "regroup", "pairs": [["X", "Z"]], "copies": 2, "then": None}, "no node"),
        (
            node("consume", "ZZ", {"kind": "regroup", "pairs": [["XI", "ZI"]], "copies": 2, "then": HASH}),
            "anticommutes",
        ),
        (reduce(lambda tree, _: node("keep", "Z", tree), range(201), HASH), "200 levels"),
        ("[" * 100_000, "200 levels"),
        ('{"kind": "hash", "kind": "discard"}', "twice"),
    ],
    ids=range(19),
)
def test_impossible_or_malformed_strategies_are_refused(file, tree, message):
    with pytest.raises(InputError, match=message):
        evaluate_strategy(file(tree if isinstance(tree, str) else json.dumps(tree)), 0.9)


def test_best_and_plan_name_the_command_where_hashing_loses(edp, catalog):
    for question in (("best", 0.85, 0.95), ("plan", 0.93)):
        assert "--adaptive" in edp.text(*question)
    assert "plan 0.93 --adaptive" in edp.json("best", 0.93)["adaptive_hint"]
    assert edp.json("best", 0.7)["adaptive_hint"] is None
    assert edp.json("best", 0.95, "-n", 2, "--noise", "z=1")["adaptive_hint"] is None


@pytest.mark.slow
def test_stored_strategies(edp, db, tmp_path):
    edp.text("build", "--adaptive", "--block", 4, "--grid", "0.8:0.9:0.05")
    edp.text("build", "--adaptive", "--grid", "0.9:0.9:1")
    rows = bare(
        db, "SELECT block, yield, proved, strategy FROM adaptive_performance WHERE fidelity = 0.9 ORDER BY block"
    )
    assert [(block, proved) for block, _, proved, _ in rows] == [(4, True), (None, False)]
    assert rows[0][1] == approx(0.442372831338) and rows[1][1] > KNOWN[0.9]
    assert Catalog().plan(0.9, adaptive=True, block=4).strategy == json.loads(rows[0][3])
    assert loaders.build(adaptive=True, block=4, grid="0.8:0.9:0.05")[0].new_fidelities == 0
    edp.text("export", "all.zip")
    edp.text("fetch", "all.zip", "--db", "copy.duckdb")
    assert contents(tmp_path / "copy.duckdb") == contents(db)
    assert edp.json("verify")["recomputed_rows"] == 4
    plot = ["plot", "--adaptive", "--ratio", "--no-optimum", "--range", 0.9, 0.91]
    at = {
        row["curve"]: row["ratio"] * baselines.upper_bound(Noise.parse("werner"), 0.9)
        for row in edp.json(*plot)
        if row["fidelity"] == 0.9
    }
    assert [at[name] for name in ("adaptive", "Vollbrecht–Verstraete", "watanabe", "hashing")] == approx(
        [rows[1][1], 0.410534795515, 0.372508, 0.372508], abs=1e-6
    )
    alter(db, "UPDATE adaptive_result SET yield = 0.46 WHERE block IS NULL AND fidelity = 0.9")
    assert "differs from its recomputed figures" in edp.refusal(*plot)
    assert [problem.kind for problem in Catalog().verify().problems] == ["performance"]
    edp.text("export", "bad.zip")
    assert "its tree yields" in edp.refusal("fetch", "bad.zip", "--db", "other.duckdb")


def test_a_false_proof_is_caught(db):
    loaders.build(adaptive=True, block=2, grid="0.9:0.9:1")
    alter(
        db, f"UPDATE adaptive_result SET strategy = '{json.dumps(HASH)}', yield = {evaluate_strategy(HASH, 0.9).yield_}"
    )
    assert "does better" in Catalog().verify().problems[0].detail
