import itertools

import pytest
from gnuradio.lowpapr.spectrum import cube_packing as search
from gnuradio.lowpapr.spectrum.cube_enumeration import Shape
from gnuradio.lowpapr.spectrum.cube_packing import CubeSearch


def every_cube(carriers, radix, m):
    """All cubes as sets, grown level by level from every point with every choice of offsets."""
    allowed = set(carriers)
    cubes = {frozenset([k]) for k in allowed}
    for _ in range(m):
        grown = set()
        for cube in cubes:
            shifts = [d for k in carriers if (d := k - min(cube)) > 0]
            copies = [copy for d in shifts if (copy := {k + d for k in cube}) <= allowed - cube]
            for chosen in itertools.combinations(copies, radix - 1):
                if len(union := cube.union(*chosen)) == radix * len(cube):
                    grown.add(union)
        cubes = grown
    return cubes


def can_pack(cubes, count):
    return count == 0 or any(
        can_pack([other for other in cubes[i + 1 :] if not other & cube], count - 1)
        for i, cube in enumerate(cubes)
    )


def cost(carriers):
    return max(carriers) - min(carriers) + abs(max(carriers) + min(carriers)) / 2


def random_mask(rng, half):
    share = rng.uniform(0.3, 0.9)
    return [k for k in range(-half, half) if rng.random() < share]


@pytest.mark.parametrize(("radix", "m", "half"), [(2, 2, 6), (2, 3, 10), (2, 4, 14), (3, 2, 10)])
def test_one_cube_agrees_with_exhaustive_search(radix, m, half, rng):
    outcomes = set()
    for _ in range(40):
        carriers, finder = random_mask(rng, half), CubeSearch()
        cubes, found = every_cube(carriers, radix, m), finder.place(carriers, Shape(radix, m))
        assert finder.exhaustive
        assert bool(found) == bool(cubes), carriers
        if found:
            assert frozenset(found[0].carriers) in cubes
            assert cost(found[0].carriers) == min(map(cost, cubes))
        outcomes.add(bool(found))
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("radix", "m", "count", "half"), [(2, 2, 2, 7), (2, 2, 3, 10), (2, 3, 2, 12), (3, 2, 2, 12)]
)
def test_several_cubes_agree_with_exhaustive_search(radix, m, count, half, rng):
    outcomes = set()
    for _ in range(25):
        size = count * radix**m + rng.integers(0, 4)
        carriers = sorted((rng.choice(2 * half, size, replace=False) - half).tolist())
        cubes = every_cube(carriers, radix, m)
        found = CubeSearch().place(carriers, Shape(radix, m), count)
        assert bool(found) == can_pack(list(cubes), count), carriers
        if found:
            assert {frozenset(cube.carriers) for cube in found} <= cubes
            assert len({k for cube in found for k in cube.carriers}) == count * radix**m
        outcomes.add(bool(found))
    assert outcomes == {True, False}


def test_strides_need_not_outgrow_each_other():
    sums = sorted(sum(part) for n in range(5) for part in itertools.combinations((3, 5, 6, 7), n))
    [cube] = CubeSearch().place(sums, Shape(2, 4))
    assert (cube.origin, cube.strides) == (0, [3, 5, 6, 7])


def test_many_small_cubes_are_found_on_the_widest_mask(rng):
    carriers = [k for k in range(-4096, 4096) if rng.random() < 0.7]
    assert len(CubeSearch().place(carriers, Shape(2, 4), 64)) == 64


def test_a_search_that_gives_up_says_so(monkeypatch, rng):
    monkeypatch.setattr(search, "_TOTAL_STEPS", 100_000)
    finder = CubeSearch()
    assert finder.place([k for k in range(400) if rng.random() < 0.7], Shape(2, 7)) is None
    assert not finder.exhaustive
