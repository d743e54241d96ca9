"""The virtual radio through SoapySDR's own API: the faults that other tests rely on are real."""

import time
from contextlib import closing, contextmanager

import numpy as np
import pytest
import SoapySDR
from gnuradio import blocks, soapy
from SoapySDR import SOAPY_SDR_CF32, SOAPY_SDR_END_BURST, SOAPY_SDR_RX, SOAPY_SDR_TX

from support import run_chain
from support.link import wait_for
from support.radio import on_air, signal, virtual


@contextmanager
def stream_of(direction, file, **options):
    with closing(SoapySDR.Device(virtual(file, **options))) as device:
        device.setSampleRate(direction, 0, 100e3)
        stream = device.setupStream(direction, SOAPY_SDR_CF32)
        device.activateStream(stream)
        yield device, stream
        device.closeStream(stream)


def write(device, stream, samples, flags=0):
    return device.writeStream(stream, [samples], len(samples), flags).ret


def read(device, stream, count):
    samples = np.ones(count, np.complex64)
    return samples[: max(device.readStream(stream, [samples], count).ret, 0)]


def test_writes_are_partial_and_only_a_whole_burst_is_acknowledged(air, rng):
    samples = signal(150, rng)
    with stream_of(SOAPY_SDR_TX, air, mtu=100) as (device, stream):
        assert write(device, stream, samples[:30]) == 30
        assert write(device, stream, samples[30:], SOAPY_SDR_END_BURST) == 70
        assert device.readStreamStatus(stream, 0).ret == SoapySDR.SOAPY_SDR_TIMEOUT
        assert write(device, stream, samples[100:], SOAPY_SDR_END_BURST) == 50
        assert device.readStreamStatus(stream, 0).flags == SOAPY_SDR_END_BURST
    assert np.array_equal(on_air(air), samples)


def test_a_held_buffer_is_lost_whatever_the_flags(air, rng):
    samples = signal(150, rng)
    with stream_of(SOAPY_SDR_TX, air, mtu=100, hold="true") as (device, stream):
        assert write(device, stream, samples) == 100
        assert write(device, stream, samples[100:], SOAPY_SDR_END_BURST) == 50
        device.deactivateStream(stream)
    assert np.array_equal(on_air(air), samples[:100])


def test_a_queue_plays_after_its_latency_and_closing_drops_the_rest(air, rng):
    samples = signal(1_000_000, rng)  # 10 s
    with stream_of(SOAPY_SDR_TX, air, queue=1 << 20, latency=500, mtu=1 << 20) as (device, stream):
        assert write(device, stream, samples) == len(samples)
        time.sleep(0.05)
    sent = on_air(air)
    assert 5000 <= len(sent) < len(samples)
    assert np.array_equal(sent, np.pad(samples, (500, 0))[: len(sent)])


@pytest.mark.parametrize(("flags", "event"), [(0, "UNDERFLOW"), (SOAPY_SDR_END_BURST, "TIMEOUT")])
def test_a_queue_that_runs_dry_is_an_underflow_only_within_a_burst(flags, event, air, rng):
    with stream_of(SOAPY_SDR_TX, air, queue=1000) as (device, stream):
        write(device, stream, signal(100, rng), flags)
        wait_for(lambda: air.stat().st_size == 800)
        write(device, stream, signal(100, rng))
        assert SoapySDR.errToStr(device.readStreamStatus(stream, 0).ret) == event


def test_each_burst_loses_its_ramp_and_its_cut(air, rng):
    samples = signal(100, rng)
    with stream_of(SOAPY_SDR_TX, air, ramp=7, cut=18) as (device, stream):
        for _ in range(2):
            write(device, stream, samples[:95])
            write(device, stream, samples[95:], SOAPY_SDR_END_BURST)
    assert np.array_equal(on_air(air), np.tile(np.pad(samples[7:-18], (7, 18)), 2))


def test_an_exclusive_radio_opens_once(air):
    with (
        stream_of(SOAPY_SDR_TX, air, exclusive=1),
        pytest.raises(RuntimeError, match="already open"),
    ):
        SoapySDR.Device(virtual(air, exclusive=1))


