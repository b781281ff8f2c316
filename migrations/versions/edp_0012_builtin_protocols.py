"""Tables and views for the built-in protocols, and a view that lists the stable views with plainer descriptions."""

from alembic import op

revision = "edp_0012"
down_revision = "edp_0011"

DESCRIPTIONS = {
    "stable_views": "This list of the views that every release keeps",
    "builtin_protocols": "The protocols that have a built-in name, such as dejmps",
    "builtin_performance": "Yield and first round of the built-in protocols",
    "families": "The stored families of protocols, with their sizes",
    "scenarios": "The noises and fidelities stored for each family",
    "stabilizers": "Every stored stabilizer, with its distance",
    "protocols": "Every stored protocol, with its operators and gates",
    "performance": "Every protocol at every stored fidelity (very large)",
    "distinct_performance": "One row for each set of protocols that perform alike",
    "codes": "One protocol for each inequivalent code",
    "one_round": "Exactly one round of each code, on Werner pairs",
    "milestones": "The cheapest ways to a fidelity by repeating a protocol",
    "named_protocols": "The protocols that you stored with edp import",
    "named_performance": "Yield and first round of your imported protocols",
    "circuits": "The circuits that searches with noisy gates have kept",
    "circuit_performance": "Fidelity and success of circuits with noisy gates",
    "adaptive_performance": "The best adaptive strategies found, with their yields",
    "memory_plans": "The plans that are for perfect gates and no injection",
    "plans": "The cheapest plans found that reach a target error",
    "link_performance": "Fidelity and rate of schedules on a link",
    "untwirled_performance": "Circuits and schedules for pairs that are not twirled",
    "chain_performance": "The best schemes found for repeater chains",
}
TABLES = {
    "builtin_protocol": {
        "name": ("VARCHAR", "The name by which edp-catalog knows the protocol"),
        "label": ("VARCHAR", "Permanent label"),
        "p": ("INTEGER", "Dimension of one qudit"),
        "n": ("INTEGER", "Input pairs"),
        "k": ("INTEGER", "Output pairs"),
        "stabilizer": ("VARCHAR", "Reduced echelon generators, joined by commas"),
        "logical_x": ("VARCHAR", "Logical X of each output pair, joined by commas"),
        "logical_z": ("VARCHAR", "Logical Z of each output pair, joined by commas"),
        "description": ("VARCHAR", "What the protocol is, and who published it"),
    },
    "builtin_figures": {
        "name": ("VARCHAR", "builtin_protocol.name"),
        "noise": ("VARCHAR", "werner, or the ratios of the errors by name"),
        "iteration": ("VARCHAR", "joint, shuffled, twirled, or none for at most one round"),
        "fidelity": ("DECIMAL(9, 8)", "Fidelity of one input pair"),
        "success_probability": ("DOUBLE", "Chance that the first round is accepted"),
        "output_fidelity": ("DOUBLE", "Chance that all k pairs are right after the first round"),
        "pair_fidelity": ("DOUBLE", "Fidelity of the worst single pair after the first round"),
        "entropy": ("DOUBLE", "Entropy of the joint output of the first round, to base p"),
        "rounds": ("SMALLINT", "Least number of rounds that reaches the yield; 0 is hashing alone"),
        "yield": ("DOUBLE", "Perfect pairs per raw pair, after hashing"),
    },
}
VIEWS = {
    "builtin_protocols": "SELECT * FROM builtin_protocol",
    "builtin_performance": """
        SELECT name, label, p, n, k, noise, iteration, fidelity, success_probability, output_fidelity, entropy, rounds,
               yield, pair_fidelity
        FROM builtin_protocol JOIN builtin_figures USING (name)
    """,
    "stable_views": "SELECT * FROM (VALUES {}) AS listed(name, description)".format(
        ", ".join(f"('{name}', '{text}')" for name, text in DESCRIPTIONS.items())
    ),
}


def upgrade() -> None:
    statements, comments = [], {f"VIEW {name}": text for name, text in DESCRIPTIONS.items()}
    for table, columns in TABLES.items():
        definitions = ", ".join(f'"{name}" {kind} NOT NULL' for name, (kind, _) in columns.items())
        statements.append(f"CREATE TABLE {table} ({definitions})")
        comments |= {f'COLUMN {table}."{name}"': text for name, (_, text) in columns.items()}
    statements += [f"CREATE VIEW {name} AS {query}" for name, query in VIEWS.items()]
    meanings = {name: text for name, (_, text) in (TABLES["builtin_figures"] | TABLES["builtin_protocol"]).items()}
    comments |= {f'COLUMN builtin_protocols."{name}"': meanings[name] for name in TABLES["builtin_protocol"]}
    for name in (*TABLES["builtin_figures"], "label", "p", "n", "k"):
        comments[f'COLUMN builtin_performance."{name}"'] = meanings[name]
    comments |= {"COLUMN stable_views.name": "The view", "COLUMN stable_views.description": "What the view holds"}
    statements += [f"COMMENT ON {target} IS '{text}'" for target, text in comments.items()]
    op.get_bind().exec_driver_sql(";".join(statements))


def downgrade() -> None:
    """The older views keep their new descriptions."""
    for view in VIEWS:
        op.execute(f"DROP VIEW {view}")
    for table in TABLES:
        op.drop_table(table)
