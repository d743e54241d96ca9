"""The virtual radio's channels and amplifiers, against the models that run on arrays."""

import numpy as np
import pytest
import SoapySDR
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr.amplifiers.loader import load_amplifier
from gnuradio.lowpapr.channel.fading import Fading
from gnuradio.lowpapr.channel.tap_file import find_taps
from scipy.signal import resample, welch

from support import ROOT, run_flowgraph
from support.radio import call, make_sink, make_source, on_air, receive, send, virtual

CHANNEL_DELAY = 16


def band_noise(count, rng, level):
    """Noise in half of the band."""
    white = rng.standard_normal(count).view(complex)
    return (level * resample(white, count) / 2**0.5).astype(np.complex64)


def error_db(got, wanted):
    return 10 * np.log10(np.mean(abs(got - wanted) ** 2) / np.mean(abs(wanted) ** 2) + 1e-20)


@pytest.mark.parametrize(
    ("channel", "doppler_hz", "rate_hz"),
    [
        ("eva", 300, 2e6),
        ("tdl-c", None, 20e6),
        ("hf-poor", 100, 1e6),
        (ROOT / "tests" / "released" / "2.1" / "taps.csv", None, 2e6),
    ],
)
def test_a_channel_is_the_labs(channel, doppler_hz, rate_hz, air, rng):
    sent = np.pad(band_noise(20_000, rng, 0.1), (0, 20_000))
    np.tile(sent, 2).tofile(air)  # the fading goes on through the silence
    options = {"channel": channel, "seed": 7, "mtu": 777}
    options |= {"doppler": doppler_hz} if doppler_hz else {}
    heard = receive(make_source(air, options=options, sample_rate_hz=rate_hz), 70_000)
    taps = find_taps(channel).with_doppler(doppler_hz)
    wanted = Fading(taps, rate_hz, np.random.default_rng(7)).carry(on_air(air))
    assert error_db(heard[CHANNEL_DELAY:], wanted[: len(heard) - CHANNEL_DELAY]) < -45


@pytest.mark.parametrize(("name", "delay"), [("rapp", 0), ("saleh", 0), ("gan", 12)])
def test_an_amplifier_is_the_labs_and_the_gain_drives_it(name, delay, air, rng):
    sent = np.pad(band_noise(5000, rng, 0.15), 100)
    send(sent, make_sink(air, options={"amplifier": name, "mtu": 777}, gain_db=6))
    wanted = load_amplifier(name)(sent * 10 ** (6 / 20))
    assert error_db(on_air(air)[delay:][: len(sent)], wanted) < -60


def test_the_shared_air_has_both(tmp_path):
    (tmp_path / "echo.csv").write_text("delay_s,power_db,doppler_hz,spectrum\n0,0,500,steady\n")
    air = f"driver=lowpapr,air={tmp_path / 'air'}"
    rate = {"frequency_hz": 433e6, "sample_rate_hz": 100e3}
    sink = lowpapr.radio_sink("soapy", f"{air},amplifier=soft-limiter", gain_db=20, **rate)
    source = lowpapr.radio_source("soapy", f"{air},channel={tmp_path}/echo.csv,noise=-200", **rate)
    flowgraph, kept = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(blocks.vector_source_c([0.5] * 20_000), sink)
    flowgraph.connect(source, blocks.head(gr.sizeof_gr_complex, 200_000), kept)
    run_flowgraph(flowgraph)
    heard = np.array(kept.data())
    heard = heard[abs(heard) > 0.05]
    assert np.median(abs(heard)) == pytest.approx(0.1, rel=0.01)  # saturated, less 20 dB
    assert np.median(np.diff(np.angle(heard))) == pytest.approx(2 * np.pi * 500 / 100e3, rel=0.01)


@pytest.mark.parametrize("device", [True, False], ids=["radio", "recording"])
def test_predistortion_cleans_up_after_the_amplifier(device, air, tmp_path, rng):
    (text := tmp_path / "text").write_bytes(rng.bytes(3000))
    (profile := tmp_path / "smooth.yml").write_text(
        "version: 2\ncode: dft-spread\nfec: 1/2\npeak: 2 dB\nofdm: {taper: 12}\n"
    )

    def aclr_db(*flags):
        output = ["--device", virtual(air, amplifier="gan"), "--freq", "433M"]
        call("tx", text, "--profile", profile, *(output if device else ["-o", air]), *flags)
        heard = on_air(air) if device else load_amplifier("gan")(on_air(air))
        hz, density = welch(heard, 4e6, nperseg=1024, detrend=False, return_onesided=False)
        low, own, high = (density[abs(hz - centre) < 5e5].sum() for centre in (-1.2e6, 0, 1.2e6))
        return 10 * np.log10(own / max(low, high)), 10 * np.log10(own)

    plain, corrected = aclr_db("--radio-rate", "4M", "--backoff", 4), aclr_db("--predistort", "gan")
    assert corrected[0] > plain[0] + 6 and corrected[1] > plain[1]
    call("rx", air, "--profile", profile, "--radio-rate", "4M", "-o", tmp_path / "heard")
    slow = ["-o", air, "--predistort", "gan", "--radio-rate", "2M"]
    assert "needs a radio rate of at least" in call("tx", text, *slow, status=2)


@pytest.mark.parametrize(
    ("backend", "options", "cause"),
    [
        ("soapy", {"channel": "evaa"}, "did you mean 'eva'"),
        ("soapy", {"channel": "eva", "doppler": "fast"}, "doppler: expected a frequency"),
        ("soapy", {"channel": "eva", "seed": -1}, "seed must be a whole number"),
        ("soapy", {"doppler": 70}, "doppler needs channel="),
        ("usrp", {"channel": "eva"}, "on the SoapySDR back end"),
    ],
)
def test_a_channel_that_cannot_be_had_is_refused(backend, options, cause, air):
    air.touch()
    with pytest.raises((lowpapr.InputError, OSError), match=cause):
        make_source(air, backend, options)


@pytest.mark.parametrize("key", ["amplifier", "channel"])
def test_any_numbers_are_taken_or_refused(key, air, rng):
    np.ones(100, np.complex64).tofile(air)
    device, buffer = SoapySDR.Device(virtual(air)), np.ones(50, np.complex64)
    direction = SoapySDR.SOAPY_SDR_TX if key == "amplifier" else SoapySDR.SOAPY_SDR_RX
    move = device.writeStream if key == "amplifier" else device.readStream
    good = {"amplifier": "1 1 0 0 1 1 0", "channel": "0 1 0 1 0"}[key].split()
    odd, taken = ["0", "-1", "0.1", "2", "4096", "1e12", "1e99", "nan", "x", ""], 0
    for _ in range(300):
        words = [rng.choice(odd) if rng.random() < 0.2 else word for word in good]
        try:
            device.writeSetting(key, " ".join(words))
        except ValueError:
            continue
        device.activateStream(stream := device.setupStream(direction, SoapySDR.SOAPY_SDR_CF32))
        assert move(stream, [buffer], len(buffer)).ret > 0
        device.closeStream(stream)
        taken += 1
    device.close()
    assert 30 < taken < 270
