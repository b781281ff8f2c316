"""The tables of a catalog. Only the migrations create or change them.

Large tables have a key for SQLAlchemy but no constraint in DuckDB, where an index slows loading several
times over and a foreign key blocks later migrations. `edp verify` checks them by query.
"""

from decimal import Decimal
from typing import Any

from sqlalchemy import ARRAY, BigInteger, Double, ForeignKey, Integer, Numeric, SmallInteger, String
from sqlalchemy.orm import DeclarativeBase, Mapped, MappedColumn, mapped_column


def _column(kind: Any, comment: str, *constraints: Any, key: bool = False) -> MappedColumn[Any]:
    return mapped_column(kind, *constraints, comment=comment, primary_key=key, autoincrement=False)


def _fidelity(key: bool = False) -> MappedColumn[Decimal]:
    return _column(Numeric(9, 8), "Fidelity of one input pair", key=key)


class Base(DeclarativeBase):
    pass


class _InFamily:
    family_id: Mapped[int] = mapped_column(Integer, comment="family.id", sort_order=-1)


class _InScenario:
    scenario_id: Mapped[int] = mapped_column(BigInteger, comment="scenario.id", sort_order=-1)


class _Figures:
    success_probability: Mapped[float] = _column(Double, "Chance that the first round is accepted")
    output_fidelity: Mapped[float] = _column(Double, "Chance that all k pairs are right after the first round")
    pair_fidelity: Mapped[float] = _column(Double, "Fidelity of the worst single pair after the first round")
    entropy: Mapped[float] = _column(Double, "Entropy of the joint output of the first round, to base p")
    rounds: Mapped[int] = _column(SmallInteger, "Least number of rounds that reaches the yield; 0 is hashing alone")
    yield_: Mapped[float] = mapped_column("yield", Double, comment="Perfect pairs per raw pair, after hashing")


class Family(Base):
    __tablename__ = "family"
    id: Mapped[int] = _column(Integer, "Follows from p, n, k and the coverage", key=True)
    p: Mapped[int] = _column(Integer, "Dimension of one qudit")
    n: Mapped[int] = _column(Integer, "Input pairs")
    k: Mapped[int] = _column(Integer, "Output pairs")
    coverage: Mapped[str] = _column(String, "complete: every protocol; codes: one protocol for each code")
    stabilizer_count: Mapped[int] = _column(BigInteger, "Stored stabilizers")
    protocol_count: Mapped[int] = _column(BigInteger, "Stored protocols")


class Stabilizer(_InFamily, Base):
    __tablename__ = "stabilizer"
    __mapper_args__ = {"primary_key": ("family_id", "id")}
    id: Mapped[int] = _column(Integer, "Place in label order, from 0")
    code: Mapped[str] = _column(String, "The packed rows: the first part of a label")
    generators: Mapped[str] = _column(String, "Reduced echelon generators, joined by commas")
    distance: Mapped[int] = _column(SmallInteger, "Least weight of an error that passes unseen and is not in C")


class LogicalSet(_InFamily, Base):
    __tablename__ = "logical_set"
    __mapper_args__ = {"primary_key": ("family_id", "id")}
    id: Mapped[int] = _column(Integer, "Place in label order, from 0")
    code: Mapped[str] = _column(String, "The packed rows: the second or third part of a label")
    operators: Mapped[str] = _column(String, "k operators, joined by commas")


class EncoderClass(_InFamily, Base):
    __tablename__ = "encoder_class"
    __mapper_args__ = {"primary_key": ("family_id", "id")}
    id: Mapped[int] = _column(Integer, "Place in label order, from 0")
    stabilizer_id: Mapped[int] = _column(Integer, "stabilizer.id")
    x_id: Mapped[int] = _column(Integer, "logical_set.id of the logical X")
    z_id: Mapped[int] = _column(Integer, "logical_set.id of the logical Z")
    two_qudit_gates: Mapped[int] = _column(SmallInteger, "Proved fewest in a complete family, else heuristic")


class Code(_InFamily, Base):
    __tablename__ = "code"
    __mapper_args__ = {"primary_key": ("family_id", "stabilizer_id")}
    stabilizer_id: Mapped[int] = _column(Integer, "stabilizer.id")
    automorphisms: Mapped[int] = _column(BigInteger, "Order of the automorphism group")
    equivalent_stabilizers: Mapped[int] = _column(BigInteger, "Stabilizers that this code stands for")
    weight_enumerator: Mapped[list[int]] = _column(ARRAY(Integer), "Elements of C of weight 0 to n")
    dual_weight_enumerator: Mapped[list[int]] = _column(ARRAY(Integer), "Elements of the dual of weight 0 to n")
    coset_enumerators: Mapped[list[list[int]]] = _column(
        ARRAY(Integer, dimensions=2), "Distinct weight enumerators of the cosets of C in its dual"
    )
    coset_multiplicities: Mapped[list[int]] = _column(ARRAY(Integer), "Cosets with each of those enumerators")


