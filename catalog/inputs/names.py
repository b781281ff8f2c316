"""The protocols that have names. Each is the published protocol on any input, not only on Werner pairs."""

import re
from dataclasses import dataclass, replace

from edp_catalog.algebra.composition import pumped
from edp_catalog.algebra.couplings import Ending, unspell
from edp_catalog.algebra.letters import X
from edp_catalog.algebra.protocol import Protocol, Stabilizer, from_circuit, looks_like_label
from edp_catalog.errors import InputError, pass_on
from edp_catalog.inputs.circuits.languages import is_circuit_object
from edp_catalog.inputs.reading import Code, Operators, describe


@dataclass(frozen=True)
class Named:
    stabilizer: str
    logical_x: str
    logical_z: str
    #: The published gates, as in a circuit's label.
    gates: str | None = None
    twirls: bool = False

    @property
    def protocol(self) -> Protocol:
        # Here and below: a question on stored rows must not wait for the readers to load.
        from edp_catalog.inputs.codes.arguments import parse_protocol

        couplings = None if self.gates is None else unspell(self.gates)
        return replace(
            parse_protocol(self.stabilizer, self.logical_x, self.logical_z), couplings=couplings, twirls=self.twirls
        )


@dataclass(frozen=True)
class NamedCircuit:
    """A circuit in which pair 0 is kept as it is, and every other pair is measured in X."""

    gates: str

    @property
    def protocol(self) -> Protocol:
        couplings = unspell(self.gates)
        measured = dict.fromkeys(range(1, max(max(gate[::2]) for gate in couplings) + 1), X)
        return from_circuit(couplings, Ending.keeping([0], measured))


@dataclass(frozen=True)
class Pumping:
    """One kept pair goes through so many steps of QPA, each with a fresh raw pair."""

    steps: int

    @property
    def protocol(self) -> Protocol:
        return pumped(_QPA.protocol, self.steps)


# Deutsch et al. rotate by π/2 about X before their CNOT, which turns the check ZZ into YY.
_QPA = Named("YY", "XX", "YI", "0y1x")
_BBPSSW = Named("ZZ", "XX", "ZI", "0z1x", twirls=True)
# Nickerson, Li and Benjamin: double selection of Z and then of X. STRINGENT checks both again, with purified pairs.
_EXPEDIENT = "0z1z1z2z" + "0x3z3z4z"
_STRINGENT = _EXPEDIENT + "5x6z5z7z0z5z5z8z" + "9x10z9z11z0x9z9z12z"

#: No imported protocol may have one of these names.
RESERVED = {
    "watanabe": Named("XXXX,ZZZZ", "ZIZI,YZXI", "XXII,XIXI"),
    "qpa": _QPA,
    "dejmps": _QPA,
    "bbpssw": _BBPSSW,
    "five-qubit": Named("XZZXI,IXZZX,XIXZZ,ZXIXZ", "XXXXX", "ZZZZZ"),
    "steane": Named("IIIXXXX,IXXIIXX,XIXIXIX,IIIZZZZ,IZZIIZZ,ZIZIZIZ", "XXXXXXX", "ZZZZZZZ"),
}
#: All built-in names. An imported protocol overrides those that are not reserved, since a catalog may already hold such
#: a name.
BUILT_IN: dict[str, Named | NamedCircuit | Pumping] = {
    **RESERVED,
    "bennett": _BBPSSW,
    # Fujii and Yamamoto exchange X and Z on the output by a Hadamard, so that rounds check both in turn.
    "single-selection": Named("ZZ", "ZI", "XX", "0z1x"),
    "double-selection": Named("ZZZ,IXX", "ZII", "XXI", "0z1x2z1x"),
    "expedient": NamedCircuit(_EXPEDIENT),
    "stringent": NamedCircuit(_STRINGENT),
    "pumping": Pumping(2),
    "pumping-3": Pumping(3),
    "pumping-4": Pumping(4),
}


