"""Other rates, shifts and swapped I and Q in the radio blocks."""

import sys

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr.measure.emission import check_emission
from scipy.signal import resample, resample_poly, welch

from support import cli, run_chain, run_flowgraph
from support.builds import call
from support.radio import (
    BACKENDS,
    PATHS,
    length_tags,
    make_sink,
    make_source,
    on_air,
    receive,
    send,
    signal,
)


def transmit(sink, data, profile="default", packet_size=100, **options):
    tagger = blocks.stream_to_tagged_stream(1, 1, packet_size, "packet_len")
    run_chain(
        blocks.vector_source_b(list(data)), tagger, lowpapr.transmitter(profile, **options), sink
    )


def decode(source, count=None):
    flowgraph, kept = gr.top_block(), blocks.vector_sink_b()
    head = [blocks.head(gr.sizeof_gr_complex, count)] if count else []
    flowgraph.connect(source, *head, lowpapr.receiver("default"), kept)
    run_flowgraph(flowgraph)
    return bytes(kept.data())


@pytest.mark.parametrize(("up", "down"), [(5, 4), (32, 25), (5, 1)])
def test_a_tone_goes_out_and_comes_back_where_it_should(up, down, air):
    tuning = {"radio_rate_hz": 2e6 * up / down, "shift_hz": -250e3, "swap_iq": True}
    tone = 0.5 * np.exp(2j * np.pi * 0.2 * np.arange(20_000))
    send(tone, lowpapr.radio_sink("file", air, len_tag_key="", **tuning), tags=[])
    sent = on_air(air)
    assert np.count_nonzero(abs(sent) > 0.25) == pytest.approx(20_000 * up / down, abs=2)
    steps = sent[1001:-1000] * sent[1000:-1001].conj()
    assert steps == pytest.approx(
        0.25 * np.exp(-2j * np.pi * 150e3 / tuning["radio_rate_hz"]), abs=2e-4
    )
    back = receive(lowpapr.radio_source("file", air, **tuning), 30_000)
    assert np.count_nonzero(abs(back) > 0.25) == pytest.approx(20_000, abs=2)
    assert back[1001:19_000] * back[1000:18_999].conj() == pytest.approx(tone[1] * 0.5, abs=2e-4)


@pytest.mark.parametrize(
    ("profile", "ratio", "shift"),
    [
        ("default", 1.024, 0),
        ("default", 1, 0.2),
        ("default", 1.2, -0.3),
        ("notched", 1.2, 0.1),
        ("notched", 1, 0.11),
        ("wifi", 1.008, 0),
        ("wifi", 3.072, 0.5),
        ("sparse-notched", 1.25, 0),
        ({"version": 2, "code": {"family": "dft-spread", "order": 4}}, 1.024, 0.2),
    ],
)
def test_the_peak_bound_and_the_mask_hold(profile, ratio, shift, air, rng):
    plan = lowpapr.load_plan(profile)
    rate_hz, shift_hz = ratio * plan.sample_rate_hz, shift * plan.sample_rate_hz
    sink = lowpapr.radio_sink("file", air, 0, plan, radio_rate_hz=rate_hz, shift_hz=shift_hz)
    transmit(sink, rng.bytes(1500), plan, 300)
    sent = on_air(air)
    size = 1 << len(sent).bit_length()
    fine = resample(np.pad(sent, (0, size - len(sent))), 8 * size)
    # The back-off is 1 dB. More is given up only if sidelobes pass the edge of the radio's band.
    assert (-1.8 if 1 + 2 * abs(shift) <= ratio else -5) < 20 * np.log10(abs(fine).max()) <= -1
    hz, density = welch(
        sent, rate_hz, nperseg=8 * round(ratio * plan.fft_len), detrend=False, return_onesided=False
    )
    margins = [
        s.margin_db
        for s in check_emission(plan, hz - shift_hz, density)
        if s.name != "forbidden carriers"
    ]
    measured = [margin for margin in margins if margin is not None]
    assert bool(measured) == bool(plan.mask.notches or plan.mask.limits)
    assert all(margin >= -1e-9 for margin in measured)


@pytest.mark.parametrize("path", PATHS.values(), ids=PATHS)
def test_packets_cross_radios_that_lack_the_rate(path, air, rng):
    data, options = rng.bytes(500), {"clock": 125e6, "bits": 12}
    sink = make_sink(air, options=options, shift_hz=100e3, **path)
    transmit(sink, data)
    assert sink.status()["sent"].items() >= {"packets": 5, "bytes": 500}.items()
    source = make_source(air, path["backend"], options, shift_hz=100e3)
    assert decode(source, len(on_air(air)) + 1000) == data


def test_resampled_bursts_stay_whole_whatever_their_length(air, rng):
    lengths = [1, 2, 125, 70_001, 3]
    samples = signal(sum(lengths), rng)
    send(
        samples,
        make_sink(air, options={"cut": 18}, radio_rate_hz=4e6, bursts=True),
        length_tags(lengths),
    )
    originals = on_air(air)[::2]
    np.testing.assert_allclose(originals[abs(originals) > 0.01], samples, atol=1e-3)


