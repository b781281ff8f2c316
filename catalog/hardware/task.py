"""What a search of circuits is asked, and up to which sizes it is exhaustive."""

from dataclasses import dataclass, replace
from math import factorial

from edp_catalog.device.hardware import Hardware
from edp_catalog.device.parameters import content_id, id_words
from edp_catalog.distillation.fidelity import default_grid
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.phrases import LINKED_PAIRS, counted, joined

#: Two errors or success probabilities tie if they differ by no more than this.
CLOSE = 1e-13
#: The exhaustive search divides by the success probability, and below this the quotient would be mostly rounding.
LEAST_SUCCESS = 1e-9
DEFAULT_PAIRS = 4
MAX_PAIRS, MAX_GATES = 20, 30
#: The heuristic search holds no more pairs than this at once.
HEURISTIC_WIDTH = 5

#: The most gates that are searched exhaustively, for each number of pairs. The keys are k and the number of rotations
#: that keep the noise. Each search takes at most half a minute on two cores.
PROVED_GATES = {
    (1, 6): {2: 10, 3: 7, 4: 6, 5: 6, 6: 6, 7: 6},
    (1, 2): {2: 9, 3: 6, 4: 5, 5: 5, 6: 5},
    (1, 1): {2: 8, 3: 6, 4: 5, 5: 4},
    (2, 6): {3: 7, 4: 6, 5: 6, 6: 6, 7: 5},
    (2, 2): {3: 6, 4: 5, 5: 5, 6: 4},
    (2, 1): {3: 5, 4: 4, 5: 4, 6: 4},
}


@dataclass(frozen=True)
class Task:
    """One search of circuits: the input, the hardware, the limits, and what is wanted."""

    hardware: Hardware
    noise: Noise
    fidelity: float
    k: int
    max_pairs: int
    max_gates: int
    max_width: int
    min_pairs: int = 0
    min_success: float = 0.0
    #: Whether the error is that of the worst output pair, and not that of the block.
    by_pair: bool = False
    #: Whether only the least error is wanted, and not the whole front.
    best_only: bool = False
    #: Whether a separate front is wanted for each number of pairs and of gates.
    by_size: bool = False

    @classmethod
    def of(
        cls, hardware: Hardware, noise: Noise, k: int | None, pairs: int | None, gates: int | None, width: int | None
    ) -> "Task":
        """Fill in the default limits and check them. The fidelity is still to be set."""
        k = 1 if k is None else k
        if k not in (1, 2):
            raise InputError(f"Circuits are searched for 1 or 2 output pairs, not {k}. `edp eval` takes any circuit.")
        pairs = DEFAULT_PAIRS if pairs is None else pairs
        gates = pairs if gates is None else gates
        if not (k < pairs <= MAX_PAIRS and 1 <= gates <= MAX_GATES):
            raise InputError(
                f"Circuits are searched with {k + 1} to {MAX_PAIRS} pairs and 1 to {MAX_GATES} gates, not {pairs} and "
                f"{gates}. Change --max-pairs or --max-gates, or nest rounds with `edp plan`."
            )
        if width is not None and width < 2:
            raise InputError(f"A gate needs two pairs at once. Raise --width from {width}.")
        # Each further pair needs a gate to link it.
        pairs = min(pairs, gates + k)
        return cls(
            hardware=hardware,
            noise=noise,
            fidelity=1.0,
            k=k,
            max_pairs=pairs,
            max_gates=gates,
            max_width=min(pairs, width or pairs),
        )

    @property
    def raw(self) -> list[float]:
        """The probabilities of I, Z, X and Y on a raw pair."""
        return self.noise.state(self.fidelity)

    @property
    def raw_error(self) -> float:
        """The error of the outputs if nothing is done. Only circuits that do better count."""
        error = sum(self.raw[1:])
        return error if self.by_pair or self.k == 1 else error * (2 - error)

    @property
    def _proved_gates(self) -> dict[int, int]:
        return PROVED_GATES[self.k, factorial(4 - len(set(self.noise.weights)))]

    @property
    def proved(self) -> bool:
        """Whether this size is searched exhaustively."""
        return self.max_gates <= self._proved_gates.get(self.max_pairs, 0)

    @property
    def quick(self) -> bool:
        """Whether the search is exhaustive and takes a second at most."""
        return self.max_gates < self._proved_gates.get(self.max_pairs, 0)

    @property
    def quick_part(self) -> "Task":
        """The same task with its limits lowered until its search is quick."""
        pairs = min(self.max_pairs, 5 if self._proved_gates[5] > 4 else 4)
        gates = min(self.max_gates, self._proved_gates[pairs] - 1)
        return replace(self, max_pairs=pairs, max_gates=gates)

    @property
    def grid(self) -> list[float]:
        """The fidelities for a range: the default grid, or every tenth point of it if the search takes long."""
        return [f for f in default_grid(2) if self.quick or round(f * 200) % 10 == 0]

    @property
    def id(self) -> int:
        """The key of this search in a catalog."""
        sizes = self.k, self.max_pairs, self.max_gates, self.max_width
        return content_id(self.noise.name, f"{self.fidelity:.8f}", *id_words(self.hardware), *sizes)

    @property
    def extent(self) -> str:
        """The circuits that the search ranges over, in words."""
        pairs = f"exactly {self.max_pairs} {LINKED_PAIRS}" if self.min_pairs else f"at most {self.max_pairs} raw pairs"
        width = self.max_width if self.proved else min(self.max_width, HEURISTIC_WIDTH)
        held = "any width" if width >= self.max_pairs else f"width at most {width}"
        gates = counted(self.max_gates, "two-qubit gate")
        limits = [counted(self.k, "output"), pairs, f"at most {gates}", held]
        # With no error on its raw pairs, a circuit is accepted at least as often as random outcomes would be.
        least_success = self.fidelity**self.max_pairs / 2 ** (self.max_pairs - self.k)
        if self.proved and least_success < LEAST_SUCCESS:
            limits.append(f"a success probability of at least {LEAST_SUCCESS:g}")
        return f"circuits with {joined(limits)}"


@dataclass(frozen=True)
class Found:
    """A circuit that a search kept, as a catalog stores it."""

    circuit: str
    label: str
    n: int
    two_qudit_gates: int
    width: int
    success_probability: float
    #: The error of the block, or of the worst pair if the search was for that.
    output_error: float
    #: The same error with perfect hardware, and with noisy gates but perfect measurements.
    error_if_perfect: float
    error_with_gates: float

    @property
    def size(self) -> tuple[int, int, int, str]:
        """The order in which ties are broken."""
        return self.n, self.two_qudit_gates, self.width, self.circuit


def front(found: list[Found]) -> list[Found]:
    """The Pareto front of these circuits, from the least error to the highest success.

    Of tied ones, the smallest is kept.
    """
    corners: list[Found] = []
    for one in sorted(found, key=lambda one: (one.output_error, one.size)):
        if not corners:
            corners.append(one)
            continue
        last = corners[-1]
        has_as_low_an_error = one.output_error <= last.output_error + CLOSE
        is_as_likely = last.success_probability - one.success_probability <= CLOSE
        is_likelier = one.success_probability > last.success_probability + CLOSE
        if has_as_low_an_error and (is_likelier or (is_as_likely and one.size < last.size)):
            corners[-1] = one
        elif is_likelier:
            corners.append(one)
    return corners
