"""Turn a given circuit into its best schedules, by choosing its order, its comparisons and its storage axes.

A small circuit is given to the exhaustive search in `search.arranging`. If that does not end within a fixed amount of
work, or the circuit is larger, annealing changes the timing and leaves the gates as they are.
"""

from dataclasses import dataclass, replace

from edp_catalog.algebra.protocol import Protocol, narrowest_order
from edp_catalog.device.hardware import Hardware
from edp_catalog.device.link import MAX_WIDTH, Link
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.hardware import packed
from edp_catalog.hardware.compiled_evaluator import MAX_HELD
from edp_catalog.hardware.task import Task
from edp_catalog.link.delivery import Outputs
from edp_catalog.link.schedule import Schedule
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.link.search.exhaustive import arrangements
from edp_catalog.link.search.front import SearchedSchedule
from edp_catalog.link.task import MAX_ARRANGED_GATES, MAX_ARRANGED_PAIRS, Found, LinkTask, front
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.runtime.workers import local

#: All schedules are tried up to this n + k, until this many operators have been updated. That takes a second or two.
_EXHAUSTIVE_SIZE, _WORK = 12, 10**9
#: The annealing may hold this many more pairs than the circuit needs.
_SPARE_WIDTH = 1
#: The steps of one chain for each pair, and the most entries of a state that a chain may update in all.
_STEPS_PER_PAIR, _CHAIN_WORK = 600, 10**8


@dataclass(frozen=True, kw_only=True)
class Arrangements:
    circuit: Protocol
    task: LinkTask
    #: The Pareto front of its schedules, from the highest fidelity to the highest rate.
    front: list[SearchedSchedule]
    #: Whether every schedule of the circuit was tried or ruled out.
    proved: bool

    def schedule(self, one: SearchedSchedule) -> tuple[Schedule, Outputs]:
        """The steps of one member of the front, and its outputs in the circuit's own order and Paulis."""
        frames = (letters for _, *letters in self.circuit.ending.outputs)
        outputs = [(pair, x, z) for pair, (x, z) in zip(one.pairs_of_wires, frames, strict=False)]
        return parse_schedule(one.schedule), outputs


def _check_size(circuit: Protocol, width: int | None) -> None:
    gates, least = len(circuit.couplings or ()), narrowest_order(circuit).width
    if circuit.n > MAX_ARRANGED_PAIRS or gates > MAX_ARRANGED_GATES or least > MAX_HELD:
        raise InputError(
            f"Circuits are put in order up to {MAX_ARRANGED_PAIRS} pairs, {MAX_ARRANGED_GATES} gates and width "
            f"{MAX_HELD}, and this has {circuit.n}, {gates} and {least}. Write its schedule, and give --schedule."
        )
    if width is not None and width < least:
        raise InputError(f"This circuit holds {least} pairs at once, which is more than the width {width}. Raise that.")


def _annealed(
    task: LinkTask, circuit: Protocol, known: list[SearchedSchedule], progress: Progress
) -> list[SearchedSchedule]:
    from edp_catalog.link.search.annealing import CHAINS, chains

    own = task.circuits
    width = min(own.max_width, narrowest_order(circuit).width + _SPARE_WIDTH, MAX_HELD)
    task = replace(task, circuits=replace(own, max_width=width))
    steps = min(_STEPS_PER_PAIR * circuit.n, _CHAIN_WORK // (4**width * (circuit.n + own.max_gates)))
    start = packed.from_protocol(circuit, own.max_gates)
    for done, new_members in enumerate(chains(task, list[Found](known), [start], False, steps, local), 1):
        known = front([*known, *new_members], task.demands)
        progress("putting the circuit in order", done, CHAINS)
    return known


def arrange(
    circuit: Protocol,
    fidelity: float,
    noise: Noise,
    hardware: Hardware,
    link: Link,
    width: int | None = None,
    progress: Progress = silent,
) -> Arrangements:
    """The best schedules of a protocol that comes with its gates."""
    _check_size(circuit, width)
    gates = len(circuit.couplings or ())
    own = Task(
        hardware=hardware,
        noise=Noise.parse("werner") if circuit.twirls else noise,
        fidelity=fidelity,
        k=circuit.k,
        max_pairs=circuit.n,
        max_gates=gates,
        max_width=min(width or circuit.n, circuit.n, MAX_WIDTH),
    )
    task, new_members, proved = LinkTask(circuits=own, link=link), list[SearchedSchedule](), False
    if circuit.n + circuit.k <= _EXHAUSTIVE_SIZE:
        new_members, work = arrangements(task, packed.from_protocol(circuit, gates)[None], [], _WORK)
        proved = work <= _WORK
    new_members = front(new_members, task.demands)
    if not proved:
        new_members = _annealed(task, circuit, new_members, progress)
    if not new_members:
        raise InputError("On this input the circuit hardly ever succeeds. Check the input and the circuit.")
    return Arrangements(circuit=circuit, task=task, front=new_members, proved=proved)
