"""The table of plans within a memory."""

from sqlalchemy import BigInteger, Double, Integer, String
from sqlalchemy.orm import Mapped, mapped_column

from edp_catalog.kinds import MEMORY
from edp_catalog.storage.models import Base, SearchInput, add_device_columns, column


class MemoryPlan(SearchInput, Base):
    __tablename__ = "memory_plan"
    __mapper_args__ = {"primary_key": ("id",)}
    id: Mapped[int] = column(BigInteger, "A hash of the input, target, memory and effort")
    target_error: Mapped[float] = column(Double, "The error that every output pair must reach")
    memory: Mapped[int] = column(Integer, "Most qubits that one party may hold at once")
    raw_pairs: Mapped[float | None] = column(
        Double, "Mean raw pairs per output pair; null where no plan was found that reaches the target"
    )
    exact: Mapped[bool] = mapped_column(comment="If not, raw_pairs and pair_error are upper bounds")
    plan: Mapped[str] = column(
        String, "Its stages, as JSON; where the target is not reached, those with the least error"
    )
    memory_used: Mapped[int] = column(Integer, "Most qubits that the plan has one party hold")
    pair_error: Mapped[float] = column(Double, "Error of the worst output pair")
    effort: Mapped[int] = column(Integer, "Of the search that found it")


add_device_columns(MemoryPlan, MEMORY)
