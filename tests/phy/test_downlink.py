"""Multicarrier CDMA in bursts, on arrays."""

import dataclasses

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.phy.downlink import DownlinkSender, longest_packet, packet_for, users_in
from gnuradio.lowpapr.phy.frame.packet import SEQUENCE_PERIOD, Packet
from gnuradio.lowpapr.phy.receiver import Receiver

from support import channel
from support.codes import noise
from support.peaks import reconstructed_peak

LISTENER = lowpapr.load_plan("reed-muller-fec")


def plan_of(users, m=5, words=2, fec="4/5"):
    code = {"family": "reed-muller", "m": m, "r": 3, "users": users}
    return lowpapr.load_plan({"version": 2, "code": code, "words_per_symbol": words, "fec": fec})


def reports_of(samples):
    receiver, reports = Receiver(LISTENER, decode=False), []
    receiver.watch = reports.append
    receiver.push(samples)
    receiver.flush()
    return reports


@pytest.mark.parametrize("fec", ["4/5", "none"])
@pytest.mark.parametrize(
    ("users", "m", "words"), [(1, 6, 1), (4, 6, 1), (20, 6, 1), (7, 5, 2), (12, 4, 4), (3, 3, 8)]
)
def test_each_user_gets_their_own_packet_through_offsets_echoes_and_noise(
    users, m, words, fec, rng
):
    plan = plan_of(users, m, words, fec)
    packets = {user: Packet(rng.bytes(3 * user), 200 + user) for user in range(users) if user != 1}
    packets[0] = Packet(b"the end", 5, True, 99, 7, transfer_id=12)
    burst = DownlinkSender(plan).burst(packets)
    samples = np.convolve(channel.resample(np.pad(burst, 333), 20, 0.4), [1, 0, 0.3j, 0, 0, -0.2])
    power = channel.noise_power(plan, channel.mean_power(burst), 15)
    (report,) = reports_of(channel.add_noise(channel.shift(samples, 2.4 / 128, 1), power, rng))
    assert users_in(report) == users
    assert [packet_for(k, report) for k in range(21)] == [packets.get(k) for k in range(21)]


@pytest.mark.parametrize(
    ("users", "m", "words", "bound"),
    [(1, 6, 1, 1), (7, 6, 1, 1), (8, 6, 1, 2), (13, 6, 1, 4), (4, 5, 2, 2), (16, 5, 2, 8)],
)
def test_the_whole_burst_keeps_the_bound_for_its_users(users, m, words, bound, rng):
    sender = DownlinkSender(plan_of(users, m, words), backoff_db=0)
    for payload in (rng.bytes(40), bytes(40)):
        burst = sender.burst(dict.fromkeys(range(users), Packet(payload)))
        peak = reconstructed_peak(burst)
        assert peak <= 1
        # The symbols' edges, and a preamble that the limiter weakens, lower the mean a little.
        assert 10 * np.log10(peak**2 / channel.mean_power(burst) / bound) < 0.4


@pytest.mark.parametrize("snr_db", [10, 40])
@pytest.mark.parametrize(("m", "words"), [(4, 4), (6, 1)])
def test_one_user_whose_words_stay_on_one_subcarrier_is_followed(m, words, snr_db, rng):
    plan, packets = plan_of(1, m, words), [Packet(rng.bytes(20), n) for n in range(8)]
    bursts = [DownlinkSender(plan).burst({0: packet}) for packet in packets]
    power = channel.noise_power(plan, channel.mean_power(bursts[0]), snr_db)
    reports = reports_of(channel.add_noise(channel.join(bursts, rng), power, rng))
    reports = [report for report in reports if report.header]
    assert [packet_for(0, report) for report in reports] == packets
    # The other subcarriers are never seen, and count with the power that they might have.
    assert -2 < np.median([report.snr_db for report in reports]) - snr_db < 3.5


def test_the_longest_packets_of_all_users_fit_one_burst(rng):
    size = longest_packet(12)
    packets = {k: Packet(rng.bytes(size), SEQUENCE_PERIOD - 1, True, 1, 2) for k in range(12)}
    (report,) = reports_of(DownlinkSender(plan_of(12, 4, 4)).burst(packets))
    assert packet_for(11, report) == packets[11]


@pytest.mark.parametrize("profile", ["reed-muller-fec", "golay-fec", "balanced"])
def test_other_bursts_give_no_user_a_packet(profile, rng):
    # Bodies of 20 and 200 bytes divide among 20 users, as a downlink's does.
    reports = reports_of(lowpapr.transmit([rng.bytes(n) for n in (0, 12, 192)], profile))
    assert len(reports) == 3
    assert not any(packet_for(user, report) for report in reports for user in (0, 19))


@pytest.mark.parametrize("fec", ["1/2", "none"])
def test_a_payload_of_any_chips_gives_no_packet_and_no_error(fec, rng):
    plan = plan_of(3, 3, 8, fec)
    (report,) = reports_of(DownlinkSender(plan).burst({2: Packet(b"hello")}))
    matched, weights = report.chips
    for scale in np.logspace(-6, 6, 200, dtype=np.float32):
        wild = dataclasses.replace(report, chips=(scale * noise(matched.shape, rng), weights))
        assert packet_for(int(rng.integers(3)), wild) is None
