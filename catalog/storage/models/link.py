"""The tables of the searches of schedules on a link, and of the schedules that they kept."""

from sqlalchemy import BigInteger, Double, Integer, String
from sqlalchemy.orm import Mapped

from edp_catalog.kinds import LINK
from edp_catalog.storage.models import Base, SearchInput, SearchLimits, add_device_columns, column


class LinkSearch(SearchInput, SearchLimits, Base):
    __tablename__ = "link_search"
    __mapper_args__ = {"primary_key": ("id",)}
    id: Mapped[int] = column(BigInteger, "A hash of the input, the device and the limits")


class LinkResult(Base):
    __tablename__ = "link_result"
    __mapper_args__ = {"primary_key": ("search_id", "schedule")}
    search_id: Mapped[int] = column(BigInteger, "link_search.id")
    schedule: Mapped[str] = column(String, "Its steps, which are its permanent name")
    n: Mapped[int] = column(Integer, "Raw pairs, if nothing fails")
    two_qudit_gates: Mapped[int] = column(Integer, "Two-qubit gates per party")
    width: Mapped[int] = column(Integer, "Most pairs held at once")
    output_fidelity: Mapped[float] = column(Double, "Chance that all k output pairs are right")
    rate: Mapped[float] = column(Double, "Output pairs a second, with all restarts")


add_device_columns(LinkSearch, LINK)
