"""Every command, with its flags and examples. Both `--help` and the command reference are made from this."""

from dataclasses import dataclass, field

from edp_catalog.algebra.family import COVERAGES
from edp_catalog.cli import flags
from edp_catalog.cli.flags import Flag, flag, input_file, output_file, switch


@dataclass(frozen=True)
class Command:
    #: A module below `cli`, and the function in it that runs the command.
    handler: str
    summary: str
    #: The flags, by their subject.
    groups: dict[str, list[Flag]]
    #: The tests of the manual run these, command after command, in one folder.
    examples: list[str]
    #: The text of the files that the examples read, by name.
    files: dict[str, str] = field(default_factory=dict)


_ONE_PROTOCOL = {
    "the protocol": [flags.PROTOCOL, *flags.OPERATORS, flags.PRIME, flags.PAIR_COUNT],
    "the protocol from a file": flags.FILES,
    "input pairs": flags.INPUT_OF_EACH_PAIR,
}

_OF_A_LINK = {one.names[0] for one in (*flags.HARDWARE, *flags.LINK)}

_BUILD = Command(
    handler="commands.writing:build",
    summary="Enumerate, evaluate and store families. With no N, the default catalog.",
    groups={
        "families": [
            flag("n", nargs="?", type=int, metavar="N", help="number of input pairs"),
            flag("k", nargs="?", type=int, metavar="K", help="number of output pairs (default: every k)"),
            flag("-n", dest="named_n", type=int, metavar="N", help="the same as N"),
            flag("-k", dest="named_k", type=int, metavar="K", help="the same as K"),
            flag(
                "--coverage",
                choices=COVERAGES,
                help="store every protocol, or one for each code (default: every protocol, if that fits)",
            ),
            flags.ITERATION,
        ],
        "input pairs": [*flags.ONE_INPUT, flags.NO_TWIRL, flags.GRID],
        "circuits on noisy hardware": [*flags.HARDWARE, flags.MAX_PAIRS, flags.MAX_GATES],
        "schedules on a link": flags.LINK,
        "adaptive strategies": flags.ADAPTIVE,
        "plans within a memory, with the error rates above if the gates are noisy": [
            flag(
                "--memory",
                nargs="*",
                type=int,
                metavar="M",
                help="store plans for these numbers of qubits (default: 10 30 50 100 300)",
            ),
            flag("--target-error", metavar="E", help="error that every output pair must reach (default: 1e-12)"),
            flag("--target-fidelity", metavar="T", help="the same target, given as a fidelity"),
            flags.EFFORT,
            *flags.INJECTION,
        ],
        "schemes for a repeater chain, with the flags above for its nodes": [
            flag(
                "--segments", nargs="+", metavar="S", help="store the best scheme for each of these numbers of segments"
            ),
            *(one for one in (*flags.CHAIN_SOURCE, *flags.CHAIN_NODES) if one.names[0] not in _OF_A_LINK),
            *flags.CHAIN_RULES,
            *flags.CHAIN_GOAL,
        ],
        "the records": [
            flag(
                "--records",
                metavar="DIR",
                help="compute the results that come with the package again, into this folder; this takes hours",
            )
        ],
        "where it runs": [
            flag("--scheduler", metavar="ADDRESS", help="do the work on the Dask cluster with this scheduler")
        ],
    },
    examples=[
        "edp build",
        "edp build 3 1 --noise x=1,y=1,z=8 --grid 0.6:0.9:0.1 --db small.duckdb",
        "edp build --gate-error 0.01 --max-pairs 3 --grid 0.8:0.9:0.05",
    ],
)

