"""The classical logic that a program computes from its measurement outcomes.

A reader only records it, as `Logic`. Once the parties are known, `Diagrams` makes each bit a binary decision diagram,
in which equal functions get the same number however they were written.
"""

from collections.abc import Iterable, Mapping
from functools import reduce

from edp_catalog.errors import InputError

#: The number of a step of some `Logic`, or of a node of some `Diagrams`. The first two are the constants in both.
Bit = int
FALSE, TRUE = 0, 1
MAX_NODES = 500_000


class Logic:
    """A list of steps, each of which is a constant, an outcome, or an if-then-else of earlier steps."""

    def __init__(self) -> None:
        #: Each is a choice (condition, then, otherwise) among earlier steps, or None for a constant or an outcome.
        self.steps: list[tuple[Bit, Bit, Bit] | None] = [None, None]
        #: For each step, up to two of the outcomes that it is computed from.
        self._sources: list[frozenset[Bit]] = [frozenset(), frozenset()]

    def outcome(self) -> Bit:
        self._sources.append(frozenset([len(self.steps)]))
        self.steps.append(None)
        return len(self.steps) - 1

    def choose(self, condition: Bit, then: Bit, otherwise: Bit) -> Bit:
        if condition == TRUE or then == otherwise:
            return then
        if condition == FALSE:
            return otherwise
        if (then, otherwise) == (TRUE, FALSE):
            return condition
        if len(self.steps) > MAX_NODES:
            raise _too_long()
        sources = self._sources[condition] | self._sources[then] | self._sources[otherwise]
        self._sources.append(frozenset(sorted(sources)[:2]))
        self.steps.append((condition, then, otherwise))
        return len(self.steps) - 1

    def negated(self, bit: Bit) -> Bit:
        return self.choose(bit, FALSE, TRUE)

    def xor(self, first: Bit, second: Bit) -> Bit:
        return self.choose(first, self.negated(second), second)

    def both(self, first: Bit, second: Bit) -> Bit:
        return self.choose(first, second, FALSE)

    def either(self, first: Bit, second: Bit) -> Bit:
        return self.choose(first, TRUE, second)

    def is_only_of_an_outcome_since(self, bit: Bit, first_step: int) -> bool:
        """Whether it is computed from a single outcome, which was measured at this step or later."""
        return len(self._sources[bit]) == 1 and min(self._sources[bit]) >= first_step

    def joins_outcomes(self, bit: Bit) -> bool:
        return len(self._sources[bit]) > 1


def _too_long() -> InputError:
    return InputError("Its classical logic is too long to follow. Give the gates and measurements alone.")


class Diagrams:
    """Binary decision diagrams: functions of numbered variables.

    A node tests one variable, and leads to nodes that test later ones.
    """

    def __init__(self, logic: Logic) -> None:
        self._logic = logic
        self._nodes: list[tuple[float, Bit, Bit]] = [(float("inf"), constant, constant) for constant in (FALSE, TRUE)]
        self._numbers: dict[tuple[float, Bit, Bit], Bit] = {}
        self._chosen: dict[tuple[Bit, Bit, Bit], Bit] = {}
        self._of_step: list[Bit] = [FALSE, TRUE]
        #: The function of each outcome. It must be set before that of any later step is asked for.
        self.outcomes: dict[Bit, Bit] = {}

    def _node(self, variable: float, if_one: Bit, if_zero: Bit) -> Bit:
        if if_one == if_zero:
            return if_one
        node = (variable, if_one, if_zero)
        if node not in self._numbers:
            self._numbers[node] = len(self._nodes)
            self._nodes.append(node)
        return self._numbers[node]

    def variable(self, number: int) -> Bit:
        return self._node(number, TRUE, FALSE)

    def choose(self, condition: Bit, then: Bit, otherwise: Bit) -> Bit:
        if condition == TRUE or then == otherwise:
            return then
        if condition == FALSE:
            return otherwise
        question = (condition, then, otherwise)
        if question not in self._chosen:
            if len(self._chosen) > 4 * MAX_NODES:
                raise _too_long()
            first = min(self._nodes[bit][0] for bit in question)
            branches = [self._nodes[bit][1:] if self._nodes[bit][0] == first else (bit, bit) for bit in question]
            if_one, if_zero = (self.choose(*branch) for branch in zip(*branches, strict=True))
            self._chosen[question] = self._node(first, if_one, if_zero)
        return self._chosen[question]

    def equals(self, bit: Bit, value: bool) -> Bit:
        return bit if value else self.choose(bit, FALSE, TRUE)

    def xor(self, first: Bit, second: Bit) -> Bit:
        return self.choose(first, self.equals(second, False), second)

    def every(self, bits: Iterable[Bit]) -> Bit:
        return reduce(lambda so_far, bit: self.choose(bit, so_far, FALSE), bits, TRUE)

    def some(self, bits: Iterable[Bit]) -> Bit:
        return reduce(lambda so_far, bit: self.choose(bit, TRUE, so_far), bits, FALSE)

    def of(self, step: Bit) -> Bit:
        """The function that a step of the logic computes."""
        for number in range(len(self._of_step), step + 1):
            choice = self._logic.steps[number]
            self._of_step.append(
                self.choose(*(self._of_step[bit] for bit in choice)) if choice else self.outcomes[number]
            )
        return self._of_step[step]

    def value(self, bit: Bit, values: Mapping[int, bool]) -> bool:
        """The value of a function. Variables that are not given are 0."""
        while bit > TRUE:
            variable, if_one, if_zero = self._nodes[bit]
            bit = if_one if values.get(int(variable)) else if_zero
        return bit == TRUE

    def variables(self, bit: Bit) -> set[int]:
        """The variables on which a function depends."""
        seen: set[Bit] = set()
        fresh = {bit}
        while fresh:
            seen |= fresh
            fresh = {child for node in fresh for child in self._nodes[node][1:]} - seen
        return {int(self._nodes[node][0]) for node in seen - {FALSE, TRUE}}
