"""What all parts of one search of gates share."""

from dataclasses import dataclass

from edp_catalog.device.hardware import Hardware
from edp_catalog.hardware.packed import MAX_WIRES
from edp_catalog.plans.memory.gate_search.rows import MAX_GATES
from edp_catalog.plans.memory.request import Limits, Request
from edp_catalog.runtime.workers import Runner


def least_error_of(hardware: Hardware) -> float:
    """About the least error that an output can have. Of the 16 faults of its last gate, 3 harm it alone."""
    return 3 / 16 * hardware.depolarizing


@dataclass(frozen=True, kw_only=True)
class Setting:
    hardware: Hardware
    max_pairs: int
    max_outputs: int
    max_gates: int
    effort: int
    runner: Runner

    @classmethod
    def of(cls, request: Request, runner: Runner) -> "Setting":
        limits = request.limits or Limits()
        return cls(
            hardware=request.hardware,
            max_pairs=min(filter(None, (limits.max_pairs, limits.width, MAX_WIRES))),
            max_outputs=limits.k or MAX_WIRES,
            max_gates=limits.max_gates or MAX_GATES,
            effort=request.effort,
            runner=runner,
        )

    def allows(self, n: int, k: int) -> bool:
        """Whether a stage may have this size. It needs a gate for each check."""
        return n <= self.max_pairs and 1 <= k <= self.max_outputs and n - k <= self.max_gates
