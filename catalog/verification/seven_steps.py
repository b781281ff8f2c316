"""The paper's seven steps on state vectors. This checks the evaluator, and so shares no code with it.

A pure state of both parties is a matrix: Alice's levels down, Bob's across. Alice's operator A and
Bob's operator B turn it into A·state·Bᵀ.
"""

from collections.abc import Mapping
from itertools import product

import numpy as np

from edp_catalog.algebra.symplectic import Vector
from edp_catalog.circuits.encoder import Encoder, xz


def _projectors(encoder: Encoder) -> dict[Vector, np.ndarray]:
    """Bob's projector on Q(b) for each outcome b. Alice's are their complex conjugates."""
    p, m = encoder.p, encoder.n - encoder.k
    projectors = {}
    for outcome in product(range(p), repeat=m):
        projector = np.eye(p**encoder.n, dtype=complex)
        for i in range(m):
            shifted_z = encoder.encoded_z(i) * np.exp(-2j * np.pi * outcome[i] / p)
            projector = projector @ sum(np.linalg.matrix_power(shifted_z, t) for t in range(p)) / p
        projectors[outcome] = projector
    return projectors


def simulate(
    encoder: Encoder, errors: Mapping[Vector, float], corrections: Mapping[Vector, Vector] | None = None
) -> tuple[float, dict[Vector, float]]:
    """The success probability, and the weight of each Bell state in the output.

    `errors` gives the weight of each input Bell state. The keys of `corrections` are the accept set T, and
    its values what Bob then applies; the default is T = {0}.
    """
    p, n, k = encoder.p, encoder.n, encoder.k
    if corrections is None:
        corrections = {(0,) * (n - k): (0,) * (2 * n)}
    fixes = {difference: xz(v, p) for difference, v in corrections.items()}
    projectors, unitary = _projectors(encoder), encoder.unitary()
    density = np.zeros((p ** (2 * k), p ** (2 * k)), dtype=complex)
    for error, weight in errors.items():
        shared = xz(error, p).T / np.sqrt(p**n)
        for a, alice in projectors.items():
            after_alice = alice.conj() @ shared  # step 1
            for b, bob in projectors.items():
                difference = tuple((y - x) % p for x, y in zip(a, b, strict=True))  # step 3
                if difference not in fixes:  # step 4
                    continue
                state = after_alice @ bob.T @ fixes[difference].T  # steps 2 and 5
                state = unitary.T @ state @ unitary.conj()  # step 6: Alice applies the conjugate of U*
                parts = state.reshape(p ** (n - k), p**k, p ** (n - k), p**k).transpose(0, 2, 1, 3)
                parts = parts.reshape(-1, p ** (2 * k))
                density += weight * parts.T @ parts.conj()  # step 7: trace out the ancillas
    success = float(np.trace(density).real)
    output = {}
    for v in product(range(p), repeat=2 * k):
        bell = xz(v, p).T.ravel() / np.sqrt(p**k)
        output[v] = float((bell.conj() @ density @ bell).real) / success if success > 1e-14 else 0.0
    return success, output
