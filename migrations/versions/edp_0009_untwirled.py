"""Protocols for named states that are not twirled: the searches, their fronts, and the view of them."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "edp_0009"
down_revision = "edp_0008"

SEARCH = [
    ("id", sa.BigInteger(), "A hash of the state, the device and the limits"),
    ("state", sa.String(), "The named state, as --state takes it; noise and fidelity are those of its twirl"),
    ("noise", sa.String(), "werner, or the ratios of the errors by name"),
    ("fidelity", sa.Numeric(9, 8), "Fidelity of one input pair"),
    ("gate_error", sa.Double(), "Chance of a Pauli fault after one party's two-qubit gate"),
    ("measurement_error", sa.Double(), "Chance that one party's outcome is flipped"),
    ("readout_error_0", sa.Double(), "Chance that a true 0 is read as 1"),
    ("readout_error_1", sa.Double(), "Chance that a true 1 is read as 0"),
    ("pair_rate", sa.Double(), "Raw pairs a second"),
    ("t1", sa.Double(), "Seconds in which a held qubit's Z expectation shrinks by e; may be infinity"),
    ("t2", sa.Double(), "The same for its X and Y expectations"),
    ("latency", sa.Double(), "Seconds that a comparison of outcomes takes"),
    ("cutoff", sa.Double(), "Longest wait in seconds for a raw pair while others are held; may be infinity"),
    ("move_error", sa.Double(), "Chance of a Pauli fault at one party when a pair moves to a memory qubit"),
    ("k", sa.Integer(), "Output pairs"),
    ("max_pairs", sa.Integer(), "Most raw pairs that were allowed"),
    ("max_gates", sa.Integer(), "Most two-qubit gates that were allowed"),
    ("max_width", sa.Integer(), "Most pairs held at once that were allowed"),
    ("proved", sa.Boolean(), "Whether the search was exhaustive"),
]
RESULT = [
    ("search_id", sa.BigInteger(), "untwirled_search.id"),
    ("circuit", sa.String(), "Permanent label of the circuit"),
    ("schedule", sa.String(), "On a link, its steps with their accept rules"),
    ("accept_outcomes", sa.String(), "The accepted outcomes, as --accept-outcomes takes them"),
    ("n", sa.Integer(), "Raw pairs, if nothing fails"),
    ("two_qudit_gates", sa.Integer(), "Two-qubit gates per party"),
    ("width", sa.Integer(), "Most pairs held at once"),
    ("output_fidelity", sa.Double(), "Chance that all k output pairs are right, after Bob's correction"),
    ("success_probability", sa.Double(), "Chance that one pass is accepted"),
    ("rate", sa.Double(), "On a link, output pairs a second, with all restarts"),
]
#: These are null for a search that is not on a link.
OF_A_LINK = ("pair_rate", "schedule", "rate")
VIEW = """
CREATE VIEW untwirled_performance AS
SELECT state, fidelity, circuit, schedule, accept_outcomes, n, k, two_qudit_gates, width, output_fidelity,
       success_probability, rate, gate_error, readout_error_0, readout_error_1, pair_rate, t1, t2, latency, cutoff,
       move_error, max_pairs, max_gates, max_width, proved
FROM untwirled_result JOIN untwirled_search ON id = search_id
"""
PURPOSE = "For each stored search without a twirl, the protocols that no other beats in fidelity and in success or rate"


def _column(name: str, kind: Any, comment: str) -> "sa.Column[Any]":
    return sa.Column(name, kind, nullable=name in OF_A_LINK, comment=comment)


def upgrade() -> None:
    for table, columns in (("untwirled_search", SEARCH), ("untwirled_result", RESULT)):
        op.create_table(table, *(_column(*column) for column in columns))
    op.execute(VIEW)
    op.execute(f"COMMENT ON VIEW untwirled_performance IS '{PURPOSE}'")
    for name, _, text in (*SEARCH, *RESULT):
        if name not in ("id", "search_id", "noise", "measurement_error"):
            quoted = text.replace("'", "''")
            op.execute(f"COMMENT ON COLUMN untwirled_performance.{name} IS '{quoted}'")


def downgrade() -> None:
    op.execute("DROP VIEW untwirled_performance")
    op.drop_table("untwirled_result")
    op.drop_table("untwirled_search")
