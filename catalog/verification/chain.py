"""Check the stored schemes for chains: each row against its recomputed figures, and some proofs by listing again."""

from collections.abc import Iterator
from math import inf
from typing import Any

from edp_catalog.chain.answer import row_of, score_of
from edp_catalog.chain.evaluation import SchemeFigures, evaluate
from edp_catalog.chain.given import CLAIMS, differing_claims
from edp_catalog.chain.goal import is_useful
from edp_catalog.chain.question import ChainQuestion, search_id
from edp_catalog.chain.scheme import distils, steps_of
from edp_catalog.chain.scheme_text import parse_scheme
from edp_catalog.chain.search.exhaustive import provable_rounds, score_class
from edp_catalog.chain.search.judging import Judge
from edp_catalog.errors import InputError
from edp_catalog.storage.sql_text import rows_by_name
from edp_catalog.verification.checking import Inspection, Problem, duplicate_rows

#: The number of proofs that are repeated, as a share of the sample's size.
_PROOFS = 1 / 100
#: Scores are logarithms, so this is a share of a rate.
_CLOSE = 1e-4
_SWAPS = "swaps_only_"


def _question(row: dict[str, Any]) -> ChainQuestion:
    """The question of a row, which is refused if it is not as a build writes it."""
    question = ChainQuestion.in_row(row)
    values, goal = question.values, question.goal
    exact = [name for name in values if name not in ("fidelity", "attempt_success")]
    is_success = abs((row["attempt_success"] or 0) - (values["attempt_success"] or 0)) <= 1e-12 * (
        row["attempt_success"] or 0
    )
    if search_id(values) != row["id"] or not is_success or any(row[name] != values[name] for name in exact):
        raise InputError("its id does not match its question")
    if not 0 <= row["proved_rounds"] <= provable_rounds(question.chain, goal):
        raise InputError("it claims a proof past what its effort lists")
    best, swaps = (parse_scheme(row[column]) for column in ("scheme", f"{_SWAPS}scheme"))
    steps = [*steps_of(best), *steps_of(swaps)]
    is_allowed = all(
        (not step.circuit or step.circuit.n <= goal.max_pairs) and not (goal.no_cutoffs and step.cutoff != inf)
        for step in steps
    )
    if (
        {best.span, swaps.span} != {question.segments}
        or distils(swaps)
        or not is_allowed
        or row["width"] > (goal.width or inf)
    ):
        raise InputError("its schemes are not within the limits of its question")
    return question


def recomputed(row: dict[str, Any]) -> tuple[SchemeFigures, SchemeFigures] | None:
    """The figures of a row's best scheme and of its scheme of swaps. None if the row says anything else."""
    try:
        question = _question(row)
        best, swaps = (
            evaluate(parse_scheme(row[f"{part}scheme"]), question.chain, question.goal.key) for part in ("", _SWAPS)
        )
    except InputError:
        return None
    due = row_of(question, best, swaps, row["proved_rounds"])
    is_wrong = (
        differing_claims(row, best)
        or differing_claims({name: row[_SWAPS + name] for name in CLAIMS}, swaps)
        or not abs(row["key_fraction"] * row["rate"] - row["key_rate"]) <= 1e-9 * row["rate"]
        or any(row[name] != due[name] for name in ("width", "verdict"))
    )
    return None if is_wrong else (best, swaps)


def _where(row: dict[str, Any]) -> str:
    return f"the scheme for {row['segments']} segments at F = {float(row['fidelity']):g}, {row['noise']}"


def problems(inspection: Inspection) -> Iterator[Problem]:
    rows = rows_by_name(inspection.connection.execute("FROM chain_result ORDER BY ALL"))
    yield from duplicate_rows("chain_result", [row["id"] for row in rows])
    sound = []
    for row in (row for row in rows if row["id"] in inspection.ids):
        try:
            sound.append((row, _question(row)))
        except InputError as error:
            yield Problem("basis", _where(row), str(error).rstrip("."))
    for done, (row, _) in enumerate(inspection.sampling.rows_to_recompute(sound)):
        inspection.progress("recomputing schemes", done, len(sound))
        if recomputed(row) is None:
            yield Problem("performance", _where(row), "its figures differ from their recomputed values")
    proved = [(row, question) for row, question in sound if row["proved_rounds"]]
    inspection.sampling.proofs += len(proved)
    for row, question in inspection.sampling.proofs_to_repeat(
        proved if inspection.repeats_searches else [], _PROOFS, lambda one: one[0]["effort"] == 1
    ):
        judge, figures = Judge(question.chain, question.goal), recomputed(row)
        score_class(judge, row["proved_rounds"])
        if figures and is_useful(judge.highest) and judge.highest > score_of(figures[0], question.goal) + _CLOSE:
            yield Problem("count", _where(row), "a scheme of the class that it claims to beat is better")
