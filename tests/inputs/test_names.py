"""Every name against density matrices built from its paper's description, on lopsided input."""

from functools import reduce
from itertools import permutations, product

import numpy as np
import pytest
from dense import CNOT, PAULI, H, Pairs, S, act, bell_diagonal, bell_weights, string
from pytest import approx

import edp_catalog
from edp_catalog import evaluate, get_protocol
from edp_catalog.distillation import baselines
from edp_catalog.distillation.noise import Noise
from edp_catalog.inputs.names import BUILT_IN

NOISE, WEIGHTS = "x=1,y=2,z=5", {"I": 0.76, "X": 0.03, "Y": 0.06, "Z": 0.15}


def deutsch(rho):
    """Deutsch et al., quant-ph/9604039: Bob's |0> → (|0> + i|1>)/√2 and Alice's inverse, then the CNOT."""
    turn = np.array([[1, 1j], [1j, 1]]) / np.sqrt(2)
    return Pairs(rho, rho).both(turn, 0).both(turn, 1).both(CNOT, 0, 1).coincide(1).first()


def bennett(rho):
    """Bennett et al., quant-ph/9511027: random bilateral rotations, the CNOT, and parallel outcomes."""
    cycle = [np.linalg.matrix_power(S @ H, i) for i in range(3)]
    werner = sum(Pairs(rho).both(turn @ pauli, 0).rho for turn in cycle for pauli in PAULI.values()) / 12
    return Pairs(werner, werner).both(CNOT, 0, 1).coincide(1).first()


def single_selection(rho):
    """Fujii and Yamamoto, arXiv 0811.2639."""
    return Pairs(rho, rho).both(CNOT, 0, 1).coincide(1).both(H, 0).first()


def double_selection(rho):
    return Pairs(rho, rho, rho).both(CNOT, 0, 1).both(CNOT, 2, 1).coincide(1).both(H, 2).coincide(2).both(H, 0).first()


RECURRENCES = {
    "qpa": deutsch,
    "dejmps": deutsch,
    "bbpssw": bennett,
    "bennett": bennett,
    "single-selection": single_selection,
    "double-selection": double_selection,
}
HAMMING = ["0001111", "0110011", "1010101"]
CODES = {
    "watanabe": (["XXXX", "ZZZZ"], ["ZIZI", "YZXI"], ["XXII", "XIXI"]),
    "five-qubit": (["XZZXI"[-i:] + "XZZXI"[:-i] for i in range(1, 5)], ["X" * 5], ["Z" * 5]),
    "steane": ([row.replace("0", "I").replace("1", c) for c in "XZ" for row in HAMMING], ["X" * 7], ["Z" * 7]),
}


def test_every_name_is_checked():
    """Two are compared with published figures in tests/hardware, and pumping with its map in tests/link."""
    assert {*RECURRENCES, *CODES, "expedient", "stringent", "pumping", "pumping-3", "pumping-4"} == set(BUILT_IN)


@pytest.mark.parametrize("name", RECURRENCES)
def test_recurrences_round_by_round(name):
    rho, steps = bell_diagonal(WEIGHTS), evaluate(name, 0.76, noise=NOISE, rounds=4).steps
    assert len(steps) == 4
    for step in steps:
        success, rho = RECURRENCES[name](rho)
        assert (step.success_probability, step.state) == (approx(success), approx(bell_weights(rho)))


@pytest.mark.parametrize("name", CODES)
def test_codes(name):
    """Alice's measurement leaves k halves of Bell pairs encoded at Bob's end, where the noise acts."""
    generators, xs, zs = CODES[name]
    n, k = len(xs[0]), len(xs)
    zero = reduce(np.matmul, [np.eye(2**n) + string(word) for word in generators + zs]) @ np.cos(np.arange(2**n))
    flips = (reduce(np.matmul, words) for words in product(*([np.eye(2**n), string(x)] for x in xs)))
    encoder = np.array([flip @ zero for flip in flips]).T / np.linalg.norm(zero)
    rho = np.outer(encoder.T.ravel(), encoder.T.ravel().conj()) / 2**k
    for qubit in range(k, k + n):
        rho = sum(weight * act(rho, PAULI[error], [qubit]) for error, weight in WEIGHTS.items())
    decoder = np.kron(np.eye(2**k), encoder.conj().T)
    rho = decoder @ rho @ decoder.conj().T
    (step,) = evaluate(name, 0.76, noise=NOISE, rounds=1).steps
    assert step.success_probability == approx(np.trace(rho).real)
    for error, chance in step.state.items():
        bell = string(error).T.ravel() / np.sqrt(2**k)
        assert chance * step.success_probability == approx((bell.conj() @ rho @ bell).real)