@pytest.mark.parametrize(("bits", "integer"), [(8, np.int8), (16, np.int16)])
def test_the_dac_wraps_as_a_cast_to_integers_does(bits, integer, air, rng):
    parts, top = rng.uniform(-1.5, 1.5, 2000).astype(np.float32), 2 ** (bits - 1) - 1
    with stream_of(SOAPY_SDR_TX, air, bits=bits) as (device, stream):
        write(device, stream, parts.view(np.complex64))
    codes = np.rint(parts * np.float32(top)).astype(int).astype(integer)
    assert np.array_equal(np.rint(on_air(air).view(np.float32) * top), codes)


def test_the_adc_rounds_to_its_bits_and_saturates(air):
    np.array([0.3, 0.0002, 5 - 5j], np.complex64).tofile(air)
    with stream_of(SOAPY_SDR_RX, air, bits=12) as (device, stream):
        assert read(device, stream, 3) == pytest.approx([614 / 2047, 0, 1 - 1j])


def test_silence_after_the_file_comes_at_the_sample_rate(air):
    air.touch()
    with stream_of(SOAPY_SDR_RX, air) as (device, stream):
        read(device, stream, 10)
        started, count = time.monotonic(), 0
        while count < 30_000:
            samples = read(device, stream, 5000)
            assert not samples.any()
            count += len(samples)
        assert time.monotonic() - started > 0.25


def test_an_inactive_stream_times_out(air, rng):
    signal(10, rng).tofile(air)
    with stream_of(SOAPY_SDR_RX, air) as (device, stream):
        device.deactivateStream(stream)
        result = device.readStream(stream, [np.empty(10, np.complex64)], 10, timeoutUs=1000)
        assert result.ret == SoapySDR.SOAPY_SDR_TIMEOUT


def test_the_stock_soapy_blocks_run_with_the_defaults_of_their_grc_files(air, rng):
    samples, kept = signal(1000, rng), blocks.vector_sink_c()
    sink, source = (
        make(virtual(air), "fc32", 1, "", "", [""], [""]) for make in (soapy.sink, soapy.source)
    )
    for block, antenna in ((sink, "TX"), (source, "RX")):
        block.set_bandwidth(0, 0)
        block.set_antenna(0, antenna)
        block.set_frequency_correction(0, 0)
        block.set_gain(0, 10)
        block.set_dc_offset(0, 0)
        block.set_iq_balance(0, 0)
    source.set_gain_mode(0, False)
    source.set_dc_offset_mode(0, True)
    run_chain(blocks.vector_source_c(samples), sink)
    run_chain(source, blocks.head(8, 1000), kept)
    assert np.array_equal(kept.data(), samples)


def test_radios_on_different_files_are_not_shared(tmp_path, rng):
    with (
        stream_of(SOAPY_SDR_TX, tmp_path / "a") as first,
        stream_of(SOAPY_SDR_TX, tmp_path / "b") as second,
    ):
        write(*first, signal(1, rng))
        write(*second, signal(2, rng))
    assert [len(on_air(tmp_path / name)) for name in "ab"] == [1, 2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "needs file=PATH"),
        ("file=a,bits=40", "bits must be a whole number from 2 to 16, not '40'"),
        ("file=a,air=b", "not both"),
        ("file=a,loss=3", "loss needs air=FOLDER"),
        ("air=b,hold=1", "hold needs file=PATH"),
        ("air=b,noise=loud", "noise must be a number from -300 to 0"),
        ("file=a,like=x310", "like must be one of b200, hackrf"),
        ("file=a,mtu=0", "mtu must be"),
        ("file=a,mtu=nan", "mtu must be"),
        ("file=a,rates=1e6:2M", "rates must be"),
        ("file=a,hold=yes", "hold must be true or false"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises((RuntimeError, ValueError), match=cause):
        SoapySDR.Device(f"driver=lowpapr,{arguments}")
