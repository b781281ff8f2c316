"""Plans gain the errors of gates, measurements and state injection. Stored plans had none, and keep their view."""

from alembic import op

revision = "edp_0011"
down_revision = "edp_0010"

ADDED = {
    "gate_error": "Chance of a Pauli fault after one party's two-qubit gate",
    "measurement_error": "Chance that one party's outcome is flipped",
    "injection_error": "Chance of a Pauli fault at one party when it injects a raw qubit into a logical one",
    "injection_rejection": "Chance that one party rejects an injection, which loses the raw pair",
}
BEST_ROWS = """
SELECT * EXCLUDE (id) FROM memory_plan
QUALIFY row_number() OVER (
    PARTITION BY noise, fidelity, target_error, memory{added} ORDER BY raw_pairs NULLS LAST, pair_error, effort DESC
) = 1
"""
PERFECT = " AND ".join(f"{name} = 0" for name in ADDED)
EARLIER_COLUMNS = "noise, fidelity, target_error, memory, raw_pairs, exact, plan, memory_used, pair_error, effort"


def _comment(subject: str, text: str | None) -> None:
    quoted = (text or "").replace("'", "''")
    op.execute(f"COMMENT ON {subject} IS '{quoted}'")


def _rebuild_plans(added: dict[str, str], kept_rows: str) -> dict[str, str]:
    """Copy the table with these further columns. DuckDB cannot add a constraint to a table that it has just changed.

    Returns the comment on each column.
    """
    query = (
        "SELECT column_name, data_type || if(is_nullable, '', ' NOT NULL'), comment FROM duckdb_columns() "
        "WHERE table_name = 'memory_plan' ORDER BY column_index"
    )
    kept = [row for row in op.get_bind().exec_driver_sql(query) if row[0] not in ADDED]
    columns = [*kept, *((name, "DOUBLE NOT NULL", text) for name, text in added.items())]
    op.execute("DROP VIEW memory_plans")
    op.execute(f"CREATE TEMP TABLE earlier_plans AS FROM memory_plan WHERE {kept_rows}")
    op.drop_table("memory_plan")
    op.execute(f"CREATE TABLE memory_plan ({', '.join(f'{name} {kind}' for name, kind, _ in columns)})")
    for name, _, text in columns:
        _comment(f"COLUMN memory_plan.{name}", text)
    values = [*(name for name, _, _ in kept), *("0" for _ in added)]
    op.execute(f"INSERT INTO memory_plan SELECT {', '.join(values)} FROM earlier_plans")
    op.execute("DROP TABLE earlier_plans")
    return {name: text for name, _, text in columns}


def _create_view(name: str, query: str, purpose: str, comments: dict[str, str]) -> None:
    op.execute(f"CREATE VIEW {name} AS {query}")
    _comment(f"VIEW {name}", purpose)
    for column in list(op.get_bind().exec_driver_sql(f"DESCRIBE {name}").scalars()):
        _comment(f"COLUMN {name}.{column}", comments[column])


def upgrade() -> None:
    comments = _rebuild_plans(ADDED, "true")
    purpose = "The cheapest plan that was found for each input, target, memory and set of error rates"
    _create_view("plans", BEST_ROWS.format(added="".join(f", {name}" for name in ADDED)), purpose, comments)
    purpose = "Those of the plans that are for perfect gates and no state injection"
    _create_view("memory_plans", f"SELECT {EARLIER_COLUMNS} FROM plans WHERE {PERFECT}", purpose, comments)


def downgrade() -> None:
    op.execute("DROP VIEW plans")
    comments = _rebuild_plans({}, PERFECT)
    purpose = "The cheapest plan that was found for each input, target and memory"
    _create_view("memory_plans", BEST_ROWS.format(added=""), purpose, comments)
