"""A hash table with linear probing that numbers the classes of states of one dimension in the order
that they are met.
"""

from typing import NamedTuple

import numpy as np

from edp_catalog.adaptive.frames import FRAME_LENGTH
from edp_catalog.adaptive.normal_form import mix
from edp_catalog.runtime.compiling import inlined, kernel

#: Class 0 of every dimension is the outcome that cannot occur. It is in no slot, so a slot that holds it is empty.
IMPOSSIBLE, FIRST_CLASS = 0, 1
#: An entry's position is shifted by _PLACE_SHIFT before it is hashed. The slot is read from bit _SLOT_SHIFT of the
#: hash.
_PLACE_SHIFT, _SLOT_SHIFT = 40, 8


class Classes(NamedTuple):
    #: The number of classes. It is an array of one element, so that compiled code can change it.
    size: np.ndarray
    #: For each class, its table and the frame of the first state that was met in it.
    tables: np.ndarray
    frames: np.ndarray
    slots: np.ndarray


def new_classes(dimension: int, room: int) -> Classes:
    return Classes(
        size=np.array([FIRST_CLASS], dtype=np.int64),
        tables=np.zeros((room, (1 << dimension) + 1), dtype=np.uint64),
        frames=np.zeros((room, FRAME_LENGTH), dtype=np.uint16),
        slots=np.zeros(1 << (2 * room).bit_length(), dtype=np.int32),
    )


@inlined
def _slot(classes: Classes, table: np.ndarray) -> int:
    """The slot that holds this table, or the empty slot where it belongs."""
    length, hashed, last_slot = classes.tables.shape[1], np.uint64(0), len(classes.slots) - 1
    for place in range(length):
        hashed += mix(table[place] + np.uint64(place << _PLACE_SHIFT)) * np.uint64(2 * place + 1)
    slot = np.int64(mix(hashed) >> np.uint64(_SLOT_SHIFT)) & last_slot
    while classes.slots[slot]:
        difference, stored = np.uint64(0), classes.tables[classes.slots[slot]]
        for place in range(length):
            difference |= stored[place] ^ table[place]
        if not difference:
            break
        slot = (slot + 1) & last_slot
    return int(slot)


@inlined
def look_up(classes: Classes, table: np.ndarray) -> int:
    """The number of the class with this table, or 0 if there is none."""
    return int(classes.slots[_slot(classes, table)])


@inlined
def insert(classes: Classes, table: np.ndarray, frame: np.ndarray) -> int:
    """The number of the class with this table, which is added if it is new.

    The caller makes sure that there is room.
    """
    slot, new = _slot(classes, table), classes.size[0]
    if not classes.slots[slot]:
        for place in range(classes.tables.shape[1]):
            classes.tables[new, place] = table[place]
        for field in range(FRAME_LENGTH):
            classes.frames[new, field] = frame[field]
        classes.slots[slot], classes.size[0] = new, new + 1
    return int(classes.slots[slot])


@kernel
def _insert_all(classes: Classes, others: Classes, numbers: np.ndarray) -> None:
    for other in range(FIRST_CLASS, others.size[0]):
        numbers[other] = insert(classes, others.tables[other], others.frames[other])


def united(classes: Classes, fresh: Classes, dimension: int) -> tuple[Classes, np.ndarray]:
    """Add the `fresh` classes, and return all classes and the numbers that the fresh ones now have.

    Old numbers stay.
    """
    needed = int(classes.size[0] + fresh.size[0])
    if needed > len(classes.tables):
        old, classes = classes, new_classes(dimension, needed * 3 // 2)
        _insert_all(classes, old, np.zeros(old.size[0], dtype=np.int32))
    numbers = np.zeros(fresh.size[0], dtype=np.int32)
    _insert_all(classes, fresh, numbers)
    return classes, numbers
