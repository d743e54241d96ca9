import io

from gnuradio.lowpapr.transfer.reassembly import Numbering, Reassembler
from hypothesis import given
from hypothesis import strategies as st


def cut(data, size):
    numbering = Numbering()
    firsts = range(0, max(len(data), 1), size)
    return [numbering.packet(data[i : i + size], i == firsts[-1]) for i in firsts]


def assemble(packets):
    output = io.BytesIO()
    reassembler = Reassembler(output)
    for packet in packets:
        reassembler.add(packet)
    return reassembler.finish(), output.getvalue()


@given(st.integers(0, 60), st.integers(1, 9), st.data())
def test_any_packets_in_any_order_land_at_their_offsets(length, size, draw):
    data = bytes(range(1, length + 1))
    packets = cut(data, size)
    heard = draw.draw(st.lists(st.sampled_from(packets), min_size=1, max_size=40))
    outcome, written = assemble(heard)

    numbers = {packet.sequence for packet in heard}
    ended = packets[-1].sequence in numbers
    end = length if ended else (max(numbers) + 1) * size
    assert written == bytes(data[i] if i // size in numbers else 0 for i in range(end))
    named = [i for first, last in outcome.missing for i in range(first, last or length)]
    assert named == [i for i in range(length) if i // size not in numbers]
    assert outcome.packets_ok == len(numbers)
    assert outcome.packets_lost == max(numbers) + 1 - len(numbers) + (not ended)
    assert outcome.complete == (len(numbers) == len(packets))


def test_gaps_far_apart_are_all_found():
    packets = cut(b"\1" * 5000, 1)
    outcome, written = assemble(packets[1:1024] + packets[3000:4998] + packets[4999:])
    assert outcome.missing == [(0, 1), (1024, 3000), (4998, 4999)]
    assert (outcome.packets_lost, len(written), sum(written)) == (1978, 5000, 3022)
    assert outcome.faults().endswith("missing bytes: 0-0, 1024-2999, 4998-4998")


def test_packets_of_any_sizes_join_while_none_is_lost():
    numbering = Numbering()
    parts = [b"a", b"", b"bcd", b"ef"]
    outcome, written = assemble([numbering.packet(part, part == b"ef") for part in parts])
    assert outcome.complete
    assert written == b"abcdef"


def test_two_transfers_do_not_pass_for_one():
    outcome, _ = assemble(cut(b"a" * 30, 10)[1:] + cut(b"b" * 30, 10))
    assert not outcome.complete
    assert "different transfers" in outcome.faults()


def test_a_long_list_of_ranges_is_shortened():
    outcome, _ = assemble(cut(bytes(201), 1)[::2])
    assert outcome.faults().endswith("37-37, 80 more ranges, 199-199")
