"""The search for a scheme: the reference key rates, its proofs, its limits, and that better hardware does no worse."""

from itertools import pairwise, product
from math import inf

import numpy as np
import pytest
from pytest import approx
from support import chain_keywords, reference, slow_but_for

from edp_catalog import evaluate_chain
from edp_catalog.chain.question import ChainQuestion
from edp_catalog.chain.scheme_text import parse_scheme
from edp_catalog.chain.search import exhaustive
from edp_catalog.chain.search.judging import Judge
from edp_catalog.queries import Catalog

#: The share by which docs/reference/chains.md allows better hardware to get a worse answer.
TOLERANCE = 0.01
ROWS = reference("chain-keys.csv")
USUAL = {"fidelity": 0.95, "attempt_time": 1, "attempt_success": 0.05, "t2": 5000, "gate_error": 0.002, "latency": 1}


def best(**keywords):
    return Catalog().chain(**keywords)


@pytest.mark.parametrize("number", slow_but_for(range(len(ROWS)), 5, 6))
def test_the_prototype_is_reached(number):
    keywords = chain_keywords(ROWS[number])
    result = best(**keywords)
    assert result.key_rate > ROWS[number]["prototype"] * (1 - 1e-6)
    assert evaluate_chain(result.scheme, **keywords).key_rate == result.key_rate >= result.swaps_only.key_rate
    assert "distil" not in result.swaps_only.scheme


def every_scheme(swaps, rounds):
    """The class that is proved, on equal halves, written out as text."""
    for counts in product(range(rounds + 1), repeat=swaps + 1):
        for letters in product("xyz", repeat=sum(counts)) if sum(counts) <= rounds else ():
            rest = iter(letters)
            yield "; swap; ".join("; ".join(f"distil {next(rest)}" for _ in range(count)) for count in counts) or "raw"


@pytest.mark.parametrize(("swaps", "rounds"), slow_but_for([(1, 2), (0, 3), (2, 3)], (1, 2)))
def test_the_proof_is_that_of_listing_the_class(swaps, rounds):
    keywords = USUAL | {"fidelity": 0.9, "t1": 5000, "noise": "x=1,y=2,z=4"}
    listed = [evaluate_chain(text, **keywords).key_rate for text in every_scheme(swaps, rounds)]
    question = ChainQuestion.of(keywords | {"segments": 2**swaps})
    judge = Judge(question.chain, question.goal)
    exhaustive.score_class(judge, rounds)
    assert len(listed) == exhaustive.class_size(question.chain, rounds)
    assert np.exp(judge.highest) == approx(max(listed), rel=1e-5)


def test_the_class_is_counted_as_it_is_listed_where_halves_and_axes_differ():
    chain = ChainQuestion.of(USUAL | {"segments": 3}).chain
    listed = [step for steps in exhaustive.schemes_by_rounds(chain, chain, 1, lambda *_: True) for step in steps]
    assert len(set(listed)) == len(listed) == exhaustive.class_size(chain, 1)


@pytest.mark.parametrize("generation", ["sequential", "parallel"])
def test_the_estimates_are_near_the_exact_figures(generation):
    question = ChainQuestion.of(USUAL | {"segments": 3, "generation": generation, "swap_success": 0.8})
    scheme, judge = (
        parse_scheme("distil z within 60; swap within 90; swap of 2, 1; distil x"),
        Judge(question.chain, question.goal),
    )
    (wait,), (correlations,) = judge.estimated_figures([scheme])
    exact_wait, exact = judge.exact_figures(scheme, question.chain)
    assert wait == approx(exact_wait, rel=0.02) and correlations == approx(exact, abs=1e-3)


@pytest.mark.long
def test_the_limits_hold_and_a_seed_repeats():
    keywords = USUAL | {"segments": 3, "width": 3, "max_pairs": 2, "no_cutoffs": True, "seed": 3}
    result = best(**keywords)
    assert result == best(**keywords)
    assert result.width <= 3 and all(step.cutoff == inf and len(step.inputs) <= 2 for step in result.steps)


@pytest.mark.slow
def test_each_objective_meets_its_constraint_and_wins_at_its_own_figure():
    by_key = best(**USUAL, segments=3)
    by_rate = best(**USUAL, segments=3, objective="rate", min_fidelity=by_key.output_fidelity - 1e-6)
    by_fidelity = best(**USUAL, segments=3, objective="fidelity", min_rate=by_key.rate / 2)
    assert by_rate.output_fidelity >= by_key.output_fidelity - 1e-6 and by_rate.rate > by_key.rate * (1 - TOLERANCE)
    assert by_fidelity.rate >= by_key.rate / 2 and by_fidelity.output_fidelity > by_key.output_fidelity


@pytest.mark.slow
def test_a_target_out_of_reach_gets_a_close_scheme_that_does_deliver():
    result = best(fidelity=0.9, segments=2, pair_rate=10, t2=1, objective="rate", min_fidelity=0.999)
    assert result.verdict == "infeasible" and 0.99 < result.closest.output_fidelity < 0.999


IMPROVEMENTS = {
    "fidelity": (0.93, 0.94, 0.95, 0.97),
    "attempt_success": (0.02, 0.025, 0.05, 0.2),
    "t2": (1500, 1600, 5000, 50_000),
    "gate_error": (0.005, 0.0045, 0.002, 0),
    "measurement_error": (0.005, 0.004, 0.001, 0),
    "swap_success": (0.5, 0.55, 0.9, 1),
    "latency": (10, 9, 3, 0),
    "width": (3, 4, 6, 8),
}


@pytest.mark.slow
@pytest.mark.parametrize("segments", [2, 3, 5, 8])
@pytest.mark.parametrize("name", IMPROVEMENTS)
def test_better_hardware_does_no_worse(name, segments):
    rates = [best(**USUAL | {name: value}, segments=segments).key_rate for value in IMPROVEMENTS[name]]
    assert rates[-1] > 0 and all(better >= worse * (1 - TOLERANCE) for worse, better in pairwise(rates))


@pytest.mark.slow
def test_an_uneven_chain_distils_where_its_pairs_are_poor(file):
    tables = "".join(f"[[segment]]\nfidelity = {0.88 if number == 7 else 0.9995}\n" for number in range(10))
    result = best(hardware=file(tables, "chain.toml"), pair_rate=100, t1=100, t2=100)
    assert {span for step in result.steps if step.name.startswith("distil") for span in step.spans} == {(7, 8)}


@pytest.mark.slow
def test_the_number_of_segments_and_the_curve(edp):
    flags = ("chain", 0.98, "--distance", 200, "--efficiency", 0.3, "--t1", 1, "--t2", 1, "--gate-error", 0.015)
    result = edp.json(*flags, "--segments", "best", "-o", "keys.png")
    counts, curve = result["by_segments"], result["by_distance"]
    assert result["key_rate"] == max(one["key_rate"] for one in counts) == curve[-1]["key_rate"]
    assert result["key_rate"] > edp.json(*flags, "--segments", result["segments"])["key_rate"] * (1 - TOLERANCE)
    for name in ("key_rate", "swaps_only_key_rate", "repeaterless_bound"):
        assert all(near[name] > far[name] for near, far in pairwise(curve))
    middle = edp.json(*flags, "--distance", curve[3]["distance"], "--scheme", curve[3]["scheme"])
    assert middle["key_rate"] == curve[3]["key_rate"]
