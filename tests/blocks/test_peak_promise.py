"""No route from packets to a radio passes the peak, whatever the profile and the chain."""

import numpy as np
from gnuradio import blocks, lowpapr
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from support import run_chain
from support.peaks import reconstructed_peak
from support.radio import length_tags, on_air

CODES = [
    {"family": "golay", "m": 6},
    {"family": "golay", "m": 4, "order": 8},
    {"family": "qam-golay", "m": 5},
    {"family": "dft-spread", "order": 16},
    {"family": "uncoded"},
]
PROFILES = st.sampled_from(["default", "notched", "qam-golay-64"]) | st.fixed_dictionaries(
    {
        "version": st.just(2),
        "code": st.sampled_from(CODES),
        "fec": st.sampled_from(["none", "1/2"]),
        "peak": st.sampled_from(["none", 2.5, 3.2, 4, 7, 12, 25, 60]),
    }
)
# What a user may put between the mask mapper and the modulator: each subcarrier's factor.
MEDDLING = {
    "nothing": lambda k, rng: 1,
    "a little gain": lambda k, rng: 1.05,
    "a huge gain": lambda k, rng: 1e30,
    "a comb": lambda k, rng: np.where(k % 3, 1, 3),
    "random phases": lambda k, rng: np.exp(2j * np.pi * rng.random(len(k))),
    "one tone": lambda k, rng: np.where(k == -7, 11, 0),
}
TUNINGS = [{}, {"radio_rate_hz": 2.4e6, "shift_hz": 150e3, "swap_iq": True}, {"shift_hz": -2e5}]


@settings(max_examples=50)
@given(
    profile=PROFILES,
    meddling=st.sampled_from(["no steps", *MEDDLING]),
    tuning=st.sampled_from(TUNINGS),
    lead_in=st.sampled_from([0, 333]),
)
@example({"version": 2, "code": CODES[0], "peak": "4 dB"}, "a comb", {}, 0)
@example({"version": 2, "code": CODES[0], "peak": 60}, "a little gain", {}, 0)
@example({"version": 2, "code": CODES[0], "peak": 2.5}, "a comb", {}, 0)
def test_what_is_sent_stays_under_the_back_off(
    tmp_path_factory, profile, meddling, tuning, lead_in
):
    try:
        plan = lowpapr.load_plan(profile)
    except lowpapr.InputError:
        assume(False)
    rng, path = np.random.default_rng(1), tmp_path_factory.mktemp("peak") / "sent.cf32"
    if meddling == "no steps":
        chain = [lowpapr.transmitter(plan, lead_in=lead_in)]
    else:
        carriers = np.arange(plan.fft_len) - plan.fft_len // 2
        factors = np.broadcast_to(MEDDLING[meddling](carriers, rng), plan.fft_len).astype(complex)
        chain = [lowpapr.framer(plan), *([lowpapr.fec_encoder(plan)] if plan.fec else [])]
        chain += [lowpapr.encoder(plan.code), lowpapr.mask_mapper(plan)]
        chain += [blocks.multiply_const_vcc(factors), lowpapr.ofdm_modulator(plan, lead_in=lead_in)]
    packets = blocks.vector_source_b(list(rng.bytes(300)), tags=length_tags([1, 299]))
    try:
        run_chain(packets, *chain, lowpapr.radio_sink("file", path, **tuning))
    except lowpapr.InputError as error:
        assert meddling not in ("no steps", "nothing")
        assert "above the profile's bound" in str(error)
        return
    assert reconstructed_peak(on_air(path)) <= 10 ** (-1 / 20)
