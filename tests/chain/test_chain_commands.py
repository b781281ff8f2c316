"""edp chain as a user meets it: reports, files, programs, refusals and storage."""

import csv
import io
import json
from math import log2
from pathlib import Path

import numpy as np
import pytest
import stim
from pytest import approx
from support import alter, bare, contents

from edp_catalog import InputError, evaluate_chain, loaders
from edp_catalog.chain.scheme_files import scheme_in, tree_of
from edp_catalog.chain.scheme_text import parse_scheme, scheme_text
from edp_catalog.queries import Catalog

CHAIN = ("--pair-rate", 10, "--t1", 3, "--t2", 3)
SMALL = ("--segments", 2, *CHAIN, "--max-pairs", 1)
SCHEME = "distil z; rotate zxy; distil x of 2, raw within 500ms; swap of 3, raw within 1s"
UNEVEN = """
efficiency = 0.5
t2 = 2
[[segment]]
distance = 20
fidelity = 0.97
[[segment]]
distance = "30km"
noise = "z=1"
[[node]]
[[node]]
swap-success = 0.5
[[node]]
t2 = 1
"""


def words(text):
    return " ".join(text.split())


def test_the_readmes_chain_is_a_record(edp, packaged, db):
    flags = "--attempt-time 1ms --attempt-success 0.05 --t1 20 --t2 20 --latency 1ms --gate-error 0.002"
    command = ("chain", 0.96, "--segments", 8, *flags.split(), "--measurement-error", 0.002)
    result, report = edp.json(*command), edp.text(*command)
    assert result["key_rate"] > 1.714 and result["from_records"] and not result["proved"]
    assert result["swaps_only"].keys() >= {
        "key_rate",
        "key_fraction",
        "rate",
        "output_state",
        "scheme",
        "width",
        "proved",
    }
    assert f"{result['key_rate']:.5f} bits a second" in report and "swaps only no key" in words(report)
    assert result["scheme"] in report and "├──────────────────────┤" in report and not db.exists()


def test_do_not_distil_and_no_key_are_answers(edp):
    report = words(edp.text("chain", 0.995, "--segments", 1, "--pair-rate", 10, "--max-pairs", 2))
    assert "Do not distil" in report and "Proved: none does better among the" in report
    result = edp.json("chain", 0.85, *SMALL)
    assert (result["verdict"], result["key_rate"]) == ("no key", 0)
    assert result["output_fidelity"] == approx(0.85**2 + 0.15**2 / 3, abs=1e-3)
    assert f"best fidelity that was reached is {result['output_fidelity']:.6f}" in words(
        edp.text("chain", 0.85, *SMALL)
    )


def test_a_constraint_out_of_reach_gives_no_figures_of_its_own(edp):
    result = edp.json("chain", 0.99, *SMALL, "--min-rate", 100)
    assert (result["verdict"], result["key_rate"], result["closest"]["rate"]) == ("infeasible", None, approx(20 / 3))


def test_a_report_says_what_falls_short(edp):
    chain = ("chain", 0.99, "--segments", 2, "--max-pairs", 1, "--no-cutoffs", "--distance")
    assert "does not pass the bound" in edp.text(*chain, 10) and "does not pass" not in edp.text(*chain, 200)
    constraint = ("--objective", "rate", "--min-fidelity", 0.92)
    report = words(edp.text("chain", 0.9, "--segments", 1, "--pair-rate", 10, "--max-pairs", 2, *constraint))
    assert "swaps only misses the constraints, and comes closest with fidelity 0.900000" in report


def test_a_saved_scheme_is_a_certificate(edp):
    saved = edp.json("chain", 0.97, "--scheme", SCHEME, *CHAIN, "--save", "scheme.json")
    again = edp.json("chain", "--scheme", "scheme.json")
    assert again["key_rate"] == saved["key_rate"] and again["saved_figures_agree"] is True
    assert evaluate_chain(saved["tree"], 0.97, pair_rate=10, t1=3, t2=3).key_rate == saved["key_rate"]
    assert edp.json("chain", "--scheme", "scheme.json", "--t2", 1)["key_rate"] < saved["key_rate"]
    Path("wrong.json").write_text(json.dumps(saved | {"rate": saved["rate"] * 1.001}))
    wrong = edp.json("chain", "--scheme", "wrong.json")
    assert wrong["rate"] == saved["rate"] and "The saved rate is" in wrong["notes"][-1]
    for false in (
        {"qubits": [1, 1, 1]},
        {"key_fraction": 0.99},
        {"waiting_time": saved["waiting_time"] | {"median": 5}},
    ):
        Path("wrong.json").write_text(json.dumps(saved | false))
        assert edp.json("chain", "--scheme", "wrong.json")["saved_figures_agree"] is False
    Path("wrong.json").write_text(json.dumps(saved | {"t2": 0.1}))
    assert "The saved t2 is 0.1" in edp.refusal("chain", "--scheme", "wrong.json")
    (row,) = csv.DictReader(io.StringIO(edp.text("chain", "--scheme", "scheme.json", "--format", "csv")))
    assert (row["scheme"], float(row["key_rate"])) == (SCHEME, saved["key_rate"])


