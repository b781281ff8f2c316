"""The device that the arguments of `eval` and `circuit` describe."""

from argparse import Namespace
from dataclasses import replace

from edp_catalog.link.device import KEYS, Device
from edp_catalog.link.schedule_text import looks_like_schedule


def is_about_link(options: Namespace, device: Device) -> bool:
    return device.link is not None or options.schedule is not None or looks_like_schedule(options.protocol)


def apply_device(options: Namespace) -> Device:
    """Put the error rates of --hardware into the options."""
    device = Device.of(options.hardware, **{key: getattr(options, key) for key in KEYS})
    options.gate_error, options.measurement_error = map(device.values.get, ("gate_error", "measurement_error"))
    if device.width is None or is_about_link(options, device):
        return device
    unused = (
        f"The width {device.width} is not used. Without a link, a circuit gets the order that holds the fewest pairs."
    )
    return replace(device, notes=(*device.notes, unused))
