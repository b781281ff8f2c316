"""Tell the user of a twirled answer what `--no-twirl` would gain, as far as a quick search shows."""

from dataclasses import replace
from typing import Any

from edp_catalog.device.node import Node
from edp_catalog.errors import InputError
from edp_catalog.inputs.states.pair_state import PairState
from edp_catalog.link.task import FIDELITY, FRONT, RATE, Demands
from edp_catalog.phrases import counted
from edp_catalog.queries.question import Question
from edp_catalog.queries.untwirled.results import value_in
from edp_catalog.queries.untwirled.searches import task_of, twirled_with_perfect_gates
from edp_catalog.untwirled.search.finding import find
from edp_catalog.untwirled.search.results import speed_of
from edp_catalog.untwirled.search.task import UntwirledTask

#: A smaller gain is not worth a note.
_NOTICEABLE = 1e-6
_LEAST_SUCCESS = 0.01


def two_pair_notes(state: PairState) -> list[str]:
    """What one round on two pairs gains. This is for answers that have no counterpart without a twirl."""
    if state.matrix is None:
        return []
    demands = Demands(aim=FIDELITY, min_rate=_LEAST_SUCCESS)
    task = replace(UntwirledTask.of(state, (Node(), Node()), None, pairs=2), demands=demands)
    found, twirled = find(task), twirled_with_perfect_gates(task)[0] or 0
    if not found or found[0].output_fidelity < twirled + _NOTICEABLE:
        return []
    where = f" and at alpha = {state.named.parameters['alpha']:g}" if state.named and state.chooses_alpha else ""
    return [
        f"Without the twirl{where}, one round on two pairs with perfect gates reaches the fidelity "
        f"{found[0].output_fidelity:.6f} with the success {found[0].success_probability:.3g}, where twirled pairs "
        f"reach {twirled:.6f}. "
        "`edp best --no-twirl` with this --state searches further."
    ]


def _quick_part(task: UntwirledTask) -> UntwirledTask | None:
    sizes = (task.within(size, task.max_gates if task.by_stabilizer else size) for size in (4, 3, 2))
    return next((one for one in sizes if one.quick and one.pair_counts), None)


def gain_notes(question: Question, twirled: Any) -> list[str]:
    assert question.state is not None
    try:
        whole = task_of(question)
    except InputError:
        return two_pair_notes(question.state)
    if question.state.chooses_alpha or (task := _quick_part(whole)) is None:
        return two_pair_notes(question.state)
    if task.demands.aim == RATE and task.raw_pairs_do:
        return []
    task = replace(task, demands=replace(task.demands, aim=FIDELITY)) if task.demands.aim == FRONT else task
    found, before, size = find(task), value_in(twirled), counted(task.max_pairs, "pair")
    value = 0.0 if not found else speed_of(found[0]) if task.demands.aim == RATE else found[0].output_fidelity
    if value < (before or 0) + _NOTICEABLE:
        larger = (
            ""
            if (task.max_pairs, task.max_gates) == (whole.max_pairs, whole.max_gates)
            else " Larger protocols may do better."
        )
        return [f"A quick search without the twirl, on up to {size}, found nothing better.{larger}"]
    speed = f"{speed_of(found[0]):.4g} pairs a second" if task.link else f"the success {speed_of(found[0]):.4g}"
    figures = f"the fidelity {found[0].output_fidelity:.6f} with {speed}"
    return [
        f"Without the twirl, {counted(found[0].n, 'pair')} reach {figures}. Add --no-twirl for the best such protocol."
    ]
