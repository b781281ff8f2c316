"""Keep the Pareto front of cost, fidelity and gates at each input fidelity.

A milestone is a protocol with a number of rounds, such that no other reaches as high a fidelity with as few raw pairs
and as few gates. The cheapest way to any target fidelity is therefore a milestone.
"""

import numpy as np

from edp_catalog.distillation.iteration import MAX_TARGET, TIE
from edp_catalog.runtime.compiling import inlined, kernel

#: The columns of an entry of a front.
ORBIT, GATES, ROUNDS, RAW_PAIRS, PAIR_FIDELITY, OUTPUT_FIDELITY = range(6)


@inlined
def dominates(cost: float, fidelity: float, other_cost: float, other_fidelity: float) -> bool:
    """Whether the first result is as cheap and as good as the other.

    Ties dominate, so the entry that came first stays.
    """
    return cost <= other_cost * (1 + TIE) and fidelity >= min(other_fidelity - 1e-14, MAX_TARGET)


@kernel
def add_to_front(fronts: np.ndarray, sizes: np.ndarray, lane: int, entry: np.ndarray) -> int:
    """Add an entry to the front of one lane, unless it is dominated. Returns its position, or that of the entry which
    dominates it.

    Entries must come in order of gates.
    """
    cost, fidelity = entry[RAW_PAIRS], entry[PAIR_FIDELITY]
    for i in range(sizes[lane]):
        if dominates(fronts[lane, i, RAW_PAIRS], fronts[lane, i, PAIR_FIDELITY], cost, fidelity):
            return i
    size = 0
    for i in range(sizes[lane]):
        if fronts[lane, i, GATES] < entry[GATES] or not dominates(
            cost, fidelity, fronts[lane, i, RAW_PAIRS], fronts[lane, i, PAIR_FIDELITY]
        ):
            for c in range(6):
                fronts[lane, size, c] = fronts[lane, i, c]
            size += 1
    if size == fronts.shape[1]:
        raise OverflowError("more milestones at one fidelity than the front can hold")
    for c in range(6):
        fronts[lane, size, c] = entry[c]
    sizes[lane] = size + 1
    return size


@kernel
def add_all_to_fronts(fronts: np.ndarray, sizes: np.ndarray, lanes: np.ndarray, entries: np.ndarray) -> None:
    for i in range(len(lanes)):
        add_to_front(fronts, sizes, lanes[i], entries[i])
