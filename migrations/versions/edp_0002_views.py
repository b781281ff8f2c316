"""The views and macros, with a comment on each column."""

from pathlib import Path

from alembic import op

revision = "edp_0002"
down_revision = "edp_0001"

VIEWS = {
    "families": "The families that have finished rows",
    "scenarios": "Each family under each stored noise and iteration",
    "stabilizers": "Every stored stabilizer",
    "spelled_class": "Internal: encoder_class with its operators written out",
    "protocols": "Every stored protocol: a stabilizer with a hyperbolic basis of its logicals",
    "codes": "One protocol for each code up to single-pair Cliffords and permutations",
    "published_performance": "Internal: orbit_performance without the rows of unfinished builds",
    "spelled_orbit": "Internal: orbit with its operators written out",
    "performance": "A row for every protocol, scenario and fidelity",
    "distinct_performance": "performance with one row for each orbit of protocols that behave alike",
    "one_round": "Exactly one round of each code on Werner input",
    "milestones": "The cheapest ways to raise the fidelity by repeating one protocol, with no hashing",
    "named_protocols": "Protocols that were imported",
    "named_performance": "The performance of the imported protocols",
}
MACROS = {
    "MACRO werner_polynomial": "The probability, on Werner pairs of fidelity f, of errors with this weight enumerator",
    "MACRO TABLE one_round_at": "One round of each code at any fidelity f, from the stored polynomials",
    "MACRO TABLE best_protocols": "The best orbits over the stored fidelities from lo to hi, best first",
}
COLUMNS = {
    "automorphisms": "Order of the code's automorphism group",
    "best_accept_yield": "One round with the best accept set, then hashing",
    "class_id": "encoder_class.id",
    "coset_enumerators": "Distinct weight enumerators of the cosets of C in its dual",
    "coset_multiplicities": "Cosets with each of those enumerators",
    "coverage": "complete: every protocol is stored; codes: one for each code, which proves one round on Werner input",
    "distance": "Least weight of an error that passes unseen and is not in C",
    "dual_weight_enumerator": "Elements of the dual of C of weight 0 to n: the polynomial of the success probability",
    "entropy": "Entropy of the joint output of the first round, to base p",
    "equivalent_stabilizers": "Stabilizers that this code stands for",
    "family_id": "family.id",
    "fidelities": "The stored grid",
    "fidelity": "Fidelity of one input pair",
    "fullest": "False for a codes family that is also stored complete",
    "gates_proved": "Whether two_qudit_gates is the proved fewest",
    "iteration": "What feeds the next round: joint, shuffled, twirled, or none for at most one round",
    "k": "Output pairs",
    "label": "Permanent label; for an orbit, that of its first protocol",
    "logical_x": "Logical X of each output pair, reduced mod C and joined by commas",
    "logical_z": "Logical Z of each output pair, reduced mod C and joined by commas",
    "n": "Input pairs",
    "name": "The name that the user gave",
    "noise": "werner, or the ratios of the errors by name",
    "orbit_count": "Orbits of protocols that behave alike",
    "orbit_id": "orbit.id",
    "output_fidelity": "Chance that all k pairs are right after the first round (in milestones, the last)",
    "p": "Dimension of one qudit",
    "pair_fidelity": "Fidelity of the worst single pair after the first round (in milestones, the last)",
    "protocol_count": "Stored protocols that this row stands for",
    "raw_pairs": "Mean raw pairs per output pair",
    "rounds": "Least number of rounds that reaches the result; 0 is hashing alone",
    "scenario_id": "scenario.id",
    "stabilizer": "Reduced echelon generators joined by commas: Pauli strings for p = 2, otherwise a|b",
    "stabilizer_count": "Stored stabilizers",
    "stabilizer_id": "stabilizer.id",
    "success_probability": "Chance that the first round is accepted",
    "two_qudit_gates": "CNOT or SUM gates per party: the proved fewest in a complete family, otherwise heuristic",
    "weight_enumerator": "Elements of C of weight 0 to n: the polynomial of success with no output error",
    "yield": "Perfect pairs per raw pair, at the best number of rounds and after hashing",
    "yield_accept_best": "Yield of exactly one round with the best accept set, then hashing",
    "yield_accept_zero": "Yield of exactly one round that accepts syndrome 0 only, then hashing",
}


def upgrade() -> None:
    bind = op.get_bind()
    bind.exec_driver_sql(Path(__file__).with_suffix(".sql").read_text("utf-8"))
    comments = MACROS | {f"VIEW {view}": purpose for view, purpose in VIEWS.items()}
    for view in VIEWS:
        columns = bind.exec_driver_sql(f"DESCRIBE {view}").scalars()
        comments |= {f'COLUMN {view}."{column}"': COLUMNS[column] for column in columns}
    escaped = {target: text.replace("'", "''") for target, text in comments.items()}
    bind.exec_driver_sql(";".join(f"COMMENT ON {target} IS '{text}'" for target, text in escaped.items()))


def downgrade() -> None:
    for target in [*reversed(MACROS), *(f"VIEW {view}" for view in reversed(VIEWS))]:
        op.execute(f"DROP {target}")
