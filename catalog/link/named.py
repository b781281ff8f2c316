"""The well-known protocols that are shown beside a link's Pareto front."""

from edp_catalog.algebra.composition import nested
from edp_catalog.algebra.protocol import Protocol, narrowest_order
from edp_catalog.errors import InputError
from edp_catalog.families.fewest_gates import synthesize
from edp_catalog.inputs.names import get_protocol
from edp_catalog.link.arrangement import arrange
from edp_catalog.link.task import Found, LinkTask
from edp_catalog.runtime.progress import Progress


def _circuits(task: LinkTask) -> dict[str, Protocol]:
    if task.circuits.k == 2:
        return {"watanabe": synthesize(get_protocol("watanabe")).protocol}
    circuits = {name: get_protocol(name) for name in ("dejmps", "pumping", "double-selection")}
    circuits |= {"dejmps, 2 rounds": nested(circuits["dejmps"], 2), "expedient": get_protocol("expedient")}
    # This circuit takes seconds to put in order, so it is shown only where the front may be as large.
    stringent = get_protocol("stringent")
    return circuits | ({"stringent": stringent} if stringent.n <= task.circuits.max_pairs else {})


def named_schedules(task: LinkTask, width: int | None, progress: Progress) -> dict[str, Found]:
    """Each protocol's schedule of highest fidelity, within the width if it fits.

    One that never succeeds is left out.
    """
    own, found = task.circuits, {}
    for name, circuit in _circuits(task).items():
        allowed = None if width is None else max(width, narrowest_order(circuit).width)
        try:
            arranged = arrange(circuit, own.fidelity, own.noise, own.hardware, task.link, allowed, progress)
        except InputError:
            continue
        found[name] = task.recomputed(arranged.front[0])
    return found
