import json
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.lowpapr import InputError, Plan, load_plan, make_code
from gnuradio.lowpapr.profile.loader import builtin_profiles, describe_builtin, with_mask
from gnuradio.lowpapr.spectrum.cube_packing import CubeSearch

BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.fixture
def load(tmp_path):
    def load(text, version="version: 1\n", encoding="utf-8"):
        (path := tmp_path / "my.yml").write_bytes((version + text).encode(encoding))
        return load_plan(path)

    return load


def test_every_key_has_the_default_profiles_value(load):
    assert load("") == load("ofdm:\nmask:\n  notches:\n") == load_plan("default")


@pytest.mark.parametrize(
    ("text", "changes"),
    [
        ("ofdm: {fft_len: 256}", {"fft_len": 256}),
        ("ofdm: {cp_len: 0}", {"cp_len": 0, "taper": 0}),
        ("ofdm: {cp_len: 020, taper: '8'}", {"cp_len": 20, "taper": 8}),
        ("sample_rate: 1e6", {"sample_rate_hz": 1e6}),
        ("code: {family: ｇｏｌａｙ}", {}),
        ("code: {order: 8}", {"code": make_code("golay", m=6, order=8)}),
        ("code: {family: Uncoded, m: auto}", {"code": make_code("uncoded", m=6)}),
        ("mask: {carriers: [[1, 20], [−32, -1], [9, 31], 32]}", {}),
        ("ofdm: {fft_len: 128, cp_len: &n 8, taper: *n}", {"cp_len": 8, "taper": 8}),
    ],
)
def test_one_key_changes_one_thing(text, changes, load):
    assert load(text) == replace(load_plan("default"), **changes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_file_as_editors_save_it(encoding, load):
    text = "# Größe\r\nsample_rate:\u00a0“2,5 MHz”\r\nofdm:\r\n\tcp_len: 32\r\n"
    plan = load(text, encoding=encoding)
    assert (plan.sample_rate_hz, plan.cp_len) == (2.5e6, 32)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sample_rte: 1", "unknown key 'sample_rte': did you mean 'sample_rate'"),
        ("fft_len: 256", "belongs under 'ofdm'"),
        ("code: {family: golay, max_pmepr: 3}", "code: 'max_pmepr' belongs at the top level"),
        ("code: {family: golay, oder: 4}", "code: .*did you mean 'order'"),
        ("code: {family: golay, order: 3}", "code: golay: order must be one of 2, 4, 8"),
        ("code: {family: rudin-shapiro, radix: 3, m: 1}", "the link takes 4 to 1024"),
        ("code: {m: 7}", "What would fit: code: {family: golay, m: 6, order: 4}"),
        ("sample_rate: 2 dB", "sample_rate: '2 dB' is not a frequency: use Hz"),
        ("sample_rate:", "'sample_rate' has no value"),
        ("ofdm: {fft_len: 64}", r"mask.carriers \(the default\).*raise ofdm.fft_len"),
        ("ofdm: {fft_len: 1000000000000}", "ofdm: fft_len must be .* to 8192"),
        ("ofdm: {taper: 17}", r"taper \(at most cp_len\)"),
        ("words_per_symbol: 1000000000", "from 1 to 64"),
        ("words_per_symbol: 2\nmax_pmepr: 3 dB", "max_pmepr: 3 dB is too low.*6.02 dB"),
        ("code: auto\nmax_pmepr: -1 dB", "max_pmepr: -1 dB is too low"),
        ("mask: {carriers: [-32, 32]}", r"write \[\[-32, 32\]\]"),
        ("mask: {carriers: [[32, 1]]}", r"write \[1, 32\]"),
        ("mask: {carriers: [[0, 500 kHz]]}", "mask.carriers: .*no unit"),
        ("mask: {carriers: [[0, 999999999999]]}", "outside the subcarriers -64 to 63"),
        ("mask: {notches: [{centre: 0, width: 1k}]}", r"notches\[0\]: .*did you mean 'center'"),
        ("mask: {notches: [{center: 0}]}", "'width' is missing"),
        ("mask: {notches: [{center: 2.4 GHz, width: 1k}]}", "offset from the centre"),
        ("mask: {notches: [{center: 0, width: 1k, depth: -30}]}", "depth: .*positive"),
        ("mask: {notches: [{center: 0, width: 1k, depth: 3 kHz}]}", "depth: .*use dB"),
        ("mask: {limits: 802.11b}", "did you mean '802.11a'"),
        ("mask: {limits: /dev/zero}", "is no file"),
        ("mask: {limits: [[0, 0], [9, -3], [5, -9]]}", "sort the points"),
        ("mask: {limits: [[0, 0], [9M, 20]]}", "as negative"),
        ("mask: {limits: [[2.40G, -40], [2.41G, 0], [2.42G, -40]]}", "offsets from the centre"),
        ("mask: {limits: [[9, 0], [11, -20]]}", "these reach to 11 Hz"),
        ("code: golay\ncode: auto", "line 3: the key 'code' appears twice"),
        ("code: !!python/object/apply:os.getpid []", "line 2: YAML tags are not allowed"),
        ("code: &a [*a]", "no finished anchor"),
        (BOMB, "aliases expanded"),
        ("code: " + "[" * 100_000, "nested more than 8"),
        ("#" * 300_000, "256 KiB"),
        ("---\nversion: 1", "several YAML documents"),
        ("code: {m: 6", "line 3: not valid YAML"),
    ],
    ids=lambda text: text[:40],
)
def test_errors_name_file_key_and_fix(text, message, load):
    with pytest.raises(InputError, match=f"my.yml: .*{message}"):
        load(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "empty"), ("code: auto", "add 'version: 1'"), ("version: 3\nnew: 1", "upgrade")],
)
def test_the_version_is_required(text, message, load):
    with pytest.raises(InputError, match=message):
        load(text, version="")


