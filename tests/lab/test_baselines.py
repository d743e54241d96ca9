import os
import signal

import numpy as np
import pytest
from gnuradio import trellis
from gnuradio.lowpapr.lab.apart import call_apart
from gnuradio.lowpapr.lab.baselines import flowgraph
from gnuradio.lowpapr.lab.baselines.convolutional import ClippedOfdm, convolve, viterbi
from gnuradio.lowpapr.lab.catalogue import BASELINES, Baseline
from gnuradio.lowpapr.lab.channel import Channel
from gnuradio.lowpapr.lab.runner import studies
from gnuradio.lowpapr.lab.runner.sampling import count_errors, gather_peaks
from gnuradio.lowpapr.lab.runner.trials import Trial, run_trial

from support.lab import drive, hang, setup_of, triggers


def apart(trial):
    return call_apart(run_trial, trial)


def baseline(name, **conditions):
    return setup_of(name, BASELINES[name].sync, **conditions)


def check_within_half_a_decibel(setup, papr_db, ebn0_db, run=apart):
    peaks = drive(gather_peaks(setup, 8000), run)
    assert peaks.level_db(studies.PEAK_SHARE) == pytest.approx(papr_db, abs=0.5)
    worse, better = (drive(count_errors(setup, ebn0_db + x, 12, 700), run) for x in (-0.5, 0.5))
    assert worse.packet_loss().value > 0.01 > better.packet_loss().value


def test_the_code_is_the_one_of_802_11a(rng):
    impulse = convolve(np.ones((1, 1), np.uint8)).reshape(-1, 2).T
    assert ["".join(map(str, taps)) for taps in impulse] == ["1011011", "1111001"]
    bits = rng.integers(0, 2, 200, np.uint8)
    encoder = trellis.encoder_bb(trellis.fsm(1, 2, [0o133, 0o171]), 0)
    pairs = flowgraph.run_blocks(bits, [encoder], np.uint8)
    assert (convolve(bits[None]).reshape(-1, 2)[:200] @ [2, 1] == pairs).all()


def test_viterbi_is_maximum_likelihood(rng):
    messages = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
    book = 1 - 2 * convolve(messages).astype(np.float32)
    soft = book + 2 * rng.standard_normal(book.shape, np.float32)
    best = (soft @ book.T).argmax(axis=1)
    assert (best != np.arange(256)).sum() > 30
    assert (viterbi(soft) == messages[best]).all()


@pytest.mark.parametrize("channel", ["awgn", "multipath"])
@pytest.mark.parametrize("name", BASELINES)
def test_every_baseline_delivers_at_a_good_snr(name, channel):
    run = apart if "gnuradio" in name else run_trial
    packets, lost, _, _ = run(Trial("errors", baseline(name, channel=channel), 0, 10, 45.0))
    assert (packets, lost) == (10, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "bits_per_hz", "papr_db", "ebn0_db"),
    [
        ("conv-bpsk", 826 / 26 / 64, 10.6, 3.5),
        ("dft-spread-bpsk", 826 / 26 / 64, 1.8, 3.7),
        ("plain-qpsk-1/2", 1, 10.6, 1.4),
        ("clipped-qpsk-1/2", 1, 2.9, 2.6),
        ("dft-spread-bpsk-1/2", 0.5, 1.8, 1.7),
        ("gnuradio-bpsk", 800 / 1680 * 64 / 52, 10.7, 17.0),
    ],
)
def test_peaks_and_one_percent_loss_within_half_a_decibel(name, bits_per_hz, papr_db, ebn0_db):
    setup = baseline(name)
    assert setup.link.bits_per_hz == pytest.approx(bits_per_hz)
    check_within_half_a_decibel(setup, papr_db, ebn0_db)


def test_four_rounds_of_clipping_at_the_mean_power(monkeypatch):
    monkeypatch.setitem(
        BASELINES, "four", Baseline("ideal", lambda size: ClippedOfdm(size, 1, 0, 4))
    )
    check_within_half_a_decibel(baseline("four"), 3.0, 4.8, run_trial)


def test_a_lower_threshold_helps_gnu_radios_receiver():
    stock, tuned = (
        apart(Trial("errors", baseline(name), 0, 30, 14.0))[1]
        for name in ("gnuradio-bpsk", "gnuradio-bpsk-tuned")
    )
    assert stock > 20
    assert tuned < 2


@pytest.mark.parametrize("size", [8, 300, 4000])
def test_gnu_radios_pair_carries_packets_that_hang_its_default_buffers(size):
    assert apart(Trial("errors", baseline("gnuradio-bpsk", packet_size=size), 0, 2, 30.0))[1] == 0


def test_the_synchroniser_does_not_see_where_buffers_end(rng):
    link = baseline("gnuradio-bpsk", packet_size=8).link
    bursts = link.send(rng.integers(0, 2, (300, 64), np.uint8))[:, 0]
    stream = np.pad(Channel(5, rng, max_offset=3).carry(bursts, 64, 1e6), (100, 1000))
    # A shift moves every buffer's end, so it would move some of the triggers against the others.
    expected = call_apart(triggers, stream)
    assert len(expected) >= 300
    for shift in (16, 1008):
        assert np.array_equal(call_apart(triggers, np.pad(stream, (shift, 0))) - shift, expected)


def test_a_hang_or_a_death_is_an_error_and_the_next_call_works():
    with pytest.raises(ChildProcessError, match="hung"):
        call_apart(hang)
    with pytest.raises(ChildProcessError, match="Killed"):
        call_apart(signal.raise_signal, signal.SIGKILL)
    with pytest.raises(ValueError, match="invalid literal") as caught:
        call_apart(int, "x")
    assert "Traceback" in str(caught.value.__cause__)
    assert call_apart(os.getenv, "OPENBLAS_NUM_THREADS") == "1"
