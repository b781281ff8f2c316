from collections import defaultdict
from itertools import permutations, product

import numpy as np
import pytest
from pytest import approx
from support import alter, bare, reference, slow_but_for

import edp_catalog as edp
from edp_catalog import Family, Protocol, Stabilizer, loaders
from edp_catalog.algebra.family import local_group_order, stabilizer_count
from edp_catalog.codes import classification, description
from edp_catalog.codes.classification import classify
from edp_catalog.codes.code_graph import CodeGraph
from edp_catalog.codes.weight_enumerators import weight_enumerators
from edp_catalog.families.protocol_space import symplectic_group
from edp_catalog.queries import Catalog

# From the database of Cross and Vandeth (qiskit-qec), for k = 1, 2, ...
QUBIT_CODES = {2: [2], 3: [5, 3], 4: [13, 11, 4], 5: [36, 40, 19, 5], 6: [115, 185, 109, 32, 6]}


def test_default_catalog_has_the_codes_of_cross_and_vandeth(catalog):
    rows = catalog.sql(
        "SELECT n, k, count(*) AS c, sum(equivalent_stabilizers) AS mass FROM codes GROUP BY ALL ORDER BY ALL"
    )
    assert {n: [row["c"] for row in rows if row["n"] == n] for n in range(2, 7)} == QUBIT_CODES
    assert all(row["mass"] == stabilizer_count(2, row["n"], row["k"]) for row in rows)


def test_high_rate_codes_on_eight_and_nine_pairs():
    assert [len(classify(2, 8, k).sizes) for k in (5, 6, 7)] == [614, 71, 8]
    assert [len(classify(2, 9, k).sizes) for k in (7, 8)] == [99, 9]


@pytest.mark.slow
def test_all_published_counts_on_eight_and_nine_pairs(db):
    built = {b.k: b.protocols for b in loaders.build(8, grid="0.8:0.8:0.1")}
    assert [built[k] for k in (1, 4, 5, 6, 7)] == [2371, 3963, 614, 71, 8]
    assert [loaders.build(9, k, grid="0.8:0.8:0.1")[0].protocols for k in (5, 6)] == [18445, 1344]
    assert not Catalog().verify(sample=20).problems


@pytest.mark.parametrize("most", slow_but_for([5, 6], 5))
def test_qutrit_states_of_danielsen(most):
    assert [len(classify(3, n, 0).sizes) for n in range(1, most + 1)] == [1, 2, 3, 7, 13, 39][:most]


def test_qutrit_codes_to_five_pairs_are_whole(db):
    loaders.build(5, p=3, coverage="codes", grid="0.8:0.8:0.1")
    rows = Catalog().sql(
        "SELECT k, sum(equivalent_stabilizers) AS mass, max(distance) AS d FROM codes GROUP BY k ORDER BY k"
    )
    assert [(row["mass"], row["d"]) for row in rows] == [
        (stabilizer_count(3, 5, k), d) for k, d in zip(range(1, 5), (3, 2, 2, 1), strict=True)
    ]


@pytest.mark.parametrize(
    ("p", "n", "k"), [(2, 3, 1), (2, 3, 2), (3, 2, 1), pytest.param(5, 2, 1, marks=pytest.mark.slow)]
)
@pytest.mark.long
def test_classes_are_the_orbits_that_brute_force_finds(p, n, k):
    classes, seen = classify(p, n, k), set()
    for generators, size in zip(classes.generators, classes.sizes, strict=True):
        letters, orbit = generators.reshape(n - k, 2, n), set()
        for locals_, order in product(product(symplectic_group(p, 1), repeat=n), permutations(range(n))):
            moved = np.stack([letters[:, :, j] @ g % p for j, g in zip(order, locals_, strict=True)], axis=2)
            orbit.add(Stabilizer(p, moved.reshape(n - k, -1).tolist()))
        assert len(orbit) == size == local_group_order(p, n) // CodeGraph(generators, p).automorphism_count()
        assert not orbit & seen
        seen |= orbit
    assert len(seen) == Family(p, n, k).stabilizer_count


def test_canonical_forms_sort_every_stabilizer_into_its_class():
    groups = defaultdict(int)
    for stabilizer in edp.stabilizers(Family(2, 4, 2)):
        groups[CodeGraph(np.array(stabilizer.rows, np.int16), 2).canonical_form()] += 1
    assert sorted(groups.values()) == sorted(classify(2, 4, 2).sizes.tolist())


