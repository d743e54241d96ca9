"""The transmitter, the step blocks and the receiver in flowgraphs."""

import json

import numpy as np
import pmt
import pytest
from gnuradio import blocks, filter, gr, lowpapr
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.transmitter import Transmitter
from scipy.signal import firwin

from support import run_chain, run_flowgraph
from support.codes import noise, random_messages
from support.link import (
    end,
    listen,
    payloads_of,
    pdu,
    pdus_of,
    post,
    samples_of,
    step_blocks,
    tagged_source,
    tags_of,
    wait_for,
    wrapped,
)

DEFAULT = lowpapr.load_plan("default")


@pytest.mark.parametrize("profile", lowpapr.builtin_profiles())
def test_the_step_blocks_give_the_transmitters_samples_and_tags(profile, rng):
    payloads = [rng.bytes(size) for size in (1, 100, 3, 700)]
    options = {"gap": 7, "backoff_db": 3}
    whole = samples_of(tagged_source(payloads), lowpapr.transmitter(profile, **options))
    steps = samples_of(tagged_source(payloads), *step_blocks(profile, **options))
    assert np.array_equal(whole[0], steps[0])
    assert whole[1] == steps[1]
    assert payloads_of(pdus_of(steps[0], profile)) == payloads


def test_bursts_are_tagged():
    samples, tags = samples_of(tagged_source([b"abc", b"d" * 100]), lowpapr.transmitter(gap=50))
    first, second = 9 * 144 + 4, 44 * 144 + 4
    profile = tags[1][2]
    assert lowpapr.load_plan(json.loads(profile)) == lowpapr.load_plan("default")
    assert tags == [
        (0, "burst", {"sequence": 0, "last": False, "bytes": 3, "samples": first}),
        (0, "lowpapr_profile", profile),
        (0, "packet_len", first + 50),
        (first + 50, "burst", {"sequence": 1, "last": False, "bytes": 100, "samples": second}),
        (first + 50, "lowpapr_profile", profile),
        (first + 50, "packet_len", second + 50),
    ]
    assert len(samples) == first + second + 100
    assert not samples[first : first + 50].any()


@pytest.mark.parametrize("steps", [False, True])
def test_pdus_of_every_size_go_out_before_the_end(steps, rng):
    chain = step_blocks() if steps else [lowpapr.transmitter()]
    payloads = [b"", rng.bytes(16383), b"x", rng.bytes(4096), b""]
    for number, payload in enumerate(payloads):
        post(chain[0], "pdus", pdu(payload, last=number == 3))
    end(chain[0])
    pdus = pdus_of(samples_of(*chain)[0])
    assert payloads_of(pdus) == payloads
    assert [(m["sequence"], m["last"]) for m, _ in pdus] == [
        *[(0, False), (1, False), (2, False), (3, True), (0, False)]
    ]


def test_gnu_radios_own_tagger_feeds_the_transmitter_and_a_lost_tail_is_named(rng, capfd):
    data = rng.bytes(1030)
    tagger = blocks.stream_to_tagged_stream(1, 1, 100, "length")
    sender = lowpapr.transmitter(len_tag_key="length")
    samples, _ = samples_of(blocks.vector_source_b(list(data)), tagger, sender)
    assert b"".join(payloads_of(pdus_of(samples))) == data[:1000]
    assert "ended 30 bytes into a packet of 100" in capfd.readouterr().err


@pytest.mark.parametrize("most_items", [1, 37, 4096])
def test_small_buffers_change_nothing(most_items, rng):
    payloads = [rng.bytes(size) for size in (5, 40, 1)]
    expected = Transmitter(DEFAULT).bursts([Packet(p, n) for n, p in enumerate(payloads)])
    for chain in ([lowpapr.transmitter()], step_blocks()):
        chain.insert(0, blocks.copy(1))
        for block in chain:
            block.set_max_noutput_items(most_items)
        assert np.array_equal(samples_of(tagged_source(payloads), *chain)[0], expected)
    assert payloads_of(pdus_of(expected, most_items=most_items)) == payloads


