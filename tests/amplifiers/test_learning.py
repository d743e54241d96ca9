"""Learning from recordings that a cheap receiver has spoilt, judged on the true amplifier."""

import json

import numpy as np
import pytest
import scipy.signal
from gnuradio.lowpapr.amplifiers.learning import learn
from gnuradio.lowpapr.amplifiers.loader import load_amplifier
from gnuradio.lowpapr.amplifiers.predistorter import predistorter_of
from gnuradio.lowpapr.amplifiers.search import matching_segments
from gnuradio.lowpapr.amplifiers.segments import NotLearnt, Segment, Selection
from gnuradio.lowpapr.channel.amplifier import Amplifier
from gnuradio.lowpapr.cli import main

from support.amplifiers import (
    aclr_db,
    bursts,
    error_db,
    filtered_rapp,
    ordinary_ofdm,
    overheard,
    quiet_plan,
)
from support.channel import receive, resample, shift
from support.codes import noise

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def tube(samples):
    return Amplifier("saleh")(2 * samples)


def learnt_from(sent, heard):
    return learn(matching_segments(sent, heard), 4e6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("amplifier", "backoff_db", "target_db"),
    [
        (load_amplifier("gan"), 3.1, 3.5),
        (load_amplifier("cmos"), 2.35, 2.5),
        (filtered_rapp, 3.1, 3.5),
    ],
    ids=["gan", "cmos", "filtered rapp"],
)
def test_a_spoilt_recording_of_25_ms_linearises_the_true_amplifier(
    amplifier, backoff_db, target_db, rng
):
    sent = ordinary_ofdm(rng, 100_000)
    model = learnt_from(sent, overheard(amplifier(sent), rng)).amplifier
    assert model.has_memory and -30 < model.nmse_db < -28
    plan = quiet_plan("balanced")
    packets, wanted = bursts(plan, rng)
    output = amplifier(predistorter_of(model)(wanted * 10 ** (-backoff_db / 20)))
    assert aclr_db(output, 65 / 256) > 45
    assert 20 * np.log10(output.std()) > -target_db
    assert receive(plan, scipy.signal.resample(output, len(output) // 2)) == packets


def test_an_amplifier_with_no_memory_gets_its_curves_and_no_memory(rng):
    sent = ordinary_ofdm(rng)
    model = learnt_from(sent, overheard(tube(sent), rng)).amplifier
    amplitudes = np.linspace(0, model.highest_input, 50)
    assert not model.has_memory
    assert error_db(model(amplitudes), tube(amplitudes)) < -42
    assert model.compression_db == pytest.approx(5.8, abs=0.3)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda heard: 1j * heard.conj(),
        lambda heard: heard[9000:-5000],
        lambda heard: np.delete(heard, np.s_[25_000:26_000]),
        lambda heard: shift(resample(heard, ppm=-150), 0.06),
        lambda heard: np.concatenate([heard[:20_000], heard[20_000:20_300] * 0, heard[20_300:]]),
    ],
    ids=["I and Q swapped", "a part", "an overrun", "far off in clock and frequency", "a dropout"],
)
def test_it_copes_with(spoil, rng):
    sent = ordinary_ofdm(rng)
    heard = np.pad(tube(sent), 3000) + noise(len(sent) + 6000, rng, 1e-5)
    model = learnt_from(sent, spoil(heard)).amplifier
    assert model.nmse_db < -38
    assert error_db(model(sent), tube(sent)) < -42


