"""What every public result can do in a notebook: print briefly, show as HTML, become a table, and draw its curve.

A result is a frozen dataclass. It inherits from a class of this module, and declares which attributes matter most.
"""

from collections.abc import Mapping, Sequence
from dataclasses import is_dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

from edp_catalog.display.charts import Chart
from edp_catalog.display.tables import Table, html_text
from edp_catalog.display.values import cell_text, plain, record_of, rounded_text
from edp_catalog.errors import EdpError, InputError
from edp_catalog.phrases import assumption_text, counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

T = TypeVar("T")
#: A repr shortens a value, and the HTML view a cell, that has more characters than this.
_REPR_CHARACTERS, _CELL_CHARACTERS = 60, 120
#: A longer table is shown by its first and its last rows.
_HTML_ROWS, _REPR_ROWS = 12, 3


def _text(value: Any) -> str:
    if isinstance(value, float | Decimal):
        return rounded_text(float(value))
    if isinstance(value, list | tuple) and all(isinstance(item, str | int | float | Decimal) for item in value):
        return ", ".join(map(_text, value))
    if is_dataclass(value) or isinstance(value, Mapping):
        return ", ".join(f"{name}: {_text(item)}" for name, item in record_of(value).items())
    return str(value) if isinstance(value, bool) else cell_text(plain(value))


def _cut_to(text: str, characters: int) -> str:
    return text if len(text) <= characters else f"{text[: characters - 3]}..."


def _short_repr(value: Any) -> str:
    return rounded_text(value) if isinstance(value, float) else _cut_to(repr(value), _REPR_CHARACTERS)


def _attribute(result: object, name: str) -> Any:
    first, _, rest = name.partition(".")
    value = getattr(result, first)
    return _attribute(value, rest) if rest and value is not None else value


def _for_pandas(value: Any) -> Any:
    """Nested results become plain data. Numbers stay as they are, since JSON would lose an infinite time."""
    return plain(value) if is_dataclass(value) or isinstance(value, Decimal | list | tuple) else value


def table_of(columns: Sequence[str], records: Sequence[Mapping[str, Any]]) -> Table:
    """A table of some columns of these records, with numbers rounded for reading."""
    values = [[record.get(name) for name in columns] for record in records]
    words = [
        i for i, _ in enumerate(columns) if not all(isinstance(row[i], int | float | Decimal | None) for row in values)
    ]
    return Table(columns, [list(map(_text, row)) for row in values], words)


def _in_use(columns: Sequence[str], records: Sequence[Mapping[str, Any]]) -> list[str]:
    return [name for name in columns if not records or any(one.get(name) is not None for one in records)]


