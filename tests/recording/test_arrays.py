"""Researchers' files: NumPy, MATLAB, CSV and raw doubles."""

import contextlib
import io

import numpy as np
import pytest
import scipy.io
from gnuradio.lowpapr import InputError, open_recording, recording_sink
from gnuradio.lowpapr.recording import loaded
from hypothesis import given
from hypothesis import strategies as st

from support.codes import noise

SIGNAL = noise(300, np.random.default_rng(2), 0.02).round(5)
PAIRS = SIGNAL.view(np.float32).reshape(-1, 2)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def check(name, rate_hz=None, warning=None, expected=SIGNAL):
    recording = open_recording(name, strict=True)
    np.testing.assert_allclose(np.concatenate(list(recording.chunks(77))), expected, atol=2**-15)
    assert (recording.samples, recording.sample_rate_hz) == (len(expected), rate_hz)
    assert [warning in each for each in recording.warnings] == [True] * bool(warning)


def refused(name, cause):
    with pytest.raises(InputError, match=cause):
        open_recording(name, strict=True)


@pytest.mark.parametrize(
    "array",
    [
        SIGNAL,
        SIGNAL.astype(">c16"),
        SIGNAL[:, None],
        PAIRS.astype(float),
        PAIRS.T,
        np.ascontiguousarray(PAIRS.T),
        np.rint(PAIRS * 32768).astype(">i2"),
    ],
)
def test_numpy_arrays(array):
    np.save("a.npy", array)
    check("a.npy")


def test_one_of_several_signals_in_an_array():
    np.save("a.npy", [0 * SIGNAL, SIGNAL])
    refused("a.npy", r"holds 2 signals; say which to read, as a\.npy:0 or a\.npy:1")
    check("a.npy:1")


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.array([{"a": 1}]), "pickled"),
        (SIGNAL.real, "real array of 300"),
        (np.array(["a", "b"]), "not numbers"),
        (SIGNAL[:0], "empty|cut off"),
        (SIGNAL.reshape(3, 10, 10), "complex array of 3 by 10 by 10"),
    ],
)
def test_arrays_that_are_not_samples(array, cause):
    np.save("a.npy", array)
    refused("a.npy", cause)


@pytest.mark.parametrize(
    ("variables", "rate_hz"),
    [
        ({"x": SIGNAL.astype(complex), "Fs": 2e6, "note": "text", "t": np.arange(300.0)}, 2e6),
        ({"Y": SIGNAL[:, None], "XDelta": 1 / 2.4e6}, 2.4e6),
        ({"I": SIGNAL.real, "Q": SIGNAL.imag}, None),
        ({"capture": {"iq": PAIRS, "sample_rate": 1000000}}, 1e6),
    ],
)
def test_matlab_variables(variables, rate_hz):
    scipy.io.savemat("a.mat", variables, do_compression=rate_hz is None)
    check("a.mat", rate_hz)


def test_one_of_several_matlab_variables():
    scipy.io.savemat("pa.mat", {"x": 2 * SIGNAL, "y": SIGNAL})
    refused("pa.mat", r"holds the arrays x, y; say which to read, as pa\.mat:x or pa\.mat:y")
    check("pa.mat:y")


def test_matlab_files_that_cannot_be_read(tmp_path):
    scipy.io.savemat(file := io.BytesIO(), {"x": SIGNAL})
    whole = file.getvalue()
    for data, cause in [
        (whole[:900], "cannot be read as a MATLAB file"),
        (whole[:177] + b"\x7f" + whole[178:], "cannot be read as a MATLAB file"),  # crashes SciPy
        (b"MATLAB 7.3 MAT-file" + whole, "-v7"),
    ]:
        (tmp_path / "a.mat").write_bytes(data)
        refused("a.mat", cause)


def table(row, head="", foot="", **options):
    rows = (row.format(n=n, t=n / 2, i=i, q=q) for n, (i, q) in enumerate(PAIRS.tolist()))
    text = head + "\n".join(rows) + "\n" + foot
    text = text.replace(".", options.pop("point", "."))
    with open("a.csv", "w", **{"encoding": "utf-8"} | options) as file:
        file.write(text)
    return text


INSTRUMENT = "saved by X;\nCh1_Samples;300\nCh1_Clock[Hz];32000000\nEnd;\nIQ_I;IQ_Q\n"


@pytest.mark.parametrize(
    ("row", "options", "rate_hz"),
    [
        ("{i},{q}", {}, None),
        ("{i},{q}", {"head": "I,Q\n", "encoding": "utf-8-sig", "newline": "\r\n"}, None),
        ("{q}\t{i}", {"head": "Imag\tReal\n", "encoding": "utf-16"}, None),
        (
            "{i:.5f};{q:.5f};;",
            {"head": "Maße 1;;\n;;\nI;Q\nV;V\n", "point": ",", "encoding": "cp1252"},
            None,
        ),
        ('"{i}","{q}"', {"point": ","}, None),
        ("{i: .6e}  {q: .6e}", {"head": "# Sample rate: 2 MHz\n# real imag\n"}, 2e6),
        ("{n},{i},{q}", {"head": ",I,Q\n"}, None),
        ("{n},{i},{q}", {}, None),
        ("{t},{i},{q}", {"head": "Time (us),I (V),Q (V)\n"}, 2e6),
        ("{i:.5f}{q:+.5f}i", {}, None),
        ("{n}, ({i}{q:+}j)", {}, None),
        ("{i:e};{q:e}", {"head": INSTRUMENT, "point": ","}, 32e6),
        ("{i},{q}", {"head": "InputCenter,1e9\nXDelta,5E-07\nY\n"}, 2e6),
    ],
)
def test_tables_as_people_save_them(row, options, rate_hz):
    table(row, **options)
    check("a.csv", rate_hz)


