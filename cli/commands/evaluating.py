"""edp eval and edp circuit: hand the command to the kind of thing that its arguments name."""

import os
from argparse import Namespace
from dataclasses import replace

from edp_catalog.cli.chosen_protocol import is_file, names_untwirled_circuit
from edp_catalog.device.description import Device
from edp_catalog.device.injection import INJECTION_KEYS
from edp_catalog.errors import InputError
from edp_catalog.link.schedule_text import looks_like_schedule


def _is_schedule(options: Namespace, argument: str) -> bool:
    """Whether an argument is the text of a schedule, or a file that holds one.

    Without a link, a schedule's program is read as a circuit like any other.
    """
    name = getattr(options, argument)
    if looks_like_schedule(name):
        return True
    if name is None or not os.path.isfile(name) or (argument == "protocol" and not is_file(options, name)):  # noqa: PTH113
        return False
    from edp_catalog.link.schedule_files import held_by

    held = held_by(name)
    if held.is_program and options.device.link:
        raise InputError(
            f"{name} is the program of a schedule. Give it with --schedule for that order; or delete its first "
            "comment, and its gates are put in their best order."
        )
    return bool(held.texts) and not held.is_program


def _read_device(options: Namespace) -> bool:
    """Set `options.device`, and move a schedule that stands in a protocol's place to `options.schedule`.

    Returns whether the command is about a link.
    """
    device = options.device = Device.among(vars(options)).for_one_schedule
    for argument in ("protocol", "file"):
        if options.schedule is None and _is_schedule(options, argument):
            options.schedule = getattr(options, argument)
            setattr(options, argument, None)
    is_about_link = device.link is not None or options.schedule is not None
    if device.width is not None and not is_about_link:
        reason = "Without a link, a circuit gets the order that holds the fewest pairs."
        options.device = replace(device, notes=(*device.notes, f"The width {device.width} is not used. {reason}"))
    return is_about_link


def _read_twirl(options: Namespace) -> bool:
    """Set `options.no_twirl` where the protocol or its accept rule implies it, and return it."""
    is_implied = options.accept_outcomes is not None or names_untwirled_circuit(options, options.protocol)
    if options.schedule is not None and not (options.no_twirl or is_implied):
        from edp_catalog.link.schedule_files import read_schedule

        is_implied = read_schedule(options.schedule)[0].needs_untwirled_pairs
    options.no_twirl = options.no_twirl or is_implied
    return bool(options.no_twirl)


def _check_injection(options: Namespace) -> None:
    if options.plan is None and any(getattr(options, key) is not None for key in INJECTION_KEYS):
        raise InputError("State injection is modelled for plans. Give one with --plan, or leave out the injection.")


def evaluate(options: Namespace) -> None:
    _check_injection(options)
    is_about_link = _read_device(options)
    if _read_twirl(options):
        from edp_catalog.cli.untwirled.evaluation import evaluate as run
    elif is_about_link:
        from edp_catalog.cli.link.evaluation import evaluate as run
    elif options.plan is not None:
        from edp_catalog.cli.memory.reports import evaluate as run
    elif options.strategy is not None:
        from edp_catalog.cli.adaptive.reports import evaluate as run
    elif options.device.hardware.noisy:
        from edp_catalog.cli.circuits.evaluation import evaluate as run
    else:
        from edp_catalog.cli.protocols.evaluation import evaluate as run
    run(options)


def circuit(options: Namespace) -> None:
    _check_injection(options)
    if options.simulate and options.to not in ("stim", "numpy"):
        raise InputError("--simulate writes a Stim experiment. Add --to stim, or without a twirl use --to numpy.")
    if options.scheme is not None or options.step is not None:
        if options.to == "numpy":
            raise InputError("The steps of a scheme are written for Stim or in OpenQASM. Choose another --to.")
        from edp_catalog.cli.chain.programs import circuit as of_scheme

        return of_scheme(options)
    is_about_link = _read_device(options)
    if _read_twirl(options):
        from edp_catalog.cli.untwirled.programs import circuit as run
    elif options.to == "numpy":
        raise InputError(
            "--to numpy simulates pairs that are not twirled. Add --no-twirl, or use --to stim --simulate."
        )
    elif is_about_link:
        from edp_catalog.cli.link.programs import circuit as run
    elif options.plan is not None:
        from edp_catalog.cli.memory.programs import circuit as run
    else:
        from edp_catalog.cli.protocols.programs import circuit as run
    return run(options)