class Scenario(Base):
    __tablename__ = "scenario"
    id: Mapped[int] = _column(BigInteger, "A hash of the family, the noise and the iteration", key=True)
    family_id: Mapped[int] = _column(Integer, "family.id", ForeignKey("family.id"))
    noise: Mapped[str] = _column(String, "werner, or the ratios of the errors by name")
    iteration: Mapped[str] = _column(String, "joint, shuffled, twirled, or none for at most one round")
    orbit_count: Mapped[int] = _column(Integer, "Orbits of the symmetry group")


class Orbit(_InScenario, Base):
    __tablename__ = "orbit"
    __mapper_args__ = {"primary_key": ("scenario_id", "id")}
    id: Mapped[int] = _column(Integer, "Place by gates and then label, from 0")
    class_id: Mapped[int] = _column(Integer, "encoder_class.id of the first protocol of the orbit")
    label: Mapped[str] = _column(String, "Label of that protocol")
    two_qudit_gates: Mapped[int] = _column(SmallInteger, "The same for every protocol of the orbit")
    protocol_count: Mapped[int] = _column(Integer, "Stored protocols in the orbit")


class OrbitMember(_InScenario, Base):
    __tablename__ = "orbit_member"
    __mapper_args__ = {"primary_key": ("scenario_id", "class_id")}
    class_id: Mapped[int] = _column(Integer, "encoder_class.id")
    orbit_id: Mapped[int] = _column(Integer, "orbit.id")


class OrbitPerformance(_InScenario, _Figures, Base):
    __tablename__ = "orbit_performance"
    __mapper_args__ = {"primary_key": ("scenario_id", "fidelity", "orbit_id")}
    fidelity: Mapped[Decimal] = _fidelity()
    orbit_id: Mapped[int] = _column(Integer, "orbit.id")
    best_accept_yield: Mapped[float | None] = _column(Double, "One round with the best accept set; codes only")


class Milestone(_InScenario, Base):
    __tablename__ = "milestone"
    __mapper_args__ = {"primary_key": ("scenario_id", "fidelity", "orbit_id", "rounds")}
    fidelity: Mapped[Decimal] = _fidelity()
    orbit_id: Mapped[int] = _column(Integer, "orbit.id")
    rounds: Mapped[int] = _column(SmallInteger, "Rounds of the protocol, with no hashing")
    raw_pairs: Mapped[float] = _column(Double, "Mean raw pairs per output pair")
    pair_fidelity: Mapped[float] = _column(Double, "Fidelity of the worst single pair after those rounds")
    output_fidelity: Mapped[float] = _column(Double, "Chance that all k pairs are right after those rounds")


class FinishedWork(Base):
    __tablename__ = "finished_work"
    scenario_id: Mapped[int] = _column(BigInteger, "scenario.id", key=True)
    fidelity: Mapped[Decimal] = _fidelity(key=True)
    published: Mapped[bool] = mapped_column(comment="Set when the whole grid that was asked for is stored")


class PendingBuild(Base):
    __tablename__ = "pending_build"
    command: Mapped[str] = _column(String, "A build that was started and has not ended", key=True)


class NamedProtocol(Base):
    __tablename__ = "named_protocol"
    name: Mapped[str] = _column(String, "The name that the user gave", key=True)
    label: Mapped[str] = _column(String, "Permanent label")
    p: Mapped[int] = _column(Integer, "Dimension of one qudit")
    n: Mapped[int] = _column(Integer, "Input pairs")
    k: Mapped[int] = _column(Integer, "Output pairs")
    stabilizer: Mapped[str] = _column(String, "Reduced echelon generators, joined by commas")
    logical_x: Mapped[str] = _column(String, "Logical X of each output pair, joined by commas")
    logical_z: Mapped[str] = _column(String, "Logical Z of each output pair, joined by commas")


class NamedFigures(_Figures, Base):
    __tablename__ = "named_figures"
    __mapper_args__ = {"primary_key": ("name", "noise", "iteration", "fidelity")}
    name: Mapped[str] = _column(String, "named_protocol.name")
    noise: Mapped[str] = _column(String, "werner, or the ratios of the errors by name")
    iteration: Mapped[str] = _column(String, "joint, shuffled, twirled, or none for at most one round")
    fidelity: Mapped[Decimal] = _fidelity()


class CircuitSearch(Base):
    __tablename__ = "circuit_search"
    __mapper_args__ = {"primary_key": ("id",)}
    id: Mapped[int] = _column(BigInteger, "A hash of the other columns")
    noise: Mapped[str] = _column(String, "werner, or the ratios of the errors by name")
    fidelity: Mapped[Decimal] = _fidelity()
    gate_error: Mapped[float] = _column(Double, "Chance of a Pauli fault after one party's two-qubit gate")
    measurement_error: Mapped[float] = _column(Double, "Chance that one party's outcome is flipped")
    k: Mapped[int] = _column(Integer, "Output pairs")
    max_pairs: Mapped[int] = _column(Integer, "Most raw pairs that were allowed")
    max_gates: Mapped[int] = _column(Integer, "Most two-qubit gates that were allowed")
    max_width: Mapped[int] = _column(Integer, "Most pairs held at once that were allowed")
    proved: Mapped[bool] = mapped_column(comment="Whether the search was exhaustive")


