"""The flags that several commands take, by subject."""

from dataclasses import dataclass
from typing import Any

from edp_catalog.chain.model import GENERATIONS, KEYS, OBJECTIVES
from edp_catalog.device.chain_parameters import CHAIN_PARAMETERS, FIBRE_PARAMETERS, NODE_PARAMETERS, SEGMENT_PARAMETERS
from edp_catalog.device.injection import INJECTION_PARAMETERS
from edp_catalog.device.parameters import GATE_PARAMETERS, LINK_PARAMETERS, READOUT_ERROR, WIDTH, Parameter
from edp_catalog.distillation.iteration import ITERATIONS
from edp_catalog.kinds import COLLECTIONS


@dataclass(frozen=True)
class Flag:
    """What argparse's `add_argument` is given."""

    names: tuple[str, ...]
    settings: dict[str, Any]
    #: Whether its value may name a file that the command reads, or names one that the command writes.
    is_input: bool = False
    is_output: bool = False


def flag(*names: str, **settings: Any) -> Flag:
    return Flag(names, settings)


def input_file(*names: str, **settings: Any) -> Flag:
    return Flag(names, settings, is_input=True)


def output_file(*names: str, **settings: Any) -> Flag:
    return Flag(names, settings, is_output=True)


def switch(name: str, meaning: str) -> Flag:
    return flag(name, action="store_true", help=meaning)


# The input pairs.
FIDELITY_BY_NAME = flag("--fidelity", dest="named_fidelity", metavar="F", help="the input fidelity, given by name")
FIDELITY = [
    flag("fidelity", nargs="?", metavar="F", help="input fidelity, such as 0.7 or 70%%; a decimal comma works too"),
    FIDELITY_BY_NAME,
]
PRIME = flag("-p", type=int, metavar="P", help="dimension of one qudit, a prime (default: 2)")
_STATE_HELP = (
    "a measured pair: Bell weights as phi+=0.7,psi+=0.1,psi-=0.1,phi-=0.1, a file with a density matrix, "
    "single-click:alpha=0.3,dephasing=0.02, or damped:alice=0,bob=0.3"
)
_ENTRY_HELP = "which state to read from a file of several: its name, or its number from 1"
_MEASURED = [
    switch("--align", "apply the local rotations that give the --state its highest fidelity"),
    switch("--project", "replace an unphysical --state by the nearest physical one"),
]
ONE_INPUT = [
    PRIME,
    flag("--noise", help="the errors on a raw pair: werner (default), or their ratios such as x=1,y=1,z=8"),
    input_file("--state", help=_STATE_HELP),
    flag("--state-entry", metavar="NAME", help=_ENTRY_HELP),
    *_MEASURED,
]
INPUT_OF_EACH_PAIR = [
    flag("--fidelity", action="append", metavar="F", help="input fidelity, or one for each pair: 0.7,0.9"),
    flag(
        "--noise",
        action="append",
        help="the errors: werner (default) or x=1,y=1,z=8; repeat it to give each pair its own",
    ),
    input_file("--state", action="append", help=f"{_STATE_HELP}; repeat it to give each pair its own"),
    flag(
        "--state-entry", action="append", metavar="NAME", help=f"{_ENTRY_HELP}; give it once, or once for each --state"
    ),
    *_MEASURED,
]
NO_TWIRL = switch("--no-twirl", "take the density matrix of the --state as it is, and use both parties' outcomes")
NO_TWIRL_REFUSED = switch("--no-twirl", "is refused, since this command needs twirled pairs")
ACCEPT_OUTCOMES = flag(
    "--accept-outcomes",
    metavar="A:B,...",
    help=(
        "the pairs of Alice's and Bob's bits to accept, such as 1:1; implies --no-twirl (default: those of perfect "
        "pairs)"
    ),
)
GRID = flag(
    "--grid",
    metavar="LO:HI:STEP",
    help="fidelities to store (default: multiples of 0.005 above 1/p, and fewer for plans, links and slow searches)",
)

# Which protocols are considered, and how they are run.
SIZES = [
    flag("-n", type=int, help="only protocols with N input pairs"),
    flag("-k", type=int, help="only protocols with K output pairs"),
]
MAX_PAIRS = flag("--max-pairs", type=int, metavar="N", help="most input pairs in one round")
MAX_GATES = flag("--max-gates", type=int, metavar="G", help="most two-qudit gates per party in one round")
ITERATION = flag(
    "--iteration",
    choices=ITERATIONS,
    help="how the outputs enter the next round: as whole blocks (joint), pair by pair (shuffled), as Werner pairs "
    "(twirled), or not at all (default: joint if k divides n, else shuffled)",
)
ACCEPT = flag(
    "--accept",
    default="zero",
    metavar="SET",
    help="the syndromes to accept: zero (default), all, best, or a list such as 00,01",
)
DEMANDS = [
    flag("--min-fidelity", metavar="F", help="least fidelity of the output block after the first round"),
    flag("--min-success", metavar="P", help="least success probability of the first round"),
]
TARGETS = [
    flag("--target-fidelity", metavar="T", help="fidelity that every output pair must reach"),
    flag("--target-error", metavar="E", help="error (1 - fidelity) that every output pair must reach"),
]
EFFORT = flag(
    "--effort",
    type=int,
    metavar="X",
    help="how long to search for a plan with a target, or a chain's scheme: 1 (default), 2, 4, up to 256 or 64",
)
MEMORY = [flag("--memory", type=int, metavar="M", help="most qubits that one party holds at once, up to 1,000"), EFFORT]
ADAPTIVE = [
    switch("--adaptive", "find a strategy that chooses each check from the outcomes so far"),
    flag(
        "--block",
        type=int,
        metavar="N",
        help="solve --adaptive exactly on one block of N pairs (default: regroup pairs of many blocks)",
    ),
]
FRESH = switch("--fresh", "search again: use no result of a search that is stored or comes with the package")


