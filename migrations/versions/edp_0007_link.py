"""Schedules on a link: the searches, their fronts, and the view of them."""

import sqlalchemy as sa
from alembic import op

revision = "edp_0007"
down_revision = "edp_0006"

SEARCH = [
    ("id", sa.BigInteger(), "A hash of the input, the device and the limits"),
    ("noise", sa.String(), "werner, or the ratios of the errors by name"),
    ("fidelity", sa.Numeric(9, 8), "Fidelity of one input pair"),
    ("gate_error", sa.Double(), "Chance of a Pauli fault after one party's two-qubit gate"),
    ("measurement_error", sa.Double(), "Chance that one party's outcome is flipped"),
    ("pair_rate", sa.Double(), "Raw pairs a second"),
    ("t1", sa.Double(), "Seconds in which a held qubit's Z expectation shrinks by e; may be infinity"),
    ("t2", sa.Double(), "The same for its X and Y expectations"),
    ("latency", sa.Double(), "Seconds that a comparison of outcomes takes"),
    ("k", sa.Integer(), "Output pairs"),
    ("max_pairs", sa.Integer(), "Most raw pairs that were allowed"),
    ("max_gates", sa.Integer(), "Most two-qubit gates that were allowed"),
    ("max_width", sa.Integer(), "Most pairs held at once that were allowed"),
    ("proved", sa.Boolean(), "Whether the search was exhaustive"),
]
RESULT = [
    ("search_id", sa.BigInteger(), "link_search.id"),
    ("schedule", sa.String(), "Its steps, which are its permanent name"),
    ("n", sa.Integer(), "Raw pairs, if nothing fails"),
    ("two_qudit_gates", sa.Integer(), "Two-qubit gates per party"),
    ("width", sa.Integer(), "Most pairs held at once"),
    ("output_fidelity", sa.Double(), "Chance that all k output pairs are right"),
    ("rate", sa.Double(), "Output pairs a second, with all restarts"),
]
VIEW = """
CREATE VIEW link_performance AS
SELECT schedule, n, k, two_qudit_gates, width, noise, fidelity, gate_error, measurement_error, pair_rate, t1, t2,
       latency, max(output_fidelity) AS output_fidelity, max(rate) AS rate, bool_or(proved) AS proved
FROM link_result JOIN link_search ON id = search_id
GROUP BY ALL
"""
PURPOSE = "Schedules that no other with as few pairs, as few gates and as small a width beats in fidelity and rate"


def upgrade() -> None:
    for table, columns in (("link_search", SEARCH), ("link_result", RESULT)):
        op.create_table(table, *(sa.Column(name, kind, nullable=False, comment=text) for name, kind, text in columns))  # type: ignore[arg-type]
    op.execute(VIEW)
    op.execute(f"COMMENT ON VIEW link_performance IS '{PURPOSE}'")
    for name, _, text in (*SEARCH, *RESULT):
        if name not in ("id", "search_id") and not name.startswith("max_"):
            quoted = text.replace("'", "''")
            op.execute(f"COMMENT ON COLUMN link_performance.{name} IS '{quoted}'")


def downgrade() -> None:
    op.execute("DROP VIEW link_performance")
    op.drop_table("link_result")
    op.drop_table("link_search")
