"""Check the stored fronts for untwirled pairs: each row by the plain evaluators, and that no protocol is missing."""

from math import isclose
from typing import Any

from edp_catalog.device.description import Device
from edp_catalog.device.parameters import LINK_KEYS
from edp_catalog.errors import InputError
from edp_catalog.inputs.states.named_states import named_state
from edp_catalog.inputs.states.pair_state import state_named
from edp_catalog.kinds import UNTWIRLED
from edp_catalog.link.task import Demands
from edp_catalog.untwirled.search.finding import find
from edp_catalog.untwirled.search.results import Row, front_of, question_columns, search_id, speed_of
from edp_catalog.untwirled.search.task import TIE, UntwirledTask
from edp_catalog.verification.fronts import FrontRules


def _task(row: dict[str, Any]) -> UntwirledTask:
    named = named_state(row["state"])
    if named is None or named.chooses_alpha:
        raise InputError("its state is no named one")
    link = {key: row[key] for key in LINK_KEYS} if row["pair_rate"] is not None else {}
    device = Device.of(
        gate_error=row["gate_error"], readout_error=(row["readout_error_0"], row["readout_error_1"]), **link
    )
    limits = {"k": row["k"], "pairs": row["max_pairs"], "gates": row["max_gates"], "width": row["max_width"]}
    task = UntwirledTask.of(state_named(named), device.nodes, device.link, **limits)
    # The twirl's noise has rounded ratios, and its fidelity is stored with eight places.
    due = {key: value for key, value in question_columns(task).items() if key not in ("noise", "fidelity")}
    is_twirl = isclose(row["fidelity"], task.state.fidelity, abs_tol=1e-8)
    if search_id(task) != row["id"] or not is_twirl or any(row[key] != value for key, value in due.items()):
        raise InputError("its id does not match its content, or it claims a proof past the exhaustive sizes")
    return task


def _cited(rows: list[Row]) -> list[Row]:
    """Both ends of the front."""
    corners = front_of(rows, Demands())
    return corners[:1] + corners[-1:]


def _is_whole(task: UntwirledTask, stored: list[Row]) -> bool:
    def is_matched(fidelity: float, speed: float) -> bool:
        return any(
            one.output_fidelity >= fidelity - 3 * TIE and speed_of(one) >= speed * (1 - 3 * TIE) for one in stored
        )

    return all(is_matched(fresh.output_fidelity, speed_of(fresh)) for fresh in find(task))


RULES = FrontRules(
    kind=UNTWIRLED,
    member="protocol",
    task=_task,
    found=Row,
    fits=lambda task, row: (row.schedule is None) == (task.link is None) == (row.rate is None),
    holds=lambda task, row: row.recomputed(task) is not None,
    cited=_cited,
    is_whole=_is_whole,
)
problems = RULES.problems