_DEUTSCH = "QPA (DEJMPS)", "The two-pair protocol of Deutsch, Ekert, Jozsa, Macchiavello, Popescu and Sanpera"
_BENNETT = "BBPSSW", "The two-pair protocol of Bennett et al., which twirls its input before every round"
#: For each built-in name: what a paper calls the protocol, and a description.
PUBLISHED = {
    "watanabe": ("Watanabe et al.", "The [[4,2]] protocol of Watanabe, Matsumoto and Uyematsu"),
    "qpa": _DEUTSCH,
    "dejmps": _DEUTSCH,
    "bbpssw": _BENNETT,
    "bennett": _BENNETT,
    "five-qubit": ("five-qubit code", "The [[5,1]] code, with transversal logicals"),
    "steane": ("Steane code", "The [[7,1]] code of Steane, with transversal logicals"),
    "single-selection": ("single selection", "Single selection, as Fujii and Yamamoto run it"),
    "double-selection": ("double selection", "The double selection of Fujii and Yamamoto"),
    "expedient": ("EXPEDIENT", "The five-pair circuit of Nickerson, Li and Benjamin"),
    "stringent": ("STRINGENT", "The thirteen-pair circuit of Nickerson, Li and Benjamin"),
    "pumping": ("pumping, 2 steps", "One kept pair goes through two steps of DEJMPS, each with a fresh raw pair"),
    "pumping-3": ("pumping, 3 steps", "One kept pair goes through three steps of DEJMPS, each with a fresh raw pair"),
    "pumping-4": ("pumping, 4 steps", "One kept pair goes through four steps of DEJMPS, each with a fresh raw pair"),
}

#: The protocol of Campbell and Benjamin accepts only one pair of outcomes, so it is no `Protocol`.
EPL = "epl"


def needs_untwirled_pairs(name: str) -> bool:
    """Whether this is `epl`, or a circuit's label with last Paulis."""
    return name.strip().lower() == EPL or (looks_like_label(name) and "@" in name)


def published_name(name: str, protocol: Protocol | None = None) -> str:
    """What a legend calls a built-in protocol. A user's own protocol keeps its name, even if that is a built-in one."""
    key = name.strip().lower()
    if key in BUILT_IN and (protocol is None or protocol == BUILT_IN[key].protocol):
        return PUBLISHED[key][0]
    return "EPL" if key == EPL and protocol is None else name


def check_name(name: object) -> str:
    if not isinstance(name, str):
        raise InputError(f"{name!r:.70} is no name or label. Give a string such as 'watanabe'.")
    return name.strip()


def get_protocol(name: str) -> Protocol:
    """The protocol with a built-in name or a label.

    >>> get_protocol("watanabe").stabilizer.generators
    ('XXXX', 'ZZZZ')
    """
    if known := BUILT_IN.get(check_name(name).lower()):
        return known.protocol
    if needs_untwirled_pairs(name):
        raise InputError(
            f"{name.strip()} is for pairs that are not twirled, so it has no yield. Give it to `edp eval` or "
            "`edp circuit`, or in Python to evaluate_untwirled()."
        )
    if looks_like_label(name):
        return Protocol.from_label(name)
    raise InputError(
        f"No protocol is called {name!r}. Give a label, an imported name, one of {', '.join([*BUILT_IN, EPL])}, "
        "--stabilizer or --file."
    )


#: A protocol, its name or label, a code from a file, a stabilizer in any form, or a circuit of Stim or Qiskit.
ProtocolLike = Protocol | Code | Operators


def with_circuit_read(value: ProtocolLike) -> ProtocolLike:
    if not is_circuit_object(value):
        return value
    from edp_catalog.inputs.code_files import read_circuit

    code = read_circuit(value)
    pass_on([describe("the circuit", [code])] if code.reading.skipped else [])
    return code


def protocol_or_stabilizer(value: ProtocolLike) -> Protocol | Stabilizer:
    from edp_catalog.inputs.codes.arguments import parse_stabilizer
    from edp_catalog.inputs.codes.operator_lists import split_value

    value = with_circuit_read(value)
    if isinstance(value, Code):
        value.stated.refuse_any()
        return value.protocol or value.stabilizer
    if isinstance(value, Protocol | Stabilizer):
        return value
    if isinstance(value, str) and (
        looks_like_label(value) or not (re.search("[,|]", value) or all(row.readable for row in split_value(value)))
    ):
        return get_protocol(value)
    return parse_stabilizer(value)
