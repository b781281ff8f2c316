"""How many qubits a sequence of rounds holds at once, and the sentences that say so."""

from collections.abc import Sequence

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.phrases import counted
from edp_catalog.plans.memory.stages import memory_after

#: The advice is a whole command, since --memory does not go with every flag of the question that was asked.
_WITHIN_MEMORY = "For qubits, `edp plan 0.9 --target-error 1e-6 --memory 10` is an example of a plan within a limit."
HASHING_HAS_NONE = f"Hashing works across many blocks, so this has no fixed memory. {_WITHIN_MEMORY}"
_LIMIT = f"{_WITHIN_MEMORY} Such plans try larger codes and finite hashing, which are often cheaper too."


def memories(protocols: Sequence[Protocol]) -> list[int | None]:
    """The most qubits that one party holds, up to each round.

    From the first round that shuffles its input, that is None.
    """
    found: list[int | None] = []
    memory, size = 1, 1
    for protocol in protocols:
        if protocol.n % size:
            break
        memory, size = memory_after(memory, protocol.n // size, size), protocol.k
        found.append(memory)
    return found + [None] * (len(protocols) - len(found))


def rounds_note(held: Sequence[int | None], p: int) -> str:
    """The sentence that gives the memory of a sequence of rounds."""
    if None in held:
        return f"Round {held.index(None) + 1} shuffles pairs across many blocks, so this has no fixed memory. {_LIMIT}"
    most = counted(max(filter(None, held), default=1), "qubit" if p == 2 else "qudit")
    return f"Each party holds at most {most} at once. {_LIMIT}"
