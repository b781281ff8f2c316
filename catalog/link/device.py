"""A laboratory's device, from a TOML file and the flags that override it.

The two nodes may differ. But a fault of either acts on a Bell pair in the same way, so every figure depends only on
products over the two. A device is therefore exactly as good as one whose nodes are alike, and that is what is returned.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import inf, sqrt
from os import PathLike
from typing import Any

from edp_catalog.errors import InputError
from edp_catalog.hardware.model import MAX_GATE_ERROR, MAX_MEASUREMENT_ERROR, Hardware
from edp_catalog.link.model import Link
from edp_catalog.link.quantities import parse_latency, parse_lifetime, parse_rate, time_text
from edp_catalog.phrases import joined, short

DeviceFile = str | PathLike[str]
Values = dict[str, Any]

_NODES = ("alice", "bob")
#: T2 may pass 2·T1 by the rounding of a conversion.
_ROUNDING = 1e-12
_FROM_A_SIMULATOR = (
    "To convert a simulator's configuration, see the table under 'The model' in docs/link.md: NetSquid's times, for "
    "one, are in nanoseconds, and 0 there means no decay."
)


def _pair_rate(value: Any, name: str) -> float:
    if (rate := parse_rate(value, name)) == 0:
        raise InputError(f"With {name} = 0 no pair ever arrives. Give the raw pairs a second, such as 100.")
    return rate


def _width(value: Any, name: str) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"{name} must be a whole number, not {value!r:.70}.")
    return int(value)


def _gate_error(value: Any, _: str) -> float:
    return (Hardware.of(value, None) or Hardware()).gate_error


def _measurement_error(value: Any, _: str) -> float:
    return (Hardware.of(None, value) or Hardware()).measurement_error


#: Each takes a value and its name in a message.
_READERS: dict[str, Callable[[Any, str], Any]] = {
    "gate_error": _gate_error,
    "measurement_error": _measurement_error,
    "t1": parse_lifetime,
    "t2": parse_lifetime,
    "pair_rate": _pair_rate,
    "latency": parse_latency,
    "width": _width,
}
KEYS = tuple(_READERS)
LINK_KEYS = ("pair_rate", "t1", "t2", "latency")
_OF_ONE_NODE = ("gate_error", "measurement_error", "t1", "t2")


def _dashed(key: str) -> str:
    return key.replace("_", "-")


def _unknown(written: str, node: str | None) -> InputError:
    from difflib import get_close_matches

    allowed = [_dashed(key) for key in (_OF_ONE_NODE if node else KEYS)]
    if node and written.replace("-", "_") in KEYS:
        return InputError(f"{written} is shared by both nodes. Move it above [{node}], to the top of the file.")
    near = get_close_matches(written.lower().lstrip("-"), allowed if node else [*allowed, *_NODES], n=1)
    guess = f" Did you mean {near[0]}?" if near else ""
    if node:
        return InputError(f"Unknown key {short(written)} in [{node}].{guess} A node has {joined(allowed)}.")
    return InputError(f"Unknown key {short(written)}.{guess} The keys are {joined(allowed)}, and [alice] and [bob].")


def _table(table: Mapping[str, Any], node: str | None) -> Values:
    values: Values = {}
    for written, value in table.items():
        key, name = written.replace("-", "_"), f"[{node}] {written}" if node else written
        if key not in (_OF_ONE_NODE if node else KEYS):
            raise _unknown(written, node)
        if key in values:
            raise InputError(f"{name} is given twice, with a dash and with an underscore. Keep one.")
        try:
            values[key] = _READERS[key](value, name)
        except InputError as error:
            raise (error if name in str(error) else InputError(f"{name}: {error}")) from None
    return values


def _read(file: DeviceFile) -> dict[str, Values]:
    """What the file says of each node."""
    import tomllib

    from edp_catalog.inputs.decoding import about, as_path, decode, read_bytes, tidy

    with about(as_path(file)):
        try:
            top = tomllib.loads(tidy(decode(read_bytes(as_path(file))).content))
        except (ValueError, RecursionError) as error:
            fix = 'Write lines such as t2 = 1.5 and latency = "2ms".'
            raise InputError(f"It is not TOML: {error}. {fix} {_FROM_A_SIMULATOR}") from None
        tables = {node: top.pop(node, {}) for node in _NODES}
        if odd := [node for node, table in tables.items() if not isinstance(table, dict)]:
            raise InputError(f"{odd[0]} must be a table. Write [{odd[0]}] on a line, and its keys below.")
        shared = _table(top, None)
        nodes = {node: shared | _table(table, node) for node, table in tables.items()}
        if not any(nodes.values()):
            raise InputError("It describes nothing. Write lines such as pair-rate = 100 and t2 = 1.5.")
        return nodes


def _lifetimes(values: Values, whose: str) -> Values:
    t1 = values.get("t1", inf)
    t2 = values.get("t2", 2 * t1)
    if t2 > 2 * t1 * (1 + _ROUNDING):
        raise InputError(
            f"{whose}t2 = {time_text(t2)} is more than twice t1 = {time_text(t1)}. Relaxation alone gives T2 = 2·T1, "
            "and no memory does better. Correct one, or leave out t2."
        )
    return {"t1": t1, "t2": t2}


def _alike_error(alice: float, bob: float, wholly_random: float) -> float:
    """Each party's fault shrinks an expectation by 1 − error/wholly_random."""
    shrinking = (1 - alice / wholly_random) * (1 - bob / wholly_random)
    return (alice + bob - alice * bob / wholly_random) / (1 + sqrt(shrinking))


