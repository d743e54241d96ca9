"""PDUs and their metadata."""

import zlib

import pmt
import pytest
from gnuradio import blocks, lowpapr
from gnuradio.lowpapr.runtime.messages import make_pdu, read_packet, split_pdu
from gnuradio.lowpapr.transfer.numbering import Numbering

from support.link import end, payloads_of, pdu, pdus_of, post, samples_of, step_blocks, tag

SENDERS = pytest.mark.parametrize("sender", [lambda: [lowpapr.transmitter()], step_blocks])


def sent(chain, *messages):
    for message in messages:
        post(chain[0], "pdus", message)
    end(chain[0])
    return samples_of(*chain)


@pytest.mark.parametrize("size", [0, 1, 255, 70_000])
def test_the_quick_conversions_are_pmts_own(size, rng):
    payload = rng.bytes(size)
    assert pmt.equal(make_pdu(pmt.make_dict(), payload), pdu(payload))
    assert split_pdu(pdu(payload))[1] == payload
    assert split_pdu(pmt.intern("x" * size))[1] == b"x" * size


@SENDERS
def test_a_symbol_is_sent_as_text(sender):
    messages = (
        pmt.intern("grüß"),
        pmt.cons(pmt.intern("key"), pmt.intern("box")),
        pmt.cdr(pdu(b"v")),
    )
    samples, _ = sent(sender(), *messages)
    assert payloads_of(pdus_of(samples)) == ["grüß".encode(), b"box", b"v"]


@pytest.mark.parametrize(
    ("bad", "cause", "next_sequence"),
    [
        (pdu(bytes(20_000)), "at most 16383 bytes", 2),
        (pmt.from_long(3), "expected a PDU", 1),
        (pmt.to_pmt({"a": 1}), "expected a PDU", 1),
        (pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(3, 0)), "expected a PDU", 1),
        (pdu(b"x", tx_time="soon"), "tx_time must be", 2),
        (pdu(b"x", tx_time=-1), "tx_time must be", 2),
        (pdu(b"x", tx_time=float("nan")), "tx_time must be", 2),
        (pdu(b"x", transfer_id=2**24), "transfer_id must be", 1),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_pdu_is_refused_with_one_warning(bad, cause, next_sequence, capfd):
    sender = lowpapr.transmitter()
    heard = pdus_of(sent([sender], pdu(b"a"), bad, pdu(b"b"))[0])
    assert [(m["sequence"], payload) for m, payload in heard] == [(0, b"a"), (next_sequence, b"b")]
    assert sender.counts()["refused"] == 1
    (warning,) = capfd.readouterr().err.splitlines()
    assert cause in warning


@SENDERS
def test_tx_time_and_other_metadata_reach_the_bursts_first_sample(sender):
    whole, part = pmt.from_uint64(1_700_000_000), pmt.from_double(0.25)
    times = pmt.make_tuple(whole, part), pmt.cons(whole, part), pmt.from_double(1_700_000_000.25)
    fields = [pmt.dict_add(pmt.to_pmt({"flow": "a"}), pmt.intern("tx_time"), t) for t in times]
    _, tags = sent(sender(), pdu(b"x"), *(make_pdu(each, b"x") for each in fields))
    bursts = [(offset, value) for offset, key, value in tags if key == "burst"]
    timed = [(offset, value) for offset, key, value in tags if key == "tx_time"]
    assert timed == [(offset, (1_700_000_000, 0.25)) for offset, _ in bursts[1:]]
    assert bursts[1][1] == bursts[0][1] | {"sequence": 1, "flow": "a"}


def test_a_streams_tags_are_its_metadata():
    tags = [tag(0, "packet_len", 2), tag(0, "tx_time", 3), tag(0, "flow", 7)]
    _, tags = samples_of(blocks.vector_source_b([1, 2], tags=tags), lowpapr.transmitter())
    found = {key: value for _, key, value in tags}
    assert (found["tx_time"], found["burst"]["flow"]) == ((3, 0.0), 7)


def test_a_transfer_is_named_by_its_metadata_or_else_its_first_packet():
    numbering = Numbering()
    asked = [(b"a",), (b"b", True), (b"c", False, 5), (b"d",), (b"e", False, 6), (b"f", True, 6)]
    packets = [numbering.packet(*arguments) for arguments in asked]
    first = zlib.crc32(b"a") % 2**24
    assert [packet.transfer_id for packet in packets] == [first, first, 5, 5, 6, 6]
    assert [packet.sequence for packet in packets] == [0, 1] * 3
    assert read_packet(pdu(b"", sequence=1, transfer_id=6)).transfer_id == 6


def test_version_2_carries_the_transfer_id():
    profile = {"version": 2, "code": {"family": "golay", "m": 6}}
    samples, _ = sent([lowpapr.transmitter(profile)], pdu(b"a", transfer_id=77), pdu(b"b"))
    assert [m["transfer_id"] for m, _ in pdus_of(samples, profile)] == [77, 77]
