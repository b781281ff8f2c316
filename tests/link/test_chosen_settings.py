"""The choice of cut-offs and of a single-click link's alpha, against scans of their values."""

import json
import shlex

import numpy as np
import pytest
from pytest import approx
from support import bare

from edp_catalog import evaluate_schedule, evaluate_untwirled, loaders
from edp_catalog.queries import Catalog

pytestmark = pytest.mark.long
POOR = {"pair_rate": 100, "t1": 0.1, "t2": 0.1}
SINGLE_CLICK = "single-click:alpha=0.3,dephasing=0.02"


def test_cutoffs_turn_do_not_distil_into_a_gain():
    assert Catalog().best(0.9, max_pairs=2, **POOR).points[0].winner == "nothing"
    (point,) = Catalog().best(0.9, max_pairs=2, cutoff="best", min_rate=13.32568, **POOR).points
    assert point.output_fidelity == approx(0.921345, abs=5e-7) and "within 2ms" in point.schedule and not point.proved
    (point,) = Catalog().best(0.9, max_pairs=2, cutoff="best", objective="rate", min_fidelity=0.904997, **POOR).points
    assert point.rate == approx(32.76477, rel=1e-4)


def test_each_wait_gets_its_own_cutoff_and_no_scan_does_better():
    (point,) = Catalog().best(0.9, max_pairs=3, cutoff="best", min_rate=8, **POOR).points
    first, second = (part.split(";")[0] for part in point.schedule.split(" within ")[1:])
    steps = point.schedule.replace(first, "{}").replace(second, "{}")
    times = np.geomspace(0.002, 0.012, 16)
    scanned = (evaluate_schedule(steps.format(one, other), 0.9, **POOR) for one in times for other in times)
    assert first != second and point.rate >= 8
    assert 0 <= point.output_fidelity - max(one.output_fidelity for one in scanned if one.rate >= 8) < 1e-3


def test_a_front_includes_cutoffs_and_every_point_is_exact():
    front = Catalog().pareto(0.9, max_pairs=2, cutoff="best", **POOR)
    figures = [(point.output_fidelity, point.rate) for point in front.points]
    assert approx((0.921345, 13.32568), abs=5e-6) in figures and not front.proved
    again = (evaluate_schedule(point.schedule, 0.9, **POOR) for point in front.points)
    assert [(one.output_fidelity, one.rate) for one in again] == figures


def test_cutoffs_are_chosen_without_a_twirl_too():
    device = {"pair_rate": 100, "t1": 1, "t2": 0.2, "gate_error": 0.005, "measurement_error": 0.01}
    best = Catalog().best(
        state=SINGLE_CLICK, no_twirl=True, max_pairs=2, max_gates=1, cutoff="best", min_rate=6.9048, **device
    )
    again = evaluate_untwirled(best.overall.schedule, SINGLE_CLICK, **device)
    assert (again.output_fidelity, again.rate) == (best.points[0].value, approx(6.9048, rel=1e-3))
    assert again.output_fidelity >= 0.929958


def test_a_fixed_cutoff_and_a_move_error_are_stored(db):
    device = POOR | {"cutoff": "5ms", "move_error": 0.001}
    loaders.build(max_pairs=2, grid="0.9:0.9:1", **device)
    assert bare(db, "SELECT DISTINCT cutoff, move_error FROM link_performance") == [(0.005, 0.001)]
    assert Catalog().verify().problems == []
    assert Catalog().best(0.9, max_pairs=2, **device) == Catalog().best(0.9, max_pairs=2, fresh=True, **device)


ALPHA = {
    "state": "single-click:alpha=best,rate-at=0.2,dephasing=0.002",
    "pair_rate": 200,
    "t2": 5,
    "max_pairs": 2,
    "max_gates": 1,
}


def at_alpha(alpha, **question):
    fixed = {"state": f"single-click:alpha={alpha},dephasing=0.002", "pair_rate": 1000 * alpha}
    return Catalog().best(**ALPHA | fixed | question).points[0].value or 0


@pytest.mark.parametrize("question", [{"min_rate": 40, "no_twirl": True}, {"objective": "rate", "min_fidelity": 0.95}])
def test_no_alpha_of_a_scan_beats_the_one_that_is_chosen(question):
    best = Catalog().best(**ALPHA, **question)
    scanned = max(at_alpha(alpha, **question) for alpha in np.geomspace(0.02, 0.5, 12).round(4))
    assert best.points[0].value == approx(at_alpha(best.alpha, **question)) and best.points[0].value >= scanned
    assert best.pair_rate == approx(1000 * best.alpha) and not best.overall.proved


def test_the_twirled_choice_of_alpha_is_tried_without_a_twirl_too():
    question = ALPHA | {"state": "single-click:alpha=best,rate-at=0.2", "objective": "rate", "min_fidelity": 0.95}
    best = Catalog().best(**question, no_twirl=True)
    assert best.points[0].value >= best.twirled_value * (1 - 1e-9)


def test_a_front_over_alpha_leaves_out_what_slower_raw_pairs_beat():
    points = Catalog().pareto(no_twirl=True, **ALPHA).points
    assert len({point.alpha for point in points}) > 1
    assert all(point.output_fidelity > 0.998 * (1 - point.rate / 1000) for point in points)


def test_the_suggested_command_keeps_the_alignment_at_the_chosen_alpha(edp):
    question = ["best", "--state", "single-click:alpha=best,rate-at=0.1", "--align", "--no-twirl"]
    question += ["--pair-rate", 100, "--t1", 0.5, "--min-rate", 20, "--max-pairs", 2, "--max-gates", 1]
    (point,) = json.loads(edp(*question, "--format", "json").out)["points"]
    (command,) = (line for line in edp(*question).out.splitlines() if line.startswith("edp circuit"))
    arguments = shlex.split(command.removeprefix("edp circuit").removesuffix("--to qasm3"))
    again = json.loads(edp("eval", *arguments, "--format", "json").out)
    assert (again["output_fidelity"], again["rate"]) == approx((point["output_fidelity"], point["rate"]))
