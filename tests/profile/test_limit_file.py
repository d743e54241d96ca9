import contextlib
import itertools

import pytest
from gnuradio.lowpapr import InputError, load_plan
from gnuradio.lowpapr.profile.limit_file import read_limits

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
        "Note,Offset (kHz),Level (dBr)\ncentre,0,0\nband edge,600,0\n,600,-10\n2nd,1250,-30.5",
        "Offset (K Hz),Level (D Br)\n0,0\n600,0\n600,-10\n1250,-30.5",
        "Offset,Level\nkilohertz,dB\n0,0\n600,0\n600,-10\n1250,-30.5",
        "a;0;0\nb;600k;0\nc;600k;-10\nd;1250k;-30,5",
        "Mask for 20 MHz\nOffset,Level\n[kHz],[dBr]\n0,0\n600,0\n600,-10\n1250,-30.5",
        "Name\tLevel\tOffset\n\tdB\tkHz\na\t0\t0\n\t0\t600\n\t-10\t600\nb\t-30.5\t1250",
        "Offset Level\nkHz dB\n--- ---\n0 0\n600 0\n600 -10\n1250 -30.5\nPage 1 of 1",
        "802.11a mask, 20 MHz wide\n2024-01-31\n0,0\n6e5,0\n6e5,-10\n125e4,-30.5\nTotal,4",
        "Span,5\nOffset/kHz,dB\nDATA\n0,0\n600,0\n# now in kHz\n600,-10\n1250,-30.5",
        ",Offset/kHz,dB\n,0,0\n,600,0\n,600,-10\n,1250,-30.5",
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
        ("Hz,dB\n600,(10)\n700,(20)", "no rows.*; line 2 is '600,.10.'"),
        ("PK\x03\x04\x14\0\0\0\x08\0x", "not a text file"),
        ("0;0\n6e5;n/a\n7e5;-20", "line 2: .*'n/a'"),
        ("0;\n6e5;0\n7e5;-20", "line 1: expected an offset and a level"),
        ("0;0\n6e5;0\n7e5", "line 3: expected an offset and a level"),
        ("0,0\n600000,0\n700000,-20,5", "line 3 has 3 columns"),
        ("0;0\n600.000;0\n700.000;-20", "line 2: '600.000' is ambiguous"),
        ("Offset;Level\nkHz;dBm\n0;0\n700;-20", "absolute"),
        ("Offset (MHz);Level\nkHz;dB\n0;0\n700;-20", "in MHz and kHz"),
        ("Offset (kHz),dB\nabc,def\n700,-20\n800,-30", "line 2: expected an offset"),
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


DAMAGE = [">800|-60", "8OO|-6O", "n/a|-60", "n/a|n/a", "#N/A|-60", "#REF!|#REF!", "|-60", "800|"]
DAMAGE += [
    "800",
    "800:-60",
    "about 800|-60",
    "about 800 -60",
    "stop|-60",
    "800|low",
    "NaN|0",
    "?|?",
]


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("label", ["", "edge|"])
@pytest.mark.parametrize("heading", [[], ["Offset/kHz|Level/dB"], ["Offset|Level", "kHz|dB"]])
def test_no_damaged_row_vanishes(tmp_path, separator, label, heading):
    for damage, place in itertools.product(DAMAGE, range(4)):
        rows = ["600|-10", "700|-20", "900|-30"]
        rows.insert(place, damage)
        text = "\n".join(label + row for row in heading + rows)
        (tmp_path / "line.csv").write_text(text.replace("|", separator))
        with pytest.raises(InputError, match=f"^line {len(heading) + place + 1}[: ]"):
            print(repr(text), read_limits(tmp_path / "line.csv"))


def test_any_change_of_one_character_keeps_every_row_or_is_refused(tmp_path, rng):
    text = "Offset (kHz),Level (dBr)\n600,-10\n700,-20\n800,-60"
    for _ in range(400):
        place = rng.integers(text.index("\n") + 1, len(text))
        inserted = rng.choice([*"xO.,;-+ \t\"'<~=e5", ""])
        changed = text[:place] + inserted + text[place + rng.integers(2) :]
        (tmp_path / "line.csv").write_text(changed)
        with contextlib.suppress(InputError):
            assert len(read_limits(tmp_path / "line.csv")) == changed.count("\n") == 3, changed


def test_a_resolved_profile_needs_no_file(load, tmp_path):
    plan = load(ANALYSER)
    (tmp_path / "line.csv").unlink()
    assert load_plan(plan.to_profile()) == plan


def test_a_line_is_mirrored_unless_it_has_two_sides(load):
    offsets = [-9e6, -7.5e5, -5e5, 0, 7.5e5, 9e6]
    assert load("7e5;-10\n8e5;-20").mask.limit_db(offsets).tolist() == [-20, -15, 0, 0, -15, -20]
    assert load("-8e5;-20\n-7e5;0").mask.limit_db(offsets).tolist() == [-20, -10, 0, 0, 0, 0]
