"""Compare a user's schedule with the best schedules on its link."""

from collections.abc import Sequence
from dataclasses import dataclass

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.device.description import Device
from edp_catalog.distillation.noise import Noise
from edp_catalog.hardware.task import CLOSE, DEFAULT_PAIRS, HEURISTIC_WIDTH, Task
from edp_catalog.link.chosen import link_of
from edp_catalog.link.delivery import Delivery
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.link.search.finding import find
from edp_catalog.link.task import CLOSE_RATES, FIDELITY, RATE, Demands, LinkTask
from edp_catalog.runtime.progress import Progress


@dataclass(frozen=True, kw_only=True)
class Rival:
    """The best schedule by one criterion. It may be the user's own."""

    #: This is None if it is best not to distil.
    schedule: str | None
    output_fidelity: float
    rate: float
    #: How much lower the fidelity of the user's schedule is.
    gap: float
    proved: bool
    extent: str


def _hints(own: Delivery, task: LinkTask) -> Sequence[Protocol]:
    """The user's circuit as a start for the annealing, if it fits the task."""
    circuit = parse_schedule(own.schedule).circuit
    is_linked = circuit and len({wire for gate in circuit.couplings or () for wire in gate[::2]}) == own.n
    return (
        [circuit] if circuit and is_linked and own.n <= task.circuits.max_pairs and own.width <= HEURISTIC_WIDTH else []
    )


def _rival(own: Delivery, task: LinkTask, progress: Progress) -> Rival:
    """The user's schedule meets the task's demands, so the search needs to look only for schedules that beat it."""
    best: tuple[str | None, float, float] = own.schedule, own.output_fidelity, own.rate
    proved = True
    if task.raw_pairs_do:
        best = None, task.raw_fidelity, task.link.pair_rate
    if not task.is_settled:
        result = find(task, _hints(own, task), progress=progress)
        proved = result.proved
        for found in map(task.recomputed, result.found):
            if found.output_fidelity > best[1] + CLOSE or found.rate > best[2] * (1 + CLOSE_RATES):
                best = found.schedule, found.output_fidelity, found.rate
    return Rival(
        schedule=best[0],
        output_fidelity=best[1],
        rate=best[2],
        gap=best[1] - own.output_fidelity,
        proved=proved,
        extent=task.extent,
    )


def rivals(own: Delivery, fidelity: float, noise: Noise, device: Device, progress: Progress) -> dict[str, Rival]:
    """Four rivals, by their JSON keys.

    The first has the highest fidelity among the schedules of the same size. The others may have the default size: the
    highest fidelity of all, the highest fidelity at this rate or above, and the highest rate at this fidelity or above.
    """

    def task(pairs: int, gates: int, aim: str, min_rate: float = 0.0) -> LinkTask:
        circuits = Task.of(device.hardware, noise, own.k, pairs, gates, device.width)
        demands = Demands(aim=aim, min_fidelity=own.output_fidelity, min_rate=min_rate)
        return LinkTask(circuits=circuits, link=link_of(device), demands=demands).at(fidelity)

    usual = max(own.n, DEFAULT_PAIRS), max(own.two_qudit_gates, DEFAULT_PAIRS)
    tasks = {
        "best_of_size": task(own.n, own.two_qudit_gates, FIDELITY),
        "cleanest": task(*usual, FIDELITY),
        "as_fast": task(*usual, FIDELITY, own.rate),
        "as_clean": task(*usual, RATE, own.rate),
    }
    found = {one: _rival(own, one, progress) for one in dict.fromkeys(tasks.values())}
    return {name: found[one] for name, one in tasks.items()}
