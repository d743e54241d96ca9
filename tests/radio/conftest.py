import pytest
from gnuradio.lowpapr.radio import stall


@pytest.fixture
def air(tmp_path):
    """The virtual radio's file."""
    return tmp_path / "air.cf32"


@pytest.fixture
def impatient(monkeypatch):
    """Give a dead device up sooner."""
    monkeypatch.setattr(stall, "PATIENCE_S", 1.0)
