from dataclasses import replace
from fractions import Fraction

import pytest
from gnuradio.lowpapr import InputError, load_plan, make_code
from gnuradio.lowpapr.profile.loader import profile_yaml, with_mask
from gnuradio.lowpapr.spectrum.band import band

NOTCH = {"notches": [{"center": "200 kHz", "width": "60 kHz", "depth": 35}]}


def load(**keys):
    return load_plan({"version": 2, **keys})


@pytest.mark.parametrize(
    ("value", "rate"),
    [
        *((text, Fraction(3, 4)) for text in ("3/4", " 6 / 8 ", "¾", "0,75", ".750", 0.75)),
        (0.9, Fraction(9, 10)),
        (0.25, Fraction(1, 4)),
        (2 / 3, Fraction(2, 3)),
        ("37/100", Fraction(37, 100)),
        *((text, None) for text in ("none", "None", "off", False)),
    ],
)
def test_a_rate_as_people_write_it(value, rate):
    assert load(fec=value).fec == rate


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fec": "1/5"}, "fec: .*from 1/4 to 9/10, not 1/5"),
        ({"fec": 1}, "from 1/4 to 9/10"),
        ({"fec": 0.333}, "the nearest is 1/3"),
        ({"fec": "50/101"}, "denominator of at most 100"),
        *(({"fec": text}, "such as 1/2") for text in ("1/0", "ldpc", True, "1e999", [1, 2])),
        ({"peak": "low"}, "peak: .*auto or none"),
        ({"peak": -3}, "counts from the mean power"),
        ({"peak": 2.5, "max_pmepr": 2}, "max_pmepr: 2 dB is below the peak of 2.5 dB"),
        ({"code": {"fec": "1/2"}}, "'fec' belongs at the top level"),
        ({"code": {"family": "dft-spread", "length": 65}}, "What would fit: .*length: 64"),
        ({"code": {"family": "uncoded", "m": 5, "length": 64}}, "m or length, not both"),
        ({"code": "dft-spread", "mask": {"carriers": [[1, 3]]}}, "needs 4 subcarriers"),
        ({"placement": [{"origin": 32, "strides": [-1, -2, -4, -8, -16, -33]}]}, "would not look"),
        *(
            ({"version": 1, **keys}, "write 'version: 2'")
            for keys in ({"fec": "1/2"}, {"peak": "none"}, {"code": "dft-spread"})
        ),
    ],
    ids=str,
)
def test_errors_name_the_cause(keys, message):
    with pytest.raises(InputError, match=message):
        load(**keys)


def test_only_points_fill_the_band_and_get_the_limiter_unasked():
    assert (load().fec, load().peak_db, load(code="auto").peak_db) == (None, None, None)
    mask = {"carriers": [[-20, -3], [4, 10]]}
    for family in ("dft-spread", "uncoded"):
        plan = load(code=family, mask=mask, fec="1/2")
        assert plan == load(code=family, mask=mask, fec="1/2", peak="auto")
        assert plan.carriers == ((*range(-20, -2), *range(4, 11)),)
        assert 1 < plan.peak_db < 6
        assert plan.pmepr_bound == pytest.approx(10 ** (plan.peak_db / 10))


def test_a_peak_that_is_too_low_is_told_the_lowest():
    with pytest.raises(InputError, match=r"peak: 0\.1 dB is too low") as error:
        load(peak=0.1)
    lowest_db = float(str(error.value).split()[-2])
    assert load(peak=lowest_db).peak_db == lowest_db
    with pytest.raises(InputError, match="too low"):
        load(peak=lowest_db - 0.1)


def test_the_bound_is_the_lower_of_the_codes_and_the_limiters():
    assert load(peak="6 dB").pmepr_bound == 2
    assert load(code="dft-spread", fec="9/10", max_pmepr=2.5).peak_db == 2.5


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"code": {"family": "dft-spread", "order": 16}, "fec": "2/3", "mask": NOTCH},
        {"code": "sparse", "peak": "4.25 dB", "words_per_symbol": 2},
    ],
    ids=str,
)
def test_a_saved_plan_loads_as_the_same_plan(keys, tmp_path):
    plan = load(**keys)
    (tmp_path / "saved.yml").write_text(profile_yaml(plan))
    assert load_plan(tmp_path / "saved.yml") == plan
    placement = [{"origin": cube.origin, "strides": cube.strides} for cube in plan.cubes]
    assert load_plan(plan.to_profile() | {"placement": placement}) == plan


def test_a_new_mask_moves_every_mode_to_one_band():
    spread, golay = load(code="dft-spread", fec="1/2"), load(code={"m": 4}, peak=2.5)
    moved, other = with_mask(spread, NOTCH), with_mask(golay, NOTCH)
    assert moved == load(code="dft-spread", fec="1/2", mask=NOTCH)
    assert moved.carriers == (band(moved),) == (band(other),)
    assert (other.code, other.peak_db, other.taper) == (golay.code, 2.5, moved.taper)
    assert moved.peak_db > spread.peak_db


def test_a_taper_that_costs_the_code_its_room_is_named():
    mask = load_plan("notched").mask.to_profile()
    with pytest.raises(InputError, match=r"ofdm.cp_len: \d+ with ofdm.taper: \d+") as error:
        load(mask=mask, ofdm={"taper": 4})
    cp_len, _, _, taper = str(error.value).partition("cp_len: ")[2].partition(";")[0].split()
    assert load(mask=mask, ofdm={"cp_len": cp_len, "taper": taper}).code.length == 64


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"carriers": (tuple(range(-31, 33)),)}, "follow from the mask"),
        ({"code": make_code("golay", m=5), "carriers": (tuple(range(1, 33)),)}, "from the mask"),
        ({"fec": Fraction(1, 8)}, "from 1/4"),
        ({"peak_db": float("nan")}, "from 0 to"),
        ({"peak_db": "auto"}, "a PAPR in dB"),
        ({"version": 1, "fec": Fraction(1, 2)}, "need version=2"),
        ({"version": 1, "code": make_code("dft-spread")}, "need version=2"),
        ({"version": 3}, "version must be"),
    ],
)
def test_a_changed_plan_must_still_be_one_that_a_receiver_finds(changes, message):
    with pytest.raises(InputError, match=message):
        replace(load(), **changes)
