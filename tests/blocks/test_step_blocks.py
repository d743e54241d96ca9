"""The step blocks keep their length tags right, and send nothing that the profile forbids."""

import numpy as np
import pytest
from gnuradio import blocks, digital, fft, lowpapr

from support import run_chain
from support.link import samples_of, step_blocks, tagged_source, tags_of

BALANCED = {"version": 2, "code": {"family": "dft-spread", "order": 4}, "fec": "1/2"}
SHIFTED = {"version": 1, "mask": {"carriers": [[-40, -9], [9, 40]]}}


@pytest.mark.parametrize(
    "profile",
    [
        BALANCED | {"fec": "none", "peak": "none"},
        BALANCED | {"code": {"family": "golay", "m": 6}, "peak": "2 dB"},
        BALANCED,
    ],
)
def test_version_2_gives_the_transmitters_samples_and_tags(profile, rng):
    payloads = [rng.bytes(size) for size in (1, 100, 3, 700)]
    options = {"gap": 7, "backoff_db": 3, "lead_in": 200}
    whole = samples_of(tagged_source(payloads), lowpapr.transmitter(profile, **options))
    steps = samples_of(tagged_source(payloads), *step_blocks(profile, **options))
    assert np.array_equal(whole[0], steps[0])
    assert whole[1] == steps[1]


@pytest.mark.parametrize("most_items", [1, 5, 10_000])
def test_each_packet_is_padded_to_whole_codewords(most_items, rng):
    code = lowpapr.make_code("golay", m=3)
    lengths = [1, code.bits, code.bits + 1, *rng.integers(1, 70, 30), 2]
    packets = [rng.integers(0, 2, length, np.uint8) for length in lengths]
    padded = [np.pad(bits, (0, -len(bits) % code.bits)) for bits in packets]
    trickle, encoder, sink = blocks.copy(1), lowpapr.encoder(code), blocks.vector_sink_b()
    for block in (trickle, encoder):
        block.set_max_noutput_items(most_items)
    source = tagged_source([bits.tobytes() for bits in packets])
    run_chain(source, trickle, encoder, lowpapr.decoder(code), sink)
    assert sink.data() == np.concatenate(padded).tolist()
    starts = np.cumsum([0, *map(len, padded)])
    assert tags_of(sink) == [(starts[n], "packet_len", len(bits)) for n, bits in enumerate(padded)]


def test_packets_of_any_length_pass_gnu_radios_own_prefixer():
    plan = lowpapr.load_plan("golay-2x")
    lengths = [1, plan.bits_per_symbol + 1, 3 * plan.bits_per_symbol]
    samples, tags = samples_of(
        tagged_source([bytes(length) for length in lengths]),
        lowpapr.encoder(plan.code),
        lowpapr.mask_mapper(plan),
        fft.fft_vcc(plan.fft_len, False, [], True),
        digital.ofdm_cyclic_prefixer(plan.fft_len, plan.symbol_len, 0, "packet_len"),
    )
    assert [value / plan.symbol_len for _, _, value in tags] == [1, 2, 3]
    assert len(samples) == 6 * plan.symbol_len


def edited(profile, place, *others):
    """The step chain with `others` in place of the blocks at the slice `place`."""
    chain = step_blocks(profile)
    chain[place] = others
    return chain


def gain(values):
    return blocks.multiply_const_vcc(np.broadcast_to(values, 128).tolist())


@pytest.mark.parametrize(
    ("chain", "cause"),
    [
        (
            lambda: edited(
                "golay-8psk", np.s_[2:3], lowpapr.encoder(lowpapr.load_plan("paterson").code)
            ),
            "paterson.* differs from the profile's golay",
        ),
        (lambda: edited("default", np.s_[4:4], gain(1.01)), "0.09 dB above the profile's bound"),
        (lambda: edited("default", np.s_[4:4], gain((-1) ** (np.arange(128) // 5))), "above the"),
        (lambda: edited(BALANCED, np.s_[4:4], gain(np.nan)), "NaN"),
        (lambda: edited("default", np.s_[3:4], lowpapr.mask_mapper(SHIFTED)), "outside the"),
        (lambda: edited(BALANCED, np.s_[1:2]), "include the FEC Encoder"),
    ],
)
def test_a_chain_that_differs_from_its_profile_sends_nothing(chain, cause, rng):
    air = blocks.vector_sink_c()
    with pytest.raises(lowpapr.InputError, match=cause):
        run_chain(tagged_source([rng.bytes(200)]), *chain(), air)
    assert air.data() == []


@pytest.mark.parametrize("factor", [3, 1e6, 1e30])
def test_the_limiter_holds_the_peak_of_symbols_that_are_too_strong(factor, rng):
    chain = edited(BALANCED, np.s_[4:4], gain(factor))
    samples, _ = samples_of(tagged_source([rng.bytes(200)]), *chain)
    assert lowpapr.papr_db(samples) + 10 * np.log10(np.mean(np.abs(samples) ** 2)) <= -1
