"""A plan's bit rate, and the one estimate of the SNR that it needs.

`code_snr` gives what the code needs with an ideal receiver. The real receiver and the limiter are
added here. For the built-in profiles the result is within `TOLERANCE_DB` of what the lab measures.
"""

import math
from dataclasses import dataclass

from ..phy.burst import burst_format
from ..phy.burst.v2 import BurstV2
from ..phy.frame.body import body_size
from ..phy.frame.packet import Label
from ..phy.tx.peak_choice import Budget, best_peak_db, limiter_budget
from ..spectrum.band import occupied_subcarriers
from ..spectrum.plan import Plan, pilot_spacing
from .code_snr import codeword_snr_db, packet_snr_db

DEFAULT_PACKET_BYTES = 1000
TOLERANCE_DB = 1.0

# These are fitted to whole links in `lowpapr simulate tradeoff`.
# PSK and QAM points tell little of the channel, so its estimate is noisy. Codewords lose nothing.
_ESTIMATION_LOSS_DB = 0.3
# The outer decoder and a codeword's take turns, where `packet_snr_db` counts one pass.
_ITERATION_GAIN_DB = 0.3
# With no pilots the phase slips this far below `codeword_snr_db`, whatever the outer code's rate.
# It slips up to 3 dB sooner with 8-PSK, and with a short codeword in a much wider band.
_SLIP_DB = 2.7
# The energy of all of a header's chips over N0, below which bursts are missed.
_HEADER_ENERGY_DB = 19.7

# What ``peak: auto`` adds to `packet_snr_db`. Stored profiles depend on it.
_AUTO_PEAK_MARGIN_DB = 0.3


@dataclass(frozen=True)
class LinkBudget:
    """What a plan gives and needs, for 1% packet loss in white noise.

    Attributes:
        bits_per_second: Payload bits over the duration of their burst.
        snr_db: The mean power needed, over the noise on the subcarriers that a burst occupies. It
            is infinite if the limiter's error alone is too much for the code.
        peak_snr_db: The same for the peak power, which is what an amplifier must deliver.
    """

    plan: Plan
    packet_bytes: int
    bits_per_second: float
    snr_db: float
    peak_snr_db: float

    @property
    def bits_per_hz(self) -> float:
        return self.bits_per_second / (len(occupied_subcarriers(self.plan)) * self.plan.spacing_hz)

    @property
    def peak_ebn0_db(self) -> float:
        if not self.bits_per_second:
            return math.inf
        return self.peak_snr_db - 10 * math.log10(self.bits_per_hz)


def link_budget(plan: Plan, packet_bytes: int = DEFAULT_PACKET_BYTES) -> LinkBudget:
    """The budget of a plan of either version, for packets of this size."""
    if plan.version == 1:
        powers = Budget(signal=1 / plan.pmepr_bound, error=0)
    else:
        powers = limiter_budget(plan, plan.peak_db)
    snr_db = _snr_db(plan, packet_bytes, powers)
    peak_snr_db = snr_db - 10 * math.log10(powers.signal + powers.error)
    return LinkBudget(plan, packet_bytes, bit_rate(plan, packet_bytes), snr_db, peak_snr_db)


def undistorted_snr_db(plan: Plan, packet_bytes: int) -> float:
    """The SNR that the plan would need if the limiter added no error."""
    return _snr_db(plan, packet_bytes, Budget(signal=1, error=0))


def bit_rate(plan: Plan, packet_bytes: int) -> float:
    """The payload's rate in bit/s, with bursts back to back."""
    samples = burst_format(plan).burst_len(Label(packet_bytes, 0, False))
    return 8 * packet_bytes * plan.sample_rate_hz / samples


def auto_peak_db(plan: Plan) -> float:
    """The peak with which an amplifier of a given peak power reaches farthest."""
    return best_peak_db(plan, _ideal_snr_db(plan, DEFAULT_PACKET_BYTES) + _AUTO_PEAK_MARGIN_DB)


def _snr_db(plan: Plan, packet_bytes: int, powers: Budget) -> float:
    """The greater of the header's need and the payload's, to which the limiter adds noise."""
    noise = powers.bearable_noise(_payload_snr_db(plan, packet_bytes))
    if noise <= 0:
        return math.inf
    share = len(plan.used_carriers) / len(occupied_subcarriers(plan))
    return max(
        10 * math.log10(share * (powers.signal + powers.error) / noise), _header_snr_db(plan)
    )


def _payload_snr_db(plan: Plan, packet_bytes: int) -> float:
    """On the payload's own subcarriers, with the real receiver."""
    snr_db = _ideal_snr_db(plan, packet_bytes)
    if plan.code._pointwise:
        return snr_db + _ESTIMATION_LOSS_DB
    if not plan.fec:
        return snr_db
    slip_db = -math.inf if pilot_spacing(plan) else codeword_snr_db(plan.code) - _SLIP_DB
    return max(snr_db - _ITERATION_GAIN_DB, slip_db)


def _ideal_snr_db(plan: Plan, packet_bytes: int) -> float:
    label = Label(packet_bytes, 0, False)
    bits = body_size(plan.version, label)
    # The outer code fills the last symbol with parity, which lowers a short packet's rate.
    rate = bits / (burst_format(plan).payload_symbols(label) * plan.bits_per_symbol)
    return packet_snr_db(plan.code, rate if plan.fec else None, bits)


def _header_snr_db(plan: Plan) -> float:
    """A version 1 header has a code as sturdy as its payload's, so it sets no limit."""
    if plan.version == 1:
        return -math.inf
    chips = BurstV2(plan).name_symbols * len(occupied_subcarriers(plan))
    return _HEADER_ENERGY_DB - 10 * math.log10(chips)
