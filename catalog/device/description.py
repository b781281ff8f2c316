"""Read a laboratory's device from a TOML file and from the flags that override it.

The two nodes may differ. But a fault at either node acts on a Bell-diagonal pair in the same way, so every twirled
figure depends only on products over the two. Any device therefore gives exactly the twirled figures of one whose nodes
are alike. A `Device` holds the parameters of that one, and also the two nodes as they are.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from os import PathLike
from typing import Any

from edp_catalog.device.hardware import Hardware
from edp_catalog.device.link import Link
from edp_catalog.device.node import PARTIES, Node, Nodes
from edp_catalog.device.parameters import GATE_KEYS, LINK_KEYS, PARAMETERS, Parameter
from edp_catalog.device.quantities import time_text
from edp_catalog.errors import InputError
from edp_catalog.phrases import joined, short

DeviceFile = str | PathLike[str]
Values = dict[str, Any]

_OF_MEASUREMENTS = {"measurement_error", "readout_error"}
#: T2 may pass 2·T1 by the rounding of a conversion.
_ROUNDING = 1e-12
_FROM_A_SIMULATOR = (
    "To convert a simulator's configuration, see 'Converting from simulators' in "
    "docs/reference/link.md: NetSquid's times, for one, are in nanoseconds, and 0 there means no decay."
)


def read_table(
    table: Mapping[str, Any], parameters: Mapping[str, Parameter], place: str, refusal: Callable[[str], InputError]
) -> Values:
    """Read the keys of one table of a file.

    `place` names the table, and `refusal` makes the error for any other key.
    """
    values: Values = {}
    for written, value in table.items():
        key, name = written.replace("-", "_"), f"{place} {written}".strip()
        if key not in parameters:
            raise refusal(written)
        if key in values:
            raise InputError(f"{name} is given twice, with a dash and with an underscore. Keep one.")
        try:
            values[key] = parameters[key].parse(value, name)
        except InputError as error:
            raise (error if name in str(error) else InputError(f"{name}: {error}")) from None
    return values


def suggestion(written: str, allowed: Sequence[str]) -> str:
    """A sentence with the key that was probably meant, after a space. It is empty if none is near."""
    from difflib import get_close_matches

    near = get_close_matches(written.lower().lstrip("-"), allowed, n=1)
    return f" Did you mean {near[0]}?" if near else ""


def _table(table: Mapping[str, Any], node: str | None) -> Values:
    """Read the keys at the top of the file, or in the table of one node."""
    parameters = {name: one for name, one in PARAMETERS.items() if node is None or one.belongs_to_a_node}
    allowed = [one.dashed for one in parameters.values()]

    def refusal(written: str) -> InputError:
        if node and written.replace("-", "_") in PARAMETERS:
            return InputError(f"{written} is shared by both nodes. Move it above [{node}], to the top of the file.")
        if node:
            return InputError(
                f"Unknown key {short(written)} in [{node}].{suggestion(written, allowed)} A node has {joined(allowed)}."
            )
        guess = suggestion(written, [*allowed, *PARTIES])
        return InputError(
            f"Unknown key {short(written)}.{guess} The keys are {joined(allowed)}, and [alice] and [bob]."
        )

    return read_table(table, parameters, f"[{node}]" if node else "", refusal)


def overridden(values: Values, by: Values) -> Values:
    """The two ways of stating the errors of a measurement override each other."""
    if by.keys() >= _OF_MEASUREMENTS:
        raise InputError("measurement-error and readout-error both give the errors of a measurement. Keep one.")
    return {
        key: value for key, value in values.items() if not (key in _OF_MEASUREMENTS and by.keys() & _OF_MEASUREMENTS)
    } | by


def read_toml(file: DeviceFile) -> dict[str, Any]:
    import tomllib

    from edp_catalog.inputs.decoding import as_path, decode, read_bytes, tidy

    try:
        return tomllib.loads(tidy(decode(read_bytes(as_path(file))).content))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        fix = 'Write lines such as t2 = 1.5 and latency = "2ms".'
        raise InputError(f"It is not TOML: {error}. {fix} {_FROM_A_SIMULATOR}") from None


def _read(file: DeviceFile) -> dict[str, Values]:
    """The parameters that the file gives for each node."""
    from edp_catalog.inputs.decoding import about, as_path

    with about(as_path(file)):
        top = read_toml(file)
        tables = {node: top.pop(node, {}) for node in PARTIES}
        if odd := [node for node, table in tables.items() if not isinstance(table, dict)]:
            raise InputError(f"{odd[0]} must be a table. Write [{odd[0]}] on a line, and its keys below.")
        shared = overridden({}, _table(top, None))
        nodes = {node: overridden(shared, _table(table, node)) for node, table in tables.items()}
        if not any(nodes.values()):
            raise InputError("It describes nothing. Write lines such as pair-rate = 100 and t2 = 1.5.")
        return nodes


def lifetimes(values: Values, whose: str) -> Values:
    """T1 and T2 of one node, with their defaults filled in."""
    t1 = values.get("t1", inf)
    t2 = values.get("t2", 2 * t1)
    if t2 > 2 * t1 * (1 + _ROUNDING):
        raise InputError(
            f"{whose}t2 = {time_text(t2)} is more than twice t1 = {time_text(t1)}. Relaxation alone gives T2 = 2·T1, "
            "and no memory does better. Correct one, or leave out t2."
        )
    return {"t1": t1, "t2": t2}


def _equivalent_for_both(parameter: Parameter, alice: Values, bob: Values) -> Any:
    at_alice, at_bob = (node.get(parameter.name, parameter.default) for node in (alice, bob))
    if at_alice == at_bob or parameter.equivalent_for_both is None:
        return at_alice
    return parameter.equivalent_for_both(at_alice, at_bob)


def with_mean_readout(values: Values) -> Values:
    others = {key: value for key, value in values.items() if key != "readout_error"}
    return others | ({"measurement_error": sum(values["readout_error"]) / 2} if "readout_error" in values else {})


@dataclass(frozen=True, kw_only=True)
class Device:
    """What the user has said about the device. A parameter that nobody gave is missing, and not at its default."""

    #: The parameters by name, for two nodes that are alike.
    values: Values = field(default_factory=dict)
    #: The names of the parameters that came from the file, and not from a flag.
    from_file: tuple[str, ...] = field(default=(), compare=False)
    #: What the user should know about how the description was read.
    notes: tuple[str, ...] = field(default=(), compare=False)
    #: Those of the notes that tell how `values` stand for the two nodes, which holds only for twirled pairs.
    notes_on_means: tuple[str, ...] = field(default=(), compare=False)
    nodes: Nodes = (Node(), Node())

    @classmethod
    def of(cls, file: DeviceFile | None = None, **flags: Any) -> "Device":
        """A flag that is not None overrides the file, for both nodes."""
        given = {
            key: PARAMETERS[key].parse(value, f"--{PARAMETERS[key].dashed}")
            for key, value in flags.items()
            if value is not None
        }
        described = dict.fromkeys(PARTIES, Values()) if file is None else _read(file)
        alice, bob = (overridden(described[node], given) for node in PARTIES)
        if (alice.keys() | bob.keys()) & {"t1", "t2"}:
            differ = any(alice.get(key) != bob.get(key) for key in ("t1", "t2"))
            alice |= lifetimes(alice, "Alice's " if differ else "")
            bob |= lifetimes(bob, "Bob's " if differ else "")
        nodes = Node.of(alice), Node.of(bob)
        alice, bob = with_mean_readout(alice), with_mean_readout(bob)
        stated = [one for one in PARAMETERS.values() if one.name in alice or one.name in bob]
        values = {one.name: _equivalent_for_both(one, alice, bob) for one in stated}
        notes = []
        if any(node.has_unequal_readout for node in nodes):
            notes.append(
                "A twirled question uses the mean of the two readout errors, which gives measurement-error = "
                f"{values['measurement_error']:.6g}. That is exact if each party flips its qubit at random before it "
                "reads it. For a single circuit or schedule, --no-twirl takes them as they are."
            )
        if unequal := [one for one in stated if alice.get(one.name, one.default) != bob.get(one.name, one.default)]:
            means = joined([f"{one.dashed} = {values[one.name]:.6g}" for one in unequal])
            notes.append(f"The two nodes differ. They give exactly the figures of two nodes with {means}.")
        notes_on_means = tuple(notes)
        for name, own, other in (("Alice", alice, bob), ("Bob", bob, alice)):
            if own.get("t2") == inf != other.get("t2"):
                notes.append(f"{name}'s memory is taken as perfect, since it has no finite t1 or t2.")
        from_file = () if file is None else tuple(key for key in values if key not in with_mean_readout(given))
        return cls(values=values, from_file=from_file, notes=tuple(notes), notes_on_means=notes_on_means, nodes=nodes)

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> "Device":
        """The device that some of these keywords describe: the parameters by name, and `hardware` for a file."""
        return cls.of(keywords.get("hardware"), **{key: keywords.get(key) for key in PARAMETERS})

    @property
    def without_link(self) -> "Device":
        """The device for a question that assumes perfect memory."""
        values = {key: value for key, value in self.values.items() if key not in LINK_KEYS}
        if values == self.values:
            return self
        unused = "This assumes perfect memory, so of the hardware file only the error rates and the width are used."
        return replace(self, values=values, notes=(*self.notes, unused))

    @property
    def for_one_schedule(self) -> "Device":
        """The device for a given protocol. Its highest fidelity is wanted, so `--cutoff best` is the shortest one."""
        link = self.link
        if link is None or not link.chooses_cutoffs:
            return self
        note = (
            f"For one protocol, --cutoff best is the shortest that is tried, {time_text(link.shortest_cutoff)}, which "
            "gives the highest fidelity. `edp best` and `edp pareto` weigh it against the rate."
        )
        if not link.decays:
            return replace(self, values=self.values | {"cutoff": inf})
        return replace(self, values=self.values | {"cutoff": link.shortest_cutoff}, notes=(*self.notes, note))

    @property
    def untwirled_notes(self) -> list[str]:
        return [note for note in self.notes if note not in self.notes_on_means]

    @property
    def states_errors(self) -> bool:
        """Whether any error rate is given, even as 0."""
        return any(key in self.values for key in GATE_KEYS)

    @property
    def hardware(self) -> Hardware:
        return Hardware(**{key: self.values[key] for key in GATE_KEYS if key in self.values})

    @property
    def width(self) -> int | None:
        return self.values.get("width")

    @property
    def link(self) -> Link | None:
        """The link, or None if no parameter of a link is given."""
        values = {key: self.values[key] for key in LINK_KEYS if key in self.values}
        if values and "pair_rate" not in values:
            raise InputError(
                "What holding a pair costs depends on when pairs come. Give --pair-rate, in pairs a second."
            )
        return Link(**values) if values else None
