import io
import random
from dataclasses import replace

import pytest
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.transfer.numbering import Numbering, first_payload_id
from gnuradio.lowpapr.transfer.reassembly import Reassembler
from gnuradio.lowpapr.transfer.relay import Relay
from hypothesis import given
from hypothesis import strategies as st

A, B = bytes(range(1, 51)), bytes(range(101, 151))
ALIKE = A[:30] + B[30:]
OUTPUTS = pytest.mark.parametrize("pipe", [False, True], ids=["file", "pipe"])


def number(parts, transfer_id=0):
    """Packets as they arrive. Those of frame version 1 have the id 0."""
    numbering = Numbering()
    packets = [numbering.packet(part, i == len(parts) - 1) for i, part in enumerate(parts)]
    return [replace(packet, transfer_id=transfer_id) for packet in packets]


def cut(data, size=10, transfer_id=0):
    return number([data[i : i + size] for i in range(0, max(len(data), 1), size)], transfer_id)


def pick(packets, *numbers):
    return [packets[number] for number in numbers]


def assemble(packets, pipe=False):
    output = io.BytesIO()
    reassembler = Reassembler(output if pipe else None)
    for packet in packets:
        reassembler.add(packet)
    return reassembler.finish(output), output.getvalue()


@given(st.integers(0, 60), st.integers(1, 9), st.booleans(), st.data())
def test_any_packets_in_any_order_land_at_their_offsets(length, size, pipe, draw):
    data = bytes(range(1, length + 1))
    packets = cut(data, size, transfer_id=7)
    heard = draw.draw(st.lists(st.sampled_from(packets), min_size=1, max_size=40))
    outcome, written = assemble(heard, pipe)

    numbers = {packet.sequence for packet in heard}
    ended = packets[-1].sequence in numbers
    end = length if ended else (max(numbers) + 1) * size
    assert written == bytes(data[i] if i // size in numbers else 0 for i in range(end))
    named = [i for first, last in outcome.missing for i in range(first, last or length)]
    assert named == [i for i in range(length) if i // size not in numbers]
    assert (outcome.packets_ok, outcome.end_mark) == (len(numbers), ended)
    assert outcome.packets_lost == max(numbers) + 1 - len(numbers)
    assert outcome.complete == (len(numbers) == len(packets))
    assert not outcome.choice()


@OUTPUTS
@given(st.permutations(cut(A) * 2))
def test_with_no_id_the_checksum_joins_packets_in_any_order(pipe, packets):
    outcome, written = assemble(packets, pipe)
    assert (outcome.complete, written, outcome.choice()) == (True, A, "")


@OUTPUTS
@pytest.mark.parametrize("with_ids", [False, True])
def test_lossy_passes_of_several_files_are_never_mixed(pipe, with_ids):
    """With no id, a restart shows only if the numbers go back, so each pass is made to show it."""
    files, chance = [A, B, B[::-1] + B[:5], A[::-1]], random.Random(1)
    for _ in range(500):
        heard = []
        for index in chance.choices(range(4), k=chance.randint(2, 5)):
            packets = cut(files[index], 7 if index == 3 else 10, with_ids * (index + 1))
            run = [packet for packet in packets if chance.random() < 0.7]
            shows = not (heard and run) or heard[-1].last or run[0].sequence <= heard[-1].sequence
            heard += run if with_ids or shows else []
        outcome, written = assemble(heard, pipe)
        assert any(all(x in (0, y) for x, y in zip(written, each, strict=False)) for each in files)
        assert outcome.complete == (written in files)
        assert sum(each.kept for each in outcome.heard) == bool(heard)


@pytest.mark.parametrize(
    ("heard", "kept"),
    [
        (cut(A)[:2] + cut(B), B),
        (cut(A)[:4] + cut(ALIKE), ALIKE),
        (cut(A)[3:] + cut(B), B),
        (cut(A)[:2] + cut(B)[2:] + cut(B), B),
        (cut(A) + cut(B), A),
        (cut(A) + cut(ALIKE), A),
        (pick(cut(A), 0, 2, 3, 4) + cut(ALIKE), A),
        (cut(A)[:3] + cut(B)[:2] + cut(A)[1:], A),
        (cut(A)[:1] + cut(B, 5)[3:] + cut(B, 5)[:3], B),
        (pick(cut(A), 0, 1, 3, 4) + cut(B)[2:4], A[:20] + bytes(10) + A[30:]),
        (cut(A)[2:] + cut(B)[:1], bytes(20) + A[20:]),
        (cut(A)[:4] + cut(B, 11)[4:], A[:40]),
        (cut(A, 10, 1)[:2] + cut(B, 10, 2)[2:], bytes(20) + B[20:]),
    ],
)
def test_the_first_whole_file_or_the_largest_is_kept_and_the_other_named(heard, kept):
    outcome, written = assemble(heard)
    assert (written, outcome.complete) == (kept, kept in (A, B, ALIKE))
    assert outcome.choice().startswith("heard 2 transfers")
    assert outcome.choice().count("(kept)") == outcome.choice().count("(not kept)") == 1


def test_lossy_passes_with_a_common_packet_join():
    outcome, written = assemble(pick(cut(A), 0, 3, 1, 3))
    assert (written, outcome.choice()) == (A[:20] + bytes(10) + A[30:40], "")


@OUTPUTS
@pytest.mark.parametrize("with_ids", [False, True])
@pytest.mark.parametrize("alike", [1, 2])
def test_passes_that_only_begin_alike_stay_apart(pipe, with_ids, alike):
    """PDUs take their id from the first payload, so both files have the same."""
    transfer_id = with_ids * first_payload_id(A[:10])
    first, second = (cut(data, 10, transfer_id) for data in (A, A[: 10 * alike] + B))
    outcome, written = assemble(first[:3] + second[:alike] + second[4:5], pipe)
    assert written == A[:30]
    assert outcome.choice().startswith("heard 2 transfers")


@OUTPUTS
def test_a_restart_within_a_loss_is_never_complete_and_an_id_of_its_own_shows_it(pipe):
    """Without one, these are the very packets that a file made of both would have left."""

    def heard(first_id, second_id):
        return pick(cut(A, 10, first_id), 0, 1) + pick(cut(A[:10] + B[10:], 10, second_id), 3, 4)

    outcome, _ = assemble(heard(*[first_payload_id(A[:10])] * 2), pipe)
    assert (outcome.complete, outcome.missing) == (False, [(20, 30)])
    outcome, written = assemble(heard(5, 9), pipe)
    assert len(outcome.heard) == 2 and written in (A[:20], bytes(30) + B[30:])


def test_passes_of_pdus_join_by_their_end_mark_or_their_checksum():
    packets = cut(A, 10, first_payload_id(A[:10]))
    assert assemble(pick(packets, 0, 4, 1, 4))[1] == A[:20] + bytes(20) + A[40:]
    assert assemble(pick(packets, 0, 2, 4, 1, 3))[0].complete


@pytest.mark.parametrize(("sequence", "size"), [(300_000, 1000), (2**30 - 4, 16_383)])
def test_packets_that_are_heard_late_take_only_their_own_room(sequence, size, tmp_path):
    late = [Packet(b"x" * size, sequence + n, transfer_id=7) for n in range(3)]
    reassembler = Reassembler()
    for packet in late:
        reassembler.add(packet)
    with open(tmp_path / "out", "w+b") as file:
        outcome = reassembler.finish(file)
        file.seek(outcome.zeros)
        assert file.read() == b"x" * size * outcome.packets_ok
    assert (tmp_path / "out").stat().st_blocks * 512 < 1 << 20
    # No file system need allow the 17 TB of the second.
    assert outcome.packets_ok + outcome.unplaced == 3
    assert outcome.zeros == (sequence * size if outcome.packets_ok else 0)

    outcome, written = assemble([replace(late[0], sequence=0), *late], pipe=True)
    assert (written, outcome.unplaced, outcome.complete) == (b"x" * size, 3, False)
    assert "could not be put in their places: 3" in outcome.faults()


def test_a_mixture_that_only_the_checksum_shows_is_not_written():
    outcome, written = assemble(cut(A)[:2] + cut(B)[2:])
    assert (written, outcome.complete) == (b"", False)
    assert outcome.faults().endswith("different transfers; nothing was written")
    outcome, _ = assemble(cut(A)[:2] + cut(B)[2:], pipe=True)
    assert not outcome.complete
    assert outcome.faults().endswith("the output is a mixture")


def test_a_pipe_goes_on_only_with_a_file_that_starts_as_it_did():
    outcome, written = assemble(cut(A)[:2] + cut(B), pipe=True)
    assert (written, outcome.complete) == (A[:20], False)
    assert "a whole file of 50 bytes (not kept)" in outcome.choice()
    outcome, written = assemble(cut(A, 10, 1)[:2] + cut(ALIKE, 10, 2), pipe=True)
    assert (written, outcome.complete) == (ALIKE, True)


def test_many_files_are_all_counted_and_the_first_is_kept():
    outcome, written = assemble([p for i in range(100) for p in cut(bytes([i]) * 20)])
    assert written == bytes(20)
    assert outcome.choice().startswith("heard 100 transfers")


def test_a_missing_end_mark_is_not_called_a_loss():
    outcome, written = assemble(cut(A)[:-1])
    assert (written, outcome.packets_lost, outcome.complete) == (A[:40], 0, False)
    assert "no end mark" in outcome.faults()
    assert "lost" not in outcome.faults()


def test_gaps_far_apart_are_all_found():
    packets = cut(b"\1" * 5000, 1)
    outcome, written = assemble(packets[1:1024] + packets[3000:4998] + packets[4999:])
    assert outcome.missing == [(0, 1), (1024, 3000), (4998, 4999)]
    assert (outcome.packets_lost, len(written), sum(written)) == (1978, 5000, 3022)
    assert outcome.faults().endswith("missing bytes: 0-0, 1024-2999, 4998-4998")


def test_packets_of_any_sizes_are_written_only_where_their_offsets_are_known():
    packets = number([b"a", b"", b"bcd", b"ef", b"g", b"hi", b"j"])
    outcome, written = assemble(packets)
    assert (outcome.complete, written) == (True, b"abcdefghij")
    outcome, written = assemble(pick(packets, 0, 1, 3, 5, 6))
    assert (outcome.missing, written) == ([(1, 7)], b"a\0\0\0\0\0\0hij")


def test_a_long_list_of_ranges_is_shortened():
    outcome, _ = assemble(cut(bytes(201), 1)[::2])
    assert outcome.faults().endswith("37-37, 80 more ranges, 199-199")


@pytest.mark.parametrize(
    ("heard", "gaps", "said"),
    [
        (cut(A), [], []),
        (pick(cut(A), 2, 4), [(0, 2), (10, 1)], ["joined late", "lost 1 packet at byte 10"]),
        (cut(A)[:2] + cut(B), [(20, None)], ["a new transfer begins at byte 20"]),
        (cut(A)[:2], [(20, None)], []),
    ],
)
def test_a_stream_reports_its_gaps_as_they_happen(heard, gaps, said):
    lines = []
    relay = Relay(lines.append)
    for packet in heard:
        relay.add(packet)
    assert (relay.outcome().gaps, relay.outcome().complete) == (gaps, not gaps)
    assert all(line.startswith(start) for line, start in zip(lines, said, strict=True))
