"""Prints a requirements file with the oldest version that pyproject.toml allows of each thing that vmcol needs."""

import sys
import tomllib
from pathlib import Path

settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
requirements = settings["build-system"]["requires"] + settings["project"]["dependencies"]
for extra in settings["project"]["optional-dependencies"].values():
    requirements += [requirement for requirement in extra if not requirement.startswith("vmcol[")]

for requirement in requirements:
    if ">=" not in requirement:
        sys.exit(f"{requirement} has no minimum version in pyproject.toml.")
    print(requirement.replace(">=", "==", 1))
