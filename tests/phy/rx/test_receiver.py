"""The receiver on clean streams and in white noise."""

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.receiver import Receiver
from gnuradio.lowpapr.profile.loader import builtin_profiles

from support import channel
from support.channel import add_noise, make_plan, mean_power, random_packets, receive, transmit
from support.codes import noise

DEFAULT = lowpapr.load_plan("default")


def scattered(strides):
    m = len(strides)
    carriers = (np.arange(2**m)[:, None] >> np.arange(m) & 1) @ np.array(strides)
    carriers = (carriers - carriers.max() // 2).tolist()
    return make_plan(lowpapr.make_code("golay", m=m), [carriers], fft_len=128)


def golay(m, order=4, **numerology):
    return make_plan(lowpapr.make_code("golay", m=m, order=order), **numerology)


PLANS = {name: lowpapr.load_plan(name) for name in builtin_profiles()}
PLANS |= {f"golay-{m}-{order}": golay(m, order) for m in range(2, 11) for order in (2, 4, 8)}
PLANS |= {
    "no prefix": golay(5, cp_len=0, taper=0),
    "long prefix": golay(5, cp_len=64, taper=32),
    "no oversampling": golay(6, fft_len=64),
    "odd sizes": golay(5, fft_len=75, cp_len=7, taper=3),
    "narrow": golay(3, fft_len=512, cp_len=16),
    "comb": scattered([4, 8, 16, 32]),
    "scattered, with DC": scattered([6, 12, 19]),
    "four scattered": scattered([17, 22]),
    "eight words": golay(4, carriers=[range(i, i + 16) for i in range(-64, 64, 16)], fft_len=256),
    "2,048 carriers": golay(
        8, carriers=np.arange(-1024, 1024).reshape(8, -1).tolist(), fft_len=4096
    ),
    "one carrier a word": make_plan(lowpapr.make_code("reed-muller", m=5, r=1)),
    "uncoded 256-QAM": make_plan(lowpapr.make_code("uncoded", m=4, order=256)),
}


@pytest.mark.parametrize("name", PLANS)
def test_any_plan_is_received_from_first_sample_to_last(name, rng):
    packets = [*random_packets(3, 30, rng), Packet(b"", 3), Packet(b"", 4)]
    assert receive(PLANS[name], np.concatenate(transmit(PLANS[name], packets))) == packets


@pytest.mark.parametrize("name", PLANS)
def test_any_plan_is_received_with_offsets_and_noise(name, rng):
    plan, packets = PLANS[name], random_packets(4, 30, rng)
    bursts = [
        channel.shift(channel.resample(burst, delay=rng.random()), carriers / plan.fft_len, 1.0)
        for burst, carriers in zip(transmit(plan, packets), (-8, -2.5, 0.3, 7.7), strict=True)
    ]
    power = channel.noise_power(plan, mean_power(bursts[0]), 40 if "256" in name else 25)
    samples = add_noise(np.pad(channel.join(bursts, rng), (0, 50)), power, rng)
    assert receive(plan, samples) == packets


def test_the_largest_packet_is_received(rng):
    packets = random_packets(1, 16383, rng)
    assert receive(DEFAULT, transmit(DEFAULT, packets)[0]) == packets


@pytest.mark.parametrize("longest_cut", [3, 200, 20_000])
def test_the_result_is_the_same_however_the_stream_is_cut(longest_cut, rng):
    bursts = transmit(DEFAULT, random_packets(4 if longest_cut < 10 else 60, 20, rng))
    power = channel.noise_power(DEFAULT, mean_power(bursts[0]), -2)
    samples = add_noise(channel.shift(channel.join(bursts, rng), 0.01), power, rng)
    whole, pieces = Receiver(DEFAULT), Receiver(DEFAULT)
    expected = whole.push(samples)
    cuts = np.cumsum(rng.integers(0, longest_cut + 1, len(samples)))
    heard = [
        r for piece in np.split(samples, cuts[cuts < len(samples)]) for r in pieces.push(piece)
    ]
    assert len(expected) > len(bursts) / 2
    assert [(r.packet, r.sample_position) for r in heard] == [
        (r.packet, r.sample_position) for r in expected
    ]
    assert pieces.counts == whole.counts


def test_at_most_1_percent_are_lost_at_a_peak_ebn0_of_8_6_db(rng):
    bursts = transmit(DEFAULT, random_packets(800, 100, rng))
    peak = 10 ** (max(map(lowpapr.papr_db, bursts[:50])) / 10) * mean_power(bursts[0])
    n0 = peak * len(bursts[0]) / 800 / 10**0.86
    offset = [
        channel.shift(channel.resample(b, delay=rng.random()), rng.uniform(-3, 3) / 128, phase)
        for b, phase in zip(bursts, rng.uniform(0, 7, len(bursts)), strict=True)
    ]
    assert len(receive(DEFAULT, add_noise(channel.join(offset, rng), n0, rng))) >= 792


@pytest.mark.parametrize("snr_db", [0, 12, 30])
def test_snr_offset_and_position_are_reported(snr_db, rng):
    [burst] = transmit(DEFAULT, random_packets(1, 1000, rng))
    samples = channel.shift(np.pad(burst, (1234, 0)), -51_700 / 2e6)
    power = channel.noise_power(DEFAULT, mean_power(burst), snr_db)
    [reception] = Receiver(DEFAULT).push(add_noise(samples, power, rng))
    assert reception.snr_db == pytest.approx(snr_db, abs=0.2)
    assert reception.frequency_offset_hz == pytest.approx(-51_700, abs=20)
    assert reception.sample_position == 1234


def test_uncoded_qpsk_has_no_error_floor(rng):
    """Ideal QPSK loses 1 in 10,000 of these packets."""
    plan, packets = lowpapr.load_plan("uncoded"), random_packets(200, 1000, rng)
    bursts = transmit(plan, packets)
    power = channel.noise_power(plan, mean_power(bursts[0]), 15.5)
    assert receive(plan, add_noise(channel.join(bursts, rng), power, rng)) == packets


def test_each_stage_is_counted_apart(rng):
    bursts = transmit(DEFAULT, random_packets(40, 100, rng))
    bursts[1][500:800] = noise(300, rng, 0.3)
    bursts[2][2000:2300] = noise(300, rng, 0.3)
    bursts[3][:432] = 0
    receiver = Receiver(DEFAULT)
    receiver.push(np.concatenate(bursts))
    assert vars(receiver.counts) == {"detected": 39, "header_ok": 38, "payload_ok": 37}


def test_a_flush_saves_a_burst_that_lacks_its_last_samples(rng):
    packets, receiver = random_packets(1, 50, rng), Receiver(DEFAULT)
    assert receiver.push(transmit(DEFAULT, packets)[0][:-30]) == []
    assert [reception.packet for reception in receiver.flush()] == packets


@pytest.mark.parametrize(("name", "snr_db"), [("qam-golay-fec", 0), ("near-golay-fec", 0)])
def test_codewords_do_not_slip_while_the_frequency_is_still_unsure(name, snr_db, rng):
    plan, packets = lowpapr.load_plan(name), random_packets(60, 200, rng)
    bursts = transmit(plan, packets)
    power = channel.noise_power(plan, mean_power(bursts[0]), snr_db)
    assert len(receive(plan, add_noise(np.concatenate(bursts), power, rng))) >= 59
