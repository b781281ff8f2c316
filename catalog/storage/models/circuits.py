"""The tables of the searches of circuits on noisy hardware, and of the circuits that they kept."""

from sqlalchemy import BigInteger, Double, Integer, String
from sqlalchemy.orm import Mapped

from edp_catalog.kinds import CIRCUITS
from edp_catalog.storage.models import Base, SearchInput, SearchLimits, add_device_columns, column


class CircuitSearch(SearchInput, SearchLimits, Base):
    __tablename__ = "circuit_search"
    __mapper_args__ = {"primary_key": ("id",)}
    id: Mapped[int] = column(BigInteger, "A hash of the other columns")


class CircuitResult(Base):
    __tablename__ = "circuit_result"
    __mapper_args__ = {"primary_key": ("search_id", "circuit")}
    search_id: Mapped[int] = column(BigInteger, "circuit_search.id")
    circuit: Mapped[str] = column(String, "Permanent label of the circuit")
    label: Mapped[str] = column(String, "Permanent label of the protocol that it runs")
    n: Mapped[int] = column(Integer, "Raw pairs")
    two_qudit_gates: Mapped[int] = column(Integer, "Two-qubit gates per party")
    width: Mapped[int] = column(Integer, "Most pairs held at once")
    success_probability: Mapped[float] = column(Double, "Chance that one pass is accepted")
    output_error: Mapped[float] = column(Double, "Chance that some output pair is wrong after one pass")
    error_if_perfect: Mapped[float] = column(Double, "output_error with perfect gates and measurements")
    error_with_gates: Mapped[float] = column(Double, "output_error with noisy gates and perfect measurements")


add_device_columns(CircuitSearch, CIRCUITS)
