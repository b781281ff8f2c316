"""Reports as Markdown and LaTeX."""

import re
import shutil
import subprocess
from itertools import pairwise

import pytest
from markdown_it import MarkdownIt

AWKWARD = r"[b]<i>a|b</i> *c* `d` $e_1$ \input{f} 5% & #g ~h^ [x](y)"
QUERY = f"SELECT '{AWKWARD}' AS \"my_name|\", 1.5e-7 AS small, -3 AS whole FROM range(2)"


def cells(markdown):
    """The text of each table cell as a Markdown parser reads it. A cell with any markup gives None."""
    tokens = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(markdown)
    inline = [token.children for before, token in pairwise(tokens) if before.tag in ("td", "th")]
    return [
        "".join(one.content for one in parts) if all(one.type == "text" for one in parts) else None
        for parts in inline
        if parts
    ]


def test_markdown_keeps_text_as_text(edp, small):
    assert cells(edp.text("sql", QUERY, "--format", "markdown")) == [
        *("my_name|", "small", "whole"),
        *(AWKWARD, "1.5e-07", "-3") * 2,
    ]


def test_latex_keeps_text_as_text(edp, small):
    lines = edp.text("sql", QUERY, "--format", "latex").splitlines()
    assert lines[:3] == [r"\begin{tabular}{p{0.6\linewidth}rr}", r"\hline", r"my\_name\textbar{} & small & whole \\"]
    assert lines[4].endswith(r" & $1.5\times 10^{-7}$ & $-3$ \\")
    words = re.sub(r"\\text[a-z]+\{\}|\\[{}$&#_%]|\{[\[*]\}", "", lines[4].rsplit(" & ", 2)[0])
    assert not set(words) & set(r"\{}$&#_%~^<>|[")


def test_a_document_has_the_figures_of_the_whole_report(edp, small):
    command = ("best", 0.6, 0.9, "-n", 2)
    figures = re.findall(r"0\.\d{6,}", edp.text(*command, "--details"))
    assert len(figures) > 6
    for form in ("markdown", "latex"):
        assert re.findall(r"0\.\d{6,}", edp.text(*command, "--format", form)) == figures


def test_a_file_name_in_a_title_is_no_markup(edp, file):
    file("ZZ\n", name := "<b>*a*\\end{document}.txt")
    assert r"\<b\>\*a\*" in edp.text("eval", "--file", name, "--fidelity", 0.8, "--format", "markdown")
    latex = edp.text("eval", "--file", name, "--fidelity", 0.8, "--format", "latex")
    assert all(line.startswith("%") for line in latex.splitlines() if "document" in line)


@pytest.mark.slow
@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs LaTeX")
def test_latex_compiles(edp, catalog, packaged, tmp_path):
    commands = [
        ("sql", QUERY),
        ("best", 0.6, 0.9),
        ("reproduce",),
        ("info",),
        ("circuit", "watanabe"),
        ("plan", 0.8, "--adaptive"),
        ("plan", 0.99, "--target-error", 1e-12, "--memory", 30),
        ("pareto", 0.9, "--pair-rate", 100, "--t2", 1, "--max-gates", 2, "--plot"),
        ("chain", 0.98, "--distance", 100, "--segments", 2, "--t2", 1),
    ]
    body = "\n".join(edp.text(*command, "--format", "latex") for command in commands)
    (tmp_path / "a.tex").write_text(f"\\documentclass{{article}}\\begin{{document}}\n{body}\\end{{document}}\n")
    done = subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
