"""Work out the accept rule of a program for both parties, from its detectors or its classical logic.

Each measured pair gets two Boolean variables: Alice's outcome, which is random, and whether the comparison failed,
which means that it came out otherwise than on perfect pairs. Every classical bit of the program is a function of these.
The rule that is modelled for twirled pairs accepts exactly if no comparison failed. Without a twirl, any rule is.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

from edp_catalog.algebra.letters import LETTERS, X, Z
from edp_catalog.algebra.outcomes import Outcome, Outcomes
from edp_catalog.inputs.circuits.frames import Frame
from edp_catalog.inputs.circuits.logic import FALSE, TRUE, Bit, Diagrams
from edp_catalog.inputs.circuits.operations import Cnot, ConditionalPauli, JointMeasure, Measure, OneQubitGate, Result
from edp_catalog.inputs.circuits.places import Place
from edp_catalog.inputs.circuits.preparations import Pair
from edp_catalog.inputs.circuits.wires import Event, Timeline, Wire
from edp_catalog.inputs.reading import Said

_OTHER_RULE = (
    "this is another accept rule than that every measured pair gives what perfect pairs give. With a twirl no other "
    "is modelled, but `--accept` corrects errors by its own table. `edp eval --no-twirl` reads any rule."
)
#: The names of flags that say what they mean, under the value that the flag then has in a run that passes.
_TELLING_NAMES = {
    True: "accept accepted success herald heralded keep ok good pass passed valid",
    False: "reject rejected fail failed failure discard abort error bad",
}
#: A rule is listed outcome by outcome, for up to this many measured pairs.
_MOST_LISTED_PAIRS = 7


def _alices(pair: int) -> int:
    """The number of the variable for Alice's outcome on a pair."""
    return 2 * pair


def _failed(pair: int) -> int:
    """The number of the variable that says whether a pair's comparison failed."""
    return 2 * pair + 1


def _success_by_name(flag: Result) -> bool | None:
    """The value that means success, if the name of the flag says so."""
    names = set(re.findall("[a-z_]+", flag.place.text.rpartition("->")[2].partition("=")[0].lower()))
    return next((value for value, telling in _TELLING_NAMES.items() if names & set(telling.split())), None)


@dataclass
class _Classical:
    """A qubit that holds a classical bit: one that is measured, or one that is in no pair and starts as 0."""

    bit: Bit = FALSE
    frame: Frame = field(default_factory=Frame)
    #: Whether other outcomes have been added to it.
    computes: bool = False


@dataclass
class _Correction:
    """The conditions under which one output pair gets an X and a Z. It makes no difference which party applies them."""

    place: Place
    x: Bit = FALSE
    z: Bit = FALSE


