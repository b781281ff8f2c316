"""Get the density matrix of one pair from any source: text, a file, a dict, an array, or an object
of another library.
"""

import os
import re
from collections.abc import Mapping
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np

from edp_catalog.errors import InputError
from edp_catalog.inputs import matrix_files
from edp_catalog.inputs.decoding import as_path, decode, read_bytes, tidy
from edp_catalog.inputs.states import dictionaries, printouts
from edp_catalog.inputs.states.bases import respelled
from edp_catalog.inputs.states.candidates import EXAMPLE, Given, state_in
from edp_catalog.inputs.states.contents import ERRORS, Contents

_MOST_CHARACTERS = 100_000


def _library(value: object) -> str:
    return type(value).__module__.partition(".")[0].partition("_")[0]


def _from_array(entries: Any) -> Given:
    try:
        rho = np.asarray(entries, dtype=complex)
    except (TypeError, ValueError):
        rho = np.empty(0)
    if rho.shape != (4, 4):
        raise InputError("A state is Bell weights such as phi+=0.7,phi-=0.3, or a 4×4 density matrix of numbers.")
    return Given(rho)


def _in_text(text: str) -> Contents:
    if dictionary := dictionaries.parse(tidy(text)):
        return dictionaries.contents_of(dictionary[1], words_above=dictionary[0])
    if len(text) > _MOST_CHARACTERS:
        raise InputError("It is too long for one 4×4 matrix. Save that alone.")
    if matrix_files.is_market(text):
        market = matrix_files.read_market(text)
        rows = [" , ".join(map(repr, row)) for row in market.rows]
        text = "\n".join([*(f"# {comment}" for comment in market.comments), *rows])
    return printouts.contents_of(respelled(tidy(text)))


def _from_quantum_object(state: Any) -> Given:
    """Read QuTiP's Qobj, or one of Qiskit's states. A ket stands for its projector."""
    if _library(state) == "qutip" and hasattr(state, "full"):
        sizes, array = state.dims[0], state.full()
    elif hasattr(state, "probabilities") and hasattr(state, "to_operator"):
        sizes = state.dims()
        array = np.asarray(state) if hasattr(state, "__array__") else np.empty(0)
    else:
        raise InputError(f"A {type(state).__name__} is no state. Give a Qobj, a DensityMatrix or a Statevector.")
    if list(sizes) not in ([2, 2], [4]):
        raise InputError(f"This state has the dimensions {list(sizes)}. Give that of one pair of qubits.")
    return _from_array(np.outer(array, array.conj()) if array.size == 4 else array)


def _are_correlators(state: Mapping[Any, Any]) -> bool:
    """The keys XX, YY and ZZ could also be errors on two pairs, whose chances are not negative and sum to 1."""
    if not {"xx", "yy", "zz"} <= {str(key).lower() for key in state} or not all(
        isinstance(value, Real) for value in state.values()
    ):
        return False
    return min(state.values()) < 0 or abs(sum(state.values()) - 1) > 1e-9


def is_one_pair(state: object) -> bool:
    """Whether this describes one pair, and not the joint errors of several."""
    if isinstance(state, Mapping):
        names = [respelled(str(key)) for key in state]
        has_parts = any(isinstance(value, list | tuple | np.ndarray | Mapping) for value in state.values())
        return has_parts or any(re.match("p[hs]i", name) or name in ERRORS for name in names) or _are_correlators(state)
    if isinstance(state, str | PathLike) or _library(state) in ("qutip", "qiskit"):
        return True
    return len(state) == 4 if isinstance(state, list | tuple) else getattr(state, "shape", None) == (4, 4)


def _source(state: Any) -> Contents | Given:
    """The contents of what may hold several things, or the state itself where it can only be one."""
    if _library(state) in ("qutip", "qiskit"):
        return _from_quantum_object(state)
    if _library(state) == "pandas" and hasattr(state, "to_csv"):
        # As an array it would lose its labels.
        return _in_text(state.to_csv())
    if isinstance(state, Mapping):
        return dictionaries.contents_of(state)
    if not isinstance(state, str | PathLike):
        return _from_array(state)
    if isinstance(state, str) and re.fullmatch(r"[0-9.,%\s]+", state) and "," in state and "\n" not in state:
        raise InputError(f"It names no Bell states. Write {EXAMPLE}.")
    if isinstance(state, str) and re.search(r"[=\[{\n]", state) and not os.path.isfile(state):  # noqa: PTH113
        return _in_text(state)
    data = read_bytes(as_path(state))
    return (
        _from_array(matrix_files.read_npy(data))
        if data.startswith(matrix_files.NPY)
        else _in_text(decode(data).content)
    )


def read_state(state: Any, entry: str | None = None) -> Given:
    source = _source(state)
    if isinstance(source, Contents):
        return state_in(source, entry)
    if entry is not None:
        raise InputError("It is one matrix, so there is no entry to choose. Leave out --state-entry.")
    return source
