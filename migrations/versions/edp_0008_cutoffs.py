"""A link gains a cut-off and a move error. Stored searches had neither."""

from alembic import op

revision = "edp_0008"
down_revision = "edp_0007"

COLUMNS = [
    ("cutoff", "'inf'", "Longest wait in seconds for a raw pair while others are held; may be infinity"),
    ("move_error", "0", "Chance of a Pauli fault at one party when a pair moves to a memory qubit"),
]
VIEW = """
CREATE VIEW link_performance AS
SELECT schedule, n, k, two_qudit_gates, width, noise, fidelity, gate_error, measurement_error, pair_rate, t1, t2,
       latency, max(output_fidelity) AS output_fidelity, max(rate) AS rate, bool_or(proved) AS proved{added}
FROM link_result JOIN link_search ON id = search_id
GROUP BY ALL
"""
PURPOSE = "Schedules that no other with as few pairs, as few gates and as small a width beats in fidelity and rate"


def _create_view(added: str) -> None:
    """Create the view, and give each of its columns the comment that the column has in its table."""
    bind = op.get_bind()
    op.execute(VIEW.format(added=added))
    op.execute(f"COMMENT ON VIEW link_performance IS '{PURPOSE}'")
    query = "SELECT column_name, comment FROM duckdb_columns() WHERE table_name IN ('link_search', 'link_result')"
    comments = {name: text for name, text in bind.exec_driver_sql(query) if text}
    for name in list(bind.exec_driver_sql("DESCRIBE link_performance").scalars()):
        quoted = comments.get(name, "").replace("'", "''")
        op.execute(f"COMMENT ON COLUMN link_performance.{name} IS '{quoted}'")


def _rebuild_searches(added: list[tuple[str, str, str]]) -> None:
    """Copy the table with these further columns. DuckDB cannot add a constraint to a table that it has just changed."""
    query = (
        "SELECT column_name, data_type, comment FROM duckdb_columns() WHERE table_name = 'link_search' "
        "ORDER BY column_index"
    )
    kept = [row for row in op.get_bind().exec_driver_sql(query) if row[0] not in ("cutoff", "move_error")]
    op.execute("DROP VIEW link_performance")
    op.execute("CREATE TEMP TABLE earlier_searches AS FROM link_search")
    op.drop_table("link_search")
    columns = [*kept, *((name, "DOUBLE", text) for name, _, text in added)]
    op.execute(f"CREATE TABLE link_search ({', '.join(f'{name} {kind} NOT NULL' for name, kind, _ in columns)})")
    for name, _, text in columns:
        quoted = (text or "").replace("'", "''")
        op.execute(f"COMMENT ON COLUMN link_search.{name} IS '{quoted}'")
    values = [*(name for name, _, _ in kept), *(default for _, default, _ in added)]
    op.execute(f"INSERT INTO link_search SELECT {', '.join(values)} FROM earlier_searches")
    op.execute("DROP TABLE earlier_searches")
    _create_view("".join(f", {name}" for name, _, _ in added))


def upgrade() -> None:
    _rebuild_searches(COLUMNS)


def downgrade() -> None:
    _rebuild_searches([])
