"""The best strategy on one block, against reference figures, a plain search and density matrices."""

from functools import cache
from itertools import product
from math import log2

import numpy as np
import pytest
from dense import Pairs, act, bell_diagonal, string
from pytest import approx
from support import reference

from edp_catalog import evaluate_strategy
from edp_catalog.adaptive import certificate
from edp_catalog.adaptive.blocks import best_on_block
from edp_catalog.distillation import baselines
from edp_catalog.distillation.noise import Noise
from edp_catalog.queries import Catalog


@pytest.mark.parametrize(
    "row",
    [pytest.param(row, marks=[pytest.mark.long] if row["block"] > 4 else []) for row in reference("adaptive.csv")],
    ids=lambda row: "-".join(map(str, row.values())),
)
def test_reference_yields_are_proved(row):
    plan = Catalog().plan(row["fidelity"], noise=row["noise"], adaptive=True, block=row["block"])
    assert (plan.yield_, plan.proved, plan.block) == (approx(row["yield"], abs=1e-12), True, row["block"])


@pytest.mark.parametrize("fidelity", [0.85, 0.9, 0.95, 0.99])
def test_two_pairs_are_vollbrecht_and_verstraete(fidelity):
    werner = Noise.parse("werner")
    assert best_on_block(werner, fidelity, 2).yield_ == approx(baselines.vollbrecht_verstraete_yield(werner, fidelity))


def test_on_two_worse_pairs_the_step_of_vollbrecht_and_verstraete_is_not_the_best():
    werner, hashed = Noise.parse("werner"), {"kind": "hash"}
    odd = {"kind": "consume", "check": "ZI", "outcomes": [hashed, hashed]}
    theirs = {"kind": "keep", "check": "ZZ", "outcomes": [hashed, odd]}
    best, step = zip(
        *((best_on_block(werner, f, 2).yield_, evaluate_strategy(theirs, f).yield_) for f in (0.8, 0.82, 0.83)),
        strict=True,
    )
    assert (best[0], step[0]) == approx((0.093189, 0.041462), abs=5e-7)
    assert best[1] > step[1] + 0.01 and best[2] == approx(step[2])


def plain_search(pair, n):
    """Every keep and every consume, helpful or not, with no symmetry. An error is a tuple of letters."""
    strings = list(product(range(4), repeat=n))

    @cache
    def odd(a, b):
        return sum(x and y and x != y for x, y in zip(a, b, strict=True)) % 2

    def times(a, b):
        return tuple(x ^ y for x, y in zip(a, b, strict=True))

    def bits(weights):
        return sum(w * log2(sum(weights) / w) for w in weights if w)

    chance = {e: np.prod([pair[letter] for letter in e]) for e in strings}

    @cache
    def cost(errors, consumed):
        cosets = {}
        for e in errors:
            cosets.setdefault(min(times(e, c) for c in consumed), []).append(chance[e])
        best = bits([sum(part) for part in cosets.values()])
        for r in (r for r in strings if len(cosets) > 1 and r not in consumed and not any(odd(r, c) for c in consumed)):
            halves = [half for half in (frozenset(e for e in errors if odd(e, r) == o) for o in (0, 1)) if half]
            weights, more = (
                [sum(chance[e] for e in half) for half in halves],
                consumed | {times(r, c) for c in consumed},
            )
            best = min(best, sum(weights) + sum(cost(half, more) for half in halves))
            if len(halves) == 2:
                best = min(best, bits(weights) + sum(cost(half, consumed) for half in halves))
        return best

    return 1 - cost(frozenset(e for e in strings if chance[e]), frozenset(strings[:1])) / n


@pytest.mark.parametrize(
    ("noise", "fidelity", "n"),
    [
        *product(["werner", "x=1,y=2,z=7", "x=1,z=1", "y=0.123456789,z=1,x=0.3"], [0.3, 0.7, 0.93], [1, 2]),
        pytest.param("x=1,y=2,z=7", 0.82, 3, marks=pytest.mark.slow),
    ],
)
def test_the_classes_lose_nothing(noise, fidelity, n):
    parsed = Noise.parse(noise)
    assert best_on_block(parsed, fidelity, n).yield_ == approx(plain_search(parsed.state(fidelity), n), abs=1e-12)


def test_a_fingerprint_proves_nothing(edp):
    question = ("plan", 0.9, "--adaptive", "--block", 3, "--noise", "x=1.00000001,y=1,z=8")
    assert (edp.json(*question)["proved"], edp.json(*question)["yield"]) == (False, approx(0.483196396289))
    assert "best found" in edp.text(*question)


def test_a_block_too_small_to_gain_says_so(edp):
    result = edp("plan", 0.7, "--adaptive", "--block", 2)
    assert "nothing distils" not in result.out and "Leave out --block" in result.err
    assert "nothing distils" in edp.text("plan", 0.5, "--adaptive", "--block", 2)


def test_weights_too_small_to_divide_by(edp):
    found = edp.json("plan", "1e-160", "--adaptive", "--block", 2, "--noise", "z=1")
    assert (found["yield"], found["proved"]) == (1, True)


@pytest.mark.parametrize("word", ["ZZI", "XYZ", "IYY"])
def test_consume_does_to_the_state_what_the_definition_says(word):
    pair = {"I": 0.7, "Z": 0.17, "X": 0.09, "Y": 0.04}
    rho, r = Pairs(*[bell_diagonal(pair)] * 3).rho, string(word)
    check = int(word.translate(str.maketrans("IZXY", "0123")), 4)
    block = certificate.side_by_side(np.array(list(pair.values())), 3, 1)
    perfect = Pairs(*[bell_diagonal({"I": 1})] * 3).rho
    for alice, bob in product((0, 1), repeat=2):

        def measured(state, alice, bob):
            state = act(state, (np.eye(8) + (-1) ** alice * r.conj()) / 2, [0, 2, 4])
            return act(state, (np.eye(8) + (-1) ** bob * r) / 2, [1, 3, 5])

        # What is left is two perfect pairs in Alice's eigenspace, under one error of each merged class.
        left, after = measured(perfect, alice, alice), block.given(check, alice ^ bob).merged(check)
        words = ("".join("IZXY"[e >> shift & 3] for shift in (4, 2, 0)) for e in after.errors)
        states = [act(left, string(one), [1, 3, 5]) for one in words]
        assert np.allclose(
            measured(rho, alice, bob), sum(w * state for w, state in zip(after.weights, states, strict=True))
        )
        assert np.allclose([[np.vdot(a, b) * 4 for a in states] for b in states], np.eye(16))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("plan 0.9 --adaptive --block 7", "1 to 6"),
        ("plan 0.9 --adaptive --block 5 --noise z=2,x=1", "up to 4"),
        ("plan 0.9 --block 2", "Add --adaptive"),
        ("plan 0.9 --adaptive -p 3", "for qubits"),
        ("plan 0.9 --adaptive --gate-error 0.01", "perfect gates"),
        ("plan 0.9 --adaptive --target-fidelity 0.99", "Leave out --target-fidelity"),
        ("build 4 2 --adaptive", "--block"),
        ("build --adaptive --block 2 --iteration twirled", "Leave out --iteration"),
        ("build --adaptive --block 0", "1 to 6"),
        ("eval qpa --strategy s.json --fidelity 0.9", "by itself"),
    ],
)
def test_refusals(edp, tmp_path, command, message):
    assert message in edp.refusal(*command.split())
    assert list(tmp_path.iterdir()) == []
