"""Find the states that a file's contents describe, and choose the one that the user means.

A state is a density matrix, whole or in two parts; Bell weights; or Pauli correlators. Every other array counts as a
candidate too, unless its name says that it is something else. So a state in a form that is not understood is never
passed over for one that is.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from edp_catalog.distillation.fidelity import parse_fidelity
from edp_catalog.errors import InputError
from edp_catalog.inputs.states import bases, density, numbers
from edp_catalog.inputs.states.bases import BELL, BELL_BASIS, NUMBERED, USUAL, Order
from edp_catalog.inputs.states.contents import (
    CORRELATORS,
    ERRORS,
    IMAGINARY_WORDS,
    REAL_WORDS,
    STATE_NAMES,
    Array,
    Contents,
    Quantity,
    Scope,
    words_in,
)
from edp_catalog.phrases import first_few, short

EXAMPLE = "phi+=0.7,psi+=0.1,psi-=0.1,phi-=0.1"
_NEUTRAL_WORDS = {"rho", "ρ", "density", "matrix", "part", "of", "the", "np", "ans", *REAL_WORDS, *IMAGINARY_WORDS}
_UNCERTAINTY = r"err|errors?|errorbars?|bars?|std|stddev|stderr|sigma|uncertainty|uncertainties|ci|variance"
#: An array that has only these words in its name is no state.
_OTHER_DATA = re.compile(
    rf"{_UNCERTAINTY}|counts?|coincidences?|shots|probabilities|probs|populations|eigenvalues|dims?|shape|qubits|nodes"
)
#: A fidelity with one of these words in its name is not that of the pair.
_OTHER_FIDELITY = re.compile(rf"{_UNCERTAINTY}|gates?|readout|measurement|spam|memory|threshold|target|min|max")
_MAGNITUDES = re.compile(r"(?<![a-z])(?:abs|absolute|amplitudes?|magnitudes?|modulus|moduli)(?![a-z])|\|(?:rho|ρ)\|")
#: A stated figure may miss the matrix's by its uncertainty, and by its rounding within these limits.
_LEAST_SLACK, _MOST_ROUNDING = 2e-3, 1e-2
#: No set of weights, and no correlators of an entangled pair, are all this small.
_LARGEST_UNCERTAINTY = 0.2


@dataclass(frozen=True)
class Given:
    """The state that was read."""

    #: The density matrix, in the basis 00, 01, 10, 11.
    matrix: np.ndarray
    #: Sentences on how it was read.
    notes: list[str] = field(default_factory=list)
    #: Whether the file gives only the Bell weights of a state that may have other terms too.
    is_partial: bool = False


def _part(array: Array) -> complex | None:
    """1 for a real part, and i for an imaginary one."""
    real, imaginary = (bool(words_in(array.heading) & words) for words in (REAL_WORDS, IMAGINARY_WORDS))
    return None if real == imaginary else 1 if real else 1j


@dataclass
class _Candidate:
    scope: Scope
    #: The words of its heading that tell it from others.
    own_words: set[str] = field(default_factory=set)
    arrays: list[Array] = field(default_factory=list)
    quantities: list[Quantity] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        headings = [array.heading for array in self.arrays if self.own_words or not _part(array)]
        return [name.strip(" :=") for name in (*self.scope, *headings[:1]) if name.strip(" :=")]

    def stands_under(self, scope: Scope) -> bool:
        inner = [(*self.scope, array.heading) for array in self.arrays] or [self.scope]
        return any(own[: len(scope)] == scope for own in inner)


def _array_candidates(contents: Contents) -> list[_Candidate]:
    """A candidate for each array.

    A real and an imaginary part make one if they have the same title and the same name.
    """
    found: list[_Candidate] = []
    for array in contents.arrays:
        words, part = words_in(array.heading) - _NEUTRAL_WORDS, _part(array)
        described_by = words or words_in(" ".join(array.scope[-1:])) - _NEUTRAL_WORDS
        if described_by and all(map(_OTHER_DATA.fullmatch, described_by)) and len(contents.arrays) > 1:
            contents.skipped.append(array.heading or array.scope[-1])
            continue
        lone_halves = [one for one in found if one.scope == array.scope and len(one.arrays) == 1]
        halves = [one for one in lone_halves if {part, _part(one.arrays[0])} == {1, 1j}]
        same = [one for one in halves if one.own_words == words]
        if partners := same or [one for one in halves if not (words and one.own_words)]:
            partners[-1].arrays.append(array)
        else:
            found.append(_Candidate(array.scope, words, [array]))
    return found


def _named_groups(contents: Contents) -> dict[Scope, list[Quantity]]:
    """The weights or correlators under each title or in each column, but for those that are another's uncertainties."""
    groups: dict[Scope, list[Quantity]] = {}
    for quantity in contents.quantities:
        if quantity.name in STATE_NAMES:
            groups.setdefault(quantity.scope, []).append(quantity)
    large = [
        group
        for group in groups.values()
        if max(abs(numbers.value_of(one.text)) for one in group) > _LARGEST_UNCERTAINTY
    ]
    names = {one.name for group in large for one in group}
    small = [scope for scope, group in groups.items() if group not in large and {one.name for one in group} <= names]
    contents.skipped += [f"the uncertainties in {' '.join(scope[-1:]) or 'column 1'}" for scope in small]
    return {scope: group for scope, group in groups.items() if scope not in small}