def test_a_guess_and_a_footer_are_remarked_on():
    table("{i},{q}", "CH1,CH2\n")
    check("a.csv", warning="taking CH1 as I and CH2 as Q")
    table("{i},{q}", foot="End of data\n")
    check("a.csv", warning="from line 301 on")


def test_one_of_several_pairs_of_columns():
    table("0.5,0.5,{i},{q}", "I_in,Q_in,I_out,Q_out\n")
    refused("a.csv", r"as a\.csv:I_in,Q_in or a\.csv:I_out,Q_out")
    check("a.csv:I_out,Q_out")
    check("a.csv:3,4")
    refused("a.csv:x,y", "it has the columns I_in, Q_in, I_out, Q_out")


@pytest.mark.parametrize(
    ("row", "options", "cause"),
    [
        ("{i}", {}, "one column of real numbers"),
        ("{t},{i}", {"head": "time,volts\n"}, "only one is a signal"),
        ("{i},{q}", {"head": "Magnitude,Phase\n"}, "not I and Q"),
        ("{i},{q}", {"head": "0.5,\n"}, "line 1: expected I and Q"),
        ("{i},{q}", {"foot": "0.5,\n0.1,0.2\n"}, "line 301: expected I and Q"),
        ("{i},{q}", {"foot": "#N/A,0.5\n0.1,0.2\n"}, "line 301: expected I and Q"),
        ("{i},{q}", {"head": "n/a,0.5\n"}, "line 1: expected I and Q"),
        ("{i},{q}", {"head": "I,Q\nabout 1,0.5\n"}, "line 2: expected I and Q"),
        ("{i},{q}", {"foot": "(0.5),0.1\n0.1,0.2\n"}, "line 301: expected I and Q"),
        ("1,250;-730", {}, "'1,250' is ambiguous"),
        ("{i}," * 300, {}, "put each sample on a line"),
    ],
    ids=range(11),
)
def test_tables_that_are_refused(row, options, cause):
    table(row, **options)
    refused("a.csv", cause)


def test_the_limit_of_size(monkeypatch):
    monkeypatch.setattr(loaded, "MAX_SAMPLES", 299)
    table("{i},{q}")
    np.save("a.npy", SIGNAL)
    scipy.io.savemat("a.mat", {"x": SIGNAL})
    for name in ("a.csv", "a.npy", "a.mat"):
        refused(name, "more than the limit of 299 samples")


def test_they_are_not_written():
    with pytest.raises(InputError, match="npy is read, not written"):
        recording_sink("a.npy")


@pytest.mark.parametrize(
    "doubles", [SIGNAL.astype(complex), SIGNAL / np.float64(3).repeat(300), np.rint(SIGNAL * 999)]
)
def test_doubles_named_as_floats_are_found_out(doubles):
    doubles.astype(complex).tofile("a.cf32")
    refused("a.cf32", r"look like doubles \(cf64\)")
    doubles.astype(complex).tofile("a.cf64")
    check("a.cf64", expected=doubles)


def test_floats_named_as_doubles_are_found_out():
    SIGNAL.tofile("a.cf64")
    refused("a.cf64", r"look like 32-bit floats \(cf32\)")


def read_or_refuse(path, whole, start, removed, inserted):
    path.write_bytes(whole[:start] + inserted + whole[start + removed :])
    with contextlib.suppress(InputError):
        recording = open_recording(path)
        assert sum(map(len, recording.chunks())) == recording.samples


@given(st.integers(0, 70), st.integers(0, 9), st.text('01,;.\t"#ij-e\n\r\0 Q', max_size=6))
def test_any_edit_of_a_table_is_read_or_refused(tmp_path_factory, start, removed, inserted):
    whole = b"fs,2e6\ntime,I,Q\n0,0.5,0.25\n1e-6,-0.5,0.1\n2e-6,0.3,0\n3e-6,1,1\n4e-6,0,2\n"
    path = tmp_path_factory.mktemp("fuzz") / "a.csv"
    read_or_refuse(path, whole, start, removed, inserted.encode())


@given(st.integers(0, 80), st.integers(0, 3), st.text("019,(')-<fcO\0", max_size=3))
def test_any_edit_of_an_array_is_read_or_refused(tmp_path_factory, start, removed, inserted):
    np.save(file := io.BytesIO(), SIGNAL)
    path = tmp_path_factory.mktemp("fuzz") / "a.npy"
    read_or_refuse(path, file.getvalue(), start, removed, inserted.encode())
