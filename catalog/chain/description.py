"""Read the hardware of a chain from a TOML file and from the flags that override it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from math import inf, log, log1p
from typing import Any

from edp_catalog.chain.model import ChainNode, Segment
from edp_catalog.device.chain_parameters import (
    CHAIN_PARAMETERS,
    FIBRE_PARAMETERS,
    NODE_PARAMETERS,
    SEGMENT_PARAMETERS,
    USUAL_FIBRE_LOSS,
)
from edp_catalog.device.description import (
    DeviceFile,
    Values,
    lifetimes,
    overridden,
    read_table,
    read_toml,
    suggestion,
    with_mean_readout,
)
from edp_catalog.device.node import PARTIES
from edp_catalog.device.parameters import PARAMETERS, READOUT_ERROR, Parameter
from edp_catalog.distillation.fidelity import parse_fidelity
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError, check_kind
from edp_catalog.inputs.decoding import about, as_path
from edp_catalog.phrases import counted, joined, short

SEGMENT, NODE = "segment", "node"
#: Light crosses a kilometre of fibre in 5 microseconds. Its times are rounded to whole nanoseconds.
_SECONDS_PER_KM, _PLACES = 5e-6, 9
_LEAST_SUCCESS = 1e-20


class TooLossy(InputError):
    """A segment's fibre lets as good as nothing through."""


def _of_input(name: str, parse: Any) -> Parameter:
    return Parameter(name=name, parse=parse, metavar="", help="", dataset_format=1)


_IN_TABLES = {
    SEGMENT: {
        one.name: one
        for one in (
            _of_input("fidelity", lambda value, _: parse_fidelity(value)),
            _of_input(
                "noise", lambda value, name: Noise.parse(check_kind(value, str, name, 'text such as "z=1"')).name
            ),
            *SEGMENT_PARAMETERS,
            *FIBRE_PARAMETERS,
        )
    },
    NODE: {one.name: one for one in (*NODE_PARAMETERS, READOUT_ERROR)},
}
#: Each of these says how often raw pairs come. Each takes the place of the others, and of what belongs to them.
_SOURCES = {
    "attempt_success": {"pair_rate", "distance", "fibre_loss", "efficiency"},
    "pair_rate": {"attempt_success", "attempt_time", "distance", "fibre_loss", "efficiency"},
    "distance": {"attempt_success", "pair_rate"},
}


def _dashed(names: Any) -> str:
    return joined(sorted(names)).replace("_", "-")


def _read_table(table: Mapping[str, Any], kind: str | None, place: str) -> Values:
    parameters = _IN_TABLES[kind] if kind else CHAIN_PARAMETERS
    allowed = [one.dashed for one in parameters.values()]

    def refusal(written: str) -> InputError:
        key = written.replace("-", "_")
        homes = [f"[[{name}]]" for name, own in _IN_TABLES.items() if key in own]
        if homes or key in CHAIN_PARAMETERS:
            places = [*homes, *(["the top of the file"] if key in CHAIN_PARAMETERS else [])]
            return InputError(f"{place} {written} belongs elsewhere. Move it to {' or '.join(places)}.".strip())
        if key in PARAMETERS or key in PARTIES:
            return InputError(
                f"{written} is for a link. On a chain, a scheme has its own cut-offs, moving a pair costs nothing, and "
                "each node may have a [[node]] table. Remove it."
            )
        keys = f"The keys are {joined(allowed)}{'' if kind else ', and [[segment]] and [[node]]'}."
        return InputError(
            f"Unknown key {short(written)}{place and ' in '}{place}.{suggestion(written, [*allowed, *_IN_TABLES])} "
            f"{keys}"
        )

    return _overriding({}, read_table(table, parameters, place, refusal))


def _overriding(values: Values, by: Values) -> Values:
    for name, others in _SOURCES.items():
        if name in by:
            if clashing := others & by.keys():
                raise InputError(
                    f"{_dashed([name, *clashing])} describe the source of raw pairs in two ways. Keep one way."
                )
            values = {key: value for key, value in values.items() if key not in others}
    return overridden(values, by)


