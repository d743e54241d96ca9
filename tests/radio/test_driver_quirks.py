"""Drivers that cannot run here, played by the virtual radio with some of its answers changed."""

from types import SimpleNamespace

import numpy as np
import pytest
import SoapySDR
from gnuradio import lowpapr
from gnuradio.lowpapr.radio import soapy

from support.radio import call, make_sink, make_source, on_air, send, virtual


@pytest.fixture
def disguise(monkeypatch, air):
    """Makes every device the virtual radio, with these methods in place of its own."""

    def put_on(options=None, **methods):
        class Disguised:
            def __init__(self, _arguments):
                self.device = SoapySDR.Device(virtual(air, **options or {}))
                vars(self).update(methods)
                opened.append(self.device)

            def __getattr__(self, name):
                return getattr(self.device, name)

        monkeypatch.setattr(
            soapy, "SoapySDR", SimpleNamespace(**vars(SoapySDR) | {"Device": Disguised})
        )
        return opened

    opened = []
    air.touch()
    return put_on


def test_a_short_burst_leaves_a_hackrf_behind_a_link_with_small_datagrams(disguise, air):
    disguise({"like": "hackrf"}, getStreamMTU=lambda stream: 714)
    send(np.full(100, 0.5), lowpapr.radio_sink("soapy", "driver=remote", 433e6))
    assert np.count_nonzero(on_air(air)) == 100


def test_more_gain_is_less_reduction(disguise, air):
    opened = disguise(listGains=lambda *channel: ("IFGR", "RFGR"))
    source = make_source(air)
    assert (source.status()["gain_db"], opened[0].getGain(SoapySDR.SOAPY_SDR_RX, 0)) == (0, 60)
    source.set_gain(45)
    assert (source.status()["gain_db"], opened[0].getGain(SoapySDR.SOAPY_SDR_RX, 0)) == (45, 15)


def listing(rates_hz):
    return lambda *channel: [SoapySDR.Range(hz, hz) for hz in rates_hz]


@pytest.mark.parametrize("rate", [{"radio_rate_hz": 2.4e6}, {"profile": "wifi"}])
def test_a_rate_that_a_dividers_list_lacks_is_tried_and_read_back(rate, disguise, air, capfd):
    dividers = listing([16e6 / n for n in range(256, 0, -1)])
    disguise(getSampleRateRange=dividers)
    assert make_sink(air, **rate).status()["sample_rate_hz"] == rate.get("radio_rate_hz", 20e6)
    assert not capfd.readouterr().err
    disguise({"clock": 16e6}, getSampleRateRange=dividers)
    with pytest.raises(lowpapr.InputError, match="but runs at"):
        make_sink(air, **rate)


def test_a_rate_that_a_short_list_lacks_is_not_tried(disguise, air):
    disguise(getSampleRateRange=listing([2.5e6, 10e6]))  # and it repeats any rate that it is told
    assert make_source(air).status()["sample_rate_hz"] == 2.5e6


@pytest.mark.parametrize("make", [make_sink, make_source])
def test_a_signal_outside_the_filter_gets_a_warning(make, disguise, air, capfd):
    disguise(getBandwidth=lambda *channel: 1.536e6)
    make(air, radio_rate_hz=4e6, shift_hz=200e3)
    assert not capfd.readouterr().err
    for aside in ({"shift_hz": -600e3}, {"lo_offset_hz": 600e3}):
        make(air, radio_rate_hz=4e6, **aside)
        assert "outside the 1.536 MHz filter" in capfd.readouterr().err


def test_narrowing_the_filter_gets_the_warning_too(air, capfd):
    make_sink(air).set_bandwidth(500e3)
    assert "outside the 500 kHz filter" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        (["--freq", "433.92"], "only 433.92 Hz: a unit seems to be missing, as in 433.92M"),
        (["--freq", "433.92M", "--rate", "2"], "only 2 Hz: a unit seems to be missing, as in 2M"),
        (["--rate", "250"], "--rate is only 250 Hz: a unit seems to be missing, as in 250k"),
        (["--freq", "136k", "--rate", "8k"], None),
    ],
)
def test_a_number_without_its_unit_gets_a_warning(flags, warning, air, tmp_path):
    (tmp_path / "text").write_text("hello")
    output = ["--device", virtual(air)] if "--freq" in flags else ["-o", air]
    errors = call("tx", tmp_path / "text", *output, *flags)
    assert errors.count("unit seems") == bool(warning)
    assert (warning or "") in errors
