"""Running the link's blocks in tests."""

import contextlib
import time

import numpy as np
import pmt
from gnuradio import blocks, gr, lowpapr

from support import run_chain, run_flowgraph


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))


def tagged_source(payloads, key="packet_len"):
    offsets = np.cumsum([0, *map(len, payloads)]).tolist()
    tags = [tag(offset, key, len(p)) for offset, p in zip(offsets, payloads, strict=False)]
    return blocks.vector_source_b(list(b"".join(payloads)), False, 1, tags)


def step_blocks(profile="default", **options):
    code = lowpapr.load_plan(profile).code
    return [
        lowpapr.framer(profile),
        lowpapr.fec_encoder(profile),
        lowpapr.encoder(code),
        lowpapr.mask_mapper(profile),
        lowpapr.ofdm_modulator(profile, **options),
    ]


def connect_receive_steps(flowgraph, source, profile):
    """The five steps with gains and soft values, after `source`. Returns them."""
    steps = [
        lowpapr.ofdm_demodulator(profile, channel_output=True),
        lowpapr.mask_demapper(profile, channel_input=True),
        lowpapr.decoder(lowpapr.load_plan(profile).code, channel_input=True, soft=True),
        lowpapr.fec_decoder(profile),
        lowpapr.deframer(profile),
    ]
    flowgraph.connect(source, *steps)
    flowgraph.connect(*((step, 1) for step in steps[:3]))
    return steps


def samples_of(*chain):
    sink = blocks.vector_sink_c()
    run_chain(*chain, sink)
    return np.array(sink.data(), np.complex64), tags_of(sink)


def tags_of(sink):
    tags = [(t.offset, str(t.key), pmt.to_python(t.value)) for t in sink.tags()]
    return sorted(tags, key=lambda each: each[:2])


def pdu(payload, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(payload), list(payload)))


def post(block, port, message):
    block.to_basic_block()._post(pmt.intern(port), message)


def end(block):
    post(block, "system", pmt.cons(pmt.intern("done"), pmt.from_long(1)))


def wait_for(condition, limit_s=30):
    deadline = time.monotonic() + limit_s
    while not condition():
        assert time.monotonic() < deadline, f"still waiting after {limit_s} s"
        time.sleep(0.005)


@contextlib.contextmanager
def running(flowgraph):
    flowgraph.start()
    try:
        yield
    finally:
        flowgraph.stop()
        flowgraph.wait()


def payloads_of(pdus):
    return [payload for _, payload in pdus]


def wrapped(*chain):
    """Blocks from samples to samples in a hierarchical block."""
    port = gr.io_signature(1, 1, gr.sizeof_gr_complex)
    outer = gr.hier_block2("wrapped", port, port)
    outer.connect(outer, *chain, outer)
    return outer


def messages(flowgraph, block, port):
    """Returns a function that gives the port's messages so far, as Python values."""
    store = blocks.message_debug()
    flowgraph.msg_connect(block, port, store, "store")
    return lambda: [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


def listen(flowgraph, receiver):
    """Returns a function that gives the PDUs so far, as (metadata, payload)."""
    pdus = messages(flowgraph, receiver, "pdus")
    return lambda: [(metadata, payload.tobytes()) for metadata, payload in pdus()]


def pdus_of(samples, profile="default", most_items=None):
    flowgraph, source = gr.top_block(), blocks.vector_source_c(samples)
    receiver = lowpapr.receiver(profile)
    if most_items:
        source.set_max_noutput_items(most_items)
    flowgraph.connect(source, receiver)
    heard = listen(flowgraph, receiver)
    run_flowgraph(flowgraph)
    return heard()
