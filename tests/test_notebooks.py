"""What results do in a notebook."""

import ast
import json
import pickle
import shutil
import subprocess
import sys
from dataclasses import asdict, replace
from html.parser import HTMLParser
from math import inf

import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from pytest import approx
from support import ROOT, hashing_stage

import edp_catalog as edp
from edp_catalog import loaders
from edp_catalog.display.results import Result
from edp_catalog.display.values import plain

LINK = {"pair_rate": 100, "t2": 1}
STATE = "single-click:alpha=0.3,dephasing=0.02"
CHAIN = {"distance": 40, "segments": 2, "t2": 1, "max_pairs": 1}
HASHING = {"fidelity": 0.99, "stages": [hashing_stage(30, 30, (12, 91))]}
#: One call for each type of result, and whether that is a table or also a curve.
CALLS = {
    "evaluate": (lambda _: edp.evaluate("watanabe", 0.6), "table"),
    "evaluate_pairs": (lambda _: edp.evaluate_pairs(["X" * 16, "Z" * 16], 0.999), "table"),
    "evaluate_circuit": (lambda _: edp.evaluate_circuit("dejmps", 0.9, gate_error=0.01, rounds=2), "table"),
    "evaluate_schedule": (
        lambda _: edp.evaluate_schedule("make 0; make 1; gate 0z1x; measure 1z; compare", 0.9, **LINK),
        "table",
    ),
    "evaluate_untwirled": (lambda _: edp.evaluate_untwirled("epl", STATE), "table"),
    "evaluate_chain": (lambda _: edp.evaluate_chain("distil z; swap", 0.98, **LINK), "table"),
    "evaluate_strategy": (
        lambda catalog: edp.evaluate_strategy(catalog.plan(0.8, adaptive=True).strategy, 0.8),
        "table",
    ),
    "evaluate_plan": (lambda _: edp.evaluate_plan(HASHING), "table"),
    "draw_hashing": (lambda _: edp.draw_hashing(HASHING, 1, 7), None),
    "syndromes": (lambda _: edp.syndromes("steane", 0.9), "table"),
    "run_sequence": (lambda _: edp.run_sequence(["qpa"] * 5, 0.7), "table"),
    "choose_class": (lambda _: edp.choose_class("ZZ", 0.8), None),
    "synthesize": (lambda _: edp.synthesize("stringent"), "table"),
    "get_protocol": (lambda _: edp.get_protocol("stringent"), None),
    "parse_state": (lambda _: edp.parse_state(STATE), None),
    "best": (lambda catalog: catalog.best(0.6, 0.9), "curve"),
    "pareto": (lambda catalog: catalog.pareto(0.7, k=1), "curve"),
    "cost": (lambda catalog: catalog.cost(0.7, 0.99), None),
    "plan": (lambda catalog: catalog.plan(0.75, max_pairs=2), "table"),
    "adaptive": (lambda catalog: catalog.plan(0.8, adaptive=True), None),
    "best circuit": (lambda catalog: catalog.best(0.8, 0.9, gate_error=0.01), "curve"),
    "circuit front": (lambda catalog: catalog.pareto(0.9, gate_error=0.01), "curve"),
    "best schedule": (lambda catalog: catalog.best(0.9, max_gates=2, **LINK), "curve"),
    "link front": (lambda catalog: catalog.pareto(0.9, max_gates=1, **LINK), "curve"),
    "best untwirled": (lambda catalog: catalog.best(state=STATE, no_twirl=True, max_pairs=2), "curve"),
    "untwirled front": (lambda catalog: catalog.pareto(state=STATE, no_twirl=True, max_pairs=3), "curve"),
    "memory plan": (lambda catalog: catalog.plan(0.99, target_error=1e-12, memory=30), "table"),
    "noisy plan": (
        lambda catalog: catalog.plan(0.95, target_error=1e-3, memory=16, gate_error=1e-4, measurement_error=1e-4),
        "table",
    ),
    "memory front": (lambda catalog: catalog.pareto(0.99, target_error=1e-3, memory=3), "curve"),
    "chain": (lambda catalog: catalog.chain(0.98, plot=True, **CHAIN), "curve"),
    "rank": (lambda catalog: catalog.rank("qpa", [0.6, 0.7, 0.8, 0.9]), "table"),
    "sql": (lambda catalog: catalog.sql("FROM codes LIMIT 300"), "table"),
    "info": (lambda catalog: catalog.info(), "table"),
}
NEED_THE_COMPILER = ("plan", "best schedule", "link front", "memory front")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, _):
        self.tags.append(tag)

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.long] * (name in NEED_THE_COMPILER)) for name in CALLS]
)
def test_every_result_is_at_home_in_a_notebook(name, catalog, packaged):
    call, shape = CALLS[name]
    result = call(catalog)
    assert len(repr(result)) < 800 and repr(result).endswith(("...)", "]"))
    assert len(result._repr_html_()) < 25_000 and "table" in Page(result._repr_html_()).tags
    assert (hasattr(result, "to_pandas"), hasattr(result, "plot")) == (shape is not None, shape == "curve")
    if shape:
        rows = len(result.to_pandas())
        assert rows and rows == len(result.to_markdown().splitlines()) - 2 == result.to_latex().count(r"\\") - 1
    if shape == "curve":
        axes = Figure().subplots()
        assert result.plot(axes) is axes
        assert axes.get_title() and axes.get_xlabel() and axes.get_ylabel() and len(axes.lines[0].get_xdata())


