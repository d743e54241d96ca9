"""Version 2 bursts: their guaranteed peak, their PAPR and their spectrum."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.signal
from gnuradio import lowpapr
from gnuradio.lowpapr.phy.frame.packet import Label
from gnuradio.lowpapr.phy.transmitter import Transmitter
from gnuradio.lowpapr.phy.tx.edges import Edges
from gnuradio.lowpapr.phy.tx.limiter import Limiter
from gnuradio.lowpapr.phy.tx.modulator import Modulator
from gnuradio.lowpapr.phy.tx.peak_choice import best_peak_db, limiter_budget, lowest_peak_db
from gnuradio.lowpapr.phy.tx.synthesis import Kind, synthesise

from support.channel import mean_power, random_packets
from support.codes import noise
from support.peaks import reconstructed_peak

AROUND_DC = [[-32, -1], [1, 32]]
PIECES = [[-50, -41], [-30, -8], [3, 15], [28, 45]]
QPSK, QAM_16, QAM_64 = ({"family": "dft-spread", "order": order} for order in (4, 16, 64))
GOLAY = {"family": "golay", "m": 6}


def plan_of(code, peak_db=None, carriers=AROUND_DC, fec="1/2", ofdm=(128, 16, 4), **mask):
    profile = {"version": 2, "code": code, "fec": fec, "peak": "none"}
    profile["ofdm"] = dict(zip(("fft_len", "cp_len", "taper"), ofdm, strict=False))
    plan = lowpapr.load_plan(profile | {"mask": {"carriers": carriers, **mask}})
    return replace(plan, peak_db=peak_db)


def papr_db(bursts):
    peak = max(map(reconstructed_peak, bursts))
    return 10 * np.log10(peak**2 / mean_power(np.concatenate(bursts)))


def spectra_of(burst, plan):
    """Each symbol's FFT, past its prefix."""
    return np.fft.fft(burst[: -plan.taper].reshape(-1, plan.symbol_len)[:, plan.cp_len :])


def pulls(plan, carriers, symbols, time):
    """What each chip of each symbol adds to the ideally interpolated burst at `time`."""
    rise = np.sin(np.pi * (np.arange(plan.taper) + 0.5) / (2 * max(plan.taper, 1))) ** 2
    window = np.r_[rise, np.ones(plan.symbol_len - plan.taper), rise[::-1]]
    n = np.arange(len(window))
    tones = window[:, None] * np.exp(
        2j * np.pi * np.outer(n - plan.cp_len, carriers) / plan.fft_len
    )
    return np.sinc(time - n - plan.symbol_len * np.arange(symbols)[:, None]) @ tones


def climb(limiter, pull):
    """The symbols under the ceiling that pull hardest, by projected gradient ascent."""
    direction = pull.conj() / np.linalg.norm(pull, axis=1, keepdims=True)
    chips = np.zeros(pull.shape, np.complex64)
    for step in np.geomspace(2, 0.05, 40):
        chips = limiter.limit(chips + step * direction, 0, 1 / pull.shape[1])
    return chips


