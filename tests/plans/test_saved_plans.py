"""The plain code that recomputes a plan within a memory."""

import json
from math import prod

import pytest
from hypothesis import given, strategies
from pytest import approx
from support import code_stage, hashing_stage, random_protocol

from edp_catalog import InputError, evaluate, evaluate_plan, get_protocol, parse_protocol, run_sequence
from edp_catalog.plans.memory import certificate

ZZ = parse_protocol("ZZ", "XX", "ZI")
WATANABE = get_protocol("watanabe")
NOISE = "x=1,y=2,z=5"


def side_by_side(codes):
    """Code j takes pair j of every batch."""

    def spread(strings, place):
        return ["".join(("I" * place + letter).ljust(len(codes), "I") for letter in one) for one in strings]

    stages = [code_stage(code, code.n) for code in codes]
    keys = ("stabilizer", "logical_x", "logical_z")
    return stages[0] | {key: [s for j, stage in enumerate(stages) for s in spread(stage[key], j)] for key in keys}


@given(strategies.integers(0, 10**6))
def test_batches_keep_their_correlations(seed):
    codes = [random_protocol(2, n, k, seed) for n, k in [(4, 2), (6, 3), (6, 2)]]
    stages = [code_stage(code, batches) for code, batches in zip(codes, (4, 3, 2), strict=True)]
    plan = evaluate_plan({"stages": stages}, 0.9, noise=NOISE)
    for stage, step in zip(plan.stages, run_sequence(codes, 0.9, noise=NOISE), strict=True):
        figures = (step.success_probability, step.pair_error, 1 / step.kept)
        assert (stage.success_probability, stage.pair_error, stage.raw_pairs) == approx(figures, rel=1e-12)
    assert plan.exact and [stage.memory for stage in plan.stages] == [4, 8, 11]


@pytest.mark.parametrize("accept", ["all", ["00", "01"]])
def test_a_stage_may_correct_errors(accept):
    code = parse_protocol("ZZI,IZZ", "XXX", "ZII")
    plan = evaluate_plan({"stages": [code_stage(code, 3, accept=accept)]}, 0.8, noise="x=8,z=1")
    direct = evaluate(code, 0.8, noise="x=8,z=1", accept=accept)
    assert (plan.raw_pairs, 1 - plan.pair_error) == approx((3 / direct.success_probability, direct.pair_fidelity))


