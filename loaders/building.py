"""Fill a catalog.

A family's protocols, a scenario's orbits and each batch of fidelities are one transaction each, so a build
that is cut off loses at most one of them. Fidelities are published to the views only when all are there.
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from os import PathLike
from typing import TypeVar

from edp_catalog.adaptive.block_limits import check_block
from edp_catalog.algebra.family import COMPLETE
from edp_catalog.device.description import Device, DeviceFile
from edp_catalog.device.hardware import Hardware, check_qubits
from edp_catalog.device.quantities import Quantity
from edp_catalog.distillation.fidelity import Fidelity, parse_grid
from edp_catalog.distillation.noise import Noise, NoiseLike
from edp_catalog.errors import InputError, check_whole, pass_on
from edp_catalog.families.scenario import Scenario
from edp_catalog.hardware.task import Task
from edp_catalog.inputs.decoding import as_path
from edp_catalog.link.task import LinkTask
from edp_catalog.loaders import plan_building
from edp_catalog.loaders.built import Built
from edp_catalog.loaders.request import Request
from edp_catalog.loaders.writer import transaction, writing
from edp_catalog.phrases import joined
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.runtime.workers import Runner, local
from edp_catalog.storage import overlay
from edp_catalog.storage.catalog_file import DEFAULT_BUILD, THREADS, Location
from edp_catalog.storage.sql_text import Connection, quoted

T = TypeVar("T")


def _workers(scheduler: str | None, waiting: Callable[[str], None]) -> AbstractContextManager[Runner]:
    from edp_catalog.loaders.cluster import dask_runner

    return dask_runner(scheduler, waiting) if scheduler else nullcontext(local)


def _collect(
    store: Callable[[Connection, Runner, Progress], T], db: Location, scheduler: str | None, progress: Progress
) -> T:
    with _workers(scheduler, lambda reason: progress(reason, 0, 1)) as runner, writing(db) as connection:
        stored = store(connection, runner, progress)
        connection.execute("CHECKPOINT")
    return stored


def _refuse_others(given: dict[str, object], taken: Sequence[str], reason: str) -> None:
    if others := [name for name, value in given.items() if value is not None and name not in taken]:
        raise InputError(f"{reason} Leave out {joined(others)}.")


def build(
    n: int | None = None,
    k: int | None = None,
    *,
    p: int | None = None,
    noise: NoiseLike = "werner",
    iteration: str | None = None,
    grid: str | None = None,
    coverage: str | None = None,
    gate_error: Fidelity | None = None,
    measurement_error: Fidelity | None = None,
    max_pairs: int | None = None,
    max_gates: int | None = None,
    width: int | None = None,
    adaptive: bool = False,
    block: int | None = None,
    memory: int | Sequence[int] | None = None,
    target_error: Fidelity | None = None,
    effort: int | None = None,
    pair_rate: Quantity | None = None,
    t1: Quantity | None = None,
    t2: Quantity | None = None,
    latency: Quantity | None = None,
    hardware: DeviceFile | None = None,
    records: str | PathLike[str] | None = None,
    db: Location = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Sequence[Built]:
    """Store the [[n,k]] family, every k of n or the default families; or circuits, schedules, strategies or plans.

    With `records`, compute those into that folder. What is stored already is kept.
    """
    n, k, p = (None if size is None else check_whole(size, name) for name, size in zip("nkp", (n, k, p), strict=True))
    named = noise if isinstance(noise, str) else Noise.parse(noise, p or 2).name
    device = Device.among(locals())
    errors, link, width = device.hardware if device.states_errors else None, device.link, device.width
    if errors or link:
        check_qubits(2 if p is None else p)
    pass_on(device.notes)
    collect = partial(_collect, db=db, scheduler=scheduler, progress=progress)
    given: dict[str, object] = {
        "N": n,
        "K": k,
        "--iteration": iteration,
        "--coverage": coverage,
        "the error rates": errors,
        "the link": link,
    }
    given |= {"--max-pairs": max_pairs, "--max-gates": max_gates, "--width": width, "--block": block}
    given |= {"--memory": memory, "--target-error": target_error, "--effort": effort}
    if records is not None:
        given |= {"-p": p, "--noise": None if named == "werner" else named, "--grid": grid, "--db": db}
        _refuse_others(given | {"--adaptive": adaptive or None}, [], "The records are built from a list of their own.")
        from edp_catalog.loaders import record_building

        folder = as_path(records).expanduser().resolve()
        with _workers(scheduler, lambda reason: progress(reason, 0, 1)) as runner:
            return record_building.build_records(record_building.RECIPE, folder, runner, progress)
    if adaptive:
        _refuse_others(given, ["--block"], "Adaptive strategies are built for a noise, a grid and a --block.")
        parsed = Noise.parse(named, p or 2)
        block, fidelities = check_block(block, parsed), parse_grid(grid, 2)
        from edp_catalog.loaders.adaptive_building import store_strategies

        return collect(partial(store_strategies, parsed, block, fidelities))
    if memory is not None:
        taken = ["--memory", "--target-error", "--effort"]
        _refuse_others(given, taken, "Plans within a memory are built for a noise, a grid and a target.")
        wanted = plan_building.requests(Noise.parse(named, p or 2), grid, target_error, memory, effort)
        return collect(partial(plan_building.store_plans, wanted))
    if target_error is not None or effort is not None:
        raise InputError("--target-error and --effort are for plans within a memory. Add --memory.")
    if block is not None:
        raise InputError("--block is the size of an adaptive strategy. Add --adaptive.")
    if not (errors or link) and any(size is not None for size in (max_pairs, max_gates, width)):
        raise InputError("--max-pairs, --max-gates and --width limit circuits. Add --gate-error, which may be 0.")
    if errors or link:
        if iteration is not None or coverage is not None or (n and max_pairs and n != max_pairs):
            raise InputError(
                "Circuits are built for one pass, up to N pairs. "
                "Leave out --iteration, --coverage and one of N and --max-pairs."
            )
        sizes = [k, max_pairs if n is None else n, max_gates, width]
        sizes = [None if size is None else check_whole(size, "A size") for size in sizes]
        task = Task.of(errors or Hardware(), Noise.parse(named), *sizes)
        from edp_catalog.loaders.circuit_building import store_circuits, store_schedules

        if link is None:
            return collect(partial(store_circuits, task, task.grid if grid is None else parse_grid(grid, 2)))
        on_link = LinkTask(circuits=task, link=link)
        return collect(partial(store_schedules, on_link, on_link.grid if grid is None else parse_grid(grid, 2)))
    request = Request(n=n, k=k, p=p, noise=named, iteration=iteration, grid=grid, coverage=coverage)
    return _store(request.work(), request.command, whole=True, db=db, scheduler=scheduler, progress=progress)


def build_default_part(scenarios: Sequence[Scenario], db: Location, progress: Progress) -> None:
    """Store some of the default catalog. Only a build of all of it clears its entry in `pending_build`."""
    work = [(scenario, parse_grid(None, scenario.family.p)) for scenario in scenarios]
    _store(work, DEFAULT_BUILD, whole=False, db=db, scheduler=None, progress=progress)


def _store(
    work: list[tuple[Scenario, list[float]]],
    command: str,
    whole: bool,
    db: Location,
    scheduler: str | None,
    progress: Progress,
) -> list[Built]:
    from edp_catalog.families import rehearsals
    from edp_catalog.families.fewest_gates import gate_counts
    from edp_catalog.loaders.stages import Stages

    def head_start() -> None:
        progress("making the catalog", 0, len(work))
        if work and work[0][0].coverage == COMPLETE:
            gate_counts(work[0][0].family)

    if not scheduler:
        rehearsals.start(scenario for scenario, _ in work)
    results: list[Built] = []

    def waiting(reason: str) -> None:
        progress(reason, len(results), len(work))

    with _workers(scheduler, waiting) as runner, writing(db, head_start) as connection:
        # A build only appends. With more room, DuckDB would fill it with rows that are already on disk.
        connection.execute(f"SET memory_limit = '{128 + 32 * THREADS}MB'")
        connection.execute(f"INSERT OR IGNORE INTO pending_build VALUES ({quoted(command)})")
        stages = Stages(connection, runner, progress, len(work))
        for scenario, fidelities in work:
            results.append(stages.store(scenario, fidelities))
        if whole and command == DEFAULT_BUILD:
            # Other SQL clients see only what is in the file.
            with transaction(connection):
                overlay.copy_in(connection)
        if whole:
            connection.execute(f"DELETE FROM pending_build WHERE command = {quoted(command)}")
        # Closing would do this too, but would hide a full disk.
        connection.execute("CHECKPOINT")
    return results
