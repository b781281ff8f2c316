import csv
import io
import json
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

import pytest
from pytest import approx
from support import EDP, run_edp, slow_but_for

REPORTS = [
    "best 0.6 0.9",
    "best 0.5 0.8 -p 3",
    "pareto 0.7 --plot",
    "cost 0.7 --target-fidelity 0.99",
    "plan 0.75 --max-pairs 3",
    "eval watanabe --fidelity 0.7",
    "eval five-qubit --fidelity 0.9 --accept all",
    "show steane",
    "circuit watanabe",
    "plot watanabe --log",
    "info",
    "best 0.9 --gate-error 0.01",
    "pareto 0.9 --gate-error 0.01 --max-pairs 3",
    "eval qpa --fidelity 0.9 --gate-error 0.01",
]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("build 2 1 -p 4", "p = 4 is not prime"),
        ("best 0.7 -p 0", "p = 0 is not prime"),
        ("build 3 3", "1 <= k < n"),
        ("best 0.7 -n 2 -k 5", "1 <= k < n"),
        ("best 0.7 -k 0", "1 <= k < n"),
        ("build 12 6", "about 7.0e51 protocols"),
        ("build 5 2 --coverage complete", "563,468,400 protocols"),
        ("best 0.7 -n 12 -k 6", "too large"),
        ("build 10 1", "too large"),
        ("build 64 32 -p 251", "too large"),
        ("build 4 2 --noise x=1,y=2,z=3 --grid 0.5:1:0.0001", "coarser --grid"),
        ("build 6 2 --noise z=1", "only one round on Werner"),
        ("build 3 2 --iteration joint", "k to divide n"),
        ("build -p 5", "No default family"),
        ("build 2 1 --grid 0.6:0.9", "LO:HI:STEP"),
        ("build 2 1 --grid 0.6:0.9:0", "step of 0"),
        ("build 2 1 --grid 0:1:0.00001", "100,001 points"),
        ("best 0.9 0.6", "reversed"),
        ("best 70", "Did you mean 0.7 or 70%?"),
        ("best nan", "not a number"),
        ("best -0.5", "between 0 and 1"),
        ("best 0.7 --noise 1,1,8", "name the errors"),
        ("best 0.7 --noise x=-1", "from 0 up"),
        ("best 0.7 --noise x=0", "positive weight"),
        ("best 0.7 --noise x=1,x=2", "twice"),
        ("best 0.7 -p 3 --noise y=1", "names no error"),
        ("best 0.7 --accept best --noise z=1", "Werner input only"),
        ("best 0.7 --max-gates -1", "from 0 up"),
        ("best 0.7 --max-pairs 1", "Raise --max-pairs"),
        ("best 0.7 0.8 --obj yield", "Unrecognized arguments: --obj yield. See `edp best --help`"),
        ("plan 0.8 --pair-rate=100", "--pair-rate is for `edp build`, `edp best`, `edp pareto`, `edp chain`,"),
        ("eval watanabe", "--fidelity"),
        ("eval nobody --fidelity 0.7", "No protocol is called"),
        ("eval --fidelity 0.7", "Name one protocol"),
        ("eval qpa --fidelity 0.7,0.8,0.9", "takes 2 pairs"),
        ("eval watanabe --fidelity 0.7 --accept 0", "no syndrome"),
        ("eval --file missing.txt --fidelity 0.7", "cannot be read"),
        ("show qpa --logical-x XX", "fixes its own"),
        ("show 2.2.1.3-c", "no protocol label"),
        ("circuit qpa --accept all", "Give --fidelity"),
        ("plot qpa --logical-x XX", "--stabilizer or --file"),
        ("plot -o picture.bmp", ".png, .svg, .pdf"),
        ("show caf\udce9", "UTF-8"),
        ("info", "Run `edp build`"),
        ("", "COMMAND"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(edp, tmp_path, command, message):
    assert message in edp.refusal(*command.split())
    assert list(tmp_path.iterdir()) == []


def test_a_miss_says_what_to_build(edp, small):
    assert "No [[5,1]] family in this catalog. Run `edp build 5 1`." in edp.refusal("best", 0.7, "-n", 5, "-k", 1)
    assert "edp build 2 1 -p 3" in edp.refusal("best", 0.7, "-p", 3)
    assert "nothing" in edp.refusal("sql", "FROM nothing")


@pytest.mark.parametrize("command", REPORTS)
def test_every_report_comes_in_every_format(edp, catalog, command):
    text = edp.text(*command.split())
    assert "\x1b" not in text
    assert max(len(line) for line in text.splitlines() if str(catalog.path) not in line) <= 80
    assert json.loads(edp.text(*command.split(), "--format", "json"), parse_constant=pytest.fail)
    rows = list(csv.reader(io.StringIO(edp.text(*command.split(), "--format", "csv"))))
    assert len(rows) > 1
    assert len(set(map(len, rows))) == 1


def test_json_keys_of_the_design(edp, catalog):
    best = edp.json("best", 0.7, 0.8)
    assert {"label", "stabilizer", "logical_x", "logical_z", "worst_ratio", "ties"} <= best["overall"].keys()
    assert {"fidelity", "value", "rounds", "ties", "label"} <= best["points"][0].keys()
    assert {"from", "to", "label"} <= best["segments"][0].keys()
    result = edp.json("eval", "watanabe", "--fidelity", 0.7)
    assert {"label", "success_probability", "output_fidelity", "entropy", "yield", "rounds"} <= result.keys()
    assert result["rank"]["rank"] == 1
    assert edp.json("show", "3.2.1.24-05-09")["logical_x"] == ["00|12"]


def test_bbpssw_twirls_unless_told_otherwise(edp):
    assert edp.json("eval", "bbpssw", "--fidelity", 0.7)["iteration"] == "twirled"
    assert edp.json("eval", "bbpssw", "--fidelity", 0.7, "--iteration", "joint")["iteration"] == "joint"


def test_sql_values_survive_json_and_csv(edp, small):
    query = "SELECT 0.7 AS f, 100::HUGEINT AS h,"
    query += " 'nan'::DOUBLE AS x, [1, 2] AS l, -1 AS a, '-1' AS a, DATE '2005-11-07' AS d"
    assert edp.json("sql", query) == [
        {"f": 0.7, "h": 100, "x": None, "l": [1, 2], "a": -1, "a_": "-1", "d": "2005-11-07"}
    ]
    assert edp.text("sql", query, "--format", "csv").splitlines()[1].endswith(",-1,'-1,2005-11-07")
    assert edp.json("sql", "FROM codes LIMIT 0") == []
    assert "\x1b" not in edp.text("sql", "SELECT chr(27) || '[2J'")


PICTURES = [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]


@pytest.mark.parametrize(("suffix", "start"), slow_but_for(PICTURES, PICTURES[0]))
def test_pictures(edp, catalog, tmp_path, suffix, start):
    edp.text("plot", "watanabe", "--log", "-o", f"yield.{suffix}")
    edp.text("pareto", 0.7, "-o", f"front.{suffix}")
    assert all(
        path.read_bytes().startswith(start) for path in (tmp_path / f"yield.{suffix}", tmp_path / f"front.{suffix}")
    )


def test_plot_curves_lie_in_their_order(edp, catalog, monkeypatch):
    monkeypatch.setattr("edp_catalog.queries.curves.PLAN_POINTS", 1)
    rows = edp.json("plot", "watanabe", "--plan", "--range", 0.75, 0.76)
    at = {row["curve"]: row["yield"] for row in rows if row["fidelity"] == 0.75}
    assert at["hashing"] < at["QPA"] < at["watanabe"] == approx(at["optimum"])
    assert at["optimum"] < at["plan (lower bound)"] < at["upper bound"]


def test_a_plot_is_fit_for_a_paper(edp, tmp_path):
    command = ("plot", "qpa", "dejmps", "--noise", "x=1,z=4", "--no-optimum", "-o")
    edp.text(*command, "one.svg")
    texts = re.findall("<!-- (.*) -->", (tmp_path / "one.svg").read_text())
    assert {"Yield for errors X : Y : Z = 1 : 0 : 4", "Input fidelity F"} <= set(texts)
    assert [text for text in texts if "qpa" in text.lower()] == ["QPA (DEJMPS)", "QPA, input in its best rotation"]
    # The data keep the names that scripts know.
    assert {"qpa", "dejmps", "QPA"} <= {row["curve"] for row in edp.json(*command[:-1])}
    edp.text(*command, "untitled.pdf", "--title", "")
    assert b"/Type3" not in (tmp_path / "untitled.pdf").read_bytes()
    assert "-o" in edp.refusal(*command[:-1], "--title", "Mine")


def test_plot_takes_a_code(edp):
    rows = edp.json("plot", "--stabilizer", "ZZ", "--no-optimum")
    own, qpa = ([row["yield"] for row in rows if row["curve"].startswith(name)] for name in ("2.2.1.", "QPA"))
    assert own == approx(qpa)


def test_plot_of_nothing_on_a_log_axis(edp):
    assert "upper bound" in edp.text("plot", "qpa", "--range", 0.3, 0.45, "--log", "--no-optimum")


def on_a_terminal(*arguments):
    ours, theirs = pty.openpty()
    environment = {**os.environ, "COLUMNS": "80", "TERM": "xterm"}
    output = b""
    with subprocess.Popen([*EDP, *arguments], stdin=theirs, stdout=theirs, stderr=theirs, env=environment):
        os.close(theirs)
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                output += chunk
    os.close(ours)
    return output.decode()


@pytest.mark.long
def test_a_terminal_gets_a_progress_bar_and_a_styled_report():
    assert "━" in on_a_terminal("build", "3", "1")
    report = on_a_terminal("best", "0.6", "0.9")
    assert "\x1b[1m" in report
    assert "2.3.1.0201-04-20" in on_a_terminal("sql", "FROM protocols WHERE label = '2.3.1.0201-04-20'")
    assert max(map(len, re.sub(r"\x1b\[[0-9;]*m", "", report).splitlines())) <= 80


def test_plot_honours_no_color(monkeypatch):
    coloured = re.compile(r"\x1b\[[0-9;]*[34][0-9][0-9;]*m")
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert coloured.search(on_a_terminal("plot", "--no-optimum"))
    monkeypatch.setenv("NO_COLOR", "1")
    assert not coloured.search(on_a_terminal("plot", "--no-optimum"))


DRAWINGS = ["circuit qpa", "plot --no-optimum", "circuit 3.2.1.24-05-09"]


@pytest.mark.parametrize("command", slow_but_for(DRAWINGS, *DRAWINGS[:2]))
def test_drawings_fall_back_to_ascii(command):
    done = run_edp(*command.split(), env={**os.environ, "PYTHONIOENCODING": "cp1252"})
    assert (done.returncode, done.stdout.isascii(), "\\" in done.stdout, "---" in done.stdout) == (0, True, False, True)


@pytest.mark.parametrize("form", ["csv", "json"])
def test_csv_and_json_are_always_utf8(small, form):
    environment = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    assert (
        "Müller-ψ"
        in run_edp("sql", "SELECT 'Müller-ψ' AS a", "--format", form, env=environment, encoding="utf-8").stdout
    )


def test_best_on_stored_rows_imports_nothing_heavy(catalog):
    script = (
        "import sys; from edp_catalog.cli.main import main; main(['best', '0.6', '0.9']); "
        "print({'numpy', 'numba', 'pandas', 'pyarrow', 'sqlalchemy', 'matplotlib', 'edp_catalog.inputs.codes'} "
        "& set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.endswith("set()\n")