def test_a_data_frame_has_the_keys_and_the_figures_of_the_json(edp, catalog):
    best, axes = catalog.best(0.6, 0.9), Figure().subplots()
    points = edp.json("best", 0.6, 0.9)["points"]
    assert best.to_pandas().to_dict("records") == best.points.to_pandas().to_dict("records") == points
    assert list(best.plot(axes).lines[0].get_ydata()) == [point["value"] for point in points]
    assert len(repr(best.points)) < 800 and "0.0235992" in repr(catalog.best(0.7))


def test_a_question_with_no_answer_says_so_first(catalog):
    for result in (catalog.cost(0.45, 0.99), catalog.pareto(0.8, min_fidelity=0.99999), catalog.best(0.45)):
        assert repr(result).startswith(f"{type(result).__name__}('No protocol")
        assert "No protocol" in Page(result._repr_html_()).texts[0]


def test_two_results_share_axes(catalog):
    axes = Figure().subplots()
    for fidelity in (0.7, 0.8):
        catalog.pareto(fidelity, n=3).plot(axes, label=f"F = {fidelity}")
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["F = 0.7", "F = 0.8"]
    assert len({line.get_color() for line in axes.lines}) == 2


@pytest.mark.long
def test_the_plot_of_a_link_names_the_link(catalog):
    title = catalog.pareto(0.9, max_gates=1, gate_error=0.01, **LINK).chart().title
    assert all(words in title for words in ("gate error 0.01", "100 pairs a second", "T2 1 s"))


def test_users_text_stays_text(small, file):
    name = "<script>alert('$x$')</script> & <b>"
    imported = loaders.import_protocols(file("ZZ\n"), name=name, grid="0.7:0.7:1")
    rows = edp.queries.Catalog().sql('SELECT name AS "<i>" FROM named_protocols')
    noted = replace(edp.queries.Catalog().best(0.7), notes=[name])
    for result in (imported, rows, noted):
        page = Page(result._repr_html_())
        assert name in page.texts and not {"script", "i"} & set(page.tags)
        assert "mathjax_ignore" in result._repr_html_()


def test_results_are_still_plain_values(catalog):
    best, rows = catalog.best(0.7, 0.72), catalog.sql("SELECT 1 AS one, 'inf'::DOUBLE AS t, 0.7::DECIMAL(9, 8) AS f")
    assert pickle.loads(pickle.dumps(best)) == best
    assert json.loads(json.dumps(asdict(best)["points"])) == plain(best.points)
    assert isinstance(rows, list) and str(rows) == str(list(rows))
    assert rows.to_pandas().to_dict("records") == [{"one": 1, "t": inf, "f": 0.7}]
    assert list(catalog.sql("SELECT 1 AS one WHERE false").to_pandas().columns) == ["one"]
    total, visits = edp.evaluate_strategy({"kind": "hash"}, 0.9)
    assert (total, len(visits)) == (approx(0.372508, abs=1e-6), 1)


def test_what_cannot_be_shown_is_refused_with_the_way_out(catalog, monkeypatch):
    with pytest.raises(edp.InputError, match="plot=True"):
        catalog.chain(0.98, **CHAIN).plot()
    with pytest.raises(edp.InputError, match="fidelity, value"):
        catalog.best(0.7).to_latex(["yeild"])
    assert catalog.best(0.7).to_markdown(["fidelity", "value"]).splitlines()[2] == "| 0.7 | 0.0235992 |"
    result = catalog.best(0.7)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(edp.EdpError, match="pip install pandas"):
        result.to_pandas()


def test_showing_a_result_needs_neither_pandas_nor_matplotlib():
    script = (
        "import sys, edp_catalog; result = edp_catalog.evaluate('qpa', 0.7); "
        "repr(result), result._repr_html_(), result.to_latex(); print({'pandas', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.long
def test_the_example_notebook_gives_the_outputs_that_it_holds(db, default_db, packaged, capsys):
    """Each cell is run as Jupyter runs it: the value of its last line, if that is an expression, is shown."""
    shutil.copy(default_db, db)
    pyplot.switch_backend("agg")
    names = {}
    cells = json.loads((ROOT / "examples" / "notebook.ipynb").read_text())["cells"]
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        *body, last = ast.parse("".join(cell["source"])).body
        is_expression = isinstance(last, ast.Expr)
        exec(compile(ast.Module(body if is_expression else [*body, last], []), "cell", "exec"), names)
        value = eval(compile(ast.Expression(last.value), "cell", "eval"), names) if is_expression else None
        held = {
            kind: "".join(text)
            for one in cell["outputs"]
            for kind, text in (one.get("data") or {"text": one["text"]}).items()
        }
        assert capsys.readouterr().out == held.get("text", "")
        assert bool(pyplot.get_fignums()) == ("image/png" in held)
        if value is not None:
            assert repr(value).split() == held["text/plain"].split()
        if isinstance(value, Result):
            assert value._repr_html_() == held["text/html"]
        pyplot.close("all")
