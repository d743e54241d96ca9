"""The Peak Limiter block, on ordinary OFDM symbols."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, lowpapr

from support.peaks import envelopes

CARRIERS = np.r_[-26:0, 1:27]


def ofdm_symbols(count, rng, fft_len=64):
    """Unshifted vectors of QPSK."""
    symbols = np.zeros((count, fft_len), np.complex64)
    symbols[:, CARRIERS] = 1j ** rng.integers(0, 4, (count, len(CARRIERS)))
    return symbols


def through(limiter, symbols, tags=()):
    size, flowgraph, ticks = symbols.shape[1], gr.top_block(), iter(range(300))
    source = blocks.vector_source_c(symbols.ravel(), False, size, tags)
    sink = blocks.vector_sink_c(size)
    flowgraph.connect(source, limiter, sink)
    lowpapr.run(flowgraph, poll=lambda: next(ticks, None) is None)
    return np.reshape(sink.data(), symbols.shape), sink.tags()


def peak_db(symbols):
    """Over the nominal mean power."""
    return 10 * np.log10(np.abs(envelopes(symbols[:, CARRIERS], CARRIERS, 2048)).max() ** 2 / 52)


@pytest.mark.parametrize("wanted_db", [3, 5, 8])
def test_the_output_has_the_papr_asked_for(wanted_db, rng, capfd):
    limiter = lowpapr.peak_limiter(shifted=False, mean_power=4)
    limiter.set_peak_db(wanted_db)
    limited = through(limiter, 2 * ofdm_symbols(400, rng))[0] / 2
    papr_db = peak_db(limited) - 10 * np.log10(np.mean(np.abs(limited[:, CARRIERS]) ** 2))
    assert wanted_db - 0.1 < papr_db <= wanted_db
    assert "warning" not in capfd.readouterr().err


def test_any_input_stays_under_the_peak_and_on_the_allowed_subcarriers(rng):
    symbols = ofdm_symbols(6, rng)
    symbols[0], symbols[1], symbols[2, :3], symbols[3] = 1, 1e12, (np.nan, np.inf, np.nan), 0
    limited, _ = through(lowpapr.peak_limiter(shifted=False), symbols)
    assert 5 < peak_db(limited) <= 6
    assert not np.delete(limited, CARRIERS, axis=1).any()


@pytest.mark.parametrize("fft_len", [64, 75])
def test_shifted_vectors_and_nested_lists_mean_the_same(fft_len, rng):
    symbols = ofdm_symbols(9, rng, fft_len)
    plain, _ = through(lowpapr.peak_limiter(fft_len, CARRIERS % fft_len, shifted=False), symbols)
    nested = lowpapr.peak_limiter(fft_len, (list(CARRIERS[3:]), CARRIERS[:5]))
    shifted, _ = through(nested, np.fft.fftshift(symbols, axes=1))
    assert np.array_equal(np.fft.ifftshift(shifted, axes=1), plain)


def test_symbols_under_the_ceiling_and_tags_pass_unchanged(rng):
    symbols = ofdm_symbols(8, rng)
    tag = gr.python_to_tag((3, pmt.intern("packet_len"), pmt.from_long(5), pmt.PMT_F))
    limited, tags = through(lowpapr.peak_limiter(peak_db=18, shifted=False), symbols, [tag])
    assert np.allclose(limited, symbols, atol=1e-6)
    assert [(t.offset, str(t.key), pmt.to_long(t.value)) for t in tags] == [(3, "packet_len", 5)]


def test_an_input_at_another_level_gets_a_warning(rng, capfd):
    through(lowpapr.peak_limiter(shifted=False), 2 * ofdm_symbols(200, rng))
    assert capfd.readouterr().err.count("power is 4 a subcarrier, but mean_power is 1") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"peak_db": 1}, r"from \d\.?\d?, the lowest"),
        ({"peak_db": np.nan}, "peak_db"),
        ({"peak_db": "5 dB"}, "peak_db"),
        ({"fft_len": 32}, "subcarrier must be a whole number from -16 to 31"),
        ({"subcarriers": [[]]}, "at least one"),
        ({"subcarriers": 5}, "list"),
        ({"subcarriers": "1, 2"}, "whole number"),
        ({"mean_power": 0}, "mean_power"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(lowpapr.InputError, match=message):
        lowpapr.peak_limiter(**arguments)
