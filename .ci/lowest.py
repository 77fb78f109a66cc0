"""Print constraints for pip that hold each dependency of the program to the lowest series that it allows."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in [*project["dependencies"], *project["optional-dependencies"]["plot"]]:
    name, _, version = requirement.partition(">=")
    if version:
        major, minor, *_ = [*version.split("."), "0"]
        print(f"{name}=={major}.{minor}.*")