def _number(quantity: Quantity, what: str) -> float:
    """The value of a weight or correlator.

    An estimated weight may be slightly negative, which is judged with the whole state.
    """
    size = parse_fidelity(quantity.text.removeprefix("-"), f"{what} {quantity.name},")
    return -size if quantity.text.startswith("-") else size


def _agrees(stated: Quantity, true_value: float) -> bool:
    """Whether a stated figure agrees with a computed one. A number above 1 is a percentage."""
    unit = 0.01 if "%" in stated.text or numbers.value_of(stated.text) > 1 else 1
    given_in = 1 if "%" in stated.text else unit
    slack = max(_LEAST_SLACK, min(_MOST_ROUNDING, unit * numbers.last_place(stated.text) / 2))
    return abs(numbers.value_of(stated.text) * given_in - true_value) <= slack + stated.uncertainty * given_in


def _from_quantities(quantities: Sequence[Quantity]) -> Given:
    names = [quantity.name for quantity in quantities]
    if len(set(names)) < len(names):
        raise InputError(f"{max(names, key=names.count)} stands twice. Name each once, or give each state a title.")
    kind = next(kind for kind in (BELL, ERRORS, CORRELATORS) if names[0] in kind)
    if of_other_kinds := [name for name in names if name not in kind]:
        raise InputError(
            f"{short(of_other_kinds[0])} is no weight or correlator like {short(names[0])}. Write {EXAMPLE}."
        )
    values = {one.name: _number(one, "size of" if kind is CORRELATORS else "weight of") for one in quantities}
    if kind is not CORRELATORS:
        if kind is ERRORS and "i" not in values:
            raise InputError(f"It names no Bell states, and no weight I of no error. Write {EXAMPLE}.")
        return Given(density.from_bell_basis(np.diag([values.get(name, 0.0) for name in kind])))
    if abs(values.setdefault("ii", 1) - 1) > _LEAST_SLACK or not {"xx", "yy", "zz"} <= values.keys():
        raise InputError(
            "Correlators must include XX, YY and ZZ, with their signs, and II can only be 1. If these are the errors "
            "of two pairs, give the state of one."
        )
    if len(values) == len(CORRELATORS):
        return Given(density.from_correlators(values))
    diagonal = {name: values[name] for name in ("ii", "xx", "yy", "zz")}
    note = "It was read by its correlators XX, YY and ZZ, which give only the Bell weights."
    return Given(density.from_correlators(diagonal), [note], is_partial=True)


