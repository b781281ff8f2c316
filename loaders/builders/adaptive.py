"""Store an adaptive strategy for each fidelity of a grid."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from edp_catalog.adaptive.search_limits import check_block, record_id, result_id
from edp_catalog.adaptive.strategy import Strategy
from edp_catalog.distillation.fidelity import parse_grid
from edp_catalog.distillation.noise import Noise
from edp_catalog.kinds import ADAPTIVE
from edp_catalog.loaders.builders.builder import Builder, BuildRequest, Built, OpenBuild, SearchRows
from edp_catalog.runtime.workers import local


def strategy_row(
    noise: Noise, fidelity: float, block: int | None, found: Strategy, is_record: bool = False
) -> dict[str, Any]:
    text = json.dumps(found.tree, separators=(",", ":"))
    return {
        "id": record_id(noise, fidelity, text) if is_record else result_id(noise, fidelity, block),
        "noise": noise.name,
        "fidelity": fidelity,
        "block": block,
        "yield": found.yield_,
        "proved": found.proved,
        "strategy": text,
    }


def build_graph(build: OpenBuild, noise: Noise, block: int) -> None:
    """One graph of states serves every fidelity. If it is built here, before the searches, it can report progress."""
    from edp_catalog.adaptive.blocks import graph_of

    if build.runner is local:
        graph_of(noise, block, progress=build.progress)


def store_strategies(build: OpenBuild, noise: Noise, block: int | None, grid: Sequence[float]) -> list[Built]:
    def search_all(missing: list[float]) -> Iterable[SearchRows]:
        from edp_catalog.adaptive.regrouping import best_strategy

        if block:
            build_graph(build, noise, block)
        strategies = build.runner(best_strategy, ((noise, fidelity, block) for fidelity in missing))
        return ((strategy_row(noise, f, block, found), []) for f, found in zip(missing, strategies, strict=True))

    new = build.store_missing(ADAPTIVE, {result_id(noise, fidelity, block): fidelity for fidelity in grid}, search_all)
    return [Built.of_searches(ADAPTIVE, n=block, k=None, noise=noise, count=len(grid), new=len(new))]


def _build(request: BuildRequest) -> list[Built]:
    block, grid = check_block(request.given.get("block"), request.noise), parse_grid(request.grid, 2)
    with request.opened() as build:
        return store_strategies(build, request.noise, block, grid)


BUILDER = Builder(
    selected_by=("adaptive",),
    dependent_keywords=("block",),
    if_alone="--block is the size of an adaptive strategy. Add --adaptive, or leave out --block.",
    reason="Adaptive strategies are built for a noise, a grid and a --block.",
    build=_build,
)
