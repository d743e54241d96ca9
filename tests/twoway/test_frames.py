"""The parser takes anything, and gives only what packs to the same bytes."""

import pytest
from gnuradio.lowpapr.twoway.frames import Call, Data, Echo, Head, Piece, Report, pack, parse
from gnuradio.lowpapr.twoway.ranges import Ranges
from hypothesis import given, settings
from hypothesis import strategies as st


def number(bits, low=0):
    return st.integers(low, (1 << bits) - 1)


def heads(receivers):
    return st.builds(Head, number(32, 1), receivers, number(16), number(24))


ADDRESSED = heads(number(32, 1))
ECHOES = st.builds(Echo, number(16), number(8), number(24), number(512))
PIECES = st.lists(st.builds(Piece, number(48), st.binary(max_size=9)), min_size=1, max_size=16)
FRAMES = st.one_of(
    st.builds(Call, heads(st.just(0)), number(8), number(32)),
    st.builds(Report, ADDRESSED, number(8), st.booleans(), *map(number, (8, 24, 48)), ECHOES),
    st.builds(Data, ADDRESSED, number(9), PIECES.map(tuple)),
)


@given(FRAMES)
def test_a_frame_comes_back(frame):
    assert parse(pack(frame)) == frame


@settings(max_examples=400)
@given(FRAMES, st.integers(0, 60), st.integers(0, 60), st.binary(max_size=70))
def test_a_damaged_frame_is_refused_or_is_another_frame(frame, place, cut, inserted):
    payload = pack(frame)
    for damaged in (
        payload[:place] + inserted + payload[place + cut :],
        payload[:place] + inserted[:1] + payload[place + 1 :],
        payload[:place],
        payload + inserted,
    ):
        parsed = parse(damaged)
        assert parsed is None or pack(parsed) == damaged


@pytest.mark.parametrize(
    "frame",
    [
        Data(Head(1, 2, 0), 512, (Piece(0, b"x"),)),
        Data(Head(1, 2, 0), 0, (Piece(0, b"x"),) * 17),
        Data(Head(1, 0, 0), 0, (Piece(0, b"x"),)),
        Report(Head(1, 2, 0), 0, False, 0, 0, 0, Echo(frames=1 << 512)),
        Call(Head(0, 0, 0), 0, 0),
        Call(Head(1, 2, 0), 0, 0),
    ],
)
def test_a_frame_beyond_the_limits_is_refused(frame):
    assert parse(pack(frame)) is None


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 30), st.integers(0, 6))))
def test_ranges_are_a_set(steps):
    ranges, members = Ranges(), set()
    for adds, first, count in steps:
        if adds:
            ranges.add(first, first + count)
            members |= set(range(first, first + count))
        else:
            ranges.drop_below(first)
            members -= set(range(first))
        starts = sorted(n for n in members if n - 1 not in members)
        assert (len(ranges), ranges.size()) == (len(starts), len(members))
        if members:
            assert ranges.first() == (
                starts[0],
                min(n + 1 for n in members if n + 1 not in members),
            )
