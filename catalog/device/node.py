"""One party's own errors and memory. Pairs that are not twirled tell the two nodes apart, so they need these."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf
from typing import Any

from edp_catalog.device.parameters import MAX_GATE_ERROR, MAX_MOVE_ERROR

ALICE, BOB = range(2)
PARTIES = ("alice", "bob")


@dataclass(frozen=True, kw_only=True)
class Node:
    gate_error: float = 0.0
    #: The chances that a true 0 is read as 1, and that a true 1 is read as 0.
    readout_error: tuple[float, float] = (0.0, 0.0)
    move_error: float = 0.0
    t1: float = inf
    t2: float = inf

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Node":
        """The node that these parameters describe. Parameters that are shared by both nodes are passed over."""
        readout = values.get("readout_error", (values.get("measurement_error", 0.0),) * 2)
        own = {name: values[name] for name in ("gate_error", "move_error", "t1", "t2") if name in values}
        return cls(readout_error=readout, **own)

    @property
    def gate_damping(self) -> float:
        """The factor by which a gate's faults shrink the expectation of any Pauli string that acts on its qubits."""
        return 1 - self.gate_error / MAX_GATE_ERROR

    @property
    def move_damping(self) -> float:
        return 1 - self.move_error / MAX_MOVE_ERROR

    @property
    def has_unequal_readout(self) -> bool:
        return self.readout_error[0] != self.readout_error[1]

    @property
    def with_mean_readout(self) -> "Node":
        return replace(self, readout_error=(sum(self.readout_error) / 2,) * 2)

    @property
    def budget_stages(self) -> tuple["Node", "Node", "Node"]:
        """The node with no errors, with gate errors only, and with readout errors too. Its memory is perfect."""
        return (
            Node(),
            Node(gate_error=self.gate_error),
            Node(gate_error=self.gate_error, readout_error=self.readout_error),
        )


#: Alice's node and Bob's.
Nodes = tuple[Node, Node]