def _alike(key: str, alice: float, bob: float) -> float:
    if alice == bob:
        return alice
    if key in ("t1", "t2"):
        return 2 / (1 / alice + 1 / bob)
    return _alike_error(alice, bob, MAX_GATE_ERROR if key == "gate_error" else MAX_MEASUREMENT_ERROR)


@dataclass(frozen=True, kw_only=True)
class Device:
    #: For two nodes that are alike, by the names in KEYS. What nobody gave is missing.
    values: Values = field(default_factory=dict)
    #: Says so where the nodes differ.
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, file: DeviceFile | None = None, **flags: Any) -> "Device":
        """A flag that is not None overrides the file, for both nodes."""
        given = {key: _READERS[key](value, f"--{_dashed(key)}") for key, value in flags.items() if value is not None}
        described = dict.fromkeys(_NODES, Values()) if file is None else _read(file)
        alice, bob = (described[node] | given for node in _NODES)
        if (alice.keys() | bob.keys()) & {"t1", "t2"}:
            differ = any(alice.get(key) != bob.get(key) for key in ("t1", "t2"))
            alice |= _lifetimes(alice, "Alice's " if differ else "")
            bob |= _lifetimes(bob, "Bob's " if differ else "")
        both = {key: (alice.get(key, 0.0), bob.get(key, 0.0)) for key in KEYS if key in alice or key in bob}
        values = {key: _alike(key, *two) for key, two in both.items()}
        means = [f"{_dashed(key)} = {values[key]:.6g}" for key, (one, other) in both.items() if one != other]
        notes = (
            [f"The two nodes differ. They give exactly the figures of two nodes with {joined(means)}."] if means else []
        )
        for name, own, other in (("Alice", alice, bob), ("Bob", bob, alice)):
            if own.get("t2") == inf != other.get("t2"):
                notes.append(f"{name}'s memory is taken as perfect, since it has no finite t1 or t2.")
        return cls(values=values, notes=tuple(notes))

    @property
    def without_link(self) -> "Device":
        """For what assumes perfect memory."""
        values = {key: value for key, value in self.values.items() if key not in LINK_KEYS}
        if values == self.values:
            return self
        unused = "This assumes perfect memory, so of the hardware file only the error rates and the width are used."
        return Device(values=values, notes=(*self.notes, unused))

    @property
    def hardware(self) -> Hardware | None:
        return Hardware.of(self.values.get("gate_error"), self.values.get("measurement_error"))

    @property
    def width(self) -> int | None:
        return self.values.get("width")

    @property
    def link(self) -> Link | None:
        """None where nothing is said of one."""
        values = {key: self.values[key] for key in LINK_KEYS if key in self.values}
        if values and "pair_rate" not in values:
            raise InputError("What waiting costs depends on how fast pairs come. Give --pair-rate, in pairs a second.")
        return Link(**values) if values else None
