"""`lowpapr sound`, through recordings and the virtual radio."""

import os
import subprocess

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.channel.tap_file import read_taps

from support import channel, cli, cli_json
from support.radio import BACKENDS, call, started, virtual

ECHOES = [1, 0, 0, 0, 0.5j]  # at 2 MS/s: 2 µs later and 6 dB weaker, so a spread of 0.8 µs


def test_a_recording_gives_figures_a_plot_and_taps_for_the_lab(tmp_path, rng):
    sent, heard, taps, plot = (tmp_path / x for x in ("a.cf32", "b.npy", "taps.csv", "c.png"))
    call("sound", "tx", "-o", sent, "--duration", "50 ms")
    samples = np.convolve(np.fromfile(sent, np.complex64), ECHOES)
    np.save(heard, channel.add_noise(channel.shift(samples, 0.01), 1e-3, rng))
    report = cli_json("sound", "rx", heard, "-o", taps, "--plot", plot)
    assert report["delay_spread_s"] == pytest.approx(0.8e-6, rel=0.03)
    assert report["frequency_offset_hz"] == pytest.approx(20e3, abs=1)
    assert read_taps(taps).delay_spread_s == pytest.approx(report["delay_spread_s"], rel=1e-4)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_the_taps_can_go_to_a_named_pipe(tmp_path):
    call("sound", "tx", "-o", tmp_path / "a.cf32", "--duration", "20 ms")
    os.mkfifo(tmp_path / "taps")
    with started("sound", "rx", tmp_path / "a.cf32", "-o", tmp_path / "taps"):
        read = subprocess.run(["cat", tmp_path / "taps"], capture_output=True, timeout=120)
    assert b"delay_ns,power_db" in read.stdout


def test_sigmf_carries_the_profile_and_the_tuning_and_the_signal_keeps_its_mask(tmp_path):
    sent = tmp_path / "a.sigmf-data"
    call("sound", "tx", "-o", sent, "--duration", 0.03, "--profile", "notched")
    call("measure", sent, "--profile", "notched")
    tuning = ["--rate", "4M", "--radio-rate", "6M", "--shift", "500k", "--swap-iq"]
    call("sound", "tx", "-o", sent, "--duration", 0.02, "--profile", "balanced", *tuning)
    report = cli_json("sound", "rx", sent)
    assert (len(report["taps"]), report["reach_s"]) == (1, pytest.approx(8e-6))


@pytest.mark.parametrize("backend", BACKENDS)
def test_it_goes_through_a_radio(air, backend):
    radio = ["--device", virtual(air, backend, bits=8), "--freq", "433M"]
    call("sound", "tx", *radio, "--duration", 0.05)
    np.convolve(np.fromfile(air, np.complex64), ECHOES).astype(np.complex64).tofile(air)
    text = cli("sound", "rx", *radio).stdout.decode()
    assert "Delay spread    0.80" in text and "radio:" in text


def test_with_no_signal_it_says_so_and_writes_nothing(air, tmp_path):
    lowpapr.transmit([bytes(100)], "sparse-fec").tofile(air)
    radio = ["--device", virtual(air), "--freq", "433M", "--timeout", 0.3]
    assert "lowpapr sound tx" in call("sound", "rx", air, "-o", tmp_path / "taps.csv", status=1)
    air.write_bytes(bytes(800))
    assert "no sounding signal" in call("sound", "rx", *radio, status=1)
    assert not (tmp_path / "taps.csv").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["tx"], "either -o"),
        (["tx", "-o", "a.cf32", "--duration", "0"], "--duration must be from"),
        (["tx", "-o", "a.cf32", "--backoff", "-1"], "back-off"),
        (["tx", "-o", "a.cf32", "--rate", "1M"], "mask is kept only"),
        (["rx", "b.cf32", "--duration", "1000"], "--duration must be from"),
        (["rx", "b.cf32", "--timeout", "0"], "--timeout"),
        (["rx", "b.cf32", "-o", "b.cf32"], "b.cf32"),
        (["rx", "b.cf32", "--plot", "c.txt"], "picture"),
    ],
)
def test_bad_input_is_named(words, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.ones(100, np.complex64).tofile("b.cf32")
    assert message in call("sound", *words, status=2)
