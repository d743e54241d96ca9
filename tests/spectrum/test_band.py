"""The band and the placement of version 2, against the manual's rules written out plainly."""

import itertools
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from gnuradio.lowpapr import InputError, load_plan, make_code
from gnuradio.lowpapr.codes.registry import FAMILIES
from gnuradio.lowpapr.spectrum.band import band, plan_for
from gnuradio.lowpapr.spectrum.band_rule import allowed_band
from gnuradio.lowpapr.spectrum.cube import Cube
from gnuradio.lowpapr.spectrum.cube_rule import first_cubes
from gnuradio.lowpapr.spectrum.mask import Mask, Notch, merge_ranges

from support.cubes import scattered

NOTCHED = {
    "carriers": [[-48, -1], [1, 48]],
    "notches": [{"center": 100e3, "width": 100e3, "depth": 30}],
}
PIECES = {"carriers": [[-60, -41], [-10, -2], [2, 10], [30, 55]]}
LIMITED = {"carriers": [[-36, -3], [3, 36]], "limits": [[0, 0], [560e3, 0], [700e3, -30]]}


def plan_of(mask, code="golay", **keys):
    return load_plan({"version": 2, "code": code, "mask": mask, "peak": "none", **keys})


def manual_ceiling(mask, hz, reach):
    """Step 1 of the manual's rule, at one point."""
    near = [hz - reach, hz + reach, *(f for f, _ in mask.limit_line if abs(f - hz) < reach)]
    levels = [*mask.limit_db(near), *(db for f, db in mask.limit_line if abs(f - hz) < reach)]
    levels += [-n.depth_db for n in mask.notches if abs(hz - n.center_hz) < n.width_hz / 2 + reach]
    return 10 ** (max(min(levels) - 3, 2 * min(levels)) / 10) if min(levels) < 0 else np.inf


def manual_band(mask, rate, n, cp_len, taper):
    step = rate / (8 * n)
    ceiling = {j: manual_ceiling(mask, j * step, 0.999 * step) for j in range(-4 * n, 4 * n)}
    candidates = [
        k
        for low, high in mask.carriers
        for k in range(low, high + 1)
        if ceiling[8 * k] == np.inf and 5 * max(taper, 16) * (n - 2 * abs(k)) >= 9 * n
    ]
    rise = np.sin(np.pi * (np.arange(taper) + 0.5) / (2 * taper or 1)) ** 2
    w = np.concatenate([rise, np.ones(n + cp_len - taper), rise[::-1]])
    tones = np.exp(-2j * np.pi * np.outer(np.arange(4 * n + 1), np.arange(len(w))) / (8 * n))
    leakage = abs(tones @ w) ** 2 / (n * (w @ w))
    kept = set(candidates)
    for j, most in ceiling.items():
        distances = np.array(
            [min((j - 8 * k) % (8 * n), (8 * k - j) % (8 * n)) for k in candidates]
        )
        for guard in sorted({-1, *distances}) if candidates else ():
            if leakage[distances[distances > guard]].sum() <= most:
                kept -= set(np.compress(distances <= guard, candidates))
                break
    return tuple(sorted(kept))