def _in_product_basis(entries: Sequence[complex], rows: Order | None, columns: Order) -> np.ndarray:
    places = columns.places
    if rows and rows.kind == NUMBERED:
        places = tuple(columns.places[number] for number in rows.places)
    elif rows:
        if rows.kind != columns.kind:
            raise InputError(f"Its rows are {rows}, but its columns {columns}. Give both in one basis.")
        places = rows.places
    matrix = np.zeros((4, 4), dtype=complex)
    matrix[np.ix_(places, columns.places)] = np.reshape(entries, (4, 4))
    return density.from_bell_basis(matrix) if columns.kind == BELL_BASIS else matrix


def _from_arrays(candidate: _Candidate, words: list[str], own_words: list[str]) -> Given:
    arrays, parts = candidate.arrays, [_part(array) for array in candidate.arrays]
    row_order = next((array.row_order for array in arrays if array.row_order), None)
    columns = bases.stated_order(own_words, row_order)
    if words != own_words and bases.stated_order(words, row_order) != columns:
        raise InputError("It states a basis for one of its matrices and none for this one. Head the columns of each.")
    notes = [f"It was read in the basis {columns}, as it says."] if columns != USUAL else []
    flat = [[entry for row in array.rows for entry in row] for array in arrays]
    if [len(entries) for entries in flat] == [4] and columns.kind == BELL_BASIS:
        return Given(_in_product_basis(np.diag(flat[0]).ravel().tolist(), None, columns), notes)
    shapes = [[len(row) for row in array.rows] for array in arrays]
    if any(shape not in ([4] * 4, [16], [1] * 16) for shape in shapes):
        lengths = first_few([str(length) for shape in shapes for length in shape], 8)
        raise InputError(
            f"It has {sum(map(len, flat)):,} numbers, in rows of {lengths}, "
            "and the density matrix of a qubit pair has 4×4. Real and imaginary parts that are given apart need those "
            "words above them, and labels must be those of 00, 01, 10, 11 or of the Bell states."
        )
    if parts == [1j] or _MAGNITUDES.search(" ".join(candidate.names[-2:])):
        raise InputError("Give one density matrix, whole or as two that are headed real part and imaginary part.")
    if len(parts) == 2 and any(entry.imag for entries in flat for entry in entries):
        raise InputError("Its real or imaginary part has complex entries. Write each without the i.")
    if parts == [1]:
        notes.append("It gives only the real part, which is enough for the Bell weights but not for --align.")
    if any(len(shape) != 4 for shape in shapes):
        notes.append("Its 16 numbers were read row by row.")
    about_bell = [line for line in own_words if "bell" in line]
    if columns.kind != BELL_BASIS and about_bell and density.suits_bell_basis(np.reshape(flat[0], (4, 4))):
        raise bases.unclear(about_bell[0])
    terms = [
        (_part(a) or 1) * _in_product_basis(entries, a.row_order, columns)
        for a, entries in zip(arrays, flat, strict=True)
    ]
    return Given(np.sum(terms, axis=0), notes, is_partial=parts == [1])


def _read(candidate: _Candidate, contents: Contents, is_alone: bool) -> Given:
    if candidate.quantities:
        return _from_quantities(candidate.quantities)
    words = [text for _, text in contents.words]
    return _from_arrays(
        candidate, words, [text for scope, text in contents.words if is_alone or candidate.stands_under(scope)]
    )


def _only_repeat(quantities: Sequence[Quantity], rho: np.ndarray) -> bool:
    """Whether these weights or correlators are those of the matrix."""
    weights = np.diag(density.in_bell_basis(rho)).real
    values = dict(zip((*BELL, *ERRORS), (*weights, *weights), strict=True))
    values |= {name: density.correlator(rho, name) for name in CORRELATORS}
    return all(_agrees(one, values[one.name]) for one in quantities)


