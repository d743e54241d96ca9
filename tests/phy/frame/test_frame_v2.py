"""The fields of frame version 2, and the names of its modes."""

from fractions import Fraction

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.codes.registry import FAMILIES
from gnuradio.lowpapr.kernels.receiver import parse_header
from gnuradio.lowpapr.phy.frame import modes
from gnuradio.lowpapr.phy.frame import v2 as frame
from gnuradio.lowpapr.phy.frame.packet import Packet
from hypothesis import given
from hypothesis import strategies as st

from support.families import CASES


def parse_name(bits):
    return parse_header(bits)[1]


def through_the_header(mode, band_size):
    name, description = modes.name_mode(mode, band_size)
    name = modes.ShortName(*parse_name(frame.header_bits(name, 100))[:-1])
    if description is None:
        return modes.named_mode(name, band_size)
    fields = parse_header(frame.description_bits(description))[2]
    return modes.described_mode(name, modes.Description(*fields))


@pytest.mark.parametrize("family", FAMILIES)
def test_every_mode_of_a_family_has_a_name(family):
    for parameters in CASES[family].small + CASES[family].large:
        code = lowpapr.make_code(family, **parameters)
        for words, fec in [(1, None), (1, Fraction(9, 10)), (64, Fraction(89, 100))]:
            for pilots in (None, 2, 24):
                mode = modes.Mode(code, words, fec, pilots)
                assert through_the_header(mode, 64) == mode


@given(st.binary(max_size=40), st.integers(0, 2**30 - 1), st.booleans(), st.integers(0, 2**24 - 1))
def test_a_body_gives_its_packet_back(payload, sequence, last, transfer_id):
    packet = Packet(payload, sequence, last, *((7, 9) if last else (0, 0)), transfer_id)
    bits = frame.body_bits(packet)
    assert len(bits) == 8 * frame.body_size(packet.label)
    assert frame.parse_body(bits) == packet


def test_any_one_or_two_wrong_bits_are_noticed():
    header = frame.header_bits(modes.ShortName(2, 0, 4), 108)
    body = frame.body_bits(Packet(b"ab"))
    for bits, parse in ((header, parse_name), (body, frame.parse_body)):
        flips = np.eye(len(bits), dtype=np.uint8)
        assert all(parse(bits ^ flip) is None for flip in flips)
    flips = np.eye(len(body), dtype=np.uint8)
    assert all(frame.parse_body(body ^ (a | b)) is None for a in flips for b in flips)


@pytest.mark.parametrize("size", [0, 7, 16_408, 2**15 - 1])
def test_a_size_that_no_body_has_is_refused(size):
    assert parse_name(frame.header_bits(modes.ShortName(2, 0, 4), size)) is None


@given(
    st.builds(modes.ShortName, st.sampled_from([0, 28]), st.integers(0, 15), st.integers(0, 15)),
    st.tuples(*(st.integers(0, 2**n - 1) for n in (4, 6, 7, 7, 9, 14))),
)
def test_any_description_is_a_mode_or_none(name, fields):
    mode = modes.described_mode(name, modes.Description(*fields))
    assert mode is None or mode.fec is None or Fraction(1, 4) <= mode.fec <= Fraction(9, 10)
