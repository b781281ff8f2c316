"""The parameters of a repeater chain, each declared once. It shares the others with a link."""

from dataclasses import replace
from typing import Any

from edp_catalog.device.parameters import GATE_PARAMETERS, PARAMETERS, READOUT_ERROR, Parameter
from edp_catalog.device.quantities import parse_distance, parse_latency, parse_loss, time_text
from edp_catalog.distillation.fidelity import parse_fidelity
from edp_catalog.errors import InputError

_FIRST_FORMAT = 4
#: The loss of telecom fibre at 1550 nm, in dB/km.
USUAL_FIBRE_LOSS = 0.2


def _parse_attempt_time(value: Any, name: str) -> float:
    if (seconds := parse_latency(value, name)) == 0:
        raise InputError(f"{name} = 0 is the limit of short attempts. For that, give pair-rate instead.")
    return seconds


def _parse_chance(value: Any, name: str) -> float:
    if (chance := parse_fidelity(value, f"value of {name}")) == 0:
        raise InputError(f"With {name} = 0 no pair ever arrives. Give a chance such as 0.5.")
    return chance


def _new(name: str, **declaration: Any) -> Parameter:
    return Parameter(name=name, dataset_format=_FIRST_FORMAT, **declaration)


#: The source of a segment's raw pairs is given by its attempts, by a pair rate, or by its fibre.
SEGMENT_PARAMETERS = (
    _new(
        "attempt_time",
        parse=_parse_attempt_time,
        metavar="TIME",
        help="length of one attempt at a raw pair, such as 1ms",
        heading=lambda seconds: f"attempts of {time_text(seconds)}",
        column_comment="Seconds that one attempt at a raw pair takes; null for a Poisson process",
    ),
    _new(
        "attempt_success",
        parse=_parse_chance,
        metavar="P",
        help="chance that one attempt gives a raw pair",
        heading="success {:.6g}".format,
        column_comment="Chance that one attempt gives a raw pair; null for a Poisson process",
    ),
    replace(
        PARAMETERS["pair_rate"],
        help="in place of attempts, the mean number of raw pairs that a segment makes in a second",
        column_comment="Raw pairs a second of one segment; null if its attempts are given",
    ),
    replace(
        PARAMETERS["latency"],
        help="time that a message takes to cross one segment (default: 0, or that of light with --distance)",
        column_comment="Seconds that a message takes to cross one segment",
    ),
)
FIBRE_PARAMETERS = (
    _new(
        "distance",
        parse=parse_distance,
        metavar="KM",
        help="length of the whole chain; it gives the attempts' time and success, and the latency",
        heading="{:.6g} km".format,
        column_comment="Kilometres of fibre from end to end; null if none was given",
    ),
    _new(
        "fibre_loss",
        parse=parse_loss,
        metavar="DB",
        help=f"loss of the fibre in dB/km (default: {USUAL_FIBRE_LOSS})",
        heading="{:g} dB/km".format,
        column_comment="Loss of the fibre in dB/km; null without a distance",
    ),
    _new(
        "efficiency",
        parse=_parse_chance,
        metavar="E",
        help="chance that an attempt would succeed if the fibre lost nothing (default: 1)",
        heading="efficiency {:g}".format,
        column_comment="Chance that an attempt would succeed with no loss in the fibre; null without a distance",
    ),
)
NODE_PARAMETERS = (
    PARAMETERS["t1"],
    PARAMETERS["t2"],
    *GATE_PARAMETERS,
    _new(
        "swap_success",
        default=1.0,
        parse=_parse_chance,
        metavar="P",
        help="chance that a swap succeeds (default: 1)",
        heading="swap success {:g}".format,
        column_comment="Chance that a swap succeeds",
    ),
)
#: Everything that the hardware file of a chain or its flags can give, by name.
CHAIN_PARAMETERS = {
    one.name: one
    for one in (
        *(*SEGMENT_PARAMETERS, *FIBRE_PARAMETERS, *NODE_PARAMETERS),
        READOUT_ERROR,
        replace(PARAMETERS["width"], help="most qubits that one node may hold at once"),
    )
}
