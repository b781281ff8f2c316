"""The saved plan and the input that a command's arguments name."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from edp_catalog.cli.chosen_input import input_pairs
from edp_catalog.errors import InputError

if TYPE_CHECKING:
    from edp_catalog.plans.memory.checking import OpenedPlan

#: The options that name a protocol, or say how it is read and run.
_OF_A_PROTOCOL = (
    *("protocol", "file", "stabilizer", "hx", "hz", "entry", "logical_x", "logical_z", "iteration", "rounds"),
    *("encoding", "count_from", "compare", "pairs", "parties"),
)


def names_a_protocol(options: Namespace) -> bool:
    """Whether any flag is given that a certificate would have to ignore."""
    given = any(getattr(options, name, None) is not None for name in _OF_A_PROTOCOL)
    return given or getattr(options, "accept", "zero") != "zero" or getattr(options, "p", None) not in (None, 2)


def opened_plan(options: Namespace) -> "OpenedPlan":
    from edp_catalog.plans.memory.checking import OpenedPlan

    if names_a_protocol(options) or getattr(options, "strategy", None) is not None:
        raise InputError("A plan holds its own protocols, on qubits. Give --plan with no other protocol or its flags.")
    if options.device.hardware.noisy:
        raise InputError("A plan within a memory is for perfect gates. Leave out the hardware's flags.")
    pairs = input_pairs(options, 2, required=False)
    if isinstance(pairs.fidelity, list) or not isinstance(pairs.noise, str):
        raise InputError("A plan treats all raw pairs alike. Give one fidelity and one noise.")
    opened = OpenedPlan.of(Path(options.plan), pairs.fidelity, pairs.noise if options.noise or options.state else None)
    return replace(opened, notes=(*pairs.notes, *opened.notes))
