"""One addition to the build that pyproject.toml describes: an editable install puts the checkout on Python's path.

Versions up to 0.3 left their compiled kernels in a folder `colvarkit` that outlived the installation. Python prefers
even such a bare folder to the import hook of an editable install, but it prefers a real package on its path to both.
"""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithCheckoutOnPath(build_py):
    def run(self) -> None:
        super().run()
        if self.editable_mode:
            site_packages = Path(self.get_finalized_command("install").install_lib)
            (site_packages / "colvarkit-checkout.pth").write_text(f"{Path(__file__).resolve().parent}\n")


setup(cmdclass={"build_py": BuildWithCheckoutOnPath})
