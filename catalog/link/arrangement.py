"""The best order, comparisons and axes for a given circuit."""

from dataclasses import dataclass, replace

from edp_catalog.algebra.protocol import Protocol, narrowest_order
from edp_catalog.device.hardware import Hardware
from edp_catalog.device.link import MAX_WIDTH, Link
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.hardware import packed
from edp_catalog.hardware.bench import MAX_HELD
from edp_catalog.hardware.task import Task
from edp_catalog.link.delivery import Outputs
from edp_catalog.link.schedule import Schedule
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.link.search.exhaustive import arrangements
from edp_catalog.link.search.harvest import Met
from edp_catalog.link.task import MAX_ARRANGED_GATES, MAX_ARRANGED_PAIRS, Found, LinkTask, front
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.runtime.workers import local

#: All schedules are tried up to this n + k, until so many operators have been updated, which takes a second or two.
_EXHAUSTIVE_SIZE, _WORK = 12, 10**9
#: The annealing may hold so many more pairs than it must.
_SPARE_WIDTH = 1
#: For one chain: its steps, and the most entries of a state that they may update.
_STEPS_PER_PAIR, _CHAIN_WORK = 600, 10**8


@dataclass(frozen=True, kw_only=True)
class Arrangements:
    circuit: Protocol
    task: LinkTask
    #: From the highest fidelity to the highest rate.
    front: list[Met]
    #: Whether every schedule of the circuit was tried or ruled out.
    proved: bool

    def schedule(self, one: Met) -> tuple[Schedule, Outputs]:
        """With the outputs in the circuit's own order and letters."""
        turns = (letters for _, *letters in self.circuit.ending.outputs)
        outputs = [(pair, x, z) for pair, (x, z) in zip(one.output_pairs, turns, strict=True)]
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


def _annealed(task: LinkTask, circuit: Protocol, known: list[Met], progress: Progress) -> list[Met]:
    from edp_catalog.link.search.heuristic import CHAINS, chains

    own = task.circuits
    width = min(own.max_width, narrowest_order(circuit).width + _SPARE_WIDTH, MAX_HELD)
    task = replace(task, circuits=replace(own, max_width=width))
    steps = min(_STEPS_PER_PAIR * circuit.n, _CHAIN_WORK // (4**width * (circuit.n + own.max_gates)))
    start = packed.from_protocol(circuit, own.max_gates)
    for done, met in enumerate(chains(task, list[Found](known), [start], False, steps, local), 1):
        known = front([*known, *met], task.demands)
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
    """For a protocol that has its couplings."""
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
    task, met, proved = LinkTask(circuits=own, link=link), list[Met](), False
    if circuit.n + circuit.k <= _EXHAUSTIVE_SIZE:
        met, work = arrangements(task, packed.from_protocol(circuit, gates)[None], [], _WORK)
        proved = work <= _WORK
    met = front(met, task.demands)
    if not proved:
        met = _annealed(task, circuit, met, progress)
    if not met:
        raise InputError("On this input the circuit hardly ever succeeds. Check the input and the circuit.")
    return Arrangements(circuit=circuit, task=task, front=met, proved=proved)
