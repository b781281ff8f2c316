"""Writes docs/reference/commands.md from the parser's own help. Run it after changing a flag."""

import os
from contextlib import redirect_stdout, suppress
from io import StringIO
from pathlib import Path
from unittest import mock

from edp_catalog.cli.arguments import build_parser
from edp_catalog.cli.command_table import COMMANDS

PAGE = Path(__file__).parent.parent / "docs" / "reference" / "commands.md"


def help_text(command):
    with (
        mock.patch.dict(os.environ, COLUMNS="200", NO_COLOR="1"),
        redirect_stdout(StringIO()) as out,
        suppress(SystemExit),
    ):
        build_parser().parse_args([command, "--help"])
    return out.getvalue()


def _row(subject, flag):
    names, settings = flag.names, flag.settings
    value = settings.get("metavar") or "|".join(settings.get("choices", ())) or names[-1].lstrip("-").upper()
    value = " ".join(value) if isinstance(value, tuple) else value
    if names[0].startswith("-"):
        value = ", ".join(names) + ("" if settings.get("action") == "store_true" else f" {value}")
    meaning = settings["help"] % () + (" (required)" if settings.get("required") else "")
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in (subject, f"`{value}`", meaning)) + " |"


def render():
    lines = [
        "# Commands",
        "",
        "Every command also takes `--db PATH`, `--details` and `--format table|json|csv|markdown|latex`.",
    ]
    for name, command in COMMANDS.items():
        lines += ["", f"## edp {name}", "", command.summary]
        if command.groups:
            lines += ["", "| subject | argument | meaning |", "| --- | --- | --- |"]
        for subject, flags in command.groups.items():
            lines += [_row("" if i else subject, flag) for i, flag in enumerate(flags)]
        for file, text in command.files.items():
            lines += ["", f"With this in `{file}`:", "", f"```text {file}", *text.splitlines(), "```"]
        lines += ["", "```sh", *command.examples, "```"]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(render())
