import io
import json

import numpy as np
import pandas as pd
import pytest
import qutip
from dense import PAULI, act, bell_diagonal
from pytest import approx
from qiskit.quantum_info import DensityMatrix, Operator, Statevector, random_density_matrix, random_unitary

from edp_catalog import InputError, evaluate, evaluate_circuit, parse_state, syndromes
from edp_catalog.inputs.states.density import nearest_state
from edp_catalog.inputs.states.sources import read_state

STATE = "phi+=0.7,psi+=0.03,psi-=0.06,phi-=0.21"
WEIGHTS, NOISE = {"I": 0.7, "X": 0.03, "Y": 0.06, "Z": 0.21}, "x=1,y=2,z=7"
RHO = bell_diagonal(WEIGHTS)
COHERENT = RHO + 0.02j * np.array([[0, 0, 0, 1], [0, 0, 0, 0], [0, 0, 0, 0], [-1, 0, 0, 0]])
REAL = RHO.real.tolist()
#: No symmetry hides a wrong order, sign or transposition of this one.
GENERAL = (0.6 * RHO + 0.4 * random_density_matrix(4, seed=3).data).round(6)
BELL_STATES = np.array([[1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0], [0, 1, -1, 0]]) / np.sqrt(2)


def saved(save, array):
    buffer = io.BytesIO()
    save(buffer, array)
    return buffer.getvalue()


def cells(write, between, end="\n"):
    return end.join(between.join(map(write, row)) for row in COHERENT.round(6))


@pytest.mark.parametrize(
    "content",
    [
        saved(np.save, COHERENT),
        saved(np.savetxt, COHERENT),
        repr(COHERENT),
        str(COHERENT),
        f"DensityMatrix({COHERENT.tolist()},\n dims=(2, 2))",
        f"Quantum object: dims=[[2, 2], [2, 2]], shape=(4, 4), type='oper'\nQobj data =\n{COHERENT}",
        "rho = [" + cells(lambda z: f"{z.real}{z.imag:+}i", " ", "; ") + "];",
        "4×4 Matrix{ComplexF64}:\n" + cells(lambda z: f"{z.real} + {z.imag}im", "  "),
        cells(lambda z: f"{z.real}{z.imag:+}j".replace(".", ","), ";"),
    ],
    ids=range(9),
)
def test_density_matrices(file, content):
    found = parse_state(file(content))
    assert (found.fidelity, found.noise, found.turned_by) == (approx(0.7), NOISE, "I")
    assert "twirled away" in found.notes[0]


@pytest.mark.parametrize(
    "state", [STATE, "Φ⁺ = 70%; Ψ⁺ = 3%; Ψ⁻ = 6%; Φ⁻ = 21%", "phi+=0,7,psi+=0,03,psi-=0,06,phi-=0,21", RHO]
)
def test_bell_diagonal_states_need_no_note(state):
    found = parse_state(state)
    assert (found.fidelity, found.noise, found.notes) == (0.7, NOISE, ())


@pytest.mark.parametrize("pauli", "XYZ")
def test_another_bell_state_is_turned_and_said_to_be(edp, file, pauli):
    path = file(saved(np.save, act(RHO, PAULI[pauli], [1])))
    assert f"Bob's {pauli} on each pair" in edp("eval", "qpa", "--state", path).err
    assert edp.json("eval", "qpa", "--state", path)["yield"] == evaluate("qpa", 0.7, noise=NOISE).yield_
    with pytest.warns(UserWarning, match=f"Bob's {pauli}"):
        evaluate("qpa", state=np.load(path))


@pytest.mark.parametrize(
    "command",
    [
        "best {}",
        "pareto {}",
        "cost {} --target-fidelity 0.9",
        "plan {}",
        "eval qpa --fidelity {}",
        "show qpa --fidelity {}",
        "circuit qpa --to stim --simulate --fidelity {}",
    ],
)
def test_a_state_stands_for_a_fidelity_and_a_noise(edp, small, command):
    spelled = edp.json(*command.format(0.7).split(), "--noise", NOISE)
    measured = edp.json(*command.replace("--fidelity {}", "").format("").split(), "--state", STATE)
    assert "F = 0.7" in measured.pop("notes")[0]
    assert measured == {key: value for key, value in spelled.items() if key != "notes"}
    assert "Leave those out" in edp.refusal(*command.format(0.7).split(), "--state", STATE)


