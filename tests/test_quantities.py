import pytest
from gnuradio.lowpapr import InputError
from gnuradio.lowpapr.quantities import format_hz, parse_db, parse_hz


@pytest.mark.parametrize(
    ("text", "hertz"),
    [
        *((text, 2e6) for text in (2_000_000, "2e6", "2E+06", "2 MHz", "2mhz", "2M", "2 MS/s")),
        *(
            (text, 2e6)
            for text in ("2,000,000", "2.000.000", "2 000 000 Hz", "2'000'000", "2_000k")
        ),
        *((text, -1.1e3) for text in ("-1.1k", "−1,1\u00a0kHz", " - 1.100,0 Hz ", "-1,100.0")),
        (".5 GHz", 5e8),
        ("0,125 kHz", 125),
        ("２５０ｋ", 250e3),
    ],
)
def test_frequencies_read_as_typed(text, hertz):
    assert parse_hz(text) == hertz
    assert parse_hz(format_hz(hertz)) == hertz


@pytest.mark.parametrize(
    "value",
    [
        "",
        "MHz",
        "30 dB",
        "2 MB",
        "1,250 kHz",
        "1.2.3",
        "1 2",
        "1e999",
        "nan",
        "0x10",
        True,
        None,
        [1],
    ],
)
def test_other_values_are_no_frequency(value):
    with pytest.raises(InputError):
        parse_hz(value)


@pytest.mark.parametrize("value", ["30 dBm", "30 kHz", "3x", float("nan"), float("inf"), 10**400])
def test_other_values_are_no_level(value):
    with pytest.raises(InputError):
        parse_db(value)
