"""Families of protocols, their sizes by the paper's formulas, and the sizes that can be built."""

from dataclasses import dataclass
from decimal import Decimal
from math import factorial, isqrt, prod

from edp_catalog.errors import InputError, check_whole

MAX_PRIME = 251
MAX_PAIRS = 64
MAX_COMPLETE_PROTOCOLS = 25_000_000
# Classifying codes visits every error once per code, and passes through all the families of higher k.
MAX_CODE_ERRORS = 2**20
#: With at most this many errors, every k is within reach. With more, the mass formula must promise few codes.
EVERY_CODE_ERRORS, MAX_CODE_MASS = 2**18, 2_000

COMPLETE, CODES = COVERAGES = ("complete", "codes")


def check_prime(p: int) -> None:
    if check_whole(p, "p") > MAX_PRIME:
        raise InputError(f"p = {p} is past the limit. Use a prime up to {MAX_PRIME}.")
    if p < 2 or any(p % d == 0 for d in range(2, isqrt(p) + 1)):
        raise InputError(f"p = {p} is not prime. Use 2 for qubits, 3 for qutrits, or 5, 7, 11, ...")


def symplectic_group_order(p: int, n: int) -> int:
    """|Sp(2n, p)|, the number of hyperbolic bases of Z_p^2n.

    >>> symplectic_group_order(2, 2)
    720
    """
    return p ** (n * n) * prod(p ** (2 * i) - 1 for i in range(1, n + 1))


def stabilizer_count(p: int, n: int, k: int) -> int:
    """The number of self-orthogonal subspaces of dimension n − k."""
    m = n - k
    return prod(p ** (2 * n - i) - p**i for i in range(m)) // prod(p**m - p**i for i in range(m))


def local_group_order(p: int, n: int) -> int:
    """The number of relabellings of n pairs by single-pair Cliffords and permutations."""
    return symplectic_group_order(p, 1) ** n * factorial(n)


def count_text(count: int) -> str:
    """A count in full while it is readable, then as a power of ten."""
    return f"{count:,}" if count < 10**15 else f"about {Decimal(count):.1e}".replace("+", "")


@dataclass(frozen=True, order=True)
class Family:
    """The protocols that turn n pairs of dimension p into k.

    >>> Family(2, 4, 2).protocol_count
    3855600
    """

    p: int
    n: int
    k: int

    def __post_init__(self) -> None:
        for name in "pnk":
            object.__setattr__(self, name, check_whole(getattr(self, name), name))
        check_prime(self.p)
        if not 1 <= self.k < self.n:
            raise InputError(
                f"[[{self.n},{self.k}]] is no protocol: n pairs go in and k come out, so 1 <= k < n is needed."
            )
        if self.n > MAX_PAIRS:
            raise InputError(f"n = {self.n} is past the limit. Use at most {MAX_PAIRS} pairs.")

    def __str__(self) -> str:
        return f"[[{self.n},{self.k}]]" + ("" if self.p == 2 else f" (p = {self.p})")

    @property
    def key(self) -> str:
        """How the labels of this family start."""
        return f"{self.p}.{self.n}.{self.k}"

    @property
    def stabilizer_count(self) -> int:
        return stabilizer_count(self.p, self.n, self.k)

    @property
    def class_count(self) -> int:
        """The encoder classes of one stabilizer."""
        return symplectic_group_order(self.p, self.k)

    @property
    def protocol_count(self) -> int:
        return self.stabilizer_count * self.class_count


def build_command(family: Family) -> str:
    return f"edp build {family.n} {family.k}" + ("" if family.p == 2 else f" -p {family.p}")


def can_cover(family: Family, coverage: str) -> bool:
    """Whether a family is small enough to be built with this coverage."""
    if coverage == COMPLETE:
        return family.protocol_count <= MAX_COMPLETE_PROTOCOLS
    p, n = family.p, family.n
    if p ** (2 * n) <= EVERY_CODE_ERRORS:
        return True
    return p ** (2 * n) <= MAX_CODE_ERRORS and all(
        stabilizer_count(p, n, k) <= MAX_CODE_MASS * local_group_order(p, n) for k in range(family.k, n)
    )


def choose_coverage(family: Family, coverage: str | None) -> str:
    """The coverage asked for, or the fullest that fits. Refuses a family that is too large."""
    if coverage is not None and not (isinstance(coverage, str) and coverage in COVERAGES):
        raise InputError(f"Unknown coverage {coverage!r}. Use complete or codes.")
    for candidate in [coverage] if coverage else COVERAGES:
        if can_cover(family, candidate):
            return candidate
    size = f"{family} is too large: it has {count_text(family.protocol_count)} protocols"
    if can_cover(family, CODES):
        raise InputError(
            f"{size}, and a complete family holds at most {MAX_COMPLETE_PROTOCOLS:,}. Use --coverage codes."
        )
    raise InputError(
        f"{size} on {count_text(family.stabilizer_count)} stabilizers. Codes can be classified for qubits up "
        "to n = 9 (n = 10 from k = 7) and qutrits up to n = 6. `edp eval` takes one code of a larger family."
    )


def check_count(what: str, found: int, formula: int) -> None:
    """Check an enumeration against its counting formula."""
    if found != formula:
        raise AssertionError(f"enumerated {found:,} {what}, but the formula gives {formula:,}")
