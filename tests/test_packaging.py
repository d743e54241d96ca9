"""The lists of what the project is and needs agree with each other, and ./dev keeps quiet."""

import re
import sys
from pathlib import Path

import pytest
import yaml
from gnuradio import lowpapr
from gnuradio.lowpapr.cli.doctor import checks

from support import ROOT
from support.builds import call

tomllib = pytest.importorskip("tomllib" if sys.version_info >= (3, 11) else "tomli")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
DEPENDENCIES = {re.split(r"[^\w-]", line)[0] for line in PROJECT["dependencies"]}


def test_the_doctor_knows_every_dependency():
    assert {"numpy", *checks.PACKAGES.values()} == DEPENDENCIES


def test_the_manifest_agrees():
    manifest = yaml.safe_load((ROOT / "MANIFEST.md").read_text().split("\n---\n")[0])
    assert (manifest["title"], manifest["license"]) == (PROJECT["name"], PROJECT["license"])
    assert set(re.findall(r"\w+", str(manifest["dependencies"]))) >= DEPENDENCIES


def test_the_debian_package_agrees():
    assert (ROOT / "debian/changelog").read_text().startswith(f"gr-lowpapr ({lowpapr.__version__})")
    depends = re.search(r"^Depends:\n(( .*\n)+)", (ROOT / "debian/control").read_text(), re.M)[1]
    debian = set(re.findall(r"python3-(\w+)", depends))
    assert debian == {name.removeprefix("py") for name in DEPENDENCIES}


def test_dev_run_adds_nothing_to_the_output_from_any_folder(tmp_path):
    if Path(sys.prefix) != ROOT / "build/venv":
        pytest.skip("these tests were not started by ./dev, which would install packages")
    (tmp_path / "link").symlink_to(ROOT / "dev")
    done = call(
        "./link", "run", "bash", "-c", "cat; pwd; exit 3", cwd=tmp_path, input="in\n", status=3
    )
    assert (done.stdout, done.stderr) == (f"in\n{tmp_path}\n", "")
