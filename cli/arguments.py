"""Every command and flag. The command reference in the docs is generated from these."""

import argparse
import re
from collections.abc import Callable
from typing import Any, NoReturn

from edp_catalog import __version__
from edp_catalog.algebra.family import COVERAGES
from edp_catalog.distillation.iteration import ITERATIONS
from edp_catalog.errors import InputError


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a later flag shares its start.
        super().__init__(allow_abbrev=False, **settings)
        # Lets a value start with a minus sign, as in --stabilizer -XX,ZZ.
        self._negative_number_matcher = re.compile(r"-[0-9.IXYZ_]|-[ixyz][ixyz_0-9]")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


def _flag(*names: str, **settings: Any) -> tuple[tuple[str, ...], dict[str, Any]]:
    return names, settings


FORMAT = _flag("--format", choices=("table", "json", "csv"), default="table", help="how to print (default: table)")
FIDELITY = _flag("fidelity", nargs="?", metavar="F", help="input fidelity: 0.7, 0,7 or 70%%")
PRIME = _flag("-p", type=int, metavar="P", help="dimension of one qudit, a prime (default: 2)")
SIZES = [
    _flag("-n", type=int, help="only families with n input pairs"),
    _flag("-k", type=int, help="only families with k output pairs"),
]
_STATE_HELP = "in place of a fidelity and a noise: phi+=0.7,psi+=0.1,psi-=0.1,phi-=0.1, or a file with a density matrix"
MEASURED = [
    _flag(
        "--align", action="store_true", help="turn the --state by the local rotations that give the highest fidelity"
    ),
    _flag("--project", action="store_true", help="take the physical state that is nearest to the --state"),
]
NOISE = [
    _flag("--noise", help="werner (default), or ratios by name: x=1,y=1,z=8"),
    _flag("--state", help=_STATE_HELP),
    *MEASURED,
]
ITERATION = _flag(
    "--iteration", choices=ITERATIONS, help="what feeds the next round (default: joint if k divides n, else shuffled)"
)
GRID = _flag("--grid", metavar="LO:HI:STEP", help="fidelities to store (default: multiples of 0.005 above 1/p)")
READING = [
    _flag("--hx", metavar="FILE", help="read the X checks of a CSS code from a file"),
    _flag("--hz", metavar="FILE", help="read its Z checks from a file"),
    _flag("--encoding", help="of the file, if it is neither UTF-8 nor UTF-16"),
    _flag("--count-from", type=int, choices=(0, 1), metavar="0|1", help="first qubit of sparse strings (default: 0)"),
    _flag("--pairs", metavar="A-B,...", help="in a circuit for both parties, the qubits of each raw pair: 0-3,1-2"),
    _flag("--parties", type=int, choices=(1, 2), metavar="1|2", help="how many a circuit holds (default: as it shows)"),
]
PAIRS = _flag("-n", type=int, help="number of pairs, for sparse strings such as X0Z2")
MAX_PAIRS = _flag("--max-pairs", type=int, metavar="N", help="most input pairs in one round")
MAX_GATES = _flag("--max-gates", type=int, metavar="G", help="most two-qudit gates per party in one round")
HARDWARE = [
    _flag("--gate-error", metavar="G", help="chance of a Pauli fault after each party's two-qubit gate"),
    _flag("--measurement-error", metavar="M", help="chance that each party's outcome is flipped"),
]
CIRCUITS = [*HARDWARE, _flag("--width", type=int, metavar="W", help="most pairs that a circuit holds at once")]
ADAPTIVE = [
    _flag("--adaptive", action="store_true", help="choose each check from the outcomes so far"),
    _flag(
        "--block", type=int, metavar="N", help="with --adaptive: exactly, on one block of N pairs (default: regroup)"
    ),
]
LIMITS = [
    _flag("--min-fidelity", metavar="F", help="least fidelity of the output block after the first round"),
    _flag("--min-success", metavar="P", help="least success probability of the first round"),
    MAX_GATES,
    MAX_PAIRS,
    *CIRCUITS,
]
CODE = [
    _flag("--file", metavar="PATH", help="read the code from a file"),
    _flag("--entry", metavar="NAME", help="which code, in a file of several"),
    *READING,
    _flag("--stabilizer", metavar="OPS", help="generators: XXXX,ZZZZ or 11|00"),
    _flag("--logical-x", metavar="OPS", help="logical X of each output pair (default: choose the best class)"),
    _flag("--logical-z", metavar="OPS", help="logical Z of each output pair"),
]
PROTOCOL = [
    _flag(
        "protocol",
        nargs="?",
        metavar="PROTOCOL",
        help="a label or a name of a protocol or a circuit, or a circuit file",
    ),
    *CODE,
    PRIME,
    PAIRS,
]
ACCEPT = _flag("--accept", default="zero", metavar="SET", help="zero (default), all, best, or syndromes such as 00,01")
OUTPUT = _flag("-o", "--output", metavar="FILE", help="write the plot as .png, .svg or .pdf")
LOG = _flag("--log", action="store_true", help="use a logarithmic yield axis")
CHOSEN = [
    _flag(
        "--family",
        action="append",
        dest="families",
        default=[],
        metavar="P.N.K",
        help="only this family, such as 2.4.2, circuits or adaptive; may be repeated",
    ),
    *SIZES,
    _flag("-p", type=int, metavar="P", help="only families of this dimension"),
]
TARGET_HELP = "fidelity that every output pair must reach, with no hashing"


