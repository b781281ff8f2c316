"""The files that a command writes beside its report: a saved plan or strategy, and plots."""

import os
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path

from edp_catalog.display.values import json_text
from edp_catalog.errors import InputError
from edp_catalog.storage import output_files, record_files
from edp_catalog.storage.catalog_file import catalog_path


def _paths(options: Namespace, names: list[str]) -> list[Path]:
    values = [getattr(options, name) for name in names]
    return [Path(text) for value in values for text in (value if isinstance(value, list) else [value]) if text]


def _files_read(options: Namespace) -> list[Path]:
    """The files that the arguments name, the catalog even if it is yet to be built, and the records."""
    catalog, records = catalog_path(options.db), record_files.folder()
    record_paths = records.glob("**/*.*") if records else ()
    return [*_paths(options, options.input_options), catalog, Path(f"{catalog}.wal"), *record_paths]


def _receives_printed_text(path: Path) -> bool:
    """Whether stdout or stderr is redirected to this ordinary file, which would be lost if it were replaced."""
    try:
        return path.is_file() and any(os.path.samestat(path.stat(), os.fstat(stream)) for stream in (1, 2))
    except OSError:
        return False


def check_outputs(options: Namespace) -> None:
    """Refuse an output file that must not be written, before a search has taken its time."""
    for name in (getattr(options, option) for option in options.output_options):
        if name is None:
            continue
        if not name or name.endswith(("/", os.sep)):
            raise InputError(f"The output {name!r} has no file name. Give one.")
        if _receives_printed_text(Path(name)):
            raise InputError(f"The command's own report or notes are sent to {name}. Name another output file.")
        output_files.check_target(Path(name), _files_read(options))


@dataclass(frozen=True)
class OutputFile:
    options: Namespace
    name: str
    content: bytes

    def write(self) -> None:
        try:
            output_files.write_file(
                Path(self.name), lambda fresh: fresh.write_bytes(self.content), _files_read(self.options)
            )
        except OSError as error:
            raise InputError(
                f"{self.name} could not be written: {error.strerror}. Nothing there was changed. Choose another place."
            ) from error


def saved_json(options: Namespace, value: object, indent: int | None) -> list[OutputFile]:
    """The file that --save asks for, if it is given."""
    return [OutputFile(options, options.save, f"{json_text(value, indent)}\n".encode())] if options.save else []
