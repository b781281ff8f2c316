"""The device that the arguments of `eval` and `circuit` describe."""

import os
from argparse import Namespace
from dataclasses import replace

from edp_catalog.cli.chosen_protocol import is_file
from edp_catalog.device.description import Device
from edp_catalog.errors import InputError
from edp_catalog.link.schedule_text import looks_like_schedule


def is_about_link(options: Namespace, device: Device) -> bool:
    return device.link is not None or options.schedule is not None


def _is_schedule(options: Namespace, argument: str, device: Device) -> bool:
    """Its text, or a file that holds one. Without a link, a schedule's program is a circuit like any other."""
    name = getattr(options, argument)
    if looks_like_schedule(name):
        return True
    if name is None or not os.path.isfile(name) or (argument == "protocol" and not is_file(options, name)):  # noqa: PTH113
        return False
    from edp_catalog.link.schedule_files import held_by

    held = held_by(name)
    if held.is_program and device.link:
        raise InputError(
            f"{name} is the program of a schedule. Give it with --schedule for that order; or delete its first "
            "comment, and its gates are put in their best order."
        )
    return bool(held.texts) and not held.is_program


def apply_device(options: Namespace) -> Device:
    """Put the error rates of --hardware into the options, and a schedule that stands for a protocol into `schedule`."""
    device = options.device = Device.among(vars(options))
    for argument in ("protocol", "file"):
        if options.schedule is None and _is_schedule(options, argument, device):
            options.schedule = getattr(options, argument)
            setattr(options, argument, None)
    if device.width is None or is_about_link(options, device):
        return device
    unused = (
        f"The width {device.width} is not used. Without a link, a circuit gets the order that holds the fewest pairs."
    )
    return replace(device, notes=(*device.notes, unused))
