"""The entry point of `edp`. It prints one message for an error, and ends quietly on a closed pipe or Ctrl-C."""

import atexit
import gc
import os
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from edp_catalog.cli.arguments import parse
from edp_catalog.cli.output import with_catalog
from edp_catalog.cli.streams import discard, note, pipe_errors, set_encodings
from edp_catalog.errors import EdpError, InputError
from edp_catalog.storage.output_files import remove_scratch_folders


def main(arguments: Sequence[str]) -> int:
    db = None
    try:
        # Python keeps bytes that it could not decode as surrogates, which DuckDB cannot take.
        if garbled := [word for word in arguments if re.search("[\ud800-\udfff]", word)]:
            raise InputError(f"The argument {garbled[0]!r} is not valid text. Set the terminal to UTF-8.")
        options = parse(arguments)
        db = options.db
        set_encodings(options.format)
        if options.output_options:
            from edp_catalog.cli.saving import check_outputs

            check_outputs(options)
        module, function = options.handler.split(":")
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: note(with_catalog(str(message), db))
            status = getattr(import_module(f"edp_catalog.cli.{module}"), function)(options)
    except EdpError as error:
        note(with_catalog(f"edp: {error}", db))
        return 2
    return int(status or 0)


def _interrupted(number: int, _: object) -> NoReturn:
    # A catalog survives being killed, so nothing needs unwinding. An exception would be swallowed or
    # turned into a traceback by the compiler, DuckDB or a worker thread.
    if os.isatty(2):
        os.write(2, b"\x1b[?25h\n")
    remove_scratch_folders()
    os._exit(128 + number)


def _open_closed_streams() -> None:
    """After `>&-`, Python has no sys.stdout, and the next file that is opened would receive the report."""
    for descriptor, name in ((1, "stdout"), (2, "stderr")):
        if getattr(sys, name) is None:
            discard(descriptor)
            setattr(sys, name, os.fdopen(descriptor, "w"))


def run() -> NoReturn:
    _open_closed_streams()
    # Numba and SQLAlchemy make a million long-lived objects. Tracing them at the usual pace, and again on
    # the way out, would take a fifth of a build. So the process ends after the libraries' exit handlers, which run
    # before this one, and skips the last collection. (gc.freeze() would skip it too, but makes DuckDB abort on
    # Python 3.14.)
    gc.set_threshold(200_000)
    exit_status: list[int] = []
    atexit.register(lambda: os._exit(*exit_status) if exit_status else None)
    signal.signal(signal.SIGINT, _interrupted)
    signal.signal(signal.SIGTERM, _interrupted)
    set_encodings("table")
    status = 0
    try:
        try:
            status = main(sys.argv[1:])
        finally:
            with pipe_errors():
                sys.stdout.flush()
    except OSError as error:
        discard(1)
        if not isinstance(error, BrokenPipeError):
            status = 2
            note(f"edp: Could not write: {error}. Check the space and the permissions there.")
    exit_status.append(status)
    sys.exit(status)
