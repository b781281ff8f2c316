"""A code given as arguments: text, lists, arrays or Stim's Pauli strings."""

from edp_catalog.algebra.protocol import Protocol, Stabilizer
from edp_catalog.errors import InputError, pass_on
from edp_catalog.inputs.codes.deciding import decide
from edp_catalog.inputs.codes.draft import Draft, Hints
from edp_catalog.inputs.codes.operator_lists import split_value
from edp_catalog.inputs.codes.roles import Role
from edp_catalog.inputs.reading import Code, Operators, describe


def parse_code(stabilizer: Operators, logical_x: Operators | None, logical_z: Operators | None, hints: Hints) -> Code:
    draft = Draft("arguments")
    if isinstance(stabilizer, Stabilizer):
        draft.sizes[Role.P], stabilizer = stabilizer.p, stabilizer.rows
    draft.add(Role.GENERATORS, split_value(stabilizer))
    for role, operators in ((Role.LOGICAL_X, logical_x), (Role.LOGICAL_Z, logical_z)):
        draft.add(role, [] if operators is None else split_value(operators))
    return decide(draft, hints)


def _with_notes_passed_on(code: Code) -> Code:
    pass_on([describe("the operators", [code])] if code.reading.assumed else [])
    return code


def parse_stabilizer(generators: Operators, *, p: int = 2, n: int | None = None, count_from: int = 0) -> Stabilizer:
    """A stabilizer from Pauli strings or (a|b) vectors. Redundant generators are fine.

    >>> parse_stabilizer("XXXX,YYYY,ZZZZ").generators, parse_stabilizer([[0, 0, 1, 1]]).generators
    (('XXXX', 'ZZZZ'), ('ZZ',))
    """
    return _with_notes_passed_on(parse_code(generators, None, None, Hints(p, n, count_from))).stabilizer


def parse_protocol(
    stabilizer: Operators,
    logical_x: Operators,
    logical_z: Operators,
    *,
    p: int = 2,
    n: int | None = None,
    count_from: int = 0,
) -> Protocol:
    """A protocol from its stabilizer and its logical operators.

    >>> parse_protocol("ZZ", "XX", "YX").label
    '2.2.1.3-c-d'
    """
    protocol = _with_notes_passed_on(parse_code(stabilizer, logical_x, logical_z, Hints(p, n, count_from))).protocol
    if protocol is None:
        raise InputError("A protocol needs logicals. Give them, or let choose_class() pick the best.")
    return protocol
