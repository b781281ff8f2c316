"""Store the Pareto fronts of schedules for a link, at each fidelity of a grid."""

from edp_catalog.device.link import Link
from edp_catalog.device.parameters import GATE_KEYS, LINK_KEYS
from edp_catalog.distillation.fidelity import parse_grid
from edp_catalog.errors import InputError
from edp_catalog.kinds import LINK
from edp_catalog.link.task import LinkTask
from edp_catalog.loaders.builders.builder import Builder, BuildRequest, Built, SearchRows
from edp_catalog.loaders.builders.circuits import LIMITS, question_columns, store_fronts, task_in
from edp_catalog.runtime.workers import Runner


def _search(task: LinkTask, runner: Runner) -> SearchRows:
    from edp_catalog.link.search.finding import every_front

    result = every_front(task, runner)
    search_row = question_columns(task.circuits) | vars(task.link) | {"proved": result.proved}
    return search_row, [vars(task.recomputed(found)) for found in result.found]


def check_cutoff(link: Link | None) -> None:
    if link and link.chooses_cutoffs:
        raise InputError(
            "A catalog stores the front for one cut-off. Give a time, or ask `edp pareto` for --cutoff best."
        )


def _build(request: BuildRequest) -> list[Built]:
    assert request.device.link is not None
    check_cutoff(request.device.link)
    task = LinkTask(circuits=task_in(request), link=request.device.link)
    grid = task.grid if request.grid is None else parse_grid(request.grid, 2)
    with request.opened() as build:
        return store_fronts(build, LINK, task.circuits, [task.at(fidelity) for fidelity in grid], _search)


BUILDER = Builder(
    selected_by=LINK_KEYS,
    keywords=(*LIMITS, *GATE_KEYS),
    reason="Schedules are built for one link, with up to N pairs.",
    build=_build,
)