@pytest.mark.parametrize(("up", "down", "stated_hz"), [(6, 5, 2.4e6), (1, 1, 2.4e6), (1, 1, 1e6)])
def test_a_files_stated_rate_is_obeyed_only_if_it_was_not_sent_at_it(up, down, stated_hz, air, rng):
    data, path = rng.bytes(300), air.with_suffix(".sigmf-data")
    transmit(lowpapr.radio_sink("file", air), data, gap=600)
    samples = resample_poly(on_air(air), up, down)
    run_chain(
        blocks.vector_source_c(samples), lowpapr.recording_sink(path, sample_rate_hz=stated_hz)
    )
    assert decode(lowpapr.radio_source("file", path)) == data


NARROW = {"version": 2, "sample_rate": "500 kHz", "code": "dft-spread", "fec": "1/2"}


def steps(profile):
    plan = lowpapr.load_plan(profile)
    coders = [lowpapr.fec_encoder(plan), lowpapr.encoder(plan.code)]
    return [lowpapr.framer(plan), *coders, lowpapr.mask_mapper(plan), lowpapr.ofdm_modulator(plan)]


@pytest.mark.parametrize("sender", [lambda profile: [lowpapr.transmitter(profile)], steps])
@pytest.mark.parametrize("path", [{"backend": "file"}, *PATHS.values()], ids=["file", *PATHS])
def test_bursts_for_another_rate_are_refused_before_any_is_sent(path, sender, air):
    sink = lowpapr.radio_sink("file", air) if path["backend"] == "file" else make_sink(air, **path)
    packets = blocks.vector_source_b([1] * 100, tags=length_tags([100]))
    with pytest.raises(lowpapr.InputError, match=r"rate of 500 kHz, and .* has 2 MHz"):
        run_chain(packets, *sender(NARROW), sink)
    assert not air.exists() or not air.stat().st_size


def test_a_rate_that_is_given_scales_any_bursts_but_those_with_a_mask(air):
    transmit(sink := make_sink(air, sample_rate_hz=1e6), bytes(100), NARROW)
    assert sink.status()["sent"]["packets"] == 1
    with pytest.raises(lowpapr.InputError, match="mask is kept only at its own 2 MHz"):
        transmit(make_sink(air, sample_rate_hz=1e6), bytes(100), "notched")


def test_a_shift_is_held_to_the_band_of_the_bursts(air, rng):
    wide = {"version": 2, "mask": {"carriers": [[-51, 51]]}}
    with pytest.raises(lowpapr.InputError, match="to fit with a shift of 300 kHz"):
        transmit(make_sink(air, shift_hz=300e3), bytes(100), wide)
    told = air.with_name("told.cf32")
    for path, profile in ((air, "default"), (told, wide)):
        transmit(lowpapr.radio_sink("file", path, 0, profile, shift_hz=150e3), bytes(100), wide)
    np.testing.assert_allclose(on_air(air), on_air(told), atol=1e-5)


def test_a_recording_says_how_its_signal_lies(tmp_path, rng):
    data, path = rng.bytes(300), tmp_path / "link.sigmf-data"
    tuning = {"sample_rate_hz": 1e6, "radio_rate_hz": 2.4e6, "shift_hz": -5e5, "swap_iq": True}
    transmit(lowpapr.radio_sink("file", path, **tuning), data)
    assert decode(lowpapr.radio_source("file", path)) == data


def test_a_sources_tags_keep_their_time_and_name_the_signals_rate(air):
    np.ones(50_000, np.complex64).tofile(air)
    source, kept = (
        make_source(air, options={"overflow": 30_000}, radio_rate_hz=3e6),
        blocks.vector_sink_c(),
    )
    run_chain(source, blocks.head(gr.sizeof_gr_complex, 25_000), kept)
    rates = [
        (tag.offset, pmt.to_python(tag.value)) for tag in kept.tags() if str(tag.key) == "rx_rate"
    ]
    assert rates == [(0, 2e6), (20_000, 2e6)]


PEAK_MEMORY = """
import sys
from gnuradio.lowpapr.cli import main
for rate in sys.argv[1:]:
    assert main(["tx", "text", "-o", "odd.sigmf-data", "--rate", "20k", "--radio-rate", rate]) == 0
    assert main(["rx", "odd.sigmf-data", "-o", "heard"]) == 0
print(*(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""


def test_any_ratio_takes_little_memory(tmp_path):
    (tmp_path / "text").write_text("hello")
    done = call(sys.executable, "-c", PEAK_MEMORY, "20.0003k", "19.99997M", cwd=tmp_path)
    assert int(done.stdout.split()[-1]) < 200_000  # in kB


def test_a_recording_gets_the_profile_of_its_bursts(tmp_path, rng):
    (sent := tmp_path / "sent").write_bytes(rng.bytes(300))
    sink = lowpapr.radio_sink("file", path := tmp_path / "link.sigmf-data", radio_rate_hz=3e6)
    run_chain(lowpapr.packet_file_source(sent), lowpapr.transmitter("balanced"), sink)
    cli("rx", path, "-o", tmp_path / "heard")
    assert (tmp_path / "heard").read_bytes() == sent.read_bytes()


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_receiver_warns_of_a_source_with_another_profile(backend, air, capfd):
    air.touch()
    for profile, warned in (("default", True), (NARROW, False)):
        source = make_source(air, backend, profile=profile, radio_rate_hz=2e6)
        head = blocks.head(gr.sizeof_gr_complex, 1000)
        run_chain(source, head, lowpapr.receiver(NARROW, len_tag_key=""))
        assert ("500 kHz" in capfd.readouterr().err) == warned
