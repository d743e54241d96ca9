"""The downlink's bursts and the sounding signal, as released. Never change these."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.phy.downlink import DownlinkSender, packet_for
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.receiver import Receiver
from gnuradio.lowpapr.phy.sounding import sounding_signal

DOWNLINK = Path(__file__).parent / "2.1" / "downlink" / "seven-users.sigmf-meta"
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
