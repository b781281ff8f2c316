"""Write the README of a dataset, with the table and the plot of its main result. Both come from the dataset's files."""

import re
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from string import Template
from typing import Any

import duckdb

from edp_catalog.display.charts import (
    INPUT_FIDELITY,
    MEAN_RAW_PAIRS,
    MEMORY_SIZE,
    SECRET_KEY_RATE,
    YIELD,
    Chart,
    Series,
)
from edp_catalog.display.plotting import picture
from edp_catalog.display.results import table_of
from edp_catalog.display.tables import markdown_text
from edp_catalog.kinds import PROTOCOLS
from edp_catalog.loaders.dataset_sources import sha256
from edp_catalog.loaders.manifest import MANIFEST, WINNERS
from edp_catalog.storage.catalog_file import OFFLINE
from edp_catalog.storage.sql_text import parquet_file, rows_by_name

HERE = Path(__file__).parent
README, PLOT = "README.md", "headline.png"
_MOST_CASES, _MOST_ROWS = 3, 12
#: A case that takes more characters than this is numbered in the legend.
_LONGEST_LEGEND = 60
Row = dict[str, Any]


@dataclass(frozen=True)
class Headline:
    """The main result of one kind. In its query, sql/headline_KIND.sql, the columns before x describe the case."""

    title: str
    x: str
    y: str
    x_label: str
    y_label: str


_OUTPUT = "output fidelity"
_HEADLINES = {
    "protocols": Headline("Best yield of the stored protocols", "fidelity", "yield", INPUT_FIDELITY, YIELD),
    "adaptive": Headline("Best yield found by adaptive strategies", "fidelity", "yield", INPUT_FIDELITY, YIELD),
    "circuits": Headline("Best circuits with noisy gates", "fidelity", "output_fidelity", INPUT_FIDELITY, _OUTPUT),
    "memory": Headline("Cheapest plans found", "memory", "mean_raw_pairs", MEMORY_SIZE, MEAN_RAW_PAIRS),
    "link": Headline("Best schedules on a link", "fidelity", "output_fidelity", INPUT_FIDELITY, _OUTPUT),
    "untwirled": Headline(
        "Protocols for pairs that are not twirled",
        "success_probability",
        "output_fidelity",
        "success probability",
        _OUTPUT,
    ),
    "chain": Headline("Key rates of repeater chains", "fidelity", "key_rate", INPUT_FIDELITY, SECRET_KEY_RATE),
}


def _headline_rows(folder: Path, package: dict[str, Any], kind: str) -> list[Row]:
    files: dict[str, list[str]] = {}
    for path in (resource["path"] for resource in package["resources"]):
        if (table := path.partition("/")[0]) == WINNERS or path.endswith("/all.parquet"):
            files.setdefault(table, []).append(f"FROM {parquet_file(folder / path)}")
    with closing(duckdb.connect(config={**OFFLINE, "threads": 1})) as connection:
        for table, sources in files.items():
            connection.execute(f"CREATE VIEW {table} AS {' UNION ALL '.join(sources)}")
        return rows_by_name(connection.execute((HERE / "sql" / f"headline_{kind}.sql").read_text("utf-8")))


def _spread(rows: Sequence[Row], x: str, most: int) -> Sequence[Row]:
    """At most so many rows of one case: those at round values of x, or else evenly spaced ones."""
    round_ones = ([row for row in rows if round(row[x] * 1e6) % step == 0] for step in (10**4, 5 * 10**4, 10**5))
    fitting = (chosen for chosen in (rows, *round_ones) if most // 2 <= len(chosen) <= most)
    return next(fitting, rows[:: -(-len(rows) // most)])


def _described(row: Row, columns: Sequence[str]) -> str:
    (cells,) = table_of(columns, [row]).rows
    return ", ".join(f"{name} = {cell}" for name, cell in zip(columns, cells, strict=True) if cell)


def _write_headline(folder: Path, headline: Headline, rows: list[Row]) -> dict[str, str]:
    """Write the plot, for the cases that have the most points. Returns the values for the README's template."""
    columns = list(rows[0])
    of_case, of_result = columns[: columns.index(headline.x)], columns[columns.index(headline.x) :]
    by_case: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        by_case.setdefault(tuple(row[name] for name in of_case), []).append(row)
    # Pairs of qubits and pairs of qutrits are different units, so one plot shows one dimension.
    comparable = (case for case in by_case.values() if case[0].get("p") == rows[0].get("p"))
    cases = sorted(comparable, key=len, reverse=True)[:_MOST_CASES]
    varying = [name for name in of_case if len({case[0][name] for case in cases}) > 1]
    names = [_described(case[0], varying) for case in cases]
    series = [
        Series(
            name if len(name) <= _LONGEST_LEGEND else f"case {number} of the table",
            [row[headline.x] for row in case],
            [row[headline.y] for row in case],
            "points" if len(case) <= _MOST_ROWS else "protocol",
        )
        for number, (name, case) in enumerate(zip(names, cases, strict=True), 1)
    ]
    (folder / PLOT).write_bytes(picture(Chart(headline.title, headline.x_label, headline.y_label, series), "png"))
    shown = [row for case in cases for row in _spread(case, headline.x, _MOST_ROWS // len(cases))]
    common = _described(cases[0][0], [name for name in of_case if name not in varying])
    stated = [name for name in of_result if any(row[name] is not None for row in shown)]
    return {
        "title": headline.title,
        "table": table_of([*varying, *stated], shown).markdown(),
        "common": markdown_text(f", all with {common}") if common else "",
        "shown": f"{len(shown):,} of {len(rows):,}",
    }


def _family_values(families: list[Row]) -> dict[str, Any]:
    example = families[0]["scenarios"][0]
    return {
        "families": "\n".join(
            "| {p} | {n} | {k} | {coverage} | {protocol_count:,} |".format(**row) for row in families
        ),
        "p": families[0]["p"],
        "noise": example["noise"],
        "fidelity": min(example["fidelities"], key=lambda fidelity: abs(fidelity - 0.7)),
    }


def write_readme(folder: Path, package: dict[str, Any]) -> None:
    """Write the README and its plot beside a dataset's manifest. A dataset in which nothing distils has no plot."""
    families, collections, digest = package["families"], package.get("collections", []), sha256(folder / MANIFEST)
    values = {"version": package["product_version"], "format": package["format_version"], "hash": digest}
    values |= {"short_hash": digest[:12], **(_family_values(families) if families else {})}
    sections = ["heading", *["families"] * bool(families), *collections, "citing"]
    for kind in (kind for kind in _HEADLINES if kind in collections or (kind == PROTOCOLS.name and families)):
        if rows := _headline_rows(folder, package, kind):
            values |= _write_headline(folder, _HEADLINES[kind], rows)
            sections.insert(1, "headline")
            break
    template = (HERE / "dataset_readme.md").read_text("utf-8")
    texts = dict(re.findall(r"<!-- (\w+) -->\n(.*?)(?=<!--|\Z)", template, re.DOTALL))
    (folder / README).write_text(Template("".join(texts[name] for name in sections)).substitute(values), "utf-8")
