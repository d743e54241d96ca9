"""A wheel, a git URL and an editable install. These tests need pip's index."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import lowpapr

from support import ROOT
from support.builds import builds, call, compiler_cache, fresh_environment
from support.installs import SYSTEM_PYTHON, User, copy_of_sources

pytestmark = builds("pip")
UNOPTIMISED = {"SKBUILD_CMAKE_BUILD_TYPE": "None"}
WHICH_NUMPY = "import numpy; print(numpy.__file__)"


@pytest.fixture(scope="module", autouse=True)
def compiler(tmp_path_factory):
    # pip's layouts differ. Without line marks and assertions, a file does not show where it lay.
    anywhere = {"CXXFLAGS": "-P -DNDEBUG", "CCACHE_NODIRECT": "1"}
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (compiler_cache(tmp_path_factory) | anywhere).items():
            patch.setenv(name, value)
        yield


def make_venv(folder, system=True):
    call(SYSTEM_PYTHON, "-m", "venv", *["--system-site-packages"] * system, folder / "venv")
    return folder / "venv"


def pip(venv, *arguments):
    environment = fresh_environment(Path.home()) | UNOPTIMISED
    return call(venv / "bin/pip", *arguments, env=environment)


def check_install(venv, folder):
    """After one step, the blocks work in GRC's own Python, with the system's NumPy."""
    user = User(folder / "home", venv / "bin")
    assert Path(user.run("python", "-c", WHICH_NUMPY).stdout.strip()).samefile(np.__file__)
    user.check_loopback()
    user.doctor("--install-grc")
    user.check_example(venv, SYSTEM_PYTHON)
    return user


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    sources = copy_of_sources(folder)
    pip(make_venv(folder), "wheel", "--no-deps", "--wheel-dir", folder, sources)
    shutil.rmtree(sources)
    (built,) = folder.glob(f"gr_lowpapr-{lowpapr.__version__}-*.whl")
    return built


def test_a_wheel(wheel, tmp_path):
    venv = make_venv(tmp_path)
    pip(venv, "install", wheel)
    found = User(tmp_path / "home", venv / "bin").doctor(status=1)
    assert "--install-grc" in found["grc_blocks"]["cure"]
    assert "--install-grc" in found["grc_python"]["cure"]

    user = check_install(venv, tmp_path)
    user.follow(found["virtual_radio"])
    user.check_virtual_radio()

    # What the environment holds must not hide the system's packages from its Python.
    (next(venv.glob("lib/*/site-packages")) / "numpy.py").touch()
    assert user.run(SYSTEM_PYTHON, "-c", WHICH_NUMPY).stdout.strip() == np.__file__
    (next(venv.glob("lib/*/site-packages")) / "numpy.py").unlink()

    user.run("lowpapr", "doctor", "--uninstall-grc")
    user.run(SYSTEM_PYTHON, "-c", "from gnuradio import lowpapr", status=1)
    assert not list(user.home.rglob("lowpapr_*.yml"))


def test_numpy_stays_when_pip_must_fetch_scipy_and_matplotlib(wheel, tmp_path):
    """Their newest releases ask for a newer NumPy than a stable distribution has."""
    lean = tmp_path / "system"
    lean.mkdir()
    for entry in Path(np.__file__).parents[1].iterdir():
        if not entry.name.lower().startswith(("scipy", "matplotlib", "mpl_", "contourpy", "pylab")):
            (lean / entry.name).symlink_to(entry)
    venv = make_venv(tmp_path, system=False)
    packages = next(venv.glob("lib/*/site-packages"))
    (packages / "system.pth").write_text(f"{lean}\n")
    pip(venv, "install", wheel)
    assert (packages / "scipy").is_dir()
    assert (packages / "matplotlib").is_dir()
    assert not (packages / "numpy").exists()
    User(tmp_path / "home", venv / "bin").check_loopback("--plot", "ccdf.png")


def test_the_sample_ci_job_installs_from_a_git_url_and_runs(tmp_path):
    sources = copy_of_sources(tmp_path)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "Test"]):
        call("git", *command, cwd=sources)
    job = yaml.safe_load((ROOT / "examples/ci/loopback.yml").read_text())
    variables = job["env"] | UNOPTIMISED | {"LOWPAPR": f"git+{sources.as_uri()}"}
    user = User(tmp_path / "home", tmp_path, **variables)
    if (settings := Path.home() / ".config/pip").is_dir():
        (user.home / ".config").mkdir()
        (user.home / ".config/pip").symlink_to(settings)
    shutil.copytree(ROOT / "examples/ci", user.home / "ci")
    shutil.copy(ROOT / "examples" / job["env"]["FLOWGRAPH"], user.home)
    shutil.copy(user.sent, user.home / job["env"]["FILE"])

    # All but the first step, which would install Debian's packages on this machine.
    _, install, send = (step["run"] for step in job["jobs"]["loopback"]["steps"] if "run" in step)
    user.run("bash", "-ec", install)
    shutil.rmtree(sources)
    assert "came back identical" in user.run("bash", "-ec", send).stdout
    check_install(user.home / ".venv", user.home)

    flowgraph = user.home / job["env"]["FLOWGRAPH"]
    flowgraph.write_text(flowgraph.read_text().replace("voltage: '0.1'", "voltage: '30'"))
    assert "no packet" in user.run("bash", "-ec", send, status=1).stderr


def test_an_editable_install_follows_the_sources(tmp_path):
    sources, venv = copy_of_sources(tmp_path), make_venv(tmp_path)
    pip(venv, "install", "--editable", sources)
    user = check_install(venv, tmp_path)
    with (sources / "python/lowpapr/__init__.py").open("a") as file:
        file.write("__version__ = 'edited'\n")
    assert "edited" in user.run("lowpapr", "--version").stdout