@pytest.mark.parametrize("text", ["raw", SCHEME, "swap; swap of 1, raw within 0s; distil 2.2.1.f-6-3.0y1z; swap"])
def test_the_text_and_the_tree_read_back(text):
    scheme = parse_scheme(text)
    assert scheme_text(scheme) == text and scheme_in(json.loads(json.dumps(tree_of(scheme)))) is scheme


def test_a_distance_gives_the_attempts_by_the_manuals_formulas(edp):
    by_fibre = edp.json("chain", 0.98, "--scheme", "swap", "--distance", 100, "--efficiency", 0.4, "--t2", 1)
    by_hand = evaluate_chain("swap", 0.98, attempt_time="250us", attempt_success=0.04, latency="250us", t2=1)
    assert by_fibre["key_rate"] == approx(by_hand.key_rate, rel=1e-9)
    assert by_fibre["repeaterless_bound"] == approx(-log2(1 - 0.01) / 250e-6)


@pytest.mark.parametrize(("source_rate", "legend"), [(None, "the chain's rate of attempts"), (1e6, "1,000,000 uses")])
def test_a_curve_has_the_bound_that_each_distance_has_by_itself(source_rate, legend):
    result = Catalog().chain(0.99, distance=80, segments=1, max_pairs=1, plot=True, source_rate=source_rate)
    for point in result.by_distance:
        uses = source_rate or 1 / (5e-6 * point.distance)
        assert point.repeaterless_bound == approx(-uses * log2(1 - 10 ** (-0.02 * point.distance)))
    assert len(result.by_distance) == 8 and legend in result.chart().series[-1].label


def test_a_file_describes_an_uneven_chain(edp, file):
    result = edp.json("chain", 0.95, "--scheme", "swap", "--hardware", file(UNEVEN, "chain.toml"), "--save", "out.json")
    assert (result["distance"], result["fidelity"], result["t2"]) == (50, None, None)
    assert result["steps"][0]["success_probability"] == approx(0.5)
    assert result["error_budget"]["raw_pairs"] == approx(1 - 0.97 * 0.95 - 0.01 * 0.05)
    assert edp.json("chain", "--scheme", "out.json")["key_rate"] == result["key_rate"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--segments", 65, *CHAIN), "from 1 to 64"),
        (CHAIN, "Give the number of --segments"),
        (("--segments", 2), "Say how raw pairs come"),
        (("--segments", 2, *CHAIN, "--distance", 10), "in two ways"),
        (("--segments", "best", *CHAIN), "Give --distance"),
        (("--segments", 1, "--distance", 5000), "Give more --segments"),
        ((*SMALL, "--objective", "rate"), "--min-fidelity"),
        ((*SMALL, "--width", 1), "two qubits for a swap"),
        ((*SMALL, "--plot"), "Give --distance"),
        (("--scheme", "swap", "--segments", 4, *CHAIN), "the scheme spans 2"),
        (("--scheme", "swap", "--effort", 2, *CHAIN), "Leave out --effort"),
        (("--scheme", "distil z; swap", "--width", 3, *CHAIN), "needs 4 qubits"),
        (("--scheme", "swap; distil z of 1, raw", *CHAIN), "same two nodes"),
        (("--scheme", "swap; swap of raw, raw", *CHAIN), "No step takes the pair of step 1"),
        (("--scheme", "swap; purify", *CHAIN), "no kind of step"),
        (("--scheme", "distil watanabe", *CHAIN), "pairs to one"),
        (("--scheme", "swap;" * 7, *CHAIN), "the limit is 64"),
        (("--scheme", '{"kind": "swap", "inputs": [{"kind": "raw"}], "cut": 1}', *CHAIN), "has no key"),
        (("--scheme", "missing.json", *CHAIN), "no such file"),
    ],
)
def test_refusals(edp, flags, message):
    assert message in edp.refusal("chain", 0.95, *flags)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[segment]\ndistance = 1", "two brackets"),
        ("[[segment]]\nt2 = 1", "Move it to \\[\\[node\\]\\]"),
        ("[[segment]]\n[[node]]\n[[node]]\n[[node]]", "one node more"),
        ("swap-sucess = 0.5", "Did you mean swap-success"),
        ("cutoff = 1", "is for a link"),
    ],
)
def test_a_hardware_file_is_refused_by_name(file, text, message):
    with pytest.raises(InputError, match=message):
        evaluate_chain("raw", 0.9, pair_rate=1, hardware=file(text, "chain.toml"))


