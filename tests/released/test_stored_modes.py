"""Version 2 recordings of modes and masks that no built-in profile has. Never change them."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.phy.receiver import Receiver

RECORDINGS = sorted(Path(__file__).parent.glob("*/modes/*.sigmf-meta"))


@pytest.mark.parametrize("path", RECORDINGS, ids=lambda path: path.stem)
def test_a_receiver_of_another_mode_on_the_same_mask_decodes_it(path):
    recording = lowpapr.open_recording(path, strict=True)
    plan = lowpapr.load_plan(path.with_suffix(".yml"))
    assert lowpapr.load_plan(recording.profile) == plan
    other = plan.to_profile() | {"code": {"family": "golay", "m": 2}, "words_per_symbol": 1}
    receiver = Receiver(lowpapr.load_plan(other | {"fec": "none", "peak": "none"}))
    heard = receiver.push(np.concatenate(list(recording.chunks())))
    message = path.with_suffix(".bin")
    message = message if message.exists() else path.parents[1] / "message.bin"
    assert b"".join(reception.packet.payload for reception in heard) == message.read_bytes()


def test_a_recording_keeps_its_limit_on_the_leakage():
    path = Path(__file__).parent / "2.1" / "masks" / "aclr.sigmf-meta"
    recording = lowpapr.open_recording(path, strict=True)
    plan = lowpapr.load_plan(recording.profile)
    assert plan == lowpapr.load_plan(path.with_suffix(".yml")) and plan.mask.aclr_db == 45
    (packet,) = lowpapr.receive(np.concatenate(list(recording.chunks())), plan)
    assert packet.payload == (path.parents[1] / "message.bin").read_bytes()
