"""Turn the Pauli strings of a code stage into protocols: one for the whole stage, or one for each code that runs side
by side.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce

from edp_catalog.algebra.family import MAX_PAIRS
from edp_catalog.algebra.letters import LETTERS
from edp_catalog.algebra.protocol import Protocol, Stabilizer, narrowest_order
from edp_catalog.algebra.symplectic import Rows
from edp_catalog.device.hardware import NO_HASHING
from edp_catalog.distillation.correction import ZERO, parse_accept
from edp_catalog.errors import InputError
from edp_catalog.plans.memory.request import Request
from edp_catalog.plans.memory.stages import Code, Stage, memory_after


@dataclass(frozen=True)
class Part:
    protocol: Protocol
    #: Where its inputs and its outputs stand among those of the stage.
    inputs: range
    outputs: list[int]


def _rows(strings: list[str], inputs: range) -> Rows:
    letters = ([LETTERS.index(string[pair]) for pair in inputs] for string in strings)
    return tuple((*(letter // 2 for letter in row), *(letter % 2 for letter in row)) for row in letters)


def _part(code: Code, inputs: range) -> Part:
    def is_own(string: str) -> bool:
        return any(string[pair] != "I" for pair in inputs)

    outputs = [j for j in range(code.k) if is_own(code.logical_x[j]) or is_own(code.logical_z[j])]
    protocol = Protocol(
        Stabilizer(2, _rows([string for string in code.stabilizer if is_own(string)], inputs)),
        _rows([code.logical_x[j] for j in outputs], inputs),
        _rows([code.logical_z[j] for j in outputs], inputs),
    )
    return Part(protocol, inputs, outputs)


def whole(code: Code) -> Part:
    return _part(code, range(code.n))


def accept_set(code: Code, protocol: Protocol) -> str | list[int]:
    accept, generators = parse_accept(code.accept, protocol.family), protocol.stabilizer.generators
    if isinstance(accept, list) and code.stabilizer != generators:
        raise InputError(
            f"The digits of a syndrome belong to the canonical generators: {', '.join(generators)}. "
            "Give those as `stabilizer`."
        )
    return accept


def is_side_by_side(code: Code) -> bool:
    """Whether each string acts only on pairs that have the same place in their batches."""
    size = code.n // code.batches
    strings = (*code.stabilizer, *code.logical_x, *code.logical_z)
    return all(len({pair % size for pair, letter in enumerate(one) if letter != "I"}) == 1 for one in strings)


def side_by_side(code: Code) -> list[Part]:
    size = code.n // code.batches
    return [_part(code, range(place, code.n, size)) for place in range(size)]


@lru_cache(maxsize=64)
def circuit_of(code: Code) -> Protocol:
    """The protocol of a stage that has a circuit, with its gates."""
    return Protocol.from_label(str(code.circuit))


def with_circuit(stage: Stage) -> Code:
    """The stage as it runs on noisy hardware. A code with no circuit gets the one that `edp circuit` would write."""
    if not isinstance(stage, Code):
        raise InputError(f"{NO_HASHING} Leave out the errors, or ask `edp plan` with them.")
    if stage.circuit is not None:
        return stage
    if stage.accept != ZERO or stage.n > MAX_PAIRS:
        raise InputError(f'With noisy gates, a code must have at most {MAX_PAIRS} pairs, and `accept` must be "zero".')
    from edp_catalog.families.fewest_gates import synthesize

    return replace(stage, circuit=synthesize(whole(stage).protocol).label)


def reusing_qubits(stages: Sequence[Code], request: Request) -> list[Code]:
    """The stages, with qubits reused wherever one output is made from single pairs, if the request calls for that.

    It does so if it asks about the width of circuits, or if the stages would not fit its memory otherwise.
    """
    memory = reduce(lambda before, stage: memory_after(before, stage.batches, stage.n // stage.batches), stages, 1)
    if memory <= request.memory and not (request.limits and request.limits.counts_width):
        return list(stages)
    return [
        replace(one, reuses_qubits=one.k == 1 and one.n == one.batches > narrowest_order(circuit_of(one)).width)
        for one in stages
    ]
