"""edp eval and edp show, for a protocol with perfect gates."""

from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from typing import Any

from edp_catalog.algebra.family import CODES
from edp_catalog.api import synthesize
from edp_catalog.cli import access
from edp_catalog.cli.chosen_protocol import Subject, resolve
from edp_catalog.cli.circuits.evaluation import is_own_circuit, perfect_circuit
from edp_catalog.cli.output import emit
from edp_catalog.cli.protocols import large_evaluation
from edp_catalog.cli.report import Report
from edp_catalog.cli.streams import note
from edp_catalog.cli.words import fidelity_text, gates_name, gates_text, number
from edp_catalog.codes.weight_enumerators import weight_enumerators
from edp_catalog.distillation import baselines, evaluation
from edp_catalog.distillation.correction import ZERO, Syndrome, parse_accept
from edp_catalog.distillation.noise import Noise
from edp_catalog.distillation.rounds import fits
from edp_catalog.errors import CatalogError
from edp_catalog.phrases import counted
from edp_catalog.queries.protocols import needs
from edp_catalog.queries.protocols.ranking import Rank, family_question
from edp_catalog.storage.catalog_file import UnbuiltCatalog

#: The most syndromes that a report lists, without and with --details.
_SYNDROMES, _DETAILED_SYNDROMES = 4, 32
_CARD_FIDELITIES = (0.6, 0.7, 0.8, 0.9)


def _ranks(options: Namespace, subject: Subject, fidelities: Sequence[Any]) -> Sequence[Rank]:
    """The protocol's rank in its family.

    That is optional, so without a usable catalog the command goes on with none.
    """
    noise = subject.noise
    if not isinstance(noise, str) or any(isinstance(fidelity, list) for fidelity in fidelities):
        return []
    rivals = family_question(subject.protocol, fidelities, noise, subject.iteration)
    try:
        return access.read(
            options,
            lambda catalog: catalog.rank(subject.protocol, fidelities, noise=noise, iteration=subject.iteration),
            partial(needs.of_rank, rivals),
            waits=False,
        )
    except CatalogError as error:
        if not isinstance(error, UnbuiltCatalog):
            note(f"No rank is shown. {error}")
        return []


def _rank_text(rank: Rank) -> str:
    among = "codes by one round" if rank.coverage == CODES else "protocols"
    if rank.optimum == 0:
        return (
            "none, as no code distils in one round"
            if rank.coverage == CODES
            else "none, as no protocol of its family distils"
        )
    return f"{rank.rank:,} of {rank.protocols:,} {among} ({rank.ties:,} tie)"


def _syndrome_report(report: Report, table: Sequence[Syndrome]) -> None:
    most = _DETAILED_SYNDROMES if len(table) <= _SYNDROMES or report.shows("more syndromes") else _SYNDROMES
    shown = table if len(table) <= most else sorted(table, key=lambda s: -s.probability)[:most]
    rows = (
        [
            s.syndrome,
            number(s.probability),
            "yes" if s.accepted else "no",
            s.correction,
            number(s.output_fidelity),
            number(s.entropy),
        ]
        for s in shown
    )
    columns = ["syndrome", "probability", "accept", "Bob applies", "fidelity", "entropy"]
    report.table(columns, rows, left=["syndrome", "accept", "Bob applies"])
    legend = "Digit i of a syndrome belongs to generator i above."
    if len(shown) < len(table):
        legend += f" The {len(shown)} likeliest of {len(table):,} are shown; --format json has all."
    report.text(legend, style="dim")


def _verdict(result: evaluation.Evaluation, fixed: bool) -> str:
    if fixed:
        return f"{number(result.yield_, 9)} after exactly {counted(result.rounds, 'round')} and hashing"
    if result.yield_ == 0:
        return "0: this protocol distils nothing"
    after = (
        f"after {counted(result.rounds, 'round')} and hashing" if result.rounds else "by hashing alone: no round helps"
    )
    return f"{number(result.yield_, 9)} {after}"


