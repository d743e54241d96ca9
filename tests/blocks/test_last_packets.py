"""A stop reaches a reader while the block before it is still decoding."""

import threading
import time

import numpy as np
import pytest
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr.blocks.base.packet_output import PacketOutput
from gnuradio.lowpapr.runtime.block import Block
from gnuradio.lowpapr.runtime.messages import split_pdu

from support.link import connect_receive_steps, running


def whole_receiver(flowgraph, source, profile):
    flowgraph.connect(source, listener := lowpapr.receiver(profile))
    return [listener]


@pytest.mark.parametrize("connect", [whole_receiver, connect_receive_steps])
def test_any_of_our_blocks_gets_the_last_packet(connect, monkeypatch):
    deliver, decoding, heard = PacketOutput._deliver, threading.Event(), []

    def slow_deliver(*arguments):
        decoding.set()
        time.sleep(0.5)
        deliver(*arguments)

    monkeypatch.setattr(PacketOutput, "_deliver", slow_deliver)
    flowgraph, reader = gr.top_block(), Block("reader", None, None)
    reader._subscribe("pdus", lambda message: heard.append(split_pdu(message)[1]))
    samples = np.pad(lowpapr.transmit([b"the last"]), (0, 1 << 20))
    writer = connect(flowgraph, blocks.vector_source_c(samples, True), "default")[-1]
    flowgraph.msg_connect(writer, "pdus", reader, "pdus")
    with running(flowgraph):
        assert decoding.wait(30)
    assert heard[:1] == [b"the last"]
