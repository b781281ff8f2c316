"""Keep users' named protocols in a catalog."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from edp_catalog.algebra.family import COMPLETE
from edp_catalog.algebra.protocol import Protocol, looks_like_label
from edp_catalog.display.results import RowList
from edp_catalog.distillation.fidelity import parse_grid
from edp_catalog.distillation.iteration import choose_iteration
from edp_catalog.distillation.noise import Noise, NoiseLike
from edp_catalog.errors import InputError
from edp_catalog.families.scenario import Scenario
from edp_catalog.inputs.code_files import FilePath, read_codes
from edp_catalog.inputs.names import RESERVED, check_name
from edp_catalog.inputs.reading import Code, describe
from edp_catalog.loaders.named_figures import add_figures, figures_on_grid
from edp_catalog.loaders.writer import transaction, writing
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.storage.catalog_file import Location
from edp_catalog.storage.layout import named_columns
from edp_catalog.storage.sql_text import Connection, literal

if TYPE_CHECKING:
    import pyarrow as pa

    from edp_catalog.inputs.circuits.pairing import NamedPairs

MAX_NAME_LENGTH = 200
MAX_PROTOCOLS = 20_000


@dataclass(frozen=True)
class Imported:
    name: str
    label: str
    #: One of new, unchanged and replaced.
    status: str
    #: Whether the file gave no logicals, so that a class was chosen.
    class_chosen: bool
    #: How it was read, in one line.
    reading: str


def _names(codes: Sequence[Code], path: Path, name: str | None) -> list[str]:
    """The name for each code.

    Codes that the file only numbers are named after the file: codes-0, codes-1, and so on.
    """
    stem = Path(path.name.removesuffix(".gz")).stem if name is None else check_name(name)
    if len(codes) == 1 and (name is not None or codes[0].name is None or codes[0].numbered):
        names = [stem]
    else:
        names = [f"{stem}-{code.name}" if code.numbered else str(code.name) for code in codes]
    seen = set()
    for text in names:
        if not 0 < len(text) <= MAX_NAME_LENGTH or any(unicodedata.category(c) in ("Cc", "Cs") for c in text):
            raise InputError(f"The name {text[:60]!r} must have 1 to {MAX_NAME_LENGTH} characters, all printable.")
        if text.lower() in RESERVED or looks_like_label(text):
            raise InputError(f"The name {text!r} is built in, or reads as a label. Choose another, as with --name.")
        if text in seen:
            raise InputError(f"{path} has two protocols called {text!r}. Rename one; nothing was imported.")
        seen.add(text)
    return names


def _store(
    connection: Connection, name: str, protocol: Protocol, scenario: Scenario, figures: "pa.Table", replace: bool
) -> str:
    named = f"name = {literal(name)}"
    before = connection.execute(f"SELECT label FROM named_protocol WHERE {named}").fetchone()
    status = "new" if before is None else "unchanged" if before[0] == protocol.label else "replaced"
    if status == "replaced":
        if not replace:
            raise InputError(
                f"The catalog has another protocol called {name!r}. Rename this one, or use --replace; "
                "nothing was imported."
            )
        connection.execute(f"DELETE FROM named_figures WHERE {named}")
    if status != "unchanged":
        values = [name, *named_columns(protocol)]
        connection.execute(f"INSERT OR REPLACE INTO named_protocol VALUES ({', '.join(map(literal, values))})")
    add_figures(connection, "named_figures", name, scenario, figures)
    return status


def import_protocols(
    path: FilePath,
    *,
    name: str | None = None,
    p: int | None = None,
    n: int | None = None,
    encoding: str | None = None,
    count_from: int = 0,
    pairs: "NamedPairs | None" = None,
    parties: int | None = None,
    noise: NoiseLike = "werner",
    iteration: str | None = None,
    grid: str | None = None,
    replace: bool = False,
    db: Location = None,
    progress: Progress = silent,
) -> RowList[Imported]:
    """Store every protocol of a file under its name, with its performance on a grid; or store none."""
    codes = read_codes(path, p=p, n=n, encoding=encoding, count_from=count_from, pairs=pairs, parties=parties)
    return store_codes(
        codes, path, name=name, noise=noise, iteration=iteration, grid=grid, replace=replace, db=db, progress=progress
    )


def store_codes(
    codes: Sequence[Code],
    path: FilePath,
    *,
    name: str | None = None,
    noise: NoiseLike = "werner",
    iteration: str | None = None,
    grid: str | None = None,
    replace: bool = False,
    db: Location = None,
    progress: Progress = silent,
) -> RowList[Imported]:
    from edp_catalog.distillation.rounds import check_size
    from edp_catalog.families.class_choice import choose_class

    if len(codes) > MAX_PROTOCOLS:
        raise InputError(f"{path} has {len(codes):,} codes, and the limit is {MAX_PROTOCOLS:,}. Split it.")
    ready = []
    for done, (text, code) in enumerate(zip(_names(codes, Path(path), name), codes, strict=True)):
        progress("evaluating", done, len(codes))
        family = code.stabilizer.family
        try:
            check_size(family)
            code.stated.refuse_any()
            if code.protocol and code.protocol.twirls:
                raise InputError("It twirls its input, and a catalog keeps only labels. Use the name bbpssw.")
            scenario = Scenario(family, COMPLETE, Noise.parse(noise, family.p), choose_iteration(family, iteration))
        except InputError as error:
            raise InputError(f"{text!r}: {error} Nothing was imported.") from None
        protocol = code.protocol or choose_class(code.stabilizer, noise=noise, iteration=iteration).protocol
        figures = figures_on_grid(protocol, scenario, parse_grid(grid, family.p))
        ready.append((text, protocol, scenario, figures, code))
    with writing(db) as connection, transaction(connection):
        return RowList(
            Imported(
                name=text,
                label=protocol.label,
                status=_store(connection, text, protocol, scenario, figures, replace),
                class_chosen=code.protocol is None,
                reading=describe(path, [code]),
            )
            for text, protocol, scenario, figures, code in ready
        )
