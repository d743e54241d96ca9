"""What the receiver shows of each burst, and how it takes its samples."""

import time

import numpy as np
import pytest
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr.blocks.base import sample_input
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.receiver import Receiver
from gnuradio.lowpapr.phy.transmitter import Transmitter

from support import run_chain, run_flowgraph
from support.codes import noise
from support.link import messages, pdu, post, running, wait_for

TAPS = [0.5, 0, 0.15j]


def burst(profile, payload=bytes(300)):
    return Transmitter(lowpapr.load_plan(profile)).bursts([Packet(payload, 7)], gap=500)


def shown(samples, receiver):
    flowgraph = gr.top_block()
    flowgraph.connect(blocks.vector_source_c(samples), receiver)
    ports = [messages(flowgraph, receiver, port) for port in ("symbols", "channel", "status")]
    run_flowgraph(flowgraph)
    return [port() for port in ports]


@pytest.mark.parametrize(("profile", "fec"), [("default", "none"), ("golay-fec", "4/5")])
def test_the_ports_show_the_constellation_and_the_channel(profile, fec, rng):
    samples = np.convolve(burst(profile), TAPS)
    samples = samples * np.exp(2j * np.pi * 3e3 / 2e6 * np.arange(len(samples)))
    samples += noise(samples.shape, rng, 1e-3)
    [(_, points)], [(_, gains)], [status] = shown(samples, lowpapr.receiver(profile))
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1, abs=0.05)
    corner = np.exp(1j * np.angle(np.mean(points**4)) / 4)
    errors = np.abs(points[:, None] - corner * 1j ** np.arange(4)).min(axis=1)
    assert status["evm_db"] == pytest.approx(10 * np.log10(np.mean(errors**2)), abs=0.2)
    response = np.abs(np.fft.fft(TAPS, 128)[np.r_[-32:0, 1:33]])
    np.testing.assert_allclose(
        abs(gains) / abs(gains).mean(), response / response.mean(), rtol=0.05
    )
    assert status["frequency_offset_hz"] == pytest.approx(3e3, abs=20)
    assert status["snr_db"] == pytest.approx(-status["evm_db"], abs=1.5)
    known = {"stage": "payload_ok", "bits_corrected": 0, "sequence": 7, "bytes": 300}
    assert status.items() >= (known | {"mode": f"golay(m=6, order=4), fec {fec}"}).items()


def test_every_detected_burst_has_a_status(rng):
    weak, no_payload, no_header = (burst("balanced") for _ in range(3))
    weak += noise(weak.shape, rng, 0.4)
    no_payload[2000:-500] += noise(no_payload[2000:-500].shape, rng, 2)
    no_header[5 * 144 : 10 * 144] = noise((5 * 144,), rng, 0.3)
    samples, receiver = np.concatenate([weak, no_payload, no_header]), lowpapr.receiver("fast")
    _, channels, statuses = shown(samples + noise(samples.shape, rng, 1e-4), receiver)
    assert [each["stage"] for each in statuses] == ["payload_ok", "header_ok", "detected"]
    assert receiver.counts()["detected"] == len(channels) == 3
    assert statuses[0]["bits_corrected"] > 20
    assert ["mode" in each for each in statuses] == [True, True, False]


@pytest.mark.parametrize("first", ["uncoded", "fast"])
@pytest.mark.parametrize("most_items", [256, 1 << 16])
def test_a_change_of_profile_shows_each_burst_once(first, most_items, monkeypatch):
    second = {"uncoded": "default", "fast": "balanced"}[first]
    receiver = lowpapr.receiver(first)
    receiver.set_profile(second)
    monkeypatch.setattr(sample_input, "_MOST_SAMPLES", most_items)
    statuses = shown(np.concatenate([burst(first), burst(second), np.zeros(20_000)]), receiver)[2]
    assert [each["stage"] for each in statuses] == ["payload_ok"] * 2


@pytest.fixture
def pushes(monkeypatch):
    """The size of each push, and whether it was watched."""
    seen, push = [], Receiver.push

    def spy(self, samples):
        seen.append((len(samples), self.watch is not None))
        time.sleep(0.05)  # so that the source is ahead, however busy the machine is
        return push(self, samples)

    monkeypatch.setattr(Receiver, "push", spy)
    return seen


def test_plentiful_samples_come_in_large_pieces_and_open_ports_are_not_served(pushes):
    run_chain(blocks.null_source(8), blocks.head(8, 1_500_000), lowpapr.receiver())
    sizes, watched = np.transpose(pushes)
    assert sizes.max() > 4 * 32_768
    assert not watched.any()


def test_a_live_stream_waits_for_no_large_piece():
    """The transmitter has nothing more to send, and the stream does not end."""
    flowgraph, sender, receiver = gr.top_block(), lowpapr.transmitter(gap=500), lowpapr.receiver()
    flowgraph.connect(sender, receiver)
    with running(flowgraph):
        post(sender, "pdus", pdu(b"now"))
        wait_for(lambda: receiver.counts()["payload_ok"] == 1)
