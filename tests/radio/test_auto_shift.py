"""A Radio Source that finds its signal."""

import time

import pmt
import pytest
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr.spectrum.tuning import Tuning

from support import run_chain
from support.crowded_band import place
from support.radio import BACKENDS, call, make_sink, make_source


@pytest.mark.parametrize("backend", ["file", *BACKENDS])
def test_it_says_where_the_signal_is_and_loses_no_packet(backend, air, rng, capfd):
    payloads, tuning = [rng.bytes(100) for _ in range(3)], Tuning(2e6, 4e6, -1.234e6)
    samples = place(lowpapr.load_plan("default"), tuning, payloads, 20, rng)
    (0.2 * samples).tofile(air)
    settings = {"shift_hz": "auto", "radio_rate_hz": 4e6}
    if backend == "file":
        source = lowpapr.radio_source("file", air, **settings)
    else:
        source = make_source(air, backend, **settings)
    assert source.status()["shift_hz"] is None
    head, kept = blocks.head(gr.sizeof_gr_complex, len(samples)), blocks.vector_sink_b()
    run_chain(source, head, lowpapr.receiver(), kept)
    assert bytes(kept.data()) == b"".join(payloads)
    assert source.status()["shift_hz"] == pytest.approx(-1.234e6, abs=300)
    assert capfd.readouterr().err.count("found the signal at a shift of -1.23") == 1
    if backend != "file":
        assert source.status()["frequency_hz"] == pytest.approx(431.766e6, abs=300)
        source.set_frequency(868e6)
        assert source.status()["shift_hz"] is None


def test_a_25_khz_link_is_found_live_beyond_its_own_sample_rate(tmp_path):
    air, link = f"driver=lowpapr,air={tmp_path}", {"profile": "balanced", "sample_rate_hz": 50e3}
    sink = lowpapr.radio_sink("soapy", f"{air},offset=26000", 868e6, **link)  # 30 ppm
    source = lowpapr.radio_source("soapy", f"{air},offset=-17000", 868e6, shift_hz="auto", **link)
    flowgraph, receiver = gr.top_block(), lowpapr.receiver("balanced", len_tag_key="")
    sender = lowpapr.transmitter("balanced", len_tag_key="")
    flowgraph.msg_connect(blocks.message_strobe(pmt.intern("hello"), 300), "strobe", sender, "pdus")
    flowgraph.connect(sender, sink)
    flowgraph.connect(source, receiver)
    end = time.monotonic() + 60
    lowpapr.run(flowgraph, lambda: receiver.counts()["payload_ok"] or time.monotonic() > end)
    assert receiver.counts()["payload_ok"]
    assert source.status()["shift_hz"] == pytest.approx(43e3, abs=20)


def test_only_a_receiver_can_search(air, tmp_path):
    with pytest.raises(lowpapr.InputError, match="shift must be a number"):
        make_sink(air, shift_hz="auto")
    with pytest.raises(lowpapr.InputError, match="unless 'auto', must be a number"):
        make_source(air, shift_hz="find")
    (tmp_path / "text").write_text("hello")
    errors = call("tx", tmp_path / "text", "-o", air, "--shift", "auto", status=2)
    assert "--shift: auto is only for 'lowpapr rx'" in errors
