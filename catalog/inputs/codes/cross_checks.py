"""Compare the words around the rows with the code that was read, and refuse the file if they suggest another code."""

import re

from edp_catalog.algebra import symplectic
from edp_catalog.algebra.protocol import Stabilizer
from edp_catalog.errors import InputError
from edp_catalog.inputs.codes import prose
from edp_catalog.inputs.codes.draft import Draft
from edp_catalog.inputs.codes.roles import Role
from edp_catalog.phrases import short


def check_field(draft: Draft) -> None:
    """Refuse rows over GF(p²).

    Only Pauli strings and the (a|b) of an additive code surely mean qudits of dimension p there.
    """
    fields = [one for one in draft.statements if one.squared]
    bare = any(entry.row.bare for entry in draft.entries)
    barred = any("|" in entry.row.text for entry in draft.entries)
    if fields and (bare or (barred and not any(one.additive for one in fields))):
        raise InputError(
            f"It says {fields[0].text}, and that field is not prime. Write the generators as Pauli strings, or as "
            f"rows (a|b) over GF({fields[0].p}) with no mention of another field."
        )


def check_unread(draft: Draft, n: int, p: int, sparse: bool) -> None:
    """Refuse a file whose skipped text contains something that could be an operator of the code."""
    for text, fix in draft.unread:
        if found := prose.operator_in(text, n, p, sparse):
            raise InputError(fix.replace("{}", short(found), 1))


def check_order(draft: Draft) -> None:
    """Refuse a file that says that its columns stand in another order than X and then Z."""
    if re.search(r"vectors|\[X\|Z\]", draft.format) and (words := draft.mention(prose.OTHER_ORDER)):
        raise InputError(
            f"It says {words}, but a row is read as its X part and then its Z part. Write it so, head the "
            "columns x1..xn and z1..zn, or put the rows under Hx, Hz or Hx = Hz."
        )


def check_shifts(draft: Draft, stabilizer: Stabilizer) -> None:
    """Refuse a file that says that cyclic shifts of its rows belong to the code, unless they are there."""
    if words := draft.mention(prose.SHIFTS):
        n, rows = stabilizer.n, stabilizer.rows
        shifted = [(*row[1:n], row[0], *row[n + 1 :], row[n]) for row in rows]
        if symplectic.echelon(shifted, stabilizer.p) != rows:
            raise InputError(f"It says {words}, but the shifted rows are not there. Write them all out.")


def check_spaces(draft: Draft) -> None:
    """Refuse a line that was split at spaces into pieces which repeat or are the identity.

    It is more likely one operator.
    """
    pieces = [entry.row.text for entry in draft.entries if entry.row.piece]
    if len(set(pieces)) < len(pieces) or not all(piece.upper().strip("I_") for piece in pieces):
        raise InputError("Spaces could divide operators here, or group one. Use commas, or remove the spaces.")


def check_size(draft: Draft, stabilizer: Stabilizer) -> None:
    """Refuse a file whose title or keys state another n or k than its rows give."""
    if draft.sizes.get(Role.K, stabilizer.k) != stabilizer.k:
        raise InputError(f"It says k = {draft.sizes[Role.K]}, but its generators leave k = {stabilizer.k}. Check them.")
    wrong = [one for one in draft.statements if one.n not in (None, stabilizer.n) or one.k not in (None, stabilizer.k)]
    # A title may name other codes too, from which this one is made.
    names_this_code = any((one.n, one.k) == (stabilizer.n, stabilizer.k) for one in draft.statements)
    if wrong and not names_this_code:
        first = wrong[0]
        said = first.text if None in (first.n, first.k) else f"[[{first.n},{first.k}]]"
        raise InputError(
            f"The title says {said} but the rows, read as {draft.format}, give {stabilizer.family}. "
            "Copy all rows again, or mend the title."
        )
