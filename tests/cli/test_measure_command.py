import json
import tracemalloc

import numpy as np
import pytest
import scipy.signal
from gnuradio import lowpapr
from gnuradio.lowpapr.cli import main
from gnuradio.lowpapr.measure.spectrum import Welch
from gnuradio.lowpapr.measure.survey import Survey
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.transmitter import Transmitter
from gnuradio.lowpapr.recording.writer import RecordingWriter
from gnuradio.lowpapr.spectrum.band import occupied_subcarriers

from support import capture, cli, cli_json
from support.codes import noise
from support.radio import call


@pytest.fixture
def measure(tmp_path, capsys):
    """Runs the command in this process, on a path or on samples."""

    def run(source, *flags, status=0, table=False):
        if isinstance(source, np.ndarray):
            source.astype(np.complex64).tofile(tmp_path / "a.cf32")
            source = tmp_path / "a.cf32"
        words = ["measure", source, *flags, *([] if table else ["--json"])]
        assert main([str(word) for word in words]) == status
        out, err = capsys.readouterr()
        return err if status == 2 else out if table else json.loads(out)

    return run


def test_version_2_is_stored_and_measured_over_its_whole_band(measure, tmp_path, rng):
    profile = {"version": 2, "code": {"family": "golay", "m": 4}, "fec": "1/2", "peak": 2.5}
    plan = lowpapr.load_plan(profile)
    writer = RecordingWriter(tmp_path / "a.sigmf-data", None, 2e6, plan.to_profile())
    writer.write(Transmitter(plan).bursts([Packet(rng.bytes(100), 0)]))
    writer.commit()
    assert lowpapr.load_plan(lowpapr.open_recording(tmp_path / "a.sigmf-data").profile) == plan
    report = measure(tmp_path / "a.sigmf-data")
    assert report["papr_db"] <= report["limiter_papr_db"] == 2.5
    assert (len(plan.used_carriers), len(occupied_subcarriers(plan))) == (16, 64)


def test_the_picture_cannot_replace_the_recording(measure, tmp_path, rng):
    (0.1 * noise(500, rng)).tofile(tmp_path / "a.cf32")
    (tmp_path / "a.png").symlink_to("a.cf32")
    assert "would overwrite" in measure(tmp_path / "a.cf32", "--plot", tmp_path / "a.png", status=2)


def shaped_noise(rng, count, gain):
    spectrum = noise(count, rng) * gain(np.fft.fftfreq(count))
    return 0.05 * np.fft.ifft(spectrum, norm="ortho")


def bursts(profile, rng, gap=0):
    packets = [Packet(rng.bytes(200), n) for n in range(12)]
    return Transmitter(lowpapr.load_plan(profile)).bursts(packets, gap=gap)


@pytest.mark.parametrize(
    ("name", "samples", "sampled_db", "rebuilt_db"),
    [
        ("6mbps-cabled", 52_000, 9.97, 9.97),
        ("48mbps-cabled", 14_960, 11.20, 11.20),
        ("19.5mbps-air", 24_240, 11.27, 11.89),
    ],
)
def test_real_captures(measure, name, samples, sampled_db, rebuilt_db):
    path = capture(f"wifi-{name}.cs16")
    assert measure(path, "--oversample", 1)["papr_db"] == pytest.approx(sampled_db, abs=0.01)
    report = measure(path, "--profile", "wifi")
    assert report["papr_db"] == pytest.approx(rebuilt_db, abs=0.02)
    assert (report["samples"], report["mask_ok"], report["warnings"]) == (samples, True, [])
    assert 15e6 < report["occupied_bandwidth_hz"] < 17e6
    for segment in report["mask"]:
        beyond = segment["high_hz"] is None or not -10e6 < segment["high_hz"] <= 10e6
        assert (segment["margin_db"] is None) == beyond


