"""The input pairs that a command's arguments describe: by fidelity and noise, or by a measured state."""

import re
from argparse import Namespace
from dataclasses import dataclass
from typing import TYPE_CHECKING

from edp_catalog.distillation.fidelity import GRID_PLACES, parse_fidelity
from edp_catalog.errors import InputError

if TYPE_CHECKING:
    from edp_catalog.inputs.states.pair_state import PairState


def _check_unmeasured(options: Namespace) -> None:
    if options.align or options.project:
        raise InputError("--align and --project act on a measured state. Give one with --state, or leave them out.")


def _measured(
    options: Namespace, texts: list[str], p: int | None, clashing: bool
) -> tuple[list["PairState"], list[str]]:
    from edp_catalog.inputs.states.pair_state import parse_state

    if clashing:
        raise InputError("--state gives both the fidelity and the noise. Leave those out, or leave out --state.")
    if p not in (None, 2):
        raise InputError(f"--state is that of a qubit pair. For p = {p}, give a fidelity and --noise.")
    states = [parse_state(text, align=options.align, project=options.project) for text in texts]
    notes = []
    for i, state in enumerate(states, 1):
        which = "the state" if len(states) == 1 else f"state {i}"
        notes.append(" ".join([f"Read {which} as F = {state.fidelity:.10g}, noise {state.noise}.", *state.notes]))
    return states, notes


def apply_state(options: Namespace, fidelity: str | None = None, p: int | None = None) -> list[str]:
    """Put --state into `noise` and into the option that holds the fidelity. Returns what the user should know."""
    notes: list[str] = []
    if options.state is not None:
        clashing = options.noise is not None or (fidelity not in (None, "grid") and getattr(options, fidelity or ""))
        (state,), notes = _measured(options, [options.state], p or options.p, bool(clashing))
        options.noise, options.p = state.noise, 2
        if fidelity == "grid":
            options.grid = options.grid or "{0:.{1}f}:{0:.{1}f}:1".format(state.fidelity, GRID_PLACES)
        elif fidelity:
            setattr(options, fidelity, state.fidelity)
    else:
        _check_unmeasured(options)
        if fidelity not in (None, "grid") and getattr(options, fidelity or "") is None:
            raise InputError("Give a fidelity such as 0.7, or a measured --state.")
    options.noise = "werner" if options.noise is None else options.noise
    return notes


def split_fidelities(text: str) -> list[str]:
    """A comma divides a list if the numbers have a point or a percent sign of their own; else it is a decimal mark."""
    parts = re.split(r"\s*;\s*|,?\s+(?!%)", text.strip())
    return [piece for part in parts for piece in (part.split(",") if "." in part or "%," in part else [part])]


@dataclass(frozen=True)
class Pairs:
    #: One value for all pairs, or a list with one for each.
    fidelity: float | list[float] | None
    noise: str | list[str]
    notes: list[str]


def input_pairs(options: Namespace, p: int, required: bool) -> Pairs:
    """For the commands that take a state for each pair."""
    fidelities = [parse_fidelity(part) for text in options.fidelity or () for part in split_fidelities(text)]
    noises, notes = options.noise or ["werner"], list[str]()
    if options.state:
        states, notes = _measured(options, options.state, p, bool(options.fidelity or options.noise))
        fidelities, noises = [one.fidelity for one in states], [one.noise for one in states]
    else:
        _check_unmeasured(options)
    if required and not fidelities:
        raise InputError("Give the input with --fidelity, or a measured --state.")
    return Pairs(
        fidelities[0] if len(fidelities) == 1 else fidelities or None, noises[0] if len(noises) == 1 else noises, notes
    )
