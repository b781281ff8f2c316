"""The table of adaptive strategies."""

from sqlalchemy import BigInteger, Double, Integer, String
from sqlalchemy.orm import Mapped, mapped_column

from edp_catalog.storage.models import Base, SearchInput, column


class AdaptiveResult(SearchInput, Base):
    __tablename__ = "adaptive_result"
    __mapper_args__ = {"primary_key": ("id",)}
    id: Mapped[int] = column(BigInteger, "A hash of the noise, the fidelity and the block")
    block: Mapped[int | None] = column(Integer, "Raw pairs in the one block; null with regrouping")
    yield_: Mapped[float] = mapped_column(
        "yield", Double, comment="Perfect pairs per raw pair, asymptotically and with perfect gates"
    )
    proved: Mapped[bool] = mapped_column(comment="Whether no strategy on that block does better")
    strategy: Mapped[str] = column(String, "The tree of checks, as JSON")