class Result:
    #: The attributes that the short views show, the answer first. A name may lead through others, as in overall.label.
    _headline: ClassVar[tuple[str, ...]] = ()
    #: The properties that JSON and data frames have as keys, after the fields.
    _added_keys: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        # A dataclass writes its own long repr unless the class itself has one. Another base may have such a repr too.
        short = next(base for base in cls.__mro__ if issubclass(base, Result) and "__repr__" in vars(base))
        cls.__repr__ = short.__repr__  # type: ignore[method-assign]

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the figures take for granted, as phrases."""
        return ()

    def _failure(self) -> str | None:
        """If the question has no answer, a sentence that says so. The short views begin with it."""
        return None

    def _shown(self) -> dict[str, Any]:
        values = {name: _attribute(self, name) for name in self._headline}
        return {name: value for name, value in values.items() if value is not None and value != ()}

    def _repr_parts(self) -> list[str]:
        failure = [repr(text)] if (text := self._failure()) else []
        return [*failure, *(f"{name}={_short_repr(value)}" for name, value in self._shown().items())]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join([*self._repr_parts(), '...'])})"

    def _html_parts(self) -> list[str]:
        shown = [[name, _text(value)] for name, value in self._shown().items()]
        title = ": ".join(filter(None, [type(self).__name__, self._failure()]))
        return [f"<p><b>{html_text(title)}</b></p>", Table((), shown, (0, 1)).html()] if shown else []

    def _repr_html_(self) -> str:
        sentences = [*getattr(self, "proof", ()), *getattr(self, "notes", ()), assumption_text(self.assumptions)]
        paragraph = f"<p>{'<br>'.join(html_text(text) for text in sentences if text)}</p>" if any(sentences) else ""
        # Without these two classes, Jupyter would typeset whatever stands between dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(self._html_parts())}{paragraph}</div>'


class Tabular(Result):
    """A result whose main content is a table."""

    #: The attribute that holds the rows.
    _rows_in: ClassVar[str] = "points"
    #: The columns that are worth reading, by their JSON keys. Only a data frame has all.
    _columns: ClassVar[tuple[str, ...]] = ()
    #: If the rows follow one another, the name of a first column that counts them from 1.
    _counted_as: ClassVar[str] = ""
    #: If there is only one row, these of its attributes are the answer.
    _of_only_row: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        """The rows by themselves are a table too, so that they also print briefly."""
        getattr(super(), "__post_init__", lambda: None)()
        if type(rows := getattr(self, self._rows_in)) in (list, tuple):
            listed = RowList(rows) if isinstance(rows, list) else RowTuple(rows)
            object.__setattr__(self, self._rows_in, listed.with_columns(self._columns))

    def _records(self) -> list[dict[str, Any]]:
        records = [record_of(row) for row in getattr(self, self._rows_in) or ()]
        return [{self._counted_as: i} | one for i, one in enumerate(records, 1)] if self._counted_as else records

    def _column_names(self, records: Sequence[Mapping[str, Any]]) -> list[str]:
        """The columns for reading, without those that are empty in every row."""
        return _in_use(self._columns, records)

    def _shown(self) -> dict[str, Any]:
        rows: Sequence[Any] = getattr(self, self._rows_in) if self._of_only_row else ()
        own = {f"{self._rows_in}[0].{name}": getattr(rows[0], name) for name in self._of_only_row if len(rows) == 1}
        return own | super()._shown()

    def _repr_parts(self) -> list[str]:
        rows = getattr(self, self._rows_in) or ()
        return [*super()._repr_parts(), f"{self._rows_in}=<{counted(len(rows), 'row')}>"]

    def _html_parts(self) -> list[str]:
        records, half = self._records(), _HTML_ROWS // 2
        is_long = len(records) > _HTML_ROWS
        table = table_of(self._column_names(records), [*records[:half], *records[-half:]] if is_long else records)
        rows = [[_cut_to(cell, _CELL_CHARACTERS) for cell in row] for row in table.rows]
        rows[half:half] = [["..."] * len(table.columns)] if is_long else []
        parts = [Table(table.columns, rows, table.word_columns).html()] if rows else []
        count = [f"<p>{counted(len(records), 'row')}; to_pandas() has all.</p>"] if is_long else []
        return [*super()._html_parts(), *parts, *count] or ["<p>No rows.</p>"]

    def _table(self, columns: Sequence[str] | None) -> Table:
        records = self._records()
        known = list(dict.fromkeys(name for record in records for name in record))
        if isinstance(columns, str) or (records and any(name not in known for name in columns or ())):
            raise InputError(f"The columns {columns!r:.70} are not in this table. Give a list of: {', '.join(known)}.")
        if not (chosen := columns or self._column_names(records)):
            raise InputError("This table has no rows, and so no columns. Check that it is not empty first.")
        return table_of(chosen, records)

    def to_markdown(self, columns: Sequence[str] | None = None) -> str:
        """All rows as a Markdown table, with the main columns or the chosen ones."""
        return self._table(columns).markdown()

    def to_latex(self, columns: Sequence[str] | None = None) -> str:
        """All rows as a LaTeX `tabular`, with the main columns or the chosen ones."""
        return self._table(columns).latex()

    def to_pandas(self) -> "DataFrame":
        """All rows with all their columns, which are named as in JSON."""
        try:
            from pandas import DataFrame
        except ImportError as error:
            raise EdpError("to_pandas() needs pandas, which is optional. Run `pip install pandas`.") from error
        records = [{name: _for_pandas(value) for name, value in record.items()} for record in self._records()]
        return DataFrame(records) if records else DataFrame(columns=self._column_names(records))


class Plottable(Tabular):
    """A table that is also a curve."""

    def chart(self, input_name: str | None = None) -> Chart:
        """What a plot of it shows. The command line passes the input as its user named it, for the title."""
        raise NotImplementedError

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None) -> "Axes":
        """Draw the curve onto these Matplotlib axes, or onto those of a new figure. Returns the axes.

        With a `label`, only the result's own curve is drawn, under that name, so that several results can share axes.
        """
        from matplotlib.axes import Axes

        from edp_catalog.display.plotting import draw

        chart = self.chart() if label is None else self.chart().own_curve(label)
        if ax is None:
            from matplotlib import pyplot

            _, ax = pyplot.subplots(layout="constrained")
        if not isinstance(ax, Axes):
            raise InputError(f"plot() draws onto Matplotlib axes, not onto {ax!r:.70}. Make some with subplots().")
        draw(chart, ax)
        return ax


class _Listed(Tabular):
    """A plain list or tuple of rows that is also a table. `print` shows all rows, as it does for any list."""

    _names: Sequence[str] = ()

    def with_columns(self, names: Sequence[str]) -> Self:
        """Name the main columns. A table with no rows then has them too."""
        self._names = names
        return self

    def _records(self) -> list[dict[str, Any]]:
        return [record_of(row) for row in self]  # type: ignore[attr-defined]

    def _column_names(self, records: Sequence[Mapping[str, Any]]) -> list[str]:
        first = next(iter(self), None)  # type: ignore[call-overload]
        if isinstance(first, Mapping):
            return list(first)
        main = self._names or [name.rstrip("_") for name in getattr(first, "_headline", ())]
        return _in_use(main, records) or list(records[0] if records else ())

    def __repr__(self) -> str:
        rows: list[Any] = list(self)  # type: ignore[call-overload]
        shown = [_cut_to(repr(row), 4 * _REPR_CHARACTERS) for row in rows[:_REPR_ROWS]]
        more = [f"... {len(rows) - len(shown):,} more"] if len(rows) > len(shown) else []
        return f"[{', '.join([*shown, *more])}]"


class RowList(_Listed, list[T]):
    def __str__(self) -> str:
        return list.__repr__(self)


class RowTuple(_Listed, tuple[T, ...]):
    def __str__(self) -> str:
        return tuple.__repr__(self)
