"""The claims of Watanabe, Matsumoto and Uyematsu (arXiv quant-ph/0506054), each beside what is computed here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, product

import numpy as np

from edp_catalog.algebra import symplectic
from edp_catalog.algebra.family import COMPLETE, Family, symplectic_group_order
from edp_catalog.algebra.notation import vector_text
from edp_catalog.circuits.encoder import Encoder, class_of_unitary, completions, mu, xz
from edp_catalog.display.charts import INPUT_FIDELITY, YIELD, Chart, Series
from edp_catalog.distillation import baselines
from edp_catalog.distillation.evaluation import evaluate
from edp_catalog.distillation.iteration import JOINT, SHUFFLED, TIE
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.families.class_choice import all_classes, class_yields
from edp_catalog.families.fewest_gates import gate_counts
from edp_catalog.families.orbits import complete_orbits
from edp_catalog.families.scenario import Scenario
from edp_catalog.inputs.names import get_protocol
from edp_catalog.inputs.operators import parse_operator
from edp_catalog.verification.seven_steps import simulate

ASSUMPTION = (
    "The paper does not say what feeds the next round. We assume joint iteration: two output blocks side by side, "
    "correlations kept. Comparisons are on Werner input at every multiple of 0.005 from 0.6 to 0.9."
)

# As printed in the paper's section 4.
_XI = ("1111|0000", "0000|1111", "1100|0000", "1010|0000")
_ETA = ("0000|1110", "1110|0000", "0000|1010", "1010|1100")
_ENCODED_X = "ZZZI XXXI ZIZI YZXI"
_ENCODED_Z = "XXXX ZZZZ XXII XIXI"
_CODE_STATES = "0000+1111 0011+1100 0101+1010 0110+1001"
_MINIMAL_STATE = "0000+0011+0101+0110+1001+1010+1100+1111"
_MENDED_ETA_2 = "0001|0000"

_GRID = [step / 200 for step in range(120, 181)]
_FAMILY, _WERNER = Family(2, 4, 2), Noise.parse("werner")


@dataclass(frozen=True)
class Claim:
    topic: str
    paper: str
    found: str
    agrees: bool


@dataclass(frozen=True)
class Reproduction:
    assumption: str
    claims: Sequence[Claim]
    figures: Sequence[Chart]


def _same(topic: str, paper: str, found: str) -> Claim:
    return Claim(topic, paper, found, paper == found)


def _counts() -> Iterator[Claim]:
    space, protocol = gate_counts(_FAMILY).space, get_protocol("watanabe")
    stabilizers = len(space.stabilizers)
    yield _same("[[4,2]] stabilizers, formula and enumeration", f"{_FAMILY.stabilizer_count:,}", f"{stabilizers:,}")
    yield _same("Classes of one stabilizer, likewise", f"{_FAMILY.class_count:,}", f"{len(space) // stabilizers:,}")
    # Within one class, C has its ordered bases, each logical its coset of C, and η1 and η2 their choices.
    words = list(symplectic.coset((0,) * 8, protocol.stabilizer.rows, 2))
    bases = sum(len(symplectic.echelon(pair, 2)) == 2 for pair in product(words, repeat=2))
    partners = sum(1 for _ in completions((*protocol.stabilizer.rows, *protocol.z_rows), protocol.x_rows, 2))
    per_class = bases * len(words) ** 4 * partners
    yield _same(
        "Hyperbolic bases of the whole space", f"{symplectic_group_order(2, 4):,}", f"{len(space) * per_class:,}"
    )
    yield _same("Candidates are reduced by", "1/12288", f"1/{per_class}")


def _pauli(matrix: np.ndarray) -> str:
    for v in product(range(2), repeat=8):
        overlap = np.vdot(mu(v, 2) * xz(v, 2), matrix) / 16
        if abs(overlap) > 0.5:
            return ("" if overlap.real > 0.5 else "-") + vector_text(v, 2)
    raise AssertionError("the encoder is no Clifford operator")


def _ket(amplitudes: np.ndarray) -> str:
    terms = (f"{'+' if amplitudes[i].real > 0 else '-'}{i:04b}" for i in np.flatnonzero(abs(amplitudes) > 1e-9))
    return "".join(terms).removeprefix("+")


def _encoder() -> Iterator[Claim]:
    xi, eta = (tuple(parse_operator(text, 2).digits for text in texts) for texts in (_XI, _ETA))
    try:
        Encoder(2, 2, xi, eta)
        yield Claim("The printed ξ and η", "a hyperbolic basis", "a hyperbolic basis", True)
    except InputError as error:
        mended = f"{error} We take η2 = ({_MENDED_ETA_2}); by the paper's own theorem the class stays the same."
        yield Claim("The printed ξ and η", "a hyperbolic basis", mended, False)
    encoder = Encoder(2, 2, xi, (eta[0], parse_operator(_MENDED_ETA_2, 2).digits, *eta[2:]))
    unitary = encoder.unitary()
    projector = unitary[:, :4] @ unitary[:, :4].conj().T
    yield _same(
        "States that span Q(0)", _CODE_STATES, " ".join(sorted({_ket(column) for column in projector.T} - {""}))
    )
    yield _same("The state Q_min(0)", _MINIMAL_STATE, _ket(unitary[:, 0]))
    images = [_pauli(unitary @ xz(symplectic.unit(i, 8), 2) @ unitary.conj().T) for i in range(8)]
    yield _same("Encoded Z of qubits 1 to 4", _ENCODED_Z, " ".join(images[4:]))
    yield _same("Encoded X of qubits 1 to 4, with Y = iXZ", _ENCODED_X, " ".join(images[:4]))
    protocol = class_of_unitary(unitary, 2)
    pair = _WERNER.state(0.7)
    errors = {v: float(np.prod([pair[2 * v[i] + v[4 + i]] for i in range(4)])) for v in product(range(2), repeat=8)}
    success, output = simulate(encoder, errors)
    step = evaluate(protocol, 0.7).steps[0]
    gap = max(
        abs(success - step.success_probability), *(abs(output[v] - step.state[vector_text(v, 2)]) for v in output)
    )
    found = f"the seven steps on state vectors give P = {success:.4f} and fidelity {output[0, 0, 0, 0]:.6f} at F = 0.7"
    yield Claim("The output state", "follows from the class alone", f"{found}, as {protocol.label} does", gap < 1e-12)


def _where(holds: np.ndarray) -> str:
    runs = ([f for f, _ in run] for true, run in groupby(zip(_GRID, holds, strict=True), lambda x: x[1]) if true)
    return " and ".join(f"from {run[0]:g} to {run[-1]:g}" for run in runs) or "nowhere"


def _family_yields(family: Family) -> tuple[np.ndarray, np.ndarray]:
    scenario = Scenario(family, COMPLETE, _WERNER, JOINT)
    orbits = complete_orbits(scenario).representatives
    return class_yields(orbits.rows, scenario, _GRID), orbits.sizes


def _comparisons() -> tuple[list[Claim], list[Chart]]:
    protocol = get_protocol("watanabe")
    classes = all_classes(protocol.stabilizer)
    own, shuffled = (np.array([evaluate(protocol, f, iteration=i).yield_ for f in _GRID]) for i in (JOINT, SHUFFLED))
    band, band_shuffled = (
        class_yields(classes, Scenario(_FAMILY, COMPLETE, _WERNER, i), _GRID) for i in (JOINT, SHUFFLED)
    )
    qpa = np.array([baselines.qpa_yield(_WERNER, f) for f in _GRID], dtype=float)
    yields, sizes = _family_yields(_FAMILY)
    optimum = yields.max(axis=1)
    everywhere = sizes[(yields >= optimum[:, None] * (1 - TIE)).all(axis=0)].sum()

    def reaches(values: np.ndarray, best: np.ndarray) -> np.ndarray:
        return values >= best * (1 - TIE)

    ratio, leads, beats = own / optimum, reaches(own, band.max(axis=1)), ~reaches(qpa, own)
    qpa_leads = reaches(qpa, _family_yields(Family(2, 2, 1))[0].max(axis=1))
    claims = [
        Claim(
            "The encoder matters (first figure)",
            "the proposed encoder improves on an earlier one, which is not printed",
            f"it is the best of its stabilizer's {len(classes)} classes {_where(leads)}; at F = 0.7 they range from "
            f"{band[_GRID.index(0.7)].min():.6f} to {band[_GRID.index(0.7)].max():.6f}. Under shuffled iteration "
            f"it is the best only {_where(reaches(shuffled, band_shuffled.max(axis=1)))}",
            bool(leads.all()),
        ),
        Claim(
            "The best [[4,2]] protocol",
            "the proposed one, for every F > 0.6",
            f"it is optimal {_where(reaches(own, optimum))}, and up to {1 - ratio.min():.1%} short below (ratio "
            f"{ratio.min():.5f} at {_GRID[ratio.argmin()]:g}). {everywhere:,} protocols are optimal at every point",
            bool(reaches(own, optimum)[1:].all()),
        ),
        Claim(
            "Against QPA (second figure)",
            "better over a wide range",
            f"better {_where(beats)}",
            bool(beats.mean() > 1 / 3),
        ),
        Claim("The best [[2,1]] protocol", "QPA", f"QPA is optimal {_where(qpa_leads)}", bool(qpa_leads.all())),
    ]
    proposed, axes = Series("proposed protocol", _GRID, own.tolist()), (INPUT_FIDELITY, YIELD)
    encoders = Series(
        name="all encoders",
        x=_GRID,
        y=band.max(axis=1).tolist(),
        role="reference",
        low=band.min(axis=1).tolist(),
    )
    rivals = [
        Series("[[4,2]] optimum", _GRID, optimum.tolist(), "optimum"),
        Series("QPA", _GRID, qpa.tolist(), "reference"),
    ]
    return claims, [
        Chart("Yields of all encoders of the stabilizer XXXX, ZZZZ", *axes, [proposed, encoders], log_y=True),
        Chart("Yields of the proposed protocol and QPA", *axes, [proposed, *rivals], log_y=True),
    ]


def reproduce() -> Reproduction:
    """Computed from scratch, with no catalog."""
    claims = [*_counts(), *_encoder()]
    comparisons, figures = _comparisons()
    return Reproduction(ASSUMPTION, [*claims, *comparisons], figures)
