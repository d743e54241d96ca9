"""`transmit` and `receive` against the blocks."""

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.transmitter import Transmitter

from support.codes import noise
from support.link import pdus_of, samples_of, tagged_source


@pytest.mark.parametrize("profile", ["default", "balanced"])
@pytest.mark.parametrize("options", [{}, {"gap": 70, "lead_in": 300, "backoff_db": 6}])
def test_the_samples_are_the_transmitters(profile, options, rng):
    payloads = [rng.bytes(size) for size in (1, 500, 30)]
    expected, _ = samples_of(tagged_source(payloads), lowpapr.transmitter(profile, **options))
    samples = lowpapr.transmit(payloads, profile, **options)
    assert samples.dtype == np.complex64
    assert np.array_equal(samples, expected)


@pytest.mark.parametrize("profile", ["default", "balanced"])
def test_the_packets_and_their_metadata_are_the_receivers(profile, rng):
    sent = [Packet(b"first", 0, transfer_id=7), Packet(b"", 1, True, 5, 99, 7)]
    samples = Transmitter(lowpapr.load_plan(profile)).bursts(sent, 40)
    samples += noise(len(samples), rng, 1e-3)
    heard = lowpapr.receive(samples.astype(complex), profile)
    assert [(packet.payload, packet["last"]) for packet in heard] == [
        (b"first", False),
        (b"", True),
    ]
    for packet, (metadata, payload) in zip(heard, pdus_of(samples, profile), strict=True):
        assert packet == pytest.approx(metadata | {"payload": payload}, abs=1e-3)


def test_the_forms_that_packets_take():
    expected = lowpapr.transmit([b"ab"])
    for packets in (b"ab", [bytearray(b"ab")], np.array([[97, 98]], np.uint8), iter([b"ab"])):
        assert np.array_equal(lowpapr.transmit(packets), expected)
    assert lowpapr.receive(lowpapr.transmit([])) == lowpapr.receive([]) == []


@pytest.mark.parametrize(
    ("function", "argument", "cause"),
    [
        ("transmit", "text", "not str"),
        ("transmit", [5], "not int"),
        ("transmit", [np.arange(3)], "array of int64"),
        ("transmit", [bytes(20_000)], "at most 16383"),
        ("receive", np.zeros(9), "must be complex"),
        ("receive", np.zeros((2, 9), complex), "flat array"),
    ],
)
def test_bad_input_is_named(function, argument, cause):
    with pytest.raises(lowpapr.InputError, match=cause):
        getattr(lowpapr, function)(argument)