@pytest.mark.parametrize(
    ("carriers", "ofdm", "slack_db"),
    [
        (AROUND_DC, (128, 16, 4), 0.1),
        (AROUND_DC, (128, 16, 0), 3),
        (PIECES, (128, 16, 12), 0.1),
        ([[-3, 14]], (36, 9, 1), 3),
        ([[-26, 26]], (64, 16, 3), 3),
        ([[-8, 7]], (16, 4, 2), 6),
    ],
)
def test_the_worst_burst_found_comes_near_the_bound_and_stays_under_it(carriers, ofdm, slack_db):
    plan, count = plan_of(QPSK, carriers=carriers, ofdm=ofdm), 24
    used = np.array(plan.used_carriers)
    edges, edge = Edges(plan, used, count), count // 2 * plan.symbol_len
    times = edge + np.r_[np.arange(-2.5, plan.taper / 2, 0.5), plan.symbol_len // 2 + 0.5]
    pull = np.concatenate([pulls(plan, used, count, time) for time in times if time % 1])
    limited, flat = (edges.ceiling, edges.limited_peak, 0), (1, edges.flat_peak, 0.4)
    for ceiling, bound, more_slack_db in limited, flat:
        kinds = [Kind(climb(Limiter(used, ceiling), pull), used % plan.fft_len)]
        bursts = synthesise(plan, kinds, (bytes(count) + b"\1") * (len(pull) // count), 1)
        worst = max(reconstructed_peak(x, 16) for x in np.split(bursts, len(pull) // count))
        assert bound * 10 ** (-(slack_db + more_slack_db) / 20) < worst <= bound


@pytest.mark.parametrize(
    "plan", [plan_of(QPSK, 2.2), plan_of(QAM_64, 6, PIECES, ofdm=(128, 16, 12))], ids=["dc", "4"]
)
def test_no_payload_takes_a_burst_past_its_back_off(plan, rng):
    burst = Transmitter(plan).format
    modulator, label = Modulator(burst, 3), Label(200, 0, False)
    count, carriers = burst.payload_symbols(label), burst.subcarriers.carriers
    pull = pulls(plan, carriers, count, count // 2 * plan.symbol_len - 0.5)
    tuned = climb(Limiter(carriers), pull)
    wild = noise(tuned.size, rng).reshape(tuned.shape)
    wild[::2, :4] = np.nan, np.inf, -np.inf, 3e38
    payloads = [tuned * level for level in (4, 6, 8, 12, 16, 1e9)] + [np.ones_like(wild), wild]
    chips = np.concatenate(payloads).astype(np.complex64)
    peaks = [reconstructed_peak(x, 16) for x in modulator.bursts([label] * len(payloads), chips)]
    assert 0.97 < np.max(peaks) * 10 ** (3 / 20) <= 1


def test_nan_does_not_get_out_with_no_limiter():
    burst, label = Transmitter(plan_of(GOLAY)).format, Label(0, 0, False)
    chips = np.zeros((burst.payload_symbols(label), 64), np.complex64)
    chips[:3, 5] = np.nan, np.inf, complex(0, -np.inf)
    assert np.isfinite(Modulator(burst).bursts([label], chips)).all()


@pytest.mark.parametrize(
    "plan",
    [
        plan_of(QPSK, 2.2),
        plan_of(QAM_16, 3.3),
        plan_of(QAM_64, 5, fec="3/4"),
        plan_of(QPSK, 3.5, PIECES, ofdm=(128, 16, 12)),
        plan_of(GOLAY, 1.9, fec="4/5"),
        plan_of({"family": "qam-golay", "m": 6}, 2.5, fec="4/5"),
        plan_of({"family": "sparse"}, 4, [[-32, 31]], fec="4/5"),
        plan_of({"family": "uncoded"}, 4),
    ],
    ids=lambda plan: f"{plan.code.family}-{plan.peak_db}",
)
def test_the_papr_is_just_under_the_peak_and_the_budget_is_as_stated(plan, rng):
    transmitter, packets = Transmitter(plan, 0), random_packets(24, 100, rng)
    bursts, burst = transmitter.each_burst(packets), transmitter.format
    assert plan.peak_db - 0.15 < papr_db(bursts) <= plan.peak_db
    assert papr_db(transmitter.each_burst(random_packets(24, 0, rng))) < plan.peak_db + 0.2

    count, start = burst.payload_symbols(packets[0].label), burst.preamble.symbols
    pilots = burst.pilots(count).after
    spectra = np.array([spectra_of(x, plan) for x in bursts]) / plan.fft_len
    assert np.abs(np.delete(spectra, burst.preamble.band.bins, axis=2)).max() < 1e-6
    payload = np.delete(
        spectra[:, start + burst.header_symbols :], pilots + np.arange(len(pilots)), 1
    )
    got = payload[..., burst.subcarriers.bins].reshape(-1, burst.payload.chips)
    sent = burst.payload.encode(np.concatenate([burst.payload_bits(x) for x in packets]))
    gain = np.vdot(sent, got).real / np.vdot(sent, sent).real
    powers = gain**2 * sent.shape[1], mean_power(got - gain * sent) * sent.shape[1]
    stated = np.multiply(limiter_budget(plan, plan.peak_db), reconstructed_peak(bursts[0]) ** 2)
    assert np.all(np.abs(10 * np.log10(powers / stated)) < [0.15, 0.7])
    preamble_power = np.sum(np.abs(spectra[0, start - 1]) ** 2)
    assert abs(10 * np.log10(preamble_power / powers[0])) < 2


def test_pilots_are_the_preamble_with_their_signs(rng):
    plan = plan_of(QPSK, 2.2)
    transmitter, [packet] = Transmitter(plan), random_packets(1, 1000, rng)
    burst, spectra = transmitter.format, spectra_of(transmitter.bursts([packet]), plan)
    after, signs = burst.pilots(burst.payload_symbols(packet.label))
    places = burst.preamble.symbols + burst.header_symbols + after + np.arange(len(after))
    assert set(signs) == {-1, 1}
    assert np.allclose(
        spectra[places], np.outer(signs, spectra[burst.preamble.symbols - 1]), atol=1e-4
    )


def test_golay_with_no_limiter_is_undistorted_and_under_3_3_db(rng):
    plan, packets = (
        plan_of(GOLAY, fec="4/5"),
        random_packets(30, 0, rng) + random_packets(9, 99, rng),
    )
    bursts = Transmitter(plan).each_burst(packets)
    assert max(papr_db([burst]) for burst in bursts) <= 3.3
    sizes = np.abs(spectra_of(bursts[-1], plan)[-30:, 1:33])
    assert np.ptp(sizes) < 1e-5 * sizes.mean()
    above_the_bound = Transmitter(replace(plan, peak_db=4)).each_burst(packets)
    assert all(map(np.array_equal, bursts, above_the_bound))


@pytest.mark.parametrize("plan", [plan_of(QPSK, 2.2), plan_of(GOLAY)], ids=["limited", "not"])
def test_batches_and_spectra_give_the_same_samples(plan, rng):
    transmitter = Transmitter(plan)
    burst = transmitter.format
    packets = [packet for size in (0, 33, 300, 7) for packet in random_packets(1, size, rng)]
    for packet, samples in zip(packets, transmitter.each_burst(packets), strict=True):
        chips = burst.payload.encode(burst.payload_bits(packet))
        assert np.array_equal(Modulator(burst).bursts([packet.label], chips)[0], samples)
        assert len(samples) == burst.burst_len(packet.label)


@pytest.mark.parametrize("code", [QPSK, {"family": "golay", "m": 5}], ids=["spread", "golay"])
def test_a_notch_keeps_its_depth(code, rng):
    notch = {"center": "200 kHz", "width": "100 kHz", "depth": "35 dB"}
    plan = plan_of(code, carriers=[[-48, -1], [1, 48]], ofdm=(), notches=[notch])
    plan = replace(plan, peak_db=lowest_peak_db(plan))
    samples = Transmitter(plan).bursts(random_packets(30, 200, rng))
    hz, density = scipy.signal.welch(samples, 2e6, nperseg=2048, return_onesided=False)
    in_use = density[np.array(plan.used_carriers) * 2048 // plan.fft_len].mean()
    assert density[np.abs(hz - 200e3) <= 50e3].max() < in_use * 10**-3.5


def test_a_peak_that_is_too_low_is_refused_with_the_lowest():
    lowest_db = lowest_peak_db(plan_of(QPSK))
    assert lowest_db <= 2
    Transmitter(plan_of(QPSK, lowest_db))
    with pytest.raises(lowpapr.InputError, match=f"the lowest is {lowest_db:g} dB"):
        Transmitter(plan_of(QPSK, lowest_db - 0.1))


@pytest.mark.parametrize(
    ("code", "snr_db", "low_db", "high_db"),
    [(GOLAY, -3.5, 1.4, 2), (QPSK, 1.7, 1.9, 2.4), (QAM_16, 7, 3, 3.6), (QAM_64, 15, 4.5, 5.5)],
)
def test_the_best_peak_rises_with_the_snr_that_a_code_needs(code, snr_db, low_db, high_db):
    assert low_db <= best_peak_db(plan_of(code), snr_db) <= high_db
