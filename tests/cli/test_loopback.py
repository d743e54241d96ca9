import json

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.cli import main
from gnuradio.lowpapr.cli.loopback.air import Air
from gnuradio.lowpapr.profile.link_budget import link_budget


@pytest.fixture
def run(tmp_path, capsys, rng):
    (tmp_path / "in").write_bytes(rng.bytes(2000))

    def run(*flags, status=0):
        assert main(["loopback", str(tmp_path / "in"), "--json", *map(str, flags)]) == status
        printed = capsys.readouterr()
        return printed.err if status == 2 else json.loads(printed.out)

    return run


@pytest.mark.parametrize(("profile", "snr_db"), [("balanced", 8), ("fastest", 28)])
def test_version_2_keeps_to_its_limiter_and_is_compared_without_one(run, profile, snr_db):
    report = run("--profile", profile, "--snr", snr_db)
    assert report["identical"]
    assert report["papr_db"] <= report["limiter_papr_db"] == lowpapr.load_plan(profile).peak_db
    assert report["uncoded_papr_db"] > 7


def test_the_snr_of_version_2_counts_over_the_whole_band(run, tmp_path, monkeypatch):
    """This code has 16 subcarriers, and its mask allows 64."""
    (tmp_path / "my.yml").write_text("version: 2\ncode: {family: golay, m: 4}\nfec: none")
    powers, connect = [], Air._connect_blocks
    monkeypatch.setattr(Air, "_connect_blocks", lambda *a: powers.append(a[4]) or connect(*a))
    run("--profile", tmp_path / "my.yml", "--snr", 20, "--recording", tmp_path / "air.cf32")
    signal = np.mean(np.abs(np.fromfile(tmp_path / "air.cf32", np.complex64)) ** 2)
    in_band = powers[0] * 64 / lowpapr.load_plan(tmp_path / "my.yml").fft_len
    assert signal / in_band == pytest.approx(100, rel=0.02)


def test_several_profiles_are_compared_with_uncoded_ofdm(run, tmp_path):
    flags = ["--profile", "balanced", "--profile", "fast", "--plot", tmp_path / "ccdf.svg"]
    plain, *ours = run(*flags)["links"]
    assert plain["papr_db"] > 7
    assert plain["sensitivity_snr_db"] > 10  # QPSK's bit error rate there is still 1e-3
    for row in ours:
        estimate = link_budget(lowpapr.load_plan(row["profile"]))
        assert row["identical"]
        assert row["bits_per_second"] == pytest.approx(estimate.bits_per_second)
        assert row["sensitivity_snr_db"] == estimate.snr_db
        assert row["peak_ebn0_db"] == pytest.approx(estimate.peak_ebn0_db, abs=0.3)
    assert (tmp_path / "ccdf.svg").read_text().count("and limiter") == 2


def test_a_file_meets_the_channel_that_is_named(run, tmp_path):
    report = run("--profile", "balanced", "--channel", "eva", "--doppler", "5 Hz")
    assert (report["channel"], report["doppler_hz"]) == ("eva", 5)
    assert not run("--channel", "rayleigh", "--doppler", "10k", status=1)["packets_ok"]
    # An echo as strong as the signal, and far beyond the prefix.
    (tmp_path / "taps.csv").write_text("delay_us,power_db,spectrum\n0,0,steady\n300,0,steady")
    assert not run("--profile", "fast", "--channel", tmp_path / "taps.csv", status=1)["packets_ok"]


def test_several_profiles_show_their_packets_in_a_channel(run):
    links = run("--profile", "balanced", "--profile", "golay-fec", "--channel", "epa")["links"]
    assert [(row["profile"], row["packets_ok"]) for row in links] == [
        ("balanced", 2),
        ("golay-fec", 2),
    ]
    expected = link_budget(lowpapr.load_plan("balanced")).bits_per_second
    assert links[0]["bits_per_second"] == pytest.approx(expected, rel=0.03)


def test_a_predistorted_amplifier_gives_the_power_that_is_asked_for(run):
    flags = ["--profile", "fast", "--amplifier", "gan", "--backoff", 2]
    bent, straight = run(*flags), run(*flags, "--predistort")
    assert straight["output_backoff_db"] == pytest.approx(2 + straight["papr_db"], abs=0.3)
    assert bent["output_backoff_db"] > straight["output_backoff_db"]


def test_an_amplifier_can_cost_the_file(run):
    flags = ["--profile", "qam-golay-256", "--amplifier", "saleh", "--backoff", 0, "--snr", 40]
    assert not run(*flags, status=1)["identical"]
    assert run(*flags, "--predistort")["identical"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--doppler 5", "needs a channel that fades"),
        ("--channel eav", "did you mean"),
        ("--channel eva --doppler 1MHz", "Doppler frequency must be"),
        ("--channel eva --doppler 50k", "of the sample rate"),
        ("--predistort", "needs --amplifier"),
        ("--amplifier gaan", "did you mean 'gan'"),
    ],
)
def test_bad_conditions_are_refused(run, flags, cause):
    assert cause in run(*flags.split(), status=2)
