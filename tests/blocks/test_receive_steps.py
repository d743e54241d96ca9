"""The receive steps undo the transmit steps, and take a decoder of the user's own."""

import numpy as np
import pytest
from gnuradio import blocks, digital, gr, lowpapr
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.transmitter import Transmitter

from support import run_chain, run_flowgraph
from support.codes import noise
from support.link import (
    connect_receive_steps,
    listen,
    payloads_of,
    pdus_of,
    running,
    samples_of,
    step_blocks,
    tagged_source,
    tags_of,
    wait_for,
)


def on_air(profile, payloads, rng):
    """Bursts after an echo, a frequency offset and a little noise."""
    packets = [Packet(data, n, n == len(payloads) - 1) for n, data in enumerate(payloads)]
    samples = Transmitter(lowpapr.load_plan(profile)).bursts(packets, gap=90)
    samples = np.convolve(samples, [0.5, 0, 0.2j])[: len(samples) - 90]
    return samples * np.exp(0.03j * np.arange(len(samples))) + noise(samples.shape, rng, 1e-5)


def packets_after(*chain):
    flowgraph = gr.top_block()
    flowgraph.connect(*chain)
    heard = listen(flowgraph, chain[-1])
    run_flowgraph(flowgraph)
    return payloads_of(heard())


@pytest.mark.parametrize("profile", ["golay-2x", "sparse-notched", "golay-fec", "fastest"])
def test_the_steps_give_the_receivers_packets_with_right_length_tags(profile, rng):
    payloads = [rng.bytes(size) for size in (1, 0, 333, 40)]
    samples, flowgraph = on_air(profile, payloads, rng), gr.top_block()
    steps = connect_receive_steps(flowgraph, blocks.vector_source_c(samples), profile)
    plan = lowpapr.load_plan(profile)
    taps = [blocks.vector_sink_c(plan.fft_len), blocks.vector_sink_c(plan.code.length)]
    taps += [blocks.vector_sink_f(), blocks.vector_sink_b(), blocks.vector_sink_b()]
    for step, tap in zip(steps, taps, strict=True):
        flowgraph.connect(step, tap)
    heard = listen(flowgraph, steps[-1])
    run_flowgraph(flowgraph)
    assert payloads_of(heard()) == payloads
    for (ours, _), (whole, _) in zip(heard(), pdus_of(samples, profile), strict=True):
        assert ours == pytest.approx(whole, abs=2)
    assert bytes(taps[-1].data()) == b"".join(payloads)
    for tap in taps:
        frames = [(start, size) for start, key, size in tags_of(tap) if key == "packet_len"]
        assert len(frames) == 4 - (tap is taps[-1])
        ends = np.cumsum([size for _, size in frames])
        assert [0, *ends] == [*(start for start, _ in frames), tap.nitems_read(0)]


def test_without_gains_the_subcarriers_are_equalised_to_the_mappers(rng):
    payloads, profile = [rng.bytes(200)], "qam-golay-16"
    sent, got = blocks.vector_sink_c(128), blocks.vector_sink_c(128)
    run_chain(tagged_source(payloads), *step_blocks(profile)[:4], sent)
    samples, _ = samples_of(tagged_source(payloads), lowpapr.transmitter(profile, gap=9))
    echoed = blocks.vector_source_c(np.convolve(samples, [0.1j, 0.04]))
    run_chain(echoed, lowpapr.ofdm_demodulator(profile), got)
    np.testing.assert_allclose(got.data(), sent.data(), atol=0.02)


class Correlator(gr.interp_block):
    """A student's decoder, which tries every codeword and knows nothing of tags."""

    def __init__(self, code):
        super().__init__("correlator", [(np.complex64, code.length)], [np.uint8], code.bits)
        self.bits = np.arange(2**code.bits)[:, None] >> np.arange(code.bits) & 1
        self.codewords = code.encode(self.bits)

    def work(self, inputs, outputs):
        likeliest = (inputs[0] @ self.codewords.conj().T).real.argmax(axis=1)
        outputs[0][:] = self.bits[likeliest].ravel()
        return len(outputs[0])


