"""The measured state of one qubit pair: as a fidelity and a noise after a twirl, and as the density matrix itself."""

import os
from contextlib import nullcontext
from dataclasses import dataclass, field
from os import PathLike

import numpy as np

from edp_catalog.algebra.letters import LETTERS
from edp_catalog.display.results import Result
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError, check_kind
from edp_catalog.inputs.decoding import about
from edp_catalog.inputs.states import density
from edp_catalog.inputs.states.bases import BELL
from edp_catalog.inputs.states.candidates import Given
from edp_catalog.inputs.states.density import ESTIMATE_TOLERANCE, Rotation
from edp_catalog.inputs.states.named_states import NamedState, named_state
from edp_catalog.inputs.states.sources import read_state

#: How far figures that were rounded for print may miss a state.
TOLERANCE = 2e-3
_EXACT, _ROUNDING = 1e-9, 1e-14
_LEAST_ALIGNMENT_GAIN = 1e-6
_PLACES = 10**12
_ONLY_TWIRLED = (
    "The figures hold if both parties apply the same random Pauli to each pair. Every optimum, bound and impossibility "
    "holds only for the twirled state: a protocol that does not twirl may do better."
)


@dataclass(frozen=True)
class PairState(Result):
    """One pair's state after twirling, and what was done to reach it."""

    fidelity: float
    #: The ratios of the errors, in the form that `noise=` and `--noise` take.
    noise: str
    #: What Bob must apply to each pair first, to make phi+ the largest: I, X, Y or Z.
    turned_by: str
    #: What was changed on the way to these figures.
    notes: tuple[str, ...]
    #: If it was aligned, the rotations that Alice and Bob must apply to each pair first.
    rotations: tuple[Rotation, Rotation] | None = None
    #: If it was projected, how far it moved in the Frobenius norm.
    projected_by: float | None = None
    #: Whether it is not known to be Bell-diagonal. If so, bounds and impossibilities hold only for its twirl.
    twirled: bool = False
    #: The density matrix before the twirl and Bob's Pauli, but after any alignment. It is None if the source gave only
    #: the twirled state.
    matrix: tuple[tuple[complex, ...], ...] | None = field(default=None, repr=False, compare=False)
    #: The notes that hold for that matrix.
    matrix_notes: tuple[str, ...] = field(default=(), repr=False, compare=False)
    named: NamedState | None = field(default=None, repr=False, compare=False)

    _headline = ("fidelity", "noise", "turned_by", "twirled")

    @property
    def qubit_noise(self) -> Noise:
        """The noise as an object. Unlike its name, this is refused by a protocol with p > 2."""
        return Noise.parse(self.noise)

    def check_whole(self) -> None:
        if self.matrix is None:
            raise InputError(
                "XX, YY and ZZ alone give only the twirled state. Without a twirl, give all 15 correlators or the "
                "density matrix."
            )

    @property
    def whole_matrix(self) -> np.ndarray:
        self.check_whole()
        return np.array(self.matrix)

    @property
    def chooses_alpha(self) -> bool:
        return self.named is not None and self.named.chooses_alpha

    @property
    def with_alpha_given(self) -> "PairState":
        """The state itself, for whatever cannot choose alpha."""
        if self.chooses_alpha:
            raise InputError("Only `edp best` and `edp pareto` on a link choose alpha. Here, give a value for it.")
        return self


def _check_matrix(rho: np.ndarray, tolerance: float) -> None:
    if not np.isfinite(rho).all():
        raise InputError("It is no state: not all of its entries are finite numbers.")
    skew, trace = abs(rho - rho.conj().T).max(), np.trace(rho).real
    fix = " If it is an estimate, --project takes the nearest state."
    if max(skew, abs(trace - 1)) > ESTIMATE_TOLERANCE:
        fix = ""
    if skew > tolerance:
        raise InputError(f"It is no state: the matrix differs from its conjugate transpose by {skew:.3g}.{fix}")
    if abs(trace - 1) > tolerance:
        raise InputError(f"It is no state: its trace is not 1, as the Bell weights sum to {trace:.6g}.{fix}")


def _as_rounded(rho: np.ndarray, notes: list[str]) -> np.ndarray:
    _check_matrix(rho, TOLERANCE)
    rho = (rho + rho.conj().T) / 2
    least = np.linalg.eigvalsh(rho)[0]
    if least < -TOLERANCE:
        raise InputError(
            f"It is no state: it has the eigenvalue {least:.3g}. If it is an estimate by linear inversion, --project "
            "takes the nearest state."
        )
    if least < -_EXACT:
        notes.append(f"It has the eigenvalue {least:.2g}, which was taken for rounding.")
    return rho


def _projected(estimate: np.ndarray, notes: list[str]) -> tuple[np.ndarray, float]:
    _check_matrix(estimate, ESTIMATE_TOLERANCE)
    rho = density.nearest_state(estimate)
    distance = round(float(np.linalg.norm(rho - estimate)), 12)
    if distance > _EXACT:
        notes.append(f"The nearest state was taken, at a distance of {distance:.3g} in the Frobenius norm.")
    else:
        notes.append("It is a state already, so projecting it changed nothing.")
    return rho, distance


def _doubts_on_basis(rho: np.ndarray) -> list[str]:
    if density.largest_bell_coherence(rho) <= _EXACT:
        return []
    if abs(rho - np.diag(np.diag(rho))).max() <= _EXACT:
        return ["The matrix is diagonal, so not entangled. If it is in the Bell basis, head its columns so."]
    if density.suits_bell_basis(rho):
        return ["It was read in the basis 00, 01, 10, 11. If it is in the Bell basis, head its columns so."]
    return []


