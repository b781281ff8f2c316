"""The classes of states of one dimension, numbered as they are met, in a hash table with linear probing."""

from typing import NamedTuple

import numpy as np

from edp_catalog.adaptive.frames import FRAME_LENGTH
from edp_catalog.adaptive.normal_form import mix
from edp_catalog.runtime.compiling import inlined, kernel

#: Class 0 of every dimension is the outcome that cannot occur. It is in no slot, so a slot that holds it is empty.
IMPOSSIBLE, FIRST_CLASS = 0, 1
#: The hash of an entry has its place added this far up, and the slot is read from this bit of the sum.
_PLACE_SHIFT, _SLOT_SHIFT = 40, 8


class Classes(NamedTuple):
    #: One number, in an array so that compiled code can change it.
    size: np.ndarray
    #: By class: its table, and the frame of the first state that was met in it.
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
    """Where a table is, or would go."""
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
    """The number of its class, or 0 if that is not there."""
    return int(classes.slots[_slot(classes, table)])


@inlined
def insert(classes: Classes, table: np.ndarray, frame: np.ndarray) -> int:
    """The number of its class, which is added if it is new. There must be room."""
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
    """The classes with the fresh ones among them, and the numbers that those now have. Old numbers stay."""
    needed = int(classes.size[0] + fresh.size[0])
    if needed > len(classes.tables):
        old, classes = classes, new_classes(dimension, needed * 3 // 2)
        _insert_all(classes, old, np.zeros(old.size[0], dtype=np.int32))
    numbers = np.zeros(fresh.size[0], dtype=np.int32)
    _insert_all(classes, fresh, numbers)
    return classes, numbers
