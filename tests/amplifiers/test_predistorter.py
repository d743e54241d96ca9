from dataclasses import replace

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr.amplifiers.loader import MEASURED, load_amplifier
from gnuradio.lowpapr.amplifiers.model_file import write_model
from gnuradio.lowpapr.amplifiers.predistorter import predistorter_of
from gnuradio.lowpapr.amplifiers.transmission import radio_predistorter, usual_rate_hz
from gnuradio.lowpapr.channel.amplifier import MODELS
from gnuradio.lowpapr.spectrum.tuning import Tuning

from support import run_chain
from support.amplifiers import aclr_db, bursts, error_db, limited, quiet_plan
from support.codes import noise
from support.link import pdu, post, running, samples_of, tag, wait_for

WIDTH = 65 / 256  # of the default band, at twice the signal's rate


@pytest.mark.parametrize("name", MODELS)
def test_a_formula_becomes_a_soft_limiter(name):
    model, wanted = load_amplifier(name), np.linspace(0, 1.5, 200) * 1j
    np.testing.assert_allclose(model(predistorter_of(model)(wanted)), limited(wanted, 1), atol=4e-3)


@pytest.mark.parametrize("name", MEASURED)
def test_it_takes_balanced_from_under_39_to_over_45_db_near_the_peak(name, rng):
    model = load_amplifier(name)
    wanted = 10 ** (-2.7 / 20) * bursts(quiet_plan("balanced"), rng)[1]
    output = model(predistorter_of(model)(wanted))
    assert aclr_db(model(wanted / model.gain), WIDTH) < 39
    assert aclr_db(output, WIDTH) > 45
    assert output.std() == pytest.approx(wanted.std(), rel=0.02)
    assert error_db(output, wanted) < -27


@pytest.mark.parametrize(("highest", "limit"), [(0.4, 0.4), (3.0, 127 / 128)])
def test_it_passes_neither_full_scale_nor_the_highest_measured_input(highest, limit, rng):
    gan = load_amplifier("gan")
    model = replace(gan, branches=replace(gan.branches, highest_input=highest)).normalised()[0]
    assert 0.99 * limit < np.abs(predistorter_of(model)(noise(20_000, rng, 4))).max() <= limit


def test_it_follows_a_shift_and_a_swap(rng):
    model, plan = load_amplifier("cmos"), quiet_plan("balanced")
    wanted = 0.7 * bursts(plan, rng, oversample=4)[1]
    turn = np.exp(2j * np.pi * 0.15 * np.arange(len(wanted)))
    system = radio_predistorter(model, plan, Tuning(2e6, 8e6, 1.2e6, swap_iq=True))
    drive = 1j * system(1j * (wanted * turn).conj()).conj() / turn
    assert aclr_db(model(drive), WIDTH / 2) > 50


def test_the_radio_rate_must_hold_the_correction():
    model, plan = load_amplifier("cmos"), lowpapr.load_plan("balanced")
    with pytest.raises(lowpapr.InputError, match=r"at least 3\.046875 MHz, not 2 MHz"):
        radio_predistorter(model, plan, Tuning(2e6, 2e6))
    assert usual_rate_hz(model, plan, Tuning(2e6, 2e6)) == 4e6
    assert usual_rate_hz(model, plan, Tuning(2e6, 2e6, 1e6)) == 6e6
    assert usual_rate_hz(replace(model, sample_rate_hz=5e6), plan, Tuning(2e6, 2e6)) == 5e6


def alone(system, samples):
    """A system's output for samples that have silence around them."""
    return system(np.pad(samples, 100))[100:-100]


@pytest.mark.parametrize("most_items", [7, 100_000])
def test_the_blocks_equal_the_arrays_however_the_stream_is_cut(most_items, rng):
    """The tag's length is stale, as GNU Radio's resamplers leave it."""
    model, samples = load_amplifier("gan"), noise(3000, rng, 0.1)
    source, sink = (
        blocks.vector_source_c(samples, tags=[tag(77, "packet_len", 500)]),
        blocks.vector_sink_c(),
    )
    chain = lowpapr.predistorter("gan", backoff_db=20 * np.log10(2)), lowpapr.amplifier("gan")
    trickle = blocks.copy(gr.sizeof_gr_complex)
    for block in (trickle, *chain):
        block.set_max_noutput_items(most_items)
    run_chain(source, trickle, *chain, sink, limit_s=10)
    expected = alone(model, alone(predistorter_of(model), samples / 2))
    np.testing.assert_allclose(sink.data(), expected, atol=1e-5)
    assert [found.offset for found in sink.tags()] == [77]


def test_a_burst_leaves_whole_while_the_stream_goes_on():
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    sender = lowpapr.transmitter("balanced", len_tag_key="")
    flowgraph.connect(sender, lowpapr.predistorter("gan"), sink)
    with running(flowgraph):
        post(sender, "pdus", pdu(b"hello"))
        wait_for(sink.tags)
        length = next(pmt.to_long(t.value) for t in sink.tags() if str(t.key) == "packet_len")
        wait_for(lambda: len(sink.data()) == length)


def test_switched_off_it_only_scales(rng):
    samples, block = noise(500, rng, 0.01), lowpapr.predistorter("gan", enabled=False)
    found, _ = samples_of(blocks.vector_source_c(samples), block)
    np.testing.assert_allclose(found, samples / load_amplifier("gan").gain, atol=1e-6)


def test_the_block_checks_its_settings_against_the_models(tmp_path, capsys):
    path = tmp_path / "pa.json"
    settings = {"sample_rate_hz": 4e6, "frequency_hz": 433.92e6, "gain_db": 40.0}
    write_model(replace(load_amplifier("cmos"), **settings), path)
    lowpapr.predistorter(path, sample_rate_hz=4e6, frequency_hz=434e6, radio_gain_db=40)
    assert capsys.readouterr().err == ""
    lowpapr.predistorter(path, frequency_hz=868e6, radio_gain_db=43)
    warnings = capsys.readouterr().err
    assert "used at 868 MHz" in warnings and "used at 43 dB" in warnings
    with pytest.raises(lowpapr.InputError, match="at least 3 MHz"):
        lowpapr.predistorter(path, sample_rate_hz=2e6)
    with pytest.raises(lowpapr.InputError, match="must be a file, gan or cmos"):
        lowpapr.predistorter("rapp")
