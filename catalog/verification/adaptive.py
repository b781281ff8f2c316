"""Check stored strategies: each by walking its tree, and a proved one by solving its block again."""

from collections.abc import Iterator
from math import isclose
from typing import Any

from edp_catalog.adaptive import certificate
from edp_catalog.adaptive.search_limits import MAX_WERNER_BLOCK, check_block, place_values, record_id, result_id
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.verification.checking import Inspection, Problem, duplicate_rows

#: The number of proved strategies that are searched for again, as a share of the sample's size.
_SEARCHES = 1 / 50


def _agree(stored: float, walked: float) -> bool:
    return isclose(stored, walked, rel_tol=1e-9, abs_tol=2e-13)


def yields_what_it_says(row: dict[str, Any]) -> bool:
    """Whether walking the tree in a row of adaptive_result gives that row's yield."""
    try:
        walked = certificate.walk(certificate.parse(row["strategy"]), Noise.parse(row["noise"]).state(row["fidelity"]))
    except InputError:
        return False
    return _agree(row["yield"], walked.yield_)


def _walk(inspection: Inspection, key: int, name: str, fidelity: float, block: int | None, proved: bool) -> float:
    """Check that a stored strategy fits its row, and return the yield that its tree gives."""
    noise = Noise.parse(name)
    ((text,),) = inspection.connection.execute(f"SELECT min(strategy) FROM adaptive_result WHERE id = {key}").fetchall()
    is_record = block is None and key == record_id(noise, fidelity, text)
    has_its_id = key == result_id(noise, fidelity, check_block(block, noise)) or is_record
    if not has_its_id or name != noise.name or not 0 <= fidelity <= 1:
        raise InputError("Its id does not match its noise, fidelity and block.")
    tree = certificate.parse(text)
    value, visits = certificate.walk(tree, noise.state(fidelity))
    kinds = {visit.node["kind"] for visit in visits}
    fits = block and kinds <= {"keep", "consume", "hash"} and (kinds == {"hash"} or certificate.block_of(tree) == block)
    if (block and not fits) or (proved and not (block and place_values(noise, block))):
        raise InputError("It is no strategy on its block, or claims a proof that cannot be had.")
    return value


def problems(inspection: Inspection) -> Iterator[Problem]:
    query = "SELECT id, noise, fidelity::DOUBLE, block, proved, yield FROM adaptive_result ORDER BY ALL"
    rows, proofs = inspection.connection.execute(query).fetchall(), []
    yield from duplicate_rows("adaptive_result", [row[0] for row in rows])
    rows = [row for row in rows if row[0] in inspection.ids]
    for done, (key, noise, fidelity, block, proved, value) in enumerate(
        inspection.sampling.rows_to_recompute([], cited=rows)
    ):
        inspection.progress("walking strategies", done, len(rows))
        where = f"the strategy at F = {fidelity:g}, {noise}"
        try:
            walked = _walk(inspection, key, noise, fidelity, block, proved)
        except InputError as error:
            yield Problem("basis", where, str(error).rstrip("."))
            continue
        inspection.sampling.proofs += proved
        if not _agree(value, walked):
            yield Problem("performance", where, f"its tree yields {walked:.12g}, not {value:.12g}")
        elif inspection.repeats_searches and proved and (inspection.sampling.size is None or block < MAX_WERNER_BLOCK):
            proofs.append((noise, block, fidelity, value, where))
    chosen = inspection.sampling.proofs_to_repeat(sorted(proofs), _SEARCHES, is_quick=lambda _: True)
    for noise, block, fidelity, value, where in chosen:
        from edp_catalog.adaptive.blocks import best_on_block

        if best_on_block(Noise.parse(noise), fidelity, block, inspection.progress).yield_ > value + 1e-11:
            yield Problem("performance", where, "it is said to be proved, but another on its block does better")