def test_a_state_can_be_stored_and_plotted(edp):
    edp.text("build", 2, 1, "--state", STATE)
    assert [(row["noise"], row["fidelities"]) for row in edp.json("info")["families"]] == [(NOISE, [0.7])]
    assert edp.json("plot", "--state", STATE) == edp.json("plot", "--noise", NOISE)


def test_a_state_for_each_pair(edp):
    found = edp.json("eval", "qpa", "--state", STATE, "--state", "phi+=0.9,psi-=0.1")
    assert found["yield"] == evaluate("qpa", [0.7, 0.9], noise=[NOISE, "y=1"]).yield_
    assert "qubit pair" in edp.refusal("eval", "3.2.1.24-05-09", "--state", STATE)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ("phi+=0.7,psi+=0.1", "sum to 0.8"),
        ("phi+=1.1,psi+=-0.1", "between 0 and 1"),
        ("phi+=0.7,phi+=0.3", "twice"),
        ("phi+=1,x=0", "no weight"),
        ("nowhere.npy", "cannot be read"),
        ("0.7,0.1,0.1,0.1", "names no Bell states"),
        (f"# counts for HH HV VV VH\n{REAL}", "another basis or order"),
        (f"# in the Bell basis\n{REAL}", "another basis or order"),
        (f"basis: diagonal\n{REAL}", "another basis or order"),
        (f"Phi+,Phi,Psi+,Psi\n{REAL}", "another basis or order"),
        (f"T plus,T zero,T minus,Singlet\n{REAL}", "another basis or order"),
        (f"# b00 b01 b10 b11\n{REAL}", "another basis or order"),
        (f"up-up down-down up-down down-up\n{REAL}", "another basis or order"),
        (f"# cols: HsHi HsVi VsVi VsHi\n{REAL}", "another basis or order"),
        (f"# singlet-triplet\n{REAL}", "another basis or order"),
        (f"# S T0 T+ T-\n{REAL}", "another basis or order"),
        (f"rho_bell = {(BELL_STATES @ COHERENT @ BELL_STATES.T).round(6).tolist()}", "another basis or order"),
        (f"DD,DA,AD,AA\n{REAL}", "another basis or order"),
        (f"# |++> |+-> |-+> |-->\n{REAL}", "another basis or order"),
        (f"# row 1 is phi+, then come psi+ and\n# psi-, and last phi-\n{REAL}", "another basis or order"),
        (f"# Bell basis\nHH HV VH VV\n{REAL}", "another basis or order"),
        (f"# basis: HH HV VV VH\n00 01 10 11\n{REAL}", "two orders"),
        (f"{REAL}\n{REAL}", "32 numbers"),
        (f"before:\n{REAL}\nafter:\n{REAL}", "one density matrix"),
        (f"Imaginary part\n{REAL}", "one density matrix"),
        (f"abs(rho) =\n{REAL}", "one density matrix"),
        (f"Real part\n{REAL}\nImaginary part\n0 0 0 0", "20 numbers"),
        (f"rho = {REAL}\nrho = U @ rho", "no number"),
        (qutip.qeye([2, 2, 2]) / 8, "one pair of qubits"),
        (Operator(RHO), "no state"),
        (RHO * 2, "trace"),
        (np.triu(RHO), "conjugate transpose"),
        (bell_diagonal({"I": 1.1, "X": -0.1}), "eigenvalue"),
        (RHO * np.nan, "numbers"),
        (np.eye(2) / 2, "4×4"),
        ("[0.5, 0.5]", "2 numbers"),
        ("nan,0,0,0\n0,0,0,0\n0,0,0,0\n0,0,0,1", "entry that is no number"),
        (f"1e-3 * {RHO.real.tolist()}", "no number"),
    ],
)
def test_what_is_no_state_is_refused(state, message):
    with pytest.raises(InputError, match=message):
        parse_state(state)


