"""Run the examples of the manual, and compare what they print with what the pages show.

A fenced block is run if its language is sh, sql or python. A second word says more about a block:

| block | meaning |
| --- | --- |
| `toml lab.toml`, or any other language with a file name | It is written to that file. |
| `text output` | It is what the block before it prints. With `...` as its last line, it is the first paragraphs. |
| `sh slow` | Only `pytest -m slow` runs it. |

`python tests/manual.py PAGE...` writes the outputs into those pages, and redraws the pictures that their commands make.
"""

import io
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, chdir, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

from support import ROOT, bare

from edp_catalog import loaders
from edp_catalog.cli.main import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
SAMPLED = re.compile(r"(\d[\d.e-]*) \+- (\d[\d.e-]*\d)")


@dataclass(frozen=True)
class Block:
    language: str
    mark: str
    text: str
    #: Where its text stands in the page.
    span: tuple


def blocks(page, language=None):
    found = (Block(*match.groups(), match.span(3)) for match in BLOCK.finditer(page.read_text()))
    return [block for block in found if language in (None, block.language)]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])


def commands(text):
    """The words of each command. One goes on in the next line after a backslash, or within quotes."""
    pending = ""
    for line in text.replace("\\\n", " ").splitlines(keepends=True):
        pending += line
        if pending.count('"') % 2 == 0:
            yield shlex.split(pending, comments=True)
            pending = ""


def run_command(words, stack):
    """Returns what it prints."""
    if words[-1] == "&":
        module = words[2:-1] if words[0] == "python" else words[:-1]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        stack.callback(stack.enter_context(subprocess.Popen([sys.executable, "-m", *module], **quiet)).kill)
        return ""
    if words[-2:-1] == [">"]:
        Path(words[-1]).write_text(run_command(words[:-2], stack))
        return ""
    if words[0] == "python":
        return subprocess.run([sys.executable, *words[1:]], capture_output=True, text=True, check=True).stdout
    if words[0] == "python3":
        # test_install.py and .ci/run run the installation. Here only the question that follows it is asked.
        assert words[:3] == ["python3", "-m", "venv"]
        return (
            run_command(["edp", *words[words.index(".venv/bin/edp") + 1 :]], stack) if ".venv/bin/edp" in words else ""
        )
    assert words[0] == "edp", words
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = main(words[1:])
    assert status == 0 and (out.getvalue() or "Wrote" in err.getvalue()), f"{shlex.join(words)}: {err.getvalue()}"
    return out.getvalue()


def run_page(page, with_slow):
    """Run a page in the current folder. Yields each block of output with what was really printed."""
    ports, printed, names = {"8000": free_port(), "8786": free_port()}, None, {}
    with ExitStack() as stack:
        for block in blocks(page):
            if block.mark == "output":
                yield from [] if printed is None else [(block, printed)]
            elif block.mark == "slow" and not with_slow:
                printed = None
            elif block.mark not in ("", "slow"):
                Path(block.mark).write_text(block.text)
            elif block.language == "sh":
                text = re.sub(r"\b(8000|8786)\b", lambda found: ports[found[0]], block.text)
                printed = "".join(run_command(words, stack) for words in commands(text))
            elif block.language == "sql":
                assert bare(os.environ["EDP_DB"], block.text), block.text
            elif block.language == "python":
                with redirect_stdout(io.StringIO()) as out:
                    exec(block.text, names)
                printed = out.getvalue()
            else:
                assert block.language == "text"


def excerpt(block, printed):
    """As much of the printed text as the block shows."""
    if not block.text.endswith("\n...\n"):
        return printed
    return "\n\n".join(printed.split("\n\n")[: block.text.count("\n\n") + 1]).rstrip("\n") + "\n...\n"


def with_samples_as_shown(shown, printed):
    """A sampled figure differs between machines. It is taken as shown if it lies within five standard errors."""
    samples = SAMPLED.finditer(shown)

    def chosen(own):
        other = next(samples, own)
        return other[0] if abs(float(own[1]) - float(other[1])) <= 5 * float(other[2]) else own[0]

    return SAMPLED.sub(chosen, printed)


def refresh(page, default_db):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        os.environ |= {"EDP_DB": shutil.copy(default_db, folder), "EDP_CACHE": folder}
        text = page.read_text()
        for block, printed in reversed(list(run_page(page, with_slow=True))):
            text = text[: block.span[0]] + excerpt(block, printed) + text[block.span[1] :]
        page.write_text(text)
        for target in re.findall(r"\]\(([^)]+\.png)\)", text):
            for drawn in Path().rglob(Path(target).name):
                shutil.copy(drawn, page.parent / target)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        loaders.build(db=(built := Path(scratch, "catalog.duckdb")))
        for chosen_page in [Path(name).resolve() for name in sys.argv[1:]]:
            refresh(chosen_page, built)