def _check_fidelity(stated: Sequence[Quantity], rho: np.ndarray) -> None:
    """Refuse a file that states another fidelity than its matrix has.

    It may mean the fidelity with phi+, with the nearest Bell state or with the nearest maximally entangled state, or
    the square root, as QuTiP does.
    """
    weights = np.diag(density.in_bell_basis(rho)).real
    meant = [weights[0], weights.max(), density.highest_fidelity(rho)]
    with_many_digits = [one for one in stated if numbers.last_place(one.text) < _LEAST_SLACK]
    readings = [*product(stated, meant), *product(with_many_digits, np.sqrt(np.abs(meant)))]
    if stated and not any(_agrees(one, value) for one, value in readings):
        raise InputError(
            f"It states the {stated[0].name} {stated[0].text}, but the state that was read has the fidelity "
            f"{weights.max():.6g}. Check that this is the right matrix, in the right basis. If so, remove that figure."
        )


def _is_fidelity(quantity: Quantity) -> bool:
    words, above = words_in(quantity.name), words_in(" ".join(quantity.scope[-1:]))
    if words <= {"value", "mean", "estimate"}:
        words = above
    is_f = words == {"f"} and numbers.value_of(quantity.text) <= 100
    return bool(words & {"fidelity", "fid"} or is_f) and not any(map(_OTHER_FIDELITY.fullmatch, words))


def _could_be_a_half(candidate: _Candidate) -> bool:
    """Whether it is a lone matrix with nothing on its diagonal, as an imaginary part or a table of phases is."""
    rows = candidate.arrays[0].rows if len(candidate.arrays) == 1 else []
    return [len(row) for row in rows] == [4] * 4 and bool(np.any(rows)) and not np.diag(rows).any()


def _chosen(candidates: list[_Candidate], entry: str | None) -> _Candidate:
    if entry is None:
        chosen = candidates
    else:
        wanted = bases.respelled(entry).strip()
        chosen = [one for one in candidates if wanted in (*one.names, " ".join(one.names))]
        chosen = chosen or [one for number, one in enumerate(candidates, 1) if wanted == str(number)]
    if len(chosen) == 1:
        return chosen[0]
    listed = [f"{number} {short(' '.join(one.names[-2:]))}" for number, one in enumerate(candidates, 1)]
    problem = "may hold several states" if entry is None else f"has no single state called {short(entry)}"
    raise InputError(
        f"It {problem}: {first_few(listed, 8)}. Choose one with --state-entry, by its number or name, or keep only one "
        "density matrix in it."
    )


def state_in(contents: Contents, entry: str | None) -> Given:
    candidates = _array_candidates(contents)
    groups = _named_groups(contents)
    if len(candidates) == 1 and groups and entry is None:
        rho = _read(candidates[0], contents, is_alone=True).matrix
        groups = {scope: group for scope, group in groups.items() if not _only_repeat(group, rho)}
    candidates += [_Candidate(scope, quantities=group) for scope, group in groups.items()]
    if not candidates:
        raise InputError(f"It names no Bell states, and has no 4×4 density matrix. Write {EXAMPLE}, or give a matrix.")
    chosen, is_alone = _chosen(candidates, entry), len(candidates) == 1
    given = _read(chosen, contents, is_alone)
    if len(chosen.arrays) == 1 and not given.matrix.imag.any() and any(map(_could_be_a_half, candidates)):
        raise InputError(
            "One of its matrices has no trace, and may be a part of this one. Head them real and imaginary part."
        )
    fidelities = [
        one for one in contents.quantities if _is_fidelity(one) and (is_alone or chosen.stands_under(one.scope))
    ]
    if abs(np.trace(given.matrix) - 1) < density.ESTIMATE_TOLERANCE:
        _check_fidelity(fidelities, given.matrix)
    others = [
        f"{one.name} {one.text}" for one in contents.quantities if one.name not in STATE_NAMES and not _is_fidelity(one)
    ]
    if skipped := list(dict.fromkeys([*contents.skipped, *others])):
        given.notes.append(f"Skipped {first_few([short(text) for text in skipped], 8)}.")
    if not is_alone:
        given.notes.insert(0, f"Of its {len(candidates)} entries, {short(' '.join(chosen.names))} was read.")
    return given
