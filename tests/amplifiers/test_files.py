"""Models and data sheets' tables, as they are saved and as they are damaged."""

import contextlib
import json
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.lowpapr import InputError
from gnuradio.lowpapr.amplifiers.data_sheet import parse_table
from gnuradio.lowpapr.amplifiers.loader import load_amplifier
from gnuradio.lowpapr.amplifiers.model_file import parse_model, write_model
from gnuradio.lowpapr.amplifiers.predistorter import predistorter_of
from hypothesis import given, settings
from hypothesis import strategies as st

from support.codes import noise

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

POINTS = [(-20, 10, 0), (-10, 20, 1.5), (-5, 24.5, 5), (-2, 26.25, 9), (0, 27, 12)]
MODEL = {
    "format": "lowpapr-amplifier",
    "version": 1,
    "band": [-0.1, 0.1],
    "highest_input": 0.5,
    "branches": [{"signal_delay": 0, "envelope_delay": 0, "gains": [[3, 0], [2, 0]]}],
}


def table(heading, row, footer=""):
    return "\n".join([heading, *(row(*point) for point in POINTS), footer])


CLEAN = table("Pin (dBm),Pout (dBm),Phase (deg)", lambda i, o, p: f"{i},{o},{p}")
SAVED = {
    "clean": CLEAN,
    "no headings": table("", lambda i, o, p: f"{i} {o} {p}"),
    "German spreadsheet": table(
        "PA 3,5 GHz;;\n;;\nPin;Pout;AM/PM\n[dBm];[dBm];[°]",
        lambda i, o, p: f"{i};{o};{p}".replace(".", ",").replace("-", "−"),
        ";;\nMeasured at 25 °C",
    ),
    "gain and other columns": table(
        "Freq (MHz)\tPAE (%)\tPhase shift [rad]\tGain (dB)\tInput Power (dBm)",
        lambda i, o, p: f"900\t{o}\t{np.radians(p)}\t{o - i}\t{i}",
    ),
    "watts": table(
        "pin_mw,pout_w,phase_deg", lambda i, o, p: f"{10 ** (i / 10)},{10 ** (o / 10 - 3)},{p}"
    ),
    "volts, from NumPy": table(
        "# Vin (V) Vout (V) Phase (deg)", lambda i, o, p: f"{10 ** (i / 20)} {10 ** (o / 20)} {p}"
    ),
    "units in the cells": table(
        "| Input | Output | Phase |\n|---|---|---|", lambda i, o, p: f"| {i} dBm | {o} dBm | {p}° |"
    ),
    "falling": "\n".join(CLEAN.split("\n")[:1] + CLEAN.split("\n")[:0:-1]),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_gives_its_own_points(form, tmp_path):
    (tmp_path / "pa.csv").write_text(SAVED[form], "utf-16")
    inputs_db, outputs_db, degrees = np.transpose(POINTS)
    output = load_amplifier(tmp_path / "pa.csv")(10 ** (inputs_db / 20))
    assert 20 * np.log10(np.abs(output)) == pytest.approx(outputs_db - 27, abs=0.01)
    assert np.angle(output, deg=True) == pytest.approx(degrees, abs=0.05)


def test_inputs_in_dbfs_keep_their_level():
    model = parse_table(table("In (dBFS),Out (dBm)", lambda i, o, p: f"{i - 6},{o}"))
    assert model.highest_input == pytest.approx(0.501, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("24.5", "n/a"), "line 4: 'n/a' is no usable output"),
        (CLEAN.replace("-20,10,0", "-20,,0"), "line 2: '' is no usable output"),
        (CLEAN.replace("24.5", "24,5"), "line 4 has too many columns"),
        (CLEAN.replace("24.5", "2.45"), "jumps between lines 3 and 4"),
        (CLEAN + "-5,24,3", "lines 4 and 7 have the same input"),
        (CLEAN.replace("Phase (deg)", "Pout 2 (dBm)"), "2 columns of the output"),
        (CLEAN.replace("Pin (dBm),Pout", "a,b"), "cannot tell the columns"),
        ("Pin,Pout\n0,1\n1,2", "at least 4 points"),
        ("", "found no table"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_line(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_table(text)


def test_a_model_comes_back_from_its_file(tmp_path, rng):
    model = replace(load_amplifier("gan"), sample_rate_hz=4e6, frequency_hz=433.92e6, gain_db=0.0)
    write_model(model, tmp_path / "pa")
    again, samples = load_amplifier(tmp_path / "pa"), noise(1000, rng, 0.2)
    assert replace(again, branches=model.branches) == model
    np.testing.assert_allclose(again(samples), model(samples), atol=1e-4)
    assert json.loads((tmp_path / "pa").read_text())["gain_db"] == 0


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 2}, "needs a newer lowpapr"),
        ({"format": "other"}, "no amplifier's model"),
        ({"sample_rate": 1}, "did you mean 'sample_rate_hz'"),
        ({"highest_input": 0}, "highest_input must be"),
        ({"band": [0.1, -0.1]}, "band must rise"),
        ({"branches": [MODEL["branches"][0] | {"signal_delay": 10**9}]}, "signal_delay"),
        ({"branches": [MODEL["branches"][0] | {"gains": [[0, 0]]}]}, "no gain"),
    ],
)
def test_a_damaged_model_is_refused_with_the_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        parse_model(json.dumps(MODEL | changes))


def test_whole_numbers_may_have_a_point_as_other_programs_write_them():
    assert parse_model(json.dumps(MODEL | {"version": 1.0})) == parse_model(json.dumps(MODEL))


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'cmos'"):
        load_amplifier("cmoss")


def check_sound(parse, text):
    with contextlib.suppress(InputError):
        model = parse(text)
        samples = np.linspace(0, 2, 9)
        assert np.isfinite([model.gain, model.compression_db, *model(samples)]).all()
        if not model.has_memory:
            assert np.abs(predistorter_of(model)(samples)).max() <= 1


PIECES = [*'019.,;e-\n\t "#[]{}:', "e308", "1e-7", "nan", "null", "dBFS", "W", "Gain", "Pin", "-99"]
edits = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 4), st.sampled_from(PIECES)), max_size=3)


def edited(text, changes):
    for share, removed, added in changes:
        place = int(share * len(text))
        text = text[:place] + added + text[place + removed :]
    return text


@settings(max_examples=200)
@given(st.sampled_from(list(SAVED.values())), edits)
def test_any_table_is_sound_or_refused(text, changes):
    check_sound(parse_table, edited(text, changes))


numbers = st.floats() | st.integers() | st.floats(-2, 2) | st.sampled_from([0, 1e6, 1e-6, None])
delays = st.integers(-100, 100) | st.just(0)
branch = st.fixed_dictionaries(
    {
        "signal_delay": delays,
        "envelope_delay": delays,
        "gains": st.lists(st.lists(st.floats(-1e6, 1e6), min_size=2, max_size=2), max_size=5),
    }
)


@settings(max_examples=200)
@given(
    st.lists(branch, max_size=3),
    st.dictionaries(st.sampled_from(list(MODEL)), numbers, max_size=1),
    edits,
)
def test_any_model_is_sound_or_refused(branches, values, changes):
    check_sound(parse_model, json.dumps(MODEL | {"branches": branches} | values))
    check_sound(parse_model, edited(json.dumps(MODEL), changes))
