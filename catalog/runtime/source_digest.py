"""Digests of this package's source, to tell whether compiled code or another machine runs the same program."""

import hashlib
import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^(?:from edp_catalog([\w.]*) import (\([^)]*\)|.*)|import edp_catalog([\w.]*))", re.MULTILINE)


@cache
def _text(path: Path) -> str:
    return path.read_text("utf-8")


def _imported(path: Path) -> set[Path]:
    found = set()
    for package, names, whole in _IMPORT.findall(_text(path)):
        base = _ROOT.joinpath(*(package or whole).split("."))
        modules = [base / f"{name}.py" for name in re.findall(r"\w+", names)]
        # The package's own __init__ imports everything, and gives kernels nothing.
        found |= {*modules, *(() if base == _ROOT else (base.with_suffix(".py"), base / "__init__.py"))}
    return {module for module in found if module.is_file()}


def _digest(paths: set[Path]) -> str:
    return hashlib.sha256("\0".join(sorted(map(_text, paths))).encode()).hexdigest()


@cache
def module_digest(path: Path) -> str:
    """The digest of a module and of everything that it imports from this package, however indirectly."""
    paths, fresh = set(), {path}
    while fresh:
        paths |= fresh
        fresh = {module for one in fresh for module in _imported(one)} - paths
    return _digest(paths)


def package_digest() -> str:
    """The digest of the mathematics.

    The checkout's other top folders are left out, so that every kind of install agrees.
    """
    outer = {"cli", "loaders", "migrations", "queries"}
    return _digest({path for path in _ROOT.rglob("*.py") if path.relative_to(_ROOT).parts[0] not in outer})
