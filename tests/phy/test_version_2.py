"""Frame version 2 from end to end."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.phy.burst.v2 import BurstV2
from gnuradio.lowpapr.phy.frame import v2 as frame
from gnuradio.lowpapr.phy.frame.modes import ShortName
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.receiver import Receiver

from support import channel
from support.channel import add_noise, mean_power, random_packets, receive, transmit
from support.memory import allocated_bytes

FIVE = ["golay-fec", "long-range", "balanced", "fast", "fastest"]
VERSION_1 = [name for name in lowpapr.builtin_profiles() if lowpapr.load_plan(name).version == 1]
BALANCED = lowpapr.load_plan("balanced")


def upgraded(name, **keys):
    profile = lowpapr.load_plan(name).to_profile() | {"version": 2} | keys
    del profile["placement"]
    return lowpapr.load_plan(profile)


def over_the_channel(plan, bursts, snr_db, rng):
    power = channel.noise_power(plan, mean_power(bursts[0]), snr_db)
    samples = channel.shift(channel.join(bursts, rng), 2.4 / plan.fft_len, 1.0)
    return add_noise(channel.resample(np.pad(samples, 20), 0, 0.3), power, rng)


@pytest.mark.parametrize("keys", [{"fec": "3/4"}, {"fec": "11/20", "peak": "auto"}, {}], ids=str)
@pytest.mark.parametrize("name", VERSION_1)
def test_a_receiver_that_knows_only_the_mask_decodes_every_family(name, keys, rng):
    plan = upgraded(name, **keys)
    listener = upgraded(name, code={"family": "golay", "m": 2}, words_per_symbol=1)
    packets = [Packet(b""), Packet(rng.bytes(150), 200, True, 5, 6, transfer_id=0xABCDEF)]
    assert receive(listener, over_the_channel(plan, transmit(plan, packets)[::-1], 25, rng)) == [
        *packets[::-1]
    ]


@pytest.mark.parametrize("name", FIVE)
def test_each_built_in_profile_decodes_all_five_in_one_stream(name, rng):
    packets = random_packets(15, 200, rng)
    bursts = [transmit(lowpapr.load_plan(FIVE[p.sequence % 5]), [p])[0] for p in packets]
    assert receive(lowpapr.load_plan(name), np.concatenate(bursts)) == packets


@pytest.mark.parametrize("name", ["golay-fec", "fastest"])
def test_the_largest_packet_is_received(name, rng):
    plan, packet = lowpapr.load_plan(name), Packet(rng.bytes(16383), 2**30 - 1, True, 2**60, 1, 2)
    assert receive(plan, transmit(plan, [packet])[0]) == [packet]


@pytest.mark.parametrize("snr_db", [33, 45, 100])
def test_a_clean_channel_loses_nothing(snr_db, rng):
    """The limiter's error is then far above the noise that the preamble shows."""
    plan, packets = lowpapr.load_plan("fastest"), random_packets(1500, 100, rng)
    bursts = transmit(plan, packets)
    power = channel.noise_power(plan, mean_power(bursts[0]), snr_db)
    assert len(receive(plan, add_noise(np.concatenate(bursts), power, rng))) == len(packets)


def test_the_versions_ignore_each_other(rng):
    default, packets = lowpapr.load_plan("default"), random_packets(2, 50, rng)
    samples = channel.join(transmit(default, packets[:1]) + transmit(BALANCED, packets[1:]), rng)
    assert (receive(default, samples), receive(BALANCED, samples)) == (packets[:1], packets[1:])


