"""Install the wheel on the newest Python, and with every dependency at its lower bound, and ask it some questions.

    python .ci/versions.py [--short]

The full form asks one question of each engine, with no catalog and nothing compiled. The short form asks only those
that stored rows answer, since compiling takes most of the time. It needs uv, which the `lint` extra installs. The
newest Python is taken from the PATH or installed by micromamba. Without either, that half is skipped with a message.
"""

import gzip
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from itertools import count, takewhile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
UV = [sys.executable, "-m", "uv", "--quiet", "--no-python-downloads"]
#: Before 1.0.2, openqasm3 gives a traceback for this syntax error.
FAULTY_PROGRAM = "OPENQASM 3.0;\nqubit[2] q;\nh q[0] ?;\n"


@dataclass(frozen=True)
class Question:
    command: str
    #: Text that it must print.
    answer: str
    status: int = 0
    compiles: bool = False


QUESTIONS = [
    Question("best 0.7 -n 2 --db stored.duckdb", "0.0235500"),
    Question("plan 0.8 --adaptive", "0.185403"),
    Question("best 0.9 --gate-error 0.01 --measurement-error 0.01", "Proved best among all circuits"),
    Question("plan 0.99 --target-error 1e-12 --memory 30 --save plan.json", "2.98324"),
    Question("eval bennett.stim --fidelity 0.8", "0.838150"),
    Question("eval faulty.qasm --fidelity 0.8", "not valid OpenQASM", status=2),
    Question("plot qpa --no-optimum -o yield.png", "Wrote yield.png"),
    Question("best --state single-click:alpha=0.3,dephasing=0.02 --no-twirl --min-success 0.01", "0.998338"),
    Question("chain 0.985 --scheme swap --attempt-time 1 --attempt-success 0.01 --t1 600 --t2 600", "bits a second"),
    Question("best 0.6 0.9 -n 4 -k 2", "2.4.2.8779-0332-2d37", compiles=True),
    Question("plan 0.75 --max-pairs 2", "0.0504208", compiles=True),
    Question("plan 0.9 --adaptive --block 2", "0.410535", compiles=True),
    Question("pareto 0.9 --gate-error 0.02 --max-pairs 3", "Proved to be the whole front", compiles=True),
    Question("best 0.9 --gate-error 0.01 --pair-rate 100 --t2 1", "Proved best among all schedules", compiles=True),
    Question("best --state damped:bob=0.3 --no-twirl --gate-error 0.01 --max-gates 3", "Proved best", compiles=True),
    Question("plan 0.95 --target-error 1e-3 --gate-error 1e-4 --max-pairs 3", "per output pair", compiles=True),
    Question("pareto 0.99 --target-error 1e-6 --memory 8", "Cost against memory", compiles=True),
    Question("export dataset.zip --family 2.2.1", "Wrote", compiles=True),
    Question("fetch dataset.zip --db copy.duckdb", "Checked and merged", compiles=True),
    Question("verify --db copy.duckdb", "The catalog is sound", compiles=True),
]


def succeeds(*command: object) -> bool:
    return subprocess.run(list(map(str, command)), capture_output=True, check=False).returncode == 0


def has_wheels(version: str) -> bool:
    """Whether every dependency has a wheel for this version of Python."""
    return succeeds(*UV, "pip", "compile", ROOT / "pyproject.toml", "--only-binary=:all:", "--python-version", version)


def newest_python(work: Path) -> str | None:
    newer = (f"3.{minor}" for minor in count(sys.version_info.minor + 1))
    for version in reversed(list(takewhile(has_wheels, newer))):
        if (found := shutil.which(f"python{version}")) and succeeds(found, "--version"):
            return found
        create = ["create", "--yes", "--prefix", work / version, "--channel", "conda-forge", f"python={version}"]
        if shutil.which("micromamba") and succeeds("micromamba", *create):
            return str(work / version / "bin" / "python")
    return None


def failures(folder: Path, python: str, resolution: str, wheel: Path, questions: list[Question]) -> int:
    """Install the wheel into a new environment in this folder, and count the questions that go wrong there."""
    subprocess.run([*UV, "venv", "--python", python, folder], check=True)
    install = [*UV, "pip", "install", "--python", folder / "bin" / "python", "--only-binary=:all:"]
    subprocess.run([*install, "--resolution", resolution, "--requirement", ROOT / "pyproject.toml"], check=True)
    subprocess.run([*install, "--no-deps", wheel], check=True)
    stored = gzip.decompress((ROOT / "tests/fixtures/format-3/catalog.duckdb.gz").read_bytes())
    (folder / "stored.duckdb").write_bytes(stored)
    (folder / "bennett.stim").write_text("CX 0 1\nM 1\n")
    (folder / "faulty.qasm").write_text(FAULTY_PROGRAM)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("EDP_")}
    environment |= {"EDP_DB": str(folder / "catalog.duckdb"), "EDP_CACHE": str(folder / "cache")}
    version = subprocess.run([python, "--version"], capture_output=True, text=True, check=True).stdout.strip()
    wrong = 0
    for question in questions:
        command = [folder / "bin" / "edp", *question.command.split()]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
        printed = done.stdout + done.stderr
        if done.returncode != question.status or question.answer not in " ".join(printed.split()):
            print(f"`edp {question.command}` exits {done.returncode}, and must print {question.answer!r}:\n{printed}")
            wrong += 1
    print(f"{version}, {resolution} dependencies: {len(questions) - wrong} of {len(questions)} answers are right.")
    return wrong


def main(short: bool) -> int:
    questions = [question for question in QUESTIONS if not (short and question.compiles)]
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        subprocess.run([*UV, "build", "--wheel", "--out-dir", work, ROOT], check=True)
        (wheel,) = work.glob("*.whl")
        wrong = failures(work / "oldest", sys.executable, "lowest-direct", wheel, questions)
        if python := newest_python(work):
            wrong += failures(work / "newest", python, "highest", wheel, questions)
        else:
            print("Skipped the newest Python: no newer one is on the PATH, and micromamba could not install one.")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main(short="--short" in sys.argv[1:]))
