import numpy as np
import pmt
import pytest
import scipy.signal
from gnuradio import blocks, digital, gr, lowpapr
from gnuradio.lowpapr.kernels.envelope import envelope as kernel
from gnuradio.lowpapr.measure.envelope import REACH, Envelope
from gnuradio.lowpapr.measure.meter import BurstMeter, WindowMeter
from gnuradio.lowpapr.measure.pmepr import papr_db
from hypothesis import given
from hypothesis import strategies as st

from support import capture, run_chain, run_flowgraph
from support.codes import noise, random_messages


def band_limited(count, seed=4):
    """Periodic noise over 80% of the band, so that FFT interpolation is exact."""
    spectrum = noise(count, np.random.default_rng(seed)) * (np.abs(np.fft.fftfreq(count)) < 0.4)
    return np.fft.ifft(spectrum, norm="ortho").astype(np.complex64)


def rebuilt_power(samples, oversample):
    return np.abs(scipy.signal.resample(samples, oversample * len(samples))) ** 2


def length_tag(offset, length):
    return gr.python_to_tag((offset, pmt.intern("packet_len"), pmt.from_long(length), pmt.PMT_F))


def stream_of(probe, samples, vlen=1, tags=(), cut=None, out_vlen=1):
    source, sink = (
        blocks.vector_source_c(samples.ravel(), False, vlen, tags),
        blocks.vector_sink_f(out_vlen),
    )
    if cut:
        source.set_max_noutput_items(cut)
        source.set_max_output_buffer(cut)
    run_chain(source, probe, sink)
    return np.array(sink.data(), np.float32)


SIGNAL = band_limited(8000)


@given(st.integers(0, 2100), st.integers(0, 8), st.integers(1, 30))
def test_kernel_agrees_with_correlation_at_any_shape(count, phases, reach):
    taps = np.random.default_rng(5).standard_normal((phases, 2 * reach))
    samples = SIGNAL[::-2][: count + 2 * reach - 1]
    peaks, points = kernel(samples, taps, True)
    outputs = [samples[reach - 1 :], *(np.correlate(samples, row) for row in taps)]
    expected = np.abs([output[:count] for output in outputs]).T ** 2
    assert np.allclose(points, expected, rtol=1e-4, atol=1e-4)
    assert np.array_equal(peaks, points.max(axis=1))


def test_envelope_agrees_with_fft_interpolation():
    envelope = Envelope(8, every_point=True)
    points = np.concatenate([envelope.push(SIGNAL).points, envelope.flush().points])
    error = np.sqrt(points) - np.sqrt(rebuilt_power(SIGNAL, 8)).reshape(-1, 8)
    assert np.abs(error[REACH:-REACH]).max() < 0.003


@pytest.mark.parametrize("frequency", np.linspace(0, 0.46, 9))
def test_ends_of_a_tone_give_no_false_peak(frequency):
    envelope, tone = Envelope(8), np.exp(2j * np.pi * frequency * np.arange(200))
    peaks = np.r_[envelope.push(tone).peak, envelope.flush().peak]
    assert len(peaks) == 200
    assert 10 * np.log10(peaks.max()) == pytest.approx(0, abs=0.03)


@given(st.lists(st.integers(0, 1500), max_size=12), st.booleans())
def test_meters_give_the_same_however_the_stream_is_cut(cuts, bursts):
    signal = SIGNAL[:1500].copy()
    signal[300:420] = 0
    signal[700] = np.nan

    def readings(cuts):
        meter = BurstMeter(4, None, 1e-9, True) if bursts else WindowMeter(70, 4, None, 1e-9, True)
        marks, parts, end = [(0, 5), (5, 450), (500, 900), (800, 100), (1400, 300)], [], 0
        for piece in np.split(signal, sorted(cuts)):
            end += len(piece)
            while bursts and marks and marks[0][0] < end:
                meter.mark(*marks.pop(0))
            parts.append(meter.push(piece))
        parts.append(meter.flush())
        return [np.concatenate([part[i] for part in parts]).tolist() for i in range(3)]

    whole = readings([])
    assert len(whole[0]) == (5 if bursts else 20)
    assert readings(cuts) == whole


@pytest.mark.parametrize("cut", [None, 7, 333])
def test_windows_of_a_stream(cut):
    probe = lowpapr.pmepr_probe(window=100, output="pmepr")
    got = stream_of(probe, SIGNAL, cut=cut)
    peaks = rebuilt_power(SIGNAL, 4).reshape(80, -1).max(axis=1)
    means = (np.abs(SIGNAL) ** 2).reshape(80, -1).mean(axis=1)
    expected = 10 * np.log10(peaks / means)
    assert np.r_[got, probe.pmepr_db()] == pytest.approx(expected, abs=0.02)
    assert probe.readings() == 80
    assert probe.papr_db() == pytest.approx(10 * np.log10(peaks.max() / means.mean()), abs=0.02)


def test_margin_covers_the_worst_peak_between_points():
    pulse = np.sinc(0.9 * (np.arange(-300, 300) + 0.25)).astype(np.complex64)
    probe = lowpapr.pmepr_probe(oversample=2, window=600, mean_power=1)
    run_chain(blocks.vector_source_c(pulse), probe)
    assert -probe.margin_db() < probe.pmepr_db() < -0.5