def _through_fibre(values: Values) -> Values:
    """Photons from both ends meet in the middle of a segment, and the result comes back as fast."""
    values = {"fibre_loss": USUAL_FIBRE_LOSS, "efficiency": 1.0} | values
    crossing = max(round(values["distance"] * _SECONDS_PER_KM, _PLACES), 10**-_PLACES)
    success = values["efficiency"] * 10 ** (-values["fibre_loss"] * values["distance"] / 10)
    if success < _LEAST_SUCCESS:
        raise TooLossy(
            f"Over a segment of {values['distance']:g} km, fewer than {_LEAST_SUCCESS:g} of the attempts succeed. Give "
            "more --segments, or check that the distance is in km and the loss in dB/km."
        )
    return {"attempt_time": crossing, "latency": crossing, "attempt_success": success} | values


def _completed(values: Values) -> Values:
    """The values of one segment, with all that follows from its fibre."""
    if "distance" in values:
        return _through_fibre(values)
    if stray := values.keys() & {"fibre_loss", "efficiency"}:
        raise InputError(f"Without a --distance there is no fibre. Give one, or leave out {_dashed(stray)}.")
    if "pair_rate" in values and "attempt_time" in values:
        raise InputError("pair-rate is the limit of short attempts, so it has no attempt-time. Give attempt-success.")
    if "pair_rate" not in values and not values.keys() >= {"attempt_time", "attempt_success"}:
        raise InputError(
            "Say how raw pairs come: give --attempt-time and --attempt-success, or --pair-rate, or --distance."
        )
    return {"latency": 0.0} | values


def segment_of(values: Values) -> Segment:
    """The segment that one of `ChainDescription.segment_values` describes."""
    return Segment(
        state=tuple(Noise.parse(values["noise"]).state(values["fidelity"])),
        mean_wait=1 / values["pair_rate"]
        if "pair_rate" in values
        else values["attempt_time"] / values["attempt_success"],
        attempt_time=values.get("attempt_time", 0.0),
        latency=values["latency"],
    )


def repeaterless_bits(segments: Sequence[Values]) -> float | None:
    """The bound of Pirandola et al. on the secret bits for each use of these fibres in a row, with no repeater."""
    if not all("distance" in one for one in segments):
        return None
    transmissivity = 10 ** (-sum(one["distance"] * one["fibre_loss"] for one in segments) / 10)
    return -log1p(-transmissivity) / log(2) if transmissivity < 1 else inf