def test_the_band_is_the_manuals(rng):
    guarded = 0
    for _ in range(25):
        n, taper = int(rng.choice([24, 33, 64])), int(rng.integers(0, 20))
        carriers = merge_ranges((k, k) for k in range(-n // 2 + 1, n // 2) if rng.random() < 0.9)
        notches = tuple(
            Notch(rng.integers(-8, 8) * 125e3, rng.integers(1, 5) * 31250, rng.integers(5, 40))
            for _ in range(rng.integers(3))
        )
        limits = ((600e3, 0), (rng.integers(6, 10) * 1e5, -rng.integers(5, 30)))
        arguments = Mask(carriers, notches, limits[: rng.choice([0, 2])]), 2e6, n, taper + 3, taper
        assert allowed_band(*arguments) == manual_band(*arguments)
        guarded += 0 < len(allowed_band(*arguments)) < len(arguments[0].usable(2e6 / n)) - 4
    assert guarded > 8


def test_a_band_that_rounding_could_change_is_refused():
    def band_at(depth_db):
        return allowed_band(Mask(((-20, 20),), (Notch(1e5, 5e4, depth_db),)), 2e6, 64, 16, 8)

    shallow, deep = 20.0, 30.0
    with pytest.raises(InputError, match="so narrowly"):
        while deep - shallow > 1e-9:
            middle = (shallow + deep) / 2
            shallow, deep = (middle, deep) if band_at(middle) == band_at(20) else (shallow, middle)
    assert band_at(middle - 0.01) != band_at(middle + 0.01)


def every_cube_in_order(carriers, code):
    radix, m = code.radices[0], len(code.radices)
    own = Cube.of(code.support, code.radices).levels
    levels = list(itertools.combinations(range(1, carriers[-1] - carriers[0] + 1), radix - 1))
    cubes = (
        Cube(origin, layout).carriers
        for layout in [own, *itertools.combinations(levels, m)]
        if sum(map(max, layout)) <= carriers[-1] - carriers[0]
        for origin in carriers
    )
    return [cube for cube in cubes if len(set(cube) & set(carriers)) == radix**m]


def first_apart(cubes, words):
    for index, cube in enumerate(cubes):
        rest = [other for other in cubes[index + 1 :] if not set(other) & set(cube)]
        if (others := first_apart(rest, words - 1) if words > 1 else ()) is not None:
            return (cube, *others)
    return None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "words", "size", "span"),
    [
        (make_code("golay", m=3), 1, 11, 22),
        (make_code("golay", m=4), 1, 20, 28),
        (make_code("golay", m=2), 3, 12, 30),
        (make_code("golay", m=3), 2, 18, 26),
        (make_code("sparse", m=4, restricted=[2]), 1, 12, 22),
        (make_code("rudin-shapiro", radix=3, m=2), 1, 12, 20),
    ],
    ids=str,
)
def test_placement_is_the_first_of_all_in_the_manuals_order(code, words, size, span, rng):
    outcomes = set()
    for _ in range(20):
        carriers = tuple(sorted((rng.choice(span, size, replace=False) - span // 2).tolist()))
        found = first_cubes(carriers, code, words)
        assert found == (first_apart(every_cube_in_order(carriers, code), words), False), carriers
        outcomes.add(found.carriers is None)
    assert outcomes == {True, False}


def test_a_short_search_gives_the_same_placement_or_none():
    carriers, code = tuple(scattered(128, 50)), make_code("golay", m=5)
    found = {first_cubes(carriers, code, 3, steps) for steps in (10, 1000, 10**4, 10**5, 10**6)}
    assert found == {(None, True), first_cubes(carriers, code, 3)}
    assert len(found) == 2


# Receivers in the field work these out for themselves, so they may never change.
@pytest.mark.parametrize(
    ("mask", "cp_len", "taper", "ranges"),
    [
        (NOTCHED, 36, 24, ((-48, -2), (15, 48))),
        (LIMITED, 24, 12, ((-35, -3), (3, 35))),
        (PIECES, 44, 32, ((-60, -41), (-10, -2), (2, 10), (30, 55))),
        ({"carriers": [[-15, 48]]}, 20, 8, ((-15, 48),)),
        ({"carriers": [[-64, 63]]}, 32, 20, ((-58, 58),)),
    ],
)
def test_tapers_and_bands_are_pinned(mask, cp_len, taper, ranges):
    plan = plan_of(mask)
    assert (plan.cp_len, plan.taper) == (cp_len, taper)
    assert merge_ranges((k, k) for k in band(plan)) == ranges


@pytest.mark.parametrize(
    ("mask", "code", "cubes"),
    [
        ({}, {"m": 6}, [(-32, [1, 2, 4, 8, 16, 33])]),
        ({}, {"m": 4}, [(-32, [1, 2, 4, 8]), (-16, [1, 2, 4, 8]), (1, [1, 2, 4, 8])]),
        ({}, {"family": "sparse", "m": 6, "restricted": [4]}, [(-31, [1, 2, 4, 16, 32])]),
        ({}, {"family": "rudin-shapiro"}, [(-32, [[1, 2, 3], [4, 8, 12], [16, 33, 49]])]),
        (NOTCHED, {"m": 6}, [(-33, [1, 2, 4, 8, 16, 48])]),
        (PIECES, {"m": 5}, [(-56, [1, 2, 4, 8, 86])]),
        (PIECES, {"family": "dft-spread", "length": 4}, [(-60, [[1, 2, 3]]), (-56, [[1, 2, 3]])]),
    ],
)
def test_placements_are_pinned(mask, code, cubes):
    plan = plan_of(mask, code, words_per_symbol=len(cubes))
    assert [(cube.origin, cube.strides) for cube in plan.cubes] == cubes


@pytest.mark.parametrize(
    ("ofdm", "chosen"),
    [({"taper": 8}, (20, 8)), ({"cp_len": 32}, (32, 16)), ({"cp_len": 9, "taper": 8}, (9, 8))],
)
def test_a_prefix_or_taper_that_is_given_stays(ofdm, chosen):
    plan = plan_of(NOTCHED, ofdm=ofdm)
    assert (plan.cp_len, plan.taper) == chosen


@pytest.mark.parametrize("mask", [{}, NOTCHED, PIECES], ids=["default", "notched", "pieces"])
def test_a_receiver_in_any_mode_finds_every_senders_plan(mask):
    receiver = plan_of(mask, {"m": 2})
    for family, words in zip(FAMILIES, itertools.cycle((1, 2, 3))):
        sender = plan_of(mask, family, words_per_symbol=words, fec="2/3")
        assert plan_for(receiver, sender.code, words, Fraction(2, 3)) == sender
        assert set(sender.used_carriers) <= set(band(sender))


def test_the_default_mask_keeps_its_subcarriers_and_numerology():
    default = load_plan("default")
    assert band(default) == tuple(default.used_carriers)
    assert load_plan({"version": 2}) == replace(default, version=2)


@pytest.mark.parametrize(
    ("code", "words", "fec"),
    [
        (make_code("golay", m=7), 1, None),
        (make_code("golay", m=2), 17, None),
        (make_code("golay", m=2), 0, None),
        (make_code("golay", m=2), 10**9, None),
        (make_code("rudin-shapiro", radix=3, m=1), 1, None),
        (make_code("uncoded", length=8192), 64, None),
        (make_code("golay"), 1, Fraction(64, 127)),
        (make_code("golay"), 1, Fraction(1)),
    ],
    ids=str,
)
def test_a_mode_that_cannot_be_has_no_plan(code, words, fec):
    assert plan_for(load_plan({"version": 2}), code, words, fec) is None


def test_a_wide_mask_with_holes_takes_every_family():
    holes = [[-512, -380], [-341, -1], [1, 77], [130, 300], [309, 512]]
    for family in FAMILIES:
        plan = plan_of({"carriers": holes}, family, ofdm={"fft_len": 2048}, words_per_symbol=2)
        assert len(plan.used_carriers) >= 256
