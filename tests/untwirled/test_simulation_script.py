"""The script of `edp circuit --to numpy` against the exact figures."""

import shlex

import pytest
from support import slow_but_for

STATE = "--state single-click:alpha=0.3,dephasing=0.02"
NODES = """
pair-rate = 200
latency = "3ms"
move-error = 0.02
[alice]
t1 = 0.3
t2 = 0.2
gate-error = 0.02
readout-error = [0.06, 0.01]
[bob]
t2 = 0.4
measurement-error = 0.02
"""
TILTED = "0.06 0.02j 0 0.01\n-0.02j 0.44 0.3+0.2j 0\n0 0.3-0.2j 0.4 0\n0.01 0 0 0.1\n"
NESTED = (
    "make 0; store 0y flip bob; make 1 within 9ms; gate 0z1x; measure 1z; compare accept 1:1,0:0; "
    "make 2; make 3; gate 2z3x; measure 3z flip alice; compare; gate 0x2z; measure 2x; compare"
)
CASES = [
    f"epl {STATE} --gate-error 0.02 --readout-error 0.05,0.005",
    f"'{NESTED}' --state tilted.txt --align --no-twirl --hardware nodes.toml",
    "double-selection --state tilted.txt --state damped:bob=0.2 --state tilted.txt --no-twirl --gate-error 0.01",
    f"'make 0; make 1; make 2; gate 0z2x; gate 1z2x; measure 2z; compare' {STATE} --no-twirl --hardware nodes.toml",
    f"dejmps --rounds 2 {STATE} --no-twirl --hardware nodes.toml",
]


@pytest.mark.parametrize("arguments", slow_but_for(CASES, *CASES[:2]))
def test_the_script_agrees_with_the_exact_figures(edp, file, arguments):
    file(NODES, "nodes.toml"), file(TILTED, "tilted.txt")
    script = {"__name__": "script"}
    exec(text := edp.text("circuit", *shlex.split(arguments), "--to", "numpy"), script)
    exact = edp.json("eval", *shlex.split(arguments))
    assert "edp_catalog" not in text
    for figure, (value, error) in script["simulate"](80).items():
        assert value == pytest.approx(exact[figure], abs=4 * error + 1e-12)
        assert error < 0.15 * value and script["EXPERIMENT"]["exact"][figure] == pytest.approx(exact[figure])


def test_each_simulator_names_the_other(edp):
    assert "--to numpy" in edp.refusal("circuit", "epl", *STATE.split(), "--to", "stim", "--simulate")
    assert "--to stim --simulate" in edp.refusal("circuit", "qpa", "--fidelity", 0.9, "--to", "numpy")
    assert "--pair-rate" in edp.refusal("circuit", NESTED, *STATE.split(), "--to", "numpy")
