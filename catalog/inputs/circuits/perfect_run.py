"""Simulate both parties' gates on perfect pairs with Stim, to learn which outcomes must agree."""

from collections.abc import Sequence

import stim

from edp_catalog.algebra.letters import LETTERS
from edp_catalog.inputs.circuits.frames import Axis
from edp_catalog.inputs.circuits.party import Party
from edp_catalog.inputs.circuits.preparations import Pair


def _name(axis: Axis) -> str:
    return LETTERS[axis.letter]


class PerfectRun:
    def __init__(self, pairs: Sequence[Pair], alice: Party, bob: Party) -> None:
        self._qubits = 2 * len(pairs)
        lines = []
        for i, pair in enumerate(pairs):
            lines += [f"H {2 * i}", f"CX {2 * i} {2 * i + 1}", f"{LETTERS[pair.bell_state or 0]} {2 * i + 1}"]
        for side, party in enumerate((alice, bob)):
            for gate in party.gates:
                (first, second), (on_first, on_second) = (2 * i + side for i in gate.pairs), gate.axes
                lines.append(f"{_name(on_first)}C{_name(on_second)} {first} {second}")
                # With one axis negative, the gate is the usual one times the other axis.
                if on_first.negative:
                    lines.append(f"{_name(on_second)} {second}")
                if on_second.negative:
                    lines.append(f"{_name(on_first)} {first}")
        self._simulator = stim.TableauSimulator()
        self._simulator.do(stim.Circuit("\n".join(lines)))

    def differ(self, pair: int, at_alice: Axis, at_bob: Axis) -> bool | None:
        """Whether the outcomes would differ if both measured these axes at the end. None if that is random."""
        product = stim.PauliString(self._qubits)
        product[2 * pair], product[2 * pair + 1] = _name(at_alice), _name(at_bob)
        expectation = self._simulator.peek_observable_expectation(product)
        return None if expectation == 0 else (expectation < 0) != (at_alice.negative != at_bob.negative)