@dataclass(frozen=True, kw_only=True)
class ChainDescription:
    """What the user has said about a chain's hardware. A parameter that nobody gave is missing."""

    #: The values for every segment and node, and those of single ones, which go before them.
    shared: Values = field(default_factory=dict)
    segments: Sequence[Values] = ()
    nodes: Sequence[Values] = ()
    notes: tuple[str, ...] = field(default=(), compare=False)

    @classmethod
    def of_tables(cls, top: Mapping[str, Any]) -> "ChainDescription":
        """Read the content of a hardware file. This is the inverse of `tables`."""
        lists = {}
        for kind in _IN_TABLES:
            tables = top.get(kind, [])
            if not (isinstance(tables, list) and all(isinstance(one, dict) for one in tables)):
                raise InputError(f"Write [[{kind}]], with two brackets, on a line above the keys of each {kind}.")
            lists[kind] = [_read_table(one, kind, f"{kind} {i + (kind == SEGMENT)}:") for i, one in enumerate(tables)]
        segments, nodes = lists[SEGMENT], lists[NODE]
        if (segments and nodes and len(nodes) != len(segments) + 1) or len(nodes) == 1:
            raise InputError(
                f"It has {counted(len(segments), 'segment')} and {counted(len(nodes), 'node')}. A chain has one node "
                "more than segments, as both ends count. A table may be empty."
            )
        shared = _read_table({key: value for key, value in top.items() if key not in _IN_TABLES}, None, "")
        return cls(shared=shared, segments=segments, nodes=nodes)

    @classmethod
    def read(cls, file: DeviceFile) -> "ChainDescription":
        with about(as_path(file)):
            if not (top := read_toml(file)):
                raise InputError('It describes nothing. Write lines such as attempt-time = "1ms" and t2 = 1.5.')
            return cls.of_tables(top)

    def with_flags(self, keywords: Mapping[str, Any]) -> "ChainDescription":
        """A flag that is not None overrides the file, for every segment and node."""
        flags = {
            name: one.parse(keywords[name], f"--{one.dashed}")
            for name, one in CHAIN_PARAMETERS.items()
            if keywords.get(name) is not None
        }
        own = [
            {key: one[key] for key in one if key in _overriding(one, flags) and key not in flags}
            for one in (*self.segments, *self.nodes)
        ]
        lost = {
            key
            for before, after in zip((*self.segments, *self.nodes), own, strict=True)
            for key in before.keys() - after.keys()
        }
        notes = (f"The flags override {_dashed(lost)} in every [[segment]] or [[node]] table.",) if lost else ()
        count = len(self.segments)
        return replace(
            self, shared=_overriding(self.shared, flags), segments=own[:count], nodes=own[count:], notes=notes
        )

    @property
    def tables(self) -> dict[str, Any]:
        """The description as a hardware file has it, in a form that JSON can hold."""

        def written(values: Values) -> Values:
            return {key: "inf" if value == inf else value for key, value in values.items()}

        lists = {SEGMENT: self.segments, NODE: self.nodes}
        return written(self.shared) | {kind: list(map(written, own)) for kind, own in lists.items() if own}

    @property
    def listed_segments(self) -> int | None:
        """The number of segments, if the file lists them or their nodes."""
        return len(self.segments) or max(0, len(self.nodes) - 1) or None

    def segment_values(self, count: int, raw_pair: Values) -> list[Values]:
        """The values of each segment. `raw_pair` has the fidelity and the noise of those that state none."""
        shared = {key: value for key, value in self.shared.items() if key in _IN_TABLES[SEGMENT]}
        if "distance" in shared:
            if any(one.keys() & _SOURCES.keys() for one in self.segments):
                raise InputError(
                    "The distance at the top is that of the whole chain. Remove it, and give each segment its own."
                )
            shared["distance"] /= count
        values = []
        for number, own in enumerate(self.segments or [{}] * count, 1):
            with about(f"Segment {number}" if self.segments else None):
                if "fidelity" not in (whole := raw_pair | _overriding(shared, own)):
                    raise InputError("Give the fidelity of a raw pair, such as 0.96, or a measured --state.")
                values.append(_completed(whole))
        return values

    def chain_nodes(self, count: int) -> tuple[ChainNode, ...]:
        """The nodes of a chain with this many segments."""
        nodes = []
        for number, own in enumerate(self.nodes or [{}] * (count + 1)):
            values = with_mean_readout(overridden(self.shared, own))
            values |= lifetimes(values, f"Node {number}: " if self.nodes else "")
            nodes.append(ChainNode(**{one.name: values[one.name] for one in fields(ChainNode) if one.name in values}))
        return tuple(nodes)

    @property
    def notes_on_nodes(self) -> list[str]:
        nodes, notes = [overridden(self.shared, own) for own in self.nodes or [{}]], []
        if any(len(set(one.get("readout_error", ()))) > 1 for one in nodes):
            notes.append(
                "A chain uses the mean of the two readout errors. That is exact if each node flips its qubit at random "
                "before it reads it."
            )
        perfect = [str(number) for number, one in enumerate(nodes) if not one.keys() & {"t1", "t2"}]
        if 0 < len(perfect) < len(nodes):
            notes.append(
                f"The memory is taken as perfect where a node has no t1 or t2: {joined(perfect)}, counted from 0."
            )
        return notes
