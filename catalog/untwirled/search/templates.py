"""Templates: the steps of a protocol, each with the choices that are to be tried for it.

A circuit is held as a schedule that makes all its pairs first and measures at the end. On a link, the steps have a
`store` wherever one could matter, and an early comparison lists the accepted outcomes of just the pairs that it
compares. The last comparison always goes back to the first step. It lists nothing, since its rule is found by sorting.
"""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, permutations, product

from edp_catalog.algebra import couplings
from edp_catalog.algebra.letters import AXES, X, Z
from edp_catalog.algebra.outcomes import Outcomes
from edp_catalog.link.schedule import COMPARE, GATE, MAKE, MEASURE, STORE, WAITS, Schedule, Step
from edp_catalog.untwirled.schedules import ALL_FLIPS, store_options, with_every_store
from edp_catalog.untwirled.search.operators import GATE_LETTERS
from edp_catalog.untwirled.search.task import LINK_WIDTH, UntwirledTask

Template = tuple[tuple[Step, ...], ...]
_ONE_PAIR = tuple(product("01", "01"))
#: Every rule on the outcomes of one pair, the most permissive first.
_RULES = [rule for size in range(4, 0, -1) for rule in combinations(_ONE_PAIR, size)]
#: Those that accept one outcome, or the equal ones, or the different ones.
_PLAIN_RULES = [rule for rule in _RULES if len({alice == bob for alice, bob in rule}) == 1]


def circuit_steps(gates: Iterable[Sequence[int]], measured: Mapping[int, int], n: int) -> tuple[Step, ...]:
    return (
        *(Step(MAKE, (pair,)) for pair in range(n)),
        *(Step(GATE, (i, j), (on_i, on_j)) for i, on_i, j, on_j in gates),
        *(Step(MEASURE, (pair,), (letter,)) for pair, letter in sorted(measured.items())),
        Step(COMPARE),
    )


def without_rules(steps: Iterable[Step]) -> Schedule:
    """The schedule of these steps with no listed outcomes, since a schedule lists them in another way than a search."""
    return Schedule(tuple(replace(step, accepted=()) for step in steps))


def rules_side_by_side(rules: Iterable[Outcomes]) -> Outcomes:
    """The rule on the pairs of all these rules in turn, which accepts if each of them does."""
    return tuple(sorted(("".join(a for a, _ in one), "".join(b for _, b in one)) for one in product(*rules)))


def of_kind(steps: Iterable[Step], kind: str) -> list[Step]:
    return [step for step in steps if step.kind == kind]


def outputs_of(steps: Sequence[Step]) -> list[int]:
    return sorted(set(range(len(of_kind(steps, MAKE)))) - {step.pairs[0] for step in of_kind(steps, MEASURE)})


def _joined_to(steps: Sequence[Step], pairs: Iterable[int]) -> set[int]:
    """The pairs that gates join to any of these."""
    joined, gates = set(pairs), of_kind(steps, GATE)
    for _ in gates:
        joined = joined.union(*(gate.pairs for gate in gates if joined.intersection(gate.pairs)))
    return joined


def is_searched(steps: Sequence[Step], task: UntwirledTask) -> bool:
    """Whether these steps are within the task's limits, and of the form that the search covers."""
    n, gates, outputs = len(of_kind(steps, MAKE)), of_kind(steps, GATE), outputs_of(steps)
    if n not in task.pair_counts or len(gates) > task.max_gates or len(outputs) != task.k:
        return False
    if len(_joined_to(steps, outputs)) < n:
        return False
    if task.link is None:
        return (
            n <= task.max_width
            or couplings.schedule(tuple(one.coupling for one in gates), n, outputs).width <= task.max_width
        )
    schedule = without_rules(steps)
    last_make = max(position for position, step in enumerate(steps) if step.kind == MAKE)
    # A comparison that would repeat everything, and comes after the last pair is made, can save no time.
    saves_time = all(one.restart > 0 or one.position < last_make for one in schedule.comparisons[:-1])
    is_idle = not all(one.pairs for one in schedule.comparisons)
    fits = schedule.width <= min(task.max_width, LINK_WIDTH)
    return saves_time and not is_idle and schedule.comparisons[-1].restart == 0 and fits


def _early_rules(pairs: int) -> list[Outcomes]:
    """The rules to try for an early comparison: all for one pair, and products of the plain ones for several."""
    factors = product(_RULES if pairs == 1 else _PLAIN_RULES, repeat=pairs)
    return list(map(rules_side_by_side, factors))


def compared_at(steps: Sequence[Step], position: int) -> list[int]:
    """The pairs whose outcomes the comparison at this position compares."""
    start = max((earlier for earlier in range(position) if steps[earlier].kind == COMPARE), default=0)
    return [step.pairs[0] for step in of_kind(steps[start:position], MEASURE)]