def _physical(rho: np.ndarray, notes: list[str]) -> np.ndarray:
    """The nearest state. A search would exploit even the slightly negative eigenvalue that rounding leaves."""
    nearest = density.nearest_state(rho)
    if (distance := float(np.linalg.norm(nearest - rho))) <= _ROUNDING:
        return rho
    if distance > _EXACT:
        notes.append(f"The nearest state was taken, at a distance of {distance:.3g} in the Frobenius norm.")
    return nearest


def _twirled(rho: np.ndarray, doubts: list[str], notes: list[str]) -> list[float]:
    """The weights of the Bell states, which sum to 1."""
    bell = density.in_bell_basis(rho)
    if (largest := density.largest_bell_coherence(rho)) > _EXACT:
        notes.append(f"Off-diagonal terms in the Bell basis, up to {largest:.3g}, were twirled away. {_ONLY_TWIRLED}")
        if np.diag(bell).real.max() <= 0.5 + _EXACT and density.negativity(rho) > TOLERANCE:
            notes.append("The state itself is entangled, and only the twirl destroys that.")
        notes += doubts
    weights = np.maximum(np.diag(bell).real, 0)
    if abs(weights.sum() - 1) > _EXACT:
        notes.append(f"The weights sum to {weights.sum():.6g}, and were scaled to 1.")
    return list(map(float, weights / weights.sum()))


def _pair_state(given: Given, *, align: bool, project: bool, named: NamedState | None = None) -> PairState:
    rho, notes = given.matrix, list(given.notes)
    rotations, distance = None, None
    if project:
        rho, distance = _projected(rho, notes)
    else:
        rho = _as_rounded(rho, notes)
    if align:
        rho, alice, bob = density.aligned(rho)
        rotations = alice, bob
        notes.append(
            f"To align each pair, Alice applies {alice} and Bob {bob}; all figures are for the aligned state. A "
            "rotation by t about n is exp(-i t n.sigma/2), and Alice has the left qubit of |ab>."
        )
    doubts = [] if named else _doubts_on_basis(rho)
    matrix_notes = [*notes, *doubts]
    matrix = None if given.is_partial else tuple(map(tuple, _physical(rho, matrix_notes).tolist()))
    weights, is_twirled = _twirled(rho, doubts, notes), density.largest_bell_coherence(rho) > _EXACT
    if given.is_partial and not is_twirled:
        notes.append(_ONLY_TWIRLED)
    top = next(letter for letter, weight in enumerate(weights) if weight >= max(weights) - 1e-12)
    if top:
        notes.append(
            f"{BELL[top]} is the largest Bell state. Bob's {LETTERS[top]} on each pair turns it into phi+; "
            "apply that first, as all figures are for the rotated state."
        )
    highest = density.highest_fidelity(rho) / np.trace(rho).real
    if not align and highest > density.in_bell_basis(rho)[top, top].real / np.trace(rho).real + _LEAST_ALIGNMENT_GAIN:
        notes.append(f"Local rotations would raise its fidelity: --align gives F = {highest:.6g}.")
        matrix_notes.append(notes[-1])
    ratios = tuple(round(weights[letter ^ top] * _PLACES) for letter in range(1, 4))
    return PairState(
        fidelity=round(weights[top], 12),
        noise=Noise(2, ratios if any(ratios) else (1, 1, 1)).name,
        turned_by=LETTERS[top],
        notes=tuple(notes),
        rotations=rotations,
        projected_by=distance,
        twirled=is_twirled or given.is_partial,
        matrix=matrix,
        matrix_notes=tuple(matrix_notes),
        named=named,
    )


def state_named(named: NamedState, *, align: bool = False, project: bool = False) -> PairState:
    return _pair_state(Given(named.matrix), align=align, project=project, named=named)


def bell_diagonal_state(fidelity: float, noise: Noise) -> PairState:
    """The state that a fidelity and a noise describe. Its target stays Φ⁺, even where an error is likelier."""
    matrix = density.from_bell_basis(np.diag(noise.state(fidelity))).astype(complex)
    return PairState(fidelity, noise.name, turned_by="I", notes=(), matrix=tuple(map(tuple, matrix.tolist())))


def parse_state(
    state: object, *, align: bool = False, project: bool = False, entry: str | int | None = None
) -> PairState:
    """One pair's state, from text, a file, a dict, an array, or an object of QuTiP or Qiskit.

    It may be given as Bell weights, Pauli correlators, a density matrix, or a name with its parameters. `entry` chooses
    among several, by name or by number from 1.

    `project` takes the nearest physical state, and `align` the local rotations that give the highest fidelity.

    >>> found = parse_state("phi+=0.7,psi+=0.03,psi-=0.03,phi-=0.24")
    >>> found.fidelity, found.noise
    (0.7, 'x=1,y=1,z=8')
    """
    for flag, name in ((align, "align"), (project, "project")):
        check_kind(flag, int, name, "True or False")
    if isinstance(state, PairState):
        if align or project:
            raise InputError("This state is twirled already. Align or project the matrix that it was read from.")
        return state
    with about(str(state)[:200]) if isinstance(state, str | PathLike) else nullcontext():
        if not (isinstance(state, str) and os.path.isfile(state)) and (named := named_state(state)):  # noqa: PTH113
            if entry is not None:
                raise InputError("It is one state, so there is no entry to choose. Leave out --state-entry.")
            return state_named(named, align=align, project=project)
        return _pair_state(read_state(state, None if entry is None else str(entry)), align=align, project=project)
