"""The engine for pairs that are not twirled.

Every question passes here first, so the search is imported only for use.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from edp_catalog.device.parameters import PARAMETERS
from edp_catalog.kinds import UNTWIRLED
from edp_catalog.link.schedule_text import parse_schedule
from edp_catalog.queries.engine import Engine
from edp_catalog.queries.question import BEST, PARETO, Question


def _on_demand(module: str, function: str) -> Callable[..., Any]:
    return lambda *arguments: getattr(import_module(f"{__package__}.{module}"), function)(*arguments)


def _schedule_figures(question: Question, schedule: str) -> tuple[float, float]:
    from edp_catalog.queries.untwirled.searches import schedule_figures, task_of

    return schedule_figures(task_of(question), parse_schedule(schedule))


UNTWIRLED_PROTOCOLS = Engine(
    kind=UNTWIRLED,
    answers={BEST: _on_demand("answers", "best"), PARETO: _on_demand("answers", "pareto")},
    applies=lambda question: question.no_twirl,
    keywords=(
        *("no_twirl", "n", "k", "max_pairs", "max_gates", "objective"),
        *("min_fidelity", "min_success", "min_rate", *PARAMETERS),
    ),
    reason="Without a twirl, the search is for one round, and it chooses the accept rule itself.",
    check=_on_demand("searches", "task_of"),
    schedule_figures=_schedule_figures,
)
ENGINES = (UNTWIRLED_PROTOCOLS,)
