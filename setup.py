"""The build steps that pyproject.toml cannot describe: finding the packages, and starting from a clean folder."""

import shutil

from setuptools import find_packages, setup
from setuptools.command.bdist_wheel import bdist_wheel

#: The top folders of the checkout become one package, with catalog/ as its root.
FOLDERS = {"edp_catalog": "catalog"} | {
    f"edp_catalog.{name}": name for name in ("migrations", "loaders", "queries", "cli")
}


class FreshWheel(bdist_wheel):
    """Setuptools packs whatever an earlier build left in build/, modules that are long gone included."""

    def run(self) -> None:
        for leftovers in (self.get_finalized_command("build").build_lib, self.bdist_dir):
            shutil.rmtree(leftovers, ignore_errors=True)
        super().run()


setup(
    package_dir=FOLDERS,
    packages=[*FOLDERS, *(f"{top}.{inner}" for top, folder in FOLDERS.items() for inner in find_packages(folder))],
    cmdclass={"bdist_wheel": FreshWheel},
)
