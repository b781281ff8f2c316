"""A scheme: the tree of steps that turns raw pairs into one pair between the two ends of a chain.

A scheme is its last step, which names the steps that make its inputs. It does not name segments: a swap takes its first
input from the left, and a raw pair comes from the segment on which it thus falls.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple
from weakref import WeakValueDictionary

from edp_catalog.algebra.couplings import Couplings, Ending
from edp_catalog.algebra.letters import ROTATIONS, X, Y, Z
from edp_catalog.algebra.protocol import Protocol, from_circuit
from edp_catalog.chain.model import PARALLEL, Chain

RAW, ROTATE, SWAP, DISTIL = "raw", "rotate", "swap", "distil"
#: For each letter, the letter that it becomes.
Rotation = tuple[int, ...]
UNROTATED = ROTATIONS[0]


class Round(NamedTuple):
    """The circuit of one distillation, which keeps one pair. Input i is on wire i."""

    couplings: Couplings
    #: Each measured wire, with its letter.
    measured: tuple[tuple[int, int], ...]
    #: The output's wire, and the letters there that become its X and its Z.
    output: tuple[int, int, int]

    @classmethod
    def of(cls, protocol: Protocol) -> "Round":
        ending = protocol.ending
        return cls(protocol.couplings or (), tuple(ending.measured.items()), ending.outputs[0])

    @property
    def n(self) -> int:
        return len(self.measured) + 1

    @property
    def protocol(self) -> Protocol:
        return from_circuit(self.couplings, Ending(dict(self.measured), (self.output,)))


#: The rounds on two pairs that keep the first as it is, by the letter that they compare.
SIMPLE_ROUNDS = {
    name: Round(((0, letter, 1, target),), ((1, letter),), (0, X, Z))
    for name, letter, target in (("z", Z, X), ("x", X, Z), ("y", Y, X))
}


@dataclass(frozen=True, eq=False)
class Step:
    """Make steps with the functions below. Equal steps are then one object, so that a scheme is quick to compare."""

    kind: str
    inputs: tuple["Step", ...]
    #: The longest that the first input to arrive waits for the others, in seconds.
    cutoff: float
    #: The circuit of a distillation, and the rotation of a step that only rotates.
    circuit: Round | None
    rotation: Rotation
    #: The number of segments that its output spans.
    span: int

    def changed(self, inputs: Sequence["Step"] | None = None, cutoff: float | None = None) -> "Step":
        inputs, cutoff = self.inputs if inputs is None else tuple(inputs), self.cutoff if cutoff is None else cutoff
        return (
            rotated(inputs[0], self.rotation) if self.kind == ROTATE else _step(self.kind, inputs, cutoff, self.circuit)
        )


_STEPS: "WeakValueDictionary[tuple[object, ...], Step]" = WeakValueDictionary()


def _step(
    kind: str,
    inputs: tuple[Step, ...],
    cutoff: float = inf,
    circuit: Round | None = None,
    rotation: Rotation = UNROTATED,
) -> Step:
    key = kind, inputs, cutoff, circuit, rotation
    if (step := _STEPS.get(key)) is None:
        span = inputs[0].span + inputs[1].span if kind == SWAP else inputs[0].span if inputs else 1
        step = _STEPS.setdefault(key, Step(*key, span))
    return step


RAW_PAIR = _step(RAW, ())


def swapped(left: Step, right: Step, cutoff: float = inf) -> Step:
    return _step(SWAP, (left, right), cutoff)


def distilled(circuit: Round, inputs: Iterable[Step], cutoff: float = inf) -> Step:
    return _step(DISTIL, tuple(inputs), cutoff, circuit)


def rotated(pair: Step, rotation: Rotation) -> Step:
    """The same pair, rotated by both of its nodes as soon as they know that it is there."""
    if pair.kind == ROTATE:
        pair, rotation = pair.inputs[0], tuple(rotation[letter] for letter in pair.rotation)
    return pair if rotation == UNROTATED else _step(ROTATE, (pair,), rotation=rotation)


def steps_of(scheme: Step) -> list[Step]:
    """Every distinct step but the raw pair, each after its inputs."""
    order: dict[Step, None] = {}

    def visit(step: Step) -> None:
        if step not in order and step.kind != RAW:
            for one in step.inputs:
                visit(one)
            order[step] = None

    visit(scheme)
    return list(order)


def distils(scheme: Step) -> bool:
    return any(step.kind == DISTIL for step in steps_of(scheme))


#: A step with the stretch of a chain that it spans.
Placed = tuple[Step, Chain]


def placed_inputs(step: Step, chain: Chain) -> list[Placed]:
    """The inputs of a step on a stretch, each with the stretch that it spans."""
    if step.kind == SWAP:
        return list(zip(step.inputs, chain.split(step.inputs[0].span), strict=True))
    return [(one, chain) for one in step.inputs]


def placed_steps(scheme: Step, chain: Chain, using: Placed | None = None) -> list[Placed]:
    """Every distinct step on every distinct stretch, each after its inputs.

    With `using`, only that step is listed, and the steps that its pairs go into.
    """
    is_wanted: dict[Placed, bool] = {}

    def visit(placed: Placed) -> bool:
        if placed not in is_wanted:
            is_wanted[placed] = sum(map(visit, placed_inputs(*placed))) > 0 or using in (None, placed)
        return is_wanted[placed]

    visit((scheme, chain))
    return [placed for placed, wanted in is_wanted.items() if wanted]


def rebuilt(
    places: Sequence[Placed],
    replacements: Mapping[Placed, Step],
    cutoff_of: Callable[[Step, Chain], float] | None = None,
) -> Step:
    """The scheme that ends these `placed_steps`, with some of them replaced, and with any new cut-offs."""
    new = dict(replacements)
    for placed in places:
        if placed not in new:
            inputs = [new.get(one, one[0]) for one in placed_inputs(*placed)]
            new[placed] = placed[0].changed(inputs, cutoff_of(*placed) if cutoff_of else None)
    return new[places[-1]]


def qubits_after(kind: str, of_inputs: Sequence[Sequence[int]], generation: str) -> tuple[int, ...]:
    """The qubits that each node of a span needs for a step, from those that it needs for each input."""
    if kind == SWAP:
        left, right = of_inputs
        return *left[:-1], left[-1] + right[0], *right[1:]
    if generation == PARALLEL:
        return tuple(map(sum, zip(*of_inputs, strict=True)))
    # The two end nodes hold the earlier inputs while the next is made.
    held = [(own[0] + earlier, *own[1:-1], own[-1] + earlier) for earlier, own in enumerate(of_inputs)]
    return tuple(map(max, zip(*held, strict=True)))


def qubits_needed(scheme: Step, generation: str) -> tuple[int, ...]:
    """The most qubits that each node holds at once, from the left end to the right."""
    needed: dict[Step, tuple[int, ...]] = {RAW_PAIR: (1, 1)}
    for step in steps_of(scheme):
        needed[step] = qubits_after(step.kind, [needed[one] for one in step.inputs], generation)
    return needed[scheme]
