"""Choose standard coordinates for the state of a branch, so that equivalent states get equal tables.

A state is a probability on each point of its frame, together with the symplectic form on its directions. Two states are
equivalent if an affine change of coordinates that keeps the form takes one to the other. Probabilities are held as
integer keys that stand for polynomials in the fidelity.

As in graph isomorphism, each point and direction gets a colour: a hash of properties that no change of coordinates
alters. The point of the least colour becomes the origin, and directions of the least colours become the basis.

The hashes only choose coordinates. Two states are merged if their tables then agree entry by entry. So a poor choice
stores a class twice, and does no other harm. All sums and products of hashes are mod 2^64.
"""

from typing import NamedTuple

import numpy as np

from edp_catalog.adaptive.frames import (
    FIRST_DIRECTION,
    FRAME_LENGTH,
    ORIGIN,
    PARITY,
    extend_span,
    functional_of,
    sum_of,
)
from edp_catalog.algebra.walsh_hadamard import walsh_hadamard
from edp_catalog.runtime.compiling import inlined

#: Odd numbers with no pattern in their bits.
_MULTIPLIER, _SALT = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9)
#: Marks a direction in the span of the basis so far. It exceeds every colour, since colours have their top bit clear.
_TAKEN = ~np.uint64(0)


class Scratch(NamedTuple):
    """The workspace of one thread."""

    #: The input of `normalise`: the key of each point, and the string along each direction.
    keys: np.ndarray
    directions: np.ndarray
    #: Its output. A table is the keys in the new coordinates, and then the form, with a bit for any two directions.
    table: np.ndarray
    frame: np.ndarray
    #: For each direction, the functional that says which others anticommute with it.
    dual: np.ndarray
    point_colour: np.ndarray
    direction_colour: np.ndarray
    #: Room for a span, for a Fourier transform, and for a mark on each functional or direction.
    points: np.ndarray
    spectrum: np.ndarray
    marks: np.ndarray


def new_scratch(n: int) -> Scratch:
    errors = 4**n
    return Scratch(
        keys=np.zeros(errors, dtype=np.uint64),
        directions=np.zeros(2 * n, dtype=np.uint16),
        table=np.zeros(errors + 1, dtype=np.uint64),
        frame=np.zeros(FRAME_LENGTH, dtype=np.uint16),
        dual=np.zeros(errors, dtype=np.uint16),
        point_colour=np.zeros(errors, dtype=np.uint64),
        direction_colour=np.zeros(errors, dtype=np.uint64),
        points=np.zeros(errors, dtype=np.uint16),
        spectrum=np.zeros(errors, dtype=np.uint64),
        marks=np.zeros(errors, dtype=np.uint64),
    )


@inlined
def mix(number: np.uint64) -> np.uint64:
    """A hash, in which every bit depends on many."""
    number = (number ^ (number >> np.uint64(32))) * _MULTIPLIER
    return number ^ (number >> np.uint64(29))


@inlined
def _as_colour(number: np.uint64) -> np.uint64:
    return mix(number) >> np.uint64(1)


@inlined
def _list_duals(scratch: Scratch, dimension: int) -> None:
    scratch.dual[0] = 0
    for i in range(dimension):
        functional = functional_of(np.int64(scratch.directions[i]), scratch.directions, 0, dimension)
        extend_span(scratch.dual, i, functional)


@inlined
def _colour_points(scratch: Scratch, size: int) -> None:
    """Colour each point by its own key, and by how the keys of all other points lie around it."""
    spectrum, overlap, marks = scratch.spectrum, scratch.direction_colour, scratch.marks
    for point in range(size):
        spectrum[point] = scratch.point_colour[point] = mix(mix(scratch.keys[point]) + _SALT)
    walsh_hadamard(spectrum, size)
    # The squared spectrum does not depend on the origin. Its transform is the overlap of the colours with themselves,
    # moved along each direction.
    for functional in range(size):
        overlap[functional], marks[functional] = spectrum[functional] * spectrum[functional], 0
    walsh_hadamard(overlap, size)
    # The form comes in here: each direction marks the functional that is dual to it.
    for direction in range(size):
        marks[scratch.dual[direction]] += mix(overlap[direction])
    for functional in range(size):
        spectrum[functional] *= mix(marks[functional] + spectrum[functional] * spectrum[functional])
    walsh_hadamard(spectrum, size)
    for point in range(size):
        scratch.point_colour[point] += spectrum[point]


