"""The one build step that pyproject.toml cannot describe."""

import shutil

from setuptools import setup
from setuptools.command.bdist_wheel import bdist_wheel


class FreshWheel(bdist_wheel):
    """Setuptools packs whatever an earlier build left in build/, modules that are long gone included."""

    def run(self) -> None:
        for leftovers in (self.get_finalized_command("build").build_lib, self.bdist_dir):
            shutil.rmtree(leftovers, ignore_errors=True)
        super().run()


setup(cmdclass={"bdist_wheel": FreshWheel})
