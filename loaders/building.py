"""`loaders.build`: choose the builder that a request is meant for, and run it."""

from collections.abc import Iterator, Sequence
from os import PathLike
from typing import Any

from edp_catalog.device.description import Device, DeviceFile
from edp_catalog.device.hardware import check_qubits
from edp_catalog.device.parameters import ReadoutErrors
from edp_catalog.device.quantities import Quantity
from edp_catalog.display.results import RowList
from edp_catalog.distillation.fidelity import Fidelity, parse_decimal
from edp_catalog.distillation.noise import Noise, NoiseLike
from edp_catalog.errors import InputError, check_whole, pass_on
from edp_catalog.kinds import KINDS, refuse_other_keywords
from edp_catalog.loaders.builders.builder import Builder, BuildRequest, Built
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.storage.catalog_file import Location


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
    readout_error: ReadoutErrors | None = None,
    max_pairs: int | None = None,
    max_gates: int | None = None,
    width: int | None = None,
    adaptive: bool = False,
    block: int | None = None,
    memory: int | Sequence[int] | None = None,
    target_error: Fidelity | None = None,
    target_fidelity: Fidelity | None = None,
    effort: int | None = None,
    injection_error: Fidelity | None = None,
    injection_rejection: Fidelity | None = None,
    pair_rate: Quantity | None = None,
    t1: Quantity | None = None,
    t2: Quantity | None = None,
    latency: Quantity | None = None,
    cutoff: Quantity | None = None,
    move_error: Fidelity | None = None,
    hardware: DeviceFile | None = None,
    state: object = None,
    no_twirl: bool = False,
    segments: int | Sequence[int] | None = None,
    attempt_time: Quantity | None = None,
    attempt_success: Fidelity | None = None,
    distance: Quantity | None = None,
    fibre_loss: Quantity | None = None,
    efficiency: Fidelity | None = None,
    swap_success: Fidelity | None = None,
    generation: str | None = None,
    twirl: bool = False,
    key: str | None = None,
    objective: str | None = None,
    min_fidelity: Fidelity | None = None,
    min_rate: Quantity | None = None,
    no_cutoffs: bool = False,
    seed: int | None = None,
    records: str | PathLike[str] | None = None,
    db: Location = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> RowList[Built]:
    """Store the [[n,k]] family, every k of n, or the default families; or the results of another kind of search.

    With `records`, compute the records into that folder instead. What is stored already is kept.
    """
    request = _request(dict(locals()))
    pass_on(request.device.untwirled_notes if no_twirl else request.device.notes)
    builder = next(one for one in _builders(request) if _is_selected(one, request))
    taken = (*builder.selected_by, *builder.dependent_keywords, *builder.keywords, *builder.usual_keywords)
    refuse_other_keywords(request.given, taken, builder.reason, request.device.from_file)
    return RowList(builder.build(request))


def _request(keywords: dict[str, Any]) -> BuildRequest:
    n, k, p = (None if (size := keywords.pop(name)) is None else check_whole(size, name) for name in "nkp")
    scheduler, progress = keywords.pop("scheduler"), keywords.pop("progress")
    if (target := keywords.pop("target_fidelity")) is not None:
        if keywords["target_error"] is not None:
            raise InputError("Give --target-fidelity or --target-error, not both.")
        keywords["target_error"] = float(1 - parse_decimal(target, "target fidelity"))
    # A chain has another kind of hardware, which its builder reads.
    is_chain = keywords["segments"] is not None
    device = Device() if is_chain else Device.among(keywords)
    if device.states_errors or device.link or keywords["no_twirl"]:
        check_qubits(2 if p is None else p)
    noise = keywords["noise"] if isinstance(keywords["noise"], str) else Noise.parse(keywords["noise"], p or 2).name
    values = {"N": n, "K": k, "p": p} | keywords | {"noise": None if noise == "werner" else noise}
    # The device's own values stand for these two.
    values |= {} if is_chain else {"hardware": None, "readout_error": None}
    return BuildRequest(
        p=p,
        noise_text=noise,
        grid=keywords["grid"],
        device=device,
        given={
            name: value for name, value in (values | device.values).items() if value is not None and value is not False
        },
        db=keywords["db"],
        scheduler=scheduler,
        progress=progress,
    )


def _is_selected(builder: Builder, request: BuildRequest) -> bool:
    is_selected = not builder.selected_by or any(name in request.given for name in builder.selected_by)
    if not is_selected and any(name in request.given for name in builder.dependent_keywords):
        raise InputError(builder.if_alone)
    return is_selected


def _builders(request: BuildRequest) -> Iterator[Builder]:
    if "records" in request.given:
        from edp_catalog.loaders.builders import records

        yield records.BUILDER
    for kind in KINDS:
        yield kind.module("loaders.builders.{}").BUILDER
