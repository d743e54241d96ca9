"""What earlier releases wrote. Never change these files: a new format adds a folder."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.phy.receiver import Receiver

from support import cli

HERE = Path(__file__).parent
RECORDINGS = sorted(HERE.glob("*/*.sigmf-meta"))


def test_every_built_in_profile_has_a_recording():
    assert set(lowpapr.builtin_profiles()) <= {path.stem for path in RECORDINGS}


@pytest.mark.parametrize("path", RECORDINGS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_recording_and_its_profile_open_whole(path):
    recording = lowpapr.open_recording(path, strict=True)
    plan = lowpapr.load_plan(recording.profile)
    # A raw recording holds no profile, so the file and the name must go on meaning the same.
    assert lowpapr.load_plan(path.with_suffix(".yml")) == lowpapr.load_plan(path.stem) == plan
    packets = [r.packet for r in Receiver(plan).push(np.concatenate(list(recording.chunks())))]
    assert [(packet.sequence, packet.last) for packet in packets] == [(0, False), (1, True)]
    assert b"".join(p.payload for p in packets) == path.with_name("message.bin").read_bytes()
    assert recording.warnings == []


@pytest.mark.parametrize(
    "path", sorted(HERE.glob("*/default.sigmf-meta")), ids=lambda p: p.parent.name
)
def test_rx_needs_no_flags_for_it(path):
    assert cli("rx", path, "-o", "-").stdout == path.with_name("message.bin").read_bytes()