def grid(matrix, write="{0.real:.6f}{0.imag:+.6f}j", between=" ", labels=("",) * 4):
    return "\n".join(label + between.join(map(write.format, row)) for label, row in zip(labels, matrix, strict=True))


def labelled(labels, order, matrix=GENERAL):
    return pd.DataFrame(matrix, index=labels, columns=labels).iloc[order, order]


def printouts():
    real, imaginary, mixed = grid(GENERAL.real, "{:.6f}"), grid(GENERAL.imag, "{:.6f}"), [2, 0, 3, 1]
    kets, names = ["00", "01", "10", "11"], ["Phi+", "Phi-", "Psi+", "Psi-"]
    bell, shuffled = BELL_STATES @ GENERAL @ BELL_STATES.T, GENERAL[np.ix_(mixed, mixed)]
    matlab = "{0.real:9.6f} + {0.imag:.6f}i"
    yield f"Real part\n{real}\nImaginary part\n{imaginary}"
    yield f"Im(rho) =\n{imaginary}\n\nRe(rho) =\n{real}"
    yield f"# real\n{real}\n# imag\n{imaginary}"
    yield f"re =\n{real}\nim =\n   1.0e-03 *\n{grid(GENERAL.imag * 1000, '{:.3f}')}"
    yield json.dumps({"rho_real": GENERAL.real.tolist(), "rho_imag": GENERAL.imag.tolist(), "purity": 0.4}, indent=1)
    yield json.dumps(
        {"real": shuffled.real.tolist(), "imag": shuffled.imag.tolist(), "basis": [kets[i] for i in mixed]}
    )
    yield repr([list(row) for row in GENERAL])
    yield pd.DataFrame(GENERAL).to_csv()
    yield pd.DataFrame(GENERAL).to_csv(index=False)
    yield pd.DataFrame(GENERAL, columns=["V1", "V2", "V3", "V4"]).to_csv(index=False)
    yield labelled(kets, mixed).to_csv()
    yield labelled(kets, mixed).to_csv(header=False, sep="\t")
    yield labelled(["HH", "HV", "VH", "VV"], mixed).sort_index().to_string()
    yield labelled([f"|{ket}⟩" for ket in ("↑↑", "↑↓", "↓↑", "↓↓")], mixed).to_csv(sep=";").replace(".", ",")
    yield labelled(names, mixed, bell).to_csv()
    yield labelled(["Φ⁺", "Φ⁻", "Ψ⁺", "Ψ⁻"], mixed, bell).reset_index(drop=True).to_csv()
    yield f"# in the Bell basis: phi_plus, phi_minus, psi_plus and psi_minus\n{grid(bell)}"
    yield f"Basis order = [10, 00, 11, 01]\n{grid(shuffled)}"
    yield f"Bell state tomography, run 12\nState:\n{grid(GENERAL)}\nintensity : 200.0\nphi+ : 0.5\npurity 0.76"
    yield grid(GENERAL, "{0.real:.6f}+i{0.imag:.6f}").replace("+i-", "-i")
    yield (
        "Out[3]= {{" + grid(GENERAL * 100, "{0.real:.4f}*^-2 + {0.imag:.4f}`*^-2 I", ", ").replace("\n", "}, {") + "}}"
    )
    folded = f"rho =\n\n  Columns 1 through 3\n\n{grid(GENERAL[:, :3], matlab)}\n\n  Column 4\n\n"
    yield (folded + grid(GENERAL[:, 3:], matlab)).replace("+ -", "- ")
    yield "4×4 Hermitian{ComplexF64, Matrix{ComplexF64}}:\n" + grid(GENERAL, "{0.real}{0.imag:+}im", "  ")
    yield repr(qutip.Qobj(GENERAL, dims=[[2, 2], [2, 2]]))
    yield repr(DensityMatrix(GENERAL))
    yield f"rho_bell = {GENERAL.tolist()}"
    yield f">> real(rho)\nans =\n{real}\n>> imag(rho)\nans =\n{imaginary}"
    yield "# name: rho\n# type: complex matrix\n# rows: 4\n# columns: 4\n" + grid(GENERAL, "({0.real},{0.imag})")
    in_r = [grid(half, "{0.real}{0.imag:+}i", labels=[f"[{i},] " for i in "1234"]) for half in np.hsplit(GENERAL, 2)]
    yield f"     [,1] [,2]\n{in_r[0]}\n     [,3] [,4]\n{in_r[1]}"


