"""The tables."""

import sqlalchemy as sa
from alembic import op

revision = "edp_0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "code",
        sa.Column("family_id", sa.Integer(), nullable=False, comment="family.id"),
        sa.Column("stabilizer_id", sa.Integer(), nullable=False, comment="stabilizer.id"),
        sa.Column("automorphisms", sa.BigInteger(), nullable=False, comment="Order of the automorphism group"),
        sa.Column(
            "equivalent_stabilizers", sa.BigInteger(), nullable=False, comment="Stabilizers that this code stands for"
        ),
        sa.Column(
            "weight_enumerator", sa.ARRAY(sa.Integer()), nullable=False, comment="Elements of C of weight 0 to n"
        ),
        sa.Column(
            "dual_weight_enumerator",
            sa.ARRAY(sa.Integer()),
            nullable=False,
            comment="Elements of the dual of weight 0 to n",
        ),
        sa.Column(
            "coset_enumerators",
            sa.ARRAY(sa.Integer(), dimensions=2),
            nullable=False,
            comment="Distinct weight enumerators of the cosets of C in its dual",
        ),
        sa.Column(
            "coset_multiplicities",
            sa.ARRAY(sa.Integer()),
            nullable=False,
            comment="Cosets with each of those enumerators",
        ),
    )
    op.create_table(
        "encoder_class",
        sa.Column("family_id", sa.Integer(), nullable=False, comment="family.id"),
        sa.Column("id", sa.Integer(), nullable=False, comment="Place in label order, from 0"),
        sa.Column("stabilizer_id", sa.Integer(), nullable=False, comment="stabilizer.id"),
        sa.Column("x_id", sa.Integer(), nullable=False, comment="logical_set.id of the logical X"),
        sa.Column("z_id", sa.Integer(), nullable=False, comment="logical_set.id of the logical Z"),
        sa.Column(
            "two_qudit_gates",
            sa.SmallInteger(),
            nullable=False,
            comment="Proved fewest in a complete family, else heuristic",
        ),
    )
    op.create_table(
        "family",
        sa.Column(
            "id", sa.Integer(), autoincrement=False, nullable=False, comment="Follows from p, n, k and the coverage"
        ),
        sa.Column("p", sa.Integer(), nullable=False, comment="Dimension of one qudit"),
        sa.Column("n", sa.Integer(), nullable=False, comment="Input pairs"),
        sa.Column("k", sa.Integer(), nullable=False, comment="Output pairs"),
        sa.Column(
            "coverage",
            sa.String(),
            nullable=False,
            comment="complete: every protocol; codes: one protocol for each code",
        ),
        sa.Column("stabilizer_count", sa.BigInteger(), nullable=False, comment="Stored stabilizers"),
        sa.Column("protocol_count", sa.BigInteger(), nullable=False, comment="Stored protocols"),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "finished_work",
        sa.Column("scenario_id", sa.BigInteger(), nullable=False, comment="scenario.id"),
        sa.Column("fidelity", sa.Numeric(precision=9, scale=8), nullable=False, comment="Fidelity of one input pair"),
        sa.Column(
            "published", sa.Boolean(), nullable=False, comment="Set when the whole grid that was asked for is stored"
        ),
        sa.PrimaryKeyConstraint("scenario_id", "fidelity"),
    )
    op.create_table(
        "logical_set",
        sa.Column("family_id", sa.Integer(), nullable=False, comment="family.id"),
        sa.Column("id", sa.Integer(), nullable=False, comment="Place in label order, from 0"),
        sa.Column("code", sa.String(), nullable=False, comment="The packed rows: the second or third part of a label"),
        sa.Column("operators", sa.String(), nullable=False, comment="k operators, joined by commas"),
    )
    op.create_table(
        "milestone",
        sa.Column("scenario_id", sa.BigInteger(), nullable=False, comment="scenario.id"),
        sa.Column("fidelity", sa.Numeric(precision=9, scale=8), nullable=False, comment="Fidelity of one input pair"),
        sa.Column("orbit_id", sa.Integer(), nullable=False, comment="orbit.id"),
        sa.Column("rounds", sa.SmallInteger(), nullable=False, comment="Rounds of the protocol, with no hashing"),
        sa.Column("raw_pairs", sa.Double(), nullable=False, comment="Mean raw pairs per output pair"),
        sa.Column(
            "pair_fidelity", sa.Double(), nullable=False, comment="Fidelity of the worst single pair after those rounds"
        ),
        sa.Column(
            "output_fidelity",
            sa.Double(),
            nullable=False,
            comment="Chance that all k pairs are right after those rounds",
        ),
    )
    op.create_table(
        "named_figures",
        sa.Column("name", sa.String(), nullable=False, comment="named_protocol.name"),
        sa.Column("noise", sa.String(), nullable=False, comment="werner, or the ratios of the errors by name"),
        sa.Column(
            "iteration", sa.String(), nullable=False, comment="joint, shuffled, twirled, or none for at most one round"
        ),
        sa.Column("fidelity", sa.Numeric(precision=9, scale=8), nullable=False, comment="Fidelity of one input pair"),
        sa.Column(
            "success_probability", sa.Double(), nullable=False, comment="Chance that the first round is accepted"
        ),
        sa.Column(
            "output_fidelity",
            sa.Double(),
            nullable=False,
            comment="Chance that all k pairs are right after the first round",
        ),
        sa.Column(
            "pair_fidelity",
            sa.Double(),
            nullable=False,
            comment="Fidelity of the worst single pair after the first round",
        ),
        sa.Column(
            "entropy", sa.Double(), nullable=False, comment="Entropy of the joint output of the first round, to base p"
        ),
        sa.Column(
            "rounds",
            sa.SmallInteger(),
            nullable=False,
            comment="Least number of rounds that reaches the yield; 0 is hashing alone",
        ),
        sa.Column("yield", sa.Double(), nullable=False, comment="Perfect pairs per raw pair, after hashing"),
    )
    op.create_table(
        "named_protocol",
        sa.Column("name", sa.String(), nullable=False, comment="The name that the user gave"),
        sa.Column("label", sa.String(), nullable=False, comment="Permanent label"),
        sa.Column("p", sa.Integer(), nullable=False, comment="Dimension of one qudit"),
        sa.Column("n", sa.Integer(), nullable=False, comment="Input pairs"),
        sa.Column("k", sa.Integer(), nullable=False, comment="Output pairs"),
        sa.Column("stabilizer", sa.String(), nullable=False, comment="Reduced echelon generators, joined by commas"),
        sa.Column("logical_x", sa.String(), nullable=False, comment="Logical X of each output pair, joined by commas"),
        sa.Column("logical_z", sa.String(), nullable=False, comment="Logical Z of each output pair, joined by commas"),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_table(
        "orbit",
        sa.Column("scenario_id", sa.BigInteger(), nullable=False, comment="scenario.id"),
        sa.Column("id", sa.Integer(), nullable=False, comment="Place by gates and then label, from 0"),
        sa.Column(
            "class_id", sa.Integer(), nullable=False, comment="encoder_class.id of the first protocol of the orbit"
        ),
        sa.Column("label", sa.String(), nullable=False, comment="Label of that protocol"),
        sa.Column(
            "two_qudit_gates", sa.SmallInteger(), nullable=False, comment="The same for every protocol of the orbit"
        ),
        sa.Column("protocol_count", sa.Integer(), nullable=False, comment="Stored protocols in the orbit"),
    )
    op.create_table(
        "orbit_member",
        sa.Column("scenario_id", sa.BigInteger(), nullable=False, comment="scenario.id"),
        sa.Column("class_id", sa.Integer(), nullable=False, comment="encoder_class.id"),
        sa.Column("orbit_id", sa.Integer(), nullable=False, comment="orbit.id"),
    )
    op.create_table(
        "orbit_performance",
        sa.Column("scenario_id", sa.BigInteger(), nullable=False, comment="scenario.id"),
        sa.Column("fidelity", sa.Numeric(precision=9, scale=8), nullable=False, comment="Fidelity of one input pair"),
        sa.Column("orbit_id", sa.Integer(), nullable=False, comment="orbit.id"),
        sa.Column(
            "best_accept_yield", sa.Double(), nullable=True, comment="One round with the best accept set; codes only"
        ),
        sa.Column(
            "success_probability", sa.Double(), nullable=False, comment="Chance that the first round is accepted"
        ),
        sa.Column(
            "output_fidelity",
            sa.Double(),
            nullable=False,
            comment="Chance that all k pairs are right after the first round",
        ),
        sa.Column(
            "pair_fidelity",
            sa.Double(),
            nullable=False,
            comment="Fidelity of the worst single pair after the first round",
        ),
        sa.Column(
            "entropy", sa.Double(), nullable=False, comment="Entropy of the joint output of the first round, to base p"
        ),
        sa.Column(
            "rounds",
            sa.SmallInteger(),
            nullable=False,
            comment="Least number of rounds that reaches the yield; 0 is hashing alone",
        ),
        sa.Column("yield", sa.Double(), nullable=False, comment="Perfect pairs per raw pair, after hashing"),
    )
    op.create_table(
        "pending_build",
        sa.Column("command", sa.String(), nullable=False, comment="A build that was started and has not ended"),
        sa.PrimaryKeyConstraint("command"),
    )
    op.create_table(
        "stabilizer",
        sa.Column("family_id", sa.Integer(), nullable=False, comment="family.id"),
        sa.Column("id", sa.Integer(), nullable=False, comment="Place in label order, from 0"),
        sa.Column("code", sa.String(), nullable=False, comment="The packed rows: the first part of a label"),
        sa.Column("generators", sa.String(), nullable=False, comment="Reduced echelon generators, joined by commas"),
        sa.Column(
            "distance",
            sa.SmallInteger(),
            nullable=False,
            comment="Least weight of an error that passes unseen and is not in C",
        ),
    )
    op.create_table(
        "scenario",
        sa.Column(
            "id",
            sa.BigInteger(),
            autoincrement=False,
            nullable=False,
            comment="A hash of the family, the noise and the iteration",
        ),
        sa.Column("family_id", sa.Integer(), nullable=False, comment="family.id"),
        sa.Column("noise", sa.String(), nullable=False, comment="werner, or the ratios of the errors by name"),
        sa.Column(
            "iteration", sa.String(), nullable=False, comment="joint, shuffled, twirled, or none for at most one round"
        ),
        sa.Column("orbit_count", sa.Integer(), nullable=False, comment="Orbits of the symmetry group"),
        sa.ForeignKeyConstraint(
            ["family_id"],
            ["family.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
    )


def downgrade() -> None:
    op.drop_table("scenario")
    op.drop_table("stabilizer")
    op.drop_table("pending_build")
    op.drop_table("orbit_performance")
    op.drop_table("orbit_member")
    op.drop_table("orbit")
    op.drop_table("named_protocol")
    op.drop_table("named_figures")
    op.drop_table("milestone")
    op.drop_table("logical_set")
    op.drop_table("finished_work")
    op.drop_table("family")
    op.drop_table("encoder_class")
    op.drop_table("code")
