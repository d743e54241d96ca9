"""What can change while a flowgraph runs, and the lead-in."""

import numpy as np
import pytest
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.lead_in import LeadIn
from gnuradio.lowpapr.phy.transmitter import Transmitter
from scipy.signal import welch

from support import run_flowgraph
from support.link import (
    listen,
    payloads_of,
    pdu,
    pdus_of,
    post,
    running,
    samples_of,
    step_blocks,
    tagged_source,
    wait_for,
)


def burst(profile, sequence, backoff_db=1.0, gap=0):
    sender = Transmitter(lowpapr.load_plan(profile), backoff_db)
    return sender.bursts([Packet(b"data", sequence)], gap)


@pytest.mark.parametrize("sender", [lambda: [lowpapr.transmitter()], step_blocks])
def test_back_off_gap_and_lead_in_act_from_the_next_burst(sender):
    flowgraph, chain, air = gr.top_block(), sender(), blocks.vector_sink_c()
    flowgraph.connect(*chain, air)
    first = burst("default", 0)
    lead = LeadIn(lowpapr.load_plan(), 7.0).samples(50, 1)
    expected = np.concatenate([first, lead, burst("default", 1, 7.0, gap=9)])
    with running(flowgraph):
        post(chain[0], "pdus", pdu(b"data"))
        wait_for(lambda: air.nitems_read(0) == len(first))
        chain[-1].set_backoff_db(7)
        chain[-1].set_gap(9)
        chain[-1].set_lead_in(50)
        with pytest.raises(lowpapr.InputError, match="back-off"):
            chain[-1].set_backoff_db(-1)
        post(chain[0], "pdus", pdu(b"data"))
        wait_for(lambda: air.nitems_read(0) >= len(expected))
    assert np.array_equal(air.data(), expected)


@pytest.mark.parametrize(("bad", "cause"), [("noched", "did you mean"), ("wifi", "sample rate")])
def test_the_transmitter_is_silent_from_a_bad_profile_to_a_good_one(bad, cause, capfd):
    flowgraph, air = gr.top_block(), blocks.vector_sink_c()
    sender, receiver = lowpapr.transmitter(), lowpapr.receiver()
    flowgraph.connect(sender, receiver)
    flowgraph.connect(sender, air)
    heard = listen(flowgraph, receiver)
    asked, ready = [], sender._ready
    sender._ready = lambda: asked.append(None) or ready()
    with running(flowgraph):
        for block in (receiver, sender):
            block.set_profile(bad)
        sender.set_backoff_db(4)
        post(sender, "pdus", pdu(b"data"))
        wait_for(lambda: len(asked) > 1)
        assert sender.counts()["samples"] == 0
        for block in (receiver, sender):
            block.set_profile("notched")
        wait_for(lambda: heard() and air.nitems_read(0) == sender.counts()["samples"])
    assert payloads_of(heard()) == [b"data"]
    assert np.array_equal(air.data(), burst("notched", 0, 4.0))
    assert capfd.readouterr().err.count(cause) == 2


def test_the_amplifiers_smoothness_and_the_sounding_amplitude_can_be_set():
    amplifier, source = lowpapr.amplifier(), lowpapr.sounding_source(periods=1)
    amplifier.set_smoothness(1)
    source.set_amplitude(1)
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(source, amplifier, sink)
    for port in (1, 2, 3):
        flowgraph.connect((source, port), blocks.vector_sink_c())
    run_flowgraph(flowgraph)
    assert np.abs(sink.data()).max() == pytest.approx(0.5**0.5)


def test_a_lead_in_saves_bursts_from_an_amplifier_that_is_slow_to_come_up(rng):
    payloads, heard = [rng.bytes(50) for _ in range(3)], []
    for lead_in in (0, 900):
        sender = lowpapr.transmitter(gap=500, lead_in=lead_in)
        samples, tags = samples_of(tagged_source(payloads), sender)
        for offset, key, value in tags:
            if key == "burst":
                assert not samples[offset + value["samples"] :][:500].any()
                keyed = offset + np.flatnonzero(np.abs(samples[offset:]) > 0.1)[0]
                samples[offset : keyed + 850] = 0
        heard.append(payloads_of(pdus_of(samples)))
    assert heard == [[], payloads]


@pytest.mark.parametrize(
    "profile",
    ["default", "notched", "wifi", {"version": 2, "code": {"family": "dft-spread", "order": 4}}],
)
def test_a_lead_in_of_any_length_keeps_the_peak_bound(profile):
    filler = LeadIn(lowpapr.load_plan(profile), 0.0)
    after = burst(profile, 0, 0.0)[:500]
    for count in [*range(1, 170, 7), 60_000]:
        lead = filler.samples(count, sequence=count)
        samples = np.concatenate([lead, after * np.linspace(1, 0, 500) ** 0.5])
        assert len(lead) == count
        assert lowpapr.papr_db(samples) + 10 * np.log10(np.mean(np.abs(samples) ** 2)) <= 0


@pytest.mark.parametrize("lead_in", [3, 30, 500])
def test_a_lead_in_does_not_fill_a_notch_or_ripple_the_spectrum(lead_in, rng):
    def density(count):
        source = tagged_source([rng.bytes(10) for _ in range(200)])
        samples, _ = samples_of(source, lowpapr.transmitter("notched", gap=50, lead_in=count))
        power = welch(samples, nperseg=512, return_onesided=False, detrend=False)[1]
        return 10 * np.log10(power / power.sum())

    assert np.max(density(lead_in) - density(0)) < 1.5


class SignsOfOurOwn(lowpapr.Code):
    family = "signs-of-our-own"

    def __init__(self):
        self.parameters, self.length, self.radices = {}, 64, (64,)
        self.size, self.pmepr_bound = 2**64, 64

    def _encode(self, bits):
        return (2.0 * bits - 1).astype(np.complex64)

    def _decode(self, matched, weights):
        return (matched.real > 0).astype(np.uint8)

    def _demap(self, matched, weights):
        return SoftSigns(4 * matched.real)


class SoftSigns(lowpapr.SoftWords):
    def __init__(self, ratios):
        self.ratios = ratios

    def llrs(self, priors=None):
        return self.ratios


def test_a_receiver_follows_a_change_to_a_users_code_and_gives_each_packet_once():
    own = {"version": 2, "code": {"family": SignsOfOurOwn.family}, "fec": "1/2", "pilots": 8}
    flowgraph = gr.top_block()
    sender, receiver = lowpapr.transmitter("golay-fec", gap=3000), lowpapr.receiver("golay-fec")
    flowgraph.connect(sender, receiver)
    heard = listen(flowgraph, receiver)

    def send(payload):
        post(sender, "pdus", pdu(payload))
        wait_for(lambda: payload in payloads_of(heard()))

    with running(flowgraph):
        send(b"before")
        receiver.set_profile(own)
        send(b"heard with both profiles")
        sender.set_profile(own)
        send(b"in our own code")
    assert len(heard()) == receiver.counts()["payload_ok"] == 3
