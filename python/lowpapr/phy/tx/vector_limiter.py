"""The peak limiter for any OFDM system's frequency-domain symbols."""

import hashlib
import math
from collections.abc import Iterable
from numbers import Real

import numpy as np

from ...codes.base import Words
from ...errors import InputError, check_integer
from .limiter import Carriers, Limiter, between_points
from .response import TRIAL_CHIPS, TRIAL_MARGIN_DB, Response

MAX_FFT_LEN = 2**16
MAX_PEAK_DB = 60


class VectorLimiter:
    """Limits vectors of `fft_len` bins at unit gain, so that a symbol under the ceiling is kept.

    Limiting lowers the mean power. So the ceiling lies lower than `peak_db` over the input's mean,
    by as much as gives ordinary OFDM symbols that PAPR at the output.
    """

    def __init__(
        self,
        fft_len: int,
        subcarriers: Iterable[int],
        peak_db: float,
        shifted: bool = True,
        mean_power: float = 1.0,
    ) -> None:
        self.fft_len = check_integer("fft_len", fft_len, 2, MAX_FFT_LEN)
        carriers = _signed(subcarriers, self.fft_len)
        if not (isinstance(mean_power, float | Real) and 1e-20 <= mean_power <= 1e20):
            raise InputError(f"mean_power must be from 1e-20 to 1e20, not {mean_power!r}")
        self._places = (carriers + (self.fft_len // 2 if shifted else 0)) % self.fft_len
        self._limiter, self.mean_power = Limiter(carriers), float(mean_power)
        self._response = Response(self._limiter, _random_qpsk(len(carriers)))
        self._margin_db = 20 * math.log10(1 + between_points(carriers)) + TRIAL_MARGIN_DB
        self.set_peak_db(peak_db)

    def set_peak_db(self, peak_db: float) -> None:
        lowest_db = math.ceil(10 * (self._margin_db - self._response.power_db[-1])) / 10
        if not (isinstance(peak_db, float | Real) and lowest_db <= peak_db <= MAX_PEAK_DB):
            raise InputError(
                f"peak_db must be from {lowest_db:g}, the lowest that these subcarriers allow, "
                f"to {MAX_PEAK_DB}, not {peak_db!r}"
            )
        self._drive_db = self._response.drive_db(10 ** ((self._margin_db - peak_db) / 10))

    def powers(self, symbols: Words) -> list[float]:
        """Each symbol's mean power on an allowed subcarrier."""
        chips = symbols.take(self._places, axis=1).astype(complex)
        return [float(power) for power in np.mean(np.abs(chips) ** 2, axis=1)]

    def __call__(self, symbols: Words) -> Words:
        """Map ``(symbols, fft_len)`` to the same shape, with zeros on all other subcarriers."""
        drive_db = self._drive_db  # another thread may set it
        chips = self._limiter.limit(symbols.take(self._places, axis=1), drive_db, self.mean_power)
        chips *= math.sqrt(self.mean_power * len(self._places) / 10 ** (drive_db / 10))
        limited = np.zeros(symbols.shape, np.complex64)
        limited[:, self._places] = chips
        return limited


def _signed(subcarriers: object, fft_len: int) -> Carriers:
    """The distinct subcarriers of a list, which may nest as the carrier allocator's lists do."""

    def flat(item: object) -> list[int]:
        if isinstance(item, Iterable) and not isinstance(item, str | bytes):
            return [number for inner in item for number in flat(inner)]
        return [check_integer("each subcarrier", item, -(fft_len // 2), fft_len - 1)]

    if not isinstance(subcarriers, Iterable) or not (numbers := flat(subcarriers)):
        raise InputError(f"subcarriers must be a list of at least one, not {subcarriers!r}")
    return np.unique((np.array(numbers, np.int64) + fft_len // 2) % fft_len - fft_len // 2)


def _random_qpsk(count: int) -> Words:
    symbols = max(TRIAL_CHIPS // count, 8)
    quarters = np.frombuffer(hashlib.shake_128().digest(symbols * count), np.uint8) % 4
    return np.array([1, 1j, -1, -1j], np.complex64)[quarters].reshape(symbols, count)
