"""``tx`` and ``rx`` at other rates and tunings, and what ``rx`` says when nothing decodes."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, lowpapr
from scipy.signal import resample_poly

from support import run_chain
from support.radio import call, make_source, on_air, virtual


@pytest.fixture(autouse=True)
def data(rng, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(content := rng.bytes(400))
    return content


def sent(*flags):
    call("tx", "in", "-o", "tx.cf32", "--packet-size", 100, "--gap", 3000, *flags)
    return on_air("tx.cf32")


def record(samples, rate_hz=None):
    """Write a raw recording, or SigMF as other programs do, and return its name."""
    samples.astype(np.complex64).tofile(name := "air.sigmf-data" if rate_hz else "air.cf32")
    if rate_hz:
        fields = {"core:datatype": "cf32_le", "core:version": "1.0.0", "core:sample_rate": rate_hz}
        Path("air.sigmf-meta").write_text(json.dumps({"global": fields}), encoding="ascii")
    return name


def noise(rng, count, level):
    return level * rng.standard_normal((count, 2)) @ [1, 1j]


def moved(samples, up=1, down=1, shift=0, swap=False):
    """`shift` is in cycles a sample of the result."""
    samples = resample_poly(samples, up, down)
    samples = samples * np.exp(2j * np.pi * shift * np.arange(len(samples)))
    return samples.imag + 1j * samples.real if swap else samples


def received(*words):
    call("rx", *words, "-o", "out")
    return Path("out").read_bytes()


def test_both_commands_agree_with_scipy_on_what_the_flags_mean(data):
    flags = ("--radio-rate", "2.4M", "--shift=-300k", "--swap-iq")
    assert received(record(moved(sent(), 6, 5, -1 / 8, swap=True)), *flags) == data
    assert received(record(moved(moved(moved(sent(*flags), swap=True), shift=1 / 8), 5, 6))) == data


@pytest.mark.parametrize(
    ("up", "down", "stated_hz"),
    [
        (128, 125, 2.048e6),
        (5, 1, 10e6),
        (4, 5, 1.6e6),
        (1, 1, 1e6),
        (1, 1, 1.6e6),
        (1, 1, 2.048e6),
        (1, 1, 8e6),
    ],
)
def test_a_stated_rate_needs_no_flag_whether_or_not_it_was_sent_at_it(
    up, down, stated_hz, data, rng
):
    samples = np.pad(moved(sent(), up, down), (600_000, 0))  # more silence than one look takes in
    assert received(record(samples + noise(rng, len(samples), 0.01), stated_hz)) == data


@pytest.mark.parametrize("flag", ["--rate", "--radio-rate"])
def test_a_recording_of_tx_states_its_rate_and_ends_on_its_last_burst(flag, data, capsys):
    call("tx", "in", "-o", "air.sigmf-data", flag, "3M", "--packet-size", 100, "--json")
    report, meta = (
        json.loads(capsys.readouterr().out),
        json.loads(Path("air.sigmf-meta").read_bytes()),
    )
    last = meta["annotations"][-1]
    assert (meta["global"]["core:sample_rate"], len(meta["annotations"])) == (3e6, 4)
    assert last["core:sample_start"] + last["core:sample_count"] == len(on_air("air.sigmf-data"))
    assert report["seconds"] == len(on_air("air.sigmf-data")) / 3e6
    assert received("air.sigmf-data") == data


@pytest.mark.parametrize(
    ("profile", "change", "stated_hz", "cause"),
    [
        ("default", {"shift": 1 / 8}, None, "off centre"),
        ("default", {"swap": True}, None, "I and Q are swapped"),
        ("default", {"up": 128, "down": 125}, None, "recorded at another rate, 2.048 MHz"),
        ("default", {"up": 6, "down": 5, "shift": -0.2, "swap": True}, None, "2.4 MHz"),
        ("default", {"up": 12, "down": 5}, 2.4e6, "sent at another rate, 1 MHz"),
        ("golay-8psk", {}, None, "--profile golay-8psk"),
        ("wifi", {}, 20e6, "--profile wifi"),
        ("notched", {"up": 6, "down": 5, "shift": 0.1}, 2.4e6, "--profile notched"),
    ],
)
def test_the_flags_that_rx_names_receive_the_file(profile, change, stated_hz, cause, data, rng):
    samples = np.pad(moved(sent("--profile", profile), **change), 20_000) + 0.2  # a DC spike
    name = record(samples + noise(rng, len(samples), 0.05), stated_hz)
    advice = call("rx", name, "-o", "out", status=1)
    assert cause in advice
    assert received(name, *advice.partition("a packet decodes with")[2].split()) == data


def test_advice_for_a_device_keeps_it_tuned_where_it_is(data):
    radio = ("--device", virtual(record(moved(sent(), shift=1 / 8))), "--timeout", 2)
    advice = call("rx", *radio, "--freq", "433M", "-o", "out", status=1)
    assert advice.split()[-4:] == ["--shift", "250k", "--freq", "433.25M"]
    assert received(*radio, *advice.split()[-4:], "--timeout", 60) == data


def test_clipping_is_named():
    samples = 10 * sent("--profile", "qam-golay-256")
    name = record(np.clip(samples.real, -1, 1) + 1j * np.clip(samples.imag, -1, 1))
    advice = call("rx", name, "-o", "out", "--profile", "qam-golay-256", status=1)
    assert "are clipped: lower the receiver's --gain" in advice


@pytest.mark.parametrize("kind", ["zeros", "noise", "noise of one step", "noise and a tone"])
def test_no_signal_is_named(kind, rng):
    samples = noise(rng, 100_000, 0 if kind == "zeros" else 0.003)
    samples = np.round(samples * 128) / 128 if "step" in kind else samples
    samples += 0.02 * np.exp(0.7j * np.arange(len(samples))) * ("tone" in kind)
    assert "no signal" in call("rx", record(samples), "-o", "out", status=1)


@pytest.mark.parametrize(
    "flags",
    [
        "--rate 1M --radio-rate 2.4M",
        "--rate 25k --radio-rate 250k --profile fastest",
        "--radio-rate 4M --shift=-500k --swap-iq",
    ],
)
def test_whatever_tx_writes_as_sigmf_rx_reads_with_no_flags(flags, data):
    call("tx", "in", "-o", "air.sigmf-data", *flags.split())
    assert received("air.sigmf-meta") == data


def test_the_shift_is_searched_for_and_reported(data, rng, capsys):
    samples = np.pad(moved(sent(), 2, 1, shift=0.25), 5000)
    samples += 5 * np.exp(-1.5j * np.arange(len(samples))) + noise(rng, len(samples), 0.01)
    name = record(samples, 4e6)
    capsys.readouterr()
    assert received(name, "--shift", "auto", "--json") == data
    assert json.loads(capsys.readouterr().out)["shift_hz"] == pytest.approx(1e6, abs=100)
    assert "a packet decodes with --shift 1M" in call("rx", name, "-o", "out", status=1)


def test_a_receiver_warns_of_a_source_with_another_profile(data, capsys):
    source = make_source(record(sent()), profile="wifi")
    run_chain(source, blocks.head(8, 1000), lowpapr.receiver())
    assert "the samples come at 20 MHz" in capsys.readouterr().err
