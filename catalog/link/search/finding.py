"""Drive the search of schedules, size by size: exhaustively as far as the work allows, and by annealing beyond."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.device.hardware import Hardware
from edp_catalog.device.link import Link
from edp_catalog.distillation.noise import Noise
from edp_catalog.hardware import packed
from edp_catalog.hardware.task import HEURISTIC_WIDTH, Task
from edp_catalog.inputs.names import get_protocol
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.link.search.candidates import candidates, collect
from edp_catalog.link.search.exhaustive import arrangements, search_size
from edp_catalog.link.task import Found, LinkTask, Searched, front
from edp_catalog.runtime.compile_cache import compile_ahead
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.runtime.workers import Runner, local

#: The work for one size, or for all sizes together if the search cannot be proved anyway. It is about 25 s on two
#: cores.
_WORK = 15 * 10**9
#: One more gate multiplies the work by at least this.
_GROWTH = 8
#: Progress is reported once the pairs and the gates add up to this.
_REPORTED_SIZE = 8
_STEPS_PER_GATE, _MOST_STEPS = 8000, 100_000
#: The annealing's best circuits are put in order exhaustively up to this n + k, with this much work for all of them.
_POLISHED_SIZE, _POLISHING_WORK = 10, 10**9


_SMALLEST_TASK = Task.of(Hardware(), Noise.parse("werner"), k=1, pairs=2, gates=1, width=None)


def _warm_up_candidates() -> None:
    candidates(_SMALLEST_TASK, fidelity_to_beat=0.0, shard=0, shards=1, most=1, most_steps=1)


def _compile_on_two_cores() -> None:
    """On the first run, another process compiles the listing of circuits while this one compiles their arranging."""
    if compile_ahead(_warm_up_candidates, collect):
        circuit = np.array([packed.from_protocol(get_protocol("dejmps"), 1)])
        arrangements(LinkTask(circuits=_SMALLEST_TASK, link=Link(pair_rate=1.0)), circuit, [], 1)


def _sizes(task: LinkTask) -> list[tuple[int, int]]:
    """Each number of pairs and of gates within the task, the quickest first."""
    own = task.circuits
    return [
        (pairs, gates)
        for gates in range(1, own.max_gates + 1)
        for pairs in range(max(own.k + 1, own.min_pairs), min(own.max_pairs, gates + own.k) + 1)
    ]


@dataclass
class _Search:
    """The state of one search. `known` is the Pareto front so far."""

    task: LinkTask
    hints: Sequence[Protocol]
    runner: Runner
    progress: Progress
    known: list[Found] = field(default_factory=list)
    #: The work that each proved size (pairs, gates) took.
    work: dict[tuple[int, int], int] = field(default_factory=dict)
    given_up: list[tuple[int, int]] = field(default_factory=list)
    annealed: bool = False

    def prove(self, pairs: int, gates: int) -> None:
        """Search one size exhaustively.

        If that fails, anneal and try again, since a better front lets the bounds rule out more.
        """
        work = self._try(pairs, gates)
        if work is None and not self.annealed:
            self.anneal()
            work = self._try(pairs, gates)
        if work is None:
            self.given_up.append((pairs, gates))
        else:
            self.work[pairs, gates] = work

    def _try(self, pairs: int, gates: int) -> int | None:
        """Search one size unless it is sure to take too long. Returns its work, or None if it was given up."""
        size, allowed = self.task.within(pairs, gates), _WORK
        if self.task.is_past_reach or self.given_up:
            allowed -= sum(self.work.values())
        is_too_large = size.is_past_reach or _GROWTH * self.work.get((pairs, gates - 1), 0) >= allowed
        if (is_too_large or any(n <= pairs and g <= gates for n, g in self.given_up)) and not size.is_always_proved:
            return None
        takes_long = not size.quick and pairs + gates >= _REPORTED_SIZE
        self.known, work = search_size(size, self.known, allowed, self.runner, self.progress if takes_long else silent)
        return work

    def anneal(self) -> None:
        """Anneal at the task's full size, and then try every order of the best small circuits."""
        from edp_catalog.hardware.mutations import SLACK
        from edp_catalog.link.search.annealing import CHAINS, chains

        own, self.annealed = self.task.circuits, True
        task, room = self.task.within(own.max_pairs, own.max_gates, min(own.max_width, HEURISTIC_WIDTH)), own.max_gates
        no_gates = np.zeros(packed.FIRST_GATE + room + SLACK, dtype=np.int64)
        no_gates[packed.PAIRS] = own.k
        starts = [packed.from_protocol(one, room + SLACK) for one in (*self.hints, *self._circuits()[:3])]
        steps = min(_MOST_STEPS, _STEPS_PER_GATE * own.max_gates)
        for done, new_members in enumerate(chains(task, self.known, [*starts, no_gates], True, steps, self.runner), 1):
            self.known = front([*self.known, *new_members], task.demands)
            self.progress("annealing schedules", done, CHAINS)
        small = [packed.from_protocol(one, room)[None] for one in self._circuits() if one.n + one.k <= _POLISHED_SIZE]
        jobs = [(self.task, one, self.known, _POLISHING_WORK // len(small)) for one in small]
        polished = [one for new_members, _ in self.runner(arrangements, jobs) for one in new_members]
        self.known = front([*self.known, *polished], task.demands)

    def _circuits(self) -> list[Protocol]:
        circuits = (parse_schedule(one.schedule).circuit for one in self.known)
        return list({circuit.circuit: circuit for circuit in circuits if circuit}.values())


def find(
    task: LinkTask, hints: Sequence[Protocol] = (), runner: Runner = local, progress: Progress = silent
) -> Searched:
    """The Pareto front of the schedules that beat the raw pairs.

    Annealing also starts from the `hints`, which must fit the task.
    """
    _compile_on_two_cores()
    search = _Search(task.beating_raw_pairs, hints, runner, progress)
    for size in _sizes(task):
        if task.is_past_reach and not task.within(*size).quick and not search.annealed:
            search.anneal()
        search.prove(*size)
    return Searched(found=search.known, proved=not search.given_up, proved_sizes=tuple(search.work))


def every_front(task: LinkTask, runner: Runner = local) -> Searched:
    """The schedules that a catalog stores for a task.

    If every size is proved, they answer any question within the task's limits. Otherwise they are its one front.
    """
    _compile_on_two_cores()
    own, beating = task.circuits, task.beating_raw_pairs
    found: dict[str, Found] = {}
    if task.is_past_reach:
        return find(task, runner=runner)
    for pairs, gates in _sizes(task):
        for width in range(max(2, own.k), min(pairs, own.max_width) + 1):
            size = beating.within(pairs, gates, width)
            known = front(filter(size.admits, found.values()), size.demands)
            known, work = search_size(size, known, _WORK, runner, silent)
            if work is None:
                return replace(find(task, runner=runner), proved=False)
            found.update((one.schedule, one) for one in known)
    return Searched(found=sorted(found.values(), key=lambda one: one.size), proved=True)
