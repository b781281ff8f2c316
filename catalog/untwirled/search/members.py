"""Translate between the protocols that users see and the members of a search's front."""

from dataclasses import replace

from edp_catalog.algebra.couplings import Ending
from edp_catalog.algebra.letters import IDENTITY, X, letter_named
from edp_catalog.algebra.outcomes import selected_bits
from edp_catalog.algebra.protocol import from_circuit
from edp_catalog.device.node import ALICE, BOB
from edp_catalog.link.schedule import COMPARE, GATE, MEASURE, NO_FLIPS, Schedule, Step
from edp_catalog.untwirled.circuit import LabCircuit
from edp_catalog.untwirled.evaluation import Output, run_circuit, run_schedule
from edp_catalog.untwirled.schedules import rules_of, without_idle_stores
from edp_catalog.untwirled.search.front import Member
from edp_catalog.untwirled.search.task import UntwirledTask
from edp_catalog.untwirled.search.templates import circuit_steps, of_kind, outputs_of, rules_side_by_side, without_rules


def _circuit(member: Member) -> LabCircuit:
    measurements = {step.pairs[0]: step for step in of_kind(member.steps, MEASURE)}
    ending = Ending.keeping(outputs_of(member.steps), {pair: step.letters[0] for pair, step in measurements.items()})
    protocol = from_circuit(tuple(gate.coupling for gate in of_kind(member.steps, GATE)), ending)
    flips = [measurements[wire].flips if wire in measurements else NO_FLIPS for wire in range(protocol.n)]
    paulis = tuple(tuple(X if own[party] else IDENTITY for own in flips) for party in (ALICE, BOB))
    return LabCircuit(protocol=protocol, paulis=paulis, accepted=member.accepted)


def _schedule(member: Member) -> Schedule:
    """An early comparison of a member lists only its own pairs, so the outcomes of inner comparisons are added."""
    steps = list(member.steps)
    comparisons = without_rules(steps).comparisons
    for one in comparisons[:-1]:
        inner = [own for own in comparisons if one.restart < own.position <= one.position]
        pairs = [pair for own in inner for pair in own.pairs]
        joined = rules_side_by_side(member.steps[own.position].accepted for own in inner)
        steps[one.position] = Step(COMPARE, accepted=selected_bits(joined, map(pairs.index, one.measured)))
    return without_idle_stores([*steps[:-1], Step(COMPARE, accepted=member.accepted)])


def protocol_of(member: Member, task: UntwirledTask) -> LabCircuit | Schedule:
    return _schedule(member) if task.link else _circuit(member)


def steps_of(protocol: LabCircuit | Schedule, task: UntwirledTask) -> tuple[Step, ...]:
    """The steps of a twirled answer as a search holds them. Its early comparisons accept what perfect pairs give."""
    if isinstance(protocol, LabCircuit):
        return circuit_steps(protocol.protocol.couplings or (), protocol.protocol.ending.measured, protocol.protocol.n)
    rules = rules_of(protocol, [letter_named(task.state.turned_by)] * protocol.n)
    steps = enumerate(protocol.steps[:-1])
    return *(replace(step, accepted=rules[i].accepted) if i in rules else step for i, step in steps), Step(COMPARE)


def evaluated(protocol: LabCircuit | Schedule, task: UntwirledTask, in_full: bool = False) -> Output:
    """A protocol's figures by the plain evaluators, which are the ones that are reported."""
    if isinstance(protocol, LabCircuit):
        return run_circuit(protocol, [task.state], task.nodes, in_full=in_full)
    assert task.link is not None
    return run_schedule(protocol, [task.state], task.nodes, task.link, in_full=in_full)