def test_five_qubit_code_is_the_only_one_of_distance_three(catalog):
    (code,) = catalog.sql("FROM codes WHERE n = 5 AND distance = 3")
    assert (code["automorphisms"], code["weight_enumerator"]) == (360, [1, 0, 0, 0, 15, 0])
    assert code["dual_weight_enumerator"] == [1, 0, 0, 30, 15, 18]


def test_one_round_reference(catalog):
    rows = catalog.sql(
        "SELECT n, k, count(*) AS codes, fidelity::DOUBLE AS fidelity, "
        "max(yield_accept_zero) AS best_yield_accept_zero, "
        "max(yield_accept_best) AS best_yield_accept_best, max(output_fidelity) AS best_output_fidelity "
        "FROM one_round WHERE fidelity IN (0.7, 0.8, 0.9) GROUP BY ALL ORDER BY n, k, fidelity"
    )
    assert rows == [approx(row, rel=1e-10) for row in reference("one-round.csv")]


@pytest.mark.parametrize("row", reference("one-round.csv")[::4], ids=str)
def test_best_gives_the_one_round_reference_unless_hashing_wins(catalog, row):
    where = {"n": row["n"], "k": row["k"]}
    (point,) = catalog.best(row["fidelity"], accept="best", **where).points
    assert point.value == approx(max(row["best_yield_accept_best"], point.hashing_yield), rel=1e-10)
    assert catalog.best(row["fidelity"], objective="fidelity", **where).points[0].value == approx(
        row["best_output_fidelity"]
    )


def test_figures_of_jansen_et_al(catalog):
    """arXiv 2103.03669."""
    rows = catalog.sql(
        "SELECT count(DISTINCT (weight_enumerator, dual_weight_enumerator)) AS statistics, "
        "max(output_fidelity) AS best "
        "FROM codes JOIN one_round USING (label, n, k) WHERE k = 1 AND fidelity = 0.7 GROUP BY n ORDER BY n"
    )
    assert [row["statistics"] for row in rows] == [2, 4, 12, 31, 86]
    assert [round(row["best"], 6) for row in rows] == [0.735294, 0.785714, 0.863636, 0.919130, 0.926326]


@pytest.mark.long
def test_stored_polynomials_equal_direct_evaluation(catalog):
    rows = catalog.sql(
        "FROM codes JOIN one_round_at(0.8137) USING (label) "
        "JOIN (SELECT label, yield_accept_best, pair_fidelity FROM one_round WHERE fidelity = 0.85) "
        "USING (label) ORDER BY label"
    )
    for row in rows[::7]:
        protocol = Protocol.from_label(row["label"])
        direct, weights = edp.evaluate(protocol, 0.8137), weight_enumerators(protocol.stabilizer)
        for name in ("success_probability", "output_fidelity", "entropy"):
            assert row[name] == approx(getattr(direct, name))
        assert row["yield_accept_zero"] == approx(direct.one_round_yield)
        assert row["yield_accept_best"] == approx(edp.evaluate(protocol, 0.85, accept="best").one_round_yield)
        assert row["pair_fidelity"] == approx(edp.evaluate(protocol, 0.85).pair_fidelity)
        assert (row["dual_weight_enumerator"], row["distance"]) == (list(weights.dual), weights.distance)
        assert edp.synthesize(protocol).two_qudit_gates <= row["two_qudit_gates"]


def test_a_build_goes_on_from_the_stored_family_above(db, default_db, monkeypatch):
    loaders.build(6, 4)
    extended, extend = [], classification._next_classes
    monkeypatch.setattr(
        classification, "_next_classes", lambda old, *more: extended.append(len(old.sizes)) or extend(old, *more)
    )
    # Enumerators then come in several parts, as those of large families do.
    monkeypatch.setattr(description, "SHARD", 2)
    loaders.build(6, 2)
    assert extended == [32, 109]
    query = "FROM codes WHERE (n, k) = (6, 2) ORDER BY label"
    assert bare(db, query) == bare(default_db, query)
    assert not Catalog().verify(sample=5).problems
    alter(db, "UPDATE code SET automorphisms = 7 WHERE stabilizer_id = 150")
    assert [problem.detail[:7] for problem in Catalog().verify(sample=5).problems] == ["1 codes"]