def test_the_receiver_gives_pdus_and_a_tagged_stream_with_the_same_metadata(rng):
    payloads = [rng.bytes(16383) for _ in range(6)]
    flowgraph, sink = gr.top_block(), blocks.vector_sink_b()
    receiver = lowpapr.receiver(len_tag_key="length")
    rotator = blocks.rotator_cc(2 * np.pi * 12_000 / 2e6)
    flowgraph.connect(tagged_source(payloads), lowpapr.transmitter(gap=9), rotator, receiver, sink)
    heard = listen(flowgraph, receiver)
    run_flowgraph(flowgraph)

    assert bytes(sink.data()) == b"".join(payloads_of(heard())) == b"".join(payloads)
    assert receiver.counts() == {"detected": 6, "header_ok": 6, "payload_ok": 6}
    metadata = heard()[2][0]
    assert metadata["sample_position"] == 2 * (Transmitter(DEFAULT).burst_len(16383) + 9)
    assert metadata["frequency_offset_hz"] == pytest.approx(12_000, abs=1)
    assert metadata["snr_db"] > 40
    tags = {key: value for offset, key, value in tags_of(sink) if offset == 2 * 16383}
    assert tags == metadata | {"length": 16383}


@pytest.mark.parametrize("streaming", [False, True])
@pytest.mark.parametrize("hidden", [False, True], ids=["plain", "in a hierarchical block"])
def test_the_last_packet_arrives_from_behind_a_filter(hidden, streaming, rng):
    payloads = [rng.bytes(100) for _ in range(3)]
    flowgraph, receiver, sink = gr.top_block(), lowpapr.receiver(), blocks.vector_sink_b()
    lowpass = filter.fir_filter_ccf(1, firwin(31, 0.7).tolist())
    air = wrapped(lowpass) if hidden else lowpass
    flowgraph.connect(tagged_source(payloads), lowpapr.transmitter(), air, receiver)
    if streaming:
        flowgraph.connect(receiver, sink)
    heard = listen(flowgraph, receiver)
    run_flowgraph(flowgraph)
    assert payloads_of(heard()) == payloads
    assert bytes(sink.data()) == b"".join(payloads) * streaming


def test_the_decoder_uses_the_channel_input(rng):
    code = lowpapr.make_code("uncoded", m=3, order=16)
    bits = random_messages(code, 50, rng)
    gains = noise((50, 8), rng)
    flowgraph, sink = gr.top_block(), blocks.vector_sink_b()
    decoder, product = lowpapr.decoder(code, channel_input=True), blocks.multiply_cc(8)
    channel = blocks.vector_source_c(gains.ravel(), False, 8)
    source = blocks.vector_source_b(bits.ravel().tolist())
    flowgraph.connect(source, lowpapr.encoder(code), product, decoder, sink)
    flowgraph.connect(channel, (product, 1))
    flowgraph.connect(channel, (decoder, 1))
    run_flowgraph(flowgraph)
    assert sink.data() == bits.ravel().tolist()


def test_a_fast_pdu_producer_meets_a_counted_refusal_that_the_receiver_can_see(capfd):
    sender = lowpapr.transmitter(len_tag_key="", max_queue=5)
    flowgraph, receiver = gr.top_block(), lowpapr.receiver()
    flowgraph.connect(sender, receiver)
    heard = listen(flowgraph, receiver)
    for _ in range(20):
        post(sender, "pdus", pdu(b"early"))
    flowgraph.start()
    try:
        wait_for(lambda: len(heard()) == 5)
        post(sender, "pdus", pdu(b"late"))
        wait_for(lambda: len(heard()) == 6)
    finally:
        flowgraph.stop()
        flowgraph.wait()
    assert sender.counts()["refused"] == 15
    assert [metadata["sequence"] for metadata, _ in heard()] == [0, 1, 2, 3, 4, 20]
    assert "refused 15 PDUs" in capfd.readouterr().err


def test_a_fast_stream_is_held_back():
    source = blocks.null_source(1)
    tagger = blocks.stream_to_tagged_stream(1, 1, 100, "packet_len")
    sender = lowpapr.transmitter()
    run_chain(source, tagger, sender, blocks.head(8, 20_000_000), blocks.null_sink(8))
    assert sender.nitems_read(0) - sender.counts()["bytes"] < 100_000
    assert sender.counts()["samples"] < 21_000_000