class AcceptRule:
    """Follows a program's events, and then checks that its verdict is a rule which is modelled."""

    def __init__(self, timeline: Timeline, pairs: Sequence[Pair], differ: Mapping[int, bool]) -> None:
        """`differ` says, for each measured pair, whether the outcomes differ on perfect pairs."""
        self._program, self._pairs, self._differ = timeline.program, pairs, differ
        self._diagrams = Diagrams(self._program.logic)
        self._pair_of = {wire: i for i, pair in enumerate(pairs) for wire in pair.wires}
        self._classical = {wire: _Classical() for wire in timeline.wires if wire not in self._pair_of}
        self._corrections: dict[int, _Correction] = {}
        self._corrected: dict[Wire, Place] = {}
        #: Outcomes that only repeat another, or read a qubit that was left alone.
        self._plain: set[Bit] = set()
        #: The functions that are one party's outcome.
        self._single: set[Bit] = set()
        #: For a wire with a conditional Pauli straight before its measurement, the condition under which the result is
        #: flipped.
        self._flipped: dict[Wire, Bit] = {}
        #: What `accepted_outcomes` took the flags to mean, where their names do not say so.
        self.assumed: list[str] = []
        for event in timeline.events:
            self._follow(event)

    def _bit(self, wire: Wire, place: Place) -> Bit:
        """What a measurement of a classical qubit would give now."""
        if wire not in self._classical:
            raise place.fault(
                "this gate joins a measured qubit to one that is not, which is not modelled. If the measured qubit "
                "is to take a new pair, reset it and its partner first."
            )
        held = self._classical[wire]
        axis = held.frame.axis(Z)
        if axis.letter != Z:
            raise place.fault(
                f"qubit {self._program.name(wire.qubit)} holds no pair here, and gives a random bit. That is not "
                "modelled."
            )
        return self._diagrams.equals(held.bit, not axis.negative)

    def _flip(self, wire: Wire, condition: Bit, place: Place) -> None:
        self._classical[wire] = _Classical(self._diagrams.xor(self._bit(wire, place), condition), computes=True)

    def _follow(self, event: Event) -> None:
        operation, diagrams = event.operation, self._diagrams
        for wire in event.wires:
            if wire in self._corrected and not isinstance(operation, ConditionalPauli | JointMeasure | Measure):
                raise self._corrected[wire].fault("a Pauli that depends on outcomes must be its qubit's last gate.")
        if isinstance(operation, OneQubitGate) and event.wires[0] in self._classical:
            self._classical[event.wires[0]].frame.rotate(operation)
        elif isinstance(operation, Cnot) and not event.couples:
            self._flip(event.wires[1], self._bit(event.wires[0], operation.place), operation.place)
        elif isinstance(operation, ConditionalPauli):
            self._follow_flip(event.wires[0], operation)
        elif isinstance(operation, Measure):
            diagrams.outcomes[operation.outcome] = self._outcome(event.wires[0], operation)
        elif isinstance(operation, JointMeasure):
            diagrams.outcomes[operation.outcome] = diagrams.variable(_alices(len(self._pairs) + event.time))

    def _follow_flip(self, wire: Wire, flip: ConditionalPauli) -> None:
        condition = self._diagrams.of(flip.condition)
        if wire in self._classical:
            self._flip(wire, condition if flip.letter & X else FALSE, flip.place)
            return
        self._corrected.setdefault(wire, flip.place)
        if wire.measurement:
            self._flipped[wire] = self._diagrams.xor(
                self._flipped.get(wire, FALSE), condition if flip.letter & X else FALSE
            )
            return
        correction = self._corrections.setdefault(self._pair_of[wire], _Correction(flip.place))
        if flip.letter & X:
            correction.x = self._diagrams.xor(correction.x, condition)
        if flip.letter & Z:
            correction.z = self._diagrams.xor(correction.z, condition)

    def _outcome(self, wire: Wire, measure: Measure) -> Bit:
        diagrams = self._diagrams
        if wire in self._classical:
            if not self._classical[wire].computes:
                self._plain.add(measure.outcome)
            return self._bit(wire, measure.place)
        pair = self._pair_of[wire]
        outcome = diagrams.variable(_alices(pair))
        if wire is self._pairs[pair].wires[1]:
            outcome = diagrams.xor(outcome, diagrams.equals(diagrams.variable(_failed(pair)), not self._differ[pair]))
        self._single |= {outcome, diagrams.equals(outcome, False)}
        outcome = diagrams.xor(outcome, self._flipped.get(wire, FALSE))
        self._classical[wire] = _Classical(outcome)
        self._corrected.pop(wire, None)
        return outcome

    def _only_holds_an_outcome(self, result: Result) -> bool:
        """Whether it is the record of a measurement, or a copy that is used later. Any other bit is a flag."""
        is_single = not result.is_detector and self._diagrams.of(result.bit) in self._single
        return (result.is_record or result.was_read) and (is_single or result.bit in self._plain)

    def _check_not_random(self, flag: Result) -> None:
        variables = self._diagrams.variables(self._diagrams.of(flag.bit))
        if any(variable != _failed(variable // 2) for variable in variables):
            raise flag.place.fault(f"on perfect pairs its result is random, so {_OTHER_RULE}")

    def _verdicts(self, may_be_random: bool = False) -> list[Result]:
        """The bits that the program computes for its user. If some are read by no later statement, only those count."""
        computed = [
            result
            for result in self._program.results
            if result.bit not in (FALSE, TRUE) and not self._only_holds_an_outcome(result)
        ]
        unread = [result for result in computed if not result.was_read]
        for result in () if may_be_random else unread:
            self._check_not_random(result)
        return [result for result in unread if not result.register_was_read] or unread or computed

    def _passing(self, verdicts: Sequence[Result], failed: Mapping[int, bool]) -> Bit:
        """The condition that all verdicts are as in a run that is known to pass, where the comparisons in `failed`
        failed.
        """
        diagrams, alike = self._diagrams, []
        for verdict in verdicts:
            self._check_not_random(verdict)
            function = diagrams.of(verdict.bit)
            alike.append(diagrams.equals(function, diagrams.value(function, failed)))
        return diagrams.every(alike)

    def _exactly(self, failed: Mapping[int, bool]) -> Bit:
        """The condition that exactly these comparisons failed."""
        diagrams, last_first = self._diagrams, sorted(self._differ, reverse=True)
        return diagrams.every(diagrams.equals(diagrams.variable(_failed(i)), failed[_failed(i)]) for i in last_first)

    def _correction(self, pair: int, where: Bit) -> int:
        """The Pauli that is applied to an output in the runs that meet the condition `where`."""
        letter = 0
        if correction := self._corrections.get(pair):
            for part, function in ((X, correction.x), (Z, correction.z)):
                applied = self._diagrams.every([function, where])
                if applied not in (FALSE, where):
                    raise correction.place.fault("on perfect pairs it is random whether this Pauli is applied.")
                letter |= part if applied == where else 0
        return letter

    def _check_all_are_compared(self, passing: Bit) -> None:
        compared = {variable // 2 for variable in self._diagrams.variables(passing)}
        for pair in self._differ:
            measurement = self._pairs[pair].wires[0].measurement
            if measurement and compared and pair not in compared:
                raise measurement.operation.place.fault(
                    f"it measures the pair on {self._qubits(pair)}, which is never compared. If that is a last "
                    "measurement of the output, remove it at both parties; if it is a check, compare it."
                )

    def check_usual(self, outputs: Sequence[int]) -> list[int]:
        """Refuse any rule but that all comparisons pass. Returns the Pauli that each output then gets."""
        none_failed = {_failed(pair): False for pair in self._differ}
        usual, verdicts = self._exactly(none_failed), self._verdicts()
        if verdicts and (passing := self._passing(verdicts, none_failed)) != usual:
            self._check_all_are_compared(passing)
            raise verdicts[-1].place.fault(_OTHER_RULE)
        letters = [self._correction(pair, usual) for pair in outputs]
        if self._corrections and not verdicts:
            raise next(iter(self._corrections.values())).place.fault(f"it corrects errors, so {_OTHER_RULE}")
        return letters

    def check_table(self, table: Sequence[tuple[str, str]], outputs: Sequence[int]) -> None:
        """Refuse logic that does not do what the table in the file's comments says.

        A Stim circuit has only detectors, and no logic.
        """
        if any(len(difference) != len(self._differ) or len(fix) != len(outputs) for difference, fix in table):
            raise self._program.operations[0].place.fault("the table of corrections above does not fit the circuit.")
        rows = [
            {
                _failed(pair): (digit == "1") != self._differ[pair]
                for pair, digit in zip(sorted(self._differ), difference, strict=True)
            }
            for difference, _ in table
        ]
        verdicts = self._verdicts()
        if not self._corrections and all(verdict.is_detector for verdict in verdicts):
            self.check_usual(outputs)
            return
        runs = [self._exactly(row) for row in rows]
        fixes = ["".join(LETTERS[self._correction(pair, run)] for pair in outputs) for run in runs]
        if self._passing(verdicts, rows[0]) != self._diagrams.some(runs) or fixes != [fix for _, fix in table]:
            place = verdicts[-1].place if verdicts else next(iter(self._corrections.values())).place
            raise place.fault("its logic does not do what the table in its comments says. Write the file again.")

    def _every_outcome(self, place: Place) -> dict[Outcome, dict[int, bool]]:
        """The values of the variables for each pair of outcomes."""
        measured, values = sorted(self._differ), dict[Outcome, dict[int, bool]]()
        if len(measured) > _MOST_LISTED_PAIRS:
            raise place.fault(f"its own accept rule is read for up to {_MOST_LISTED_PAIRS} measured pairs.")
        for alice, bob in product(map("".join, product("01", repeat=len(measured))), repeat=2):
            values[alice, bob] = {}
            for pair, a, b in zip(measured, alice, bob, strict=True):
                values[alice, bob] |= {_alices(pair): a == "1", _failed(pair): (a != b) != self._differ[pair]}
        return values

    def _value_for_success(self, verdict: Result, runs: Iterable[Mapping[int, bool]]) -> bool:
        """The value of a flag in the runs that pass. It is refused if the program does not show that."""
        function, seen = self._diagrams.of(verdict.bit), {True: set[bool](), False: set[bool]()}
        for run in runs:
            seen[any(run[_failed(pair)] for pair in self._differ)].add(self._diagrams.value(function, run))
        on_perfect_pairs, after_errors = seen[False], seen[True]
        if (named := _success_by_name(verdict)) is not None:
            return named
        if all(variable == _failed(variable // 2) for variable in self._diagrams.variables(function)):
            return on_perfect_pairs.pop()
        if verdict.is_detector:
            return False
        if len(on_perfect_pairs) == 2 and len(after_errors) == 1:
            return not after_errors.pop()
        raise verdict.place.fault(
            "it is not clear which value of this bit means success. Call the bit `accept`, and set it to 1 for a run "
            "that passes. Or remove the logic, and give --accept-outcomes."
        )

    def accepted_outcomes(self, table: Said[Outcomes] | None) -> Said[Outcomes] | None:
        """The outcomes that pass, or None if they are those of perfect pairs. `table` is from the file's comments."""
        verdicts = self._verdicts(may_be_random=True)
        if not verdicts:
            if self._corrections:
                raise next(iter(self._corrections.values())).place.fault(
                    "it corrects errors, but sets no flag for the runs that pass. Add one, or remove the corrections "
                    "and give --accept-outcomes."
                )
            return table
        runs, diagrams = self._every_outcome(verdicts[-1].place), self._diagrams
        values = [(one, self._value_for_success(one, runs.values())) for one in verdicts]
        passing = diagrams.every(diagrams.equals(diagrams.of(one.bit), value) for one, value in values)
        accepted = tuple(outcome for outcome, run in runs.items() if diagrams.value(passing, run))
        if table and table.value != accepted:
            raise verdicts[-1].place.fault(
                "its logic does not do what the table in its comments says. Write the file again."
            )
        if not accepted:
            raise verdicts[-1].place.fault("no outcomes pass all of its flags together. Keep one flag for the verdict.")
        if not table:
            unnamed = [(one, value) for one, value in values if _success_by_name(one) is None]
            # A flag with no telling name only reports the comparisons, whichever Bell state the pairs are in.
            if len(unnamed) == len(values) and passing == self._exactly({_failed(i): False for i in self._differ}):
                return None
            self._check_all_are_compared(passing)
            self.assumed = [f"{value:d} means success in line {one.place.line}" for one, value in unnamed]
        return Said(accepted, str(verdicts[-1].place))

    @property
    def corrects(self) -> bool:
        return bool(self._corrections)

    def _qubits(self, pair: int) -> str:
        return " and ".join(self._program.name(wire.qubit) for wire in self._pairs[pair].wires)
