"""Which gates the search puts in front of a partial circuit, and in what order.

A move is one gate, together with the Paulis in which any new wires are measured. Moves are ordered by (i, j,
measured_i, measured_j, on_i, on_j), and circuits by their moves, from the last in time. A move is left out only if a
relabelling gives a smaller circuit, or if too few gates are left to link all pairs to an output.
"""

from edp_catalog.algebra.letters import IDENTITY, Y, Z
from edp_catalog.algebra.packed_letters import placed
from edp_catalog.hardware.exhaustive.nodes import Stack, gate_of, newly_measured, pack_move
from edp_catalog.hardware.exhaustive.rules import Rules
from edp_catalog.hardware.packed import FIRST_GATE, GATES, MEASURED, PAIRS, has_member, pack_gate, wires_of
from edp_catalog.runtime.compiling import inlined

NO_MOVE = 0
#: The nodes at this depth are dealt out to the shards, by a hash of their gates.
_SHARD_DEPTH = 3
_HASH_FACTOR, _HASH_MODULUS = 40503, 1000003


@inlined
def _is_in_order(stack: Stack, depth: int, i: int, j: int, k: int) -> bool:
    """False if exchanging the outputs, or commuting this gate past gates on other wires, gives a smaller circuit."""
    gate, used_wires = pack_gate(i, IDENTITY, j, IDENTITY), 0
    for shallower in range(depth):
        used_wires |= wires_of(stack.path[shallower])
    if 0 < i < k and not has_member(used_wires, i - 1):
        return False
    for shallower in range(depth - 1, -1, -1):
        if wires_of(stack.path[shallower]) & wires_of(gate):
            return True
        if stack.path[shallower] > gate:
            return False
    return True


@inlined
def loose_groups_after(stack: Stack, depth: int, i: int, j: int) -> int:
    """How many groups of wires are not yet linked to an output once a gate on wires i and j is added."""
    n, loose = stack.pairs[depth], stack.loose_groups[depth]
    if i == n:
        return loose + 1
    if j == n or stack.group[depth, i] == stack.group[depth, j]:
        return loose
    return loose - 1


@inlined
def _measured_letters(is_new: bool, first: int) -> range:
    """The Paulis in which a new wire may be measured, from `first` on. A wire that is not new gets only I."""
    return range(max(first, Z), Y + 1) if is_new else range(IDENTITY, IDENTITY + 1)


@inlined
def _symmetry_of(rules: Rules, stack: Stack, depth: int, wire: int, measured: int) -> int:
    return rules.symmetry_after[rules.raw_symmetry, measured] if measured else stack.symmetry[depth, wire]


@inlined
def _list_couplings(rules: Rules, stack: Stack, depth: int, i: int, j: int, measured_i: int, measured_j: int) -> None:
    """List the gates on these two wires, leaving out those that a symmetry of the noise maps to a smaller one."""
    symmetry_i = _symmetry_of(rules, stack, depth, i, measured_i)
    symmetry_j = _symmetry_of(rules, stack, depth, j, measured_j)
    are_measured_alike, count = measured_i != IDENTITY and measured_i == measured_j, stack.move_count[depth]
    for on_i in range(Z, Y + 1):
        for on_j in range(on_i if are_measured_alike else Z, Y + 1):
            if rules.comes_first[symmetry_i, on_i] and rules.comes_first[symmetry_j, on_j]:
                stack.moves[depth, count] = pack_move(pack_gate(i, on_i, j, on_j), measured_i, measured_j)
                count += 1
    stack.move_count[depth] = count


@inlined
def list_moves(rules: Rules, stack: Stack, depth: int) -> None:
    """List every move that can be put in front of the node at this depth."""
    n, gates_left, comes_first = stack.pairs[depth], rules.max_gates - depth - 1, rules.comes_first[rules.raw_symmetry]
    stack.moves_tried[depth] = stack.move_count[depth] = 0
    # A new wire takes the next number.
    for i in range(n + 1):
        last_j = min(max(n, i + 1), rules.max_pairs - 1)
        for j in range(i + 1, last_j + 1):
            if loose_groups_after(stack, depth, i, j) > gates_left or not _is_in_order(stack, depth, i, j, rules.k):
                continue
            # Two new wires can change places, so the second never has the smaller letter.
            for measured_i in _measured_letters(i >= n, Z):
                for measured_j in _measured_letters(j >= n, measured_i):
                    if comes_first[measured_i] and comes_first[measured_j]:
                        _list_couplings(rules, stack, depth, i, j, measured_i, measured_j)


@inlined
def _shard_of(stack: Stack, depth: int, shards: int) -> int:
    hashed = 0
    for shallower in range(depth):
        hashed = (hashed * _HASH_FACTOR + stack.path[shallower]) % _HASH_MODULUS
    return hashed % shards


@inlined
def next_move(rules: Rules, stack: Stack, depth: int, shard: int, shards: int) -> int:
    """Put this shard's next listed move on the path, and return it. Returns NO_MOVE if none is left."""
    is_dealt_out = depth + 1 == min(_SHARD_DEPTH, rules.max_gates - 1)
    while stack.moves_tried[depth] < stack.move_count[depth]:
        move = stack.moves[depth, stack.moves_tried[depth]]
        stack.moves_tried[depth] += 1
        stack.path[depth] = gate_of(move)
        if not is_dealt_out or _shard_of(stack, depth + 1, shards) == shard:
            return move
    return NO_MOVE


@inlined
def write_circuit(stack: Stack, depth: int, move: int) -> None:
    """Pack the path up to this move as a circuit, in time order. Its first gate brings at most one new wire."""
    circuit, n, (_, letter) = stack.circuit, stack.pairs[depth], newly_measured(move)
    circuit[PAIRS] = n + 1 if letter else n
    circuit[GATES] = depth + 1
    circuit[MEASURED] = stack.measured[depth] | placed(letter, n)
    for time in range(depth + 1):
        circuit[FIRST_GATE + time] = stack.path[depth - time]
