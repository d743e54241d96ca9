"""A quick measurement of the SNR that a link needs in white noise. The lab's is more exact."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..phy.frame.packet import Packet
from ..phy.receiver import Receiver
from ..phy.transmitter import Transmitter
from ..spectrum.band import occupied_subcarriers
from ..spectrum.plan import Plan

PACKET_BYTES = 1000
PACKETS = 300  # at each SNR, of which 1% may be lost
_BATCH = 20
_LOWEST_DB, _HIGHEST_DB, _STEP_DB = -12.0, 52.0, 0.25  # the range covers every built-in profile


class Sensitivity(NamedTuple):
    """For 1% packet loss, with the preamble, header and prefix counted.

    Attributes:
        snr_db: Mean power over the noise in the occupied band; infinite if none is enough.
        bits_per_hz: The payload's bit rate over the occupied band.
    """

    snr_db: float
    bits_per_second: float
    bits_per_hz: float

    def peak_ebn0_db(self, papr_db: float) -> float:
        return self.snr_db + papr_db - 10 * math.log10(self.bits_per_hz)


def measure_sensitivity(plan: Plan, seed: int = 1) -> Sensitivity:
    """Send random packets through noise to the real receiver, and search for the SNR."""
    rng = np.random.default_rng(seed)
    packets = [Packet(rng.bytes(PACKET_BYTES), number) for number in range(_BATCH)]
    samples = Transmitter(plan).bursts(packets)
    share = len(occupied_subcarriers(plan)) / plan.fft_len
    # Each batch takes its noise from another place in this, which is quicker than drawing anew.
    noise = rng.standard_normal(4 * len(samples), np.float32).view(np.complex64)
    noise *= math.sqrt(np.mean(np.abs(samples) ** 2) / share / 2)

    def is_enough(snr_db: float, count: int) -> bool:
        lost, gain = 0, np.float32(10 ** (-snr_db / 20))
        for first in rng.integers(len(samples), size=count // _BATCH):
            listener = Receiver(plan)
            heard = listener.push(samples + gain * noise[first : first + len(samples)])
            lost += _BATCH - len(heard + listener.flush())
            if lost > count // 100:
                return False
        return True

    rate = 8 * PACKET_BYTES * _BATCH * plan.sample_rate_hz / len(samples)
    return Sensitivity(_lowest(is_enough), rate, rate / (share * plan.sample_rate_hz))


def _lowest(is_enough: Callable[[float, int], bool]) -> float:
    """Come near by halving, with one batch at each SNR, and then step with all the packets."""
    low, snr_db = _LOWEST_DB, _HIGHEST_DB
    while snr_db - low > _STEP_DB:
        middle = (low + snr_db) / 2
        low, snr_db = (low, middle) if is_enough(middle, _BATCH) else (middle, snr_db)
    if is_enough(snr_db, PACKETS):
        while is_enough(snr_db - _STEP_DB, PACKETS):
            snr_db -= _STEP_DB
        return snr_db
    while (snr_db := snr_db + _STEP_DB) < _HIGHEST_DB:
        if is_enough(snr_db, PACKETS):
            return snr_db
    return math.inf
