"""The bit rate of a version 2 plan, and an estimate of the SNR that it needs."""

import math
from dataclasses import dataclass

from ..phy.burst.v2 import BurstV2
from ..phy.frame.packet import Label
from ..phy.frame.v2 import body_size
from ..phy.tx.peak_choice import best_peak_db, limiter_budget
from ..spectrum.band import band
from ..spectrum.plan import Plan
from .code_snr import packet_snr_db

DEFAULT_PACKET_BYTES = 1000

# Both come from benchmarks/link_budget.py: what the receiver loses by estimating timing, frequency
# and channel, and the SNR on the band below which it misses preambles and headers.
_RECEIVER_LOSS_DB = 0.3
_HEADER_SNR_DB = -3.8


@dataclass(frozen=True)
class LinkBudget:
    """What a plan gives and needs, for 1% packet loss in white noise.

    Attributes:
        bits_per_second: Payload bits over the duration of their burst.
        snr_db: The mean power needed, over the noise in the band. It is infinite if the limiter's
            error alone is too much for the code.
        peak_snr_db: The same for the peak power, which is what an amplifier must deliver.
    """

    plan: Plan
    packet_bytes: int
    bits_per_second: float
    snr_db: float
    peak_snr_db: float

    @property
    def peak_ebn0_db(self) -> float:
        if not self.bits_per_second:
            return math.inf
        band_hz = len(band(self.plan)) * self.plan.spacing_hz
        return self.peak_snr_db + 10 * math.log10(band_hz / self.bits_per_second)


def link_budget(plan: Plan, packet_bytes: int = DEFAULT_PACKET_BYTES) -> LinkBudget:
    powers = limiter_budget(plan, plan.peak_db)
    mean = powers.signal + powers.error
    noise = powers.bearable_noise(_payload_snr_db(plan, packet_bytes))
    noise *= len(band(plan)) / len(plan.used_carriers)
    snr_db = max(10 * math.log10(mean / noise), _HEADER_SNR_DB) if noise > 0 else math.inf
    rate = bit_rate(plan, packet_bytes)
    return LinkBudget(plan, packet_bytes, rate, snr_db, snr_db - 10 * math.log10(mean))


def undistorted_snr_db(plan: Plan, packet_bytes: int) -> float:
    """The SNR on the band that the plan would need if the limiter added no error."""
    share_db = 10 * math.log10(len(plan.used_carriers) / len(band(plan)))
    return max(_payload_snr_db(plan, packet_bytes) + share_db, _HEADER_SNR_DB)


def bit_rate(plan: Plan, packet_bytes: int) -> float:
    """The payload's rate in bit/s, with bursts back to back."""
    samples = BurstV2(plan).burst_len(Label(packet_bytes, 0, False))
    return 8 * packet_bytes * plan.sample_rate_hz / samples


def auto_peak_db(plan: Plan, packet_bytes: int = DEFAULT_PACKET_BYTES) -> float:
    """The peak with which an amplifier of a given peak power reaches farthest."""
    return best_peak_db(plan, _payload_snr_db(plan, packet_bytes))


def _payload_snr_db(plan: Plan, packet_bytes: int) -> float:
    bits = 8 * body_size(Label(packet_bytes, 0, False))
    # The outer code fills the last symbol with parity, which lowers a short packet's rate.
    rate = bits / (BurstV2(plan).symbols_for(bits) * plan.bits_per_symbol)
    return packet_snr_db(plan.code, rate if plan.fec else None, bits) + _RECEIVER_LOSS_DB
