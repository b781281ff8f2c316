"""Compute the records, and write them as a dataset.

This module lists only their questions, and no search reads a record.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from edp_catalog.adaptive.search_limits import THOROUGH, Effort
from edp_catalog.device.hardware import Hardware
from edp_catalog.device.injection import Injection
from edp_catalog.distillation.fidelity import default_grid, parse_grid
from edp_catalog.distillation.noise import Noise
from edp_catalog.hardware.task import Task
from edp_catalog.inputs.decoding import as_path
from edp_catalog.loaders import exporting
from edp_catalog.loaders.builders import memory
from edp_catalog.loaders.builders.adaptive import store_strategies
from edp_catalog.loaders.builders.builder import Builder, BuildRequest, Built
from edp_catalog.loaders.builders.chain import store_chains
from edp_catalog.loaders.builders.circuits import store_circuits
from edp_catalog.loaders.builders.record_strategies import store_record_strategies
from edp_catalog.plans.memory.request import Request

WERNER = Noise.parse("werner")

#: Each entry is a gate error and a measurement error.
_USUAL_HARDWARE = ((0.001, 0.001), (0.005, 0.005), (0.01, 0.01), (0.01, 0.0))
#: The fidelities for each size (pairs, gates). At these three sizes, one takes a tenth of a second, seconds and
#: minutes.
_CIRCUIT_GRIDS = {(4, 4): default_grid(2), (5, 5): [*parse_grid("0.7:0.95:0.05", 2), 0.99], (5, 6): [0.9]}
#: The input of Krastanov, Albert and Jiang, and the pairs, gates and width of their circuits.
_THEIR_HARDWARE, _THEIR_FIDELITY = (0.009375, 0.01), 0.9
_THEIR_SIZES = [(6, 6, 3), (7, 7, 3), (9, 9, 3), (10, 11, 3), (14, 15, 3)]
_THEIR_SIZES += [(7, 9, 4), (9, 12, 4), (11, 14, 4), (13, 16, 4), (5, 6, 5), (8, 11, 5), (10, 15, 5)]
_TARGETS = (1e-12, 1e-6, 1e-9)
#: The effort for each memory. With 50 and 100 qubits the last codes are the largest, and one more doubling takes
#: several times as long.
_PLAN_EFFORTS = {10: 16, 30: 16, 50: 8, 100: 8, 300: 16}
#: The injection of Pattison et al., at each party. docs/reference/records.md says where these two figures come from.
_THEIR_INJECTION = Injection(injection_error=0.001267, injection_rejection=0.08)
#: Each plan with noisy gates has a fidelity, an error of gates and of measurements, a target and a memory.
_NOISY_PLANS = [
    (0.99, 1e-4, 3e-4, 20),
    (0.95, 1e-3, 3e-3, 12),
    (0.95, 1e-4, 1e-3, 16),
    (0.9, 1e-4, 1e-3, 16),
    (0.99, 1e-6, 1e-5, 20),
    *(
        (fidelity, error, target, size)
        for fidelity in (0.9, 0.95, 0.99)
        for error, target in ((1e-3, 3e-3), (1e-4, 1e-3), (1e-5, 1e-4), (1e-6, 1e-5))
        for size in (10, 30)
    ),
]
_NOISY_EFFORT = 4
#: The chains, with attempts of one second. `lifetime` is T1 and T2, and `error` that of gates and of measurements.
_CHAIN_COLUMNS = ("fidelity", "segments", "attempt_success", "lifetime", "swap_success", "error", "latency")
#: Those of La Corte et al. make their pairs in parallel, and are stored with and without a twirl.
_THEIR_CHAINS = [
    (0.9643, 4, 0.0009187, 1_440_000, 0.85, 0, 0),
    (0.968275, 8, 0.0026, 2_880_000, 0.85, 0, 0),
    (0.94975, 8, 0.9, 240, 0.9, 0, 0),
]
_OTHER_CHAINS = [
    (0.96, 4, 0.05, 20_000, 1, 0.002, 0),
    (0.96, 8, 0.05, 20_000, 1, 0.002, 1),
    (0.9, 2, 0.1, 50_000, 0.9, 0.001, 0),
    (0.985, 2, 0.01, 600, 0.5, 0, 0),
    (0.99, 8, 0.1, 1500, 0.5, 0, 0),
    (0.98, 16, 0.2, 200_000, 1, 0.001, 1),
]
#: The README's chain, which is one of those with attempts of a millisecond.
_README_CHAIN = (0.96, 8, 0.05, 20, 1, 0.002, 0.001)
_CHAIN_EFFORT = 16


@dataclass(frozen=True, kw_only=True)
class Recipe:
    #: Each search of circuits comes with its fidelities.
    circuits: Sequence[tuple[Task, Sequence[float]]]
    plans: Sequence[Request]
    #: Each of these fidelities gets a strategy on the effort's block, and a strategy with regrouping.
    strategy_grid: Sequence[float]
    strategy_effort: Effort
    #: The keywords of each question about a chain.
    chains: Sequence[Mapping[str, Any]]


def _circuits(errors: tuple[float, float], pairs: int, gates: int, width: int | None = None) -> Task:
    return Task.of(
        Hardware(gate_error=errors[0], measurement_error=errors[1]), WERNER, k=1, pairs=pairs, gates=gates, width=width
    )


def _noisy_plan(fidelity: float, error: float, target: float, size: int) -> Request:
    hardware = Hardware(gate_error=error, measurement_error=error)
    return Request(noise=WERNER, fidelity=fidelity, hardware=hardware, target=target, memory=size, effort=_NOISY_EFFORT)


def _chain(row: Sequence[float], **further: Any) -> dict[str, Any]:
    values: dict[str, Any] = dict(zip(_CHAIN_COLUMNS, row, strict=True))
    values |= dict.fromkeys(("t1", "t2"), values.pop("lifetime"))
    values |= dict.fromkeys(("gate_error", "measurement_error"), values.pop("error"))
    return values | {"attempt_time": 1, "effort": _CHAIN_EFFORT} | further


RECIPE = Recipe(
    circuits=[
        *((_circuits(errors, *size), grid) for size, grid in _CIRCUIT_GRIDS.items() for errors in _USUAL_HARDWARE),
        *((_circuits(_THEIR_HARDWARE, *sizes), [_THEIR_FIDELITY]) for sizes in _THEIR_SIZES),
    ],
    plans=[
        *(
            request
            for target in _TARGETS
            for size, effort in _PLAN_EFFORTS.items()
            for request in memory.requests(memory.on_grid(WERNER, memory.FIDELITIES), target, size, effort)
        ),
        *memory.requests(memory.on_grid(WERNER, [0.99], injection=_THEIR_INJECTION), 1e-12, (10, 30), 16),
        *(_noisy_plan(*row) for row in _NOISY_PLANS),
    ],
    strategy_grid=parse_grid("0.51:0.99:0.01", 2),
    strategy_effort=THOROUGH,
    chains=[
        *(_chain(row, generation="parallel", twirl=twirl) for row in _THEIR_CHAINS for twirl in (False, True)),
        *map(_chain, _OTHER_CHAINS),
        _chain(_README_CHAIN, attempt_time=0.001),
    ],
)


def work_file(folder: Path) -> Path:
    """The catalog that holds what is finished, so that the same command goes on from there."""
    return folder.with_name(f"{folder.name}.duckdb")


def _build(request: BuildRequest) -> list[Built]:
    from edp_catalog.chain.question import ChainQuestion

    folder = as_path(request.given["records"]).expanduser().resolve()
    # A folder that cannot be written over is refused now, and not after hours of work.
    exporting.earlier_files(folder)
    with replace(request, db=work_file(folder)).opened() as build:
        built = [summary for task, grid in RECIPE.circuits for summary in store_circuits(build, task, grid)]
        built += memory.store_plans(build, RECIPE.plans)
        built += store_strategies(build, WERNER, RECIPE.strategy_effort.block, RECIPE.strategy_grid)
        built += store_record_strategies(build, WERNER, RECIPE.strategy_effort, RECIPE.strategy_grid)
        built += store_chains(build, list(map(ChainQuestion.of, RECIPE.chains)))
        build.connection.execute("CHECKPOINT")
        exporting.write_dataset(build.connection, folder, exporting.stored_parts(build.connection), build.progress)
    return built


BUILDER = Builder(
    selected_by=("records",), usual_keywords=(), reason="The records are built from a list of their own.", build=_build
)
