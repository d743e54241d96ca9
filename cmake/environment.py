"""What the build needs to know about the Python that it installs for.

CMake runs this file with ``folder PREFIX`` or ``missing``; scikit-build-core calls its hooks.
"""

import importlib.metadata
import re
import site
import subprocess
import sys
import sysconfig
from collections.abc import Mapping
from pathlib import Path
from typing import Any


def package_folder(prefix: str) -> Path:
    """The folder under `prefix` that this Python searches, or else the usual one."""
    root = Path(prefix).resolve()
    for searched in site.getsitepackages():
        folder = Path(searched).resolve()
        # /usr must not take /usr/local's folder.
        if folder.is_relative_to(root) and folder.relative_to(root).parts[0].startswith("lib"):
            return folder.relative_to(root)
    return Path(sysconfig.get_path("platlib", "posix_prefix", {"platbase": "."}))


def missing_packages() -> list[str]:
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8")
    # Python 3.10 has no TOML reader, and this runs before anything is installed.
    listed = text.partition("\ndependencies = [")[2].partition("\n]")[0]
    names = re.findall(r'^ +"([\w-]+)', listed, re.M)
    return [name for name in names if not any(importlib.metadata.distributions(name=name))]


def dynamic_metadata(settings: Mapping[str, Any], project: Mapping[str, Any]) -> dict[str, Any]:
    """Pin the NumPy that is there, since GNU Radio is built against it.

    Without the pin, pip would replace it to suit the newest SciPy or Matplotlib.
    """
    # pip hides installed packages from a build through variables, which -E ignores. Other front
    # ends build in an empty environment, whose base interpreter then knows.
    for python in (sys.executable, getattr(sys, "_base_executable", sys.executable)):
        command = [python, "-E", "-c", "import numpy; print(numpy.__version__)"]
        # The current folder is on the import path, so it is one that holds no NumPy.
        answer = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parent)
        if answer.returncode == 0:
            return {"dependencies": [f"numpy=={answer.stdout.strip()}"]}
    raise SystemExit(
        f"{sys.executable} has no NumPy, so it is not GNU Radio's Python. Make the environment from"
        " the one that is: /usr/bin/python3 -m venv --system-site-packages FOLDER"
    )


def dynamic_wheel(settings: Mapping[str, Any]) -> dict[str, bool]:
    """A source archive must not keep the pin of the machine that packed it."""
    return {"dependencies": True}


if __name__ == "__main__":
    if sys.argv[1] == "folder":
        print(package_folder(sys.argv[2]))
    else:
        print(*missing_packages())
