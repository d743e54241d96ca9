"""Repair packets: what they make up for, and that they never make a wrong file."""

import io
import random
import tracemalloc
import zlib
from dataclasses import replace
from fractions import Fraction

import pytest
from gnuradio.lowpapr import InputError
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.transfer import repair
from gnuradio.lowpapr.transfer.numbering import Numbering, repair_id
from gnuradio.lowpapr.transfer.reassembly import Reassembler
from hypothesis import given
from hypothesis import strategies as st

QUARTER = Fraction(1, 4)
IDS = pytest.mark.parametrize("transfer_id", [0, 2**24 - 1], ids=["version 1", "version 2"])


def one_pass(data, size, transfer_id=7, share=QUARTER, earlier=0):
    """A file's packets and its repair packets, as they arrive."""
    numbering, starts = Numbering(), range(0, max(len(data), 1), size)
    for start in starts:
        yield numbering.packet(data[start : start + size], start == starts[-1], transfer_id)
    layout = repair.lay_out(len(data), zlib.crc32(data), size, share)
    repairs = repair.make_repairs(lambda at, count: data[at : at + count], layout, share, earlier)
    for sequence, each in enumerate(repairs, 1):
        named = transfer_id and repair_id(transfer_id)
        yield Packet(each.payload(sequence), sequence, transfer_id=named)


def assemble(packets, pipe=False):
    output = io.BytesIO()
    reassembler = Reassembler(output if pipe else None)
    for packet in packets:
        reassembler.add(packet)
    knew = reassembler.complete
    outcome = reassembler.finish(output)
    assert knew == any(each.complete for each in outcome.heard)
    return outcome, output.getvalue()


