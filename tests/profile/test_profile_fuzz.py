"""Whatever the parsers are given, they return something sound or raise InputError."""

import contextlib
import math

import pytest
from gnuradio.lowpapr import InputError, load_plan
from gnuradio.lowpapr.codes.registry import FAMILIES
from gnuradio.lowpapr.profile.limit_file import read_limits
from gnuradio.lowpapr.profile.loader import profile_yaml
from gnuradio.lowpapr.quantities import parse_db, parse_hz
from gnuradio.lowpapr.spectrum.band import plan_for
from hypothesis import example, given, settings
from hypothesis import strategies as st

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
thorough = settings(max_examples=200)


def joined(*pieces):
    return st.lists(st.sampled_from(pieces) | st.text(max_size=2), max_size=12).map("".join)


quantities = joined(*"0159.,e-+ _'kM", "000", "e308", "Hz", "dB", "−")
scalars = st.one_of(
    st.none(), st.booleans(), st.integers(-70, 70), st.integers(), st.floats(), quantities
)
junk = st.recursive(
    scalars, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(scalars, inner, max_size=2)
)
small, offsets = st.integers(0, 8), st.floats(-1.1e6, 1.1e6)
ranges = st.lists(st.integers(-24, 23), min_size=2, max_size=2).map(sorted)
notches = st.fixed_dictionaries(
    {"center": offsets, "width": st.floats(0, 3e5), "depth": st.floats(0, 100)}
)
sane_profiles = st.fixed_dictionaries(
    {
        "version": st.just(1),
        "code": st.just("auto") | st.sampled_from(list(FAMILIES)).map(lambda f: {"family": f}),
        "ofdm": st.fixed_dictionaries({"fft_len": st.integers(48, 70), "cp_len": small}),
        "mask": st.fixed_dictionaries(
            {
                "carriers": st.lists(ranges, min_size=1, max_size=3),
                "notches": st.lists(notches, max_size=2),
                "limits": st.lists(st.tuples(offsets, st.floats(-60, 20)), max_size=3).map(sorted),
            }
        ),
    },
    optional={"words_per_symbol": st.integers(1, 3), "max_pmepr": st.floats(0, 12)},
)


version_2_keys = st.fixed_dictionaries(
    {"version": st.just(2)},
    optional={
        "fec": st.fractions(0, 1, max_denominator=12).map(str),
        "peak": st.sampled_from(["auto", "none"]) | st.floats(0, 9),
    },
)
VERSION_2 = {"version": 2, "code": "dft-spread", "fec": "1/2", "peak": "none"}
VERSION_2["mask"] = {"notches": [{"center": 2e5, "width": 5e4}]}


def places(value):
    """Every (container, key) in a profile."""
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def check(source):
    try:
        plan = load_plan(source)
    except InputError:
        return
    assert load_plan(plan.to_profile()) == plan
    if plan.version == 2:
        assert plan_for(plan, plan.code, plan.words_per_symbol, plan.fec).carriers == plan.carriers


@thorough
@given(quantities | junk)
def test_quantities(value):
    for parse in (parse_hz, parse_db):
        with contextlib.suppress(InputError):
            assert math.isfinite(parse(value))


@settings(max_examples=30)
@given(sane_profiles)
@example(
    {
        "version": 1,
        "mask": {"carriers": [[-4, 0]], "limits": [(-1e-308, 0), (1e-311, -3)]},
        "code": "auto",
    }
)
def test_well_formed_profiles(profile):
    check(profile)


@settings(max_examples=12)
@given(sane_profiles, version_2_keys)
def test_well_formed_profiles_of_version_2(profile, keys):
    check(profile | keys)


@thorough
@given(st.sampled_from(["fec", "peak"]), joined(*"0123459/.,½ ", "dB", "none") | junk)
def test_the_keys_of_version_2(key, value):
    check({"version": 2, key: value})


@thorough
@given(
    st.sampled_from(["sparse", "dc-null", "notched", "rudin-shapiro-3", VERSION_2]), junk, st.data()
)
def test_a_profile_with_one_wrong_value(name, value, data):
    profile = load_plan(name).to_profile()
    if data.draw(st.booleans()):
        profile.pop("placement", None)
    targets = list(places(profile))
    container, key = targets[data.draw(st.integers(0, len(targets) - 1))]
    container[key] = value
    check(profile)


@thorough
@given(
    st.sampled_from(list(FAMILIES)),
    st.dictionaries(
        st.sampled_from(["m", "order", "kind", "r", "users", "radix", "restricted", "length"]),
        small | junk,
        max_size=2,
    ),
    st.sampled_from([{"version": 1}, {"version": 2, "peak": "none"}]),
)
def test_code_parameters(family, parameters, keys):
    check({**keys, "code": {"family": family, **parameters}})


@thorough
@given(
    st.integers(0, 330),
    st.integers(0, 9),
    joined(*"[]{}:,-?&*!|>'\"#%\n\t \0", "---", "<<", "a").map(str.encode) | st.binary(max_size=6),
)
def test_a_damaged_profile_file(tmp_path_factory, start, removed, inserted):
    data = profile_yaml(load_plan("notched")).encode()
    path = tmp_path_factory.getbasetemp() / "fuzz.yml"
    path.write_bytes(data[:start] + inserted + data[start + removed :])
    check(path)


@thorough
@given(
    st.lists(
        joined(*'0159.,;;\t "#-e', "000", "MHz", "dB", "Freq", "NoOfPoints", "0;0", "9,-1"),
        max_size=5,
    ),
    st.sampled_from(["utf-8", "utf-16", "utf-16-be"]),
)
def test_limit_files(tmp_path_factory, lines, encoding):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_bytes("\n".join(lines).encode(encoding))
    with contextlib.suppress(InputError):
        points = read_limits(path)
        assert points
        assert all(math.isfinite(number) for point in points for number in point)
