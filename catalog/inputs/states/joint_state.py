"""A joint distribution of the errors on n pairs."""

from collections.abc import Mapping
from numbers import Real

import numpy as np

from edp_catalog.algebra.family import Family
from edp_catalog.errors import InputError
from edp_catalog.inputs.operators import parse_operator

MAX_JOINT_ERRORS = 2**24


def joint_block(family: Family, state: object) -> np.ndarray:
    """A distribution by error name, or as an array indexed [a_1, .., a_n, b_1, .., b_n]."""
    p, n = family.p, family.n
    shape = (p,) * (2 * n)
    if p ** (2 * n) > MAX_JOINT_ERRORS:
        raise InputError(f"A joint state holds at most {MAX_JOINT_ERRORS:,} errors. Give a state for each pair.")
    if isinstance(state, Mapping):
        array = np.zeros(shape)
        for name, probability in state.items():
            vector = parse_operator(str(name), p).vector(n)
            if len(vector) != 2 * n:
                raise InputError(f"The error {name!r} is not on {n} pairs. Name every pair, as in {'I' * n}.")
            if not isinstance(probability, Real):
                raise InputError(f"The probability of {name} is {probability!r:.70}, which is no number.")
            array[vector] += probability
    else:
        try:
            array = np.asarray(state, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{state!r:.70} is no state. Give a dict of errors, or an array of numbers.") from None
        if array.shape != shape:
            raise InputError(f"A joint state needs the shape {shape}, indexed by (a|b), not {array.shape}.")
    if not (array.min() >= 0 and abs(array.sum() - 1) < 1e-9):
        raise InputError(f"A joint state needs probabilities from 0 up that sum to 1; these sum to {array.sum():g}.")
    return array.transpose(np.arange(2 * n).reshape(2, n).T.ravel()).ravel()
