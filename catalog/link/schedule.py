"""A schedule: a circuit with its order in time, its comparisons, and the axes along which its pairs are held."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from math import inf

from edp_catalog.algebra.couplings import Coupling, Ending, spell
from edp_catalog.algebra.family import MAX_PAIRS
from edp_catalog.algebra.letters import LETTERS, Z
from edp_catalog.algebra.outcomes import Outcomes, check_length, outcomes_text
from edp_catalog.algebra.protocol import Protocol, from_circuit
from edp_catalog.device.link import MAX_WIDTH
from edp_catalog.device.quantities import exact_time_text
from edp_catalog.errors import InputError

MAKE, GATE, MEASURE, COMPARE, STORE = "make", "gate", "measure", "compare", "store"
#: The steps that take time.
WAITS = (MAKE, COMPARE)
MAX_STEPS = 300
Flips = tuple[bool, bool]
NO_FLIPS: Flips = (False, False)
FLIP_NAMES = {(True, False): "alice", (False, True): "bob", (True, True): "both"}


@dataclass(frozen=True)
class Step:
    kind: str
    #: A gate has two pairs, a comparison has none, and every other step has one.
    pairs: tuple[int, ...] = ()
    #: One Pauli for each pair. A `make` has none.
    letters: tuple[int, ...] = ()
    #: For a `make`, the longest wait in seconds. When it runs out, all pairs are dropped and the schedule begins again.
    cutoff: float = inf
    #: For a `store` or a `measure`: whether Alice and whether Bob flips the qubit, so that the letter's eigenvalue −1
    #: is the state |0⟩. Flips and lists of outcomes make a difference only to pairs that are not twirled.
    flips: Flips = NO_FLIPS
    #: For a `compare`, the accepted outcomes of all pairs that are measured in the part which it repeats. With none
    #: listed, it accepts what perfect pairs would give.
    accepted: Outcomes = ()

    @property
    def coupling(self) -> Coupling:
        """The wires and Paulis of a step that is a gate."""
        return self.pairs[0], self.letters[0], self.pairs[1], self.letters[1]

    def __str__(self) -> str:
        if self.kind == GATE:
            return f"{GATE} {spell((self.coupling,))}"
        argument = "".join([*map(str, self.pairs), *(LETTERS[letter].lower() for letter in self.letters)])
        words = [self.kind, argument]
        if self.cutoff != inf:
            words += ["within", exact_time_text(self.cutoff)]
        if self.flips != NO_FLIPS:
            words += ["flip", FLIP_NAMES[self.flips]]
        if self.accepted:
            words += ["accept", outcomes_text(self.accepted)]
        return " ".join(filter(None, words))


@dataclass(frozen=True)
class Comparison:
    """A `compare` step, with the part that it repeats on a failure. Positions count the steps from 0."""

    position: int
    #: The pairs whose outcomes it compares.
    pairs: tuple[int, ...]
    #: The position of the `make` that a failure goes back to.
    restart: int
    #: All pairs that are measured in the part which it repeats, in the order of their numbers.
    measured: tuple[int, ...]


def _fault(step: Step, made: int, axes: dict[int, int], flips: dict[int, Flips], busy: set[int]) -> str | None:
    """What is wrong with a step, if anything.

    `axes` has the held pairs, and `busy` those made or gated since the last wait.
    """
    if step.kind == MAKE:
        if step.pairs != (made,):
            return f"Pairs are numbered in the order in which they are made, so this one is {made}"
        if step.cutoff != inf and not axes:
            return "No other pair is held here, so a cut-off would have nothing to drop"
        return f"A schedule can hold {MAX_WIDTH} pairs at once" if len(axes) == MAX_WIDTH else None
    for pair in step.pairs:
        if pair not in axes:
            return f"Pair {pair} is already measured" if pair < made else f"Pair {pair} is not made yet"
    if step.kind == GATE and step.pairs[0] == step.pairs[1]:
        return "A gate needs two different pairs"
    if step.kind == MEASURE and step.pairs[0] not in busy:
        return "A pair is measured straight after its last gate, so move this before the wait"
    if step.kind != STORE or step.pairs[0] in busy:
        return None
    if (*step.letters, step.flips) != (axes[step.pairs[0]], flips.get(step.pairs[0], NO_FLIPS)):
        return "An axis can change only on a pair that has arrived or had a gate since the last wait"
    return None


@dataclass(frozen=True)
class Schedule:
    """A valid list of steps. Its text is its permanent name."""

    steps: tuple[Step, ...]

    def __post_init__(self) -> None:
        if len(self.steps) > MAX_STEPS:
            raise InputError(f"A schedule can have {MAX_STEPS} steps, and this has {len(self.steps):,}. Shorten it.")
        made, busy, flips = 0, set[int](), dict[int, Flips]()
        for number, (step, axes) in enumerate(self.with_axes(), 1):
            if fault := _fault(step, made, axes, flips, busy):
                raise InputError(f"Step {number}, `{step}`: {fault}.")
            if step.kind in WAITS:
                busy = set()
            if step.kind in (MAKE, GATE):
                busy |= set(step.pairs)
            if step.kind == MAKE:
                made += 1
            if step.kind == STORE:
                flips[step.pairs[0]] = step.flips
        if not self.steps or self.steps[0].kind != MAKE or self.steps[-1].kind != COMPARE:
            raise InputError("A schedule begins with `make 0` and ends with `compare`. Is this one cut off?")
        if not self.outputs:
            raise InputError("This schedule measures every pair, so it has no output. Leave one unmeasured.")
        for one in self.comparisons if any(step.accepted for step in self.steps) else ():
            try:
                check_length(self.steps[one.position].accepted, len(one.measured))
            except InputError as error:
                raise InputError(f"Step {one.position + 1}, with the part that it repeats: {error}") from None

    def __str__(self) -> str:
        return "; ".join(map(str, self.steps))

    def with_axes(self) -> Iterator[tuple[Step, dict[int, int]]]:
        """Each step, with the pairs that are held as it begins, and for each the Pauli that lies along the memory's Z
        axis.
        """
        axes: dict[int, int] = {}
        for step in self.steps:
            yield step, axes
            if step.kind == MAKE:
                axes = axes | {step.pairs[0]: Z}
            elif step.kind == STORE:
                axes = axes | {step.pairs[0]: step.letters[0]}
            elif step.kind == MEASURE:
                axes = {pair: axis for pair, axis in axes.items() if pair not in step.pairs}

    @property
    def needs_untwirled_pairs(self) -> bool:
        return any(step.accepted or step.flips != NO_FLIPS for step in self.steps)

    @property
    def waits_with_pairs_held(self) -> list[int]:
        """The positions of the `make` steps that can have a cut-off."""
        return [position for position, (step, held) in enumerate(self.with_axes()) if step.kind == MAKE and held]

    def with_cutoffs(self, cutoffs: Iterable[float]) -> "Schedule":
        """The same schedule with these cut-offs, one for each of the `waits_with_pairs_held`."""
        steps = list(self.steps)
        for position, cutoff in zip(self.waits_with_pairs_held, cutoffs, strict=True):
            steps[position] = replace(steps[position], cutoff=cutoff)
        return Schedule(tuple(steps))

    def with_default_cutoff(self, cutoff: float) -> "Schedule":
        """The same schedule, in which each wait that can have a cut-off and has none gets this one."""
        if cutoff == inf:
            return self
        own = (self.steps[position].cutoff for position in self.waits_with_pairs_held)
        return self.with_cutoffs(cutoff if one == inf else one for one in own)

    def _of_kind(self, kind: str) -> list[Step]:
        return [step for step in self.steps if step.kind == kind]

    @property
    def n(self) -> int:
        return len(self._of_kind(MAKE))

    @property
    def k(self) -> int:
        return len(self.outputs)

    @property
    def two_qudit_gates(self) -> int:
        return len(self._of_kind(GATE))

    @property
    def measured(self) -> dict[int, int]:
        """The Pauli in which each measured pair is measured."""
        return {step.pairs[0]: step.letters[0] for step in self._of_kind(MEASURE)}

    @property
    def outputs(self) -> tuple[int, ...]:
        return tuple(sorted(set(range(self.n)) - set(self.measured)))

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        """The qubit of each pair: the first that is free when it is made."""
        qubits: list[int] = []
        for step, held in self.with_axes():
            if step.kind == MAKE:
                taken = {qubits[pair] for pair in held}
                qubits.append(next(qubit for qubit in count() if qubit not in taken))
        return tuple(qubits)

    @property
    def width(self) -> int:
        return max(self.qubits) + 1

    @cached_property
    def comparisons(self) -> tuple[Comparison, ...]:
        """A failure repeats the shortest stretch that begins with a `make` and involves no older pair."""
        comparisons, pending = [], list[int]()
        #: The pairs that the step at each position touches. A `store` does not count.
        touched: list[tuple[int, ...]] = []
        made_at: list[int] = []
        for position, step in enumerate(self.steps):
            if step.kind == MAKE:
                made_at.append(position)
            if step.kind == MEASURE:
                pending += step.pairs
            if step.kind != COMPARE:
                touched.append(() if step.kind == STORE else step.pairs)
                continue
            touched.append(tuple(pending))
            first = len(made_at) - 1
            while (oldest := min(pair for pairs in touched[made_at[first] :] for pair in pairs)) < first:
                first = oldest
            measured = sorted(one.pairs[0] for one in self.steps[made_at[first] : position] if one.kind == MEASURE)
            comparisons.append(Comparison(position, tuple(pending), restart=made_at[first], measured=tuple(measured)))
            pending = []
        return tuple(comparisons)

    @property
    def circuit(self) -> Protocol | None:
        """The gates and measurements alone.

        This is None if nothing is measured, or if there are too many pairs for a label.
        """
        gates = tuple(step.coupling for step in self._of_kind(GATE))
        has_label = self.measured and self.n <= MAX_PAIRS
        return from_circuit(gates, Ending.keeping(self.outputs, self.measured)) if has_label else None
