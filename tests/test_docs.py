import doctest
import importlib
import pkgutil
import re
import shutil

import command_reference
import manual
import pytest
import yaml
from manual import PAGES, blocks
from pytest import approx
from support import ROOT, bare

import edp_catalog
from edp_catalog import loaders, queries
from edp_catalog.cli.command_table import COMMANDS
from edp_catalog.kinds import STABLE_VIEWS

DOCS = ROOT / "docs"
TUTORIALS, GUIDES = (sorted((DOCS / folder).glob("*.md")) for folder in ("tutorials", "guides"))
SLOW_PAGES = ("commands.md", "catalog.md", "sharing.md", "storing.md")


def runs():
    """CI runs most pages without their slow blocks. `-m slow` runs the other pages, and those that have such blocks."""
    for page in (page for page in PAGES if blocks(page)):
        name = str(page.relative_to(ROOT))
        if page.name not in SLOW_PAGES:
            yield pytest.param(page, False, id=name, marks=pytest.mark.long)
        if page.name in SLOW_PAGES or any(block.mark == "slow" for block in blocks(page)):
            yield pytest.param(page, True, id=f"{name}, whole", marks=pytest.mark.slow)


@pytest.mark.parametrize(("page", "with_slow"), list(runs()))
def test_every_example_runs_and_prints_what_the_page_shows(page, with_slow, db, default_db, packaged):
    shutil.copy(default_db, db)
    for block, printed in manual.run_page(page, with_slow):
        shown, found = block.text, manual.with_samples_as_shown(block.text, manual.excerpt(block, printed))
        if page.name == "sharing.md":
            # The last column is the size of the files, which depends on the version of DuckDB.
            shown, found = (re.sub(r" +[\d,]+$", "", text, flags=re.MULTILINE).split() for text in (shown, found))
        assert found == shown


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.name)
def test_a_tutorial_has_a_picture_and_its_prose_quotes_its_output(page):
    figure = r"\d+\.\d+(?:e-\d+)?"
    prose = re.sub(r"`[^`]*`|\]\([^)]*\)", "", manual.BLOCK.sub("", page.read_text()))
    in_blocks = [text for block in blocks(page) for text in re.findall(figure, block.text)]
    assert "![" in prose
    for quoted in re.findall(figure, prose):
        places = len(quoted.partition(".")[2])
        assert any(quoted in (text, f"{float(text):.{places}f}") for text in in_blocks), quoted


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.name)
def test_a_guide_begins_with_its_question_one_command_and_its_output(page):
    command, output = [block for block in blocks(page) if block.mark in ("", "output")][:2]
    assert page.read_text().partition("\n")[0].endswith("?")
    assert len(list(manual.commands(command.text))) == 1 and output.mark == "output"


def test_the_index_lists_every_page():
    listed = {(DOCS / target).resolve() for target in re.findall(r"\]\(([^)#]+)", (DOCS / "index.md").read_text())}
    assert set(PAGES[1:]) - listed == {DOCS / "index.md"}


def test_the_schema_describes_every_stable_view():
    page = (DOCS / "reference" / "schema.md").read_text()
    assert all(f"`{name}`" in page for name in STABLE_VIEWS)


def test_the_citation_has_the_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == edp_catalog.__version__


def test_documented_sql_gives_what_the_commands_give(catalog):
    ties, _, objective, front, cost = (
        bare(catalog.path, one.text) for one in blocks(DOCS / "guides" / "sql.md", "sql")[:5]
    )
    best = catalog.best(0.7, objective="fidelity", min_success=0.2, max_gates=4, max_pairs=4)
    assert objective[0][:2] == (best.overall.label, approx(best.points[0].value))
    assert [row[0] for row in front] == [corner.label for corner in catalog.pareto(0.7, k=1).points]
    cheapest = catalog.cost(0.7, 0.99)
    assert cost[0][:3] == (cheapest.label, cheapest.rounds, approx(cheapest.raw_pairs))
    assert ties == [(20736, approx(0.023599187508))]


def test_readme_shows_real_output(edp, catalog):
    (shown,) = blocks(ROOT / "README.md", "text")
    report = edp.text("best", 0.6, 0.9, "-n", 4, "-k", 2)
    assert manual.excerpt(shown, report) == shown.text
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
    page = (ROOT / "docs" / "reference" / "python.md").read_text()
    methods = [name for name in vars(queries.Catalog) if not name.startswith("_")]
    for name in [*edp_catalog.__all__, *loaders.__all__, *queries.__all__, *methods]:
        assert re.search(rf"`{name}[`(]", page), name
    assert all(hasattr(edp_catalog, name) for name in edp_catalog.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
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