@pytest.mark.parametrize("version", [1, 2])
def test_a_plain_python_block_can_be_the_decoder(version, rng):
    code = {"family": "generalised-b2", "m": 5}
    plan = lowpapr.load_plan(
        {"version": version, "code": code} | {1: {}, 2: {"fec": "none"}}[version]
    )
    payloads = [rng.bytes(size) for size in (30, 7, 101)]
    source = blocks.vector_source_c(on_air(plan, payloads, rng))
    front = [lowpapr.ofdm_demodulator(plan), lowpapr.mask_demapper(plan)]
    assert packets_after(source, *front, Correlator(plan.code), lowpapr.deframer(plan)) == payloads


def test_gnu_radios_own_blocks_can_be_the_soft_decoder(rng):
    plan = lowpapr.load_plan(
        {"version": 2, "code": {"family": "uncoded", "order": 2}, "fec": "1/2"}
    )
    one = complex(plan.code.encode(np.ones(plan.code.bits, np.uint8))[0])
    payloads = [rng.bytes(size) for size in (50, 9)]
    assert payloads == packets_after(
        blocks.vector_source_c(on_air(plan, payloads, rng)),
        lowpapr.ofdm_demodulator(plan),
        lowpapr.mask_demapper(plan),
        blocks.vector_to_stream(gr.sizeof_gr_complex, plan.code.length),
        blocks.multiply_const_cc(8 / one),
        blocks.complex_to_real(),
        lowpapr.fec_decoder(plan),
        lowpapr.deframer(plan),
    )


@pytest.mark.parametrize("profile", ["default", "balanced"])
def test_the_steps_also_join_with_no_modulator_between(profile, rng):
    payloads = [rng.bytes(size) for size in (5, 300)]
    back = [
        lowpapr.mask_demapper(profile),
        lowpapr.decoder(lowpapr.load_plan(profile).code, soft=True, noise_power=0.1),
        lowpapr.fec_decoder(profile),
        lowpapr.deframer(profile),
    ]
    assert packets_after(tagged_source(payloads), *step_blocks(profile)[:4], *back) == payloads


def test_bursts_of_another_mode_are_skipped_and_counted(rng, capsys):
    modes = ["fast", "balanced", "long-range", "balanced"]
    samples = np.concatenate([on_air(mode, [mode.encode()], rng) for mode in modes])
    flowgraph = gr.top_block()
    steps = connect_receive_steps(flowgraph, blocks.vector_source_c(samples), "balanced")
    run_flowgraph(flowgraph)
    assert steps[0].counts() == {"detected": 4, "header_ok": 4, "frames": 2, "skipped": 2}
    assert steps[-1].counts() == {"frames": 2, "payload_ok": 2}
    assert capsys.readouterr().err.count("skipped a burst of dft-spread(order=16") == 1


def test_the_steps_go_on_after_a_restart(rng):
    source = blocks.vector_source_c(on_air("fast", [b"again"], rng), True)
    flowgraph = gr.top_block()
    deframer = connect_receive_steps(flowgraph, source, "fast")[-1]
    for _ in range(2):
        goal = deframer.counts()["frames"] + 1
        with running(flowgraph):
            wait_for(lambda goal=goal: deframer.counts()["frames"] >= goal)
    assert deframer.counts()["payload_ok"] == deframer.counts()["frames"]


@pytest.mark.parametrize(
    ("middle", "cause"),
    [
        (lambda code: [lowpapr.decoder(code)], "starts no frame.*include the FEC Decoder"),
        (lambda code: [lowpapr.decoder(lowpapr.load_plan("fast").code)], "differs from the prof"),
        (
            lambda code: [
                blocks.vector_to_stream(gr.sizeof_gr_complex, code.length),
                digital.constellation_decoder_cb(digital.constellation_bpsk().base()),
                blocks.keep_one_in_n(1, 4),
            ],
            "inside another.*must give 128 values for each codeword",
        ),
    ],
)
def test_a_chain_that_differs_from_its_profile_says_so(middle, cause, rng):
    source = blocks.vector_source_c(on_air("balanced", [bytes(100)] * 3, rng))
    front = [lowpapr.ofdm_demodulator("balanced"), lowpapr.mask_demapper("balanced")]
    decoder = middle(lowpapr.load_plan("balanced").code)
    with pytest.raises(lowpapr.InputError, match=cause):
        packets_after(source, *front, *decoder, lowpapr.deframer("balanced"))
