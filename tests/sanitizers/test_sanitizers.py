"""The kernels under the address and undefined-behaviour sanitizers."""

import os
import sys
from pathlib import Path

import pytest
from gnuradio.lowpapr.codes.registry import FAMILIES

from support import ROOT
from support.builds import builds, call

pytestmark = builds("sanitizers")
HERE = Path(__file__).parent
KERNELS = sorted(path.stem for path in (ROOT / "python" / "bindings").glob("*.cc"))


@pytest.fixture(scope="module")
def sanitized(tmp_path_factory):
    """Runs one case of a script in a Python that loads the sanitized kernels."""
    # LOWPAPR_SANITIZED_BUILD names a build folder to keep between runs.
    build = Path(os.environ.get("LOWPAPR_SANITIZED_BUILD") or tmp_path_factory.mktemp("sanitized"))
    options = ["-DLOWPAPR_SANITIZE=ON", "-DCMAKE_BUILD_TYPE=None", "-DCMAKE_CXX_COMPILER=g++"]
    options += ["-GNinja", f"-DPython_EXECUTABLE={sys.executable}"]
    call("cmake", "-S", ROOT, "-B", build, *options)
    call("cmake", "--build", build, "--parallel", os.cpu_count(), "--target", *KERNELS)
    # Python is not linked to either, and the sanitizer must find the C++ library's `throw`.
    runtimes = [
        call("g++", f"-print-file-name=lib{n}.so").stdout.strip() for n in ("asan", "stdc++")
    ]
    environment = os.environ | {
        "LD_PRELOAD": ":".join(runtimes),
        "ASAN_OPTIONS": "detect_leaks=0",  # Python frees little at exit
        "UBSAN_OPTIONS": "print_stacktrace=1",
        "PYTHONMALLOC": "malloc",
        "PYTHONPATH": os.pathsep.join([str(build / "stage"), str(ROOT / "tests")]),
    }

    def run(script, *case, status=0):
        return call(sys.executable, HERE / script, *case, env=environment, status=status)

    return run


def test_a_read_past_the_end_is_caught(sanitized):
    done = sanitized("direct.py", "overrun", status=1)
    assert "AddressSanitizer: heap-buffer-overflow" in done.stderr


def test_an_array_at_an_odd_address(sanitized):
    sanitized("direct.py", "misaligned")


@pytest.mark.parametrize("kernel", KERNELS)
def test_kernel(kernel, sanitized):
    """A kernel with no file in cases/ fails, and so does one with a function left uncalled."""
    sanitized("direct.py", kernel)


@pytest.mark.parametrize("family", FAMILIES)
def test_family(family, sanitized):
    sanitized("indirect.py", "family", family)


@pytest.mark.parametrize("profile", ["default", "fragmented", "rudin-shapiro-3"])
def test_receiver(profile, sanitized):
    sanitized("indirect.py", "receiver", profile)


def test_probe(sanitized):
    sanitized("indirect.py", "probe")
