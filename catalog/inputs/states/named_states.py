"""The states that have a name and a few parameters, such as single-click:alpha=0.3,dephasing=0.02."""

import re
from dataclasses import dataclass, replace

import numpy as np

from edp_catalog.distillation.fidelity import parse_fidelity
from edp_catalog.errors import InputError
from edp_catalog.phrases import joined, short

SINGLE_CLICK, DAMPED = "single-click", "damped"
_PARAMETERS = {SINGLE_CLICK: ("alpha", "dephasing", "white"), DAMPED: ("alice", "bob", "white")}
_NAMED = re.compile(r"\s*(single[-_ ]?click|damped)\s*(?::(.*))?", re.IGNORECASE | re.DOTALL)
_EXAMPLES = {SINGLE_CLICK: "single-click:alpha=0.3,dephasing=0.02", DAMPED: "damped:alice=0,bob=0.3"}
#: With alpha=best, this key gives the alpha at which the link has its stated pair rate.
_RATE_AT = "rate-at"


@dataclass(frozen=True)
class NamedState:
    name: str
    #: The value of each of its parameters, in their fixed order.
    values: tuple[float, ...]
    #: Whether a search is to choose alpha. Until it has, alpha is the value at which the pair rate was stated.
    chooses_alpha: bool = False

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip(_PARAMETERS[self.name], self.values, strict=True))

    def with_value(self, parameter: str, value: float) -> "NamedState":
        if parameter not in self.parameters:
            raise InputError(f"A {self.name} state has {joined(list(self.parameters))}, but no {short(parameter)}.")
        return replace(self, values=tuple((self.parameters | {parameter: value}).values()), chooses_alpha=False)

    def __str__(self) -> str:
        """Its permanent name, which leaves out the later parameters where they are 0."""
        shown = (f"{name}={value:.15g}" for i, (name, value) in enumerate(self.parameters.items()) if value or i == 0)
        return f"{self.name}:{','.join(shown)}"

    @property
    def matrix(self) -> np.ndarray:
        """The density matrix in the basis 00, 01, 10, 11, with Alice's qubit on the left."""
        first, second, white = self.values
        rho = _single_click(first, second) if self.name == SINGLE_CLICK else _damped(first, second)
        return ((1 - white) * rho + white * np.eye(4) / 4).astype(complex)


def _single_click(alpha: float, dephasing: float) -> np.ndarray:
    """(1 − α)[(1 − d)Ψ⁺ + dΨ⁻] + α|11⟩⟨11|."""
    rho = np.diag([0, (1 - alpha) / 2, (1 - alpha) / 2, alpha])
    rho[1, 2] = rho[2, 1] = (1 - alpha) * (1 - 2 * dephasing) / 2
    return rho


def _damped(alice: float, bob: float) -> np.ndarray:
    """Φ⁺ after each party's |1⟩ has decayed to |0⟩ with that party's chance."""
    rho = np.diag([1 + alice * bob, alice * (1 - bob), (1 - alice) * bob, (1 - alice) * (1 - bob)]) / 2
    rho[0, 3] = rho[3, 0] = np.sqrt((1 - alice) * (1 - bob)) / 2
    return rho


def _stated_values(name: str, text: str) -> dict[str, str]:
    stated: dict[str, str] = {}
    allowed = [*_PARAMETERS[name], *([_RATE_AT] if name == SINGLE_CLICK else [])]
    for part in filter(str.strip, text.split(",")):
        key, equals, value = (word.strip() for word in part.lower().replace("α", "alpha").partition("="))
        key = key.replace("_", "-")
        if not equals or key not in allowed:
            raise InputError(
                f"{short(part.strip())} is not understood. A {name} state takes {joined(_PARAMETERS[name])}, with "
                f"decimal points, as in {_EXAMPLES[name]}."
            )
        if key in stated:
            raise InputError(f"It gives {key} twice. Keep one.")
        stated[key] = value
    return stated


def named_state(text: object, swept: str | None = None) -> NamedState | None:
    """Read a named state, or return None if the text names none. A parameter that is `swept` may be left out."""
    if not isinstance(text, str) or not (match := _NAMED.fullmatch(text)):
        return None
    name = DAMPED if match[1].lower() == DAMPED else SINGLE_CLICK
    stated = _stated_values(name, match[2] or "")
    required = {"alpha"} if name == SINGLE_CLICK else {"alice", "bob"}
    if not required & {*stated, swept}:
        raise InputError(f"It does not give {' or '.join(sorted(required))}. Write it as {_EXAMPLES[name]}.")
    chooses_alpha = stated.get("alpha") == "best"
    if chooses_alpha != (_RATE_AT in stated):
        raise InputError(
            f"alpha=best and {_RATE_AT} go together: the second is the alpha at which the link has its --pair-rate. "
            f"Write single-click:alpha=best,{_RATE_AT}=0.1."
        )
    if chooses_alpha:
        stated["alpha"] = stated.pop(_RATE_AT)
    values = tuple(parse_fidelity(stated.get(key, 0), f"value of {key}") + 0.0 for key in _PARAMETERS[name])
    if chooses_alpha and values[0] == 0:
        raise InputError(f"At alpha = 0 no pair is made, so {_RATE_AT} must be larger.")
    return NamedState(name, values, chooses_alpha)
