"""edp eval for a code whose output is too large to hold as one state."""

from argparse import Namespace

from edp_catalog.cli.chosen_protocol import Subject
from edp_catalog.cli.output import emit
from edp_catalog.cli.progress_bar import progress_bar
from edp_catalog.cli.report import Report
from edp_catalog.cli.words import number
from edp_catalog.display.values import plain
from edp_catalog.distillation.baselines import hashing_yield
from edp_catalog.distillation.correction import ZERO, parse_accept
from edp_catalog.distillation.input_pairs import independent_pairs
from edp_catalog.distillation.iteration import NONE
from edp_catalog.distillation.large_codes import pair_figures
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError

_MOST_OUTPUTS = 12
_LIMIT = "With n + k > 22 the joint state of the outputs is not computed"
#: These keys of a smaller code's JSON need the joint state, and so are null here.
_UNKNOWN = ("output_fidelity", "entropy", "one_round_yield", "yield", "rank", "output_state")


def _check(options: Namespace, subject: Subject) -> None:
    one_round = options.rounds in (None, 1) and options.iteration in (None, NONE)
    if not one_round or options.compare == "yes" or parse_accept(options.accept, subject.protocol.family) != ZERO:
        raise InputError(
            f"{_LIMIT}, so there is one round, which accepts only the syndrome 0. "
            "Leave out --rounds, --iteration, --accept and --compare."
        )


def evaluate(options: Namespace, subject: Subject) -> None:
    _check(options, subject)
    protocol, fidelity, noise = subject.protocol, subject.fidelity, subject.noise
    assert fidelity is not None
    with progress_bar() as progress:
        result = pair_figures(protocol, independent_pairs(protocol.family, fidelity, noise), progress)
    errors = result.pair_errors or ()
    raw_pairs = protocol.n / (protocol.k * result.success_probability) if errors else None
    row = subject.identity | {
        "fidelity": fidelity,
        "noise": noise,
        "iteration": NONE,
        "accept": options.accept,
        "rounds": 1,
        "pair_fidelity": 1 - max(errors) if errors else None,
        "raw_pairs": raw_pairs,
        "hashing_yield": None,
        **plain(result),
        **dict.fromkeys(_UNKNOWN),
        "mean_raw_pairs": raw_pairs,
    }
    if isinstance(fidelity, float) and isinstance(noise, str):
        row["hashing_yield"] = hashing_yield(Noise.parse(noise), fidelity)

    def show(report: Report) -> None:
        report.title(f"{subject.title} at {subject.input_text}")
        if not errors:
            report.text("The round never succeeds: the syndrome 0 cannot occur.", style="yellow")
            return
        figures = {
            "success": number(result.success_probability, 9),
            "worst pair": f"error {max(errors):.6e}",
            "raw pairs": f"{number(raw_pairs)} per output pair",
        }
        report.card(figures)
        if subject.choice:
            report.text(subject.choice, style="yellow")
        rows = (
            [str(j), f"{error:.6e}", *(f"{state[letter]:.3e}" for letter in "XYZ")]
            for j, (error, state) in enumerate(zip(errors, result.pair_states or (), strict=True), 1)
        )
        if len(errors) <= _MOST_OUTPUTS or report.shows("the errors of each output"):
            report.table(["output", "error", "X", "Y", "Z"], rows)
        report.text(
            f"These are exact, for one round. {_LIMIT}, so there is no fidelity of all outputs together, and no yield. "
            "--format json has the label and the logicals.",
            style="green",
        )

    emit(options, row | {"twirled": True, "notes": subject.notes}, [row], show, assumptions=result.assumptions)
