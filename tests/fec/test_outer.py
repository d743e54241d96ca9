import hashlib
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio.lowpapr.fec import convolutional
from gnuradio.lowpapr.fec.outer import OuterCode, outer_code

from support import ROOT
from support.ldpc import Reference, bpsk_llrs

# Both graphs, every set of shifts, lifting sizes under a vector's width, repeats and uneven blocks.
SIZES = [(40, 45), (40, 1000), (104, 139), (200, 800), (600, 1201), (864, 1009), (864, 3456)]
SIZES += [(1000, 1500), (1192, 2000), (3848, 13469), (8456, 9400)]


def counting(bits):
    """The bits of the bytes 0, 1, 2 and so on."""
    return np.unpackbits(np.arange(bits // 8).astype(np.uint8))


def packets(code, count, ebn0_db, rng):
    bits = rng.integers(0, 2, (count, code.info_bits), np.uint8)
    coded = np.array([code.encode(row) for row in bits])
    return bits, coded, bpsk_llrs(coded, code.info_bits / code.coded_bits, ebn0_db, rng)


def lost(code, bits, llrs):
    return sum((code.decode(row).bits != sent).any() for sent, row in zip(bits, llrs, strict=True))


@pytest.mark.parametrize(("info", "coded"), SIZES)
def test_the_kernel_equals_the_manuals_definition(info, coded, rng):
    code, reference = outer_code(info, coded), Reference(info, coded)
    outcomes = set()
    for ebn0_db in (-15, 0.5, 3, 9):
        (bits,), (sent,), (llrs,) = packets(code, 1, ebn0_db, rng)
        assert (sent == reference.encode(bits)).all()
        # Quarters scale exactly, so that no rounding depends on the processor.
        llrs = np.rint(4 * llrs) / 4
        found, (bits, converged, posteriors) = (
            code.decode(llrs, 30, True),
            reference.decode(llrs, 30),
        )
        assert (found.bits == bits).all()
        assert found.converged == converged
        assert found.posteriors == pytest.approx(posteriors, abs=1e-3)
        outcomes.add(converged)
    assert outcomes == {False, True}


def test_the_manuals_vectors():
    page = (ROOT / "docs/outer-code.md").read_text("utf-8")
    for name, encode in [
        ("Outer", lambda b, n: outer_code(len(b), n).encode(b)),
        ("Header", convolutional.encode),
    ]:
        rows = [
            line.split("|")[2:6] for line in page.splitlines() if line.startswith(f"| {name} |")
        ]
        assert len(rows) >= 2
        for info, coded, start, crc in rows:
            data = np.packbits(encode(counting(int(info)), int(coded))).tobytes()
            assert (data[:6].hex(), f"{zlib.crc32(data):08x}") == (
                start.strip(" `"),
                crc.strip(" `"),
            )


def test_every_size_keeps_its_construction():
    digest = hashlib.sha256()
    for info in [*range(40, 4000, 24), 3840, 3848, 7680, 7688, 8448, 8456]:
        for coded in (-(-4 * info // 3) - 1, -(-4 * info // 3), 7 * info // 2 - 1, 7 * info // 2):
            digest.update(OuterCode(info, coded).encode(counting(info)).tobytes())
    assert digest.hexdigest()[:16] == "1484cee7288a137c"


def test_every_size_decodes_without_noise_at_each_graphs_highest_rate(rng):
    for info in [*range(40, 4000, 8), 8448, 8456, 131_400]:
        for coded in (-(-10 * info // 9), -(-4 * info // 3)):
            code, bits = OuterCode(info, coded), rng.integers(0, 2, info, np.uint8)
            found = code.decode(16 * (code.encode(bits) - np.float32(0.5)))
            assert found.converged, (info, coded)
            assert (found.bits == bits).all()


@pytest.mark.parametrize(
    ("info", "coded", "ebn0_db", "count"),
    [
        (800, 1600, 1.6, 1500),
        (864, 3456, 0.7, 700),
        (864, 1152, 3.0, 1500),
        (8064, 16128, 0.9, 150),
    ],
)
def test_less_than_one_percent_is_lost(info, coded, ebn0_db, count, rng):
    code = outer_code(info, coded)
    bits, _, llrs = packets(code, count, ebn0_db, rng)
    assert lost(code, bits, llrs) < count / 100


def test_it_loses_no_more_than_sum_product_in_floats(rng):
    code = outer_code(400, 800)
    bits, _, llrs = packets(code, 120, 1.0, rng)
    reference = Reference(400, 800)
    exact = ([reference.sum_product(row, 50) for row in llrs] != bits).any(axis=1).sum()
    assert 15 < exact < 60
    assert lost(code, bits, llrs) < 1.15 * exact


def test_posteriors_are_calibrated_and_better_than_the_input(rng):
    code = outer_code(864, 1728)
    _, coded, llrs = packets(code, 100, 0.5, rng)
    posteriors = np.array([code.decode(row, soft=True).posteriors for row in llrs])
    wrong = (posteriors > 0) != coded
    assert wrong.mean() < 0.7 * ((llrs > 0) != coded).mean()
    tenth = abs(abs(posteriors) - np.log(9)) < 0.2
    assert wrong[tenth].mean() == pytest.approx(0.1, abs=0.025)


def test_noise_is_given_up_within_six_iterations(rng):
    code = outer_code(8064, 16128)
    llrs = rng.standard_normal(16128, np.float32)
    short, long = (code.decode(llrs, iterations, True) for iterations in (6, 2**31 - 1))
    assert not long.converged
    assert (short.posteriors == long.posteriors).all()


def test_zeros_and_nan_say_nothing_and_infinity_is_only_large(rng):
    code = outer_code(200, 2000)
    for nothing in (0, np.nan):
        found = code.decode(np.full(2000, nothing, np.float32), soft=True)
        assert not found.converged
        assert not found.posteriors.any()
    bits = rng.integers(0, 2, 200, np.uint8)
    llrs = np.where(code.encode(bits), np.inf, -np.inf).astype(np.float32)
    llrs[:500] = np.nan
    llrs[500:520] *= -1
    found = code.decode(llrs, soft=True)
    assert found.converged
    assert (found.bits == bits).all()
    assert np.isfinite(found.posteriors).all()


@pytest.mark.parametrize("erased", [slice(0, 4000), slice(0, None, 4), slice(5, None, 6)])
def test_a_fade_in_time_or_on_recurring_subcarriers_is_shared_by_all_blocks(erased, rng):
    code = outer_code(17_000, 25_600)
    bits, _, llrs = packets(code, 1, 9, rng)
    llrs[:, erased] = 0
    assert lost(code, bits, llrs) == 0


def test_threads_share_a_code(rng):
    code = outer_code(864, 1728)
    llrs = packets(code, 100, 1, rng)[2]
    with ThreadPoolExecutor(4) as pool:
        together = [found.bits for found in pool.map(code.decode, llrs)]
    assert np.array_equal(together, [code.decode(row).bits for row in llrs])


def test_wrong_sizes_are_refused():
    for info, coded, cause in [(32, 99, "40 bits"), (800, 888, "9/10"), (40, 2**40, "length")]:
        with pytest.raises(ValueError, match=cause):
            outer_code(info, coded)
    with pytest.raises(ValueError, match=r"shape \(99,\)"):
        outer_code(40, 99).decode(np.zeros(98, np.float32))
