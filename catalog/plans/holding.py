"""How many qubits a sequence of rounds holds at once, and the sentences that say so."""

from collections.abc import Sequence

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.phrases import counted
from edp_catalog.plans.memory.stages import memory_after

HASHING_HAS_NONE = (
    "Hashing works across many blocks, so this has no fixed memory. For a limit, give --target-error and --memory."
)
_LIMIT = "--memory sets a limit, and tries larger codes and finite hashing, which are often cheaper too."


def memories(protocols: Sequence[Protocol]) -> list[int | None]:
    """After each round. From the first that shuffles its input, there is no fixed one."""
    found: list[int | None] = []
    memory, size = 1, 1
    for protocol in protocols:
        if protocol.n % size:
            break
        memory, size = memory_after(memory, protocol.n // size, size), protocol.k
        found.append(memory)
    return found + [None] * (len(protocols) - len(found))


def rounds_note(held: Sequence[int | None], p: int) -> str:
    limit = _LIMIT if p == 2 else "--memory sets a limit, for qubits only."
    if None in held:
        return f"Round {held.index(None) + 1} shuffles pairs across many blocks, so this has no fixed memory. {limit}"
    most = counted(max(filter(None, held), default=1), "qubit" if p == 2 else "qudit")
    return f"Each party holds at most {most} at once. {limit}"
