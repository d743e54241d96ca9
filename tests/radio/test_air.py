"""Virtual radios on one air, through SoapySDR's own API."""

import time
from contextlib import ExitStack, closing

import numpy as np
import pytest
import SoapySDR
from SoapySDR import SOAPY_SDR_END_BURST, SOAPY_SDR_HAS_TIME, SOAPY_SDR_RX, SOAPY_SDR_TX

RATE_HZ, CENTRE_HZ = 100e3, 433e6


@pytest.fixture
def radio(tmp_path):
    """Opens a stream on the air, and closes it after the test."""

    def open_stream(
        direction, rate_hz=RATE_HZ, frequency_hz=CENTRE_HZ, gain_db=0, options="", serial=None
    ):
        arguments = f"driver=lowpapr,air={tmp_path}/air,serial={serial or next(serials)},{options}"
        device = stack.enter_context(closing(SoapySDR.Device(arguments)))
        device.setSampleRate(direction, 0, rate_hz)
        device.setFrequency(direction, 0, frequency_hz)
        device.setGain(direction, 0, gain_db)
        stream = device.setupStream(direction, SoapySDR.SOAPY_SDR_CF32)
        stack.callback(device.closeStream, stream)
        device.activateStream(stream)
        return device, stream

    serials = iter(range(100))
    with ExitStack() as stack:
        yield open_stream


def send_tone(device, stream, frequency_hz, receiver):
    """Queue 2 s of a tone of amplitude 0.5, and return a time at which it has begun."""
    listen(*receiver, 1)  # from now on it keeps what arrives
    rest = (0.5 * np.exp(2j * np.pi * frequency_hz / RATE_HZ * np.arange(200_000))).astype(
        np.complex64
    )
    time_ns = device.getHardwareTime() + 500_000_000  # so that a busy host leaves no gap in it
    while len(rest):
        taken = device.writeStream(stream, [rest], len(rest), SOAPY_SDR_HAS_TIME, time_ns).ret
        rest = rest[max(taken, 0) :]
    return time_ns + 10_000_000


def listen(device, stream, count, after_ns=0):
    """`count` samples in a row, and the time of the first."""
    samples, done, first_ns = np.empty(count, np.complex64), 0, 0
    while done < count:
        result = device.readStream(stream, [samples[done:]], count - done)
        if result.ret > 0 and result.timeNs >= after_ns:
            first_ns, done = first_ns or result.timeNs, done + result.ret
    return samples, first_ns


def amplitude_at(samples, frequency):
    return abs(np.mean(samples * np.exp(-2j * np.pi * frequency * np.arange(len(samples)))))


@pytest.mark.parametrize(("rate_hz", "aside_hz"), [(RATE_HZ, 0), (120e3, -25e3), (40e3, 5e3)])
def test_a_tone_arrives_with_the_loss_the_gains_the_offsets_and_the_noise(rate_hz, aside_hz, radio):
    receiver = radio(
        SOAPY_SDR_RX, rate_hz, CENTRE_HZ + aside_hz, 4, "loss=30,noise=-50,offset=-200"
    )
    start_ns = send_tone(*radio(SOAPY_SDR_TX, gain_db=6, options="offset=300"), 10e3, receiver)
    samples, _ = listen(*receiver, 4000, start_ns)
    amplitude = amplitude_at(samples, (10e3 + 300 + 200 - aside_hz) / rate_hz)
    assert amplitude == pytest.approx(0.05, rel=0.01)
    assert 10 * np.log10(np.mean(abs(samples) ** 2) - amplitude**2) == pytest.approx(-46, abs=0.5)


