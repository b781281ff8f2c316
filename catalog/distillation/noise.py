"""The Bell-diagonal state of one input pair."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import gcd, lcm

from edp_catalog.algebra.family import check_prime
from edp_catalog.algebra.letters import LETTERS
from edp_catalog.errors import InputError

_ALIASES = {"dephasing": "z=1", "bitflip": "x=1"}
_ISOTROPIC = ("werner", "isotropic", "depolarizing")
_ERROR = re.compile(r"(?:(x)([0-9]{0,3}))?(?:(z)([0-9]{0,3}))?")
_WEIGHT = re.compile(
    r"(?:[0-9]{1,300}(?:\.[0-9]{0,40})?|\.[0-9]{1,40})(?:e[+-]?[0-9]{1,2})?|[0-9]{1,9}/[1-9][0-9]{0,8}"
)


def is_isotropic(text: str) -> bool:
    """Whether this is one of the names of Werner noise."""
    return text.strip().lower() in _ISOTROPIC


def error_name(letter: int, p: int) -> str:
    """The name of X^a Z^b, whose letter is a·p + b."""
    if p == 2:
        return LETTERS[letter].lower()
    powers = zip("xz", divmod(letter, p), strict=True)
    return "".join(name + (str(power) if power > 1 else "") for name, power in powers if power) or "i"


def _letter(name: str, p: int) -> int:
    match = _ERROR.fullmatch("xz" if name == "y" and p == 2 else name)
    if match:
        a, b = (int(match[i + 1] or 1) if match[i] else 0 for i in (1, 3))
        if a < p and b < p and (a or b):
            return a * p + b
    names = "x, y and z" if p == 2 else f"x, z, xz, x2, z2, x2z, ..., with powers up to {p - 1}"
    raise InputError(f"{name!r} names no error for p = {p}. The errors are {names}.")


@dataclass(frozen=True)
class Noise:
    """The ratios in which 1 − F is spread over the errors. `weights[a·p + b − 1]` belongs to X^a Z^b.

    >>> Noise.parse("z=0.8, x=0.1, y=0.1").name
    'x=1,y=1,z=8'
    """

    p: int
    weights: tuple[int, ...]

    def __post_init__(self) -> None:
        check_prime(self.p)
        if len(self.weights) != self.p**2 - 1 or min(self.weights) < 0 or not any(self.weights):
            raise InputError("A noise needs a positive weight on some error, as in x=1,y=1,z=8.")
        common = gcd(*self.weights)
        object.__setattr__(self, "weights", tuple(weight // common for weight in self.weights))

    @classmethod
    def parse(cls, text: "NoiseLike", p: int = 2) -> "Noise":
        """Read `werner`, or ratios by name. An error that is not named has weight 0."""
        check_prime(p)
        if isinstance(text, Noise):
            if text.p != p:
                raise InputError(f"This noise is for p = {text.p}, but p = {p} is needed.")
            return text
        if isinstance(text, Mapping):
            text = ";".join(f"{name}={weight}" for name, weight in text.items())
        if not isinstance(text, str):
            raise InputError(f"{text!r:.70} is no noise. Use 'werner', or name the errors: {{'x': 1, 'y': 1, 'z': 8}}.")
        p, spec = int(p), text.strip().lower()
        if is_isotropic(spec):
            return cls(p, (1,) * (p * p - 1))
        ratios: dict[int, Fraction] = {}
        for part in re.split(r"[,;]\s*(?=[a-z])", _ALIASES.get(spec, spec)):
            name, equals, weight = (piece.strip() for piece in part.partition("="))
            if not equals:
                raise InputError(f"Unknown noise {text!r}. Use werner, or name the errors: x=1,y=1,z=8.")
            letter, weight = _letter(name, p), weight.replace(",", ".")
            if not _WEIGHT.fullmatch(weight):
                raise InputError(
                    f"In the noise {text!r}, give {name} a weight that is a number from 0 up, with no exponent past 99."
                )
            if letter in ratios:
                raise InputError(f"The noise {text!r} names the error {name} twice. Keep one.")
            ratios[letter] = Fraction(weight)
        common = lcm(*(ratio.denominator for ratio in ratios.values()))
        return cls(p, tuple(int(ratios.get(letter, 0) * common) for letter in range(1, p * p)))

    @property
    def is_werner(self) -> bool:
        return len(set(self.weights)) == 1

    @property
    def name(self) -> str:
        """The spelling that catalogs store: the lowest whole ratios, in alphabetical order."""
        if self.is_werner:
            return "werner"
        named = sorted((error_name(letter, self.p), w) for letter, w in enumerate(self.weights, 1) if w)
        return ",".join(f"{name}={weight}" for name, weight in named)

    def state(self, fidelity: float) -> list[float]:
        """The probability of each error, by letter."""
        total = sum(self.weights)
        # Near 1, the float has fewer digits of the error than the decimal that was typed.
        error = 1 - fidelity if fidelity < 0.99999 else float(1 - Fraction(repr(float(fidelity))))
        return [fidelity, *(error * (weight / total) for weight in self.weights)]


NoiseLike = str | Noise | Mapping[str, float]
