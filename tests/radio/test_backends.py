"""What docs/architecture.md promises to one who adds a back end."""

import queue

import numpy as np
import pytest
import yaml
from gnuradio import lowpapr
from gnuradio.lowpapr.radio.backends import BACKENDS, Backend, guess_backend
from gnuradio.lowpapr.radio.base import Actual
from gnuradio.lowpapr.radio.stream import Stream, StreamingRadio

from support import ROOT
from support.radio import receive, send, signal

CABLE = queue.Queue()


class CableStream(Stream):
    def open(self):
        pass

    def close(self):
        pass

    def write(self, samples, last, time_ns):
        for sample in samples:
            CABLE.put(sample)
        return len(samples)

    def read(self, target):
        target[0] = 0 if CABLE.empty() else CABLE.get()
        return 1, None


class Cable(StreamingRadio):
    """It has the abstract methods, and nothing else."""

    def _open(self):
        self._now = Actual(0, 0)

    def _set_rate(self, rate_hz):
        self._now = self._now._replace(sample_rate_hz=rate_hz)

    def _tune(self, frequency_hz, lo_offset_hz):
        self._now = self._now._replace(frequency_hz=frequency_hz)

    def _gain_range(self):
        return 0, 0

    def _set_gain(self, gain_db):
        pass

    def _read_back(self):
        return self._now

    def _make_stream(self):
        return CableStream()


@pytest.fixture
def cable(monkeypatch):
    monkeypatch.setitem(BACKENDS, "cable", Backend(f"{__name__}:Cable", ("plug",), "plug=N"))
    return guess_backend("plug=1"), "plug=1", 433e6


def test_the_least_back_end_sends_and_receives(cable, rng):
    samples = signal(500, rng)
    assert send(samples, lowpapr.radio_sink(*cable))["sent"]["samples"] == 500
    source = lowpapr.radio_source(*cable)
    assert np.array_equal(receive(source, 500), samples)
    assert source.status()["overruns"] is None  # it cannot know


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"period_s": 1}, "has no clock"),
        ({"ptt": "gpio=0"}, "has no GPIO"),
        ({"antenna": "TX"}, "has no antenna 'TX'"),
        ({"bandwidth_hz": 1e6}, "has no filter"),
        ({"lo_offset_hz": 1e6}, "cannot offset its LO"),
    ],
)
def test_what_a_back_end_leaves_out_is_refused_by_name(settings, cause, cable):
    with pytest.raises(lowpapr.InputError, match=cause):
        lowpapr.radio_sink(*cable, **settings)


def test_the_link_says_how_to_use_a_radio_that_it_cannot_own():
    with pytest.raises(lowpapr.InputError, match="streams only in a flowgraph"):
        lowpapr.two_way_link(device="type=soapy,driver=lowpapr,air=air")


@pytest.mark.parametrize("block", ["radio_sink", "radio_source"])
def test_grc_offers_every_back_end(block):
    parameters = yaml.safe_load((ROOT / f"grc/lowpapr_{block}.block.yml").read_text())["parameters"]
    choice = next(each for each in parameters if each["id"] == "backend")
    assert choice["options"] == [*BACKENDS, "file"]
    assert len(choice["option_labels"]) == len(choice["options"])
