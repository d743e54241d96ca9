import contextlib
import itertools
import re
from dataclasses import replace

import numpy as np
import pytest
import yaml
from gnuradio.lowpapr import InputError, load_plan, make_code
from gnuradio.lowpapr.codes.registry import FAMILIES
from gnuradio.lowpapr.codes.sparse import sparse_zone
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.transmitter import Transmitter
from gnuradio.lowpapr.profile.loader import survey_profile

from support.codes import random_messages
from support.cubes import scattered

WIDE = [[-48, -1], [1, 48]]
NOTCH = {"center": "250 kHz", "width": "100 kHz", "depth": "30 dB"}


def profile(code="golay", carriers=WIDE, notches=(), **keys):
    return {"version": 1, "code": code, "mask": {"carriers": carriers, "notches": notches}, **keys}


def cubes(plan):
    return [(cube.origin, cube.strides) for cube in plan.cubes]


@pytest.mark.parametrize(
    ("carriers", "cube"),
    [
        ([[-26, -1], [1, 26]], (-16, [1, 2, 4, 8, 17])),
        ([[-36, -1], [1, 36]], (-32, [1, 2, 4, 8, 16, 33])),
        ([[-60, -41], [-10, -2], [2, 10], [30, 55]], (-9, [1, 2, 4, 11, 39])),
        ([[-100, -2], [2, 39], [60, 100]], (-100, [1, 2, 4, 8, 16, 35, 67])),
    ],
)
def test_known_optima_are_found_and_proven(carriers, cube):
    survey = survey_profile(profile(carriers=carriers, ofdm={"fft_len": 256}))
    assert cubes(survey.plan) == [cube]
    assert survey.proven_best


# Stored profiles must give these plans in every release.
@pytest.mark.parametrize(
    ("name", "placement", "cp_len", "taper"),
    [
        *(
            (name, [(-32, [1, 2, 4, 8, 16, 33])], 16, 4)
            for name in ("default", "uncoded", "golay-bpsk", "golay-8psk", "reed-muller")
        ),
        ("golay-2x", [(-32, [1, 2, 4, 8, 16]), (1, [1, 2, 4, 8, 16])], 16, 4),
        ("wifi", [(-16, [1, 2, 4, 8, 17])], 16, 4),
        ("dc-null", [(-34, [1, 2, 4, 8, 16, 37])], 24, 12),
        ("fragmented", [(-9, [1, 2, 4, 11, 39])], 32, 8),
        ("notched", [(-35, [1, 2, 4, 8, 16, 52])], 28, 16),
        ("sparse-notched", [(-56, [1, 2, 4, 8, 32, 64])], 64, 40),
        ("sparse", [(-28, [1, 2, 4, 16, 32])], 16, 4),
        ("rudin-shapiro", [(-32, [[1, 2, 3], [4, 8, 12], [16, 33, 49]])], 16, 4),
        ("rudin-shapiro-3", [(-16, [[1, 2], [3, 7], [10, 20]])], 16, 4),
    ],
)
def test_built_in_plans_are_pinned(name, placement, cp_len, taper):
    plan = load_plan(name)
    assert (cubes(plan), plan.cp_len, plan.taper) == (placement, cp_len, taper)


@pytest.mark.parametrize(
    ("source", "pinned"),
    [
        (
            profile("auto", notches=[NOTCH]),
            "golay(m=5, order=8) [(-48, [1, 2, 4, 8, 79]), (-32, [1, 2, 4, 8, 16])] 8",
        ),
        (
            profile("auto", scattered(48, 40), max_pmepr="9 dB"),
            "golay(m=4, order=8) [(-47, [1, 3, 9, 80]), (-36, [3, 4, 5, 13]), "
            "(-9, [1, 2, 4, 8]), (8, [2, 3, 7, 11])] 4",
        ),
        (
            profile("golay", scattered(128, 50), ofdm={"fft_len": 512}),
            "golay(m=6, order=4) [(-108, [5, 9, 20, 27, 45, 98])] 4",
        ),
        (
            profile({"family": "rudin-shapiro", "radix": 3}, scattered(48, 40), [NOTCH]),
            "rudin-shapiro(radix=3, m=3, order=3) [(-42, [[2, 4], [6, 13], [1, 23]])] 6",
        ),
        (
            profile({"family": "reed-muller", "r": 3, "users": 3}, notches=[NOTCH]),
            "reed-muller(m=5, r=3, users=3) [(-32, [1, 2, 4, 8, 16])] 6",
        ),
    ],
)
def test_searched_plans_are_pinned(source, pinned):
    plan = load_plan(source)
    assert f"{plan.code} {cubes(plan)} {plan.taper}" == pinned