class CircuitResult(Base):
    __tablename__ = "circuit_result"
    __mapper_args__ = {"primary_key": ("search_id", "circuit")}
    search_id: Mapped[int] = _column(BigInteger, "circuit_search.id")
    circuit: Mapped[str] = _column(String, "Permanent label of the circuit")
    label: Mapped[str] = _column(String, "Permanent label of the protocol that it runs")
    n: Mapped[int] = _column(Integer, "Raw pairs")
    two_qudit_gates: Mapped[int] = _column(Integer, "Two-qubit gates per party")
    width: Mapped[int] = _column(Integer, "Most pairs held at once")
    success_probability: Mapped[float] = _column(Double, "Chance that one pass is accepted")
    output_error: Mapped[float] = _column(Double, "Chance that some output pair is wrong after one pass")
    error_if_perfect: Mapped[float] = _column(Double, "output_error with perfect gates and measurements")
    error_with_gates: Mapped[float] = _column(Double, "output_error with noisy gates and perfect measurements")


class AdaptiveResult(Base):
    __tablename__ = "adaptive_result"
    __mapper_args__ = {"primary_key": ("id",)}
    id: Mapped[int] = _column(BigInteger, "A hash of the noise, the fidelity and the block")
    noise: Mapped[str] = _column(String, "werner, or the ratios of the errors by name")
    fidelity: Mapped[Decimal] = _fidelity()
    block: Mapped[int | None] = _column(Integer, "Raw pairs in the one block; null with regrouping")
    yield_: Mapped[float] = mapped_column(
        "yield", Double, comment="Perfect pairs per raw pair, asymptotically and with perfect gates"
    )
    proved: Mapped[bool] = mapped_column(comment="Whether no strategy on that block does better")
    strategy: Mapped[str] = _column(String, "The tree of checks, as JSON")


class MemoryPlan(Base):
    __tablename__ = "memory_plan"
    __mapper_args__ = {"primary_key": ("id",)}
    id: Mapped[int] = _column(BigInteger, "A hash of the input, target, memory and effort")
    noise: Mapped[str] = _column(String, "werner, or the ratios of the errors by name")
    fidelity: Mapped[Decimal] = _fidelity()
    target_error: Mapped[float] = _column(Double, "The error that every output pair must reach")
    memory: Mapped[int] = _column(Integer, "Most qubits that one party may hold at once")
    raw_pairs: Mapped[float | None] = _column(
        Double, "Mean raw pairs per output pair; null where no plan was found that reaches the target"
    )
    exact: Mapped[bool] = mapped_column(comment="If not, raw_pairs and pair_error are upper bounds")
    plan: Mapped[str] = _column(
        String, "Its stages, as JSON; where the target is not reached, those with the least error"
    )
    memory_used: Mapped[int] = _column(Integer, "Most qubits that the plan has one party hold")
    pair_error: Mapped[float] = _column(Double, "Error of the worst output pair")
    effort: Mapped[int] = _column(Integer, "Of the search that found it")


class LinkSearch(Base):
    __tablename__ = "link_search"
    __mapper_args__ = {"primary_key": ("id",)}
    id: Mapped[int] = _column(BigInteger, "A hash of the input, the device and the limits")
    noise: Mapped[str] = _column(String, "werner, or the ratios of the errors by name")
    fidelity: Mapped[Decimal] = _fidelity()
    gate_error: Mapped[float] = _column(Double, "Chance of a Pauli fault after one party's two-qubit gate")
    measurement_error: Mapped[float] = _column(Double, "Chance that one party's outcome is flipped")
    pair_rate: Mapped[float] = _column(Double, "Raw pairs a second")
    t1: Mapped[float] = _column(Double, "Seconds in which a held qubit's Z expectation shrinks by e; may be infinity")
    t2: Mapped[float] = _column(Double, "The same for its X and Y expectations")
    latency: Mapped[float] = _column(Double, "Seconds that a comparison of outcomes takes")
    k: Mapped[int] = _column(Integer, "Output pairs")
    max_pairs: Mapped[int] = _column(Integer, "Most raw pairs that were allowed")
    max_gates: Mapped[int] = _column(Integer, "Most two-qubit gates that were allowed")
    max_width: Mapped[int] = _column(Integer, "Most pairs held at once that were allowed")
    proved: Mapped[bool] = mapped_column(comment="Whether the search was exhaustive")


class LinkResult(Base):
    __tablename__ = "link_result"
    __mapper_args__ = {"primary_key": ("search_id", "schedule")}
    search_id: Mapped[int] = _column(BigInteger, "link_search.id")
    schedule: Mapped[str] = _column(String, "Its steps, which are its permanent name")
    n: Mapped[int] = _column(Integer, "Raw pairs, if nothing fails")
    two_qudit_gates: Mapped[int] = _column(Integer, "Two-qubit gates per party")
    width: Mapped[int] = _column(Integer, "Most pairs held at once")
    output_fidelity: Mapped[float] = _column(Double, "Chance that all k output pairs are right")
    rate: Mapped[float] = _column(Double, "Output pairs a second, with all restarts")
