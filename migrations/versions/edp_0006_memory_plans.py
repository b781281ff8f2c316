"""Plans within a memory, and the view of the best for each question."""

import sqlalchemy as sa
from alembic import op

revision = "edp_0006"
down_revision = "edp_0005"

COLUMNS = [
    ("noise", sa.String(), "werner, or the ratios of the errors by name"),
    ("fidelity", sa.Numeric(9, 8), "Fidelity of one input pair"),
    ("target_error", sa.Double(), "The error that every output pair must reach"),
    ("memory", sa.Integer(), "Most qubits that one party may hold at once"),
    ("raw_pairs", sa.Double(), "Mean raw pairs per output pair; null where no plan was found that reaches the target"),
    ("exact", sa.Boolean(), "If not, raw_pairs and pair_error are upper bounds"),
    ("plan", sa.String(), "Its stages, as JSON; where the target is not reached, those with the least error"),
    ("memory_used", sa.Integer(), "Most qubits that the plan has one party hold"),
    ("pair_error", sa.Double(), "Error of the worst output pair"),
    ("effort", sa.Integer(), "Of the search that found it"),
]
VIEW = """
CREATE VIEW memory_plans AS SELECT * EXCLUDE (id) FROM memory_plan
QUALIFY row_number() OVER (
    PARTITION BY noise, fidelity, target_error, memory ORDER BY raw_pairs NULLS LAST, pair_error, effort DESC
) = 1
"""


def upgrade() -> None:
    op.create_table(
        "memory_plan",
        sa.Column("id", sa.BigInteger(), nullable=False, comment="A hash of the input, target, memory and effort"),
        *(sa.Column(name, kind, nullable=name == "raw_pairs", comment=comment) for name, kind, comment in COLUMNS),  # type: ignore[arg-type]
    )
    op.execute(VIEW)
    op.execute("COMMENT ON VIEW memory_plans IS 'The cheapest plan that was found for each input, target and memory'")
    for name, _, comment in COLUMNS:
        op.execute(f"COMMENT ON COLUMN memory_plans.\"{name}\" IS '{comment}'")


def downgrade() -> None:
    op.execute("DROP VIEW memory_plans")
    op.drop_table("memory_plan")