def low_pass(samples):
    return scipy.signal.lfilter(scipy.signal.firwin(101, 0.3), 1, samples).astype(np.complex64)


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (lambda x, rng: overheard(tube(x), rng, level=0.75), "the receiver clipped"),
        (lambda x, rng: overheard(tube(x), rng, snr_db=12), "too noisy"),
        (lambda x, rng: overheard(low_pass(tube(x)), rng), "too narrow: a filter"),
        (lambda x, rng: overheard(tube(x / 10), rng), "never compressed"),
        (lambda x, rng: overheard(tube(ordinary_ofdm(rng, len(x))), rng), "do not match"),
        (lambda x, rng: noise(len(x), rng), "do not match"),
        (lambda x, rng: np.full_like(x, 0.1), "do not match"),
        (lambda x, rng: tube(x)[:3000], "too short"),
    ],
)
def test_it_says_why_it_gives_no_model(record, cause, rng):
    sent = ordinary_ofdm(rng, 20_000)
    with pytest.raises(NotLearnt, match=cause):
        learnt_from(sent, record(sent, rng))


def test_a_recording_at_the_signals_own_rate_is_too_narrow(rng):
    sent = ordinary_ofdm(rng, 20_000, oversample=1)
    with pytest.raises(NotLearnt, match=r"too narrow: .* at over 3\.1 MHz"):
        learn(matching_segments(sent, tube(sent)), 2e6)


def test_a_tone_teaches_nothing():
    sent = shift(np.full(10_000, 0.9, np.complex64), 0.01)
    with pytest.raises(NotLearnt, match="steady amplitude"):
        learnt_from(sent, tube(sent))


def test_a_saturated_amplifier_is_not_taken_for_a_clipping_receiver(rng):
    sent = ordinary_ofdm(rng, 20_000)
    heard = np.round(Amplifier("soft-limiter")(4 * sent) * 100) / 128
    assert learnt_from(sent, heard).amplifier.compression_db == pytest.approx(12, abs=0.5)


def test_a_long_stream_keeps_its_highest_peaks_in_bounded_memory(rng):
    selection, peaks = Selection(), rng.permutation(1000)
    for peak in peaks:
        selection.add(Segment(np.full(2048, peak), np.zeros(1), 0))
    kept = sorted(segment.sent[0] for segment in selection.segments())
    assert kept[96:] == list(range(904, 1000)) and kept[0] < 100 and len(kept) == 192


@pytest.fixture
def fit(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        assert main(["fit", *words]) == status
        return capfd.readouterr()

    return run


def test_the_command_writes_a_model_that_turns_the_one_recording_into_the_other(fit, rng):
    sent = ordinary_ofdm(rng, 20_000)
    sent.tofile("in.cf32")
    (3j * filtered_rapp(sent)).tofile("out.cf32")
    flags = "--rate", "4M", "--freq", "433.92M", "--gain", "40", "--plot", "pa.png", "--json"
    report = json.loads(fit("in.cf32", "out.cf32", "-o", "pa.json", *flags).out)
    model = load_amplifier("pa.json")
    assert (model.sample_rate_hz, model.frequency_hz, model.gain_db) == (4e6, 433.92e6, 40)
    assert report["nmse_db"] == model.nmse_db < -45
    assert report["memory"] and report["nmse_without_memory_db"] > -32
    assert error_db(model(sent), filtered_rapp(sent)) < -44


def test_the_command_takes_recordings_at_two_rates(fit, rng):
    sent = ordinary_ofdm(rng, 12_000, level_dbfs=-12, oversample=1)
    sent.tofile("in_2Msps.cf32")
    tube(scipy.signal.resample(sent, 2 * len(sent))).tofile("out_4Msps.cf32")
    text = fit("in_2Msps.cf32", "out_4Msps.cf32", "-o", "pa.json").out
    assert "a sample rate of 4 MHz" in text
    assert load_amplifier("pa.json").nmse_db < -45


def test_the_command_writes_nothing_that_it_cannot_stand_behind(fit, rng, tmp_path):
    ordinary_ofdm(rng, 10_000).tofile("in.cf32")
    assert "--rate" in fit("in.cf32", "in.cf32", status=2).err
    assert "overwrite" in fit("in.cf32", "in.cf32", "--rate=4M", "-o", "in.cf32", status=2).err
    assert "never compressed" in fit("in.cf32", "in.cf32", "--rate=4M", "-o", "pa", status=1).err
    assert [path.name for path in tmp_path.iterdir()] == ["in.cf32"]