def test_sources_that_are_no_profile(tmp_path):
    loop = {"version": 1}
    loop["mask"] = loop
    for source in (tmp_path, tmp_path / "missing", "/dev/zero", "a\0b", "", None, 3, loop):
        with pytest.raises(InputError):
            load_plan(source)


def test_a_changed_file_is_read_again(load):
    assert [load(f"code: {{m: {m}}}").code.length for m in (4, 5)] == [16, 32]


@pytest.mark.parametrize("name", builtin_profiles())
def test_a_resolved_profile_needs_no_search(name, monkeypatch):
    plan = load_plan(name)
    assert plan.version > 1 or f" {plan.bits_per_symbol} bits a symbol" in describe_builtin(name)
    monkeypatch.delattr(CubeSearch, "place")
    assert load_plan(json.loads(json.dumps(plan.to_profile()))) == plan


BY_HAND = Plan(1e6, make_code("golay", m=2), ((7, 2, -3, -8),), 32, 8, 2)


def test_a_plan_made_by_hand_is_a_plan_like_any_other():
    assert load_plan(BY_HAND.to_profile()) == BY_HAND
    assert {replace(BY_HAND, carriers=np.array([[7, 2, -3, -8]]))} == {BY_HAND}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"carriers": ((1, 2, 3, 5),)}, "no cube"),
        ({"carriers": ((1, 2, 2, 3),)}, "share subcarrier 2"),
        ({"carriers": ((1, 2, 3, 4), (4, 5, 6, 7))}, "share subcarrier 4"),
        ({"carriers": ((1, 2, 33, 34),)}, "from -16 to 15, not 33"),
        ({"carriers": ((1, 2, 3, 4.5),)}, "whole number"),
        *(({"carriers": bad}, "4 subcarriers for each") for bad in ((), (1, 2, 3, 4), ((1, 2),))),
        ({"code": "golay"}, "make_code"),
        ({"mask": {}}, "mask must be"),
        ({"fft_len": 12}, "from -6 to 5"),
        ({"cp_len": 33}, "at most fft_len"),
        ({"taper": 9}, "at most cp_len"),
        ({"sample_rate_hz": float("nan")}, "sample rate"),
    ],
    ids=str,
)
def test_a_plan_whose_bound_would_fail_cannot_be_made(changes, message):
    with pytest.raises(InputError, match=message):
        replace(BY_HAND, **changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"placement": [{"origin": -35, "strides": [1, 2, 3, 8, 16, 52]}]}, "share subcarrier"),
        ({"placement": [{"origin": -35, "strides": [0, 2, 4, 8, 16, 52]}]}, "share subcarrier"),
        (
            {"placement": [{"origin": -35, "strides": [1, 2, 4, 8, 16, 128]}]},
            "forbids subcarrier 93",
        ),
        ({"placement": [{"origin": -31, "strides": [1, 2, 4, 8, 16, 48]}]}, "forbids subcarrier 0"),
        ({"placement": [{"origin": -35, "strides": [1, 2, 4, 8, 16, 45]}]}, "above the mask"),
        ({"placement": [{"origin": -35, "strides": [[1, 2, 3], 4, 8, 16, 52]}]}, "needs 6 strides"),
        ({"placement": [{"origin": -35, "strides": [1, 2, 4, 8, 16, 51.5]}]}, "whole number"),
        ({"placement": [list(range(64))]}, "origin, strides"),
        ({"placement": []}, "0 cubes"),
        ({"words_per_symbol": 2}, "1 cubes"),
        ({"ofdm": {"taper": 0}}, "above the mask"),
        ({"code": "auto"}, "family and size"),
        ({"max_pmepr": 1}, "max_pmepr"),
    ],
)
def test_a_placement_cannot_break_bound_or_mask(changes, message):
    with pytest.raises(InputError, match=message):
        load_plan(load_plan("notched").to_profile() | changes)


def test_words_cannot_share_carriers():
    profile = load_plan("golay-2x").to_profile()
    profile["placement"][1]["origin"] = -32
    with pytest.raises(InputError, match="share subcarrier -32"):
        load_plan(profile)


def test_a_new_mask_gives_both_ends_one_plan():
    plan = load_plan("notched")
    mask = {"notches": [{"center": np.float32(-1e5), "width": "100k", "depth": 30}]}
    moved = with_mask("notched", mask)
    assert moved == with_mask(plan.to_profile(), mask)
    assert (moved.code, moved.mask.carriers) == (plan.code, plan.mask.carriers)
    assert not set(range(-9, -3)) & set(moved.used_carriers)
    assert with_mask("notched", {}) == plan
    with pytest.raises(InputError, match="does not fit"):
        with_mask("notched", {"carriers": [[1, 8]]})
