"""List the circuits of one size that are worth putting in order: those whose bound, with no decay counted, reaches a
fidelity.

This is the depth-first walk of `hardware.exhaustive`, with the bound of `bounds` in place of its own.
"""

from dataclasses import dataclass, replace

import numpy as np

from edp_catalog.algebra.packed_letters import LETTER_MASK, placed, string_count
from edp_catalog.hardware.exhaustive.bounds import is_too_wide
from edp_catalog.hardware.exhaustive.moves import NO_MOVE, list_moves, next_move, write_circuit
from edp_catalog.hardware.exhaustive.nodes import Stack, descend, gate_of, new_stack, operator_count
from edp_catalog.hardware.exhaustive.rules import Rules, rules_of
from edp_catalog.hardware.packed import FIRST_GATE, copy, unpack_gate, wires_of
from edp_catalog.hardware.task import Task
from edp_catalog.link.search.bounds import may_gain
from edp_catalog.runtime.compiling import inlined, kernel


@dataclass(frozen=True, kw_only=True)
class Candidates:
    #: The packed circuits, and the fidelity of each with perfect memories.
    circuits: np.ndarray
    fidelities: np.ndarray
    #: The work that it took: the number of nodes that were made and of bounds that were tried.
    steps: int


def candidates(
    task: Task, fidelity_to_beat: float, shard: int, shards: int, most: int, most_steps: int
) -> Candidates | None:
    """One shard's circuits with exactly the task's most pairs and gates.

    None if there are too many, or they take too long.
    """
    rules = rules_of(replace(task, best_only=False))
    circuits, fidelities = np.empty((most, FIRST_GATE + task.max_gates), dtype=np.int64), np.empty(most)
    count, steps = collect(rules, new_stack(rules), fidelity_to_beat, shard, shards, most_steps, circuits, fidelities)
    if count == most or steps >= most_steps:
        return None
    return Candidates(circuits=circuits[:count].astype(np.int32), fidelities=fidelities[:count].copy(), steps=steps)


@kernel
def collect(
    rules: Rules,
    stack: Stack,
    fidelity_to_beat: float,
    shard: int,
    shards: int,
    most_steps: int,
    circuits: np.ndarray,
    fidelities: np.ndarray,
) -> tuple[int, int]:
    """Fill `circuits` and `fidelities`. Returns how many circuits there are, and how many steps it took."""
    depth = count = steps = 0
    # The first gates of circuits come grouped by their wires. This is the latest group, and whether its bound passes.
    is_new_node, first_wires, bound_passes = True, 0, False
    while depth >= 0 and count < len(circuits) and steps < most_steps:
        if is_new_node:
            list_moves(rules, stack, depth)
            is_new_node, first_wires = False, 0
        move, child = next_move(rules, stack, depth, shard, shards), depth + 1
        if move == NO_MOVE:
            depth -= 1
            continue
        if child == rules.max_gates and wires_of(gate_of(move)) != first_wires:
            first_wires, steps = wires_of(gate_of(move)), steps + 1
            bound_passes = _may_begin_with(rules, stack, depth, gate_of(move), fidelity_to_beat)
        if child == rules.max_gates and not bound_passes:
            continue
        descend(rules, stack, depth, move)
        steps += 1
        if child < rules.max_gates:
            # Each gate that need not link a loose group can bring one more pair.
            most_pairs = stack.pairs[child] + rules.max_gates - child - stack.loose_groups[child]
            if most_pairs >= rules.max_pairs and not is_too_wide(rules, stack, child):
                depth, is_new_node = child, True
            continue
        fidelities[count] = _count_gains(rules, stack, child, 0, fidelity_to_beat)
        if may_gain(stack.gains, operator_count(rules, stack, child)) and not is_too_wide(rules, stack, child):
            write_circuit(stack, depth, move)
            copy(stack.circuit, circuits[count])
            count += 1
    return count, steps


@inlined
def _may_begin_with(rules: Rules, stack: Stack, depth: int, gate: int, fidelity_to_beat: float) -> bool:
    """Whether any first gate on these wires could do.

    What it hands over is no better than perfect pairs with more noise.
    """
    i, _, j, _ = unpack_gate(gate)
    if max(stack.pairs[depth], j + 1) < rules.max_pairs:
        return False
    _count_gains(rules, stack, depth, placed(LETTER_MASK, i) | placed(LETTER_MASK, j), fidelity_to_beat)
    return may_gain(stack.gains, operator_count(rules, stack, depth))


@inlined
def _count_gains(rules: Rules, stack: Stack, depth: int, perfect: int, fidelity_to_beat: float) -> float:
    """Compute each operator's term in P·(fidelity − fidelity_to_beat), and return the fidelity.

    The input is raw pairs, apart from the wires in the mask `perfect`.
    """
    gains, output_strings, total, success = stack.gains, string_count(rules.k), 0.0, 0.0
    count, share = operator_count(rules, stack, depth), 1 / output_strings
    for index in range(np.uint64(count)):
        expectation = rules.expectation[np.uint64(stack.strings[depth, index] & ~perfect)]
        gains[index] = share * stack.weights[depth, index] * expectation
        total += gains[index]
    for index in range(0, count, output_strings):
        success += gains[index] * output_strings
        gains[index] *= 1 - fidelity_to_beat * output_strings
    return total / success if success > 0 else 0.0
