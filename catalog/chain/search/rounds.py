"""The circuits that a search tries for one distillation.

Every circuit on two pairs with one gate is tried. Circuits on three and four pairs, with up to one gate for each pair,
are far too many. They are listed up to rotations of their inputs, and each is tried in every such rotation on some
typical pairs. Those that do best there are kept.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, product

import numpy as np

from edp_catalog.algebra.letters import AXES, ROTATIONS, X, Z
from edp_catalog.chain.model import BB84
from edp_catalog.chain.scheme import SIMPLE_ROUNDS, Rotation, Round
from edp_catalog.chain.states import correlations_of, key_entropy
from edp_catalog.chain.terms import followed_back

#: The errors Z, X and Y of the typical pairs: Werner pairs, pairs after one round, and two in between.
_TYPICAL_ERRORS = [
    np.array(ratios) * error / sum(ratios)
    for error in (0.02, 0.1)
    for ratios in ((1, 1, 1), (20, 1, 1), (8, 8, 1), (9, 3, 1))
]
#: With them, each gate and each outcome damps a correlation by this share of their error.
_TYPICAL_DAMPING = 0.1
#: A circuit is kept if its pairs are the best among those with at least this share of the highest success.
_SHARES_OF_SUCCESS = (0, 0.9, 0.97)


def _shapes(n: int, spare_gates: int) -> Iterator[Round]:
    """Every circuit that keeps wire 0, up to rotations of its inputs, built from its last gate to its first.

    Going back in time, a gate either meets a new wire, which is then measured after it, or is one of the spare gates.
    """

    def grown(couplings: tuple[tuple[int, int, int, int], ...], wires: int, spare: int) -> Iterator[Round]:
        if wires == n and not spare:
            yield Round(couplings, tuple((wire, Z) for wire in range(1, n)), (0, X, Z))
        for wire, letter in product(range(wires), AXES if couplings else (Z,)) if wires < n else ():
            yield from grown(((wire, letter, wires, X), *couplings), wires + 1, spare)
        for (i, j), on_i, on_j in product(combinations(range(wires), 2), AXES, AXES) if spare else ():
            yield from grown(((i, on_i, j, on_j), *couplings), wires, spare - 1)

    return grown((), 1, spare_gates)


def _relabelled(circuit: Round, rotations: Sequence[Rotation], wires: Sequence[int]) -> Round:
    """The circuit with the letters of each wire rotated, and with wire i as the wire `wires[i]`."""
    ends = (((wires[i], rotations[i][a]), (wires[j], rotations[j][b])) for i, a, j, b in circuit.couplings)
    measured = sorted((wires[wire], rotations[wire][letter]) for wire, letter in circuit.measured)
    return Round(tuple((*min(gate), *max(gate)) for gate in ends), tuple(measured), (wires[circuit.output[0]], X, Z))


def _best_numbers(letters: np.ndarray, faults: np.ndarray, errors: np.ndarray) -> set[int]:
    """Which of these circuits do best on one typical pair. `faults` counts the gates and outcomes in each term."""
    pair = correlations_of([1 - errors.sum(), *errors])
    terms = pair[letters].prod(axis=-1) * (1 - _TYPICAL_DAMPING * errors.sum()) ** faults
    successes = terms.reshape(len(terms), 4, -1).mean(axis=-1)
    outputs, best = successes / successes[:, :1], set()
    for badness in (-outputs.mean(axis=-1), key_entropy(outputs, BB84)):
        for share in _SHARES_OF_SUCCESS:
            best.add(
                int(np.argmin(np.where(successes[:, 0] >= share * successes[:, 0].max(), badness.round(12), np.inf)))
            )
    return best


def _in_best_rotations(shapes: Sequence[Round]) -> list[Round]:
    n, (letters, gates, outcomes) = shapes[0].n, followed_back(shapes)
    frames = list(product(ROTATIONS, repeat=n))
    rotated = np.array(frames, dtype=np.int8)[:, np.arange(n), letters].swapaxes(0, 1).reshape(-1, *letters.shape[1:])
    faults = np.repeat(gates + outcomes, len(frames), axis=0)
    numbers = sorted({number for errors in _TYPICAL_ERRORS for number in _best_numbers(rotated, faults, errors)})
    return [_relabelled(shapes[number // len(frames)], frames[number % len(frames)], range(n)) for number in numbers]


def _best_on_werner_pairs(shapes: Sequence[Round]) -> list[Round]:
    letters, gates, outcomes = followed_back(shapes)
    werner = [errors for errors in _TYPICAL_ERRORS if errors.min() == errors.max()]
    return [
        shapes[i] for i in sorted({i for errors in werner for i in _best_numbers(letters, gates + outcomes, errors)})
    ]


@cache
def rounds_on(n: int) -> tuple[Round, ...]:
    """The circuits on n pairs, with the simplest first."""
    if n == 2:
        every = (_relabelled(SIMPLE_ROUNDS["z"], frame, (0, 1)) for frame in product(ROTATIONS[::2], ROTATIONS))
        return tuple(dict.fromkeys([*SIMPLE_ROUNDS.values(), *every]))
    fewest, with_spare = list(_shapes(n, 0)), list(_shapes(n, 1))
    if n > 3:
        # The first shape compares every pair with the output. It is poor on Werner pairs, and good on others.
        fewest, with_spare = [fewest[0], *_best_on_werner_pairs(fewest)], _best_on_werner_pairs(with_spare)
    chosen = [*_in_best_rotations(fewest), *_in_best_rotations(with_spare)]
    # The errors of a pair may lie in any order, and the pair that is kept may be the first that is made or the last.
    forms = product(chosen, (range(n), range(n)[::-1]), ROTATIONS)
    return tuple(dict.fromkeys(_relabelled(circuit, [rotation] * n, wires) for circuit, wires, rotation in forms))


def with_output_rotated(circuit: Round, rotation: Rotation) -> Round:
    """The circuit whose output is rotated before it waits for the comparison."""
    wire, x, z = circuit.output
    on_wire = (0, z, x, x ^ z)
    return circuit._replace(output=(wire, on_wire[rotation.index(X)], on_wire[rotation.index(Z)]))