_BEST = Command(
    handler="commands.questions:ask",
    summary="The best protocol for a fidelity or a range, or the best circuit for some hardware or link.",
    groups={
        "input pairs": [
            flag("lo", nargs="?", metavar="LO", help="input fidelity: 0.7, 0,7 or 70%%"),
            flag("hi", nargs="?", metavar="HI", help="upper end of a range of input fidelities"),
            flags.FIDELITY_BY_NAME,
            *flags.ONE_INPUT,
            flags.NO_TWIRL,
        ],
        "what counts as best": [
            flag(
                "--objective",
                choices=("yield", "fidelity", "pair-fidelity", "success", "rate"),
                help="what to maximise (default: yield, or fidelity on given hardware; rate is for a link)",
            ),
            *flags.DEMANDS,
            flags.MIN_RATE,
        ],
        "size": [*flags.SIZES, flags.MAX_PAIRS, flags.MAX_GATES],
        "rounds": [
            flags.ITERATION,
            flag(
                "--accept",
                choices=("zero", "best"),
                default="zero",
                help="the syndromes to accept: zero (default), or the best set, for one round on Werner input",
            ),
        ],
        "noisy hardware": flags.HARDWARE,
        "a link": flags.LINK,
        "stored results": [flags.FRESH],
        "drawing": [switch("--plot", "also draw the range in the terminal"), *flags.PLOT_FILE],
    },
    examples=[
        "edp best 0.6 0.9",
        "edp best --state single-click:alpha=0.3 --no-twirl --max-pairs 3 --gate-error 0.01",
        "edp best 0.85 --objective rate --min-fidelity 0.93 --pair-rate 100 --t2 3",
    ],
)

_PARETO = Command(
    handler="commands.questions:ask",
    summary="The Pareto front of fidelity against success or rate, or of raw pairs against memory or target.",
    groups={
        "input pairs": [*flags.FIDELITY, *flags.ONE_INPUT, flags.NO_TWIRL],
        "the front": [
            flag(
                "--objective",
                choices=("fidelity", "pair-fidelity"),
                default="fidelity",
                help="which fidelity counts: that of the whole block (default), or that of the worst pair",
            ),
            *flags.DEMANDS,
            flags.MIN_RATE,
        ],
        "size": [*flags.SIZES, flags.MAX_PAIRS, flags.MAX_GATES],
        "noisy hardware": flags.HARDWARE,
        "a link": flags.LINK,
        "plans that reach a target": [
            *flags.TARGETS,
            *flags.MEMORY,
            flag(
                "--against",
                choices=("memory", "target"),
                help="set the raw pairs against smaller memories (default), or against looser targets",
            ),
            *flags.INJECTION,
        ],
        "stored results": [flags.FRESH],
        "drawing": [switch("--plot", "also draw the front in the terminal"), *flags.PLOT_FILE],
    },
    examples=[
        "edp pareto 0.7 -k 1 --plot",
        "edp pareto 0.9 --gate-error 0.01 --max-pairs 3 --pair-rate 100 --t2 1",
        "edp pareto 0.99 --target-error 1e-9 --memory 16",
    ],
)

_COST = Command(
    handler="commands.questions:ask",
    summary="The fewest raw pairs per output pair to reach a fidelity by repeating one protocol.",
    groups={
        "input pairs": [*flags.FIDELITY, *flags.ONE_INPUT, flags.NO_TWIRL_REFUSED],
        "target": flags.TARGETS,
        "size": [*flags.SIZES, flags.MAX_PAIRS, flags.MAX_GATES],
        "rounds": [flags.ITERATION],
    },
    examples=["edp cost 0.7 --target-fidelity 0.99", "edp cost 0.9 --target-error 1e-3 --max-pairs 3"],
)

_PLAN = Command(
    handler="commands.questions:ask",
    summary="The cheapest plan within a memory or with noisy gates, a sequence of rounds, or an adaptive strategy.",
    groups={
        "input pairs": [*flags.FIDELITY, *flags.ONE_INPUT, flags.NO_TWIRL_REFUSED],
        "target": flags.TARGETS,
        "memory": flags.MEMORY,
        "size": [
            flag("-k", type=int, help="most output pairs of one stage, on noisy hardware or within a memory"),
            flags.MAX_PAIRS,
            flags.MAX_GATES,
        ],
        "noisy hardware": flags.HARDWARE,
        "state injection": flags.INJECTION,
        "adaptive strategies": flags.ADAPTIVE,
        "stored results": [
            flags.FRESH,
            output_file(
                "--save",
                metavar="FILE",
                help="write a plan for a memory or noisy hardware, or a strategy, as JSON for `eval`",
            ),
        ],
    },
    examples=[
        "edp plan 0.99 --target-error 1e-12 --memory 30 --save plan.json",
        "edp plan 0.95 --target-error 1e-3 --gate-error 1e-4 --measurement-error 1e-4 --memory 16",
        "edp plan 0.8 --adaptive",
    ],
)

