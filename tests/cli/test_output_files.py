"""No command loses a file: neither its own output, nor an earlier one, a catalog or an input."""

import json
import os
import shlex
import signal
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from support import EDP, contents, run_edp, size_limit, started

from edp_catalog import InputError, loaders
from edp_catalog.storage.output_files import scratch_folder

PLAN = ["plan", "0.99", "--target-error", "1e-12", "--memory", "30", "--save"]
STRATEGY = ["plan", "0.8", "--adaptive", "--save"]
PLOT = ["plot", "--no-optimum", "-o"]
pytestmark = pytest.mark.usefixtures("packaged")


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def with_no_reader(*arguments):
    """The exit status of a command whose output goes to a pipe that is closed already, as after `| head`."""
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        unbuffered = {**os.environ, "PYTHONUNBUFFERED": "1"}
        return subprocess.run([*EDP, *arguments], stdout=pipe, stderr=pipe, env=unbuffered).returncode


@pytest.mark.parametrize("command", [PLAN, STRATEGY])
def test_a_file_is_saved_though_nobody_reads_the_report(tmp_path, command):
    assert with_no_reader(*command, "saved.json") == 0
    assert json.loads((tmp_path / "saved.json").read_text())["fidelity"] == float(command[1])


def test_a_closed_pipe_does_not_hide_that_saving_failed(tmp_path):
    (tmp_path / "folder").mkdir()
    assert with_no_reader(*PLAN, "folder") == 2


@pytest.mark.parametrize(("command", "name"), [(PLAN, "plan.json"), (PLOT, "plot.svg")])
def test_a_full_disk_leaves_the_earlier_file(tmp_path, command, name):
    (tmp_path / name).write_text("earlier")
    done = run_edp(*command, name, preexec_fn=size_limit(500), env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"})
    assert (done.returncode, f"{name} could not be written" in done.stderr) == (2, True)
    assert ((tmp_path / name).read_text(), names_in(tmp_path)) == ("earlier", [name])
    assert command is PLOT or "2.98324 per output pair" in done.stdout


def test_a_catalog_is_never_written_over(edp, small, tmp_path):
    before = contents(small)
    (tmp_path / "link.json").symlink_to(small)
    for arguments in ([small], ["link.json"], [small, "--db", "other.duckdb"], [f"{small}.wal"]):
        assert "never written over" in edp.refusal(*PLAN, *arguments)
    with pytest.raises(InputError, match="never written over"):
        loaders.export(small)
    assert contents(small) == before
    assert "never written over" in edp.refusal(*PLAN, "new.duckdb", "--db", "./new.duckdb")


def test_an_input_is_never_written_over(edp, file):
    state, device = file("phi+=0.9,psi-=0.1", "state.svg"), file("gate-error = 0", "device.toml")
    assert "is an input" in edp.refusal("plan", "--state", state, "--adaptive", "--save", state.name)
    assert "is an input" in edp.refusal(*PLAN, device, "--hardware", device)
    assert "is an input" in edp.refusal(*PLOT, state, "--state", state)
    assert (state.read_text(), device.read_text()) == ("phi+=0.9,psi-=0.1", "gate-error = 0")


def test_the_records_are_never_written_over(edp, monkeypatch):
    edp.text("export", "mine", "--family", "memory")
    monkeypatch.setenv("EDP_RECORDS", "mine")
    assert "is an input" in edp.refusal(*PLAN, "mine/datapackage.json")
    assert "is an input" in edp.refusal("export", "mine", "--family", "memory")


def test_links_permissions_and_pipes_stay_what_they_are(edp, file, tmp_path):
    file("earlier", "private.json").chmod(0o600)
    (tmp_path / "link.json").symlink_to("private.json")
    edp.text(*PLAN, "link.json")
    assert (tmp_path / "link.json").is_symlink() and stat.S_IMODE((tmp_path / "private.json").stat().st_mode) == 0o600
    os.mkfifo("pipe")
    with os.fdopen(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as pipe:
        edp.text(*PLAN, "pipe")
        assert pipe.read() == (tmp_path / "private.json").read_text()


@pytest.mark.long
@pytest.mark.parametrize(
    ("target", "stop"), [("dataset", signal.SIGINT), ("dataset.zip", signal.SIGTERM), ("dataset.zip", signal.SIGKILL)]
)
def test_an_interrupted_export_leaves_no_hidden_folder(edp, small, tmp_path, target, stop):
    script = (
        "import time; from edp_catalog.cli.main import run; from edp_catalog.loaders import exporting\n"
        "exporting.write_readme = lambda *_: print(flush=True) or time.sleep(60)\n"
        "run()"
    )
    with started(sys.executable, "-c", script, "export", f"out/{target}", "--family", "2.2.1") as process:
        process.stdout.readline()
        assert list(tmp_path.glob("out/**/.*"))
        process.send_signal(stop)
        process.wait()
    if stop == signal.SIGKILL:
        edp.text("export", f"out/{target}", "--family", "2.2.1")
    assert not list(tmp_path.glob("out/**/.*"))


def test_a_scratch_folder_that_is_in_use_is_left_alone(tmp_path):
    with scratch_folder(tmp_path) as first, scratch_folder(tmp_path) as second:
        assert first.is_dir() and second.is_dir()
    assert names_in(tmp_path) == []


@pytest.mark.parametrize("name", ["", "folder/"])
def test_an_output_needs_a_name(edp, name):
    assert "has no file name" in edp.refusal(*PLAN, name)


def test_a_file_that_takes_the_report_is_not_replaced(tmp_path):
    (tmp_path / "log").write_text("earlier")
    with (tmp_path / "log").open("a") as log:
        assert subprocess.run([*EDP, *PLAN, "/dev/stdout"], stdout=log, stderr=subprocess.DEVNULL).returncode == 2
    assert (tmp_path / "log").read_text() == "earlier"


@pytest.mark.parametrize("redirection", [">&-", "2>&-", "2>/dev/full"])
def test_a_stream_that_cannot_be_written_loses_no_file(tmp_path, redirection):
    if "full" in redirection and not Path("/dev/full").exists():
        pytest.skip("This system has no device that is always full.")
    # With CSV, the notes go to stderr.
    command = shlex.join([*EDP, *PLAN, "saved.json", "--format", "csv"])
    assert subprocess.run(f"{command} {redirection}", shell=True, capture_output=True).returncode == 0
    assert json.loads((tmp_path / "saved.json").read_text())["reached"]