UPPER = {"carriers": [[-40, -9], [9, 40]]}


@pytest.mark.parametrize(
    ("message", "profile"),
    [
        (pmt.to_pmt(UPPER), {"version": 1, "mask": UPPER}),
        (pmt.intern("notched"), "notched"),
        (pmt.cons(pmt.intern("choice"), pmt.intern("qam-golay-16")), "qam-golay-16"),
    ],
)
def test_a_message_switches_the_mask_between_bursts(message, profile):
    sender, receiver = lowpapr.transmitter(), lowpapr.receiver()
    flowgraph, air = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(sender, receiver)
    flowgraph.connect(sender, air)
    heard = listen(flowgraph, receiver)

    def send(payload):
        count = len(heard())
        post(sender, "pdus", pdu(payload))
        wait_for(lambda: len(heard()) > count)

    def tell(block, what):
        post(block, "mask", what)
        wait_for(lambda: block.empty_p(pmt.intern("mask")))

    flowgraph.start()
    try:
        send(b"before")
        tell(receiver, message)
        send(b"between")
        tell(sender, message)
        send(b"after")
        tell(receiver, pmt.intern("default"))
        tell(sender, pmt.intern("default"))
        send(b"back")
        wait_for(lambda: air.nitems_read(0) == sender.counts()["samples"])
    finally:
        flowgraph.stop()
        flowgraph.wait()
    assert payloads_of(heard()) == [b"before", b"between", b"after", b"back"]
    assert payloads_of(pdus_of(air.data(), profile)) == [b"after"]
    starts = [offset for offset, key, _ in tags_of(air) if key == "burst"]
    assert [metadata["sample_position"] for metadata, _ in heard()] == starts


@pytest.mark.parametrize(
    ("port", "message", "cause"),
    [
        ("mask", pmt.from_long(3), "a mask message is"),
        ("mask", pmt.to_pmt({"carriers": [[1, 3]]}), "fit"),
        ("mask", pmt.intern("wifi"), "sample rate"),
    ],
)
def test_a_bad_message_ends_the_run_with_its_cause(port, message, cause):
    sender = lowpapr.transmitter(len_tag_key="")
    post(sender, port, message)
    with pytest.raises(lowpapr.InputError, match=cause):
        run_chain(sender, blocks.null_sink(8))


@pytest.mark.parametrize(
    ("chain", "cause"),
    [
        (lambda: [blocks.null_source(1), lowpapr.transmitter()], "needs the integer tag"),
        (lambda: [tagged_source([bytes(20_000)]), lowpapr.transmitter()], "0 to 16383"),
        (lambda: [blocks.null_source(1), *step_blocks()[2:]], "must begin with the Framer"),
        (lambda: [tagged_source([b"\7" * 22]), *step_blocks()[2:]], "bits must be 0 or 1"),
        (
            lambda: [tagged_source([bytes(99)]), lowpapr.framer(), *step_blocks("golay-bpsk")[1:]],
            "share one profile",
        ),
    ],
)
def test_a_miswired_chain_ends_the_run_with_its_cause(chain, cause):
    with pytest.raises(lowpapr.InputError, match=cause):
        samples_of(*chain())


@pytest.mark.parametrize(
    ("block", "arguments", "cause"),
    [
        ("transmitter", {"gap": -1}, "gap"),
        ("transmitter", {"backoff_db": -3}, "back-off"),
        ("receiver", {"profile": "defualt"}, "did you mean 'default'"),
        ("encoder", {"code": "golay"}, "make_code"),
        ("packet_file_source", {"path": "absent"}, "cannot read absent"),
        ("packet_file_sink", {"path": "absent/out"}, "cannot write absent/out"),
    ],
)
def test_bad_arguments_are_refused_at_once(block, arguments, cause):
    with pytest.raises(lowpapr.InputError, match=cause):
        getattr(lowpapr, block)(**arguments)