_CHAIN = Command(
    handler="chain.reports:ask",
    summary="Where to distil in a repeater chain, and the key rate that results.",
    groups={
        "raw pairs": [*flags.FIDELITY, *flags.ONE_INPUT],
        "the segments": [
            flag("--segments", metavar="S", help="number of segments, from 1 to 64; best chooses it for a --distance"),
            *flags.CHAIN_SOURCE,
        ],
        "the nodes": flags.CHAIN_NODES,
        "how the chain is run": flags.CHAIN_RULES,
        "the search": [
            *flags.CHAIN_GOAL,
            flag("--max-pairs", type=int, metavar="N", help="most inputs of one distillation, up to 4 (default)"),
            flag("--effort", type=int, metavar="X", help="how long to search: 1 (default), 2, 4, up to 64"),
            flags.FRESH,
        ],
        "instead of a search": [flags.SCHEME],
        "keeping and drawing": [
            output_file("--save", metavar="FILE", help="write the answer as JSON, which --scheme recomputes"),
            switch("--plot", "also draw the key rate against the distance, beside the repeaterless bound"),
            *flags.PLOT_FILE,
            flag(
                "--source-rate",
                metavar="R",
                help="uses of the bare fibre a second, for that bound (default: the chain's attempts)",
            ),
        ],
    },
    examples=[
        "edp chain 0.96 --segments 4 --attempt-time 1ms --attempt-success 0.05 --t2 20 --save scheme.json",
        'edp chain 0.96 --scheme "distil z; swap within 70ms" --pair-rate 50 --t1 2 --t2 2',
        "edp chain 0.99 --distance 100 --segments 2 --efficiency 0.3 --t2 1",
    ],
)

_EVAL = Command(
    handler="commands.evaluating:evaluate",
    summary="Evaluate one protocol, circuit, schedule, plan or strategy. Needs no catalog.",
    groups={
        **_ONE_PROTOCOL,
        "rounds": [
            flags.ITERATION,
            flags.ACCEPT,
            flag("--rounds", type=int, metavar="R", help="run exactly R rounds (default: the best number)"),
        ],
        "pairs that are not twirled": [flags.NO_TWIRL, flags.ACCEPT_OUTCOMES],
        "noisy hardware": [
            *flags.HARDWARE,
            flag(
                "--compare",
                choices=("yes", "no"),
                help="search for the best circuit of the same size (default: for a circuit file, or on a link)",
            ),
        ],
        "a link": flags.LINK,
        "instead of a protocol": [
            flags.SCHEDULE,
            input_file("--plan", metavar="FILE", help=flags.PLAN_HELP),
            input_file(
                "--strategy", metavar="FILE", help="an adaptive strategy, as `edp plan --adaptive --save` writes it"
            ),
        ],
        "state injection, for a plan": flags.INJECTION,
    },
    examples=[
        "edp eval watanabe --fidelity 0.7",
        "edp eval --stabilizer ZZI,IZZ --fidelity 0.8 --accept best",
        "edp eval dejmps --fidelity 0.9 --gate-error 0.01 --pair-rate 100 --t1 2 --t2 2",
    ],
)

_SHOW = Command(
    handler="protocols.evaluation:show",
    summary="Describe a protocol: its operators, distance, gates, polynomials and yields.",
    groups={**_ONE_PROTOCOL, "rounds": [flags.ITERATION]},
    examples=["edp show watanabe", "edp show --stabilizer XXXX,ZZZZ --fidelity 0.8"],
)