PAIR_STATES = [
    _flag("--fidelity", action="append", metavar="F", help="input fidelity, or one for each pair: 0.7,0.9"),
    _flag("--noise", action="append", help="werner (default) or x=1,y=1,z=8; repeat it for one to each pair"),
    _flag("--state", action="append", help=f"{_STATE_HELP}; may be repeated likewise"),
    *MEASURED,
    ITERATION,
]


#: name: (handler, summary, flags)
COMMANDS = {
    "build": (
        "writing:build",
        "Enumerate, evaluate and store families. With no N, the default catalog.",
        [
            _flag("n", nargs="?", type=int, metavar="N", help="input pairs"),
            _flag("k", nargs="?", type=int, metavar="K", help="output pairs (default: every k)"),
            *(PRIME, *NOISE, ITERATION, GRID),
            _flag(
                "--coverage",
                choices=COVERAGES,
                help="every protocol, or one for each code (default: the fullest that fits)",
            ),
            *(*CIRCUITS, MAX_PAIRS, MAX_GATES, *ADAPTIVE),
            _flag("--scheduler", metavar="ADDRESS", help="run the shards on a Dask cluster"),
        ],
    ),
    "best": (
        "best:best",
        "The best protocol for a fidelity or a range, or the best circuit for some hardware.",
        [
            _flag("lo", nargs="?", metavar="LO", help="input fidelity: 0.7, 0,7 or 70%%"),
            _flag("hi", nargs="?", metavar="HI", help="upper end of a range"),
            *(*SIZES, PRIME, *NOISE, ITERATION),
            _flag(
                "--objective",
                choices=("yield", "fidelity", "pair-fidelity", "success"),
                help="what to maximise (default: yield, or fidelity on given hardware)",
            ),
            _flag(
                "--accept",
                choices=("zero", "best"),
                default="zero",
                help="accept set; best searches one round on Werner input",
            ),
            *LIMITS,
        ],
    ),
    "pareto": (
        "tradeoffs:pareto",
        "The Pareto front of output fidelity against success probability, for one round.",
        [
            *(FIDELITY, *SIZES, PRIME, *NOISE),
            _flag(
                "--objective",
                choices=("fidelity", "pair-fidelity"),
                default="fidelity",
                help="of the whole block (default), or of the worst pair",
            ),
            *LIMITS,
            _flag("--plot", action="store_true", help="also draw it in the terminal"),
            OUTPUT,
        ],
    ),
    "cost": (
        "tradeoffs:cost",
        "The fewest raw pairs per output pair to reach a fidelity by repeating one protocol.",
        [
            FIDELITY,
            _flag("--target-fidelity", required=True, metavar="F", help=TARGET_HELP),
            *SIZES,
            PRIME,
            *NOISE,
            ITERATION,
            MAX_GATES,
            MAX_PAIRS,
        ],
    ),
    "plan": (
        "plans:plan",
        "A good sequence of different rounds, or an adaptive strategy.",
        [
            FIDELITY,
            PRIME,
            *NOISE,
            MAX_PAIRS,
            _flag("--target-fidelity", metavar="F", help=TARGET_HELP),
            _flag("--target-error", metavar="E", help="the same as an error, down to 1e-15"),
            *CIRCUITS,
            MAX_GATES,
            *ADAPTIVE,
        ],
    ),
    "eval": (
        "protocols:evaluate",
        "Evaluate one protocol, circuit or strategy. Needs no catalog.",
        [
            *PROTOCOL,
            *PAIR_STATES,
            ACCEPT,
            _flag("--rounds", type=int, metavar="R", help="exactly R rounds (default: the best number)"),
            *HARDWARE,
            _flag("--strategy", metavar="FILE", help="instead of a protocol, the JSON of an adaptive strategy"),
            _flag(
                "--compare",
                choices=("yes", "no"),
                help="search for the best circuit of the same size (default: for a circuit file)",
            ),
        ],
    ),
    "show": (
        "protocols:show",
        "A protocol's card: operators, distance, gates, polynomials and yields.",
        [*PROTOCOL, *PAIR_STATES],
    ),
    "circuit": (
        "circuits:circuit",
        "Both parties' gates, measurements and accept rule.",
        [
            *PROTOCOL,
            _flag(
                "--to",
                choices=("text", "stim", "qasm", "qasm3"),
                default="text",
                help="a drawing (default), Stim, OpenQASM 2 or 3",
            ),
            *PAIR_STATES,
            ACCEPT,
            *HARDWARE,
            _flag(
                "--simulate", action="store_true", help="in Stim, also prepare noisy pairs and read the output errors"
            ),
        ],
    ),
    "plot": (
        "plots:plot",
        "Yield against fidelity, beside the optimum, QPA, hashing and the upper bound.",
        [
            _flag(
                "protocols", nargs="*", metavar="PROTOCOL", help="labels, built-in or imported names, or circuit files"
            ),
            *CODE,
            _flag(
                "--range", nargs=2, metavar=("LO", "HI"), help="fidelities to show (default: from 1/p + 0.05 to 0.95)"
            ),
            *(*SIZES, PRIME, *NOISE, ITERATION, MAX_PAIRS),
            _flag("--plan", action="store_true", help="also draw the yield of `edp plan`"),
            _flag("--adaptive", action="store_true", help="also draw adaptive strategies and the paper's protocol"),
            _flag("--ratio", action="store_true", help="draw each yield as a share of the upper bound"),
            _flag("--no-optimum", action="store_true", help="leave out the optimum, so that no catalog is needed"),
            *(LOG, OUTPUT),
        ],
    ),
    "reproduce": (
        "plots:reproduce",
        "Recompute the paper, and set each claim beside what is found. Needs no catalog.",
        [_flag("--figures", metavar="DIR", help="write the two figures there as PNG")],
    ),
    "sql": ("reading:sql", "Run read-only SQL on the catalog.", [_flag("query", metavar="QUERY", help="DuckDB SQL")]),
    "info": ("reading:info", "What the catalog holds.", []),
    "import": (
        "writing:import_file",
        "Keep named protocols in the catalog, all or nothing.",
        [
            _flag("file", nargs="?", metavar="FILE", help="one code or many"),
            _flag("--name", help="its name, or the prefix for numbered codes (default: the file's)"),
            _flag("--replace", action="store_true", help="overwrite other protocols of the same names"),
            *(PRIME, PAIRS, *READING, *NOISE, ITERATION, GRID),
        ],
    ),
    "export": (
        "writing:export",
        "Write families as a dataset of Parquet files.",
        [_flag("directory", metavar="DIR", help="a new or empty folder, a new .zip, or an earlier export"), *CHOSEN],
    ),
    "fetch": (
        "writing:fetch",
        "Download a dataset, check it, and merge it into the catalog.",
        [
            _flag("source", metavar="SOURCE", help="URL, folder or .zip of a dataset"),
            *CHOSEN,
            _flag("--max-bytes", type=int, metavar="B", help="refuse a larger download (default: 20 GiB)"),
        ],
    ),
    "verify": (
        "reading:verify",
        "Check a catalog without trusting its maker. Exits 1 if it is damaged.",
        [
            _flag(
                "--sample",
                type=int,
                default=200,
                metavar="N",
                help="orbits of each scenario to recompute, besides the winners (default: 200)",
            ),
            _flag("--seed", type=int, default=0, help="of the sample (default: 0)"),
            _flag("--all", action="store_true", help="recompute every performance row"),
        ],
    ),
}


def build_parser() -> Parser:
    parser = Parser(prog="edp", description="A catalog of stabilizer entanglement distillation protocols.")
    parser.add_argument("--version", action="version", version=f"edp-catalog {__version__}")
    where = "catalog file (default: EDP_DB, else the user's data folder)"
    parser.add_argument("--db", metavar="PATH", help=where)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (handler, summary, flags) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        command.set_defaults(handler=handler)
        for names, settings in [*flags, FORMAT]:
            command.add_argument(*names, **settings)
        command.add_argument("--db", metavar="PATH", default=argparse.SUPPRESS, help=where)
    return parser


def keywords(function: Callable[..., object], options: argparse.Namespace) -> dict[str, Any]:
    """The flags that were set, for the keywords of the same names that a function of the API takes."""
    code = function.__code__
    names = code.co_varnames[code.co_argcount : code.co_argcount + code.co_kwonlyargcount]
    return {name: value for name in names if (value := getattr(options, name, None)) is not None}
