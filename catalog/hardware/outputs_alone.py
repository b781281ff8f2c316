"""Circuits whose gates join only the two outputs.

The searches link every measured pair to an output, since a circuit is better without a pair that is not. That fails
where no other measured pair would be left, as a circuit must measure one. Gates between the outputs can still help:
they may move errors off the worse pair, and below F = 1/4 even their faults are better than the raw pairs.
"""

from collections.abc import Iterator
from functools import cache
from itertools import product

from edp_catalog.algebra.couplings import Couplings, Ending, coupled
from edp_catalog.algebra.letters import AXES
from edp_catalog.algebra.protocol import from_circuit
from edp_catalog.device.hardware import Hardware
from edp_catalog.hardware.task import CLOSE, Found, Task

#: For each of the 16 errors on two raw pairs, the Paulis that it leaves on the two outputs.
Errors = tuple[tuple[int, int], ...]
_RAW: Errors = tuple((first, second) for first in range(4) for second in range(4))
#: The wire of the spare pair, which is measured and has no gate.
_SPARE = 2


@cache
def _coupled(errors: Errors, on_first: int, on_second: int) -> Errors:
    return tuple(coupled(a, on_first, b, on_second) for a, b in errors)


def _circuits(max_gates: int) -> Iterator[dict[Errors, Couplings]]:
    """For each number of gates, one circuit for each permutation of the errors that they can make.

    There are at most 720.
    """
    reached: dict[Errors, Couplings] = {_RAW: ()}
    for _ in range(max_gates):
        before, reached = reached, {}
        for (errors, gates), on_first, on_second in product(before.items(), AXES, AXES):
            reached.setdefault(_coupled(errors, on_first, on_second), (*gates, (0, on_first, 1, on_second)))
        yield reached


def _error(task: Task, errors: Errors, gates: int, hardware: Hardware) -> float:
    """The output error of such a circuit. A fault after any gate leaves the two pairs wholly random."""
    raw, faultless = task.raw, (1 - hardware.depolarizing) ** gates
    weights = [faultless * raw[a] * raw[b] + (1 - faultless) / 16 for a, b in _RAW]
    if not task.by_pair:
        return sum(weights[1:])
    return max(sum(weight for weight, error in zip(weights, errors, strict=True) if error[pair]) for pair in (0, 1))


def with_outputs_alone(task: Task) -> list[Found]:
    """The best such circuit, if it beats the raw pairs.

    It measures a spare pair in the Pauli that is likeliest to agree.
    """
    # No gate changes the chance that both pairs are right, and a fault only raises one below 1/16.
    if task.k == 1 or task.min_pairs or (not task.by_pair and task.fidelity >= 1 / 4):
        return []
    letter = max(AXES, key=task.raw.__getitem__)
    agree, misreading = task.raw[0] + task.raw[letter], task.hardware.misreading
    success = agree * (1 - misreading) + (1 - agree) * misreading
    least, best = task.raw_error, None
    for circuits in _circuits(task.max_gates):
        for errors, gates in circuits.items():
            if (error := _error(task, errors, len(gates), task.hardware)) < least - CLOSE:
                least, best = error, (errors, gates)
    if best is None or success <= 0 or success < task.min_success - CLOSE:
        return []
    errors, gates = best
    protocol = from_circuit(gates, Ending.keeping(range(2), {_SPARE: letter}))
    found = Found(
        circuit=str(protocol.circuit),
        label=protocol.label,
        n=protocol.n,
        two_qudit_gates=len(gates),
        width=2,
        success_probability=success,
        output_error=least,
        error_if_perfect=_error(task, errors, len(gates), Hardware()),
        error_with_gates=least,
    )
    return [found]
