"""The receiver's threads under ThreadSanitizer."""

import os
import sys
from pathlib import Path

import pytest
from gnuradio.lowpapr import kernels

from support import ROOT
from support.builds import builds, call

pytestmark = builds("threads")


@pytest.fixture(scope="module")
def sanitized(tmp_path_factory):
    """Runs a case of threads.py with a sanitized receiver, and the usual build's other kernels."""
    build = tmp_path_factory.mktemp("threads")
    options = ["-DLOWPAPR_SANITIZE_THREADS=ON", "-DCMAKE_BUILD_TYPE=None", "-GNinja"]
    options += ["-DCMAKE_CXX_COMPILER=g++", f"-DPython_EXECUTABLE={sys.executable}"]
    call("cmake", "-S", ROOT, "-B", build, *options)
    call("cmake", "--build", build, "--parallel", os.cpu_count(), "--target", "receiver")
    for kernel in Path(kernels.__file__).parent.glob("*.so"):
        if not (link := build / "stage/gnuradio/lowpapr/kernels" / kernel.name).exists():
            link.symlink_to(kernel)
    runtimes = [
        call("g++", f"-print-file-name=lib{n}.so").stdout.strip() for n in ("tsan", "stdc++")
    ]
    path = os.pathsep.join([str(build / "stage"), str(ROOT / "tests")])
    settings = [f"LD_PRELOAD={':'.join(runtimes)}", f"PYTHONPATH={path}", "OPENBLAS_NUM_THREADS=1"]
    settings.append("TSAN_OPTIONS=halt_on_error=1")
    # With a cache, any thread may free a joined one's storage, under a lock that it cannot see.
    settings.append("GLIBC_TUNABLES=glibc.pthread.stack_cache_size=0")
    # Its shadow memory needs addresses that a kernel's widest randomisation may hand out.
    command = ["setarch", "--addr-no-randomize", "env", *settings, sys.executable]
    return lambda case, status=0: call(
        *command, Path(__file__).with_name("threads.py"), case, status=status
    )


def test_a_race_is_caught(sanitized):
    assert "ThreadSanitizer: data race" in sanitized("race", status=66).stderr


@pytest.mark.parametrize("case", ["modes", "version_1"])
def test_the_receiver_has_no_race(case, sanitized):
    assert "ThreadSanitizer" not in sanitized(case).stderr