@pytest.mark.parametrize("oversample", [4, 8])
def test_margin_covers_power_at_the_edge_of_the_band_if_asked(oversample):
    def shortfall_db(samples, **options):
        probe = lowpapr.pmepr_probe(oversample=oversample, idle_db=None, **options)
        run_chain(blocks.vector_source_c(samples), probe)
        return papr_db(samples, 32) - probe.papr_db() - probe.margin_db()

    tones = np.repeat(np.random.default_rng(0).choice([-0.155, 0.155], 300), 13)
    fsk = np.pad(3 * np.exp(2j * np.pi * np.cumsum(tones)), 2000)
    overloaded = np.clip(fsk.view(float), -1, 1).view(complex)  # its third harmonic is at 0.465
    assert shortfall_db(overloaded) > 0 > shortfall_db(overloaded, band_edge=True) > -1.5
    assert shortfall_db(SIGNAL, band_edge=True) == pytest.approx(shortfall_db(SIGNAL), abs=0.05)


@pytest.mark.parametrize(("idle_db", "share"), [(-30, 1), (None, 0.25)])
def test_idle_time(rng, idle_db, share):
    burst = SIGNAL[:2000] / np.abs(SIGNAL[:2000])
    probe = lowpapr.pmepr_probe(idle_db=idle_db, window=500)
    quiet = noise(3000, rng, 1e-6)
    run_chain(blocks.vector_source_c(np.r_[quiet, burst, quiet]), probe)
    assert probe.mean_power() == pytest.approx(share, rel=1e-4)
    assert probe.readings() == (4 if idle_db else 16)


def test_bursts_of_gnu_radios_own_ofdm(rng):
    flowgraph, samples, readings = gr.top_block(), blocks.vector_sink_c(), blocks.vector_sink_f()
    transmitter = digital.ofdm_tx(packet_length_tag_key="packet_len", scramble_bits=True)
    source = blocks.vector_source_b(rng.integers(0, 256, 2000).tolist())
    tagger = blocks.stream_to_tagged_stream(1, 1, 100, "packet_len")
    inline = lowpapr.pmepr_probe()
    probe = lowpapr.pmepr_probe(oversample=8, len_tag_key="packet_len", output="pmepr")
    flowgraph.connect(source, tagger, transmitter, inline, probe, readings)
    flowgraph.connect(transmitter, samples)
    run_flowgraph(flowgraph)
    bursts = np.reshape(samples.data(), (20, -1))
    assert readings.data() == pytest.approx(papr_db(bursts), abs=0.05)


def test_inline_probe_changes_nothing():
    sink, tags = blocks.vector_sink_c(8), [length_tag(0, 4), length_tag(900, 9)]
    run_chain(blocks.vector_source_c(SIGNAL, False, 8, tags), lowpapr.pmepr_probe(8), sink)
    assert np.array_equal(sink.data(), SIGNAL)
    assert [tag.offset for tag in sink.tags()] == [0, 900]


def test_alarms_and_messages_against_a_profile(rng):
    code = lowpapr.load_plan("default").code
    words = code.encode(random_messages(code, 300, rng))
    words[17], words[200], words[201] = 1, 0, np.nan
    probe = lowpapr.pmepr_probe(64, 16, profile="default")
    flowgraph, alarms, pdus = gr.top_block(), blocks.message_debug(), blocks.message_debug()
    flowgraph.connect(blocks.vector_source_c(words.ravel(), False, 64), probe)
    flowgraph.msg_connect(probe, "alarm", alarms, "store")
    flowgraph.msg_connect(probe, "pmepr", pdus, "store")
    run_flowgraph(flowgraph)
    assert (probe.alarms(), alarms.num_messages(), probe.readings()) == (1, 1, 298)
    expected = {"position": 17, "pmepr_db": 18.062, "bound_db": 3.010}
    assert pmt.to_python(alarms.get_message(0)) == pytest.approx(expected, abs=0.001)
    batches = [pmt.to_python(pdus.get_message(i)) for i in range(pdus.num_messages())]
    positions = np.concatenate([meta["positions"] for meta, _ in batches]).astype(int)
    direct = np.abs(words[positions] @ np.exp(2j * np.pi * np.outer(range(64), range(1024)) / 1024))
    levels = np.concatenate([levels for _, levels in batches])
    assert levels == pytest.approx(10 * np.log10(direct.max(axis=1) ** 2 / 64), abs=1e-3)
    assert probe.ccdf([0, 3.1, 19]).tolist() == [1, 1 / 298, 0]
    probe.reset()
    assert (probe.readings(), probe.alarms()) == (0, 0)


def test_ccdf_and_envelope_outputs():
    words = SIGNAL.reshape(-1, 16)
    power = np.abs(np.fft.ifft(words, 64)) ** 2
    power /= power.mean(axis=1, keepdims=True)
    envelope = stream_of(lowpapr.pmepr_probe(16, output="envelope"), words, 16)
    assert envelope == pytest.approx(power.ravel(), abs=1e-4)
    probe = lowpapr.pmepr_probe(16, output="ccdf", refresh=250)
    curves = 10 ** stream_of(probe, words, 16, cut=99, out_vlen=141).reshape(4, 141)[1::2]
    above = 10 * np.log10(power.max(axis=1))[:, None] > np.arange(141) / 10
    assert curves[0] == pytest.approx(above[:250].mean(axis=0), abs=0.013)
    assert curves[1] == pytest.approx(above.mean(axis=0), abs=0.013)


def test_real_capture():
    probe = lowpapr.pmepr_probe(oversample=8, idle_db=None)
    run_chain(lowpapr.recording_source(capture("wifi-19.5mbps-air.cs16")), probe)
    assert probe.papr_db() == pytest.approx(11.89, abs=0.05)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"oversample": 0}, "oversample"),
        ({"window": 0}, "window"),
        ({"mean_power": 0}, "mean_power"),
        ({"output": "peak"}, "output"),
        ({"profile": "default"}, "vlen must be 128"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(lowpapr.InputError, match=cause):
        lowpapr.pmepr_probe(**settings)
