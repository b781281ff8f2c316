"""State injection, which turns each qubit of a raw pair into a logical qubit before a plan begins."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from edp_catalog.device.parameters import MAX_MOVE_ERROR, Parameter, declared, parameters_of, parse_error_rate
from edp_catalog.distillation.fidelity import parse_fidelity
from edp_catalog.errors import InputError


def _parse_rejection(value: Any, _: str) -> float:
    if (chance := parse_fidelity(value, "injection rejection") + 0.0) > 0.999:
        raise InputError(
            f"An injection rejection of {value} leaves no pairs. Give the chance of a failure, such as 0.08."
        )
    return chance


@dataclass(frozen=True, kw_only=True)
class Injection:
    """Both parties inject their qubit. The pair is lost if either is rejected."""

    injection_error: float = declared(
        Parameter(
            default=0.0,
            parse=partial(parse_error_rate, "injection error", MAX_MOVE_ERROR),
            metavar="E",
            help="chance of a Pauli fault at each party when it injects a raw qubit into a logical one",
            heading="injection error {:g}".format,
            column_comment="Chance of a Pauli fault at one party when it injects a raw qubit into a logical one",
            dataset_format=4,
        )
    )
    injection_rejection: float = declared(
        Parameter(
            default=0.0,
            parse=_parse_rejection,
            metavar="R",
            help="chance that the injection is rejected at each party, which loses the raw pair",
            heading="injection rejection {:g}".format,
            column_comment="Chance that one party rejects an injection, which loses the raw pair",
            dataset_format=4,
        )
    )

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> "Injection":
        """Read the parameters that these values have, as a user gives them. None stands for the default."""
        given = (one for one in INJECTION_PARAMETERS if values.get(one.name) is not None)
        return cls(**{one.name: one.parse(values[one.name], one.dashed) for one in given})

    @property
    def raw_pairs_each(self) -> float:
        """The mean number of raw pairs for each pair that both parties accept."""
        return 1 / (1 - self.injection_rejection) ** 2

    def applied(self, pair: Sequence[float]) -> list[float]:
        """The chances of the errors on a pair after the injection, from those before it."""
        one_party = self.injection_error / MAX_MOVE_ERROR
        randomised = one_party * (2 - one_party)
        return [(1 - randomised) * chance + randomised / 4 for chance in pair]


NO_INJECTION = Injection()
INJECTION_PARAMETERS = parameters_of(Injection)
INJECTION_KEYS = tuple(one.name for one in INJECTION_PARAMETERS)