def choices_at(steps: Sequence[Step], position: int, task: UntwirledTask, with_flips: bool) -> list[Step]:
    """All choices for one step that can make a difference."""
    step = steps[position]
    if step.kind == GATE:
        return [replace(step, letters=letters) for letters in GATE_LETTERS]
    if step.kind == STORE:
        return store_options(step.pairs[0], task.nodes, with_flips)
    if step.kind == MEASURE:
        all_flips = ALL_FLIPS if with_flips and task.has_unequal_readout else ALL_FLIPS[:1]
        return [replace(step, letters=(letter,), flips=flips) for flips in all_flips for letter in AXES]
    if step.kind == COMPARE and position < len(steps) - 1:
        return [replace(step, accepted=rule) for rule in _early_rules(len(compared_at(steps, position)))]
    return [step]


def template_of(steps: Sequence[Step], free: Container[int], task: UntwirledTask, with_flips: bool) -> Template:
    """The template in which the steps at the `free` positions have all their choices, and the others are fixed."""
    return tuple(
        tuple(choices_at(steps, position, task, with_flips)) if position in free else (step,)
        for position, step in enumerate(steps)
    )


def ending_start(steps: Sequence[Step]) -> int:
    """The position after the last wait before the final comparison."""
    return 1 + max(position for position, step in enumerate(steps[:-1]) if step.kind in WAITS)


def _in_layers(wires: Iterable[Sequence[int]]) -> list[tuple[int, int, int]]:
    """Each gate with its depth.

    That is equal for circuits that differ only in the order of gates on different pairs.
    """
    depths, layered = dict[int, int](), []
    for i, j in wires:
        depths[i] = depths[j] = 1 + max(depths.get(i, 0), depths.get(j, 0))
        layered.append((depths[i], min(i, j), max(i, j)))
    return sorted(layered)


def _circuit_orders(n: int, k: int, gates: int) -> Iterator[tuple[Step, ...]]:
    """One of each way to place the gates and the outputs, up to the order of the pairs and of gates that commute."""
    seen = set()
    for later, outputs in product(product(combinations(range(n), 2), repeat=gates - 1), combinations(range(n), k)):
        wires = [(0, 1), *later]
        if (tuple(_in_layers(wires)), outputs) not in seen:
            for order in permutations(range(n)):
                layers = _in_layers((order[i], order[j]) for i, j in wires)
                seen.add((tuple(layers), tuple(sorted(order[wire] for wire in outputs))))
            measured = {wire: Z for wire in range(n) if wire not in outputs}
            yield circuit_steps(((i, Z, j, X) for i, j in wires), measured, n)


def _link_orders(n: int, k: int, gates: int) -> Iterator[tuple[Step, ...]]:
    """Every order of making, gates, measurements and comparisons in which no comparison is idle."""

    def extended(steps: tuple[Step, ...], held: tuple[int, ...], pending: bool) -> Iterator[tuple[Step, ...]]:
        made, gates_left = len(of_kind(steps, MAKE)), gates - len(of_kind(steps, GATE))
        if made == n and not gates_left:
            yield from [(*steps, Step(COMPARE))] if pending and len(held) == k else []
            return
        if made < n:
            yield from extended((*steps, Step(MAKE, (made,))), (*held, made), pending)
        for i, j in combinations(held, 2) if gates_left else ():
            for measured in ((), (j,), (i,), (i, j)):
                own = (Step(GATE, (i, j), (Z, X)), *(Step(MEASURE, (pair,), (Z,)) for pair in measured))
                yield from extended(
                    (*steps, *own), tuple(one for one in held if one not in measured), pending or bool(measured)
                )
        if pending:
            yield from extended((*steps, Step(COMPARE)), held, False)

    return extended((), (), False)


def with_cutoffs_and_stores(steps: Sequence[Step], task: UntwirledTask) -> tuple[Step, ...]:
    """These steps with the link's cut-off, and with every `store` that could matter."""
    assert task.link is not None
    plain = without_rules(steps).with_default_cutoff(task.link.longest_wait)
    timed = [replace(step, cutoff=own.cutoff) for step, own in zip(steps, plain.steps, strict=True)]
    return tuple(with_every_store(timed, task.link))


def every_template(task: UntwirledTask, n: int, gates: int) -> Iterator[Template]:
    """Templates that cover all protocols of this size, with flips as far as the proof covers those."""
    with_flips = task.within(n, gates).tries_every_flip
    for steps in (_link_orders if task.link else _circuit_orders)(n, task.k, gates):
        if is_searched(steps, task):
            steps = with_cutoffs_and_stores(steps, task) if task.link else steps
            yield template_of(steps, range(len(steps)), task, with_flips)
