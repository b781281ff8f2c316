"""Stabilizer entanglement distillation protocols: the mathematics.

Stored catalogs are read through `edp_catalog.queries` and written through `edp_catalog.loaders`.
The names in `__all__` are the public API; modules below these three packages are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from edp_catalog.algebra.enumeration import stabilizers
from edp_catalog.algebra.family import Family
from edp_catalog.algebra.protocol import Protocol, Stabilizer
from edp_catalog.api import (
    choose_class,
    draw_hashing,
    encoders,
    evaluate,
    evaluate_chain,
    evaluate_circuit,
    evaluate_pairs,
    evaluate_plan,
    evaluate_schedule,
    evaluate_strategy,
    evaluate_untwirled,
    protocols,
    run_sequence,
    syndromes,
    synthesize,
    to_qasm,
    to_stim,
)
from edp_catalog.errors import CatalogError, DatasetError, EdpError, InputError
from edp_catalog.inputs.names import get_protocol

if TYPE_CHECKING:
    from edp_catalog.circuits.encoder import Encoder, class_of_unitary
    from edp_catalog.inputs.code_files import read_circuit, read_codes, read_css
    from edp_catalog.inputs.codes.arguments import parse_protocol, parse_stabilizer
    from edp_catalog.inputs.states.pair_state import parse_state

__version__ = "0.3.0"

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
    "draw_hashing",
    "encoders",
    "evaluate",
    "evaluate_chain",
    "evaluate_circuit",
    "evaluate_pairs",
    "evaluate_plan",
    "evaluate_schedule",
    "evaluate_strategy",
    "evaluate_untwirled",
    "get_protocol",
    "parse_protocol",
    "parse_stabilizer",
    "parse_state",
    "protocols",
    "read_circuit",
    "read_codes",
    "read_css",
    "run_sequence",
    "stabilizers",
    "syndromes",
    "synthesize",
    "to_qasm",
    "to_stim",
]

# A query on stored rows must not wait for these.
_ON_DEMAND = {
    "circuits.encoder": ("Encoder", "class_of_unitary"),
    "inputs.code_files": ("read_circuit", "read_codes", "read_css"),
    "inputs.codes.arguments": ("parse_protocol", "parse_stabilizer"),
    "inputs.states.pair_state": ("parse_state",),
}


def __getattr__(name: str) -> object:
    for module, names in _ON_DEMAND.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