# The hardware.
def _device_flags(*parameters: Parameter) -> list[Flag]:
    return [
        flag(f"--{one.dashed}", metavar=one.metavar, help=one.help, type=int if one.name == WIDTH.name else str)
        for one in parameters
    ]


HARDWARE = [
    *_device_flags(*GATE_PARAMETERS, READOUT_ERROR, WIDTH),
    input_file("--hardware", metavar="FILE", help="a TOML file that describes the device; flags override it"),
]
LINK = _device_flags(*LINK_PARAMETERS)
INJECTION = _device_flags(*INJECTION_PARAMETERS)
MIN_RATE = flag("--min-rate", metavar="R", help="least number of output pairs a second, on a link")
SCHEDULE = input_file("--schedule", metavar="FILE", help="a schedule for a link: a file, or the text of its steps")

# A protocol of the user's own.
PROTOCOL = input_file(
    "protocol", nargs="?", metavar="PROTOCOL", help="the name or label of a protocol or a circuit, or a circuit file"
)
OPERATORS = [
    flag("--stabilizer", metavar="OPS", help="the generators of the code, such as XXXX,ZZZZ or 11|00"),
    flag(
        "--logical-x",
        metavar="OPS",
        help="logical X of each output pair (default: the logicals with the highest yield)",
    ),
    flag("--logical-z", metavar="OPS", help="logical Z of each output pair"),
]
PAIR_COUNT = flag("-n", type=int, help="number of pairs, for sparse strings such as X0Z2")
READING = [
    input_file("--hx", metavar="FILE", help="read the X checks of a CSS code from a file"),
    input_file("--hz", metavar="FILE", help="read the Z checks of a CSS code from a file"),
    flag("--encoding", help="text encoding of the file, if it is neither UTF-8 nor UTF-16"),
    flag(
        "--count-from",
        type=int,
        choices=(0, 1),
        metavar="0|1",
        help="number of the first qubit in sparse strings (default: 0)",
    ),
    flag("--pairs", metavar="A-B,...", help="in a circuit for both parties, the qubits of each raw pair: 0-3,1-2"),
    flag(
        "--parties",
        type=int,
        choices=(1, 2),
        metavar="1|2",
        help="how many parties a circuit file describes (default: detect it)",
    ),
]
FILES = [
    input_file("--file", metavar="PATH", help="read the code from a file"),
    flag("--entry", metavar="NAME", help="which code to read from a file of several"),
    *READING,
]

# A saved plan.
PLAN_HELP = "a plan within a memory, as `edp plan --save` writes it"
STAGE = flag("--stage", type=int, metavar="I", help="which stage of the plan to use, counted from 1")

# The parts of a dataset.
PARTS = [
    flag(
        "--family",
        action="append",
        dest="families",
        default=[],
        metavar="P.N.K",
        help=f"only this family, such as 2.4.2, or this kind of search: {', '.join(COLLECTIONS)}; may be repeated",
    ),
    *SIZES,
    flag("-p", type=int, metavar="P", help="consider only families of this qudit dimension"),
]

PLOT_FILE = [
    output_file("-o", "--output", metavar="FILE", help="write the plot as .png, .svg or .pdf"),
    flag("--title", metavar="TEXT", help="the title of that plot; '' leaves it out, as for a figure with a caption"),
]

# A repeater chain.
CHAIN_SOURCE = _device_flags(*SEGMENT_PARAMETERS, *FIBRE_PARAMETERS)
CHAIN_NODES = [
    *_device_flags(*NODE_PARAMETERS, READOUT_ERROR, CHAIN_PARAMETERS["width"]),
    input_file(
        "--hardware", metavar="FILE", help="a TOML file that describes the chain, even or uneven; flags override it"
    ),
]
CHAIN_RULES = [
    flag(
        "--generation",
        choices=GENERATIONS,
        help="make the inputs of a distillation one after another (default), or all at once",
    ),
    switch("--twirl", "turn the output of every step into a Werner pair, as the published model does"),
    flag("--key", choices=KEYS, help="the protocol whose secret key is counted (default: bb84)"),
]
CHAIN_GOAL = [
    flag(
        "--objective",
        choices=OBJECTIVES,
        help="what to maximise: the key rate (default), the rate of pairs, or their fidelity",
    ),
    flag("--min-fidelity", metavar="F", help="least fidelity of the pairs between the end nodes"),
    flag("--min-rate", metavar="R", help="least number of those pairs a second"),
    switch("--no-cutoffs", "give no step a cut-off"),
    flag("--seed", type=int, help="seed of the search (default: 0)"),
]
SCHEME = input_file(
    "--scheme", metavar="FILE", help="a scheme for a chain: its text, or a file from `edp chain --save`"
)