@given(strategies.integers(0, 10**6))
def test_the_bound_for_codes_side_by_side_is_on_the_safe_side(seed):
    second = side_by_side([random_protocol(2, 4, 2, seed + place) for place in range(2)])
    saved = {"stages": [code_stage(WATANABE, 4), second]}
    exact = evaluate_plan(saved, 0.97, noise=NOISE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(certificate, "MAX_MIXED_PAIRS", 1)
        bound = evaluate_plan(saved, 0.97, noise=NOISE)
    assert exact.exact and not bound.exact and [stage.exact for stage in bound.stages] == [True, False]
    assert exact.pair_error <= bound.pair_error and exact.raw_pairs <= bound.raw_pairs < 1.01 * exact.raw_pairs


def test_batches_too_large_to_hold_are_bounded():
    units = [("I" * j + "Z").ljust(10, "I") for j in range(10)]
    wide = parse_protocol(
        ["X" * 12, "Z" * 12], [one.replace("Z", "X") + "XI" for one in units], [one + "IZ" for one in units]
    )
    plan = evaluate_plan({"stages": [code_stage(wide, 12), side_by_side([WATANABE] * 10)]}, 0.999)
    first, second = plan.stages
    assert (first.exact, second.exact, second.n, second.k, plan.memory) == (True, False, 40, 20, 42)
    assert second.pair_error < 10 * first.pair_error**2
    assert plan.raw_pairs == approx(prod(stage.n / (stage.k * stage.success_probability) for stage in plan.stages))


@pytest.mark.parametrize(
    ("fidelity", "before", "n", "k", "list_size", "raw_pairs"),
    [
        (0.999, [], 100, 59, 470, 1.703),
        (0.999, [], 300, 249, 623487, 1.210),
        (0.99, [], 100, 48, 50535, 2.263),
        (0.99, [], 160, 99, 2**24, 1.774),
        (0.95, [code_stage(ZZ, 2)], 99, 38, 5439339, 7.860),
    ],
)
def test_hashing_gives_the_figures_of_the_reference(fidelity, before, n, k, list_size, raw_pairs):
    stage = {"kind": "hashing", "n": n, "k": k, "batches": n, "list_size": list_size}
    plan = evaluate_plan({"stages": [*before, stage]}, fidelity)
    # The reference rounds up.
    assert raw_pairs - 1e-3 < plan.raw_pairs <= raw_pairs and 0.5e-12 < plan.pair_error <= 1e-12
    assert not plan.exact and plan.memory == n + len(before)


def test_a_file_is_believed_in_nothing_but_its_stages(file):
    honest = evaluate_plan({"stages": [code_stage(WATANABE, 4)], "target_error": 1e-3}, 0.99, noise=NOISE)
    assert honest.reached and evaluate_plan(file(honest.text())) == honest == evaluate_plan(honest)
    forged = honest.record() | {"raw_pairs": 1.5, "target_error": 1e-9}
    forged["stages"][0]["pair_error"] = 1e-30
    found = evaluate_plan(forged)
    assert (found.reached, found.stages) == (False, honest.stages)
    assert [note.split(" is said")[0] for note in found.notes] == [
        "The `raw_pairs` of the plan",
        "The `reached` of the plan",
        "The `pair_error` of stage 1",
    ]
    assert not evaluate_plan(honest.record() | {"memory_limit": 3}).reached
    elsewhere = evaluate_plan(honest, 0.9)
    assert elsewhere.noise == honest.noise and not elsewhere.reached and "plan's own" in elsewhere.notes[0]


@pytest.mark.parametrize(
    ("stages", "cause"),
    [
        ([code_stage(ZZ, 3)], "Stage 1: It takes 2 pairs, but 3 batches"),
        ([code_stage(ZZ, 2, logical_x=["XI"])], "Stage 1: .*commute"),
        ([code_stage(ZZ, 2.5)], "`batches` is 2.5"),
        ([code_stage(ZZ, 2.0, k=2)], "says k = 2"),
        ([code_stage(ZZ, 2, acept="all")], "'acept' is no key"),
        ([code_stage(ZZ, 2, stabilizer=["ZA"])], "strings of I, X, Y and Z"),
        ([code_stage(ZZ, 2), {"kind": "magic"}], "Stage 2: .*kind"),
        ([hashing_stage(8, 8, (8, 1))], "may have only 8"),
        ([hashing_stage(8, 8, (4, 9), (5, 9))], "must rise"),
        ([hashing_stage(8, 8, (2, 5))], "cannot show"),
        ([hashing_stage(8, 8, (4, 2**24 + 1))], "16,777,216"),
        ([hashing_stage(8, 8, (4, 1)), hashing_stage(8, 2, (4, 2))], "Use a list of 1"),
        ([hashing_stage(8, 8, (3, 1), (7, 25)), code_stage(ZZ, 2)], "one size"),
        ([hashing_stage(600, 600, (40, 1)), hashing_stage(1120, 2, (40, 1))], "1,160 qubits"),
    ],
)
def test_a_plan_that_is_none_is_refused(stages, cause, file):
    with pytest.raises(InputError, match=f"plan.json: .*{cause}"):
        evaluate_plan(file(json.dumps({"stages": stages}), "plan.json"), 0.999)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"stages": [', "cut off"),
        ('{"stages": [], "stages": []}', "twice"),
        ('{"stages": [], "fidelity": 0.9, "nosie": "z=1"}', "'nosie' is no key of a plan"),
        ('{"points": []}', "whole front"),
        ('{"steps": []}', "small protocols"),
        ('{"stages": []}', "--fidelity"),
    ],
)
def test_other_files_are_refused(text, cause, file):
    with pytest.raises(InputError, match=cause):
        evaluate_plan(file(text))
