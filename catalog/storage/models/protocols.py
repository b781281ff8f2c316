"""The tables of the families of protocols, their performance, and the protocols that have names."""

from decimal import Decimal

from sqlalchemy import ARRAY, BigInteger, Double, ForeignKey, Integer, SmallInteger, String
from sqlalchemy.orm import Mapped, mapped_column

from edp_catalog.storage.models import Base, column, fidelity_column


class _InFamily:
    family_id: Mapped[int] = mapped_column(Integer, comment="family.id", sort_order=-1)


class _InScenario:
    scenario_id: Mapped[int] = mapped_column(BigInteger, comment="scenario.id", sort_order=-1)


class _Figures:
    success_probability: Mapped[float] = column(Double, "Chance that the first round is accepted")
    output_fidelity: Mapped[float] = column(Double, "Chance that all k pairs are right after the first round")
    pair_fidelity: Mapped[float] = column(Double, "Fidelity of the worst single pair after the first round")
    entropy: Mapped[float] = column(Double, "Entropy of the joint output of the first round, to base p")
    rounds: Mapped[int] = column(SmallInteger, "Least number of rounds that reaches the yield; 0 is hashing alone")
    yield_: Mapped[float] = mapped_column("yield", Double, comment="Perfect pairs per raw pair, after hashing")


class Family(Base):
    __tablename__ = "family"
    id: Mapped[int] = column(Integer, "Follows from p, n, k and the coverage", key=True)
    p: Mapped[int] = column(Integer, "Dimension of one qudit")
    n: Mapped[int] = column(Integer, "Input pairs")
    k: Mapped[int] = column(Integer, "Output pairs")
    coverage: Mapped[str] = column(String, "complete: every protocol; codes: one protocol for each code")
    stabilizer_count: Mapped[int] = column(BigInteger, "Stored stabilizers")
    protocol_count: Mapped[int] = column(BigInteger, "Stored protocols")


class Stabilizer(_InFamily, Base):
    __tablename__ = "stabilizer"
    __mapper_args__ = {"primary_key": ("family_id", "id")}
    id: Mapped[int] = column(Integer, "Place in label order, from 0")
    code: Mapped[str] = column(String, "The packed rows: the first part of a label")
    generators: Mapped[str] = column(String, "Reduced echelon generators, joined by commas")
    distance: Mapped[int] = column(SmallInteger, "Least weight of an error that passes unseen and is not in C")


class LogicalSet(_InFamily, Base):
    __tablename__ = "logical_set"
    __mapper_args__ = {"primary_key": ("family_id", "id")}
    id: Mapped[int] = column(Integer, "Place in label order, from 0")
    code: Mapped[str] = column(String, "The packed rows: the second or third part of a label")
    operators: Mapped[str] = column(String, "k operators, joined by commas")


class EncoderClass(_InFamily, Base):
    __tablename__ = "encoder_class"
    __mapper_args__ = {"primary_key": ("family_id", "id")}
    id: Mapped[int] = column(Integer, "Place in label order, from 0")
    stabilizer_id: Mapped[int] = column(Integer, "stabilizer.id")
    x_id: Mapped[int] = column(Integer, "logical_set.id of the logical X")
    z_id: Mapped[int] = column(Integer, "logical_set.id of the logical Z")
    two_qudit_gates: Mapped[int] = column(SmallInteger, "Proved fewest in a complete family, else heuristic")


class Code(_InFamily, Base):
    __tablename__ = "code"
    __mapper_args__ = {"primary_key": ("family_id", "stabilizer_id")}
    stabilizer_id: Mapped[int] = column(Integer, "stabilizer.id")
    automorphisms: Mapped[int] = column(BigInteger, "Order of the automorphism group")
    equivalent_stabilizers: Mapped[int] = column(BigInteger, "Stabilizers that this code stands for")
    weight_enumerator: Mapped[list[int]] = column(ARRAY(Integer), "Elements of C of weight 0 to n")
    dual_weight_enumerator: Mapped[list[int]] = column(ARRAY(Integer), "Elements of the dual of weight 0 to n")
    coset_enumerators: Mapped[list[list[int]]] = column(
        ARRAY(Integer, dimensions=2), "Distinct weight enumerators of the cosets of C in its dual"
    )
    coset_multiplicities: Mapped[list[int]] = column(ARRAY(Integer), "Cosets with each of those enumerators")


