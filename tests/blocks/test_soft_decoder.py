"""The Decoder's soft output."""

import numpy as np
import pytest
from gnuradio import blocks, fec, lowpapr

from support import run_chain
from support.codes import noise, random_messages
from support.grc import complaints, place


def test_gr_fec_reads_the_soft_output(rng):
    code = lowpapr.make_code("uncoded", m=4, order=4)
    bits = rng.integers(0, 2, 640, np.uint8)
    words = code.encode(bits.repeat(3).reshape(-1, code.bits))
    received = words + noise(words.shape, rng, 0.13)
    assert (code.decode(received).ravel() != bits.repeat(3)).any()
    sink = blocks.vector_sink_b()
    run_chain(
        blocks.vector_source_c(received.ravel(), vlen=code.length),
        lowpapr.decoder(code, soft=True, noise_power=0.13),
        fec.decoder(fec.repetition_decoder.make(64, 3, 0.5), 4, 1),
        sink,
    )
    assert sink.data() == bits.tolist()


def test_the_noise_power_can_be_changed(rng):
    code = lowpapr.make_code("golay", m=4)
    received = code.encode(random_messages(code, 9, rng)) + noise((9, 16), rng)
    decoder, sink = lowpapr.decoder(code, soft=True), blocks.vector_sink_f()
    decoder.set_noise_power(3)
    for refused in (
        lambda: decoder.set_noise_power(0),
        lambda: lowpapr.decoder(code, noise_power=-1),
    ):
        with pytest.raises(lowpapr.InputError, match="noise_power must be a positive number"):
            refused()
    run_chain(blocks.vector_source_c(received.ravel(), vlen=16), decoder, sink)
    np.testing.assert_array_equal(sink.data(), code.decode_soft(received, 3).ravel())


def test_the_canvas_shows_floats_and_refuses_no_noise():
    assert place("lowpapr_decoder").sources[0].dtype == "byte"
    soft = place("lowpapr_decoder", soft=True, noise_power=0.5)
    assert soft.sources[0].dtype == "float" and not complaints(soft)
    assert "soft=True, noise_power=0.5" in soft.templates.render("make")
    assert complaints(place("lowpapr_decoder", soft=True, noise_power=0))
