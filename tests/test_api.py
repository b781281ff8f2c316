"""The Python API takes what people have in hand, and answers anything else with InputError."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import stim
from pytest import approx

import edp_catalog as edp
from edp_catalog import loaders
from edp_catalog.queries import Catalog

ROWS = [[0, 0, 0, 1, 1, 0], [0, 0, 0, 0, 1, 1]]
REPETITION = edp.parse_stabilizer("ZZI,IZZ")
FORMS = [
    ROWS,
    np.array(ROWS),
    np.array(ROWS, dtype=bool),
    np.array(ROWS, dtype=float),
    list(np.array(ROWS, dtype=np.uint8)),
    [stim.PauliString("-ZZ_"), stim.PauliString("_ZZ")],
    np.array(["ZZI", "IZZ"]),
    ("ZZI", "IZZ"),
    "ZZI,IZZ",
    REPETITION,
]


@pytest.mark.parametrize("form", FORMS, ids=range(len(FORMS)))
def test_a_stabilizer_in_any_form_serves_as_a_protocol(form):
    assert edp.parse_stabilizer(form) == REPETITION
    result = edp.evaluate(form, np.float64(0.9))
    assert (result.success_probability, result.output_fidelity) == approx((0.813333, 0.9), abs=1e-6)
    assert edp.synthesize(form).two_qudit_gates == 2
    assert len(list(edp.protocols(form))) == 6
    assert edp.Encoder.from_protocol(form).protocol.stabilizer == REPETITION


def test_names_dicts_and_single_rows(small):
    noise, qpa = {"x": 0.1, "y": 0.1, "z": np.float64(0.8)}, edp.get_protocol("qpa")
    assert edp.evaluate("qpa", 0.7, noise=noise).success_probability == approx(0.6058)
    assert edp.parse_protocol(stim.PauliString("YY"), [1, 1, 0, 0], np.array([[1, 0, 1, 0]])) == qpa
    assert Catalog().best(0.7, n=np.int64(2), noise=noise).noise == "x=1,y=1,z=8"
    assert Catalog().rank("qpa", [0.7])[0].rank == 1
    assert loaders.build(2, 1, noise=noise, grid="0.7:0.7:1")[0].noise == "x=1,y=1,z=8"
    assert edp.to_stim("qpa") == edp.to_stim(edp.synthesize(qpa))


JUNK = [object(), 2.5, -1, "?", b"ZZ", [None], [[1], 2], {"a": None}, np.ones((2, 2, 2)), None]


def calls():
    qpa, catalog, tiny = edp.get_protocol("qpa"), Catalog(), {"grid": "0.7:0.7:1"}
    state = {"fidelity": 0.7, "noise": "werner"}
    sizes = {"p": 2, "n": 2}
    yield edp.Family, {"p": 2, "n": 2, "k": 1}
    yield edp.Stabilizer, {"p": 2, "rows": ROWS}
    yield edp.Protocol, {"stabilizer": qpa.stabilizer, "x_rows": qpa.x_rows, "z_rows": qpa.z_rows}
    yield edp.Protocol.from_label, {"label": qpa.label}
    yield edp.get_protocol, {"name": "qpa"}
    yield edp.parse_protocol, {"stabilizer": "ZZ", "logical_x": "XX", "logical_z": "ZI", "count_from": 0, **sizes}
    yield edp.parse_state, {"state": "phi+=1", "align": True, "project": True}
    yield edp.read_circuit, {"circuit": "CX 0 1 2 3\nM 1 3", "pairs": [(0, 2), (1, 3)], "parties": 2}
    yield edp.read_codes, {"path": "code.txt", "encoding": "utf-8", **sizes}
    yield edp.read_css, {"hx": "hx.txt", "hz": None}
    yield edp.stabilizers, {"family": qpa.family}
    yield edp.protocols, {"stabilizer": "ZZ"}
    yield edp.encoders, {"stabilizer": "ZZ", "phases": False}
    yield edp.evaluate, {"protocol": qpa, **state, "iteration": "joint", "accept": "zero", "rounds": 1}
    yield edp.evaluate, {"protocol": "ZZ", "state": {"II": 1}}
    yield edp.syndromes, {"protocol": qpa, **state, "accept": "all"}
    yield edp.run_sequence, {"protocols": [qpa], **state}
    yield edp.choose_class, {"stabilizer": "ZZ", **state, "iteration": "joint", "accept": "zero"}
    yield edp.to_qasm, {"circuit": qpa, "version": 3}
    yield edp.Encoder.from_protocol, {"protocol": qpa, "theta_x": (0, 1), "q_min": (0, 0)}
    yield edp.class_of_unitary, {"unitary": np.eye(4), "k": 1, "p": 2}
    yield Catalog, {"db": "other.duckdb"}
    limits = {"k": 1, "noise": "werner", "max_gates": 3, "max_pairs": 3, **sizes}
    yield catalog.best, {"lo": 0.7, "hi": 0.8, "objective": "yield", "accept": "zero", "min_success": 0.1, **limits}
    yield catalog.cost, {"fidelity": 0.7, "target_fidelity": 0.9, "iteration": "joint", **sizes}
    yield catalog.rank, {"protocol": qpa, "fidelities": [0.7], "noise": "werner", "iteration": "joint"}
    yield catalog.protocol, {"name": "qpa"}
    yield catalog.sql, {"query": "SELECT 1"}
    yield lambda **more: loaders.build(2, 1, **more), {"p": 2, "noise": "werner", "coverage": "complete", **tiny}
    yield loaders.import_protocols, {"path": "code.txt", "name": "mine", "noise": "werner", **tiny}
    yield lambda **more: loaders.export("out", **more), {"families": ["2.2.1"], "n": 2}
    yield lambda **more: loaders.fetch("out", **more), {"families": ["2.2.1"], "max_bytes": 10**9}


@pytest.mark.long
def test_anything_else_raises_input_error(small):
    Path("code.txt").write_text("ZZ")
    Path("hx.txt").write_text("1 1")
    faults = []
    for function, arguments in calls():
        function(**arguments)
        for name in arguments:
            for junk in JUNK:
                try:
                    # Some junk is a fair value of some arguments, but the first never is.
                    with pytest.raises(edp.InputError) if junk is JUNK[0] else suppress(edp.EdpError):
                        function(**arguments | {name: junk})
                except BaseException as error:
                    faults.append((function.__name__, name, junk, error))
    assert not faults, "\n".join(map(str, faults))
