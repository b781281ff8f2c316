"""A state's file is read by its structure, and what is not understood is refused."""

import json

import numpy as np
import pandas as pd
import pytest
from dense import PAULI
from pytest import approx

from edp_catalog import InputError, evaluate, evaluate_circuit, parse_state
from edp_catalog.inputs.states.sources import read_state

RHO = np.array([[45, 1j, 0, 35 - 5j], [-1j, 6, 2, 0], [0, 2, 4, 1], [35 + 5j, 0, 1, 45]]) / 100
IDEAL = np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2
WEIGHTS, NOISE = {"phi+": 0.8, "phi-": 0.1, "psi+": 0.07, "psi-": 0.03}, "x=7,y=3,z=10"
CELLS = [[{"real": cell.real, "imag": cell.imag} for cell in row] for row in RHO]
PARTS = {"real": RHO.real.tolist(), "imag": RHO.imag.tolist()}
CORRELATORS = {a + b: np.trace(RHO @ np.kron(PAULI[a], PAULI[b])).real for a in "IXYZ" for b in "IXYZ"}


def grid(matrix):
    return "\n".join(" ".join(f"{cell:g}" for cell in row) for row in matrix) + "\n"


def in_parts(matrix, imaginary="IMAGINARY"):
    return f"REAL\n{grid(matrix.real)}{imaginary}\n{grid(matrix.imag)}"


def table(row, header=""):
    return header + "".join(row.format(name, weight) + "\n" for name, weight in WEIGHTS.items())


@pytest.mark.parametrize(
    "content",
    [
        json.dumps({"rho": CELLS}),
        json.dumps(CELLS),
        json.dumps({"rho": [[[cell.real, cell.imag] for cell in row] for row in RHO], "dims": [[2, 2], [2, 2]]}),
        json.dumps({"rho": [[str(cell) for cell in row] for row in RHO], "job": "c9x8 of 3", "valid": True}),
        json.dumps({"density_matrix": PARTS, "probabilities": [0.0625] * 16, "fidelity": 0.8, "gate_fidelity": 0.99}),
        json.dumps({"rho": PARTS, "rho_std": [[0.01] * 4] * 4, "weights": WEIGHTS, "fidelity": {"value": 0.8}}),
        json.dumps(CORRELATORS),
        "state = " + repr({"rho": RHO, "purity": np.float64(0.66)}),
        repr(RHO).replace("array", "tensor").removesuffix(")") + ", requires_grad=True)",
        f"# 2026-03-01 14:05, link 2, 5000 shots at 4 K\n# fidelity: 0.81(1)\n{in_parts(RHO)}",
        f"Two-qubit state (4x4) with a fidelity of 80%\n{in_parts(RHO)}",
        f"{in_parts(RHO)}F = {0.8**0.5:.4f}\nconcurrence = 0.6",
        f"# 171Yb+ ions 1 and 2 at 10 mW, v1.2\n# Figure 3b: 1000 bootstrap samples, 95% confidence\n{in_parts(RHO)}",
        json.dumps({"rho": str(RHO), "t1": [100.2, 88.1], "fidelity": [0.81, 0.01], "f": 5.1e9}),
        "# order: |H,H> |H,V> |V,V> |V,H>\n" + in_parts(RHO[np.ix_([0, 1, 3, 2], [0, 1, 3, 2])]),
        "# |0>|0> |0>|1> |1>|1> |1>|0>\n" + in_parts(RHO[np.ix_([0, 1, 3, 2], [0, 1, 3, 2])]),
        f"# Second-order interference, qubit order as wired\n{in_parts(RHO)}",
    ],
    ids=range(17),
)
def test_a_matrix_is_found_by_the_structure_around_it(file, content):
    np.testing.assert_allclose(read_state(file(content)).matrix, RHO, atol=1e-12)