@pytest.mark.parametrize("content", list(printouts()), ids=lambda content: content[:20])
def test_printouts_give_the_very_matrix(file, content):
    np.testing.assert_allclose(read_state(file(content)).matrix, GENERAL, atol=2e-6)


@pytest.mark.parametrize(
    "content",
    [
        "{{2/5, 0, 0, 3/10 + I/10}, {0, 1/10, (3 I)/100, 0}, {0, -((3*I)/100), 1/10, 0}, {3/10 - I/10, 0, 0, 2/5}}",
        "4×4 SparseMatrixCSC with 6 stored entries:\n2//5 ⋅ ⋅ 3//10\n⋅ 1//10 ⋅ ⋅\n⋅ ⋅ 1//10 ⋅\n3//10 ⋅ ⋅ 2//5",
        "psi+,phi+,psi-,phi-\n0.1,0.7,0.1,0.1\n",
    ],
)
def test_fractions_and_a_row_of_weights(file, content):
    found = parse_state(file(content))
    assert (found.fidelity, found.noise) == (0.7, "werner")


def test_numpy_folds_and_pads_its_rows(file):
    for seed in range(25):
        rho = random_density_matrix(4, seed=seed)
        for text in (str(rho.data), repr(rho.data), repr(rho.data.round(4)), str(rho)):
            np.testing.assert_allclose(read_state(file(text)).matrix, rho.data, atol=1e-4)


def test_a_header_of_bell_states_is_the_basis(edp, file):
    path = file("Phi+,Phi-,Psi+,Psi-\n0.80,0.02,0,0\n0.02,0.10,0,0\n0,0,0.06,0\n0,0,0,0.04\n")
    found = edp.json("eval", "dejmps", "--state", path)
    figures = found["fidelity"], found["success_probability"], found["output_fidelity"]
    assert figures == approx((0.8, 0.731200, 0.877462), abs=5e-7)
    assert "basis phi+, phi-, psi+, psi-" in found["notes"][0]


@pytest.mark.parametrize(
    "state",
    [
        qutip.Qobj(RHO, dims=[[2, 2], [2, 2]]),
        qutip.Qobj(RHO),
        DensityMatrix(RHO),
        labelled(["HH", "HV", "VH", "VV"], [0, 3, 1, 2], RHO),
        {"real": RHO.real, "imag": RHO.imag},
    ],
    ids=lambda state: type(state).__name__,
)
@pytest.mark.filterwarnings("ignore:It was read in the basis")
def test_every_function_takes_the_objects_of_other_libraries(state):
    assert (parse_state(state).fidelity, parse_state(state).noise) == (0.7, NOISE)
    for function in (evaluate, evaluate_circuit, syndromes):
        assert function("qpa", state=state) == function("qpa", 0.7, noise=NOISE)


def test_a_ket_is_a_pure_state():
    for ket in (qutip.bell_state("11"), Statevector(BELL_STATES[3])):
        assert (parse_state(ket).fidelity, parse_state(ket).turned_by) == (1, "Y")


def unitary(rotation):
    turn = sum(part * PAULI[letter] for part, letter in zip(rotation.axis, "XYZ", strict=True))
    return np.cos(rotation.angle / 2) * np.eye(2) - 1j * np.sin(rotation.angle / 2) * turn


