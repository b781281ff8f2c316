"""The input pairs that a command's arguments describe: by fidelity and noise, or by a measured state."""

import re
import shlex
from argparse import Namespace
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING, Any

from edp_catalog.algebra.letters import letter_named
from edp_catalog.distillation.fidelity import GRID_PLACES, parse_fidelity
from edp_catalog.distillation.noise import is_isotropic
from edp_catalog.errors import InputError
from edp_catalog.inputs.states.bases import BELL
from edp_catalog.phrases import joined, noise_text, short
from edp_catalog.queries.question import BEST, PARETO

if TYPE_CHECKING:
    from edp_catalog.inputs.states.pair_state import PairState


def _check_unmeasured(options: Namespace) -> None:
    if options.align or options.project or options.state_entry is not None:
        raise InputError(
            "--align, --project and --state-entry act on a measured state. Give one with --state, or leave them out."
        )


def _measured(
    options: Namespace, texts: list[str], p: int | None, clashing: bool
) -> tuple[list["PairState"], list[str]]:
    from edp_catalog.inputs.states.pair_state import parse_state

    if clashing:
        raise InputError("--state gives both the fidelity and the noise. Leave those out, or leave out --state.")
    if p not in (None, 2):
        raise InputError(f"--state is that of a qubit pair. For p = {p}, give a fidelity and --noise.")
    entries = _listed(options.state_entry) or [None]
    if len(entries) not in (1, len(texts)):
        raise InputError(
            f"There are {len(entries)} of --state-entry for {len(texts)} of --state. Give one, or one for each."
        )
    states = [
        parse_state(text, align=options.align, project=options.project, entry=entry)
        for text, entry in zip(texts, cycle(entries))
    ]
    options.twirled, options.states = any(state.twirled for state in states), states
    if options.command_name not in (BEST, PARETO):
        states = [state.with_alpha_given for state in states]
    notes = []
    for text, state in zip(texts, states, strict=True):
        if is_untwirled(options) or state.chooses_alpha:
            read = (
                f"Read {_state_name(text)} as it is, with F = {state.fidelity:.6g} to "
                f"{BELL[letter_named(state.turned_by)]}."
            )
            notes += [] if state.chooses_alpha else [" ".join([read, *state.matrix_notes])]
            continue
        fidelity, z, x, y = state.qubit_noise.state(state.fidelity)
        figures = f"F = {fidelity:.10g}, with the errors X {x:.6g}, Y {y:.6g} and Z {z:.6g}"
        notes.append(" ".join([f"Read {_state_name(text)} as {figures}.", *state.notes]))
    return states, notes


def _listed(value: Any) -> list[Any]:
    """An option's values as a list. It holds one value, or a list if the command takes one for each pair."""
    return [] if value is None else value if isinstance(value, list) else [value]


def _state_name(text: str) -> str:
    return short(text) if "\n" in text or text.lstrip().startswith(("[", "{")) else text


def is_untwirled(options: Namespace) -> bool:
    return getattr(options, "no_twirl", False)


def parsed_states(options: Namespace) -> list["PairState"]:
    """The states of --state, once `apply_state` or `input_pairs` has read them."""
    return getattr(options, "states", [])


def was_twirled(options: Namespace) -> bool:
    """Whether the figures are for the twirl of a --state that is not Bell-diagonal."""
    return getattr(options, "twirled", False)


def input_text(options: Namespace, fidelity: float | list[float] | str | None, default_noise: str = "werner") -> str:
    """The input as the user named it, for a title. The fidelity may be a list, or the text of a range."""
    # A user's own number keeps its digits. That of a measured state has more than mean anything.
    digits = 6 if was_twirled(options) else 15
    values = ", ".join(value if isinstance(value, str) else f"{value:.{digits}g}" for value in _listed(fidelity))
    if states := joined([_state_name(text) for text in _listed(options.state)] or [""]):
        if any(state.chooses_alpha for state in parsed_states(options)):
            return f"{states}, {'not ' if is_untwirled(options) else ''}twirled"
        if is_untwirled(options):
            return f"{states}, not twirled"
        if was_twirled(options):
            return f"{states}, twirled to F = {values}" if values else f"the noise of {states}, twirled"
        return f"{states}, with F = {values}" if values else f"the noise of {states}"
    typed = ["Werner input" if is_isotropic(text) else f"noise {text}" for text in _listed(options.noise)]
    noises = "; ".join(typed) or noise_text(default_noise)
    noises += ", not twirled" if is_untwirled(options) else ""
    return f"F = {values}, {noises}" if values else noises


def range_text(options: Namespace, lo: float, hi: float) -> str:
    return input_text(options, lo if lo == hi else f"{lo:.10g} to {hi:.10g}")


def state_flags(options: Namespace, state: str | None = None) -> str:
    """The flags that give this command's --state, or this `state` in its place, to another command.

    They are empty if it has none.
    """
    if options.state is None:
        return ""
    switches = [f"--{name}" for name in ("align", "project") if getattr(options, name)]
    entry = [] if options.state_entry is None else ["--state-entry", options.state_entry]
    return shlex.join(["--state", state or options.state, *entry, *switches])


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
    """Split a list of fidelities.

    A comma divides numbers that have a point or a percent sign, and is otherwise a decimal mark.
    """
    parts = re.split(r"\s*;\s*|,?\s+(?!%)", text.strip())
    return [piece for part in parts for piece in (part.split(",") if "." in part or "%," in part else [part])]


@dataclass(frozen=True)
class Pairs:
    #: One value for all pairs, or a list with one for each.
    fidelity: float | list[float] | None
    noise: str | list[str]
    notes: list[str]


def input_pairs(options: Namespace, p: int, required: bool) -> Pairs:
    """The input of a command that takes a state for each pair."""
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