@pytest.mark.parametrize(
    "state",
    [
        '{"I": 0.8, "X": 0.07, "Y": 0.03, "Z": 0.1}',
        "I=0.8,X=0.07,Y=0.03,Z=0.1",
        {"I": 0.8, "X": 0.07, "Y": 0.03, "Z": 0.1},
        "XX=0.74,YY=-0.66,ZZ=0.8",
        {"XX": 0.74, "YY": -0.66, "ZZ": 0.8},
        "<XX> = 0.74 ± 0.02\n<YY> = -0.66(2)\n<ZZ> = 0.80 +/- 0.01\n",
        "XX;YY;ZZ\n0,74;-0,66;0,8\n",
        table('"{}",{}', '"state","weight"\n'),
        table("{},{},0.004", "Link 3, measured 2026-03-01\n\nBell state,weight,uncertainty\n"),
        table("{};{};0.004", "Zustand;Gewicht;Fehler\n").replace(".", ","),
        table('"{}","{}"').replace(".", ","),
        table("| {} | {} |", "| state | weight |\n| --- | --- |\n"),
        'Tomography\n"","phi+","phi-","psi+","psi-"\nweight,0.8,0.1,0.07,0.03\nerror,0.01,0.01,0.01,0\n',
        pd.DataFrame({"state": list(WEIGHTS), "weight": list(WEIGHTS.values())}).to_csv(),
        pd.Series(WEIGHTS),
        "phi+ = 0.8\n# the errors\nphi- = 0.1\npsi+ = 0.07\npsi- = 0.03\n",
        table("0.004,{1},{0}", "error,weight,state\n"),
        table("{},{},checked", "state,weight,remark\n"),
        json.dumps({"probabilities": WEIGHTS, "errors": dict.fromkeys(WEIGHTS, 0.01)}),
        json.dumps({"basis": list(WEIGHTS), "probabilities": list(WEIGHTS.values())}),
    ],
    ids=range(20),
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_weights_and_correlators(state):
    found = parse_state(state)
    assert (found.fidelity, found.noise) == (approx(0.8), NOISE)
    result = evaluate("dejmps", state=found if isinstance(state, pd.Series) else state)
    assert (result.success_probability, result.output_fidelity) == approx((0.717800, 0.892867), abs=5e-7)


def test_three_correlators_give_only_the_twirl():
    assert parse_state("XX=0.74,YY=-0.66,ZZ=0.8").twirled
    assert evaluate("dejmps", state={"XX": 0.5, "YY": 0.25, "ZZ": 0.25}).success_probability == 1


def test_our_own_output_state_is_an_input(edp, file):
    first = edp.text("eval", "dejmps", "--fidelity", 0.8, "--gate-error", 0.01, "--format", "json")
    two_rounds = evaluate_circuit("dejmps", 0.8, gate_error=0.01, rounds=2).steps[1].output_fidelity
    state = json.loads(first)["output_state"]
    for given in (file(first), json.dumps(state)):
        assert edp.json("eval", "dejmps", "--state", given, "--gate-error", 0.01)["output_fidelity"] == approx(
            two_rounds
        )
    assert evaluate_circuit("dejmps", state=state, gate_error=0.01).output_fidelity == approx(two_rounds)
    of_two_pairs = file(edp.text("eval", "watanabe", "--fidelity", 0.8, "--format", "json"))
    assert "give the state of one" in edp.refusal("eval", "dejmps", "--state", of_two_pairs)


@pytest.mark.parametrize(
    ("content", "entry"),
    [
        (json.dumps({"rho_ideal": IDEAL.tolist(), "rho_measured": CELLS, "fidelity": 0.8}), "rho_measured"),
        (json.dumps({"rho_ideal": IDEAL.tolist(), "rho_measured": RHO.real.ravel().tolist()}), "2"),
        (json.dumps({"ideal": IDEAL.tolist(), "measured": WEIGHTS}), "measured"),
        (json.dumps({"rho_raw": IDEAL.tolist(), "rho_error_corrected": CELLS}), "rho_error_corrected"),
        (json.dumps([{"rho": IDEAL.tolist(), "fidelity": 1}, {"rho": PARTS, "fidelity": 0.8}]), "2"),
        (f"west to middle\n{in_parts(RHO)}middle to east\n{in_parts(IDEAL)}", "West to middle"),
        (f"link 1\nfidelity = 1\nrho =\n{grid(IDEAL)}link 2\nfidelity = 0.8\nrho =\n{grid(RHO.real)}", "link 2"),
        ("state,ideal,measured\nphi+,1,0.8\nphi-,0,0.1\npsi+,0,0.07\npsi-,0,0.03\n", "2"),
        (json.dumps({"ideal": {"phi+": 1}, "probabilities": WEIGHTS}), "probabilities"),
        (json.dumps({"ideal": IDEAL.tolist(), "measured": str(RHO.real.tolist())}), "measured"),
    ],
    ids=range(10),
)
def test_several_states_need_a_choice(edp, file, content, entry):
    path = file(content)
    assert "Choose one with --state-entry" in edp.refusal("eval", "dejmps", "--state", path)
    found = edp.json("eval", "dejmps", "--state", path, "--state-entry", entry)
    assert (found["fidelity"], found["output_fidelity"]) == approx((0.8, 0.892867), abs=5e-7)
    assert "no single state called '7'" in edp.refusal("eval", "dejmps", "--state", path, "--state-entry", 7)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *(
            (in_parts(RHO, heading), "not understood")
            for heading in (
                "Imaginary part (x 0.1)",
                "Im × 10",
                "imag / 1e-3",
                "Imaginary part in percent",
                "Im(rho) * 10",
            )
        ),
        (f"# Gray code order\n{in_parts(RHO)}", "another basis or order"),
        (json.dumps({"target": IDEAL.tolist(), "rho": "measured.npy"}), "several states"),
        *(
            (f"{remark}\n{in_parts(RHO)}", "not understood|no number")
            for remark in (
                "# imaginary entries are multiplied by 100",
                "note: the second block is x10",
                "scale = 0.1",
                "coherences are 3 fold too large",
            )
        ),
        (json.dumps({**PARTS, "imag_factor": 0.1}), "not understood"),
        (json.dumps({**PARTS, "note": "imag in units of 0.001"}), "not understood"),
        (json.dumps({"rho": IDEAL.tolist(), "fidelity": 0.8}), "states the fidelity 0.8, but .* has the fidelity 1"),
        (f"# measured fidelity 0.9 (MLE)\n{grid(RHO.real)}", "states the measured fidelity 0.9"),
        (table("{},{}") + "fidelity,0.85\n", "states the fidelity 0.85"),
        ('{"rho": [[1]], "rho": [[2]]}', "twice"),
        ('{"rho": [[0.5, 0, 0, 0.5], [0, 0', "cut off"),
        (json.dumps({"rho": IDEAL.tolist(), "measured": [[0.4, None]]}), "no number, matrix or record"),
        ("0.5 0 0 0.5 0\n0 0 0\n0 0 0 0\n0.5 0 0 0.5\n", "rows of 5, 3, 4, 4"),
        (grid(IDEAL.reshape(2, 8)), "rows of 8, 8"),
        (f"# rows: (H,H) (H,V) (V,V) (V,H)\n{grid(RHO.real)}", "another basis or order"),
        (json.dumps({"ideal": IDEAL.tolist(), "measured": {"base64": "AAAA" * 43}}), "several states"),
        ('{"I": 0.999, "X": null}', "no finite real number"),
        ("XX=0.7,ZZ=0.8", "must include XX, YY and ZZ"),
        ("XX=0.74,YY=0.66,ZZ=0.8", "eigenvalue"),
        ("x=0.1,y=0.1,z=0.8", "no weight I"),
        ("phi+ = 0.999\npsi- = 1/1000\n", "not understood"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_not_understood_is_refused(file, content, message):
    with pytest.raises(InputError, match=message):
        parse_state(file(content))


def test_a_basis_is_not_lent_from_one_matrix_to_another(file):
    path = file(f"first\nphi+ phi- psi+ psi-\n{grid(np.diag(list(WEIGHTS.values())))}second\n{grid(RHO.real)}")
    assert parse_state(path, entry="first").noise == NOISE
    with pytest.raises(InputError, match="Head the columns of each"):
        parse_state(path, entry=2)


def test_half_of_a_matrix_cannot_be_chosen(file):
    with pytest.raises(InputError, match="may be a part of this one"):
        parse_state(file(json.dumps({"rho": list(PARTS.values())})), entry=1)