def test_transmitters_add_up_and_those_out_of_band_are_not_heard(radio):
    receiver = radio(SOAPY_SDR_RX, options="noise=-100")
    tones = [(0, 5e3), (60e3, -40e3), (60e3, 10e3), (1e6, 30e3)]  # the third would alias
    starts = [
        send_tone(*radio(SOAPY_SDR_TX, frequency_hz=CENTRE_HZ + hz), tone, receiver)
        for hz, tone in tones
    ]
    samples, _ = listen(*receiver, 4000, max(starts))
    assert [amplitude_at(samples, f) for f in (0.05, 0.2)] == pytest.approx([0.05, 0.05], rel=0.01)
    assert max(amplitude_at(samples, f) for f in (-0.3, 0.3)) < 0.05e-3


def test_a_timed_burst_arrives_at_its_time_and_is_then_acknowledged(radio):
    receiver, (device, stream) = radio(SOAPY_SDR_RX), radio(SOAPY_SDR_TX)
    listen(*receiver, 1)
    burst, flags = np.ones(100, np.complex64), SOAPY_SDR_END_BURST | SOAPY_SDR_HAS_TIME
    time_ns = device.getHardwareTime() + 10**9
    device.writeStream(stream, [burst], 100, flags, time_ns)
    assert device.readStreamStatus(stream, 5_000_000).flags == SOAPY_SDR_END_BURST
    assert device.getHardwareTime() >= time_ns
    samples, first_ns = listen(*receiver, 40_000, time_ns - 300_000_000)
    heard = np.flatnonzero(abs(samples) > 0.05)
    assert (heard[0], len(heard)) == (
        pytest.approx((time_ns - first_ns) * RATE_HZ / 1e9, abs=1),
        100,
    )
    device.writeStream(stream, [burst], 100, flags, time_ns)
    assert device.readStreamStatus(stream, 0).ret == SoapySDR.SOAPY_SDR_TIME_ERROR


def test_an_air_has_room_for_eight_transmitters(radio):
    for _ in range(8):
        radio(SOAPY_SDR_TX)
    with pytest.raises(RuntimeError, match="already has 8 transmitters"):
        radio(SOAPY_SDR_TX)


def test_an_air_that_is_a_file_is_refused_and_kept(radio, tmp_path):
    (tmp_path / "air").write_text("mine")
    with pytest.raises(RuntimeError, match="needs a folder"):
        radio(SOAPY_SDR_TX)
    assert (tmp_path / "air").read_text() == "mine"


def test_a_half_duplex_radio_takes_its_turnaround_each_way_and_is_deaf_meanwhile(radio):
    station = {"options": "duplex=half,turnaround=0.3,noise=-100", "serial": "one"}
    receiver, (device, stream) = radio(SOAPY_SDR_RX, **station), radio(SOAPY_SDR_TX, **station)
    assert not device.getFullDuplex(SOAPY_SDR_RX, 0)
    witness = radio(SOAPY_SDR_RX, frequency_hz=CENTRE_HZ + 1e6, options="noise=-100")
    device.setFrequency(SOAPY_SDR_TX, 0, CENTRE_HZ + 1e6)
    listen(*witness, 1)
    tone_ns = send_tone(*radio(SOAPY_SDR_TX), 5e3, receiver)
    time.sleep(max(tone_ns - device.getHardwareTime(), 0) / 1e9 + 0.2)
    asked_ns, burst = device.getHardwareTime(), np.ones(10_000, np.complex64)
    assert device.writeStream(stream, [burst], 10_000, SOAPY_SDR_END_BURST, 0, 10**6).ret == 10_000

    def span_s(listener, wanted):
        samples, first_ns = listen(*listener, 175_000, tone_ns)
        places = np.flatnonzero((abs(samples) > 0.01) == wanted)
        return (first_ns - asked_ns) / 1e9 + places[[0, -1]] / RATE_HZ

    sent, deaf = span_s(witness, True), span_s(receiver, False)
    assert 0 <= deaf[0] + 1e-4 <= sent[0] - 0.3
    assert (sent[1] - sent[0], deaf[1] - sent[1]) == pytest.approx((0.1, 0.3), abs=1e-3)