def evaluate(options: Namespace) -> None:
    subject = resolve(options, options.accept, evaluated=True)
    if not fits(subject.protocol.family):
        large_evaluation.evaluate(options, subject)
        return
    protocol, fidelity, noise = subject.protocol, subject.fidelity, subject.noise
    result = evaluation.evaluate(
        protocol, fidelity, noise=noise, iteration=subject.iteration, accept=options.accept, rounds=options.rounds
    )
    corrects = parse_accept(options.accept, protocol.family) != ZERO
    table = evaluation.syndromes(protocol, fidelity, noise=noise, accept=options.accept) if corrects else ()
    ranks = [] if corrects or options.rounds is not None else _ranks(options, subject, [fidelity])
    figures = ("success_probability", "output_fidelity", "pair_fidelity", "entropy")
    row: dict[str, Any] = subject.identity | {
        "fidelity": fidelity,
        "noise": noise,
        "iteration": subject.iteration,
        "accept": options.accept,
    }
    row |= {name: getattr(result, name) for name in (*figures, "one_round_yield", "hashing_yield", "rounds")}
    row["yield"] = result.yield_
    about_circuit = options.device.states_errors or options.compare == "yes" or is_own_circuit(options, subject)
    circuit = perfect_circuit(options, subject) if about_circuit and not corrects else None
    alike = isinstance(fidelity, float) and isinstance(noise, str)
    for baseline in (baselines.qpa_yield, baselines.rotated_qpa_yield):
        row[baseline.__name__] = baseline(Noise.parse(noise, protocol.p), fidelity) if alike else None  # type: ignore[arg-type]
    shown = result.steps[: max(1, result.rounds)]
    steps = [
        {"round": i, **{name.rstrip("_"): getattr(step, name) for name in (*figures, "kept", "yield_")}}
        for i, step in enumerate(shown, 1)
    ]
    details: dict[str, Any] = {
        **(circuit.keys if circuit else {}),
        "rank": ranks[0] if ranks else None,
        "output_state": result.steps[0].state if result.steps else {},
        "pair_error": result.steps[0].pair_error if result.steps else None,
        "pair_errors": result.steps[0].pair_errors if result.steps else None,
        "syndromes": table,
        "steps": steps,
        "twirled": True,
        "notes": subject.notes,
    }

    def show(report: Report) -> None:
        report.title(f"{subject.title} at {subject.input_text}")
        summary = {
            "yield": _verdict(result, options.rounds is not None),
            "hashing alone": number(result.hashing_yield, 9),
        }
        qpa, rotated = (number(row[name], 9) for name in ("qpa_yield", "rotated_qpa_yield"))
        if row["qpa_yield"] is not None:
            summary["QPA"] = qpa if rotated == qpa else f"{qpa}, or {rotated} in the best rotation"
        summary |= {"rank": _rank_text(ranks[0])} if ranks else {}
        report.card(summary | subject.card | {"iteration": subject.iteration})
        if subject.choice:
            report.text(subject.choice, style="yellow")
        rows = [
            [str(i), *(number(getattr(step, name), 9) for name in (*figures, "yield_"))]
            for i, step in enumerate(shown, 1)
        ]
        if rows:
            report.table(["round", "success", "fidelity", "worst pair", "entropy", "yield"], rows)
        else:
            report.text("The first round never succeeds: no syndrome that can occur is accepted.", style="yellow")
        if circuit:
            circuit.show(report)
        if table:
            _syndrome_report(report, table)

    emit(
        options,
        row | details,
        steps if options.rounds else [row],
        show,
        assumptions=result.assumptions,
    )


def _polynomial(coefficients: Sequence[int]) -> str:
    def power(base: str, exponent: int) -> str:
        return "" if exponent == 0 else base if exponent == 1 else f"{base}^{exponent}"

    n = len(coefficients) - 1
    terms = (("" if c == 1 else str(c), power("F", n - w), power("e", w)) for w, c in enumerate(coefficients) if c)
    return " + ".join(" ".join(filter(None, term)) for term in terms)


def show(options: Namespace) -> None:
    subject = resolve(options)
    protocol = subject.protocol
    built = synthesize(protocol)
    gates, proved = built.two_qudit_gates, built.proved_fewest
    weights = weight_enumerators(protocol.stabilizer) if fits(protocol.family) else None
    fidelities = [] if weights is None else _CARD_FIDELITIES if subject.fidelity is None else [subject.fidelity]
    results = [evaluation.evaluate(protocol, f, noise=subject.noise, iteration=subject.iteration) for f in fidelities]
    ranks = _ranks(options, subject, fidelities) if results else []
    row = subject.identity | {
        "two_qudit_gates": gates,
        "gates_proved": proved,
        "distance": weights and weights.distance,
    }
    row |= {"weight_enumerator": weights and weights.stabilizer, "dual_weight_enumerator": weights and weights.dual}
    points = [
        {"fidelity": f, "yield": result.yield_, "rounds": result.rounds, "rank": ranks[i] if ranks else None}
        for i, (f, result) in enumerate(zip(fidelities, results, strict=True))
    ]

    def card(report: Report) -> None:
        report.title(subject.title)
        distance = {"distance": str(weights.distance)} if weights else {}
        report.card(
            subject.card
            | distance
            | {gates_name(protocol.p): gates_text(gates, proved, protocol.couplings is not None)}
        )
        if subject.choice:
            report.text(subject.choice, style="yellow")
        if weights is None:
            report.text("This code is too large for polynomials and yields. Try `edp eval` and `edp circuit`.")
            return
        report.title(f"One round on Werner input, with e = (1 - F)/{protocol.p**2 - 1}")
        report.card(
            {"success P": _polynomial(weights.dual), "P * fidelity": _polynomial(weights.stabilizer)}, wrap=True
        )
        report.title(f"Yield for {subject.input_text}, iteration {subject.iteration}")
        rows = (
            [
                "mixed" if isinstance(f, list) else fidelity_text(f),
                number(result.yield_),
                str(result.rounds),
                *map(_rank_text, ranks[i : i + 1]),
            ]
            for i, (f, result) in enumerate(zip(fidelities, results, strict=True))
        )
        columns = ["F", "yield", "rounds", "rank"] if ranks else ["F", "yield", "rounds"]
        report.table(columns, rows, left=["rank"])

    emit(
        options,
        row | {"iteration": subject.iteration, "points": points, "notes": subject.notes},
        [row],
        card,
        assumptions=results[0].assumptions if results else (),
    )