@pytest.mark.parametrize("seed", range(6))
def test_aligning_gives_the_highest_fidelity_by_the_rotations_that_it_states(seed):
    rho = random_density_matrix(4, rank=1 + seed % 4, seed=seed).data
    found = parse_state(rho, align=True)
    # Horodecki: from the singular values of the correlation matrix, and the sign of its determinant.
    correlations = np.array([[np.trace(rho @ np.kron(PAULI[a], PAULI[b])).real for b in "XYZ"] for a in "XYZ"])
    values = np.linalg.svd(correlations)[1] * [1, 1, -np.sign(np.linalg.det(correlations))]
    assert found.fidelity == approx((1 + values.sum()) / 4)
    both = np.kron(*map(unitary, found.rotations))
    turned = parse_state(both @ rho @ both.conj().T)
    assert (turned.fidelity, turned.turned_by) == (approx(found.fidelity), "I")
    assert turned.qubit_noise.state(0) == approx(found.qubit_noise.state(0), abs=1e-7)
    assert not any("--align" in note for note in turned.notes)


def test_aligning_undoes_any_local_rotations():
    both = np.kron(random_unitary(2, seed=1).data, random_unitary(2, seed=2).data)
    found = parse_state(both @ RHO @ both.conj().T, align=True)
    assert sorted(found.qubit_noise.state(found.fidelity)) == approx(sorted(WEIGHTS.values()))
    assert [rotation.angle for rotation in parse_state(RHO, align=True).rotations] == [0, 0]


def test_a_local_phase_is_noted_and_aligned(edp, file):
    path = file("0.48 0 0 -0.46j\n0 0.02 0 0\n0 0 0.02 0\n0.46j 0 0 0.48\n")
    plain, aligned = (edp.json("eval", "qpa", "--state", path, *flag) for flag in ([], ["--align"]))
    assert (plain["fidelity"], plain["yield"]) == (0.48, 0)
    assert "--align gives F = 0.94" in plain["notes"][0]
    assert (aligned["fidelity"], aligned["hashing_yield"]) == (0.94, approx(0.577457, abs=5e-7))
    assert "Alice applies nothing and Bob a rotation by 1.570796 rad about (0, 0, -1)" in aligned["notes"][0]
    assert "--state" in edp.refusal("eval", "qpa", "--fidelity", 0.9, "--align")
    assert "--state" in edp.refusal("best", 0.9, "--project")


def test_an_estimate_is_projected_only_on_request(edp, file):
    path = file("0.47 0 0 0.45\n0 0.03 0.04 0\n0 0.04 0.03 0\n0.45 0 0 0.47\n")
    assert "eigenvalue -0.01. If it is an estimate by linear inversion, --project" in edp.refusal(
        "plan", "--state", path
    )
    found = edp.json("eval", "qpa", "--state", path, "--project")
    assert found["fidelity"] == approx(0.92 - 0.01 / 3)
    assert "distance of 0.0115" in found["notes"][0]
    assert parse_state("phi+=0.92,phi-=0.02,psi+=0.07,psi-=-0.01", project=True).fidelity == found["fidelity"]
    with pytest.raises(InputError, match="trace"):
        parse_state(200 * RHO, project=True)


def test_no_state_is_nearer_than_the_projection():
    draw = np.random.default_rng(0)
    for seed in range(10):
        noise = draw.normal(size=(4, 4)) + 1j * draw.normal(size=(4, 4))
        estimate = random_density_matrix(4, rank=1, seed=seed).data + 0.05 * (noise + noise.conj().T)
        nearest = nearest_state(estimate)
        assert (np.trace(nearest), np.linalg.eigvalsh(nearest)[0] > -1e-12) == (approx(1), True)
        # The condition for the nearest point of a convex set: no state lies further along the step away from it.
        away = estimate - nearest
        assert np.linalg.eigvalsh(away)[-1] == approx(np.trace(away @ nearest).real)
