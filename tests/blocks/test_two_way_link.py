"""The Two-Way Link in a flowgraph, and the Transmitter's profile for one packet."""

import json

import numpy as np
import pmt
import pytest
from gnuradio import blocks, channels, gr, lowpapr
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.transmitter import Transmitter
from gnuradio.lowpapr.runtime.messages import NO_METADATA, make_pdu, split_pdu

from support.link import post, running, wait_for


def exchange(flowgraph, ends, rng):
    stores = [blocks.message_debug() for _ in ends]
    for end, store in zip(ends, stores, strict=True):
        flowgraph.msg_connect(end, "pdus", store, "store")
    sent = [[rng.bytes(size) for size in sizes] for sizes in ([0, 20_000, *[300] * 20], [5, 2000])]
    with running(flowgraph):
        for end, payloads in zip(ends, sent, strict=True):
            for payload in payloads:
                post(end, "pdus", make_pdu(NO_METADATA, payload))
        wait_for(lambda: [end.status()["confirmed"] for end in ends] == [22, 2], 120)
        wait_for(lambda: [store.num_messages() for store in stores] == [2, 22])
    heard = [[split_pdu(s.get_message(n))[1] for n in range(s.num_messages())] for s in stores]
    assert heard == sent[::-1]
    assert ends[1].status().items() >= {"delivered": 22, "waiting": 0, "refused": 0}.items()


def test_pdus_cross_a_channel_that_is_too_noisy_for_the_profile(rng):
    flowgraph, ends = gr.top_block(), [lowpapr.two_way_link("fastest") for _ in range(2)]
    for sender, hearer in (ends, ends[::-1]):
        transmitter, receiver = lowpapr.transmitter("fastest", gap=100), lowpapr.receiver("fastest")
        flowgraph.connect(transmitter, channels.channel_model(0.5, 0.002), receiver)
        flowgraph.msg_connect(sender, "frames", transmitter, "pdus")
        flowgraph.msg_connect(receiver, "pdus", hearer, "frames")
    exchange(flowgraph, ends, rng)
    assert "64-QAM" not in ends[0].status()["mode"]


def test_pdus_cross_between_radios_of_their_own_on_two_frequencies(tmp_path, rng):
    ends = [
        lowpapr.two_way_link(
            "balanced",
            f"driver=lowpapr,air={tmp_path}/air,serial={tx_hz}",
            tx_hz,
            rx_frequency_hz=rx_hz,
            sample_rate_hz=250e3,
        )
        for tx_hz, rx_hz in [(905e6, 925e6), (925e6, 905e6)]
    ]
    exchange(gr.top_block(), ends, rng)


def test_bad_and_surplus_pdus_are_refused_and_counted(capfd):
    flowgraph, end = gr.top_block(), lowpapr.two_way_link(max_queue=2)
    flowgraph.msg_connect(end, "frames", blocks.message_debug(), "store")
    with running(flowgraph):
        post(end, "frames", pmt.from_long(1))
        post(end, "pdus", pmt.from_long(1))
        for size in (65_536, 65_535, 1, 1):
            post(end, "pdus", make_pdu(NO_METADATA, bytes(size)))
        wait_for(lambda: end.status()["refused"] == 3)
    assert "ended with 2 PDUs not confirmed" in capfd.readouterr().err


def test_a_version_1_profile_is_refused_for_the_ports():
    with pytest.raises(lowpapr.InputError, match="version 2"):
        lowpapr.two_way_link("default")


def test_a_packet_may_name_its_own_profile():
    def named(profile):
        return pmt.to_pmt({"lowpapr_profile": json.dumps(lowpapr.load_plan(profile).to_profile())})

    flowgraph, sender, air = gr.top_block(), lowpapr.transmitter("balanced"), blocks.vector_sink_c()
    flowgraph.connect(sender, air)
    bad = [named("wifi"), pmt.to_pmt({"lowpapr_profile": 7})]
    expected = np.concatenate(
        [
            Transmitter(lowpapr.load_plan(profile)).bursts([Packet(b"x", sequence, transfer_id=1)])
            for profile, sequence in [("fast", 0), ("balanced", 3)]
        ]
    )
    with running(flowgraph):
        for fields in [named("fast"), *bad, NO_METADATA]:
            fields = pmt.dict_add(fields, pmt.intern("transfer_id"), pmt.from_long(1))
            post(sender, "pdus", make_pdu(fields, b"x"))
        wait_for(lambda: air.nitems_read(0) >= len(expected))
    assert np.array_equal(air.data(), expected) and sender.counts()["refused"] == 2
