import pytest
from support import alter, slow_but_for

from edp_catalog.inputs.names import BUILT_IN
from edp_catalog.verification import checking

COMPLETE, CODES = "family_id = 203020", "family_id = 204021"
SCENARIO = f"scenario_id = (SELECT id FROM scenario WHERE {COMPLETE})"
DAMAGE = [
    ("count", f"DELETE FROM encoder_class WHERE {COMPLETE} AND id = 7"),
    ("count", "UPDATE family SET protocol_count = 89 WHERE n = 2"),
    ("count", f"DELETE FROM orbit_member WHERE {SCENARIO} AND class_id = 7"),
    ("count", f"DELETE FROM orbit_performance WHERE {SCENARIO} AND orbit_id = 3 AND fidelity = 0.7"),
    (
        "count",
        f"DELETE FROM encoder_class WHERE {CODES} AND id = 10; DELETE FROM code WHERE stabilizer_id = 10;"
        f"DELETE FROM stabilizer WHERE {CODES} AND id = 10;"
        "UPDATE family SET protocol_count = 10, stabilizer_count = 10 WHERE n = 4",
    ),
    ("duplicate", f"UPDATE stabilizer SET id = 1 WHERE {COMPLETE} AND id = 2"),
    ("duplicate", "INSERT INTO orbit_performance FROM orbit_performance LIMIT 1"),
    (
        "duplicate",
        "UPDATE encoder_class c SET stabilizer_id = o.stabilizer_id, x_id = o.x_id, z_id = o.z_id FROM encoder_class o "
        f"WHERE c.{CODES} AND o.{CODES} AND c.id = 1 AND o.id = 2",
    ),
    ("orphan", "UPDATE encoder_class SET x_id = 99999 WHERE id = 3"),
    ("orphan", "INSERT INTO orbit SELECT * REPLACE (1 AS scenario_id) FROM orbit LIMIT 1"),
    ("orphan", "DELETE FROM finished_work WHERE fidelity = 0.8"),
    ("basis", f"UPDATE encoder_class SET z_id = x_id WHERE {COMPLETE} AND id = 3"),
    ("basis", f"UPDATE encoder_class SET z_id = x_id WHERE {CODES} AND id = 3"),
    ("basis", f"UPDATE encoder_class SET two_qudit_gates = 0 WHERE {COMPLETE} AND id = 45000"),
    ("basis", f"UPDATE stabilizer SET generators = 'XXXX,ZIII' WHERE {CODES} AND id = 3"),
    ("basis", f"UPDATE stabilizer SET code = 'zß' WHERE {CODES} AND id = 3"),
    ("basis", "UPDATE stabilizer SET distance = 3 WHERE id = 3"),
    ("basis", "UPDATE code SET weight_enumerator = [1, 1, 1, 1, 0] WHERE stabilizer_id = 4"),
    ("basis", "UPDATE code SET automorphisms = 2 * automorphisms WHERE stabilizer_id = 4"),
    ("basis", "UPDATE orbit SET label = '2.2.1.3-c-d' WHERE id = 0"),
    ("basis", f"UPDATE orbit_member SET orbit_id = 0 WHERE {SCENARIO} AND class_id = 45000"),
    ("basis", "UPDATE scenario SET noise = 'x=1' WHERE iteration = 'joint'"),
    ("performance", "UPDATE orbit_performance SET yield = yield * 1.000001"),
    ("performance", f"UPDATE orbit_performance SET yield = 0.5 WHERE {SCENARIO} AND orbit_id = 411 AND fidelity = 0.7"),
    ("performance", f"UPDATE orbit_performance SET entropy = 'nan' WHERE {SCENARIO} AND orbit_id = 411"),
    ("performance", "UPDATE orbit_performance SET best_accept_yield = NULL"),
    ("performance", "UPDATE milestone SET raw_pairs = raw_pairs / 2 WHERE rounds = 2"),
    ("performance", "DELETE FROM milestone WHERE rounds = 2"),
    ("performance", "UPDATE milestone SET rounds = 90 WHERE rowid = (SELECT min(rowid) FROM milestone)"),
    ("schema", "CREATE OR REPLACE VIEW stabilizers AS SELECT 1 AS distance"),
    ("schema", "DROP MACRO TABLE best_protocols"),
]


@pytest.mark.long
def test_a_sound_catalog_passes(edp, small):
    assert edp.json("verify", "--all")["recomputed_rows"] == 4 * (10 + 763 + 11 + len(BUILT_IN))


@pytest.mark.slow
def test_the_default_catalog_is_sound(edp, default_db):
    assert "sound" in edp.text("verify", "--db", default_db)


@pytest.mark.parametrize(("kind", "damage"), slow_but_for(DAMAGE, *DAMAGE[::3], DAMAGE[-1]))
@pytest.mark.long
def test_damage_is_caught(edp, small, kind, damage):
    alter(small, damage)
    result = edp("verify", "--sample", 20)
    assert result.status == 1
    assert f"\n{kind}: " in result.out


def test_all_finds_what_a_sample_misses(edp, small):
    alter(small, f"UPDATE orbit_performance SET entropy = entropy + 1e-6 WHERE {SCENARIO} AND orbit_id = 411")
    report = edp.text("verify", "--sample", 1)
    assert "as far as this sample shows" in report and " of 3,192 performance rows" in report
    assert edp("verify", "--all").status == 1


def test_one_wrong_row_of_a_family_passes_neither_verify_nor_fetch(edp, small, monkeypatch):
    monkeypatch.setattr(checking, "LEAST_ROWS", 1)
    alter(small, f"UPDATE orbit_performance SET entropy = entropy + 1e-6 WHERE {SCENARIO} AND orbit_id = 411")
    assert edp("verify").status == 1
    edp.text("export", "dataset", "--family", "2.3.2")
    monkeypatch.setattr(checking, "MOST_ROWS_OF_A_SCENARIO", 0)
    assert "as far as this sample shows" in edp.text("verify")
    assert "differ from their recomputed" in edp.refusal("fetch", "dataset", "--db", "copy.duckdb")


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE named_figures SET yield = yield + 0.01",
        "UPDATE named_protocol SET stabilizer = 'XX'",
        "DELETE FROM named_protocol",
    ],
)
def test_damage_to_imported_protocols_is_caught(edp, db, tmp_path, damage):
    (tmp_path / "code.txt").write_text("ZZ")
    edp.text("import", "code.txt")
    alter(db, damage)
    assert edp("verify").status == 1
