"""The measured state of one qubit pair: Bell weights or a density matrix, as a fidelity and a noise."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from edp_catalog.distillation.fidelity import parse_fidelity
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.inputs import matrix_files
from edp_catalog.inputs.decoding import about, as_path, decode, read_bytes, tidy
from edp_catalog.inputs.operators import short

#: By letter: Bob's Pauli I, Z, X or Y turns phi+ into each.
BELL = ("phi+", "phi-", "psi+", "psi-")
#: How far figures that were rounded for print may miss a state.
TOLERANCE = 2e-3
_EXACT = 1e-9
_PLACES = 10**12

_SPELLINGS = str.maketrans({"φ": "phi", "ϕ": "phi", "ψ": "psi", "⁺": "+", "⁻": "-", "−": "-"})
_KETS = str.maketrans("hv", "01")
_NAMED = re.compile(
    r"""(p[hs]i)[ _]?([-+]|plus|minus)["']?\s*[=:,;\t]\s*["']?([-+]?[0-9.]+(?:,[0-9]+)?[0-9e+-]* ?%?)"""
)
_REAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_UNIT = r"\*?(?:im|[ij])\b"
_ENTRY = re.compile(rf"([-+]?{_REAL}){_UNIT}|([-+]?{_REAL})(?:/([1-9][0-9]*))?(?: *([-+]) *\+?(-?{_REAL}){_UNIT})?")
_WRAPPING = re.compile(
    r"(?:#|//|^\s*%).*|^sep=.|^quantum object.*|^qobj data =|\s*dims=\([0-9, ]*\)|\s*dtype=[\w.]+|^4×4 .*:"
    r"|^\s*[a-zρ]\w*\s*[=:]|^\s*[a-zρ][a-z ]+$|[\w.]*(?:array|matrix|qobj|complexf64|float64)(?=[\[(])",
    re.MULTILINE,
)


@dataclass(frozen=True)
class PairState:
    fidelity: float
    #: In the form that `noise=` and `--noise` take.
    noise: str
    #: What Bob must apply to each pair first, to make phi+ the largest: I, X, Y or Z.
    turned_by: str
    #: What was changed on the way to these figures.
    notes: tuple[str, ...]

    @property
    def qubit_noise(self) -> Noise:
        """Unlike the name, this is refused by a protocol with p > 2."""
        return Noise.parse(self.noise)


def _from_weights(weights: list[float], notes: list[str]) -> PairState:
    total = sum(weights)
    if abs(total - 1) > TOLERANCE:
        raise InputError(f"It is no state: the weights of the four Bell states sum to {total:.6g}, not 1.")
    if abs(total - 1) > _EXACT:
        notes.append(f"The weights sum to {total:.6g}, and were scaled to 1.")
    top = next(letter for letter, weight in enumerate(weights) if weight >= max(weights) - 1e-12)
    if top:
        notes.append(
            f"{BELL[top]} is the largest Bell state. Bob's {'IZXY'[top]} on each pair turns it into phi+; "
            "apply that first, as all figures are for the turned state."
        )
    ratios = tuple(round(weights[letter ^ top] * _PLACES) for letter in range(1, 4))
    noise = Noise(2, ratios if any(ratios) else (1, 1, 1))
    return PairState(round(weights[top] / total, 12), noise.name, "IZXY"[top], tuple(notes))


def _from_names(named: list[tuple[object, object]]) -> PairState:
    weights: dict[str, float] = {}
    for key, value in named:
        name = re.sub("[ _]", "", str(key).lower().translate(_SPELLINGS)).replace("plus", "+").replace("minus", "-")
        if name not in BELL or name in weights:
            raise InputError(f"{key!r:.40} is no Bell state, or stands twice. Name each of {', '.join(BELL)} once.")
        weights[name] = parse_fidelity(str(value), f"weight of {name},")
    return _from_weights([weights.get(name, 0.0) for name in BELL], [])


def _from_matrix(entries: Any) -> PairState:
    import numpy as np

    try:
        rho = np.asarray(entries, dtype=complex)
    except (TypeError, ValueError):
        rho = np.empty(0)
    if rho.shape != (4, 4) or not np.isfinite(rho).all():
        raise InputError("A state is Bell weights such as phi+=0.7,phi-=0.3, or a 4×4 density matrix of numbers.")
    if (skew := abs(rho - rho.conj().T).max()) > TOLERANCE:
        raise InputError(f"It is no state: the matrix differs from its conjugate transpose by {skew:.3g}.")
    if abs((trace := np.trace(rho).real) - 1) > TOLERANCE:
        raise InputError(f"It is no state: its trace is {trace:.6g}, not 1.")
    rho = (rho + rho.conj().T) / 2
    if (least := np.linalg.eigvalsh(rho)[0]) < -TOLERANCE:
        raise InputError(f"It is no state: it has the eigenvalue {least:.3g}. Fit a physical state to the data.")
    notes = [f"It has the eigenvalue {least:.2g}, which was taken for rounding."] * bool(least < -_EXACT)
    bell = np.array([[1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0], [0, 1, -1, 0]])
    turned = bell @ rho @ bell.T / 2
    if (largest := abs(turned - np.diag(np.diag(turned))).max()) > _EXACT:
        notes.append(
            f"Off-diagonal terms in the Bell basis, up to {largest:.3g}, were twirled away: the figures hold if both "
            "parties apply the same random Pauli to each pair."
        )
    if abs(rho - np.diag(np.diag(rho))).max() <= _EXACT:
        notes.append("The matrix is diagonal, so not entangled. If it is in the Bell basis, give its weights by name.")
    return _from_weights(np.maximum(np.diag(turned).real, 0).tolist(), notes)


