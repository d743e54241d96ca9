import contextlib

import numpy as np
import pytest
from gnuradio.lowpapr import InputError
from gnuradio.lowpapr.channel.fading import Fading
from gnuradio.lowpapr.channel.tap_file import find_taps, read_taps, write_taps
from gnuradio.lowpapr.channel.taps import STANDARD_CHANNELS, Taps
from hypothesis import given, settings
from hypothesis import strategies as st

from support import ROOT

RELEASED = ROOT / "tests/released/2.1/taps.csv"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("taps") / "taps.csv"

    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding, "replace"))
        return read_taps(path)

    return read


def test_the_released_file_opens_whole_and_is_written_the_same(tmp_path):
    taps = find_taps(RELEASED)
    assert taps.paths == (
        (0, 0, -35, "steady"),
        (0, -6, 70, "jakes"),
        (312.5e-9, -4.5, 70, "jakes"),
        (2510e-9, -12, 2, "gaussian"),
    )
    write_taps(taps, tmp_path / "again.csv", RELEASED.read_text().splitlines()[0][2:])
    assert (tmp_path / "again.csv").read_bytes() == RELEASED.read_bytes()


def test_a_comment_stays_a_comment(tmp_path):
    write_taps(STANDARD_CHANNELS["hf-poor"], tmp_path / "t.csv", "power delay profile\n1,2")
    assert read_taps(tmp_path / "t.csv") == STANDARD_CHANNELS["hf-poor"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("delay_us,power_db\n0,0\n1.5,-2.5", "utf-8"),
        ("Power delay profile;\r\n\r\nDelay (µs);Power (dB)\r\n0;0\r\n;\r\n1,5;−2,5\r\n", "utf-16"),
        ("Delay [µs];Gain [dB];Spectrum;Remarks\n0;0;;direct\n1,5;-2,5 # a wall\n", "cp1252"),
        ('"Tap","Relative power (dB)","Excess tap delay [ns]"\n1,0,0\n2,-2.5,1500,', "utf-8-sig"),
        ("# delay_s power_db\n0.0e+00 0.0e+00\n1.5e-06 -2.5e+00\n", "utf-8"),
        ("\tdelay_ns\tpower_db\n0\t0\t0 dB\n1\t1.5 us\t-2.5 dB\n", "utf-8"),
    ],
)
def test_files_as_people_save_them(text, encoding, read):
    assert read(text, encoding) == Taps([(0, 0), (1.5e-6, -2.5)])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,0\n30,-1", "found no headings"),
        ("delay,power_db\n0,0", "'delay' needs a unit"),
        ("delay_ns,power\n0,1", "'power' needs a unit"),
        ("delay_ns,power_db,k_factor\n0,0,3", "unknown heading 'k_factor'"),
        ("delay_ns,power_db\n", "1 to 256 taps"),
        ("delay_ns,power_db\n0,0\n30", "line 3: expected a level"),
        ("delay_ns,power_db\n0,0\n#N/A,-3", "line 3: expected a time"),
        ("delay_ns,power_db\n0,0\n30,-1,5", "line 3: 3 cells under 2"),
        ("delay_ns;power_db\n0;-1,5\n1.090;-7", "line 3: '1.090' is ambiguous"),
        ("delay_s,power_db\n0,0\n30,-1", "line 3: the delay must be"),
    ],
)
def test_what_is_wrong_is_named(text, cause, read):
    with pytest.raises(InputError, match=f"taps.csv: .*{cause}"):
        read(text)


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'tdl-a'"):
        find_taps("TDLA")


PIECES = [*'019.,;\t\n #-"', "e9", "e308", "nan", " ms", "steady", "delay_ns", "power_db"]


@settings(max_examples=300)
@given(
    st.lists(st.tuples(st.integers(0, 170), st.integers(0, 4), st.sampled_from(PIECES) | st.text()))
)
def test_a_damaged_file_gives_a_sound_channel_or_an_error(read, edits):
    text = RELEASED.read_text()
    for place, length, piece in edits:
        text = text[:place] + piece + text[place + length :]
    with contextlib.suppress(InputError):
        assert np.isfinite(Fading(read(text), 2e6, np.random.default_rng(1)).carry([1] * 9)).all()