def sampled_errors(program, pairs, weights, output, shots=100_000):
    """Run a program in Stim on noisy pairs. Returns the success, and the chances of I, Z, X and Y on its output."""
    circuit = stim.Circuit()
    for (alice, bob), (_, z, x, y) in zip(pairs, weights, strict=True):
        circuit += stim.Circuit(f"H {alice}\nCX {alice} {bob}\nPAULI_CHANNEL_1({x}, {y}, {z}) {bob}")
    circuit += stim.Circuit(program) + stim.Circuit(f"MXX {output[0]} {output[1]}\nMZZ {output[0]} {output[1]}")
    records = circuit.compile_sampler(seed=1).sample(shots)
    detectors = circuit.compile_m2d_converter().convert(measurements=records, append_observables=False)
    kept = records[~detectors.any(axis=1)]
    return len(kept) / shots, np.bincount(kept[:, -2] + 2 * kept[:, -1], minlength=4) / len(kept)


@pytest.mark.long
@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        ("swap", [(0, 1), (2, 3)]),
        ("rotate zxy", [(0, 1)]),
        ("rotate yxz", [(0, 1)]),
        ("distil y", [(0, 2), (1, 3)]),
        ("distil 2.2.1.f-6-3.0y1z", [(0, 2), (1, 3)]),
        ("distil 2.3.1.2314-0c-01.0x1x1x2z", [(0, 3), (1, 4), (2, 5)]),
    ],
)
def test_stim_runs_each_step_to_its_figures(edp, text, pairs):
    result = evaluate_chain(text, 0.76, noise="x=1,y=3,z=8", pair_rate=1)
    program = edp.text("circuit", "--scheme", text, "--to", "stim")
    wire = int(program.split("The output is on wire ")[1][0]) if text.startswith("distil") else 0
    output = (0, 3) if text == "swap" else pairs[wire]
    success, state = sampled_errors(program, pairs, [(0.76, 0.16, 0.02, 0.06)] * len(pairs), output)
    assert (success, *state) == approx((result.steps[0].success_probability, *result.output_state.values()), abs=0.007)


@pytest.mark.long
def test_qiskit_reads_every_step(edp):
    from qiskit import qasm2, qasm3

    for form, load in (("qasm", qasm2.loads), ("qasm3", qasm3.loads)):
        steps = edp.json("circuit", "--scheme", SCHEME, "--to", form)["steps"]
        assert [load(step["program"]).num_qubits for step in steps] == [4, 2, 4, 4]
    assert "Step 4: swap of 3, raw within 1s" in edp.text("circuit", "--scheme", SCHEME)
    assert "Give --step from 1 to 4" in edp.refusal("circuit", "--scheme", SCHEME, "--to", "stim")


@pytest.mark.long
def test_stored_schemes_answer_and_travel(edp, db, monkeypatch):
    flags = ("--distance", 60, "--t1", 1, "--t2", 1, "--max-pairs", 2)
    fresh = edp.json("chain", 0.9, "--segments", 1, *flags)
    edp.text("build", "--segments", 1, *flags, "--grid", "0.9:0.9:1")
    edp.text("build", *SMALL, "--grid", "0.98:0.99:0.01")
    query = "SELECT scheme, key_rate, rate, output_fidelity, proved FROM chain_performance WHERE distance = 60"
    assert bare(db, query) == [tuple(fresh[key] for key in ("scheme", "key_rate", "rate", "output_fidelity", "proved"))]
    assert len(edp.json("info")["chain_searches"]) == 2 and Catalog().verify(sample=1000).problems == []
    loaders.export("dataset")
    loaders.fetch("dataset", db="copy.duckdb")
    assert contents("copy.duckdb") == contents(db)
    with monkeypatch.context() as patch:
        patch.setattr("edp_catalog.queries.chain.answers.find_both", None)
        assert edp.json("chain", 0.9, "--segments", 1, *flags)["tree"] == fresh["tree"]
    alter(db, "UPDATE chain_result SET key_rate = key_rate * 1.001 WHERE fidelity = 0.99")
    assert "differs from its recomputed figures" in edp.json("chain", 0.99, *SMALL)["notes"][-1]
    alter(db, "UPDATE chain_result SET t1 = 4 WHERE fidelity = 0.98")
    assert {problem.kind for problem in Catalog().verify().problems} == {"performance", "basis"}
    assert "stores each number of segments" in edp.refusal("build", "--segments", "best", *flags)
