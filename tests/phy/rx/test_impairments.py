"""The receiver under what real hardware and real bands do to a signal."""

import numpy as np
import pytest
import scipy.signal
from gnuradio import lowpapr
from gnuradio.lowpapr.phy.receiver import Receiver

from support import capture, channel
from support.channel import add_noise, mean_power, random_packets, receive, transmit
from support.codes import noise
from support.memory import allocated_bytes

DEFAULT = lowpapr.load_plan("default")
RATE_HZ = 2e6
IMPAIRMENTS = ["echoes", "clock", "offset", "drift", "phase noise", "iq", "dc", "levels"]


def impair(burst, kinds, snr_db, number, rng):
    """One burst, after a gap of random length, as a poor radio would deliver it."""
    power = mean_power(burst)
    samples = np.pad(burst, (rng.integers(0, 300), 12))
    time = np.arange(len(samples)) / RATE_HZ
    if "echoes" in kinds:
        samples = channel.echoes(samples, 12, rng)[: len(time)]
    if "offset" in kinds:
        samples = channel.shift(samples, [8, -8, rng.uniform(-8, 8)][min(number % 4, 2)] / 128)
    if "drift" in kinds:
        samples = samples * np.exp(1j * np.pi * 100 * (time + number * time[-1]) ** 2)
    if "phase noise" in kinds:
        steps = rng.normal(0, np.sqrt(2 * np.pi * 10 / RATE_HZ), len(time))
        samples = samples * np.exp(1j * np.cumsum(steps))
    if "clock" in kinds:
        samples = channel.resample(samples, 50 * (-1) ** number, rng.random())
    samples = add_noise(samples, channel.noise_power(DEFAULT, power, snr_db), rng)
    if "iq" in kinds:
        skewed = samples.imag * np.cos(np.radians(5)) + samples.real * np.sin(np.radians(5))
        samples = samples.real + 1j * 10 ** (1 / 20) * skewed
    if "dc" in kinds:
        samples = samples + np.sqrt(10 * power) * np.exp(0.7j)
    if "levels" in kinds or "8 bits" in kinds:
        level_db = [0, -40, rng.uniform(-40, 0)][number % 3] if "levels" in kinds else -6
        # The signal's own peak has that level, unless all together would pass full scale.
        gain = min(10 ** (level_db / 20) / np.abs(burst).max(), 1 / np.abs(samples.real).max())
        parts = np.rint((samples * gain).astype(np.complex64).view(np.float32) * 128)
        samples = (parts.clip(-128, 127) / 128).view(np.complex64)
    return samples.astype(np.complex64)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kinds", "snr_db"), [*(([kind], 10) for kind in IMPAIRMENTS), (IMPAIRMENTS, 15)], ids=str
)
def test_at_most_1_percent_of_long_packets_are_lost(kinds, snr_db, rng):
    receiver, heard = Receiver(DEFAULT), 0
    for number, packet in enumerate(random_packets(100, 1500, rng)):
        heard += len(
            receiver.push(impair(transmit(DEFAULT, [packet])[0], kinds, snr_db, number, rng))
        )
    assert heard >= 99


@pytest.mark.slow
@pytest.mark.parametrize(("name", "snr_db"), [("golay-fec", 6), ("balanced", 12), ("fast", 20)])
def test_version_2_loses_at_most_1_percent_with_all_impairments_together(name, snr_db, rng):
    plan, kinds = lowpapr.load_plan(name), [*IMPAIRMENTS[:-1], "8 bits"]
    receiver, packets = Receiver(plan), random_packets(100, 1500, rng)
    heard = [
        reception.packet
        for number, burst in enumerate(transmit(plan, packets))
        for reception in receiver.push(impair(burst, kinds, snr_db, number, rng))
    ]
    assert len(set(heard) & set(packets)) == len(heard) >= 98  # 1%, with room for chance


@pytest.mark.slow
@pytest.mark.parametrize(("kinds", "snr_db"), [([], 2), (["phase noise"], 25)], ids=str)
def test_words_on_very_few_subcarriers_leave_no_error_floor(kinds, snr_db, rng):
    plan, packets = lowpapr.load_plan("generalised-b2"), random_packets(200, 100, rng)
    bursts = [impair(burst, kinds, snr_db, 0, rng) for burst in transmit(plan, packets)]
    receptions = Receiver(plan).push(np.pad(np.concatenate(bursts), (0, 5000)))
    assert len(receptions) >= 200 - 4 * len(kinds)
    assert np.mean([found.snr_db for found in receptions]) < snr_db + 0.3


