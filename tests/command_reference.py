"""Writes docs/commands.md from the parser's own help. Run it after changing a flag."""

import os
from contextlib import redirect_stdout, suppress
from io import StringIO
from pathlib import Path
from unittest import mock

from edp_catalog.cli.arguments import COMMANDS, build_parser

PAGE = Path(__file__).parent.parent / "docs" / "commands.md"


def help_text(command):
    with (
        mock.patch.dict(os.environ, COLUMNS="200", NO_COLOR="1"),
        redirect_stdout(StringIO()) as out,
        suppress(SystemExit),
    ):
        build_parser().parse_args([command, "--help"])
    return out.getvalue()


def _row(names, settings):
    value = settings.get("metavar") or "\\|".join(settings.get("choices", ())) or names[-1].lstrip("-").upper()
    value = " ".join(value) if isinstance(value, tuple) else value
    if names[0].startswith("-"):
        value = ", ".join(names) + ("" if settings.get("action") == "store_true" else f" {value}")
    return f"| `{value}` | {settings['help'] % ()}{' (required)' * bool(settings.get('required'))} |"


def render():
    lines = [
        "# Commands",
        "",
        "Every command takes `--db PATH` and `--format table|json|csv`. Piped tables have no colour or rules.",
    ]
    for name, (_, summary, flags) in COMMANDS.items():
        lines += ["", f"## edp {name}", "", summary]
        if flags:
            lines += ["", "| argument | meaning |", "| --- | --- |", *(_row(*flag) for flag in flags)]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(render())
