import json

import pytest
from gnuradio.lowpapr import load_plan
from gnuradio.lowpapr.cli import main
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.transmitter import Transmitter
from gnuradio.lowpapr.profile.loader import builtin_profiles


@pytest.fixture
def plan(capfd, tmp_path, monkeypatch):
    """Runs the command in an empty folder, and gives what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        assert main(["plan", *words]) == status
        return capfd.readouterr()

    return run


def test_json_has_the_fixed_keys(plan):
    report = json.loads(plan("--profile", "golay-2x", "--json").out)
    assert report["carriers"] == [list(range(-32, 0)), list(range(1, 33))]
    assert (report["bits_per_symbol"], report["pmepr_bound"]) == (34, 4)
    assert load_plan(report["profile"]) == load_plan("golay-2x")


def test_the_bit_rate_counts_the_pilots(plan):
    usual, mobile = (json.loads(plan(name, "--json").out) for name in ("balanced", "mobile"))
    assert (usual["pilots"], mobile["pilots"]) == (32, 8)
    burst = Transmitter(load_plan("mobile")).bursts([Packet(bytes(1000))])
    assert mobile["payload_bits_per_second"] == pytest.approx(8000 * 2e6 / len(burst))
    assert mobile["payload_bits_per_second"] < 0.95 * usual["payload_bits_per_second"]


def test_a_saved_plan_is_the_same_plan(plan, tmp_path):
    text = plan("sparse-notched", "-o", "saved.yml", "--plot", "$a$.png").out
    assert "shifts below 17 subcarriers" in text
    assert load_plan("saved.yml") == load_plan("sparse-notched")
    assert plan("saved.yml", "-o", "-").out == (tmp_path / "saved.yml").read_text()
    assert (tmp_path / "$a$.png").read_bytes().startswith(b"\x89PNG")


def test_auto_shows_runners_up_with_their_snr(plan, tmp_path):
    (tmp_path / "auto.yml").write_text("version: 1\ncode: auto\nmax_pmepr: 3 dB\n")
    assert "{family: golay, m: 6, order: 4}" in plan("auto.yml").out.partition("Runners-up")[2]
    report = json.loads(plan("auto.yml", "--json").out)
    assert report["code"] == {"family": "golay", "m": 6, "order": 8}
    assert report["proven_best"]
    assert report["snr_db"] > report["runners_up"][0]["snr_db"] + 3


def test_a_taper_that_rings_gets_a_warning_with_its_fix(plan, tmp_path):
    text = "version: 1\nmask: {carriers: [[-15, 48]]}\n"
    (tmp_path / "edge.yml").write_text(text)
    assert "raise ofdm.taper to 8" in plan("edge.yml").err
    (tmp_path / "edge.yml").write_text(text + "ofdm: {cp_len: 20, taper: 8}")
    assert plan("edge.yml").err == ""


def test_version_2_shows_the_rate_of_its_real_bursts(plan, tmp_path):
    (tmp_path / "new.yml").write_text("version: 2\ncode: dft-spread\nfec: 1/2\npeak: 2.5 dB")
    assert "PAPR to 2.5 dB" in plan("new.yml").out
    report = json.loads(plan("new.yml", "--json", "--packet-size", "100").out)
    burst = Transmitter(load_plan("new.yml")).bursts([Packet(bytes(100))])
    assert report["payload_bits_per_second"] == pytest.approx(800 * 2e6 / len(burst))
    assert (report["fec"], report["peak_db"], len(report["band"])) == ("1/2", 2.5, 64)


@pytest.mark.slow
def test_more_snr_buys_more_rate_within_the_margin(plan):
    reports = [json.loads(plan("--snr", snr, "--json").out) for snr in ("0", "8 dB", "20")]
    rates = [report["payload_bits_per_second"] for report in reports]
    assert rates[0] < rates[1] / 2 < rates[2] / 4
    assert all(2 <= report["margin_db"] < 4.5 for report in reports)
    assert not reports[2]["without_limiter"]["serves_as_well"]


def test_a_bit_rate_gets_a_saved_profile_that_just_reaches_it(plan):
    report = json.loads(plan("--bit-rate", "1.2 Mbit/s", "-o", "new.yml", "--json").out)
    assert 1.2e6 <= report["payload_bits_per_second"] < 1.6e6
    assert load_plan("new.yml") == load_plan(report["profile"])
    assert report["without_limiter"] is None


def test_a_modest_need_is_told_that_a_golay_code_serves(plan):
    text = plan("--bit-rate", "200k", "--snr", "6").out
    assert "serves as well" in text
    assert "family: golay" in text


def test_list_describes_every_built_in_profile(plan):
    lines = plan("--list").out.splitlines()
    assert [line.split()[0] for line in lines] == builtin_profiles()
    assert all(len(line.split()) > 5 for line in lines)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["big.yml", "-o", "old.yml"], "What would fit: code: {family: golay, m: 6"),
        (["wifi", "-o", "old.yml", "--plot", "a.txt"], ".png"),
        (["old.yml", "-o", "old.yml"], "would overwrite the input"),
        (["--snr", "-9", "-o", "old.yml"], "the sturdiest mode needs about"),
        (["--snr", "6", "--bit-rate", "2M"], "This SNR carries"),
        (["--bit-rate", "5 Mbit/s"], "the fastest carries"),
        (["--bit-rate", "100 kB/s"], "--bit-rate: expected a rate"),
        (["--snr", "good"], "--snr: expected a level"),
        (["--bit-rate", "1M", "--margin", "3"], "--margin counts from --snr"),
        (["--snr", "9", "--packet-size", "0"], "--packet-size must be"),
        (["wfi"], "did you mean 'wifi'"),
        (["wifi", "--profile", "default"], "once"),
    ],
)
def test_bad_input_exits_2_and_damages_nothing(words, cause, plan, tmp_path):
    (tmp_path / "big.yml").write_text("version: 1\ncode: {m: 7}")
    (tmp_path / "old.yml").write_text("version: 1")
    assert cause in plan(*words, status=2).err
    assert (tmp_path / "old.yml").read_text() == "version: 1"
