"""Times and rates as people type them."""

import re
from decimal import Decimal
from math import inf

from edp_catalog.errors import InputError
from edp_catalog.phrases import short

#: A number of seconds or of pairs a second, or text that may carry a unit.
Quantity = float | str | Decimal

_SECONDS = {"": "1", "s": "1", "ms": "1e-3", "us": "1e-6", "µs": "1e-6", "μs": "1e-6", "ns": "1e-9"}
_SECONDS |= {"min": "60", "h": "3600"}
_PER_SECOND = {"": "1", "/s": "1", "Hz": "1", "hz": "1", "mHz": "1e-3", "kHz": "1e3", "khz": "1e3"}
_PER_SECOND |= {"MHz": "1e6", "GHz": "1e9"}
_KILOMETRES = {"": "1", "km": "1", "m": "1e-3"}
_WITH_UNIT = re.compile(r"([+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,3})?)\s*(\S*)")
#: In a number such as 1,500 the comma may set off thousands or decimals.
_UNCLEAR_COMMA = re.compile(r"\+?[1-9][0-9]{0,2},[0-9]{3}")
_FOREVER = ("inf", "+inf", "infinity", "∞")
#: The limits on a time or a rate other than 0. Within them, no product of such values overflows.
_SMALLEST, _LARGEST = 1e-15, 1e15


def _number(value: Quantity, name: str, units: dict[str, str], examples: str) -> float:
    text = str(value).strip()
    match = _WITH_UNIT.fullmatch(text)
    if not match or match[2] not in units:
        raise InputError(f"{name} = {short(text)} has no meaning. Write it as {examples}.")
    if _UNCLEAR_COMMA.fullmatch(match[1]):
        raise InputError(f"In {name} = {text} the comma may set off thousands or decimals. Use a point, or no mark.")
    number = Decimal(match[1].replace(",", ".")) * Decimal(units[match[2]])
    if number < 0:
        raise InputError(f"{name} = {text} is negative. Write it as {examples}.")
    if number and not _SMALLEST <= float(number) <= _LARGEST:
        raise InputError(f"{name} = {text} is outside {_SMALLEST:g} to {_LARGEST:g}. Check its unit.")
    return float(abs(number))


def parse_latency(value: Quantity, name: str) -> float:
    """A duration, in seconds.

    >>> parse_latency("2ms", "latency"), parse_latency(0, "latency")
    (0.002, 0.0)
    """
    return _number(value, name, _SECONDS, "0.002 or 2ms; the units are ns, us, ms, s, min and h")


def parse_lifetime(value: Quantity, name: str) -> float:
    """T1 or T2, in seconds."""
    if str(value).strip().lower() in _FOREVER:
        return inf
    seconds = _number(value, name, _SECONDS, "1.5, 300ms or inf; the units are ns, us, ms, s, min and h")
    if seconds == 0:
        raise InputError(f"{name} = 0 would be a memory that holds nothing. For one that never decays, write inf.")
    return seconds


def parse_cutoff(value: Quantity, name: str) -> float:
    """The longest wait for a raw pair, in seconds."""
    if str(value).strip().lower() in _FOREVER:
        return inf
    seconds = _number(value, name, _SECONDS, "0.002, 2ms or inf; the units are ns, us, ms, s, min and h")
    if seconds == 0:
        raise InputError(f"With {name} = 0 no second pair ever arrives. Give a time such as 2ms, or inf for none.")
    return seconds


def parse_rate(value: Quantity, name: str) -> float:
    """A rate, in pairs a second."""
    return _number(value, name, _PER_SECOND, "100, 100Hz or 2.5kHz")


def parse_distance(value: Quantity, name: str) -> float:
    """A length of fibre, in kilometres.

    >>> parse_distance("500m", "distance"), parse_distance(80, "distance")
    (0.5, 80.0)
    """
    if (kilometres := _number(value, name, _KILOMETRES, "200, 200km or 500m")) == 0:
        raise InputError(f"{name} = 0 needs no fibre. Give its length in kilometres, such as 200.")
    return kilometres


def parse_loss(value: Quantity, name: str) -> float:
    """The attenuation of a fibre, in decibels for each kilometre."""
    return _number(value, name, {"": "1", "dB/km": "1", "db/km": "1"}, "0.2 or 0.2dB/km")


def _unit(seconds: float) -> str:
    return next((unit for unit in ("s", "ms", "us") if seconds >= float(_SECONDS[unit])), "ns" if seconds else "s")


def time_text(seconds: float) -> str:
    """
    >>> time_text(3), time_text(0.0005), time_text(inf)
    ('3 s', '500 us', 'inf')
    """
    if seconds in (0, inf):
        return f"{seconds:g}"
    return f"{seconds / float(_SECONDS[_unit(seconds)]):.6g} {_unit(seconds)}"


def exact_time_text(seconds: float) -> str:
    """A finite time as one word, which reads back as the same number.

    >>> exact_time_text(0.002), exact_time_text(0.00123456789), exact_time_text(20.0)
    ('2ms', '1.23456789ms', '20s')
    """
    return f"{(Decimal(repr(seconds)) / Decimal(_SECONDS[_unit(seconds)])).normalize():f}{_unit(seconds)}"
