"""The depth-first loop of the search.

It tries every whole circuit for the front, and descends until a bound ends the branch.
"""

import numpy as np

from edp_catalog.hardware.exhaustive.bounds import cannot_beat, is_too_wide, least_width
from edp_catalog.hardware.exhaustive.moves import NO_MOVE, list_moves, loose_groups_after, next_move, write_circuit
from edp_catalog.hardware.exhaustive.nodes import Stack, descend, gate_of, new_stack, newly_measured
from edp_catalog.hardware.exhaustive.rules import Rules, coupling_column, rules_of
from edp_catalog.hardware.exhaustive.scores import error_of, success_of, sum_by_coupling, sum_by_letters
from edp_catalog.hardware.fronts import UNWANTED, Fronts, add_to_front, collected, may_enter, new_fronts
from edp_catalog.hardware.packed import PAIRS, unpack_gate
from edp_catalog.hardware.task import LEAST_SUCCESS, Task
from edp_catalog.runtime.compiling import inlined, kernel

_NOT_YET = -1


def search_shard(task: Task, error_to_beat: float, shard: int, shards: int) -> np.ndarray:
    """The Pareto front of one shard of the search, among the circuits with an error up to `error_to_beat`."""
    rules, fronts = rules_of(task), new_fronts(task, error_to_beat)
    if task.max_gates:
        _search(rules, new_stack(rules), fronts, shard, shards)
    return collected(fronts)


@kernel
def _search(rules: Rules, stack: Stack, fronts: Fronts, shard: int, shards: int) -> None:
    depth = 0
    _expand(rules, stack, fronts, depth)
    while depth >= 0:
        move, child = next_move(rules, stack, depth, shard, shards), depth + 1
        if move == NO_MOVE:
            depth -= 1
            continue
        descend(rules, stack, depth, move)
        # The bound is used only where the least error is wanted. There, all bands have the same error to beat.
        if not (is_too_wide(rules, stack, child) or cannot_beat(rules, stack, child, fronts.errors_to_beat[0, 0])):
            depth = child
            _expand(rules, stack, fronts, depth)


@inlined
def _expand(rules: Rules, stack: Stack, fronts: Fronts, depth: int) -> None:
    """Try each child that is a whole circuit for the front. The moves stay listed if the children can have children."""
    list_moves(rules, stack, depth)
    # Moves on the same wires stand together, and share their sums.
    summed_i, summed_j, summed_letter, front_index = _NOT_YET, _NOT_YET, _NOT_YET, UNWANTED
    for listed in range(stack.move_count[depth]):
        move = stack.moves[depth, listed]
        (i, on_i, j, on_j), (_, measured_j) = unpack_gate(gate_of(move)), newly_measured(move)
        if i != summed_i or j != summed_j:
            is_linked = loose_groups_after(stack, depth, i, j) == 0
            front_index = fronts.front_index[max(stack.pairs[depth], j + 1), depth + 1] if is_linked else UNWANTED
            summed_i, summed_j, summed_letter = i, j, _NOT_YET
            if front_index != UNWANTED:
                sum_by_letters(rules, stack, depth, i, j)
        if front_index == UNWANTED:
            continue
        if measured_j != summed_letter:
            summed_letter = measured_j
            sum_by_coupling(rules, stack, measured_j)
        _try_for_front(rules, stack, fronts, depth, move, coupling_column(on_i, on_j), front_index)
    if depth + 1 == rules.max_gates:
        stack.move_count[depth] = 0


@inlined
def _try_for_front(
    rules: Rules, stack: Stack, fronts: Fronts, depth: int, move: int, column: int, front_index: int
) -> None:
    success = success_of(stack, column)
    if success < LEAST_SUCCESS:
        return
    error = error_of(rules, stack, column)
    if may_enter(fronts, front_index, error, success):
        stack.path[depth] = gate_of(move)
        write_circuit(stack, depth, move)
        width = least_width(stack, depth + 1, rules.k)
        if width <= rules.max_width and stack.circuit[PAIRS] > rules.k:
            add_to_front(fronts, stack.circuit, error, success, width)
