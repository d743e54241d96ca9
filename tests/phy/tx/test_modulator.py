"""The transmitted samples."""

import zlib

import numpy as np
import pytest
import scipy.signal
from gnuradio import lowpapr
from gnuradio.lowpapr.phy.frame import v1 as frame
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.frame.scrambler import scrambler
from gnuradio.lowpapr.phy.transmitter import Transmitter

from support import ROOT
from support.channel import make_plan, mean_power, random_packets, transmit
from support.peaks import reconstructed_peak

DEFAULT = lowpapr.load_plan("default")
RELEASED = ROOT / "tests" / "released" / "1.0"
VERSION_1 = sorted(path.stem for path in RELEASED.glob("*.yml"))


def test_a_burst_is_as_the_manual_describes():
    packet, code = Packet(b"low peaks", 5), DEFAULT.code
    carriers = np.array([*range(-32, 0), *range(1, 33)])
    header = code.encode(frame.header_bits([packet.label], 66).reshape(3, 22))
    payload = code.encode(frame.body_bits(packet, 110).reshape(5, 22))
    preamble = code.encode(scrambler(1000, 22))
    pieces = [(preamble, 0, 432)]
    pieces += [(word, 432 + 144 * i, 144) for i, word in enumerate([*header, *payload])]

    expected = np.zeros(11 * 144 + 4, complex)
    rise = np.sin(np.pi * (np.arange(4) + 0.5) / 8) ** 2
    for word, start, length in pieces:
        time = np.arange(length + 4) - length
        wave = np.exp(2j * np.pi * time[:, None] * carriers / 128) @ word
        expected[start : start + length + 4] += wave * np.r_[rise, np.ones(length - 4), rise[::-1]]
    [burst] = transmit(DEFAULT, [packet])
    assert np.allclose(burst / np.abs(burst).max(), expected / np.abs(expected).max(), atol=1e-5)


@pytest.mark.parametrize("name", VERSION_1)
def test_version_1_sends_the_released_samples(name):
    stored = np.fromfile(RELEASED / f"{name}.sigmf-data", np.int8)
    message = (RELEASED / "message.bin").read_bytes()
    last = Packet(message[16:], 1, True, len(message), zlib.crc32(message))
    samples = Transmitter(lowpapr.load_plan(name)).bursts([Packet(message[:16]), last])
    assert np.abs(128 * samples.view(np.float32) - stored).max() < 0.5001


def test_default_burst_papr_is_at_most_3_3_db(rng):
    packets = random_packets(200, 0, rng) + random_packets(30, 1000, rng) + [Packet(bytes(4096))]
    for burst in Transmitter(DEFAULT, backoff_db=0).each_burst(packets):
        peak = reconstructed_peak(burst)
        assert 0.9 < peak < 1
        assert 10 * np.log10(peak**2 / mean_power(burst)) <= 3.3


@pytest.mark.parametrize("name", VERSION_1)
def test_burst_papr_is_within_0_4_db_of_the_bound(name, rng):
    plan = lowpapr.load_plan(name)
    bursts = Transmitter(plan, backoff_db=0).each_burst(random_packets(8, 1000, rng))
    peak = max(map(reconstructed_peak, bursts))
    assert peak < 1
    assert peak**2 / mean_power(np.concatenate(bursts)) <= plan.pmepr_bound * 10**0.04


@pytest.mark.parametrize("taper", [0, 1, 2, 8])
@pytest.mark.parametrize("fft_len", [32, 36, 64])
@pytest.mark.parametrize("family", [{"family": "golay"}, {"family": "reed-muller", "r": 1}])
def test_the_reconstructed_peak_stays_under_full_scale_at_any_edge(family, fft_len, taper, rng):
    plan = make_plan(lowpapr.make_code(m=5, **family), fft_len=fft_len, taper=taper)
    assert (
        reconstructed_peak(Transmitter(plan, backoff_db=0).bursts(random_packets(4, 1000, rng))) < 1
    )


def test_the_level_follows_the_back_off_and_not_the_data(rng):
    [quiet] = Transmitter(DEFAULT, backoff_db=7).each_burst([Packet(bytes(500))])
    [loud] = Transmitter(DEFAULT, backoff_db=1).each_burst(random_packets(1, 9, rng))
    assert np.allclose(quiet[:432], loud[:432] * 10**-0.3, atol=1e-6)


def test_zeros_make_no_spectral_lines():
    samples = Transmitter(DEFAULT).bursts([Packet(bytes(300), number) for number in range(100)])
    frequencies, density = scipy.signal.welch(samples, nperseg=256, return_onesided=False)
    in_band = density[(np.abs(frequencies) > 0.02) & (np.abs(frequencies) < 0.24)]
    assert in_band.max() < 1.6 * in_band.mean()
