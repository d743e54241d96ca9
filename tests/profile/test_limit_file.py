import pytest
from gnuradio.lowpapr import InputError, load_plan

POINTS = ((0, 0), (600e3, 0), (600e3, -10), (1.25e6, -30.5))
ANALYSER = """sep=;
Type;RS_LimitLineDefinition;
FileFormatVersion;1.00;
Date;01.Oct 2006;
Mode;UPPER
ThresholdUnit;LEVEL_DBM
ThresholdValue;-200
XAxisUnit;FREQ_HZ
YAxisUnit;LEVEL_DB
NoOfPoints;4
0;0
600000;0
600000;-10
1250000;-30,5
"""


@pytest.fixture
def load(tmp_path):
    """Loads a profile that names a limit file beside it."""

    def load(text, encoding="utf-8"):
        (tmp_path / "line.csv").write_bytes(text.encode(encoding))
        (tmp_path / "my.yml").write_text("version: 1\ncode: {m: 4}\nmask: {limits: line.csv}")
        return load_plan(tmp_path / "my.yml")

    return load


@pytest.mark.parametrize(
    "text",
    [
        "0,0\n600000,0\n6e5,-10\n1.25E+06,-30.5",
        ANALYSER,
        "Title\nX Axis Unit, MHz\nAmplitude Unit, dB\nDATA\n0,0\n0.6,0\n0.6,-10\n1.250,-30.5\nEnd",
        "Größe;;\r\n\r\nOffset [MHz];dBr;\r\n0;0;\r\n0,6;0;\r\n0,6;−10;\r\n1,250;−30,5;\r\n;;\r\n",
        "Hz;dB\n0;0\n600.000;0\n600.000;-10\n1.250.000;-30,5",
        'Hz,dB\n0,0\n"600,000",0\n"600,000",-10\n"1,250,000",-30.5',
        "Level (dB)\tFrequency (kHz)\tNote\n0\t0\tcentre\n0\t600\n-10\t600\n-30.5\t1250",
        "No.,Offset/kHz,Limit/dB\n1,0,0\n2,600,0\n3,600,-10\n4,1250,-30.5",
        "# offset (kHz)  level (dB)\n0  0\n600  0\n# a step\n600 -10 # here\n1250  -30.5",
        "1.25 MHz -30.5 dBr\n600 kHz -10 dBr\n600k 0 dBr\n0 Hz 0 dBr",
    ],
)
def test_files_as_they_are_saved(text, load):
    assert load(text).mask.limits == POINTS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(encoding, load):
    assert load("Größe\r\n" + ANALYSER, encoding).mask.limits == POINTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows"),
        ("PK\x03\x04\x14\0\0\0\x08\0x", "not a text file"),
        ("0;0\n6e5;n/a\n7e5;-20", "line 2: .*'n/a'"),
        ("0;\n6e5;0\n7e5;-20", "line 1: expected an offset and a level"),
        ("0;0\n6e5;0\n7e5", "line 3: expected an offset and a level"),
        ("0,0\n600000,0\n700000,-20,5", "line 3 has 3 columns"),
        ("0;0\n600.000;0\n700.000;-20", "line 2: '600.000' is ambiguous"),
        ("Hz;dBm\n0;0\n7e5;-20", "absolute"),
        (ANALYSER.replace("UPPER", "LOWER"), "lower limit"),
        (ANALYSER.removesuffix("1250000;-30,5\n"), "promises 4 points, but there are 3"),
        ("".join(f"{hz};-1\n" for hz in range(3000)), "limit of 2,048"),
    ],
    ids=lambda text: repr(text[:30]),
)
def test_damaged_files_are_refused_with_the_line(text, message, load):
    with pytest.raises(InputError, match=f"my.yml: mask.limits: .*line.csv: .*{message}"):
        load(text)


def test_a_resolved_profile_needs_no_file(load, tmp_path):
    plan = load(ANALYSER)
    (tmp_path / "line.csv").unlink()
    assert load_plan(plan.to_profile()) == plan


def test_a_line_is_mirrored_unless_it_has_two_sides(load):
    offsets = [-9e6, -7.5e5, -5e5, 0, 7.5e5, 9e6]
    assert load("7e5;-10\n8e5;-20").mask.limit_db(offsets).tolist() == [-20, -15, 0, 0, -15, -20]
    assert load("-8e5;-20\n-7e5;0").mask.limit_db(offsets).tolist() == [-20, -10, 0, 0, 0, 0]