@IDS
@given(st.integers(0, 90), st.integers(1, 9), st.booleans(), st.data())
def test_any_packets_as_many_as_a_small_file_has_make_it_whole(
    transfer_id, length, size, pipe, draw
):
    data = random.Random(length).randbytes(length)
    sent, count = [*one_pass(data, size, transfer_id)], max(-(-length // size), 1)
    kept = sorted(draw.draw(st.permutations(range(len(sent))))[:count])
    outcome, written = assemble([sent[index] for index in kept], pipe)
    assert (outcome.complete, written, outcome.choice()) == (True, data, "")
    assert outcome.packets_repaired == sum(index >= count for index in kept)


def losses(kind, count, chance):
    lost = round(0.13 * count)
    if kind == "random":
        return set(chance.sample(range(count), lost))
    if kind == "runs":
        return {
            start + n for start in chance.sample(range(0, count, 20), lost // 20) for n in range(20)
        }
    if kind == "periodic":
        return set(range(0, count, 10))
    start = {"first": 0, "end of the file": int(0.74 * count), "last": count - lost}[kind]
    return set(range(start, start + lost))


@pytest.mark.parametrize("kind", ["random", "runs", "periodic", "first", "end of the file", "last"])
@pytest.mark.parametrize(("packets", "transfer_id"), [(400, 0), (4000, 7)])
def test_a_quarter_of_repair_makes_up_for_13_percent(packets, transfer_id, kind):
    chance = random.Random(1)
    data = chance.randbytes(10 * packets - 3)
    sent = [*one_pass(data, 10, transfer_id)]
    assert len(sent) == 1.25 * packets
    lost = losses(kind, len(sent), chance)
    outcome, written = assemble(p for index, p in enumerate(sent) if index not in lost)
    assert (outcome.complete, written == data) == (True, True)


def test_the_second_layer_saves_a_block_that_lost_too_much():
    data = random.Random(1).randbytes(8000)
    sent = [*one_pass(data, 4)]
    lost = repair.read_repair(sent[-1]).layout.members(0, 3)[:60]
    heard = [packet for index, packet in enumerate(sent) if index not in lost]
    assert assemble(heard)[1] == data
    first_layer = [p for p in heard if not ((r := repair.read_repair(p)) and r.layer)]
    assert not assemble(first_layer)[0].complete


@IDS
def test_later_passes_send_new_repair_packets(transfer_id):
    data = random.Random(1).randbytes(200)
    passes = [[*one_pass(data, 10, transfer_id, earlier=n)][20:] for n in range(4)]
    outcome, written = assemble(packet for each in passes for packet in each)
    assert (outcome.packets_repaired, written) == (20, data)


@IDS
def test_packets_of_a_later_pass_complete_what_the_repair_began(transfer_id):
    data = random.Random(1).randbytes(200)
    sent = [*one_pass(data, 10, transfer_id)]
    assert assemble(sent[20:] + sent[:8] + sent[20:22] + sent[5:15])[1] == data


def test_a_file_that_cannot_be_repaired_is_reported_as_one_without_repair():
    data = random.Random(1).randbytes(200)
    sent = [*one_pass(data, 10)]
    outcome, written = assemble(sent[:4] + sent[10:])
    assert (written, outcome.missing) == (data[:40] + bytes(60) + data[100:], [(40, 100)])
    assert "repair packets could not make up for" in outcome.faults()
    assert not outcome.choice()
    outcome, written = assemble(sent[20:])
    assert (written, outcome.faults()) == (b"", "only repair packets came, and too few")


@IDS
def test_lossy_passes_of_two_files_with_false_repair_give_no_wrong_file(transfer_id):
    chance = random.Random(1)
    files = [chance.randbytes(95) for _ in range(2)]
    whole = 0
    for _ in range(200):
        heard = []
        for earlier in range(chance.randint(1, 4)):
            index = chance.randrange(2)
            sent = [*one_pass(files[index], 10, transfer_id and index + 1, earlier=earlier)]
            if chance.random() < 0.2:
                sent[-2] = replace(sent[-2], payload=sent[-2].payload[:-10] + bytes(10))
            # The last always comes, so that a restart shows in version 1.
            heard += [packet for packet in sent[:-1] if chance.random() < 0.75] + sent[-1:]
        outcome, written = assemble(heard)
        assert any(all(x in (0, y) for x, y in zip(written, each, strict=False)) for each in files)
        assert outcome.complete == (written in files)
        whole += bool(outcome.packets_repaired)
    assert whole > 50


FIELD = st.sampled_from([0, 1, 2, 3, 9, 10, 95, 255, 2**30, 2**32 - 1])


@given(st.lists(st.tuples(FIELD, FIELD, FIELD, FIELD, FIELD, st.integers(0, 11)), max_size=12))
def test_a_repair_packet_with_any_fields_does_no_harm(lies):
    data = random.Random(1).randbytes(95)
    sent, false = [*one_pass(data, 10)], []
    for size, blocks, layer, block, share, length in lies:
        layout = repair.Layout(size, zlib.crc32(data), length, blocks)
        payload = repair.Repair(layout, layer % 256, block, share % 256, b"x" * length).payload(5)
        false.append(Packet(payload, 5, transfer_id=repair_id(7)))
    outcome, written = assemble(sent[1:9] + false + sent)
    assert (outcome.complete, written) == (True, data)


def test_a_file_that_holds_repair_packets_is_sent_as_any_other():
    inner = [*one_pass(bytes(100), 10)][10:]
    data = b"".join(packet.payload for packet in inner)
    assert assemble([*one_pass(data, len(inner[0].payload))][:3])[1] == data


def test_memory_does_not_grow_with_the_file():
    def peak(megabytes):
        data, reassembler = random.Random(1).randbytes(megabytes << 20), Reassembler()
        tracemalloc.start()
        for index, packet in enumerate(one_pass(data, 4000, share=Fraction(1, 20))):
            if index % 50:
                reassembler.add(packet)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert reassembler.complete
        return used

    assert peak(32) < peak(8) + (2 << 20)


@pytest.mark.parametrize("typed", ["25", "2", "401%", "-5%", "", "much", "1/0", float("nan"), 25])
def test_a_share_that_is_unclear_is_refused(typed):
    with pytest.raises(InputError, match="such as 25%"):
        repair.parse_share(typed)
