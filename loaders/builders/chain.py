"""Store the best scheme that is found for each fidelity of a grid, and for each of several numbers of segments."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from edp_catalog.device.chain_parameters import CHAIN_PARAMETERS
from edp_catalog.device.hardware import check_qubits
from edp_catalog.distillation.fidelity import parse_grid
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError, pass_on
from edp_catalog.kinds import CHAIN
from edp_catalog.loaders.builders.builder import Builder, BuildRequest, Built, OpenBuild, SearchRows
from edp_catalog.runtime.workers import local, serial

if TYPE_CHECKING:
    from edp_catalog.chain.question import ChainQuestion

_GRID = "0.9:0.99:0.01"
#: The keywords that only a chain has.
_OF_A_CHAIN = (
    *("attempt_time", "attempt_success", "distance", "fibre_loss", "efficiency", "swap_success", "generation", "twirl"),
    *("objective", "key", "min_fidelity", "min_rate", "no_cutoffs", "seed"),
)


def searched_row(question: "ChainQuestion") -> dict[str, Any]:
    from edp_catalog.chain.answer import row_of
    from edp_catalog.chain.evaluation import evaluate
    from edp_catalog.chain.search.finding import find_both

    found = find_both(question.chain, question.goal)
    best, swaps = (evaluate(one.scheme, question.chain, question.goal.key) for one in (found.best, found.swaps_only))
    return row_of(question, best, swaps, found.best.proved_rounds)


def store_chains(build: OpenBuild, wanted: Sequence["ChainQuestion"]) -> list[Built]:
    from edp_catalog.chain.question import search_id

    def search_all(missing: list["ChainQuestion"]) -> Iterable[SearchRows]:
        # A search is mostly Python, so threads would not speed it up. On a cluster, each is one job for a worker.
        runner = serial if build.runner is local else build.runner
        return ((row, []) for row in runner(searched_row, ((one,) for one in missing)))

    new = Counter(
        one.segments for one in build.store_missing(CHAIN, {search_id(one.values): one for one in wanted}, search_all)
    )
    noise = Noise.parse(wanted[0].raw_pair["noise"])
    return [
        Built.of_searches(CHAIN, n=segments, k=None, noise=noise, count=count, new=new[segments])
        for segments, count in Counter(one.segments for one in wanted).items()
    ]


def _questions(keywords: Mapping[str, Any], fidelities: Sequence[float]) -> list["ChainQuestion"]:
    from edp_catalog.chain.question import ChainQuestion, parse_segments

    given = keywords["segments"]
    counts = {
        parse_segments(one)
        for one in (given if isinstance(given, Iterable) and not isinstance(given, str) else [given])
    }
    if not counts or None in counts:
        raise InputError(
            "A build stores each number of segments that it is given, as in --segments 2 4 8. SQL then finds the best."
        )
    questions = [
        ChainQuestion.of({**keywords, "segments": count, "fidelity": fidelity})
        for count in sorted(filter(None, counts))
        for fidelity in fidelities
    ]
    if any(one.description.segments or one.description.nodes for one in questions):
        raise InputError(
            "A catalog stores even chains. Remove the [[segment]] and [[node]] tables, or keep the answer with `edp "
            "chain --save`."
        )
    return questions


def _build(request: BuildRequest) -> list[Built]:
    check_qubits(request.p or 2)
    wanted = _questions(request.given, parse_grid(request.grid or _GRID, 2))
    pass_on(wanted[0].notes)
    with request.opened() as build:
        return store_chains(build, wanted)


BUILDER = Builder(
    selected_by=("segments",),
    dependent_keywords=_OF_A_CHAIN,
    if_alone="These flags describe a repeater chain or its goal. Add --segments, or leave them out.",
    keywords=(*CHAIN_PARAMETERS, "hardware", "max_pairs", "effort"),
    reason="Schemes for a chain are built for its hardware, a noise and a grid.",
    build=_build,
)