_CIRCUIT = Command(
    handler="commands.evaluating:circuit",
    summary="Draw or write both parties' gates, measurements and accept rule.",
    groups={
        **_ONE_PROTOCOL,
        "rounds": [
            flags.ITERATION,
            flags.ACCEPT,
            flag("--rounds", type=int, metavar="R", help="write R rounds as one circuit, each fed by the one before"),
        ],
        "pairs that are not twirled": [flags.NO_TWIRL, flags.ACCEPT_OUTCOMES],
        "noisy hardware": flags.HARDWARE,
        "a link": flags.LINK,
        "instead of a protocol": [
            flags.SCHEDULE,
            input_file("--plan", metavar="FILE", help=flags.PLAN_HELP),
            flags.STAGE,
            flags.SCHEME,
            flag("--step", type=int, metavar="I", help="which step of the scheme to write, counted from 1"),
            flag("--seed", type=int, help="seed for the random checks of hashing (default: a fresh one)"),
            flag(
                "--stop",
                type=int,
                metavar="J",
                help="end hashing at the J-th point where it may stop early (default: the last)",
            ),
        ],
        "state injection, for a plan": flags.INJECTION,
        "the program": [
            flag(
                "--to",
                choices=("text", "stim", "qasm", "qasm3", "numpy"),
                default="text",
                help="a drawing (default), Stim, OpenQASM 2 or 3, or with --no-twirl a script that simulates it",
            ),
            switch("--simulate", "in Stim, also prepare noisy pairs and read the output errors"),
        ],
    },
    examples=[
        "edp circuit watanabe",
        "edp circuit --plan plan.json --stage 1 --to qasm3",
        "edp circuit dejmps --to stim --simulate --fidelity 0.9 --gate-error 0.01",
    ],
)

_DECODE = Command(
    handler="memory.programs:decode",
    summary="Decode the syndrome from one run of a plan's hashing, as Bob would.",
    groups={
        "the run": [
            flag(
                "syndrome",
                metavar="SYNDROME",
                help="a digit for each measured wire: 1 if the parties' outcomes differ, else 0",
            ),
            input_file("--plan", required=True, metavar="FILE", help=flags.PLAN_HELP),
            flags.STAGE,
            flag(
                "--seed", type=int, required=True, metavar="SEED", help="the seed that `edp circuit` used for this run"
            ),
            flag("-n", type=int, help="number of pairs in this run, if the stage's batches vary in size"),
        ],
        "input pairs, if not the plan's own": [*flags.INPUT_OF_EACH_PAIR, *flags.INJECTION],
    },
    examples=[
        "edp decode 000000000000 --plan hashing.json --seed 7",
        "edp decode 011010010110 --plan hashing.json --seed 7 --format json",
    ],
    files={
        "hashing.json": '{"fidelity": 0.99, "stages": [\n'
        '  {"kind": "hashing", "n": 30, "k": 18, "batches": 30, "list_size": 91}\n]}\n'
    },
)

_PLOT = Command(
    handler="commands.plots:plot",
    summary="Plot yield against fidelity, beside the optimum, QPA, hashing and the upper bound.",
    groups={
        "your protocols": [
            input_file(
                "protocols", nargs="*", metavar="PROTOCOL", help="labels, built-in or imported names, or circuit files"
            ),
            *flags.OPERATORS,
        ],
        "a protocol from a file": flags.FILES,
        "input pairs": [
            flag(
                "--range",
                nargs=2,
                metavar=("LO", "HI"),
                help=(
                    "fidelities to show (default: from 1/p + 0.05 to 0.95), or values of the --sweep (default: 0.02 "
                    "to 0.5)"
                ),
            ),
            *flags.ONE_INPUT,
            flags.NO_TWIRL,
        ],
        "fidelity against a parameter of a named state": [
            flag(
                "--sweep", metavar="NAME", help="the parameter of the --state that runs over the --range, such as alpha"
            ),
            flag("--min-success", metavar="P", help="least success probability of the best protocols (default: 0.01)"),
        ],
        "the other curves": [
            *flags.SIZES,
            flags.MAX_PAIRS,
            flags.MAX_GATES,
            flags.ITERATION,
            switch("--plan", "also draw the yield of `edp plan`"),
            switch("--adaptive", "also draw adaptive strategies and the [[4,2]] protocol of Watanabe et al."),
            switch("--no-optimum", "leave out the optimum, so that no catalog is needed"),
            flags.FRESH,
        ],
        "drawing": [
            switch("--ratio", "draw each yield as a share of the upper bound"),
            switch("--log", "use a logarithmic yield axis"),
            *flags.PLOT_FILE,
        ],
    },
    examples=[
        "edp plot watanabe --log",
        "edp plot qpa five-qubit --no-optimum --range 0.7 0.95 -o yield.svg",
        "edp plot epl --state single-click:dephasing=0.02 --sweep alpha --max-pairs 3",
    ],
)

