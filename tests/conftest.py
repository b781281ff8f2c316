import fcntl
import gc
import json
import os
import shutil
from dataclasses import dataclass
from functools import cache

import pytest
from hypothesis import settings
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher

from edp_catalog import loaders, migrations
from edp_catalog.cli.main import main
from edp_catalog.queries import Catalog

# As in the command line: the usual pace spends much of the run on the objects of Numba and SQLAlchemy.
gc.set_threshold(200_000)
# Most tests are of a search or of a catalog's own rows, which records would hide. The others ask for them.
os.environ["EDP_RECORDS"] = "none"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


def shared_folder(tmp_path_factory):
    """A temporary folder that all workers of this run see."""
    own = tmp_path_factory.getbasetemp()
    return own.parent if "PYTEST_XDIST_WORKER" in os.environ else own


@pytest.fixture(autouse=True)
def db(tmp_path, monkeypatch):
    """A path with no catalog yet, which commands use unless they are given another."""
    monkeypatch.setenv("EDP_DB", str(tmp_path / "catalog.duckdb"))
    monkeypatch.setenv("EDP_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.chdir(tmp_path)
    return tmp_path / "catalog.duckdb"


@pytest.fixture(scope="session", autouse=True)
def schemas_made_once(tmp_path_factory):
    """Hundreds of tests need a new catalog, and the migrations take a third of a second for each."""
    migrate = migrations.migrate

    @cache
    def empty_catalog(target):
        migrate(path := tmp_path_factory.mktemp("schema") / "catalog.duckdb", target)
        return path

    def migrate_or_copy(path, target="head"):
        return migrate(path, target) if path.exists() else shutil.copy(empty_catalog(target), path)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(migrations, "migrate", migrate_or_copy)
        yield


@pytest.fixture(scope="session", autouse=True)
def kernels_compiled_once(tmp_path_factory):
    """A worker that needs a kernel which the other is compiling waits for it, and then finds it in the cache."""
    compile_or_load = Dispatcher.compile

    def one_worker_at_a_time(kernel, signature):
        name = f"{kernel.py_func.__module__}.{kernel.py_func.__qualname__}.lock"
        if not isinstance(kernel._cache, FunctionCache):
            return compile_or_load(kernel, signature)
        with global_compiler_lock, (shared_folder(tmp_path_factory) / name).open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            return compile_or_load(kernel, signature)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Dispatcher, "compile", one_worker_at_a_time)
        yield


@pytest.fixture
def packaged(monkeypatch):
    """The records that the package carries are in use, as they are for users."""
    monkeypatch.delenv("EDP_RECORDS")


@pytest.fixture(scope="session")
def default_db(tmp_path_factory):
    """The first worker to need it builds it, and each takes a copy."""
    built = shared_folder(tmp_path_factory) / "default.duckdb"
    with built.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        loaders.build(db=built)
        return shutil.copy(built, tmp_path_factory.mktemp("default") / "catalog.duckdb")


@pytest.fixture
def catalog(default_db, monkeypatch):
    """The default catalog, for reading."""
    monkeypatch.setenv("EDP_DB", str(default_db))
    return Catalog(default_db)


@pytest.fixture(scope="session")
def small_db(tmp_path_factory):
    path = tmp_path_factory.mktemp("small") / "catalog.duckdb"
    for n, k, coverage in [(2, 1, None), (3, 2, None), (4, 2, "codes")]:
        loaders.build(n, k, coverage=coverage, grid="0.6:0.9:0.1", db=path)
    return path


@pytest.fixture
def small(small_db, db):
    """A small catalog of the test's own, at the default path."""
    shutil.copy(small_db, db)
    return db


@pytest.fixture(scope="session")
def small_dataset(small_db, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dataset")
    loaders.export(folder, db=small_db)
    return folder


@dataclass
class Result:
    status: int
    out: str
    err: str


class Edp:
    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *arguments):
        self._capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Result(status, *self._capsys.readouterr())

    def text(self, *arguments):
        result = self(*arguments)
        assert result.status == 0, result.err
        return result.out

    def json(self, *arguments):
        return json.loads(self.text(*arguments, "--format", "json"))

    def refusal(self, *arguments):
        """The one message of a command that must exit 2 and print no result."""
        result = self(*arguments)
        messages = [line for line in result.err.splitlines() if not line.startswith("[")]
        assert (result.status, result.out, len(messages)) == (2, "", 1), result
        return messages[0]


@pytest.fixture
def edp(capsys):
    return Edp(capsys)


@pytest.fixture
def file(tmp_path):
    def write(content, name="code.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write
