"""The downlink, the sounding signal and a user's own code, as released. Never change these."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.channel.tap_file import read_taps
from gnuradio.lowpapr.phy.downlink import DownlinkSender, packet_for
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.receiver import Receiver
from gnuradio.lowpapr.phy.sounding import sounding_signal

from support.radio import call

FOLDER = Path(__file__).parent / "2.1"
DOWNLINK = FOLDER / "downlink" / "seven-users.sigmf-meta"
OWN_PROFILE = {"version": 2, "code": {"family": "twice", "m": 6}, "fec": "none", "peak": "none"}
PACKETS = {
    0: Packet(b"for user 0", 0, transfer_id=1),
    2: Packet(b"2", 300, True, 5000, 0x12345678, transfer_id=0xABCDEF),
    6: Packet(b""),
}


def test_the_downlink_opens_whole_and_is_still_sent_alike():
    recording = lowpapr.open_recording(DOWNLINK, strict=True)
    plan, samples = lowpapr.load_plan(recording.profile), np.concatenate(list(recording.chunks()))
    receiver, reports = Receiver(plan, decode=False), []
    receiver.watch = reports.append
    receiver.push(samples)
    receiver.flush()
    assert [packet_for(user, *reports) for user in range(8)] == list(map(PACKETS.get, range(8)))
    np.testing.assert_allclose(DownlinkSender(plan).burst(PACKETS), samples, atol=1e-3)


@pytest.mark.parametrize(
    ("profile", "carriers"),
    [
        ("sparse-fec", np.r_[-56:-40, -24:-8, 8:24, 40:56]),
        ("default", np.r_[-32:0, 1:33]),
    ],
)
def test_the_sounding_signal_is_the_manuals(profile, carriers):
    signal = sounding_signal(lowpapr.load_plan(profile))
    x = {k: np.arange(64) >> k - 1 & 1 for k in range(1, 7)}
    assert signal.carriers.tolist() == carriers.tolist()
    signs = (-1) ** (x[2] * x[1] + x[1] * x[3] + x[3] * x[4] + x[4] * x[5])
    np.testing.assert_allclose(signal.chips, signs, atol=1e-6)


def test_a_sounding_gives_its_stored_taps_and_report_again(tmp_path, capsys):
    """The channel was a path and an echo 2 µs later, 6 dB weaker."""
    stored = FOLDER / "sounding"
    call("sound", "rx", stored / "two-paths.sigmf-meta", "-o", tmp_path / "taps.csv", "--json")
    report = json.loads(capsys.readouterr().out)
    assert report.keys() >= json.loads((stored / "report.json").read_text()).keys()
    for folder in (stored, tmp_path):
        first, echo = read_taps(folder / "taps.csv").paths
        assert echo.delay_s - first.delay_s == pytest.approx(2e-6, rel=0.02)
        assert first.power_db - echo.power_db == pytest.approx(6, abs=0.2)


def own_code():
    class Twice(lowpapr.Code):
        family = "twice"

        def __init__(self, m):
            self.parameters, self.length, self.radices = {"m": m}, 2**m, (2,) * m
            self.size, self.pmepr_bound = 2 ** (2**m // 2), 2**m

        def _encode(self, bits):
            return np.tile(2.0 * bits - 1, 2).astype(np.complex64)

        def _decode(self, matched, weights):
            return (sum(np.split(matched.real, 2, axis=1)) > 0).astype(np.uint8)

    return Twice


def test_a_header_still_names_a_users_own_code():
    kind = own_code()
    recording = lowpapr.open_recording(FOLDER / "own-code" / "twice.sigmf-meta", strict=True)
    plan = lowpapr.load_plan(recording.profile)
    assert type(plan.code) is kind and plan == lowpapr.load_plan(OWN_PROFILE)
    (packet,) = lowpapr.receive(np.concatenate(list(recording.chunks())), plan)
    assert packet.payload == b"my own code"