@pytest.mark.parametrize("family", FAMILIES)
def test_on_random_masks_bursts_keep_to_carriers_and_bound(family, rng):
    for words, radix in ((1, 3), (2, 4), (3, 2)):
        code = {"family": family} | ({"radix": radix} if family == "rudin-shapiro" else {})
        allowed = [k for k in range(-28, 28) if rng.random() < 0.8]
        version = 2 if family == "dft-spread" or words == 2 else 1
        plan = load_plan(profile(code, allowed, words_per_symbol=words, version=version))
        plan = replace(plan, peak_db=None)
        burst = Transmitter(plan).bursts([Packet(rng.bytes(400))])
        symbols = burst[: -plan.taper].reshape(-1, plan.symbol_len)[:, plan.cp_len :]
        spectra = np.fft.fftshift(np.fft.fft(symbols), axes=1)
        forbidden = np.setdiff1d(np.arange(-64, 64), allowed) + 64
        assert abs(spectra[:, forbidden]).max() < 1e-5 * abs(spectra).max()

        chips = plan.code.encode(random_messages(plan.code, 300 * words, rng))[:, plan.code.support]
        placed = np.zeros((300, 16 * 128), complex)
        placed[:, np.ravel(plan.carriers)] = chips.reshape(300, -1)
        peak = (abs(np.fft.fft(placed)) ** 2).max() / len(plan.used_carriers)
        assert peak <= plan.pmepr_bound * 1.0001


@pytest.mark.parametrize(("limit", "bound"), [("3 dB", 2), ("5.5 dB", 3.55), (6, 4)])
def test_auto_beats_every_code_that_can_be_named(limit, bound):
    carriers = [[-14, -9], [-6, -1], [1, 12], [15, 18]]
    best = load_plan(profile("auto", carriers, max_pmepr=limit))
    most = 0
    for family in FAMILIES:
        orders = {"qam-golay": (16, 64, 256), "near-golay": (16, 64)}.get(family, (8,))
        variants = [{"order": order} for order in orders]
        for extra in [{}, {"r": 1}, {"r": 3}] if family == "reed-muller" else [{}, *variants]:
            source = profile({"family": family, **extra}, carriers, max_pmepr=limit)
            with contextlib.suppress(InputError):
                most = max(most, load_plan(source | {"words_per_symbol": "auto"}).bits_per_symbol)
    assert best.bits_per_symbol == most
    assert best.pmepr_bound <= bound


def test_runners_up_fall_in_bits_and_keep_the_limit():
    survey = survey_profile({"version": 1, "code": "auto"})
    bits = [plan.bits_per_symbol for plan in [survey.plan, *survey.runners_up]]
    assert bits == sorted(bits, reverse=True)
    assert len(bits) > 10
    assert max(plan.pmepr_bound for plan in survey.runners_up) == 4


def test_a_code_that_could_be_larger_is_not_called_best():
    survey = survey_profile(profile({"m": 4}))
    assert not survey.proven_best
    assert survey.larger.code == make_code("golay", m=6)


@pytest.mark.parametrize(("cp_len", "taper"), [(16, 4), (30, 0), (8, 8)])
def test_added_taper_leaves_the_channel_its_prefix(cp_len, taper):
    ofdm = {"cp_len": cp_len, "taper": taper}
    plan = load_plan(profile(carriers=[[-32, 32]], notches=[NOTCH | {"depth": 45}], ofdm=ofdm))
    assert plan.taper > taper
    assert plan.cp_len - plan.taper == cp_len - taper


def test_sparse_zeros_are_the_best_that_cover_the_mask(rng):
    for _ in range(10):
        allowed = {k for k in range(-24, 24) if rng.random() < 0.8}
        best = max(
            (code.bits, sparse_zone(code.support))
            for m in range(3, 7)
            for count in range(m - 1)
            for restricted in itertools.combinations(range(1, m - 1), count)
            for code in [make_code("sparse", m=m, restricted=restricted)]
            if any(set(code.support + shift) <= allowed for shift in allowed)
        )
        plan = load_plan(profile("sparse", sorted(allowed)))
        assert (plan.code.bits, sparse_zone(plan.carriers[0])) == best
        assert np.ptp(plan.carriers[0] - plan.code.support) == 0


def test_a_named_sparse_set_moves_to_another_cube_if_its_zeros_miss():
    code = {"family": "sparse", "m": 5, "restricted": [3]}
    assert cubes(load_plan(profile(code, [[0, 40]]))) == [(0, [1, 2, 8, 16])]
    assert cubes(load_plan(profile(code, [[0, 15]]))) == [(0, [1, 2, 4, 8])]


def test_each_fix_that_an_error_offers_works():
    source = profile({"m": 6}, [[-32, -1], [1, 32]], words_per_symbol=2)
    with pytest.raises(InputError, match="needs 128 subcarriers, and the mask leaves 64") as error:
        load_plan(source)
    code, words, carriers, fft_len = map(
        yaml.safe_load,
        re.search(
            r"code: (\{.*\}).*words_per_symbol: (\d+).*carriers: (\S+ \S+) .*fft_len: (\d+)",
            str(error.value),
        ).groups(),
    )
    assert load_plan(source | {"code": code}).bits_per_symbol == 34
    assert load_plan(source | {"words_per_symbol": words}).bits_per_symbol == 22
    wider = {"mask": {"carriers": carriers}, "ofdm": {"fft_len": fft_len}}
    assert load_plan(source | wider).bits_per_symbol == 44


def test_a_notch_that_is_too_deep_is_told_the_depth_that_fits():
    def notched(depth):
        return profile({"m": 6}, [[-38, 38]], [{"center": 0, "width": 80e3, "depth": depth}])

    with pytest.raises(InputError, match="guards") as error:
        load_plan(notched(90))
    depth = int(re.search(r"at most (\d+) dB deep", str(error.value))[1])
    assert load_plan(notched(depth)).code.length == 64
    with pytest.raises(InputError):
        load_plan(notched(depth + 5))
