"""Building the project apart from the checkout's own build."""

import os
import shutil
import subprocess

import pytest

_OUR_PATHS = ("PYTHONPATH", "GRC_BLOCKS_PATH", "GRC_HIER_PATH", "SOAPY_SDR_PLUGIN_PATH")


def builds(group):
    """The marks of tests that share a build: one worker runs them all, with time to compile."""
    return [pytest.mark.slow, pytest.mark.xdist_group(group), pytest.mark.timeout(1800)]


def compiler_cache(tmp_path_factory):
    """Variables with which builds of the same layout and flags compile each file only once."""
    base = tmp_path_factory.getbasetemp()
    cache = {"CCACHE_DIR": str(base / "ccache"), "CCACHE_BASEDIR": str(base)}
    cache["CCACHE_SLOPPINESS"] = "locale"  # debhelper sets one of its own
    return cache | {"CMAKE_CXX_COMPILER_LAUNCHER": "ccache"} if shutil.which("ccache") else {}


def strict_clang(tmp_path_factory):
    """Variables for an unoptimised build by the compiler that ./dev does not use."""
    flags = {"CXX": "clang++", "CXXFLAGS": "-Werror", "CPPFLAGS": ""}
    return compiler_cache(tmp_path_factory) | flags


def fresh_environment(home):
    """This environment, for a user who has not set up gr-lowpapr or GRC."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if name not in _OUR_PATHS and not name.startswith(("XDG_", "GR_", "PYTHONUSER"))
    }
    folders = [f for f in os.get_exec_path() if not os.path.exists(os.path.join(f, "lowpapr"))]
    return kept | {"HOME": str(home), "PATH": os.pathsep.join(folders)}


def call(*command, status=0, **options):
    """Run a command and check its exit status, unless `status` is None."""
    words = list(map(str, command))
    done = subprocess.run(words, capture_output=True, text=True, timeout=1500, **options)
    assert status in (None, done.returncode), f"{words}\n{done.stdout[-4000:]}{done.stderr[-6000:]}"
    return done