_REPRODUCE = Command(
    handler="commands.plots:reproduce",
    summary="Recompute each claim of Watanabe, Matsumoto and Uyematsu (2005). Needs no catalog.",
    groups={
        "drawing": [flag("--figures", metavar="DIR", help="write the paper's two figures into this folder, as PNG")]
    },
    examples=["edp reproduce", "edp reproduce --figures figures"],
)

_SQL = Command(
    handler="commands.reading:sql",
    summary="Run read-only SQL on the catalog. With no query, list the stable views.",
    groups={"the query": [flag("query", nargs="?", metavar="QUERY", help="a query in DuckDB's SQL")]},
    examples=[
        "edp sql",
        'edp sql "SELECT name, yield FROM builtin_performance WHERE fidelity = 0.7"',
        'edp sql "FROM best_protocols(0.6, 0.9) SELECT label, worst_ratio LIMIT 3" --format csv',
    ],
)

_INFO = Command(
    handler="commands.reading:info",
    summary="List what the catalog holds.",
    groups={},
    examples=["edp info", "edp info --db small.duckdb --format json"],
)

_IMPORT = Command(
    handler="commands.writing:import_file",
    summary="Store the protocols of a file under their names. If one is refused, none is stored.",
    groups={
        "the protocols": [
            input_file("file", nargs="?", metavar="FILE", help="a file with one code or many"),
            flag(
                "--name", help="the name to store it under, or the prefix for numbered codes (default: the file's name)"
            ),
            switch("--replace", "overwrite other protocols of the same names"),
        ],
        "how the file is read": [flags.PAIR_COUNT, *flags.READING],
        "input pairs": [*flags.ONE_INPUT, flags.GRID],
        "rounds": [flags.ITERATION],
    },
    examples=["edp import code.txt", "edp import code.txt --name mine --noise z=1 --grid 0.6:0.9:0.1"],
    files={"code.txt": "ZZI\nIZZ\n"},
)

_EXPORT = Command(
    handler="commands.writing:export",
    summary="Write families, stored searches and the records as a dataset of Parquet files.",
    groups={
        "where to": [flag("directory", metavar="DIR", help="a new or empty folder, a new .zip, or an earlier export")],
        "which parts": flags.PARTS,
    },
    examples=["edp export dataset -n 3", "edp export circuits.zip --family circuits"],
)

_FETCH = Command(
    handler="commands.writing:fetch",
    summary="Download a dataset, check it, and merge it into the catalog.",
    groups={
        "where from": [
            flag("source", metavar="SOURCE", help="URL, folder or .zip of a dataset"),
            flag("--max-bytes", type=int, metavar="B", help="refuse a larger download (default: 20 GiB)"),
        ],
        "which parts": flags.PARTS,
    },
    examples=["edp fetch circuits.zip", "edp fetch dataset --family 2.3.1 --db small.duckdb"],
)

_VERIFY = Command(
    handler="commands.verifying:verify",
    summary="Check a catalog without trusting its maker. Exits 1 if it is damaged.",
    groups={
        "how much is recomputed": [
            flag(
                "--sample",
                type=int,
                metavar="N",
                help="recompute only the winners and N more of each kind (default: all, where that takes seconds)",
            ),
            flag("--seed", type=int, default=0, help="seed for drawing the sample (default: 0)"),
            switch("--all", "recompute every performance row and search every proof again, however long that takes"),
            switch("--records", "check only the results that come with the package: all, or a --sample of each kind"),
        ]
    },
    examples=[
        "edp verify --db small.duckdb",
        "edp verify --db small.duckdb --sample 20 --seed 7",
        "edp verify --records --sample 1",
    ],
)

COMMANDS = {
    "build": _BUILD,
    "best": _BEST,
    "pareto": _PARETO,
    "cost": _COST,
    "plan": _PLAN,
    "chain": _CHAIN,
    "eval": _EVAL,
    "show": _SHOW,
    "circuit": _CIRCUIT,
    "decode": _DECODE,
    "plot": _PLOT,
    "reproduce": _REPRODUCE,
    "sql": _SQL,
    "info": _INFO,
    "import": _IMPORT,
    "export": _EXPORT,
    "fetch": _FETCH,
    "verify": _VERIFY,
}
