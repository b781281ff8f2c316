"""The saved plan and the input that a command's arguments name."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from edp_catalog.cli.arguments import names_a_protocol
from edp_catalog.cli.chosen_input import input_pairs
from edp_catalog.device.injection import INJECTION_KEYS
from edp_catalog.device.parameters import GATE_KEYS
from edp_catalog.errors import InputError

if TYPE_CHECKING:
    from edp_catalog.plans.memory.checking import OpenedPlan


def opened_plan(options: Namespace) -> "OpenedPlan":
    from edp_catalog.plans.memory.checking import OpenedPlan

    if names_a_protocol(options) or getattr(options, "strategy", None) is not None:
        raise InputError("A plan holds its own protocols, on qubits. Give --plan with no other protocol or its flags.")
    pairs = input_pairs(options, 2, required=False)
    if isinstance(pairs.fidelity, list) or not isinstance(pairs.noise, str):
        raise InputError("A plan treats all raw pairs alike. Give one fidelity and one noise.")
    errors = {key: value for key, value in options.device.values.items() if key in GATE_KEYS}
    errors |= {key: getattr(options, key) for key in INJECTION_KEYS}
    noise = pairs.noise if options.noise or options.state else None
    opened = OpenedPlan.of(Path(options.plan), pairs.fidelity, noise, errors)
    return replace(opened, notes=(*pairs.notes, *options.device.notes, *opened.notes))