def _entries(text: str) -> list[list[complex]]:
    text = _WRAPPING.sub(" ", text)
    if all(line.count(";") == 3 or line.count("\t") == 3 for line in text.strip().split("\n") if line.strip()):
        text = re.sub("(?<=[0-9]),(?=[0-9])", ".", text)
    if left := re.sub(r"""[\s\[\](){},;"']+""", " ", _ENTRY.sub(" ", text)).strip():
        raise InputError(f"{short(left)} is no number. Give the 16 entries of the matrix alone, such as 0.1+0.2j.")
    found = [
        complex(0, float(lone))
        if lone
        else complex(float(real) / float(below or 1), float(imaginary or 0) * (-1 if sign == "-" else 1))
        for lone, real, below, sign, imaginary in _ENTRY.findall(text)
    ]
    if len(found) != 16:
        raise InputError(f"It has {len(found):,} numbers, and the density matrix of a qubit pair has 4×4.")
    return [found[i : i + 4] for i in range(0, 16, 4)]


def _check_basis(text: str) -> None:
    """A header or a comment may give another order than the one that is read."""
    for line in text.split("\n"):
        kets = [ket.translate(_KETS) for ket in re.findall(r"(?<![\w.+-])[01hv]{2}(?![\w.])", line)]
        if (len(set(kets)) == len(kets) == 4 and kets != sorted(kets)) or (
            re.search("bell[ -]basis", line) and not _NAMED.search(text)
        ):
            raise InputError(
                f"It says {short(line.strip())}, but a matrix is read in the basis 00, 01, 10, 11. Reorder it, or give "
                "the Bell weights by name."
            )


def _from_text(text: str) -> PairState:
    text = tidy(text).lower().translate(_SPELLINGS)
    _check_basis(text)
    # A first line with no digit is a title or the names of columns.
    text = re.sub(r"\A\s*[^\W\d][^\d\n\[({]*\n", "", text)
    bare = re.sub("#.*", "", text)
    if not _NAMED.search(bare):
        return _from_matrix(_entries(text))
    if left := re.sub(r"""[\s{},;"']+""", " ", _NAMED.sub("", bare)).strip():
        raise InputError(f"{short(left)} is no weight of a Bell state. Write phi+=0.7,psi+=0.1,psi-=0.1,phi-=0.1.")
    return _from_names([(kind + sign, weight) for kind, sign, weight in _NAMED.findall(bare)])


def _from_file(path: Path) -> PairState:
    data = read_bytes(path)
    if data.startswith(matrix_files.NPY):
        return _from_matrix(matrix_files.read_npy(data))
    text = decode(data).content
    if len(text) > 100_000:
        raise InputError("It is too long for one 4×4 matrix. Save that alone.")
    return _from_matrix(matrix_files.read_market(text).rows) if matrix_files.is_market(text) else _from_text(text)


def is_pair_state(state: object) -> bool:
    """Whether this describes one pair, and not the joint errors of several."""
    if isinstance(state, Mapping):
        return any(re.match("p[hs]i", str(key).lower().translate(_SPELLINGS)) for key in state)
    shape = getattr(state, "shape", None) or (isinstance(state, list | tuple) and (len(state), 4))
    return isinstance(state, str | PathLike | PairState) or shape == (4, 4)


def parse_state(state: object) -> PairState:
    """Bell weights as text or a dict, a density matrix in the basis 00, 01, 10, 11, or a file with either.

    >>> found = parse_state("phi+=0.7,psi+=0.03,psi-=0.03,phi-=0.24")
    >>> found.fidelity, found.noise
    (0.7, 'x=1,y=1,z=8')
    """
    if isinstance(state, PairState):
        return state
    if isinstance(state, Mapping):
        return _from_names(list(state.items()))
    if not isinstance(state, str | PathLike):
        return _from_matrix(state)
    if isinstance(state, str) and re.fullmatch(r"(?:[ixyzIXYZ]=|[0-9.,%\s])+", state) and "," in state:
        raise InputError(f"{short(state)} names no Bell states. Write phi+=0.7,psi+=0.1,psi-=0.1,phi-=0.1.")
    with about(state if isinstance(state, PathLike) else state[:200]):
        written = isinstance(state, str) and ("=" in state or "[" in state) and not os.path.isfile(state)  # noqa: PTH113
        return _from_text(str(state)) if written else _from_file(as_path(state))
