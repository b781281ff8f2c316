"""The best schemes for repeater chains, and the view of them."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "edp_0010"
down_revision = "edp_0009"

COLUMNS: list[tuple[str, Any, str]] = [
    ("id", sa.BigInteger(), "A hash of the question"),
    ("noise", sa.String(), "werner, or the ratios of the errors by name"),
    ("fidelity", sa.Numeric(9, 8), "Fidelity of one input pair"),
    ("segments", sa.Integer(), "Segments of the chain, which is one more than its repeaters"),
    ("attempt_time", sa.Double(), "Seconds that one attempt at a raw pair takes; null for a Poisson process"),
    ("attempt_success", sa.Double(), "Chance that one attempt gives a raw pair; null for a Poisson process"),
    ("pair_rate", sa.Double(), "Raw pairs a second of one segment; null if its attempts are given"),
    ("latency", sa.Double(), "Seconds that a message takes to cross one segment"),
    ("distance", sa.Double(), "Kilometres of fibre from end to end; null if none was given"),
    ("fibre_loss", sa.Double(), "Loss of the fibre in dB/km; null without a distance"),
    (
        "efficiency",
        sa.Double(),
        "Chance that an attempt would succeed with no loss in the fibre; null without a distance",
    ),
    ("t1", sa.Double(), "Seconds in which a held qubit's Z expectation shrinks by e; may be infinity"),
    ("t2", sa.Double(), "The same for its X and Y expectations"),
    ("gate_error", sa.Double(), "Chance of a Pauli fault after one party's two-qubit gate"),
    ("measurement_error", sa.Double(), "Chance that one party's outcome is flipped"),
    ("swap_success", sa.Double(), "Chance that a swap succeeds"),
    ("generation", sa.String(), "Whether the inputs of a distillation are made in sequence or in parallel"),
    ("twirl", sa.Boolean(), "Whether the output of every step is turned into a Werner pair"),
    ("objective", sa.String(), "What was maximised: key, rate or fidelity"),
    ("key", sa.String(), "The protocol whose key is counted: bb84 or six-state"),
    ("min_fidelity", sa.Double(), "Least output fidelity that was asked for, or 0"),
    ("min_rate", sa.Double(), "Least output pairs a second that were asked for, or 0"),
    ("max_width", sa.Integer(), "Most qubits of one node that were allowed; null for any number"),
    ("max_pairs", sa.Integer(), "Most inputs of one distillation that were allowed"),
    ("no_cutoffs", sa.Boolean(), "Whether cut-offs were ruled out"),
    ("effort", sa.Integer(), "Effort of the search that found it"),
    ("seed", sa.Integer(), "Seed of that search"),
    (
        "verdict",
        sa.String(),
        "distil, do not distil, no key, or infeasible if the scheme only comes closest to the constraints",
    ),
    ("scheme", sa.String(), "The best scheme that was found, as --scheme takes it"),
    ("key_rate", sa.Double(), "Secret bits a second"),
    ("key_fraction", sa.Double(), "Secret bits for each output pair"),
    ("rate", sa.Double(), "Output pairs a second, with all restarts"),
    ("output_fidelity", sa.Double(), "Fidelity of the mean pair between the end nodes"),
    ("width", sa.Integer(), "Most qubits that one node holds at once"),
    ("swaps_only_scheme", sa.String(), "The best scheme that was found that does not distil"),
    ("swaps_only_key_rate", sa.Double(), "Its secret bits a second"),
    ("swaps_only_rate", sa.Double(), "Its output pairs a second"),
    ("swaps_only_output_fidelity", sa.Double(), "Its output fidelity"),
    ("proved_rounds", sa.Integer(), "No simple scheme with up to this many rounds does better; 0 if nothing is proved"),
]
NULLABLE = ("attempt_time", "attempt_success", "pair_rate", "distance", "fibre_loss", "efficiency", "max_width")
VIEW = """
CREATE VIEW chain_performance AS
SELECT * EXCLUDE (id), proved_rounds > 0 AS proved FROM chain_result
"""
PURPOSE = "For each stored question about a repeater chain, the best scheme that was found"
PROVED = ("proved", None, "Whether no scheme of the class in docs/proofs.md does better")


def upgrade() -> None:
    op.create_table(
        "chain_result",
        *(sa.Column(name, kind, nullable=name in NULLABLE, comment=text) for name, kind, text in COLUMNS),
    )
    op.execute(VIEW)
    op.execute(f"COMMENT ON VIEW chain_performance IS '{PURPOSE}'")
    for name, _, text in (*COLUMNS[1:], PROVED):
        quoted = text.replace("'", "''")
        op.execute(f"COMMENT ON COLUMN chain_performance.{name} IS '{quoted}'")


def downgrade() -> None:
    op.execute("DROP VIEW chain_performance")
    op.drop_table("chain_result")
