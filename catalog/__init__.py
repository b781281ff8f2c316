"""Stabilizer entanglement distillation protocols: the mathematics.

Stored catalogs are read through `edp_catalog.queries` and written through `edp_catalog.loaders`.
The names in `__all__` are the public API; modules below these three packages are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from edp_catalog.enumeration import protocols, stabilizers
from edp_catalog.errors import CatalogError, DatasetError, EdpError, InputError
from edp_catalog.family import Family
from edp_catalog.inputs.code import parse_protocol, parse_stabilizer
from edp_catalog.names import get_protocol
from edp_catalog.protocol import Protocol, Stabilizer

if TYPE_CHECKING:
    from edp_catalog.circuits.circuit import synthesize
    from edp_catalog.circuits.encoder import Encoder, class_of_unitary, encoders
    from edp_catalog.circuits.formats import to_qasm, to_stim
    from edp_catalog.evaluation import evaluate, run_sequence, syndromes
    from edp_catalog.inputs.files import read_codes
    from edp_catalog.search.choice import choose_class

__version__ = "0.1.0"

__all__ = [
    "CatalogError",
    "DatasetError",
    "EdpError",
    "Encoder",
    "Family",
    "InputError",
    "Protocol",
    "Stabilizer",
    "choose_class",
    "class_of_unitary",
    "encoders",
    "evaluate",
    "get_protocol",
    "parse_protocol",
    "parse_stabilizer",
    "protocols",
    "read_codes",
    "run_sequence",
    "stabilizers",
    "syndromes",
    "synthesize",
    "to_qasm",
    "to_stim",
]

# These need NumPy or Numba, which a query on stored rows must not wait for.
_ON_DEMAND = {
    "circuits.circuit": ("synthesize",),
    "circuits.encoder": ("Encoder", "class_of_unitary", "encoders"),
    "circuits.formats": ("to_qasm", "to_stim"),
    "evaluation": ("evaluate", "run_sequence", "syndromes"),
    "inputs.files": ("read_codes",),
    "search.choice": ("choose_class",),
}


def __getattr__(name: str) -> object:
    for module, names in _ON_DEMAND.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
