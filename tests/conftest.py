import contextlib
import signal

import numpy as np
import pytest
from gnuradio.lowpapr.radio import stall
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
# Newer releases also draw the constants of whatever modules the tests before have imported, so
# that the examples would depend on how the tests are shared among the workers.
with contextlib.suppress(ImportError):
    from hypothesis.internal.conjecture import providers

    providers.is_local_module_file = lambda path: False

# A shell starts background jobs with Ctrl-C ignored, which the commands under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--seeds", type=int, help="run each test that uses `rng` on so many seeds")


def pytest_generate_tests(metafunc):
    if (seeds := metafunc.config.getoption("seeds")) and "rng" in metafunc.fixturenames:
        metafunc.parametrize("rng", range(1, seeds + 1), indirect=True, ids="seed {}".format)


@pytest.fixture
def rng(request):
    return np.random.default_rng(getattr(request, "param", 1))


@pytest.fixture
def air(tmp_path):
    """The virtual radio's file."""
    return tmp_path / "air.cf32"


@pytest.fixture
def impatient(monkeypatch):
    """Give a dead device up sooner."""
    monkeypatch.setattr(stall, "PATIENCE_S", 1.0)
