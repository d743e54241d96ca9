"""Chains of GNU Radio's resampler and rotator between a signal's samples and a radio's."""

import math
import sys
from typing import Any

import numpy as np
from gnuradio import blocks

from ..quantities import format_hz
from ..runtime.mapping import enlarge_output
from ..spectrum.plan import Plan
from ..spectrum.tuning import Tuning
from ._burst_resampler import burst_resampler, resampler

_NOTICEABLE_GAIN = 0.99  # 0.1 dB


def to_radio(plan: Plan, tuning: Tuning, len_tag_key: str = "packet_len") -> list[Any]:
    """The blocks, if any, to connect in a row. Bursts keep their tags, with the new lengths."""
    chain = [] if tuning.ratio == 1 else burst_resampler(plan, tuning, len_tag_key)
    if (gain := tuning.safe_gain(plan)) < 1:
        chain.append(blocks.multiply_const_cc(gain))
    if gain < _NOTICEABLE_GAIN:
        enough_hz = tuning.signal_rate_hz + 2 * abs(tuning.shift_hz)
        print(
            f"lowpapr: warning: the level is lowered by {-20 * math.log10(gain):.1f} dB to keep "
            f"the peak bound with this shift; a radio rate of {format_hz(enough_hz)} avoids that",
            file=sys.stderr,
        )
    return _enlarged([*chain, *_rotator(tuning, 1), *_swapper(tuning)])


def from_radio(plan: Plan, tuning: Tuning) -> list[Any]:
    """The blocks, if any, to connect in a row. They hold back the last `held_back` samples."""
    chain = [] if tuning.ratio == 1 else resampler(1 / tuning.ratio, tuning.taps(plan))
    return _enlarged([*_swapper(tuning), *_rotator(tuning, -1), *chain])


def held_back(plan: Plan, tuning: Tuning) -> int:
    """Zeros that must follow a recording, to push its end through `from_radio`."""
    ratio = tuning.ratio
    return 0 if ratio == 1 else 2 * len(tuning.taps(plan)) // ratio.denominator


def _rotator(tuning: Tuning, sign: int) -> list[Any]:
    step = sign * 2 * math.pi * tuning.shift_hz / tuning.radio_rate_hz
    return [blocks.rotator_cc(step)] if step else []


def _swapper(tuning: Tuning) -> list[Any]:
    return [blocks.conjugate_cc(), blocks.multiply_const_cc(1j)] if tuning.swap_iq else []


def _enlarged(chain: list[Any]) -> list[Any]:
    for block in chain:
        enlarge_output(block, np.complex64, 1 << 19)
    return chain
