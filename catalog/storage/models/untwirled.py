"""The tables of the searches on named states that are not twirled, and of the protocols that they kept."""

from sqlalchemy import BigInteger, Double, Integer, String
from sqlalchemy.orm import Mapped

from edp_catalog.kinds import UNTWIRLED
from edp_catalog.storage.models import Base, SearchInput, SearchLimits, add_device_columns, column


class UntwirledSearch(SearchInput, SearchLimits, Base):
    __tablename__ = "untwirled_search"
    __mapper_args__ = {"primary_key": ("id",)}

    id: Mapped[int] = column(BigInteger, "A hash of the state, the device and the limits")
    state: Mapped[str] = column(
        String, "The named state, as --state takes it; noise and fidelity are those of its twirl"
    )
    readout_error_0: Mapped[float] = column(Double, "Chance that a true 0 is read as 1")
    readout_error_1: Mapped[float] = column(Double, "Chance that a true 1 is read as 0")


class UntwirledResult(Base):
    __tablename__ = "untwirled_result"
    __mapper_args__ = {"primary_key": ("search_id", "circuit", "schedule", "accept_outcomes")}

    search_id: Mapped[int] = column(BigInteger, "untwirled_search.id")
    circuit: Mapped[str] = column(String, "Permanent label of the circuit")
    schedule: Mapped[str | None] = column(String, "On a link, its steps with their accept rules")
    accept_outcomes: Mapped[str] = column(String, "The accepted outcomes, as --accept-outcomes takes them")
    n: Mapped[int] = column(Integer, "Raw pairs, if nothing fails")
    two_qudit_gates: Mapped[int] = column(Integer, "Two-qubit gates per party")
    width: Mapped[int] = column(Integer, "Most pairs held at once")
    output_fidelity: Mapped[float] = column(Double, "Chance that all k output pairs are right, after Bob's correction")
    success_probability: Mapped[float] = column(Double, "Chance that one pass is accepted")
    rate: Mapped[float | None] = column(Double, "On a link, output pairs a second, with all restarts")


add_device_columns(UntwirledSearch, UNTWIRLED, may_be_unstated=True)