@pytest.mark.parametrize(
    ("fidelity", "noise", "expected"),
    [
        (0.70, "x=1,y=1,z=8", (0.6058, 0.810333443381, 0.047279738656, 0.047279738656)),
        (0.70, "x=1,y=8,z=1", (0.8872, 0.617222723174, 0.012835914114, 0.047279738656)),
        (0.75, "x=1,y=2,z=5", (0.6953125, 0.814606741573, 0.063879253984, 0.068615971245)),
    ],
)
def test_qpa_on_lopsided_input(edp, small, fidelity, noise, expected):
    found = edp.json("eval", "dejmps", "--fidelity", fidelity, "--noise", noise)
    keys = ("success_probability", "output_fidelity", "yield", "rotated_qpa_yield")
    assert [found[key] for key in keys] == approx(expected, abs=1e-12)
    (point,) = edp.json("best", fidelity, "-n", 2, "--noise", noise)["points"]
    assert (point["qpa_yield"], point["rotated_qpa_yield"]) == approx(expected[2:], abs=1e-12)
    rows = edp.json("plot", "--no-optimum", "--noise", noise)
    at = {row["curve"]: row["yield"] for row in rows if row["fidelity"] == fidelity}
    assert (at["QPA"], at["QPA, best rotation"]) == approx(expected[2:], abs=1e-12)


@pytest.mark.parametrize("noise", ["x=1,y=1,z=8", "x=1,y=8,z=1"])
def test_a_gain_does_not_rest_on_a_badly_turned_input(edp, small, noise):
    report = edp.text("best", 0.7, 0.8, "-n", 2, "--noise", noise)
    assert next(line for line in report.splitlines() if line.startswith("0.700")).split()[4] == "+0.0%"


def test_rotated_qpa_is_the_best_of_the_six():
    yields = [
        evaluate("qpa", 0.72, noise=dict(zip(order, (1, 3, 9), strict=True))).yield_ for order in permutations("xyz")
    ]
    assert baselines.rotated_qpa_yield(Noise.parse("x=1,y=3,z=9"), 0.72) == approx(max(yields))


def test_bbpssw_twirls_its_first_input_and_twirled_does_not(edp):
    named, noise = get_protocol("bbpssw"), "x=1,y=1,z=8"
    joint = {a + b: wa * wb for a, wa in (("I", 0.7), ("Z", 0.3)) for b, wb in (("I", 0.7), ("X", 0.3))}
    firsts = [
        evaluate(named, 0.7, noise=noise),
        evaluate(named, 0.7, noise=noise, iteration="twirled"),
        evaluate("bennett", state=joint),
        *edp_catalog.run_sequence([named], 0.7, noise=noise),
    ]
    assert [(one.success_probability, one.output_fidelity) for one in firsts] == [approx((0.68, 0.5 / 0.68))] * 4
    assert edp_catalog.syndromes(named, 0.7, noise=noise)[0].probability == approx(0.68)
    assert edp.json("eval", "bbpssw", "--fidelity", 0.7, "--noise", noise)["success_probability"] == approx(0.68)
    assert evaluate(named.label, 0.7, noise=noise, iteration="twirled").success_probability == approx(0.8872)
    assert "twirl each pair" in edp.text("circuit", "bbpssw")


def test_labels_keep_their_meaning():
    assert evaluate("2.2.1.3-c-d", 0.7, noise="x=1,y=1,z=8").success_probability == approx(0.8872)


def test_a_given_number_of_rounds(edp):
    found = [edp.json("eval", "qpa", "--fidelity", 0.7, "--rounds", r) for r in range(7)]
    assert [one["rounds"] for one in found] == list(range(7))
    assert [one["yield"] for one in found] == approx([0, *(step["yield"] for step in found[-1]["steps"])])
    assert max(one["yield"] for one in found) == found[3]["yield"] == approx(0.023550036460)
    assert "exactly 6 rounds" in edp.text("eval", "qpa", "--fidelity", 0.7, "--rounds", 6)
    assert "out of range" in edp.refusal("eval", "qpa", "--fidelity", 0.7, "--rounds", -1)
    assert "one round" in edp.refusal("eval", "qpa", "--fidelity", 0.7, "--rounds", 2, "--iteration", "none")


def test_an_imported_protocol_keeps_a_name_that_is_also_built_in(edp, small, tmp_path):
    (tmp_path / "bennett.txt").write_text("ZZZ")
    edp.text("import", "bennett.txt")
    result = edp("show", "bennett")
    assert ("ZZZ" in result.out, "not the built-in" in result.err) == (True, True)