def test_gaussian_noise_follows_the_closed_forms(measure, rng):
    signal = shaped_noise(
        rng, 1 << 19, lambda f: np.where(np.abs(f) < 0.1, 1, 0.01 + 0.02 * (f > 0))
    )
    report = measure(signal, "--rate", "1M", "--channel-width", "196k", "--channel-spacing", "250k")
    for point in report["instantaneous_ccdf"][:3]:
        exponential = 10 * np.log10(-np.log(point["probability"]))
        assert point["level_db"] == pytest.approx(exponential, abs=0.15)
    assert report["occupied_bandwidth_hz"] == pytest.approx(198e3, rel=0.005)
    assert report["aclr_lower_db"] == pytest.approx(40, abs=0.1)
    assert report["aclr_upper_db"] == pytest.approx(30.46, abs=0.1)
    assert report["active_papr_db"] == pytest.approx(report["papr_db"], abs=0.01)
    power = np.abs(scipy.signal.resample(signal, 8 * len(signal))) ** 2
    peaks = power[: len(power) // 640 * 640].reshape(-1, 640).max(axis=1) / power.mean()
    expected = 10 * np.log10(np.quantile(peaks, 0.9))
    assert report["symbol_peak_ccdf"][0]["level_db"] == pytest.approx(expected, abs=0.03)
    assert report["symbol_peak_ccdf"][3]["level_db"] is None


@pytest.mark.parametrize("floor", [0, 1e-6, 1e-2])
@pytest.mark.parametrize("gap", [100, 50_000])
def test_idle_time_is_left_out(measure, rng, floor, gap):
    burst = np.exp(0.3j * np.arange(1000)) * 0.1
    signal = np.tile(np.r_[burst, np.zeros(gap)], 3)
    report = measure(signal + noise(len(signal), rng, floor * 0.01), "--oversample", 1)
    assert report["active_samples"] == pytest.approx(3000, abs=30 if floor > 1e-3 else 0)
    duty_db = 10 * np.log10((1000 + gap) / (1000 + floor * (1000 + gap)) * (1 + floor))
    assert report["papr_db"] - report["active_papr_db"] == pytest.approx(duty_db, abs=0.06)
    assert report["instantaneous_ccdf"][0]["level_db"] == pytest.approx(0, abs=0.8)


def test_weak_bursts_are_active_unless_told_otherwise(measure):
    tone = np.exp(0.3j * np.arange(1000))
    signal = np.r_[tone, np.zeros(500), 0.15 * tone, np.zeros(500)]
    assert measure(signal)["active_samples"] == 2000
    assert measure(signal, "--idle-below", "10 dB")["active_samples"] == 1000


def test_own_recording_needs_no_flags(measure, rng, tmp_path):
    plan = lowpapr.load_plan("default")
    writer = RecordingWriter(tmp_path / "a.sigmf-data", "cs16", 2e6, plan.to_profile())
    writer.write(bursts(plan, rng, gap=3000))
    writer.commit()
    report = measure(tmp_path / "a.sigmf-data")
    assert 2.9 < report["active_papr_db"] <= 3.3 < report["papr_db"]
    assert (report["symbol_len"], report["clipped_samples"]) == (144, 0)
    assert report["occupied_bandwidth_hz"] == pytest.approx(1.02e6, rel=0.03)
    assert 0 < report["aclr_upper_measured"] < 1
    assert "mask" not in report


def test_mask_is_kept_and_breached(measure, rng, tmp_path):
    plan, signal = lowpapr.load_plan("notched"), bursts("notched", rng)
    assert measure(signal, "--profile", "notched")["mask_ok"]
    turn = 2j * np.pi * plan.mask.notches[0].center_hz / plan.sample_rate_hz
    signal = signal + 0.05 * np.exp(turn * np.arange(len(signal)))
    picture = tmp_path / "a.png"
    table = measure(signal, "--profile", "notched", "--plot", picture, status=1, table=True)
    assert [line.split()[0] for line in table.splitlines() if "BREACH" in line] == ["notch"]
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.fixture
def sent(tmp_path, rng, capsys):
    """Makes a SigMF recording with tx."""

    def send(flags):
        (tmp_path / "in").write_bytes(rng.bytes(1000))
        call("tx", tmp_path / "in", "-o", tmp_path / "a.sigmf-data", *flags.split())
        capsys.readouterr()
        return tmp_path / "a.sigmf-data"

    return send


@pytest.mark.parametrize(
    ("profile", "tuning"),
    [
        ("notched", "--radio-rate 4M --shift 600k"),
        ("notched", "--radio-rate 4M --shift=-600k --swap-iq"),
        ("default", "--rate 500k --radio-rate 2M --shift 300k"),
    ],
)
def test_the_mask_follows_the_tuning_that_a_recording_states(profile, tuning, measure, sent):
    plain, tuned = (
        measure(sent(f"--profile {profile} {flags}"), "--profile", profile)["mask"]
        for flags in ("", tuning)
    )
    margins = [[part["margin_db"] for part in mask] for mask in (plain, tuned)]
    assert margins[1] == pytest.approx(margins[0], abs=3)


def test_so_do_the_channel_and_the_symbols(measure, sent):
    recording = sent("--rate 500k --radio-rate 2M --shift 300k --swap-iq")
    report = measure(recording, "--channel-width", "250k", "--channel-spacing", "300k")
    assert report["symbol_len"] == 4 * 144
    assert min(report["aclr_lower_db"], report["aclr_upper_db"]) > 30


def test_clipping_and_nan_are_counted(measure, tmp_path):
    parts = np.int16([5, 32767, -32768, -32768, 32766, 0, 7, 7])
    parts.tofile(path := tmp_path / "$a$.cs16")
    assert measure(path, "--plot", tmp_path / "a.svg")["clipped_samples"] == 2
    report = measure(np.array([0.5j, np.nan, 0.5, np.inf]), "--oversample", 1)
    assert (report["invalid_samples"], report["peak_margin_db"]) == (2, None)
    assert report["papr_db"] == pytest.approx(3.01, abs=0.01)


@pytest.mark.parametrize("count", [1, 2, 47, 48])
def test_very_short_recordings(measure, count):
    assert "PAPR, whole file          0.00 dB" in measure(np.full(count, 0.5j), table=True)


@pytest.mark.parametrize(
    ("data", "flags", "cause"),
    [
        (b"", [], "empty"),
        (bytes(800), [], "every sample is 0"),
        (b"\0\0\0\x3f" * 21, [], "cut off in the middle of a sample"),
        (np.arange(-500, 500, dtype="<i2").tobytes(), [], "may be integers"),
        (b"\0\0\0\x3f" * 20, ["--oversample", 0], "oversample must be"),
        (b"\0\0\0\x3f" * 20, ["--rate", "0"], "sample rate must be"),
        (b"\0\0\0\x3f" * 20, ["--channel-width", "1k"], "needs the sample rate"),
        (b"\0\0\0\x3f" * 20, ["--plot", "a.txt"], ".png"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(measure, tmp_path, data, flags, cause):
    (tmp_path / "b.cf32").write_bytes(data)
    assert cause in measure(tmp_path / "b.cf32", *flags, status=2)


def test_standard_input_and_force():
    data = bytes([128, 192] * 100 + [128, 160] * 100) + b"x"
    assert "--force" in cli("measure", "-", "--format", "cu8", stdin=data, status=2).stderr
    report = cli_json("measure", "-", "--format", "cu8", "--oversample", 1, "--force", stdin=data)
    assert (report["samples"], round(report["papr_db"], 2)) == (200, 2.04)
    assert "standard input: it is cut off" in report["warnings"][0]


@pytest.mark.parametrize("cut", [100, 700, 10_000])
def test_spectrum_agrees_with_scipy(rng, cut):
    signal, welch = noise(256 * 21, rng), Welch(512)
    for start in range(0, len(signal), cut):
        welch.push(signal[start : start + cut])
    window = np.sin(np.pi * (np.arange(512) + 0.5) / 512) ** 2
    _, density = scipy.signal.welch(signal, window=window, detrend=False, return_onesided=False)
    assert welch.spectrum().power * 512 == pytest.approx(np.fft.fftshift(density), rel=1e-4)


def test_memory_is_flat(rng):
    survey, chunk = Survey(), noise(1 << 14, rng)
    survey.push(chunk)  # which fills the caches
    tracemalloc.start()
    for _ in range(100):
        survey.push(chunk)
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < 4 * chunk.nbytes
