from fractions import Fraction
from functools import reduce
from itertools import product

import numpy as np
import pytest
import stim
from hypothesis import given, strategies
from pytest import approx
from support import protocols_of, random_protocol

import edp_catalog as edp
from edp_catalog.algebra import symplectic
from edp_catalog.distillation import large_codes
from edp_catalog.distillation.rounds import Round


def random_blocks(sizes, seed):
    draw = np.random.default_rng(seed)
    states = [draw.random(4**size) ** 8 * (draw.random(4**size) < 0.8) + np.eye(4**size)[0] for size in sizes]
    return [state / state.sum() for state in states]


@given(protocols_of((2, 2, 1), (2, 5, 1), (2, 6, 4), (2, 8, 3), (2, 9, 2)), strategies.integers(0, 999))
def test_it_agrees_with_the_evaluator_of_whole_blocks(protocol, seed):
    first = 1 + seed % min(4, protocol.n - 1)
    blocks = random_blocks([first, *[2] * ((protocol.n - first) // 2), *[1] * ((protocol.n - first) % 2)], seed)
    whole = Round(protocol).kept(blocks)
    assert large_codes.accepted_weights(protocol, blocks, range(protocol.k)) == approx(whole, rel=1e-12, abs=0)
    by_pair = whole.reshape([4] * protocol.k)
    marginals = [np.moveaxis(by_pair, j, 0).reshape(4, -1).sum(axis=1) for j in range(protocol.k)]
    assert large_codes.each_output(protocol, blocks) == approx(np.array(marginals), rel=1e-12, abs=0)


def by_fractions(protocol, pair, output):
    """Fourier's transform over the stabilizer, whose cancellation exact fractions survive."""
    n, (i, z, x, y) = protocol.n, pair
    damping = {(0, 0): 1, (0, 1): i + z - x - y, (1, 0): i + x - y - z, (1, 1): i + y - x - z}

    def mean(logical):
        elements = symplectic.coset(logical, protocol.stabilizer.rows, 2)
        terms = (reduce(lambda term, j: term * damping[v[j], v[n + j]], range(n), Fraction(1)) for v in elements)
        return sum(terms) / 2 ** (n - protocol.k)

    means = [mean(v) for v in symplectic.coset((0,) * 2 * n, [protocol.x_rows[output], protocol.z_rows[output]], 2)]
    return means[0], 1 - sum(means) / 4 / means[0]


@pytest.mark.parametrize("code", [(2, 64, 58, 1), (2, 16, 8, 6), "five-qubit"], ids=str)
def test_tiny_errors_keep_all_their_digits(code):
    # Drawn here, since the largest takes seconds that every collection of the tests would pay.
    protocol = edp.get_protocol(code) if isinstance(code, str) else random_protocol(*code)
    error = Fraction(1, 10**13)
    pair = (1 - error, error * 8 / 11, error / 11, error * 2 / 11)
    result = edp.evaluate_pairs(protocol, "0.9999999999999", noise="x=1,y=2,z=8")
    for output in {0, protocol.k - 1}:
        success, exact = by_fractions(protocol, pair, output)
        assert result.success_probability == approx(float(success), rel=1e-13)
        assert result.pair_errors[output] == approx(float(exact), rel=1e-12, abs=0)
    assert protocol.n > 5 or result.pair_error < 1e-38


def test_stim_samples_the_same_figures(edp):
    code = ["--stabilizer", f"{'X' * 24},{'Z' * 24},{'XYZ' * 8}", "--fidelity", 0.97, "--noise", "x=1,y=2,z=5"]
    result = edp.json("eval", *code)
    circuit = stim.Circuit(edp.text("circuit", result["label"], *code[2:], "--to", "stim", "--simulate"))
    shots = 400_000
    detectors, observables = circuit.compile_detector_sampler(seed=1).sample(shots, separate_observables=True)
    accepted = observables[~detectors.any(axis=1)]
    assert len(accepted) / shots == approx(result["success_probability"], abs=0.003)
    for j, (letter, flips) in product(range(21), {"X": (1, 0), "Y": (1, 1), "Z": (0, 1)}.items()):
        chance, seen = result["pair_states"][j][letter], (accepted[:, 2 * j : 2 * j + 2] == flips).all(axis=1).mean()
        assert abs(seen - chance) <= 4.5 * (chance / len(accepted)) ** 0.5


def test_eval_gives_what_it_can_of_a_large_code(edp):
    code = ["eval", "--stabilizer", f"{'X' * 16},{'Z' * 16}", "--fidelity"]
    result = edp.json(*code, 0.99)
    assert result["success_probability"] == approx((1 + 3 * (1 - 0.04 / 3) ** 16) / 4, rel=1e-12)
    assert len(result["pair_errors"]) == 14 and result["pair_fidelity"] == 1 - result["pair_error"]
    assert result["yield"] is None and result["output_fidelity"] is None
    assert f"{result['pair_error']:.6e}" in edp.text(*code, 0.99)
    assert edp.json(*code, ",".join(["0.99"] + ["1.0"] * 15))["pair_error"] == 0
    assert "never succeeds" in edp.text(*code, ",".join(["0.0"] + ["1.0"] * 15))
    assert "one round" in edp.refusal(*code, 0.99, "--accept", "all")
    assert "one round" in edp.refusal(*code, 0.99, "--rounds", 2)
    small = edp.json("eval", "watanabe", "--fidelity", 0.9)
    assert max(small["pair_errors"]) == small["pair_error"] == approx(1 - small["pair_fidelity"])


def test_sizes_past_the_limit_are_refused(edp):
    generators = ",".join("I" * i + "ZZ" + "I" * (22 - i) for i in range(23))
    assert "n - k <= 22" in edp.refusal("eval", "--stabilizer", generators, "--fidelity", 0.9)
    assert "cosets" in edp.refusal("eval", "-p", 3, "--stabilizer", f"{'0' * 9}|{'1' * 9}", "--fidelity", 0.9)


@pytest.mark.slow
def test_the_largest_size():
    protocol = random_protocol(2, 64, 42, 0)
    weights = large_codes.accepted_weights(protocol, [np.full(4, 0.25)] * 64, [7])
    assert weights == approx(np.full(4, 2.0**-24), rel=1e-12)