@pytest.mark.parametrize("longest_cut", [100, 50_000])
def test_the_result_is_the_same_however_the_stream_is_cut(longest_cut, rng):
    packets = random_packets(30, 100, rng)
    bursts = [transmit(lowpapr.load_plan(FIVE[p.sequence % 3]), [p])[0] for p in packets]
    samples = over_the_channel(BALANCED, bursts, -2, rng)
    whole, pieces = Receiver(BALANCED), Receiver(BALANCED)
    cuts = np.cumsum(rng.integers(0, longest_cut, 3 * len(samples) // longest_cut))
    heard = [found for piece in np.split(samples, cuts) for found in pieces.push(piece)]
    assert heard == whole.push(samples)
    assert pieces.counts == whole.counts
    assert 10 <= len(heard) < 30


@pytest.mark.parametrize(("name", "snr_db"), [("default", -6), ("balanced", -8)])
def test_each_detection_is_reported_once_however_the_stream_is_cut(name, snr_db, rng):
    # So deep in the noise, many headers fail and some preambles are found at two timings.
    plan = lowpapr.load_plan(name)
    samples = over_the_channel(plan, transmit(plan, random_packets(200, 10, rng)), snr_db, rng)

    def watch(piece):
        receiver, reports = Receiver(plan), []
        receiver.watch = reports.append
        for first in range(0, len(samples), piece):
            receiver.push(samples[first : first + piece])
        receiver.flush()
        assert len(reports) == receiver.counts.detected > receiver.counts.header_ok
        return [(report.sample_position, report.stage) for report in reports]

    assert watch(150) == watch(len(samples))


@pytest.mark.parametrize(
    ("name", "size", "count", "peak_ebn0_db", "bits_per_hz", "papr_db"),
    [
        ("golay-fec", 100, 200, 7.1, 0.17, 3.3),
        ("golay-fec", 1000, 20, 5.8, 0.22, 3.3),
        ("long-range", 100, 200, 6.2, 0, 2.5),
        ("long-range", 1000, 30, 5.0, 0.35, 2.5),
        ("balanced", 1000, 50, 5.8, 0.75, 2.8),
        ("fast", 1000, 50, 10, 1.4, 4),
        ("fastest", 1000, 50, 19, 2.5, 5.5),
    ],
)
def test_sensitivity_rate_and_peak(name, size, count, peak_ebn0_db, bits_per_hz, papr_db, rng):
    plan, packets = lowpapr.load_plan(name), random_packets(count, size, rng)
    bursts = transmit(plan, packets)
    measured_db = max(lowpapr.papr_db(burst, 8) for burst in bursts[:5])
    assert measured_db <= papr_db
    assert 8 * size / len(bursts[0]) * 128 / 64 >= bits_per_hz
    snr_db = peak_ebn0_db - measured_db - 10 * np.log10(len(bursts[0]) / (8 * size) * 64 / 128)
    heard = receive(plan, over_the_channel(plan, bursts, snr_db, rng))
    assert set(heard) <= set(packets)
    assert len(heard) >= 0.98 * count


def lying_start(name, body_bytes, monkeypatch):
    """A preamble, and a header with a good CRC that nothing follows."""
    bits = frame.header_bits(name, body_bytes)
    with monkeypatch.context() as patch:
        patch.setattr(
            BurstV2, "header_chips", lambda self, _: self.encode_header(bits, self.name_symbols)
        )
        return transmit(BALANCED, [Packet(b"")])[0][: 9 * 144]


def test_headers_that_lie_hide_nothing_and_keep_nothing(rng, monkeypatch):
    names = [ShortName(kind, m, kind % 16) for kind in range(32) for m in (0, 6, 15)]
    packets = random_packets(len(names), 10, rng)
    parts = [
        part
        for name, burst in zip(names, transmit(BALANCED, packets), strict=True)
        for part in (lying_start(name, 16_400, monkeypatch), burst)
    ]
    samples = add_noise(np.concatenate(parts), mean_power(parts[1]) / 100, rng)
    receiver = Receiver(BALANCED)
    before = allocated_bytes()
    assert [reception.packet for reception in receiver.push(samples)] == packets
    assert allocated_bytes() < before + 30e6
    assert receiver.counts.header_ok > len(packets) + 15
    # All that were still being read are soon given up.
    reports = []
    receiver.watch = reports.append
    receiver.push(add_noise(np.zeros(60_000, np.complex64), mean_power(parts[1]) / 100, rng))
    assert 0 < len(reports) < 20
    assert receiver._kernel.open_bursts() == 0


@pytest.mark.parametrize(("name", "snr_db"), [("fast", 10), ("balanced", 4), ("golay-fec", -3)])
def test_a_report_tells_of_channel_points_and_errors(name, snr_db, rng):
    plan = replace(lowpapr.load_plan(name), peak_db=None)
    [burst] = transmit(plan, random_packets(1, 1000, rng))
    taps = np.array([1, 0, 0.2j]) / np.hypot(1, 0.2)
    power, reports = channel.noise_power(plan, mean_power(burst), snr_db), []
    receiver = Receiver(plan)
    receiver.watch = reports.append
    receiver.push(add_noise(np.convolve(burst, taps), power, rng))
    [report] = reports
    evm_db, corrected = report.errors()
    assert (report.stage, report.header.format.plan.code) == ("payload_ok", plan.code)
    assert report.snr_db == pytest.approx(snr_db, abs=0.8)
    assert evm_db == pytest.approx(-snr_db, abs=0.7)
    assert 0 < corrected < 0.15 * 16_500
    wanted_power = mean_power(report.constellation()) - 10 ** (evm_db / 10)
    assert wanted_power == pytest.approx(1, abs=0.12)
    response = np.abs(np.fft.fft(taps, 128)[plan.used_carriers])
    gains = np.abs(report.channel)
    assert np.std(gains / gains.mean() - response / response.mean()) < 0.75 * np.std(response)


@pytest.mark.parametrize(("kept", "stage"), [(5, "detected"), (9, "header_ok")])
def test_a_failed_burst_is_reported_with_its_stage(kept, stage, rng):
    [burst] = transmit(BALANCED, random_packets(1, 100, rng))
    power, reports = mean_power(burst) / 30, []
    burst[kept * 144 :] = 0
    receiver = Receiver(BALANCED)
    receiver.watch = reports.append
    assert receiver.push(add_noise(np.pad(burst, 500), power, rng)) == []
    assert [(report.stage, report.sample_position) for report in reports] == [(stage, 500)]
