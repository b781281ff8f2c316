"""The makers of large codes, held to the exact evaluator."""

import numpy as np
import pytest
from pytest import approx

from edp_catalog import run_sequence
from edp_catalog.distillation.large_codes import accepted_weights, each_output
from edp_catalog.plans.memory.search import algebraic, annealing, outputs
from edp_catalog.plans.memory.search.windows import new_input

PAIR, WERNER = np.array([0.98, 0.015, 0.004, 0.001]), np.array([0.997, 0.001, 0.001, 0.001])


def batch_of(size):
    return PAIR if size == 1 else run_sequence(["watanabe"], 0.9, noise="x=1,y=2,z=5")[0].feed(2, "joint")[0]


@pytest.mark.parametrize(("size", "n", "m"), [(1, 3, 2), (1, 9, 5), (2, 10, 6), (1, 16, 12)])
def test_the_annealer_reports_the_exact_failure_and_lowers_it(size, n, m):
    state = batch_of(size)
    source = new_input(state, size, n // size)
    random, fitted = (annealing.from_scratch(source, n, m, windows, seed=3) for windows in (0, 20 * n))
    weights = accepted_weights(outputs.standard_protocol(fitted.generators), [state] * (n // size), range(n - m))
    # With many checks, harmless errors are counted too.
    assert (fitted.success, fitted.failure) == approx((weights.sum(), weights[1:].sum()), rel=0.1 if m > 10 else 1e-8)
    assert fitted.failure < random.failure


def test_chosen_logicals_spare_the_worst_output():
    fitted = annealing.from_scratch(new_input(WERNER, 1, 17), 17, 8, 1700, seed=0)
    chosen = outputs.with_best_logicals(fitted.generators, WERNER, 1, fitted.failure, seed=0)
    standard = outputs.standard_protocol(fitted.generators)
    worst, before = (each_output(one, [WERNER] * 17)[:, 1:].sum(axis=1).max() for one in (chosen.protocol, standard))
    assert chosen.protocol.stabilizer == standard.stabilizer and worst < 0.8 * before
    assert chosen.share * fitted.failure / worst == approx(1, abs=0.05)


def least_passing_weight(counts, n):
    """By the identity of MacWilliams, in whole numbers."""
    x = np.polynomial.Polynomial(np.array([0, 1], dtype=object))
    dual = sum(int(count) * (1 - x) ** w * (1 + 3 * x) ** (n - w) for w, count in enumerate(counts))
    return next(w for w, count in enumerate(dual.coef) if w and count)


@pytest.mark.parametrize(
    ("n", "k", "distance"), [(5, 1, 3), (21, 15, 3), (17, 9, 4), (13, 1, 5), (17, 1, 7), (31, 19, 4), (46, 30, 5)]
)
def test_constructions_have_the_distances_of_hamming_cap_and_cyclic_codes(n, k, distance):
    generators = algebraic.best_construction(n, n - k)
    assert outputs.standard_protocol(generators).k == k
    assert least_passing_weight(algebraic.weight_counts(generators), n) == distance
