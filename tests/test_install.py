import shutil
import subprocess
import sys
import zipfile

import pytest
from support import ROOT

FOLDERS = ("catalog", "migrations", "loaders", "queries", "cli")


def test_a_wheel_holds_every_module_and_nothing_of_an_earlier_build(tmp_path):
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "setup.py", "README.md"):
        shutil.copy(ROOT / name, name)
    (tmp_path / "build/lib/edp_catalog").mkdir(parents=True)
    (tmp_path / "build/lib/edp_catalog/obsolete.py").touch()
    script = "from setuptools.build_meta import build_wheel; build_wheel('.')"
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    modules = [path.relative_to(ROOT).as_posix() for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
    expected = {f"edp_catalog/{module.removeprefix('catalog/')}" for module in modules}
    assert {name for name in names if name.endswith(".py")} == expected


@pytest.mark.slow
@pytest.mark.parametrize("source", ["readme", "wheel", "git"])
def test_a_fresh_install_runs_the_main_job(tmp_path, source):
    """These install the last commit, and its dependencies from the package index."""

    def run(*command, **settings):
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **settings).stdout

    run("git", "clone", ROOT, "checkout")
    if source == "readme":
        command = next(line for line in (ROOT / "README.md").read_text().splitlines() if ".venv/bin/edp best" in line)
        report = run("bash", "-c", command, cwd="checkout")
    else:
        run(sys.executable, "-m", "venv", "fresh")
        target = f"git+{ROOT.as_uri()}"
        if source == "wheel":
            run("fresh/bin/pip", "wheel", "--no-deps", "./checkout")
            (target,) = tmp_path.glob("*.whl")
        run("fresh/bin/pip", "install", target)
        report = run("fresh/bin/edp", "best", "0.6", "0.9", "-n", "4", "-k", "2")
    assert "2.4.2.8779-0332-2d37" in report
    assert "among all 3,855,600" in report
