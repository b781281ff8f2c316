"""The tables of a catalog. Only the migrations create or change them.

Large tables have a key for SQLAlchemy but no constraint in DuckDB, where an index slows loading several
times over and a foreign key blocks later migrations. `edp verify` checks them by query.
"""

from decimal import Decimal
from typing import Any

from sqlalchemy import Double, Integer, MetaData, Numeric, String
from sqlalchemy.orm import DeclarativeBase, Mapped, MappedColumn, mapped_column

from edp_catalog.kinds import KINDS, Kind


def column(kind: Any, comment: str, *constraints: Any, key: bool = False) -> MappedColumn[Any]:
    return mapped_column(kind, *constraints, comment=comment, primary_key=key, autoincrement=False)


def fidelity_column(key: bool = False) -> MappedColumn[Decimal]:
    return column(Numeric(9, 8), "Fidelity of one input pair", key=key)


class Base(DeclarativeBase):
    pass


class SearchInput:
    """The columns that describe the raw pairs of a stored search."""

    noise: Mapped[str] = column(String, "werner, or the ratios of the errors by name")
    fidelity: Mapped[Decimal] = fidelity_column()


class SearchLimits:
    """The columns that say which circuits or schedules a stored search ranged over."""

    k: Mapped[int] = column(Integer, "Output pairs")
    max_pairs: Mapped[int] = column(Integer, "Most raw pairs that were allowed")
    max_gates: Mapped[int] = column(Integer, "Most two-qubit gates that were allowed")
    max_width: Mapped[int] = column(Integer, "Most pairs held at once that were allowed")
    proved: Mapped[bool] = mapped_column(comment="Whether the search was exhaustive")


def add_device_columns(model: type[Base], kind: Kind, may_be_unstated: bool = False) -> None:
    """With `may_be_unstated`, a parameter that has no default is null for a search that does not state it."""
    for parameter in kind.parameters:
        nullable = may_be_unstated and parameter.default is None
        setattr(model, parameter.name, mapped_column(Double, nullable=nullable, comment=parameter.column_comment))


def all_tables() -> MetaData:
    """The tables of every kind, which Alembic compares with a catalog."""
    for kind in KINDS:
        kind.module("storage.models.{}")
    return Base.metadata
