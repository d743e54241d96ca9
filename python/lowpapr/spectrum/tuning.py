"""How a signal lies in the samples of a radio or a recording."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..quantities import format_hz
from .band import occupied_subcarriers
from .density import symbol_window
from .plan import Plan

RATE_TOLERANCE = 10e-6  # a fifth of the clock error that the receiver is built for
MAX_RATIO = 1000


@dataclass(frozen=True)
class Tuning:
    """The radio's samples are the signal's, resampled, then shifted, then swapped.

    Attributes:
        signal_rate_hz: The rate of the transmitter and the receiver.
        radio_rate_hz: The rate of the device or the recording.
        shift_hz: Where the signal's centre lies in the radio's band.
        swap_iq: Whether I and Q change places, which mirrors the spectrum.
    """

    signal_rate_hz: float
    radio_rate_hz: float
    shift_hz: float = 0
    swap_iq: bool = False

    @property
    def ratio(self) -> Fraction:
        """Radio samples for each of the signal's, in small whole numbers.

        >>> Tuning(2e6, 2.048e6).ratio, Tuning(2e6, 125e6 / 62).ratio, Tuning(2e6, 2000001).ratio
        (Fraction(128, 125), Fraction(125, 124), Fraction(1, 1))
        """
        exact = Fraction(self.radio_rate_hz / self.signal_rate_hz)
        if abs(exact - 1) <= RATE_TOLERANCE:
            return Fraction(1)
        for digits in range(2, 6):
            ratio = exact.limit_denominator(10**digits)
            if abs(ratio / exact - 1) <= RATE_TOLERANCE / 10:
                break
        return ratio

    def fault(self, plan: Plan, transmit: bool = False) -> str | None:
        """Why the plan's signal cannot be sent or received this way, if it cannot."""
        signal_hz, radio_hz = self.signal_rate_hz, self.radio_rate_hz
        if radio_hz > MAX_RATIO * signal_hz:
            return f"the radio rate can be at most {format_hz(MAX_RATIO * signal_hz)}"
        low_hz, high_hz = (edge * signal_hz for edge in band_edges(plan))
        if transmit and self.ratio < 1:
            needed_hz, reason = signal_hz, "keep its peak bound"
        elif transmit and plan.mask.limits and self.shift_hz:
            # Sidelobes that pass one edge of the radio's band come back in at the other.
            needed_hz, reason = signal_hz + 2 * abs(self.shift_hz), "keep to its mask"
        elif self.shift_hz or self.ratio < 1:
            needed_hz, reason = 2 * max(-low_hz - self.shift_hz, high_hz + self.shift_hz), "fit"
        else:
            return None
        if radio_hz >= needed_hz * (1 - RATE_TOLERANCE):
            return None
        shifted = f" with a shift of {format_hz(self.shift_hz)}" if self.shift_hz else ""
        return (
            f"the signal needs a radio rate of at least {format_hz(needed_hz)} to {reason}"
            f"{shifted}, not {format_hz(radio_hz)}"
        )

    def check(self, plan: Plan, transmit: bool = False) -> "Tuning":
        if fault := self.fault(plan, transmit):
            raise InputError(fault)
        return self

    def safe_gain(self, plan: Plan) -> float:
        """The factor that keeps the peak bound when a shift moves sidelobes out of the band.

        They come back in at its other edge, where they add to the signal between samples in
        another phase. As in the modulator's own allowance for ringing, each symbol is taken to be
        a tone on the worst subcarrier, and neighbouring symbols to be in phase.
        """
        room = (self.radio_rate_hz / 2 - abs(self.shift_hz)) / self.signal_rate_hz
        if room >= 0.5 or not self.shift_hz:
            return 1
        symbols, oversample = 4, 8
        count = symbols * plan.symbol_len
        window = symbol_window(plan.fft_len, plan.cp_len, plan.taper)
        tones = np.linspace(*band_edges(plan), 17)[:, None] * np.sign(self.shift_hz)
        pulses = window * np.exp(2j * np.pi * tones * np.arange(len(window)))
        spectra = np.fft.fftshift(np.fft.fft(pulses, count), axes=1)
        outside = np.fft.fftshift(np.fft.fftfreq(count)) > room

        def peak(*parts: NDArray[np.complex128]) -> float:
            envelope = sum(np.abs(np.fft.ifft(part, count * oversample)) for part in parts)
            return float(np.max(envelope, axis=0).reshape(symbols, -1).sum(axis=0).max())

        return peak(spectra) / peak(spectra * outside, spectra * ~outside)


def band_edges(plan: Plan) -> tuple[float, float]:
    """The outer edges of the subcarriers in use, in cycles a sample."""
    used = occupied_subcarriers(plan)
    return (min(used) - 0.5) / plan.fft_len, (max(used) + 0.5) / plan.fft_len
