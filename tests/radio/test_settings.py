"""Settings are checked against the device's ranges and read back."""

import json

import pytest
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr.radio.backends import name_device

from support.radio import BACKENDS, make_sink, make_source, send

every_backend = pytest.mark.parametrize("backend", BACKENDS)
both_ends = pytest.mark.parametrize("make", [make_sink, make_source])


@every_backend
@both_ends
def test_settings_are_read_back(make, backend, air):
    air.touch()
    antenna = "RX2" if make is make_source else "TX/RX"
    settings = {"sample_rate_hz": 1e6, "bandwidth_hz": 3e6, "lo_offset_hz": -2e6}
    status = make(air, backend, gain_db=20.2, antenna=antenna, **settings).status()
    expected = settings | {"frequency_hz": 433e6, "gain_db": 20, "antenna": antenna}
    assert json.loads(json.dumps(status)).items() >= expected.items()


@every_backend
def test_gain_starts_at_the_lowest_and_the_rate_is_the_profiles(backend, air):
    profile = {"version": 1, "sample_rate": "5 MHz"}
    status = make_sink(air, backend, profile=profile).status()
    assert (status["gain_db"], status["sample_rate_hz"]) == (0, 5e6)  # it powers up at 30 dB


@every_backend
@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"gain_db": 61}, "gain of 61 dB: it has 0 dB to 60 dB"),
        ({"gain_db": "high"}, "gain must be a number"),
        ({"antenna": "LNAW"}, "no antenna 'LNAW': it has TX/RX"),
        ({"bandwidth_hz": 1e3}, "bandwidth of 1 kHz: it has 200 kHz to 56 MHz"),
        ({"lo_offset_hz": 50e6}, "cannot offset its LO by 50 MHz"),
        ({"sample_rate_hz": float("nan")}, "sample rate must be a number"),
        ({"shift_hz": 600e3}, "at least 2.215625 MHz to fit with a shift of 600 kHz"),
        ({"radio_rate_hz": 1.5e6}, "at least 2 MHz to keep its peak bound"),
        ({"profile": "wifi", "shift_hz": 1e6}, "at least 22 MHz to keep to its mask"),
        ({"period_s": -1}, "period must be at least 0"),
        ({"bursts": True, "len_tag_key": ""}, "need a length tag"),
        ({"options": {"bitz": 8}}, "no argument 'bitz'"),
    ],
)
def test_bad_settings_are_refused_and_damage_nothing(settings, cause, backend, air):
    air.write_bytes(b"older")
    with pytest.raises(lowpapr.InputError, match=cause):
        make_sink(air, backend, **settings)
    assert air.read_bytes() == b"older"


@every_backend
def test_a_frequency_out_of_range_is_refused(backend, air):
    with pytest.raises(lowpapr.InputError, match="cannot use a frequency of 7 GHz"):
        make_sink(air, backend).set_frequency(7e9)


@every_backend
@both_ends
@pytest.mark.parametrize("options", [{"rates": "1.9e6:2.4e6:3e6"}, {"clock": 12e6 * 2 / 10}])
def test_a_radio_that_lacks_the_rate_takes_the_next_above(make, backend, options, air, capfd):
    air.touch()
    status = make(air, backend, options).status()
    assert (status["sample_rate_hz"], status["signal_rate_hz"]) == (2.4e6, 2e6)
    assert "cannot run at 2 MHz, so it runs at 2.4 MHz" in capfd.readouterr().err
    with pytest.raises(lowpapr.InputError, match=r"sample rate of 2 MHz.* (2\.4|1\.9) MHz"):
        make(air, backend, options, radio_rate_hz=2e6)


@every_backend
@pytest.mark.parametrize(("clock_hz", "divider"), [(125e6, 62), (122.88e6, 61), (5.9e6, 2)])
def test_a_divided_clock_gives_the_nearest_rate_above(backend, clock_hz, divider, air):
    status = make_sink(air, backend, {"clock": clock_hz}).status()
    assert status["sample_rate_hz"] == pytest.approx(clock_hz / divider)


@pytest.mark.parametrize("options", [{"rates": "1e6:1.5e6"}, {"clock": 1.5e6}])
def test_a_radio_that_is_too_slow_is_refused(options, air):
    with pytest.raises(lowpapr.InputError, match=r"sample rate of 2 MHz.* 1\.5 MHz"):
        make_sink(air, options=options)


@pytest.mark.parametrize("backend", BACKENDS)
def test_antenna_and_bandwidth_can_be_changed(backend, air):
    air.touch()
    source = make_source(air, backend)
    source.set_antenna("RX2")
    source.set_bandwidth(3e6)
    with pytest.raises(lowpapr.InputError, match="no antenna 'LNAW'"):
        source.set_antenna("LNAW")
    assert (source.status()["antenna"], source.status()["bandwidth_hz"]) == ("RX2", 3e6)


def test_a_shift_tunes_the_device_aside(air):
    sink = make_sink(air, shift_hz=250e3)
    assert (sink.status()["frequency_hz"], sink.status()["tuned_hz"]) == (433e6, 432.75e6)
    sink.set_frequency(868e6)
    assert (sink.status()["frequency_hz"], sink.status()["tuned_hz"]) == (868e6, 867.75e6)


def test_a_rate_that_would_move_a_notch_is_refused(air):
    with pytest.raises(lowpapr.InputError, match="mask is kept only at its own 2 MHz"):
        make_sink(air, profile="notched", sample_rate_hz=4e6)


def test_timed_bursts_need_a_clock(air):
    with pytest.raises(lowpapr.InputError, match="no clock"):
        make_sink(air, options={"timed": "false"}, period_s=1)


@every_backend
@both_ends
def test_a_stream_that_cannot_be_set_up_fails_before_the_start(make, backend, air):
    with pytest.raises(OSError, match="disconnected"):
        make(air, backend, {"disconnect": 0})


@every_backend
def test_a_missing_driver_is_named(backend):
    with pytest.raises(lowpapr.InputError, match=r"cannot open .*driver=absent.*: .* driver"):
        lowpapr.radio_sink(backend, "type=soapy,driver=absent", 433e6)


def test_a_real_radio_needs_a_frequency():
    with pytest.raises(lowpapr.InputError, match="needs a frequency"):
        lowpapr.radio_sink("soapy", "driver=absent")


@every_backend
@pytest.mark.parametrize("device", ["", " , ", "file=air.cf32", "driver=", "type=soapy", "hackrf"])
def test_arguments_that_would_start_a_discovery_are_refused(backend, device):
    with pytest.raises(lowpapr.InputError, match="does not name a device"):
        name_device(backend, device)


def test_uhd_is_kept_to_the_bridge_when_a_driver_is_named():
    assert name_device("usrp", "driver=lowpapr")["type"] == "soapy"


def test_a_half_duplex_radio_serves_one_direction_at_a_time(tmp_path):
    device = f"driver=lowpapr,air={tmp_path},duplex=half"
    flowgraph, source = gr.top_block(), lowpapr.radio_source("soapy", device, 433e6)
    flowgraph.connect(source, blocks.null_sink(gr.sizeof_gr_complex))
    with pytest.raises(lowpapr.InputError, match="is half duplex"):
        lowpapr.run(
            flowgraph, lambda: source.status()["samples"] and lowpapr.radio_sink("soapy", device)
        )
    assert send([0.5] * 10, lowpapr.radio_sink("soapy", device, 433e6))["sent"]["samples"] == 10