@pytest.mark.parametrize("step_db", [-6, 6])
@pytest.mark.parametrize(
    "name", ["qam-golay-16", "qam-golay-64", "near-golay-16", "default", "fast", "fastest"]
)
def test_a_gain_step_within_a_burst_is_followed(name, step_db, rng):
    plan, packets = lowpapr.load_plan(name), random_packets(20, 500, rng)
    bursts = transmit(plan, packets)
    power = channel.noise_power(plan, mean_power(bursts[0]), 25)
    bursts = [add_noise(burst, power, rng) for burst in bursts]
    for burst in bursts:
        burst[rng.integers(len(burst) // 2, 3 * len(burst) // 4) :] *= 10 ** (step_db / 20)
    assert receive(plan, channel.join(bursts, rng)) == packets


@pytest.mark.parametrize("name", ["default", "qam-golay-16", "uncoded", "golay-fec", "long-range"])
def test_a_burst_that_fades_after_its_header_is_given_up_early(name, rng):
    plan = lowpapr.load_plan(name)
    [burst] = transmit(plan, random_packets(1, 16383, rng))
    power, reports = mean_power(burst) / 10, []
    burst[2000:] = 0
    receiver = Receiver(plan)
    receiver.watch = reports.append
    receiver.push(add_noise(burst[:50_000], power, rng))
    assert len(burst) > 140_000
    assert [report.stage for report in reports] == ["header_ok"]


@pytest.mark.parametrize("name", ["golay-fec", "balanced", "fast"])
def test_the_outer_code_bridges_a_pulse(name, rng):
    plan, packets = lowpapr.load_plan(name), random_packets(10, 1000, rng)
    bursts = transmit(plan, packets)
    power = mean_power(bursts[0])
    for burst in bursts:
        first = rng.integers(2000, len(burst) - 400)
        burst[first : first + 300] += noise(300, rng, 30 * power)
    samples = add_noise(channel.join(bursts, rng), channel.noise_power(plan, power, 15), rng)
    assert receive(plan, samples) == packets


@pytest.mark.parametrize(
    "name", ["default", "reed-muller", "qam-golay-64", "golay-fec", "long-range"]
)
def test_a_clock_error_is_followed_past_the_prefix(name, rng):
    plan, packets = lowpapr.load_plan(name), random_packets(1, 16383, rng)
    samples = channel.resample(np.pad(transmit(plan, packets)[0], 20), ppm=-100)
    assert len(samples) * 100e-6 > 2 * plan.cp_len
    power = channel.noise_power(plan, mean_power(samples), 25)
    assert receive(plan, add_noise(samples, power, rng)) == packets


@pytest.mark.parametrize(("name", "snr_db"), [("golay-fec", 5), ("balanced", 10), ("fast", 20)])
def test_an_echo_that_turns_during_a_long_burst_is_followed(name, snr_db, rng):
    plan, packets = lowpapr.load_plan(name), random_packets(1, 16383, rng)
    [burst] = transmit(plan, packets)
    samples = burst + 0.6 * channel.shift(np.roll(burst, 5), 10 / RATE_HZ)
    power = channel.noise_power(plan, mean_power(samples), snr_db)
    assert receive(plan, add_noise(samples, power, rng)) == packets


@pytest.mark.parametrize(
    ("family", "order", "snr_db"), [("dft-spread", 64, 40), ("uncoded", 4, 25)]
)
def test_deep_fades_leave_no_error_floor(family, order, snr_db, rng):
    code = {"family": family, "order": order}
    plan = lowpapr.load_plan({"version": 2, "code": code, "fec": "2/3", "peak": "6 dB"})
    packets = random_packets(500, 100, rng)
    bursts = transmit(plan, packets)
    paths = noise(8 * len(bursts), rng).reshape(-1, 8) * np.exp(-np.arange(8) / 4)
    samples = channel.join(list(map(np.convolve, bursts, paths / 1.6)), rng).astype(np.complex64)
    power = channel.noise_power(plan, mean_power(bursts[0]), snr_db)
    assert len(receive(plan, add_noise(samples, power, rng))) >= 499


def test_a_faint_burst_right_after_a_strong_one(rng):
    packets = random_packets(40, 20, rng)
    bursts = [burst * (1, 0.01)[i % 2] for i, burst in enumerate(transmit(DEFAULT, packets))]
    power = channel.noise_power(DEFAULT, mean_power(bursts[1]), 10)
    assert receive(DEFAULT, add_noise(np.concatenate(bursts), power, rng)) == packets


@pytest.mark.parametrize("damage", ["drop", "silence", np.nan, np.inf, 3e38])
def test_damage_costs_only_the_bursts_that_it_touches(damage, rng):
    packets = random_packets(30, 60, rng)
    bursts = transmit(DEFAULT, packets)
    for burst_number in range(1, 30, 2):
        burst = bursts[burst_number]
        first = rng.integers(0, len(burst) - 400)
        end = len(burst) if burst_number % 4 == 1 else rng.integers(first + 400, len(burst) + 1)
        if damage == "drop":
            bursts[burst_number] = np.delete(burst, slice(first, end))
        elif damage == "silence":
            bursts[burst_number] = np.insert(burst, first, np.zeros(end - first))
        else:
            burst[first:end] = damage
    heard = receive(DEFAULT, np.concatenate(bursts))
    assert set(packets[::2]) <= set(heard) <= set(packets)


@pytest.mark.parametrize("kept", [432, 600, 864, 1000])
def test_a_header_with_no_payload_hides_nothing(kept, rng):
    packets = random_packets(3, 10, rng)
    [long] = transmit(DEFAULT, random_packets(1, 16383, rng))
    assert receive(DEFAULT, np.concatenate([long[:kept], *transmit(DEFAULT, packets)])) == packets


def quiet_stream(kind, rng):
    """About a million samples that hold no burst, and that can be repeated."""
    count = 1 << 20
    if kind.startswith("wifi"):
        parts = np.fromfile(capture(kind), "<i2").astype(np.float32) / 32768
        return np.resize(parts.view(np.complex64), count)
    tone = channel.shift(np.ones(count, np.complex64), 0 if "DC" in kind else 77_777 / count)
    return noise(count, rng, 0.01) * ("noise" in kind) + tone * (kind != "noise")


WIFI = ["wifi-6mbps-cabled.cs16", "wifi-48mbps-cabled.cs16", "wifi-19.5mbps-air.cs16"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["noise", "DC", "tone", "tone in noise", *WIFI])
def test_100_million_samples_without_a_burst_give_nothing_and_keep_nothing(kind, rng):
    samples, receiver = quiet_stream(kind, rng), Receiver(DEFAULT)
    sizes = []
    for _ in range(96):
        assert receiver.push(quiet_stream(kind, rng) if kind == "noise" else samples) == []
        sizes.append(allocated_bytes())
    assert receiver.counts.header_ok == 0
    assert sizes[-1] < sizes[9] + 200_000


@pytest.mark.parametrize(
    "name", ["default", "balanced", pytest.param("qam-golay-fec", marks=pytest.mark.slow)]
)
def test_bursts_leave_nothing_behind(name, rng):
    plan = lowpapr.load_plan(name)
    bursts = transmit(plan, random_packets(30, 50, rng))
    samples = np.concatenate([burst[: rng.choice([1500, len(burst)])] for burst in bursts])
    receiver, sizes = Receiver(plan), []
    for _ in range(30):
        assert receiver.push(samples)
        sizes.append(allocated_bytes())
    assert sizes[-1] < max(sizes[:10]) + 100_000


@pytest.mark.parametrize("kind", ["DC", "tone", "DC in noise", "tone in noise"])
def test_dc_or_a_tone_is_no_detection(kind, rng):
    """Noise gives a false one rarely, and so may the click with which a tone starts."""
    receiver = Receiver(DEFAULT)
    for _ in range(5):
        receiver.push(quiet_stream(kind, rng))
    assert receiver.counts.detected <= (kind != "DC")


@pytest.mark.parametrize("interferer", ["tone", "noise"])
@pytest.mark.parametrize(("code", "snr_db"), [("golay", 6), ("qam-golay", 22)])
def test_an_interferer_10_db_above_the_signal_in_a_notch(interferer, code, snr_db, rng):
    notch = {"center": "200 kHz", "width": "60 kHz", "depth": "25 dB"}
    mask = {"carriers": [[-40, -1], [1, 40]], "notches": [notch]}
    plan = lowpapr.load_plan({"version": 1, "code": {"family": code, "m": 5}, "mask": mask})
    packets = random_packets(30, 100, rng)
    bursts = transmit(plan, packets)
    samples, power = channel.join(bursts, rng), mean_power(bursts[0])
    jam = np.ones(len(samples))
    if interferer == "noise":
        lowpass = scipy.signal.firwin(1001, 25e3, fs=RATE_HZ)
        jam = scipy.signal.fftconvolve(noise(len(samples), rng), lowpass, "same")
    samples = samples + channel.shift(jam * np.sqrt(10 * power / mean_power(jam)), 197e3 / RATE_HZ)
    samples = add_noise(
        channel.shift(samples, 0.013), channel.noise_power(plan, power, snr_db), rng
    )
    assert receive(plan, np.pad(samples, (0, 2048))) == packets  # the excisor's delay
