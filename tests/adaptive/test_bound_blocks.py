"""A bisection with subtrees, written out as plain keeps and consumes on one large block."""

import random

import numpy as np
import pytest
from support import slow_but_for

from edp_catalog import InputError, evaluate_strategy
from edp_catalog.adaptive import bound_blocks, gains
from edp_catalog.adaptive.blocks import graph_of
from edp_catalog.adaptive.trees import Solution, write_tree
from edp_catalog.distillation.noise import Noise

HASH = {"kind": "hash"}
NOISE = "x=1,y=2,z=4"


def node(kind, check, even=HASH, odd=HASH):
    return {"kind": kind, "check": check, "outcomes": [even, odd]}


def bisect(check, levels, **subtrees):
    return node("bisect", check) | {"levels": levels, "consumed": [HASH, HASH]} | subtrees


def spelled_out(bisection):
    """First every group is halved, and then each block in turn follows its subtree.

    The walk refuses a string that anticommutes with a consumed one, so it also shows that the order is possible.
    """
    check, blocks = bisection["check"], 2 ** bisection["levels"]
    subtrees = {"free": bisection["outcomes"], "consumed": bisection["consumed"], "bound": bisection.get("bound")}

    def on(string, start, size=1):
        return ("I" * len(check) * start + string * size).ljust(len(check) * blocks, "I")

    def followed(trees):
        if not trees:
            return HASH
        (start, tree), *rest = trees
        if tree == HASH:
            return followed(rest)
        below = (followed([(start, one), *rest]) for one in tree["outcomes"])
        return node(tree["kind"], on(tree["check"], start), *below)

    def halved(groups, trees):
        if not groups:
            return followed(trees)
        (start, size, odd, standing), *rest = groups
        if size == 1:
            return halved(rest, [*trees, (start, (subtrees[standing] or [HASH, HASH])[odd])])
        half, if_kept = size // 2, "free" if standing == "free" else "bound"
        left, right = ("consumed", standing) if odd else (if_kept, if_kept)
        below = (
            halved([(start, half, outcome, left), (start + half, half, outcome ^ odd, right), *rest], trees)
            for outcome in (0, 1)
        )
        return node("consume" if odd else "keep", on(check, start, half), *below)

    return node("keep", on(check, 0, blocks), *(halved([(0, blocks, odd, "free")], []) for odd in (0, 1)))


def yields(bisection, fidelity):
    return [evaluate_strategy(tree, fidelity, noise=NOISE).yield_ for tree in (bisection, spelled_out(bisection))]


@pytest.mark.parametrize(("check", "levels"), [("Z", 1), ("X", 2), ("Y", 3), ("ZX", 1), ("XX", 2)])
@pytest.mark.parametrize("fidelity", [0.8, 0.97])
def test_a_bisection_claims_no_more_than_its_checks_give(check, levels, fidelity):
    short, long = yields(bisect(check, levels), fidelity)
    # It does not count what errors merge across blocks, and with two blocks none do.
    assert short - 1e-14 <= long <= short + (1e-14 if levels == 1 else (1 - fidelity) ** 2 / 2)
    assert short > evaluate_strategy(HASH, fidelity, noise=NOISE).yield_


def drawn_subtree(draw, strings):
    """At most one consume, since a second might be impossible or follow from the first."""
    last = node("consume", draw.choice(strings))
    return draw.choice([HASH, last, node("keep", draw.choice(strings), *draw.sample([HASH, last], 2))])


@pytest.mark.parametrize("seed", slow_but_for(range(40), 0, 1))
def test_a_bound_block_claims_no_more_than_its_checks_give(seed):
    draw, commuting = random.Random(seed), ["XX", "YY", "XY", "YX", "ZI", "IZ"]
    subtrees = {
        "outcomes": [drawn_subtree(draw, [*commuting, "XI", "ZY"]) for _ in range(2)],
        "consumed": [drawn_subtree(draw, commuting) for _ in range(2)],
    }
    bound = [node("consume", draw.choice(commuting)), drawn_subtree(draw, commuting)]
    fidelity = draw.uniform(0.7, 0.98)
    (short, long), (hashed_short, hashed_long) = (
        yields(bisect("ZZ", 2, **subtrees, **more), fidelity) for more in ({"bound": bound}, {})
    )
    assert short <= long + 1e-14
    # The subtree is really followed, and changes both yields alike but for what merges across blocks.
    assert short != hashed_short
    assert abs((long - hashed_long) - (short - hashed_short)) <= max(long - short, hashed_long - hashed_short) + 1e-14


def test_a_bound_block_can_gain():
    plain, bound = (bisect("ZZ", 2, **more) for more in ({}, {"bound": [HASH, node("consume", "ZI")]}))
    assert all(with_it > without for with_it, without in zip(yields(bound, 0.9), yields(plain, 0.9), strict=True))


@pytest.mark.parametrize(
    "subtree",
    [
        node("keep", "XI"),
        node("keep", "XX", node("consume", "IY")),
        bisect("XX", 2, bound=[node("keep", "ZI"), HASH]),
        {"kind": "regroup", "pairs": [["XI", "ZI"]], "copies": 2, "then": HASH},
    ],
)
def test_a_bound_block_cannot_disturb_the_check(subtree):
    with pytest.raises(InputError, match="impossible on a bound block"):
        evaluate_strategy(bisect("ZZ", 2, bound=[subtree, HASH]), 0.9)
    assert evaluate_strategy(bisect("ZZ", 2, outcomes=[node("keep", "XI"), HASH]), 0.9).yield_ > 0


@pytest.mark.parametrize(("noise", "fidelity"), [("werner", 0.9), (NOISE, 0.85), ("x=1,z=2", 0.8)])
def test_the_search_counts_what_its_bound_blocks_gain(noise, fidelity):
    pair, graph = np.array(Noise.parse(noise).state(fidelity)), graph_of(None, 4, "XYZ")
    written = write_tree(
        Solution(graph, pair, gains.solve(graph, pair, bisects=True, bound_credit=0.8, least_gain=1e-6))
    )
    counted, tree = bound_blocks.finished(written, pair, 4, yield_of=None, least_gain=1e-9)
    with_them, without = (evaluate_strategy(one, fidelity, noise=noise).yield_ for one in (tree, written))
    assert counted == pytest.approx(with_them, abs=1e-13)
    assert with_them > without + 1e-5
