"""Parse the words of a command line into its options."""

import argparse
import inspect
import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NoReturn

from edp_catalog import __version__
from edp_catalog.cli.command_table import COMMANDS, Command
from edp_catalog.device.description import Device
from edp_catalog.errors import InputError
from edp_catalog.phrases import joined

FORMATS = ("table", "json", "csv", "markdown", "latex")
_WHERE = "catalog file (default: EDP_DB, else the user's data folder)"


class _Help(argparse.HelpFormatter):
    """Wraps the summary as usual, but leaves the lines of examples whole, so that they can be pasted."""

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        return text if "\n" in text else super()._fill_text(text, width, indent)


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a later flag shares its start.
        super().__init__(allow_abbrev=False, **settings)
        # Lets a value start with a minus sign, as in --stabilizer -XX,ZZ.
        self._negative_number_matcher = re.compile(r"-[0-9.IXYZ_]|-[ixyz][ixyz_0-9]")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


def _add_flags(parser: Parser, command: Command) -> None:
    inputs, outputs = list[str](), list[str]()
    for subject, flags in command.groups.items():
        group = parser.add_argument_group(subject)
        for flag in flags:
            option = group.add_argument(*flag.names, **flag.settings).dest
            inputs += [option] if flag.is_input else []
            outputs += [option] if flag.is_output else []
    parser.set_defaults(input_options=inputs, output_options=outputs, device=Device())
    common = parser.add_argument_group("every command")
    common.add_argument("--format", choices=FORMATS, default="table", help="how to print (default: table)")
    common.add_argument("--details", action="store_true", help="print the whole report, not only its first screen")
    common.add_argument("--db", metavar="PATH", default=argparse.SUPPRESS, help=_WHERE)
    common.add_argument("-h", "--help", action="help", help="show this help")


def _usage(command: Command) -> str:
    """The usage line, which shows only the required and the positional arguments. The groups below it list the rest."""
    words = ["%(prog)s"]
    for flag in (flag for flags in command.groups.values() for flag in flags):
        value = flag.settings.get("metavar")
        if flag.settings.get("required"):
            words.append(f"{flag.names[0]} {value}")
        elif not flag.names[0].startswith("-"):
            words.append({"?": f"[{value}]", "*": f"[{value} ...]"}.get(flag.settings.get("nargs", ""), str(value)))
    return " ".join([*words, "[flags]"])


@cache
def build_parser() -> Parser:
    parser = Parser(
        prog="edp",
        description="A catalog of stabilizer entanglement distillation protocols.",
        epilog="`edp COMMAND --help` lists a command's flags, with examples.",
    )
    parser.add_argument("--version", action="version", version=f"edp-catalog {__version__}")
    parser.add_argument("--db", metavar="PATH", help=_WHERE)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, command in COMMANDS.items():
        own = commands.add_parser(
            name,
            help=command.summary,
            usage=_usage(command),
            description=command.summary,
            epilog="\n  ".join(["examples:", *command.examples]),
            formatter_class=_Help,
            add_help=False,
        )
        own.set_defaults(handler=command.handler, command_name=name)
        _add_flags(own, command)
    return parser


def _takes(command: Command, name: str) -> bool:
    return any(name in flag.names for flags in command.groups.values() for flag in flags)


def _take_named_arguments(options: argparse.Namespace) -> None:
    """Some commands take the fidelity or the sizes as their first arguments, where others have flags. Both work."""
    places = {"--fidelity": "lo" if "lo" in options else "fidelity", "-n": "n", "-k": "k"}
    for name, place in places.items():
        if (named := getattr(options, f"named_{name.lstrip('-')}", None)) is not None:
            if getattr(options, place) is not None:
                raise InputError(f"The value of {name} is given twice. Leave out that flag.")
            setattr(options, place, named)


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Parse a command line. A flag that belongs to other commands is refused with the names of those commands."""
    options, unknown = build_parser().parse_known_args(words)
    if not unknown:
        _take_named_arguments(options)
        return options
    advice = f"See `edp {options.command_name} --help`."
    if re.fullmatch(r"[\d.,]+%?", unknown[0]) and "protocol" in options:
        advice = f"Here a fidelity is given by name, as --fidelity {unknown[0]}."
    first = unknown[0].partition("=")[0]
    takers = [name for name, command in COMMANDS.items() if _takes(command, first)]
    if first.startswith("-") and takers and options.command_name not in takers:
        advice = f"{first} is for {joined([f'`edp {name}`' for name in takers])}."
    raise InputError(f"Unrecognized arguments: {' '.join(unknown)}. {advice}")


def keywords(function: Callable[..., object], options: argparse.Namespace) -> dict[str, Any]:
    """The flags that were set, as keyword arguments for a function of the API that has keywords of the same names."""
    names = [one.name for one in inspect.signature(function).parameters.values() if one.kind == one.KEYWORD_ONLY]
    return {name: value for name in names if (value := getattr(options, name, None)) is not None}


#: The options that name a protocol, or say how it is read and run.
_OF_A_PROTOCOL = (
    *("protocol", "file", "stabilizer", "hx", "hz", "entry", "logical_x", "logical_z", "iteration", "rounds"),
    *("encoding", "count_from", "compare", "pairs", "parties"),
)


def names_a_protocol(options: argparse.Namespace) -> bool:
    """Whether any flag is given that a saved plan, strategy or schedule would have to ignore."""
    given = any(getattr(options, name, None) is not None for name in _OF_A_PROTOCOL)
    return given or getattr(options, "accept", "zero") != "zero" or getattr(options, "p", None) not in (None, 2)
