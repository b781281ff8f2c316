import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack
from itertools import pairwise

import command_reference
import pytest
from pytest import approx
from support import ROOT, bare, slow_but_for

import edp_catalog
from edp_catalog import loaders, queries
from edp_catalog.cli.command_table import COMMANDS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, kind=r"\w+"):
    return re.findall(rf"^```({kind}) ?(\S*)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


WITH_EXAMPLES = [page for page in PAGES if blocks(page)]
QUICKER_PAGES = [page for page in WITH_EXAMPLES if page.name not in ("commands.md", "operations.md")]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])


def run_line(line, edp, stack):
    words = shlex.split(line, comments=True)
    if words[-1] == "&":
        module = words[2:-1] if words[0] == "python" else words[:-1]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        stack.callback(stack.enter_context(subprocess.Popen([sys.executable, "-m", *module], **quiet)).kill)
    elif words[0] == "edp":
        result = edp(*words[1:])
        assert result.status == 0, f"{line}: {result.err}"
        assert result.out or "Wrote" in result.err
    else:
        # test_install.py and .ci/run take the README's install commands.
        assert line.startswith("python3 -m venv")


@pytest.mark.parametrize("page", slow_but_for(WITH_EXAMPLES, *QUICKER_PAGES), ids=lambda page: page.name)
@pytest.mark.long
def test_every_example_runs(page, edp, db, default_db, tmp_path, packaged):
    shutil.copy(default_db, db)
    ports = {"8000": free_port(), "8786": free_port()}
    with ExitStack() as stack:
        for kind, name, text in blocks(page):
            if name:
                (tmp_path / name).write_text(text)
            elif kind == "sh":
                for line in re.sub(r"\b(8000|8786)\b", lambda found: ports[found[0]], text).splitlines():
                    run_line(line, edp, stack)
            elif kind == "sql":
                assert bare(db, text), text
            elif kind == "python":
                exec(text, {})
            else:
                assert kind == "text"


def test_documented_sql_gives_what_the_commands_give(catalog):
    objective, front, cost = (bare(catalog.path, text) for _, _, text in blocks(ROOT / "docs" / "questions.md", "sql"))
    best = catalog.best(0.7, objective="fidelity", min_success=0.2, max_gates=4, max_pairs=4)
    assert objective[0][:2] == (best.overall.label, approx(best.points[0].value))
    assert [row[0] for row in front] == [corner.label for corner in catalog.pareto(0.7, k=1).points]
    cheapest = catalog.cost(0.7, 0.99)
    assert cost[0][:3] == (cheapest.label, cheapest.rounds, approx(cheapest.raw_pairs))
    ties = bare(catalog.path, blocks(ROOT / "docs" / "schema.md", "sql")[1][2])
    assert ties == [(20736, approx(0.023599187508))]


def test_readme_shows_real_output(edp, catalog):
    ((_, _, shown),) = blocks(ROOT / "README.md", "text")
    report = edp.text("best", 0.6, 0.9, "-n", 4, "-k", 2)
    assert set(shown.splitlines()) - {"..."} <= set(report.splitlines())
    assert "Where QPA is ahead" in report and "Where QPA is ahead" not in edp.text("best", 0.6, 0.9)


def test_command_reference_matches_the_help():
    page = command_reference.PAGE.read_text()
    assert page == command_reference.render()
    sections = dict(re.findall(r"## edp (\w+)\n(.*?)(?=\n## |\Z)", page, re.DOTALL))
    assert list(sections) == list(COMMANDS)
    for command, section in sections.items():
        listed, examples = section.split("```sh\n")
        help_text, help_examples = command_reference.help_text(command).split("examples:\n")
        flags = [set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", text)) for text in (listed, help_text)]
        assert flags[0] == flags[1] - {"-h", "--help", "--db", "--format", "--details"}
        shown = [line.strip() for line in help_examples.splitlines()]
        assert shown == examples.splitlines()[:-1]
        assert len(shown) in (2, 3) and all(line.startswith(f"edp {command}") for line in shown)


def test_the_proofs_cite_tests_that_exist():
    cited = set(re.findall(r"`(test_\w+)`", (ROOT / "docs" / "proofs.md").read_text()))
    sources = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    assert cited and cited <= set(re.findall(r"^def (test_\w+)", sources, re.MULTILINE))


def test_public_names_are_documented():
    page = (ROOT / "docs" / "python.md").read_text()
    methods = [name for name in vars(queries.Catalog) if not name.startswith("_")]
    for name in [*edp_catalog.__all__, *loaders.__all__, *queries.__all__, *methods]:
        assert re.search(rf"`{name}[`(]", page), name
    assert all(hasattr(edp_catalog, name) for name in edp_catalog.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\(([^)\s]+)\)", page.read_text())):
        target = target or page.name
        assert (page.parent / target).exists(), target
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in (page.parent / target).read_text().lower(), anchor


@pytest.mark.long
def test_examples_in_docstrings():
    names = [found.name for found in pkgutil.walk_packages(edp_catalog.__path__, "edp_catalog.")]
    results = [
        doctest.testmod(importlib.import_module(name)) for name in names if not name.endswith(("env", "__main__"))
    ]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 10


@pytest.mark.long
@pytest.mark.parametrize("name", ["chains.md", "link.md", "memory.md", "untwirled.md"])
def test_the_commands_of_a_page_print_what_the_page_shows(name, edp, tmp_path, packaged):
    page = ROOT / "docs" / name
    for _, file_name, content in blocks(page, "toml"):
        (tmp_path / file_name).write_text(content)
    examples = [(before, shown) for before, shown in pairwise(blocks(page)) if shown[0] == "text"]
    assert examples
    for (_, _, commands), (_, _, shown) in examples:
        report = edp.text(*shlex.split(commands.splitlines()[0])[1:])
        assert set(shown.splitlines()) <= set(report.splitlines())
