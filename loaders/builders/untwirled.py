"""Store the Pareto front for a named state that is not twirled, with perfect gates, on some hardware or on a link."""

from collections.abc import Iterable
from dataclasses import replace

from edp_catalog.device.parameters import GATE_KEYS, LINK_KEYS
from edp_catalog.errors import InputError
from edp_catalog.kinds import UNTWIRLED
from edp_catalog.loaders.builders.builder import Builder, BuildRequest, Built, SearchRows
from edp_catalog.loaders.builders.circuits import LIMITS, limits_in
from edp_catalog.loaders.builders.link import check_cutoff
from edp_catalog.storage.sql_text import first_column


def _build(request: BuildRequest) -> list[Built]:
    from edp_catalog.inputs.states.pair_state import parse_state
    from edp_catalog.untwirled.search.finding import find
    from edp_catalog.untwirled.search.results import Row, question_columns, search_id, why_not_storable
    from edp_catalog.untwirled.search.task import UntwirledTask

    if "state" not in request.given:
        raise InputError("Say which pairs are not twirled, as in --state single-click:alpha=0.3.")
    check_cutoff(request.device.link)
    state, (k, pairs, gates, width) = parse_state(request.given["state"]).with_alpha_given, limits_in(request)
    task = UntwirledTask.of(
        state, request.device.nodes, request.device.link, k=k, pairs=pairs, gates=gates, width=width
    )
    if reason := why_not_storable(task):
        raise InputError(reason)
    with request.opened() as build:

        def search(missing: list[UntwirledTask]) -> Iterable[SearchRows]:
            for own in missing:
                found = find(own, runner=build.runner, progress=build.progress)
                yield question_columns(own), [vars(Row.of(output)) for output in found]

        new = build.store_missing(UNTWIRLED, {search_id(task): task}, search)
        (count,) = first_column(
            build.connection, f"SELECT count(*) FROM untwirled_result WHERE search_id = {search_id(task)}"
        )
    built = Built.of_searches(UNTWIRLED, n=task.max_pairs, k=task.k, noise=state.qubit_noise, count=count, new=len(new))
    return [replace(built, noise=str(state.named))]


BUILDER = Builder(
    selected_by=("no_twirl",),
    dependent_keywords=("state",),
    if_alone="`state` is for no_twirl=True. For twirled pairs, give the noise and the fidelity of parse_state(state).",
    keywords=(*LIMITS, *GATE_KEYS, *LINK_KEYS),
    reason="Without a twirl, a front is built for one named state.",
    usual_keywords=("p", "db"),
    build=_build,
)