@inlined
def _least_point(scratch: Scratch, size: int) -> int:
    least = 0
    for point in range(size):
        least = point if scratch.point_colour[point] < scratch.point_colour[least] else least
    return least


@inlined
def _colour_directions(scratch: Scratch, size: int, origin: np.uint16) -> None:
    """Colour each direction by its overlap, by the point that it reaches from the origin, and by the directions that it
    anticommutes with.
    """
    colour, spectrum = scratch.direction_colour, scratch.spectrum
    for direction in range(np.uint16(size)):
        colour[direction] = spectrum[direction] = mix(scratch.point_colour[direction ^ origin] + colour[direction])
    walsh_hadamard(spectrum, size)
    for direction in range(size):
        colour[direction] = _as_colour(colour[direction] + _SALT * spectrum[scratch.dual[direction]])


@inlined
def _recolour_directions(scratch: Scratch, size: int, chosen: np.uint16) -> None:
    """Refine each direction's colour by that of its sum with the chosen direction, and by whether
    the two anticommute.
    """
    colour, combined = scratch.direction_colour, scratch.spectrum
    for direction in range(np.uint16(size)):
        anticommutes = PARITY[scratch.dual[chosen] & direction]
        combined[direction] = colour[direction] * _SALT + colour[direction ^ chosen] + anticommutes
    for direction in range(size):
        colour[direction] = _as_colour(combined[direction])


@inlined
def _least_free_direction(scratch: Scratch, size: int) -> np.uint16:
    chosen, least = np.uint16(0), _TAKEN
    for direction in range(np.uint16(size)):
        if scratch.direction_colour[direction] | scratch.marks[direction] < least:
            chosen, least = np.uint16(direction), scratch.direction_colour[direction]
    return chosen


@inlined
def _choose_basis(scratch: Scratch, dimension: int) -> np.uint64:
    """Put the chosen basis into the frame, and its span into `points`.

    Returns the symplectic form on the basis, as bits.
    """
    size, span, form = 1 << dimension, scratch.points, np.uint64(0)
    for direction in range(size):
        scratch.marks[direction] = 0
    span[0], scratch.marks[0] = 0, _TAKEN
    for i in range(dimension):
        chosen = _least_free_direction(scratch, size)
        for earlier in range(i):
            form = (form << np.uint64(1)) | np.uint64(PARITY[scratch.dual[chosen] & span[1 << earlier]])
        extend_span(span, i, chosen)
        for new in range(1 << i, 2 << i):
            scratch.marks[span[new]] = _TAKEN
        scratch.frame[FIRST_DIRECTION + i] = sum_of(scratch.directions, 0, np.int64(chosen))
        if i < dimension - 1:
            _recolour_directions(scratch, size, chosen)
    return form


@inlined
def normalise(scratch: Scratch, dimension: int) -> None:
    """Fill the table, and give the frame its directions and move its origin to match."""
    size = 1 << dimension
    _list_duals(scratch, dimension)
    _colour_points(scratch, size)
    origin = np.uint16(_least_point(scratch, size))
    _colour_directions(scratch, size, origin)
    scratch.table[size] = _choose_basis(scratch, dimension)
    for point in range(size):
        scratch.table[point] = scratch.keys[scratch.points[point] ^ origin]
    scratch.frame[ORIGIN] ^= sum_of(scratch.directions, 0, np.int64(origin))