class Scenario(Base):
    __tablename__ = "scenario"
    id: Mapped[int] = column(BigInteger, "A hash of the family, the noise and the iteration", key=True)
    family_id: Mapped[int] = column(Integer, "family.id", ForeignKey("family.id"))
    noise: Mapped[str] = column(String, "werner, or the ratios of the errors by name")
    iteration: Mapped[str] = column(String, "joint, shuffled, twirled, or none for at most one round")
    orbit_count: Mapped[int] = column(Integer, "Orbits of the symmetry group")


class Orbit(_InScenario, Base):
    __tablename__ = "orbit"
    __mapper_args__ = {"primary_key": ("scenario_id", "id")}
    id: Mapped[int] = column(Integer, "Place by gates and then label, from 0")
    class_id: Mapped[int] = column(Integer, "encoder_class.id of the first protocol of the orbit")
    label: Mapped[str] = column(String, "Label of that protocol")
    two_qudit_gates: Mapped[int] = column(SmallInteger, "The same for every protocol of the orbit")
    protocol_count: Mapped[int] = column(Integer, "Stored protocols in the orbit")


class OrbitMember(_InScenario, Base):
    __tablename__ = "orbit_member"
    __mapper_args__ = {"primary_key": ("scenario_id", "class_id")}
    class_id: Mapped[int] = column(Integer, "encoder_class.id")
    orbit_id: Mapped[int] = column(Integer, "orbit.id")


class OrbitPerformance(_InScenario, _Figures, Base):
    __tablename__ = "orbit_performance"
    __mapper_args__ = {"primary_key": ("scenario_id", "fidelity", "orbit_id")}
    fidelity: Mapped[Decimal] = fidelity_column()
    orbit_id: Mapped[int] = column(Integer, "orbit.id")
    best_accept_yield: Mapped[float | None] = column(Double, "One round with the best accept set; codes only")


class Milestone(_InScenario, Base):
    __tablename__ = "milestone"
    __mapper_args__ = {"primary_key": ("scenario_id", "fidelity", "orbit_id", "rounds")}
    fidelity: Mapped[Decimal] = fidelity_column()
    orbit_id: Mapped[int] = column(Integer, "orbit.id")
    rounds: Mapped[int] = column(SmallInteger, "Rounds of the protocol, with no hashing")
    raw_pairs: Mapped[float] = column(Double, "Mean raw pairs per output pair")
    pair_fidelity: Mapped[float] = column(Double, "Fidelity of the worst single pair after those rounds")
    output_fidelity: Mapped[float] = column(Double, "Chance that all k pairs are right after those rounds")


class FinishedWork(Base):
    __tablename__ = "finished_work"
    scenario_id: Mapped[int] = column(BigInteger, "scenario.id", key=True)
    fidelity: Mapped[Decimal] = fidelity_column(key=True)
    published: Mapped[bool] = mapped_column(comment="Set when the whole grid that was asked for is stored")


class PendingBuild(Base):
    __tablename__ = "pending_build"
    command: Mapped[str] = column(String, "A build that was started and has not ended", key=True)


class _Operators:
    label: Mapped[str] = column(String, "Permanent label")
    p: Mapped[int] = column(Integer, "Dimension of one qudit")
    n: Mapped[int] = column(Integer, "Input pairs")
    k: Mapped[int] = column(Integer, "Output pairs")
    stabilizer: Mapped[str] = column(String, "Reduced echelon generators, joined by commas")
    logical_x: Mapped[str] = column(String, "Logical X of each output pair, joined by commas")
    logical_z: Mapped[str] = column(String, "Logical Z of each output pair, joined by commas")


class _FiguresByName(_Figures):
    __mapper_args__ = {"primary_key": ("name", "noise", "iteration", "fidelity")}
    noise: Mapped[str] = column(String, "werner, or the ratios of the errors by name")
    iteration: Mapped[str] = column(String, "joint, shuffled, twirled, or none for at most one round")
    fidelity: Mapped[Decimal] = fidelity_column()


class NamedProtocol(_Operators, Base):
    __tablename__ = "named_protocol"
    name: Mapped[str] = column(String, "The name that the user gave", key=True)


class NamedFigures(_FiguresByName, Base):
    __tablename__ = "named_figures"
    name: Mapped[str] = column(String, "named_protocol.name")


class BuiltinProtocol(_Operators, Base):
    __tablename__ = "builtin_protocol"
    __mapper_args__ = {"primary_key": ("name",)}
    name: Mapped[str] = column(String, "The name by which edp-catalog knows the protocol")
    description: Mapped[str] = column(String, "What the protocol is, and who published it")


class BuiltinFigures(_FiguresByName, Base):
    __tablename__ = "builtin_figures"
    name: Mapped[str] = column(String, "builtin_protocol.name")
