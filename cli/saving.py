"""The files that a command writes beside its report: a saved plan or strategy, and plots."""

from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path

from edp_catalog.cli.output import json_text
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


def check_outputs(options: Namespace) -> None:
    """Refuse an output file that must not be written, before a search has taken its time."""
    for target in _paths(options, options.output_options):
        output_files.check_target(target, _files_read(options))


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
