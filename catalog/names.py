"""Protocols that have names."""

from dataclasses import dataclass

from edp_catalog.errors import InputError
from edp_catalog.inputs.code import parse_protocol
from edp_catalog.iteration import TWIRLED
from edp_catalog.protocol import Protocol


@dataclass(frozen=True)
class Named:
    stabilizer: str
    logical_x: str
    logical_z: str
    #: Where the name implies one.
    iteration: str | None = None


BUILT_IN = {
    "watanabe": Named("XXXX,ZZZZ", "ZIZI,YZXI", "XXII,XIXI"),
    "qpa": Named("ZZ", "XX", "YX"),
    "dejmps": Named("ZZ", "XX", "YX"),
    "bbpssw": Named("ZZ", "XX", "ZI", TWIRLED),
    "five-qubit": Named("XZZXI,IXZZX,XIXZZ,ZXIXZ", "XXXXX", "ZZZZZ"),
    "steane": Named("IIIXXXX,IXXIIXX,XIXIXIX,IIIZZZZ,IZZIIZZ,ZIZIZIZ", "XXXXXXX", "ZZZZZZZ"),
}


def looks_like_label(text: str) -> bool:
    parts = text.strip().split(".")
    return len(parts) >= 4 and all(part.isdigit() for part in parts[:3])


def get_protocol(name: str) -> Protocol:
    """The protocol with a built-in name or a label.

    >>> get_protocol("watanabe").stabilizer.generators
    ('XXXX', 'ZZZZ')
    """
    if known := BUILT_IN.get(name.strip().lower()):
        return parse_protocol(known.stabilizer, known.logical_x, known.logical_z)
    if looks_like_label(name):
        return Protocol.from_label(name)
    raise InputError(
        f"No protocol is called {name!r}. Give a label, an imported name, one of {', '.join(BUILT_IN)}, "
        "--stabilizer or --file."
    )


def implied_iteration(name: str) -> str | None:
    known = BUILT_IN.get(name.strip().lower())
    return known.iteration if known else None
