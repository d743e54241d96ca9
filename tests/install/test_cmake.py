"""cmake, ctest, install and uninstall, always into a temporary folder.

The compiler is clang, with warnings as errors, so these are its tests too.
"""

import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
import SoapySDR
from gnuradio import gr

from support.builds import builds, call, fresh_environment, strict_clang
from support.installs import SYSTEM_PYTHON, User, copy_of_sources

pytestmark = builds("cmake")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """`cmake -B build` with another python3 first on PATH, beside the folders of ./dev."""
    folder = tmp_path_factory.mktemp("cmake")
    sources = copy_of_sources(folder)
    call(SYSTEM_PYTHON, "-m", "venv", "--without-pip", folder / "other")
    environment = fresh_environment(folder) | strict_clang(tmp_path_factory)
    environment["PATH"] = f"{folder}/other/bin:{Path(SYSTEM_PYTHON).parent}:{environment['PATH']}"
    environment["VIRTUAL_ENV"] = str(folder / "other")

    def configure(*options):
        quick = ["-G", "Ninja", "-DCMAKE_BUILD_TYPE=None"]
        return call("cmake", "-B", "build", *quick, *options, cwd=sources, env=environment)

    first = configure()
    call("cmake", "--build", sources / "build", env=environment)
    return SimpleNamespace(build=sources / "build", configure=configure, first=first)


def files_in(folder):
    return [path for path in folder.rglob("*") if not path.is_dir()]


def test_it_picks_gnu_radios_python_and_warns_of_nothing(built):
    command = (built.build / "stage/bin/lowpapr").read_text()
    assert Path(command.splitlines()[0][2:]).parent == Path(SYSTEM_PYTHON).parent
    assert "identification is Clang" in built.first.stdout
    assert not built.first.stderr


def test_it_names_what_a_python_lacks(built, tmp_path):
    sources = built.build.parent
    bare = f"-DPython_EXECUTABLE={sources.parent}/other/bin/python3"
    warnings = call("cmake", "-S", sources, "-B", tmp_path, "-G", "Ninja", bare).stderr
    assert {"cloudpickle", "numpy", "zfec"} <= set(warnings.split())


def test_it_leaves_the_folders_of_dev_free(built):
    assert not {"cmake", "venv", "demo", "editable", "lock"} & {
        p.name for p in built.build.iterdir()
    }


def test_ctest_passes(built, tmp_path):
    user = User(tmp_path, tmp_path)
    assert "100% tests passed" in user.run("ctest", "--test-dir", built.build).stdout


def test_the_default_prefix_is_on_every_path_and_uninstall_clears_it(built, tmp_path):
    root = tmp_path / "root"
    user = User(tmp_path / "home", root / "usr/local/bin", DESTDIR=root)
    user.run("cmake", "--install", built.build)

    def folder_of(pattern):
        (found,) = root.rglob(pattern)
        return "/" + str(found.parent.relative_to(root))

    packages = folder_of("py.typed").removesuffix("/gnuradio/lowpapr")
    blocks, modules = folder_of("lowpapr_receiver.block.yml"), folder_of("liblowpaprSupport.so")
    sites = user.run(SYSTEM_PYTHON, "-c", "import site; print(*site.getsitepackages())").stdout
    assert packages in sites.split()
    assert blocks in gr.prefs().get_string("grc", "global_blocks_path", "").split(":")
    assert modules in SoapySDR.listSearchPaths()
    assert folder_of("install.md") == "/usr/local/share/doc/gr-lowpapr/docs"
    assert not list(root.rglob("gnuradio/__init__.py"))
    assert not any(path.is_symlink() for path in files_in(root))

    user.environment |= {
        "PYTHONPATH": f"{root}{packages}",
        "GRC_BLOCKS_PATH": f"{root}{blocks}",
        "SOAPY_SDR_PLUGIN_PATH": f"{root}{modules}",
    }
    sources = built.build.parent
    hidden = sources.rename(sources.with_name("hidden"))
    try:
        assert user.doctor()["virtual_radio"]["status"] == "ok"
        user.check_loopback()
        user.check_example(root / "usr/local", SYSTEM_PYTHON)
        user.check_virtual_radio()
    finally:
        hidden.rename(sources)

    neighbour = Path(f"{root}{blocks}/other.block.yml")
    neighbour.touch()
    user.run("cmake", "--build", built.build, "--target", "uninstall")
    assert files_in(root) == [neighbour]
    assert not list(root.rglob("*lowpapr*"))


def test_under_another_prefix_the_doctor_gives_the_paths(built, tmp_path):
    prefix = tmp_path / "my prefix"
    user = User(tmp_path / "home", prefix / "bin")
    try:
        built.configure(f"-DCMAKE_INSTALL_PREFIX={prefix}", "-DGR_PYTHON_DIR=python")
        user.run("cmake", "--install", built.build)
    finally:
        built.configure("-DCMAKE_INSTALL_PREFIX=/usr/local", "-DGR_PYTHON_DIR=")
    assert (prefix / "python/gnuradio/lowpapr/profile/builtin/default.yml").is_file()
    user.check_loopback()
    found = user.doctor(status=1)
    assert {name for name in found if found[name]["status"] == "failed"} == {
        "grc_blocks",
        "grc_python",
    }
    user.follow(found["grc_python"])
    user.follow(found["virtual_radio"])
    assert user.doctor("--install-grc")["virtual_radio"]["status"] == "ok"
    shutil.rmtree(prefix / "share")
    assert "no GRC files" in user.doctor(status=1)["grc_blocks"]["detail"]
